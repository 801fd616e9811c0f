//! A driven tool cuts with its own spindle turning, and off the bar's axis with the bar held.

use super::super::{Executor, WarningKind};
use super::site::{ON_AXIS, Site};
use crate::error::Outcome;
use crate::{Point, Rotation};

impl Executor {
    /// Before a feed. The operator or the PLC may have started a spindle, so these only warn.
    pub(super) fn doubt_driven_tool(&mut self, site: &Site, end: &Point) -> Outcome {
        let (posts, number) = (&self.setup.posts, self.state.stored.tool_in_spindle);
        let (Some(&index), Some(wait), None) = (posts.driven.get(&number), posts.wait, &self.given)
        else {
            return Ok(());
        };
        let (pose, bar) = (site.pose(end), site.bar);
        let cuts = pose.edge < bar.center + bar.radius
            && pose.aside < bar.radius
            && pose.span[0] < site.end;
        let offset = self.setup.offset(&self.state.stored, number)[wait.approach];
        let is_on_axis = [&self.state.position, end]
            .iter()
            .all(|it| (it[wait.approach] - offset - bar.center).abs() <= ON_AXIS);
        let bar_turns = self.state.modes.spindle.rotation != Rotation::Stopped;
        if !cuts || is_on_axis && bar_turns {
            return Ok(());
        }
        if !self.further_spindles[index].turns() {
            let spindle = index + 1;
            let text = format!(
                "tool {number} is driven, and cuts with its spindle standing; start that with M3 S ${spindle}"
            );
            self.warn_once(WarningKind::DrivenToolStands, text)?;
        }
        if self.held_at.is_none() {
            let state = if bar_turns { "turns" } else { "is not held" };
            let text = format!(
                "driven tool {number} cuts while the bar {state}; index and hold it with M19"
            );
            self.warn_once(WarningKind::BarNotHeld, text)?;
        }
        Ok(())
    }
}
