//! A tool that drills. It has all its load once its point is in, and that load stays level.
//!
//! So its entry and its exit last only while the learned load rises or falls. A peck is over before
//! the reading has caught up, so the last level counts, and not the dips that were learned after it.

use super::chart::Forecast;

/// A load is level within this share of the one before it or ahead of it.
const LEVEL: f64 = 0.9;
/// Mm of an entry or an exit, at the least.
const LEAST_EDGE: f64 = 0.4;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hole {
    /// The last level load that was learned, and the tool radii of feed since.
    load: f64,
    radii_since: f64,
    /// Whether the load has come level since the tool entered.
    is_point_in: bool,
    /// Whether the load being read was learned in a rise or a dip, and so says more of the lag than
    /// of the cut.
    pub is_unsteady: bool,
}

impl Hole {
    /// Corrects the forecast, after the tool has drilled on by `radii`.
    pub fn follow(&mut self, forecast: &mut Forecast, radii: f64) {
        let Some(here) = forecast.here else {
            return *self = Self::default();
        };
        let was_in_stock = self.load > 0.0;
        self.radii_since += radii;
        if here >= LEVEL * self.load {
            (self.load, self.radii_since) = (self.load.max(here), 0.0);
        } else if here == 0.0 || self.radii_since > 1.0 {
            self.load = here;
        }
        let is_level = self.load >= LEVEL * forecast.heaviest;
        // In the air, that says only that no stock is near.
        self.is_point_in = is_level || self.is_point_in && was_in_stock && here > 0.0;
        forecast.heaviest = forecast.heaviest.max(self.load);
        forecast.is_exit &= forecast.lightest < LEVEL * self.load;
        self.is_unsteady = here < LEVEL * forecast.heaviest;
    }

    /// Mm of an entry or an exit.
    pub fn edge(&self, radius: f64) -> f64 {
        match self.is_point_in {
            true => radius.min(LEAST_EDGE),
            false => radius,
        }
    }
}
