//! Reading and setting parameters. The system's own are views of the state, not copies of it.

use std::ops::RangeInclusive;

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::limits::MAGNITUDE;
use crate::syntax::{AXIS_LETTERS, Id, Scope};
use crate::variables::FIRST_SYSTEM;
use crate::{AXES, Change, Motion, Rotation, Stored};

/// These survive a restart, as a Fanuc control's do.
pub const PERSISTENT: RangeInclusive<u32> = 500..=999;
pub const PROBED: RangeInclusive<u32> = 5061..=5069;
pub const PROBE_TRIPPED: u32 = 5070;
pub const INPUT_RESULT: u32 = 5399;
pub const DEBUG_ENABLED: u32 = 5599;
/// LinuxCNC's macros test these after M6.
const CHANGER_FAULT: RangeInclusive<u32> = 5600..=5601;

/// A numbered parameter that shows something [`Stored`], in millimetres and degrees.
#[derive(Clone, Copy)]
enum Place {
    Persistent(u32),
    G28(usize),
    G30(usize),
    ShiftActive,
    Shift(usize),
    Origin { system: usize, axis: usize },
    Rotation { system: usize },
}

impl Place {
    fn of(number: u32) -> Option<Self> {
        let from = |first: u32| (number - first) as usize;
        Some(match number {
            _ if PERSISTENT.contains(&number) => Self::Persistent(number),
            5161..=5169 => Self::G28(from(5161)),
            5181..=5189 => Self::G30(from(5181)),
            5210 => Self::ShiftActive,
            5211..=5219 => Self::Shift(from(5211)),
            5221..=5390 => match (from(5221) / 20, from(5221) % 20) {
                (system, axis @ 0..AXES) => Self::Origin { system, axis },
                (system, AXES) => Self::Rotation { system },
                _ => return None,
            },
            _ => return None,
        })
    }

    fn read(self, stored: &Stored) -> f64 {
        match self {
            Self::Persistent(number) => stored.parameters.get(&number).map_or(0.0, |it| it + 0.0),
            Self::G28(axis) => stored.g28[axis],
            Self::G30(axis) => stored.g30[axis],
            Self::ShiftActive => stored.shift.active.into(),
            Self::Shift(axis) => stored.shift.offset[axis],
            Self::Origin { system, axis } => stored.work_offsets[system].origin[axis],
            Self::Rotation { system } => stored.work_offsets[system].rotation,
        }
    }

    fn change(self, stored: &Stored, value: f64) -> Change {
        let with = |mut point: [f64; AXES], axis: usize| {
            point[axis] = value;
            point
        };
        match self {
            Self::Persistent(number) => Change::Parameter(number, value),
            Self::G28(axis) => Change::G28(with(stored.g28, axis)),
            Self::G30(axis) => Change::G30(with(stored.g30, axis)),
            Self::ShiftActive => Change::Shift(crate::Shift {
                active: value != 0.0,
                ..stored.shift
            }),
            Self::Shift(axis) => Change::Shift(crate::Shift {
                offset: with(stored.shift.offset, axis),
                ..stored.shift
            }),
            Self::Origin { system, axis } => {
                let offset = stored.work_offsets[system];
                Change::WorkOffset(
                    system,
                    crate::WorkOffset {
                        origin: with(offset.origin, axis),
                        ..offset
                    },
                )
            }
            Self::Rotation { system } => Change::WorkOffset(
                system,
                crate::WorkOffset {
                    rotation: value,
                    ..stored.work_offsets[system]
                },
            ),
        }
    }
}

/// What a numbered parameter reads before it is set. A 0 for a system parameter that motiond lacks
/// would pass for a measurement.
fn unset(number: u32) -> Option<f64> {
    match number {
        DEBUG_ENABLED => Some(1.0),
        ..FIRST_SYSTEM | PROBE_TRIPPED | INPUT_RESULT => Some(0.0),
        _ => (PROBED.contains(&number) || CHANGER_FAULT.contains(&number)).then_some(0.0),
    }
}

impl Scope for Executor {
    fn parameter(&self, id: &Id) -> Option<f64> {
        let set = self.state.variables.get(id).or_else(|| self.read_only(id));
        match *id {
            Id::Number(number) => set
                .or_else(|| Some(Place::of(number)?.read(&self.state.stored)))
                .or_else(|| unset(number)),
            Id::Name(_) => set,
        }
    }

    fn variable(&self, number: u32) -> Outcome<Option<f64>> {
        self.read_variable(number)
    }

    fn least_increment(&self) -> f64 {
        crate::dialect::least_increment(self.state.modes.inches)
    }
}

impl Executor {
    /// `comment` is the line's last, which is the text of a Fanuc's alarm.
    pub fn assign_all(
        &mut self,
        assignments: &mut Vec<(Id, Option<f64>)>,
        comment: &[u8],
    ) -> Outcome {
        assignments.drain(..).try_for_each(|(id, value)| match id {
            Id::Number(number) if self.dialect().is_fanuc_style() => {
                self.write_variable(number, value, comment)
            }
            id => self.assign(id, value.unwrap_or(0.0)),
        })
    }

