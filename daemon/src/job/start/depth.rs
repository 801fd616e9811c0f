//! How deep a tool that can tilt is in the part, as read from a job.
//!
//! It must be drawn back past all cuts of each *operation* that its tip is in, and on to where that
//! approached them from. An operation is what one tool does in one frame.

use motiond_gcode::{Action, Feed, Point, Rotation, Shape};
use motiond_rt_core::kinematics::{CUT_PLAY, deepest_cut};
use motiond_rt_core::path::Z;
use nalgebra::Vector3;

use super::BESIDE;
use super::approach::JUST_ABOVE;
use super::route::chords;
use super::walk::{Passed, Walk};
use crate::job::item::move_of;

type Vector = Vector3<f64>;

/// The cosine within which a move is one along the tool.
const ALONG: f64 = 0.9;

/// How far a tool must be drawn back, in mm.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// To be past the cuts.
    pub of_cuts: f64,
    /// To be where they were approached from.
    pub of_approach: f64,
}

impl Depth {
    /// A tool that is level with the highest cut still touches the part.
    pub fn to_be_clear(self) -> f64 {
        match self.of_cuts > -CUT_PLAY {
            true => self.of_cuts.max(JUST_ABOVE),
            false => self.of_cuts,
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            of_cuts: self.of_cuts.max(other.of_cuts),
            of_approach: self.of_approach.max(other.of_approach),
        }
    }
}

/// What an operation has done so far, as seen from one tip. Its places are counted from there.
pub(super) struct Operation {
    corners: [Vector; 2],
    depth: Depth,
    /// How high its last cut ended that did not lead up the tool.
    bottom: f64,
    /// Whether the tip is below Z0 of its tilted plane, if it has one. That is most often the part's face.
    is_below_plane: Option<bool>,
    /// Whether a feed has led down the line that the tool is on, from above the tip.
    pub is_in_hole: bool,
    is_swivelled: bool,
    /// Whether it has fed with the spindle turning, or a tool that has a diameter. A gripper has neither.
    pub has_cutter: bool,
    was_cutting: bool,
    /// Where the rapids along the tool began that the last move was one of, and where that one did.
    came_from: Option<[Vector; 2]>,
}

impl Operation {
    const NONE: Self = Self {
        corners: [
            Vector::new(f64::MAX, f64::MAX, f64::MAX),
            Vector::new(f64::MIN, f64::MIN, f64::MIN),
        ],
        depth: Depth {
            of_cuts: f64::MIN,
            of_approach: f64::MIN,
        },
        bottom: f64::MIN,
        is_below_plane: None,
        is_in_hole: false,
        is_swivelled: false,
        has_cutter: false,
        was_cutting: false,
        came_from: None,
    };

    fn add(&mut self, place: Vector, up: &Vector, is_cut: bool) {
        self.corners = [self.corners[0].inf(&place), self.corners[1].sup(&place)];
        let Depth {
            of_cuts,
            of_approach,
        } = &mut self.depth;
        let depth = if is_cut { of_cuts } else { of_approach };
        *depth = depth.max(place.dot(up));
    }

    /// A move from `from`, by these `places`. `own` is the way up the tool at its end, and a `cut`
    /// comes with the most that that can be in.
    fn add_move(
        &mut self,
        (from, places): (Vector, &[Vector]),
        [up, own]: [&Vector; 2],
        cut: Option<f64>,
    ) {
        let is_along = |to: &Vector| (to - from).dot(own).abs() >= ALONG * (to - from).norm();
        let (came_from, to) = (self.came_from.take(), places.last().unwrap_or(&from));
        if let Some(deepest) = cut {
            if let Some([first, last]) = came_from {
                self.add(first, up, false);
                // A cut that begins from the side may have stock as high as the tool came down from.
                if !places.first().is_none_or(is_along) {
                    self.add(from + (last - from).cap_magnitude(deepest), up, true);
                }
            }
            for &place in places.iter().chain([&from]) {
                self.add(place, up, true);
            }
            if !is_along(to) || (to - from).dot(own) < 0.0 {
                self.bottom = to.dot(up);
            }
            let is_in_line = |place: &Vector| place.cross(up).norm() <= CUT_PLAY;
            self.is_in_hole |=
                is_in_line(&from) && is_in_line(to) && from.dot(up) > to.dot(up).max(CUT_PLAY);
        } else if is_along(to) {
            self.came_from = Some([came_from.map_or(from, |[first, _]| first), from]);
            if self.was_cutting {
                self.add(*to, up, false);
            }
        }
        self.was_cutting = cut.is_some();
    }

