//! What programs remember until a restart.

use std::collections::BTreeMap;

use crate::error::{Outcome, refuse};
use crate::limits::NAMES;
use crate::planar::Vector;
use crate::syntax::Id;
use crate::{Modes, Motion};

/// #1 to this one hold a subroutine's arguments.
const LAST_LOCAL: u32 = 30;
/// From this one on, parameters are the system's.
pub(crate) const FIRST_SYSTEM: u32 = 5001;

/// The parameters that are not stored, and the words of a cycle that stay in force.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variables {
    global: BTreeMap<Id, f64>,
    pub(crate) local: Local,
    /// What the last subroutine returned.
    pub(crate) returned: Option<f64>,
    pub(crate) holes: Option<Holes>,
    /// M29 has been given for the next tapping cycle, or for the one in force.
    pub(crate) rigid: bool,
    /// The G0 or G1 that G80 returns to.
    pub(crate) before_cycle: Option<Motion>,
    /// The way from the end of the last G5 to the first control point of one that joins it smoothly.
    pub(crate) spline_exit: Option<Vector>,
}

/// What belongs to one call of a subroutine, or to the main program.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Local {
    values: BTreeMap<Id, f64>,
    pub depth: usize,
    pub saved_modes: Option<SavedModes>,
}

/// What stays in force from one hole of a series to the next, in mm and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Holes {
    /// The height at which the series began.
    pub level: f64,
    pub r: f64,
    pub z: f64,
    pub peck: Option<f64>,
    pub dwell: Option<f64>,
}

/// What M70 or M73 saved. Each call of a subroutine has its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SavedModes {
    pub modes: Modes,
    pub restore_on_return: bool,
}

fn is_local(id: &Id) -> bool {
    match id {
        Id::Number(number) => *number <= LAST_LOCAL,
        Id::Name(name) => !name.starts_with(b"_"),
    }
}

impl Variables {
    pub(crate) fn get(&self, id: &Id) -> Option<f64> {
        if is_local(id) {
            &self.local.values
        } else {
            &self.global
        }
        .get(id)
        .copied()
    }

    pub(crate) fn set(&mut self, id: Id, value: f64) -> Outcome {
        let values = if is_local(&id) {
            &mut self.local.values
        } else {
            &mut self.global
        };
        if values.insert(id, value).is_none() && values.len() > NAMES {
            refuse!(
                "the program is over the limit of {NAMES} parameters",
                "use fewer names"
            );
        }
        Ok(())
    }

    /// Takes the global parameters that differ between two states, but for the system's own.
    pub(crate) fn carry_globals(&mut self, before: &Self, after: &Self) {
        let is_own = |id: &Id| !matches!(id, Id::Number(FIRST_SYSTEM..));
        let changed = (after.global.iter())
            .filter(|&(id, value)| is_own(id) && before.global.get(id) != Some(value));
        (self.global).extend(changed.map(|(id, &value)| (id.clone(), value)));
    }

    /// Sets one of the system's own.
    pub(crate) fn set_numbered(&mut self, number: u32, value: f64) {
        self.global.insert(Id::Number(number), value);
    }

    /// Opens a subroutine's scope, and hands back the caller's.
    pub(crate) fn enter(&mut self, arguments: &[f64]) -> Local {
        let values = (1..)
            .map(Id::Number)
            .zip(arguments.iter().copied())
            .collect();
        let scope = Local {
            values,
            depth: self.local.depth + 1,
            saved_modes: None,
        };
        std::mem::replace(&mut self.local, scope)
    }

    /// Forgets all but the global parameters.
    pub(crate) fn end_program(&mut self) {
        *self = Self {
            global: std::mem::take(&mut self.global),
            ..Self::default()
        };
    }
}
