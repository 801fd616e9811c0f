//! Where each PDO entry lies in a device's process data. Filling it in allocates nothing.

use std::ops::Range;

use motiond_config::esi::{self, Role};

use crate::bytes::Bits;

/// As many as any chip has.
pub(crate) const MAX_SYNC_MANAGERS: usize = 16;
/// Room beyond the entries that are expected. Further ones are sent and received, but not found.
const SPARE_ENTRIES: usize = 320;
/// Objects of the communication area, such as a toggle bit.
const COMMUNICATION: Range<u16> = 0x1000..0x2000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub index: u16,
    pub subindex: u8,
    pub bits: u16,
    /// In bits, from the start of the device's inputs or outputs.
    pub at: u32,
    pub pdo: u16,
    pub is_output: bool,
    pub role: Option<Role>,
    /// Its name's number among the EEPROM's strings, or 0.
    pub name: u8,
    /// What is sent in an output that nothing else sets.
    pub value: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub entries: Vec<Entry>,
    /// Each sync manager's bytes.
    pub buffers: [u16; MAX_SYNC_MANAGERS],
    /// Bit n is set if a drive's axis n keeps its torque at the end of a quick stop.
    pub holding_axes: u8,
    /// Whether its inputs and outputs must go in datagrams of their own kinds.
    pub lacks_lrw: bool,
    /// Bits of inputs, and of outputs.
    bits: [u32; 2],
    /// The sync manager that entries are added to, and its first bit.
    open: (usize, u32),
}

impl Entry {
    /// From a mapping object's index, subindex and length.
    pub fn unpack(packed: u32) -> Self {
        let [bits, subindex, low, high] = packed.to_le_bytes();
        Self {
            index: u16::from_le_bytes([low, high]),
            subindex,
            bits: bits.into(),
            ..Self::default()
        }
    }

    pub fn pack(&self) -> u32 {
        u32::from(self.index) << 16 | u32::from(self.subindex) << 8 | u32::from(self.bits.min(255))
    }

    pub fn described(entry: &esi::Entry) -> Self {
        Self {
            index: entry.index,
            subindex: entry.subindex,
            bits: entry.bits,
            role: entry.role,
            ..Self::default()
        }
    }

    /// Its place in an image where the device's area starts at byte `area`.
    pub fn place(&self, area: usize) -> Bits {
        Bits {
            at: 8 * area as u32 + self.at,
            length: self.bits.min(32) as u8,
        }
    }

    fn is_real(&self) -> bool {
        self.index > 7 && !COMMUNICATION.contains(&self.index)
    }
}

impl Layout {
    pub fn new(expected_entries: usize) -> Self {
        Self {
            entries: Vec::with_capacity(expected_entries + SPARE_ENTRIES),
            buffers: [0; MAX_SYNC_MANAGERS],
            holding_axes: 0,
            lacks_lrw: false,
            bits: [0; 2],
            open: (0, 0),
        }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        (self.buffers, self.bits, self.holding_axes) = Default::default();
    }

    /// Begins a sync manager's buffer, on a whole byte. They must come in their order.
    pub fn open(&mut self, sync_manager: usize, is_output: bool) {
        self.bits = self.bits.map(|bits| bits.next_multiple_of(8));
        self.open = (sync_manager, *self.bits_mut(is_output));
    }

    pub fn push(&mut self, pdo: u16, is_output: bool, entry: Entry) {
        let bits = self.bits_mut(is_output);
        let at = std::mem::replace(bits, bits.saturating_add(entry.bits.into()).min(1 << 24));
        let (end, (sync_manager, start)) = (*bits, self.open);
        if let Some(size) = self.buffers.get_mut(sync_manager) {
            *size = u16::try_from(end.saturating_sub(start).div_ceil(8)).unwrap_or(u16::MAX);
        }
        if self.entries.len() < self.entries.capacity() {
            self.entries.push(Entry {
                at,
                pdo,
                is_output,
                ..entry
            });
        }
    }

