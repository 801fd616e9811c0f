//! What passes between the terminals and the scene.

use crate::Input;

/// The wires on the terminals, numbered as in `[io]`.
#[derive(Default)]
pub struct Signals {
    pub digital_inputs: Vec<bool>,
    pub digital_outputs: Vec<bool>,
    /// Volts.
    pub analog_inputs: Vec<f64>,
    /// Volts.
    pub analog_outputs: Vec<f64>,
    /// Counts, not wrapped.
    pub encoders: Vec<f64>,
}

impl Signals {
    /// An input that is on no terminal is ignored.
    pub fn set(&mut self, input: Input, value: f64) {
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
}
