//! The terminals' inputs and outputs.

use core::hint::cold_path;

use crate::base::History;
use crate::base::image::{Inputs, Link, MAX_ANALOG, Outputs};
use crate::interface::Status;
use crate::interface::settings::{IoSettings, StopSettings};
use crate::path::{Levels, Switching};

/// Cycles that an output on the path waits. A drive reaches a setpoint a cycle after it gets it,
/// while a terminal switches at once.
const OUTPUT_DELAY: usize = 1;

#[derive(Clone, Debug)]
pub(crate) struct Io {
    settings: IoSettings,
    /// As last heard from each terminal.
    pub inputs: u64,
    pub analog_inputs: [f64; MAX_ANALOG],
    has_been_heard: bool,
    estop_is_pressed: bool,
    outputs: u64,
    output_history: History<u64>,
    analog_outputs: [f64; MAX_ANALOG],
    analog_history: History<[f64; MAX_ANALOG]>,
    /// Until one is set, all of those are 0, and the cycle does not carry them along.
    uses_analog_outputs: bool,
    /// The outputs that the job under way has switched.
    jobs_outputs: u64,
    jobs_analog_outputs: [bool; MAX_ANALOG],
}

/// The outputs that a hold has switched off, as they were before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suspended {
    levels: Switching,
    volts: [Option<f64>; MAX_ANALOG],
}

impl Suspended {
    pub fn has_any_on(&self) -> bool {
        self.levels.on != 0 || self.volts.iter().flatten().any(|&volts| volts != 0.0)
    }
}

impl Io {
    pub fn new(settings: IoSettings) -> Self {
        Self {
            settings,
            inputs: 0,
            analog_inputs: [0.0; MAX_ANALOG],
            has_been_heard: false,
            estop_is_pressed: false,
            outputs: 0,
            output_history: History::default(),
            analog_outputs: [0.0; MAX_ANALOG],
            analog_history: History::default(),
            uses_analog_outputs: false,
            jobs_outputs: 0,
            jobs_analog_outputs: [false; MAX_ANALOG],
        }
    }

    pub fn read(&mut self, inputs: &Inputs) {
        if inputs.link == Link::Lost {
            cold_path();
            self.estop_is_pressed = false;
            return;
        }
        let is_whole = inputs.link == Link::Good;
        self.has_been_heard |= is_whole;
        // On a broken bus a low level may be old, and would bar the reset that mends the bus. A
        // fall can only have come from a terminal that still answers.
        let watched = if is_whole { u64::MAX } else { self.inputs };
        self.estop_is_pressed = self.settings.estop_ok & watched & !inputs.digital != 0;
        if self.has_been_heard {
            self.inputs = inputs.digital;
            self.analog_inputs = inputs.analog;
        }
    }

    pub fn input(&self, number: usize) -> bool {
        number < u64::BITS as usize && self.inputs >> number & 1 == 1
    }

