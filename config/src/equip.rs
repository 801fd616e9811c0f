//! What a simulated machine gets without asking, so that ordinary programs run on it.

use crate::io::complete;
use crate::{DeviceKind, MAX_DRIVES, Machine, Spindle};

impl Machine {
    /// Adds a spindle, coolant, a probe input, spare channels for M62 to M68, and the channels that
    /// its processes need.
    pub(crate) fn equip(&mut self) {
        let listed = self.io.clone();
        if self.spindle.is_none() && self.drive_names().len() < MAX_DRIVES {
            self.spindle = Some(Spindle::default());
            self.plug_in(|kind, name| kind == DeviceKind::Drive && name == "spindle");
        }
        let mut io = listed.clone();
        complete(&mut io.inputs, "in", &["probe"]);
        complete(&mut io.outputs, "out", &["flood", "mist"]);
        complete(&mut io.analog_inputs, "analog_in", &[]);
        complete(&mut io.analog_outputs, "analog_out", &[]);
        for process in self.processes() {
            process.equip(&mut io, &listed);
        }
        self.io = io;
        let io = &self.io;
        for (kind, listed, now) in [
            (DeviceKind::Encoder, &listed.encoders, io.encoders.len()),
            (DeviceKind::DigitalInput, &listed.inputs, io.inputs.len()),
            (DeviceKind::DigitalOutput, &listed.outputs, io.outputs.len()),
            (
                DeviceKind::AnalogInput,
                &listed.analog_inputs,
                io.analog_inputs.len(),
            ),
            (
                DeviceKind::AnalogOutput,
                &listed.analog_outputs,
                io.analog_outputs.len(),
            ),
        ] {
            let terminals = self.bus.devices.iter().filter(|device| device.kind == kind);
            let channels =
                terminals.fold(0_usize, |sum, device| sum.saturating_add(device.channels));
            // Too few channels for the user's own names is an error, which must not be hidden.
            if (listed.len()..now).contains(&channels) {
                self.plug_in(|other, _| other == kind);
            }
        }
    }

    /// Where the file lists its devices, appends one from the default set.
    fn plug_in(&mut self, wanted: impl Fn(DeviceKind, &str) -> bool) {
        let mut devices = std::mem::take(&mut self.bus.devices);
        if !devices.is_empty()
            && !devices
                .iter()
                .any(|d| d.kind == DeviceKind::Drive && wanted(d.kind, &d.name))
        {
            devices.extend(self.devices().into_iter().find(|d| wanted(d.kind, &d.name)));
        }
        self.bus.devices = devices;
    }
}
