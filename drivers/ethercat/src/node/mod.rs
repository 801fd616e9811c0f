//! One device, as acyclic datagrams reach it: its registers, state, EEPROM and mailbox.

mod eeprom;
mod mailbox;
mod pdos;
mod sdo;

use ethercrab::error::Error;
use ethercrab::{AlStatusCode, Command, MainDevice, SubDeviceState};
use motiond_config::esi::{Timeouts, Usage};

pub(crate) use self::eeprom::{Info, SyncManager};
pub(crate) use self::mailbox::Mailbox;
pub(crate) use self::pdos::FIRST_ASSIGNMENT;
pub use self::sdo::{SdoData, SdoRequest};
use crate::acyclic::Channel;
use crate::layout::MAX_SYNC_MANAGERS;
use crate::{Cause, bytes, clock, frame};

const TYPE: u16 = 0x0000;
/// How many FMMUs the chip has, then how many sync managers.
const UNITS: u16 = 0x0004;
const STATION: u16 = 0x0010;
const DL_STATUS: u16 = 0x0110;
const AL_CONTROL: u16 = 0x0120;
pub(crate) const AL_STATUS: u16 = 0x0130;
pub(crate) const FMMUS: u16 = 0x0600;
const SYNC_MANAGERS: u16 = 0x0800;
pub(crate) const SYSTEM_TIME: u16 = 0x0910;
pub(crate) const CYCLIC_UNIT: u16 = 0x0980;
const ACKNOWLEDGE: u16 = 0x0010;

/// The AL status register, with the status code that lies four bytes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AlStatus {
    pub state: SubDeviceState,
    pub has_error: bool,
    pub code: AlStatusCode,
}

impl AlStatus {
    pub const SIZE: usize = 6;

    pub fn decode(data: &[u8]) -> Self {
        let [status] = bytes::read(data, 0);
        Self {
            state: (status & 0x0F).into(),
            has_error: status & 0x10 != 0,
            code: bytes::read_u16(data, 4).into(),
        }
    }

    pub fn is_op(self) -> bool {
        self.state == SubDeviceState::Op && !self.has_error
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub main: &'a MainDevice<'a>,
    pub channel: &'a Channel,
    pub position: usize,
    /// From its ESI file.
    pub timeouts: Timeouts,
}

pub(crate) async fn count_devices(main: &MainDevice<'_>) -> Result<usize, Cause> {
    match Command::brd(TYPE).with_wkc(0).receive::<u8>(main).await {
        Ok(_) => Ok(0),
        Err(Error::WorkingCounter { received, .. }) => Ok(received.into()),
        Err(error) => Err(Cause::of_register(error)),
    }
}

/// Nanoseconds to wait: what the device's file asks for, and no less than ETG.2000's default.
fn patience(own_ms: Option<u32>, default_ms: u32) -> u64 {
    u64::from(own_ms.unwrap_or(0).max(default_ms)) * 1_000_000
}

impl Node<'_> {
    fn station(self) -> u16 {
        frame::station_at(self.position)
    }

    pub async fn read<const N: usize>(self, register: u16) -> Result<[u8; N], Cause> {
        let mut data = [0; N];
        self.read_into(register, &mut data).await.map(|()| data)
    }

    pub async fn read_into(self, register: u16, data: &mut [u8]) -> Result<(), Cause> {
        let read =
            Command::fprd(self.station(), register).receive_slice(self.main, data.len() as u16);
        bytes::copy(data, &read.await.map_err(Cause::of_register)?);
        Ok(())
    }

    /// Unlike ethercrab's plain `send`, this checks the working counter.
    pub async fn write(self, register: u16, data: &[u8]) -> Result<(), Cause> {
        let write = Command::fpwr(self.station(), register).send_receive_slice(self.main, data);
        write.await.map(drop).map_err(Cause::of_register)
    }

    /// Whether the device at this place on the wire is the one that was given its address.
    pub async fn has_its_address(self) -> Result<bool, Cause> {
        let read = Command::aprd(self.position as u16, STATION).receive::<u16>(self.main);
        Ok(read.await.map_err(Cause::of_register)? == self.station())
    }

