//! What programs remember until a restart.

use std::collections::BTreeMap;

use crate::error::{Outcome, refuse};
use crate::limits::NAMES;
use crate::planar::Vector;
use crate::syntax::{Call, Id, LAST_ARGUMENT};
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
    pub(crate) fanuc: Registers,
}

/// The words that stay in force in a Fanuc or Haas program. Lengths are in mm.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Registers {
    /// The last H and D words.
    pub length: Option<u32>,
    pub radius: Option<u32>,
    /// Whether G43 is in force, if only with H0.
    pub has_length: bool,
    /// A lathe's last T word.
    pub turret: Option<u32>,
    /// G66.
    pub modal_call: Option<Box<Call>>,
    /// The centre and the factors of G51, along X, Y and Z.
    pub scale: Option<([f64; 3], [f64; 3])>,
    /// The mirror of each of those axes.
    pub mirrors: [Option<f64>; 3],
    /// The last radius and angle of G16, and whether that radius was a step.
    pub polar: (f64, f64, bool),
    /// What X and Y read before G68, until the first move in it.
    pub unturned: Option<[f64; 2]>,
    /// The Z, the X and the taper of a lathe's G90, G92 or G94, in work coordinates.
    pub turning: Option<[f64; 3]>,
    /// The first lines of G71 to G76.
    pub depth_of_cut: Option<f64>,
    pub retract: Option<f64>,
    pub pattern: Option<([f64; 2], u32)>,
    pub peck_retract: Option<f64>,
    pub threading: Threading,
    /// For X, Y and Z: the part of the tool's offset that the axis lacks, and whether its next step adds it.
    pub lags: [(f64, bool); 3],
    /// G63.
    pub is_tapping: bool,
    /// The spindle that a lathe's P has last named, from 0.
    pub spindle: u32,
    /// M24.
    pub has_no_chamfer: bool,
}

/// The first line of G76.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Threading {
    pub finishes: u32,
    /// In leads.
    pub chamfer: f64,
    /// Between the flanks, in degrees.
    pub angle: f64,
    pub least_cut: f64,
    pub allowance: f64,
}

/// What belongs to one call of a subroutine, or to the main program.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Local {
    values: BTreeMap<Id, f64>,
    pub depth: usize,
    pub saved_modes: Option<SavedModes>,
    /// Whether G66 has called it, or a macro that it is in.
    pub is_modal: bool,
}

/// What stays in force from one hole of a series to the next, in mm and seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Holes {
    /// The height at which the series began.
    pub level: f64,
    pub r: f64,
    pub z: f64,
    pub peck: Option<f64>,
    pub dwell: Option<f64>,
    /// In a Fanuc's cycle, whose `r` and `z` are heights: the Z word, if it was a step from R.
    pub depth: Option<f64>,
    pub has_depth: bool,
    /// A Haas's I, J and K, or a boring bar's shift in I and J.
    pub steps: [Option<f64>; 3],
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

impl Id {
    /// Where a variable of Fanuc's macros is kept. Three more are local than in the default dialect.
    pub(crate) fn of_variable(number: u32) -> Self {
        match number > LAST_LOCAL && number <= LAST_ARGUMENT {
            true => Self::Name(number.to_string().into_bytes().into()),
            false => Self::Number(number),
        }
    }
}

impl Variables {
    /// A numbered parameter that lasts until a restart, such as a probing macro's result.
    pub fn global(&self, number: u32) -> Option<f64> {
        self.global.get(&Id::Number(number)).copied()
    }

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

    pub(crate) fn vacate(&mut self, id: &Id) {
        self.local.values.remove(id);
        self.global.remove(id);
    }

    /// Takes the global parameters that differ between two states, but for the system's own.
    pub(crate) fn carry_globals(&mut self, before: &Self, after: &Self) {
        let is_own = |id: &Id| !matches!(id, Id::Number(FIRST_SYSTEM..));
        let changed = (after.global.iter())
            .filter(|&(id, value)| is_own(id) && before.global.get(id) != Some(value));
        (self.global).extend(changed.map(|(id, &value)| (id.clone(), value)));
        (self.global)
            .retain(|id, _| after.global.contains_key(id) || !before.global.contains_key(id));
    }

    /// Sets one of the system's own.
    pub(crate) fn set_numbered(&mut self, number: u32, value: f64) {
        self.global.insert(Id::Number(number), value);
    }

    /// Opens a subroutine's scope, and hands back the caller's.
    pub(crate) fn enter(&mut self, arguments: &[(u32, f64)]) -> Local {
        let values = arguments
            .iter()
            .map(|&(number, value)| (Id::of_variable(number), value));
        let scope = Local {
            values: values.collect(),
            is_modal: self.local.is_modal,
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
