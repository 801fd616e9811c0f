//! The drive models. The real ones follow their makers' published identities and quirks; none has
//! been compared with hardware.

use motiond_config::esi::{Coe, Description, Object, Usage, VelocityUnit};

use crate::blueprint::{self, SIMULATED_VENDOR};

const INOVANCE: u32 = 0x10_0000;
/// An SV660 leaves OP when this many more pulses have found no frame than have found one.
const SYNC_WINDOW: u32 = 8;

/// A PDO as a drive has it at power-on.
#[derive(Clone, Copy)]
pub struct PdoPreset {
    pub index: u16,
    pub fixed: bool,
    /// Index, subindex and length in bits.
    pub entries: &'static [u32],
}

#[derive(Clone, Copy)]
pub struct Model {
    /// The name of its profile.
    key: &'static str,
    pub name: &'static str,
    pub vendor: u32,
    pub product: u32,
    /// It refuses SAFE-OP without SYNC0.
    pub needs_sync0: bool,
    /// It refuses SAFE-OP unless 0x60C2 has been set to the SYNC0 cycle.
    pub needs_period: bool,
    /// It keeps whatever is written to the maker's objects, 0x2000 to 0x5FFF.
    pub has_parameters: bool,
    /// If its velocities are in tenths of a rev/min: the counts in a turn of its motor.
    pub counts_per_turn: Option<f64>,
    /// Its velocity loop's bandwidth is set by 0x2008:1.
    pub has_gain_parameter: bool,
    pub mode_waits_for_brake: bool,
    /// The missing target positions in a row that it makes up from the last ones.
    pub extrapolation: u32,
    /// At power-on: 0x60FE:2, and 0x607F.
    pub output_mask: u32,
    pub max_velocity: u32,
    /// See [`SYNC_WINDOW`]. 0 is no limit.
    pub sync_window: u32,
    /// The most entries in one PDO.
    pub max_entries: usize,
    /// The most PDOs on one sync manager.
    pub max_assigned: usize,
    /// The first of each list is assigned at power-on.
    pub outputs: &'static [PdoPreset],
    pub inputs: &'static [PdoPreset],
}

const fn free(index: u16, entries: &'static [u32]) -> PdoPreset {
    PdoPreset {
        index,
        fixed: false,
        entries,
    }
}

const fn fixed(index: u16, entries: &'static [u32]) -> PdoPreset {
    PdoPreset {
        index,
        fixed: true,
        entries,
    }
}

const FULL_OUT: &[u32] = &[0x6040_0010, 0x6060_0008, 0x607A_0020, 0x60FF_0020];
const FULL_IN: &[u32] = &[
    0x6041_0010,
    0x6061_0008,
    0x6064_0020,
    0x606C_0020,
    0x6077_0010,
];
const PLAIN_OUT: &[u32] = &[0x6040_0010, 0x607A_0020, 0x60B8_0010];
const PLAIN_IN: &[u32] = &[
    0x603F_0010,
    0x6041_0010,
    0x6064_0020,
    0x60B9_0010,
    0x60BA_0020,
    0x60FD_0020,
];
const FIXED_OUT: PdoPreset = fixed(
    0x1701,
    &[0x6040_0010, 0x607A_0020, 0x60B8_0010, 0x60FE_0120],
);
const FIXED_IN: PdoPreset = fixed(
    0x1B01,
    &[
        0x603F_0010,
        0x6041_0010,
        0x6064_0020,
        0x6077_0010,
        0x60F4_0020,
        0x60B9_0010,
        0x60BA_0020,
        0x60BC_0020,
        0x60FD_0020,
    ],
);

const GENERIC: Model = Model {
    key: "generic",
    name: "SIM-DRIVE",
    vendor: SIMULATED_VENDOR,
    product: 0x0402,
    needs_sync0: false,
    needs_period: false,
    has_parameters: false,
    counts_per_turn: None,
    has_gain_parameter: false,
    mode_waits_for_brake: false,
    extrapolation: 0,
    output_mask: 1,
    max_velocity: u32::MAX,
    sync_window: 0,
    max_entries: 16,
    max_assigned: 4,
    outputs: &[
        free(0x1600, FULL_OUT),
        free(0x1601, &[]),
        free(0x1602, &[]),
        free(0x1603, &[]),
    ],
    inputs: &[
        free(0x1A00, FULL_IN),
        free(0x1A01, &[]),
        free(0x1A02, &[]),
        free(0x1A03, &[]),
    ],
};

/// Four free PDOs each way, which at first lack the mode and the torque.
const FOUR_PDOS: Model = Model {
    needs_sync0: true,
    has_parameters: true,
    sync_window: SYNC_WINDOW,
    max_entries: 10,
    outputs: &[
        free(0x1600, PLAIN_OUT),
        free(0x1601, &[]),
        free(0x1602, &[]),
        free(0x1603, &[]),
    ],
    inputs: &[
        free(0x1A00, PLAIN_IN),
        free(0x1A01, &[]),
        free(0x1A02, &[]),
        free(0x1A03, &[]),
    ],
    ..GENERIC
};

const DELTA: Model = Model {
    needs_period: true,
    counts_per_turn: Some(16_777_216.0),
    ..FOUR_PDOS
};

const DELTA_A2: Model = Model {
    counts_per_turn: Some(1_280_000.0),
    ..DELTA
};

/// A fixed PDO each way, or else a single free one.
const ONE_PDO: Model = Model {
    max_assigned: 1,
    outputs: &[FIXED_OUT, free(0x1600, PLAIN_OUT)],
    inputs: &[FIXED_IN, free(0x1A00, PLAIN_IN)],
    ..FOUR_PDOS
};

