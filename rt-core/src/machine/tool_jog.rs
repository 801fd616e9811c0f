//! Jogging the tool along one coordinate. One mover runs along a [`JogRange`], and the joints follow.
//!
//! A hold uses the same to *glide*: to take the axes straight to a point, as a tilted tool needs.

use nalgebra::SVector;

use crate::base::{Limits, Mover, Timer};
use crate::interface::{Jog, Refusal};
use crate::kinematics::{Course, Geometry, JogRange, TipControl};
use crate::machine::{Axis, Equipment};
use crate::path::Point;

/// The share of the axes' limits that a glide uses. The rest is for rounding.
const GLIDE_SHARE: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Jog(Course),
    /// The range ends at this point.
    Glide(Point),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ToolJog {
    way: Way,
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

    /// The coordinate that the operator jogs.
    pub fn jogged(&self) -> Option<usize> {
        matches!(self.way, Way::Jog(_)).then_some(self.slot)
    }

    /// The joints in the next cycle.
    fn step(&mut self, equipment: &Equipment, joints: &Point) -> Option<Point> {
        if self.keep_alive.as_mut().is_some_and(Timer::tick) {
            self.stop();
        }
        let (origin, at, [_, length]) = (SVector::from(self.origin), self.mover.step(), self.range);
        match self.way {
            Way::Jog(course) => {
                let point = (origin + course.direction(self.slot) * at).into();
                (equipment.geometry_for(course)?.kinematics()).inverse(&point, joints)
            }
            Way::Glide(goal) if at == length => Some(goal),
            Way::Glide(goal) => {
                Some((origin + (SVector::from(goal) - origin) * (at / length)).into())
            }
        }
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
            (Some(running), ..) if running.jogged() == Some(slot) => return running.obey(jog),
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
            way: Way::Jog(range.course),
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
            self.joints().for_each(|axis| _ = axis.take());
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

    /// Sets off straight to a point if the axes rest, or changes the speed on the way there: a share
    /// of what they can do, and `most` at most. A glide to elsewhere is stopped first.
    #[cold]
    pub fn glide_to(&mut self, goal: Point, share: f64, most: f64) {
        let here = self.point(Axis::setpoint);
        let origin = self.tool_jog.map_or(here, |it| it.origin);
        let way = SVector::from(goal) - SVector::from(origin);
        let length = way.norm();
        let least = |limit: fn(&Limits) -> f64| {
            let each = self.path_axes().filter_map(|axis| {
                let step = way.get(axis.settings.slot?).filter(|&&it| it != 0.0)?;
                Some(GLIDE_SHARE * limit(&axis.settings.limits) * length / step.abs())
            });
            each.fold(f64::INFINITY, f64::min)
        };
        let limits = Limits {
            travel: [0.0, length],
            velocity: least(|it| it.velocity),
            acceleration: least(|it| it.acceleration),
            jerk: least(|it| it.jerk),
        };
        let period = self.path_axes().next().map(Axis::period);
        if let (None, Some(period), true) =
            (self.tool_jog, period, length > 0.0 && self.path_rests())
        {
            self.joints().for_each(|axis| _ = axis.take());
            self.tool_jog = Some(ToolJog {
                way: Way::Glide(goal),
                slot: 0,
                wheel: None,
                origin,
                range: limits.travel,
                mover: Mover::new(&limits, period),
                period,
                keep_alive: None,
            });
        }
        let speed = (share * limits.velocity).min(most);
        match &mut self.tool_jog {
            Some(_) if here == goal => {}
            Some(glide) if glide.way == Way::Glide(goal) && speed > 0.0 => {
                glide.mover.move_to(length, speed)
            }
            other => other.iter_mut().for_each(ToolJog::stop),
        }
    }

    /// Runs one cycle of the jog. If the guard has taken a joint, each brakes by itself.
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
        let is_steady = self.path_axes().all(|axis| axis.setpoints().is_steady());
        let goes_on = self.path_axes().all(Axis::is_taken) && !(jog.mover.is_done() && is_steady);
        let here = self.point(Axis::setpoint);
        // Standing still, to the bit.
        let next = if jog.mover.is_done() {
            Some(here)
        } else {
            jog.step(self, &here)
        };
        let Some(next) = next.filter(|_| goes_on) else {
            return self.joints().for_each(Axis::release);
        };
        for axis in self.joints() {
            let setpoint = axis.settings.slot.and_then(|slot| next.get(slot));
            axis.follow(setpoint.copied().unwrap_or(axis.setpoint()));
        }
        self.tool_jog = Some(jog);
    }

    fn joints(&mut self) -> impl Iterator<Item = &mut Axis> {
        self.axes.iter_mut().filter(|it| it.settings.slot.is_some())
    }
}
