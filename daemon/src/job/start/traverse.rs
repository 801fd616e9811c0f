//! Refusing a start whose rapid would cross a tilted frame too low.
//!
//! Under G68.2 or G43.4, a first `G0 X Y` keeps the height that the tip happens to have in that
//! frame. With the tool turned, that follows from X and Y too, so even the top of Z may be in the part.

use motiond_gcode::{Action, Feed, Point};
use motiond_rt_core::kinematics::{CUT_PLAY, Geometry};
use motiond_rt_core::path::{X, Y, Z};

use super::dependence::SAME;
use super::walk::Walk;
use super::{FirstRun, NUDGE, Start};
use crate::background::Cancel;
use crate::job::item::move_of;
use crate::job::{JobError, Reader};

/// A rapid to a place in a tilted frame, before any Z there.
struct Traverse {
    block: u64,
    line: u32,
    height: f64,
    /// Where the next move that has a Z ends on it, and whether that is a rapid.
    next: Option<(f64, bool)>,
}

impl Traverse {
    fn is_below_next(&self) -> bool {
        self.next.is_some_and(|(z, _)| self.height < z - CUT_PLAY)
    }

    /// A job's own rapid goes to a height that is clear.
    fn is_clear(&self) -> bool {
        matches!(self.next, Some((_, true))) && !self.is_below_next()
    }
}

/// Those that are made with the head or the table turned.
fn traverses(mut walk: Walk) -> Vec<Traverse> {
    let (mut all, mut lacks_z) = (Vec::<Traverse>::new(), false);
    let mut awaiting_z = 0;
    while let Ok(Some(passed)) = walk.next() {
        if matches!(passed.step.action, Action::Geometry { .. }) {
            (lacks_z, awaiting_z) = (true, all.len());
        }
        let programmed = passed.programmed.as_deref();
        let programmed = programmed.filter(|it| lacks_z && matches!(it.geometry, Geometry::Tip(_)));
        let Some((from, motion)) =
            programmed.and_then(|it| Some((it.start, move_of(&it.step.action)?)))
        else {
            continue;
        };
        let (height, is_rapid) = (motion.end[Z], motion.feed == Feed::Rapid);
        let is_turned = [&passed.start, &walk.at].map(|it| walk.reader.rules.is_swivelled(it));
        if !is_rapid || (height - from[Z]).abs() > SAME {
            lacks_z = false;
            (all[awaiting_z..].iter_mut()).for_each(|it| it.next = Some((height, is_rapid)));
        } else if motion.end[X..=Y] != from[X..=Y]
            && is_turned.contains(&true)
            && !walk.reader.state().modes.incremental
        {
            all.push(Traverse {
                block: passed.step.block,
                line: passed.step.line,
                height,
                next: None,
            });
        }
    }
    all
}

/// The first traverse of `own` that `is_low`, given the height that `other` has there.
fn first_low(own: Walk, other: Walk, is_low: impl Fn(&Traverse, f64) -> bool) -> Option<Traverse> {
    let mut steps = other.rest().peekable();
    let mut doubtful = traverses(own).into_iter().filter(|it| !it.is_clear());
    doubtful.find(|traverse| {
        while steps
            .next_if(|it| it.step.block <= traverse.block)
            .is_some()
        {}
        let after = steps.peek().and_then(|it| it.programmed.as_deref());
        after.is_some_and(|it| is_low(traverse, it.start[Z]))
    })
}

impl Start {
    /// The line of a rapid that would cross lower in `own` than it has in this job's ended `run`.
    pub(super) fn lower_than_in(&self, run: &FirstRun, own: Walk, cancel: &Cancel) -> Option<u32> {
        let is_lower = |it: &Traverse, then: f64| it.height < then - CUT_PLAY;
        first_low(own, self.walk_from(run.began_at, cancel), is_lower).map(|it| it.line)
    }

    /// With no run to go by, only a place that the machine itself has `drawn_back` to is doubted.
    pub(super) fn require_no_low_traverse(
        &self,
        reader: &Reader,
        drawn_back: Option<Point>,
        cancel: &Cancel,
    ) -> Result<(), JobError> {
        if self.rules.setup.swivels.is_none() {
            return Ok(());
        }
        let own = Walk::new(reader.clone(), None, cancel);
        let line = match (self.ended_run(cancel)?, drawn_back) {
            (Some(run), _) if self.is_from_top() => self.lower_than_in(run, own, cancel),
            (None, Some(mut elsewhere)) => {
                // In no simple ratio, so that they cancel in no likely plane.
                for (slot, share) in [(X, 1.0), (Y, 2.3), (Z, 5.9)] {
                    elsewhere[slot] += share * NUDGE;
                }
                let is_low = |it: &Traverse, other: f64| {
                    it.is_below_next() && (it.height - other).abs() > SAME
                };
                first_low(own, self.walk_from(elsewhere, cancel), is_low).map(|it| it.line)
            }
            _ => None,
        };
        let cause =
            "this rapid has no Z, and from where the machine is it may cross through the part";
        let remedy = "give it a Z, or move the axes to where the job is to begin";
        line.map_or(Ok(()), |line| {
            Err(self.plain_reader().error_at(line, cause.into(), remedy))
        })
    }
}
