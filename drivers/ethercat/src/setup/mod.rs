//! The one future behind a master: it takes the bus to OP, serves SDO transfers, and starts over
//! when asked. It is boxed once, so none of that allocates.
//!
//! ```text
//! Configuring ──> Synchronising ──> Operational
//!   ▲     └────────────┴──> Failed       │
//!   └──────────── recover ────┴──────────┘
//! ```

mod clocks;
mod states;

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;

use ethercrab::error::Error;
use ethercrab::subdevice_group::{PreOp, PreOpPdi};
use ethercrab::{Command, DefaultLock, MainDevice, RegisterAddress, SubDevice, SubDeviceGroup};
use ethercrab::{EtherCrabWireReadWrite, SubDeviceRef, SubDeviceState};
use motiond_config::{MAX_DEVICES, SdoType};

use crate::acyclic::Channel;
use crate::cycle::{Cycle, MAX_IMAGE};
use crate::network::ExpectedDevice;
use crate::profile::Pdo;
use crate::{BusError, Cause, Identity, Network, SdoData, SdoRequest, bytes, frame, sdo};

pub(crate) type Group<State> = SubDeviceGroup<MAX_DEVICES, MAX_IMAGE, DefaultLock, State>;

/// A start that a lost frame may have spoilt is made this often before it is reported.
const TRIES: usize = 4;

const WATCHDOG_DIVIDER: u16 = 0x0400;
const PROCESS_DATA_WATCHDOG: u16 = 0x0420;
/// The watchdog ticks every (divider + 2) × 40 ns.
const DIVIDER_FOR_100_US: u16 = 2498;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// No process data yet.
    Configuring,
    /// Idle process data flows, while the clocks settle and the devices go to OP.
    Synchronising,
    Operational,
    Failed(BusError),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SdoSlot {
    Free,
    Asked(SdoRequest),
    Answered(Result<SdoData, BusError>),
}

/// What the future shares with its master. No borrow is held across an `await`.
pub(crate) struct Setup {
    network: Network,
    pub channel: Rc<Channel>,
    pub stage: Cell<Stage>,
    pub cycle: RefCell<Cycle>,
    pub sdo: Cell<SdoSlot>,
}

impl Setup {
    pub fn new(network: Network) -> Self {
        Self {
            channel: Channel::new(),
            stage: Cell::new(Stage::Configuring),
            cycle: RefCell::new(Cycle::new(&network)),
            sdo: Cell::new(SdoSlot::Free),
            network,
        }
    }

    pub async fn run(&self, main: &MainDevice<'_>) -> Infallible {
        let mut tries = 0;
        loop {
            tries += 1;
            self.stage.set(Stage::Configuring);
            // Awaited by value, a future this large is first copied across the stack.
            match pin!(self.start(main)).await {
                Ok(group) => {
                    self.stage.set(Stage::Operational);
                    self.serve_sdos(main, &group).await;
                }
                Err(error) if error.cause.is_transient() && tries < TRIES => continue,
                Err(error) => self.stage.set(Stage::Failed(error)),
            }
            until(|| self.stage.get() == Stage::Configuring).await;
            tries = 0;
        }
    }

    /// Every start is from INIT: going up again from PRE-OP would double the FMMUs' lengths.
    async fn start(&self, main: &MainDevice<'_>) -> Result<Group<PreOpPdi>, BusError> {
        let (expected, found) = (self.network.devices.len(), count_devices(main).await?);
        if found != expected {
            return Err(Cause::DeviceCount { expected, found }.into());
        }
        self.channel.forget_mailboxes();
        let group: Group<PreOp> = match main.init_single_group(|| 0).await {
            Ok(group) => group,
            Err(error) => return Err(self.explain(main, error).await),
        };
        if group.len() != expected {
            return Err(Cause::DeviceCount {
                expected,
                found: group.len(),
            }
            .into());
        }
        // Nothing is written to any device until all are known to be the right ones.
        for (expected, device) in self.network.devices.iter().zip(group.iter(main)) {
            let identity = identity_of(&device);
            if !expected.is(identity) {
                return Err(expected.label.error(Cause::WrongDevice(identity)));
            }
        }
        let pairs = self.network.devices.iter().zip(group.iter(main));
        for (position, (expected, device)) in pairs.enumerate() {
            let configured = self.configure(main, position, expected, &device).await;
            configured.map_err(|cause| self.device_error(position, cause))?;
        }
        let group = match group.into_pre_op_pdi(main).await {
            Ok(group) => group,
            Err(error) => return Err(self.explain(main, error).await),
        };
        self.lay_out(main, &group)?;

        self.stage.set(Stage::Synchronising);
        self.start_sync0(main, &group).await?;
        self.go_to(main, SubDeviceState::SafeOp).await?;
        self.await_phase_lock().await;
        self.go_to(main, SubDeviceState::Op).await?;
        Ok(group)
    }

