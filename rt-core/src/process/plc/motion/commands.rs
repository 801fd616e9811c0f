//! What each block does that an `Execute` starts.

use super::Axes;
use super::axis::{Axis, Homing, HomingStage, Task};
use super::blocks::{Kind, OWN_OUTPUT};
use super::error::{Error, Outcome, Standing, require};
use super::instance::{Instance, Memory};
use super::order::{Dynamics, Following, Goal, LEFT_OUT, Order};
use super::readers::is_between;
use crate::base::Limits;
use crate::interface::process::plc::Word;
use crate::machine::Equipment;
use crate::process::plc::kind::word;
use crate::process::plc::phase::Phase;

/// The share of a slave's limits with which it gets onto a cam, unless the block gives others. The
/// rest is for the cam itself.
const CATCHING_UP: f64 = 0.5;
/// The same for a shift of phase.
const PHASING: f64 = 0.1;

impl Axes {
    /// At the rising edge, or at an update of an order under way.
    pub(super) fn command(
        &mut self,
        kind: Kind,
        instance: &mut Instance,
        is_update: bool,
        phase: Phase,
        equipment: &mut Equipment,
    ) -> Outcome {
        let (number, owner) = (instance.axis()?, instance.owner());
        let axis = self.axes.get_mut(number).ok_or(Error::NoSuchAxis)?;
        match kind {
            Kind::Home if axis.number().is_some() => return axis.home(instance, phase),
            Kind::Stop if axis.homing.is_some() => {
                let homing = axis.homing.take();
                self.wants_abort |= homing.is_some_and(|it| it.stage != HomingStage::Wanted);
                homing
                    .into_iter()
                    .for_each(|it| it.owner.tell(Standing::Aborted, instance.cells));
                axis.stopper = Some(owner);
                return Ok(());
            }
            Kind::Home | Kind::SetPosition => axis.set_position(kind, instance)?,
            Kind::Reset if phase.has_fault() => {
                self.wants_reset = true;
                return Ok(());
            }
            Kind::Reset => (axis.error, axis.refused) = (None, None),
            Kind::GearOut | Kind::CamOut => {
                require(axis.coupling().is_some(), Error::NotCoupled)?;
                axis.dismiss(Standing::Aborted, instance.cells);
                axis.run_on();
            }
            Kind::PhasingAbsolute | Kind::PhasingRelative => {
                return self.shift_phase(kind, number, instance);
            }
            Kind::TouchProbe => {
                instance.swap(Memory::Last, axis.trigger(instance));
                return Ok(());
            }
            Kind::AbortTrigger => axis.aborted_triggers += 1,
            _ => {
                let is_buffered = instance.is_on("BufferMode") && !is_update;
                // It counts on where the refused one would have left the axis. A halt counts on nothing.
                let follows_refusal = is_buffered && axis.refused.is_some_and(|it| it != owner);
                require(!follows_refusal || kind == Kind::Halt, Error::AfterRefusal)?;
                let limits = axis.setup.limits;
                let rated = axis.real(equipment).map_or(limits, |it| it.rated_limits());
                let (order, cells) = (order(kind, instance, &limits, &rated), &mut *instance.cells);
                let outcome = order.and_then(|it| {
                    self.give(number, (it, owner), is_buffered, phase, equipment, cells)
                });
                if let Some(axis) = self.axes.get_mut(number) {
                    axis.refused = outcome.is_err().then_some(owner);
                }
                return outcome;
            }
        }
        owner.tell(Standing::Done, instance.cells);
        Ok(())
    }

