//! Takes the job thread's steps in order, and holds, resumes and ends the job.
//!
//! It holds no process's state, and reaches the processes only through their hooks.

mod arm_way_back;
mod held;
mod process_job;
mod repositioning;
mod run;
mod shaped;
mod task;
mod trail;
mod way_back;

use alloc::boxed::Box;

use core::hint::cold_path;

use held::{SetAside, Withdrawal};
use repositioning::HoldPoint;
use rtrb::Consumer;
use shaped::DelayLine;
use task::Task;

use crate::interface::{
    Action, Activity, AuxiliaryAxes, Cause, Event, JobEnd, ProcessJob, Refusal, Settings, Step,
};
use crate::machine::{Equipment, Flow, Intent, Job, JobOutput, Notice, Probing, ProcessList};
use crate::path::{Interpolator, Outlook, Overrides, Point, Tag};

#[derive(Debug)]
pub(crate) struct Sequencer {
    steps: Consumer<Step>,
    path: Interpolator,
    period: f64,
    flow: Flow,
    /// The step in hand, and what is left of it.
    task: Option<(Step, Task)>,
    /// What to restore before going on.
    hold_point: Option<HoldPoint>,
    withdrawal: Option<Withdrawal>,
    /// Whether a halt has stopped the job, and no hold has come before it or since.
    pub is_only_halted: bool,
    set_aside: Option<SetAside>,
    output: JobOutput,
    /// Present if the axes are shaped.
    delay: Option<Box<DelayLine>>,
    /// Whether the path's last cycle was one of a feed move.
    is_feeding: bool,
    /// Whether the job thread may have pushed more of a job that was cut short.
    is_stale: bool,
    /// The kind of job, if a process runs it in place of steps.
    process_job: Option<ProcessJob>,
    /// Whether the guard has taken the axes from it.
    is_abandoned: bool,
    pub optional_stop: bool,
    pub single_block: bool,
    pub last_step: Option<u64>,
}

impl Sequencer {
    pub fn new(steps: Consumer<Step>, path: Interpolator, settings: &Settings) -> Self {
        Self {
            steps,
            path,
            period: settings.period,
            flow: Flow::Idle,
            task: None,
            hold_point: None,
            withdrawal: None,
            is_only_halted: false,
            set_aside: None,
            output: JobOutput::default(),
            delay: None,
            is_feeding: false,
            is_stale: false,
            process_job: None,
            is_abandoned: false,
            optional_stop: false,
            single_block: false,
            last_step: None,
        }
    }

    pub fn is_active(&self) -> bool {
        self.flow != Flow::Idle
    }

    pub fn is_process_job(&self) -> bool {
        self.process_job.is_some()
    }

    pub fn runs(&self, job: ProcessJob) -> bool {
        self.process_job == Some(job)
    }

    /// Whether the step in hand is one of those that a thread or a tap is made of.
    pub fn follows_spindle(&self) -> bool {
        matches!(self.step(), Some(Action::Turning(_)))
    }

    /// Whether a job is under way, and not in a rapid.
    pub fn may_cut(&self) -> bool {
        self.is_active() && (self.is_feeding || self.is_process_job() || self.follows_spindle())
    }

    pub fn probing(&self) -> Probing {
        if let Some(hold_point) = &self.hold_point {
            return match self.flow == Flow::Returning && hold_point.expects_touch {
                true => Probing::Toward,
                false => Probing::No,
            };
        }
        match self.step() {
            Some(Action::Probe { toward: true }) => Probing::Toward,
            Some(Action::Probe { toward: false }) => Probing::Away,
            _ => Probing::No,
        }
    }

    /// Only while idle.
    pub fn assign(
        &mut self,
        auxiliary: AuxiliaryAxes,
        equipment: &mut Equipment,
    ) -> Result<(), Refusal> {
        if auxiliary != equipment.auxiliary {
            self.path
                .set_limits(&equipment.assign(auxiliary)?, self.period);
        }
        Ok(())
    }

    pub fn start(
        &mut self,
        process_job: Option<ProcessJob>,
        processes: &mut impl ProcessList,
    ) -> Result<(), Refusal> {
        if self.is_stale && process_job.is_none() {
            return Err(Refusal::StaleJob);
        }
        (self.process_job, self.is_abandoned) = (process_job, false);
        (self.flow, self.output.tag, self.last_step) = (Flow::Going, Tag::default(), None);
        processes.notify(Notice::JobStarted);
        Ok(())
    }

    /// Brakes on the path, and then ends the job. A fault outranks an abort.
    pub fn cut_short(&mut self, end: JobEnd) {
        if self.is_active() && self.flow != Flow::Ending(JobEnd::Faulted) {
            self.flow = Flow::Ending(end);
        }
    }

    /// Stops playing the path at once. The axes must brake by themselves.
    pub fn abandon_path(&mut self) {
        (self.task, self.is_abandoned) = (None, true);
    }

