//! How fast a jog may go, if it must be able to stop within a time.

use motiond_api::Error;
use motiond_rt_core::{Command, Jog, Limits};

use crate::accuracy;
use crate::control::reply::invalid;
use crate::control::{Core, Jogged};

/// The share of a stop time that is left for braking, however long shaping takes.
const LEAST_BRAKING: f64 = 0.25;

/// The seconds that braking may take, and the fastest that allows it.
#[derive(Clone, Copy)]
pub(super) struct Braking {
    seconds: f64,
    pub top: f64,
}

impl Braking {
    pub fn within(stop_time: f64, core: &Core, axis: Jogged) -> Result<Self, Error> {
        if stop_time <= 0.0 {
            return Err(invalid("`stop_time` must be above 0"));
        }
        let machine = &core.machine;
        // A shaped stop ends half a swing later.
        let seconds = (stop_time - 2.0 * accuracy::delay(machine)).max(LEAST_BRAKING * stop_time);
        let top = match axis {
            Jogged::Axis(axis) => machine.axes.keys().nth(axis).map_or(0.0, |name| {
                stops_within(accuracy::free_limits(machine, name), seconds, core)
            }),
            // It is known once the way ahead has been surveyed.
            Jogged::Tool(_) => 0.0,
        };
        Ok(Self { seconds, top })
    }

    pub fn limit(&mut self, mut command: Command, core: &Core) -> Command {
        if let Command::JogTool {
            stretch: Some(range),
            ..
        } = &command
        {
            self.top = stops_within(range.limits(), self.seconds, core);
        }
        if let Command::Jog { jog, .. } | Command::JogTool { jog, .. } = &mut command
            && let Jog::Step { speed: rate, .. } | Jog::Continuous { velocity: rate, .. } = jog
        {
            *rate = rate.abs().min(self.top).copysign(*rate);
        }
        command
    }
}

/// The speed from which braking takes this long. A short stop never reaches full deceleration.
fn stops_within(limits: Limits, seconds: f64, core: &Core) -> f64 {
    let limits = limits.share(1.0, core.rules.period);
    let rise = (limits.acceleration / limits.jerk).min(seconds / 2.0);
    limits.jerk * rise * (seconds - rise)
}
