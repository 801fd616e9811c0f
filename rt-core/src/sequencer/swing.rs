//! Programmed moves of the swivel while a tool waits.

use super::run::Run;
use super::task::Task;
use crate::interface::Activity;
use crate::machine::Equipment;
use crate::path::{Interpolator, Overrides, Pace, Progress, Sample};
use crate::process::tool_wait::{Swing, SwingDrive, Waiting};

/// The swivel on its way by itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct LoneSwing {
    to: f64,
    speed: f64,
    pace: Pace,
}

/// A swing brings its own stance, so it is safe whatever ended the wait before it.
pub(super) fn begin(swing: Swing, equipment: &mut Equipment) -> Task {
    equipment.waiting = Waiting::new(swing.stance, &equipment.axes).map(Waiting::arrived);
    let to = swing.to;
    match swing.drive {
        SwingDrive::Alone { speed, pace } => Task::Swing(LoneSwing { to, speed, pace }),
        SwingDrive::Path => Task::Run(Run::swinging(to)),
    }
}

impl LoneSwing {
    /// Works on it for one cycle, and tells whether it is done.
    pub fn pursue(self, equipment: &mut Equipment, overrides: Overrides) -> (Activity, bool) {
        let rests = equipment.path_rests();
        let Some(swivel) = (equipment.waiting).and_then(|it| it.swivel(&mut equipment.axes)) else {
            return (Activity::Still, true);
        };
        let speed = match self.pace {
            Pace::Rapid => overrides.rapid,
            Pace::Feed | Pace::Unregulated => overrides.feed,
            Pace::Fixed => overrides.fixed,
        } * self.speed.min(swivel.settings.limits.velocity);
        if swivel.setpoint() == self.to && !swivel.moves_by_itself() {
            (Activity::Moving, rests)
        } else if speed > 0.0 {
            swivel.move_to(self.to, speed);
            (Activity::Moving, false)
        } else {
            swivel.stop();
            (Activity::Still, false)
        }
    }
}

/// Steps a path that takes the swivel to an angle, but only once the approach axis is clear of it.
/// Waiting for that counts as moving.
pub(super) fn step_path(
    path: &mut Interpolator,
    to: f64,
    equipment: &mut Equipment,
    overrides: Overrides,
) -> Sample {
    let Some(waiting) = &mut equipment.waiting else {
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
