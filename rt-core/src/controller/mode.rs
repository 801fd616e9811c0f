//! The machine's state machine.
//!
//! ```text
//! Disabled → Enabling → Ready ⇄ Homing, Job → Aborting → Ready, or Disabling → Disabled
//! any → Stopped ⇄ Resetting → Disabled
//! ```

use super::Controller;
use crate::base::Timer;
use crate::interface::{Cause, State};
use crate::machine::{Flow, Job};

/// Seconds that a reset waits for the bus, beyond those that its devices take to start.
const BUS_TIMEOUT: f64 = 10.0;
/// Seconds between its tries, for devices may still be booting or a cable be put back meanwhile.
const BUS_RETRY: f64 = 2.0;
/// Seconds that a reset waits for the drives' faults to clear.
const DRIVE_TIMEOUT: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mode {
    Disabled,
    Enabling,
    Ready,
    /// `waiting` has a bit for each axis whose turn is yet to come.
    Homing {
        waiting: u32,
    },
    Job,
    /// Braking. Meanwhile the state is the one `shown`.
    Aborting {
        shown: State,
        then_disable: bool,
    },
    Disabling,
    /// Braking and switching off after a fault, or done with that. `cause` is the latest reason.
    Stopped {
        cause: Cause,
    },
    Resetting(Reset),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reset {
    bus: Timer,
    next_try: Timer,
    drives: Timer,
}

impl Mode {
    pub fn resetting(period: f64) -> Self {
        Self::Resetting(Reset {
            bus: Timer::new(BUS_TIMEOUT, period),
            next_try: Timer::new(0.0, period),
            drives: Timer::new(DRIVE_TIMEOUT, period),
        })
    }

    pub fn has_power(self) -> bool {
        !matches!(
            self,
            Self::Disabled | Self::Stopped { .. } | Self::Resetting(_)
        )
    }
}

impl Controller {
    pub(super) fn state(&self) -> State {
        match self.mode {
            _ if self.is_estopped => State::Estop,
            _ if self.equipment.fault.is_some() => State::Fault,
            Mode::Ready => State::Ready,
            Mode::Homing { .. } => State::Homing,
            Mode::Job if self.sequencer.flow() == Flow::Held => State::Held,
            Mode::Job if self.sequencer.is_active() => State::Running,
            Mode::Job => State::Ready,
            Mode::Aborting { shown, .. } => shown,
            _ => State::Disabled,
        }
    }

    /// Moves on from a mode whose work is done. `trouble` is what is wrong in this cycle.
    #[inline(always)]
    pub(super) fn advance_mode(&mut self, trouble: Option<Cause>) {
        self.wants_bus_recovery = false;
        match self.mode {
            Mode::Job if self.sequencer.is_active() => {}
            Mode::Disabled | Mode::Ready => {}
            _ => self.pursue_mode(trouble),
        }
        self.send_replies();
    }

    #[cold]
    fn pursue_mode(&mut self, trouble: Option<Cause>) {
        if self.is_estopped {
            self.quick_stop();
        }
        let equipment = &mut self.equipment;
        self.mode = match self.mode {
            Mode::Enabling
                if equipment.powers().all(|power| power.is_on()) && equipment.rests() =>
            {
                Mode::Ready
            }
            Mode::Homing { waiting } if equipment.rests() => self.home_next(waiting),
            Mode::Job if !self.sequencer.is_active() => Mode::Ready,
            Mode::Aborting { then_disable, .. }
                if !self.sequencer.is_active() && equipment.rests() =>
            {
                self.finish_abort(then_disable)
            }
            Mode::Disabling => match self.switch_off() {
                true => Mode::Disabled,
                false => Mode::Disabling,
            },
            Mode::Stopped { .. } => {
                self.switch_off();
                self.mode
            }
            Mode::Resetting(reset) => self.advance_reset(reset, trouble),
            mode => mode,
        };
    }

    fn home_next(&mut self, waiting: u32) -> Mode {
        let next = self.equipment.next_to_home(waiting);
        let axes = self.equipment.axes.iter_mut();
        axes.filter(|it| next & it.bit() != 0)
            .for_each(|it| it.start_homing());
        match next {
            0 => Mode::Ready,
            _ => Mode::Homing {
                waiting: waiting & !next,
            },
        }
    }

    fn advance_reset(&mut self, mut reset: Reset, trouble: Option<Cause>) -> Mode {
        if !self.switch_off() {
            return self.mode;
        }
        let (cause, timeout) = match (self.link.trouble, trouble) {
            (Some(_), _) if self.bus_is_starting => return self.mode,
            (Some(cause), _) => {
                if reset.next_try.tick() {
                    self.wants_bus_recovery = true;
                    reset.next_try = Timer::new(BUS_RETRY, self.period);
                }
                (cause, &mut reset.bus)
            }
            (None, Some(cause)) => (cause, &mut reset.drives),
            (None, None) => return self.clear_fault(),
        };
        if timeout.tick() {
            self.mode = Mode::Stopped { cause };
            self.raise(cause);
            return self.mode;
        }
        Mode::Resetting(reset)
    }
}
