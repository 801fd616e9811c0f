//! One drive of an axis: what it reports, and what it is told.

use core::hint::cold_path;

use super::encoder::{Encoder, LAP};
use super::position_loop::PositionLoop;
use crate::base::History;
use crate::base::image::{DriveInput, DriveOutput, DriveState};
use crate::interface::settings::{AxisSettings, HomingMethod};

/// Seconds of silence in which a drive may have lost power, and an incremental count with it.
const MAX_SILENCE: f64 = 1.0;
/// Seconds over which the allowance for lost frames fades. A drive catches up far sooner.
const ALLOWANCE_FADE: f64 = 0.1;
/// No axis accelerates at more than this multiple of its limit, except into a jam.
const PLAUSIBLE_ACCELERATION: f64 = 10.0;
/// The share of the velocity limit below which an axis stands still.
const STANDSTILL: f64 = 0.005;
/// An axis has stalled if it moves by less than this share of what its following error grows by.
const STALLED: f64 = 0.03;

/// Seconds within which a drive that is alive shows that it has been told to stop.
const RESPONSE: f64 = 0.02;
/// Units within which an axis is where it was left, when its count was stored.
const UNMOVED: f64 = 1.0;

/// What a reading says of the position's worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    Sound,
    /// The count moved this much further than the axis can have.
    Jumped(f64),
    /// The drive has been silent too long for an incremental count to be trusted.
    Stale,
}

#[derive(Clone, Debug)]
pub(super) struct Motor {
    pub drive: usize,
    /// The position at its reference.
    pub reference: f64,
    pub encoder: Encoder,
    pub setpoints: History<f64>,
    /// As last heard.
    pub input: DriveInput,
    pub actual: f64,
    /// `actual` when it was heard before that.
    previous_actual: f64,
    /// The setpoint that was due, less `actual`.
    pub error: f64,
    /// That when the axis last moved. What has come since, has come at a standstill.
    pub error_in_motion: f64,
    /// The sum of its velocity commands times its motion, since it was switched on. A wrong sign makes it negative.
    pub agreement: f64,
    /// The following error before the last gap.
    pub usual_error: f64,
    /// Following error that recent lost frames explain.
    pub allowance: f64,
    /// Cycles since it was heard, or `None` if it never was.
    pub silence: Option<u32>,
    /// Whether a silence lies between `previous_actual` and `actual`.
    pub follows_gap: bool,
    /// In a silence: the units a cycle at which the drive runs on, and how far behind that leaves it.
    held: f64,
    pub shortfall: f64,
    /// Units a cycle, as last measured.
    velocity: f64,
    has_jumped: bool,
    /// Seconds for which it has shown `On` and the same count, though told to stop.
    frozen: f64,
    pub position_loop: PositionLoop,
    period: f64,
}

impl Motor {
    pub fn new(
        axis: &AxisSettings,
        drive: usize,
        reference: f64,
        stored: Option<i64>,
        period: f64,
    ) -> Self {
        let mut motor = Self {
            drive,
            reference,
            encoder: Encoder::new(axis.counts_per_unit, 0.0),
            setpoints: History::default(),
            input: DriveInput::default(),
            actual: 0.0,
            previous_actual: 0.0,
            error: 0.0,
            error_in_motion: 0.0,
            agreement: 0.0,
            usual_error: 0.0,
            allowance: 0.0,
            silence: None,
            follows_gap: false,
            held: 0.0,
            shortfall: 0.0,
            velocity: 0.0,
            has_jumped: false,
            frozen: 0.0,
            position_loop: PositionLoop::new(axis.tuning, axis.limits.velocity, period),
            period,
        };
        if axis.homing.method == HomingMethod::Absolute {
            motor.encoder.origin = reference;
            let at_home = motor.encoder.count_at(axis.homing.home);
            motor.encoder.count = motor.mid_travel(axis).or(stored).unwrap_or(at_home);
        }
        motor
    }

    /// The count at the middle of a travel that fits in one lap of the counter. The lap nearest
    /// to it is right, however the axis was moved while the daemon was off.
    fn mid_travel(&self, axis: &AxisSettings) -> Option<i64> {
        let [low, high] = axis.limits.travel;
        let fits = (high - low) * axis.counts_per_unit.abs() < 0.9 * LAP;
        fits.then(|| self.encoder.count_at(low.midpoint(high)))
    }

