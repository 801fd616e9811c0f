//! The flying saw: a carriage that cuts moving material to length.
//!
//! Each cut has a mark on the material, a whole pitch behind the last. Marks are wheel positions,
//! so an error in one cut is not handed on to the next.
//!
//! ```text
//! Idle → Parking → Waiting → Flying → Riding → Cutting ─┬→ Flying
//!           └──────────────── Braking ←────┴────────────┘
//! ```

mod blade;
mod cam;
mod carriage;
mod cutting;
mod law;
mod list;
mod profile;
mod sequence;
mod sizing;
mod tuning;
mod ways;
mod wheel;

pub use cam::Cam;
pub use sizing::Sizing;

pub use crate::interface::process::saw::*;

use crate::base::History;
use crate::base::image::{Inputs, MAX_VOLTS};
use crate::interface::{Cause, ProcessCause, Refusal};
use crate::machine::{Equipment, Intent, MotionSource, Process, Progress};
use crate::path::Switching;
use carriage::Tracker;
use list::List;
use sequence::{Stage, Target};
use wheel::Wheel;

/// The saw, in the servo cycle.
#[derive(Debug)]
pub struct Saw {
    sizing: Sizing,
    wheel: Wheel,
    tracker: Tracker,
    list: List,
    stage: Stage,
    cam: Cam,
    /// The next cut. Without one, a crop cut is made as soon as it can be.
    target: Option<Target>,
    has_job: bool,
    wants_cut_now: bool,
    /// Whether the next cut is the job's last, and whether that has been made.
    wants_stop: bool,
    is_finished: bool,
    skips_in_a_row: u32,
    counts: Counts,
    states: History<State>,
}

impl From<Failure> for Cause {
    fn from(failure: Failure) -> Self {
        Self::Process(ProcessCause::Saw(failure))
    }
}

impl Saw {
    /// A saw with an empty cut list.
    pub fn new(settings: Settings) -> Self {
        Self {
            sizing: Sizing {
                settings,
                recipe: Recipe::default(),
            },
            wheel: Wheel::new(&settings),
            tracker: Tracker::new(&settings.limits, settings.period),
            list: List::new(),
            stage: Stage::Idle,
            cam: Cam::default(),
            target: None,
            has_job: false,
            wants_cut_now: false,
            wants_stop: false,
            is_finished: false,
            skips_in_a_row: 0,
            counts: Counts::default(),
            states: History::default(),
        }
    }

    pub(crate) fn obey(&mut self, command: Command) -> Result<(), Refusal> {
        match (command, self.has_job) {
            (Command::Entry(index, cut), _) => self.list.set(index, cut)?,
            (Command::NewList(recipe, place), false) => {
                self.sizing.recipe = recipe;
                self.list.clear(place);
            }
            (Command::NewList(..), true) => return Err(Refusal::State(crate::State::Running)),
            (Command::CutNow, true) => self.wants_cut_now = true,
            (Command::StopAfterPiece, true) => self.wants_stop = true,
            (_, false) => return Err(Refusal::Process("no cut list is running; start one first")),
        }
        Ok(())
    }

    fn max_line_speed(&self) -> Option<f64> {
        let last = self.target.map(|target| target.cut.max_line_speed);
        (self.list.max_line_speed().or(last)).filter(|_| self.has_job)
    }

    fn tell_the_mill(&self, equipment: &mut Equipment) {
        if let Some((output, scale)) = self.sizing.settings.speed_output {
            let volts = self.max_line_speed().unwrap_or(0.0) * scale;
            equipment.io.set_analog(output, volts.min(MAX_VOLTS));
        }
    }
}

impl Process for Saw {
    fn sense(&mut self, inputs: &Inputs, missed: u32, _: &mut Equipment) -> Result<(), Cause> {
        let reading = self.wheel.read(inputs, missed, self.state());
        if let Some(target) = &mut self.target {
            target.mark -= reading.shift;
        }
        match reading.jump {
            Some(distance) if self.has_job => Err(Failure::WheelJump(distance).into()),
            _ => Ok(()),
        }
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        self.states.push(self.state());
        status.processes.saw = Status {
            state: self.states.due(),
            line_speed: self.wheel.speed(),
            max_line_speed: self.max_line_speed(),
            place: self.list.place,
            counts: self.counts,
        };
    }
}

impl MotionSource for Saw {
    fn start(&mut self, equipment: &mut Equipment) -> Result<(), Refusal> {
        let empty = Refusal::Process("the cut list has no piece left to cut");
        self.list.next().ok_or(empty)?;
        for axis in equipment.axes.iter().filter(|axis| self.uses(axis.index)) {
            axis.require_rest()?;
            axis.require_off_limit_switch(|_| true)?;
        }
        (self.wants_cut_now, self.wants_stop, self.is_finished) = (false, false, false);
        (self.has_job, self.skips_in_a_row) = (true, 0);
        Ok(())
    }

    fn run(&mut self, equipment: &mut Equipment, intent: Intent) -> Result<Progress, Cause> {
        // A held saw cannot cut what the line goes on making.
        if intent != Intent::Stop {
            let stop = self.sizing.settings.stop_output;
            let on = if intent == Intent::Hold { stop } else { 0 };
            equipment.io.switch(Switching { on, off: stop });
            self.tell_the_mill(equipment);
        }
        Ok(self.advance(equipment, intent)?)
    }

    fn end(&mut self, equipment: &mut Equipment) {
        (self.has_job, self.stage, self.target) = (false, Stage::Idle, None);
        let off = self.sizing.settings.cut_output;
        equipment.io.switch(Switching { on: 0, off });
        self.tell_the_mill(equipment);
    }
}
