//! The operator's panel: handwheels, and the feed knob.

mod settings;
mod tool_wheel;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use motiond_api::method::HandwheelSelect;
use motiond_api::{Call, Error, HandwheelStatus, Status};
use motiond_config::{self as config, Machine};
use motiond_rt_core::panel::{Command, MULTIPLIERS};
use motiond_rt_core::{self as rt, ProcessCommand, Refusal};

use super::setup::Resource;
use super::{Process, Setup};
use crate::control::reply::{Handled, invalid, unknown, wrong_state};
use crate::control::{Caller, Core, JobState, MAX_OVERRIDE, OrderId, Purpose};
use crate::trace::Layout;
use tool_wheel::ToolWheel;

pub(super) struct Panel {
    wheels: Vec<ToolWheel>,
    /// Other processes that set a wheel's axis or multiplier.
    owners: BTreeMap<Resource, &'static str>,
}

impl Process for Panel {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        setup.servo.panel = settings::build(setup.machine);
        Ok(Self {
            wheels: (0..setup.machine.handwheels.len())
                .map(ToolWheel::new)
                .collect(),
            owners: setup.owners.clone(),
        })
    }

    fn poll(&mut self, core: &mut Core, job: JobState) {
        for wheel in &mut self.wheels {
            wheel.poll(core, job);
        }
    }

    fn on_answer(&mut self, core: &mut Core, id: OrderId, answer: Result<(), Refusal>) {
        for wheel in &mut self.wheels {
            wheel.on_answer(core, id, answer);
        }
    }

    fn on_call(
        &mut self,
        core: &mut Core,
        _: JobState,
        caller: Caller,
        call: &Call,
    ) -> Option<Handled> {
        match call {
            Call::HandwheelSelect(params) => Some(self.select(core, caller, params)),
            _ => None,
        }
    }

    /// The override in force is what `feed.override` and the knob make together.
    fn add_status(&self, core: &Core, _: JobState, status: &mut Status) {
        status.processes.handwheels = wheel_status(core);
        status.processes.feed_knob = core.status().processes.panel.knob;
        if let Some(knob) = status.processes.feed_knob {
            status.feed_override = (status.feed_override * knob / 100.0).min(MAX_OVERRIDE);
        }
    }

    #[deny(clippy::indexing_slicing)]
    fn add_columns(machine: &Machine, layout: &mut Layout) {
        if machine.feed_knob.is_some() {
            layout.add_real("feed_knob", |it| it.processes.panel.knob.unwrap_or(0.0));
        }
    }
}

impl Panel {
    /// All of it is checked before any of it is done.
    fn select(&self, core: &mut Core, caller: Caller, wanted: &HandwheelSelect) -> Handled {
        let number = wheel_number(core, wanted.wheel.as_deref())?;
        let wheel = &core.machine.handwheels[number];
        let owner = |switch| self.owners.get(&switch).copied();
        let mut commands = Vec::new();
        if let Some(multiplier) = wanted.multiplier {
            let switch = !wheel.multiplier_inputs.is_empty();
            require_free(
                "multiplier",
                switch,
                owner(Resource::WheelMultiplier(number)),
            )?;
            if !MULTIPLIERS.contains(&multiplier) {
                return Err(invalid("the multiplier must be 1, 10 or 100"));
            }
            commands.push(Command::Multiplier(number, multiplier));
        }
        if wanted.axis.is_some() || wanted.off {
            let switch = !wheel.axis_inputs.is_empty();
            require_free("axis", switch, owner(Resource::WheelAxis(number)))?;
            let axis = match &wanted.axis {
                Some(_) if wanted.off => return Err(invalid("give `axis` or `off`, not both")),
                Some(name) => {
                    let all = core.machine.wheel_axes();
                    let own = all
                        .iter()
                        .map(String::as_str)
                        .filter(|it| wheel.may_move(it));
                    let found = all.iter().position(|it| it.eq_ignore_ascii_case(name));
                    let found = found.filter(|_| wheel.may_move(name));
                    Some(found.ok_or_else(|| unknown("axis for this wheel", name, own))?)
                }
                None => None,
            };
            commands.push(Command::Axis(number, axis));
        }
        let order = |command| rt::Command::Process(ProcessCommand::Panel(command));
        let last = commands.pop();
        let last = last.ok_or_else(|| invalid("give `axis`, `off` or `multiplier`"))?;
        for command in commands {
            core.try_order(order(command), Purpose::None)?;
        }
        core.order_for(caller, order(last))
    }
}

fn wheel_number(core: &Core, name: Option<&str>) -> Result<usize, Error> {
    let names = || core.machine.handwheels.keys().map(String::as_str);
    match (name, names().len()) {
        (None, 1) => Ok(0),
        (None, 0) => Err(invalid(
            "the machine has no handwheel; add [handwheels.NAME] to its file",
        )),
        (None, _) => Err(invalid("the machine has several handwheels; name one")),
        (Some(name), _) => (names().position(|known| known.eq_ignore_ascii_case(name)))
            .ok_or_else(|| unknown("handwheel", name, names())),
    }
}

fn wheel_status(core: &Core) -> IndexMap<String, HandwheelStatus> {
    let names = core.machine.handwheels.keys().cloned();
    let wheels = core.status().processes.panel.wheels.iter();
    let wheels = wheels.map(|wheel| HandwheelStatus {
        axis: wheel
            .axis
            .and_then(|axis| core.machine.wheel_axes().into_iter().nth(axis)),
        multiplier: wheel.multiplier,
        enabled: wheel.is_enabled,
    });
    names.zip(wheels).collect()
}

fn require_free(what: &str, has_switch: bool, process: Option<&str>) -> Result<(), Error> {
    match has_switch.then_some("its selector switch").or(process) {
        Some(owner) => Err(wrong_state(format!(
            "this wheel's {what} is chosen by {owner}"
        ))),
        None => Ok(()),
    }
}