    /// If the tip is in it.
    pub fn depth(&self) -> Option<Depth> {
        let [low, high] = self.corners;
        (low.max() <= BESIDE && high.min() >= -BESIDE).then_some(self.depth)
    }

    /// Whether it has done more than feed the tool back.
    pub fn goes_in(&self) -> bool {
        self.bottom > f64::MIN
    }

    /// Whether the tip is under its highest cut, and either nearer to its last or below the part's
    /// face. With no plane to show that, a slanted hole is taken to begin where its feed did.
    pub fn is_unfinished(&self) -> bool {
        let depth = self.depth.of_cuts;
        let is_below_face = (self.is_below_plane).unwrap_or(self.is_swivelled && self.is_in_hole);
        depth > CUT_PLAY && (depth > -self.bottom || is_below_face)
    }
}

/// The axes at the ends of the chords of a step's move, and whether it is a cut.
fn way_of(passed: &Passed) -> Option<(Vec<Point>, bool)> {
    let motion = match &passed.step.action {
        Action::Tap(tap) => return Some((vec![tap.end], true)),
        action => move_of(action)?,
    };
    let arc = passed.programmed.as_deref().and_then(|it| {
        let arc = move_of(&it.step.action).filter(|it| it.shape != Shape::Line)?;
        let ends = chords(it.start, arc).map(|leg| leg.end);
        Some(Vec::from_iter(ends.filter_map(|end| {
            it.geometry.kinematics().inverse(&end, &end)
        })))
    });
    let ends = arc.unwrap_or_else(|| chords(passed.start, motion).map(|leg| leg.end).collect());
    Some((ends, motion.feed != Feed::Rapid))
}

/// Those that have cuts, as seen from the tool with this offset at the point `here`.
pub(super) fn operations(mut walk: Walk, here: &Point, offset: [f64; 3]) -> Vec<Operation> {
    let (rules, mut system) = (walk.reader.rules.clone(), None);
    let Some(tilting) = rules.tilting() else {
        return Vec::new();
    };
    let [tip, up] = tilting.tool_line(here, offset);
    let (mut operation, mut all) = (Operation::NONE, Vec::new());
    let mut rotation = walk.reader.state().modes.spindle.rotation;
    let has_cuts = |it: &Operation| it.depth.of_cuts > f64::MIN;
    while let Ok(Some(passed)) = walk.next() {
        let is_new = match &passed.step.action {
            Action::Modes(modes) => system.replace(modes.work_system) != Some(modes.work_system),
            Action::Spindle(spindle) => {
                rotation = spindle.rotation;
                false
            }
            action => matches!(action, Action::Geometry { .. } | Action::ToolChange(_)),
        };
        if is_new {
            all.extend(Some(std::mem::replace(&mut operation, Operation::NONE)).filter(has_cuts));
        }
        let Some((ends, is_cut)) = way_of(&passed) else {
            continue;
        };
        let state = walk.reader.state();
        if is_cut {
            let tool = (rules.setup.tool(&state.stored, passed.tool)).unwrap_or_default();
            let cuts = rotation != Rotation::Stopped || tool.diameter > 0.0;
            operation.has_cutter |= cuts && !rules.has_torch && rules.laser.is_none();
            operation.is_swivelled |= rules.is_swivelled(&walk.at) || rules.is_tilted(&walk.at);
        }
        let offset = rules.tip_offset(&state.modes, &state.stored);
        let place = |point: &Point| tilting.tool_line(point, offset)[0] - tip;
        let (places, own) = (
            Vec::from_iter(ends.iter().map(place)),
            tilting.tool_line(&walk.at, offset)[1],
        );
        let programmed = passed.programmed.as_deref();
        let in_plane = programmed.filter(|_| is_cut && state.modes.tilt.has_plane());
        if let Some(motion) = in_plane.and_then(|it| move_of(&it.step.action)) {
            let z = state.stored.frame(&state.modes).to_work(&motion.end)[Z];
            operation.is_below_plane = Some(place(&walk.at).dot(&up) - z > CUT_PLAY);
        }
        let deepest = is_cut.then(|| deepest_cut(offset));
        operation.add_move((place(&passed.start), &places), [&up, &own], deepest);
    }
    all.extend(Some(operation).filter(has_cuts));
    all
}

/// `None` if that tool is in no operation that has turned it against the part.
pub(super) fn depth_in(walk: Walk, here: &Point, offset: [f64; 3]) -> Option<Depth> {
    let all = operations(walk, here, offset).into_iter();
    (all.filter(|it| it.is_swivelled).filter_map(|it| it.depth())).reduce(Depth::max)
}
