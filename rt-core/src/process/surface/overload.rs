//! `max_force`, in every mode.
//!
//! A reading is late, and the axes need room to brake. So the fault comes in the last cycle from
//! which a [`Recoil`] keeps the force under the limit, or at once if none can. A treatment
//! that has the axes' whole limits gives way a little sooner instead, and goes on if that was enough.

use nalgebra::Vector3;

use super::contact::is_sideways;
use super::follower::Follower;
use super::gauge::Gauge;
use super::recoil::Recoil;
use super::tool::Tool;
use super::vector::VectorExt;
use super::{Failure, Phase, Settings};
use crate::machine::{Axis, Equipment};

/// The share of `max_force` by which a force that is over it already may still rise, for noise and
/// for friction on the way out.
const LEEWAY: f64 = 0.05;
/// The share of `max_force` that is a load.
pub(super) const LOAD: f64 = 0.1;
/// A rise of the force is more than this share of `max_force`, and this multiple of the noise.
const RISE: (f64, f64) = (0.01, 3.0);
/// The most that its steepness is taken to be, as a multiple of the calibrated stiffness, and of one
/// that has been measured.
const MAX_STEEPNESS: (f64, f64) = (4.0, 1.25);
/// A push with more Z than this, of 87°, is eased by a lift. Friction that is not known yet makes a
/// slope seem steeper than it is.
const LIFTABLE: f64 = 0.05;
/// The share by which giving way may sink further than a recoil, for it keeps to the path.
const GIVING_MARGIN: f64 = 0.4;
/// Mm that are a move, and the seconds for which its force may still be on its way.
const STIRRING: (f64, f64) = (0.005, 0.3);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Overload {
    /// The least force since the last stop. A move that unloads the tool is no fault.
    least: f64,
    /// Mm that the axes have since been sent against a force that is over the limit. That shows
    /// sooner than the force does, and past the sensor's range too.
    pressed: f64,
    /// The force, the tip as sensed and the tip as set, in the last cycle.
    force: f64,
    sensed: Vector3<f64>,
    set: Vector3<f64>,
    /// The part of the force that has come with motion. An offset comes at rest.
    load: f64,
    /// Where the tip last stirred, and the seconds left in which a change of force is put down to that.
    anchor: Option<Vector3<f64>>,
    stirring: f64,
}

impl Overload {
    pub fn watch(&mut self, tool: &mut Tool, equipment: &Equipment) -> Result<(), Failure> {
        let set = tool.settings.pose(&equipment.point(Axis::setpoint)).tip;
        let step = set - core::mem::replace(&mut self.set, set);
        let mut failure = self.failure(tool, equipment, step);
        // A short flank looks like a long one until it ends, so the force must pass the limit to tell.
        let is_spared = |it: &mut Failure| {
            let is_under = tool.follower.gauge.latest_load().norm() <= tool.settings.max_force;
            matches!(it, Failure::PressingOn { .. }) && is_under && tool.can_give_way()
        };
        let must_give_way = failure.take_if(is_spared).is_some();
        let follower = &mut tool.follower;
        follower.gives_way =
            must_give_way || follower.gives_way && push(&follower.gauge, step).is_some();

        let gauge = &tool.follower.gauge;
        let slope = failure.and_then(|_| gauge.latest_normal(step));
        let climb = |it| Recoil::foresee(tool, equipment, true).climb(gauge.contact.read_at, it);
        tool.overrun = slope.filter(|it| it.z > LIFTABLE).map(climb);
        failure.map_or(Ok(()), Err)
    }

    /// `step` is the last of the tip's setpoint.
    fn failure(
        &mut self,
        tool: &Tool,
        equipment: &Equipment,
        step: Vector3<f64>,
    ) -> Option<Failure> {
        let (follower, settings) = (&tool.follower, &tool.settings);
        let has_power = equipment.axes.iter().all(|it| it.power.is_on());
        let (contact, limit) = (&follower.gauge.contact, settings.max_force);
        let load = follower.gauge.load();
        let (force, push) = (load.norm(), load.unit().unwrap_or_default());
        let rise = force - core::mem::replace(&mut self.force, force);
        self.sensed = contact.tip;
        self.weigh(rise, has_power, settings.period);

        if equipment.fault.is_some() || !has_power {
            (self.least, self.pressed) = (force, 0.0);
            return None;
        }
        self.least = self.least.min(force);
        // A tool at work has no reason to be over the limit, and its follower sees to that.
        if force <= limit || follower.phase != Phase::Clear {
            self.pressed = 0.0;
            return foresee(tool, equipment, step);
        }
        self.pressed = (self.pressed - step.dot(&push)).max(0.0);
        let rise = (force - self.least).max(self.pressed * contact.stiffness());
        (rise > LEEWAY * limit).then(|| follower.too_much(force))
    }

    fn weigh(&mut self, rise: f64, has_power: bool, period: f64) {
        let anchor = *self.anchor.get_or_insert(self.sensed);
        self.stirring -= period;
        if (self.sensed - anchor).norm() > STIRRING.0 {
            (self.anchor, self.stirring) = (Some(self.sensed), STIRRING.1 * f64::from(has_power));
        }
        let moved = if self.stirring > 0.0 { rise } else { 0.0 };
        self.load = (self.load + moved).min(self.force).max(0.0);
    }

    /// Whether a tare would hide a load. One that undoes an earlier tare under a load would not.
    pub fn is_loaded(&self, follower: &Follower, settings: &Settings) -> bool {
        let gauge = &follower.gauge;
        let pushes_up = gauge.contact.force.z > self.force / 4.0;
        self.load > LOAD * settings.max_force && (pushes_up || !gauge.sensor.is_nearer_true_zero())
    }
}

/// The N that are more than noise.
fn least_rise(gauge: &Gauge) -> f64 {
    (RISE.0 * gauge.settings.max_force).max(RISE.1 * gauge.sensor.noise)
}

/// The normal of what the tip presses into with this step.
fn push(gauge: &Gauge, step: Vector3<f64>) -> Option<Vector3<f64>> {
    let touches = gauge.latest_load().norm() > 2.0 * least_rise(gauge);
    let normal = touches.then(|| gauge.latest_normal(step))?;
    normal.filter(|it| step.dot(it) < 0.0)
}

/// Fails if the force is rising, and a recoil that began any later would let it pass the limit.
fn foresee(tool: &Tool, equipment: &Equipment, step: Vector3<f64>) -> Option<Failure> {
    let (gauge, settings) = (&tool.follower.gauge, &tool.settings);
    let (load, limit) = (gauge.latest_load(), settings.max_force);
    let push = push(gauge, step)?;
    let most = match tool.follower.phase {
        Phase::Following => MAX_STEEPNESS.1 * gauge.contact.stiffness().max(settings.stiffness),
        _ => MAX_STEEPNESS.0 * settings.stiffness,
    };
    let steepness = gauge.rise.steepness(push, least_rise(gauge))?.min(most);
    let recoil = Recoil::foresee(tool, equipment, push.z > LIFTABLE);
    let rise = steepness * recoil.depth(gauge.contact.read_at, push);
    let force = load.norm() + rise;
    if is_sideways(push) {
        return (force > limit).then_some(Failure::Wall { force, limit });
    }
    let margin = GIVING_MARGIN * rise * f64::from(tool.can_give_way());
    (force + margin > limit).then_some(Failure::PressingOn { force, limit })
}
