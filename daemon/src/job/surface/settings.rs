//! From the machine file to surface following in the servo cycle.

use motiond_config::Machine;
use motiond_config::surface::{
    self as config, BLOW_INPUTS, BLOW_SIGNAL, HAMMER_OUTPUTS, SENSOR_INPUTS,
};
use motiond_rt_core::kinematics::Linkage;
use motiond_rt_core::path::Point;
use motiond_rt_core::surface::{
    Arm, Carrier, Conditions, Duty, HammerSettings, HeadSettings, SensorSettings, Settings,
};

/// An arm's joints with its elbow square and its tool down, where its limits are taken until its
/// pose is known.
const USUAL_POSE: Point = [0.0, 0.0, 0.0, 0.0, 90.0, 0.0, 0.0, 0.0, 0.0];
/// A sensor's rms noise, as a share of `max_force`.
const USUAL_NOISE: f64 = 0.002;

pub(crate) fn settings(machine: &Machine, core: &motiond_rt_core::Settings) -> Option<Settings> {
    let (tool, io) = (machine.surface_following.as_ref()?, &machine.io);
    let carrier = |name: &str| {
        let axis = machine.axes.get_index_of(name)?;
        let limits = core.axes[axis].limits;
        Some(Carrier { axis, limits })
    };
    let arm = match core.linkage {
        Some(linkage @ Linkage::SixAxis(_)) => {
            let joint = |name: &String| {
                let Carrier { axis, limits } = carrier(name)?;
                let limits = limits.share(1.0, core.period);
                Some(Carrier { axis, limits })
            };
            let joints = machine.kinematics.as_ref()?.joints.iter().filter_map(joint);
            let joints = Vec::from_iter(joints).try_into().ok()?;
            Some(Arm {
                linkage,
                joints,
                braking: None,
            })
        }
        _ => None,
    };
    let [x, y, z, a, b, _] = match arm {
        Some(arm) => arm.joints.map(Some),
        None => ["x", "y", "z", "a", "b", "c"].map(carrier),
    };
    let settings = Settings {
        period: core.period,
        axes: [x?, y?, z?],
        stiffness: tool.stiffness,
        max_force: tool.max_force,
        retract: tool.retract,
        lost_time: tool.lost_time,
        sensor: SensorSettings {
            inputs: all(SENSOR_INPUTS.map(|name| io.analog_input(name)))?,
            matrix: tool.calibration(),
            filter: tool.sensor.filter,
            delay: tool.sensor.delay,
            range: tool.sensor.range,
            dead_time: tool.sensor.dead_time,
        },
        hammer: (tool.hammer.as_ref()).and_then(|it| hammer(it, tool.hovers(), io)),
        head: (tool.head(machine.kinematics.as_ref())).map(|tilt| HeadSettings {
            axes: [a, b],
            pivot_length: tilt.pivot_length,
            max_angle: tilt.max_angle,
        }),
        arm,
        tip_radius: tool.tip_radius,
        clear_z: tool.clear_z,
    };
    settings.posed(&USUAL_POSE, Duty::default())
}

/// What a job's time is worked out for: `[sim.surface]`, or else an unknown part and usual sensors.
pub(crate) fn conditions(machine: &Machine) -> Conditions {
    let usual = config::World {
        force_noise: (machine.surface_following.as_ref())
            .map_or(0.0, |it| USUAL_NOISE * it.max_force),
        ..Default::default()
    };
    let world = machine.sim.surface.as_ref().unwrap_or(&usual);
    Conditions {
        shape: motiond_sim::surface_shape(machine).map(|it| Box::new(it) as _),
        stiffness: world.stiffness,
        force_noise: world.force_noise,
        blow_noise: world.blow_noise,
    }
}

fn hammer(hammer: &config::Hammer, flies: bool, io: &motiond_config::Io) -> Option<HammerSettings> {
    Some(HammerSettings {
        flies,
        mass: hammer.mass,
        max_drive: hammer.max_drive,
        max_frequency: hammer.max_frequency,
        max_impact: hammer.max_impact,
        max_flight_time: hammer.max_flight_time,
        frequency: hammer.frequency,
        standoff: hammer.standoff,
        outputs: all(HAMMER_OUTPUTS.map(|name| io.analog_output(name)))?,
        inputs: all(BLOW_INPUTS.map(|name| io.analog_input(name)))?,
        blow: io.input(BLOW_SIGNAL)?,
    })
}

fn all<T, const N: usize>(each: [Option<T>; N]) -> Option<[T; N]> {
    Vec::from_iter(each.into_iter().flatten()).try_into().ok()
}
