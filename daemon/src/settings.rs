//! From the machine file to the controller's settings, with the defaults that depend on other keys.

use motiond_config::{self as config, AtAbort, AtFault, InHold, Kind, Machine, WRIST};
use motiond_rt_core::kinematics::{KeepOutBox, Swivel, Swivels};
use motiond_rt_core::linkage::{DoublePolar, Linkage, Polar, SixAxis};
use motiond_rt_core::settings::{
    AxisSettings, Brake, Gantry, HomingMethod, HomingSettings, IoSettings, LaserSettings,
    SpindleSettings, StopSettings, Tuning,
};
use motiond_rt_core::{DriveModel, Gains, Limits, MAX_DRIVES, Names, Settings};

/// Periods from sampling an encoder to the middle of the velocity command that answers it.
pub(crate) const LOOP_DELAY: f64 = 2.5;
/// Gain times delay. Up to 1/e, a delayed integrator does not overshoot.
const GAIN_DELAY_PRODUCT: f64 = 1.0 / 3.0;
/// The least default following-error limit, in units.
const FOLLOWING_ERROR: f64 = 0.5;
/// The default search velocity: a share of the limit, and a cap in units a second.
const SEARCH_SPEED: (f64, f64) = (0.1, 50.0);
/// The default latch velocity, as a share of the search velocity.
const LATCH_SHARE: f64 = 0.1;
/// The default seconds that a drive may take over its own homing.
const HOMING_TIMEOUT: f64 = 300.0;
/// The default for the most that one side of a gantry is moved alone, in units.
const MAX_SQUARING: f64 = 5.0;

/// The controller's settings, with no stored counts.
pub fn controller(machine: &Machine) -> Settings {
    let period = machine.servo.period;
    // Drives are numbered as `Machine::drive_names` lists them.
    let mut next_drive = 0;
    let axes = machine.axes.iter().map(|(name, axis)| {
        let drive = next_drive;
        next_drive += axis.drives.len().max(1);
        let limits = crate::accuracy::free_limits(machine, name);
        axis_settings(machine.slot(name), axis, limits, drive, period)
    });
    Settings {
        period,
        ride_through: machine.bus.max_lost_frames,
        axes: axes.collect(),
        linkage: linkage(machine),
        has_post_on_x: machine.has_post_on("x"),
        spindle: machine.spindle.as_ref().map(|it| spindle(it, next_drive)),
        io: io_settings(&machine.io),
        stored_counts: [None; MAX_DRIVES],
    }
}

pub(crate) fn spindle(spindle: &config::Spindle, drive: usize) -> SpindleSettings {
    SpindleSettings {
        drive,
        max_speed: spindle.max_speed,
        acceleration: spindle.acceleration,
        counts_per_turn: spindle.counts_per_turn,
        position_gain: spindle.position_gain,
        lag: spindle.lag,
    }
}

/// The servo period in nanoseconds.
pub(crate) fn period_ns(machine: &Machine) -> u64 {
    (machine.servo.period * 1e9).round() as u64
}

/// The names that faults and refusals are told with.
pub fn names(machine: &Machine) -> Names {
    let axes = machine.axes.iter().map(|(name, axis)| {
        let is_rotary = axis
            .rotary
            .unwrap_or(matches!(name.as_str(), "a" | "b" | "c"));
        (name.clone(), if is_rotary { "deg" } else { "mm" })
    });
    Names {
        axes: axes.collect(),
        drives: machine
            .drive_names()
            .into_iter()
            .map(str::to_owned)
            .collect(),
    }
}

/// The machine's arm, if it has one.
pub(crate) fn linkage(machine: &Machine) -> Option<Linkage> {
    let arm = machine.kinematics.as_ref()?;
    let has_wrist = (arm.joints.iter()).any(|joint| machine.slot(joint) == Some(WRIST));
    Some(match (arm.kind, &arm.links[..]) {
        (Kind::Polar, _) => {
            let [low, high] = machine.axes.get(arm.joints.get(1)?)?.travel;
            let reach = high.max(-low);
            Linkage::Polar(Polar { reach, has_wrist })
        }
        (Kind::DoublePolar, &[first, second]) => {
            let links = [first, second];
            Linkage::DoublePolar(DoublePolar { links, has_wrist })
        }
        (Kind::SixAxis, &[base, upper_arm, forearm, tool]) => {
            let [shoulder_offset, elbow_offset, side_offset] = arm.offsets.unwrap_or_default();
            Linkage::SixAxis(SixAxis {
                base,
                upper_arm,
                forearm,
                tool,
                shoulder_offset,
                elbow_offset,
                side_offset,
            })
        }
        _ => return None,
    })
}

