//! The spindle: a ramp to the speed asked, and a measure of the speed reached. All in rev/min.

mod gearbox;
mod positioner;
mod positioning;
mod shaft;

use core::hint::cold_path;

use gearbox::Gearbox;
use positioner::Positioner;
use shaft::Shaft;

use crate::base::image::{DriveOutput, DriveState, Inputs, Outputs};
use crate::base::{LowPass, Timer};
use crate::interface::settings::{Brake, Contact, SpindleSettings, SpindleWiring};
use crate::interface::{Cause, MotorFailure, Refusal, SpindleStatus, SyncFailure};
use crate::machine::FirstError;
use crate::machine::power::Power;

/// Seconds that the measured speed is smoothed over, for the sake of coarse encoders.
pub(crate) const SMOOTHING: f64 = 0.01;
/// Rev/min under which the measured speed has no sign, by which a tap tells that it has turned back.
const NO_SPEED: f64 = 1e-6;
/// How far from its speed a spindle may be and count as at it: a share, and a floor in rev/min.
const AT_SPEED: (f64, f64) = (0.05, 10.0);
/// Seconds after the end of its ramp by which it must be at speed, if a job waits for that.
const SPEED_TIMEOUT: f64 = 10.0;
/// A spindle that droops is at speed too, once it has been within this share for these seconds.
const DROOPING: (f64, f64) = (0.1, 0.25);
/// It has stalled when it has been under this share of its speed for these seconds.
const STALLED: (f64, f64) = (0.5, 0.25);
/// The same for one that all but stands. No load does that for a moment only, so it need not last.
const STUCK: (f64, f64) = (0.2, 0.02);
/// It has run away when it has been driven at over this multiple of its top speed for these seconds.
/// A coarse encoder's ripple and a drive's overshoot are less.
const RUNAWAY: (f64, f64) = (1.2, 0.1);

#[derive(Clone, Debug)]
pub(crate) struct Spindle {
    settings: SpindleSettings,
    period: f64,
    pub power: Power,
    /// The speed before the override, and after it.
    programmed: f64,
    target: f64,
    speed_override: f64,
    /// Whether it keeps to the programmed speed, as all the passes of a thread must.
    is_pinned: bool,
    ramp: f64,
    measured: f64,
    load: f64,
    /// The last count heard, and the cycles since.
    count: Option<(i32, f64)>,
    has_fault: bool,
    patience: Timer,
    /// The seconds for which it has been drooping, stalled, stuck and too fast.
    drooping: f64,
    stalled: f64,
    stuck: f64,
    overspeed: f64,
    has_one_speed: bool,
    gearbox: Gearbox,
    /// Whether the PLC works it, so that jobs and their stops leave it alone.
    pub is_plcs: bool,
    /// Whether the PLC makes it stand. It keeps the speed that it is to have.
    is_inhibited: bool,
    /// From the start of its last ramp until it is off.
    pub is_shutting_down: bool,
    at_speed_input: Option<Contact>,
    /// Whether that input says so, and whether it has since the speed last changed.
    confirmed: [bool; 2],
    pub shaft: Shaft,
    /// While it is run as an axis.
    positioner: Option<Positioner>,
}

impl Spindle {
    pub fn new(settings: SpindleSettings, period: f64) -> Self {
        let stopping_time = settings.max_speed / settings.acceleration;
        Self {
            settings,
            period,
            power: Power::new(Brake::default(), stopping_time, period),
            programmed: 0.0,
            target: 0.0,
            speed_override: 1.0,
            is_pinned: false,
            ramp: 0.0,
            measured: 0.0,
            load: 0.0,
            count: None,
            has_fault: false,
            patience: Timer::new(SPEED_TIMEOUT, period),
            drooping: 0.0,
            stalled: 0.0,
            stuck: 0.0,
            overspeed: 0.0,
            has_one_speed: false,
            gearbox: Gearbox::default(),
            is_plcs: false,
            is_inhibited: false,
            is_shutting_down: false,
            at_speed_input: None,
            confirmed: [true, false],
            shaft: Shaft::new(settings.counts_per_turn, period),
            positioner: None,
        }
    }

    pub fn wire(&mut self, wiring: SpindleWiring) {
        (self.at_speed_input, self.has_one_speed) = (wiring.at_speed, wiring.has_one_speed);
        self.gearbox = Gearbox::new(wiring.gears);
    }

