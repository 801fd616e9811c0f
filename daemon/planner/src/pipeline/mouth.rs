//! The corner between a hole and the way across, where the tool must keep to the hole's axis.
//!
//! A blend cuts inside its corner, and so leaves the axis below the hole's mouth. That one is therefore
//! tighter than its tolerance. Where this would cost much time, the corner is moved out of the hole
//! instead, by as much as the blend needs to close in on the axis.

use nalgebra::SVector;

use super::{Last, Pipeline};
use crate::Shape;
use crate::outputs::Block;
use crate::polygon::Constraints;

/// How far the corner is moved, in mm. The way across is still as true as a wall.
const RISE: f64 = 0.00199;
/// The tolerance with which a right angle's blend is within 0.002 mm of the axis from there down.
const TOLERANCE: f64 = 0.00289;
/// The tolerance that the way across must have: the rise, and the swing outside the corner.
const ROOM: f64 = 0.004;
/// Seconds. A hole's axis that takes less to cover the rise from rest gains too little by it.
const SLUGGISH: f64 = 0.01;
/// Cosines within this of 0 are a right angle's.
const SQUARE: f64 = 0.002;

impl<const N: usize> Pipeline<N> {
    /// Fits the corner before `block`, where it or the `last` move is along a hole. Returns what then
    /// holds along the block.
    pub(super) fn fit_mouth(
        &mut self,
        last: Last<N>,
        block: &Block,
        mut constraints: Constraints,
    ) -> Constraints {
        let (axes, next) = (&self.axes, &block.motion);
        let polygon = self.section.polygon();
        let onwards = (next.shape == Shape::Line)
            .then(|| (axes.pack(&next.end) - axes.pack(&self.position)).normalize());
        let ways = polygon.last_direction().zip(onwards);
        if ways.is_some_and(|(before, after)| before.dot(&after).abs() > 1.0 - 1e-9) {
            return constraints;
        }
        let corner = polygon.end().0;
        let rise = ways.and_then(|(before, after): (SVector<f64, N>, _)| {
            let (out, across) = match (last.is_bore, block.is_bore) {
                (true, false) => (before, constraints),
                (false, true) => (-after, *polygon.constraints()),
                _ => return None,
            };
            let (risen, [low, high]) = (corner + out * RISE, axes.travel);
            let has_room = across.tolerance >= ROOM && low <= risen && risen <= high;
            let is_rapid = across.speed.overall.is_infinite();
            let is_square = before.dot(&after).abs() < SQUARE;
            let pays = axes.line_limits(out).corner_time(RISE) > SLUGGISH;
            (has_room && is_rapid && is_square && pays).then_some(out * RISE)
        });
        match (rise, block.is_bore) {
            (Some(_), true) => polygon.constraints().tolerance -= RISE,
            (Some(_), false) => constraints.tolerance -= RISE,
            (None, false) if ways.is_some() => polygon.constraints().has_mouth = true,
            (None, _) => constraints.has_mouth = true,
        }
        polygon.move_end(rise.unwrap_or_else(SVector::zeros));
        constraints
    }
}

/// What a block may use of its tolerance.
pub fn tolerance(block: &Block) -> f64 {
    match block.is_bore {
        true => block.motion.tolerance.min(TOLERANCE),
        false => block.motion.tolerance,
    }
}
