//! Keeping a job's moves out of an arm's boxes.
//!
//! The tool may be anywhere within the tolerance of its path. A move that passes a box more closely
//! than that is not refused, but gets a tolerance that fits.

use std::f64::consts::TAU;

use motiond_gcode::{Action, Stored};
use motiond_planner::{Move, Shape};
use motiond_rt_core::kinematics::{KeepOut, Way};
use motiond_rt_core::path::{Point, X, Y, Z};

use super::linkage::Refused;
use super::{Item, JobError, Reader, Rules};

/// With less room than these mm, a move is followed exactly.
const FINEST_TOLERANCE: f64 = 1e-3;

impl Rules {
    /// An arm's boxes, if it has any. Its tool reaches past its point by G43's `offset`, or by that of
    /// one of the `tools` that may be in, whichever is the furthest.
    pub fn keep_out_for(
        &self,
        offset: &Point,
        stored: &Stored,
        tools: [Option<u32>; 2],
    ) -> Option<KeepOut<'_>> {
        let arm = self
            .linkage
            .as_ref()
            .filter(|_| !self.keep_out.is_empty())?;
        let [first, second] =
            tools.map(|it| it.map_or(*offset, |it| self.setup.offset(stored, it)));
        let reach = [X, Y, Z].map(
            |slot| match offset[slot].max(first[slot]).max(second[slot]) {
                most if most > 0.0 => most,
                _ => offset[slot].min(first[slot]).min(second[slot]),
            },
        );
        Some(arm.keep_out(&self.keep_out, reach))
    }
}

impl Reader {
    /// The boxes, if `other` may be in too.
    fn keep_out_with(&self, other: Option<u32>) -> Option<KeepOut<'_>> {
        let stored = &self.state().stored;
        let tool = self.changer.in_spindle.unwrap_or(stored.tool_in_spindle);
        (self.rules).keep_out_for(&self.arm.tool_offset, stored, [Some(tool), other])
    }

    /// Refuses to ask for a tool where it would stand in a box.
    #[inline]
    pub(super) fn check_room_for_tool(&mut self, item: &Item) -> Result<(), JobError> {
        let (Action::ToolChange(tool), false) = (&item.action, item.keeps_tool) else {
            return Ok(());
        };
        let [Some(old), Some(new)] = [None, Some(*tool)].map(|it| self.keep_out_with(it)) else {
            return Ok(());
        };
        let Some(number) = new.deeper_than(&old, &self.point) else {
            return Ok(());
        };
        let place = self.rules.place_words(&self.point);
        let cause =
            format!("at {place}, tool {tool} would stand in `kinematics.keep_out[{number}]`");
        let remedy = "move further from the box before M6";
        Err(self.error_at(item.tag.line, cause, remedy))
    }

    /// Refuses a way that enters a box. Returns the most of its `tolerance` that it has room for.
    pub(super) fn keep_out(
        &self,
        way: &Way<impl Fn(f64) -> Point>,
        tolerance: f64,
    ) -> Result<f64, Refused> {
        let Some(keep_out) = self.keep_out_with(self.changer.doubted) else {
            return Ok(tolerance);
        };
        let entry = |margin: f64| keep_out.entry(way, margin, usize::MAX);
        if let Some(entry) = entry(0.0) {
            let (number, point) = (entry.number, self.rules.place_words(&(way.at)(entry.share)));
            let cause = format!("at {point}, the tool enters `kinematics.keep_out[{number}]`");
            return Err((cause, "lead the path round it, or check the work offset"));
        }
        let widest = tolerance.min(keep_out.clearance(&(way.at)(0.0)));
        let margins = std::iter::successors(Some(widest), |margin| Some(0.5 * margin));
        let mut margins =
            margins.take_while(|&it| it >= FINEST_TOLERANCE.min(tolerance) && it > 0.0);
        Ok(margins.find(|&it| entry(it).is_none()).unwrap_or(0.0))
    }

    /// The same for the tool's own line or arc.
    pub(super) fn keep_move_out(&self, start: &Point, motion: &mut Move) -> Result<(), Refused> {
        let mut bend = [0.0; 3];
        if let Shape::Arc {
            axes,
            center,
            turns,
        } = motion.shape
        {
            let radius = |at: &Point| (at[axes[0]] - center[0]).hypot(at[axes[1]] - center[1]);
            let ([first, last], angle) = ([start, &motion.end].map(radius), TAU * f64::from(turns));
            let most = first.max(last) * angle * angle + 2.0 * ((last - first) * angle).abs();
            axes.into_iter().for_each(|slot| bend[slot] = most);
        }
        let at = |share: f64| match share > 0.0 {
            true => motion.part(start, [0.0, share]).end,
            false => *start,
        };
        let turn = Way::turn_between(start, &motion.end);
        motion.tolerance = self.keep_out(&Way { at, bend, turn }, motion.tolerance)?;
        Ok(())
    }
}
