//! G43.5: from tool vectors to angles.
//!
//! In a cut the tool swings in the plane of two vectors, which is not straight in the angles. So the
//! move is halved until it is. Near the pole the table turns fast, and the planner slows the tip for
//! that. At the pole the tip waits, and the table turns at its own speed.
//!
//! A vector's two poses meet only at the pole, so a cut changes from one to the other only if its plane
//! passes there.

use std::sync::Arc;

use motiond_rt_core::kinematics::TipControl;
use nalgebra::Vector3;

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::modes::TipMode;
use crate::syntax::Block;
use crate::{Feed, Motion, PathMode, Point, Shape};

/// Degrees by which the tool may leave the plane of two vectors: 0.02 mm up a flank of 100 mm.
const LEAN: f64 = 0.01;
/// The most halvings of one move.
const DEPTH: u32 = 16;
/// Degrees within which a vector, or the plane of two, is taken to be at the pole. Posts round them.
const AT_POLE: f64 = 0.05;
/// Degrees by which a rapid may swing off vectors that are nearer each other than that.
const SWING: f64 = 0.5;
/// Degrees from which the table turns before the tool leaves the pole, rather than as it does.
const TURN_FIRST: f64 = 10.0;
/// Degrees that are only the rounding of an arc cosine near the pole.
const SAME: f64 = 0.005;
const HALF_TURN: f64 = 180.0 + SAME;
/// A vector that is shorter is a mistake.
const SHORTEST: f64 = 1e-6;

/// The end of a piece of a move, and the share of the move that is done there.
type Stage = (Point, f64);

/// The vectors of the lines that follow, for as long as those only move.
#[derive(Clone, Default)]
pub struct VectorsAhead {
    pub vectors: Arc<[LaterVector]>,
    /// The first of them that is yet to come.
    pub next: usize,
}

#[derive(Clone, Copy)]
pub struct LaterVector {
    pub line: u32,
    /// `None` for the centre of an arc.
    pub words: Option<[f64; 3]>,
    pub is_rapid: bool,
}

impl Executor {
    /// Whether I, J and K are a tool's vector on this line, if it is straight.
    #[inline]
    pub fn takes_vectors(&self, block: &Block) -> bool {
        block.codes.tilt.tip.or(self.state.modes.tilt.tip) == Some(TipMode::Vectors)
    }

    /// Of the poses that have this unit vector and are in travel, the one with the least to turn.
    pub(super) fn nearest_pose(
        &self,
        control: &TipControl,
        vector: Vector3<f64>,
        near: &Point,
    ) -> Outcome<Point> {
        match poses_in_travel(control, vector, near).first() {
            Some(&pose) => Ok(pose),
            None if control.poses(vector.into(), near).is_none() => refuse!(
                "no angles of the machine's rotary axes point the tool that way",
                "check the direction, and `head` and `table` under [kinematics]"
            ),
            None => refuse!(
                "both sets of angles that point the tool that way are outside the travel",
                "tilt the tool less, or clamp the part another way"
            ),
        }
    }

    /// The same, unless the cuts that follow would leave the travel from there, and not from another.
    fn lasting_pose(
        &self,
        control: &TipControl,
        vector: Vector3<f64>,
        near: &Point,
    ) -> Outcome<Point> {
        let is_rapid = self.state.modes.motion == Some(Motion::Rapid);
        let poses = match next_poses(control, vector, near, is_rapid) {
            // Where a rapid must swing anyway, it may do so to any of them.
            poses if poses.is_empty() && is_rapid => poses_in_travel(control, vector, near),
            poses => poses,
        };
        let lasting = (poses.iter()).find(|it| poses.len() == 1 || self.lasts(control, **it));
        match lasting.or(poses.first()) {
            Some(&pose) => Ok(pose),
            None => self.nearest_pose(control, vector, near),
        }
    }

    /// Whether the vectors ahead can be followed from a pose, up to where there is a choice again.
    fn lasts(&self, control: &TipControl, mut pose: Point) -> bool {
        let VectorsAhead { vectors, next } = &self.vectors_ahead;
        for later in vectors.iter().skip(*next) {
            let Some(vector) = later.words.and_then(|it| self.unit_vector(control, it)) else {
                continue;
            };
            match next_poses(control, vector, &pose, later.is_rapid)[..] {
                [] => return later.is_rapid,
                [only] => pose = only,
                _ => break,
            }
        }
        true
    }

    /// Beside the pole a vector's last digit would turn the table, so there it is the pole.
    fn unit_vector(&self, control: &TipControl, words: [f64; 3]) -> Option<Vector3<f64>> {
        let vector = (self.frame.rotation() * Vector3::from(words)).try_normalize(SHORTEST)?;
        let is_there = |pole: &Vector3<f64>| {
            degrees(*pole, vector) <= AT_POLE
                && control
                    .poses((*pole).into(), &self.state.position)
                    .is_some()
        };
        Some(
            control
                .poles()
                .map(Vector3::from)
                .find(is_there)
                .unwrap_or(vector),
        )
    }

