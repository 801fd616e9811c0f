//! Refusing a job or a typed line that would drag a tilted tool through its cut.

use motiond_gcode::Action;
use motiond_planner::Move;
use motiond_rt_core::Names;
use motiond_rt_core::kinematics::{Passage, Swivels, TiltedCut};
use motiond_rt_core::path::Point;

use super::Start;
use crate::background::Cancel;
use crate::job::{JobError, Reader};

/// A cut, whose depth is guessed until its job has been read.
#[derive(Clone, Copy)]
pub(crate) struct KnownCut {
    pub cut: TiltedCut,
    pub is_guessed: bool,
}

impl Start {
    /// The cut that the tool is in, and how deep.
    fn tilted_cut(&self, cancel: &Cancel) -> Option<(Swivels, TiltedCut, f64)> {
        let (swivels, here) = (self.rules.setup.swivels?, self.state.position);
        let KnownCut {
            mut cut,
            is_guessed,
        } = self.cut?;
        if is_guessed {
            (cut.axes, cut.depth) = (here, self.depth_in_last_run(cancel)?.to_be_clear());
        }
        Some((swivels, cut, cut.depth_at(&swivels, &here)?))
    }

    /// Before a tool change, which needs the tool out.
    pub(super) fn require_out_of_tilted_cut(&self, cancel: &Cancel) -> Result<(), JobError> {
        (self.tilted_cut(cancel)).map_or(Ok(()), |(.., depth)| Err(self.in_cut(depth)))
    }

    /// Reads on until the tool is out of its cut.
    pub fn require_no_drag(&self, reader: &Reader, cancel: &Cancel) -> Result<(), JobError> {
        let Some((swivels, cut, depth)) = self.tilted_cut(cancel) else {
            return Ok(());
        };
        let passage = |from: Point, motion: Move| {
            cut.passage(&swivels, |share| match share > 0.0 {
                true => motion.part(&from, [0.0, share]).end,
                false => from,
            })
        };
        let mut reader = reader.clone();
        while let Some(item) = reader.read()? {
            reader.check_cancel(cancel)?;
            let mut from = item.start;
            let curve = item.transformed.iter().flat_map(|it| it.pieces());
            let moves = curve.chain(item.motion().filter(|_| item.transformed.is_none()));
            let mut passages = moves.map(|it| passage(std::mem::replace(&mut from, it.end), it));
            match passages.find(|&it| it != Passage::StaysIn) {
                Some(Passage::Drags) => return Err(self.in_cut(depth)),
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
