//! PLCopen motion: the axes that the PLC's blocks move and follow.
//!
//! A block's call gives an order. The axis then works on it in every cycle, called or not, and its
//! setpoints pass the guard like any others.

mod axis;
mod blocks;
mod calls;
mod cam;
mod cam_switch;
mod commands;
mod coupling;
mod encoder;
mod error;
mod instance;
mod order;
mod readers;
mod start;

use alloc::vec::Vec;

use axis::{Axis, HomingStage};
pub use axis::{AxisSetup, Source};
pub use blocks::{AXIS, BLOCKS, CAM, ENUMERATIONS};
pub use cam::{Cam, CamPoint, Extent};
pub use error::ERRORS;
use error::{Error, Owner, Standing};
use order::LEFT_OUT;

use super::phase::Phase;
use crate::base::image::Inputs;
use crate::interface::process::plc::Word;
use crate::interface::{Command, Jog, Refusal};
use crate::machine::{Equipment, Stop};

/// The most axes, with virtual ones and encoders.
pub const MAX_AXES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Axes {
    axes: Vec<Axis>,
    cams: Vec<Cam>,
    wants_reset: bool,
    wants_abort: bool,
    /// Whether an MC_Power has been switched off, and the drives have not followed yet.
    may_switch_off: bool,
}

impl Axes {
    pub fn new(axes: &[AxisSetup], cams: Vec<Cam>, period: f64) -> Self {
        let axes = axes
            .iter()
            .take(MAX_AXES)
            .map(|&it| Axis::new(it, period))
            .collect();
        Self {
            axes,
            cams,
            ..Self::default()
        }
    }

    pub fn sense(&mut self, inputs: &Inputs) {
        let encoders = self.axes.iter_mut().filter_map(|it| it.encoder.as_mut());
        encoders.for_each(|it| it.sense(inputs));
    }

    /// The setpoint that is due, as the program sees it.
    pub fn position(&self, axis: usize) -> Option<f64> {
        let axis = self.axes.get(axis)?;
        Some(
            axis.shown(
                axis.encoder
                    .map_or(axis.setpoints.due(), |it| it.measured()),
            ),
        )
    }

    pub fn velocity(&self, axis: usize) -> Option<f64> {
        (self.axes.get(axis)).map(|it| it.motion().velocity / it.period)
    }

    /// Before a scan: sees how homing stands, and begins buffered orders.
    pub fn follow_phase(
        &mut self,
        phase: Phase,
        is_in_hole: bool,
        equipment: &mut Equipment,
        cells: &mut [Word],
    ) {
        for axis in &mut self.axes {
            // Homing and enabling move the setpoints to the encoder, after this cycle's were made.
            if let Some(real) = axis.real(equipment) {
                (axis.planned, axis.setpoints) = (*real.setpoints(), *real.commanded());
                axis.is_pinned = is_in_hole && real.settings.slot.is_some();
            }
            if phase == Phase::Resetting {
                (axis.error, axis.refused) = (None, None);
            }
            let is_over = |stage| {
                stage == HomingStage::Asked || stage == HomingStage::Begun && phase != Phase::Homing
            };
            if let Some(homing) = axis.homing.take_if(|it| is_over(it.stage)) {
                let has_homed = homing.stage == HomingStage::Begun;
                if has_homed && homing.position != LEFT_OUT {
                    axis.offset = homing.position - axis.setpoints.newest();
                }
                homing.owner.tell(
                    if has_homed {
                        Standing::Done
                    } else {
                        Error::HomingRefused.into()
                    },
                    cells,
                );
            }
        }
        for number in 0..self.axes.len() {
            self.take_from_buffer(number, phase, equipment, cells);
        }
    }

    /// The machine homes axes only while all stand, and refuses otherwise. Blocks that are started
    /// together home together, and wait only for other homing.
    pub fn take_order(&mut self, phase: Phase, equipment: &Equipment) -> Option<Command> {
        if core::mem::take(&mut self.wants_reset) {
            return Some(Command::Reset);
        }
        if core::mem::take(&mut self.wants_abort) {
            return Some(Command::Abort);
        }
        let mut set = 0;
        for axis in self.axes.iter_mut().filter(|_| phase != Phase::Homing) {
            let bit = axis.real(equipment).map_or(0, |it| it.bit());
            if let Some(homing) = axis
                .homing
                .as_mut()
                .filter(|it| it.stage == HomingStage::Wanted)
            {
                (homing.stage, set) = (HomingStage::Asked, set | bit);
            }
        }
        (set != 0).then_some(Command::Home { axes: set })
    }

