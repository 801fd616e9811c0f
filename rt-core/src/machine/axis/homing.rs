//! Finding an axis's reference.
//!
//! ```text
//! switch:   Seeking → Turning → Latching → Settling ─┐
//! drive:    ByDrive → LeavingDrive ──────────────────┼→ Squaring → Parking
//! absolute: Referring ───────────────────────────────┘
//! ```
//!
//! A gantry moves as one until both sides have passed their marks. Only then does one side move
//! alone, by the difference, so a dead switch cannot rack it. If a switch's edge falls in a gap
//! between frames, Latching goes back to Seeking.

use super::motor::Motor;
use super::{Axis, Source};
use crate::base::Timer;
use crate::base::image::DriveHoming;
use crate::interface::settings::HomingMethod;
use crate::interface::{Cause, HomingFailure};
use crate::kinematics::unwound;

/// How far a search goes, as a multiple of the travel: switches lie a little outside it.
const SEARCH_MARGIN: f64 = 1.25;
/// Degrees that an endless axis searches: two turns.
const ENDLESS_SEARCH: f64 = 720.0;
/// The share of the velocity limit at which the axis goes to `home`.
const PARKING_SPEED: f64 = 0.5;
/// Seconds that a drive may take to come back to its cyclic mode.
const MODE_TIMEOUT: f64 = 2.0;
/// Units from `home` within which an axis is there already, as a drive that was off may have sagged.
const AT_HOME: f64 = 0.1;
/// Tries more for an edge that is not in a gap. Then gaps are the rule, and homing must still end.
const RELATCHES: u8 = 3;

#[derive(Clone, Copy, Debug)]
pub(super) enum Homing {
    /// On a switch that may be another's, so that no way off it is known.
    Lost,
    /// Towards the switch. `sighted` is where one side of a gantry met its own.
    Seeking {
        sighted: Option<f64>,
    },
    Turning,
    /// Slowly off the switch, until each side has its mark.
    Latching([Mark; 2]),
    /// Stopping, to seek the switch again.
    Relatching,
    Settling([Mark; 2]),
    ByDrive(Timer),
    /// Back to the cyclic mode. `done` if the drive found its home point.
    LeavingDrive {
        done: bool,
        timeout: Timer,
    },
    Referring,
    Squaring,
    Parking,
}

/// How far one side is with finding its mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    /// Braking may have carried it right across a short cam.
    BeyondSwitch,
    OnSwitch,
    AwaitingIndex,
    Found(f64),
}

impl Mark {
    fn next(self, motor: &Motor, method: HomingMethod) -> Self {
        match (self, motor.input.home_switch) {
            (Self::BeyondSwitch, true) => Self::OnSwitch,
            (Self::OnSwitch, false) if method == HomingMethod::Switch => {
                Self::Found(motor.edge_position())
            }
            (Self::OnSwitch, false) => Self::AwaitingIndex,
            (Self::AwaitingIndex, _) => motor
                .input
                .index
                .map_or(self, |count| Self::Found(motor.encoder.position_of(count))),
            _ => self,
        }
    }
}

impl Homing {
    pub fn wants_drive_homing(&self) -> bool {
        matches!(self, Self::ByDrive(_))
    }

    pub fn wants_index(&self, side: usize) -> bool {
        matches!(self, Self::Latching(marks) if marks.get(side) == Some(&Mark::AwaitingIndex))
    }

    /// What is left to do when it is stopped: only a drive's own homing needs seeing out.
    pub fn cancelled(self, period: f64) -> Option<Self> {
        match self {
            Self::ByDrive(_) => Some(Self::leave_drive(false, period)),
            Self::LeavingDrive { timeout, .. } => Some(Self::LeavingDrive {
                done: false,
                timeout,
            }),
            _ => None,
        }
    }

    fn leave_drive(done: bool, period: f64) -> Self {
        Self::LeavingDrive {
            done,
            timeout: Timer::new(MODE_TIMEOUT, period),
        }
    }
}

