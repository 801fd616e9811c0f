//! From an axis's setpoint to its motors', on a machine that makes up for its mechanics.
//!
//! ```text
//! planned ─ shaper → commanded ─ + corrections + take-up of the play → the motors' setpoint
//! ```
//!
//! Sources and the guard see what is planned. The status shows what is commanded, and the encoder
//! less what was added to that. A motor knows only its own coordinates.

mod backlash;
mod corrections;
mod shaper;
mod take_up;

use alloc::boxed::Box;

use backlash::Backlash;
use corrections::Corrections;
use shaper::Shaper;

use super::{Axis, Source};
use crate::base::{History, Limits};
use crate::interface::accuracy::AxisAccuracy;
use crate::interface::settings::HomingMethod;

/// Units that are only the rounding in taking the compensation out again.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Accuracy {
    pub planned: History<f64>,
    pub commanded: History<f64>,
    /// The motors' setpoints less those.
    pub added: History<f64>,
    shaper: Option<Shaper>,
    corrections: Option<Corrections>,
    backlash: Option<Backlash>,
    /// The axis's limits, with the shares that are set aside for compensation.
    rated: Limits,
}

impl Accuracy {
    /// The first motor's newest setpoint.
    pub fn for_motor(&self) -> f64 {
        self.commanded.newest() + self.added.newest()
    }

    pub fn is_settled(&self) -> bool {
        self.planned.is_steady()
            && self.commanded.is_steady()
            && self.shaper.as_ref().is_none_or(Shaper::is_settled)
    }

    fn correction(&self) -> f64 {
        self.corrections.as_ref().map_or(0.0, Corrections::wanted)
    }

    fn sum_added(&self) -> f64 {
        self.corrections.as_ref().map_or(0.0, Corrections::applied)
            + self.backlash.as_ref().map_or(0.0, Backlash::applied)
    }

    fn foresee(&mut self, mut way_in: impl FnMut(usize) -> f64, waits: bool) {
        let (planned, correction) = (self.planned.newest(), self.correction());
        let Some(backlash) = &mut self.backlash else {
            return;
        };
        let mut planned_in = |cycles| planned + way_in(cycles);
        let goal_in = |cycles| match &self.shaper {
            Some(shaper) => correction + shaper.output_in(cycles, &mut planned_in),
            None => correction + planned_in(cycles),
        };
        backlash.foresee(goal_in, &self.commanded, waits);
    }

    fn is_taken_up(&self) -> bool {
        self.backlash.iter().all(Backlash::is_taken_up)
            && !self.corrections.iter().any(Corrections::is_catching_up)
    }

    fn undo_corrections(&self, corrected: f64, is_known: bool) -> f64 {
        (self.corrections.as_ref()).map_or(corrected, |it| it.undo(corrected, is_known))
    }
}

fn added(limits: &Limits, share: &Limits) -> Limits {
    Limits {
        travel: limits.travel,
        velocity: limits.velocity + share.velocity,
        acceleration: limits.acceleration + share.acceleration,
        jerk: limits.jerk + share.jerk,
    }
}

impl Axis {
    /// Before the first cycle. All axes are shaped to be `delay` cycles late.
    pub fn set_accuracy(&mut self, settings: AxisAccuracy, delay: usize) {
        if delay == 0 && settings == AxisAccuracy::default() {
            return;
        }
        let (period, reference) = (self.period, self.settings.homing.reference);
        let free = self.settings.limits;
        let shares = (settings.correcting.iter()).chain(settings.play.iter().map(|it| &it.own));
        let accuracy = Accuracy {
            rated: shares.fold(free, |sum, it| added(&sum, it)),
            planned: History::default(),
            commanded: History::default(),
            added: History::default(),
            shaper: (delay > 0).then(|| Shaper::new(settings.resonance, delay, period)),
            corrections: (settings.correcting)
                .map(|it| Corrections::new(settings.pitch, settings.cross, &it, period)),
            backlash: (settings.play).map(|play| {
                let whole = added(&free, &play.own);
                Backlash::new(play, &whole, reference, period)
            }),
        };
        // A switch marks a place of the slide, while an index or a count marks one of the motor.
        if let (HomingMethod::Switch | HomingMethod::Drive, Some(way)) =
            (self.settings.homing.method, self.way_past_mark())
        {
            let pitch = accuracy
                .corrections
                .as_ref()
                .map(|it| it.pitch_at(reference));
            let half = accuracy.backlash.as_ref().map(|it| it.half_at(reference));
            let ahead = pitch.unwrap_or(0.0) + way * half.unwrap_or(0.0);
            self.motors.iter_mut().for_each(|it| it.reference += ahead);
        }
        self.accuracy = Some(Box::new(accuracy));
    }

