//! `[sim.bar]`: a lathe's bar, which a tool can strike.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Key};

/// The simulated bar.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Bar {
    /// Its true diameter. By default the `bar_diameter` that the controller is given.
    pub diameter: Option<f64>,
    /// The true diameter of the hole through it. By default `bar_bore`.
    pub bore: Option<f64>,
    /// Where on Z its free end is; it lies below that. By default it is at `bar_end`, or there is none.
    pub end: Option<f64>,
}

pub(super) fn check(bar: &Bar, at: &Key) -> Checked {
    (bar.diameter).map_or(Ok(()), |it| at.key("diameter").positive(it))?;
    (bar.bore).map_or(Ok(()), |it| at.key("bore").not_negative(it))?;
    (bar.end).map_or(Ok(()), |it| at.key("end").finite(it))
}
