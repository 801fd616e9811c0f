//! Adaptive feed: moves the feed override so as to hold the spindle's power.
//!
//! ```text
//! M3 → Asking → Following(Cut) or Ignoring → M5 or a new tool → Between
//!                └→ overload → Retracting → fault
//! ```
//!
//! It acts only through [`Overrides`], so it can neither leave the path nor break an axis's limit.
//! The control plane keeps the records. Loads along the path travel in two rings, one each way.

mod breakage;
mod catch_up;
mod chart;
mod contact;
mod cut;
mod hole;
mod idle;
mod layers;
mod learner;
mod meter;
mod overload;
mod place;
mod regulator;
mod retract;
mod shock;
mod wear;

use alloc::boxed::Box;

use rtrb::{Consumer, Producer, RingBuffer};

pub use crate::interface::process::adaptive::*;

use crate::base::image::Inputs;
use crate::interface::{Action, Activity, Cause, ProcessCause, ProcessEvent, Refusal};
use crate::machine::{Equipment, Flow, Job, Notice, Process};
use crate::path::{Outlook, Overrides, Pace};
use chart::Chart;
use cut::{Cut, Reading, Verdict};
use idle::{Idle, IdleModel, Travel};
use layers::Layers;
use meter::Meter;
use retract::{Retract, Wake};

/// Intervals in each ring. At most one is learned in a cycle.
const RING_LENGTH: usize = 4096;
/// Seconds before a change of pace at which the rate heads for that of the next move.
const PACE_LEAD: f64 = 0.1;

/// The control plane's ends of the rings.
#[derive(Debug)]
pub struct Rings {
    /// The learned load of the cut that is regulated.
    pub known: Producer<LoadInterval>,
    /// The load of the cut that is being learned.
    pub learned: Consumer<LoadInterval>,
}

#[derive(Clone, Copy, Debug)]
#[expect(clippy::large_enum_variant, reason = "the cycle cannot allocate")]
enum Stage {
    Between,
    /// Waiting for the control plane's plan.
    Asking,
    Forbidden(u32),
    Ignoring,
    Following(Cut),
    Retracting(Retract, Overload),
}

/// The process.
#[derive(Debug)]
pub struct Adaptive {
    settings: Settings,
    sensitivity: Sensitivity,
    enabled: bool,
    stage: Stage,
    /// The number of the last cut.
    number: u32,
    /// Whether the switch has been on ever since it began.
    is_whole: bool,
    /// From a change of tool with the spindle turning until that tool's own cut has begun.
    has_new_tool: bool,
    meter: Meter,
    idle: IdleModel,
    wake: Wake,
    chart: Chart,
    layers: Box<Layers>,
    learned: Producer<LoadInterval>,
    /// Whether an interval has found no room. Those after it would be out of place.
    has_lost_interval: bool,
    /// Whether the job is not held. A line that is typed in a hold is another job.
    is_going: bool,
    phase: Phase,
    feed: f64,
}

impl Adaptive {
    /// The process, and the far ends of its rings.
    pub fn new(settings: Settings) -> (Self, Rings) {
        let (known, chart) = RingBuffer::new(RING_LENGTH);
        let (learner, learned) = RingBuffer::new(RING_LENGTH);
        let adaptive = Self {
            settings,
            sensitivity: Sensitivity::default(),
            enabled: settings.enabled,
            stage: Stage::Between,
            number: 0,
            is_whole: false,
            has_new_tool: false,
            meter: Meter::new(settings.sensor, settings.period),
            idle: IdleModel::default(),
            wake: Wake::default(),
            chart: Chart::new(chart),
            layers: Box::new(Layers::new(None)),
            learned: learner,
            has_lost_interval: false,
            is_going: false,
            phase: Phase::Off,
            feed: 1.0,
        };
        (adaptive, Rings { known, learned })
    }

    /// The same for this stock and this spindle.
    #[must_use]
    pub fn with_sensitivity(mut self, sensitivity: Sensitivity) -> Self {
        self.sensitivity = sensitivity;
        self
    }

