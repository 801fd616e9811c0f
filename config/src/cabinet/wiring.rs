//! Finds each motor's devices and wires from the machine file's keys, and checks them.

use super::keys::{AmplifierKeys, AxisKeys, Mechanics, ScaleKeys};
use super::{
    Amplifier, Cabinet, Contact, Control, Gear, Inverter, Keys, Motor, Power, Scale, Wire,
};
use crate::{Axis, Checked, HomingMethod, Key, Machine, Mode, Problem};

const SPEED: &str = "spindle_speed";
const RUN: &str = "spindle_on";
const REVERSE: &str = "spindle_reverse";
/// Units by which a scale may differ from the motor's encoder, by default.
const MAX_DEVIATION: f64 = 1.0;

/// The names that the keys use, which a simulated machine is given.
pub(crate) fn wire_names(keys: &Keys) -> Vec<(Wire, &str)> {
    let mut names = Vec::<(Wire, Option<&str>)>::new();
    let (spindle, contactor) = (&keys.spindle, keys.bus.contactor.as_ref());
    if spindle.control != Control::Drive {
        names.extend([RUN, REVERSE].map(|name| (Wire::Output, Some(name))));
        names.push((
            Wire::AnalogOutput,
            (spindle.control == Control::Analog).then_some(SPEED),
        ));
        names.push((Wire::Input, spindle.at_speed.as_deref()));
        names.push((Wire::Encoder, spindle.encoder.as_deref()));
        names.extend(
            spindle
                .gears
                .iter()
                .map(|it| (Wire::Input, Some(&*it.input))),
        );
    }
    names.push((Wire::Output, contactor.map(|it| &*it.output)));
    for axis in keys.axes.values() {
        let it = &axis.switches;
        let switches = [&it.home, &it.second_home, &it.low, &it.high];
        names.extend(switches.map(|name| (Wire::Input, name.as_deref())));
        names.push((Wire::Output, axis.brake_output.as_deref()));
        names.push((Wire::Encoder, axis.scale.as_ref().map(|it| &*it.encoder)));
        if let Some(it) = &axis.amplifier {
            names.extend([
                (Wire::AnalogOutput, Some(&*it.output)),
                (Wire::Encoder, Some(&*it.encoder)),
                (Wire::Output, Some(&*it.enable)),
                (Wire::Input, it.fault.as_deref()),
            ]);
        }
    }
    (names
        .into_iter()
        .filter_map(|(wire, name)| Some((wire, sense(name?).1))))
    .collect()
}

/// Whether a name is inverted, and the name itself.
fn sense(text: &str) -> (bool, &str) {
    let text = text.trim();
    text.strip_prefix('!')
        .map_or((false, text), |name| (true, name.trim()))
}

pub(super) struct Wiring<'a> {
    machine: &'a Machine,
    keys: &'a Keys,
    cabinet: &'a Cabinet,
    /// The outputs and encoders that have a use.
    taken: Vec<(Wire, usize)>,
}

impl<'a> Wiring<'a> {
    pub fn new(machine: &'a Machine, keys: &'a Keys, cabinet: &'a Cabinet) -> Self {
        let taken = Vec::new();
        Self {
            machine,
            keys,
            cabinet,
            taken,
        }
    }

