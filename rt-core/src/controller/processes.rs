//! The list of processes. No other file above their layer names one, but for the cycle's two
//! phases in which the PLC and the panel act as an operator does.

use alloc::boxed::Box;
use core::hint::cold_path;

use crate::interface::{Action, ProcessCommand, ProcessJob, Refusal, Settings};
use crate::machine::{MotionSource, Process, ProcessList, StepHandler};
use crate::process::{adaptive, panel, plc, saw, surface, tool_wait, tune, turning};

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
    /// The test moves of tuning.
    pub tune: Option<tune::Tuner>,
}

/// The same on the heap, so that one that is absent costs the cycle a word and not a page.
#[derive(Debug, Default)]
pub(super) struct Installed {
    adaptive: Option<Box<adaptive::Adaptive>>,
    saw: Option<Box<saw::Saw>>,
    surface: Option<Box<surface::Surface>>,
    pub plc: Option<Box<plc::Plc>>,
    pub panel: panel::Panel,
    tune: Option<Box<tune::Tuner>>,
}

impl From<Processes> for Installed {
    fn from(it: Processes) -> Self {
        Self {
            adaptive: it.adaptive.map(Box::new),
            saw: it.saw.map(Box::new),
            surface: it.surface.map(Box::new),
            plc: it.plc.map(Box::new),
            panel: it.panel,
            tune: it.tune.map(Box::new),
        }
    }
}

/// Those, and the ones that every machine has, since a job's steps bring all that they need.
#[derive(Debug)]
pub(super) struct AllProcesses {
    pub installed: Installed,
    turning: turning::Turning,
    tool_wait: tool_wait::ToolWait,
}

/// The refusal for a process that the machine lacks.
pub(super) const ABSENT: Refusal =
    Refusal::Process("the machine has no such process; add its section to the machine file");

impl AllProcesses {
    pub fn new(settings: &Settings) -> Self {
        Self {
            installed: Installed::default(),
            turning: turning::Turning::new(settings),
            tool_wait: tool_wait::ToolWait::default(),
        }
    }

    pub fn obey(&mut self, command: ProcessCommand) -> Result<(), Refusal> {
        let all = &mut self.installed;
        match command {
            ProcessCommand::Adaptive(command) => all.adaptive.as_mut().ok_or(ABSENT)?.obey(command),
            ProcessCommand::Saw(command) => all.saw.as_mut().ok_or(ABSENT)?.obey(command),
            ProcessCommand::Surface(command) => all.surface.as_mut().ok_or(ABSENT)?.obey(command),
            ProcessCommand::Plc(set) => all.plc.as_mut().map(|it| it.set(set)).ok_or(ABSENT),
            ProcessCommand::Panel(command) => {
                all.panel.obey(command);
                Ok(())
            }
            ProcessCommand::ReleaseTap | ProcessCommand::GuardTap => {
                (self.turning).set_tap_in(command == ProcessCommand::GuardTap);
                Ok(())
            }
            ProcessCommand::ToolWait(command) => {
                self.tool_wait.obey(command);
                Ok(())
            }
        }
    }
}

impl ProcessList for AllProcesses {
    /// Adaptive feed takes the overrides that it is given for the operator's, so a process that
    /// limits the feed comes after it.
    ///
    /// Inlined, each call is to a known type, and a hook that is left at its default costs nothing.
    #[inline(always)]
    fn each(&mut self, mut visit: impl FnMut(&mut dyn Process)) {
        // Taken apart, so that one that is left out does not compile.
        let Self {
            installed:
                Installed {
                    adaptive,
                    saw,
                    surface,
                    plc,
                    panel,
                    tune,
                },
            turning,
            tool_wait,
        } = self;
        visit_if_there(saw, &mut visit);
        visit_if_there(plc, &mut visit);
        visit(panel);
        visit_if_there(adaptive, &mut visit);
        visit_if_there(surface, &mut visit);
        visit_if_there(tune, &mut visit);
        visit(turning);
        visit(tool_wait);
    }

    fn source(&mut self, job: ProcessJob) -> Option<&mut dyn MotionSource> {
        match job {
            ProcessJob::Saw => Some(self.installed.saw.as_deref_mut()?),
            ProcessJob::Tune => Some(self.installed.tune.as_deref_mut()?),
            ProcessJob::Surface => Some(self.installed.surface.as_deref_mut()?),
        }
    }

    #[inline(always)]
    fn handler(&mut self, action: &Action) -> Option<&mut dyn StepHandler> {
        match action {
            Action::Turning(_) => Some(&mut self.turning),
            Action::Wait(_) | Action::Swing(_) => Some(&mut self.tool_wait),
            Action::Press(_) => Some(self.installed.surface.as_deref_mut()?),
            Action::UserCode(_) => Some(self.installed.plc.as_deref_mut()?),
            _ => None,
        }
    }
}

/// Out of line, so that its code does not lie in the way of a machine that lacks it.
#[inline(always)]
fn visit_if_there(
    process: &mut Option<Box<impl Process>>,
    visit: &mut impl FnMut(&mut dyn Process),
) {
    if let Some(process) = process {
        cold_path();
        visit(&mut **process);
    }
}
