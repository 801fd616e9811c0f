//! The spindle in a job's run time: how long it is waited for, and how it stretches the path's time.
//!
//! Its angle is followed too, for each threading pass waits for the index pulse.

use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, Ending, Pace, Point, Segment, X, path_limits};
use motiond_rt_core::settings::SpindleSettings;
use motiond_rt_core::turning::{
    Aim, Coupling, LOCKING_CYCLES, MAX_FEED_RATE, ORIENTING_SPEED, Order, Outline, Tap,
};

use super::Rules;

/// Cycles from the last setpoint of a move until it is seen to have arrived.
const BUS_CYCLES: f64 = 4.0;
/// The same for the spindle, whose drive lags.
const SETTLING_CYCLES: f64 = 6.0;
/// Seconds of the path over which the spindle's speed is taken as steady, and the most such steps
/// in a segment.
const SAMPLING: (f64, f64) = (0.005, 256.0);

pub(super) struct SpindleTime {
    settings: SpindleSettings,
    limits: [Limits; AXES],
    period: f64,
    /// Turns a second: what it does, and what it has been told.
    speed: f64,
    target: f64,
    /// Turns from the index pulse, at the job's second `now`.
    angle: f64,
    now: f64,
    /// Whether it has made a whole turn, and so met its index pulse.
    is_referenced: bool,
    coupling: Coupling,
    /// From where the axes are.
    pass: Outline,
}

impl SpindleTime {
    pub fn new(rules: &Rules, start: Point, speed: f64) -> Option<Self> {
        Some(Self {
            settings: rules.spindle?,
            limits: path_limits(&rules.limits, rules.period),
            period: rules.period,
            speed: speed / 60.0,
            target: speed / 60.0,
            angle: 0.0,
            now: 0.0,
            is_referenced: speed != 0.0,
            coupling: Coupling::default(),
            pass: Outline::new(start),
        })
    }

    /// Lets it turn until this second of the job.
    pub fn run_until(&mut self, now: f64) {
        let (seconds, change) = (now - self.now, self.target - self.speed);
        let acceleration = (self.settings.acceleration / 60.0).copysign(change);
        let ramp = seconds.min(change / acceleration);
        self.speed += acceleration * ramp;
        self.angle += self.speed * seconds - acceleration * ramp * ramp / 2.0;
        self.now = now;
        self.is_referenced |= self.angle.abs() >= 1.0;
    }

    /// The seconds until it is at a new speed in rev/min.
    pub fn set_speed(&mut self, speed: f64) -> f64 {
        self.target = speed / 60.0;
        60.0 * (self.target - self.speed).abs() / self.settings.acceleration
    }

    /// The seconds that a segment takes.
    pub fn play(&mut self, segment: &Segment) -> f64 {
        let (labels, planned, start) = (segment.labels(), segment.duration(), self.now);
        if let Ending::Last(end) = labels.ending {
            self.pass = Outline::new(end);
        }
        let Some(surface) = self.coupling.surface.filter(|_| self.target != 0.0) else {
            return planned;
        };
        let follows = self.coupling.per_turn && labels.pace != Pace::Rapid;
        let steps = (planned / SAMPLING.0).ceil().clamp(1.0, SAMPLING.1);
        for step in 0..steps as u32 {
            let [x, ..] = segment.position(planned * (f64::from(step) + 0.5) / steps);
            self.target = (surface.speed_at(x) / 60.0).copysign(self.target);
            let mut seconds = planned / steps;
            if follows {
                let reach = self.settings.acceleration / 60.0 * seconds;
                let speed = self.target.clamp(self.speed - reach, self.speed + reach);
                seconds /= (speed / self.target).clamp(f64::EPSILON, MAX_FEED_RATE);
            }
            self.run_until(self.now + seconds);
        }
        self.now - start
    }

