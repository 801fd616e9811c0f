//! One cut that is learned or regulated, a cycle at a time.

use super::breakage::{BreakageWatch, Sight};
use super::catch_up::{CatchUp, DIP_LAGS, EXTRA_POWER, Loops};
use super::chart::{Chart, Forecast, Window};
use super::contact::Contact;
use super::hole::Hole;
use super::idle::Idle;
use super::layers::Layers;
use super::learner::{Learner, LoadSample};
use super::overload::OverloadWatch;
use super::place::Odometer;
use super::regulator::Regulator;
use super::shock::Scale;
use super::wear::WearGauge;
use super::{
    Breakage, Failure, LoadInterval, Overload, Phase, Plan, Sensitivity, Settings, Summary,
};
use crate::path::{Outlook, Pace, Point};

/// The threshold is at least this many standard deviations of the noise, and this many watts.
const LEAST_THRESHOLD: (f64, f64) = (6.0, 1.0);
/// The load is learned in cells of this share of the tool's radius, and of at least this many mm.
const CELL: (f64, f64) = (0.1, 0.05);
/// Under this, the operator's override alone counts.
const LEAST_OVERRIDE: f64 = 0.5;
/// Under this rate the power says too little of the load.
const LEAST_RATE: f64 = 0.2;
/// Under this rate the path stands, and only noise would be learned.
const STANDING_RATE: f64 = 0.01;
/// A learned load is compared with the true one from this many thresholds on.
const CLEAR_LOAD: f64 = 5.0;
/// Cells by which a light contact may seem to end before it does, as its chip thins out.
const FADING_CELLS: f64 = 2.0;
/// The share of the axes' limits that a change of feed can count on.
const STEERING_SHARE: f64 = 0.65;
/// Mm. On a lathe, a tool with more radius than an insert's nose is a drill.
const LARGEST_NOSE: f64 = 2.0;
/// Lags of the reading by which an exit outlasts its two radii, as its ends are in doubt.
const EXIT_LAGS: f64 = 3.0;

/// What one cycle brings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The path's setpoint, while it plays.
    pub position: Option<Point>,
    pub outlook: Outlook,
    /// The smoothed power and the idle power, while the spindle is at its speed.
    pub power: Option<(f64, Idle)>,
    /// The watts that the spindle can give at its speed.
    pub available: f64,
    /// The share of its speed that the spindle has lost.
    pub droop: f64,
    /// Whether the job is not held.
    pub is_going: bool,
    /// The operator's override.
    pub operator: f64,
}

impl Reading {
    /// Whether the operator's override is so low that it alone counts.
    pub fn is_overruled(&self) -> bool {
        self.operator < LEAST_OVERRIDE
    }
}

/// What comes of one cycle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Verdict {
    pub phase: Phase,
    pub feed: f64,
    pub learned: Option<LoadInterval>,
    pub overload: Option<Overload>,
    pub breakage: Option<Breakage>,
}

