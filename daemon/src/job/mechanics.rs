//! What a job must allow for an axis's play and its shaping.

use motiond_config::Machine;
use motiond_rt_core::accuracy::{AxisAccuracy, Crossing, step_time};

use crate::accuracy;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Mechanics {
    /// What the planner must leave it the time for.
    pub crossing: Option<Crossing>,
    /// The seconds that its motor takes across the play.
    pub across: f64,
    pub is_shaped: bool,
    /// The seconds for which it moves on after its path has stopped.
    pub late: f64,
}

impl Mechanics {
    /// Each axis's, or none if no axis has play or is shaped.
    pub fn of(machine: &Machine) -> Vec<Self> {
        let (settings, delay) = (accuracy::settings(machine), accuracy::delay(machine));
        let mut axes = Vec::from_iter(settings.into_iter().map(|it| Self::new(it, delay)));
        if axes.iter().all(|it| *it == Self::default()) {
            axes.clear();
        }
        axes
    }

    fn new(axis: AxisAccuracy, delay: f64) -> Self {
        // Shaping spreads a reversal over the time between its impulses.
        let (spread, share) = axis.resonance.map_or((0.0, 0.0), |it| it.second_impulse());
        // So little play leaves no more than slowing down would.
        let play = axis.play.filter(|it| it.crossing.play > it.crossing.flat);
        let mut crossing = play.as_ref().map(|it| it.crossing);
        for look in crossing.iter_mut().flat_map(|it| &mut it.looks) {
            look.seconds += spread;
        }
        Self {
            crossing,
            across: play.map_or(0.0, |it| step_time(it.crossing.play, &it.hurried)),
            is_shaped: axis.resonance.is_some(),
            late: delay + (1.0 - share) * spread,
        }
    }

    /// How far its slide may be left behind, if that is too far, where it cannot slow down to go from
    /// one velocity to another. The crossing is made on the side of the slower one.
    pub fn lag_between(&self, before: f64, after: f64) -> Option<f64> {
        let crossing = self.crossing.filter(|_| before * after < 0.0)?;
        let lag = (before.abs().min(after.abs()) * self.across).min(crossing.play);
        (lag > 2.0 * crossing.flat).then_some(lag)
    }
}
