//! Choosing the carriage's way between cuts: a cam for the line's speed, or a move of its own.

use libm::sqrt;

use super::aim::Target;
use super::profile::Shape;
use super::sequence::Stage;
use super::sizing::rounding_jerk;
use super::{Cam, Cut, Saw, State};
use crate::base::{Limits, Mover};
use crate::machine::Equipment;

/// Below this share of its usual speed the line stands.
const STANDING: f64 = 0.005;
/// The share by which a steady line's speed may swing.
const RIPPLE: f64 = 0.03;
/// A cam is left when the line is faster than it was made for by the first factor, and will be by
/// the second.
const OUTRUN: (f64, f64) = (1.04, 1.06);
/// The share of the top speed that a return leaves free, for a line that speeds up meanwhile.
const SPEED_RESERVE: f64 = 0.02;
/// Likewise of the top acceleration, in a launch and a brake. A carriage that falls behind in them
/// begins its cut late, and its return with a jolt.
const ACCELERATION_RESERVE: f64 = 0.03;
/// The share of the time to the next launch that a move home is planned to take.
const PARKING_SHARE: f64 = 0.8;
/// Seconds that a move home may take at most, but for its roundings.
const LONGEST_PARKING: f64 = 10.0;
/// Seconds by which a cut may be late, and the carriage turn short of home to make up for it.
const LATEST_CUT: f64 = 0.05;

impl Saw {
    pub(super) fn creep_speed(&self) -> f64 {
        STANDING * self.sizing.recipe.line_speed
    }

    pub(super) fn line_stands(&self) -> bool {
        self.wheel.speed() < self.creep_speed()
    }

    /// A cam is gentler at any speed below the one it is made for. One for this speed lets a slow
    /// line come back to its usual speed at any time.
    pub(super) fn safe_speed(&self) -> f64 {
        self.wheel.speed().max(self.sizing.recipe.line_speed)
    }

    /// A line that has been slow and steady for a while is expected to stay so.
    pub(super) fn expected_speed(&self) -> f64 {
        let (speed, safe) = (self.wheel.speed(), self.safe_speed());
        let is_steady = (speed - self.wheel.mean_speed()).abs() < RIPPLE * speed;
        let is_slow = speed < (1.0 - RIPPLE) * safe && !self.line_stands();
        if is_steady && is_slow { speed } else { safe }
    }

    fn careful_shape(&self) -> Shape {
        let (limits, full) = (&self.sizing.settings.limits, self.sizing.shape());
        let acceleration = (1.0 - ACCELERATION_RESERVE) * limits.acceleration;
        Shape {
            velocity: (1.0 - SPEED_RESERVE) * full.velocity,
            acceleration: acceleration.min(full.acceleration),
            ..full
        }
    }

    /// It keeps its reserve, unless the line is too near the cut's highest speed for that.
    pub(super) fn launch_from_rest(&self, speed: f64, cut: &Cut) -> Cam {
        let [careful, full] = [self.careful_shape(), self.sizing.shape()].map(|shape| {
            let launch = shape.launch_from_rest(speed);
            Cam::from_rest(shape.rounding.law, &launch, self.sizing.settings.home)
        });
        let has_room = speed <= (1.0 - SPEED_RESERVE) * cut.max_line_speed;
        if has_room { careful } else { full }
    }

    /// What a line that is speeding up will have come to after a `distance`, if it minds the cut's limit.
    fn foreseen_speed(&self, distance: f64, cut: &Cut) -> f64 {
        let (speed, trend) = (self.wheel.speed(), self.wheel.trend().max(0.0));
        let foreseen = sqrt(speed * speed + 2.0 * trend * distance).min(cut.line_speed);
        let is_rising = speed - self.wheel.mean_speed() > RIPPLE / 2.0 * speed;
        if is_rising {
            foreseen.max(speed)
        } else {
            speed
        }
    }

    /// A line that is told its speed may go to that at any time, unless it has been keeping under it.
    fn granted_speed(&self, last: &Cut) -> Option<f64> {
        self.sizing.settings.speed_output?;
        let (speed, granted) = (self.wheel.speed(), self.max_line_speed()?);
        let is_steady = (speed - self.wheel.mean_speed()).abs() < RIPPLE * speed;
        (!is_steady || granted > last.line_speed).then_some(granted)
    }

    /// The cam from the `last` cut to the next. Reserves are given up one by one.
    ///
    /// A cut that had to wait for its lock, as at the end of a ramp, leaves less time for a longer way
    /// back. Rather than skip, the carriage then turns short of home, and less so from cut to cut.
    pub(super) fn transfer(&self, last: &Target, next: &Target) -> Option<Cam> {
        let (settings, cut) = (&self.sizing.settings, &next.cut);
        let (pitch, position) = (next.mark - last.mark, self.at(last));
        let (careful, full) = (self.careful_shape(), self.sizing.shape());
        let utmost = self.sizing.utmost_shape();
        let expected = self.expected_speed();
        let foreseen = (self.granted_speed(&last.cut))
            .unwrap_or_else(|| self.foreseen_speed(self.way_to(next), cut));
        let gentle = self.sizing.gentle(careful);
        let jerk = gentle.jerk.midpoint(careful.jerk);
        let rising = [gentle, Shape { jerk, ..careful }, careful, utmost].map(|it| (foreseen, it));
        let is_rising = foreseen > self.safe_speed();
        let now = (!self.line_stands()).then(|| (self.wheel.speed(), utmost));
        let mut tries = (rising.into_iter().filter(|_| is_rising))
            .chain([(expected, careful), (expected, full)])
            .chain(now);
        let by_way_of = |turn: f64, (speed, shape): (f64, Shape)| {
            let transfer = shape.transfer(speed, pitch, |_| position - turn);
            let cam = Cam::from_cut(shape.rounding.law, &transfer.ok()?, turn);
            self.can_cut_from(cam.end, cut).then_some(cam)
        };
        tries
            .find_map(|it| by_way_of(settings.home, it))
            .or_else(|| {
                let (now, overshoot) = now.zip(self.overshoot(last))?;
                let mut shares = [0.5, 1.0].into_iter();
                shares.find_map(|share| by_way_of(settings.home + share * overshoot, now))
            })
    }

