//! The job sequencer: takes the job thread's steps in order, and holds, resumes and ends the job.
//!
//! ```text
//! Idle → Going → Holding → Held → Returning → Going
//!        └────── any of these ──────┘ → Ending → Idle
//! ```

mod pressing;
mod process;
mod repositioning;
mod run;
mod swing;
mod task;
mod turn;
mod user_code;

use repositioning::Bookmark;
use rtrb::Consumer;
use task::Task;

use crate::controller::Processes;
use crate::interface::{
    Activity, Cause, Event, Guests, JobEnd, ProcessJob, Refusal, Settings, Step,
};
use crate::machine::Equipment;
use crate::path::{Interpolator, Overrides, Point, Tag};
use crate::process::turning::{Turning, Wish};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flow {
    Idle,
    Going,
    Holding,
    Held,
    Returning,
    Ending(JobEnd),
}

#[derive(Debug)]
pub(crate) struct Job {
    steps: Consumer<Step>,
    path: Interpolator,
    turning: Turning,
    period: f64,
    flow: Flow,
    /// The step in hand, by its number.
    task: Option<(u64, Task)>,
    /// What to restore before going on.
    bookmark: Option<Bookmark>,
    /// The path's setpoint in this cycle, while it plays.
    setpoint: Option<Point>,
    /// Whether the job thread may have pushed more of a job that was cut short.
    is_stale: bool,
    /// The process that runs this job, in place of steps.
    process: Option<ProcessJob>,
    /// Whether the guard has taken the axes from it.
    is_abandoned: bool,
    /// Whether the next step must wait, for the spindle's idle power is being measured.
    pub awaits_idle_power: bool,
    /// Force control, while the program has it on.
    press: Option<pressing::Press>,
    /// The user M-code that is with the PLC.
    handshake: Option<crate::process::plc::Handshake>,
    /// Whether the PLC inhibits feed.
    pub is_inhibited: bool,
    pub optional_stop: bool,
    pub single_block: bool,
    pub tag: Tag,
    pub last_step: Option<u64>,
    pub activity: Activity,
}

impl Job {
    pub fn new(steps: Consumer<Step>, path: Interpolator, settings: &Settings) -> Self {
        Self {
            steps,
            path,
            turning: Turning::new(settings),
            period: settings.period,
            flow: Flow::Idle,
            task: None,
            bookmark: None,
            setpoint: None,
            is_stale: false,
            process: None,
            is_abandoned: false,
            awaits_idle_power: false,
            press: None,
            handshake: None,
            is_inhibited: false,
            optional_stop: false,
            single_block: false,
            tag: Tag::default(),
            last_step: None,
            activity: Activity::None,
        }
    }

    pub fn is_active(&self) -> bool {
        self.flow != Flow::Idle
    }

    /// Whether it works through its steps: not held, on its way back, or ending.
    pub fn is_going(&self) -> bool {
        self.flow == Flow::Going && self.process.is_none()
    }

    pub fn is_holding(&self) -> bool {
        self.flow == Flow::Holding
    }

    pub fn is_held(&self) -> bool {
        self.flow == Flow::Held
    }

    pub fn setpoint(&self) -> Option<&Point> {
        self.setpoint.as_ref()
    }

    pub fn is_process(&self) -> bool {
        self.process.is_some()
    }

    /// Only while idle.
    pub fn enlist(&mut self, guests: Guests, equipment: &mut Equipment) -> Result<(), Refusal> {
        if guests != equipment.guests {
            self.path
                .set_limits(&equipment.enlist(guests)?, self.period);
        }
        Ok(())
    }

    pub fn start(&mut self, process: Option<ProcessJob>) -> Result<(), Refusal> {
        if self.is_stale && process.is_none() {
            return Err(Refusal::StaleJob);
        }
        (self.process, self.is_abandoned) = (process, false);
        self.turning.uncouple();
        (self.flow, self.tag, self.last_step) = (Flow::Going, Tag::default(), None);
        Ok(())
    }

    pub fn hold(&mut self) {
        if matches!(self.flow, Flow::Going | Flow::Returning) {
            self.flow = Flow::Holding;
        }
    }

