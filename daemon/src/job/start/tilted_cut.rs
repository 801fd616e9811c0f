//! Finding the cut that a run has left its tool in, and refusing a job or a typed line that would
//! drag the tool through it.

use std::sync::Arc;

use motiond_gcode::{Action, Feed, Rotation};
use motiond_planner::Move;
use motiond_rt_core::Names;
use motiond_rt_core::kinematics::{Passage, TiltedCut, Tilting};
use motiond_rt_core::path::Point;

use super::approach::JUST_ABOVE;
use super::depth::{Depth, Operation, operations};
use super::{FirstRun, Start};
use crate::background::Cancel;
use crate::job::item::move_of;
use crate::job::text::Kind;
use crate::job::{JobError, Reader};

/// Reads a job for how deep its tool has stopped, if that is in a cut at all.
type Reading = dyn Fn(&Cancel) -> Option<f64> + Send + Sync;

/// While there is a `reading` to do, the cut's depth counts from the one that that will find.
#[derive(Clone)]
pub(crate) struct KnownCut {
    pub cut: TiltedCut,
    pub reading: Option<Arc<Reading>>,
    /// Whether typed lines have fed the tool into it. Further ones may then mill on across.
    pub is_typed: bool,
}

impl KnownCut {
    /// Off the control plane, for it may read a whole job.
    pub fn measured(&self, cancel: &Cancel) -> Option<TiltedCut> {
        let depth = self.cut.depth + (self.reading.as_ref()).map_or(Some(0.0), |it| it(cancel))?;
        Some(TiltedCut { depth, ..self.cut })
    }
}

impl Start {
    /// How deep the tool is where its `run` has stopped, or `is_done`. A typed line has no run.
    ///
    /// A five-axis machine that stops short is taken to have been cutting. An arm may hold a gripper,
    /// and a job may end in a feed through air, so for those the job must show a cutter. A typed line that
    /// is done must have plunged: any other feed may be left by the way that it came.
    pub fn depth_of_stop(
        &self,
        (run, is_done): (Option<&FirstRun>, bool),
        stop: &TiltedCut,
        cancel: &Cancel,
    ) -> Option<f64> {
        let walk = match run {
            Some(run) => self.walk_as(run, &run.program, cancel),
            None => self.walk_from(self.state.position, cancel),
        };
        let mut all = operations(walk, &self.rules.tilting()?.point(&stop.axes), stop.offset);
        if is_done {
            let last = all.into_iter().rfind(Operation::goes_in);
            let last = last.filter(|it| it.is_in_hole || self.program.kind != Kind::Mdi);
            all = Vec::from_iter(last.filter(Operation::is_unfinished));
        }
        all.retain(|it| it.has_cutter || !is_done && self.rules.linkage.is_none());
        let depths = all.iter().filter_map(Operation::depth);
        let own = depths.reduce(Depth::max).map(Depth::to_be_clear);
        (own.into_iter().chain(self.depth_milled_on(stop, cancel))).reduce(f64::max)
    }

    fn types_on_in_cut(&self) -> bool {
        self.program.kind == Kind::Mdi && self.cut.as_ref().is_some_and(|it| it.is_typed)
    }

    /// A typed line that only feeds takes the depth of a typed cut along to its `stop`.
    fn depth_milled_on(&self, stop: &TiltedCut, cancel: &Cancel) -> Option<f64> {
        let (tilting, cut, _) = self.types_on_in_cut().then(|| self.tilted_cut(cancel))??;
        let mut steps = self.walk_from(self.state.position, cancel).rest();
        let has_rapid =
            steps.any(|it| move_of(&it.step.action).is_some_and(|it| it.feed == Feed::Rapid));
        (!has_rapid).then(|| cut.place(&tilting, &stop.axes).0)
    }

    /// The cut that the tool leans in, or that a joint rapid might bow it out of, and how deep.
    fn tilted_cut(&self, cancel: &Cancel) -> Option<(Tilting, TiltedCut, f64)> {
        let (tilting, may_bow) = (self.rules.tilting()?, self.rules.has_joint_rapids);
        let known = (self.cut.as_ref()).filter(|it| may_bow || !it.cut.is_upright(&tilting));
        let cut = known?.measured(cancel)?;
        Some((tilting, cut, cut.depth_at(&tilting, &self.state.position)?))
    }

    /// Before a tool change, which needs the tool out.
    pub(super) fn require_out_of_tilted_cut(&self, cancel: &Cancel) -> Result<(), JobError> {
        (self.tilted_cut(cancel)).map_or(Ok(()), |(.., depth)| Err(self.in_cut(depth)))
    }

    /// Of that cut, unless this job takes it out by itself.
    pub(super) fn depth_to_leave(&self, cancel: &Cancel) -> Option<Depth> {
        let (.., depth) = self.tilted_cut(cancel)?;
        let leaves = || self.require_no_drag(&self.plain_reader(), cancel).is_ok();
        (!self.is_from_top() || !leaves()).then_some(Depth {
            of_cuts: depth - JUST_ABOVE,
            of_approach: depth + JUST_ABOVE,
        })
    }

    /// Reads on until the tool is out of its cut. An upright one may go anywhere, but not by a
    /// joint rapid.
    pub fn require_no_drag(&self, reader: &Reader, cancel: &Cancel) -> Result<(), JobError> {
        let Some((tilting, cut, depth)) = self.tilted_cut(cancel) else {
            return Ok(());
        };
        let passage = |from: Point, motion: Move| {
            cut.passage(&tilting, |share| match share > 0.0 {
                true => tilting.point(&motion.part(&from, [0.0, share]).end),
                false => tilting.point(&from),
            })
        };
        let mut reader = reader.clone();
        while let Some(item) = reader.read()? {
            reader.check_cancel(cancel)?;
            let mut from = item.start;
            let curve = item.transformed.iter().flat_map(|it| it.pieces());
            let moves = curve.chain(item.motion().filter(|_| item.transformed.is_none()));
            let mut passages = moves.map(|it| passage(std::mem::replace(&mut from, it.end), it));
            let cuts = !item.is_rapid() && item.spindle.rotation != Rotation::Stopped;
            match passages.find(|&it| it != Passage::StaysIn) {
                Some(Passage::Drags) if cuts && self.types_on_in_cut() => break,
                Some(Passage::Drags) if item.tool_ends.is_some() || !cut.is_upright(&tilting) => {
                    return Err(self.in_cut(depth));
                }
                Some(_) => break,
                None => {}
            }
            if matches!(item.action, Action::Probe(_) | Action::Input(_)) {
                reader.assume_answer(matches!(item.action, Action::Probe(_)));
            }
        }
        Ok(())
    }

    fn in_cut(&self, depth: f64) -> JobError {
        JobError::whole(&self.program.name, Names::in_cut(depth))
    }
}
