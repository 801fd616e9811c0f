//! Changing gains, and starting the moves that measure an axis.

use super::Controller;
use super::commands::Outcome;
use super::mode::Mode;
use crate::interface::{Command, Gains, Jog, ProcessJob, Refusal};
use crate::machine::ProcessList;

const AT_THE_WORK: Refusal =
    Refusal::Process("the tool is held just clear of the work; jog it away first");
const OPEN_LOOP: Refusal =
    Refusal::Process("a stepper counts the steps that it is sent, so there is nothing to measure");

impl Controller {
    pub(super) fn change_gains(&mut self, axis: usize, gains: Gains) -> Outcome {
        let is_busy = self.sequencer.is_active() || matches!(self.mode, Mode::Homing { .. });
        if is_busy {
            return Err(self.refusal());
        }
        let axis = (self.equipment.axes.get_mut(axis)).ok_or(Refusal::NoSuchAxis)?;
        axis.require_rest()?;
        axis.set_gains(gains);
        Ok(())
    }

    pub(super) fn is_tuning(&self) -> bool {
        self.sequencer.runs(ProcessJob::Tune)
    }

    /// Test moves are a start, and are refused wherever a jog of their axes would be. They need no
    /// reference, since an axis may be too badly tuned to home.
    pub(super) fn start_tuning(&mut self, set: u32) -> Outcome {
        let start = Command::StartProcess(ProcessJob::Tune);
        self.require_uninhibited(start)?;
        if self.processes.any(|it| it.keeps_tool_clear()) {
            return Err(AT_THE_WORK);
        }
        for axis in &self.equipment.axes {
            if set & axis.bit() == 0 {
                // The PLC's own axes may go on, but no other is left to move unwatched.
                if !axis.is_plcs() {
                    axis.require_rest()?;
                }
                continue;
            }
            if axis.is_open_loop {
                return Err(OPEN_LOOP);
            }
            axis.require_rest()?;
            axis.require_off_limit_switch(|_| true)?;
            for distance in [-1.0, 1.0] {
                let jog = Command::Jog {
                    axis: axis.index,
                    jog: Jog::Step {
                        distance,
                        speed: 1.0,
                    },
                };
                self.require_uninhibited(jog)?;
                self.processes.admit(&jog, &self.equipment)?;
            }
        }
        self.start(Some(ProcessJob::Tune))?;
        for axis in self
            .equipment
            .axes
            .iter_mut()
            .filter(|it| set & it.bit() != 0)
        {
            axis.take();
        }
        Ok(())
    }
}
