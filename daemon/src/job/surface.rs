//! Surface following's part of a job: what a program may do under force control.

use motiond_config::Key;
use motiond_gcode::{Action, Feed, ForceControl};
use motiond_rt_core::surface;

use super::{Item, JobError, Reader};

const TURN_IT_OFF: &str = "end force control with M211 first";

pub(super) fn order(control: ForceControl) -> surface::ForceControl {
    match control {
        ForceControl::On {
            force,
            impact,
            deviation,
        } => surface::ForceControl::On {
            force: force.unwrap_or_default(),
            impact,
            deviation,
        },
        ForceControl::Leave => surface::ForceControl::Leave,
        ForceControl::Off => surface::ForceControl::Off,
    }
}

impl Reader {
    pub(super) fn check_force_control(&mut self, item: &Item) -> Result<(), JobError> {
        let (cause, remedy) = match item.action {
            Action::ForceControl(ForceControl::On { force, impact, .. }) => {
                self.is_force_controlled = true;
                let Some(tool) = &self.rules.surface_following else {
                    let cause = "the machine has no force sensor".into();
                    let remedy = "add [surface_following] to the machine file";
                    return Err(self.error_at(item.tag.line, cause, remedy));
                };
                match tool.check_treatment((force, &Key::new("P")), (impact, &Key::new("R"))) {
                    Ok(()) => return Ok(()),
                    Err(problem) => (
                        format!("M210's {problem}"),
                        "P is the force and R the impact, as in M210 P50 Q2",
                    ),
                }
            }
            Action::ForceControl(_) => {
                self.is_force_controlled = false;
                return Ok(());
            }
            _ if !self.is_force_controlled => return Ok(()),
            Action::Move(motion) if motion.feed == Feed::Rapid => (
                "a rapid would drag the tool over the surface".into(),
                TURN_IT_OFF,
            ),
            Action::Probe(_) => ("a probing move is under force control".into(), TURN_IT_OFF),
            Action::ToolChange(_) => ("a tool change is under force control".into(), TURN_IT_OFF),
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }
}