/// The rotary axes of a five-axis machine.
pub(crate) fn swivels(machine: &Machine) -> Option<Swivels> {
    let swivel = |it: &config::Swivel| {
        let swivel = Swivel::new(machine.slot(&it.axis)?, it.direction, it.point);
        Some(swivel.within(machine.axes.get(&it.axis)?.travel))
    };
    let lists = machine.five_axis().map(|it| [&it.head, &it.table])?;
    let [head, table] = lists.map(|list| Vec::from_iter(list.iter().filter_map(swivel)));
    Some(Swivels::new(&head, &table))
}

/// The boxes that an arm's tool must keep out of.
pub(crate) fn keep_out(machine: &Machine) -> Vec<KeepOutBox> {
    let boxes = machine.kinematics.iter().flat_map(|arm| &arm.keep_out);
    Vec::from_iter(boxes.map(|&config::KeepOutBox { min, max }| KeepOutBox { min, max }))
}

fn axis_settings(
    slot: Option<usize>,
    axis: &config::Axis,
    limits: Limits,
    drive: usize,
    period: f64,
) -> AxisSettings {
    let delay = loop_delay(&axis.tuning, period);
    // Reversing full acceleration at once, unseen for the loop's delay, is off by a·delay².
    let unavoidable = axis.max_acceleration * delay * delay;
    let max_following_error = axis
        .max_following_error
        .unwrap_or(FOLLOWING_ERROR.max(4.0 * unavoidable));
    AxisSettings {
        slot,
        limits,
        drive,
        gantry: (axis.drives.len() == 2).then(|| Gantry {
            drive: drive + 1,
            reference: axis.homing.reference + axis.gantry.offset,
            max_skew: axis.gantry.max_skew.unwrap_or(max_following_error),
            max_squaring: axis.gantry.max_squaring.unwrap_or(MAX_SQUARING),
        }),
        counts_per_unit: axis.counts_per_unit,
        cyclic_position: axis.mode == config::Mode::Position,
        tuning: gains(&axis.tuning, period).tuning,
        max_following_error,
        homing: homing_settings(axis),
        brake: axis.brake.map_or(Brake::default(), |brake| Brake {
            release_delay: brake.release_delay,
            engage_delay: brake.engage_delay,
        }),
    }
}

fn loop_delay(tuning: &config::Tuning, period: f64) -> f64 {
    let usual_lag = config::Tuning::default().acceleration_feed_forward;
    LOOP_DELAY * period + tuning.acceleration_feed_forward.max(usual_lag)
}

pub(crate) fn gains(it: &config::Tuning, period: f64) -> Gains {
    Gains {
        tuning: Tuning {
            proportional: (it.proportional).unwrap_or(GAIN_DELAY_PRODUCT / loop_delay(it, period)),
            integral: it.integral,
            velocity_feed_forward: it.velocity_feed_forward,
            acceleration_feed_forward: it.acceleration_feed_forward,
        },
        model: (it.has_further_terms() || it.drive_gain.is_some()).then_some(DriveModel {
            jerk: it.jerk_feed_forward,
            inertia: it.inertia_feed_forward,
            friction: it.friction_compensation,
            stiction: [it.stiction_compensation, it.stiction_velocity],
            friction_distance: it.friction_distance,
            friction_lead: it.friction_lead,
            integral_time: it.drive_integral_time,
            position_gain: it.drive_gain,
            feed_forward: it.drive_feed_forward,
        }),
    }
}

pub(crate) fn homing_settings(axis: &config::Axis) -> HomingSettings {
    let (homing, (share, cap)) = (&axis.homing, SEARCH_SPEED);
    let search_velocity = homing
        .search_velocity
        .unwrap_or(-cap.min(share * axis.max_velocity));
    HomingSettings {
        method: match homing.method {
            config::HomingMethod::Absolute => HomingMethod::Absolute,
            config::HomingMethod::Switch => HomingMethod::Switch,
            config::HomingMethod::SwitchAndIndex => HomingMethod::SwitchAndIndex,
            config::HomingMethod::Drive => HomingMethod::Drive,
        },
        order: homing.order,
        reference: homing.reference,
        home: axis.home,
        stays: homing.stay,
        search_velocity,
        latch_velocity: homing
            .latch_velocity
            .unwrap_or(LATCH_SHARE * search_velocity)
            .abs(),
        timeout: homing.timeout.unwrap_or(HOMING_TIMEOUT),
    }
}

