//! One axis as the PLC sees it, and its setpoints while the PLC has it.
//!
//! ```text
//! Disabled ⇄ Standstill ⇄ Homing, DiscreteMotion, ContinuousMotion, SynchronizedMotion, Stopping
//! any → ErrorStop → Standstill or Disabled
//! ```

use libm::floor;

use super::cam::Cam;
use super::coupling::Coupling;
use super::encoder::{Encoder, Noise};
use super::error::{Error, Owner, Standing};
use super::order::{Dynamics, Order};
use crate::base::{History, Limits, Motion, Mover};
use crate::interface::process::plc::Word;
use crate::machine::{self, Equipment};

/// The most orders that wait behind an axis's present one.
const BUFFER: usize = 8;
/// The share of a modulo that is only rounding.
const WHOLE: f64 = 1e-9;

/// What an axis is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// One of the machine's, by its number.
    Drive(usize),
    /// One of the machine's that a process moves, which the PLC may only follow.
    Reserved(usize),
    /// One that is only a number.
    Virtual,
    /// An encoder terminal, which can only be followed.
    Encoder {
        /// Its number.
        input: usize,
        /// Negative if its counts fall as it rises.
        counts_per_unit: f64,
        /// The seconds that it is smoothed over.
        filter: f64,
    },
}

/// An axis for the motion blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisSetup {
    /// What it is.
    pub source: Source,
    /// What it may do.
    pub limits: Limits,
    /// After how many units its places repeat.
    pub modulo: Option<f64>,
    /// How far it may fall behind a master before that is an error.
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug)]
#[expect(clippy::large_enum_variant, reason = "the servo thread cannot box one")]
pub(super) enum Task {
    /// To a target, or to a stop.
    Discrete(Mover),
    /// At a velocity, in units a cycle. The end of the travel is an error.
    Continuous(Mover, f64),
    Coupled(Coupling),
}

/// MC_Home's order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Homing {
    pub owner: Owner,
    pub position: f64,
    pub stage: HomingStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum HomingStage {
    Wanted,
    Asked,
    Begun,
}

#[derive(Debug)]
pub(super) struct Axis {
    pub setup: AxisSetup,
    pub period: f64,
    pub encoder: Option<Encoder>,
    /// Up to this cycle's once it has moved, in machine coordinates.
    pub setpoints: History<f64>,
    /// The same before shaping, which its own moves carry on from.
    pub planned: History<f64>,
    /// What the PLC's coordinates are ahead of those.
    pub offset: f64,
    pub task: Option<Task>,
    pub owner: Owner,
    pub buffer: heapless::Deque<(Order, Owner), BUFFER>,
    /// The MC_Stop that holds it.
    pub stopper: Option<Owner>,
    pub homing: Option<Homing>,
    /// It stands until MC_Reset.
    pub error: Option<Error>,
    /// Whether an MC_Power keeps it from moving.
    pub is_switched_off: bool,
    /// The block whose order was the last, if that was refused.
    pub refused: Option<Owner>,
    /// Whether a stop has ended its coupling, which lasts until the master stands.
    pub is_leaving: bool,
    /// Whether it last went the negative way.
    pub went_back: bool,
    /// The furthest that it has gone that way.
    furthest: f64,
    /// Its encoder's, or what it takes over from a master.
    pub noise: Noise,
    /// Whether a job's tap is in its hole, which only the job may move it from.
    pub is_pinned: bool,
    /// How often MC_AbortTrigger has ended its touch probes.
    pub aborted_triggers: Word,
    /// With the axis's own limits.
    limiter: Mover,
}

impl Axis {
    pub fn new(setup: AxisSetup, period: f64) -> Self {
        let encoder = match setup.source {
            Source::Encoder {
                input,
                counts_per_unit,
                filter,
            } => Some(Encoder::new(input, counts_per_unit, filter / period)),
            _ => None,
        };
        Self {
            setup,
            period,
            encoder,
            setpoints: History::steady(0.0),
            planned: History::steady(0.0),
            offset: 0.0,
            task: None,
            owner: Owner::default(),
            buffer: heapless::Deque::new(),
            stopper: None,
            homing: None,
            error: None,
            is_switched_off: false,
            refused: None,
            is_leaving: false,
            went_back: false,
            furthest: 0.0,
            noise: encoder.map_or(Noise::default(), |it| it.noise),
            is_pinned: false,
            aborted_triggers: 0,
            limiter: Mover::new(&setup.limits, period),
        }
    }

    pub fn number(&self) -> Option<usize> {
        match self.setup.source {
            Source::Drive(number) | Source::Reserved(number) => Some(number),
            _ => None,
        }
    }

