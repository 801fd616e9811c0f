//! The PLC's phase of the cycle, and what inhibits do.

use super::Controller;
use super::mode::Mode;
use crate::interface::{Command, Jog, Refusal};
use crate::machine::{Axis, Job, ProcessList};
use crate::process::plc::{Inhibits, Phase, Plc, Surroundings};

/// The start and jog inhibits as they were when homing began.
pub(super) type HomingInhibits = Option<[bool; 2]>;

impl Controller {
    fn inhibits(&self) -> Inhibits {
        (self.processes.installed.plc.as_deref()).map_or(Inhibits::default(), Plc::inhibits)
    }

    fn inhibits_spindle(&self) -> bool {
        (self.processes.installed.plc.as_deref()).is_some_and(Plc::inhibits_spindle)
    }

    fn phase(&self) -> Phase {
        match self.mode {
            Mode::Resetting(_) => Phase::Resetting,
            _ if self.equipment.fault.is_some() => Phase::Faulted,
            Mode::Disabled => Phase::Off,
            Mode::Ready => Phase::Ready,
            Mode::Homing { .. } => Phase::Homing,
            Mode::Job => Phase::Job,
            Mode::Aborting { .. } => Phase::Aborting,
            _ => Phase::Switching,
        }
    }

    /// Feed, rapid and spindle.
    fn overrides_in_force(&self) -> [f64; 3] {
        let (feed, equipment) = (self.operators_feed(), &self.equipment);
        let spindle = equipment.spindle.as_ref().map(|it| it.speed_override());
        let spindle = spindle.or(equipment.laser.as_ref().map(|it| it.scale));
        [
            feed,
            self.rapid_override.unwrap_or(feed.min(1.0)),
            spindle.unwrap_or(1.0),
        ]
    }

    #[inline(always)]
    pub(super) fn scan_plc(&mut self) {
        if self.processes.installed.plc.is_some() {
            self.heed_plc();
        }
    }

    #[cold]
    fn heed_plc(&mut self) {
        self.status.state = self.state();
        let (phase, overrides) = (self.phase(), self.overrides_in_force());
        let Some(plc) = &mut self.processes.installed.plc else {
            return;
        };
        let outcome = plc.cycle(&mut Surroundings {
            equipment: &mut self.equipment,
            handwheels: &mut self.processes.installed.panel,
            status: &self.status,
            phase,
            overrides,
        });
        let order = plc.take_order(phase, &self.equipment);
        if let Err(cause) = outcome {
            self.raise(cause);
        }
        // Its blocks see by the machine's phase whether it was obeyed.
        _ = order.map(|command| self.obey(command));
        let inhibits = self.inhibits();
        if inhibits.abort && matches!(self.mode, Mode::Job | Mode::Homing { .. }) {
            self.abort();
        }
        self.inhibit_homing(inhibits);
        if inhibits.hold {
            self.hold_if_under_way();
        }
        if inhibits.jog {
            for axis in 0..self.equipment.axes.len() {
                _ = self.obey(Command::Jog {
                    axis,
                    jog: Jog::Stop,
                });
            }
        }
    }

    /// A program may forbid jogs until the axes are homed, so only an inhibit of starts or jogs that
    /// comes during homing ends it. An absolute axis that is at home takes its reference all the same.
    fn inhibit_homing(&mut self, inhibits: Inhibits) {
        if !matches!(self.mode, Mode::Homing { .. }) {
            self.homing_inhibits = None;
            return;
        }
        let now = [inhibits.start, inhibits.jog];
        let before = self.homing_inhibits.replace(now).unwrap_or(now);
        let has_come = now.into_iter().zip(before).any(|(is, was)| is && !was);
        let moves = self.equipment.axes.iter().any(Axis::moves_to_home);
        if has_come || moves && (inhibits.hold || inhibits.feed) {
            self.abort();
        }
    }

    /// A process's job may follow something that no override can slow, such as a mill's line.
    #[inline(always)]
    pub(super) fn heed_feed_inhibit(&mut self) {
        if self.sequencer.is_process_job() && self.processes.any(|it| it.inhibits_feed()) {
            self.hold_if_under_way();
        }
        if self.equipment.stops.has_torch && self.is_torch_stalled() {
            self.hold_if_under_way();
        }
    }

    /// A torch that cannot move burns a hole.
    #[cold]
    fn is_torch_stalled(&mut self) -> bool {
        (self.equipment.spindle.as_ref()).is_some_and(|it| it.target() != 0.0)
            && (self.operators_feed() == 0.0 || self.processes.any(|it| it.inhibits_feed()))
    }

    #[cold]
    fn hold_if_under_way(&mut self) {
        if self.mode == Mode::Job && self.sequencer.flow().is_under_way() {
            self.hold();
        }
    }

    pub(super) fn require_uninhibited(&self, command: Command) -> Result<(), Refusal> {
        let inhibits = self.inhibits();
        let starts = matches!(
            command,
            Command::Start | Command::StartProcess(_) | Command::Resume | Command::Interject
        );
        let (homes, homing_moves) = match command {
            Command::Home { axes: set } => {
                let mut axes = self.equipment.axes.iter();
                (
                    true,
                    axes.any(|it| set & it.bit() != 0 && it.must_move_to_home()),
                )
            }
            _ => (false, false),
        };
        let words = match command {
            _ if (starts || homes) && inhibits.start => {
                "the PLC inhibits starting; see why with `motionctl plc`"
            }
            _ if (starts || homes) && inhibits.abort => {
                "the PLC's `machine.abort` is still true; see why with `motionctl plc`"
            }
            _ if (starts || homing_moves) && inhibits.hold => {
                "the PLC holds the machine; see why with `motionctl plc`"
            }
            _ if homing_moves && inhibits.feed => {
                "the PLC inhibits the feed, and so homing; see why with `motionctl plc`"
            }
            Command::Resume if self.equipment.stops.has_torch && self.operators_feed() == 0.0 => {
                "the torch would burn on the spot; raise the feed override first"
            }
            Command::Jog { jog, .. } | Command::JogTool { jog, .. }
                if inhibits.jog && jog != Jog::Stop =>
            {
                "the PLC inhibits jogging; see why with `motionctl plc`"
            }
            Command::Spindle(speed) | Command::FurtherSpindle { speed, .. }
                if speed != 0.0 && self.inhibits_spindle() =>
            {
                "the PLC inhibits the spindle; see why with `motionctl plc`"
            }
            _ => return Ok(()),
        };
        Err(Refusal::Process(words))
    }
}
