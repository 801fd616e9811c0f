//! The machine as clients see it.

use indexmap::IndexMap;
use motiond_api::*;
use motiond_rt_core::kinematics::{ALONG_TOOL, Kinematics, Tilting, TipControl};
use motiond_rt_core::path::{AXES, Point, X, Y, Z};
use motiond_rt_core::{self as rt, Activity, Pause};

use super::runner::Runner;
use super::{Session, fault_codes};
use crate::control::Core;

pub(super) fn of(session: &Session) -> Status {
    let Session {
        core,
        runner,
        recorder,
        overrides,
        ..
    } = session;
    let snapshot = core.snapshot();
    let state = state(core, runner);
    let (modes, point) = (&core.program_state.modes, core.programmed_point());
    let tool = core.program_state.stored.tool_in_spindle;
    let mut status = Status {
        state,
        fault: (session.bus_start.reason()).or_else(|| session.faults.standing(core)),
        fault_detail: core.fault().map(|it| fault_codes::detail(core, it)),
        axes: axes(core),
        cartesian: cartesian(core),
        job: runner.job_status(core, waiting(core, state)),
        load: runner.loader.count(),
        messages: core.outbox.history.count(),
        last_run: runner.last_run().cloned(),
        options: core.options,
        feed_override: overrides.feed,
        rapid_override: overrides.rapid,
        spindle_override: (core.machine.spindle.is_some() || core.machine.laser.is_some())
            .then_some(overrides.spindle),
        modes: core
            .program_state
            .modes
            .codes_in(core.rules.language.dialect),
        work_system: core.work_system_name(),
        tool,
        tool_is_unsure: core.is_tool_unsure,
        tap_is_in: core.is_tap_in,
        next_tool: (core.awaited_tool())
            .or(modes.selected_tool.filter(|&it| it != tool))
            .or_else(|| runner.next_tool(tool)),
        tool_offset: core.coordinates(&modes.tool_offset),
        tip: match &core.rules.setup.swivels {
            Some(swivels) => swivels.tip(&snapshot.status.position, core.tip_offset()),
            None => [X, Y, Z].map(|slot| point[slot] - modes.tool_offset[slot]),
        },
        feed: 0.0,
        probe: core.last_probe.clone(),
        spindle: core
            .machine
            .spindle
            .as_ref()
            .map(|_| spindle(&snapshot.status.spindle)),
        spindles: (core.machine.spindles.keys().cloned())
            .zip(snapshot.status.further_spindles.iter().map(spindle))
            .collect(),
        io: io(core),
        bus: bus(core),
        port_errors: session.devices.port_errors(),
        cycle: CycleStatus {
            count: snapshot.cycles,
            overruns: snapshot.overruns,
            wake_us: recorder.wake.microseconds(),
            compute_us: recorder.compute.microseconds(),
        },
        processes: ProcessStatus::default(),
    };
    (session.processes).add_status(core, runner.state(core), &mut status);
    status.feed = feed(&status);
    if let Some(job) = &mut status.job {
        let percents = [overrides.feed, overrides.rapid.unwrap_or(overrides.feed)];
        job.remaining = runner.remaining(percents.map(|it| it / 100.0), job.progress);
    }
    status
}

/// In mm/min.
fn feed(status: &Status) -> f64 {
    let axes = ["x", "y", "z"].map(|it| status.cartesian.get(it).or(status.axes.get(it)));
    let speeds = axes.into_iter().flatten().map(|it| it.velocity);
    60.0 * speeds.fold(0.0, f64::hypot)
}

/// A job or an MDI line counts as running until its end is told, and while it is held only to be
/// replanned.
pub(super) fn state(core: &Core, runner: &Runner) -> State {
    match core.status().state {
        rt::State::Estop => State::Estop,
        _ if core.estop_is_on_its_way() => State::Estop,
        rt::State::Fault => State::Fault,
        rt::State::Disabled => State::Disabled,
        rt::State::Homing => State::Homing,
        rt::State::Ready if !runner.is_running() => State::Ready,
        rt::State::Held if !runner.is_held_only_to_replan() && !runner.is_ending() => State::Held,
        rt::State::Running | rt::State::Ready | rt::State::Held => State::Running,
    }
}

/// What a job under way waits for.
fn waiting(core: &Core, state: State) -> Option<Waiting> {
    match core.status().activity {
        Activity::Paused(Pause::ToolChange(tool)) => Some(Waiting::ToolChange { tool }),
        _ if state == State::Held => Some(Waiting::Resume),
        Activity::Dwelling => Some(Waiting::Dwell),
        Activity::AwaitingSpindle => Some(Waiting::Spindle),
        Activity::AwaitingPlc(code) => Some(Waiting::Plc { code }),
        Activity::AwaitingLine => Some(Waiting::Line),
        Activity::AwaitingInput(_) => Some(Waiting::Input),
        _ => None,
    }
}

fn axes(core: &Core) -> IndexMap<String, AxisStatus> {
    let (snapshot, mut work) = (core.snapshot(), core.work_point());
    if core.rules.language.dialect.is_lathe() {
        work[X] *= 2.0;
    }
    let axes = core
        .machine
        .axes
        .keys()
        .zip(&snapshot.status.axes)
        .enumerate();
    let axes = axes.map(|(number, (name, axis))| {
        let slot = core
            .machine
            .slot(name)
            .filter(|&slot| !core.is_transformed(slot));
        let commanded = core.axis_reading(number);
        let status = AxisStatus {
            commanded,
            // On the same turn, so that their difference stays the following error.
            actual: axis.actual + (commanded - axis.commanded),
            homed: axis.homed,
            work: slot.map_or(commanded, |slot| work[slot]),
            velocity: snapshot.steps[number] / core.rules.period,
            jogging: core.is_jogging(number),
        };
        (name.clone(), status)
    });
    axes.collect()
}