    #[inline(always)]
    pub fn supervise(
        &mut self,
        inputs: &Inputs,
        missed_cycles: u32,
        first: &mut FirstError<Cause>,
    ) {
        let drive = self.settings.drive;
        let input = inputs.heard(drive);
        self.measure(input.map(|input| input.position), missed_cycles);
        self.shaft.observe(input, missed_cycles);
        if self.gearbox.has_shifted(inputs, self.target != 0.0) {
            self.ramp = 0.0;
        }
        if let Some(contact) = self.at_speed_input {
            cold_path();
            let is_so = acts(contact, inputs);
            let is_steady = self.ramp == self.target && self.target != 0.0;
            self.confirmed = [is_so, is_steady && (is_so || self.confirmed[1])];
        }
        let mut has_failed = false;
        if let Some(input) = input {
            self.load = f64::from(input.torque) / 1000.0;
            self.has_fault = input.state == DriveState::Fault;
            has_failed = first.note(self.power.check(drive, input));
        }
        if !self.power.is_on() {
            cold_path();
            let is_on = input.is_some_and(|input| input.state == DriveState::On);
            let (laggard, is_still) = (
                (!is_on).then_some(drive),
                input.is_none() || self.is_still(),
            );
            has_failed |= first.note(self.power.advance(laggard, is_on, is_still));
        }
        if self.measured.abs() > RUNAWAY.0 * self.settings.max_speed {
            has_failed |= first.note(self.watch_overspeed());
        } else {
            self.overspeed = 0.0;
        }
        if has_failed {
            self.power.quick_stop();
        }
        first.note(self.watch_motion());
    }

    /// One that only coasts must not refuse a reset.
    #[cold]
    fn watch_overspeed(&mut self) -> Result<(), Cause> {
        self.overspeed += self.period;
        let (actual, top) = (self.measured.abs(), self.settings.max_speed);
        match self.overspeed > RUNAWAY.1 && self.power.is_driving() {
            true => Err(self.fails(MotorFailure::Overspeed { actual, top })),
            false => Ok(()),
        }
    }

    #[inline(always)]
    fn watch_motion(&mut self) -> Result<(), Cause> {
        let share = if self.ramp == 0.0 {
            1.0
        } else {
            self.measured / self.ramp
        };
        let lasting = |is_so: bool, seconds: f64| if is_so { seconds + self.period } else { 0.0 };
        let is_near = self.ramp == self.target && (share - 1.0).abs() <= DROOPING.0;
        self.drooping = lasting(is_near && self.target != 0.0, self.drooping);
        self.stalled = lasting(
            share < STALLED.0 || self.confirmed == [false, true],
            self.stalled,
        );
        let is_steady = self.ramp == self.target && self.target.abs() * STUCK.0 > AT_SPEED.1;
        self.stuck = lasting(is_steady && share < STUCK.0, self.stuck);
        if let Some(positioner) = &self.positioner {
            cold_path();
            if positioner.is_stalled() {
                self.positioner = None;
                return Err(Cause::Sync(SyncFailure::Stalled));
            }
        }
        Ok(())
    }

    pub fn is_still(&self) -> bool {
        self.measured.abs() < AT_SPEED.1
    }

    pub fn is_stalled(&self) -> bool {
        self.stalled > STALLED.1
    }

    /// For a feed move. A spindle that nobody has started is no concern of it.
    pub fn require_turning(&self) -> Result<(), Cause> {
        self.require_gear(self.starting_speed())?;
        match self.target != 0.0 && (self.is_stalled() || self.stuck > STUCK.1) {
            true => Err(Cause::SpindleStalled {
                commanded: self.target,
                actual: self.measured,
            }),
            false => Ok(()),
        }
    }

    /// What its gear must reach for a job to start it. Once it turns, it is only capped.
    fn starting_speed(&self) -> f64 {
        match self.ramp == 0.0 && !self.is_plcs {
            true => self.programmed,
            false => 0.0,
        }
    }

    /// Fails if it is to turn, and has no gear that reaches this speed.
    fn require_gear(&self, speed: f64) -> Result<(), Cause> {
        match self.target {
            0.0 => Ok(()),
            _ => (self.gearbox.require(speed)).map_err(|failure| self.fails(failure)),
        }
    }

    pub fn fails(&self, failure: MotorFailure) -> Cause {
        let drive = self.settings.drive;
        Cause::Motor { drive, failure }
    }

    /// The operator's own order also starts one whose gear has been out.
    pub fn turn_by_hand(&mut self, speed: f64) -> Result<(), Refusal> {
        let (what, high) = ("the spindle speed", self.settings.max_speed);
        if !(-high..=high).contains(&speed) {
            let low = -high;
            return Err(Refusal::OutOfRange { what, low, high });
        }
        if speed != 0.0 {
            let fits = self.gearbox.take_up(speed);
            fits.map_err(|failure| Refusal::WouldFault(self.fails(failure)))?;
        }
        self.set_speed(speed);
        Ok(())
    }

    pub fn settings(&self) -> &SpindleSettings {
        &self.settings
    }

    #[inline(always)]
    fn measure(&mut self, count: Option<i32>, missed_cycles: u32) {
        if let Some((last, cycles)) = &mut self.count {
            *cycles += 1.0 + f64::from(missed_cycles);
            if let Some(count) = count {
                let turns = f64::from(count.wrapping_sub(*last)) / self.settings.counts_per_turn;
                let seconds = *cycles * self.period;
                let filter = LowPass::new(seconds, SMOOTHING);
                self.measured = filter.next(self.measured, turns * 60.0 / seconds);
                if self.measured.abs() < NO_SPEED {
                    self.measured = 0.0;
                }
            }
        }
        self.count = count.map(|count| (count, 0.0)).or(self.count);
    }

