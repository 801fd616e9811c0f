//! The third stage: the speed at each vertex, by looking ahead with a constant acceleration.
//!
//! The rough motion that follows from those speeds has the clock that is the spline's parameter. As
//! it runs about as fast as the machine will, a spline with little jerk on this clock has a shape
//! that the machine can take quickly.

mod blend;
mod bow;
mod phase;
mod profile;
mod ramp;
mod trail;

use crate::axes::Axes;
use crate::load::peak_load;
use crate::polygon::{Edge, Side, Vertex};
use blend::Blend;
pub use blend::Rounding;
pub use phase::{Opening, Phase};
use profile::{Profile, RatedSide};
use ramp::End;
use trail::Trail;

/// How many tolerances a smooth vertex may bend the path by within one corner time on each side.
/// Found by trial: about what a spline can round off at full jerk.
const KINK: f64 = 8.0;
/// Edges that gather before speeds are worked out again.
const BATCH: usize = 64;
/// The fewest edges that can be looked back on.
const BEHIND: usize = 256;
/// The most edges held. A machine that needs more to brake is profiled slower than it could go.
const MOST_EDGES: usize = 16_384;

#[derive(Debug, Default)]
pub struct Trapezoid<const N: usize> {
    /// Those that are no phases yet, after the last that is.
    sides: Vec<RatedSide<N>>,
    first_open: usize,
    /// The same sides, after more of those that are behind.
    trail: Trail<N>,
    /// Sides before this one know their vertex's speed.
    first_unrated: usize,
    /// The number of open sides at which to work again.
    due: usize,
    profile: Profile<N>,
}

impl<const N: usize> Trapezoid<N> {
    pub fn add(&mut self, shape: Side<N>, axes: &Axes<N>) {
        self.trail
            .add(shape.edge.track, shape.end == Vertex::Smooth);
        self.sides.push(RatedSide::new(shape, axes));
    }

    /// The edge, if the path is one line.
    pub fn lone_edge(&self) -> Option<Edge<N>> {
        let [RatedSide { shape, .. }] = &self.sides[..] else {
            return None;
        };
        let is_alone = shape.end == Vertex::Stop && !self.profile.has_begun();
        (is_alone && shape.edge.track.is_line()).then_some(shape.edge)
    }

    pub fn is_empty(&self) -> bool {
        self.sides.is_empty()
    }

    /// Gives out the phases that no later edge can change. `closed` says that none will come.
    pub fn advance(&mut self, closed: bool, axes: &Axes<N>, mut give: impl FnMut(Phase<N>)) {
        if !closed && self.sides.len() - self.first_open < self.due.max(BATCH) {
            return;
        }
        self.rate_vertices(closed, axes);
        let mut settled = self.brake_backwards();
        if closed {
            settled = self.sides.len();
        } else if self.sides.len() - settled > MOST_EDGES / 2 {
            settled = self.sides.len() - MOST_EDGES / 4;
        }
        for index in self.first_open..settled {
            self.accelerate_along(index, &mut give);
        }
        self.due = 2 * (self.sides.len() - settled);
        let done = settled.saturating_sub(1);
        self.sides.drain(..done);
        self.first_open = settled - done;
        self.first_unrated = self.first_unrated.max(settled) - done;
        if self.behind() > 2 * BEHIND {
            self.trail.forget(self.behind() - BEHIND);
        }
    }

    /// The place of the first side in the trail.
    fn behind(&self) -> usize {
        self.trail.len() - self.sides.len()
    }

    fn rate_vertices(&mut self, closed: bool, axes: &Axes<N>) {
        let crowded = self.sides.len() > MOST_EDGES / 2;
        while let Some([side, next]) = self.sides.get(self.first_unrated..self.first_unrated + 2) {
            let index = self.first_unrated;
            let time = side.shape.corner_time.max(next.shape.corner_time);
            let top = side.shape.limits.velocity.min(next.shape.limits.velocity);
            if !closed
                && !crowded
                && !self
                    .trail
                    .reaches(self.behind() + index + 1, 2.0 * top * time)
            {
                return;
            }
            self.sides[index].blend = if side.shape.end == Vertex::Smooth {
                Blend::smooth(self.smooth_speed(index + 1, top, time, axes))
            } else {
                Blend::new([&side.shape, &next.shape], self.start_of(index), axes)
            };
            self.first_unrated += 1;
        }
    }

