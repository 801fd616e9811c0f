//! The program's variables, as clients read and set them.

use motiond_api::method::{PlcGet, PlcSet};
use motiond_api::{Error, ErrorKind, PlcValue, PlcVariable, PlcVariables};
use motiond_plc::{Variable, type_name};
use motiond_rt_core::plc::{Kind, Op, Set, Word, real, word};
use motiond_rt_core::{Command, ProcessCommand};
use rtrb::Consumer;

use crate::control::reply::{Handled, invalid, now};
use crate::control::{Caller, Core};

/// The most names in one `plc.get`, each of which is sought among all the variables.
const MAX_NAMES: usize = 64;

pub(super) struct Variables {
    declared: Vec<Variable>,
    /// After a recent scan.
    values: Vec<Word>,
    ring: Consumer<Word>,
}

impl Variables {
    pub fn new(declared: Vec<Variable>, ring: Consumer<Word>) -> Self {
        let values = vec![0; declared.len()];
        Self {
            declared,
            values,
            ring,
        }
    }

    pub fn poll(&mut self) {
        if let Ok(sample) = self.ring.read_chunk(self.values.len()) {
            self.values.clear();
            self.values.extend(sample);
        }
    }

    pub fn get(&self, PlcGet { names }: &PlcGet) -> Handled {
        let all = || self.declared.iter().zip(self.values.iter().copied());
        let found = match names {
            None => all().collect(),
            Some(names) if names.len() > MAX_NAMES => {
                let message = format!("ask for {MAX_NAMES} names at most, or for all");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            Some(names) => (names.iter().map(|name| self.find(name)))
                .collect::<Result<Vec<_>, _>>()?
                .concat(),
        };
        let variables = found
            .into_iter()
            .map(|(it, word)| (it.name.clone(), shown(it.kind, word)));
        now(PlcVariables {
            variables: variables.collect(),
        })
    }

    pub fn set(&self, core: &mut Core, caller: Caller, set: &PlcSet) -> Handled {
        let found = self.find(&set.name)?;
        let variable = match found[..] {
            [(it, _)] if it.is_own && it.name.to_lowercase() == set.name.to_lowercase() => it,
            _ => {
                return Err(invalid(
                    "only one of the program's own variables can be set",
                ));
            }
        };
        let word = stored(variable.kind, &set.value).ok_or_else(|| {
            let (name, kind) = (&variable.name, type_name(variable.kind));
            invalid(format!("`{name}` is {kind}, and cannot hold this value"))
        })?;
        let command = ProcessCommand::Plc(Set(variable.cell, word));
        core.order_for(caller, Command::Process(command))
    }

    /// The variable of this name, or all whose names go on from it with a dot.
    fn find(&self, name: &str) -> Result<Vec<(&Variable, Word)>, Error> {
        let wanted = name.to_lowercase();
        let all = self.declared.iter().zip(self.values.iter().copied());
        let found = all.filter(|(it, _)| {
            let rest = it.name.to_lowercase();
            (rest.strip_prefix(&wanted))
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        });
        Some(found.collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
            .ok_or_else(|| {
                let name: String = name.chars().take(40).collect();
                invalid(format!(
                    "the PLC has no variable {name:?}; `plc.get` lists them all"
                ))
            })
    }
}

fn shown(kind: Kind, word: Word) -> PlcVariable {
    let number = |real| PlcValue::Number(serde_json::Number::from_f64(real).unwrap_or(0.into()));
    PlcVariable {
        r#type: type_name(kind).into(),
        value: match kind {
            Kind::Bool => PlcValue::Bool(word != 0),
            // By its own shortest digits, so that 0.1 does not read 0.10000000149.
            Kind::Real => number((real(word) as f32).to_string().parse().unwrap_or_default()),
            Kind::Lreal => number(real(word)),
            Kind::Time => number(word as f64 / 1e9),
            Kind::Ulint => PlcValue::Number(word.cast_unsigned().into()),
            _ => PlcValue::Number(word.into()),
        },
    }
}

fn stored(kind: Kind, value: &PlcValue) -> Option<Word> {
    let number = match value {
        PlcValue::Bool(value) => return (kind == Kind::Bool).then_some((*value).into()),
        PlcValue::Number(number) => number,
    };
    let real = number.as_f64()?;
    match kind {
        Kind::Real | Kind::Lreal => Op::Narrow.apply(kind, word(real), 0).ok(),
        Kind::Time => Op::Round.apply(kind, word(real * 1e9), 0).ok(),
        _ => (number
            .as_i128()
            .or((real.fract() == 0.0).then_some(real as i128)))
        .filter(|&whole| kind.holds(whole))
        .map(|whole| whole as Word),
    }
}