    pub(crate) fn obey(&mut self, command: Command) -> Result<(), Refusal> {
        match (command, &mut self.stage) {
            (Command::Switch(on), _) => (self.enabled, self.is_whole) = (on, self.is_whole && on),
            (Command::Run { cut, plan }, Stage::Asking) if cut == self.number => {
                self.chart.begin(cut);
                self.layers.keep_for(plan.map(|plan| plan.tool));
                let follow =
                    |plan| Stage::Following(Cut::new(cut, plan, self.settings, self.sensitivity));
                self.stage = plan
                    .filter(|_| self.enabled)
                    .map_or(Stage::Ignoring, follow);
            }
            (Command::Forbid(tool), Stage::Asking) => self.stage = Stage::Forbidden(tool),
            (Command::Run { .. } | Command::Forbid(_), _) => {}
            (Command::EndLearning, Stage::Following(cut)) if cut.plan.reference.is_none() => {
                let peak = cut.learner.and_then(|learner| learner.peak);
                let too_early = "the tool has not cut yet, so there is no power to hold; wait";
                cut.plan.reference = Some(peak.ok_or(Refusal::Process(too_early))?);
            }
            (Command::EndLearning, _) => return Err(Refusal::Process("no cut is being learned")),
        }
        Ok(())
    }

    /// Begins and ends cuts. What the operator does to the spindle during a hold does neither.
    fn mark_cuts(&mut self, job: &dyn Job, equipment: &mut Equipment) -> Result<(), Failure> {
        if matches!(self.stage, Stage::Between) {
            self.has_new_tool = false;
        }
        let turns = spindle_target(equipment) != 0.0 && !self.has_new_tool;
        let mut outcome = Ok(());
        let event = match &mut self.stage {
            _ if !equipment.can_report() => return outcome,
            Stage::Between if job.is_going() && turns => {
                (self.stage, self.number) = (Stage::Asking, self.number.wrapping_add(1));
                (self.is_whole, self.has_lost_interval) = (true, false);
                let (cut, line) = (self.number, job.output().tag.line);
                Event::Began { cut, line }
            }
            Stage::Between | Stage::Retracting(..) => return outcome,
            Stage::Following(cut) if job.is_going() && !turns => {
                let summary = self.is_whole.then(|| cut.conclude()).transpose();
                outcome = summary.map(drop);
                let last = cut.learner.as_mut().and_then(|learner| learner.finish());
                self.pass_on(last);
                Event::Ended(summary.unwrap_or(None))
            }
            _ if job.is_going() && !turns || job.flow() == Flow::Idle => Event::Ended(None),
            _ => return outcome,
        };
        if matches!(event, Event::Ended(_)) {
            self.stage = Stage::Between;
            self.idle.expire();
        }
        report(equipment, event);
        outcome
    }

    fn pass_on(&mut self, interval: Option<LoadInterval>) {
        if let Some(interval) = interval.filter(|_| !self.has_lost_interval) {
            self.has_lost_interval = self.learned.push(interval).is_err();
        }
    }

    fn follow(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: &mut Overrides,
    ) -> Result<(), Failure> {
        let (position, mut outlook) = job.outlook(PACE_LEAD);
        // A thread or a tap is not on the path, and heeds no override.
        if matches!(job.step(), Some(Action::Turning(_))) {
            (outlook.pace, outlook.next_pace) = (Pace::Fixed, None);
        }
        let reading = Reading {
            position,
            outlook,
            power: self.power(job, position.map(|_| outlook.pace), equipment),
            available: self.sensitivity.available(spindle_target(equipment)),
            droop: droop(equipment),
            is_going: job.is_going(),
            operator: overrides.feed,
        };
        let Stage::Following(cut) = &mut self.stage else {
            return Ok(());
        };
        let verdict = cut.step(&reading, &mut self.chart, &mut self.layers);
        let plan = cut.plan;
        self.pass_on(verdict.learned);
        if !self.enabled {
            return Ok(());
        }
        if verdict.phase == Phase::RunUp || outlook.pace == Pace::Feed {
            self.phase = verdict.phase;
        }
        if !reading.is_overruled() {
            self.feed = steer(overrides, verdict.feed, &outlook);
        }
        self.react(&verdict, &plan, job, equipment)
    }

    /// The power and the idle power. `pace` is that of the move being played.
    fn power(
        &mut self,
        job: &dyn Job,
        pace: Option<Pace>,
        equipment: &Equipment,
    ) -> Option<(f64, Idle)> {
        let travel = match pace {
            _ if !job.is_going() => Travel::Other,
            Some(Pace::Rapid) => Travel::Rapid,
            Some(_) => Travel::Feeding,
            None if equipment.path_rests() => Travel::Resting,
            None => Travel::Other,
        };
        let (meter, speed) = (&self.meter, spindle_target(equipment));
        let mut idle = (self.idle).update(meter.raw, speed, travel, self.settings.period)?;
        idle.doubt += meter.doubt;
        Some((meter.power, idle))
    }