    /// Only while idle or held, and while the job thread is not pushing.
    pub fn discard(&mut self, equipment: &mut Equipment, processes: &mut impl ProcessList) {
        self.empty_rings(processes);
        self.is_stale = false;
        if let Some(mut position) = self.hold_point.as_ref().map(|it| it.way_back.position()) {
            processes.each(|it| it.remove_correction(&mut position));
            equipment.report(Event::Discarded {
                tag: self.output.tag,
                position,
                last_step: self.last_step,
            });
        }
    }

    fn empty_rings(&mut self, processes: &mut impl ProcessList) {
        self.task = None;
        self.path.discard();
        if let Ok(queued) = self.steps.read_chunk(self.steps.slots()) {
            queued.commit_all();
        }
        processes.notify(Notice::StepsDiscarded);
    }

    /// Runs one cycle.
    #[inline(always)]
    pub fn advance(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        self.output.setpoint = None;
        if self.delay.is_some() {
            self.pass_due_marks(equipment);
        }
        if let Some(held) = &mut self.set_aside {
            cold_path();
            held.hold_point.follow_jog(equipment, false);
        }
        match (self.flow, &mut self.hold_point) {
            (Flow::Held, Some(point)) => {
                cold_path();
                point.follow_jog(equipment, processes.any(|it| it.keeps_tool_clear()))
            }
            (Flow::Returning, _) => self.reposition(equipment, processes, overrides)?,
            _ => {}
        }
        match self.process_job {
            Some(job) => self.advance_process_job(job, equipment, processes, overrides),
            None => self.advance_steps(equipment, processes, overrides),
        }
    }

    #[inline(always)]
    fn advance_steps(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        let mut pace = Some(1.0);
        processes.each(|it| pace = pace.zip(it.pace_steps()).map(|(a, b)| a * b));
        match (self.flow, pace) {
            (Flow::Idle | Flow::Held | Flow::Returning, _) => {}
            (Flow::Going, Some(share)) => {
                self.work(equipment, processes, overrides.times(share))?
            }
            (Flow::Going, None) => {
                self.play_out(equipment, processes);
                self.output.activity = Activity::Moving;
            }
            (Flow::Holding, _) => self.come_to_hold(equipment, processes, overrides)?,
            (Flow::Ending(end), _) => {
                cold_path();
                if let Some(spindle) = &mut equipment.spindle {
                    spindle.stop_positioning();
                }
                if self.brake(equipment, processes, Intent::Stop)? {
                    self.empty_rings(processes);
                    self.is_stale = true;
                    self.end(equipment, processes, end);
                }
            }
        }
        Ok(())
    }

    /// Brakes for one cycle, and tells whether the path's axes rest.
    #[cold]
    fn brake(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        intent: Intent,
    ) -> Result<bool, Cause> {
        Ok(self.interrupt_task(equipment, processes, intent)?
            && !self.play_out(equipment, processes)
            && equipment.path_rests()
            && !self.has_marks_waiting())
    }

    #[cold]
    fn end(&mut self, equipment: &mut Equipment, processes: &mut impl ProcessList, end: JobEnd) {
        (self.flow, self.hold_point, self.process_job) = (Flow::Idle, None, None);
        (self.withdrawal, self.set_aside) = (None, None);
        self.output.activity = Activity::None;
        equipment.spindle.iter_mut().for_each(|it| it.pin(false));
        if end == JobEnd::Done {
            equipment.io.forget_job();
        }
        processes.notify(Notice::JobEnded);
        _ = self.assign(AuxiliaryAxes::default(), equipment);
        equipment.report(Event::JobEnded(end));
    }
}

impl Job for Sequencer {
    fn flow(&self) -> Flow {
        self.flow
    }

    fn is_going(&self) -> bool {
        self.flow == Flow::Going && !self.is_process_job() && self.set_aside.is_none()
    }

    fn step(&self) -> Option<&Action> {
        self.task.as_ref().map(|(step, _)| &step.action)
    }

    fn next_step(&self) -> Option<&Action> {
        let next = self.steps.peek().ok().filter(|_| self.task.is_none());
        next.map(|step| &step.action)
    }

    fn output(&self) -> &JobOutput {
        &self.output
    }

    fn setpoint_mut(&mut self) -> Option<&mut Point> {
        self.output.setpoint.as_mut()
    }

    fn outlook(&mut self, seconds: f64) -> (Option<Point>, Outlook) {
        let is_playing = matches!(self.task, Some((_, Task::Run(_))));
        let setpoint = self.output.setpoint.filter(|_| is_playing);
        (setpoint, self.path.outlook(seconds))
    }

    fn share_limits(&mut self, equipment: &Equipment, share: f64) {
        let limits = equipment.path_limits();
        let limits = limits.map(|axis| axis.map(|it| it.share(share, self.period)));
        self.path.set_limits(&limits, self.period);
    }

    fn hold(&mut self) {
        self.is_only_halted = false;
        if self.flow.is_under_way() {
            self.flow = Flow::Holding;
        }
    }
}
