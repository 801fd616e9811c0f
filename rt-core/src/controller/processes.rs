//! What the controller knows of processes. Each is a module of its own, with a line in these lists.

use crate::interface::{ProcessCommand, ProcessJob, Refusal};
use crate::machine::{MotionSource, Process};
use crate::process::{adaptive, panel, plc, saw, surface};

/// The processes that a machine has. They are built off the servo thread, and handed to
/// [`Controller::install`](crate::Controller::install).
#[derive(Debug, Default)]
pub struct Processes {
    /// Adaptive feed.
    pub adaptive: Option<adaptive::Adaptive>,
    /// The flying saw.
    pub saw: Option<saw::Saw>,
    /// Surface following.
    pub surface: Option<surface::Surface>,
    /// The PLC.
    pub plc: Option<plc::Plc>,
    /// The handwheels and the feed knob.
    pub panel: panel::Panel,
}

/// The refusal for a process that the machine lacks.
pub(crate) const ABSENT: Refusal =
    Refusal::Process("the machine has no such process; add its section to the machine file");

impl Processes {
    pub(crate) fn each(&mut self) -> impl Iterator<Item = &mut dyn Process> {
        let all = [
            self.adaptive.as_mut().map(|it| it as &mut dyn Process),
            self.saw.as_mut().map(|it| it as &mut dyn Process),
            self.surface.as_mut().map(|it| it as &mut dyn Process),
            self.plc.as_mut().map(|it| it as &mut dyn Process),
            Some(&mut self.panel as &mut dyn Process),
        ];
        all.into_iter().flatten()
    }

    pub(crate) fn source(&mut self, job: ProcessJob) -> Option<&mut dyn MotionSource> {
        match job {
            ProcessJob::Saw => Some(self.saw.as_mut()?),
            ProcessJob::Surface => Some(self.surface.as_mut()?),
        }
    }

    pub(crate) fn obey(&mut self, command: ProcessCommand) -> Result<(), Refusal> {
        match command {
            ProcessCommand::Adaptive(command) => {
                self.adaptive.as_mut().ok_or(ABSENT)?.obey(command)
            }
            ProcessCommand::Surface(command) => self.surface.as_mut().ok_or(ABSENT)?.obey(command),
            ProcessCommand::Plc(set) => self.plc.as_mut().map(|it| it.set(set)).ok_or(ABSENT),
            ProcessCommand::Panel(command) => {
                self.panel.obey(command);
                Ok(())
            }
            ProcessCommand::Saw(command) => self.saw.as_mut().ok_or(ABSENT)?.obey(command),
        }
    }
}
