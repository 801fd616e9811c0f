//! The messages of faults and refusals, with what the control plane knows beyond their causes.

use motiond_api::{Error, ErrorKind};
use motiond_rt_core::{Cause, Fault, Refusal, Straying};

use super::Core;

impl Core {
    pub fn fault_words(&self, fault: &Fault) -> String {
        self.captioned(fault.cause, self.names.fault(fault))
    }

    /// A remedy that suits better than the cause's `usual` one.
    fn remedy_for(&self, cause: Cause, usual: &str) -> Option<String> {
        match (&self.remedy, cause) {
            (Some((known, remedy)), _) if *known == cause => Some(remedy.clone()),
            (_, Cause::LimitSwitch { axis, .. }) if !self.status().axes.get(axis)?.homed => Some(
                "reset, enable, and jog off it. If homing ran into it, check the home switch, and \
                 the signs of `homing.search_velocity` and `counts_per_unit`"
                    .into(),
            ),
            (_, Cause::FollowingError { axis, .. }) => self.remedy_for_straying(axis, usual),
            _ => None,
        }
    }

    fn remedy_for_straying(&self, axis: usize, usual: &str) -> Option<String> {
        let name = self.machine.axes.keys().nth(axis)?;
        let has_amplifier = self.machine.cabinet_keys.has_amplifier(name);
        let signs = match has_amplifier {
            true => "the sign of `counts_per_unit` and of the amplifier's `full_speed`",
            false => "the sign of its feedback and the drive's polarity",
        };
        // A wrong sign shows at an amplifier's first move, and so before its axis is homed.
        let doubt = match has_amplifier && !self.status().axes.get(axis)?.homed {
            true => " (if it ran off, the sign of `full_speed` or of `counts_per_unit` is wrong)",
            false => "",
        };
        Some(match self.status().straying {
            Straying::Stalled => format!("{usual}{doubt}"),
            Straying::Lagging => format!(
                "it moved, but not as told: its drive may be slow, untuned or overloaded, \
                 so reset and run `motionctl tune {name}`{doubt}"
            ),
            Straying::WrongWay => {
                format!("it moved the wrong way: check {signs}, and that it can hold its load")
            }
        })
    }

    fn captioned(&self, cause: Cause, mut words: String) -> String {
        if let Some((what, usual)) = words.rsplit_once("; ")
            && let Some(remedy) = self.remedy_for(cause, usual)
        {
            words = format!("{what}; {remedy}");
        }
        match self.captions.iter().rfind(|it| it.0 == cause) {
            Some((_, caption)) => words.replacen(&self.names.what_happened(cause), caption, 1),
            None => words,
        }
    }

    pub fn with_bus_fault(&self, words: String) -> String {
        match self.snapshot().bus_fault {
            Some(fault) => format!("{words} ({fault})"),
            None => words,
        }
    }

    pub fn refused(&self, refusal: Refusal) -> Error {
        let kind = match refusal {
            Refusal::OutOfRange { .. }
            | Refusal::OutsideTravel { .. }
            | Refusal::KeepOut { .. }
            | Refusal::NoSuchAxis => ErrorKind::InvalidParams,
            Refusal::Interrupted | Refusal::Persists(_) => ErrorKind::Failed,
            Refusal::NoSpindle => ErrorKind::Unsupported,
            _ => ErrorKind::WrongState,
        };
        let words = self.names.refusal(&refusal);
        let words = match refusal {
            Refusal::Faulted(Fault { cause, .. }) => self.captioned(cause, words),
            Refusal::Persists(cause) => self.with_bus_fault(self.captioned(cause, words)),
            Refusal::BusDown => self.with_bus_fault(words),
            _ => words,
        };
        Error::new(kind, words)
    }
}
