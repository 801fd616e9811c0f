//! What can go wrong with an axis, and what the axis itself does about it.

use core::hint::cold_path;

use super::Axis;
use super::motor::{Motor, Reading};
use crate::base::image::{DriveRequest, DriveState, Inputs};
use crate::interface::settings::HomingMethod;
use crate::interface::{Cause, MotorFailure};
use crate::machine::FirstError;

impl Axis {
    /// Reads the drives and checks them. `bus_failed` is true past the frames ridden through.
    #[inline(always)]
    pub fn supervise(
        &mut self,
        inputs: &Inputs,
        missed: u32,
        bus_failed: bool,
        machine_homes: bool,
        first: &mut FirstError<Cause>,
    ) {
        self.read_encoders(inputs, missed, first);
        let is_astray = first.note(self.check_drives()) || first.note(self.check_following());
        let is_stuck = !self.power.is_on() && first.note(self.advance_power());
        if is_astray || is_stuck || bus_failed && !self.can_brake_unheard() {
            cold_path();
            self.power.quick_stop();
            self.check_feedback();
        }
        if self.is_open_loop {
            cold_path();
            self.homed &= !is_astray && !self.stops_abruptly(bus_failed);
        }
        first.note(self.check_limit_switches(machine_homes));
    }

    /// An axis whose encoder or scale has failed may have moved uncounted.
    #[cold]
    fn check_feedback(&mut self) {
        use MotorFailure::{DeadEncoder, Scale};
        let heard = self.motors.iter().filter(|motor| motor.is_heard());
        let failure = heard
            .filter_map(|motor| self.power.check(motor.drive, &motor.input).err())
            .find(|it| {
                matches!(
                    it,
                    Cause::Motor {
                        failure: DeadEncoder | Scale,
                        ..
                    }
                )
            });
        if let Some(cause) = failure {
            self.lose_reference(cause);
        }
    }

    /// Homing finds a switch anew, but takes an absolute count for true.
    #[cold]
    fn lose_reference(&mut self, cause: Cause) {
        self.homed = false;
        if self.settings.homing.method == HomingMethod::Absolute {
            self.bad_count.get_or_insert(cause);
        }
    }

    /// Whether it moves, and is stopped by other means than its setpoints. A stepper may slip in that.
    #[cold]
    fn stops_abruptly(&self, bus_failed: bool) -> bool {
        self.motors.iter().any(|motor| {
            let is_led = self.power.is_driving() && (motor.is_heard() || !bus_failed);
            !is_led && motor.heading(&self.settings).abs() > 2.0 * motor.encoder.resolution()
        })
    }

    /// Whether it is safe to go on sending setpoints that may not arrive. A drive in position
    /// mode would leap to the first that does, and half a gantry would go on alone.
    #[cold]
    fn can_brake_unheard(&self) -> bool {
        let silent = self.motors.iter().filter(|motor| !motor.is_heard()).count();
        silent == 0 || silent == self.motors.len() && !self.settings.cyclic_position
    }

    /// Whether a gap has left it so far from its setpoints that it would leap to them. One that a
    /// process has taken must keep up at any cost, as the saw's carriage must.
    pub fn would_leap(&self) -> bool {
        /// In multiples of the following error's limit.
        const LEAP: f64 = 10.0;
        !self.is_taken() && self.lead().shortfall.abs() > LEAP * self.settings.max_following_error
    }

    /// For the stop after a gap that was too long. A drive falls as far behind again while it regains
    /// its speed, and to stop it alone for that would take it off the path.
    pub fn allow_catching_up(&mut self) {
        for motor in &mut self.motors {
            motor.allowance = 2.0 * motor.allowance.max(motor.shortfall.abs());
        }
    }

    /// Before a gap.
    pub fn note_usual_error(&mut self) {
        (self.motors.iter_mut()).for_each(|motor| motor.usual_error = motor.error);
    }

    /// Its following error, if that is over its limit or has changed by more than `tolerance` since.
    /// After a quick stop only the first reading is of one that follows.
    pub fn unusual_error(&self, tolerance: Option<f64>) -> Option<f64> {
        let is_led = |motor: &&Motor| {
            self.power.is_driving() || self.power.is_quick_stopping() && motor.follows_gap
        };
        let is_unusual = |motor: &&Motor| {
            motor.error.abs() > self.settings.max_following_error
                || tolerance.is_some_and(|it| (motor.error - motor.usual_error).abs() > it)
        };
        let motors = self.motors.iter().filter(|_| !self.homes_itself());
        (motors.filter(is_led).filter(is_unusual))
            .map(|motor| motor.error.abs())
            .reduce(f64::max)
    }

