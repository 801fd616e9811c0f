//! Backlash. The motor is kept half the play ahead of the slide, on the side that it must push from.
//!
//! The slide moves only while the motor presses on it, so its place follows from the motor's past.
//! The side changes when the slide is beyond where it is to be, and not when a velocity changes its
//! sign. So a short move, or a stop halfway through the play, still ends in the right place.

use super::take_up::TakeUp;
use crate::base::{History, Limits};
use crate::interface::accuracy::{Crossing, Curve, Play};

/// Units that are not worth crossing the play for.
const DEAD_BAND: f64 = 2e-4;

#[derive(Clone, Debug)]
pub(super) struct Backlash {
    play: Curve,
    crossing: Crossing,
    period: f64,
    /// The cycles ahead of the crossing's looks.
    pub looks: [usize; 2],
    /// Half the play, where the axis is or last knew that it was.
    half: f64,
    pub take_up: TakeUp,
    /// What that heads for, as a share of `half`. Until the first move it is where it was found.
    side: f64,
    /// Whether the path has chosen that for this cycle.
    is_foreseen: bool,
    /// Where the setpoints so far have left the slide.
    slide: f64,
    /// The encoder as last heard, and how far that shows the motor ahead of the slide.
    encoder: Option<f64>,
    slack: f64,
}

impl Backlash {
    /// `whole` is the take-up's own share of the limits, and the setpoint's.
    pub fn new(play: Play, whole: &Limits, reference: f64, period: f64) -> Self {
        Self {
            half: play.size.at(reference) / 2.0,
            take_up: TakeUp::new(&play.own, &play.hurried, whole, period),
            looks: (play.crossing.looks).map(|it| libm::round(it.seconds / period) as usize),
            crossing: play.crossing,
            period,
            play: play.size,
            side: 0.0,
            is_foreseen: false,
            slide: 0.0,
            encoder: None,
            slack: 0.0,
        }
    }

    pub fn half_at(&self, position: f64) -> f64 {
        self.play.at(position) / 2.0
    }

    pub fn applied(&self) -> f64 {
        self.take_up.lead()
    }

    fn within_play(&self, lead: f64) -> f64 {
        lead.max(-self.half).min(self.half)
    }

    /// The side that pushes the slide towards `goal`, if that is more than `band` away.
    fn side_for(&self, goal: f64, band: f64) -> Option<f64> {
        let way = goal - self.slide;
        (way.abs() > band).then(|| way.signum())
    }

    /// Whether a slide that comes to `rest` there cannot go on this `way` from the same side.
    pub fn turns_back_at(&self, rest: f64, way: f64) -> bool {
        let band = self.crossing.looks[0].way;
        way.abs() > band && self.side_for(rest, band).unwrap_or(self.side) != way.signum()
    }

    /// Whether the motor is at its side, or so near that it needs only its own share of the limits.
    pub fn is_taken_up(&self) -> bool {
        self.take_up.is_at(self.side * self.half)
    }

    /// Chooses this cycle's side. `goal_in` tells where the path has the slide in so many cycles. A path
    /// that `waits` does so until the play is taken up.
    ///
    /// The planner leaves the time for a crossing, but a thread cannot. Its slide then first goes all
    /// the way to its turning point, and the motor keeps to its own share of the limits.
    pub fn foresee(
        &mut self,
        mut goal_in: impl FnMut(usize) -> f64,
        commanded: &History<f64>,
        waits: bool,
    ) {
        let ([near, far], [first, second]) = (self.looks, self.crossing.looks);
        let step = commanded.differences().0.abs();
        let stands = step * near as f64 <= first.way;
        let mut side_after = |cycles: usize| {
            let later = goal_in(cycles + far);
            (self.side_for(later, second.way))
                .or_else(|| self.side_for(goal_in(cycles + near), first.way))
                // A slide that stands loses nothing by crossing early, even for a tiny move.
                .or_else(|| self.side_for(later, first.way).filter(|_| stands))
        };
        // To turn round in the play takes longer than to cross it, so a slight wiggle is let pass.
        let side = side_after(0)
            .filter(|&it| it != self.side && (waits || side_after(near) != Some(self.side)));
        if let Some(side) = side {
            if !waits && step > self.crossing.arrival * self.period {
                return;
            }
            if waits || (goal_in(far) - self.slide).abs() <= self.crossing.departure {
                self.take_up.hurry();
            }
            self.side = side;
        }
        self.is_foreseen = true;
    }

    /// Runs one cycle, in which the slide is to be at the newest of `commanded`, plus the `correction`.
    pub fn step(&mut self, position: Option<f64>, commanded: &History<f64>, correction: f64) {
        self.half = position.map_or(self.half, |it| self.half_at(it));
        let wanted = commanded.newest() + correction;
        if !core::mem::take(&mut self.is_foreseen) {
            self.side = self.side_for(wanted, DEAD_BAND).unwrap_or(self.side);
        }
        self.take_up.step(self.side * self.half, commanded);
        let motor = wanted + self.within_play(self.applied());
        self.slide = self.slide.max(motor - self.half).min(motor + self.half);
    }

    /// How far the motor is ahead of the slide, if the encoder now reads this.
    pub fn slack_at(&self, encoder: f64) -> f64 {
        self.within_play(self.slack + encoder - self.encoder.unwrap_or(encoder))
    }

    pub fn observe(&mut self, encoder: f64) {
        (self.slack, self.encoder) = (self.slack_at(encoder), Some(encoder));
    }

    /// The encoder's reading has been renamed. The last move, if known, had this sign.
    pub fn refer(&mut self, encoder: f64, way: Option<f64>, position: f64) {
        self.encoder = Some(encoder);
        if let Some(way) = way {
            self.half = self.half_at(position);
            self.slack = way * self.half;
        }
    }

    /// How far a motor at rest is ahead of the slide. Within `rounding`, it is as it was set.
    pub fn lead(&self, rounding: f64) -> f64 {
        match (self.slack - self.applied()).abs() <= rounding + DEAD_BAND {
            true => self.applied(),
            false => self.slack,
        }
    }

    /// Stands with the slide here, and the motor that far ahead.
    pub fn rest_at(&mut self, position: Option<f64>, slide: f64, lead: f64) {
        self.half = position.map_or(self.half, |it| self.half_at(it));
        self.slide = slide;
        if self.half > 0.0 && (lead != self.applied() || !self.take_up.is_done()) {
            self.side = self.within_play(lead) / self.half;
        }
        self.take_up.rest_at(lead);
    }
}
