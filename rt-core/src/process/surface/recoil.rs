//! The answer to too much force: every axis brakes by itself with all that it has, and Z lifts.
//!
//! No path is kept to, for a stop on one leaves some of each limit unused.

use nalgebra::Vector3;

use super::gauge::MIN_NORMAL_Z;
use super::timing::ramp_time;
use super::tool::Tool;
use crate::base::{History, Limits, Mover};
use crate::interface::{Cause, ProcessCause};
use crate::machine::{Axis, Equipment};
use crate::path::{AXES, Point, X, Y, Z};

/// At how many times a recoil is looked at. They lie closer at its start, where a lift has its turn.
const TIMES: u32 = 12;

/// One coordinate that goes on for a cycle more, and then takes its full jerk and acceleration.
#[derive(Clone, Copy, Debug)]
struct Braking {
    start: f64,
    velocity: f64,
    acceleration: f64,
    limits: Limits,
    /// Where it stops. One that lifts does not.
    end: Option<f64>,
}

impl Braking {
    fn new(setpoints: &History<f64>, limits: Limits, lifts: bool, period: f64) -> Self {
        let (step, change) = setpoints.differences();
        let mut mover = Mover::new(&limits, period);
        mover.take_over(setpoints);
        Self {
            start: setpoints.newest() + step,
            velocity: step / period,
            acceleration: change / (period * period),
            limits: mover.limits(),
            end: (!lifts).then(|| mover.stopping_point() + step),
        }
    }

    /// No less than the seconds to its stop or its turn.
    fn time(&self) -> f64 {
        let easing = self.acceleration.abs() / self.limits.jerk;
        let speed = self.velocity.abs() + self.acceleration.abs() * easing / 2.0;
        easing + ramp_time(speed, &self.limits)
    }

    fn at(&self, time: f64) -> f64 {
        let sense = self.end.map_or(1.0, |_| -self.velocity.signum());
        let (most, jerk) = (sense * self.limits.acceleration, sense * self.limits.jerk);
        let ramp = time.min(((most - self.acceleration) / jerk).max(0.0));
        let (v, a, rest) = (self.velocity, self.acceleration, time - ramp);
        let way = ramp * (v + ramp * (a / 2.0 + ramp * jerk / 6.0));
        let velocity = v + ramp * (a + ramp * jerk / 2.0);
        match self.end {
            Some(end) if sense * (velocity + most * rest) >= 0.0 => end,
            _ => self.start + way + rest * (velocity + most * rest / 2.0),
        }
    }
}

/// A recoil that begins in the next cycle.
pub(super) struct Recoil<'a> {
    tool: &'a Tool,
    brakings: [Option<Braking>; AXES],
    /// Whether those are the tip's own X, Y and Z, as on an arm at work.
    is_of_tip: bool,
}

impl<'a> Recoil<'a> {
    /// Z lifts if that `unloads` the tool, and it can.
    pub fn foresee(tool: &'a Tool, equipment: &Equipment, unloads: bool) -> Self {
        let period = tool.settings.period;
        let is_of_tip = tool.holds_axes && tool.settings.arm.is_some();
        let lifts = unloads && (tool.holds_axes || lifting_axis(tool, equipment).is_some());
        let [x, y] = &tool.level;
        let of_slot = |slot: usize| {
            let (setpoints, limits) = match is_of_tip {
                true => [x, y, &tool.follower.z]
                    .get(slot)
                    .map(|it| (&it.setpoints, it.carrier.limits))?,
                false => (equipment.axes.iter())
                    .find(|it| it.settings.slot == Some(slot))
                    .map(|it| (it.setpoints(), it.settings.limits))?,
            };
            Some(Braking::new(setpoints, limits, lifts && slot == Z, period))
        };
        Self {
            tool,
            brakings: core::array::from_fn(of_slot),
            is_of_tip,
        }
    }

    fn tip(&self, time: f64) -> Vector3<f64> {
        let point: Point = (self.brakings).map(|it| it.map_or(0.0, |it| it.at(time)));
        match self.is_of_tip {
            true => Vector3::new(point[X], point[Y], point[Z]),
            false => self.tool.settings.pose(&point).tip,
        }
    }

    fn time(&self) -> f64 {
        let times = self.brakings.iter().flatten().map(Braking::time);
        times.fold(0.0, f64::max)
    }

    /// The most mm by which the tip sinks past `from`, against the direction `push`.
    pub fn depth(&self, from: Vector3<f64>, push: Vector3<f64>) -> f64 {
        let whole = self.time();
        let times = (0..=TIMES).map(|n| whole * f64::from(n * n) / f64::from(TIMES * TIMES));
        let depths = times.map(|time| (from - self.tip(time)).dot(&push));
        depths.fold(0.0, f64::max)
    }

    /// Mm that the surface climbs, until X and Y have stopped.
    pub fn climb(&self, from: Vector3<f64>, push: Vector3<f64>) -> f64 {
        ((from - self.tip(self.time())).xy().dot(&push.xy()) / push.z.max(MIN_NORMAL_Z)).max(0.0)
    }
}

/// Z, if it may lift a tool that is not at work. An arm has no such axis.
fn lifting_axis(tool: &Tool, equipment: &Equipment) -> Option<usize> {
    let z = tool.settings.axes[Z].axis;
    (tool.settings.arm.is_none() && equipment.axes.get(z)?.knows_position()).then_some(z)
}

/// Whether the fault that stands is one of force.
pub(super) fn is_due(equipment: &Equipment) -> bool {
    matches!(
        equipment.fault.map(|it| it.cause),
        Some(Cause::Process(ProcessCause::Surface(failure))) if failure.is_of_force()
    )
}

/// Begins it, for the axes that the tool does not hold. A machine at rest stays so.
pub(super) fn begin(tool: &Tool, equipment: &mut Equipment) {
    let moves = equipment.path_axes().any(|it| !it.setpoints().is_steady());
    let z = lifting_axis(tool, equipment).filter(|_| moves && tool.overrun.is_some());
    let is_left = |axis: &&mut Axis| axis.settings.slot.is_some() && !tool.holds(axis.index);
    for axis in equipment.axes.iter_mut().filter(is_left) {
        axis.brake_by_itself();
        if z == Some(axis.index) && axis.power.is_on() {
            let [_, top] = axis.travel();
            axis.move_to((axis.setpoint() + tool.way_clear()).min(top), f64::INFINITY);
        }
    }
}
