//! The cut that a job has left a tilted tool in, and the ways that lead out of it.
//!
//! It is taken for a hole around the tool as that stood, so only a way along the tool is clear.

use nalgebra::Vector3;

use super::Tilting;
use crate::path::Point;

/// Mm of depth, or of a step across the tool, that do no harm.
pub const CUT_PLAY: f64 = 0.1;
/// Mm across from the hole within which a tool is in it.
const BESIDE: f64 = 3.0;
/// Mm that are only rounding.
const ROUNDING: f64 = 1e-6;
/// A way is looked at in this many places, each √2 times as far as the last, from a millionth of it on.
const PLACES: i32 = 41;

/// No tool is in deeper than it is long, by its `offset`.
pub fn deepest_cut(offset: [f64; 3]) -> f64 {
    /// Mm that a tool is taken to be long at least, since its length may not be in the table.
    const SHORTEST_TOOL: f64 = 50.0;
    Vector3::from(offset).norm().max(SHORTEST_TOOL)
}

/// Where a tool was left in the part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TiltedCut {
    /// Where the axes stood.
    pub axes: Point,
    /// The tool's offset.
    pub offset: [f64; 3],
    /// How far it must be drawn back from there. It is negative if it stood above the cut.
    pub depth: f64,
    /// An axis whose angle is lost, and with it the way along the tool.
    pub lost_axis: Option<usize>,
}

/// What a move does with a tool in its cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    /// The tool is out by its end.
    Clear,
    /// It moves the tool along the hole, or not at all.
    StaysIn,
    /// It takes the tool into the wall.
    Drags,
}

impl TiltedCut {
    /// For each of the [`Tilting`]'s points, what [`place`](Self::place) gives.
    fn gauge(&self, tilting: &Tilting) -> impl Fn(&Point) -> (f64, f64) {
        let [tip, up] = tilting.tool_line(&tilting.point(&self.axes), self.offset);
        move |point| {
            let [new_tip, new_up] = tilting.tool_line(point, self.offset);
            let height = (new_tip - tip).dot(&up);
            let (depth, across) = (self.depth - height, new_tip - tip - up * height);
            let at_mouth = across + (new_up - up) * depth.max(0.0);
            (depth, across.norm().max(at_mouth.norm()))
        }
    }

    /// With the axes elsewhere: how deep the tool is, and how far it is off the hole's axis, at its
    /// tip or at the mouth.
    pub fn place(&self, tilting: &Tilting, axes: &Point) -> (f64, f64) {
        self.gauge(tilting)(&tilting.point(axes))
    }

    /// Whether the tool is in it or in line with it.
    pub fn is_near(&self, tilting: &Tilting, axes: &Point) -> bool {
        self.place(tilting, axes).1 <= BESIDE
    }

    /// How deep the tool is, if it is in it.
    pub fn depth_at(&self, tilting: &Tilting, axes: &Point) -> Option<f64> {
        depth_within(self.place(tilting, axes))
    }

    /// Whether the tool stood upright. It may then be jogged and programmed as a mill's is.
    pub fn is_upright(&self, tilting: &Tilting) -> bool {
        self.lost_axis.is_none() && !tilting.leans(&tilting.point(&self.axes))
    }

    /// For a `way` that gives the [`Tilting`]'s point at each share of it, from 0 to 1.
    pub fn passage(&self, tilting: &Tilting, way: impl Fn(f64) -> Point) -> Passage {
        let gauge = self.gauge(tilting);
        let start = gauge(&way(0.0));
        if depth_within(start).is_none() {
            return Passage::Clear;
        }
        if self.lost_axis.is_some() {
            return Passage::Drags;
        }
        let room = CUT_PLAY.max(start.1 + ROUNDING);
        let shares = (1 - PLACES..=0).map(|it| libm::exp2(0.5 * f64::from(it)));
        let mut places = shares.map(|share| gauge(&way(share)));
        let verdict = places.find_map(|(depth, stray)| match depth > CUT_PLAY {
            true => (stray > room).then_some(Passage::Drags),
            false => Some(Passage::Clear),
        });
        verdict.unwrap_or(Passage::StaysIn)
    }
}

fn depth_within((depth, stray): (f64, f64)) -> Option<f64> {
    (depth > CUT_PLAY && stray <= BESIDE).then_some(depth)
}