/// The tool's coordinates, on a machine with `[kinematics]`.
fn cartesian(core: &Core) -> IndexMap<String, AxisStatus> {
    if core.machine.kinematics.is_none() {
        return IndexMap::new();
    }
    let mut coordinates = (core.part_frame()).map_or_else(|| arm_point(core), |it| tip(core, &it));
    coordinates.extend((core.rules.tilting()).map(|it| ("axis".into(), along_tool(core, &it))));
    coordinates
}

fn arm_point(core: &Core) -> IndexMap<String, AxisStatus> {
    let (snapshot, rules, commanded) = (core.snapshot(), &core.rules, core.programmed_point());
    let axes = &snapshot.status.axes;
    let tool_at = |value: &dyn Fn(usize) -> f64| {
        let joints: Point = rules.numbers.map(|axis| axis.map_or(0.0, value));
        (rules.linkage).map_or(joints, |it| it.forward_like(&joints, &commanded))
    };
    let actual = tool_at(&|axis| axes[axis].actual);
    let before = tool_at(&|axis| axes[axis].commanded - snapshot.steps[axis]);
    let (work, joints) = (core.work_point(), || rules.numbers.iter().flatten());
    let reading = rules.setup.wraps.reading(commanded);
    let coordinates = rules.axes().map(|(slot, name)| {
        let status = AxisStatus {
            commanded: reading[slot],
            actual: actual[slot] + (reading[slot] - commanded[slot]),
            homed: joints().all(|&axis| axes[axis].homed),
            work: work[slot],
            velocity: (commanded[slot] - before[slot]) / rules.period,
            jogging: match core.is_transformed(slot) {
                true => snapshot.status.tool_jog == Some(slot),
                false => rules.numbers[slot].is_some_and(|axis| core.is_jogging(axis)),
            },
        };
        (name.to_owned(), status)
    });
    coordinates.collect()
}

/// A five-axis machine's tip on the part, and its angles.
fn tip(core: &Core, frame: &TipControl) -> IndexMap<String, AxisStatus> {
    let (state, offset) = (&core.program_state, core.tip_offset());
    let work = (state.stored.frame(&state.modes)).to_work(&frame.forward(&core.status().position));
    let work = core.rules.setup.wraps.reading(work);
    let coordinates = core.tool_jogs().into_iter().filter_map(|(name, slot)| {
        let work = *work.get(slot)?;
        let read =
            |axes: &Point| *(frame.swivels().tip(axes, offset).get(slot)).unwrap_or(&axes[slot]);
        Some((
            name.to_owned(),
            AxisStatus {
                work,
                ..of_tool(core, slot, read)
            },
        ))
    });
    coordinates.collect()
}

/// How far out the tip is along the tool's axis.
fn along_tool(core: &Core, tilting: &Tilting) -> AxisStatus {
    let offset = core.tip_offset();
    let line = |axes: &Point| tilting.tool_line(&tilting.point(axes), offset);
    let [_, up] = line(&core.status().position);
    of_tool(core, ALONG_TOOL, |axes| line(axes)[0].dot(&up))
}

/// The coordinate that a jog of the tool in this place moves, as it is `read` from the axes.
fn of_tool(core: &Core, slot: usize, read: impl Fn(&Point) -> f64) -> AxisStatus {
    let (snapshot, rules) = (core.snapshot(), &core.rules);
    let at = |value: &dyn Fn(usize) -> f64| read(&rules.numbers.map(|it| it.map_or(0.0, value)));
    let axes = &snapshot.status.axes;
    let commanded = at(&|axis| axes[axis].commanded);
    let before = at(&|axis| axes[axis].commanded - snapshot.steps[axis]);
    AxisStatus {
        commanded,
        actual: at(&|axis| axes[axis].actual),
        homed: (0..AXES).all(|slot| core.unhomed_axis(slot).is_none()),
        work: commanded,
        velocity: (commanded - before) / rules.period,
        jogging: snapshot.status.tool_jog == Some(slot),
    }
}

fn spindle(it: &rt::SpindleStatus) -> SpindleStatus {
    SpindleStatus {
        commanded: it.commanded,
        actual: it.actual,
        at_speed: it.at_speed,
        load: 100.0 * it.load,
    }
}

fn io(core: &Core) -> IoStatus {
    let (io, status) = (&core.machine.io, core.status());
    let bits = |names: &[String], bits: u64| {
        let levels = (0..u64::BITS).map(|bit| bits >> bit & 1 == 1);
        names.iter().cloned().zip(levels).collect()
    };
    IoStatus {
        inputs: bits(&io.inputs, status.digital_inputs),
        outputs: bits(&io.outputs, status.digital_outputs),
        analog_inputs: (io.analog_inputs.iter().cloned().zip(status.analog_inputs)).collect(),
        analog_outputs: (io.analog_outputs.iter().cloned().zip(status.analog_outputs)).collect(),
    }
}

fn bus(core: &Core) -> BusStatus {
    let health = core.snapshot().health;
    BusStatus {
        simulated: core.machine.is_simulated(),
        operational: core.snapshot().bus_is_good,
        lost_frames: health.lost_frames,
        late_frames: health.late_frames,
        working_counter_errors: health.working_counter_errors,
        emergencies: health.emergencies,
        restarts: health.restarts,
        clock_error_ns: health.clock_error_ns,
    }
}
