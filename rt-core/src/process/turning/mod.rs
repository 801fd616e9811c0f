//! Motion that is tied to the spindle: threading, rigid tapping, orientation, feed per revolution
//! and constant surface speed.
//!
//! Threads and taps are not on the planned path, and read no override.
//!
//! ```text
//! Idle → Locking → Threading → Idle
//!      → Orienting → Tapping → Idle
//!      → Settling → Idle
//! ```

mod hole;
mod hooks;
mod pass;
mod play;
mod tap;
mod thread;

pub use crate::interface::process::turning::*;
use hole::Hole;
use pass::Pass;
use tap::Stroke;
use thread::Thread;

use crate::base::Limits;
use crate::interface::{Cause, Settings, SyncFailure};
use crate::machine::{Axis, Equipment, Intent, Spindle};
use crate::path::{AXES, Overrides, Point, Tag, path_limits};

/// Turns by which the axes may be out of step with the spindle before the thread counts as lost.
const MAX_PHASE_ERROR: f64 = 0.25;
/// A speed within this share of the programmed one leaves the feed alone. It is the estimate's noise.
const STEADY: f64 = 0.002;

#[derive(Clone, Copy, Debug)]
enum Stage {
    Idle,
    /// Waiting for the surface speed where the axes stand.
    Settling,
    /// Waiting for the spindle's speed and index pulse.
    Locking,
    Threading(Thread),
    Orienting {
        aim: Aim,
        is_aimed: bool,
        then: Option<Tap>,
    },
    Tapping(Stroke),
}

#[derive(Debug)]
pub(crate) struct Turning {
    limits: [Limits; AXES],
    period: f64,
    stage: Stage,
    pass: Pass,
    coupling: Coupling,
    /// This cycle's setpoint, while the axes follow the spindle.
    setpoint: Option<Point>,
    /// The move of a pass that it belongs to.
    tag: Option<Tag>,
    /// Until the tap is out of it.
    hole: Option<Hole>,
}

impl Turning {
    pub fn new(settings: &Settings) -> Self {
        Self {
            limits: path_limits(&settings.path_limits(), settings.period),
            period: settings.period,
            stage: Stage::Idle,
            pass: Pass::new(),
            coupling: Coupling::default(),
            setpoint: None,
            tag: None,
            hole: None,
        }
    }

    /// It is said to be in only before homing, where the hole's place means nothing.
    pub fn set_tap_in(&mut self, is_in: bool) {
        self.hole = is_in.then(|| Hole::new([0.0; AXES], [0.0; AXES]));
    }

    /// Forgets the order in hand. The coupling stays, for a job that is planned anew.
    fn discard(&mut self) {
        self.stage = Stage::Idle;
        self.pass.clear();
    }

    fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Idle)
    }

    /// Whether the order in hand is a thread or a tap, and not for the spindle alone.
    fn is_cut(&self) -> bool {
        !matches!(
            self.stage,
            Stage::Idle | Stage::Settling | Stage::Orienting { then: None, .. }
        )
    }

    /// Whether it has an order that a hold keeps from starting.
    fn is_waiting(&self) -> bool {
        match self.stage {
            Stage::Settling | Stage::Locking => true,
            Stage::Orienting { is_aimed, .. } => !is_aimed,
            _ => false,
        }
    }

    fn take(&mut self, order: Order, equipment: &mut Equipment) {
        let orienting = |aim, then| Stage::Orienting {
            aim,
            is_aimed: false,
            then,
        };
        match order {
            Order::Leg(segment) if self.pass.add(&segment, equipment.point(Axis::setpoint)) => {}
            // A pass with a move missing must not be cut, and an empty one is refused.
            Order::Leg(_) => {
                self.pass.clear();
                self.stage = Stage::Locking;
            }
            Order::Thread => {
                equipment.spindle.iter_mut().for_each(|it| it.pin(true));
                self.stage = Stage::Locking;
            }
            Order::Tap(tap) => self.stage = orienting(Aim::default(), Some(tap)),
            Order::Orient(aim) => self.stage = orienting(aim, None),
            Order::Couple(coupling) => {
                self.coupling = coupling;
                if self.follow_surface(equipment) {
                    self.stage = Stage::Settling;
                }
            }
        }
    }

    /// Runs one cycle. A hold finishes a cut that has begun, and begins none. There may be a
    /// setpoint even if it fails.
    fn advance(&mut self, equipment: &mut Equipment, intent: Intent) -> Result<(), Cause> {
        (self.setpoint, self.tag) = (None, None);
        if intent == Intent::Stop {
            self.stop(equipment);
        }
        let here = equipment.point(Axis::setpoint);
        let axes = &mut equipment.axes;
        let outcome = match (self.stage, &mut equipment.spindle) {
            (Stage::Idle, _) => Ok(()),
            (_, None) => Err(SyncFailure::Stalled),
            (Stage::Settling | Stage::Locking, _) if intent == Intent::Hold => Ok(()),
            (Stage::Settling, Some(spindle)) => {
                if spindle.await_speed()? {
                    self.stage = Stage::Idle;
                }
                Ok(())
            }
            (Stage::Locking, Some(spindle)) => match spindle.await_speed()? {
                true => self.lock(spindle, axes),
                false => Ok(()),
            },
            (Stage::Threading(thread), _) if intent == Intent::Hold && !thread.has_begun() => {
                self.stage = Stage::Locking;
                Ok(())
            }
            (Stage::Threading(thread), Some(spindle)) => {
                thread.take_up(&self.pass, axes);
                self.cut(thread, spindle)
            }
            (Stage::Orienting { .. }, Some(spindle)) => self.orient(spindle, axes, here, intent),
            (Stage::Tapping(stroke), Some(spindle)) => self.tap(stroke, spindle, axes),
        };
        outcome.map_err(Cause::Sync)
    }

    /// A threading tool stops at once. A tap would break, so it stops with the spindle.
    fn stop(&mut self, equipment: &mut Equipment) {
        match &mut self.stage {
            Stage::Tapping(stroke) => stroke.stop(),
            Stage::Threading(_) => {
                equipment.brake_path_axes();
                self.discard();
            }
            _ => self.discard(),
        }
    }

    fn lock(&mut self, spindle: &Spindle, axes: &mut [Axis]) -> Result<(), SyncFailure> {
        if spindle.target() == 0.0 || spindle.is_stalled() || self.pass.is_empty() {
            return Err(SyncFailure::Stalled);
        }
        if spindle.shaft.seeks_index() {
            return Ok(());
        }
        let thread = Thread::lock(&self.pass, spindle, &self.limits, self.period)?;
        match thread.take_up(&self.pass, axes) {
            true => self.cut(thread, spindle),
            false => Ok(()),
        }
    }

    fn cut(&mut self, mut thread: Thread, spindle: &Spindle) -> Result<(), SyncFailure> {
        let outcome = thread.follow(spindle);
        self.stage = Stage::Threading(thread);
        if thread.has_begun() {
            (self.setpoint, self.tag) = self.pass.at(thread.phase(), &thread.fit).unzip();
        }
        if thread.phase() > self.pass.outline.turns + thread.fit.lead() {
            self.discard();
        }
        outcome
    }

    fn orient(
        &mut self,
        spindle: &mut Spindle,
        axes: &mut [Axis],
        here: Point,
        intent: Intent,
    ) -> Result<(), SyncFailure> {
        let Stage::Orienting {
            aim,
            is_aimed,
            then,
        } = &mut self.stage
        else {
            return Ok(());
        };
        if !*is_aimed {
            match (intent, *then) {
                (Intent::Hold, _) => spindle.stop_positioning(),
                (_, Some(Tap { back: None, .. })) => {
                    spindle.position().mover.stop();
                    *is_aimed = true;
                }
                _ => *is_aimed = spindle.aim(aim),
            }
        } else if spindle.has_arrived() {
            match *then {
                None => self.stage = Stage::Idle,
                // The operator may turn the spindle during the hold.
                Some(_) if intent == Intent::Hold => *is_aimed = false,
                Some(tap) if !tap::take_up(axes, &here, &tap.end) => {}
                Some(tap) => {
                    let fits = tap.outline(here).check_speed(&self.limits, tap.top_speed());
                    fits.map_err(|_| SyncFailure::Outrun)?;
                    let stroke = Stroke::begin(tap, here, spindle, &self.limits, self.period);
                    self.stage = Stage::Tapping(stroke);
                    if tap.back.is_some() {
                        self.hole = Some(Hole::new(here, tap.end));
                    }
                }
            }
        }
        Ok(())
    }

    fn tap(
        &mut self,
        mut stroke: Stroke,
        spindle: &mut Spindle,
        axes: &mut [Axis],
    ) -> Result<(), SyncFailure> {
        let outcome = stroke.follow(spindle, axes);
        self.setpoint = Some(stroke.position());
        self.stage = match stroke.is_over() {
            true => Stage::Idle,
            false => Stage::Tapping(stroke),
        };
        outcome
    }

    /// For one cycle of the path: has the spindle follow X, and returns the overrides at which the
    /// feed follows the spindle.
    fn couple(&self, equipment: &mut Equipment, overrides: Overrides) -> Overrides {
        self.follow_surface(equipment);
        let Some(spindle) = equipment.spindle.as_ref().filter(|it| it.target() != 0.0) else {
            return overrides;
        };
        let rate = spindle.shaft.ahead().velocity * 60.0 / self.period / spindle.programmed();
        if !self.coupling.per_turn || (rate - 1.0).abs() < STEADY {
            return overrides;
        }
        let rate = rate.clamp(0.0, MAX_FEED_RATE);
        Overrides {
            feed: overrides.feed * rate,
            fixed: overrides.fixed * rate,
            ..overrides
        }
    }

    /// In G96, gives a turning spindle the speed for this X, and tells whether it did.
    fn follow_surface(&self, equipment: &mut Equipment) -> bool {
        let Some(surface) = self.coupling.surface else {
            return false;
        };
        let [x, ..] = equipment.point(Axis::setpoint);
        let Some(spindle) = equipment.spindle.as_mut().filter(|it| it.target() != 0.0) else {
            return false;
        };
        spindle.set_speed(surface.speed_at(x).copysign(spindle.target()));
        true
    }

    /// A feed per revolution would wait for ever on a spindle that has stalled.
    fn watch(&self, equipment: &Equipment) -> Result<(), Cause> {
        match self.coupling.per_turn && equipment.spindle.iter().any(Spindle::is_stalled) {
            true => Err(Cause::Sync(SyncFailure::Stalled)),
            false => Ok(()),
        }
    }
}
