//! What M3, M4 and S mean on a laser, and what a job may not ask of one.

use motiond_config::Laser;
use motiond_gcode::{Action, Feed, Level, Rotation};

use crate::job::{Item, JobError, Reader, Rules};

impl Item {
    /// The share of full power that it is carried out with.
    pub(in crate::job) fn power(&self, laser: &Laser) -> f64 {
        let fires = match (&self.action, self.spindle.rotation) {
            (_, Rotation::Stopped) => false,
            (Action::Move(motion), _) => motion.feed != Feed::Rapid,
            (Action::Dwell(_), Rotation::Clockwise) => laser.pierce,
            _ => false,
        };
        f64::from(fires) * self.spindle.speed / laser.max_power
    }
}

impl Rules {
    /// Whether an output is the laser's own.
    pub fn works_laser(&self, is_analog: bool, number: usize) -> bool {
        let own = match is_analog {
            true => self.io.analog_output(Laser::POWER),
            false => self.io.output(Laser::ON),
        };
        self.laser.is_some() && own == Some(number)
    }
}

impl Reader {
    pub(in crate::job) fn check_laser(&mut self, item: &Item) -> Result<(), JobError> {
        let Some(laser) = &self.rules.laser else {
            return Ok(());
        };
        let (cause, remedy) = match &item.action {
            Action::Spindle(wanted) if wanted.surface.is_some() => {
                ("a laser has no constant surface speed".into(), "select G97")
            }
            Action::Spindle(wanted)
                if wanted.rotation != Rotation::Stopped && wanted.speed > laser.max_power =>
            {
                let (power, most) = (wanted.speed, laser.max_power);
                (
                    format!("S{power} is over the laser's max_power of {most}"),
                    "lower S, or set `laser.max_power` to the S that the program means for full power",
                )
            }
            Action::Move(motion) if matches!(motion.feed, Feed::PerTurn(_) | Feed::Thread(_)) => (
                "a laser has no turns for a feed to follow".into(),
                "use G1 in G94",
            ),
            Action::Output(output)
                if (self.rules)
                    .works_laser(matches!(output.level, Level::Analog(_)), output.index) =>
            {
                let cause = format!("output {} belongs to the laser", output.index);
                (cause, "work it with M3, M4, M5 and S")
            }
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }
}
