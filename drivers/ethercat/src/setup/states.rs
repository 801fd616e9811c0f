//! State changes. To ethercrab a refusal looks like a time-out; here it has a device and a reason.

use ethercrab::error::{Error, MailboxError};
use ethercrab::{MainDevice, RegisterAddress, SubDeviceState};

use super::{Setup, read_register, until, write_register};
use crate::cycle::AlStatus;
use crate::{BusError, Cause, clock};

/// The time that ETG.2000 gives a device by default for its slowest change, SAFE-OP to OP.
const STATE_CHANGE_NS: u64 = 10_000_000_000;

impl Setup {
    pub(super) async fn go_to(
        &self,
        main: &MainDevice<'_>,
        wanted: SubDeviceState,
    ) -> Result<(), BusError> {
        let positions = 0..self.network.devices.len();
        for position in positions.clone() {
            let request = u16::from(u8::from(wanted));
            let written = write_register(main, position, RegisterAddress::AlControl, request).await;
            written.map_err(|cause| self.device_error(position, cause))?;
        }
        let deadline = clock::now() + STATE_CHANGE_NS;
        for position in positions {
            let reached = await_state(main, position, wanted, deadline).await;
            reached.map_err(|cause| self.device_error(position, cause))?;
        }
        Ok(())
    }

    /// Finds the device and the reason behind an error from one of ethercrab's longer steps.
    pub(super) async fn explain(&self, main: &MainDevice<'_>, error: Error) -> BusError {
        if let Some(position) = self.channel.topology.take_rejected() {
            return self.device_error(position, Cause::Topology);
        }
        let Some(position) = self.channel.last_addressed() else {
            return error.into();
        };
        let cause = match error {
            Error::PdiTooLong { .. } => return error.into(),
            Error::Mailbox(MailboxError::Aborted {
                address, sub_index, ..
            }) => Cause::of_sdo(address, sub_index, error),
            _ => match read_status(main, position).await {
                Ok(AlStatus {
                    has_error: true,
                    code,
                    ..
                }) => Cause::StateRefused {
                    wanted: SubDeviceState::PreOp,
                    code,
                },
                Ok(_) => Cause::Protocol(error),
                Err(cause) => cause,
            },
        };
        self.device_error(position, cause)
    }
}

async fn read_status(main: &MainDevice<'_>, position: usize) -> Result<AlStatus, Cause> {
    let bytes: [u8; AlStatus::SIZE] =
        read_register(main, position, RegisterAddress::AlStatus).await?;
    Ok(AlStatus::decode(&bytes))
}

async fn await_state(
    main: &MainDevice<'_>,
    position: usize,
    wanted: SubDeviceState,
    deadline: u64,
) -> Result<(), Cause> {
    loop {
        let AlStatus {
            state,
            has_error,
            code,
        } = read_status(main, position).await?;
        if has_error {
            return Err(Cause::StateRefused { wanted, code });
        } else if state == wanted {
            return Ok(());
        } else if clock::now() > deadline {
            return Err(Cause::StateNotReached { wanted, state });
        }
        pause().await;
    }
}

/// Waits a millisecond, so that a slow device is not asked thousands of times.
pub(super) async fn pause() {
    let end = clock::now() + 1_000_000;
    until(|| clock::now() >= end).await;
}
