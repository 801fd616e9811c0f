//! The PDOs of a device that is no CiA 402 drive, from its ESI file.

use motiond_config::esi::{Description, Pdo, Role, Usage};

use super::{Assignment, Plan, as_described};

/// An entry that must be in the process data: whether it is an output, its index and subindex.
pub(crate) type Signal = (bool, u16, u8);

/// The vendor's default PDOs, and those that `signals` need. `counts_wide` takes 32-bit counters
/// where there is a choice.
pub(crate) fn plan_terminal(
    esi: &Description,
    signals: &[Signal],
    counts_wide: bool,
) -> Result<Plan, String> {
    let can_assign = esi.coe.as_ref().is_some_and(|coe| coe.can_assign);
    let assigned = esi
        .pdos
        .iter()
        .filter_map(|pdo| Some((pdo.sync_manager?, pdo)));
    let mut chosen = Vec::from_iter(assigned);
    if can_assign && counts_wide {
        chosen
            .iter_mut()
            .for_each(|(_, pdo)| *pdo = widest(esi, pdo));
    }
    for &(is_output, index, subindex) in signals {
        if chosen
            .iter()
            .any(|(_, pdo)| pdo.is_output == is_output && pdo.has(index, subindex))
        {
            continue;
        }
        let is_free = |pdo: &&Pdo| chosen.iter().all(|(_, other)| !pdo.clashes_with(other));
        let pdo = esi
            .pdos(is_output)
            .filter(is_free)
            .find(|pdo| can_assign && pdo.has(index, subindex));
        let found = buffer_for(esi, is_output).zip(pdo);
        chosen.push(found.ok_or_else(|| format!("it lacks a PDO with {index:#06x}:{subindex:x} that can be assigned beside the others"))?);
    }
    let mut plan = Plan::described(esi);
    for (buffer, sync_manager) in esi.sync_managers.iter().zip(0..) {
        let own = chosen.iter().filter(|(number, _)| *number == sync_manager);
        let pdos = Vec::from_iter(own.map(|(_, pdo)| as_described(pdo, true)));
        if !pdos.is_empty() {
            let is_output = buffer.usage == Usage::Outputs;
            plan.assignments.push(Assignment {
                sync_manager,
                is_output,
                pdos,
                is_written: can_assign,
            });
        }
    }
    Ok(plan)
}

/// The first sync manager for process data of one direction.
pub(super) fn buffer_for(esi: &Description, is_output: bool) -> Option<u8> {
    let usage = if is_output {
        Usage::Outputs
    } else {
        Usage::Inputs
    };
    esi.sync_managers
        .iter()
        .position(|it| it.usage == usage)
        .map(|number| number as u8)
}

/// An encoder's PDO, or the one that stands in for it with 32 bits.
fn widest<'a>(esi: &'a Description, pdo: &'a Pdo) -> &'a Pdo {
    let is_encoders = |pdo: &Pdo| {
        pdo.entries
            .iter()
            .any(|it| matches!(it.role, Some(Role::Counter | Role::LatchEnable)))
    };
    let is_wide = |pdo: &Pdo| pdo.entries.iter().any(|it| it.bits == 32);
    let mut others = esi
        .pdos(pdo.is_output)
        .filter(|other| other.clashes_with(pdo));
    let wide = others.find(|other| is_encoders(other) && is_wide(other));
    wide.filter(|_| is_encoders(pdo) && !is_wide(pdo))
        .unwrap_or(pdo)
}
