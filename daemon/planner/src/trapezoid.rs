//! The second stage: a trapezoidal profile along the polygon. It is only a rough motion, with steps
//! in acceleration, and in velocity at corners.
//!
//! Its clock is the spline's parameter. As it runs about as fast as the machine will, a spline with
//! little jerk on this clock has a shape that the machine can take quickly.

use nalgebra::SVector;

use crate::axes::Axes;
use crate::load::peak_load;
use crate::polygon::{Constraints, Edge};

/// How many tolerances a corner may bend the path by within one corner time on each side. Found by
/// trial: about what a spline can round off at full jerk.
const KINK: f64 = 8.0;
/// Edges that gather before speeds are worked out again.
const BATCH: usize = 64;
/// The most edges held. A machine that needs more to brake is profiled slower than it could go.
const MOST_EDGES: usize = 16_384;

/// How fine the spline must be, and how much it may smooth.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// See `LineLimits::corner_time`.
    pub corner_time: f64,
    /// The shortest span worth having.
    pub shortest_span: f64,
}

/// Straight motion at constant acceleration.
#[derive(Clone, Copy, Debug)]
pub struct Phase<const N: usize> {
    /// When it starts, on the trapezoid's clock.
    pub start: f64,
    pub duration: f64,
    pub origin: SVector<f64, N>,
    pub direction: SVector<f64, N>,
    pub length: f64,
    pub speed: f64,
    pub acceleration: f64,
    /// How far along the programmed path its ends are.
    pub distances: [f64; 2],
    /// The sum of all changes of velocity up to and including its start.
    pub variation: f64,
    /// The number of programmed points before its start and its end.
    pub points: [f64; 2],
    /// The seconds it would take to stop from the edge's full speed.
    pub braking_time: f64,
    pub constraints: Constraints,
    pub resolution: Resolution,
}

impl<const N: usize> Phase<N> {
    pub fn end(&self) -> f64 {
        self.start + self.duration
    }

    pub fn at(&self, time: f64) -> SVector<f64, N> {
        let time = (time - self.start).clamp(0.0, self.duration);
        self.origin + self.direction * (time * (self.speed + 0.5 * self.acceleration * time))
    }

    pub fn variation_at(&self, time: f64) -> f64 {
        self.variation + self.acceleration.abs() * (time - self.start).clamp(0.0, self.duration)
    }

    pub fn points_at(&self, time: f64) -> f64 {
        let [first, last] = self.points;
        first + (last - first) * ((time - self.start) / self.duration).clamp(0.0, 1.0)
    }

    /// When it has gone `length`.
    pub fn time_at(&self, length: f64) -> f64 {
        let reached = (self.speed * self.speed + 2.0 * self.acceleration * length)
            .max(0.0)
            .sqrt();
        self.start + 2.0 * length / (self.speed + reached).max(f64::MIN_POSITIVE)
    }

    /// Its nearest point to `point`.
    #[inline]
    pub fn nearest_point(&self, point: SVector<f64, N>) -> SVector<f64, N> {
        self.origin
            + self.direction
                * (point - self.origin)
                    .dot(&self.direction)
                    .max(0.0)
                    .min(self.length)
    }
}

#[derive(Clone, Copy, Debug)]
struct Side<const N: usize> {
    edge: Edge<N>,
    direction: SVector<f64, N>,
    length: f64,
    /// The length of the polygon up to its start.
    before: f64,
    cruise: f64,
    /// The mean acceleration of a jerk-limited start along it.
    acceleration: f64,
    resolution: Resolution,
    /// The speed that the corner at its end allows.
    corner: f64,
    /// The speed at its end that also lets the trapezoid brake for all that follows.
    exit: f64,
}

#[derive(Debug, Default)]
pub struct Trapezoid<const N: usize> {
    sides: Vec<Side<N>>,
    /// Sides before this one have become phases, and stay only to be looked back on.
    first_open: usize,
    /// Sides before this one know their corner's speed.
    first_unrated: usize,
    /// The number of open sides at which to work again.
    due: usize,
    last_phase: Option<Phase<N>>,
}