    /// A later call of one that no axis works on.
    pub(super) fn go_on(
        &mut self,
        kind: Kind,
        instance: &mut Instance,
        phase: Phase,
        equipment: &Equipment,
    ) {
        let end = match (kind, phase) {
            (Kind::Reset, Phase::Resetting) => None,
            (Kind::Reset, Phase::Faulted) => Some(Error::MachineFault.into()),
            (Kind::Reset, _) => Some(Standing::Done),
            // One that has ended homing has no move of its own to wait for.
            (Kind::Stop, _) => {
                let axis = self
                    .axes
                    .iter()
                    .find(|it| it.stopper == Some(instance.owner()));
                let real = axis
                    .filter(|it| it.task.is_none())
                    .and_then(|it| it.real(equipment));
                real.is_some_and(|it| it.is_at_rest())
                    .then_some(Standing::Done)
            }
            (Kind::TouchProbe, _) => self.watch_trigger(instance, equipment),
            _ => None,
        };
        if let Some(standing) = end {
            instance.owner().tell(standing, instance.cells);
        }
    }

    /// An edge that no drive has latched lay half a cycle back, on average, and the input's delay.
    fn watch_trigger(&self, instance: &mut Instance, equipment: &Equipment) -> Option<Standing> {
        let axis = self.axes.get(instance.axis().ok()?)?;
        let trigger = axis.trigger(instance);
        let last = instance.swap(Memory::Last, trigger);
        if last / 2 != trigger / 2 {
            return Some(Standing::Aborted);
        }
        (last < trigger).then_some(())?;
        let delay = instance.seconds("Delay");
        let position = match (axis.real(equipment), axis.encoder) {
            (Some(real), _) if real.has_latch() => real.edge_position(),
            (Some(real), _) => real.edge_position() - delay * real.actual_velocity(),
            (_, Some(encoder)) => encoder.after(-0.5 - delay / axis.period),
            _ => axis.setpoints.coming_due() - (0.5 + delay / axis.period) * axis.motion().velocity,
        };
        let (position, window) = (
            axis.shown(position),
            ["FirstPosition", "LastPosition"].map(|it| instance.real(it)),
        );
        (!instance.is_on("WindowOnly") || is_between(position, window, axis.setup.modulo))
            .then_some(())?;
        instance.show(OWN_OUTPUT, &[word(position)]);
        Some(Standing::Done)
    }

    /// Its limits are in the master's units. A relative shift adds to one that is under way.
    fn shift_phase(&mut self, kind: Kind, slave: usize, instance: &mut Instance) -> Outcome {
        let axis = self.axes.get_mut(slave).ok_or(Error::NoSuchAxis)?;
        let Some(Task::Coupled(coupling)) = &mut axis.task else {
            return Err(Error::NotCoupled);
        };
        require(
            coupling.master == instance.reference("Master")?,
            Error::NotCoupled,
        )?;
        let share = coupling.law.steepness(&self.cams).max(1e-6).recip();
        let [usual, most] = [PHASING * share, share].map(|it| Dynamics::of(&axis.setup.limits, it));
        let (dynamics, shift) = (
            usual.with(instance.dynamics(), most)?,
            instance.sane("PhaseShift")?,
        );
        require(dynamics.velocity > 0.0, Error::BadValue)?;
        let (old, mut mover) = (coupling.phase, dynamics.mover(axis.period));
        let from = (kind == Kind::PhasingRelative).then(|| old.target().unwrap_or(old.position()));
        mover.take_over(&old.motion().history());
        mover.move_to(from.unwrap_or(0.0) + shift, dynamics.velocity);
        coupling.phaser.end(Standing::Aborted, instance.cells);
        (coupling.phase, coupling.phaser) = (mover, instance.owner());
        Ok(())
    }
}

impl Axis {
    /// A touch probe's input in the lowest bit, under the count of aborts.
    fn trigger(&self, instance: &Instance) -> Word {
        2 * self.aborted_triggers + instance.input("TriggerInput")
    }

    /// An axis with no drive is homed by this too.
    fn set_position(&mut self, kind: Kind, instance: &Instance) -> Outcome {
        let position = match kind == Kind::Home && instance.real("Position") == LEFT_OUT {
            true => 0.0,
            false => instance.sane("Position")?,
        };
        let here = (self.encoder).map_or(self.setpoints.newest(), |it| it.measured());
        self.offset = match instance.is_on("Relative") {
            true => position + self.offset,
            false => position - here,
        };
        Ok(())
    }

