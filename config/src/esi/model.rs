//! What an ESI file says of one device.

use super::Role;

/// The distance between the objects of one CiA 402 axis and those of the next.
pub const AXIS_STRIDE: u16 = 0x800;
const CONTROLWORD: u16 = 0x6040;
const STATUSWORD: u16 = 0x6041;
/// The modular device profile, and its stepper channel.
const STEPPER_PROFILE: (u16, u16) = (5001, 703);
/// Its channels for incremental encoders.
const COUNTER_PROFILES: [(u16, u16); 2] = [(5001, 510), (5001, 511)];

/// One device.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// Its vendor id.
    pub vendor: u32,
    /// Its product code.
    pub product: u32,
    /// All the product codes that it was chosen to stand for.
    pub products: Vec<u32>,
    /// Its revision number.
    pub revision: u32,
    /// Its order code, such as `EL1008`.
    pub name: String,
    /// Its name in full.
    pub title: String,
    /// The profile number of each of its channels, and the number that refines it.
    pub profiles: Vec<(u16, u16)>,
    /// In their order on the chip.
    pub sync_managers: Vec<SyncManager>,
    /// All that it offers, in the order of the file.
    pub pdos: Vec<Pdo>,
    /// Its CANopen mailbox.
    pub coe: Option<Coe>,
    /// The first is the default.
    pub clock_modes: Vec<ClockMode>,
    /// How long it may take.
    pub timeouts: Timeouts,
    /// Its object dictionary, which vendors often give in part.
    pub objects: Vec<Object>,
    /// The first bytes of its EEPROM, which set up the chip.
    pub chip_setup: Vec<u8>,
    /// The ident numbers of its modules, if they were chosen. An empty slot has 0.
    pub modules: Vec<u32>,
    /// `UseLrdLwr`: it cannot serve the datagram that both reads and writes the process image.
    pub lacks_lrw: bool,
}

/// A buffer between the master and a device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyncManager {
    /// Its address.
    pub start: u16,
    /// Its bytes by default.
    pub size: u16,
    /// The most bytes that it takes.
    pub max_size: Option<u16>,
    /// Its control byte.
    pub control: u8,
    /// What it is for.
    pub usage: Usage,
}

/// What a sync manager is for, numbered as in the EEPROM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Usage {
    /// Nothing.
    #[default]
    Unused = 0,
    /// The master's mailbox messages.
    Requests = 1,
    /// The device's.
    Replies = 2,
    /// Process data from the master.
    Outputs = 3,
    /// Process data from the device.
    Inputs = 4,
}

/// A group of entries that goes into the process data as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pdo {
    /// Its mapping object.
    pub index: u16,
    /// Whether the master sends it.
    pub is_output: bool,
    /// The vendor's name for it.
    pub name: String,
    /// The sync manager that it is assigned to at power-on.
    pub sync_manager: Option<u8>,
    /// Whether its entries cannot be changed.
    pub is_fixed: bool,
    /// Whether it must stay assigned.
    pub is_mandatory: bool,
    /// The PDOs that cannot be assigned beside it.
    pub excludes: Vec<u16>,
    /// Its entries at power-on.
    pub entries: Vec<Entry>,
}

/// An object in a PDO. Index 0 is a gap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The object's index.
    pub index: u16,
    /// Its subindex.
    pub subindex: u8,
    /// Its length.
    pub bits: u16,
    /// The vendor's name for it.
    pub name: String,
    /// Its type, such as `UINT`.
    pub data_type: String,
    /// What it is to a terminal's channels.
    pub role: Option<Role>,
}

/// What a CANopen mailbox can do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coe {
    /// Whether the master may choose the PDOs.
    pub can_assign: bool,
    /// Whether it may change the entries of those that are not fixed.
    pub can_map: bool,
    /// Whether an object can be written with all its subindices at once.
    pub has_complete_access: bool,
    /// What the vendor wants written at each start.
    pub startup: Vec<crate::Download>,
}

/// One way to run a device on its distributed clock, or without.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClockMode {
    /// For registers 0x0980 and 0x0981.
    pub activation: u16,
    /// SYNC0's cycle in nanoseconds, or 0 to go by the factor.
    pub sync0_cycle: u32,
    /// SYNC0's cycle as a multiple of the bus's. A negative one divides.
    pub sync0_factor: i16,
    /// SYNC1's cycle in nanoseconds, or 0 to go by the factor.
    pub sync1_cycle: u32,
    /// SYNC1's cycle as a multiple of SYNC0's, or if negative of the bus's.
    pub sync1_factor: i16,
    /// Nanoseconds from SYNC0 to SYNC1.
    pub sync1_shift: i32,
}

/// Milliseconds that a device may take, where its file says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timeouts {
    /// From INIT to PRE-OP.
    pub pre_op: Option<u32>,
    /// To SAFE-OP, and again to OP.
    pub op: Option<u32>,
    /// Back to INIT.
    pub init: Option<u32>,
    /// To answer a mailbox message.
    pub mailbox: Option<u32>,
}