    /// G0 or G1 with I, J and K.
    pub(super) fn follow_vector(&mut self, block: &mut Block, control: &TipControl) -> Outcome {
        let words = ['I', 'J', 'K'].map(|it| block.take(it).unwrap_or(0.0));
        let Some(vector) = self.unit_vector(control, words) else {
            refuse!(
                "the tool's vector has no length",
                "give the way from the tip up the tool, as in I0 J0 K1"
            );
        };
        let (start, target) = (self.state.position, self.take_target(block)?);
        let end = self.lasting_pose(control, vector, &target)?;
        let feed = self.straight_feed(&end)?;
        let stages = match feed {
            Feed::Rapid => vec![(end, 1.0)],
            _ => stages(control, start, end)?,
        };
        let (path, mut done) = (self.state.modes.path, 0.0);
        for (end, share) in stages {
            let feed = match feed {
                _ if share == done => Feed::Rapid,
                Feed::InverseTime(rate) => Feed::InverseTime(rate / (share - done)),
                feed => feed,
            };
            let is_last = share == 1.0;
            self.state.modes.path = path.filter(|&it| is_last || it != PathMode::ExactStop);
            let outcome = self.travel(end, Shape::Line, feed, is_last && block.codes.stop_at_end);
            (self.state.modes.path, done) = (path, share);
            outcome?;
        }
        Ok(())
    }
}