/// Its defaults are those of its ESI file: 750 rev/min at 23 bits a turn, and no output unmasked.
const SV660: Model = Model {
    has_gain_parameter: true,
    output_mask: 0,
    max_velocity: 0x0640_0000,
    ..ONE_PDO
};

const MODELS: [Model; 10] = [
    GENERIC,
    DELTA_A2.sold_as("delta-asda-a2", "ASDA-A2-E", 0x1DD, 0x1030_5070),
    DELTA.sold_as("delta-asda-a3", "ASDA-A3-E", 0x1DD, 0x6010),
    DELTA.sold_as("delta-asda-b3", "ASDA-B3-E", 0x1DD, 0x6080),
    FOUR_PDOS.sold_as("leadshine-el7", "EL7-EC", 0x4321, 0x10BA),
    FOUR_PDOS.sold_as("leadshine-el8", "EL8-EC", 0x4321, 0x10C2),
    SV660.sold_as("inovance-sv660n", "SV660N", INOVANCE, 0xC_010D),
    ONE_PDO.sold_as("stepperonline-a6", "A6-EC", 0x40_0000, 0x715),
    ONE_PDO.sold_as("omron-1s", "R88D-1SN", 0x83, 0xAE),
    ONE_PDO.sold_as("omron-g5", "R88D-KN", 0x83, 0x05),
];

impl Model {
    const fn sold_as(
        self,
        key: &'static str,
        name: &'static str,
        vendor: u32,
        product: u32,
    ) -> Self {
        Self {
            key,
            name,
            vendor,
            product,
            ..self
        }
    }

    pub fn named(key: &str) -> Option<Self> {
        MODELS
            .into_iter()
            .find(|model| model.key.eq_ignore_ascii_case(key))
    }

    /// A profile of the user's own gets the generic drive, open to its start-up parameters.
    pub fn for_profile(profile: Option<&str>) -> Self {
        profile.and_then(Self::named).unwrap_or(Self {
            has_parameters: profile.is_some(),
            ..GENERIC
        })
    }

    /// The axis at `shift` of a drive that a vendor's file describes. A model of the same identity
    /// adds what such a file does not say.
    pub fn described(device: &Description, shift: u16) -> Self {
        let is_it = |it: &Self| (it.vendor, it.product) == (device.vendor, device.product);
        let known = MODELS.into_iter().find(is_it).unwrap_or(GENERIC);
        let default = |index: u16, sub| {
            let object = device.object(index + shift, sub)?;
            Some(crate::bytes::bits_at(&object.default, 0, 32))
        };
        let mut writes = device.coe.iter().flat_map(|coe| &coe.startup);
        Self {
            needs_sync0: false,
            needs_period: known.needs_period || writes.any(|it| it.index == 0x60C2 + shift),
            has_parameters: device.object(0x1000, 0).is_none(),
            has_gain_parameter: device.vendor == INOVANCE,
            output_mask: default(0x60FE, 2).unwrap_or(1),
            max_velocity: default(0x607F, 0).filter(|&it| it > 0).unwrap_or(u32::MAX),
            sync_window: SYNC_WINDOW,
            counts_per_turn: match device.velocity_unit() {
                Some(VelocityUnit::Counts(unit)) if unit != 1.0 => Some(600.0 * unit),
                _ => known.counts_per_turn,
            },
            ..known
        }
    }

    /// What its vendor's file would say, with this many axes.
    pub fn describe(&self, axes: usize) -> Description {
        let mut it = blueprint::plain(self.name, self.vendor, self.product);
        it.sync_managers = vec![
            blueprint::sync_manager(Usage::Requests, 0x1000, 128, 0x26),
            blueprint::sync_manager(Usage::Replies, 0x1080, 128, 0x22),
            blueprint::sync_manager(Usage::Outputs, 0x1100, 0, 0x64),
            blueprint::sync_manager(Usage::Inputs, 0x1400, 0, 0x20),
        ];
        let coe = it.coe.insert(Coe::default());
        (coe.can_assign, coe.can_map) = (true, true);
        let mut add = |index, subindex, bits, default: &[u8]| {
            let object = it.objects.push_mut(Object::default());
            (object.index, object.subindex, object.bits) = (index, subindex, bits);
            (object.is_writable, object.default) = (true, default.to_vec());
        };
        for (presets, sync_manager) in [(self.outputs, 2), (self.inputs, 3)] {
            let assignment = 0x1C10 + u16::from(sync_manager);
            (1..=self.max_assigned * axes).for_each(|n| add(assignment, n as u8, 16, &[]));
            for (axis, (n, preset)) in (0..axes as u16)
                .flat_map(|axis| std::iter::repeat(axis).zip(presets.iter().enumerate()))
            {
                let entries =
                    Vec::from_iter(preset.entries.iter().map(|it| it + (u32::from(axis) << 27)));
                let (index, assigned) =
                    (preset.index + 0x10 * axis, (n == 0).then_some(sync_manager));
                it.pdos
                    .push(blueprint::pdo(index, assigned, preset.fixed, &entries));
                (1..=self.max_entries).for_each(|n| add(index, n as u8, 32, &[]));
            }
        }
        if self.has_gain_parameter {
            add(0x2008, 1, 16, &400_u16.to_le_bytes());
        }
        it
    }

    /// Counts a second in one unit of its target and actual velocity.
    pub fn velocity_unit(&self) -> f64 {
        self.counts_per_turn.map_or(1.0, |turn| turn / 600.0)
    }

    pub fn names() -> String {
        MODELS.map(|model| model.key).join(", ")
    }
}