/// One subindex in an object dictionary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// Its index.
    pub index: u16,
    /// Its subindex.
    pub subindex: u8,
    /// Its length.
    pub bits: u16,
    /// Whether the master may write it.
    pub is_writable: bool,
    /// Whether a PDO may carry it.
    pub is_mappable: bool,
    /// Its bytes at power-on, lowest first. Empty if the file does not say.
    pub default: Vec<u8>,
}

impl Description {
    /// The PDOs of one direction.
    pub fn pdos(&self, is_output: bool) -> impl Iterator<Item = &Pdo> + Clone {
        (self.pdos.iter()).filter(move |pdo| pdo.is_output == is_output)
    }

    /// Those that are assigned at power-on, in the order of the process data.
    pub fn assigned(&self, is_output: bool) -> Vec<&Pdo> {
        let mut pdos = Vec::from_iter(self.pdos(is_output).filter(|it| it.sync_manager.is_some()));
        pdos.sort_by_key(|pdo| pdo.sync_manager);
        pdos
    }

    /// An object of its dictionary.
    pub fn object(&self, index: u16, subindex: u8) -> Option<&Object> {
        (self.objects.iter()).find(|it| (it.index, it.subindex) == (index, subindex))
    }

    /// The length of an object that one of its PDOs has, or that its dictionary lets one have.
    pub fn mappable_bits(&self, index: u16, subindex: u8) -> Option<u16> {
        let mut entries = self.pdos.iter().flat_map(|pdo| &pdo.entries);
        let listed = entries.find(|it| (it.index, it.subindex) == (index, subindex));
        let known = self.object(index, subindex).filter(|it| it.is_mappable);
        listed.map(|it| it.bits).or(known.map(|it| it.bits))
    }

    /// How many CiA 402 axes it has.
    pub fn axes(&self) -> usize {
        let has = |axis: &u16| {
            let is_there = |index| self.mappable_bits(index + axis * AXIS_STRIDE, 0) == Some(16);
            is_there(CONTROLWORD) && is_there(STATUSWORD)
        };
        (0..8).take_while(has).count()
    }

    /// Whether it is a stepper terminal such as the EL7041, with its step counter.
    pub fn is_stepper(&self) -> bool {
        let has = |(index, subindex)| self.mappable_bits(index, subindex).is_some();
        self.profiles.contains(&STEPPER_PROFILE)
            && [(0x7010, 1), (0x7010, 0x21), (0x6010, 2), (0x6000, 0x11)]
                .into_iter()
                .all(has)
    }

    /// Whether it can move an axis.
    pub fn is_drive(&self) -> bool {
        self.axes() > 0 || self.is_stepper()
    }

    /// Whether it is an encoder terminal that counts pulses, and so from 0 at power-on.
    pub fn is_incremental(&self) -> bool {
        let mut entries = self.pdos.iter().flat_map(|pdo| &pdo.entries);
        self.profiles.iter().any(|it| COUNTER_PROFILES.contains(it))
            || entries.any(|it| it.role == Some(Role::LatchValid))
    }

    /// Whether its name says that its analog channels have no negative values.
    pub fn is_unipolar(&self) -> bool {
        let title = self
            .title
            .replace(' ', "")
            .replace("...", "-")
            .replace("..", "-");
        let has = |range| title.contains(range);
        ["0-10V", "0-20mA", "4-20mA"].into_iter().any(has)
            && !["+/-", "±", "-10-"].into_iter().any(has)
    }

    pub(super) fn has_the_pdos_of(&self, other: &Self) -> bool {
        let shape = |pdo: &Pdo| {
            let entries = pdo.entries.iter().filter(|it| it.index != 0);
            let entries = Vec::from_iter(entries.map(|it| (it.index, it.subindex, it.bits)));
            (pdo.index, pdo.is_fixed, entries)
        };
        self.pdos.iter().map(shape).eq(other.pdos.iter().map(shape))
    }
}

impl ClockMode {
    /// Whether it makes SYNC0 or SYNC1. A mode that only stamps the time does not.
    pub fn has_pulses(&self) -> bool {
        self.activation & 0x0600 != 0
    }
}

impl Pdo {
    /// Whether either rules the other out.
    pub fn clashes_with(&self, other: &Self) -> bool {
        self.index != other.index
            && (self.excludes.contains(&other.index) || other.excludes.contains(&self.index))
    }

    /// Its length.
    pub fn bits(&self) -> usize {
        self.entries.iter().map(|it| usize::from(it.bits)).sum()
    }

    /// Whether it carries this object.
    pub fn has(&self, index: u16, subindex: u8) -> bool {
        (self.entries.iter()).any(|it| (it.index, it.subindex) == (index, subindex))
    }
}
