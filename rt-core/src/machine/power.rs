//! A drive's torque and its holding brake, in the order that never drops a load.
//!
//! ```text
//! Off → Energizing → Releasing → On → Engaging → Dropping → Off
//!                    └──── any of these ────┘ → QuickStopping → Dropping
//! ```

use core::hint::cold_path;

use crate::base::image::{DriveInput, DriveRequest, DriveState};
use crate::base::{BUS_DELAY, Timer};
use crate::interface::settings::Brake;
use crate::interface::{Cause, MotorFailure};

/// Seconds that a drive may take to switch on. Some charge their DC link first.
const ENABLE_TIMEOUT: f64 = 5.0;
/// Seconds that a drive may take to show that it has switched off.
const DISABLE_TIMEOUT: f64 = 1.0;
/// The least seconds of standstill before the torque goes, in which the last error dies away.
const STANDSTILL: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Off,
    Energizing(Timer),
    Releasing(Timer),
    On,
    Engaging(Timer),
    QuickStopping {
        standstill: Timer,
        timeout: Timer,
    },
    /// Told to switch off. Until it shows that, its old state would pass for a new switching on.
    Dropping {
        delay: Timer,
        timeout: Timer,
    },
}

/// The power sequence of one axis or spindle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Power {
    stage: Stage,
    brake: Brake,
    /// Seconds that a stop from top speed takes at the usual deceleration.
    stopping_time: f64,
    period: f64,
}

impl Power {
    pub fn new(brake: Brake, stopping_time: f64, period: f64) -> Self {
        Self {
            stage: Stage::Off,
            brake,
            stopping_time,
            period,
        }
    }

    pub fn switch_on(&mut self) {
        if self.is_off() {
            self.stage = Stage::Energizing(self.timer(ENABLE_TIMEOUT));
        }
    }

    /// Only at rest.
    pub fn switch_off(&mut self) {
        self.stage = match self.stage {
            Stage::Energizing(_) => self.dropping(),
            Stage::Releasing(_) | Stage::On => Stage::Engaging(self.standstill()),
            stage => stage,
        };
    }

    /// Leaves the stop to the drive, and closes the brake at once.
    #[cold]
    pub fn quick_stop(&mut self) {
        if self.is_driving() {
            let timeout = self.timer(2.0 * self.stopping_time + self.brake.engage_delay + 1.0);
            self.stage = Stage::QuickStopping {
                standstill: self.standstill(),
                timeout,
            };
        }
        self.switch_off();
    }

    /// Checks one drive that was heard in this cycle.
    pub fn check(&self, drive: usize, input: &DriveInput) -> Result<(), Cause> {
        if input.state == DriveState::On {
            return Ok(());
        }
        cold_path();
        match input.state {
            DriveState::Fault => Err(match MotorFailure::of_code(input.error_code) {
                Some(failure) => Cause::Motor { drive, failure },
                None => Cause::DriveFault {
                    drive,
                    code: input.error_code,
                },
            }),
            DriveState::Off | DriveState::Stopping if self.is_driving() => {
                Err(Cause::DriveDropped { drive })
            }
            _ => Ok(()),
        }
    }

    /// Runs one cycle. `laggard` is a drive that is not yet on, if there is one, and
    /// `has_torque` tells whether one that was heard still is.
    #[cold]
    pub fn advance(
        &mut self,
        laggard: Option<usize>,
        has_torque: bool,
        is_still: bool,
    ) -> Result<(), Cause> {
        let (release, restart) = (self.brake.release_delay, *self);
        let next = match &mut self.stage {
            Stage::Off | Stage::On => None,
            Stage::Energizing(timeout) => match (laggard, timeout.tick()) {
                (Some(drive), true) => return Err(Cause::DriveNotEnabled { drive }),
                (None, late) if is_still || late => Some(Stage::Releasing(restart.timer(release))),
                _ => None,
            },
            Stage::Releasing(delay) => delay.tick().then_some(Stage::On),
            Stage::Engaging(delay) => delay.tick().then(|| restart.dropping()),
            Stage::Dropping { delay, timeout } => {
                (delay.tick() && !has_torque || timeout.tick()).then_some(Stage::Off)
            }
            Stage::QuickStopping {
                standstill,
                timeout,
            } => {
                if !is_still {
                    *standstill = restart.standstill();
                }
                (standstill.tick() || timeout.tick()).then(|| restart.dropping())
            }
        };
        self.stage = next.unwrap_or(self.stage);
        Ok(())
    }

    pub fn is_quick_stopping(&self) -> bool {
        matches!(self.stage, Stage::QuickStopping { .. })
    }

    pub fn is_off(&self) -> bool {
        self.stage == Stage::Off
    }

    /// Whether it may move.
    pub fn is_on(&self) -> bool {
        matches!(self.stage, Stage::On)
    }

    /// Whether the drive follows our setpoints.
    pub fn is_driving(&self) -> bool {
        matches!(
            self.stage,
            Stage::Releasing(_) | Stage::On | Stage::Engaging(_)
        )
    }

    pub fn releases_brake(&self) -> bool {
        matches!(self.stage, Stage::Releasing(_) | Stage::On)
    }

    /// What to ask of a drive. Its fault is cleared only if `clear_fault`.
    pub fn request(&self, clear_fault: bool) -> DriveRequest {
        if self.is_on() {
            return DriveRequest::On;
        }
        cold_path();
        match self.stage {
            Stage::Off if clear_fault => DriveRequest::ResetFault,
            Stage::Off | Stage::Dropping { .. } => DriveRequest::Off,
            Stage::QuickStopping { .. } => DriveRequest::QuickStop,
            _ => DriveRequest::On,
        }
    }

    fn dropping(&self) -> Stage {
        Stage::Dropping {
            delay: self.timer(BUS_DELAY as f64 * self.period),
            timeout: self.timer(DISABLE_TIMEOUT),
        }
    }

    fn standstill(&self) -> Timer {
        self.timer(self.brake.engage_delay.max(STANDSTILL))
    }

    fn timer(&self, seconds: f64) -> Timer {
        Timer::new(seconds, self.period)
    }
}
