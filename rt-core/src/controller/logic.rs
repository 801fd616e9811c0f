//! The PLC's and the handwheels' part of the cycle.

use super::Controller;
use super::mode::Mode;
use crate::interface::{Command, Jog, Refusal};
use crate::kinematics::Stretch;
use crate::process::plc::{Inhibits, Plc, Surroundings};

impl Controller {
    pub(super) fn inhibits(&self) -> Inhibits {
        (self.processes.plc.as_ref()).map_or(Inhibits::default(), Plc::inhibits)
    }

    pub(super) fn scan_plc(&mut self) {
        self.status.state = self.state();
        let Some(plc) = &mut self.processes.plc else {
            return;
        };
        let outcome = plc.cycle(&mut Surroundings {
            equipment: &mut self.equipment,
            panel: &mut self.processes.panel,
            handshake: self.job.handshake(),
            status: &self.status,
            is_faulted: self.fault.is_some(),
        });
        if let Err(cause) = outcome {
            self.raise(cause);
        }
        let inhibits = self.inhibits();
        self.job.is_inhibited = inhibits.feed;
        if inhibits.abort && matches!(self.mode, Mode::Job | Mode::Homing { .. }) {
            _ = self.obey(Command::Abort);
        }
        // A process may follow something that no override can slow, such as a mill's line.
        let holds = inhibits.hold || inhibits.feed && self.job.is_process();
        if holds && self.mode == Mode::Job && self.job.is_under_way() {
            self.job.hold();
            self.equipment.stop_axes();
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

    /// A wheel's steps pass the same checks as any jog. Those that are refused are forgotten.
    pub(super) fn follow_handwheels(&mut self) {
        let mut wheels = core::mem::take(&mut self.processes.panel.wheels);
        for wheel in &mut wheels {
            if let Some((axis, jog)) = wheel.jog(&self.equipment.axes)
                && self.obey(Command::Jog { axis, jog }).is_ok()
                && jog != Jog::Stop
                && let Some(axis) = self.equipment.axes.get(axis)
            {
                wheel.note_taken(axis);
            }
        }
        self.processes.panel.wheels = wheels;
        let (panel, axes) = (&self.processes.panel, self.equipment.axes.len());
        if let Some(jog) = &mut self.equipment.tool_jog {
            let tool = axes + jog.slot;
            if jog.wheel.take_if(|it| !panel.is_on(*it, tool)).is_some() {
                jog.stop();
            }
        }
    }

    /// A wheel's turns come back from the control plane, and it may have been let go meanwhile.
    pub(super) fn jog_tool(
        &mut self,
        slot: usize,
        jog: Jog,
        stretch: Option<Stretch>,
        wheel: Option<usize>,
    ) -> Result<(), Refusal> {
        let tool = self.equipment.axes.len() + slot;
        if wheel.is_some_and(|it| !self.processes.panel.is_on(it, tool)) {
            return Err(Refusal::Interrupted);
        }
        self.equipment.jog_tool(slot, jog, stretch)?;
        if let Some(running) = &mut self.equipment.tool_jog {
            running.wheel = wheel.or(running.wheel);
        }
        Ok(())
    }
}
