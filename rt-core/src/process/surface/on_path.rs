//! Force control on a program's path. X and Y are the path's, and Z stays in a band around it.

use nalgebra::Vector3;

use super::follower::{CREEP, Course};
use super::tool::Tool;
use super::vector::VectorExt;
use super::{Blows, Failure, ForceControl, Phase, Treatment};
use crate::base::LowPass;
use crate::machine::{Axis, Equipment};
use crate::path::{Point, X, Y, Z};

/// Mm from one sample to the next.
const SPACING: f64 = 0.25;
/// Seconds in which the feed recovers from a slowing.
const EASING: f64 = 0.04;
/// The feed changes in steps of this share, so that the path is not asked anew for mere noise.
const PACE_STEP: f64 = 0.01;

/// What the job wants of the tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Demand {
    /// What the program's last order says.
    Work,
    /// Off the surface once the path rests, and Z given back: a hold, a pause or the end.
    Release,
    /// The same, but a hammer stops at once: an abort or a fault.
    Stop,
}

/// The job in one cycle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guide {
    pub order: ForceControl,
    pub demand: Demand,
    /// Where the program has the axes.
    pub point: Point,
}

#[derive(Debug)]
pub(super) struct OnPath {
    deviation: f64,
    /// The tip's X and Y and the head's Z offset in the last two cycles, newest first.
    trail: [Vector3<f64>; 2],
    /// The program's Z in the last cycle.
    nominal: f64,
    pace: f64,
    has_failed: bool,
}

impl OnPath {
    pub fn new(tool: &mut Tool, equipment: &Equipment, point: &Point) -> Self {
        tool.begin(Treatment::default(), SPACING);
        Self {
            deviation: 0.0,
            trail: [tip(tool, equipment, point); 2],
            nominal: point[Z],
            pace: CREEP,
            has_failed: false,
        }
    }

    /// Moves Z for one cycle. Returns the share of its feed at which the job may go on, if it may.
    pub fn run(
        &mut self,
        tool: &mut Tool,
        equipment: &mut Equipment,
        guide: &Guide,
    ) -> Result<Option<f64>, Failure> {
        self.take_order(tool, guide.order);
        let climb = guide.point[Z] - core::mem::replace(&mut self.nominal, guide.point[Z]);
        let course = self.course(tool, tip(tool, equipment, &guide.point));
        let [_, step, acceleration] = course.motion;
        let rests = step == Vector3::zeros() && acceleration == Vector3::zeros() && climb == 0.0;
        let Some(z) = equipment.axes.get_mut(tool.settings.axes[Z].axis) else {
            return Ok(None);
        };
        let demand = if self.has_failed {
            Demand::Stop
        } else {
            guide.demand
        };
        if !z.is_taken() && (demand != Demand::Work || !z.take()) {
            return Ok(None);
        }
        let is_placed = self.direct(tool, equipment, (guide.order, demand), rests);
        if let Err(failure) = tool.follower.advance(equipment, &course) {
            self.fail(tool, equipment, course.range[1]);
            return Err(failure);
        }
        tool.is_treating = tool.follower.phase == Phase::Following;
        if tool.is_treating {
            let speed = step.level().norm() / tool.settings.period;
            tool.recorder.note(&tool.follower, speed, 0);
            return Ok(Some(self.pace(tool, step.level(), climb)));
        }
        self.pace = CREEP;
        if is_placed && (demand != Demand::Work || guide.order == ForceControl::Off) {
            tool.release_z(equipment);
        }
        Ok((is_placed && demand == Demand::Work).then_some(1.0))
    }

    fn take_order(&mut self, tool: &mut Tool, order: ForceControl) {
        let ForceControl::On {
            force,
            impact,
            deviation,
        } = order
        else {
            return;
        };
        let blows = impact.zip(tool.settings.hammer);
        let blows = blows.map(|(impact, hammer)| Blows {
            impact,
            frequency: hammer.frequency,
            standoff: hammer.standoff,
        });
        tool.follower.gauge.treatment = Treatment { force, blows };
        self.deviation = deviation;
    }

    fn course(&mut self, tool: &Tool, now: Vector3<f64>) -> Course {
        let [last, before] = self.trail;
        self.trail = [now, last];
        let [low, high] = tool.follower.z.carrier.limits.travel;
        let band = [self.nominal - self.deviation, self.nominal + self.deviation];
        Course {
            motion: [now, now - last, (now - last) - (last - before)],
            range: band.map(|z| z.max(low).min(high)),
            ..Course::default()
        }
    }

    /// Sends the tool up or down. Tells whether it rests where it is to be left.
    fn direct(
        &self,
        tool: &mut Tool,
        equipment: &Equipment,
        (order, demand): (ForceControl, Demand),
        rests: bool,
    ) -> bool {
        let follower = &mut tool.follower;
        let z = follower.z.setpoints(equipment).newest();
        let top = (self.nominal + self.deviation).min(follower.z.carrier.limits.travel[1]);
        let is_high = z >= top - 1e-9;
        let is_urgent = demand == Demand::Stop && follower.gauge.treatment.blows.is_some();
        match (follower.phase, order, demand) {
            (Phase::Lifting, ..) => {}
            (Phase::Clear, _, Demand::Release | Demand::Stop) => return true,
            (Phase::Clear, ForceControl::On { .. }, _) if is_high => {
                follower.descend(self.nominal - self.deviation);
            }
            (Phase::Clear, ForceControl::On { .. }, _) => follower.lift(top),
            (Phase::Clear, ForceControl::Off, _) if z != self.nominal => {
                follower.lift(self.nominal)
            }
            (Phase::Clear, ..) => return true,
            (_, ForceControl::On { .. }, Demand::Work) => {}
            _ if rests || is_urgent => follower.lift(top),
            _ => {}
        }
        false
    }

    /// Lifts to the top of the band, or further if the tool would still touch there.
    fn fail(&mut self, tool: &mut Tool, equipment: &Equipment, top: f64) {
        let clear = tool.clear_height(equipment);
        let is_room = clear - tool.settings.retract < top;
        tool.follower.lift(if is_room { top } else { clear });
        (self.has_failed, tool.is_treating) = (true, false);
    }

    /// The programmed feed is along the program's path, and is to be along the surface.
    fn pace(&mut self, tool: &Tool, step: Vector3<f64>, climb: f64) -> f64 {
        let rise = tool.follower.touch.map_or(0.0, |touch| touch.rise(step));
        let [programmed, real] = [climb, rise].map(|z| libm::hypot(step.norm(), z));
        let shortening = if real > programmed {
            programmed / real
        } else {
            1.0
        };
        let easing = LowPass::new(tool.settings.period, EASING);
        let wanted = tool.follower.pace();
        self.pace = wanted.min(easing.next(self.pace, wanted * shortening));
        libm::round(self.pace / PACE_STEP) * PACE_STEP
    }
}

/// The tip's X and Y, and as Z how far the Z axis stands above it.
fn tip(tool: &Tool, equipment: &Equipment, point: &Point) -> Vector3<f64> {
    let angle = |axis: &Axis| {
        let programmed = axis.settings.slot.and_then(|slot| point.get(slot));
        programmed.copied().unwrap_or(0.0)
    };
    let axes = Vector3::new(point[X], point[Y], 0.0);
    let tip = tool.head.tip(axes, tool.head.attitude(equipment, angle));
    tip.with_z(axes.z - tip.z)
}
