//! Keeping rapids out of the bar's clearance.
//!
//! The bar has its full diameter up to its free end, but for where the program has fed. The tool's
//! true shape is not known, so each doubt about what a feed has cleared goes to the program.

use motiond_rt_core::Dip;

use super::super::{Executor, WarningKind};
use super::site::{ON_AXIS, Pose, Site};
use crate::error::{Outcome, refuse};
use crate::{Feed, Point, Rotation, Shape};

/// Mm that no part is longer than.
const LONGEST_PART: f64 = 1e5;

impl Executor {
    /// For a move that is no swing of a waiting tool.
    pub(super) fn mind_bar(&mut self, end: &Point, shape: Shape, feed: Feed) -> Outcome {
        let Some(site) = self.site() else {
            return Ok(());
        };
        let ends = [&self.state.position, end].map(|it| site.pose(it));
        self.follow_indexing();
        self.look_for_end(&site, ends, feed != Feed::Rapid);
        self.follow_entry(&site, end)?;
        self.follow_way(&site, end, feed != Feed::Rapid)?;
        if feed == Feed::Rapid {
            self.check_rapid(&site, end)?;
        }
        self.follow_plunge(&site, end, shape, feed != Feed::Rapid)?;
        if feed != Feed::Rapid {
            self.note_feed(&site, end, shape);
            self.doubt_driven_tool(&site, end)?;
        }
        self.follow_exit(&site, ends)
    }

    fn check_rapid(&mut self, site: &Site, end: &Point) -> Outcome {
        let approach = site.wait.approach;
        let lowest = self.state.position[approach].min(end[approach]);
        let is_far = lowest - site.offset[approach] - site.radius >= site.wait.position;
        if is_far || site.wait.dip == Dip::Sine(0.0) {
            return Ok(());
        }
        if !self.clears_bar(site, end)? {
            return self.object_to_rapid();
        }
        self.note_rapid_past_end(site, end);
        Ok(())
    }

    pub(super) fn object_to_rapid(&mut self) -> Outcome {
        let cause =
            "this rapid takes the tool's edge into the bar's clearance, where no feed has been";
        if self.setup.posts.bar.is_some_and(|bar| bar.refuses_rapids) {
            refuse!(
                "{cause}",
                "feed there, or if no bar is there, set `bar_end`, `bar_bore` or `check_rapids` under [tool_wait]"
            );
        }
        self.warn_once(WarningKind::RapidInBar, cause.into())
    }

    /// What is cut in a held bar is on one side of it, and is gone from under the tool once it turns.
    fn follow_indexing(&mut self) {
        let turns = self.state.modes.spindle.rotation != Rotation::Stopped;
        let has_moved = |(angle, _): &mut (f64, _)| self.held_at.map_or(turns, |it| it != *angle);
        if let Some((_, all_round)) = self.side_cut.take_if(has_moved) {
            self.state.turned.stock = all_round;
        }
        if let (Some(angle), None) = (self.held_at, &self.side_cut) {
            self.side_cut = Some((angle, self.state.turned.stock.clone()));
        }
    }

    fn note_feed(&mut self, site: &Site, end: &Point, shape: Shape) {
        let start = self.state.position;
        let [from, to] = [&start, end].map(|it| site.pose(it));
        let turned = &mut self.state.turned;
        let beyond = [to.span[0], to.span[0] + LONGEST_PART];
        // A tool that stands across the bar reaches along it, and mills a slot.
        let is_on_axis = |pose: Pose| {
            pose.off_axis.max(pose.span[1] - pose.span[0]) <= ON_AXIS && pose.aside <= ON_AXIS
        };
        if shape == Shape::Line && is_on_axis(from) && is_on_axis(to) {
            if to.span[0] < from.span[0].min(site.end) {
                let bored = turned.visit.as_mut().map(|visit| &mut visit.bored);
                for stock in bored.into_iter().chain([&mut turned.stock]) {
                    stock.bore(beyond, site.hole_radius);
                }
            }
            return;
        }
        for ([a, b], span, bulge) in site.sweep(start, *end, shape) {
            let edge = a.edge.min(b.edge) - bulge;
            if edge < site.wait.position {
                turned.stock.outside.lower(span, edge);
            }
        }
        // A tool that reaches the axis or the hole of a turning bar parts off all that lies beyond it.
        let bar_turns = self.state.modes.spindle.rotation != Rotation::Stopped;
        let core = site.bar.center + site.hole(&turned.stock, to.span);
        let is_through = from.edge > to.edge && to.edge <= core + ON_AXIS && to.aside <= ON_AXIS;
        if site.radius == 0.0 && bar_turns && is_through && turned.visit.is_none() {
            (turned.stock.outside).lower(beyond, to.edge.min(site.bar.center));
        }
        self.note_boring(site, end, shape);
    }
}