    fn bits_mut(&mut self, is_output: bool) -> &mut u32 {
        let [inputs, outputs] = &mut self.bits;
        if is_output { outputs } else { inputs }
    }

    /// Bytes of inputs, and of outputs.
    pub fn sizes(&self) -> [usize; 2] {
        self.bits.map(|bits| bits.div_ceil(8) as usize)
    }

    pub fn find(&self, is_output: bool, index: u16, subindex: u8) -> Option<&Entry> {
        (self.entries.iter())
            .find(|it| (it.is_output, it.index, it.subindex) == (is_output, index, subindex))
    }

    pub fn with_role(&self, is_output: bool, role: Role) -> impl Iterator<Item = &Entry> {
        (self.entries.iter()).filter(move |it| (it.is_output, it.role) == (is_output, Some(role)))
    }

    /// Each channel of a role, as its entry and its bit in that.
    pub fn channels(&self, is_output: bool, role: Role) -> impl Iterator<Item = (&Entry, u16)> {
        let count = move |entry: &Entry| if role == Role::Digital { entry.bits } else { 1 };
        (self.with_role(is_output, role))
            .flat_map(move |entry| (0..count(entry)).map(move |bit| (entry, bit)))
    }

    /// Tells a terminal's channels by the shapes of its PDOs, for want of an ESI file.
    pub fn guess_roles(&mut self) {
        let same_pdo = |a: &Entry, b: &Entry| (a.pdo, a.is_output) == (b.pdo, b.is_output);
        for is_output in [false, true] {
            let has_latch = self.with_role(false, Role::Latch).next().is_some();
            let is_own = |pdo: &[Entry]| pdo.iter().all(|it| it.is_output == is_output);
            let pdos = self
                .entries
                .chunk_by(same_pdo)
                .filter(|pdo| is_own(pdo))
                .count();
            for pdo in self
                .entries
                .chunk_by_mut(same_pdo)
                .filter(|pdo| is_own(pdo))
            {
                match pdo.first_mut() {
                    Some(first) if is_output && has_latch => first.role = Some(Role::LatchEnable),
                    _ => guess_pdo(pdo, pdos > 1),
                }
            }
        }
    }
}

fn guess_pdo(pdo: &mut [Entry], is_one_of_several: bool) {
    let Some(&first) = pdo.first() else { return };
    let real = || pdo.iter().filter(|it| it.is_real());
    let is_value = |it: &Entry| it.is_real() && matches!(it.bits, 16 | 32) && it.at > first.at;
    let mut values = pdo.iter().filter(|it| is_value(it)).map(|it| it.bits);
    let (role, most): (_, usize) = match (values.next(), values.next()) {
        // A channel's own PDO may have further bits about it, such as one for tristate.
        _ if real().all(|it| it.bits == 1) => {
            let is_one_channel =
                is_one_of_several && real().count() < 4 && real().all(|it| it.index == first.index);
            (Role::Digital, if is_one_channel { 1 } else { usize::MAX })
        }
        _ if real().all(|it| it.bits == 8) => (Role::Digital, usize::MAX),
        (None, _) if first.bits == 16 => (Role::Analog, 1),
        _ if first.is_output && pdo.iter().all(|it| it.bits == 16) => (Role::Analog, usize::MAX),
        (Some(count), latch) if !first.is_output => {
            let roles = match (count, latch) {
                (16, None) => [Some(Role::Analog), None],
                _ => [
                    Some(Role::Counter),
                    (latch == Some(count)).then_some(Role::Latch),
                ],
            };
            for (entry, role) in pdo.iter_mut().filter(|it| is_value(it)).zip(roles) {
                entry.role = role;
            }
            if let ([_, Some(_)], Some(status)) = (roles, pdo.first_mut()) {
                status.role = Some(Role::LatchValid);
            }
            return;
        }
        _ => return,
    };
    for entry in pdo.iter_mut().filter(|it| it.is_real()).take(most) {
        entry.role = Some(role);
    }
}
