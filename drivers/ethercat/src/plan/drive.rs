//! A drive's PDOs and settings, from its profile or its ESI file, and the codec of each axis.

use motiond_config::cabinet::{Cabinet, Installed, Motor};
use motiond_config::esi::{AXIS_STRIDE, Description, VelocityUnit};
use motiond_config::{HomingMethod, Machine, Mode};

use super::choose::{Request, choose};
use super::terminal::{Signal, plan_terminal};
use super::{Assignment, Need, Plan, Write};
use crate::codec::{
    Actuator, Area, Drive, Mapping, Object, QUICK_STOP_OPTION, Requirements, Stepper, cyclic_mode,
};
use crate::layout::Layout;
use crate::profile::{PLAIN, Pdo, Profile};
use crate::{Identity, built_in_profile_for};

/// It keeps the torque at the end of a quick stop, until a brake on a terminal has closed.
const RAMP_AND_HOLD: i16 = 6;
const MODE_OF_OPERATION: u16 = 0x6060;
const MAX_VELOCITY: u16 = 0x607F;
/// The velocity encoder factor, the velocity factor and the SI unit of velocity.
const VELOCITY_UNITS: [u16; 3] = [0x6094, 0x6096, 0x60A9];
const INTERPOLATION_PERIOD: u16 = 0x60C2;
const DIGITAL_OUTPUTS: u16 = 0x60FE;
/// The distance between one axis's PDOs and the next one's.
const PDO_STRIDE: u16 = 0x10;
/// Of an axis's top speed. The position loop may ask for a quarter more.
const SPEED_RESERVE: f64 = 1.3;

/// `signals` come with the bit that they use.
pub(crate) fn plan_drive(
    (machine, cabinet): (&Machine, &Cabinet),
    it: &Installed,
    signals: &[(Signal, u8)],
) -> Result<(Plan, Vec<Actuator>), String> {
    let motors = it
        .motors
        .iter()
        .filter_map(|&number| cabinet.motors.get(number));
    let needs = Vec::from_iter(motors.map(|motor| requirements(machine, motor)));
    let entries = Vec::from_iter(signals.iter().map(|it| it.0));
    let mut plan = match (&it.esi, needs.first()) {
        (Some(esi), Some(&needs)) if esi.is_stepper() => {
            return plan_stepper(machine, esi, needs, entries);
        }
        (Some(esi), _) => choose_pdos(esi, &needs, &entries)?,
        (None, _) => Plan::default(),
    };
    plan.guesses_spindle_unit = guesses_spindle_unit(machine, cabinet, it);
    let mut actuators = Vec::new();
    for (&needs, axis) in needs.iter().zip(0..) {
        let (mode, shift) = (needs.mode, axis * AXIS_STRIDE);
        let mut profile = profile_of(machine, it, mode)?;
        if needs.latches_probe {
            profile.offer_input(Object::FallingProbePosition.entry().1);
        }
        if it.esi.is_none() {
            add_pdos(&mut plan, &profile, axis);
        }
        let scale = velocity_scale(it, &profile);
        let mut writes = mode_writes(needs);
        writes.extend(period_writes(machine, it, &profile, shift)?);
        writes.extend(output_mask_write(needs, &profile, signals, shift));
        writes.extend(
            scale
                .ok()
                .and_then(|scale| top_speed_write(needs, it, &profile, scale)),
        );
        for write in &mut writes {
            write.download.index += shift;
        }
        plan.last.extend(writes);
        plan.last.extend(startup_writes(&profile, shift));
        let scale = if mode == Mode::Velocity { scale? } else { 1.0 };
        actuators.push(Actuator::Drive(Drive::new(
            needs,
            shift,
            profile.bits,
            scale,
        )));
    }
    let mut layout = Layout::new(plan.entry_count());
    plan.lay_out(&mut layout);
    let area = Area {
        layout: &layout,
        starts: [0, 0],
    };
    for (&needs, axis) in needs.iter().zip(0..) {
        Mapping::find(area, axis * AXIS_STRIDE, needs).map_err(|cause| cause.to_string())?;
    }
    Ok((plan, actuators))
}

fn guesses_spindle_unit(machine: &Machine, cabinet: &Cabinet, it: &Installed) -> bool {
    let is_plain = (it.device.profile.as_ref()).is_none_or(|it| it.eq_ignore_ascii_case(PLAIN));
    let mut motors = it.motors.iter().filter_map(|&it| cabinet.motors.get(it));
    let mut writes = it.device.startup.iter();
    is_plain
        && it.velocity_unit_rpm.is_none()
        && !writes.any(|it| VELOCITY_UNITS.contains(&it.index))
        && !machine.is_simulated()
        && motors.any(|it| it.axis.is_none())
}

