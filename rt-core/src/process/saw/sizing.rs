//! Whether a cut fits the machine, and how fast the line may run for it.

use super::blade::run_up_time;
use super::profile::{Shape, Transfer};
use super::{Cam, Cut, Cycle, Entry, Limit, Recipe, Settings, Stroke};

/// The share of the jerk limit that a profile takes. The rest is for the wheel's noise, and for a
/// line that is faster than planned: jerk goes with the cube of its speed.
const JERK_SHARE: f64 = 0.8;
/// Cycles allowed for a decision to take effect.
const REACTION: f64 = 3.0;
/// A cut begins only if the line may be faster in it by this factor.
const RIDE_RESERVE: f64 = 1.01;
/// Halvings that find a speed to a part in 10¹².
const HALVINGS: usize = 40;

/// A machine and a recipe.
#[derive(Clone, Copy, Debug)]
pub struct Sizing {
    /// The machine.
    pub settings: Settings,
    /// What all of a job's cuts share.
    pub recipe: Recipe,
}

impl Sizing {
    /// Checks an entry at the recipe's line speed.
    pub fn cut(&self, entry: Entry) -> Result<Cut, Limit> {
        let (stroke, ride) = self.ride(&entry)?;
        let max_line_speed = self.fastest(&entry, ride);
        Ok(Cut {
            entry,
            cycle: self.cycle(&entry, ride, self.recipe.line_speed)?,
            max_line_speed,
            first_line_speed: max_line_speed,
            ride,
            stroke,
        })
    }

    /// Checks the first piece of `cut`, whose return begins after the longer ride of the two.
    pub fn after(&self, before: &Cut, cut: Cut) -> Result<Cut, Limit> {
        let ride = before.ride.max(cut.ride);
        self.cycle(&cut.entry, ride, self.recipe.line_speed)?;
        Ok(Cut {
            first_line_speed: self.fastest(&cut.entry, ride),
            ..cut
        })
    }

    /// The highest line speed at which an entry fits, or 0 if there is none.
    pub fn max_line_speed(&self, entry: &Entry) -> f64 {
        (self.ride(entry)).map_or(0.0, |(_, ride)| self.fastest(entry, ride))
    }

    fn fastest(&self, entry: &Entry, ride: f64) -> f64 {
        let fits = |speed| self.cycle(entry, ride, speed).is_ok();
        highest(self.settings.limits.velocity, fits)
    }

    /// The way from one cut to the next at the recipe's line speed.
    pub fn cam(&self, cut: &Cut) -> Result<Cam, Limit> {
        let transfer = self.transfer(&cut.entry, cut.ride, self.recipe.line_speed)?;
        let law = self.recipe.rounding.law;
        Ok(Cam::from_cut(law, &transfer, self.settings.home))
    }

    pub(super) fn shape(&self) -> Shape {
        Shape {
            rounding: self.recipe.rounding,
            acceleration: self.settings.forward_acceleration,
            velocity: self.settings.limits.velocity,
            jerk: JERK_SHARE * self.settings.limits.jerk,
        }
    }

    /// From cut to cut on the material.
    pub(super) fn pitch(&self, entry: &Entry) -> f64 {
        entry.length + self.recipe.kerf
    }

    /// How far the carriage goes if it rides for so many seconds, and then brakes as hard as it can.
    pub(super) fn stop_way(&self, speed: f64, seconds: f64) -> f64 {
        let (settings, speed) = (&self.settings, speed.max(0.0));
        speed * (seconds + REACTION * settings.period + run_up_time(&settings.limits, speed) / 2.0)
    }

    /// The travel that must be left when a cut begins.
    pub(super) fn cut_way(&self, entry: &Entry, ride: f64, speed: f64) -> f64 {
        self.slant(entry).max(0.0) + self.stop_way(speed, RIDE_RESERVE * ride)
    }

    /// How far an inclined cut takes the blade along the material.
    fn slant(&self, entry: &Entry) -> f64 {
        (self.settings.cross).map_or(0.0, |cross| entry.incline * cross.depth().abs())
    }

    fn ride(&self, entry: &Entry) -> Result<(Option<Stroke>, f64), Limit> {
        let settings = &self.settings;
        let stroke = (settings.cross.as_ref())
            .map(|cross| Stroke::new(cross, &settings.limits, entry, self.recipe.line_speed))
            .transpose()?;
        let retract = stroke.map_or(0.0, |stroke| stroke.retract_time);
        Ok((stroke, entry.cut_time + retract.max(settings.retract_time)))
    }

    fn transfer(&self, entry: &Entry, ride: f64, speed: f64) -> Result<Transfer, Limit> {
        let ridden = speed * (self.settings.settle_time + ride);
        (self.shape()).transfer(speed, self.pitch(entry), |launch| launch + ridden)
    }

    fn cycle(&self, entry: &Entry, ride: f64, speed: f64) -> Result<Cycle, Limit> {
        let Settings { limits, home, .. } = self.settings;
        if speed > limits.velocity {
            return Err(Limit::LineSpeed);
        }
        let transfer = self.transfer(entry, ride, speed);
        let first = self.shape().launch_from_rest(speed);
        let launches = transfer
            .iter()
            .map(|transfer| transfer.launch)
            .chain([first]);
        let distances = launches.map(|launch| launch.distance(self.recipe.rounding.law));
        let (launch, slant) = (distances.fold(0.0, f64::max), self.slant(entry));
        let planned = speed * ride + slant.max(0.0) + launch;
        let settled = home + launch + speed * self.settings.settle_time;
        let at_worst = self.cut_way(entry, ride + REACTION * self.settings.period, speed);
        for reach in [settled + planned.max(at_worst), home + slant.min(0.0)] {
            if !(limits.travel[0]..=limits.travel[1]).contains(&reach) {
                return Err(Limit::Travel(reach));
            }
        }
        let transfer = transfer?;
        let cycle_time = self.pitch(entry) / speed;
        Ok(Cycle {
            cycle_time,
            forward_time: cycle_time - transfer.return_time,
            return_time: transfer.return_time,
            stroke: transfer.stroke,
            return_velocity: transfer.back.speed,
            return_acceleration: transfer.back.acceleration(),
        })
    }
}

/// The highest speed up to `most` that `fits`, where all lower ones do.
pub(super) fn highest(most: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, most);
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
