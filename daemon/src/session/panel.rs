//! The handwheels' method and status.

use indexmap::IndexMap;
use motiond_api::method::HandwheelSelect;
use motiond_api::{Error, HandwheelStatus};
use motiond_rt_core::panel::{Command, MULTIPLIERS};
use motiond_rt_core::{self as rt, ProcessCommand};

use super::Session;
use super::mail::{Caller, Handled, invalid, unknown, wrong_state};
use super::orders::Purpose;

impl Session {
    /// All of it is checked before any of it is done.
    pub(super) fn select_handwheel(&mut self, caller: Caller, wanted: HandwheelSelect) -> Handled {
        let number = self.wheel_number(wanted.wheel.as_deref())?;
        let wheel = &self.machine.handwheels[number];
        let plc = self.processes.plc.as_ref().map(|plc| &plc.logic);
        let mut commands = Vec::new();
        if let Some(multiplier) = wanted.multiplier {
            let switch = !wheel.multiplier_inputs.is_empty();
            require_free(
                "multiplier",
                switch,
                plc.is_some_and(|it| it.chooses_multiplier_of(number)),
            )?;
            if !MULTIPLIERS.contains(&multiplier) {
                return Err(invalid("the multiplier must be 1, 10 or 100"));
            }
            commands.push(Command::Multiplier(number, multiplier));
        }
        if wanted.axis.is_some() || wanted.off {
            let switch = !wheel.axis_inputs.is_empty();
            require_free(
                "axis",
                switch,
                plc.is_some_and(|it| it.chooses_axis_of(number)),
            )?;
            let axis = match &wanted.axis {
                Some(_) if wanted.off => return Err(invalid("give `axis` or `off`, not both")),
                Some(name) => {
                    let all = self.machine.wheel_axes();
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
            self.try_order(order(command), Purpose::None)?;
        }
        self.order_for(caller, order(last))
    }

    fn wheel_number(&self, name: Option<&str>) -> Result<usize, Error> {
        let names = || self.machine.handwheels.keys().map(String::as_str);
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

    pub(super) fn handwheel_status(&self) -> IndexMap<String, HandwheelStatus> {
        let names = self.machine.handwheels.keys().cloned();
        let wheels = self.machine_status().processes.panel.wheels.iter();
        let wheels = wheels.map(|wheel| HandwheelStatus {
            axis: wheel
                .axis
                .and_then(|axis| self.machine.wheel_axes().into_iter().nth(axis)),
            multiplier: wheel.multiplier,
            enabled: wheel.is_enabled,
        });
        names.zip(wheels).collect()
    }

    /// The per cent that `feed.override` and the knob make together.
    pub(super) fn feed_override_in_force(&self) -> f64 {
        let knob = self.machine_status().processes.panel.knob;
        knob.map_or(self.feed_override, |knob| {
            (self.feed_override * knob / 100.0).min(super::operator::MAX_OVERRIDE)
        })
    }
}

fn require_free(what: &str, has_switch: bool, is_the_plcs: bool) -> Result<(), Error> {
    let owner = match (has_switch, is_the_plcs) {
        (true, _) => "its selector switch",
        (_, true) => "the PLC",
        _ => return Ok(()),
    };
    Err(wrong_state(format!(
        "this wheel's {what} is chosen by {owner}"
    )))
}