    pub fn real<'a>(&self, equipment: &'a Equipment) -> Option<&'a machine::Axis> {
        equipment.axes.get(self.number()?)
    }

    pub fn real_mut<'a>(&self, equipment: &'a mut Equipment) -> Option<&'a mut machine::Axis> {
        equipment.axes.get_mut(self.number()?)
    }

    pub fn motion(&self) -> Motion {
        (self.encoder.as_ref()).map_or_else(|| Motion::of(&self.setpoints), Encoder::motion)
    }

    pub fn coupling(&self) -> Option<&Coupling> {
        match &self.task {
            Some(Task::Coupled(coupling)) => Some(coupling),
            _ => None,
        }
    }

    /// A place in machine coordinates as the program sees it.
    pub fn shown(&self, position: f64) -> f64 {
        let position = position + self.offset;
        (self.setup.modulo).map_or(position, |modulo| within(position, modulo))
    }

    /// Its encoder's, in machine coordinates.
    pub fn actual(&self, equipment: &Equipment) -> f64 {
        let real = self.real(equipment).map(machine::Axis::actual);
        (real.or(self.encoder.as_ref().map(Encoder::measured))).unwrap_or(self.setpoints.due())
    }

    /// Ends its order and all that wait, and leaves it moving as it is.
    pub fn dismiss(&mut self, standing: Standing, cells: &mut [Word]) {
        self.end_order(standing, cells);
        while let Some((_, owner)) = self.buffer.pop_front() {
            owner.tell(standing, cells);
        }
    }

    pub fn end_order(&mut self, standing: Standing, cells: &mut [Word]) {
        self.owner.end(standing, cells);
        if let Some(Task::Coupled(coupling)) = &mut self.task {
            coupling.phaser.end(standing, cells);
        }
    }

    /// The same, and stops it as fast as it may.
    pub fn brake(&mut self, standing: Standing, cells: &mut [Word]) {
        self.dismiss(standing, cells);
        self.is_leaving = false;
        let mut mover = self.limiter;
        mover.take_over(&self.planned);
        self.task = self.task.map(|_| Task::Discrete(mover));
    }

    /// A mover that carries on from its motion. Easing an acceleration a off at jerk j changes the
    /// velocity by a²/2j, so the jerk is raised until that neither turns the axis back nor takes it
    /// much faster. If it still could not stop inside the travel, it gets the axis's own limits.
    pub fn mover_for(&self, mut dynamics: Dynamics) -> Mover {
        let (motion, limits) = (Motion::of(&self.planned), &self.setup.limits);
        let velocity = motion.velocity / self.period;
        let acceleration = motion.acceleration / (self.period * self.period);
        let room = match velocity * acceleration < 0.0 {
            true => velocity.abs(),
            false => (limits.velocity - velocity.abs()).min(velocity.abs()),
        };
        let needed = 1.05 * acceleration * acceleration / (2.0 * room.max(1e-9));
        dynamics.jerk = dynamics.jerk.max(needed).min(limits.jerk);
        let [mut own, mut hardest] =
            [dynamics, Dynamics::of(limits, 1.0)].map(|it| it.mover(self.period));
        own.take_over(&self.planned);
        hardest.take_over(&self.planned);
        let ([low, high], [least, most]) = (limits.travel, own.braking_range());
        let moves = motion.velocity != 0.0;
        if moves && (least < low || most > high) {
            hardest
        } else {
            own
        }
    }

    /// Whether MC_Stop or MC_Power keeps jobs, jogs and homing from it too.
    pub fn is_held(&self) -> bool {
        self.stopper.is_some() || self.is_switched_off
    }

    /// Lets it run on at its present velocity.
    pub fn run_on(&mut self) {
        let (velocity, mut mover) = (
            self.motion().velocity,
            Dynamics::of(&self.setup.limits, 1.0).mover(self.period),
        );
        let speed = (velocity.abs() / self.period).min(self.setup.limits.velocity);
        mover.take_over(&self.planned);
        self.task = Some(self.continuous(mover, speed.copysign(velocity)));
    }

    /// `velocity` is in units a second.
    pub fn continuous(&self, mut mover: Mover, velocity: f64) -> Task {
        let [low, high] = self.setup.limits.travel;
        if velocity != 0.0 {
            mover.move_to(if velocity < 0.0 { low } else { high }, velocity.abs());
        }
        Task::Continuous(mover, velocity * self.period)
    }

    /// Makes this cycle's setpoint. `master` has made its own.
    pub fn advance(
        &mut self,
        (master, noise): (Motion, Noise),
        cams: &[Cam],
        equipment: &mut Equipment,
        cells: &mut [Word],
    ) {
        if let Some(real) = self.coupling().and(self.real_mut(equipment)) {
            real.stop_shaping();
            self.planned = self.setpoints;
        }
        if self.is_leaving && master.velocity == 0.0 && master.acceleration == 0.0 {
            self.brake(Standing::Aborted, cells);
        }
        let lags = (self.real(equipment)).is_some_and(|it| it.is_behind());
        let setpoint = match self.awaits_take_up(equipment) {
            true => Some(self.planned.newest()),
            false => self.step(master, lags, cams, cells),
        };
        let mut real = self.real_mut(equipment);
        match (setpoint, &mut real) {
            (Some(setpoint), Some(real)) if real.power.is_driving() => real.follow_plc(setpoint),
            (_, Some(real)) => {
                real.take_from_plc();
                self.task = None;
            }
            (_, None) => {}
        }
        match real {
            Some(real) => {
                (self.planned, self.setpoints) = (*real.setpoints(), *real.commanded());
                self.planned.push(real.proposal());
                self.setpoints.push(real.shaped_proposal());
            }
            None => {
                self.planned.push(setpoint.unwrap_or(self.planned.newest()));
                self.setpoints = self.planned;
            }
        }
        if self.encoder.is_none() {
            let coupling = self.coupling().filter(|_| noise.position > 0.0);
            self.noise = noise.times(coupling.map_or(0.0, |it| it.law.steepness(cams)));
        }
        self.note_direction();
    }

    /// A move from rest waits until the motor has crossed its play, as a jog does. A slave cannot.
    fn awaits_take_up(&self, equipment: &mut Equipment) -> bool {
        let target = match &self.task {
            Some(Task::Discrete(mover) | Task::Continuous(mover, _)) if mover.is_still() => {
                mover.target()
            }
            _ => None,
        };
        (target.zip(self.real_mut(equipment))).is_some_and(|(it, real)| !real.take_up_towards(it))
    }

    /// It has turned once it has come back by more than its noise.
    fn note_direction(&mut self) {
        let Motion {
            position, velocity, ..
        } = self.motion();
        let sense = if self.went_back { -1.0 } else { 1.0 };
        let retreat = sense * (self.furthest - position);
        let has_turned = match self.noise.position > 0.0 {
            true => retreat > self.noise.position,
            false => sense * velocity < 0.0,
        };
        if has_turned || retreat < 0.0 || self.noise.position == 0.0 {
            self.furthest = position;
        }
        self.went_back ^= has_turned;
    }

    /// `None` once it has no task. One is done when its last setpoint has come back over the bus, and
    /// neither shaping nor compensation `lags` behind that.
    fn step(
        &mut self,
        master: Motion,
        lags: bool,
        cams: &[Cam],
        cells: &mut [Word],
    ) -> Option<f64> {
        let travel = self.setup.limits.travel;
        let rests = self.setpoints.is_steady() && !lags;
        let error = match self.task.as_mut()? {
            Task::Discrete(mover) if mover.is_done() && rests => {
                self.task = None;
                self.owner.end(Standing::Done, cells);
                return None;
            }
            Task::Continuous(mover, velocity) if mover.is_done() && *velocity != 0.0 => {
                Error::Travel
            }
            Task::Discrete(mover) => {
                return Some(limited(mover, &self.limiter, &self.planned, travel));
            }
            Task::Continuous(mover, velocity) => {
                let setpoint = limited(mover, &self.limiter, &self.planned, travel);
                let unshaped = self.planned.differences().0 - self.setpoints.differences().0;
                let is_there = (mover.motion().velocity - *velocity).abs() + unshaped.abs()
                    <= 1e-6 * velocity.abs() + mover.tolerance();
                self.owner.tell(
                    if is_there {
                        Standing::Reached
                    } else {
                        Standing::Active
                    },
                    cells,
                );
                return Some(setpoint);
            }
            Task::Coupled(coupling) => {
                match coupling.step(master, travel, self.setup.tolerance, cams, cells) {
                    Ok(setpoint) => {
                        if coupling.is_synchronous {
                            self.owner.tell(Standing::Reached, cells);
                        }
                        return Some(setpoint);
                    }
                    Err(error) => error,
                }
            }
        };
        self.error = Some(error);
        self.brake(error.into(), cells);
        let Some(Task::Discrete(mover)) = &mut self.task else {
            return None;
        };
        Some(mover.step())
    }
}

/// A move's own limits may be too gentle for the motion that it took over. Then the axis's limits
/// take their place for good, and keep it under its top speed and inside its travel.
fn limited(mover: &mut Mover, limiter: &Mover, setpoints: &History<f64>, travel: [f64; 2]) -> f64 {
    let (heading, wanted) = (mover.heading(), mover.step());
    let allowed = limiter.nearest(setpoints, wanted, travel);
    if (allowed - wanted).abs() <= 1e-6 * limiter.jerk() + 4.0 * f64::EPSILON * wanted.abs() {
        return wanted;
    }
    let mut setpoints = *setpoints;
    setpoints.push(allowed);
    *mover = *limiter;
    mover.take_over(&setpoints);
    if let Some((target, speed)) = heading {
        mover.move_to(target, speed);
    }
    allowed
}

/// From 0 to below `modulo`. What lacks only rounding of a whole turn is 0.
pub(super) fn within(position: f64, modulo: f64) -> f64 {
    (position - modulo * floor(position / modulo + WHOLE)).max(0.0)
}