    /// Refuses to move an axis that a block holds.
    pub fn admit(&self, command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        let mut held = self.axes.iter().filter(|it| it.is_held()).filter_map(|it| {
            Some((
                it.real(equipment)?,
                matches!(it.setup.source, Source::Reserved(_)),
            ))
        });
        let is_moved = held.any(|(real, is_a_processes)| match *command {
            Command::Jog { jog: Jog::Stop, .. } | Command::JogTool { jog: Jog::Stop, .. } => false,
            Command::Jog { axis, .. } => axis == real.index,
            Command::Home { axes } => axes & real.bit() != 0,
            Command::Start | Command::Resume | Command::Interject | Command::JogTool { .. } => {
                real.settings.slot.is_some()
            }
            Command::StartProcess(_) => real.settings.slot.is_some() || is_a_processes,
            _ => false,
        });
        match is_moved {
            true => Err(Refusal::Process(
                "the PLC holds an axis with MC_Stop or MC_Power; see why with `motionctl plc`",
            )),
            false => Ok(()),
        }
    }

    /// These of the machine's axes are about to home, which makes their positions jump.
    pub fn note_homing(&mut self, set: u32) {
        let homes = |it: &&mut Axis| {
            it.number()
                .is_some_and(|it| set.unbounded_shr(it as u32) & 1 != 0)
        };
        for axis in self.axes.iter_mut().filter(homes) {
            axis.offset = 0.0;
            axis.homing
                .iter_mut()
                .for_each(|it| it.stage = HomingStage::Begun);
        }
    }

    /// Every stop but a hold ends all orders, and each axis brakes by itself. Only a slave whose master
    /// brakes too stays with that, so that a knife does not tear its web.
    pub fn stop_all(&mut self, stop: Stop, cells: &mut [Word]) {
        let standing = match stop {
            Stop::Hold | Stop::Abort | Stop::Disable => Standing::Aborted,
            _ => Error::MachineFault.into(),
        };
        let encoders = (self.axes.iter().enumerate()).fold(0_u64, |set, (number, it)| {
            set | u64::from(it.encoder.is_some()) << number
        });
        let is_orderly = !matches!(stop, Stop::GuardTrip | Stop::Emergency);
        for axis in &mut self.axes {
            let follows = axis
                .coupling()
                .is_some_and(|it| it.is_synchronous && encoders >> it.master & 1 == 0);
            if follows && is_orderly {
                axis.dismiss(standing, cells);
                axis.is_leaving = true;
                continue;
            }
            axis.brake(standing, cells);
            // The guard may have thrown its last setpoint away, so the machine's axis does the braking.
            axis.task
                .take_if(|_| !matches!(axis.setup.source, Source::Virtual));
            axis.homing
                .take()
                .into_iter()
                .for_each(|it| it.owner.tell(standing, cells));
        }
    }

    /// The program starts anew, after a stop.
    pub fn forget_blocks(&mut self) {
        for axis in &mut self.axes {
            (axis.stopper, axis.is_switched_off, axis.refused) = (None, false, None);
        }
    }

    /// A block that is started again no longer hears of its earlier order.
    fn disown(&mut self, owner: Owner) {
        for axis in &mut self.axes {
            let phaser = match &mut axis.task {
                Some(axis::Task::Coupled(coupling)) => Some(&mut coupling.phaser),
                _ => None,
            };
            let buffered = axis.buffer.iter_mut().map(|it| &mut it.1);
            let homing = axis.homing.as_mut().map(|it| &mut it.owner);
            let all = buffered
                .chain(phaser)
                .chain(homing)
                .chain([&mut axis.owner]);
            all.filter(|it| **it == owner)
                .for_each(|it| *it = Owner::default());
            axis.stopper.take_if(|it| *it == owner);
        }
    }

    /// Makes this cycle's setpoints, each master's before its slaves'.
    pub fn advance(&mut self, equipment: &mut Equipment, cells: &mut [Word]) {
        let mut waiting = u64::MAX.unbounded_shr((MAX_AXES - self.axes.len()) as u32);
        // Couplings make no ring, so each round settles an axis at least.
        for _ in 0..self.axes.len() {
            for number in 0..self.axes.len() {
                let master = self
                    .axes
                    .get(number)
                    .and_then(Axis::coupling)
                    .map(|it| it.master);
                if waiting >> number & 1 == 0 || master.is_some_and(|it| waiting >> it & 1 != 0) {
                    continue;
                }
                waiting &= !(1 << number);
                let leading = master
                    .and_then(|it| self.axes.get(it))
                    .map(|it| (it.motion(), it.noise))
                    .unwrap_or_default();
                if let Some(axis) = self.axes.get_mut(number) {
                    axis.advance(leading, &self.cams, equipment, cells);
                }
            }
            if waiting == 0 {
                break;
            }
        }
    }
}
