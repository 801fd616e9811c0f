//! Watching for an overload and for a broken tool.

use super::{Breakage, Overload};
use crate::base::LowPass;

/// Power is well over the reference at this multiple of it.
const WELL_OVER: f64 = 1.2;
/// Seconds at the lowest feed for which that must last.
const POWER_SECONDS: f64 = 0.3;
/// The same for a droop. It is short, since a spindle at its torque limit soon stalls.
const DROOP_SECONDS: f64 = 0.05;
/// Seconds without either sign after which an overload counts as a new one.
const RECOVERY_SECONDS: f64 = 1.0;

/// A spike is this many times the reference load, and twice the load before it.
const SPIKE_HEIGHT: f64 = 1.5;
/// Seconds within which it is over. What lasts longer is stock, and at worst an overload.
const SPIKE_SECONDS: f64 = 0.1;
/// Seconds that the load before a spike is averaged over.
const USUAL_SECONDS: f64 = 0.3;
/// A load is missing under this share of what was learned.
const MISSING: f64 = 0.15;
/// Tool radii of path for which it must be, and the least mm. Stock that lies less far off is no
/// breakage.
const MISSING_LENGTH: (f64, f64) = (3.0, 5.0);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OverloadWatch {
    drooping: f64,
    straining: f64,
    /// Seconds until the overload that was told is over.
    told: f64,
}

impl OverloadWatch {
    /// Tells each overload once. `droop` and `power` come with their limit and their reference.
    pub fn check(
        &mut self,
        is_at_minimum: bool,
        (share, limit): (f64, f64),
        (power, reference): (f64, f64),
        period: f64,
    ) -> Option<Overload> {
        let lasted = |seconds: f64, holds: bool| match is_at_minimum && holds {
            true => seconds + period,
            false => 0.0,
        };
        self.drooping = lasted(self.drooping, share > limit);
        self.straining = lasted(self.straining, power > WELL_OVER * reference);
        let overload = if self.drooping >= DROOP_SECONDS {
            Overload::Droop { share, limit }
        } else if self.straining >= POWER_SECONDS {
            Overload::Power { power, reference }
        } else {
            self.told = (self.told - period).max(0.0);
            return None;
        };
        (core::mem::replace(&mut self.told, RECOVERY_SECONDS) == 0.0).then_some(overload)
    }
}

/// Loads are watts above idle at the programmed feed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BreakageWatch {
    usual: f64,
    /// The level that the load has shot over, and the seconds since.
    spike: Option<(f64, f64)>,
    /// Mm of learned load that have passed with none.
    missed: f64,
}

impl BreakageWatch {
    pub fn check_spike(&mut self, load: f64, reference: f64, period: f64) -> Option<Breakage> {
        let level = (SPIKE_HEIGHT * reference).max(2.0 * self.usual);
        self.usual = LowPass::new(period, USUAL_SECONDS).next(self.usual, load);
        match &mut self.spike {
            None => self.spike = (load > level).then_some((level, 0.0)),
            Some((level, seconds)) if load > 0.5 * *level => *seconds += period,
            Some((_, seconds)) if *seconds <= SPIKE_SECONDS => return Some(Breakage::Spike),
            Some(_) => self.spike = None,
        }
        None
    }

    /// A load that falls because the feed has stopped is no spike.
    pub fn look_away(&mut self) {
        self.spike = None;
    }

    /// For a `step` of path along which the load `learned` is due.
    pub fn check_presence(
        &mut self,
        load: f64,
        learned: f64,
        step: f64,
        radius: f64,
    ) -> Option<Breakage> {
        self.missed = match load < MISSING * learned {
            true => self.missed + step,
            false => 0.0,
        };
        let (radii, least) = MISSING_LENGTH;
        (self.missed > (radii * radius).max(least)).then_some(Breakage::NoLoad)
    }
}
