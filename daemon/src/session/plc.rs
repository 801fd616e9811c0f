//! The PLC's methods and status, and what its program asks for.

use motiond_api::method::{PlcGet, PlcSet};
use motiond_api::{
    Error, ErrorKind, Level, PlcStatus, PlcValue, PlcVariable, PlcVariables, PointChanges,
};
use motiond_plc::{Variable, type_name};
use motiond_rt_core::plc::{Kind, Op, Request, Set, Word, real, word};
use motiond_rt_core::{Command, ProcessCommand, State};

use super::mail::{Caller, Handled, invalid, now, wrong_state};
use super::{ClientId, Session};
use crate::process::plc::Logic;

/// The program calls as this client. What is refused it is told to all the others.
pub(super) const CLIENT: ClientId = ClientId(u64::MAX);

/// The most names in one `plc.get`, each of which is sought among all the variables.
const MAX_NAMES: usize = 64;

pub(super) struct Plc {
    pub logic: Logic,
    /// Of its variables, after a recent scan.
    values: Vec<Word>,
}

impl Plc {
    pub fn new(logic: Logic) -> Self {
        let values = vec![0; logic.variables.len()];
        Self { logic, values }
    }

    /// The variable of this name, or all whose names go on from it with a dot.
    fn find(&self, name: &str) -> Result<Vec<(&Variable, Word)>, Error> {
        let wanted = name.to_lowercase();
        let all = self.logic.variables.iter().zip(self.values.iter().copied());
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

impl Session {
    fn plc(&self) -> Result<&Plc, Error> {
        let message = "the machine has no PLC; add [plc] to its file";
        (self.processes.plc.as_ref()).ok_or(Error::new(ErrorKind::Unsupported, message))
    }

    pub(super) fn tend_plc(&mut self) {
        if let (Some(plc), Some(ring)) = (&mut self.processes.plc, &mut self.link.plc)
            && let Ok(sample) = ring.read_chunk(plc.values.len())
        {
            plc.values.clear();
            plc.values.extend(sample);
        }
    }

    pub(super) fn plc_variables(&self, PlcGet { names }: PlcGet) -> Handled {
        let plc = self.plc()?;
        let all = || plc.logic.variables.iter().zip(plc.values.iter().copied());
        let found = match names {
            None => all().collect(),
            Some(names) if names.len() > MAX_NAMES => {
                let message = format!("ask for {MAX_NAMES} names at most, or for all");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            Some(names) => (names.iter().map(|name| plc.find(name)))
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

    pub(super) fn set_plc_variable(&mut self, caller: Caller, set: PlcSet) -> Handled {
        let found = self.plc()?.find(&set.name)?;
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
        self.order_for(caller, Command::Process(command))
    }

    pub(super) fn require_free_output(&self, is_analog: bool, number: usize) -> Result<(), Error> {
        match self.rules.plc.outputs.contains(&(is_analog, number)) {
            true => Err(wrong_state(
                "this output belongs to the PLC; give its program a variable to set with `plc.set`",
            )),
            false => Ok(()),
        }
    }

    pub(super) fn on_plc_request(&mut self, request: Request) {
        let (caller, state) = (self.mail.caller(CLIENT), self.machine_status().state);
        let has_job = self.run.is_some() || self.starting.is_some();
        let handled = match request {
            _ if self.shutdown.is_some() => return,
            // A button is no proof that the right tool is in.
            Request::Start if self.awaited_tool().is_some() => {
                Err(wrong_state("the job waits for a tool; confirm it first"))
            }
            Request::Start if state == State::Held => self.resume(caller),
            Request::Start if !has_job => self.start_job(caller, None),
            Request::Hold
                if self.run.is_some() && matches!(state, State::Running | State::Held) =>
            {
                self.hold(caller)
            }
            Request::Hold => return self.call_off("the PLC holds the machine"),
            Request::Start => return,
            Request::Abort => self.stop_for(caller, Command::Abort),
            Request::Mark => self
                .mark_point(caller, None, &PointChanges::default())
                .inspect(|_| {
                    let text = format!("point {} is marked", self.processes.taught.points.len());
                    self.mail.tell(Level::Info, text);
                }),
        };
        if let Err(error) = handled {
            self.mail.reply(caller, Err(error));
        }
    }

    pub(super) fn plc_status(&self) -> Option<PlcStatus> {
        let (logic, status) = (&self.plc().ok()?.logic, self.machine_status().processes.plc);
        let inhibits = [
            ("feed_inhibit", status.inhibits.feed),
            ("start_inhibit", status.inhibits.start),
            ("jog_inhibit", status.inhibits.jog),
            ("hold", status.inhibits.hold),
            ("abort", status.inhibits.abort),
        ];
        let inhibits = inhibits.into_iter().filter(|(_, is_on)| *is_on);
        Some(PlcStatus {
            halted: status.is_halted,
            scans: status.scans,
            worst_case: logic.worst_case,
            budget: logic.budget,
            inhibits: inhibits.map(|(name, _)| name.into()).collect(),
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