fn mode_writes(needs: Requirements) -> Vec<Write> {
    let mode = cyclic_mode(needs.mode).to_le_bytes();
    let mut writes = vec![Write::new(Need::Must, MODE_OF_OPERATION, 0, &mode)];
    if needs.has_wired_brake {
        let option = RAMP_AND_HOLD.to_le_bytes();
        writes.push(Write::new(Need::IfPresent, QUICK_STOP_OPTION, 0, &option));
    }
    writes
}

fn period_writes(
    machine: &Machine,
    it: &Installed,
    profile: &Profile,
    shift: u16,
) -> Result<Vec<Write>, &'static str> {
    // An ESI file that sets the period for its own tool must not have the last word.
    let coe = it.esi.iter().flat_map(|esi| &esi.coe);
    let mut own_writes = coe.flat_map(|coe| &coe.startup);
    let must_know = profile.interpolation_period
        || own_writes.any(|it| it.index == INTERPOLATION_PERIOD + shift);
    let may_take = profile.flexible || it.esi.is_some();
    let period = decimal_period((machine.servo.period * 1e9).round() as u32);
    let (need, (value, exponent)) = match period {
        Some(period) if must_know => (Need::Must, period),
        Some(period) if may_take => (Need::IfPresent, period),
        None if must_know => {
            return Err("the drive cannot be told this `servo.period`; choose a rounder one");
        }
        _ => return Ok(Vec::new()),
    };
    Ok(vec![
        Write::new(need, INTERPOLATION_PERIOD, 1, &[value]),
        Write::new(need, INTERPOLATION_PERIOD, 2, &exponent.to_le_bytes()),
    ])
}

/// Enables the digital outputs that the brake and the `signals` use.
fn output_mask_write(
    needs: Requirements,
    profile: &Profile,
    signals: &[(Signal, u8)],
    shift: u16,
) -> Option<Write> {
    let own = (signals.iter()).filter(|(signal, _)| *signal == (true, DIGITAL_OUTPUTS + shift, 1));
    let brake_bit = needs.has_brake.then_some(profile.bits.set_brake.bit);
    let bits = own.map(|it| it.1).chain(brake_bit);
    let mask = bits.fold(0, |mask, bit| mask | 1_u32.unbounded_shl(bit.into()));
    (mask != 0).then(|| Write::new(Need::IfPresent, DIGITAL_OUTPUTS, 2, &mask.to_le_bytes()))
}

fn top_speed_write(
    needs: Requirements,
    it: &Installed,
    profile: &Profile,
    scale: f64,
) -> Option<Write> {
    let top = (SPEED_RESERVE * needs.top_speed * scale).ceil() as u32;
    let need = match it.lacks_velocity_unit() {
        true => Need::AtLeastIfTaken,
        false => Need::AtLeast,
    };
    (profile.raise_max_velocity || it.esi.is_some())
        .then(|| Write::new(need, MAX_VELOCITY, 0, &top.to_le_bytes()))
}

/// The profile's own.
fn startup_writes(profile: &Profile, shift: u16) -> impl Iterator<Item = Write> {
    profile.startup.iter().filter_map(move |&own| {
        let index = on_axis(own.index, shift);
        Write::of_value(&motiond_config::SdoWrite { index, ..own })
    })
}

/// An object's index for the axis at `shift`. Only the drive profile's objects are one axis's.
fn on_axis(index: u16, shift: u16) -> u16 {
    match index {
        0x6000..0x6800 => index + shift,
        _ => index,
    }
}

/// With an ESI file, a built-in profile for the same product tells what such files do not.
fn profile_of(machine: &Machine, it: &Installed, mode: Mode) -> Result<Profile, String> {
    let name = match &it.esi {
        Some(esi) => built_in_profile_for(Identity {
            vendor: esi.vendor,
            product: esi.product,
        }),
        None => Some(it.device.profile.as_deref().unwrap_or(PLAIN)),
    };
    name.map_or_else(
        || Ok(Profile::default()),
        |name| Profile::load(name, &machine.folder, mode),
    )
}

fn add_pdos(plan: &mut Plan, profile: &Profile, axis: u16) {
    if axis == 0 {
        (plan.vendor, plan.products) = (profile.vendor, profile.products.clone());
        plan.is_flexible = profile.flexible;
        let empty = |(sync_manager, is_output)| Assignment {
            sync_manager,
            is_output,
            pdos: Vec::new(),
            is_written: true,
        };
        plan.assignments = [(2, true), (3, false)].map(empty).into();
    }
    let shift = |&entry: &u32| {
        u32::from(on_axis((entry >> 16) as u16, axis * AXIS_STRIDE)) << 16 | entry & 0xFFFF
    };
    for (assignment, pdos) in plan
        .assignments
        .iter_mut()
        .zip([&profile.outputs, &profile.inputs])
    {
        assignment.pdos.extend(pdos.iter().map(|pdo| Pdo {
            index: pdo.index + axis * PDO_STRIDE,
            entries: pdo.entries.iter().map(shift).collect(),
            ..pdo.clone()
        }));
    }
}