impl Axis {
    /// Only at rest.
    pub fn start_homing(&mut self) {
        let homing = self.settings.homing;
        self.relatches = 0;
        self.restart_movers();
        let first = match homing.method {
            HomingMethod::Absolute => Homing::Referring,
            HomingMethod::Drive => Homing::ByDrive(Timer::new(homing.timeout, self.period)),
            _ if self.is_on_unknown_switch() => Homing::Lost,
            HomingMethod::Switch | HomingMethod::SwitchAndIndex => self.start_seeking(),
        };
        self.homed &= matches!(first, Homing::Lost);
        self.source = Source::Homing(first);
    }

    fn start_seeking(&mut self) -> Homing {
        self.search(self.settings.homing.search_velocity, self.search_distance());
        Homing::Seeking { sighted: None }
    }

    /// Whether homing would move it.
    pub fn must_move_to_home(&self) -> bool {
        self.settings.homing.method != HomingMethod::Absolute
            || (self.setpoint() - self.home()).abs() > AT_HOME
    }

    /// Where homing leaves it. One that wraps goes there the short way.
    fn home(&self) -> f64 {
        let [low, high] = self.settings.limits.travel;
        match self.settings.homing.home {
            _ if self.settings.homing.stays => self.setpoint().max(low).min(high),
            home if self.wraps => unwound(home, self.setpoint()),
            home => home,
        }
    }

    /// Where homing takes it, if it knows its position: to its mark, and then home.
    pub fn homing_stops(&self) -> impl Iterator<Item = f64> {
        let homing = self.settings.homing;
        let mark = (homing.method != HomingMethod::Absolute).then_some(homing.reference);
        mark.into_iter().chain([self.home()])
    }

    /// Where homing sets off to, whatever it knows. A drive's own search is taken to go the same way.
    pub fn homing_aim(&self) -> f64 {
        let homing = self.settings.homing;
        match homing.method {
            HomingMethod::Absolute => self.home(),
            HomingMethod::Drive if self.homed => homing.reference,
            _ => self.setpoint() + self.search_distance().copysign(homing.search_velocity),
        }
    }

    /// Whether it is homing, and moves for that.
    pub fn moves_to_home(&self) -> bool {
        matches!(self.source, Source::Homing(_)) && self.must_move_to_home()
    }

    /// Whether the drive, and not our setpoint, moves the axis.
    pub(super) fn homes_itself(&self) -> bool {
        matches!(
            self.source,
            Source::Homing(Homing::ByDrive(_) | Homing::LeavingDrive { .. })
        )
    }

    #[cold]
    pub(super) fn advance_homing(&mut self, homing: Homing) -> Result<(), Cause> {
        let rests = self.mover.is_done() && self.trim.is_done();
        let rests = rests && self.motors.iter().all(|motor| motor.setpoints.is_steady());
        let next = match homing {
            Homing::Lost => {
                let stuck = self.homing_fault(HomingFailure::SwitchStuck);
                return Err(self.limit_switch_fault().unwrap_or(stuck));
            }
            Homing::Seeking { sighted } => self.seek(sighted)?,
            Homing::Latching(marks) => self.latch(marks)?,
            Homing::ByDrive(timeout) => self.await_drive(timeout)?,
            Homing::LeavingDrive { done, timeout } => return self.leave_drive(done, timeout),
            _ if !rests => homing,
            Homing::Turning => {
                let homing = self.settings.homing;
                self.search(
                    homing.latch_velocity.copysign(-homing.search_velocity),
                    self.search_distance(),
                );
                Homing::Latching([Mark::BeyondSwitch; 2])
            }
            Homing::Relatching => self.start_seeking(),
            Homing::Settling(marks) => self.refer(marks.map(Some))?,
            Homing::Referring => self.refer([None; 2])?,
            Homing::Squaring => {
                self.homed = true;
                self.mover
                    .move_to(self.home(), PARKING_SPEED * self.settings.limits.velocity);
                Homing::Parking
            }
            Homing::Parking => {
                self.source = Source::Free;
                return Ok(());
            }
        };
        self.source = Source::Homing(next);
        Ok(())
    }

