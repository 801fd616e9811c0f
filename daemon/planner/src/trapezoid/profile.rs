//! The motion along each side, as phases, once the speeds at its ends are settled.
//!
//! Along a wall that has room to level out, it is the fastest that the jerk allows, and the spline
//! copies it. Elsewhere it is a trapezoid, which the later stages smooth.

use super::blend::Blend;
use super::bow::Bow;
use super::phase::{Opening, Phase, Resolution};
use super::ramp::{self, End, Step};
use crate::axes::Axes;
use crate::polygon::{Side, Vertex};

/// In corner times. Shorter spans along facets cost more planning than they gain cutting time.
const SHORTEST_SPAN: f64 = 0.6;
/// The same along a rapid, or else a cycle. Shorter ones would leave its facets unsmoothed.
const RAPID_SPAN: f64 = 0.08;
/// A step shorter than this share of the build-up of acceleration makes no difference.
const SLIVER: f64 = 0.04;
/// A span in which full jerk moves the tool less than this many mm would have mostly rounding for
/// its jerk.
const ROUNDING: f64 = 1e-8;
/// The share of what is left of a side's time that blends, and then their skirts, may take.
const BLEND_SHARE: f64 = 0.95;

/// A side, and how it can be run.
#[derive(Clone, Copy, Debug)]
pub struct RatedSide<const N: usize> {
    pub shape: Side<N>,
    /// The mean acceleration of a jerk-limited start along it.
    pub acceleration: f64,
    pub resolution: Resolution,
    pub bow: Option<Bow>,
    /// The way through the vertex at its end.
    pub blend: Blend,
    /// The speed at its end that also lets the path brake for all that follows.
    pub exit: f64,
}

/// Which of a side's steps belong to the blend at one of its ends, counted from that end.
#[derive(Clone, Copy, Debug)]
struct Margin {
    /// The steps of the blend, and those with its skirt.
    steps: [usize; 2],
    /// Whether they are a corner's. A reversal only needs a knot near it.
    is_corner: bool,
    /// Whether they are as the blend would have them.
    is_kept: bool,
}

#[derive(Debug, Default)]
pub struct Profile<const N: usize> {
    last_phase: Option<Phase<N>>,
    /// Whether the last side ended as its blend would have it.
    kept_blend: bool,
    steps: Vec<Step>,
}

impl<const N: usize> Profile<N> {
    pub fn has_begun(&self) -> bool {
        self.last_phase.is_some()
    }

    /// Gives the phases of `side`, which lies between the two `beside` it.
    pub fn add(
        &mut self,
        side: &RatedSide<N>,
        beside: [Option<&RatedSide<N>>; 2],
        give: &mut impl FnMut(Phase<N>),
    ) {
        let start = beside[0].map_or(Blend::default(), |before| before.blend);
        let vertex = beside[0].map_or(Vertex::Stop, |before| before.shape.end);
        let is_s_curve = side.steps([start.ends()[1], side.blend.ends()[0]], &mut self.steps);
        let margins = side.margins(&start, vertex, &mut self.steps);
        let mut along = 0.0;
        for (number, &step) in self.steps.iter().enumerate() {
            let mut phase = side.phase(step, along, self.last_phase.as_ref());
            // How many steps lie between its start and each end of the side.
            let places = [number, self.steps.len() - number];
            for (end, margin) in margins.iter().enumerate() {
                let blends = margin.is_corner && places[end] < margin.steps[1] + end;
                phase.blends |= blends;
                phase.keeps_blend |= blends && is_s_curve && margin.is_kept;
                let switches = is_s_curve && margin.is_kept && places[end] < margin.steps[0];
                if margin.steps.contains(&places[end]) || margin.is_corner && switches {
                    phase.opening = Opening::Shoulder;
                }
            }
            if number == 0 {
                phase.opening = self.opening(beside[0], step, margins[0].is_kept);
            }
            // The spline spreads a change of speed at a vertex over both its sides.
            let other = match places {
                [0, _] if step.acceleration > 0.0 => beside[0],
                [_, 1] if step.acceleration < 0.0 => beside[1],
                _ => None,
            };
            if let Some(other) = other.filter(|it| it.shape.corner_time > side.shape.corner_time) {
                phase.resolution = other.resolution;
            }
            along += step.length();
            self.last_phase = Some(phase);
            give(phase);
        }
        self.kept_blend = margins[1].is_kept;
    }