    pub fn motors(&mut self) -> Result<Vec<Motor>, Problem> {
        let (mut motors, none) = (Vec::new(), AxisKeys::default());
        for (name, axis) in &self.machine.axes {
            let (keys, at) = (
                self.keys.axes.get(name).unwrap_or(&none),
                Key::new("axes").key(name),
            );
            check_axis(axis, keys, &at)?;
            let brake = keys.brake_output.as_ref();
            let brake = brake
                .map(|it| self.switched_by(it, &at.key("brake_output")))
                .transpose()?;
            let mechanics = self.keys.sim.axes.get(name).copied().unwrap_or_default();
            let error = Key::new("sim").key("axes").key(name).key("screw_error");
            error.within(mechanics.screw_error, -0.1, 0.1)?;
            for side in 0..axis.drives.len().max(1) {
                let switch =
                    |key, name: &Option<String>| self.input(name, &at.key("switches").key(key));
                let it = &keys.switches;
                let home = [
                    switch("home", &it.home)?,
                    switch("second_home", &it.second_home)?,
                ];
                let limits = [switch("low", &it.low)?, switch("high", &it.high)?];
                let power = match &keys.amplifier {
                    Some(it) => self.amplifier(it, axis, (motors.len(), &at.key("amplifier")))?,
                    None => self.drive(motors.len())?,
                };
                let scale = keys
                    .scale
                    .as_ref()
                    .map(|it| self.scale(it, &at.key("scale")));
                motors.push(Motor {
                    axis: Some(name.clone()),
                    power,
                    home: home[side.min(1)],
                    limits,
                    brake_output: brake,
                    has_brake_bit: axis.brake.is_some() && brake.is_none() && !keys.own_brake,
                    scale: scale.transpose()?,
                    latches_probe: keys.latch_probe,
                    mechanics,
                });
            }
        }
        if self.machine.spindle.is_some() {
            motors.push(Motor {
                axis: None,
                power: self.spindle(motors.len())?,
                home: None,
                limits: [None; 2],
                brake_output: None,
                has_brake_bit: false,
                scale: None,
                latches_probe: false,
                mechanics: Mechanics::default(),
            });
        }
        self.check_shared_homes(&motors).map(|()| motors)
    }

    /// The devices that have this motor, and which of their axes it is.
    fn devices_of(&self, motor: usize) -> impl Iterator<Item = (usize, usize)> {
        let devices = self.cabinet.devices.iter().enumerate();
        devices.flat_map(move |(place, device)| {
            let axes = device
                .motors
                .iter()
                .enumerate()
                .filter(move |(_, it)| **it == motor);
            axes.map(move |(axis, _)| (place, axis))
        })
    }

    fn drive(&self, motor: usize) -> Result<Power, Problem> {
        let (list, name) = (
            Key::new("bus").key("devices"),
            self.machine.drive_names()[motor],
        );
        match Vec::from_iter(self.devices_of(motor))[..] {
            [(place, axis)] => Ok(Power::Drive { place, axis }),
            [] => Err(list.problem(format_args!(
                "has no drive `{name}`; add it at its place on the wire"
            ))),
            [.., (place, _)] => Err(list
                .index(place)
                .problem(format_args!("has `{name}` again; keep one"))),
        }
    }

    fn require_no_drive(&self, motor: usize, key: &Key) -> Checked {
        let both = "takes the place of a drive, and `bus.devices` lists one too; remove either";
        key.require(self.devices_of(motor).next().is_none(), both)
    }

    fn amplifier(
        &mut self,
        it: &AmplifierKeys,
        axis: &Axis,
        (motor, at): (usize, &Key),
    ) -> Result<Power, Problem> {
        self.require_no_drive(motor, at)?;
        at.key("full_speed").not_zero(it.full_speed)?;
        let slow = "leaves no room to correct an error; make it 1.05 times `max_velocity` or more";
        at.key("full_speed")
            .require(it.full_speed.abs() >= 1.05 * axis.max_velocity, slow)?;
        let output = self.take(Wire::AnalogOutput, &it.output, &at.key("output"))?;
        let channel = self.cabinet.channel(Wire::AnalogOutput, output);
        if let Some(esi) = channel.and_then(|it| self.cabinet.devices[it.place].esi.as_ref()) {
            let one_way = format_args!("is on an {}, which gives no negative volts", esi.name);
            at.key("output").require(!esi.is_unipolar(), one_way)?;
        }
        Ok(Power::Amplifier(Amplifier {
            output,
            encoder: self.take(Wire::Encoder, &it.encoder, &at.key("encoder"))?,
            enable: self.switched_by(&it.enable, &at.key("enable"))?,
            fault: self.input(&it.fault, &at.key("fault"))?,
            full_speed: it.full_speed,
        }))
    }