    pub async fn give_address(self) -> Result<(), Cause> {
        let write = Command::apwr(self.position as u16, STATION);
        let write = write.send_receive::<u16>(self.main, self.station());
        write.await.map(drop).map_err(Cause::of_register)
    }

    /// Bit n is set if port n has a link.
    pub async fn links(self) -> Result<u8, Cause> {
        self.read(DL_STATUS).await.map(|[status, _]| status >> 4)
    }

    /// No flag tells, so it is asked for the time.
    pub async fn has_clock(self) -> Result<bool, Cause> {
        match self.read::<4>(SYSTEM_TIME).await {
            Err(Cause::Silent) => self.status().await.map(|_| false),
            answer => answer.map(|_| true),
        }
    }

    pub async fn fmmu_count(self) -> Result<usize, Cause> {
        self.read(UNITS)
            .await
            .map(|[count]| usize::from(count).min(16))
    }

    pub async fn status(self) -> Result<AlStatus, Cause> {
        let status = self.read::<{ AlStatus::SIZE }>(AL_STATUS).await?;
        Ok(AlStatus::decode(&status))
    }

    pub async fn request(self, state: SubDeviceState) -> Result<(), Cause> {
        self.write(AL_CONTROL, &[state.into(), 0]).await
    }

    /// Asks for INIT, and takes back any error.
    pub async fn request_init(self) -> Result<(), Cause> {
        let request = u16::from(u8::from(SubDeviceState::Init)) | ACKNOWLEDGE;
        self.write(AL_CONTROL, &request.to_le_bytes()).await
    }

    /// Waits for a state that was asked for at the time `since`.
    pub async fn await_state(self, wanted: SubDeviceState, since: u64) -> Result<(), Cause> {
        let is_init = wanted == SubDeviceState::Init;
        let deadline = since
            + match wanted {
                SubDeviceState::Init => patience(self.timeouts.init, 5000),
                SubDeviceState::PreOp => patience(self.timeouts.pre_op, 3000),
                _ => patience(self.timeouts.op, 10_000),
            };
        loop {
            let AlStatus {
                state,
                has_error,
                code,
            } = self.status().await?;
            // A chip without firmware shows the acknowledgement where the error flag is.
            if has_error && !is_init {
                return Err(Cause::StateRefused { wanted, code });
            } else if state == wanted {
                return Ok(());
            } else if clock::now() > deadline {
                return Err(Cause::StateNotReached { wanted, state });
            }
            clock::pause().await;
        }
    }

    /// In INIT, undoes all that an earlier start has set up.
    pub async fn clear(self) -> Result<(), Cause> {
        self.channel.forget_emergency(self.position);
        let [fmmus, sync_managers] = self
            .read::<2>(UNITS)
            .await?
            .map(|it| usize::from(it).min(MAX_SYNC_MANAGERS));
        // An enabled sync manager's settings are locked, but are written anew before its next use.
        for (register, size) in [(FMMUS, 16 * fmmus), (SYNC_MANAGERS, 8 * sync_managers)] {
            if size > 0 {
                self.write(register, bytes::prefix(&[0; 256], size)).await?;
            }
        }
        match self.write(CYCLIC_UNIT, &[0, 0]).await {
            Ok(()) | Err(Cause::Silent) => self.request(SubDeviceState::Init).await,
            Err(cause) => Err(cause),
        }
    }

    pub async fn set_up_sync_manager(
        self,
        number: usize,
        it: SyncManager,
        size: u16,
    ) -> Result<(), Cause> {
        let mut registers = [0, 0, 0, 0, it.control, 0, (size > 0).into(), 0];
        bytes::write(&mut registers, 0, it.start.to_le_bytes());
        bytes::write(&mut registers, 2, size.to_le_bytes());
        self.write(SYNC_MANAGERS + 8 * number as u16, &registers)
            .await
    }

    /// Opens its mailbox if it has one, and asks for PRE-OP.
    pub async fn request_pre_op(self, info: &Info) -> Result<(), Cause> {
        for (number, it) in info.sync_managers.into_iter().enumerate() {
            if matches!(it.usage, Usage::Requests | Usage::Replies) {
                self.set_up_sync_manager(number, it, it.size).await?;
            }
        }
        self.offer_eeprom().await?;
        self.request(SubDeviceState::PreOp).await
    }
}