    pub fn resume(&mut self, equipment: &mut Equipment) -> Result<(), Refusal> {
        match (self.flow, self.bookmark) {
            (Flow::Holding, None) => self.flow = Flow::Going,
            // It is braking on its way back, and nobody has had the axes since.
            (Flow::Holding, Some(_)) => self.flow = Flow::Returning,
            (Flow::Held, Some(bookmark)) => {
                equipment.require_path_free()?;
                bookmark.restore(equipment);
                self.flow = Flow::Returning;
                if matches!(self.task, Some((_, Task::Pause(_)))) {
                    self.complete_task();
                }
            }
            _ => {}
        }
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
        self.turning.discard();
    }

    /// Only while idle or held, and while the job thread is not pushing.
    pub fn discard(&mut self, equipment: &mut Equipment) {
        self.empty_rings();
        self.is_stale = false;
        if let Some(bookmark) = self.bookmark {
            let (tag, last_step) = (self.tag, self.last_step);
            equipment.report(Event::Discarded {
                tag,
                position: self.programmed(bookmark.position),
                last_step,
            });
        }
    }

    fn empty_rings(&mut self) {
        self.task = None;
        self.path.discard();
        self.turning.discard();
        if let Ok(queued) = self.steps.read_chunk(self.steps.slots()) {
            queued.commit_all();
        }
    }

    /// Runs one cycle.
    pub fn advance(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut Processes,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        self.setpoint = None;
        match (self.flow, &mut self.bookmark) {
            (Flow::Idle, _) => equipment.leave_tool_waiting(),
            (Flow::Held, Some(bookmark)) => bookmark.follow_jog(equipment),
            (Flow::Returning, _) => self.come_back(equipment, overrides)?,
            _ => {}
        }
        if let Some(source) = self.process.and_then(|job| processes.source(job)) {
            return self.advance_process(source, equipment, overrides);
        }
        match processes.surface.as_mut().filter(|_| self.press.is_some()) {
            Some(surface) => self.advance_pressing(surface, equipment, overrides),
            None => self.advance_steps(equipment, overrides),
        }
    }

    fn advance_steps(
        &mut self,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        match self.flow {
            Flow::Idle | Flow::Held | Flow::Returning => {}
            Flow::Going => return self.work(equipment, overrides),
            Flow::Holding => {
                if self.finish_cut(equipment, Wish::Hold)? && self.brake(equipment) {
                    self.enter_hold(equipment);
                }
            }
            Flow::Ending(end) => {
                if self.finish_cut(equipment, Wish::Stop)? && self.brake(equipment) {
                    self.empty_rings();
                    self.is_stale = true;
                    self.end(equipment, end);
                }
            }
        }
        Ok(())
    }

    /// Brakes for one cycle, and tells whether the path's axes rest.
    fn brake(&mut self, equipment: &mut Equipment) -> bool {
        !self.play(equipment, Overrides::HOLD) && equipment.path_rests()
    }

    fn enter_hold(&mut self, equipment: &Equipment) {
        self.bookmark
            .get_or_insert_with(|| Bookmark::here(equipment));
        self.flow = Flow::Held;
        self.activity = match self.task {
            Some((_, Task::Pause(pause))) => Activity::Paused(pause),
            _ => Activity::Still,
        };
    }

    /// Heads for where it was held. Once there, it is going again.
    fn come_back(&mut self, equipment: &mut Equipment, overrides: Overrides) -> Result<(), Cause> {
        self.activity = Activity::Returning;
        if let Some(bookmark) = &mut self.bookmark {
            if !bookmark.come_back(equipment, overrides.rapid)? {
                return Ok(());
            }
            equipment.waiting = bookmark.waiting;
        }
        (self.flow, self.bookmark) = (Flow::Going, None);
        Ok(())
    }

    fn end(&mut self, equipment: &mut Equipment, end: JobEnd) {
        (self.flow, self.bookmark, self.activity) = (Flow::Idle, None, Activity::None);
        self.process = None;
        self.press = None;
        equipment.leave_tool_waiting();
        _ = self.enlist(Guests::default(), equipment);
        equipment.report(Event::JobEnded(end));
    }
}