    async fn configure(
        &self,
        main: &MainDevice<'_>,
        position: usize,
        expected: &ExpectedDevice,
        device: &SubDeviceRef<'_, &SubDevice>,
    ) -> Result<(), Cause> {
        let ticks = self.network.watchdog.as_micros().div_ceil(100);
        let ticks = u16::try_from(ticks).unwrap_or(u16::MAX);
        write_register(main, position, WATCHDOG_DIVIDER, DIVIDER_FOR_100_US).await?;
        write_register(main, position, PROCESS_DATA_WATCHDOG, ticks).await?;
        for write in &expected.startup {
            // Values that do not fit were refused with the file they stood in.
            if let Some(data) = SdoData::encode(write.data_type, write.value) {
                sdo::transfer(device, write.index, write.subindex, Some(data.bytes())).await?;
            }
        }
        check_fixed_pdos(&expected.fixed_pdos, device).await
    }

    fn lay_out(&self, main: &MainDevice<'_>, group: &Group<PreOpPdi>) -> Result<(), BusError> {
        let reference = group
            .iter(main)
            .position(|device| device.dc_support().any());
        let sizes = group.iter(main).map(|device| {
            let data = device.io_raw();
            [data.inputs().len(), data.outputs().len()]
        });
        self.cycle.borrow_mut().lay_out(sizes, reference)
    }

    /// Serves transfers until the bus is to be started again.
    async fn serve_sdos(&self, main: &MainDevice<'_>, group: &Group<PreOpPdi>) {
        loop {
            let is_asked = || matches!(self.sdo.get(), SdoSlot::Asked(_));
            until(|| is_asked() || self.stage.get() != Stage::Operational).await;
            let SdoSlot::Asked(request) = self.sdo.get() else {
                return;
            };
            let SdoRequest {
                position,
                index,
                subindex,
                write,
            } = request;
            let result = match group.subdevice(main, position.into()) {
                Ok(device) => {
                    let write = write.as_ref().map(SdoData::bytes);
                    let result = sdo::transfer(&device, index, subindex, write).await;
                    result.map_err(|cause| self.device_error(position.into(), cause))
                }
                Err(_) => Err(Cause::NoSuchDevice(position).into()),
            };
            self.sdo.set(SdoSlot::Answered(result));
        }
    }

    /// Names the device, and its emergency if that is what stood in the way.
    fn device_error(&self, position: usize, cause: Cause) -> BusError {
        let cause = match self.channel.unanswered_emergency(position) {
            Some(code) if cause.is_transient() => Cause::Emergency { code },
            _ => cause,
        };
        match self.network.devices.get(position) {
            Some(expected) => expected.label.error(cause),
            None => cause.into(),
        }
    }
}

pub(crate) async fn count_devices(main: &MainDevice<'_>) -> Result<usize, Cause> {
    let read = Command::brd(RegisterAddress::Type.into()).with_wkc(0);
    match read.receive::<u8>(main).await {
        Ok(_) => Ok(0),
        Err(Error::WorkingCounter { received, .. }) => Ok(received.into()),
        Err(Error::Timeout(_)) => Err(Cause::NoReply),
        Err(error) => Err(Cause::Protocol(error)),
    }
}

pub(crate) fn identity_of(device: &SubDevice) -> Identity {
    Identity {
        vendor: device.identity().vendor_id,
        product: device.identity().product_id,
    }
}

async fn check_fixed_pdos(
    pdos: &[Pdo],
    device: &SubDeviceRef<'_, &SubDevice>,
) -> Result<(), Cause> {
    for pdo in pdos {
        for (&expected, entry) in pdo.entries.iter().zip(1..=u8::MAX) {
            let data = sdo::transfer(device, pdo.index, entry, None).await?;
            let found = SdoType::U32.decode(data.bytes()).unwrap_or_default() as u32;
            if found != expected {
                return Err(Cause::FixedPdo {
                    pdo: pdo.index,
                    entry,
                    expected,
                    found,
                });
            }
        }
    }
    Ok(())
}

/// Unlike ethercrab's plain `send`, this checks the working counter.
async fn write_register<T: EtherCrabWireReadWrite>(
    main: &MainDevice<'_>,
    position: usize,
    register: impl Into<u16>,
    value: T,
) -> Result<(), Cause> {
    let write = Command::fpwr(frame::station_at(position), register.into());
    write
        .send_receive::<T>(main, value)
        .await
        .map(drop)
        .map_err(Cause::of_register)
}

async fn read_register<const N: usize>(
    main: &MainDevice<'_>,
    position: usize,
    register: impl Into<u16>,
) -> Result<[u8; N], Cause> {
    let read = Command::fprd(frame::station_at(position), register.into());
    let data = read
        .receive_slice(main, N as u16)
        .await
        .map_err(Cause::of_register)?;
    Ok(bytes::read(&data, 0))
}

/// Waits for something that changes between polls.
async fn until(is_true: impl Fn() -> bool) {
    poll_fn(|_| {
        if is_true() {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
}