    fn seek(&mut self, sighted: Option<f64>) -> Result<Homing, Cause> {
        let on_switch = self
            .motors
            .iter()
            .filter(|motor| motor.input.home_switch)
            .count();
        if on_switch == self.motors.len() {
            self.mover.stop();
            return Ok(Homing::Turning);
        }
        if let Some(gantry) = self
            .settings
            .gantry
            .filter(|_| on_switch > 0 && sighted.is_none())
        {
            self.search(self.settings.homing.search_velocity, gantry.max_squaring);
        }
        let sighted = sighted.or((on_switch > 0).then(|| self.lead().edge_position()));
        match (self.mover.is_done(), sighted.zip(self.settings.gantry)) {
            (false, _) => Ok(Homing::Seeking { sighted }),
            (true, None) => Err(self.homing_fault(HomingFailure::NoSwitch)),
            // The other side is behind by this much at the least.
            (true, Some((first, gantry))) => Err(Cause::Skew {
                axis: self.index,
                skew: (self.setpoint() - first).abs(),
                limit: gantry.max_squaring,
            }),
        }
    }

    fn latch(&mut self, mut marks: [Mark; 2]) -> Result<Homing, Cause> {
        let (mut lacking, mut is_in_gap) = (None, false);
        for (mark, motor) in marks.iter_mut().zip(&self.motors) {
            let before = core::mem::replace(mark, mark.next(motor, self.settings.homing.method));
            is_in_gap |=
                motor.follows_gap && matches!((before, *mark), (Mark::OnSwitch, Mark::Found(_)));
            lacking = lacking.or(match mark {
                Mark::BeyondSwitch => Some(HomingFailure::NoSwitch),
                Mark::OnSwitch => Some(HomingFailure::SwitchStuck),
                Mark::AwaitingIndex => Some(HomingFailure::NoIndex),
                Mark::Found(_) => None,
            });
        }
        match lacking {
            _ if is_in_gap && self.relatches < RELATCHES => {
                self.relatches += 1;
                self.mover.stop();
                Ok(Homing::Relatching)
            }
            Some(failure) if self.mover.is_done() => Err(self.homing_fault(failure)),
            Some(_) => Ok(Homing::Latching(marks)),
            None => {
                self.mover.stop();
                Ok(Homing::Settling(marks))
            }
        }
    }

    fn await_drive(&self, mut timeout: Timer) -> Result<Homing, Cause> {
        match self.lead().input.homing {
            DriveHoming::Done => Ok(Homing::leave_drive(true, self.period)),
            DriveHoming::Failed => Err(self.homing_fault(HomingFailure::DriveFailed)),
            _ if timeout.tick() => Err(self.homing_fault(HomingFailure::DriveTimedOut)),
            _ => Ok(Homing::ByDrive(timeout)),
        }
    }

    fn leave_drive(&mut self, done: bool, mut timeout: Timer) -> Result<(), Cause> {
        let is_back = self.lead().input.homing == DriveHoming::Idle && self.is_still();
        self.source = match (is_back, done) {
            (true, true) => Source::Homing(Homing::Referring),
            (true, false) => Source::Free,
            _ if timeout.tick() => {
                self.source = Source::Free;
                self.power.quick_stop();
                return Err(self.homing_fault(HomingFailure::DriveTimedOut));
            }
            _ => Source::Homing(Homing::LeavingDrive { done, timeout }),
        };
        Ok(())
    }

    /// Gives each side's mark, or else its count 0, the reference's position.
    fn refer(&mut self, marks: [Option<Mark>; 2]) -> Result<Homing, Cause> {
        for (motor, mark) in self.motors.iter_mut().zip(marks) {
            match mark {
                Some(Mark::Found(position)) => motor.shift(motor.reference - position),
                _ => motor.refer_to_count_zero(&self.settings),
            }
        }
        self.adopt_reference();
        self.restart_movers();
        self.square().map(|()| Homing::Squaring)
    }

    fn search(&mut self, velocity: f64, distance: f64) {
        self.mover.move_to(
            self.setpoint() + distance.copysign(velocity),
            velocity.abs(),
        );
    }

    fn search_distance(&self) -> f64 {
        let [low, high] = self.settings.limits.travel;
        let reference = self.settings.homing.reference;
        let span = high.max(reference) - low.min(reference);
        if span.is_finite() {
            SEARCH_MARGIN * span
        } else {
            ENDLESS_SEARCH
        }
    }

    fn homing_fault(&self, failure: HomingFailure) -> Cause {
        Cause::Homing {
            axis: self.index,
            failure,
        }
    }
}
