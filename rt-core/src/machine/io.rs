//! The terminals' inputs and outputs.

use crate::base::History;
use crate::base::image::{Inputs, Link, MAX_ANALOG, Outputs};
use crate::interface::Status;
use crate::interface::settings::IoSettings;
use crate::path::Switching;

/// Cycles that a digital output waits. A drive reaches a setpoint a cycle after it gets it,
/// while a terminal switches at once.
const OUTPUT_DELAY: usize = 1;

#[derive(Clone, Debug)]
pub(crate) struct Io {
    settings: IoSettings,
    /// As in the last whole frame.
    pub inputs: u64,
    pub analog_inputs: [f64; MAX_ANALOG],
    is_fresh: bool,
    outputs: u64,
    output_history: History<u64>,
    analog_outputs: [f64; MAX_ANALOG],
}

impl Io {
    pub fn new(settings: IoSettings) -> Self {
        Self {
            settings,
            inputs: 0,
            analog_inputs: [0.0; MAX_ANALOG],
            is_fresh: false,
            outputs: 0,
            output_history: History::default(),
            analog_outputs: [0.0; MAX_ANALOG],
        }
    }

    pub fn read(&mut self, inputs: &Inputs) {
        self.is_fresh = inputs.link == Link::Good;
        if self.is_fresh {
            self.inputs = inputs.digital;
            self.analog_inputs = inputs.analog;
        }
    }

    pub fn input(&self, number: usize) -> bool {
        number < u64::BITS as usize && self.inputs >> number & 1 == 1
    }

    pub fn estop_is_pressed(&self) -> bool {
        self.is_fresh && self.settings.estop_ok & !self.inputs != 0
    }

    pub fn probe_touches(&self) -> bool {
        self.inputs & self.settings.probe != 0
    }

    pub fn switch(&mut self, switching: Switching) {
        self.outputs = self.outputs & !switching.off | switching.on;
    }

    pub fn output(&self, number: usize) -> bool {
        self.outputs.unbounded_shr(number as u32) & 1 == 1
    }

    /// Sets an output in the next frame. It is tied to no setpoint, so it need not wait for one.
    pub fn drive(&mut self, number: usize, is_on: bool) {
        let bit = 1_u64.unbounded_shl(number as u32);
        let [last, ..] = &mut self.output_history.0;
        for outputs in [&mut self.outputs, last] {
            *outputs = if is_on {
                *outputs | bit
            } else {
                *outputs & !bit
            };
        }
    }

    pub fn analog_output(&self, number: usize) -> Option<f64> {
        self.analog_outputs.get(number).copied()
    }

    pub fn set_analog(&mut self, output: usize, volts: f64) {
        if let Some(output) = self.analog_outputs.get_mut(output) {
            *output = volts;
        }
    }

    /// What would put the coolant back as it is now.
    pub fn coolant(&self) -> Switching {
        let coolant = self.settings.coolant;
        Switching {
            on: coolant & self.outputs,
            off: coolant & !self.outputs,
        }
    }

    pub fn stop_coolant(&mut self) {
        self.outputs &= !self.settings.coolant;
    }

    /// Gives every output its value for a fault, without delay.
    pub fn make_safe(&mut self) {
        self.outputs = self.outputs & self.settings.kept_at_fault | self.settings.on_at_fault;
        self.output_history = History::steady(self.outputs);
        self.analog_outputs = self.settings.volts_at_fault;
    }

    pub fn write(&mut self, outputs: &mut Outputs) {
        self.output_history.push(self.outputs);
        outputs.digital = self.output_history.0[OUTPUT_DELAY];
        outputs.analog = self.analog_outputs;
    }

    pub fn publish(&self, status: &mut Status) {
        status.digital_inputs = self.inputs;
        status.digital_outputs = self.output_history.due();
        status.analog_inputs = self.analog_inputs;
        status.analog_outputs = self.analog_outputs;
    }
}