    fn react(
        &mut self,
        verdict: &Verdict,
        plan: &Plan,
        job: &mut dyn Job,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        if let Some(sign) = verdict.breakage {
            return Err(Failure::Broken(plan.tool, sign));
        }
        match (verdict.overload, plan.profile.on_overload) {
            (Some(overload), Reaction::Stop) => return Err(Failure::Overload(overload)),
            (Some(overload), Reaction::Retract) => {
                let retract = Retract::begin(job, self.settings.retract, plan.is_turning);
                self.stage = Stage::Retracting(retract, overload);
            }
            (Some(overload), Reaction::Warn) if equipment.can_report() => {
                report(equipment, Event::Overloaded(overload));
            }
            _ => {}
        }
        Ok(())
    }
}

impl Process for Adaptive {
    fn sense(&mut self, _: &Inputs, _: u32, equipment: &mut Equipment) -> Result<(), Cause> {
        if let Some(spindle) = &equipment.spindle {
            let idle = self.idle.estimate().map(|idle| idle.power);
            self.meter.read(spindle, &equipment.io, idle);
        }
        Ok(())
    }

    /// Turns the operator's overrides into the path's.
    fn limit_feed(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: &mut Overrides,
    ) -> Result<(), Cause> {
        (self.phase, self.feed, self.is_going) = (Phase::Off, 1.0, job.is_going());
        let failed = |failure| Cause::Process(ProcessCause::Adaptive(failure));
        self.mark_cuts(job, equipment).map_err(failed)?;
        if let Some(point) = &job.output().setpoint {
            self.wake.extend(point);
        }
        let outcome = match &mut self.stage {
            Stage::Between | Stage::Asking | Stage::Ignoring => Ok(()),
            Stage::Forbidden(tool) => Err(Failure::Locked(*tool)),
            Stage::Following(_) => self.follow(job, equipment, overrides),
            Stage::Retracting(retract, overload) => {
                match retract.advance(job, &self.wake, equipment) {
                    true => Err(Failure::Overload(*overload)),
                    false => Ok(()),
                }
            }
        };
        if outcome.is_err() {
            self.stage = Stage::Ignoring;
        }
        outcome.map_err(failed)
    }

    /// The job waits for its plan, and while the spindle's idle power is measured.
    fn delay_step(&self, _: &dyn Job) -> Option<Activity> {
        let measures = self.is_going && (self.phase == Phase::RunUp || self.has_new_tool);
        let waits = matches!(self.stage, Stage::Asking) || measures;
        waits.then_some(Activity::AwaitingSpindle)
    }

    fn notice(&mut self, notice: Notice) {
        self.has_new_tool |= matches!(notice, Notice::NewTool);
        if matches!(notice, Notice::JobStarted) {
            self.layers.keep_for(None);
        }
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        let plan = match &self.stage {
            Stage::Following(cut) if self.enabled => Some(&cut.plan),
            _ => None,
        };
        status.processes.adaptive = Status {
            enabled: self.enabled,
            power: self.meter.raw.map_or(0.0, |_| self.meter.power),
            phase: self.phase,
            is_learning: self.is_whole && plan.is_some_and(|plan| plan.reference.is_none()),
            feed: self.feed,
            idle: self.idle.estimate().map(|idle| idle.power),
            reference: plan.and_then(|plan| plan.reference),
        };
    }
}

/// Applies `feed` to the moves that are regulated, and returns what it comes to for this one. The
/// path rests before and after a rapid. It flows through M52, where the rate cannot jump, so that is
/// lowered ahead of the slower move.
fn steer(overrides: &mut Overrides, feed: f64, outlook: &Outlook) -> f64 {
    let factor = match (outlook.pace, outlook.next_pace) {
        (Pace::Feed, None) => feed,
        (Pace::Feed, Some(_)) | (Pace::Unregulated, Some(Pace::Feed)) => feed.min(1.0),
        _ => 1.0,
    };
    overrides.feed *= factor;
    factor
}

fn spindle_target(equipment: &Equipment) -> f64 {
    (equipment.spindle.as_ref()).map_or(0.0, |spindle| spindle.target())
}

fn droop(equipment: &Equipment) -> f64 {
    let status = equipment.spindle.as_ref().map(|spindle| spindle.status());
    let turning = status.filter(|status| status.commanded != 0.0);
    turning.map_or(0.0, |status| 1.0 - status.actual / status.commanded)
}

fn report(equipment: &mut Equipment, event: Event) {
    equipment.report(crate::Event::Process(ProcessEvent::Adaptive(event)));
}
