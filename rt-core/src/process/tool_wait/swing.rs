//! A job's steps: sending the tool to wait, and programmed moves of the swivel while it does.

use super::{Swing, SwingDrive, ToolWait, Waiting};
use crate::interface::{Action, Activity, Cause};
use crate::machine::{Begun, Equipment, Intent, JobOutput, StepHandler, StepState};
use crate::path::{Interpolator, Overrides, Pace, Progress, Sample};

impl StepHandler for ToolWait {
    fn begin(&mut self, action: &Action, equipment: &mut Equipment) -> Begun {
        let wait = |geometry| Waiting::new(geometry, &equipment.axes);
        match *action {
            Action::Wait(geometry) => self.waiting = geometry.and_then(wait),
            // A swing brings its own geometry, so it is safe whatever ended the wait before it.
            Action::Swing(swing) => {
                self.waiting = wait(swing.stance).map(Waiting::arrived);
                return match swing.drive {
                    SwingDrive::Alone { .. } => Begun::Task,
                    SwingDrive::Path => Begun::Run,
                };
            }
            _ => {}
        }
        Begun::Done
    }

    /// Takes the swivel to its angle by its own generator.
    fn work(
        &mut self,
        action: &Action,
        equipment: &mut Equipment,
        intent: Intent,
        output: &mut JobOutput,
    ) -> Result<StepState, Cause> {
        let (&Action::Swing(Swing { to, drive, .. }), Intent::Go(overrides)) = (action, intent)
        else {
            return Ok(StepState::Interruptible);
        };
        let rests = equipment.path_rests();
        let swivel = self.waiting.and_then(|it| it.swivel(&mut equipment.axes));
        let (Some(swivel), SwingDrive::Alone { speed, pace }) = (swivel, drive) else {
            output.activity = Activity::Still;
            return Ok(StepState::Done);
        };
        let speed = match pace {
            Pace::Rapid => overrides.rapid,
            Pace::Feed | Pace::Unregulated => overrides.feed,
            Pace::Fixed => overrides.fixed,
        } * speed.min(swivel.settings.limits.velocity);
        let is_there = swivel.setpoint() == to && !swivel.moves_by_itself();
        output.activity = if is_there {
            Activity::Moving
        } else if speed > 0.0 {
            swivel.move_to(to, speed);
            Activity::Moving
        } else {
            swivel.stop();
            Activity::Still
        };
        Ok(StepState::done_if(is_there && rests))
    }

    /// Steps a path that takes the swivel to an angle, but only once the approach axis is clear of
    /// it. Waiting for that counts as moving.
    fn play(
        &mut self,
        action: &Action,
        path: &mut Interpolator,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Sample {
        let (Some(waiting), &Action::Swing(Swing { to, .. })) = (&mut self.waiting, action) else {
            return path.step(Overrides::HOLD);
        };
        let wants_to_go = overrides != Overrides::HOLD;
        let is_clear = waiting.is_clear_to(to, &equipment.axes);
        let mut sample = path.step(if is_clear { overrides } else { Overrides::HOLD });
        if wants_to_go && !is_clear && sample.progress == Progress::Still {
            sample.progress = Progress::Moving;
        }
        let stands = sample.progress == Progress::Still && !wants_to_go;
        let here = waiting.swivel(&mut equipment.axes).map(|it| it.setpoint());
        waiting.follow_path_to(here.filter(|_| stands).unwrap_or(to));
        sample
    }
}
