//! The second stage: telling walls from facets, and corners from the vertices of a curve.
//!
//! CAM writes a smooth curve as many short lines, its *facets*. The tolerance is there to find the
//! curve again, on both sides of them. All other blocks are *walls*. They mean what they say, and
//! the tool leaves them only to cut inside a *corner*.

use std::collections::VecDeque;

use nalgebra::SVector;

use super::Edge;
use crate::axes::{Axes, LineLimits};

/// A line is short up to this many tolerances, and this many mm: the usual steps of CAM.
const SHORT: (f64, f64) = (100.0, 2.0);
/// A longer line is short too if it passes within this many corner times. Rounding its ends one
/// by one would then cost speed.
const BRIEF: f64 = 2.5;
/// A line among facets is a flat, and no facet, if it is this many times as long as both beside it.
/// For one that is short even if it is not brief, the second holds.
const FLAT: [f64; 2] = [2.0, 3.0];
/// The fewest short lines in a row that stand for a curve.
const FEWEST_FACETS: usize = 4;
/// The most that a curve's vertex turns by, as a chord of the unit circle: 41°.
const GENTLE_TURN: f64 = 0.7;
/// The most that a curve bulges from its facets, in tolerances. Up to 2 it fits the tolerance
/// whole, and a little above it nearly does.
const GENTLE_BULGE: f64 = 3.0;
/// Below this bulge, in tolerances, a blend would have under a third of the room that it needs.
const MARKED_BULGE: f64 = 0.7;
/// A vertex that turns this many times as much as those beside it is a kink in the curve.
const KINK: f64 = 2.5;
/// A change of feed by more than this ratio ends a curve.
const FEED_STEP: f64 = 1.5;
/// The shortest side, in tolerances, whose ends are worth knots of their own.
const LEAST_ROOM: f64 = 4.0;
/// In tolerances. A shorter step beside a wall can be rounded away, and a longer one cannot.
pub const TINY: f64 = 1.5;
/// Lines turn back on each other if they are opposite to within the first of these many radians, or
/// to within the second and half the tolerance.
const OPPOSITE: [f64; 2] = [2e-3, 0.2];
/// Edges that must follow one before it can be judged.
const LAG: usize = FEWEST_FACETS + 1;

/// How an edge meets the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vertex {
    /// As part of a curve, or too near another vertex to be rounded by itself.
    Smooth,
    /// At any angle, none included.
    Corner,
    /// The next goes back the way it came.
    Reversal,
    Stop,
}

/// An edge, and what it is to the part.
#[derive(Clone, Copy, Debug)]
pub struct Side<const N: usize> {
    pub edge: Edge<N>,
    /// What the axes and the feed allow along it.
    pub limits: LineLimits,
    /// See `LineLimits::corner_time`.
    pub corner_time: f64,
    pub is_wall: bool,
    pub starts_smoothly: bool,
    pub end: Vertex,
    /// The change of direction at its start and at its end.
    pub turns: [SVector<f64, N>; 2],
    is_short: bool,
    /// The short lines in a row that end with it, and whether it is in a row that makes a curve.
    row: usize,
    is_facet: bool,
    /// Whether it stands out from the sides beside it, as a floor between two faceted fillets does.
    is_flat: bool,
}

impl<const N: usize> Side<N> {
    /// How much it turns at its start (0) or its end (1), as a chord of the unit circle.
    pub fn turn(&self, end: usize) -> f64 {
        self.turns[end].norm()
    }

    fn is_long(&self) -> bool {
        self.is_flat || !self.is_facet && !is_small(&self.edge)
    }

    /// Whether it is a facet with a smooth vertex at both ends.
    pub fn is_inside_a_curve(&self) -> bool {
        self.is_facet && self.starts_smoothly && self.end == Vertex::Smooth
    }

    /// How far the curve that it stands for bulges from it.
    pub fn curve_bulge(&self) -> f64 {
        (self.turn(0) + self.turn(1)) * self.edge.track.length / 16.0
    }

    fn last_direction(&self) -> SVector<f64, N> {
        self.edge.track.frame(self.edge.track.length)[1]
    }

    /// How far a curve through its ends would bulge from the shorter of it and `next`, in tolerances.
    fn bulge(&self, next: &Self) -> f64 {
        let [own, other] = [&self.edge, &next.edge];
        let tolerance = own.constraints.full_tolerance();
        next.turn(0) * own.track.length.min(other.track.length)
            / (8.0 * tolerance.min(other.constraints.full_tolerance()))
    }

    fn meets_gently(&self, next: &Self) -> bool {
        next.turn(0) <= GENTLE_TURN && self.bulge(next) <= GENTLE_BULGE
    }
}

/// The length that a line with these `limits` must pass, to be a wall whatever is beside it.
pub fn longest_short(limits: LineLimits, tolerance: f64) -> f64 {
    let brief = BRIEF * limits.corner_time(tolerance) * limits.velocity;
    (SHORT.0 * tolerance).min(SHORT.1).max(brief)
}

fn is_small<const N: usize>(edge: &Edge<N>) -> bool {
    let most = (SHORT.0 * edge.constraints.tolerance).min(SHORT.1);
    edge.track.is_line() && edge.track.length <= most
}

