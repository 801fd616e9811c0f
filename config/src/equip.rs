//! What a simulated machine gets without asking, so that ordinary programs run on it.

use crate::cabinet::{Catalogues, Control, Keys, Wire, capacity, wire_names};
use crate::io::complete;
use crate::{Checked, Device, DeviceKind, MAX_DRIVES, Machine, Spindle, bus};

impl Machine {
    /// Adds a spindle, coolant, a probe input, spare channels for M62 to M68, and the channels that
    /// its processes and its wiring need.
    pub(crate) fn equip(&mut self, keys: &Keys, files: &mut Catalogues) -> Checked {
        let listed = self.io.clone();
        if self.spindle.is_none() && self.drive_names().len() < MAX_DRIVES {
            self.spindle = Some(Spindle::default());
            let is_it = |it: &Device| it.kind == DeviceKind::Drive && it.name == "spindle";
            let mut further = keys.bus.devices.iter().flat_map(|it| &it.more_axes);
            let is_listed = self.bus.devices.iter().any(is_it) || further.any(|it| it == "spindle");
            if !self.bus.devices.is_empty() && !is_listed && keys.spindle.control == Control::Drive
            {
                (self.bus.devices).push(bus::generic(DeviceKind::Drive, "spindle"));
            }
        }
        let mut io = listed.clone();
        complete(&mut io.inputs, "in", &["probe"]);
        complete(&mut io.outputs, "out", &["flood", "mist"]);
        complete(&mut io.analog_inputs, "analog_in", &[]);
        complete(&mut io.analog_outputs, "analog_out", &[]);
        for process in self.processes() {
            process.equip(&mut io, &listed);
        }
        for (wire, name) in wire_names(keys) {
            if wire.find(&io, name).is_none() {
                wire.names_mut(&mut io).push(name.to_owned());
            }
        }
        self.io = io;
        if self.bus.devices.is_empty() {
            return Ok(());
        }
        for wire in Wire::ALL {
            let mut channels = capacity(self, &listed, wire, keys, files)?;
            // Too few channels for the user's own names is an error, which must not be hidden.
            while (wire.names(&listed).len()..wire.names(&self.io).len()).contains(&channels) {
                channels += self
                    .bus
                    .devices
                    .push_mut(bus::generic(wire.kind(), ""))
                    .channels;
            }
        }
        Ok(())
    }
}
