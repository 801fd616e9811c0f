//! A job's moves on an arm.
//!
//! Each move is walked in joint space, in the very lines that the planner will get. The walk begins
//! at the pose that the last move left, and is refused before any singularity. Branches meet only
//! there, so the arm stays on its own.

use motiond_gcode::Action;
use motiond_planner::{Mapped, Move};
use motiond_rt_core::linkage::{Linkage, Obstacle, Singularity};
use motiond_rt_core::path::{AXES, AXIS_NAMES, Point};

use super::checks::TRAVEL_SLACK;
use super::transform::end_of;
use super::{Bend, Item, JobError, Reader, Rules, Transform};

impl Rules {
    /// What is in the tool's way, in words.
    pub fn obstacle(&self, obstacle: Obstacle) -> String {
        let singular = |pose| format!("the arm is at a singularity, with {pose}");
        match obstacle {
            Obstacle::OutOfReach => "the arm's reach ends".into(),
            Obstacle::Singular(Singularity::Base) => singular("its end on the base's axis"),
            Obstacle::Singular(Singularity::Stretched) => singular("its elbow straight"),
            Obstacle::Singular(Singularity::Folded) => singular("its elbow folded back"),
            Obstacle::Singular(Singularity::Wrist) => singular("its wrist straight"),
            Obstacle::Travel(slot) => {
                let [low, high] = self.limits[slot].map(|it| it.travel).unwrap_or_default();
                let axis = self.axis_name(slot);
                format!("axis {axis} leaves its travel of {low} to {high}")
            }
        }
    }

    fn place_words(&self, point: &Point) -> String {
        let rounded = |slot: usize| (point[slot] * 1e3).round() / 1e3 + 0.0;
        let words = self
            .axes()
            .filter(|&(slot, _)| self.assigned[slot].is_none());
        let words = words.map(|(slot, _)| format!("{}{}", AXIS_NAMES[slot], rounded(slot)));
        Vec::from_iter(words).join(" ").to_uppercase()
    }
}

impl Reader {
    /// Turns an item of the tool's points into one of the joints' positions.
    pub(super) fn place_on(&mut self, linkage: Linkage, item: &mut Item) -> Result<(), JobError> {
        let near = self.position;
        self.kinematics = Transform::Linkage { linkage, near };
        if matches!(item.action, Action::Spindle(spindle) if spindle.surface.is_some()) {
            let cause = "an arm has no constant surface speed".into();
            return Err(self.error_at(item.tag.line, cause, "select G97"));
        }
        let Some(&mut end) = end_of(&mut item.action) else {
            return Ok(());
        };
        let start = std::mem::replace(&mut self.point, end);
        let has_length = self.state().modes.tool_offset[..3] != [0.0; 3];
        if linkage.tilts() && has_length && (3..5).any(|it| (end[it] - start[it]).abs() > 1e-6) {
            let cause = "G43's offset would not tilt with the tool".into();
            let remedy = "select G49, and give the tool's length in `kinematics.links`";
            return Err(self.error_at(item.tag.line, cause, remedy));
        }
        item.bend = self.bend(item, start)?;
        let Some(bend) = &mut item.bend else {
            return Ok(());
        };
        let goes_nowhere = bend.motion.shape == motiond_planner::Shape::Line && start == end;
        let joints = match goes_nowhere {
            true => Ok(near),
            false => walk(bend, linkage, &near, &self.rules),
        };
        let joints =
            joints.map_err(|(cause, remedy)| self.error_at(item.tag.line, cause, remedy))?;
        if goes_nowhere {
            bend.known_extents = Some(near.map(|at| [at; 2]));
        }
        if let Some(end) = end_of(&mut item.action) {
            *end = joints;
        }
        Ok(())
    }
}