/// Whether an edge is far longer than those `beside` it. Thinning makes uneven edges of an even curve,
/// so a small one must be a whole block, and longer than a corner's reach.
fn stands_out<const N: usize>(edge: &Edge<N>, beside: f64) -> bool {
    let length = edge.track.length;
    if !is_small(edge) {
        return length > FLAT[0] * beside;
    }
    let least = edge.constraints.corner_reach().min(0.5 * SHORT.1);
    edge.points == 1 && length > least.max(FLAT[1] * beside)
}

#[derive(Debug, Default)]
pub struct Outline<const N: usize> {
    sides: VecDeque<Side<N>>,
    /// Whether the last side given out ended in a smooth vertex.
    starts_smoothly: bool,
    /// Whether that side was long.
    follows_long: bool,
}

impl<const N: usize> Outline<N> {
    pub fn add(&mut self, edge: Edge<N>, axes: &Axes<N>) {
        let mut limits = axes.track_limits(&edge.track);
        limits.velocity = limits.velocity.min(edge.constraints.speed.overall);
        let corner_time = limits.corner_time(edge.constraints.tolerance);
        let is_brief = edge.track.length < BRIEF * corner_time * limits.velocity;
        let mut side = Side {
            edge,
            limits,
            corner_time,
            is_wall: false,
            starts_smoothly: false,
            end: Vertex::Stop,
            turns: [SVector::zeros(); 2],
            is_short: is_small(&edge) || edge.track.is_line() && is_brief,
            row: 0,
            is_facet: false,
            is_flat: false,
        };
        let before = self.sides.iter().nth_back(1).map(|it| it.edge.track.length);
        if let Some(last) = self.sides.back_mut() {
            last.is_flat =
                before.is_some_and(|before| stands_out(&last.edge, before.max(edge.track.length)));
            last.is_facet &= !last.is_flat;
            side.turns[0] = edge.track.frame(0.0)[1] - last.last_direction();
            last.turns[1] = side.turns[0];
            side.row = if last.meets_gently(&side) {
                last.row
            } else {
                0
            };
        }
        side.row = if side.is_short { side.row + 1 } else { 0 };
        self.sides.push_back(side);
        if side.row >= FEWEST_FACETS {
            for side in self.sides.iter_mut().rev().take(FEWEST_FACETS) {
                side.is_facet = !side.is_flat;
            }
        }
    }

    /// The next side, if no later edge can change it. `closed` says that none will come.
    pub fn pop(&mut self, closed: bool) -> Option<Side<N>> {
        if !closed && self.sides.len() <= LAG {
            return None;
        }
        let mut side = self.sides.pop_front()?;
        if let Some(next) = self.sides.front() {
            let is_near_wall =
                self.follows_long || side.is_long() || self.sides.iter().take(2).any(Side::is_long);
            side.end = vertex(&side, next, is_near_wall);
        }
        self.follows_long = side.is_long();
        let ends_smoothly = side.end == Vertex::Smooth;
        side.is_wall = side.is_long() || !self.starts_smoothly && !ends_smoothly;
        side.starts_smoothly = std::mem::replace(&mut self.starts_smoothly, ends_smoothly);
        Some(side)
    }
}

/// How `side` meets `next`. It `is_near_wall` if one of them, or a side beside them, is long.
fn vertex<const N: usize>(side: &Side<N>, next: &Side<N>, is_near_wall: bool) -> Vertex {
    let [own, other] = [&side.edge.track, &next.edge.track];
    // Chords of one curve, there and back, are not quite opposite but never far apart.
    let slit = 0.5 * next.edge.constraints.tolerance / own.length.min(other.length);
    let opposite = slit.clamp(OPPOSITE[0], OPPOSITE[1]);
    if own.is_line() && other.is_line() && (own.rise + other.rise).norm() < opposite {
        return Vertex::Reversal;
    }
    let changes_feed = side.edge.constraints.creeps_beside(&next.edge.constraints);
    if changes_feed || side.is_long() && next.is_long() {
        return Vertex::Corner;
    }
    let beside = |side: &Side<N>, turn: f64| if side.is_long() { 0.0 } else { turn };
    let is_kink = next.turn(0) > KINK * beside(side, side.turn(0)).max(beside(next, next.turn(1)));
    let is_marked = side.bulge(next) > MARKED_BULGE;
    let speed = side.limits.velocity.min(next.limits.velocity);
    let jerk = side.limits.jerk.min(next.limits.jerk);
    // At full speed and jerk, a blend takes √(v·turn/J) on each side.
    let needed = 2.0 * speed * (speed * next.turn(0) / jerk).sqrt();
    let sliver = (LEAST_ROOM * next.edge.constraints.tolerance).min(speed * next.corner_time);
    let shorter = own.length.min(other.length);
    let is_step = is_near_wall
        && next.turn(0) > GENTLE_TURN
        && shorter > TINY * next.edge.constraints.tolerance;
    let has_room = is_marked || is_step || shorter > needed.max(sliver);
    let feeds = [side, next].map(|side| side.edge.constraints.speed.overall);
    let steps = feeds[0].max(feeds[1]) > FEED_STEP * feeds[0].min(feeds[1]);
    let is_corner = if (side.is_facet || next.is_facet) && !steps {
        is_marked && (is_kink || !side.meets_gently(next))
    } else {
        has_room
    };
    if is_corner {
        Vertex::Corner
    } else {
        Vertex::Smooth
    }
}