fn between(from: &Point, to: &Point, share: f64) -> Point {
    std::array::from_fn(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

fn degrees(a: Vector3<f64>, b: Vector3<f64>) -> f64 {
    a.cross(&b).norm().atan2(a.dot(&b)).to_degrees()
}

/// Those that have this unit vector, the nearest first. An axis with ends may have several turns.
fn poses_in_travel(control: &TipControl, vector: Vector3<f64>, near: &Point) -> Vec<Point> {
    let (swivels, both) = (control.swivels(), control.poses(vector.into(), near));
    let inside = (both.into_iter().flatten()).filter_map(|it| swivels.in_travel(it));
    let mut poses = Vec::from_iter(inside.flat_map(|it| swivels.on_turns_nearby(it)));
    let way = |pose: &Point| -> f64 { pose.iter().zip(near).map(|(a, b)| (a - b).abs()).sum() };
    poses.sort_by(|a, b| way(a).total_cmp(&way(b)));
    poses.dedup();
    poses
}

/// Those of them that a cut can go to, or a rapid with no wide swing.
fn next_poses(
    control: &TipControl,
    vector: Vector3<f64>,
    from: &Point,
    is_rapid: bool,
) -> Vec<Point> {
    let mut poses = poses_in_travel(control, vector, from);
    poses.retain(|end| {
        let from = turned_at_pole(control, from, end);
        shared_branch(control, &from, end).is_some()
            || match is_rapid {
                true => !swings_wide(control, &from, end),
                false => {
                    lean(control, &from, end) <= AT_POLE
                        || pole_between(control, &from, end).is_some()
                }
            }
    });
    poses
}

/// From the pole, the axis that the tool lies along turns first.
fn turned_at_pole(control: &TipControl, start: &Point, end: &Point) -> Point {
    let vector = |pose: &Point| Vector3::from(control.tool_vector(pose));
    let mut turned = *start;
    for slot in control.swivels().slots() {
        let mut across = *start;
        across[slot] += 90.0;
        if (end[slot] - start[slot]).abs() > TURN_FIRST
            && degrees(vector(start), vector(&across)) <= LEAN
        {
            turned[slot] = end[slot];
        }
    }
    turned
}

/// Whether the tool gets further from both of its vectors than they are from each other as the angles
/// change evenly, or off them at all as an axis goes the long way round.
fn swings_wide(control: &TipControl, from: &Point, to: &Point) -> bool {
    let vector = |pose: &Point| Vector3::from(control.tool_vector(pose));
    let (first, last) = (vector(from), vector(to));
    let is_long_way = control.swivels().turn_between(from, to) > HALF_TURN;
    let most = SWING.max(degrees(first, last) * f64::from(!is_long_way));
    (1..8).any(|eighths| {
        let tool = vector(&between(from, to, f64::from(eighths) / 8.0));
        degrees(tool, first).min(degrees(tool, last)) > most
    })
}

/// Degrees by which the tool strays from an even swing in the plane of its two vectors, as the angles
/// change evenly.
fn lean(control: &TipControl, from: &Point, to: &Point) -> f64 {
    let vector = |pose: &Point| Vector3::from(control.tool_vector(pose));
    let (first, last) = (vector(from), vector(to));
    let turn = first.angle(&last);
    // The middle alone would miss an S.
    let strays = [0.25, 0.5, 0.75].map(|share| {
        let wanted = first * ((1.0 - share) * turn).sin() + last * (share * turn).sin();
        let tool = vector(&between(from, to, share));
        degrees(tool, if turn > SHORTEST { wanted } else { first })
    });
    strays.into_iter().fold(0.0, f64::max)
}

/// Where a swing between two poses passes the pole, if it does.
fn pole_between(control: &TipControl, from: &Point, to: &Point) -> Option<Stage> {
    let [first, last] = [from, to].map(|it| Vector3::from(control.tool_vector(it)));
    let (normal, turn) = (first.cross(&last), degrees(first, last));
    let pole = control.poles().map(Vector3::from).find(|&pole| {
        (degrees(normal, pole) - 90.0).abs() <= AT_POLE
            && degrees(first, pole).max(degrees(pole, last)) < turn
    })?;
    let [pose, _] = control.poses(pole.into(), from)?;
    let share = degrees(first, pole) / (degrees(first, pole) + degrees(pole, last));
    let mut there = between(from, to, share);
    (control.swivels().slots()).for_each(|slot| there[slot] = pose[slot]);
    let there = control.swivels().in_travel(there)?;
    let goes_on = shared_branch(control, &turned_at_pole(control, &there, to), to);
    (shared_branch(control, from, &there).and(goes_on)).map(|_| (there, share))
}

/// The pieces of a cut from one pose to another.
fn stages(control: &TipControl, start: Point, end: Point) -> Outcome<Vec<Stage>> {
    let mut stages = Vec::new();
    swing(control, [(start, 0.0), (end, 1.0)], &mut stages)?;
    Ok(stages)
}

fn swing(control: &TipControl, [start, end]: [Stage; 2], stages: &mut Vec<Stage>) -> Outcome {
    let from = (turned_at_pole(control, &start.0, &end.0), start.1);
    stages.extend((from != start).then_some(from));
    if let Some(branch) = shared_branch(control, &from.0, &end.0) {
        return halve(control, branch, [from, end], stages);
    }
    if lean(control, &from.0, &end.0) <= AT_POLE {
        stages.push(end);
        return Ok(());
    }
    let Some(pole) = pole_between(control, &from.0, &end.0) else {
        let lean = lean(control, &from.0, &end.0);
        refuse!(
            "to stay in its travel a rotary axis must turn back here, which would swing the tool {lean:.2}° off in the cut",
            "leave the cut and turn it in G0, or begin the cut on another turn"
        );
    };
    swing(control, [from, pole], stages)?;
    swing(control, [pole, end], stages)
}

/// Which of a vector's two poses both of these are, if the short way leads from one to the other.
fn shared_branch(control: &TipControl, from: &Point, to: &Point) -> Option<usize> {
    let swivels = control.swivels();
    let is_on = |branch: usize, pose: &Point| {
        let poses = control.poses(control.tool_vector(pose), pose);
        poses.is_some_and(|it| swivels.turn_between(&it[branch], pose) <= SAME)
    };
    let is_short = swivels.turn_between(from, to) <= HALF_TURN;
    (0..2).find(|&branch| is_short && is_on(branch, from) && is_on(branch, to))
}

fn halve(
    control: &TipControl,
    branch: usize,
    [from, to]: [Stage; 2],
    stages: &mut Vec<Stage>,
) -> Outcome {
    let (swivels, lean) = (control.swivels(), lean(control, &from.0, &to.0));
    let is_short = to.1 - from.1 <= 0.5_f64.powi(DEPTH as i32);
    // One axis alone has only its own way.
    if lean <= LEAN || is_short || swivels.slots().count() == 1 {
        stages.push(to);
        return Ok(());
    }
    let [first, last] = [from, to].map(|it| Vector3::from(control.tool_vector(&it.0)));
    let middle = (first + last).try_normalize(SHORTEST).and_then(|middle| {
        let pose = control.poses(middle.into(), &between(&from.0, &to.0, 0.5))?[branch];
        (swivels.in_travel(pose)).filter(|it| swivels.turn_between(it, &pose) <= SAME)
    });
    match middle.map(|pose| (pose, f64::midpoint(from.1, to.1))) {
        Some(middle) => {
            halve(control, branch, [from, middle], stages)?;
            halve(control, branch, [middle, to], stages)
        }
        None if lean <= AT_POLE => {
            stages.push(to);
            Ok(())
        }
        None => refuse!(
            "the rotary axes cannot swing the tool in the plane of its two vectors, and it would lean {lean:.2}° off in the cut",
            "give vectors between them that are in reach, or turn it in G0"
        ),
    }
}