    /// A speed over the spindle's top is capped. A speed of 0 keeps an angle that it has gone to.
    pub fn set_speed(&mut self, speed: f64) {
        self.programmed = if speed.is_nan() {
            0.0
        } else {
            self.capped(speed)
        };
        self.apply_override();
        if self.target == 0.0 {
            self.stop_positioning();
        } else {
            self.positioner = None;
        }
    }

    fn capped(&self, speed: f64) -> f64 {
        match self.has_one_speed && speed != 0.0 {
            true => self.settings.max_speed.copysign(speed),
            false => speed.abs().min(self.settings.max_speed).copysign(speed),
        }
    }

    fn apply_override(&mut self) {
        let share = if self.is_pinned {
            1.0
        } else {
            self.speed_override
        };
        self.target = self.gearbox.capped(self.capped(share * self.programmed));
        if self.target == 0.0 {
            self.gearbox.forget();
        }
        self.patience = Timer::new(SPEED_TIMEOUT, self.period);
    }

    pub fn set_override(&mut self, share: f64) {
        self.speed_override = share;
        self.apply_override();
    }

    pub fn speed_override(&self) -> f64 {
        self.speed_override
    }

    pub fn inhibit(&mut self, is_inhibited: bool) {
        if core::mem::replace(&mut self.is_inhibited, is_inhibited) != is_inhibited {
            self.patience = Timer::new(SPEED_TIMEOUT, self.period);
        }
    }

    pub fn is_inhibited(&self) -> bool {
        self.is_inhibited
    }

    /// While it is pinned, it heeds no override.
    pub fn pin(&mut self, is_pinned: bool) {
        if core::mem::replace(&mut self.is_pinned, is_pinned) != is_pinned {
            self.apply_override();
        }
    }

    pub fn programmed(&self) -> f64 {
        self.programmed
    }

    pub fn target(&self) -> f64 {
        self.target
    }

    pub fn is_ramping(&self) -> bool {
        self.ramp != self.target
    }

    /// Waits one cycle, and tells whether it is at speed.
    pub fn await_speed(&mut self) -> Result<bool, Cause> {
        self.require_gear(self.programmed)?;
        let at_speed = self.is_at_speed();
        if !at_speed && self.ramp == self.target && self.patience.tick() {
            return Err(Cause::SpindleSpeed {
                commanded: self.target,
                actual: self.measured,
            });
        }
        Ok(at_speed)
    }

    fn is_at_speed(&self) -> bool {
        let (share, floor) = AT_SPEED;
        let allowed = (share * self.target.abs()).max(floor);
        let is_near = (self.measured - self.target).abs() <= allowed || self.drooping > DROOPING.1;
        let is_confirmed = self.confirmed[0] || self.target == 0.0;
        (self.ramp == self.target || self.positioner.is_some()) && is_near && is_confirmed
    }

    /// Ramps down, then switches off. Call it every cycle.
    pub fn shut_down(&mut self) {
        (self.programmed, self.target, self.positioner) = (0.0, 0.0, None);
        self.is_shutting_down = true;
        if self.ramp == 0.0 {
            self.power.switch_off();
        }
    }

    #[inline(always)]
    pub fn write(&mut self, outputs: &mut Outputs, clear_fault: bool) {
        if !self.power.is_on() {
            cold_path();
            (self.programmed, self.target, self.ramp, self.positioner) = (0.0, 0.0, 0.0, None);
            self.is_shutting_down = false;
            self.shaft.coast();
        }
        let step = self.settings.acceleration * self.gearbox.ratio() * self.period;
        let geared = if self.gearbox.require(self.starting_speed()).is_ok() && !self.is_inhibited {
            self.target
        } else {
            0.0
        };
        let wanted = self.positioning_speed().unwrap_or(geared);
        self.ramp = wanted.max(self.ramp - step).min(self.ramp + step);
        self.shaft.command(self.ramp / 60.0 * self.period);
        if let Some(output) = outputs.drives.get_mut(self.settings.drive) {
            *output = DriveOutput {
                request: self.power.request(clear_fault && self.has_fault),
                position: self.count.map_or(0, |(count, _)| count),
                velocity: self.ramp / 60.0 * self.settings.counts_per_turn,
                release_brake: self.power.releases_brake(),
                arm_index: self.shaft.seeks_index(),
                ..DriveOutput::default()
            };
        }
    }

    #[inline(always)]
    pub fn status(&self) -> SpindleStatus {
        SpindleStatus {
            commanded: if self.is_inhibited { 0.0 } else { self.target },
            programmed: self.programmed,
            actual: self.measured,
            angle: self.shaft.angle() - self.shaft.zero(),
            at_speed: self.is_at_speed(),
            load: self.load,
        }
    }
}

fn acts((number, level): Contact, inputs: &Inputs) -> bool {
    (inputs.digital.unbounded_shr(number as u32) & 1 != 0) == level
}
