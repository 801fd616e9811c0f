//! One axis: its drives, and the one source that its setpoints come from.

mod accuracy;
mod encoder;
mod feed_forward;
mod friction;
mod gains;
mod homing;
mod jog;
mod motor;
mod plcs;
mod position_loop;
mod reach;
mod supervise;
mod switches;
mod taken;

use alloc::boxed::Box;
use core::hint::cold_path;

use accuracy::Accuracy;
use homing::Homing;
use motor::Motor;
use switches::Strike;

use crate::base::image::{DriveOutput, DriveState, Outputs};
use crate::base::{History, Mover, Timer};
use crate::interface::settings::{AxisSettings, HomingMethod};
use crate::interface::{AxisStatus, Cause, Refusal, Settings, Status};
use crate::machine::guard::Guard;
use crate::machine::power::Power;
use crate::path::Point;

/// An axis that is switched off this little outside its travel counts as on the limit.
const ON_THE_LIMIT: f64 = 0.005;

/// Where an axis's setpoints come from. It leaves `Free` only at rest, or for a guard's stop.
#[derive(Clone, Copy, Debug)]
enum Source {
    /// It stands, or follows the path while that plays.
    Free,
    /// Its mover, on the way to a target or to a stop.
    Move,
    /// Its mover, in a jog by steps.
    JogSteps,
    /// Its mover, in a continuous jog that lapses.
    Jog(Timer),
    /// The homing sequence.
    Homing(Homing),
    /// The job's process.
    Process,
    /// The PLC's motion blocks.
    Plc,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub index: usize,
    pub settings: AxisSettings,
    pub power: Power,
    pub homed: bool,
    /// Why its absolute count may be wrong, until a reset has cleared that very cause.
    pub bad_count: Option<Cause>,
    /// Whether another axis can close its home switch's input.
    pub shares_home_input: bool,
    /// A bit for each axis with a limit switch on the same input as its own.
    pub limit_peers: u32,
    /// Whether its count is of the steps sent to its motor.
    pub is_open_loop: bool,
    /// Whether its places are the same on every turn.
    pub wraps: bool,
    period: f64,
    /// One, or a gantry's two. The first one's setpoints are the axis's, but for `accuracy`.
    motors: heapless::Vec<Motor, 2>,
    /// Shaping and compensation, which lie between the two.
    accuracy: Option<Box<Accuracy>>,
    source: Source,
    mover: Mover,
    /// How far a gantry's second drive is set ahead of the first. Squaring takes it to zero.
    trim: Mover,
    guard: Guard,
    /// This cycle's setpoint, until the guard has passed it.
    proposal: f64,
    /// Limit switches that it stood on before it was switched on, and may drive off.
    excused: [bool; 2],
    /// The last time that both limit switches came on at once.
    strike: Option<Strike>,
    /// How often this homing has gone back to its switch.
    relatches: u8,
}

impl Axis {
    pub fn new(index: usize, axis: AxisSettings, machine: &Settings) -> Self {
        let (limits, period) = (axis.limits, machine.period);
        let second = axis.gantry.map(|gantry| (gantry.drive, gantry.reference));
        let drives = [(axis.drive, axis.homing.reference)]
            .into_iter()
            .chain(second);
        let motors = drives.map(|(drive, reference)| {
            let stored = machine.stored_counts.get(drive).copied().flatten();
            Motor::new(&axis, drive, reference, stored, period)
        });
        Self {
            index,
            settings: axis,
            power: Power::new(axis.brake, limits.velocity / limits.acceleration, period),
            homed: false,
            bad_count: None,
            shares_home_input: false,
            limit_peers: 0,
            is_open_loop: false,
            wraps: false,
            period,
            motors: motors.collect(),
            accuracy: None,
            source: Source::Free,
            mover: Mover::new(&limits, period),
            trim: Mover::new(&limits, period),
            guard: Guard::new(&limits, period),
            proposal: 0.0,
            excused: [false; 2],
            strike: None,
            relatches: 0,
        }
    }

    /// Its bit in a set of axes.
    pub fn bit(&self) -> u32 {
        1_u32.unbounded_shl(self.index as u32)
    }

