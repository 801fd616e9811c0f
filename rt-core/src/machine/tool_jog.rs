//! Jogging the tool along one coordinate. One mover runs along a [`JogRange`], and the joints follow.

use nalgebra::SVector;

use crate::base::{Mover, Timer};
use crate::interface::{Jog, Refusal};
use crate::kinematics::{Course, Geometry, JogRange, TipControl};
use crate::machine::{Axis, Equipment};
use crate::path::Point;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ToolJog {
    course: Course,
    pub slot: usize,
    /// The handwheel that has led it.
    pub wheel: Option<usize>,
    /// The tool's point at the start.
    origin: Point,
    /// The ends of the jog range, from there.
    range: [f64; 2],
    mover: Mover,
    period: f64,
    /// What is left of a continuous jog's time.
    keep_alive: Option<Timer>,
}

impl ToolJog {
    fn obey(&mut self, jog: Jog) -> Result<(), Refusal> {
        let [low, high] = self.range;
        match jog {
            Jog::Step { distance, speed } => {
                let start = match self.mover.target() {
                    Some(target) if self.keep_alive.is_none() => target,
                    _ if self.mover.is_done() => self.mover.position(),
                    _ => return Err(Refusal::Busy),
                };
                // Only the range is known to be clear.
                if !(low..=high).contains(&(start + distance)) {
                    return Err(Refusal::Busy);
                }
                self.mover.move_to(start + distance, speed);
                self.keep_alive = None;
            }
            Jog::Continuous {
                velocity,
                keep_alive,
            } if velocity != 0.0 => {
                let end = if velocity < 0.0 { low } else { high };
                self.mover.move_to(end, velocity.abs());
                self.keep_alive = Some(Timer::new(keep_alive, self.period));
            }
            Jog::Continuous { .. } | Jog::Stop => self.stop(),
        }
        Ok(())
    }

    pub fn mover(&self) -> &Mover {
        &self.mover
    }

    /// Holds it to this velocity, if it goes that way.
    pub fn limit(&mut self, velocity: f64) {
        self.mover.limit_velocity(velocity);
    }

    /// Brakes along the line.
    pub fn stop(&mut self) {
        self.mover.stop();
        self.keep_alive = None;
    }

    /// The joints in the next cycle.
    fn step(&mut self, equipment: &Equipment, joints: &Point) -> Option<Point> {
        if self.keep_alive.as_mut().is_some_and(Timer::tick) {
            self.stop();
        }
        let way = self.course.direction(self.slot) * self.mover.step();
        let point = (SVector::from(self.origin) + way).into();
        (equipment.geometry_for(self.course)?.kinematics()).inverse(&point, joints)
    }
}

impl Equipment {
    /// Starts a jog along `range`, or changes the one that is under way along its own.
    pub fn jog_tool(
        &mut self,
        slot: usize,
        jog: Jog,
        range: Option<JogRange>,
    ) -> Result<(), Refusal> {
        let geometry = range.and_then(|it| self.geometry_for(it.course));
        let (geometry, range) = match (&mut self.tool_jog, geometry, range) {
            (Some(running), ..) if running.slot == slot => return running.obey(jog),
            (None, Some(geometry), Some(range)) => (geometry, range),
            _ if jog == Jog::Stop => return Ok(()),
            _ => return Err(Refusal::Busy),
        };
        self.require_path_free()?;
        let period = self.path_axes().next().ok_or(Refusal::NoSuchAxis)?.period();
        if self.point(Axis::setpoint) != range.joints {
            return Err(Refusal::Busy);
        }
        let mut new = ToolJog {
            course: range.course,
            slot,
            wheel: None,
            origin: geometry.kinematics().forward(&range.joints),
            range: range.limits.travel,
            mover: Mover::new(&range.limits, period),
            period,
            keep_alive: None,
        };
        new.obey(jog)?;
        if new.mover.target().is_some_and(|target| target != 0.0) {
            self.take_path_axes();
            self.tool_jog = Some(new);
        }
        Ok(())
    }

    fn geometry_for(&self, course: Course) -> Option<Geometry> {
        Some(match course {
            Course::Arm | Course::Straight(_) => {
                self.linkage.map_or(Geometry::Cartesian, Geometry::Arm)
            }
            Course::TipHeld(offset) => {
                Geometry::Tip(TipControl::new(self.five_axis.as_ref()?.swivels, offset))
            }
        })
    }

    #[inline(always)]
    pub fn advance_tool_jog(&mut self) {
        if self.tool_jog.is_some() {
            self.move_tool();
        }
    }

    #[cold]
    fn move_tool(&mut self) {
        let Some(mut jog) = self.tool_jog.take() else {
            return;
        };
        let goes_on = self.keeps_path_axes(&jog.mover);
        let here = self.point(Axis::setpoint);
        // Standing still, to the bit.
        let next = if jog.mover.is_done() {
            Some(here)
        } else {
            jog.step(self, &here)
        };
        let Some(next) = next.filter(|_| goes_on) else {
            return self.release_path_axes();
        };
        self.lead_path_axes(&next);
        self.tool_jog = Some(jog);
    }
}
