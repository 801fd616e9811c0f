//! A swivelling tool that has fed in along itself stands in a hole, and leaves only that way.

use motiond_rt_core::Dip;
use motiond_rt_core::path::{B, X, Y, Z};

use super::super::{Executor, WarningKind};
use super::site::Site;
use crate::error::{Outcome, refuse};
use crate::{Point, Shape};

/// Mm that a move may stray from the tool's axis, for words that are rounded.
const PLAY: f64 = 0.05;

/// How far a move goes out along the tool, if it keeps to that line.
fn along_tool(start: &Point, end: &Point) -> Option<f64> {
    let (sin, cos) = start[B].to_radians().sin_cos();
    let [x, y, z] = [X, Y, Z].map(|axis| end[axis] - start[axis]);
    ((x * sin + z * cos).hypot(y) <= PLAY).then_some(x * cos - z * sin)
}

impl Executor {
    /// Before each move is noted.
    pub(super) fn follow_plunge(
        &mut self,
        site: &Site,
        end: &Point,
        shape: Shape,
        is_feed: bool,
    ) -> Outcome {
        let (start, turned) = (self.state.position, &mut self.state.turned);
        let [from, to] = [&start, end].map(|it| site.pose(it));
        let is_checked = site.radius > 0.0 && site.wait.dip != Dip::Sine(0.0);
        let tilts = is_checked && site.wait.swivel == B && site.wait.approach == X;
        if let Some(out) = along_tool(&start, end).filter(|_| tilts && shape == Shape::Line) {
            if is_feed && out < 0.0 {
                turned.plunge.get_or_insert(site.surface(&turned.stock, to));
            }
            return Ok(());
        }
        let behind_face = site.end - from.span[0].midpoint(from.span[1]);
        // A spot that is shallower than the tool's radius has no wall to hold it.
        let is_held = |surface: f64| {
            (surface - from.off_axis.hypot(from.aside)).min(behind_face) > site.radius
        };
        if !turned.plunge.take().is_some_and(is_held) || is_feed || !tilts {
            return Ok(());
        }
        let cause = "this rapid takes the tool sideways through the wall of its hole";
        if site.bar.refuses_rapids {
            refuse!("{cause}", "back it out first, as with G0 M201 Q10");
        }
        self.warn_once(WarningKind::RapidInBar, cause.into())
    }
}
