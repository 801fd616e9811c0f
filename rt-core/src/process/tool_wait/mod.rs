//! The tool-wait correction: while a tool waits just off the bar, the approach axis backs off as
//! its holder swivels.
//!
//! ```text
//! not waiting ──── Wait ────> on its way ── Wait, Swing ──> waiting: settled ⇄ following the swivel
//!      └───────────────── anything else moves the approach axis ─────────────────┘
//! ```

mod by_hand;
mod swing;
mod waiting;

use core::hint::cold_path;

use waiting::Waiting;

pub use crate::interface::process::tool_wait::*;
use crate::interface::{self, Cause, Refusal};
pub use crate::kinematics::PivotOffset as Arm;
use crate::machine::{Equipment, Flow, Job, Notice, Process};
use crate::path::Overrides;

/// The process. It needs no settings, for each of its steps brings the geometry.
#[derive(Debug, Default)]
pub(crate) struct ToolWait {
    /// The tool, while it waits at the bar. That outlasts the job that sent it there.
    waiting: Option<Waiting>,
    /// The same, when the job was held.
    at_hold: Option<Waiting>,
    edge: Option<WaitGeometry>,
}

impl ToolWait {
    pub fn obey(&mut self, Command::Edge(edge): Command) {
        self.edge = edge;
    }
}

impl Process for ToolWait {
    fn admit(&self, command: &interface::Command, equipment: &Equipment) -> Result<(), Refusal> {
        use interface::Command::{Home, Jog};
        match (self.waiting, *command) {
            (Some(it), Jog { axis, jog }) => it.admit_jog(axis, jog, &equipment.axes),
            (Some(it), Home { axes }) => it.admit_homing(axes),
            (None, Jog { axis, jog }) if let Some(edge) = &self.edge => {
                by_hand::admit_jog(edge, axis, jog, &equipment.axes)
            }
            _ => Ok(()),
        }
    }

    /// It holds the swivel back as well as leading it, which the axes' own moves then heed.
    #[inline(always)]
    fn correct(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        _: Overrides,
    ) -> Result<(), Cause> {
        let Some(mut waiting) = self.waiting else {
            return Ok(());
        };
        cold_path();
        let (axes, path) = (&mut equipment.axes, job.output().setpoint.as_ref());
        // With no job, nothing takes a tool the rest of the way to its wait position.
        if job.flow() == Flow::Idle {
            waiting = waiting.left_by_its_job(axes);
        }
        self.waiting = match equipment.fault {
            None => waiting.correct(axes, path),
            Some(_) => waiting.brake(axes, path),
        };
        Ok(())
    }

    #[inline(always)]
    fn publish(&mut self, status: &mut interface::Status) {
        let own = self.waiting.as_ref().map(|it| {
            cold_path();
            it.status(&status.position)
        });
        status.processes.tool_wait = own.unwrap_or_default();
    }

    fn keeps_tool_clear(&self) -> bool {
        self.waiting.is_some()
    }

    fn notice(&mut self, notice: Notice) {
        match notice {
            Notice::Homing(axes) => _ = self.waiting.take_if(|it| it.ends_by_homing(axes)),
            Notice::JobStarted => _ = self.waiting.take_if(|it| !it.has_arrived()),
            Notice::JobHeld => self.at_hold = self.waiting,
            // A tool that was jogged away closes in last, and not while other axes are elsewhere.
            Notice::JobReturning => {
                self.waiting = self.waiting.or(self.at_hold.map(Waiting::setting_off));
            }
            Notice::JobReturned => self.waiting = self.at_hold,
            Notice::NewTool | Notice::StepsDiscarded | Notice::JobEnded => {}
        }
    }
}