fn choose_pdos(
    esi: &Description,
    axes: &[Requirements],
    signals: &[Signal],
) -> Result<Plan, String> {
    let mut plan = Plan {
        is_flexible: true,
        ..Plan::described(esi)
    };
    for is_output in [true, false] {
        let mut requests = Vec::new();
        for (needs, axis) in axes.iter().zip(0..) {
            for object in Object::ALL
                .into_iter()
                .filter(|it| it.entry().0 == is_output && needs.can_use(*it))
            {
                let [_, subindex, low, high] = object.entry().1.to_le_bytes();
                let index = u16::from_le_bytes([low, high]) + axis * AXIS_STRIDE;
                requests.push(Request {
                    index,
                    subindex,
                    purpose: needs.purpose_of(object),
                });
            }
        }
        let own = signals.iter().filter(|signal| signal.0 == is_output);
        requests.extend(own.map(|&(_, index, subindex)| Request {
            index,
            subindex,
            purpose: Some("one of its `signals`"),
        }));
        requests.sort_by_key(|request| request.purpose.is_none());
        plan.assignments.push(choose(esi, is_output, &requests)?);
    }
    plan.assignments.sort_by_key(|it| it.sync_manager);
    Ok(plan)
}

fn plan_stepper(
    machine: &Machine,
    esi: &Description,
    needs: Requirements,
    mut entries: Vec<Signal>,
) -> Result<(Plan, Vec<Actuator>), String> {
    let is_homed_by_switch = needs.homing == HomingMethod::Switch && !needs.needs_home_input;
    if !is_homed_by_switch && (needs.homing != HomingMethod::Absolute || !machine.is_simulated()) {
        return Err("a stepper terminal counts from 0 at power-on; home it by \"switch\", with `switches.home`".into());
    }
    if needs.mode != Mode::Velocity || needs.has_brake || needs.latches_probe {
        return Err(
            "a stepper terminal has no position mode, brake output or probe latch here".into(),
        );
    }
    let (range, stepper) = Stepper::new(needs)
        .ok_or("the axis needs more than its 32,000 full steps a second; lower `max_velocity`")?;
    entries.extend(Stepper::ENTRIES);
    let mut plan = plan_terminal(esi, &entries, true)?;
    // Velocity mode, its speed range, and the terminal's own count of steps as feedback.
    let settings = [(1, 1), (5, range), (8, 1)];
    plan.last.extend(
        settings.map(|(subindex, value)| Write::new(Need::Must, 0x8012, subindex, &[value])),
    );
    Ok((plan, vec![Actuator::Stepper(stepper)]))
}

pub(crate) fn requirements(machine: &Machine, motor: &Motor) -> Requirements {
    let axis = motor.axis.as_ref().and_then(|name| machine.axes.get(name));
    let spindle = machine
        .spindle_named(&motor.name)
        .cloned()
        .unwrap_or_default();
    let turn = spindle.counts_per_turn.abs() / 60.0;
    Requirements {
        mode: axis.map(|it| it.mode).unwrap_or_default(),
        homing: axis.map(|it| it.homing.method).unwrap_or_default(),
        has_brake: motor.has_brake_bit,
        has_wired_brake: motor.brake_output.is_some(),
        needs_home_input: motor.home.is_none(),
        latches_probe: motor.latches_probe,
        is_absolute: !machine.is_simulated()
            && axis.is_some_and(|it| it.homing.method == HomingMethod::Absolute),
        top_speed: axis.map_or(spindle.max_speed * turn, |it| {
            it.max_velocity * it.counts_per_unit.abs()
        }),
        acceleration: axis.map_or(spindle.acceleration * turn, |it| {
            it.max_acceleration * it.counts_per_unit.abs()
        }),
        period: machine.servo.period,
    }
}

/// Units of target velocity in one count a second.
fn velocity_scale(it: &Installed, profile: &Profile) -> Result<f64, &'static str> {
    let Some(unit_rpm) = it.velocity_unit_rpm.or(profile.velocity_unit_rpm) else {
        return Ok(match it.esi.as_ref().and_then(|esi| esi.velocity_unit()) {
            Some(VelocityUnit::Counts(unit)) => unit.recip(),
            _ => 1.0,
        });
    };
    let counts_per_turn = it.device.counts_per_turn.or(profile.counts_per_turn);
    let counts_per_turn = counts_per_turn
        .ok_or("its velocity is in rev/min, so the device needs `counts_per_turn`, or the axis `mode = \"position\"`")?;
    Ok(60.0 / (counts_per_turn * unit_rpm))
}

/// The period as value × 10^exponent seconds, in milliseconds where that is exact.
fn decimal_period(period_ns: u32) -> Option<(u8, i8)> {
    let mut units = [(1_000_000, -3), (100_000, -4), (10_000, -5), (1000, -6)].into_iter();
    let (unit, exponent) = units.find(|(unit, _)| period_ns.is_multiple_of(*unit))?;
    Some((u8::try_from(period_ns / unit).ok()?, exponent))
}