    #[inline(always)]
    fn read_encoders(&mut self, inputs: &Inputs, missed: u32, first: &mut FirstError<Cause>) {
        let (count_may_jump, mut jump) = (self.homes_itself(), None);
        for motor in &mut self.motors {
            match motor.read(&self.settings, inputs.heard(motor.drive), missed) {
                // Its count catches up with the axis, and an absolute one is right again.
                Reading::Jumped(_) if motor.has_hung() => {
                    cold_path();
                    self.homed = false;
                }
                Reading::Jumped(distance) if !count_may_jump => {
                    cold_path();
                    if self.power.is_driving() {
                        motor.absorb(distance);
                    }
                    jump.get_or_insert(distance);
                }
                Reading::Stale => {
                    cold_path();
                    self.homed &= self.settings.homing.method == HomingMethod::Absolute
                }
                _ => {}
            }
        }
        if let Some(distance) = jump {
            cold_path();
            let axis = self.index;
            let cause = Cause::EncoderJump { axis, distance };
            self.lose_reference(cause);
            first.note(Err(cause));
        }
    }

    #[inline(always)]
    fn check_drives(&self) -> Result<(), Cause> {
        for motor in self.motors.iter().filter(|motor| motor.is_heard()) {
            self.power.check(motor.drive, &motor.input)?;
        }
        Ok(())
    }

    /// Whether it is not where its setpoints say, for it is off or has too much following error.
    pub(crate) fn has_strayed(&self) -> bool {
        !self.power.is_on() || self.check_following().is_err()
    }

    #[inline(always)]
    fn check_following(&self) -> Result<(), Cause> {
        if !self.power.is_driving() || self.homes_itself() {
            cold_path();
            return Ok(());
        }
        let (axis, limit) = (self.index, self.settings.max_following_error);
        for motor in self.motors.iter().filter(|motor| motor.is_heard()) {
            if motor.error.abs() > limit + motor.allowance {
                cold_path();
                return Err(Cause::FollowingError {
                    axis,
                    error: motor.error,
                    limit,
                });
            }
        }
        if let ([first, second], Some(gantry)) = (&self.motors[..], self.settings.gantry) {
            cold_path();
            let (skew, limit) = (first.error - second.error, gantry.max_skew);
            if skew.abs() > limit {
                return Err(Cause::Skew { axis, skew, limit });
            }
        }
        Ok(())
    }

    /// Only while it is not on.
    #[cold]
    fn advance_power(&mut self) -> Result<(), Cause> {
        let is_told_to_stop = self.power.request(false) != DriveRequest::On;
        (self.motors.iter_mut()).for_each(|motor| motor.watch_response(is_told_to_stop));
        let laggard = self
            .motors
            .iter()
            .find(|motor| motor.input.state != DriveState::On);
        let mut heard = self.motors.iter().filter(|motor| motor.is_heard());
        let has_torque = heard.any(|motor| motor.input.state == DriveState::On);
        self.power.advance(
            laggard.map(|motor| motor.drive),
            has_torque,
            self.is_still(),
        )?;
        // Without torque a gantry's sides may have drifted apart.
        if self.power.is_on() && self.homed {
            self.square()?;
        }
        Ok(())
    }

    pub(super) fn is_still(&self) -> bool {
        self.motors
            .iter()
            .all(|motor| motor.is_still(&self.settings))
    }

    /// Starts to move a gantry's second drive level with the first.
    pub(super) fn square(&mut self) -> Result<(), Cause> {
        let Some(gantry) = self.settings.gantry else {
            return Ok(());
        };
        let (skew, limit) = (self.trim.position(), gantry.max_squaring);
        if skew.abs() > limit {
            self.homed = false;
            return Err(Cause::Skew {
                axis: self.index,
                skew,
                limit,
            });
        }
        self.trim.move_to(0.0, self.settings.homing.latch_velocity);
        Ok(())
    }
}