impl Verdict {
    pub fn leave_alone(phase: Phase) -> Self {
        Self {
            phase,
            feed: 1.0,
            learned: None,
            overload: None,
            breakage: None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub plan: Plan,
    settings: Settings,
    cell: f64,
    odometer: Odometer,
    contact: Contact,
    hole: Hole,
    catch_up: CatchUp,
    loops: Loops,
    /// It goes on to the cut's end, even if the operator has fixed the reference.
    pub learner: Option<Learner>,
    regulator: Regulator,
    overload: OverloadWatch,
    breakage: BreakageWatch,
    wear: WearGauge,
    summary: Summary,
}

impl Cut {
    pub fn new(number: u32, plan: Plan, settings: Settings, sensitivity: Sensitivity) -> Self {
        let cell = (CELL.0 * plan.radius).max(CELL.1);
        Self {
            plan,
            settings,
            cell,
            odometer: Odometer::new(3.0 * plan.radius, settings.lag, settings.period),
            contact: Contact::new(plan.radius, cell),
            hole: Hole::default(),
            catch_up: CatchUp::default(),
            loops: Loops::default(),
            learner: (plan.reference.is_none()).then(|| Learner::new(number, cell)),
            regulator: Regulator::default(),
            overload: OverloadWatch::default(),
            breakage: BreakageWatch::new(sensitivity),
            wear: WearGauge::new(&plan, sensitivity),
            summary: Summary::default(),
        }
    }

    pub fn step(&mut self, reading: &Reading, chart: &mut Chart, layers: &mut Layers) -> Verdict {
        let from = self.odometer.measured_place;
        self.odometer.advance(reading.position, &reading.outlook);
        self.keep_time(reading);
        let forecast = self.forecast(reading, chart);
        let Some((power, idle)) = reading.power else {
            self.breakage.look_away();
            return Verdict::leave_alone(Phase::RunUp);
        };
        let sample = self.sample(power, idle, reading.outlook.pace);
        let is_regulated = reading.outlook.pace == Pace::Feed;
        let mut verdict = Verdict::leave_alone(self.phase(&forecast));
        if let Some(learner) = self
            .learner
            .as_mut()
            .filter(|_| sample.rate > STANDING_RATE)
        {
            verdict.learned = learner.add(&sample, is_regulated);
        }
        let is_cutting = is_regulated && reading.position.is_some();
        let mut is_at_minimum = true;
        let budget = (self.plan.reference).map(|it| (it - idle.power).max(sample.threshold));
        if let Some(budget) = budget {
            let budget = match self.sinks() {
                true => budget + self.catch_up.extra_power(budget + idle.power),
                false => budget,
            };
            verdict.feed = self.feed(&sample, &forecast, budget, verdict.phase, reading.droop);
            if is_cutting && reading.is_going && !reading.is_overruled() {
                let rate = reading.outlook.rate / reading.operator;
                let is_machining = verdict.phase == Phase::Machining;
                (self.catch_up).count(rate, is_machining, self.settings.period);
            }
            is_at_minimum = verdict.feed <= self.plan.profile.min || reading.is_overruled();
        }
        let clear = CLEAR_LOAD * sample.threshold;
        let step = (is_cutting && sample.rate >= LEAST_RATE).then_some(sample.place - from);
        let learned = forecast.here.filter(|&it| it * sample.rate > clear);
        if let Some((step, learned)) = step.zip(learned) {
            self.compare(&sample, learned, step, layers);
        }
        let is_early = verdict.phase == Phase::Entry && forecast.here == Some(0.0);
        let is_higher = is_early && sample.is_touching && is_cutting && !self.plan.is_turning;
        (self.wear).note_early_contact(is_higher.then_some(self.odometer.sunk));
        let sight = Sight {
            sample: &sample,
            odometer: &self.odometer,
            net: power - idle.power,
            scale: Scale {
                clear,
                reference: budget.map(|it| it.max(learned.unwrap_or(0.0))),
                available: reading.available,
            },
            step,
            learned,
            contact_seconds: self.contact.seconds,
            period: self.settings.period,
        };
        // A tap reverses the spindle, which is no blow of the tool's.
        if reading.outlook.pace == Pace::Fixed {
            self.breakage.look_away();
        }
        verdict.breakage = self.breakage.check(&sight, &self.plan);
        verdict.overload = self.overload.check(
            is_cutting && is_at_minimum,
            (reading.droop, self.plan.profile.droop),
            (power, self.plan.reference.unwrap_or(f64::INFINITY)),
            self.settings.period,
        );
        verdict
    }

    /// Holds the load along a `step` against the `learned` one, for the stock's hardness and for wear.
    fn compare(&mut self, sample: &LoadSample, learned: f64, step: f64, layers: &mut Layers) {
        if sample.is_touching && !self.hole.is_unsteady {
            let load = sample.net / sample.rate;
            let lags = self.contact.seconds / self.odometer.delay();
            (self.regulator).compare(load, learned, step / self.plan.radius, lags);
            (self.wear).add([load, learned, step], &self.odometer, self.drills(), layers);
        }
    }

    fn drills(&self) -> bool {
        self.odometer.is_plunging && (!self.plan.is_turning || self.plan.radius > LARGEST_NOSE)
    }

    fn sinks(&self) -> bool {
        self.drills() || !self.plan.is_turning && self.odometer.sunk > 0.0
    }

    fn forecast(&mut self, reading: &Reading, chart: &mut Chart) -> Forecast {
        let window = self.window(reading);
        let mut forecast = chart.read(window);
        let span = window.crests_until - self.odometer.place;
        (self.catch_up).follow(forecast.here.unwrap_or(0.0), window.measured, span);
        (self.loops).follow(
            &self.odometer.position,
            self.odometer.step / self.plan.radius,
        );
        // Only a round cutter's side takes up its load gradually.
        let is_gradual = !self.plan.is_turning && !self.odometer.is_plunging;
        forecast.hurries = is_gradual
            && self.loops.is_looping()
            && self.catch_up.hurries(&forecast, self.exit_loss(reading));
        let fed = match reading.outlook.pace {
            Pace::Rapid => 0.0,
            _ => self.odometer.step,
        };
        match self.drills() {
            true => self.hole.follow(&mut forecast, fed / self.plan.radius),
            false => self.hole = Hole::default(),
        }
        forecast
    }

    /// Seconds by which an exit is slower than at the present planned speed.
    fn exit_loss(&self, reading: &Reading) -> f64 {
        let passing = 2.0 * self.plan.radius / reading.outlook.top_speed;
        (passing + EXIT_LAGS * self.odometer.delay()) * (1.0 / self.plan.profile.entry - 1.0)
    }

    fn keep_time(&mut self, reading: &Reading) {
        let (summary, period) = (&mut self.summary, self.settings.period);
        if reading.position.is_some() {
            summary.seconds += period;
            summary.programmed_seconds += period * reading.outlook.rate;
        } else if reading.is_going {
            summary.seconds += period;
            summary.programmed_seconds += period;
        }
    }

    fn sample(&mut self, power: f64, idle: Idle, pace: Pace) -> LoadSample {
        let (deviations, watts) = LEAST_THRESHOLD;
        let threshold = (self.plan.profile.threshold * idle.power)
            .max(deviations * idle.noise)
            .max(watts);
        // What is read during a rapid is left over from the feed before it.
        let net = if pace == Pace::Rapid {
            0.0
        } else {
            power - idle.power
        };
        let place = self.odometer.measured_place;
        // Doubt neither makes a contact nor ends one.
        let doubt = if self.contact.is_touching {
            0.0
        } else {
            idle.doubt
        };
        let level = (net - doubt) / threshold;
        (self.contact).sense(level, pace, &self.odometer, self.settings.period);
        if net > CLEAR_LOAD * threshold + idle.doubt {
            self.summary.last_contact = place;
        }
        (self.summary.idle, self.summary.peak) = (idle.power, self.summary.peak.max(power));
        LoadSample {
            place,
            rate: self.odometer.measured_rate,
            net,
            idle: idle.power,
            threshold: threshold + idle.doubt,
            is_dulled: idle.doubt > threshold,
            is_touching: self.contact.is_touching,
            is_resumed: self.contact.is_resumed,
            lag: self.odometer.delay() / self.settings.period,
        }
    }

    /// Mm over which the lag smears an edge of the stock, at the programmed feed. A contact shows
    /// up to that much early, and its end up to twice that much late.
    fn smear(&self) -> f64 {
        self.odometer.feed * self.odometer.delay()
    }

    /// Mm that the tool goes while its feed falls from `high` to `low`, at a programmed `speed`.
    fn lead(&self, speed: f64, high: f64, low: f64) -> f64 {
        let (high, low) = (speed * high.max(1.0), speed * low);
        let (change, jerk) = ((high - low) / STEERING_SHARE, self.settings.jerk);
        let acceleration = libm::sqrt(change * jerk).min(self.settings.acceleration);
        let seconds = change / acceleration.max(f64::MIN_POSITIVE) + acceleration / jerk;
        high.midpoint(low) * seconds
    }

    fn window(&self, reading: &Reading) -> Window {
        let (place, radius, smear) = (self.odometer.place, self.plan.radius, self.smear());
        let speed = match reading.outlook.pace {
            Pace::Rapid => 0.0,
            _ => reading.outlook.top_speed * reading.operator,
        };
        // It is reckoned from the highest feed to the lowest, or slowing down would shorten it and
        // undo itself.
        let profile = &self.plan.profile;
        let (highest, lowest) = (profile.air.max(profile.max), profile.entry.min(profile.min));
        let reach = place + self.lead(speed, highest, lowest);
        // A drill meets its whole load at once, and the cell of that edge has learned only part of it.
        let edge = if self.odometer.is_plunging {
            self.cell
        } else {
            0.0
        };
        Window {
            measured: self.odometer.measured_place,
            reach,
            loads_until: reach + smear + edge,
            // On average, the feed trails its command by half of a fall.
            nearest: [place, place + self.lead(speed, profile.max, 1.0) / 2.0],
            crests_until: place + DIP_LAGS * self.odometer.delay() * speed,
            entries_from: place - self.hole.edge(radius) - smear,
            exits: [place - self.cell - smear, reach + radius + smear],
        }
    }

    fn phase(&self, forecast: &Forecast) -> Phase {
        let early = match self.contact.is_touching {
            true => self.smear(),
            false if self.drills() => 0.0,
            false => FADING_CELLS * self.cell,
        };
        let length = self.hole.edge(self.plan.radius) + early;
        let goes_on = forecast.here.is_some_and(|learned| learned > 0.0);
        match self.contact.phase(self.odometer.place, length, goes_on) {
            Phase::Entry => Phase::Entry,
            _ if forecast.is_entry => Phase::Entry,
            _ if forecast.is_exit => Phase::Exit,
            phase => phase,
        }
    }

    fn feed(
        &mut self,
        sample: &LoadSample,
        ahead: &Forecast,
        budget: f64,
        phase: Phase,
        droop: f64,
    ) -> f64 {
        let (profile, period) = (&self.plan.profile, self.settings.period);
        let load = sample.net / sample.rate.max(LEAST_RATE);
        let holding = (self.regulator).feed(load, ahead, budget, profile, period);
        // At its torque limit a spindle takes no more power, and only slows.
        let holding = if droop > profile.droop {
            profile.min
        } else if self.hole.is_unsteady {
            holding.min(1.0 + EXTRA_POWER)
        } else {
            holding
        };
        let is_clear = !sample.is_dulled && ahead.here.is_none_or(|learned| learned == 0.0);
        match phase {
            Phase::Entry | Phase::Exit if holding < profile.max => profile.entry.min(holding),
            Phase::Entry | Phase::Exit => profile.entry,
            Phase::Air if is_clear && droop <= profile.droop => profile.air,
            _ => holding,
        }
    }

    /// At its end. It teaches nothing if the tool may have broken in it.
    pub fn conclude(&self) -> Result<Summary, Failure> {
        self.breakage.conclude(&self.plan)?;
        let is_in_doubt = self.breakage.has_doubt(&self.plan);
        let taught =
            |learner: Learner| (self.plan.reference).or(learner.peak.filter(|_| !is_in_doubt));
        let (effort, unexplained_effort) = self.wear.effort().unzip();
        Ok(Summary {
            length: self.odometer.place,
            learned_peak: self.learner.and_then(taught),
            heaviest: self.learner.map_or(0.0, |learner| learner.heaviest),
            effort,
            unexplained_effort,
            is_in_doubt,
            ..self.summary
        })
    }
}