    fn assign(&mut self, id: Id, value: f64) -> Outcome {
        if self.read_only(&id).is_some() {
            refuse!("#{id} is read-only", "use another parameter");
        }
        let place = if let Id::Number(number) = id {
            Place::of(number)
        } else {
            None
        };
        match place {
            None => self.state.variables.set(id, value),
            Some(place) if place.read(&self.state.stored) == value => Ok(()),
            Some(place) if matches!(place, Place::Persistent(_)) || value.abs() <= MAGNITUDE => {
                self.store(place.change(&self.state.stored, value + 0.0))
            }
            Some(_) => refuse!(
                "the value for #{id} is over the limit of {MAGNITUDE:e}",
                "check it"
            ),
        }
    }

    fn read_only(&self, id: &Id) -> Option<f64> {
        match id {
            Id::Number(number) => self.numbered_status(*number),
            Id::Name(name) => self.named_status(name.strip_prefix(b"_")?),
        }
    }

    fn numbered_status(&self, number: u32) -> Option<f64> {
        let in_spindle = self.state.stored.tool_in_spindle;
        let tool = || {
            self.setup
                .tool(&self.state.stored, in_spindle)
                .unwrap_or_default()
        };
        Some(match number {
            5021..=5029 => self.in_units(self.axis_readings(), number - 5021),
            5081..=5089 => self.in_units(self.state.modes.tool_offset, number - 5081),
            5220 => self.state.modes.work_system as f64 + 1.0,
            5400 => in_spindle.into(),
            5401..=5409 => tool().offset[number as usize - 5401],
            5410 => tool().diameter,
            5411 | 5412 => 0.0,
            5413 => tool().orientation.into(),
            5420..=5428 => self.reading(number as usize - 5420),
            _ => return None,
        })
    }

    fn in_units(&self, point: crate::Point, axis: u32) -> f64 {
        point[axis as usize] / self.unit_of(axis as usize)
    }

    fn reading(&self, axis: usize) -> f64 {
        self.work_position()[axis] / self.unit_of(axis)
    }

    fn named_status(&self, name: &[u8]) -> Option<f64> {
        let (modes, variables) = (&self.state.modes, &self.state.variables);
        let axis = |letter: u8| {
            AXIS_LETTERS
                .iter()
                .position(|&axis| axis as u8 == letter.to_ascii_uppercase())
        };
        Some(match name {
            [letter] => self.reading(axis(*letter)?),
            [b'a', b'b', b's', b'_', letter] => {
                let axes = self.axis_readings();
                axis(*letter).map(|axis| axes[axis] / self.unit_of(axis))?
            }
            b"motion_mode" => modes.motion.map_or(800, Motion::tenths).into(),
            b"plane" => modes.plane_tenths().into(),
            b"ccomp" => modes.compensation_tenths().into(),
            b"coord_system" => modes.work_system_tenths().into(),
            b"feed" => modes.feed,
            b"rpm" => modes.spindle.speed,
            b"current_tool" | b"current_pocket" => self.state.stored.tool_in_spindle.into(),
            b"selected_tool" | b"selected_pocket" => modes.selected_tool.map_or(-1.0, f64::from),
            b"value" => variables.returned.unwrap_or(0.0),
            b"call_level" => variables.local.depth as f64,
            b"line" => self.origin.line.into(),
            // The version of LinuxCNC whose language this is.
            b"vmajor" => 2.9,
            b"vminor" | b"remap_level" => 0.0,
            _ => self.named_flag(name)?.into(),
        })
    }

    fn named_flag(&self, name: &[u8]) -> Option<bool> {
        let modes = &self.state.modes;
        Some(match name {
            b"metric" => !modes.inches,
            b"imperial" => modes.inches,
            b"absolute" => !modes.incremental,
            b"incremental" => modes.incremental,
            b"inverse_time" => modes.inverse_time,
            b"units_per_minute" => !modes.inverse_time && !modes.per_turn,
            b"units_per_rev" => modes.per_turn,
            b"spindle_rpm_mode" => modes.spindle.surface.is_none(),
            b"spindle_css_mode" => modes.spindle.surface.is_some(),
            b"lathe_radius_mode" => !modes.diameter,
            b"lathe_diameter_mode" => modes.diameter,
            b"ijk_absolute_mode" => modes.absolute_centers,
            b"retract_r_plane" => !modes.retract_to_start,
            b"retract_old_z" => modes.retract_to_start,
            b"tool_offset" => modes.has_tool_offset(),
            b"spindle_on" => modes.spindle.rotation != Rotation::Stopped,
            b"spindle_cw" => modes.spindle.rotation == Rotation::Clockwise,
            b"mist" => modes.coolant.mist,
            b"flood" => modes.coolant.flood,
            b"feed_override" => modes.switches.feed_override,
            b"speed_override" => modes.switches.spindle_override,
            b"adaptive_feed" => modes.switches.adaptive_feed,
            b"feed_hold" => modes.switches.feed_stop,
            b"value_returned" => self.state.variables.returned.is_some(),
            // `_task` is 1 in a check too, so that what is checked is what runs.
            b"task" | b"metric_machine" => true,
            _ => return None,
        })
    }
}
