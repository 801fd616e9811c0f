//! I/O terminals. They have no mailbox, and their EEPROM lists one fixed PDO a channel.

use motiond_config::DeviceKind;

use crate::bytes::{bit_at, put, put_bit, u16_at};
use crate::esc::Channel;
use crate::signals::Signals;
use crate::sii::{Description, Identity, Pdo, ProcessData, SIMULATED_VENDOR};

/// The most channels on one terminal.
pub const MAX_CHANNELS: usize = 64;

const COUNTS_PER_VOLT: f64 = 32_767.0 / 10.0;
// Bits in an analog input's status.
const UNDER_RANGE: u16 = 1;
const OVER_RANGE: u16 = 2;

pub struct Terminal {
    pub kind: DeviceKind,
    /// Its channels, among all of their kind.
    pub channels: std::ops::Range<usize>,
    pub serial: u32,
    /// Volts rms.
    pub noise: f64,
    pub random: fastrand::Rng,
}

impl Terminal {
    pub fn description(&self) -> Description {
        // For each channel: its entries' subindices and lengths in bits.
        let (code, label, entries): (u32, _, &[u32]) = match self.kind {
            DeviceKind::DigitalInput => (1, "DI", &[0x0101]),
            DeviceKind::DigitalOutput => (2, "DO", &[0x0101]),
            DeviceKind::AnalogInput => (3, "AI", &[0x0110, 0x1110]),
            DeviceKind::AnalogOutput => (4, "AO", &[0x1110]),
            DeviceKind::Encoder => (5, "ENC", &[0x0110, 0x1120]),
            DeviceKind::Passive | DeviceKind::Drive => (6, "COUPLER", &[]),
        };
        let count = self.channels.len();
        let bits = count * entries.iter().map(|e| *e as u8 as usize).sum::<usize>();
        let is_output = matches!(
            self.kind,
            DeviceKind::DigitalOutput | DeviceKind::AnalogOutput
        );
        let side = |present: bool, first_pdo: u16, first_object: u32, control| {
            let pdo = |n| Pdo {
                index: first_pdo + n as u16,
                assigned: true,
                entries: Vec::from_iter(
                    entries.iter().map(|e| (first_object + 0x10 * n) << 16 | e),
                ),
            };
            let channel = (present && bits > 0).then_some(Channel {
                number: 0,
                start: 0x1000,
                len: bits.div_ceil(8),
                control,
            });
            let pdos = channel.iter().flat_map(|_| (0..count as u32).map(pdo));
            (channel, pdos.collect())
        };
        let (outputs, output_pdos) = side(is_output, 0x1600, 0x7000, 0x44);
        let (inputs, input_pdos) = side(!is_output, 0x1A00, 0x6000, 0x00);
        Description {
            identity: Identity {
                vendor: SIMULATED_VENDOR,
                product: code << 16 | count as u32,
                serial: self.serial,
            },
            name: match count {
                0 => format!("SIM-{label}"),
                _ => format!("SIM-{label}{count}"),
            },
            is_drive: false,
            process_data: ProcessData { outputs, inputs },
            output_pdos,
            input_pdos,
        }
    }

    pub fn sample(&mut self, buffer: &mut [u8], signals: &Signals) {
        for (n, channel) in self.channels.clone().enumerate() {
            match self.kind {
                DeviceKind::DigitalInput => put_bit(buffer, n, signals.digital_inputs[channel]),
                DeviceKind::AnalogInput => {
                    let (status, value) = self.convert(signals.analog_inputs[channel]);
                    put(buffer, 4 * n, status.to_le_bytes());
                    put(buffer, 4 * n + 2, value.to_le_bytes());
                }
                DeviceKind::Encoder => {
                    let count = signals.encoders[channel].floor() as i64 as i32;
                    put(buffer, 6 * n + 2, count.to_le_bytes());
                }
                _ => {}
            }
        }
    }

    fn convert(&mut self, volts: f64) -> (u16, i16) {
        // Three uniform draws add up to a bell with a variance of 1/4.
        let bell = self.random.f64() + self.random.f64() + self.random.f64() - 1.5;
        let volts = volts + 2.0 * bell * self.noise;
        let status = match volts {
            ..-10.0 => UNDER_RANGE,
            volts if volts > 10.0 => OVER_RANGE,
            _ => 0,
        };
        (status, (volts * COUNTS_PER_VOLT).round() as i16)
    }

    /// Outputs stay as they are when none have come.
    pub fn apply(&self, buffer: Option<&[u8]>, signals: &mut Signals) {
        let Some(buffer) = buffer else { return };
        for (n, channel) in self.channels.clone().enumerate() {
            match self.kind {
                DeviceKind::DigitalOutput => signals.digital_outputs[channel] = bit_at(buffer, n),
                DeviceKind::AnalogOutput => {
                    let value = f64::from(u16_at(buffer, 2 * n) as i16);
                    signals.analog_outputs[channel] = value / COUNTS_PER_VOLT;
                }
                _ => {}
            }
        }
    }

    /// Every output goes to 0.
    pub fn lose_outputs(&self, signals: &mut Signals) {
        self.apply(Some(&[]), signals);
    }
}