    fn scale(&mut self, it: &ScaleKeys, at: &Key) -> Result<Scale, Problem> {
        let max_deviation = it.max_deviation.unwrap_or(MAX_DEVIATION);
        at.key("counts_per_unit").not_zero(it.counts_per_unit)?;
        at.key("max_deviation").positive(max_deviation)?;
        Ok(Scale {
            encoder: self.take(Wire::Encoder, &it.encoder, &at.key("encoder"))?,
            counts_per_unit: it.counts_per_unit,
            max_deviation,
        })
    }

    fn spindle(&mut self, motor: usize) -> Result<Power, Problem> {
        let (it, at) = (&self.keys.spindle, Key::new("spindle"));
        let (control, top) = (
            at.key("control"),
            self.machine.spindle.as_ref().map_or(0.0, |it| it.max_speed),
        );
        let is_analog = it.control == Control::Analog;
        at.key("gears").require(
            is_analog || it.gears.is_empty(),
            "needs `control = \"analog\"`",
        )?;
        if it.control == Control::Drive {
            for (key, name) in [("at_speed", &it.at_speed), ("encoder", &it.encoder)] {
                at.key(key).require(
                    name.is_none(),
                    "is for a spindle on terminals; set `control`",
                )?;
            }
            return self.drive(motor);
        }
        self.require_no_drive(motor, &control)?;
        let mut gears = Vec::new();
        for (number, gear) in it.gears.iter().enumerate() {
            let key = at.key("gears").index(number);
            key.key("max_speed").positive(gear.max_speed)?;
            let input = self.input(&Some(gear.input.clone()), &key.key("input"))?;
            gears.push(Gear {
                max_speed: gear.max_speed,
                input,
            });
        }
        if gears.is_empty() {
            gears.push(Gear {
                max_speed: top,
                input: None,
            });
        }
        let can_reverse = self.machine.io.output(REVERSE).is_some();
        let encoder = it.encoder.as_ref();
        Ok(Power::Inverter(Inverter {
            output: is_analog
                .then(|| self.take(Wire::AnalogOutput, SPEED, &control))
                .transpose()?,
            run: self.switched_by(RUN, &control)?,
            reverse: can_reverse
                .then(|| self.switched_by(REVERSE, &control))
                .transpose()?,
            at_speed: self.input(&it.at_speed, &at.key("at_speed"))?,
            encoder: encoder
                .map(|it| self.take(Wire::Encoder, it, &at.key("encoder")))
                .transpose()?,
            gears,
        }))
    }

    fn find(&self, wire: Wire, name: &str, key: &Key) -> Result<usize, Problem> {
        let (io, what) = (&self.machine.io, format!("{} in [io]", wire.kind().name()));
        key.any_case_of(name, &what, wire.names(io))?;
        Ok(wire.find(io, name).unwrap_or_default())
    }

    fn input(&self, text: &Option<String>, key: &Key) -> Result<Option<Contact>, Problem> {
        let Some((is_inverted, name)) = text.as_deref().map(sense) else {
            return Ok(None);
        };
        let number = self.find(Wire::Input, name, key)?;
        Ok(Some(Contact {
            number,
            is_inverted,
        }))
    }

    /// An output that must be off when its terminal has no frames, so it cannot be inverted.
    pub fn switched_by(&mut self, name: &str, key: &Key) -> Result<Contact, Problem> {
        let live = "cannot be inverted, for it would be active whenever the bus is down";
        key.require(!sense(name).0, live)?;
        let number = self.take(Wire::Output, name, key)?;
        Ok(Contact {
            number,
            is_inverted: false,
        })
    }