impl<const N: usize> Trapezoid<N> {
    pub fn add(&mut self, edge: Edge<N>, axes: &Axes<N>) {
        let length = (edge.end - edge.start).norm();
        let direction = (edge.end - edge.start) * (1.0 / length);
        let limits = axes.line_limits(direction);
        let cruise = limits.velocity.min(edge.constraints.speed.overall);
        let corner_time = limits.corner_time(edge.constraints.tolerance);
        // A span should also be short enough to follow the build-up of acceleration.
        let build_up = (limits.acceleration / limits.jerk / 3.5).max(3.0 * axes.period);
        self.sides.push(Side {
            edge,
            direction,
            length,
            before: self
                .sides
                .last()
                .map_or(0.0, |side| side.before + side.length),
            cruise,
            acceleration: cruise / limits.ramp_time(cruise),
            resolution: Resolution {
                corner_time,
                shortest_span: build_up.min(0.5 * corner_time),
            },
            corner: 0.0,
            exit: 0.0,
        });
    }

    /// The edge, if the path has only one.
    pub fn lone_edge(&self) -> Option<Edge<N>> {
        (self.sides.len() == 1 && self.last_phase.is_none()).then(|| self.sides[0].edge)
    }

    pub fn is_empty(&self) -> bool {
        self.sides.is_empty()
    }

    /// Gives out the phases that no later edge can change. `closed` says that none will come.
    pub fn advance(&mut self, closed: bool, axes: &Axes<N>, mut give: impl FnMut(Phase<N>)) {
        if !closed && self.sides.len() - self.first_open < self.due.max(BATCH) {
            return;
        }
        self.rate_corners(closed, axes);
        let mut settled = self.brake_backwards();
        if closed {
            settled = self.sides.len();
        } else if self.sides.len() - settled > MOST_EDGES / 2 {
            settled = self.sides.len() - MOST_EDGES / 4;
        }
        for index in self.first_open..settled {
            self.accelerate_along(index, &mut give);
        }
        let forgotten = settled.saturating_sub(4 * BATCH);
        self.sides.drain(..forgotten);
        self.first_open = settled - forgotten;
        self.first_unrated = self.first_unrated.max(settled) - forgotten;
        self.due = 2 * (self.sides.len() - self.first_open);
    }

    fn rate_corners(&mut self, closed: bool, axes: &Axes<N>) {
        let known = self.sides[self.sides.len() - 1].before;
        let crowded = self.sides.len() > MOST_EDGES / 2;
        while let Some([side, next]) = self.sides.get(self.first_unrated..self.first_unrated + 2) {
            let time = side.resolution.corner_time.max(next.resolution.corner_time);
            let top = side.cruise.min(next.cruise);
            if !closed && !crowded && next.before + 2.0 * top * time > known {
                return;
            }
            self.sides[self.first_unrated].corner = self.corner_speed(next, top, time, axes);
            self.first_unrated += 1;
        }
    }

