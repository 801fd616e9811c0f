//! A glide: all path axes go to a point in proportion, as a tilted tool and an arm need in a hold.
//!
//! It brakes on its line too, so what was checked of that holds.

use crate::base::{Limits, Mover, PathVector};
use crate::kinematics::between;
use crate::machine::{Axis, Equipment};
use crate::path::Point;

/// The share of the axes' limits that it takes. The rest is for rounding.
const SHARE: f64 = 0.99;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Glide {
    from: Point,
    pub goal: Point,
    /// In all axes. The mover runs from 0 to this.
    length: f64,
    mover: Mover,
}

impl Glide {
    /// The velocity that each axis is to reach.
    pub fn velocities(&self) -> Point {
        let speed = self.mover.heading().map_or(0.0, |(_, speed)| speed);
        ((PathVector::from(self.goal) - PathVector::from(self.from)) * (speed / self.length)).into()
    }

    /// Holds it to a share of those, until it is next given a speed.
    pub fn slow_to(&mut self, share: f64) {
        if let Some((_, speed)) = self.mover.heading() {
            self.mover.limit_velocity(share * speed);
        }
    }

    /// Where it would end if it braked now.
    pub fn stopping_point(&self) -> Point {
        self.point_at(self.mover.stopping_point())
    }

    pub fn stop(&mut self) {
        self.mover.stop();
    }

    fn point_at(&self, distance: f64) -> Point {
        between(&self.from, &self.goal, distance / self.length)
    }
}

impl Equipment {
    /// Sets off if the axes rest, or changes the speed on the way: no axis goes faster than its `speed`,
    /// nor all together than `most`. A glide to elsewhere is stopped first.
    #[cold]
    pub fn glide_to(&mut self, goal: Point, speed: impl Fn(&Axis) -> f64, most: f64) {
        let Some(mut glide) = self.glide.or_else(|| self.begin_glide(goal)) else {
            return;
        };
        if glide.goal != goal {
            glide.stop();
        } else if glide.mover.position() != glide.length || !glide.mover.is_done() {
            let speed = self.least_along([glide.from, goal], speed);
            glide.mover.move_to(glide.length, speed.min(most));
        }
        self.glide = Some(glide);
    }

    fn begin_glide(&mut self, goal: Point) -> Option<Glide> {
        let from = self.point(Axis::setpoint);
        let length = distance([from, goal]);
        if length == 0.0 || !self.path_rests() {
            return None;
        }
        let least = |limit: fn(&Axis) -> f64| SHARE * self.least_along([from, goal], limit);
        let limits = Limits {
            travel: [0.0, length],
            velocity: least(|it| it.settings.limits.velocity),
            acceleration: least(|it| it.settings.limits.acceleration),
            jerk: least(|it| it.settings.limits.jerk),
        };
        let mover = Mover::new(&limits, self.path_axes().next()?.period());
        self.take_path_axes();
        Some(Glide {
            from,
            goal,
            length,
            mover,
        })
    }

    /// What a `limit` of each axis allows along a line.
    fn least_along(&self, line @ [from, to]: [Point; 2], limit: impl Fn(&Axis) -> f64) -> f64 {
        let length = distance(line);
        let each = self.path_axes().filter_map(|axis| {
            let slot = axis.settings.slot?;
            let way = (to.get(slot)? - from.get(slot)?).abs();
            (way > 0.0).then(|| limit(axis) * (length / way))
        });
        each.fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn advance_glide(&mut self) {
        if self.glide.is_some() {
            self.step_glide();
        }
    }

    #[cold]
    fn step_glide(&mut self) {
        let Some(mut glide) = self.glide.take() else {
            return;
        };
        if !self.keeps_path_axes(&glide.mover) {
            return self.release_path_axes();
        }
        let is_setting_off = glide.mover.is_still() && glide.mover.target().is_some();
        if !is_setting_off || self.take_up_towards(&glide.goal) {
            glide.mover.step();
        }
        self.lead_path_axes(&glide.point_at(glide.mover.position()));
        self.glide = Some(glide);
    }

    /// Has each axis that is to move cross its play, and tells whether all have.
    fn take_up_towards(&mut self, goal: &Point) -> bool {
        self.axes.iter_mut().fold(true, |is_ready, axis| {
            let target = axis.settings.slot.and_then(|slot| goal.get(slot));
            let target = target.filter(|&&it| it != axis.setpoint());
            target.is_none_or(|&it| axis.take_up_towards(it)) && is_ready
        })
    }
}

fn distance([from, to]: [Point; 2]) -> f64 {
    (PathVector::from(to) - PathVector::from(from)).norm()
}
