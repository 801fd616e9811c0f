//! What a job may not ask of a spindle on terminals, or of the outputs that work motors.

use motiond_config::cabinet::{Cabinet, Inverter, Power};
use motiond_gcode::{Action, FurtherSpindle, Level, Rotation, Spindle};

use crate::job::{Item, JobError, Reader, Rules};

/// What the cabinet has taken for itself, and what it lacks.
#[derive(Clone, Debug, Default)]
pub(crate) struct CabinetRules {
    /// Digital and analog outputs, a bit for each.
    reserved: [u64; 2],
    /// The spindles on terminals, by name.
    inverters: Vec<(String, Inverter)>,
}

impl CabinetRules {
    pub fn reserves(&self, is_analog: bool, number: usize) -> bool {
        self.reserved[usize::from(is_analog)].unbounded_shr(number as u32) & 1 != 0
    }

    fn inverter(&self, spindle: &str) -> Option<&Inverter> {
        self.inverters
            .iter()
            .find(|it| it.0 == spindle)
            .map(|it| &it.1)
    }

    pub fn can_reverse(&self, spindle: &str) -> bool {
        self.inverter(spindle).is_none_or(|it| it.reverse.is_some())
    }

    /// On contactors any S above 0 is the one speed, and feeds per revolution are planned for that.
    /// A higher S stays, to be refused.
    pub(in crate::job) fn keep_to_one_speed(&self, spindle: &mut Spindle) {
        let relay = self.inverter("spindle").filter(|it| it.output.is_none());
        if let Some(speed) = relay
            .map(Inverter::highest_speed)
            .filter(|_| spindle.speed > 0.0)
        {
            spindle.speed = spindle
                .surface
                .take()
                .map_or(spindle.speed.max(speed), |_| speed);
        }
    }
}

impl Rules {
    pub(in crate::job) fn further_spindle_stops(&self) -> impl Iterator<Item = Action> + use<> {
        let all = 0..self.further_spindles.len();
        all.map(|index| Action::FurtherSpindle(FurtherSpindle::stop(index)))
    }

    /// Refuses a PLC program that sets one of the cabinet's outputs.
    pub fn in_cabinet(mut self, cabinet: &Cabinet) -> Result<Self, String> {
        self.cabinet = CabinetRules {
            reserved: cabinet.reserved_outputs(),
            inverters: Vec::from_iter(cabinet.motors.iter().filter_map(
                |motor| match &motor.power {
                    Power::Inverter(inverter) => Some((motor.name.clone(), inverter.clone())),
                    _ => None,
                },
            )),
        };
        let mut outputs = self.plc.outputs.iter();
        let Some(&(is_analog, number)) = outputs.find(|it| self.cabinet.reserves(it.0, it.1))
        else {
            return Ok(self);
        };
        let name = &[&self.io.outputs, &self.io.analog_outputs][usize::from(is_analog)][number];
        Err(format!(
            "[plc] sets `{name}`, which works a motor, a brake or the contactor; use another output"
        ))
    }
}

impl Reader {
    pub(in crate::job) fn check_cabinet(&mut self, item: &Item) -> Result<(), JobError> {
        let cabinet = &self.rules.cabinet;
        let (cause, remedy) = match (&item.action, cabinet.inverter("spindle")) {
            (Action::FurtherSpindle(order), _) => return self.check_further_spindle(order, item),
            (Action::Output(output), _)
                if cabinet.reserves(matches!(output.level, Level::Analog(_)), output.index) =>
            {
                let number = output.index;
                let cause = format!("output {number} works a motor, a brake or the contactor");
                (cause, "use another output")
            }
            (Action::Spindle(spindle), _)
                if spindle.rotation == Rotation::CounterClockwise
                    && !cabinet.can_reverse("spindle") =>
            {
                let cause = "the spindle cannot be reversed".into();
                (cause, "use M3, or name an output `spindle_reverse`")
            }
            (Action::Orient(_) | Action::Tap(_), Some(_)) => (
                "a spindle on terminals cannot be positioned".into(),
                "M19 and rigid tapping need a spindle with a drive. If the inverter can orient it, \
                 give M19 to the PLC with `gcode.codes.M19.plc`",
            ),
            (_, Some(spindle)) if spindle.encoder.is_none() && item.thread_segment().is_some() => (
                "the spindle has no encoder for a thread to follow".into(),
                "give `spindle.encoder` in the machine file",
            ),
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }

    fn check_further_spindle(
        &mut self,
        order: &FurtherSpindle,
        item: &Item,
    ) -> Result<(), JobError> {
        let (name, spindle) = &self.rules.further_spindles[order.index];
        let (speed, most) = (order.velocity(), spindle.max_speed);
        let (cause, remedy) = if speed != 0.0 && self.rules.plc.spindles.contains(&order.index) {
            (
                "belongs to the PLC".into(),
                "ask the PLC with a user M-code".into(),
            )
        } else if speed.abs() > most {
            (
                format!("has a max_speed of {most} rev/min"),
                "lower S".into(),
            )
        } else if speed < 0.0 && !self.rules.cabinet.can_reverse(name) {
            (
                "cannot be reversed".into(),
                format!("use M3, or name an output `{name}_reverse`"),
            )
        } else {
            return Ok(());
        };
        let cause = format!("spindle {name} (${}) {cause}", order.index + 1);
        Err(self.error_at(item.tag.line, cause, &remedy))
    }
}