    /// Its limits as the machine file gives them.
    pub fn rated_limits(&self) -> Limits {
        (self.accuracy.as_ref()).map_or(self.settings.limits, |it| it.rated)
    }

    /// The sign of homing's move over its mark, if it makes one.
    fn way_past_mark(&self) -> Option<f64> {
        let homing = &self.settings.homing;
        (homing.method != HomingMethod::Absolute).then(|| -homing.search_velocity.signum())
    }

    /// Once its source has made this cycle's setpoint. What follows a measured motion must not be
    /// late, so a process's moves are not shaped, nor is homing. It changes over only at rest.
    pub fn choose_shaping(&mut self, path_follows_spindle: bool) {
        let Some(accuracy) = self.accuracy.as_deref_mut().filter(|it| it.is_settled()) else {
            return;
        };
        let Some(shaper) = &mut accuracy.shaper else {
            return;
        };
        let is_free = !matches!(self.source, Source::Process | Source::Homing(_));
        let is_wanted = match self.settings.slot {
            Some(_) => !path_follows_spindle,
            None => shaper.is_resonant,
        };
        match is_free && is_wanted {
            true => shaper.engage(accuracy.planned.newest()),
            false => shaper.disengage(),
        }
    }

    /// For a source that must not be late. It carries on from what is commanded, which keeps to the
    /// limits as what was planned does.
    pub fn stop_shaping(&mut self) {
        if let Some(accuracy) = &mut self.accuracy {
            accuracy.shaper.iter_mut().for_each(Shaper::disengage);
            accuracy.planned = accuracy.commanded;
        }
    }

    /// What this cycle's setpoint is after shaping.
    pub fn shaped_proposal(&self) -> f64 {
        let shaper = self.accuracy.as_ref().and_then(|it| it.shaper.as_ref());
        shaper.map_or(self.proposal, |it| it.output(self.proposal))
    }

    /// Once the guard has passed that. Returns where it is commanded to, if that means anything, or
    /// where it is if a fault has `frozen` the setpoints and switched all drives off.
    pub fn shape(&mut self, frozen: bool) -> Option<f64> {
        let (planned, commanded) = (self.proposal, self.shaped_proposal());
        if let Some(accuracy) = &mut self.accuracy {
            accuracy.shaper.iter_mut().for_each(|it| it.push(planned));
            accuracy.planned.push(planned);
            accuracy.commanded.push(commanded);
        }
        self.knows_position().then(|| match frozen {
            true => self.position_at(self.lead().actual),
            false => commanded,
        })
    }

    /// Then, with what that gave for each axis.
    pub fn compensate(&mut self, places: &[Option<f64>]) {
        let encoder = self.lead().is_heard().then_some(self.lead().actual);
        let Some(accuracy) = self.accuracy.as_deref_mut() else {
            return;
        };
        let position = places.get(self.index).copied().flatten();
        (accuracy.corrections.iter_mut()).for_each(|it| it.step(position, places));
        let correction = accuracy.correction();
        if let Some(backlash) = &mut accuracy.backlash {
            encoder.into_iter().for_each(|it| backlash.observe(it));
            backlash.step(position, &accuracy.commanded, correction);
        }
        accuracy.added.push(accuracy.sum_added());
    }

    /// Stands where the first motor's setpoint has the slide, so that the motor need not move. That
    /// setpoint has followed the encoder, or been renamed.
    #[cold]
    pub(super) fn adopt_motors_position(&mut self, is_known: bool) {
        let motor = self.lead().setpoints.newest();
        let resolution = self.lead().encoder.resolution();
        let Some(accuracy) = self.accuracy.as_deref_mut() else {
            return;
        };
        let lead = (accuracy.backlash.as_ref()).map_or(0.0, |it| it.lead(2.0 * resolution));
        let found = accuracy.undo_corrections(motor - lead, is_known);
        let before = accuracy.commanded.newest();
        let position = Some(before).filter(|it| (it - found).abs() <= ROUNDING);
        let position = position.unwrap_or(found);
        let known = is_known.then_some(position);
        (accuracy.corrections.iter_mut()).for_each(|it| it.rest_at(known));
        let slide = position + accuracy.correction();
        (accuracy.backlash.iter_mut()).for_each(|it| it.rest_at(known, slide, lead));
        accuracy.shaper.iter_mut().for_each(Shaper::disengage);
        accuracy.planned = History::steady(position);
        accuracy.commanded = accuracy.planned;
        accuracy.added = History::steady(accuracy.sum_added());
    }

