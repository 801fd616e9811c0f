//! The machine file's keys for the cabinet. Each table here adds keys to the machine's table of
//! the same path.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Download;
use crate::esi::Module;
use crate::spindle::FIRST;

/// What a machine file says of its cabinet, as it stands there.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Keys {
    pub(crate) axes: IndexMap<String, AxisKeys>,
    pub(crate) spindle: SpindleKeys,
    pub(crate) spindles: IndexMap<String, SpindleKeys>,
    pub(crate) io: IoKeys,
    pub(crate) bus: BusKeys,
    pub(crate) plc: crate::PlcKeys,
    pub(crate) sim: SimKeys,
    #[serde(skip)]
    pub(crate) errors: crate::accuracy::Errors,
}

impl Keys {
    /// The spindle's, and then those of the further ones.
    pub(crate) fn all_spindles(&self) -> impl Iterator<Item = (&str, &SpindleKeys)> {
        let further = self.spindles.iter().map(|(name, it)| (name.as_str(), it));
        [(FIRST, &self.spindle)].into_iter().chain(further)
    }

    /// Whether the axis of this name is on an amplifier.
    pub fn has_amplifier(&self, axis: &str) -> bool {
        self.axes.get(axis).is_some_and(|it| it.amplifier.is_some())
    }

    pub(crate) fn of_spindle(&self, name: &str) -> SpindleKeys {
        let own = self.all_spindles().find(|it| it.0 == name);
        own.map(|it| it.1.clone()).unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct AxisKeys {
    /// Switches on named inputs, in place of the drive's own. `!` before a name inverts it.
    pub switches: SwitchKeys,
    /// A ±10 V velocity amplifier and an encoder terminal, in place of a drive.
    pub amplifier: Option<AmplifierKeys>,
    /// That of a gantry's second side.
    pub second_amplifier: Option<AmplifierKeys>,
    /// A linear scale on an encoder terminal, which corrects the motor's encoder.
    pub scale: Option<ScaleKeys>,
    /// That of a gantry's second side.
    pub second_scale: Option<ScaleKeys>,
    /// The digital output that opens the `brake`, in place of the drive's own output.
    pub brake_output: Option<String>,
    /// Whether the drive works the `brake` by itself, and only its delays are to be waited for.
    pub own_brake: bool,
    /// Whether the probe is also wired to the drive's touch probe 1, which latches the position.
    pub latch_probe: bool,
}

impl AxisKeys {
    /// The names of the encoders that measure it.
    pub fn encoders(&self) -> impl Iterator<Item = &String> {
        let amplifiers = self.amplifier.iter().chain(&self.second_amplifier);
        let scales = self.scale.iter().chain(&self.second_scale);
        (amplifiers.map(|it| &it.encoder)).chain(scales.map(|it| &it.encoder))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SwitchKeys {
    /// The home switch.
    pub home: Option<String>,
    /// The home switch of a gantry's second drive.
    pub second_home: Option<String>,
    /// The limit switch towards falling positions.
    pub low: Option<String>,
    /// The limit switch towards rising positions.
    pub high: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AmplifierKeys {
    /// The analog output that commands its velocity.
    pub output: String,
    /// The encoder terminal that measures the axis.
    pub encoder: String,
    /// The digital output that enables it.
    pub enable: String,
    /// A digital input that is on while it has a fault.
    pub fault: Option<String>,
    /// Units a second at +10 V. Negative if the axis then falls.
    pub full_speed: f64,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScaleKeys {
    /// Its encoder terminal.
    pub encoder: String,
    /// Its counts in one unit. Negative if they fall as the axis rises.
    pub counts_per_unit: f64,
    /// How far it may differ from the motor's encoder before that is a fault. By default 1.
    pub max_deviation: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct SpindleKeys {
    /// What turns the spindle.
    pub control: Control,
    /// A digital input that is on while an analog or relay spindle is at speed.
    pub at_speed: Option<String>,
    /// The encoder terminal on an analog or relay spindle.
    pub encoder: Option<String>,
    /// The ranges of an analog spindle's gearbox.
    pub gears: Vec<GearKeys>,
}

impl SpindleKeys {
    pub fn has_encoder(&self) -> bool {
        self.control == Control::Drive || self.encoder.is_some()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Control {
    /// A CiA 402 drive of the spindle's name.
    #[default]
    Drive,
    /// The analog output `spindle_speed`, and the outputs `spindle_on` and `spindle_reverse`. Those
    /// of a further spindle begin with its name.
    Analog,
    /// The outputs `spindle_on` and `spindle_reverse` alone.
    Relay,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct GearKeys {
    /// The spindle's rev/min at 10 V in this range.
    pub max_speed: f64,
    /// The digital input that is on while this range is engaged.
    pub input: String,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct IoKeys {
    /// Digital inputs that read as on while their wire is low.
    pub invert: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct BusKeys {
    pub devices: Vec<DeviceKeys>,
    /// The contactor that gives the drives their main power.
    pub contactor: Option<ContactorKeys>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ContactorKeys {
    /// The digital output that closes it.
    pub output: String,
    /// Seconds from then until the drives can be switched on. By default 1.
    pub delay: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct DeviceKeys {
    /// Which revision in its ESI file it is. By default the newest.
    pub revision: Option<u32>,
    /// What is in the slots of a modular device, in their order. By default as its ESI file says.
    pub modules: Vec<Module>,
    /// The station alias that it must have.
    pub alias: Option<u16>,
    /// The names of a drive's further axes, whose objects are at 0x6800, 0x7000 and so on.
    pub more_axes: Vec<String>,
    /// Rev/min in one unit of a drive's target velocity, in place of its profile's unit.
    pub velocity_unit_rpm: Option<f64>,
    /// Names from `[io]`, each with its PDO entry as "0x6000:1", or one bit of that as "0x60FD:0.16".
    pub signals: IndexMap<String, String>,
    /// Bytes to write at each start, before `startup`.
    pub downloads: Vec<Download>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct SimKeys {
    pub axes: IndexMap<String, Mechanics>,
    /// The simulated devices, by name or by place on the wire.
    pub devices: IndexMap<String, Quirks>,
    /// The wires that a simulated machine is not given, such as `spindle_reverse`.
    pub lacks: Vec<String>,
    /// A printed web.
    pub web: Option<crate::Web>,
    /// Cylinders with switches, by the output that works each.
    pub cylinders: IndexMap<String, crate::Cylinder>,
}

/// More of a simulated axis's mechanics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Mechanics {
    /// The share by which the table goes further than the motor's encoder says.
    pub screw_error: f64,
    /// Whether its amplifier moves it the other way than `full_speed` says.
    pub reversed_amplifier: bool,
    /// Whether the encoder beside its amplifier counts the other way than `counts_per_unit` says.
    pub reversed_encoder: bool,
    /// The same for its scale.
    pub reversed_scale: bool,
}

/// What sets one simulated device apart.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Quirks {
    /// Whether its chip has a distributed clock.
    pub clock: Option<bool>,
    /// What register 0x0008 says, whatever the chip has.
    pub features: Option<u16>,
    /// Its station alias. By default the one that the machine file expects.
    pub alias: Option<u16>,
    /// The objects that a drive lacks.
    pub lacks: Vec<u16>,
    /// Seconds from SAFE-OP to OP.
    pub op_time: Option<f64>,
    /// Seconds that it takes over a mailbox message.
    pub mailbox_time: Option<f64>,
    /// Seconds for which a digital input must hold a level before that is passed on.
    pub input_filter: Option<f64>,
    /// How many more SYNC0 pulses may find no frame than find one before it leaves OP. 0 is any.
    pub sync_window: Option<u32>,
    /// Whether a drive shows its mode only once its brake is open.
    pub mode_waits_for_brake: bool,
    /// The SYNC0 pulses in a row without a frame for which a drive carries its target position on.
    pub extrapolation: u32,
}
