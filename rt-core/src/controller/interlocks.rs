//! The PLC's phase of the cycle, and what inhibits do.

use super::Controller;
use super::mode::Mode;
use crate::interface::{Command, Jog, Refusal};
use crate::machine::{Flow, Job, ProcessList};
use crate::process::plc::{Inhibits, Plc, Surroundings};

impl Controller {
    fn inhibits(&self) -> Inhibits {
        (self.processes.installed.plc.as_ref()).map_or(Inhibits::default(), Plc::inhibits)
    }

    pub(super) fn scan_plc(&mut self) {
        self.status.state = self.state();
        let Some(plc) = &mut self.processes.installed.plc else {
            return;
        };
        let outcome = plc.cycle(&mut Surroundings {
            equipment: &mut self.equipment,
            handwheels: &mut self.processes.installed.panel,
            status: &self.status,
        });
        if let Err(cause) = outcome {
            self.raise(cause);
        }
        let inhibits = self.inhibits();
        if inhibits.abort && matches!(self.mode, Mode::Job | Mode::Homing { .. }) {
            self.abort();
        }
        if inhibits.hold {
            self.hold_if_under_way();
        }
        if inhibits.jog {
            for axis in 0..self.equipment.axes.len() {
                _ = self.obey(Command::Jog {
                    axis,
                    jog: Jog::Stop,
                });
            }
        }
    }

    /// A process's job may follow something that no override can slow, such as a mill's line.
    pub(super) fn heed_feed_inhibit(&mut self) {
        if self.sequencer.is_process_job() && self.processes.any(|it| it.inhibits_feed()) {
            self.hold_if_under_way();
        }
    }

    fn hold_if_under_way(&mut self) {
        let is_under_way = matches!(self.sequencer.flow(), Flow::Going | Flow::Returning);
        if self.mode == Mode::Job && is_under_way {
            self.hold();
        }
    }

    pub(super) fn require_uninhibited(&self, command: Command) -> Result<(), Refusal> {
        let inhibits = self.inhibits();
        let words = match command {
            Command::Start | Command::StartProcess(_) | Command::Resume | Command::Home { .. }
                if inhibits.start =>
            {
                "the PLC inhibits starting; see why with `motionctl plc`"
            }
            Command::Start | Command::StartProcess(_) | Command::Resume | Command::Home { .. }
                if inhibits.abort =>
            {
                "the PLC's `machine.abort` is still true; see why with `motionctl plc`"
            }
            Command::Start | Command::StartProcess(_) | Command::Resume if inhibits.hold => {
                "the PLC holds the machine; see why with `motionctl plc`"
            }
            Command::Jog { jog, .. } | Command::JogTool { jog, .. }
                if inhibits.jog && jog != Jog::Stop =>
            {
                "the PLC inhibits jogging; see why with `motionctl plc`"
            }
            _ => return Ok(()),
        };
        Err(Refusal::Process(words))
    }
}