    pub fn estop_is_pressed(&self) -> bool {
        self.estop_is_pressed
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

    /// Sets it in the next frame, for it is tied to no setpoint.
    pub fn set_analog(&mut self, output: usize, volts: f64) {
        self.set_analog_on_path(output, volts);
        let history = self.analog_history.0.iter_mut();
        (history.filter_map(|levels| levels.get_mut(output))).for_each(|level| *level = volts);
    }

    /// Sets it as the drives work on this cycle's setpoint.
    pub fn set_analog_on_path(&mut self, output: usize, volts: f64) {
        if let Some(output) = self.analog_outputs.get_mut(output) {
            (*output, self.uses_analog_outputs) = (volts, true);
        }
    }

    pub fn switch_for_job(&mut self, switching: Switching) {
        self.jobs_outputs |= switching.on | switching.off;
        self.switch(switching);
    }

    pub fn set_analog_for_job(&mut self, output: usize, volts: f64) {
        if let Some(is_the_jobs) = self.jobs_analog_outputs.get_mut(output) {
            *is_the_jobs = true;
        }
        self.set_analog_on_path(output, volts);
    }

    #[inline(always)]
    pub fn set_levels_for_job(&mut self, levels: &Levels) {
        for (output, volts) in levels.volts() {
            cold_path();
            self.set_analog_for_job(output, volts);
        }
    }

    /// Makes the changes that the path passes while an abort brakes, but none that would take an
    /// output further from its value for an early end. So no torch is lit after the stop.
    #[cold]
    pub fn change_in_abort(&mut self, switching: Switching, levels: &Levels, stops: &StopSettings) {
        self.switch_for_job(Switching {
            on: switching.on & !(stops.at_abort.off | stops.off_in_hold),
            off: switching.off & !stops.at_abort.on,
        });
        for (output, volts) in levels.volts() {
            let last = stops.volts_at_abort.get(output).copied().flatten();
            let ends = last.zip(self.analog_output(output));
            if ends.is_none_or(|(last, now)| (volts - last).abs() <= (now - last).abs()) {
                self.set_analog_for_job(output, volts);
            }
        }
    }

    /// The operator has set these, and the job's end must not undo that.
    pub fn take_from_job(&mut self, switching: Switching) {
        self.jobs_outputs &= !(switching.on | switching.off);
    }

    pub fn take_analog_from_job(&mut self, output: usize) {
        if let Some(is_the_jobs) = self.jobs_analog_outputs.get_mut(output) {
            *is_the_jobs = false;
        }
    }

    pub fn jobs_outputs(&self) -> u64 {
        self.jobs_outputs
    }

    /// The job's outputs stay as it has left them.
    pub fn forget_job(&mut self) {
        (self.jobs_outputs, self.jobs_analog_outputs) = (0, [false; MAX_ANALOG]);
    }

    /// Whether an early end would switch an output that a hold leaves on, as a clamp or a chuck.
    pub fn abort_may_unclamp(&self, stops: &StopSettings) -> bool {
        let aborted = self.outputs & !stops.at_abort.off | stops.at_abort.on;
        (aborted ^ self.outputs) & self.jobs_outputs & !stops.off_in_hold != 0
    }

    /// Gives the job's outputs their values for an early end.
    pub fn abort_job(&mut self, stops: &StopSettings) {
        self.switch(Switching {
            on: stops.at_abort.on & self.jobs_outputs,
            off: stops.at_abort.off & self.jobs_outputs,
        });
        let wanted = stops.volts_at_abort.iter().zip(self.jobs_analog_outputs);
        for (output, (volts, is_the_jobs)) in self.analog_outputs.iter_mut().zip(wanted) {
            *output = volts.filter(|_| is_the_jobs).unwrap_or(*output);
        }
        self.forget_job();
    }

    /// Switches off what must not be on in a hold.
    pub fn suspend(&mut self, stops: &StopSettings) -> Suspended {
        let mut suspended = Suspended {
            levels: self.levels(stops.off_in_hold),
            volts: [None; MAX_ANALOG],
        };
        self.outputs &= !stops.off_in_hold;
        let outputs = self.analog_outputs.iter_mut().zip(stops.zero_in_hold);
        for (volts, (output, is_zeroed)) in suspended.volts.iter_mut().zip(outputs) {
            *volts = is_zeroed.then(|| core::mem::take(output));
        }
        suspended
    }

    pub fn restore(&mut self, suspended: &Suspended) {
        self.switch(suspended.levels);
        for (output, volts) in self.analog_outputs.iter_mut().zip(suspended.volts) {
            *output = volts.unwrap_or(*output);
        }
    }

    fn levels(&self, mask: u64) -> Switching {
        Switching {
            on: mask & self.outputs,
            off: mask & !self.outputs,
        }
    }

    /// What would put the coolant back as it is now.
    pub fn coolant(&self) -> Switching {
        self.levels(self.settings.coolant)
    }

    pub fn stop_coolant(&mut self) {
        self.outputs &= !self.settings.coolant;
    }

    /// Gives every output its value for a fault, without delay. To one that a fault keeps, the job
    /// has still ended early.
    pub fn make_safe(&mut self, stops: &StopSettings) {
        self.abort_job(stops);
        self.outputs = self.outputs & self.settings.kept_at_fault | self.settings.on_at_fault;
        self.output_history = History::steady(self.outputs);
        self.analog_outputs = self.settings.volts_at_fault;
        self.analog_history = History::steady(self.analog_outputs);
        self.uses_analog_outputs = true;
    }

    pub fn write(&mut self, outputs: &mut Outputs) {
        self.output_history.push(self.outputs);
        outputs.digital = self.output_history.0[OUTPUT_DELAY];
        if self.uses_analog_outputs {
            cold_path();
            self.analog_history.push(self.analog_outputs);
            outputs.analog = self.analog_history.0[OUTPUT_DELAY];
        }
    }

    pub fn publish(&self, status: &mut Status) {
        status.digital_inputs = self.inputs;
        status.digital_outputs = self.output_history.due();
        status.analog_inputs = self.analog_inputs;
        if self.uses_analog_outputs {
            cold_path();
            status.analog_outputs = self.analog_history.due();
        }
    }
}
