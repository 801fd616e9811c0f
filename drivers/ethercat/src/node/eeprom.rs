//! What a device's EEPROM says of it (ETG.2010).

use motiond_config::esi::{self, ClockMode, Usage};

use super::Node;
use crate::bytes::{self, read_u16, read_u32};
use crate::layout::{Entry, Layout, MAX_SYNC_MANAGERS};
use crate::{Cause, Identity, clock};

const ALIAS: u16 = 0x0012;
const OWNER: u16 = 0x0500;
/// The control word, the address and the data follow each other.
const CONTROL: u16 = 0x0502;
const READ: u16 = 0x0100;
const WRITE: u16 = 0x0201;
const RELOAD: u16 = 0x0400;
const DATA: u16 = 0x0508;
const READS_8_BYTES: u16 = 0x0040;
const FAILED: u16 = 0x2000;
const BUSY: u16 = 0x8000;
/// A firmware that stands in for an EEPROM may be slow.
const TIMEOUT_NS: u64 = 2_000_000_000;

// Word addresses.
const ALIAS_WORD: u32 = 0x04;
const CHECKSUM_WORD: u32 = 0x07;
const IDENTITY: u32 = 0x08;
const MAILBOXES: u32 = 0x18;
const FIRST_CATEGORY: u32 = 0x40;
/// Bounds the walk through a damaged EEPROM.
const MAX_CATEGORIES: usize = 64;
/// A PDO's header, each of its entries, and a sync manager, in words.
const RECORD: u32 = 4;
const CLOCK_RECORD: u32 = 12;
const SPEAKS_COE: u8 = 0x04;
const VIRTUAL: u8 = 0x04;
/// The word of the general category whose second byte has the flags, and one of those.
const FLAGS_WORD: u32 = 5;
const NOT_LRW: u8 = 0x02;
/// Over the words before it. A chip takes none of them if it is wrong.
const CHECKSUM: crc::Algorithm<u8> = crc::Algorithm {
    init: 0xFF,
    ..crc::CRC_8_SMBUS
};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SyncManager {
    pub start: u16,
    pub size: u16,
    pub control: u8,
    pub usage: Usage,
    /// It stands for registers, which need only an FMMU.
    pub is_virtual: bool,
}

/// A category's first word, and the word after its last.
type Span = (u32, u32);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Info {
    vendor: u32,
    product: u32,
    pub revision: u32,
    pub alias: u16,
    pub has_coe: bool,
    /// Whether its process data must be read and written in separate datagrams.
    pub lacks_lrw: bool,
    pub sync_managers: [SyncManager; MAX_SYNC_MANAGERS],
    strings: Span,
    general: Span,
    /// Of the inputs and of the outputs. Some devices have a category for each PDO.
    pdos: Span,
    clock_modes: Span,
}

impl Info {
    pub fn identity(&self) -> Identity {
        Identity {
            vendor: self.vendor,
            product: self.product,
        }
    }

    /// Its buffers for process data, with their numbers and whether they are outputs.
    pub fn buffers(&self) -> impl Iterator<Item = (usize, SyncManager, bool)> + use<> {
        let all = self.sync_managers.into_iter().enumerate();
        let used = all.filter(|(_, it)| matches!(it.usage, Usage::Outputs | Usage::Inputs));
        used.map(|(number, it)| (number, it, it.usage == Usage::Outputs))
    }

    /// Takes from an ESI file what the EEPROM has left out.
    pub fn complete(&mut self, esi: &esi::Description) {
        self.lacks_lrw |= esi.lacks_lrw;
        if self.buffers().next().is_none() {
            for (own, it) in self.sync_managers.iter_mut().zip(&esi.sync_managers) {
                (own.start, own.size, own.control, own.usage) =
                    (it.start, it.size, it.control, it.usage);
            }
            self.has_coe |= esi.coe.is_some();
        }
    }
}

