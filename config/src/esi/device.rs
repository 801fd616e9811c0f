//! From a `<Device>` element to its description.

use motiond_text::excerpt;

use super::xml::{Node, Read};
use super::{ClockMode, Coe, Description, Entry, Pdo, SyncManager, Timeouts, Usage};
use super::{channels, dictionary};
use crate::Download;

/// As many as the index ranges and the chips have room for.
const MAX_PDOS: usize = 1024;
const MAX_ENTRIES: usize = 255;
const MAX_SYNC_MANAGERS: usize = 32;
const MAX_SLOTS: usize = 64;
/// Ten minutes, in milliseconds. A start must end, whatever a file says.
const MAX_TIMEOUT: u32 = 600_000;
/// The modules that the master expects in the slots.
const MODULE_LIST: u16 = 0xF030;

/// What a module's place adds to the indices that depend on it.
#[derive(Clone, Copy, Default)]
pub(super) struct Shift {
    pub pdo: u16,
    pub object: u16,
}

/// Its product code, revision and order code. `None` for a heading that is no product.
pub(super) fn identity(device: &Node) -> Read<Option<(u32, u32, String)>> {
    let node = device.need("Type")?;
    let revision = node.number_at("RevisionNo")?.unwrap_or(0);
    let product = node.number_at("ProductCode")?;
    Ok(product.map(|product| (product, revision, excerpt(node.text(), 40))))
}

/// All but its identity.
pub(super) fn read(device: &Node, modules: Option<&Node>) -> Read<Description> {
    let mut it = Description {
        title: device.title(),
        timeouts: timeouts(device)?,
        coe: device.find(&["Mailbox", "CoE"]).map(|coe| Coe {
            can_assign: coe.flag("PdoAssign"),
            can_map: coe.flag("PdoConfig"),
            has_complete_access: coe.flag("CompleteAccess"),
            startup: Vec::new(),
        }),
        ..Description::default()
    };
    for node in limited(device, "Sm", MAX_SYNC_MANAGERS)? {
        it.sync_managers.push(sync_manager(node)?);
    }
    for node in device.all("Dc").flat_map(|dc| dc.all("OpMode")).take(64) {
        it.clock_modes.push(clock_mode(node)?);
    }
    let setup = device.find(&["Eeprom", "ConfigData"]);
    it.chip_setup = setup.and_then(|node| node.bytes().ok()).unwrap_or_default();
    add_part(&mut it, device, Shift::default())?;
    if let Some(slots) = device.child("Slots") {
        add_modules(&mut it, slots, modules)?;
    }
    assign_by_dictionary(&mut it);
    channels::find_roles(&mut it);
    Ok(it)
}

fn limited<'a>(
    parent: &'a Node,
    name: &'static str,
    most: usize,
) -> Read<impl Iterator<Item = &'a Node>> {
    match parent.all(name).nth(most) {
        Some(node) => Err(node.flaw(format!("has more than the limit of {most} <{name}>"))),
        None => Ok(parent.all(name)),
    }
}

/// Adds what the device itself, or one of its modules, brings.
fn add_part(it: &mut Description, part: &Node, shift: Shift) -> Read<()> {
    for node in part.children() {
        if node.is("RxPdo") || node.is("TxPdo") {
            if it.pdos.len() == MAX_PDOS {
                return Err(node.flaw(format!("has more than the limit of {MAX_PDOS} PDOs")));
            }
            let pdo = pdo(node, shift, &it.sync_managers)?;
            // A module's PDO takes the place of the device's own.
            it.pdos.retain(|other| other.index != pdo.index);
            it.pdos.push(pdo);
        }
    }
    for profile in part.all("Profile") {
        for channel in profile.all("ChannelInfo").chain([profile]) {
            if let Ok(Some(number)) = channel.number_in("ProfileNo") {
                let more = channel.number_in("AddInfo").ok().flatten();
                it.profiles.push((number, more.unwrap_or(0)));
            }
        }
        if let Some(node) = profile.child("Dictionary") {
            dictionary::read(node, shift, &mut it.objects)?;
        }
    }
    if let (Some(coe), Some(node)) = (&mut it.coe, part.find(&["Mailbox", "CoE"])) {
        for command in limited(node, "InitCmd", 1024)? {
            let is_upwards =
                |step: &Node| ["IP", "PS", "SO"].contains(&&*step.text().to_uppercase());
            if command.all("Transition").any(is_upwards) && !command.flag("Disabled") {
                coe.startup.push(Download {
                    index: index_of(command, shift.object)?,
                    subindex: command.number_in("SubIndex")?.unwrap_or(0),
                    bytes: command.need("Data")?.bytes()?,
                    complete_access: command.flag("CompleteAccess"),
                });
            }
        }
    }
    Ok(())
}

