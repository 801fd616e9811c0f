//! Planning anew from where a job is held.
//!
//! What was queued is gone by then. A job reads the same each time, so it is read again from the
//! start of its planning run, and all that the machine has done is dropped.

use std::collections::VecDeque;

use motiond_gcode::Action;
use motiond_planner::{Move, Shape};
use motiond_rt_core::path::{Point, Tag};

use super::item::UNDER_WAY;
use super::linkage::Remainder;
use super::work::{Work, own_step};
use super::{Cursor, Item, JobError, TransformedMove, has_reached};

/// Where the controller was when its queue was discarded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HoldPoint {
    pub tag: Tag,
    pub position: Point,
    pub last_step: Option<u64>,
}

impl Cursor {
    /// Skips one action. At the held one, adds what is left of it to `work` and returns true.
    pub(super) fn skip_towards(
        &mut self,
        held: HoldPoint,
        work: &mut VecDeque<Work>,
    ) -> Result<bool, JobError> {
        let serial = held.tag.serial & !UNDER_WAY;
        if has_reached(self.reader.serial(), serial) {
            return Ok(true);
        }
        let Some(item) = self.reader.read()? else {
            return Ok(true);
        };
        if item.tag.serial != serial {
            self.skip(item, work);
            return Ok(false);
        }
        let is_under_way = held.tag.serial & UNDER_WAY != 0;
        let is_done = match item.action {
            Action::Move(motion) => is_under_way && motion.end == held.position,
            _ if is_under_way && let Some(is_done) = item.has_swung(&held.position) => is_done,
            _ => held.last_step == Some(own_step(item.tag)),
        };
        match (is_done, is_under_way) {
            (true, _) => self.skip(item, work),
            (false, true) => self.take_rest_of(item, &held.position, work)?,
            (false, false) => self.take(item, work),
        }
        Ok(true)
    }

    pub(super) fn skip(&mut self, item: Item, work: &mut VecDeque<Work>) {
        let must_couple = self.must_couple;
        self.take(item, work);
        work.clear();
        (self.in_run, self.in_pass, self.must_couple) = (false, None, must_couple);
    }

    fn take_rest_of(
        &mut self,
        mut item: Item,
        from: &Point,
        work: &mut VecDeque<Work>,
    ) -> Result<(), JobError> {
        // Where many short moves pass in a cycle, the tag may be some moves behind the machine.
        while is_past(&item, from)
            && self.run_goes_on()?
            && let Some(next) = self.reader.read()?
        {
            item = next;
        }
        let start = item.start;
        self.take(item, work);
        for planned in std::mem::take(work) {
            match planned {
                Work::Plan(motion) => work.extend(rest_of(motion, &start, from).map(Work::Plan)),
                Work::Transformed(transformed)
                    if let Some(Remainder { first, others, .. }) =
                        Remainder::of(&transformed, from) =>
                {
                    work.extend([Work::PlanPiece(first), Work::Pieces(Box::new(others))]);
                }
                Work::Transformed(transformed) => {
                    work.extend(rest_of_transformed(&transformed, from))
                }
                other => work.push_back(other),
            }
        }
        Ok(())
    }

    fn run_goes_on(&self) -> Result<bool, JobError> {
        let next = self.reader.clone().read()?;
        Ok(next.is_some_and(|item| matches!(item.action, Action::Move(_))))
    }
}

/// Near its start, a full circle may be just begun or all but done. Cutting it twice does no harm
/// and leaving it out would, so an arc is then run whole. The same goes for switching its outputs.
fn rest_of(motion: Move, start: &Point, from: &Point) -> impl Iterator<Item = Move> + use<> {
    let is_near = |axis: usize| (from[axis] - start[axis]).abs() <= 2.0 * motion.tolerance;
    if motion.shape != Shape::Line && (0..start.len()).all(is_near) {
        let back = Move {
            end: *start,
            shape: Shape::Line,
            exact_stop: true,
            ..motion
        };
        return [Some(back), Some(motion)].into_iter().flatten();
    }
    // The held point has used up the tolerance already.
    let rest = Move {
        tolerance: 0.0,
        exact_stop: true,
        switching: motion.switching,
        ..motion.remainder(start, from)
    };
    [Some(rest), None].into_iter().flatten()
}

fn rest_of_transformed(transformed: &TransformedMove, axes: &Point) -> impl Iterator<Item = Work> {
    let mut start = transformed.kinematics().forward(axes);
    rest_of(transformed.motion, &transformed.start, &start).map(move |motion| {
        Work::Transformed(Box::new(TransformedMove {
            transform: transformed.transform,
            start: std::mem::replace(&mut start, motion.end),
            motion,
            known_extents: None,
        }))
    })
}

/// Whether `point` lies beyond the end of a straight move.
fn is_past(item: &Item, point: &Point) -> bool {
    let Action::Move(motion) = &item.action else {
        return false;
    };
    let (start, end, point) = match &item.transformed {
        Some(transformed) if let Some(rest) = Remainder::of(transformed, point) => {
            return rest.is_past;
        }
        Some(transformed) => (
            transformed.start,
            transformed.motion.end,
            transformed.kinematics().forward(point),
        ),
        None => (item.start, motion.end, *point),
    };
    let beyond = (0..start.len()).map(|axis| (point[axis] - end[axis]) * (end[axis] - start[axis]));
    motion.shape == motiond_gcode::Shape::Line && beyond.sum::<f64>() > 0.0
}
