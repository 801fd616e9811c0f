//! What passes between the terminals and the scene.

use motiond_config::{MAX_ANALOG, MAX_DIGITAL};

use crate::Input;

/// The wires on the terminals, numbered as in `[io]`.
pub struct Signals {
    pub digital_inputs: [bool; MAX_DIGITAL],
    pub digital_outputs: [bool; MAX_DIGITAL],
    /// Volts.
    pub analog_inputs: [f64; MAX_ANALOG],
    /// Volts.
    pub analog_outputs: [f64; MAX_ANALOG],
    /// Counts, not wrapped.
    pub encoders: [f64; MAX_ANALOG],
    /// How many index pulses each encoder has given, and its count at the last.
    pub index_pulses: [(u32, i32); MAX_ANALOG],
    /// How far through the last step the probe changed, from 0 to 1, and whether its wire rose.
    pub touch: Option<(f64, bool)>,
    /// Bit n is set if digital input n has a contact that opens when it acts.
    pub inverted: u64,
}

impl Signals {
    pub fn new(inverted: u64) -> Self {
        Self {
            digital_inputs: [false; MAX_DIGITAL],
            digital_outputs: [false; MAX_DIGITAL],
            analog_inputs: [0.0; MAX_ANALOG],
            analog_outputs: [0.0; MAX_ANALOG],
            encoders: [0.0; MAX_ANALOG],
            index_pulses: [(0, 0); MAX_ANALOG],
            touch: None,
            inverted,
        }
    }

    /// Sets a wire. One that does not exist is ignored.
    pub fn set_wire(&mut self, input: Input, value: f64) {
        fn store<T>(wires: &mut [T], number: usize, value: T) {
            if let Some(wire) = wires.get_mut(number) {
                *wire = value;
            }
        }
        match input {
            Input::Digital(number) => store(&mut self.digital_inputs, number, value != 0.0),
            Input::Analog(number) => store(&mut self.analog_inputs, number, value),
            Input::Encoder(number) => store(&mut self.encoders, number, value),
        }
    }

    /// Works a sensor, whose contact is of the kind that `io.invert` says.
    pub fn set(&mut self, input: Input, value: f64) {
        match input {
            Input::Digital(number) if self.is_inverted(number) => {
                self.set_wire(input, (value == 0.0).into());
            }
            _ => self.set_wire(input, value),
        }
    }

    /// Whether a digital input's sensor acts, whichever kind of contact it has.
    pub fn is_on(&self, number: usize) -> bool {
        self.digital_inputs.get(number) == Some(&!self.is_inverted(number))
    }

    pub fn is_inverted(&self, number: usize) -> bool {
        self.inverted.unbounded_shr(number as u32) & 1 != 0
    }
}