    /// Homing has given the motors their reference.
    pub(super) fn adopt_reference(&mut self) {
        let (encoder, way) = (self.lead().actual, self.way_past_mark());
        if let Some(backlash) = self.accuracy.as_mut().and_then(|it| it.backlash.as_mut()) {
            backlash.refer(encoder, way, encoder);
        }
        self.adopt_motors_position(true);
    }

    /// Where the slide was when the first motor was at a place that it has just passed.
    pub(super) fn position_at(&self, motor: f64) -> f64 {
        let Some(accuracy) = &self.accuracy else {
            return motor;
        };
        let slack = (accuracy.backlash.as_ref()).map(|it| it.slack_at(self.lead().actual));
        accuracy.undo_corrections(motor - slack.unwrap_or(0.0), self.knows_position())
    }

    /// What the status shows for the first motor's encoder. After a fault the setpoints go on without the
    /// motor, so what was added to them says nothing of where the slide is.
    pub(super) fn uncompensated(&self, motor: f64) -> f64 {
        match &self.accuracy {
            Some(accuracy) if self.power.is_driving() => motor - accuracy.added.due(),
            _ => self.position_at(motor),
        }
    }

    /// Whether its motor is still on the way to where the setpoint needs it.
    #[inline(always)]
    pub fn is_compensating(&self) -> bool {
        self.accuracy.as_ref().is_some_and(|it| {
            core::hint::cold_path();
            it.backlash.as_ref().is_some_and(|it| !it.take_up.is_done())
                || it.corrections.iter().any(Corrections::is_catching_up)
        })
    }

    /// Before a cycle of the path. `way_in` tells how far that takes the setpoint in so many cycles.
    pub fn foresee(&mut self, way_in: impl FnMut(usize) -> f64) {
        if let Some(accuracy) = self.accuracy.as_deref_mut() {
            accuracy.foresee(way_in, false);
        }
    }

    /// The same for a path that waits to set off, and is shaped with this `delay`. Tells whether the
    /// slide is in its place, and can be pushed that way.
    pub fn take_up_for(&mut self, delay: usize, mut way_in: impl FnMut(usize) -> f64) -> bool {
        let is_shaping = self.is_shaping();
        let Some(accuracy) = self.accuracy.as_deref_mut() else {
            return true;
        };
        let mut must_cross = false;
        if is_shaping {
            // It must first get to its point of rest, for shaping would blend a reversal there.
            accuracy.foresee(|_| 0.0, false);
            let rest = accuracy.planned.newest() + accuracy.correction();
            must_cross = (accuracy.backlash.iter())
                .any(|it| it.turns_back_at(rest, way_in(it.looks[1] + 2 * delay)));
        } else {
            accuracy.foresee(way_in, true);
        }
        !must_cross && accuracy.is_taken_up()
    }

    /// The same for a straight move to `target`. One that is under way does not wait.
    pub fn take_up_towards(&mut self, target: f64) -> bool {
        let (way, is_shaping) = (target - self.setpoint(), self.is_shaping());
        let Some(accuracy) = (self.accuracy.as_deref_mut()).filter(|it| it.planned.is_steady())
        else {
            return true;
        };
        if is_shaping {
            return self.take_up_for(0, |_| way);
        }
        // Nothing looks ahead once it has set off, so the shaper's delay must not hide the move.
        let goal = target + accuracy.correction();
        if let Some(backlash) = &mut accuracy.backlash {
            backlash.foresee(|_| goal, &accuracy.commanded, true);
        }
        accuracy.is_taken_up()
    }

    /// Whether it is shaped for a resonance of its own.
    pub fn is_resonant(&self) -> bool {
        (self.accuracy.iter().flat_map(|it| &it.shaper)).any(|it| it.is_resonant)
    }

    /// Whether shaping has yet to bring it to its setpoint.
    pub fn is_shaping(&self) -> bool {
        (self.accuracy.iter().flat_map(|it| &it.shaper)).any(|it| !it.is_settled())
    }

    /// Whether shaping or compensation will move it further, though its setpoint stands.
    pub fn is_behind(&self) -> bool {
        self.is_shaping() || self.is_compensating()
    }
}
