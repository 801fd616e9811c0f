//! The spindles besides the first. They turn, and take no part in threads, taps or the override.

use core::hint::cold_path;

use super::{Equipment, FirstError, Spindle};
use crate::base::image::{Inputs, Outputs};
use crate::interface::{Cause, MAX_FURTHER_SPINDLES, MotorFailure, Status};

/// Their programmed speeds.
pub(crate) type FurtherSpeeds = [f64; MAX_FURTHER_SPINDLES];

impl Equipment {
    /// The first and the further ones.
    pub fn spindles(&mut self) -> impl Iterator<Item = &mut Spindle> {
        self.spindle.iter_mut().chain(&mut self.further_spindles)
    }

    /// Those that a job and its stops work.
    pub fn jobs_spindles(&mut self) -> impl Iterator<Item = &mut Spindle> {
        self.spindles().filter(|it| !it.is_plcs)
    }

    #[cold]
    pub fn supervise_further_spindles(
        &mut self,
        inputs: &Inputs,
        missed: u32,
        first: &mut FirstError<Cause>,
    ) {
        (self.further_spindles.iter_mut()).for_each(|it| it.supervise(inputs, missed, first));
    }

    #[cold]
    pub fn write_further_spindles(&mut self, outputs: &mut Outputs, clear_faults: bool) {
        (self.further_spindles.iter_mut()).for_each(|it| it.write(outputs, clear_faults));
    }

    #[cold]
    pub fn publish_further_spindles(&self, status: &mut Status) {
        let all = status
            .further_spindles
            .iter_mut()
            .zip(&self.further_spindles);
        all.for_each(|(shown, spindle)| *shown = spindle.status());
    }

    pub fn further_speeds(&self) -> FurtherSpeeds {
        let speed = |number| self.further_spindles.get(number).map(Spindle::programmed);
        core::array::from_fn(|number| speed(number).unwrap_or(0.0))
    }

    pub fn set_further_speeds(&mut self, speeds: FurtherSpeeds) {
        let all = self.further_spindles.iter_mut().zip(speeds);
        (all.filter(|(it, _)| !it.is_plcs)).for_each(|(it, speed)| it.set_speed(speed));
    }

    /// For a job.
    pub fn set_further_spindle(&mut self, number: usize, speed: f64, keeps_direction: bool) {
        if let Some(spindle) = (self.further_spindles.get_mut(number)).filter(|it| !it.is_plcs) {
            spindle.set_speed(match (keeps_direction, spindle.programmed()) {
                (true, 0.0) => 0.0,
                (true, old) => speed.copysign(old),
                (false, _) => speed,
            });
        }
    }

    /// For the PLC, in each scan. A fault stops the spindle once the axes rest, as it does any other.
    pub fn drive_spindle(&mut self, number: usize, speed: f64) {
        if let Some(spindle) = self.further_spindles.get_mut(number) {
            spindle.is_plcs = true;
            if self.fault.is_none() && spindle.power.is_on() && !spindle.is_shutting_down {
                spindle.set_speed(speed);
            }
        }
    }

    /// Waits one cycle, and tells whether all that a job works are at speed.
    pub fn await_further_spindles(&mut self) -> Result<bool, Cause> {
        let mut all = self.further_spindles.iter_mut().filter(|it| !it.is_plcs);
        all.try_fold(true, |are_there, it| {
            Ok(it.await_speed().map_err(|cause| named(it, cause))? && are_there)
        })
    }

    /// For a feed move.
    #[inline(always)]
    pub fn require_spindles_turning(&self) -> Result<(), Cause> {
        if let Some(spindle) = &self.spindle {
            spindle.require_turning()?;
        }
        if self.further_spindles.is_empty() {
            return Ok(());
        }
        cold_path();
        let mut all = self.further_spindles.iter().filter(|it| !it.is_plcs);
        all.try_for_each(|it| it.require_turning().map_err(|cause| named(it, cause)))
    }
}

/// The first spindle's faults name none.
fn named(spindle: &Spindle, cause: Cause) -> Cause {
    match cause {
        Cause::SpindleSpeed { commanded, actual } | Cause::SpindleStalled { commanded, actual } => {
            spindle.fails(MotorFailure::Speed { commanded, actual })
        }
        cause => cause,
    }
}