    fn take(&mut self, wire: Wire, name: &str, key: &Key) -> Result<usize, Problem> {
        let (number, io) = (self.find(wire, name, key)?, &self.machine.io);
        let is_free = !self.taken.contains(&(wire, number))
            && !["flood", "mist"]
                .iter()
                .any(|it| it.eq_ignore_ascii_case(name));
        key.require(
            is_free,
            format_args!("uses `{name}`, which has another use; give each its own"),
        )?;
        let mut at_fault = io.at_fault.keys().chain(io.volts_at_fault.keys());
        key.require(
            !at_fault.any(|it| it.eq_ignore_ascii_case(name)),
            format_args!("decides what `{name}` does in a fault; remove that from [io]"),
        )?;
        self.taken.push((wire, number));
        Ok(number)
    }

    /// An axis cannot tell its own switch from another's on the same input.
    fn check_shared_homes(&self, motors: &[Motor]) -> Checked {
        for (number, motor) in motors.iter().enumerate() {
            let (Some(name), Some(home)) = (&motor.axis, motor.home) else {
                continue;
            };
            let (axis, at) = (&self.machine.axes[name], Key::new("axes").key(name));
            let key = at.key("switches").key("home");
            let shares = |(other, it): &(usize, &Motor)| {
                *other != number && it.home.is_some_and(|it| it.number == home.number)
            };
            for (_, other) in motors.iter().enumerate().filter(shares) {
                let other = other.axis.as_ref().unwrap_or(name);
                key.require(
                    other != name,
                    "serves both sides, so the gantry cannot be squared",
                )?;
                key.require(
                    self.machine.axes[other].homing.order != axis.homing.order,
                    format_args!("is axis {other}'s too; give the two another `homing.order` each"),
                )?;
                let towards = axis.homing.search_velocity.unwrap_or(-1.0);
                at.key("home").require(
                    (axis.homing.reference - axis.home) * towards > 0.0,
                    format_args!("is on the home switch, which axis {other} needs; move it clear"),
                )?;
            }
        }
        Ok(())
    }
}

fn check_axis(axis: &Axis, keys: &AxisKeys, at: &Key) -> Checked {
    let (switches, is_gantry) = (&keys.switches, axis.drives.len() == 2);
    at.key("switches").key("second_home").require(
        switches.second_home.is_some() == (is_gantry && switches.home.is_some()),
        "must be given with `home` on a gantry, and nowhere else",
    )?;
    at.key("switches").key("home").require(
        switches.home.is_none() || axis.homing.method != HomingMethod::Drive,
        "is not seen by a drive that homes by itself; use `homing.method = \"switch\"`",
    )?;
    for (key, is_given) in [
        ("brake_output", keys.brake_output.is_some()),
        ("own_brake", keys.own_brake),
    ] {
        at.key(key).require(
            !is_given || axis.brake.is_some(),
            "needs the axis's `brake`, with its delays",
        )?;
    }
    at.key("own_brake").require(
        !keys.own_brake || keys.brake_output.is_none(),
        "rules out `brake_output`",
    )?;
    at.key("scale").require(
        keys.scale.is_none() || !is_gantry,
        "cannot serve a gantry's two sides",
    )?;
    if keys.amplifier.is_none() {
        return Ok(());
    }
    let key = at.key("amplifier");
    key.require(!is_gantry, "cannot serve a gantry's two sides")?;
    key.require(
        axis.mode == Mode::Velocity,
        "takes velocities; remove the axis's `mode`",
    )?;
    key.require(
        axis.homing.method == HomingMethod::Absolute || switches.home.is_some(),
        "has no home switch of its own; give `switches.home`, and home it by that",
    )?;
    key.require(
        !keys.latch_probe,
        "has no latch for the probe; remove `latch_probe`",
    )?;
    let has_output = axis.brake.is_none() || keys.brake_output.is_some() || keys.own_brake;
    key.require(
        has_output,
        "has no output for the brake; give `brake_output`",
    )
}