    /// What lies between the side `before` and the `first` step after it.
    fn opening(&self, before: Option<&RatedSide<N>>, first: Step, keeps_blend: bool) -> Opening {
        let (Some(before), Some(last)) = (before, &self.last_phase) else {
            return Opening::Rest;
        };
        match before.shape.end {
            Vertex::Smooth => Opening::Smooth(first.speed * before.shape.turn(1)),
            Vertex::Corner => {
                let mut rounding = before.blend.rounding();
                rounding.blend = rounding.blend.filter(|_| self.kept_blend && keeps_blend);
                Opening::Corner(rounding)
            }
            Vertex::Reversal => {
                let arrival = -last.step.end().acceleration;
                Opening::Reversal(arrival.min(first.acceleration).max(0.0))
            }
            Vertex::Stop => Opening::Rest,
        }
    }
}

impl<const N: usize> RatedSide<N> {
    pub fn new(shape: Side<N>, axes: &Axes<N>) -> Self {
        let (limits, corner_time) = (shape.limits, shape.corner_time);
        let build_up = limits.acceleration / limits.jerk;
        // A span should also be short enough to follow the build-up of acceleration.
        let following = (build_up / 3.5).max(3.0 * axes.period);
        let mut shortest_span = following.min(SHORTEST_SPAN * corner_time);
        if !shape.is_wall && shape.edge.constraints.speed.overall.is_infinite() {
            // A rapid on a curve is all ramps, and each step of its jerk loses a part of a span.
            shortest_span = shortest_span.min(axes.period.max(RAPID_SPAN * corner_time));
        }
        let shortest_step = build_up.min((limits.velocity / limits.jerk).sqrt());
        let mut sliver = SLIVER * shortest_step.min(corner_time);
        if limits.jerk * sliver.powi(3) < ROUNDING {
            sliver = (ROUNDING / limits.jerk).cbrt();
        }
        Self {
            shape,
            acceleration: limits.velocity / limits.ramp_time(limits.velocity),
            resolution: Resolution {
                corner_time,
                shortest_span,
                sliver,
            },
            bow: Bow::along(&shape, axes),
            blend: Blend::default(),
            exit: 0.0,
        }
    }

    pub fn length(&self) -> f64 {
        self.shape.edge.track.length
    }

    /// The highest speed at one end, for a `speed` at the other.
    pub fn reach(&self, speed: f64) -> f64 {
        (speed * speed + 2.0 * self.acceleration * self.length()).sqrt()
    }

    /// Whether it is to be an S-curve between these speeds. A side that is only part of a longer ramp
    /// should not level out at its ends.
    pub fn levels_out(&self, [entry, exit]: [f64; 2]) -> bool {
        self.shape.is_wall
            && ramp::peak(self.length(), [entry, exit], self.acceleration) > 1.001 * entry.max(exit)
    }

    /// Makes `steps` the motion between its `ends`. Returns whether that is an S-curve.
    fn steps(&self, ends: [End; 2], steps: &mut Vec<Step>) -> bool {
        let (length, limits) = (self.length(), self.shape.limits);
        let [entry, exit] = ends.map(|end| end.speed);
        steps.clear();
        let is_s_curve =
            self.levels_out([entry, exit]) && ramp::s_curve(length, ends, limits, steps);
        if !is_s_curve {
            steps.clear();
            // Close vertices are taken at an even pace: speeding up between them would be noise.
            let is_close = length <= (entry + exit) * self.shape.corner_time;
            if is_close && ends.iter().all(|end| end.widths[0] == 0.0) {
                steps.push(Step::even(length, [entry, exit]));
            } else {
                ramp::trapezoid(length, ends, [limits.velocity, self.acceleration], steps);
            }
        }
        let duration: f64 = steps.iter().map(|step| step.duration).sum();
        steps.retain(|step| step.duration > 1e-12 * duration);
        is_s_curve
    }

