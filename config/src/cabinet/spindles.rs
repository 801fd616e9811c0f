//! What turns each spindle: a drive, or outputs that are named after it.

use super::wiring::Wiring;
use super::{Gear, Inverter, Power, Wire};
use crate::keys::{Control, SpindleKeys};
use crate::spindle::key_of;
use crate::{Problem, Spindle};

/// The names of its outputs for the speed, to run and to reverse.
fn outputs(spindle: &str) -> [String; 3] {
    ["speed", "on", "reverse"].map(|it| format!("{spindle}_{it}"))
}

/// The names that one spindle's keys use.
pub(super) fn wire_names((name, keys): (&str, &SpindleKeys)) -> Vec<(Wire, String)> {
    if keys.control == Control::Drive {
        return Vec::new();
    }
    let [speed, run, reverse] = outputs(name);
    let mut names = vec![(Wire::Output, run), (Wire::Output, reverse)];
    names.extend((keys.control == Control::Analog).then_some((Wire::AnalogOutput, speed)));
    names.extend(keys.encoder.clone().map(|it| (Wire::Encoder, it)));
    let inputs = (keys.at_speed.iter()).chain(keys.gears.iter().map(|it| &it.input));
    names.extend(inputs.map(|it| (Wire::Input, it.clone())));
    names
}

impl Wiring<'_> {
    pub fn spindle(
        &mut self,
        motor: usize,
        name: &str,
        spindle: &Spindle,
    ) -> Result<Power, Problem> {
        let (it, at) = (self.keys.of_spindle(name), key_of(name));
        let (control, is_analog) = (at.key("control"), it.control == Control::Analog);
        let needs_volts = "needs `control = \"analog\"`";
        (at.key("gears")).require(is_analog || it.gears.is_empty(), needs_volts)?;
        if it.control == Control::Drive {
            for (key, name) in [("at_speed", &it.at_speed), ("encoder", &it.encoder)] {
                let needs_terminals = "is for a spindle on terminals; set `control`";
                at.key(key).require(name.is_none(), needs_terminals)?;
            }
            return self.drive(motor);
        }
        self.require_no_drive(motor, &control)?;
        let mut gears = Vec::<Gear>::new();
        for (number, gear) in it.gears.iter().enumerate() {
            let (key, max_speed) = (at.key("gears").index(number), gear.max_speed);
            key.key("max_speed").positive(max_speed)?;
            let input = self.input(&Some(gear.input.clone()), &key.key("input"))?;
            let is_own = gears.iter().all(|it| it.input != input);
            (key.key("input")).require(is_own, "is that of another gear; give each its own")?;
            gears.push(Gear { max_speed, input });
        }
        if gears.is_empty() {
            let (max_speed, input) = (spindle.max_speed, None);
            gears.push(Gear { max_speed, input });
        }
        let [speed, run, reverse] = outputs(name);
        let io = &self.machine.io;
        let has_speed = io.analog_output(&speed).is_some();
        for (is_there, name, list) in [
            (has_speed || !is_analog, &speed, "analog_outputs"),
            (io.output(&run).is_some(), &run, "outputs"),
        ] {
            let lack = format_args!("needs `{name}` in `io.{list}`; give its channel that name");
            control.require(is_there, lack)?;
        }
        let can_reverse = self.machine.io.output(&reverse).is_some();
        let output = is_analog
            .then(|| self.take(Wire::AnalogOutput, &speed, &control))
            .transpose()?;
        let run = self.switched_by(&run, &control)?;
        let reverse = can_reverse.then(|| self.switched_by(&reverse, &control));
        let encoder = (it.encoder).map(|it| self.take(Wire::Encoder, &it, &at.key("encoder")));
        Ok(Power::Inverter(Inverter {
            output,
            run,
            reverse: reverse.transpose()?,
            at_speed: self.input(&it.at_speed, &at.key("at_speed"))?,
            encoder: encoder.transpose()?,
            gears,
        }))
    }
}