    /// A first reading outside the travel belongs to the lap nearest to the travel, unless the axis
    /// is just where it was left.
    #[cold]
    fn choose_lap(&mut self, axis: &AxisSettings, guess: i64) {
        let ([low, high], reading) = (axis.limits.travel, self.encoder.reading());
        let is_unmoved =
            self.encoder.count.abs_diff(guess) as f64 * self.encoder.resolution() < UNMOVED;
        if !is_unmoved {
            let outside = |position: f64| (low - position).max(position - high).max(0.0);
            let lap = LAP / axis.counts_per_unit.abs();
            let here = self.encoder.position();
            let next = if here < low { here + lap } else { here - lap };
            if outside(next) < outside(here) {
                self.encoder.count = self.encoder.count_at(next);
                self.encoder.update(reading);
            }
        }
    }

    /// Takes this cycle's input, or does without.
    #[inline(always)]
    pub fn read(
        &mut self,
        axis: &AxisSettings,
        input: Option<&DriveInput>,
        missed: u32,
    ) -> Reading {
        let due = self.setpoints.coming_due();
        let gap = self.silence.map(|silence| silence.saturating_add(missed));
        if gap != Some(0) || self.allowance != 0.0 {
            self.update_allowance(gap.unwrap_or(0));
        }
        if self.is_heard() {
            self.previous_actual = self.actual;
        }
        let Some(input) = input else {
            cold_path();
            self.run_on(axis);
            self.silence = gap.map(|gap| gap.saturating_add(1));
            self.actual = due - self.error;
            let is_stale = gap.is_some_and(|gap| f64::from(gap) * self.period > MAX_SILENCE);
            return if is_stale {
                Reading::Stale
            } else {
                Reading::Sound
            };
        };
        (self.input, self.silence, self.follows_gap) = (*input, Some(0), gap != Some(0));
        let guess = self.encoder.count;
        let moved = self.encoder.update(input.position);
        if gap.is_none() && axis.homing.method == HomingMethod::Absolute {
            self.choose_lap(axis, guess);
        }
        let reading = match gap {
            // Going on as it did is within the least margin that `judge` gives.
            Some(0) if (moved - self.velocity).abs() <= axis.max_following_error / 2.0 => {
                (self.velocity, self.has_jumped) = (moved, false);
                Reading::Sound
            }
            Some(gap) => self.judge(axis, moved, f64::from(gap) + 1.0),
            None => {
                cold_path();
                Reading::Sound
            }
        };
        self.actual = self.encoder.position();
        let before = core::mem::replace(&mut self.error, due - self.actual);
        if moved.abs() > STALLED * (self.error - before).abs() {
            self.error_in_motion = self.error;
        }
        reading
    }

    /// A drive that gets no frame keeps its last velocity, or in position mode its last target.
    #[cold]
    fn run_on(&mut self, axis: &AxisSettings) {
        let (step, change) = self.setpoints.differences();
        if self.is_heard() {
            self.held = if axis.cyclic_position {
                0.0
            } else {
                step - change
            };
            self.shortfall = 0.0;
        }
        self.shortfall += step - self.held;
    }

    /// A drive that misses its setpoints is off by up to the distance that they covered.
    #[cold]
    fn update_allowance(&mut self, gap: u32) {
        let faded = self.allowance * (1.0 - self.period / ALLOWANCE_FADE);
        let explained = f64::from(gap) * self.setpoints.differences().0.abs();
        self.allowance = explained.max(if faded > 1e-9 { faded } else { 0.0 });
    }

    /// An axis may stop dead, or go on as it did or as it is told. Much more is a jump.
    #[cold]
    fn judge(&mut self, axis: &AxisSettings, moved: f64, cycles: f64) -> Reading {
        let seconds = cycles * self.period;
        let gained = PLAUSIBLE_ACCELERATION * axis.limits.acceleration * seconds;
        let margin = gained.min(2.0 * axis.limits.velocity) * seconds
            + axis.max_following_error / 2.0
            + 4.0 * self.encoder.resolution()
            + self.allowance;
        // Twice, because a drive that is late with one sample makes up for it in the next.
        let told = 2.0 * cycles * self.setpoints.differences().0;
        let expected = self.velocity * cycles;
        let plausible = expected.min(told).min(0.0) - margin..=expected.max(told).max(0.0) + margin;
        let is_sound = plausible.contains(&moved);
        // A jump is over in one cycle. What goes on for a second one is motion.
        if is_sound || self.has_jumped {
            self.velocity = moved / cycles;
        }
        self.has_jumped = !is_sound;
        if is_sound {
            Reading::Sound
        } else {
            Reading::Jumped(moved - expected)
        }
    }

