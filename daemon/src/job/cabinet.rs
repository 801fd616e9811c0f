//! What a job may not ask of a spindle on terminals, or of the outputs that work motors.

use motiond_config::cabinet::{Cabinet, Inverter, Power};
use motiond_gcode::{Action, Level, Rotation};

use super::{Item, JobError, Reader, Rules};

/// What the cabinet has taken for itself, and what it lacks.
#[derive(Clone, Debug, Default)]
pub(crate) struct CabinetRules {
    /// Digital and analog outputs, a bit for each.
    reserved: [u64; 2],
    inverter: Option<Inverter>,
}

impl CabinetRules {
    pub fn reserves(&self, is_analog: bool, number: usize) -> bool {
        self.reserved[usize::from(is_analog)].unbounded_shr(number as u32) & 1 != 0
    }

    pub fn can_reverse_spindle(&self) -> bool {
        (self.inverter.as_ref()).is_none_or(|it| it.reverse.is_some())
    }
}

impl Rules {
    /// Refuses a PLC program that sets one of the cabinet's outputs.
    pub fn in_cabinet(mut self, cabinet: &Cabinet) -> Result<Self, String> {
        self.cabinet = CabinetRules {
            reserved: cabinet.reserved_outputs(),
            inverter: cabinet.motors.iter().find_map(|motor| match &motor.power {
                Power::Inverter(inverter) => Some(inverter.clone()),
                _ => None,
            }),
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
    pub(super) fn check_cabinet(&mut self, item: &Item) -> Result<(), JobError> {
        let cabinet = &self.rules.cabinet;
        let (cause, remedy) = match (&item.action, &cabinet.inverter) {
            (Action::Output(output), _)
                if cabinet.reserves(matches!(output.level, Level::Analog(_)), output.index) =>
            {
                let number = output.index;
                let cause = format!("output {number} works a motor, a brake or the contactor");
                (cause, "use another output")
            }
            (Action::Spindle(spindle), _)
                if spindle.rotation == Rotation::CounterClockwise
                    && !cabinet.can_reverse_spindle() =>
            {
                let cause = "the spindle cannot be reversed".into();
                (cause, "use M3, or name an output `spindle_reverse`")
            }
            (Action::Orient(_) | Action::Tap(_), Some(_)) => (
                "a spindle on terminals cannot be positioned".into(),
                "M19 and rigid tapping need a spindle with a drive",
            ),
            (_, Some(spindle)) if spindle.encoder.is_none() && item.thread_segment().is_some() => (
                "the spindle has no encoder for a thread to follow".into(),
                "give `spindle.encoder` in the machine file",
            ),
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }
}
