//! `[sim.cylinders.OUTPUT]`: what a valve moves, and the switches at the ends of its stroke.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Io, Key};

/// It goes one way while its output is on, and back while that is off.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Cylinder {
    /// The digital input that shows it at the end that the output sends it to.
    pub on: Option<String>,
    /// The one that shows it back.
    pub off: Option<String>,
    /// Seconds for a stroke.
    pub time: f64,
}

impl Default for Cylinder {
    fn default() -> Self {
        Self {
            on: None,
            off: None,
            time: 0.3,
        }
    }
}

impl Cylinder {
    pub(crate) fn check(&self, output: &str, io: &Io) -> Checked {
        let at = Key::new("sim").key("cylinders").key(output);
        at.any_case_of(output, "output under [io]", &io.outputs)?;
        for (key, input) in [("on", &self.on), ("off", &self.off)] {
            if let Some(input) = input {
                (at.key(key)).any_case_of(input, "input under [io]", &io.inputs)?;
            }
        }
        at.key("time").within(self.time, 0.001, 3600.0)
    }
}