/// Fills each slot with its default module.
fn add_modules(it: &mut Description, slots: &Node, modules: Option<&Node>) -> Read<()> {
    let mut idents = Vec::new();
    for (slot, place) in limited(slots, "Slot", 4 * MAX_SLOTS)?.zip(0_u16..) {
        let is_needed = slot.number_at("MinInstances")?.unwrap_or(0_u32) > 0;
        let default = slot.all("ModuleIdent").find(|it| it.flag("Default"));
        let Some(choice) = default.or(slot.child("ModuleIdent").filter(|_| is_needed)) else {
            continue;
        };
        let ident: u32 = choice.number()?;
        let is_it = |module: &&Node| {
            let own = module.child("Type").map(|it| it.number_at("ModuleIdent"));
            matches!(own, Some(Ok(Some::<u32>(own))) if own == ident)
        };
        let module = modules.and_then(|modules| modules.all("Module").find(is_it));
        let module = module.ok_or_else(|| choice.flaw(format!("lacks the <Module> {ident:#x}")))?;
        let step = |name| -> Read<u16> {
            let step = slot.number_at(name)?.or(slots.number_at(name)?);
            Ok(step.unwrap_or(0_u16).wrapping_mul(place))
        };
        if idents.len() == MAX_SLOTS {
            return Err(slot.flaw(format!("has more than the limit of {MAX_SLOTS} modules")));
        }
        let (pdo, object) = (step("SlotPdoIncrement")?, step("SlotIndexIncrement")?);
        add_part(it, module, Shift { pdo, object })?;
        idents.push((place as u8 + 1, ident));
    }
    if let Some(coe) = it
        .coe
        .as_mut()
        .filter(|_| slots.flag("DownloadModuleIdentList"))
        && let Some(&(count, _)) = idents.last()
    {
        let write = |subindex, bytes: &[u8]| Download::new(MODULE_LIST, subindex, bytes);
        let list = idents
            .iter()
            .map(|(n, ident)| write(*n, &ident.to_le_bytes()));
        let writes = [write(0, &[0])]
            .into_iter()
            .chain(list)
            .chain([write(0, &[count])]);
        coe.startup.splice(0..0, writes);
    }
    Ok(())
}

/// The `<Index>` of an element, moved to its module's slot if it says so.
pub(super) fn index_of(node: &Node, shift: u16) -> Read<u16> {
    let index = node.need("Index")?;
    let shift = if index.flag("DependOnSlot") { shift } else { 0 };
    Ok(index.number::<u16>()?.wrapping_add(shift))
}

fn pdo(node: &Node, shift: Shift, sync_managers: &[SyncManager]) -> Read<Pdo> {
    let mut pdo = Pdo {
        index: index_of(node, shift.pdo)?,
        is_output: node.is("RxPdo"),
        name: node.title(),
        sync_manager: node.number_at("Sm")?.filter(|&number| number != u8::MAX),
        is_fixed: node.flag("Fixed"),
        is_mandatory: node.flag("Mandatory"),
        ..Pdo::default()
    };
    let usage = if pdo.is_output {
        Usage::Outputs
    } else {
        Usage::Inputs
    };
    if let Some(number) = pdo.sync_manager
        && (sync_managers.get(usize::from(number))).is_none_or(|it| it.usage != usage)
    {
        let index = pdo.index;
        let message = format!("lacks the <Sm> {number} for {usage:?} that PDO {index:#06x} names");
        return Err(node.flaw(message));
    }
    let own_shift = if node.need("Index")?.flag("DependOnSlot") {
        shift.pdo
    } else {
        0
    };
    for excluded in limited(node, "Exclude", MAX_PDOS)? {
        pdo.excludes
            .push(excluded.number::<u16>()?.wrapping_add(own_shift));
    }
    for entry in limited(node, "Entry", MAX_ENTRIES)? {
        let is_gap = entry.need("Index")?.number::<u16>()? == 0;
        pdo.entries.push(Entry {
            index: if is_gap {
                0
            } else {
                index_of(entry, shift.object)?
            },
            subindex: if is_gap {
                0
            } else {
                entry.number_in("SubIndex")?.unwrap_or(0)
            },
            bits: entry.need("BitLen")?.number()?,
            name: entry.title(),
            data_type: excerpt(entry.text_of("DataType"), 40).to_uppercase(),
            role: None,
        });
    }
    Ok(pdo)
}