fn io_settings(io: &config::Io) -> IoSettings {
    let bit = |number: Option<usize>| number.map_or(0, |number| 1_u64 << number);
    let outputs_that = |reaction| {
        let outputs = io.at_fault.iter().filter(|&(_, &other)| other == reaction);
        outputs.fold(0, |mask, (name, _)| mask | bit(io.output(name)))
    };
    IoSettings {
        estop_ok: bit(io.input("estop_ok")),
        probe: bit(io.input("probe")),
        coolant: bit(io.output("flood")) | bit(io.output("mist")),
        on_at_fault: outputs_that(AtFault::On),
        kept_at_fault: outputs_that(AtFault::Keep),
        volts_at_fault: std::array::from_fn(|number| {
            let mut given = io.volts_at_fault.iter();
            let own = given.find(|(name, _)| io.analog_output(name) == Some(number));
            own.map_or(0.0, |(_, &volts)| volts)
        }),
    }
}

/// The laser's outputs, if the machine has one.
pub(crate) fn laser(machine: &Machine) -> Option<LaserSettings> {
    let (io, mut laser) = (&machine.io, LaserSettings::default());
    laser.volts = machine.laser.as_ref()?.volts;
    laser.on_output = io.output(config::Laser::ON).map_or(0, |number| 1 << number);
    laser.power_output = io.analog_output(config::Laser::POWER);
    Some(laser)
}

/// The axes that wrap, a bit for each.
pub(crate) fn wrapping(machine: &Machine) -> u32 {
    let axes = machine.axes.values().enumerate();
    axes.map(|(number, axis)| u32::from(axis.wrap.is_some()) << number)
        .sum()
}

/// What holds and early ends do. An output with no `at_abort` does as in a fault.
pub(crate) fn stops(machine: &Machine) -> StopSettings {
    let (io, at_fault) = (&machine.io, io_settings(&machine.io));
    let mut stops = StopSettings::default();
    stops.at_abort.on = at_fault.on_at_fault;
    stops.at_abort.off = !(at_fault.on_at_fault | at_fault.kept_at_fault);
    stops.volts_at_abort = at_fault.volts_at_fault.map(Some);
    for (name, &level) in &io.at_abort {
        if let Some(bit) = io.output(name).map(|number| 1 << number) {
            let only_if = |wanted| bit * u64::from(level == AtAbort::Switch(wanted));
            stops.at_abort.on = stops.at_abort.on & !bit | only_if(AtFault::On);
            stops.at_abort.off = stops.at_abort.off & !bit | only_if(AtFault::Off);
        } else if let Some(number) = io.analog_output(name) {
            stops.volts_at_abort[number] = match level {
                AtAbort::Volts(volts) => Some(volts),
                AtAbort::Switch(switch) => (switch != AtFault::Keep).then_some(0.0),
            };
        }
    }
    for (name, _) in io.in_hold.iter().filter(|&(_, &it)| it == InHold::Off) {
        stops.off_in_hold |= io.output(name).map_or(0, |number| 1 << number);
        if let Some(number) = io.analog_output(name) {
            stops.zero_in_hold[number] = true;
        }
    }
    stops.has_torch = machine.hold.torch;
    stops.output_delay = machine.hold.output_delay;
    (stops.lift, stops.stops_spindle) = (machine.hold.lift, machine.hold.stop_spindle);
    stops.protects_probe = machine.probe.protect && at_fault.probe != 0;
    stops
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: &str = "travel = [-1, 1]\nmax_velocity = 1\nmax_acceleration = 1\nmax_jerk = 1";

    #[test]
    fn drives_slots_and_outputs_are_numbered_as_the_file_lists_them() {
        let text = format!(
            "[axes.y]\n{LIMITS}\ndrives = ['left', 'right']\n[axes.feeder]\n{LIMITS}\n[axes.b]\n{LIMITS}\n\
             [io]\ninputs = ['door', 'ESTOP_OK']\noutputs = ['clamp', 'lamp']\n\
             at_fault = {{ clamp = 'keep', lamp = 'on' }}"
        );
        let machine = Machine::parse(&text, "m.toml").unwrap();
        let (settings, names) = (controller(&machine), names(&machine));
        let drive = |number: usize| names.drives[number].as_str();
        let axes: Vec<_> = settings
            .axes
            .iter()
            .map(|axis| (drive(axis.drive), axis.slot))
            .collect();
        assert_eq!(axes, [("left", Some(1)), ("feeder", None), ("b", Some(4))]);
        assert_eq!(drive(settings.axes[0].gantry.unwrap().drive), "right");
        assert_eq!(drive(settings.spindle.unwrap().drive), "spindle");
        assert_eq!(names.axes[2].1, "deg");
        let io = IoSettings {
            estop_ok: 0b10,
            probe: 0b100,
            coolant: 0b1100,
            on_at_fault: 0b10,
            kept_at_fault: 0b1,
            ..IoSettings::default()
        };
        assert_eq!(settings.io, io);
    }
}