    fn start_of(&self, index: usize) -> End {
        let before = self.sides[..index].last();
        before.map_or(End::default(), |side| side.blend.ends()[1])
    }

    /// The speed at the smooth start of a side, judged by how the polygon bends within `time` of it.
    ///
    /// The second difference over ±L grows with L at a kink, and with L² on a smooth curve. So
    /// comparing two reaches tells the kink's part, which the tolerance must absorb.
    fn smooth_speed(&self, index: usize, top: f64, time: f64, axes: &Axes<N>) -> f64 {
        let (side, place) = (&self.sides[index], self.behind() + index);
        let second_difference = |reach: f64| {
            self.trail.point(place, reach) + self.trail.point(place, -reach)
                - side.shape.edge.track.origin * 2.0
        };
        let constraints = &side.shape.edge.constraints;
        let spared = side
            .bow
            .map_or(0.0, |bow| constraints.bow - 0.5 * bow.depth);
        let most_kink = KINK * (constraints.tolerance + spared);
        let excess = |speed: f64| {
            let near = second_difference(speed * time);
            let kink = (near * 2.0 - second_difference(2.0 * speed * time) * 0.5).norm();
            let centripetal = peak_load(&near, &axes.acceleration) / (time * time);
            (kink / most_kink).max(centripetal.sqrt())
        };
        let mut fast = (top, excess(top));
        if fast.1 <= 1.0 {
            return top;
        }
        // Even a reversal is no more than a kink at this speed.
        let crawl = (most_kink / (2.0 * time)).min(top);
        let mut slow = (0.0, 0.0);
        let mut speed = top;
        for _ in 0..4 {
            speed = slow.0 + (fast.0 - slow.0) * (1.0 - slow.1) / (fast.1 - slow.1);
            match excess(speed) {
                near if (near - 1.0).abs() < 0.03 => break,
                over if over > 1.0 => fast = (speed, over),
                under => slow = (speed, under),
            }
        }
        speed.max(crawl)
    }

    /// Works out each exit speed for a stop at the last side's end. Returns the number of sides
    /// whose exit does not depend on that stop.
    fn brake_backwards(&mut self) -> usize {
        let (mut settled, mut entry) = (self.first_open, 0.0_f64);
        for index in (self.first_open..self.sides.len()).rev() {
            let side = &mut self.sides[index];
            if index < self.first_unrated && side.blend.speed() <= entry {
                settled = settled.max(index + 1);
            }
            side.exit = side.blend.speed().min(entry);
            entry = side.reach(side.exit);
        }
        settled
    }

    /// Settles the speed at one side's end, and gives its phases.
    fn accelerate_along(&mut self, index: usize, give: &mut impl FnMut(Phase<N>)) {
        let entry = self.start_of(index).speed;
        let side = &mut self.sides[index];
        let exit = side.exit.min(side.reach(entry));
        side.blend = side.blend.slowed_to(exit, side.acceleration);
        if side.shape.end == Vertex::Reversal {
            self.match_reversal(index, entry);
        }
        let beside = [self.sides[..index].last(), self.sides.get(index + 1)];
        self.profile.add(&self.sides[index], beside, give);
    }

    /// A trapezoid has only its mean acceleration. An S-curve that came to their reversal with more
    /// would leave a step there.
    fn match_reversal(&mut self, index: usize, entry: f64) {
        let exit = self.sides[index + 1].exit;
        let speeds = [entry, exit.min(self.sides[index + 1].reach(0.0))];
        for (side, speed) in [index, index + 1].into_iter().zip(speeds) {
            if !self.sides[side].levels_out([0.0, speed]) {
                let most = self.sides[side].acceleration;
                self.sides[index].blend.turn_within(most);
            }
        }
    }
}