/// Some files mark no PDO as assigned, and leave that to the defaults of 0x1C12 and 0x1C13.
fn assign_by_dictionary(it: &mut Description) {
    for (number, is_output) in [(2, true), (3, false)] {
        let list = 0x1C10 + u16::from(number);
        let count = it
            .object(list, 0)
            .and_then(|it| it.default.first().copied());
        if !it.assigned(is_output).is_empty() || it.sync_managers.len() < 4 {
            continue;
        }
        let item = |subindex| it.object(list, subindex)?.default.first_chunk().copied();
        let items = (1..=count.unwrap_or(0)).filter_map(item);
        let listed = Vec::from_iter(items.map(u16::from_le_bytes));
        for pdo in it.pdos.iter_mut().filter(|pdo| pdo.is_output == is_output) {
            pdo.sync_manager = listed.contains(&pdo.index).then_some(number);
        }
    }
}

fn sync_manager(node: &Node) -> Read<SyncManager> {
    let control = node.number_at("ControlByte")?.unwrap_or(0);
    let start = node.number_at("StartAddress")?.unwrap_or(0);
    // The control byte gives the mode and the direction, and is right where a label has slipped.
    let (is_mailbox, is_written) = (control & 0x02 != 0, control & 0x04 != 0);
    let usage = match node.text().to_lowercase().as_str() {
        "mboxout" => Usage::Requests,
        "mboxin" => Usage::Replies,
        "" if start == 0 => Usage::Unused,
        "" if is_mailbox && is_written => Usage::Requests,
        "" if is_mailbox => Usage::Replies,
        "" | "outputs" | "inputs" if is_written => Usage::Outputs,
        "outputs" if control != 0 => Usage::Outputs,
        "" | "outputs" | "inputs" => Usage::Inputs,
        _ => Usage::Unused,
    };
    let size = node
        .number_at("DefaultSize")?
        .or(node.number_at("MinSize")?);
    Ok(SyncManager {
        start,
        size: size.unwrap_or(0),
        max_size: node.number_at("MaxSize")?.filter(|&size| size > 0),
        control,
        usage,
    })
}

fn clock_mode(node: &Node) -> Read<ClockMode> {
    let factor = |name| match node.child(name) {
        Some(time) => Ok(time.number_at("Factor")?.unwrap_or(0)),
        None => Ok(0),
    };
    Ok(ClockMode {
        activation: node.number_in("AssignActivate")?.unwrap_or(0),
        sync0_cycle: node.number_in("CycleTimeSync0")?.unwrap_or(0),
        sync0_factor: factor("CycleTimeSync0")?,
        sync1_cycle: node.number_in("CycleTimeSync1")?.unwrap_or(0),
        sync1_factor: factor("CycleTimeSync1")?,
        sync1_shift: node.number_in("ShiftTimeSync1")?.unwrap_or(0),
    })
}

fn timeouts(device: &Node) -> Read<Timeouts> {
    let time = |part, name| -> Read<Option<u32>> {
        let node = device.find(&["Info", part, "Timeout"]);
        let time = node.map(|node| node.number_in::<u32>(name)).transpose()?;
        Ok(time
            .flatten()
            .filter(|&it| it > 0)
            .map(|it| it.min(MAX_TIMEOUT)))
    };
    Ok(Timeouts {
        pre_op: time("StateMachine", "PreopTimeout")?,
        op: time("StateMachine", "SafeopOpTimeout")?,
        init: time("StateMachine", "BackToInitTimeout")?,
        mailbox: time("Mailbox", "ResponseTimeout")?,
    })
}
