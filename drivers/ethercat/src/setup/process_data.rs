//! Finds what is in a device's process data, and sets its sync managers and FMMUs to carry that.

use std::time::Duration;

use motiond_config::DeviceKind;
use motiond_config::esi::{AXIS_STRIDE, Description};

use super::Member;
use super::objects::unless_aborted;
use crate::codec::{QUICK_STOP_OPTION, guess_channels};
use crate::layout::{Entry, Layout};
use crate::node::{FMMUS, Mailbox};
use crate::{Cause, bytes};

const WATCHDOG_DIVIDER: u16 = 0x0400;
const PROCESS_DATA_WATCHDOG: u16 = 0x0420;
/// The watchdog ticks every (divider + 2) × 40 ns.
const DIVIDER_FOR_100_US: u16 = 2498;

/// In a sync manager's control byte.
const FEEDS_WATCHDOG: u8 = 0x40;

/// Settings that some drives have in a fixed PDO: the limits of torque, current, speed, ramps and
/// travel, and those of homing. A zero in one would keep the drive from moving or from stopping.
const SETTINGS: [u16; 19] = [
    0x6065, 0x6066, 0x6072, 0x6073, 0x607C, 0x607D, 0x607E, 0x607F, 0x6080, 0x6083, 0x6084, 0x6085,
    0x6098, 0x6099, 0x609A, 0x60C5, 0x60C6, 0x60E0, 0x60E1,
];

/// A window from the process image into a device's memory.
#[derive(Clone, Copy)]
struct Fmmu {
    logical: usize,
    physical: u16,
    size: u16,
    is_output: bool,
}

impl Member<'_> {
    pub(super) async fn read_process_data(self) -> Result<(), Cause> {
        let (expected, mailbox) = (self.expected, self.mailbox().ok());
        self.node.take_eeprom().await?;
        self.node
            .read_layout(&self.known.info.get(), mailbox.as_ref(), self.layout)
            .await?;
        self.node.offer_eeprom().await?;
        {
            let layout = &mut *self.layout.borrow_mut();
            layout.lacks_lrw = self.known.info.get().lacks_lrw;
            if layout.entries.is_empty() && expected.esi.is_some() {
                expected.plan.lay_out(layout);
            }
            match &expected.esi {
                Some(esi) if esi.axes() == 0 => name_entries(layout, esi)?,
                Some(_) => {}
                None => guess_channels(layout, expected.kind, expected.channels)?,
            }
        }
        if let Some(mailbox) = mailbox.filter(|_| expected.kind == DeviceKind::Drive) {
            self.read_quick_stop_options(&mailbox).await?;
            self.read_mapped_settings(&mailbox).await?;
        }
        Ok(())
    }

    /// The machine file has the last word on them, and not every drive has one or takes it.
    async fn read_quick_stop_options(self, mailbox: &Mailbox<'_>) -> Result<(), Cause> {
        let writes = self.expected.plan.last.iter().map(|it| it.download.index);
        for index in writes.filter(|&it| first_axis(it) == Some(QUICK_STOP_OPTION)) {
            let option = unless_aborted(mailbox.read_number((index, 0)).await)?;
            let holds = u8::from(matches!(option, Some(5..=8)));
            let axis = (index - QUICK_STOP_OPTION) / AXIS_STRIDE;
            self.layout.borrow_mut().holding_axes |= holds.unbounded_shl(axis.into());
        }
        Ok(())
    }

    /// A setting among the outputs is sent as the drive has it now. So is all that the start has
    /// written, such as the mask without which a brake's output is ignored.
    async fn read_mapped_settings(self, mailbox: &Mailbox<'_>) -> Result<(), Cause> {
        let is_setting = |it: &Entry| {
            let is_known = first_axis(it.index).is_some_and(|it| SETTINGS.contains(&it));
            it.is_output && (is_known || self.expected.plan.writes(it.index, it.subindex))
        };
        let count = self.layout.borrow().entries.len();
        for number in 0..count {
            let entry = self.layout.borrow().entries.get(number).copied();
            let Some(it) = entry.filter(is_setting) else {
                continue;
            };
            let value = unless_aborted(mailbox.read_number((it.index, it.subindex)).await)?;
            if let Some(entry) = self.layout.borrow_mut().entries.get_mut(number) {
                entry.value = value.unwrap_or(0);
            }
        }
        Ok(())
    }

    /// `starts` are the addresses of its inputs and of its outputs in the process image.
    pub(super) async fn map_process_data(
        self,
        starts: [usize; 2],
        watchdog: Duration,
    ) -> Result<(), Cause> {
        let (node, sizes) = (self.node, self.layout.borrow().buffers);
        let ticks = u16::try_from(watchdog.as_micros().div_ceil(100)).unwrap_or(u16::MAX);
        for (register, value) in [
            (WATCHDOG_DIVIDER, DIVIDER_FOR_100_US),
            (PROCESS_DATA_WATCHDOG, ticks),
        ] {
            node.write(register, &value.to_le_bytes()).await?;
        }
        let [mut inputs_at, mut outputs_at] = starts;
        let mut fmmus = heapless::Vec::<Fmmu, 16>::new();
        for (number, mut buffer, is_output) in self.known.info.get().buffers() {
            let size = sizes.get(number).copied().unwrap_or(0);
            // Some vendors leave it off, and an amplifier or a laser would then run on for ever.
            if is_output && self.expected.needs_watchdog {
                buffer.control |= FEEDS_WATCHDOG;
            }
            if !buffer.is_virtual {
                node.set_up_sync_manager(number, buffer, size).await?;
            }
            let next = if is_output {
                &mut outputs_at
            } else {
                &mut inputs_at
            };
            let logical = std::mem::replace(next, *next + usize::from(size));
            // A small chip has one FMMU for several buffers that follow each other.
            match fmmus.iter_mut().rfind(|it| it.is_output == is_output) {
                _ if size == 0 => {}
                Some(last) if last.physical.checked_add(last.size) == Some(buffer.start) => {
                    last.size += size
                }
                _ => {
                    _ = fmmus.push(Fmmu {
                        logical,
                        physical: buffer.start,
                        size,
                        is_output,
                    })
                }
            }
        }
        if fmmus.len() > node.fmmu_count().await? {
            return Err(Cause::TooFewFmmus);
        }
        for (fmmu, register) in fmmus.iter().zip((FMMUS..).step_by(16)) {
            node.write(register, &fmmu.registers()).await?;
        }
        Ok(())
    }
}

