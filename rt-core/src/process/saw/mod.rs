//! The flying saw: a carriage that cuts moving material to length.
//!
//! Each cut has a mark on the material, a whole pitch behind the last. Marks are wheel positions,
//! so an error in one cut is not handed on to the next.
//!
//! ```text
//! Idle → (Backing) → Clearing → Parking → Waiting → Flying → Riding → Cutting ─┬→ Flying
//!                                  └──────────────── Braking ←────┴────────────┘
//! ```

mod aim;
mod blade;
mod cam;
mod carriage;
mod clearance;
mod cutting;
mod emergency;
mod lateness;
mod law;
mod list;
mod profile;
mod sensors;
mod sequence;
mod shake;
mod sizing;
mod tuning;
mod ways;
mod wheel;

pub use cam::Cam;
pub use sizing::Sizing;

pub use crate::interface::process::saw::*;

use crate::base::History;
use crate::base::image::{Inputs, Link, MAX_VOLTS};
use crate::interface::{Cause, ProcessCause, Refusal};
use crate::machine::{Equipment, Intent, MotionSource, Process, Progress, Stop};
use crate::path::Switching;
use aim::Target;
use carriage::Tracker;
use clearance::Clearance;
use emergency::Grace;
use lateness::Lateness;
use list::List;
use sensors::Sensors;
use sequence::Stage;
use wheel::Wheel;

/// Mm/s from which material must not meet a blade that stands.
const RUNNING: f64 = 5.0;
/// The share of the line's deceleration that the published speed counts on. The rest is for a line
/// that is told late, and for the launch, which comes before its cut.
const SLOWING_SHARE: f64 = 0.7;

