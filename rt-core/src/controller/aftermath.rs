//! What a gap in the frames has cost, be it of missed cycles or of lost frames. Nothing here
//! changes what is sent. It keeps the status true to the wire, and notes what the operator must hear.

use super::Controller;
use crate::interface::{Activity, Cause, GapErrors};
use crate::machine::Laser;

/// Seconds after a gap in which it can excuse a following error of any size that matters.
const LENGTH: f64 = 1.0;
/// Cycles after a gap in which what it has done comes back over the bus. An error that begins
/// later has another cause.
const ONSET: u32 = 8;

/// A gap, and the time after it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Aftermath {
    /// Frames since the gap.
    frames: u32,
    /// The last cycle's: whether it had no frame, and the digital outputs on the wire.
    was_missing: bool,
    sent: u64,
    /// Each is noted when it is over, and its size is known.
    following: Option<Growing>,
    output: Option<Growing>,
}

#[derive(Clone, Copy, Debug)]
struct Growing {
    index: usize,
    size: f64,
    line: u32,
}

impl Controller {
    /// What gaps have cost so far.
    pub fn gap_errors(&self) -> &GapErrors {
        &self.equipment.gap_errors
    }

    /// At the start of a cycle, which `is_missing` if it has no frame.
    #[cold]
    pub(super) fn watch_aftermath(&mut self, is_missing: bool) {
        let before = self.aftermath;
        let mut now = before.unwrap_or_default();
        let goes_on = before.is_some_and(|it| it.frames == 0);
        if is_missing && !goes_on {
            self.equipment.gap_errors.gaps += 1;
            if before.is_none_or(|it| it.frames > ONSET && it.following.is_none()) {
                (self.equipment.axes.iter_mut()).for_each(|axis| axis.note_usual_error());
            }
        }
        (now.was_missing, now.sent) = (goes_on, self.edges.sent());
        now.frames = if is_missing { 0 } else { now.frames + 1 };
        let is_over = f64::from(now.frames) * self.period > LENGTH;
        let is_in_job = self.status.activity != Activity::None;
        let line = if is_in_job { self.status.tag.line } else { 0 };

        let error = self.gaps_following_error(&now).filter(|_| !is_over);
        if let Some((index, size)) = error {
            let higher = now.following.filter(|peak| peak.size >= size);
            let line = now
                .following
                .filter(|_| !is_in_job)
                .map_or(line, |it| it.line);
            now.following = higher.or(Some(Growing { index, size, line }));
        } else if let Some(Growing { index, size, line }) = now.following.take() {
            self.equipment.gap_errors.following.note(index, size, line);
        }

        let beam = self.equipment.laser.as_ref().map_or(0, Laser::on_output);
        let wrong = self.edges.due() & (beam | self.equipment.io.jobs_outputs());
        if is_missing && wrong != 0 && self.equipment.fault.is_none() {
            let (index, size) = (wrong.trailing_zeros() as usize, 0.0);
            now.output.get_or_insert(Growing { index, size, line }).size += self.period;
        } else if let Some(Growing { index, size, line }) = now.output.take_if(|_| !is_missing) {
            self.equipment.gap_errors.output.note(index, size, line);
        }
        self.aftermath = (!is_over).then_some(now);
    }

    /// The largest that is over its limit, or that has grown by more than the tolerance in a cut.
    fn gaps_following_error(&self, now: &Aftermath) -> Option<(usize, f64)> {
        let is_gaps = matches!(
            self.equipment.fault.map(|fault| fault.cause),
            None | Some(Cause::MissedDeadline { .. } | Cause::FramesLost { .. })
        );
        let is_fresh = now.frames <= ONSET || now.following.is_some();
        let tolerance = (is_fresh && self.sequencer.may_cut()).then_some(self.gap_tolerance);
        let axes = self.equipment.axes.iter().filter(|_| is_gaps);
        axes.filter_map(|axis| Some((axis.index, axis.unusual_error(tolerance)?)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The outputs as they were on the wire, not as they were meant. Safe values show at once.
    #[cold]
    pub(super) fn publish_io_as_sent(&mut self) {
        let held = self.status.analog_outputs;
        self.equipment.io.publish(&mut self.status);
        if let (Some(aftermath), None) = (&self.aftermath, self.equipment.fault) {
            self.status.digital_outputs = aftermath.sent;
            if aftermath.was_missing {
                self.status.analog_outputs = held;
            }
        }
    }
}