/// The index that an object of the drive profile has on a drive's first axis.
fn first_axis(index: u16) -> Option<u16> {
    (index >= 0x6000).then_some(0x6000 + index % AXIS_STRIDE)
}

impl Fmmu {
    /// Whole bytes: from bit 0 of the first to bit 7 of the last.
    fn registers(self) -> [u8; 16] {
        let mut registers = [0; 16];
        bytes::write(&mut registers, 0, (self.logical as u32).to_le_bytes());
        bytes::write(&mut registers, 4, self.size.to_le_bytes());
        bytes::write(&mut registers, 7, [7]);
        bytes::write(&mut registers, 8, self.physical.to_le_bytes());
        bytes::write(&mut registers, 11, [if self.is_output { 2 } else { 1 }, 1]);
        registers
    }
}

/// Takes each entry's meaning from the ESI file. In a fixed PDO that goes by its place, for
/// vendors' files have slips in their subindices.
fn name_entries(layout: &mut Layout, esi: &Description) -> Result<(), Cause> {
    for entries in layout.entries.chunk_by_mut(|a, b| a.pdo == b.pdo) {
        let (Some(&first), Some(&last)) = (entries.first(), entries.last()) else {
            continue;
        };
        let Some(pdo) = esi.pdos.iter().find(|pdo| pdo.index == first.pdo) else {
            continue;
        };
        let found = (last.at + u32::from(last.bits) - first.at) as usize;
        let has_long_entry = pdo.entries.iter().any(|it| it.bits > 255);
        if pdo.is_fixed && found != pdo.bits() && !has_long_entry {
            return Err(Cause::PdoDiffers {
                pdo: pdo.index,
                expected: pdo.bits(),
                found,
            });
        }
        for entry in entries {
            let mut places = pdo.entries.iter().scan(first.at, |at, it| {
                Some((std::mem::replace(at, *at + u32::from(it.bits)), it))
            });
            let described = places.find(|&(at, it)| match pdo.is_fixed {
                true => (at, it.bits) == (entry.at, entry.bits),
                false => (it.index, it.subindex) == (entry.index, entry.subindex),
            });
            if let Some((_, it)) = described {
                *entry = Entry {
                    index: it.index,
                    subindex: it.subindex,
                    role: it.role,
                    ..*entry
                };
            }
        }
    }
    Ok(())
}
