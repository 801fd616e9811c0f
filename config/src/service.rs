//! `[servo]` and `[socket]`: how the daemon runs on the PC.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Key};

/// The servo thread.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Servo {
    /// Seconds from one cycle to the next, 0.00025 to 0.004.
    pub period: f64,
    /// Its SCHED_FIFO priority, 1 to 99.
    pub priority: u8,
    /// The core it is pinned to. By default the last isolated core, or else the last.
    pub cpu: Option<usize>,
}

impl Default for Servo {
    fn default() -> Self {
        Self {
            period: 0.001,
            priority: 80,
            cpu: None,
        }
    }
}

/// Who may use the socket, besides root and the daemon's own user.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Socket {
    /// Members may command the machine. A name or a number; by default the daemon's own group.
    pub command_group: Option<String>,
    /// Members may only watch and stop it. By default `motiond-watch`, if that group exists.
    pub watch_group: Option<String>,
}

pub(crate) fn check(servo: &Servo) -> Checked {
    let key = Key::new("servo");
    key.key("period").within(servo.period, 0.000_25, 0.004)?;
    key.key("priority").within(servo.priority, 1, 99)
}