/// Where the joints end up. An error is a cause and a remedy.
fn walk(
    bend: &mut Bend,
    linkage: Linkage,
    from: &Point,
    rules: &Rules,
) -> Result<Point, (String, &'static str)> {
    const CHECK: &str = "check the program and the work offset";
    if let Some(singularity) = linkage.singularity(from) {
        let cause = rules.obstacle(Obstacle::Singular(singularity));
        return Err((cause, "jog a joint out of it first"));
    }
    if linkage.inverse(&bend.motion.end, from).is_none() {
        let point = rules.place_words(&bend.motion.end);
        return Err((format!("{point} is out of the arm's reach"), CHECK));
    }
    // A joint that stands outside its travel may come back.
    let is_outside = |slot: usize, at: f64| {
        rules.limits[slot].is_some_and(|it| {
            let [low, high] = it.travel;
            at < low.min(from[slot]) - TRAVEL_SLACK || at > high.max(from[slot]) + TRAVEL_SLACK
        })
    };
    let (mut pieces, mut joints, mut extents) = (bend.pieces(), *from, from.map(|at| [at; 2]));
    while let Some(Move { end, .. }) = pieces.next() {
        let obstacle = (end[0].is_nan().then_some(Obstacle::OutOfReach))
            .or_else(|| linkage.singularity(&end).map(Obstacle::Singular))
            .or_else(|| ((0..AXES).find(|&it| is_outside(it, end[it]))).map(Obstacle::Travel));
        if let Some(obstacle) = obstacle {
            let (what, point) = (rules.obstacle(obstacle), rules.place_words(&pieces.point()));
            let remedy = "lead the path round it, or check the work offset";
            return Err((format!("on the way, near {point}, {what}"), remedy));
        }
        for ([low, high], at) in extents.iter_mut().zip(end) {
            (*low, *high) = (low.min(at), high.max(at));
        }
        joints = end;
    }
    bend.known_extents = Some(extents);
    Ok(joints)
}

/// What is left of a bend, for joints that are held on it.
pub(super) struct Rest {
    /// From the joints to the end of the line that they are on.
    pub first: Move,
    pub others: Mapped<Transform>,
    /// Whether they are beyond its end.
    pub is_past: bool,
}

impl Rest {
    /// The joints tell which turn of a circle or of the wrist they are on, where the tool's point
    /// does not. If they fit several places, it takes the first: cutting twice does no harm.
    pub fn of(bend: &Bend, joints: &Point) -> Option<Self> {
        let Transform::Linkage { near, .. } = bend.kinematics else {
            return None;
        };
        let mut stopping = bend.clone();
        stopping.motion.exact_stop = true;
        let (mut pieces, mut start) = (stopping.pieces(), near);
        let mut best: Option<(f64, Self)> = None;
        while let Some(piece) = pieces.next() {
            let (gap, share) = offset(joints, &start, &piece.end);
            match &best {
                Some((least, _)) if gap >= *least && *least <= 2.0 * piece.tolerance => break,
                Some((least, _)) if gap >= *least => {}
                _ => {
                    // The held point has used up the tolerance already.
                    let first = Move {
                        tolerance: 0.0,
                        switching: bend.motion.switching,
                        ..piece.remainder(&start, joints)
                    };
                    let (others, is_past) = (pieces.clone(), piece.exact_stop && share > 1.0);
                    best = Some((
                        gap,
                        Self {
                            first,
                            others,
                            is_past,
                        },
                    ));
                }
            }
            start = piece.end;
        }
        best.map(|(_, rest)| rest)
    }
}

/// How far a point is from a line, and at what share of the line it lies.
fn offset(point: &Point, start: &Point, end: &Point) -> (f64, f64) {
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        (0..AXES)
            .map(|it| term(point[it] - start[it], end[it] - start[it]))
            .sum()
    };
    let share =
        sum(&|to, along| to * along) / sum(&|_, along| along * along).max(f64::MIN_POSITIVE);
    let gap = sum(&|to, along| (to - share.clamp(0.0, 1.0) * along).powi(2));
    (gap.sqrt(), share)
}