    /// In each cycle in which its axis is not on.
    pub fn watch_response(&mut self, is_told_to_stop: bool) {
        let is_frozen = self.input.state == DriveState::On && self.actual == self.previous_actual;
        self.frozen = match is_told_to_stop && is_frozen {
            true => self.frozen + self.period,
            false => 0.0,
        };
    }

    /// Whether its firmware has stopped, so that its count was old until this cycle.
    pub fn has_hung(&self) -> bool {
        self.frozen > RESPONSE
    }

    /// Takes a jump out of the position, so that the loop does not chase it.
    #[cold]
    pub fn absorb(&mut self, jump: f64) {
        self.encoder.origin -= jump;
        self.actual -= jump;
        self.error += jump;
    }

    /// Renames the present place by this much. Nothing moves.
    pub fn shift(&mut self, distance: f64) {
        self.encoder.origin += distance;
        self.actual += distance;
        self.setpoints.0 = self.setpoints.0.map(|setpoint| setpoint + distance);
    }

    /// Makes count 0 the reference. It is set and not added to, so repeating it changes nothing.
    pub fn refer_to_count_zero(&mut self, axis: &AxisSettings) {
        let (before, reading) = (self.encoder.position(), self.encoder.reading());
        self.encoder.origin = self.reference;
        self.encoder.count = match axis.homing.method {
            HomingMethod::Absolute => self.mid_travel(axis).unwrap_or(self.encoder.count),
            _ => 0,
        };
        self.encoder.update(reading);
        self.shift(self.encoder.position() - before);
        self.encoder.origin = self.reference;
    }

    /// Lets the setpoint follow the encoder. Within a count it stays, and so stays exact.
    #[cold]
    pub fn track(&mut self) {
        let setpoint = self.setpoints.newest();
        let is_near = (setpoint - self.actual).abs() <= self.encoder.resolution();
        let setpoint = if is_near { setpoint } else { self.actual };
        self.setpoints = History::steady(setpoint);
        self.error = setpoint - self.actual;
    }

    /// Where it was halfway between the last two samples: the best guess for a switch's edge.
    pub fn edge_position(&self) -> f64 {
        self.actual.midpoint(self.previous_actual)
    }

    /// How far from that the edge may have been.
    pub fn edge_doubt(&self) -> f64 {
        (self.actual - self.previous_actual).abs() / 2.0
    }

    pub fn is_heard(&self) -> bool {
        self.silence == Some(0)
    }

    /// The way that it is told to go, or else the way that it coasts, in units a cycle.
    pub fn heading(&self, axis: &AxisSettings) -> f64 {
        match self.setpoints.differences().0 {
            0.0 if !self.is_still(axis) => self.velocity,
            told => told,
        }
    }

    /// Whether it is known to stand.
    pub fn is_still(&self, axis: &AxisSettings) -> bool {
        let creep = STANDSTILL * axis.limits.velocity * self.period;
        self.is_heard() && self.velocity.abs() <= creep + self.encoder.resolution()
    }

    /// The limit switches at the low and the high end of the travel.
    pub fn limit_switches(&self, axis: &AxisSettings) -> [bool; 2] {
        let DriveInput {
            negative_limit,
            positive_limit,
            ..
        } = self.input;
        if axis.counts_per_unit > 0.0 {
            [negative_limit, positive_limit]
        } else {
            [positive_limit, negative_limit]
        }
    }

    /// The drive's setpoints. Unless it is `driven` they say to stay where it is.
    #[inline(always)]
    pub fn output(&mut self, axis: &AxisSettings, driven: bool) -> DriveOutput {
        if !driven {
            cold_path();
            self.position_loop.reset();
            (self.error_in_motion, self.agreement) = (0.0, 0.0);
            return DriveOutput {
                position: self.encoder.reading(),
                ..DriveOutput::default()
            };
        }
        let (mut lead, mut velocity) = (0.0, 0.0);
        if axis.cyclic_position {
            let in_counts =
                || libm::round(self.error * axis.counts_per_unit) / axis.counts_per_unit;
            lead = self.position_loop.lead(&self.setpoints, in_counts);
        } else {
            velocity = self.position_loop.velocity(&self.setpoints, self.error);
            self.agreement += velocity * self.velocity;
        }
        DriveOutput {
            position: self.encoder.count_at(self.setpoints.newest() + lead) as i32,
            velocity: velocity * axis.counts_per_unit,
            ..DriveOutput::default()
        }
    }
}
