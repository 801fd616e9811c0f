//! Working the machine by hand: homing, the spindle and outputs.

use motiond_api::method::{Home, OutputSet};
use motiond_api::{Done, Error, Signal};
use motiond_rt_core::path::Switching;
use motiond_rt_core::{Command, Refusal, State};

use super::jogs::Jogs;
use super::runner::Runner;
use crate::control::reply::{Handled, invalid, now, unknown, wrong_state};
use crate::control::{Caller, Core, JobState};
use crate::job::Rules;

pub(super) fn home(
    core: &mut Core,
    job: JobState,
    jogs: &mut Jogs,
    caller: Caller,
    Home { axes }: Home,
) -> Handled {
    let mut mask = if axes.is_some() { 0 } else { u32::MAX };
    for name in axes.iter().flatten() {
        mask |= 1 << core.axis_number(name)?;
    }
    job.require_not_starting()?;
    jogs.forget();
    core.order_for(caller, Command::Home { axes: mask })
}

pub(super) fn release_tool(core: &mut Core, job: JobState) -> Handled {
    job.require_not_starting()?;
    if core.status().state == State::Running {
        return Err(core.refused(Refusal::State(State::Running)));
    }
    core.release_tool();
    now(Done {})
}

/// The first spindle's name is `spindle`.
pub(super) fn set_spindle(
    core: &mut Core,
    job: JobState,
    caller: Caller,
    name: &str,
    speed: f64,
) -> Handled {
    job.require_not_starting()?;
    let mut further = core.machine.spindles.keys().enumerate();
    let (name, command) = match further.find(|it| it.1.eq_ignore_ascii_case(name)) {
        Some((number, _)) if core.rules.plc.spindles.contains(&number) => {
            return Err(wrong_state(
                "this spindle belongs to the PLC; give its program a variable to set with `plc.set`",
            ));
        }
        Some((number, name)) => (name.as_str(), Command::FurtherSpindle { number, speed }),
        None if name.eq_ignore_ascii_case("spindle") => ("spindle", Command::Spindle(speed)),
        None => {
            return Err(unknown(
                "spindle",
                name,
                core.machine.all_spindles().map(|it| it.0),
            ));
        }
    };
    if speed < 0.0 && !core.rules.cabinet.can_reverse(name) {
        return Err(invalid(format!(
            "the spindle cannot be reversed; name an output `{name}_reverse`"
        )));
    }
    core.order_for(caller, command)
}

pub(super) fn set_output(
    core: &mut Core,
    runner: &mut Runner,
    caller: Caller,
    output: OutputSet,
) -> Handled {
    let io = &core.machine.io;
    let is_named = |known: &String| known.eq_ignore_ascii_case(&output.name);
    let analog = io.analog_outputs.iter().position(is_named);
    let command = match (io.output(&output.name), analog) {
        (Some(number), _) => {
            require_free_output(&core.rules, false, number)?;
            let (on, off) = match is_on(output.value)? {
                true => (1 << number, 0),
                false => (0, 1 << number),
            };
            runner.note_switch(core, number, on != 0);
            Command::Outputs(Switching { on, off })
        }
        (None, Some(number)) => {
            require_free_output(&core.rules, true, number)?;
            Command::AnalogOutput {
                output: number,
                value: number_of(output.value)?,
            }
        }
        (None, None) => {
            let known = io.outputs.iter().chain(&io.analog_outputs);
            return Err(unknown("output", &output.name, known.map(String::as_str)));
        }
    };
    core.order_for(caller, command)
}

pub(super) fn require_free_output(
    rules: &Rules,
    is_analog: bool,
    number: usize,
) -> Result<(), Error> {
    if rules.cabinet.reserves(is_analog, number) {
        return Err(wrong_state(
            "this output works a motor, a brake or the contactor; it cannot be set by hand",
        ));
    }
    if rules.works_laser(is_analog, number) {
        return Err(wrong_state(
            "this output belongs to the laser, which fires only in a job or an MDI line",
        ));
    }
    match rules.plc.outputs.contains(&(is_analog, number)) {
        true => Err(wrong_state(
            "this output belongs to the PLC; give its program a variable to set with `plc.set`",
        )),
        false => Ok(()),
    }
}

pub(super) fn is_on(signal: Signal) -> Result<bool, Error> {
    match signal {
        Signal::Digital(on) => Ok(on),
        Signal::Analog(0.0) => Ok(false),
        Signal::Analog(1.0) => Ok(true),
        Signal::Analog(_) => Err(invalid("a digital channel takes true, false, 0 or 1")),
    }
}

pub(super) fn number_of(signal: Signal) -> Result<f64, Error> {
    match signal {
        Signal::Analog(value) => Ok(value),
        Signal::Digital(_) => Err(invalid("this channel takes a number, not true or false")),
    }
}