    /// The seconds that an order takes.
    pub fn obey(&mut self, order: Order) -> f64 {
        match order {
            Order::Leg(segment) => _ = self.pass.add(segment.end, segment.turns),
            Order::Couple(coupling) => return self.couple(coupling),
            Order::Thread => return self.thread(),
            Order::Orient(aim) => return self.orient(aim),
            Order::Tap(tap) => return self.tap(&tap),
        }
        0.0
    }

    fn couple(&mut self, coupling: Coupling) -> f64 {
        self.coupling = coupling;
        let surface = coupling.surface.filter(|_| self.target != 0.0);
        surface.map_or(0.0, |surface| {
            self.set_speed(surface.speed_at(self.pass.end[X]).copysign(self.target))
        })
    }

    fn thread(&mut self) -> f64 {
        let (pass, start, speed) = (self.pass, self.now, self.target.abs());
        self.pass = Outline::new(pass.end);
        let Ok(fit) = pass.fit(&self.limits, 60.0 * speed) else {
            return 0.0;
        };
        let ramp = self.set_speed(60.0 * self.target);
        self.run_until(start + ramp);
        let angle = self.angle * self.target.signum() + BUS_CYCLES * self.period * speed;
        let ready = if self.is_referenced {
            angle
        } else {
            angle.max(1.0)
        };
        let index = (ready + LOCKING_CYCLES * self.period * speed + fit.lead()).ceil();
        ramp + (index - angle + pass.turns + fit.lead()) / speed + BUS_CYCLES * self.period
    }

    fn orient(&mut self, aim: Aim) -> f64 {
        let limits = self.settings.positioning();
        let mut search = 0.0;
        if !self.is_referenced {
            self.speed = self.speed.abs().max(ORIENTING_SPEED).copysign(self.speed);
            search = (1.0 - self.angle.abs()) / self.speed.abs()
                + ramp_time(ORIENTING_SPEED, &limits) / 2.0;
            (self.angle, self.is_referenced) = (0.0, true);
        }
        let braking = ramp_time(self.speed.abs(), &limits);
        let rest = self.angle + self.speed * (braking / 2.0 + BUS_CYCLES * self.period);
        let further = (aim.target(rest, self.speed) - rest).abs();
        let seconds = match self.speed.abs() {
            0.0 => move_time(further, ORIENTING_SPEED, &limits),
            speed => braking + further / speed.max(ORIENTING_SPEED),
        };
        (self.speed, self.target, self.angle) = (0.0, 0.0, aim.angle);
        search + seconds + SETTLING_CYCLES * self.period
    }

    fn tap(&mut self, tap: &Tap) -> f64 {
        let limits = tap.limits(self.pass.end, &self.limits, &self.settings);
        let period = self.period;
        let stroke = |speed: f64| {
            move_time(tap.turns, speed.abs() / 60.0, &limits) + SETTLING_CYCLES * period
        };
        let Some(back) = tap.back else {
            self.pass = Outline::new(tap.end);
            return stroke(tap.speed);
        };
        let landing = 2.0 * BUS_CYCLES * period;
        self.orient(Aim::default()) + stroke(tap.speed) + back.dwell + stroke(back.speed) + landing
    }
}

/// The seconds between rest and a speed.
fn ramp_time(speed: f64, limits: &Limits) -> f64 {
    let peak = limits.acceleration.min((speed * limits.jerk).sqrt());
    if peak == 0.0 {
        0.0
    } else {
        speed / peak + peak / limits.jerk
    }
}

/// The seconds from rest to rest. The two ramps together cover what one ramp's time would at speed.
pub(super) fn move_time(distance: f64, speed: f64, limits: &Limits) -> f64 {
    let (acceleration, rise) = (limits.acceleration, limits.acceleration / limits.jerk);
    let peak = match distance < 2.0 * acceleration * rise * rise {
        true => (limits.jerk * distance * distance / 4.0).cbrt(),
        false => acceleration / 2.0 * ((rise * rise + 4.0 * distance / acceleration).sqrt() - rise),
    };
    match speed.min(peak) {
        0.0 => 0.0,
        speed => distance / speed + ramp_time(speed, limits),
    }
}