/// The saw, in the servo cycle.
#[derive(Debug)]
pub struct Saw {
    sizing: Sizing,
    fittings: Fittings,
    wheel: Wheel,
    sensors: Sensors,
    clearance: Clearance,
    lateness: Lateness,
    /// Whether the blade is late, with no travel to spare for waiting on it.
    is_overdue: bool,
    grace: Grace,
    tracker: Tracker,
    list: List,
    stage: Stage,
    cam: Cam,
    /// The next cut. Without one, a crop cut is made as soon as it can be.
    target: Option<Target>,
    has_job: bool,
    wants_cut_now: bool,
    /// Whether the next crop cut is a cut-now, which waits for no mark.
    crops_at_once: bool,
    /// Whether the next cut is the job's last, and whether that has been made.
    wants_stop: bool,
    is_finished: bool,
    skips_in_a_row: u32,
    /// Whether the last cut was at a mark, or measured from one.
    is_in_register: bool,
    missing_marks: u32,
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
            fittings: Fittings::default(),
            wheel: Wheel::new(&settings),
            sensors: Sensors::default(),
            clearance: Clearance::new(&settings),
            lateness: Lateness::default(),
            is_overdue: false,
            grace: Grace::default(),
            tracker: Tracker::new(&settings.limits, settings.period),
            list: List::new(),
            stage: Stage::Idle,
            cam: Cam::default(),
            target: None,
            has_job: false,
            wants_cut_now: false,
            crops_at_once: false,
            wants_stop: false,
            is_finished: false,
            skips_in_a_row: 0,
            is_in_register: false,
            missing_marks: 0,
            counts: Counts::default(),
            states: History::default(),
        }
    }

    /// The same with these sensors and outputs.
    pub fn fitted(mut self, fittings: Fittings) -> Self {
        self.clearance.clear_input = fittings.clear_input;
        (self.sensors, self.fittings) = (Sensors::new(&fittings), fittings);
        self
    }

    /// The same, after a daemon that may have left the blade in the material.
    pub fn after(mut self, left_in: Option<LeftIn>) -> Self {
        left_in.into_iter().for_each(|it| self.clearance.recall(it));
        self
    }

    pub(crate) fn obey(&mut self, command: Command) -> Result<(), Refusal> {
        match (command, self.has_job) {
            (Command::Entry(index, cut), _) => {
                self.list.set(index, cut)?;
                self.look_ahead();
            }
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

    fn look_ahead(&mut self) {
        if self.has_job {
            (self.list).look_ahead(
                &self.sizing,
                SLOWING_SHARE * self.fittings.line_deceleration,
            );
        }
    }

    /// It comes down in time for every entry that is to come.
    fn max_line_speed(&self) -> Option<f64> {
        let last = self.target.map(|target| target.cut.line_speed);
        let to_go = self.target.map_or(0.0, |target| self.way_to(&target));
        let slowing = 2.0 * SLOWING_SHARE * self.fittings.line_deceleration * to_go;
        (self.list.max_line_speed(slowing).or(last)).filter(|_| self.has_job)
    }

    fn tell_the_mill(&self, speed: Option<f64>, equipment: &mut Equipment) {
        if let Some((output, scale)) = self.sizing.settings.speed_output {
            let volts = speed.unwrap_or(0.0) * scale;
            equipment.io.set_analog(output, volts.min(MAX_VOLTS));
        }
    }

    fn line_runs(&self) -> bool {
        self.wheel.speed().abs() > RUNNING
    }

    /// Whether the carriage is kept in step with a blade that is in the material.
    fn rides(&self) -> bool {
        matches!(self.stage, Stage::Cutting(_) | Stage::Backing(..))
    }

    fn is_blade_in(&self) -> bool {
        !self.has_job && self.clearance.is_left_in()
    }

    /// A job may be cut off at any time, and then no more can be stored.
    fn left_in(&self) -> Option<LeftIn> {
        let mut left_in = self.clearance.left_in();
        if !self.clearance.cross_is_in {
            left_in.is_mitre = self.target.is_some_and(|it| it.cut.entry.incline != 0.0);
        }
        (self.has_job || self.is_blade_in()).then_some(left_in)
    }

    /// Outside a cut, nothing may move the carriage or the line while the blade is in.
    fn watch_blade(&mut self, equipment: &mut Equipment) -> Result<(), Failure> {
        if self.rides() {
            return Ok(());
        }
        let has_dropped = self.clearance.has_dropped(equipment);
        if self.is_blade_in() {
            let on = self.sizing.settings.stop_output;
            equipment.io.switch(Switching { on, off: 0 });
        }
        if !has_dropped {
            return Ok(());
        }
        let carriage = equipment.axes.get(self.sizing.settings.carriage);
        let moves = carriage.is_some_and(|it| {
            it.power.is_on() && (self.line_runs() || !it.setpoints().is_steady())
        });
        match moves || self.state() != State::Idle {
            true => Err(Failure::NotClear),
            false => Ok(()),
        }
    }
}

impl Process for Saw {
    fn sense(
        &mut self,
        inputs: &Inputs,
        missed: u32,
        equipment: &mut Equipment,
    ) -> Result<(), Cause> {
        // On the mark, the carriage must lock as fast as it does in a cut.
        let is_riding = matches!(self.stage, Stage::Riding(_));
        let state = if is_riding {
            State::Cutting
        } else {
            self.state()
        };
        let reading = self.wheel.read(inputs, missed, state);
        if reading.shift != 0.0 {
            self.sensors.shift(reading.shift);
            if let Some(target) = &mut self.target {
                target.mark -= reading.shift;
                target.last -= reading.shift;
            }
        }
        self.grace
            .count(1 + missed, &self.sizing.settings, equipment);
        if inputs.link == Link::Good {
            (self.sensors).read(&self.wheel, self.sizing.settings.home, equipment);
        }
        match reading.jump {
            Some(distance) if self.has_job => Err(Failure::WheelJump(distance).into()),
            _ if inputs.link != Link::Good => Ok(()),
            _ => Ok(self.watch_blade(equipment)?),
        }
    }

    fn admit(&self, command: &crate::Command, equipment: &Equipment) -> Result<(), Refusal> {
        (self.clearance).admit_blade(command, self.line_runs(), equipment)?;
        self.clearance.admit(command, equipment)
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        self.states.push(self.state());
        status.processes.saw = Status {
            state: self.states.due(),
            line_speed: self.wheel.speed(),
            max_line_speed: self.max_line_speed(),
            is_blade_in: self.is_blade_in(),
            left_in: self.left_in(),
            place: self.list.place,
            counts: self.counts,
        };
    }

    fn on_stop(&mut self, stop: Stop) {
        if stop == Stop::Emergency {
            self.grace = Grace::new(self.fittings.estop_delay);
        }
    }

    fn defers_quick_stop(&self) -> u32 {
        match self.rides() && self.grace.lasts() {
            true => self.sizing.settings.axes(),
            false => 0,
        }
    }
}

impl MotionSource for Saw {
    fn start(&mut self, equipment: &mut Equipment) -> Result<(), Refusal> {
        let empty = Refusal::Process("the cut list has no piece left to cut");
        self.list.next().ok_or(empty)?;
        let axes = self.sizing.settings.axes();
        for axis in equipment.axes.iter().filter(|it| it.bit() & axes != 0) {
            axis.require_rest()?;
            axis.require_off_limit_switch(|_| true)?;
        }
        self.clearance.require_way_out(equipment)?;
        (self.wants_cut_now, self.wants_stop, self.is_finished) = (false, false, false);
        (self.has_job, self.skips_in_a_row, self.missing_marks) = (true, 0, 0);
        self.crops_at_once = false;
        self.look_ahead();
        Ok(())
    }

    fn run(&mut self, equipment: &mut Equipment, intent: Intent) -> Result<Progress, Cause> {
        if intent != Intent::Stop {
            // A held saw cannot cut what the line goes on making, and a blade that is in would break.
            let is_blocked = self.state() == State::Idle && !self.clearance.is_clear(equipment);
            let stop = self.sizing.settings.stop_output;
            let on = if intent == Intent::Hold || is_blocked || self.is_overdue {
                stop
            } else {
                0
            };
            equipment.io.switch(Switching { on, off: stop });
            self.tell_the_mill(self.max_line_speed().filter(|_| !is_blocked), equipment);
        }
        Ok(self.advance(equipment, intent)?)
    }

    fn end(&mut self, equipment: &mut Equipment) {
        (self.has_job, self.stage, self.target) = (false, Stage::Idle, None);
        self.is_overdue = false;
        let off = self.sizing.settings.cut_output;
        equipment.io.switch(Switching { on: 0, off });
        self.tell_the_mill(None, equipment);
    }
}