    fn home(&mut self, instance: &mut Instance, phase: Phase) -> Outcome {
        self.require_usable(phase)?;
        require(self.stopper.is_none(), Error::Stopping)?;
        let is_free = self.task.is_none() && self.homing.is_none();
        require(
            is_free && matches!(phase, Phase::Ready | Phase::Homing),
            Error::Taken,
        )?;
        let position = instance.real("Position");
        if position != LEFT_OUT {
            instance.sane("Position")?;
        }
        self.homing = Some(Homing {
            owner: instance.owner(),
            position,
            stage: HomingStage::Wanted,
        });
        Ok(())
    }
}

/// A block may ask for the `rated` limits, and gets what compensation has left of them. Only a velocity
/// that is to be kept cannot be lowered.
fn order(kind: Kind, instance: &Instance, limits: &Limits, rated: &Limits) -> Outcome<Order> {
    require(
        matches!(instance.input("BufferMode"), 0 | 1),
        Error::BadValue,
    )?;
    let (mut given, mut share) = (instance.dynamics(), 1.0);
    let goal = match kind {
        Kind::MoveAbsolute => Goal::Absolute(instance.sane("Position")?, instance.direction()?),
        Kind::MoveRelative => Goal::Relative(instance.sane("Distance")?),
        Kind::MoveAdditive => Goal::Additive(instance.sane("Distance")?),
        Kind::MoveVelocity => {
            let sign = given[0].signum();
            given[0] = given[0].abs();
            Goal::Velocity(sign, instance.direction()?)
        }
        Kind::Stop => Goal::Stop,
        Kind::GearIn | Kind::GearInPos | Kind::CamIn => {
            share = if kind == Kind::GearIn {
                1.0
            } else {
                CATCHING_UP
            };
            Goal::Follow(instance.reference("Master")?, following(kind, instance)?)
        }
        _ => Goal::Halt,
    };
    // A stop is never refused for its limits: it gets the axis's own.
    if matches!(goal, Goal::Stop | Goal::Halt) {
        let most = [
            LEFT_OUT,
            limits.acceleration,
            limits.acceleration,
            limits.jerk,
        ];
        for (value, most) in given.iter_mut().zip(most) {
            *value = value.max(0.0).min(most);
        }
    }
    let mut most = Dynamics::of(rated, 1.0);
    if matches!(goal, Goal::Velocity(..)) {
        most.velocity = limits.velocity;
    }
    let dynamics = Dynamics::of(limits, share)
        .with(given, most)?
        .within(limits);
    Ok(Order { goal, dynamics })
}

fn following(kind: Kind, instance: &Instance) -> Outcome<Following> {
    let pair = |a, b| Ok([instance.sane(a)?, instance.sane(b)?]);
    if kind == Kind::CamIn {
        let (master, slave) = (
            pair("MasterScaling", "MasterOffset")?,
            pair("SlaveScaling", "SlaveOffset")?,
        );
        require(
            master[0] != 0.0 && matches!(instance.input("StartMode"), 0 | 1),
            Error::BadValue,
        )?;
        let (cam, is_relative) = (
            instance.reference("CamTableID")?,
            instance.is_on("StartMode"),
        );
        return Ok(Following::Cam {
            cam,
            master,
            slave,
            is_relative,
        });
    }
    let [numerator, denominator] = pair("RatioNumerator", "RatioDenominator")?;
    let (ratio, distance) = (
        numerator / denominator,
        instance.sane("MasterStartDistance")?,
    );
    require(ratio.abs() <= 1e6 && distance >= 0.0, Error::BadValue)?;
    Ok(match kind {
        Kind::GearIn => Following::Gear(ratio),
        _ => Following::GearAt {
            ratio,
            at: pair("MasterSyncPosition", "SlaveSyncPosition")?,
            distance,
        },
    })
}