    /// Makes `steps` start where the blends and their skirts end. The side starts with this `vertex`,
    /// and the `start` blend.
    fn margins(&self, start: &Blend, vertex: Vertex, steps: &mut Vec<Step>) -> [Margin; 2] {
        let vertices = [vertex, self.shape.end];
        let mut margins = vertices.map(|vertex| Margin {
            steps: [0; 2],
            is_corner: vertex == Vertex::Corner,
            is_kept: false,
        });
        if vertices == [Vertex::Smooth; 2] {
            return margins;
        }
        let ends = [start.ends()[1], self.blend.ends()[0]];
        let duration: f64 = steps.iter().map(|step| step.duration).sum();
        let mut left = duration;
        let mut take = |wanted: [f64; 2], most: f64| {
            let share = (most * left / (wanted[0] + wanted[1])).min(1.0);
            left -= share * (wanted[0] + wanted[1]);
            wanted.map(|time| share * time)
        };
        let blends = take([start.width(), self.blend.width()], BLEND_SHARE);
        // Two reversals must be three spans apart, or they would share a control point.
        let turns = vertices.map(|it| f64::from(it == Vertex::Reversal) * self.shape.corner_time);
        let turns = take(turns, 0.5);
        let wanted = ends.map(|end| f64::from(self.shape.is_wall) * end.widths[1]);
        let skirts = take(wanted, BLEND_SHARE);
        let [first, last] = [0, 1].map(|end| blends[end] + turns[end]);
        let late = duration - last;
        let cuts = [first, first + skirts[0], late - skirts[1], late]
            .map(|time| split(steps, time, duration));
        margins[0].steps = [cuts[0], cuts[1]];
        margins[1].steps = [cuts[3], cuts[2]].map(|cut| steps.len() - cut);
        let arrival = steps.last().map_or(0.0, |step| step.end().acceleration);
        let accelerations = [steps[0].acceleration, -arrival];
        for (end, margin) in margins.iter_mut().enumerate() {
            margin.is_kept = [blends[end], skirts[end]] == [ends[end].widths[0], wanted[end]]
                && (accelerations[end] - ends[end].acceleration).abs() < 1e-9 * self.acceleration;
        }
        margins
    }

    fn phase(&self, step: Step, along: f64, last: Option<&Phase<N>>) -> Phase<N> {
        let (edge, limits) = (&self.shape.edge, self.shape.limits);
        let [near, far] = edge.distances;
        let distance = |along: f64| near + (along / self.length()).min(1.0) * (far - near);
        Phase {
            start: last.map_or(0.0, Phase::end),
            step,
            track: edge.track,
            along,
            opening: Opening::Step,
            is_wall: self.shape.is_wall,
            smooth_ends: [self.shape.starts_smoothly, self.shape.end == Vertex::Smooth],
            turns: self.shape.turns,
            blends: false,
            keeps_blend: false,
            distances: [along, along + step.length()].map(distance),
            crowding: edge.points as f64 / self.length(),
            braking_time: limits.velocity / self.acceleration,
            build_up: limits.acceleration / limits.jerk,
            constraints: edge.constraints,
            bow: self.bow,
            resolution: self.resolution,
        }
    }
}

/// Makes a step start at `time`, and returns which that is.
fn split(steps: &mut Vec<Step>, time: f64, duration: f64) -> usize {
    let mut start = 0.0;
    for index in 0..steps.len() {
        let within = time - start;
        if within <= 1e-9 * duration {
            return index;
        }
        start += steps[index].duration;
        if time < start - 1e-9 * duration {
            steps.insert(index + 1, steps[index].after(within));
            steps[index].duration = within;
            return index + 1;
        }
    }
    steps.len()
}
