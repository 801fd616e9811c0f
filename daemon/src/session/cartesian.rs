//! An arm's tool as clients see it and jog it.

use indexmap::IndexMap;
use motiond_api::{AxisStatus, Coordinates, Error};
use motiond_rt_core::linkage::{Request, Stretch};
use motiond_rt_core::path::{AXES, Point, path_limits};
use motiond_rt_core::{Command, Jog, Refusal};

use super::Session;
use super::mail::{invalid, unknown};

/// Mm or degrees a second at which the tool takes a step by default.
const STEP_SPEED: f64 = 20.0;
/// The share of an axis's top speed that a step takes by default.
const STEP_SHARE: f64 = 0.1;

/// What a jog moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Jogged {
    Axis(usize),
    /// The tool, along the coordinate in this place of a point.
    Tool(usize),
}

impl Session {
    /// An axis's name comes before a coordinate's, which `tool.x` always means.
    pub(super) fn jogged(&self, name: &str) -> Result<Jogged, Error> {
        let not_an_axis = match self.axis_number(name) {
            Ok(axis) => return Ok(Jogged::Axis(axis)),
            Err(error) => error,
        };
        if self.machine.kinematics.is_none() {
            return Err(not_an_axis);
        }
        let lower = name.to_ascii_lowercase();
        let coordinate = lower.strip_prefix("tool.").unwrap_or(&lower);
        let slot = self.rules.axes().find(|&(_, known)| known == coordinate);
        match slot.and_then(|(slot, _)| Some((slot, self.rules.numbers[slot]?))) {
            Some((slot, _)) if self.is_bent(slot) => Ok(Jogged::Tool(slot)),
            Some((_, axis)) => Ok(Jogged::Axis(axis)),
            None => {
                let axes = self.machine.axes.keys().map(String::as_str);
                let bent = self.rules.axes().filter(|&(slot, _)| self.is_bent(slot));
                Err(unknown("axis", name, axes.chain(bent.map(|(_, it)| it))))
            }
        }
    }

    /// Whether the coordinate in this place is not simply its axis's position.
    pub(super) fn is_bent(&self, slot: usize) -> bool {
        self.rules.linkage.is_some_and(|it| it.bends(slot))
    }

    pub(super) fn step_speed(&self, jogged: Jogged) -> f64 {
        match jogged {
            Jogged::Axis(axis) => STEP_SHARE * self.machine.axes[axis].max_velocity,
            Jogged::Tool(_) => STEP_SPEED,
        }
    }

    pub(super) fn jog_command(&self, jogged: Jogged, jog: Jog) -> Result<Command, Error> {
        Ok(match jogged {
            Jogged::Axis(axis) => Command::Jog { axis, jog },
            Jogged::Tool(slot) => Command::JogTool {
                slot,
                jog,
                stretch: self.survey(slot, jog)?,
                wheel: None,
            },
        })
    }

    /// The way ahead of a tool that rests. One that moves keeps the stretch that it has.
    pub(super) fn survey(&self, slot: usize, jog: Jog) -> Result<Option<Stretch>, Error> {
        let (velocity, distance) = match jog {
            Jog::Step { speed, .. } if speed <= 0.0 => {
                return Err(invalid("the jog's speed must be a finite number above 0"));
            }
            Jog::Step { distance, speed } => (speed.copysign(distance), distance.abs()),
            Jog::Continuous { velocity, .. } => (velocity, 0.0),
            Jog::Stop => return Ok(None),
        };
        if let Some(axis) = (0..AXES).find_map(|slot| self.unhomed_axis(slot)) {
            return Err(self.refused(Refusal::NotHomed { axis }));
        }
        let (status, rules) = (self.machine_status(), &self.rules);
        let (Some(linkage), None) = (&rules.linkage, status.tool_jog) else {
            return Ok(None);
        };
        let request = Request {
            slot,
            velocity,
            distance,
        };
        let limits = path_limits(&rules.limits, rules.period);
        match Stretch::survey(linkage, &limits, &status.position, request) {
            Ok(stretch) => Ok(Some(stretch)),
            Err((obstacle, room)) => {
                let (name, what) = (&rules.names[slot], rules.obstacle(obstacle));
                Err(invalid(match room {
                    0.0 => format!("the tool cannot go along {name}: {what}; jog a joint"),
                    _ => format!("after {room:.3} along {name}, {what}; take a shorter step"),
                }))
            }
        }
    }

    /// The tool's coordinates, on a machine with `[kinematics]`.
    pub(super) fn cartesian(&self) -> IndexMap<String, AxisStatus> {
        if self.machine.kinematics.is_none() {
            return IndexMap::new();
        }
        let (snapshot, rules, commanded) = (self.snapshot(), &self.rules, self.programmed_point());
        let axes = &snapshot.status.axes;
        let tool_at = |value: &dyn Fn(usize) -> f64| {
            let joints: Point = rules.numbers.map(|axis| axis.map_or(0.0, value));
            (rules.linkage).map_or(joints, |it| it.forward_like(&joints, &commanded))
        };
        let actual = tool_at(&|axis| axes[axis].actual);
        let before = tool_at(&|axis| axes[axis].commanded - snapshot.steps[axis]);
        let (work, joints) = (self.work_point(), || rules.numbers.iter().flatten());
        let coordinates = rules.axes().map(|(slot, name)| {
            let status = AxisStatus {
                commanded: commanded[slot],
                actual: actual[slot],
                homed: joints().all(|&axis| axes[axis].homed),
                work: work[slot],
                velocity: (commanded[slot] - before[slot]) / rules.period,
                jogging: match self.is_bent(slot) {
                    true => snapshot.status.tool_jog == Some(slot),
                    false => rules.numbers[slot].is_some_and(|axis| self.is_jogging(axis)),
                },
            };
            (name.to_owned(), status)
        });
        coordinates.collect()
    }

    /// Where the machine is, as a program would name it.
    pub(super) fn work_point(&self) -> Point {
        let state = &self.program_state;
        (state.stored.frame(&state.modes)).to_work(&self.programmed_point())
    }

    /// The columns and values of a table's row for where the machine is.
    pub(super) fn work_position(&self) -> Coordinates {
        let (work, axes) = (self.work_point(), &self.machine_status().axes);
        let path = self.rules.axes().map(|(slot, it)| (it.into(), work[slot]));
        let guests = self.rules.auxiliary_axes.iter();
        (path.chain(guests.map(|it| (it.name.clone(), axes[it.axis].commanded)))).collect()
    }
}
