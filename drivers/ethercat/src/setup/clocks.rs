//! Starts SYNC0 half a period after the cyclic frame, on 32-bit and 64-bit clocks alike.

use ethercrab::subdevice_group::PreOpPdi;
use ethercrab::{DcSupport, MainDevice, RegisterAddress};

use super::states::pause;
use super::{Group, Setup, read_register, until, write_register};
use crate::{BusError, Cause, clock};

/// A clock this near the reference clock has settled.
const SETTLED_NS: u32 = 5000;
/// After this long start-up goes on unsettled, and leaves it to the devices to refuse.
const SETTLING_TIMEOUT_NS: u64 = 2_000_000_000;
/// The first pulse lies this far ahead, so that it is still to come when it is activated.
const LEAD_NS: u32 = 50_000_000;
/// A device whose first pulse may have passed is given a new one this often.
const TRIES: usize = 20;
const CYCLIC_SYNC0: u8 = 0x03;

impl Setup {
    pub(super) async fn start_sync0(
        &self,
        main: &MainDevice<'_>,
        group: &Group<PreOpPdi>,
    ) -> Result<(), BusError> {
        self.await_phase_lock().await;
        let deadline = clock::now() + SETTLING_TIMEOUT_NS;
        for (position, expected) in self.network.devices.iter().enumerate() {
            let support = group.subdevice(main, position)?.dc_support();
            let has_sync0 = matches!(support, DcSupport::Bits32 | DcSupport::Bits64);
            if expected.sync0.unwrap_or(has_sync0) {
                let started = match has_sync0 {
                    true => self.start_pulses(main, position, support, deadline).await,
                    false => Err(Cause::NoClock),
                };
                started.map_err(|cause| self.device_error(position, cause))?;
            }
        }
        // Some drives refuse SAFE-OP until they have seen pulses.
        let first_pulse = clock::now() + u64::from(LEAD_NS + 3 * self.network.period_ns);
        until(|| clock::now() >= first_pulse).await;
        Ok(())
    }

    pub(super) async fn await_phase_lock(&self) {
        let deadline = clock::now() + SETTLING_TIMEOUT_NS;
        until(|| self.cycle.borrow().is_in_phase() || clock::now() > deadline).await;
    }

    async fn start_pulses(
        &self,
        main: &MainDevice<'_>,
        position: usize,
        support: DcSupport,
        deadline: u64,
    ) -> Result<(), Cause> {
        use RegisterAddress::{DcSync0CycleTime, DcSyncActive, DcSyncStartTime, DcSystemTime};
        await_settling(main, position, deadline).await?;
        write_register(main, position, DcSync0CycleTime, self.network.period_ns).await?;
        for _ in 0..TRIES {
            let own_time = u64::from_le_bytes(read_register(main, position, DcSystemTime).await?);
            let start = self.cycle.borrow().phase.sync0_after(LEAD_NS);
            let start = start.ok_or(Cause::NoReply)?;
            write_register(main, position, DcSyncActive, 0_u8).await?;
            if support == DcSupport::Bits64 {
                write_register(main, position, DcSyncStartTime, widen(start, own_time)).await?;
            } else {
                write_register(main, position, DcSyncStartTime, start).await?;
            }
            write_register(main, position, DcSyncActive, CYCLIC_SYNC0).await?;
            let own_time = u32::from_le_bytes(read_register(main, position, DcSystemTime).await?);
            if start.wrapping_sub(own_time).cast_signed() > 0 {
                return Ok(());
            }
            pause().await;
        }
        Err(Cause::Sync0Missed)
    }
}

async fn await_settling(
    main: &MainDevice<'_>,
    position: usize,
    deadline: u64,
) -> Result<(), Cause> {
    loop {
        let register = RegisterAddress::DcSystemTimeDifference;
        let difference = u32::from_le_bytes(read_register(main, position, register).await?);
        // The top bit is the sign.
        if difference & 0x7FFF_FFFF <= SETTLED_NS || clock::now() > deadline {
            return Ok(());
        }
        pause().await;
    }
}

/// The 64-bit time nearest to `near` that has these low bits.
fn widen(low: u32, near: u64) -> u64 {
    near.wrapping_add_signed(low.wrapping_sub(near as u32).cast_signed().into())
}