impl Node<'_> {
    /// Some firmware reads the EEPROM on its way to PRE-OP.
    pub async fn offer_eeprom(self) -> Result<(), Cause> {
        self.write(OWNER, &[1]).await
    }

    pub async fn take_eeprom(self) -> Result<(), Cause> {
        self.write(OWNER, &[2, 0]).await?;
        self.write(OWNER, &[0, 0]).await
    }

    /// Gives the control word, the address and the data once it is not busy.
    async fn await_eeprom(self) -> Result<[u8; 14], Cause> {
        let deadline = clock::now() + TIMEOUT_NS;
        loop {
            let asked = clock::now();
            let registers = self.read(CONTROL).await?;
            if read_u16(&registers, 0) & BUSY == 0 {
                return Ok(registers);
            } else if asked > deadline {
                return Err(Cause::Eeprom);
            }
            clock::later_than(asked).await;
        }
    }

    async fn command_eeprom(self, control: u16, word: u32) -> Result<[u8; 14], Cause> {
        let mut command = [0; 6];
        bytes::write(&mut command, 0, control.to_le_bytes());
        bytes::write(&mut command, 2, word.to_le_bytes());
        self.write(CONTROL, &command).await?;
        self.await_eeprom().await
    }

    /// The one that is in force, from its EEPROM or its switches.
    pub async fn alias(self) -> Result<u16, Cause> {
        self.read(ALIAS).await.map(u16::from_le_bytes)
    }

    /// In INIT. Most chips take it up only at their next power-on.
    pub async fn write_alias(self, alias: u16) -> Result<(), Cause> {
        self.take_eeprom().await?;
        let mut setup = self.eeprom::<{ 2 * CHECKSUM_WORD as usize }>(0).await?;
        bytes::write(&mut setup, 2 * ALIAS_WORD as usize, alias.to_le_bytes());
        let checksum = crc::Crc::<u8>::new(&CHECKSUM).checksum(&setup);
        for (word, value) in [(ALIAS_WORD, alias), (CHECKSUM_WORD, checksum.into())] {
            // An EEPROM that is still storing one word misses the next.
            for tries_left in (0..8).rev() {
                match self.eeprom(word).await? == value.to_le_bytes() {
                    true => break,
                    false if tries_left == 0 => return Err(Cause::EepromLocked),
                    false => self.write(DATA, &value.to_le_bytes()).await?,
                }
                self.command_eeprom(WRITE, word).await?;
                clock::pause().await;
                self.write(CONTROL, &[0, 0]).await?;
            }
        }
        self.command_eeprom(RELOAD, 0).await.map(drop)
    }

    async fn eeprom<const N: usize>(self, word: u32) -> Result<[u8; N], Cause> {
        let (mut data, mut done, mut failures) = ([0; N], 0, 0);
        while let Some(rest @ [_, ..]) = data.get_mut(done..) {
            let address = word + done as u32 / 2;
            let registers = self.command_eeprom(READ, address).await?;
            let control = read_u16(&registers, 0);
            // A command is ignored while an earlier one runs, and an EEPROM may miss its address.
            if control & FAILED != 0 || read_u32(&registers, 2) != address {
                failures += 1;
                (failures < 4).then_some(()).ok_or(Cause::Eeprom)?;
                self.write(CONTROL, &[0, 0]).await?;
                continue;
            }
            let width = if control & READS_8_BYTES != 0 { 8 } else { 4 };
            done += bytes::copy(rest, bytes::prefix(&bytes::read::<8>(&registers, 6), width));
        }
        Ok(data)
    }

    pub async fn read_info(self) -> Result<Info, Cause> {
        self.take_eeprom().await?;
        let identity = self.eeprom::<12>(IDENTITY).await?;
        let mailboxes = self.eeprom::<10>(MAILBOXES).await?;
        let mut info = Info {
            vendor: read_u32(&identity, 0),
            product: read_u32(&identity, 4),
            revision: read_u32(&identity, 8),
            alias: self.alias().await?,
            ..Info::default()
        };
        let (mut word, mut sync_managers) = (FIRST_CATEGORY, (0, 0));
        for _ in 0..MAX_CATEGORIES {
            let header = match self.eeprom::<4>(word).await {
                // A small EEPROM may be full without an end marker.
                Err(Cause::Eeprom) => break,
                header => header?,
            };
            let span = (word + 2, word + 2 + u32::from(read_u16(&header, 2)));
            match read_u16(&header, 0) {
                0xFFFF => break,
                10 => info.strings = span,
                30 => info.general = span,
                41 => sync_managers = span,
                50 | 51 if info.pdos.1 == 0 => info.pdos = (word, span.1),
                50 | 51 => info.pdos.1 = span.1,
                60 => info.clock_modes = span,
                _ => {}
            }
            word = span.1;
        }
        if info.general.0 + FLAGS_WORD < info.general.1 {
            let [_, flags] = self.eeprom(info.general.0 + FLAGS_WORD).await?;
            info.lacks_lrw = flags & NOT_LRW != 0;
        }
        let words = (sync_managers.0..sync_managers.1).step_by(RECORD as usize);
        for (it, word) in info.sync_managers.iter_mut().zip(words) {
            *it = sync_manager(self.eeprom(word).await?);
        }
        let has_mailbox = read_u16(&mailboxes, 2) > 0 && read_u16(&mailboxes, 6) > 0;
        let standard = [(0, 0x26, Usage::Requests), (4, 0x22, Usage::Replies)];
        for (it, (at, control, usage)) in info.sync_managers.iter_mut().zip(standard) {
            if has_mailbox && (it.size == 0 && it.usage == usage || it.usage == Usage::Unused) {
                let (start, size) = (read_u16(&mailboxes, at), read_u16(&mailboxes, at + 2));
                *it = SyncManager {
                    start,
                    size,
                    control,
                    usage,
                    is_virtual: false,
                };
            }
        }
        info.has_coe = has_mailbox && bytes::read::<1>(&mailboxes, 8)[0] & SPEAKS_COE != 0;
        Ok(info)
    }

    /// Its default clock mode, and its first with SYNC0.
    pub async fn clock_modes(self, info: &Info) -> Result<[Option<ClockMode>; 2], Cause> {
        let (mut default, (first, end)) = (None, info.clock_modes);
        for word in (first..end.saturating_sub(CLOCK_RECORD - 1))
            .step_by(CLOCK_RECORD as usize)
            .take(8)
        {
            let (record, mut mode) = (self.eeprom::<18>(word).await?, ClockMode::default());
            (mode.sync0_cycle, mode.sync1_shift) =
                (read_u32(&record, 0), read_u32(&record, 8).cast_signed());
            (mode.sync1_factor, mode.activation) =
                (read_u16(&record, 12).cast_signed(), read_u16(&record, 14));
            mode.sync0_factor = read_u16(&record, 16).cast_signed();
            default = default.or(Some(mode));
            if mode.has_pulses() {
                return Ok([default, Some(mode)]);
            }
        }
        Ok([default, None])
    }

    /// Shows `add` each entry of the PDOs that the EEPROM assigns to a sync manager.
    pub(super) async fn listed_entries(
        self,
        info: &Info,
        sync_manager: usize,
        mut add: impl FnMut(u16, Entry),
    ) -> Result<(), Cause> {
        let mut word = info.pdos.0;
        while word < info.pdos.1 {
            let header = self.eeprom::<4>(word).await?;
            let end = word + 2 + u32::from(read_u16(&header, 2));
            word += 2;
            while matches!(read_u16(&header, 0), 50 | 51) && word + RECORD <= end {
                let [low, high, count, assigned] = self.eeprom(word).await?;
                let entries = (1..=u32::from(count))
                    .map(|n| word + RECORD * n)
                    .filter(|it| it + RECORD <= end);
                for word in entries.filter(|_| usize::from(assigned) == sync_manager) {
                    let [index_low, index_high, subindex, name, _, bits] =
                        self.eeprom(word).await?;
                    let entry =
                        Entry::unpack(u32::from_le_bytes([bits, subindex, index_low, index_high]));
                    add(u16::from_le_bytes([low, high]), Entry { name, ..entry });
                }
                word += RECORD * (1 + u32::from(count));
            }
            word = end;
        }
        Ok(())
    }

    /// Its order code, and the names of the entries in `layout`. It allocates, for a scan.
    pub async fn read_names(
        self,
        info: &Info,
        layout: &Layout,
    ) -> Result<(String, Vec<String>), Cause> {
        let [_, _, order_code, _] = if info.general.1 > 0 {
            self.eeprom(info.general.0).await?
        } else {
            [0; 4]
        };
        let last = layout
            .entries
            .iter()
            .map(|it| it.name)
            .fold(order_code, u8::max);
        let (mut words, mut data) = ((info.strings.0..info.strings.1).step_by(4), Vec::new());
        // The first byte counts the strings, and each starts with its length.
        let (mut strings, mut at) = (vec![String::new()], 1);
        while strings.len() <= last.into() {
            let text = data
                .get(at)
                .and_then(|&length| data.get(at + 1..)?.get(..usize::from(length)));
            if let Some(text) = text {
                at += 1 + text.len();
                strings.push(text.iter().copied().map(char::from).collect());
            } else if let Some(word) = words.next() {
                data.extend(self.eeprom::<8>(word).await?);
            } else {
                break;
            }
        }
        let name = |number: u8| {
            strings
                .get(usize::from(number))
                .cloned()
                .unwrap_or_default()
        };
        Ok((
            name(order_code),
            layout.entries.iter().map(|it| name(it.name)).collect(),
        ))
    }
}

fn sync_manager(record: [u8; 8]) -> SyncManager {
    let [.., control, _, flags, usage] = record;
    let start = read_u16(&record, 0);
    // Old devices leave the use to the control byte's mode and direction.
    let usage = match (usage, control & 0x0F) {
        _ if start == 0 => Usage::Unused,
        (1, _) | (0, 6) => Usage::Requests,
        (2, _) | (0, 2) => Usage::Replies,
        (3, _) | (0, 4) => Usage::Outputs,
        (4, _) | (0, 0) => Usage::Inputs,
        _ => Usage::Unused,
    };
    SyncManager {
        start,
        size: read_u16(&record, 2),
        control,
        usage,
        is_virtual: flags & VIRTUAL != 0,
    }
}
