//! The operator's handwheels.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a handwheel is set.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct HandwheelStatus {
    /// The axis that it is switched to.
    pub axis: Option<String>,
    /// 1, 10 or 100.
    pub multiplier: u8,
    /// Whether its enabling input, if it has one, is high.
    pub enabled: bool,
}

impl fmt::Display for HandwheelStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let axis = self.axis.as_deref().unwrap_or("off");
        let enabled = if self.enabled { "" } else { ", not enabled" };
        write!(f, "{axis} ×{}{enabled}", self.multiplier)
    }
}