    /// The speed at the start of `side`, judged by how the polygon bends within `time` of it.
    ///
    /// The second difference over ±L grows with L at a corner, and with L² on a smooth curve. So
    /// comparing two reaches tells the corner's part, which the tolerance must absorb.
    fn corner_speed(&self, side: &Side<N>, top: f64, time: f64, axes: &Axes<N>) -> f64 {
        let second_difference = |reach: f64| {
            self.point(side.before + reach) + self.point(side.before - reach)
                - side.edge.start * 2.0
        };
        let excess = |speed: f64| {
            let near = second_difference(speed * time);
            let kink = (near * 2.0 - second_difference(2.0 * speed * time) * 0.5).norm();
            let centripetal = peak_load(&near, &axes.acceleration) / (time * time);
            (kink / (KINK * side.edge.constraints.tolerance)).max(centripetal.sqrt())
        };
        let mut fast = (top, excess(top));
        if fast.1 <= 1.0 {
            return top;
        }
        // Even a reversal is no more than a kink at this speed.
        let crawl = (KINK * side.edge.constraints.tolerance / (2.0 * time)).min(top);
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

    /// The point `length` along the polygon, whose first and last side go on for ever.
    fn point(&self, length: f64) -> SVector<f64, N> {
        let side = &self.sides[self
            .sides
            .partition_point(|side| side.before <= length)
            .max(1)
            - 1];
        side.edge.start + side.direction * (length - side.before)
    }

    /// Works out each exit speed for a stop at the last side's end. Returns the number of sides
    /// whose exit does not depend on that stop.
    fn brake_backwards(&mut self) -> usize {
        let (mut settled, mut entry) = (self.first_open, 0.0_f64);
        for (index, side) in self
            .sides
            .iter_mut()
            .enumerate()
            .skip(self.first_open)
            .rev()
        {
            if index < self.first_unrated && side.corner <= entry {
                settled = settled.max(index + 1);
            }
            side.exit = side.corner.min(entry);
            entry = (side.exit * side.exit + 2.0 * side.acceleration * side.length).sqrt();
        }
        settled
    }

    /// Makes one side's phases: speeding up, cruising and slowing down.
    fn accelerate_along(&mut self, index: usize, give: &mut impl FnMut(Phase<N>)) {
        let side = self.sides[index];
        let entry = self.last_phase.map_or(0.0, |phase| {
            phase.speed + phase.acceleration * phase.duration
        });
        let gain = 2.0 * side.acceleration * side.length;
        let exit = side.exit.min((entry * entry + gain).sqrt());
        let peak = (0.5 * (entry * entry + exit * exit + gain))
            .sqrt()
            .min(side.cruise);
        let ramp = |speed: f64| ((peak * peak - speed * speed) / gain).clamp(0.0, 1.0);
        // Close corners are taken at an even pace: speeding up between them would be noise.
        let has_room_to_accelerate = side.length > (entry + exit) * side.resolution.corner_time;
        let stations = if has_room_to_accelerate || entry + exit == 0.0 {
            [(ramp(entry), peak), (1.0 - ramp(exit), peak), (1.0, exit)]
        } else {
            [(1.0, exit); 3]
        };
        let resolution_beside =
            |other: Option<usize>| match other.and_then(|other| self.sides.get(other)) {
                Some(other) if other.resolution.corner_time > side.resolution.corner_time => {
                    other.resolution
                }
                _ => side.resolution,
            };
        let resolutions = [
            resolution_beside(index.checked_sub(1)),
            side.resolution,
            resolution_beside(Some(index + 1)),
        ];
        let mut from = (0.0, entry);
        for (to, resolution) in stations.into_iter().zip(resolutions) {
            if to.0 - from.0 > 1e-9 {
                let phase = side.phase(from, to, resolution, self.last_phase.as_ref());
                self.last_phase = Some(phase);
                give(phase);
                from = to;
            }
        }
    }
}

impl<const N: usize> Side<N> {
    /// The phase between two stations, each a share of the side's length and a speed.
    fn phase(
        &self,
        from: (f64, f64),
        to: (f64, f64),
        resolution: Resolution,
        last: Option<&Phase<N>>,
    ) -> Phase<N> {
        let length = (to.0 - from.0) * self.length;
        let duration = 2.0 * length / (from.1 + to.1);
        let [near, far] = self.edge.distances;
        let points = last.map_or(0.0, |last| last.points[1]);
        let variation = last.map_or(0.0, |last| {
            last.variation_at(last.end()) + (self.direction - last.direction).norm() * from.1
        });
        Phase {
            start: last.map_or(0.0, Phase::end),
            duration,
            origin: self.edge.start + self.direction * (from.0 * self.length),
            direction: self.direction,
            length,
            speed: from.1,
            acceleration: (to.1 - from.1) / duration,
            distances: [from.0, to.0].map(|share| near + share * (far - near)),
            variation,
            points: [points, points + (to.0 - from.0) * self.edge.points as f64],
            braking_time: self.cruise / self.acceleration,
            constraints: self.edge.constraints,
            resolution,
        }
    }
}
