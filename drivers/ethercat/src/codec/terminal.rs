//! I/O terminals: between the controller's channels and their process data.

use motiond_config::DeviceKind;
use motiond_rt_core::image::{Inputs, Outputs};

use crate::bytes::{read, write};

/// Full scale is ±10 V.
const COUNTS_PER_VOLT: f64 = 32767.0 / 10.0;
/// An analog or encoder channel starts with a status word.
const VALUE_AT: usize = 2;

#[derive(Clone, Debug)]
pub(crate) struct Terminal {
    kind: DeviceKind,
    /// The controller's number for its first channel.
    first: usize,
    channels: usize,
    /// Bytes from one input channel to the next. A terminal may send more than is used.
    stride: usize,
}

impl Terminal {
    pub fn new(kind: DeviceKind, first: usize, channels: usize) -> Self {
        Self {
            kind,
            first,
            channels,
            stride: 0,
        }
    }

    /// The least bytes of inputs and of outputs that it must have.
    pub fn least_sizes(&self) -> [usize; 2] {
        match self.kind {
            DeviceKind::DigitalInput => [self.channels.div_ceil(8), 0],
            DeviceKind::DigitalOutput => [0, self.channels.div_ceil(8)],
            DeviceKind::AnalogInput => [4 * self.channels, 0],
            DeviceKind::AnalogOutput => [0, 2 * self.channels],
            DeviceKind::Encoder => [6 * self.channels, 0],
            DeviceKind::Drive | DeviceKind::Passive => [0, 0],
        }
    }

    /// Whether its channels can be found in this many bytes of inputs and of outputs.
    pub fn fit(&mut self, sizes: [usize; 2]) -> [bool; 2] {
        let least = self.least_sizes();
        self.stride = sizes[0].checked_div(self.channels).unwrap_or(0);
        // With more channels than the file says, a wider stride would read the wrong ones.
        let inputs_fit = match self.kind {
            DeviceKind::AnalogInput => sizes[0] == least[0],
            DeviceKind::Encoder => (6..12).contains(&self.stride) || self.is_one_encoder(sizes[0]),
            _ => sizes[0] >= least[0],
        };
        [inputs_fit, sizes[1] >= least[1]]
    }

    fn is_one_encoder(&self, size: usize) -> bool {
        self.channels == 1 && size >= 6
    }

    /// Its channels' bits in the controller's digital word, moved down to bit 0.
    fn digital_mask(&self) -> u64 {
        !u64::MAX.unbounded_shl(self.channels as u32)
    }

    pub fn encode(&self, outputs: &Outputs, data: &mut [u8]) {
        match self.kind {
            DeviceKind::DigitalOutput => {
                let bits = outputs.digital.unbounded_shr(self.first as u32) & self.digital_mask();
                for (byte, value) in data.iter_mut().zip(bits.to_le_bytes()) {
                    *byte = value;
                }
            }
            DeviceKind::AnalogOutput => {
                let volts = outputs.analog.iter().skip(self.first).take(self.channels);
                for (channel, volts) in volts.enumerate() {
                    let counts = (volts.clamp(-10.0, 10.0) * COUNTS_PER_VOLT).round() as i16;
                    write(data, 2 * channel, counts.to_le_bytes());
                }
            }
            _ => {}
        }
    }

    pub fn decode(&self, data: &[u8], inputs: &mut Inputs) {
        let value_offsets = (0..self.channels).map(|channel| channel * self.stride + VALUE_AT);
        match self.kind {
            DeviceKind::DigitalInput => {
                let bytes = data.iter().take(8).rev();
                let bits = bytes.fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                let mask = self.digital_mask().unbounded_shl(self.first as u32);
                inputs.digital =
                    inputs.digital & !mask | bits.unbounded_shl(self.first as u32) & mask;
            }
            DeviceKind::AnalogInput => {
                for (volts, at) in inputs.analog.iter_mut().skip(self.first).zip(value_offsets) {
                    *volts = f64::from(i16::from_le_bytes(read(data, at))) / COUNTS_PER_VOLT;
                }
            }
            DeviceKind::Encoder => {
                for (count, at) in inputs
                    .encoders
                    .iter_mut()
                    .skip(self.first)
                    .zip(value_offsets)
                {
                    *count = i32::from_le_bytes(read(data, at));
                }
            }
            _ => {}
        }
    }
}
