//! Setting the simulated world's inputs, and making things go wrong in it.

use motiond_api::method::{SimFault, SimInput};
use motiond_api::{Device, Done, Error, ErrorKind, SimFaultKind};
use motiond_config::Machine;
use motiond_ethercat::Network;
use motiond_sim::{DriveId, End, Fault, Input, Names};

use super::devices::place_of;
use super::manual::{is_on, number_of};
use super::runner::Runner;
use crate::control::Core;
use crate::control::reply::{Handled, invalid, now, unknown, wrong_state};
use crate::job::SimulatedFailure;
use crate::link::Request;

/// CiA 402's code for a fault that a drive does not tell further.
const GENERIC_ERROR: u16 = 0x1000;
/// Counts that an encoder jumps by default: 10 mm at the default scale.
const ENCODER_JUMP: i32 = 100_000;

pub(super) struct Simulated {
    network: Network,
    names: Names,
}

impl Simulated {
    pub fn new(machine: &Machine, network: Network) -> Self {
        let names = Names::new(machine);
        Self { network, names }
    }

    pub fn set_input(&self, core: &mut Core, SimInput { name, value }: SimInput) -> Handled {
        require_simulated(core)?;
        let io = &core.machine.io;
        let known = [&io.inputs, &io.analog_inputs, &io.encoders]
            .into_iter()
            .flatten();
        let input = self.names.input(&name);
        let input = input.map_err(|_| unknown("input", &name, known.map(String::as_str)))?;
        let value = match input {
            Input::Digital(_) => is_on(value)?.into(),
            _ => number_of(value)?,
        };
        core.request(Request::SimInput(input, value))?;
        now(Done {})
    }

    pub fn inject_fault(&self, core: &mut Core, runner: &Runner, wanted: SimFault) -> Handled {
        require_simulated(core)?;
        let period = crate::settings::period_ns(&core.machine);
        match wanted.kind {
            SimFaultKind::MissedDeadline => {
                let count: u16 = amount(&wanted, 1)?;
                core.request(Request::WakeLate(u64::from(count) * period))?;
            }
            SimFaultKind::LateWake => {
                let micros: u32 = amount(&wanted, (period * 3 / 4000) as u32)?;
                core.request(Request::WakeLate(u64::from(micros) * 1000))?;
            }
            SimFaultKind::JobStall => runner.simulate_failure(SimulatedFailure::Stall)?,
            SimFaultKind::JobPanic => runner.simulate_failure(SimulatedFailure::Panic)?,
            SimFaultKind::DiskFull if core.store.is_none() => {
                return Err(wrong_state("nothing is stored; give --state-dir first"));
            }
            _ => {}
        }
        if let (SimFaultKind::DiskFull | SimFaultKind::Clear, Some(store)) =
            (wanted.kind, &core.store)
        {
            store.simulate_full_disk(wanted.kind == SimFaultKind::DiskFull);
        }
        if let Some(fault) = self.world_fault(core, &wanted)? {
            core.request(Request::SimFault(fault))?;
        }
        now(Done {})
    }

    /// `None` for the kinds that strike the daemon and not the world.
    fn world_fault(&self, core: &Core, wanted: &SimFault) -> Result<Option<Fault>, Error> {
        let device =
            || (wanted.device.as_ref()).ok_or_else(|| invalid("this kind needs a `device`"));
        let place = || place_of(&self.network, core, device()?);
        let drive = || self.drive(core, device()?);
        let count = || amount(wanted, 1);
        Ok(Some(match wanted.kind {
            SimFaultKind::LostFrames => Fault::LoseFrames { count: count()? },
            SimFaultKind::LostReplies => Fault::LoseReplies { count: count()? },
            SimFaultKind::StaleReply => Fault::StaleReply,
            SimFaultKind::LateFrames => Fault::DelayReplies {
                count: count()?,
                seconds: core.rules.period,
            },
            SimFaultKind::RepeatedFrames => Fault::RepeatReplies { count: count()? },
            SimFaultKind::WrongWorkingCounter => Fault::WrongWorkingCounter {
                count: count()?,
                place: wanted
                    .device
                    .as_ref()
                    .map_or(Ok(0), |device| place_of(&self.network, core, device))?,
            },
            SimFaultKind::CablePulled => Fault::PullCable { place: place()? },
            SimFaultKind::LeaveOp => Fault::LeaveOp { place: place()? },
            SimFaultKind::Hang => Fault::Hang {
                place: place()?,
                seconds: f64::from(count()?) * core.rules.period,
            },
            SimFaultKind::DriveFault => Fault::DriveFault {
                drive: drive()?,
                code: amount(wanted, GENERIC_ERROR)?,
            },
            SimFaultKind::Jam => Fault::Jam {
                drive: drive()?,
                on: true,
            },
            SimFaultKind::EncoderJump => Fault::EncoderJump {
                drive: drive()?,
                counts: amount(wanted, ENCODER_JUMP)?,
            },
            SimFaultKind::LimitSwitch => Fault::LimitSwitch {
                drive: drive()?,
                end: match wanted.value {
                    Some(..0) => End::Negative,
                    _ => End::Positive,
                },
                on: true,
            },
            SimFaultKind::SpindleDroop => Fault::SpindleDroop {
                percent: amount(wanted, 10_u8)?.into(),
            },
            SimFaultKind::ToolWear => Fault::ToolWear {
                percent: amount(wanted, 20_u16)?.into(),
            },
            SimFaultKind::ToolBreakage => Fault::ToolBreakage,
            SimFaultKind::HardSpot => Fault::HardSpot {
                percent: amount(wanted, 100_u16)?.into(),
            },
            SimFaultKind::Clear => Fault::Clear,
            SimFaultKind::MissedDeadline
            | SimFaultKind::LateWake
            | SimFaultKind::JobStall
            | SimFaultKind::JobPanic
            | SimFaultKind::DiskFull => return Ok(None),
        }))
    }

    /// By its own name, which an amplifier or a drive's second axis has too, or by its device.
    fn drive(&self, core: &Core, device: &Device) -> Result<DriveId, Error> {
        if let Ok(drive) = self.names.drive(&device.to_string()) {
            return Ok(drive);
        }
        let place = place_of(&self.network, core, device)?;
        let is_there = |name| self.network.position(name) == Some(place);
        let found = core.machine.drive_names().into_iter().position(is_there);
        (found.map(DriveId)).ok_or_else(|| invalid(format!("device {place} is not a drive")))
    }
}

fn require_simulated(core: &Core) -> Result<(), Error> {
    if core.machine.is_simulated() {
        return Ok(());
    }
    let message = "the bus is real; only a simulated machine takes `sim.*` calls";
    Err(Error::new(ErrorKind::Unsupported, message))
}

fn amount<T: TryFrom<i64>>(fault: &SimFault, default: T) -> Result<T, Error> {
    let Some(value) = fault.value else {
        return Ok(default);
    };
    T::try_from(value)
        .map_err(|_| invalid(format!("`value` {value} is out of range for this kind")))
}