    /// Mm by which the `last` cut has ended further on than it was sized to, as far as that is made up for.
    fn overshoot(&self, last: &Target) -> Option<f64> {
        let speed = self.wheel.speed();
        let ridden = speed * (self.sizing.settings.settle_time + last.cut.ride);
        let overshoot = self.at(last) - self.launch_from_rest(speed, &last.cut).end - ridden;
        (overshoot > 0.0).then(|| overshoot.min(LATEST_CUT * speed))
    }

    /// The line is picking up, and the cam's launch would be too hard. Or it has slowed down for a
    /// shorter length, which so long a launch would leave no time for. If there is still time, the
    /// carriage goes home by itself, to be launched afresh.
    pub(super) fn leave_unfit_cam(&mut self, target: &Target, equipment: &Equipment) {
        let is_outrun = self.wheel.speed() > OUTRUN.0 * self.cam.speed
            && self.foreseen_speed(self.way_to(target), &target.cut) > OUTRUN.1 * self.cam.speed;
        let is_too_long = self.cam.speed > self.list.speed_after().max(self.safe_speed());
        if (is_outrun || is_too_long) && self.state() == State::Returning {
            let (_, velocity) = self.motion(equipment);
            let needed = self.acceleration_to_meet(target, equipment);
            if velocity < 0.0 && needed <= self.sizing.settings.forward_acceleration {
                self.park(equipment);
            }
        }
    }

    /// Mm that the line has to go until a cut's place is at home.
    pub(super) fn way_to(&self, target: &Target) -> f64 {
        (self.sizing.settings.home - self.at(target) - target.doubt()).max(0.0)
    }

    pub(super) fn brake(&mut self, equipment: &Equipment) {
        let forward = self.sizing.settings.forward_acceleration;
        self.stage = Stage::Braking(self.own_move(equipment, forward, self.forward_jerk()));
    }

    /// Goes home: in time for the next mark, at once for a crop cut, and after the last cut as
    /// gently as it would have returned.
    pub(super) fn park(&mut self, equipment: &Equipment) {
        let (distance, _) = self.motion(equipment);
        let forward = self.sizing.settings.forward_acceleration;
        let wanted = match self.target {
            None => forward,
            Some(target) if !self.is_finished => self.acceleration_to_meet(&target, equipment),
            Some(target) => {
                (self.cam.return_acceleration).unwrap_or(target.cut.cycle.return_acceleration)
            }
        };
        // From rest to rest, a distance d in a time t takes 4d/t². The 1 mm keeps that above 0.
        let distance = distance.max(1.0);
        let least = 4.0 * distance / (LONGEST_PARKING * LONGEST_PARKING);
        let acceleration = wanted.max(least).min(forward);
        let span = self.sizing.recipe.rounding.return_top * sqrt(acceleration * distance);
        let jerk = match self.is_finished {
            true => rounding_jerk(acceleration, span),
            false => self.forward_jerk(),
        };
        let mut mover = self.own_move(equipment, acceleration, jerk);
        mover.move_to(self.sizing.settings.home, f64::INFINITY);
        self.stage = Stage::Parking(mover);
    }

    /// What takes the carriage home before a line at the safe speed calls for the launch.
    fn acceleration_to_meet(&self, target: &Target, equipment: &Equipment) -> f64 {
        let (distance, velocity) = self.motion(equipment);
        let speed = (self.safe_speed()).max(self.foreseen_speed(self.way_to(target), &target.cut));
        let settings = &self.sizing.settings;
        let jerk = self.forward_jerk().min(settings.limits.jerk);
        let roundings = 2.0 * settings.forward_acceleration / jerk;
        let launch = self.launch_from_rest(speed, &target.cut).start - target.doubt();
        let time = (launch - self.at(target)) / speed;
        let time = PARKING_SHARE * time - roundings;
        if time * settings.limits.velocity <= 2.0 * distance {
            return f64::INFINITY;
        }
        // Twice v²/2d, so that it can stop at home whatever the roundings take.
        (4.0 * distance / (time * time)).max(velocity * velocity / distance)
    }

    /// The carriage's distance from home, and its velocity.
    fn motion(&self, equipment: &Equipment) -> (f64, f64) {
        let settings = &self.sizing.settings;
        equipment
            .axes
            .get(settings.carriage)
            .map_or((0.0, 0.0), |carriage| {
                let (step, _) = carriage.setpoints().differences();
                (
                    (carriage.setpoint() - settings.home).abs(),
                    step / settings.period,
                )
            })
    }

    fn forward_jerk(&self) -> f64 {
        self.sizing.forward_jerk(self.safe_speed())
    }

    fn own_move(&mut self, equipment: &Equipment, acceleration: f64, jerk: f64) -> Mover {
        let settings = &self.sizing.settings;
        let limits = Limits {
            acceleration,
            jerk: jerk.min(settings.limits.jerk),
            ..settings.limits
        };
        let mut mover = Mover::new(&limits, settings.period);
        if let Some(carriage) = equipment.axes.get(settings.carriage) {
            mover.take_over(carriage.setpoints());
            self.tracker.lock(carriage);
        }
        mover
    }
}