    /// The first drive, which every axis has.
    #[expect(
        clippy::indexing_slicing,
        reason = "`new` makes it, and none is ever removed"
    )]
    fn lead(&self) -> &Motor {
        &self.motors[0]
    }

    /// Has the mover carry on from the last setpoints, and stop.
    fn hand_to_mover(&mut self) {
        let setpoints = *self.setpoints();
        self.mover.take_over(&setpoints);
    }

    pub fn setpoint(&self) -> f64 {
        self.setpoints().newest()
    }

    /// As its source has made them.
    #[inline(always)]
    pub fn setpoints(&self) -> &History<f64> {
        (self.accuracy.as_ref()).map_or(&self.lead().setpoints, |it| &it.planned)
    }

    /// The same after shaping.
    #[inline(always)]
    pub fn commanded(&self) -> &History<f64> {
        (self.accuracy.as_ref()).map_or(&self.lead().setpoints, |it| &it.commanded)
    }

    /// Where it was when the probe's input changed: as its drive latched it, or else as sampled.
    pub fn edge_position(&self) -> f64 {
        let (lead, latch) = (self.lead(), self.lead().input.index);
        self.position_at(latch.map_or(lead.edge_position(), |count| {
            lead.encoder.position_of(count)
        }))
    }

    /// How wrong that may be, if the change fell in a gap and the drive did not latch it.
    pub fn edge_doubt(&self) -> Option<f64> {
        let lead = self.lead();
        (lead.follows_gap && lead.input.index.is_none()).then(|| lead.edge_doubt())
    }

    /// Whether it has no move in hand, and the last one has come back over the bus.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.source, Source::Free) && self.is_settled() && self.trim.is_done()
    }

    #[inline(always)]
    fn is_settled(&self) -> bool {
        match &self.accuracy {
            None => self.motors_are_steady(),
            Some(accuracy) => accuracy.is_settled(),
        }
    }

    #[inline(always)]
    fn motors_are_steady(&self) -> bool {
        self.motors.iter().all(|motor| motor.setpoints.is_steady())
    }

    /// Whether it is at rest, and its compensation has the slide there too.
    pub fn has_arrived(&self) -> bool {
        self.is_at_rest() && !self.is_compensating()
    }

    pub fn require_rest(&self) -> Result<(), Refusal> {
        self.is_at_rest()
            .then_some(())
            .ok_or(Refusal::Moving { axis: self.index })
    }

    /// Whether its position means anything, homed or not.
    pub fn knows_position(&self) -> bool {
        self.homed || self.settings.homing.method == HomingMethod::Absolute
    }

    pub fn travel(&self) -> [f64; 2] {
        let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
        if self.knows_position() {
            self.settings.limits.travel
        } else {
            unbounded
        }
    }

    /// Starts or changes a move of its own. The path must not be moving it.
    pub fn move_to(&mut self, target: f64, speed: f64) {
        if matches!(self.source, Source::Free) {
            self.hand_to_mover();
        }
        self.mover.move_to(target, speed);
        self.source = Source::Move;
    }

    /// Brakes any move of its own. The path, a process and the PLC brake by themselves.
    pub fn stop(&mut self) {
        self.mover.stop();
        self.trim.stop();
        self.source = match self.source {
            Source::Free | Source::Process | Source::Plc => self.source,
            Source::Homing(homing) => homing
                .cancelled(self.period)
                .map_or(Source::Move, Source::Homing),
            _ => Source::Move,
        };
    }

    /// Works out this cycle's setpoint. `path` is where the path is, while it plays.
    #[inline(always)]
    pub fn propose(&mut self, path: Option<&Point>) -> Result<(), Cause> {
        if !matches!(self.source, Source::Free) {
            return self.propose_own_move();
        }
        let on_path = path
            .zip(self.settings.slot)
            .and_then(|(path, slot)| path.get(slot));
        self.proposal = on_path.copied().unwrap_or(self.setpoint());
        Ok(())
    }

    #[cold]
    fn propose_own_move(&mut self) -> Result<(), Cause> {
        let mut outcome = Ok(());
        match &mut self.source {
            Source::Free | Source::Process | Source::Plc => return outcome,
            Source::Jog(keep_alive) => {
                if keep_alive.tick() {
                    self.stop();
                }
            }
            &mut Source::Homing(homing) => outcome = self.advance_homing(homing),
            Source::Move | Source::JogSteps => {}
        }
        let jog_end = self.mover.target().filter(|_| self.is_jogging());
        if jog_end.is_some_and(|it| !self.take_up_towards(it)) {
            self.proposal = self.setpoint();
            return outcome;
        }
        self.proposal = self.mover.step();
        if self.mover.is_done() && !matches!(self.source, Source::Homing(_)) {
            self.source = Source::Free;
        }
        outcome
    }

    #[inline(always)]
    pub fn check_proposal(&self) -> Result<(), Cause> {
        let outcome = self
            .guard
            .check(self.setpoints(), self.proposal, self.travel());
        outcome.map_err(|breach| Cause::Guard {
            axis: self.index,
            breach,
        })
    }

    /// Throws the proposal away, and brakes from the last good setpoints.
    pub fn stop_from_last_good(&mut self) {
        self.release();
        self.hand_to_mover();
        self.proposal = self.mover.step();
        if matches!(self.source, Source::Free) && !self.mover.is_done() {
            self.source = Source::Move;
        }
    }

    /// Makes the proposal the setpoint. An axis without torque follows its encoder instead, unless
    /// `frozen`: after a fault, the setpoint shows where it should have stopped.
    #[inline(always)]
    pub fn commit(&mut self, frozen: bool) {
        let mut setpoint = self.proposal;
        if let Some(accuracy) = &self.accuracy {
            cold_path();
            setpoint = accuracy.for_motor();
        }
        let mut motors = self.motors.iter_mut();
        if let Some(first) = motors.next() {
            first.setpoints.push(setpoint);
        }
        if let Some(second) = motors.next() {
            cold_path();
            second.setpoints.push(setpoint + self.trim.step());
        }
        if self.homes_itself() || !(self.power.is_driving() || frozen) {
            cold_path();
            self.follow_encoders();
        }
    }

    /// Home is often at the end of the travel, and a few counts past it nothing could come back to.
    #[cold]
    fn follow_encoders(&mut self) {
        self.motors.iter_mut().for_each(Motor::track);
        self.adopt_motors_position(self.knows_position());
        let excess = self.excess(self.setpoint());
        if excess != 0.0 && excess.abs() <= ON_THE_LIMIT && !self.homes_itself() {
            for motor in &mut self.motors {
                motor.setpoints = History::steady(motor.setpoints.newest() - excess);
            }
            self.adopt_motors_position(true);
        }
        self.restart_movers();
    }

    /// How far a position is above its travel, or if negative below it.
    pub fn excess(&self, position: f64) -> f64 {
        let [low, high] = self.travel();
        position - position.max(low).min(high)
    }

    /// Puts the movers at rest where the drives' setpoints are.
    #[cold]
    fn restart_movers(&mut self) {
        let first = self.lead().setpoints.newest();
        let last = self
            .motors
            .last()
            .map_or(first, |motor| motor.setpoints.newest());
        self.mover.take_over(&History::steady(self.setpoint()));
        self.trim.take_over(&History::steady(last - first));
    }

    /// Closes the position loops.
    #[inline(always)]
    pub fn write(&mut self, outputs: &mut Outputs, clear_faults: bool) {
        let driven = self.power.is_driving() && !self.homes_itself();
        let homing = match &self.source {
            Source::Homing(homing) => {
                cold_path();
                Some(homing)
            }
            _ => None,
        };
        for (side, motor) in self.motors.iter_mut().enumerate() {
            let Some(output) = outputs.drives.get_mut(motor.drive) else {
                continue;
            };
            *output = DriveOutput {
                request: self
                    .power
                    .request(clear_faults && motor.input.state == DriveState::Fault),
                release_brake: self.power.releases_brake(),
                home: homing.is_some_and(Homing::wants_drive_homing),
                arm_index: homing.is_some_and(|homing| homing.wants_index(side)),
                ..motor.output(&self.settings, driven)
            };
        }
    }

    #[inline(always)]
    pub fn publish(&self, status: &mut Status, may_guess: bool) {
        let commanded = self.commanded().due();
        let mut actual = self.lead().actual;
        if !self.lead().is_heard() && !may_guess {
            cold_path();
            actual = self.lead().encoder.position();
        }
        let mut moving = !self.motors_are_steady();
        if self.accuracy.is_some() || !matches!(self.source, Source::Free) || !self.trim.is_done() {
            cold_path();
            actual = self.uncompensated(actual);
            moving = !(self.is_at_rest() || self.is_plcs() && self.is_settled())
                || self.is_compensating();
        }
        if let Some(entry) = status.axes.get_mut(self.index) {
            *entry = AxisStatus {
                commanded,
                actual,
                homed: self.homed,
                moving,
                limit_switches: self.limit_switches(),
            };
            status.at_rest &= !entry.moving;
        }
        if let Some(entry) = self
            .settings
            .slot
            .and_then(|slot| status.position.get_mut(slot))
        {
            *entry = commanded;
        }
        for motor in &self.motors {
            if let Some(entry) = status.counts.get_mut(motor.drive) {
                *entry = motor.silence.map(|_| motor.encoder.count);
            }
        }
    }
}
