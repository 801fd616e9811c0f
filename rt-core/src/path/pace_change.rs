//! Where a rapid and a cut with different overrides flow into each other.
//!
//! The lower override is a *cap* on the speed of its own moves. Near the change the governor aims for
//! the higher one, but takes no step without a way out that keeps to the cap and ends at its rate. So
//! the rate falls as late as the limits allow, and is high wherever the path is slow in any case.

use super::ahead::{Horizon, Queue};
use super::{Pace, Segment};

/// The most segments that are searched for the change.
const SEGMENTS: usize = 128;
/// A change is near within this many of the path's braking times.
const NEAR: f64 = 2.0;

/// The lower of the two overrides.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cap {
    pub rate: f64,
    pub is_for_rapids: bool,
}

impl Cap {
    /// The highest rate at which a `segment` keeps to it.
    pub fn highest_rate(self, segment: &Segment) -> f64 {
        match is_rapid(segment) == self.is_for_rapids {
            true => self.rate / segment.speed_share(),
            false => f64::INFINITY,
        }
    }
}

fn is_rapid(segment: &Segment) -> bool {
    segment.labels.pace == Pace::Rapid
}

/// Whether the path soon flows from a rapid into a cut or back. `time` is the place in the first segment.
pub(super) fn is_near(queue: Queue, horizon: &Horizon, time: f64) -> bool {
    let mut left = time + NEAR * horizon.brake.braking_time();
    let mut segments = (0..SEGMENTS).map_while(|index| queue.get(index)).peekable();
    while let Some((segment, next)) = segments.next().zip(segments.peek()) {
        left -= segment.duration;
        if left < 0.0 || segment.ends_at_rest() {
            break;
        }
        if is_rapid(segment) != is_rapid(next) {
            return true;
        }
    }
    false
}

/// The −ṙ with which a `rate` comes down to a cap.
///
/// The path may brake with all that the axes have at any moment. Played at r, that leaves 1 − r² of
/// the acceleration for v·ṙ, and 1 − r³ of the jerk for 3a·r·ṙ. So the fall is gentle at first, and
/// most of it comes where the path is slow. Once the path `is_braking`, no worse is to come.
pub(super) fn steepest_fall(
    rate: f64,
    segment: &Segment,
    is_braking: bool,
    horizon: &Horizon,
) -> f64 {
    /// The load that is reckoned with. It is under the true one, or the fall from 1 would take ages to begin.
    const LOAD: f64 = 0.97;
    /// The share of what is left that is used, and that of the acceleration before the path brakes.
    const SHARES: [f64; 2] = [0.9, 0.5];
    let effort = &segment.effort;
    let (share, build_up) = match is_braking {
        true => (SHARES[0], effort.acceleration_per_jerk),
        false => (SHARES[1], horizon.brake.acceleration_per_jerk),
    };
    let by_acceleration = share * (1.0 - LOAD * rate * rate) / effort.velocity_per_acceleration;
    by_acceleration.min(SHARES[0] * (1.0 - LOAD * rate * rate * rate) / (3.0 * rate * build_up))
}
