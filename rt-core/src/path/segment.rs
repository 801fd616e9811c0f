//! The unit that the planner hands to the servo cycle.

use super::{AXES, Levels, Pace, Point, Quintic, Ranges, Switching, Tag};
use crate::base::Limits;

/// The share of an acceleration or jerk limit that a segment may use at 100 % feed. The rest
/// lets a hold begin anywhere.
pub const MAX_LOAD: f64 = 0.995;

/// The most changes of tag inside one segment.
pub const MAX_CUES: usize = 8;

/// A change of tag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cue {
    /// Seconds into the segment.
    pub time: f64,
    /// The tag from then on.
    pub tag: Tag,
}

/// What follows a segment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ending {
    /// The next one, with the same position, velocity and acceleration.
    #[default]
    Flowing,
    /// Rest at exactly this point, and then more of the run.
    Stop(Point),
    /// Rest at exactly this point, and the end of the run.
    Last(Point),
}

/// All that a segment carries besides its motion.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    /// The tag at its start.
    pub tag: Tag,
    /// Later tags, in order.
    pub cues: heapless::Vec<Cue, MAX_CUES>,
    /// Which override it follows.
    pub pace: Pace,
    /// Outputs that switch at its start.
    pub switching: Switching,
    /// What follows it.
    pub ending: Ending,
}

/// How hard a segment works its most loaded axis, which decides how its rate may change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Effort {
    /// The largest v/V.
    pub velocity: f64,
    /// The largest v/A, in seconds.
    pub velocity_per_acceleration: f64,
    /// The largest v/J, in seconds².
    pub velocity_per_jerk: f64,
    /// The largest a/J, in seconds.
    pub acceleration_per_jerk: f64,
}

/// [`Ranges`] in half the room, for the queue is most of the memory that a machine locks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct PackedRanges([[f32; 2]; 3]);

impl PackedRanges {
    /// Each bound is moved out by more than rounding can take it back.
    fn new(ranges: Ranges) -> Self {
        let out = |bound: f64| bound.abs() * f64::from(f32::EPSILON);
        let widen = |[low, high]: [f64; 2]| [(low - out(low)) as f32, (high + out(high)) as f32];
        Self([ranges.velocity, ranges.acceleration, ranges.jerk].map(widen))
    }

    #[inline]
    fn unpack(&self) -> Ranges {
        let [velocity, acceleration, jerk] = self.0.map(|range| range.map(f64::from));
        Ranges {
            velocity,
            acceleration,
            jerk,
        }
    }
}

/// A piece of trajectory at 100 % feed.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub(super) duration: f64,
    pub(super) effort: Effort,
    /// The most that it takes of its programmed feed.
    feed_share: f32,
    /// Bit n is set if axis n moves.
    moving: u16,
    pub(super) labels: Labels,
    pub(super) levels: Levels,
    motion: [Quintic; AXES],
    ranges: [PackedRanges; AXES],
}

impl Segment {
    /// A segment within `limits`, which come from [`path_limits`](super::path_limits).
    ///
    /// Its maker keeps it inside the velocity limits, and inside [`MAX_LOAD`] of the others.
    pub fn new(
        motion: [Quintic; AXES],
        duration: f64,
        labels: Labels,
        limits: &[Limits; AXES],
    ) -> Self {
        let mut ranges = [PackedRanges::default(); AXES];
        let (mut effort, mut moving) = (Effort::default(), 0);
        let axes = motion.iter().zip(&mut ranges).zip(limits);
        for (axis, ((motion, packed), limit)) in axes.enumerate() {
            if motion.is_constant() {
                continue;
            }
            moving |= 1 << axis;
            let range = motion.ranges(duration);
            *packed = PackedRanges::new(range);
            let [velocity, acceleration, _] = range.peaks();
            let raise = |most: &mut f64, value: f64| *most = most.max(value);
            raise(&mut effort.velocity, velocity / limit.velocity);
            raise(
                &mut effort.velocity_per_acceleration,
                velocity / limit.acceleration,
            );
            raise(&mut effort.velocity_per_jerk, velocity / limit.jerk);
            raise(&mut effort.acceleration_per_jerk, acceleration / limit.jerk);
        }
        Self {
            duration,
            effort,
            feed_share: 1.0,
            moving,
            labels,
            levels: Levels::default(),
            motion,
            ranges,
        }
    }

    /// The same, with levels to set at its start.
    #[must_use]
    pub fn setting(self, levels: Levels) -> Self {
        Self { levels, ..self }
    }

    /// Says that it keeps within this `share` of its programmed feed.
    pub fn set_feed_share(&mut self, share: f64) {
        self.feed_share = (share as f32).next_up().min(1.0);
    }

    /// Seconds at 100 % feed.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// What it carries besides its motion.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// The position `time` seconds into it.
    #[inline(always)]
    pub fn position(&self, time: f64) -> Point {
        let mut position = Point::default();
        for (axis, (place, motion)) in position.iter_mut().zip(&self.motion).enumerate() {
            let [start, ..] = motion.0;
            *place = match self.moving >> axis & 1 {
                0 => start,
                _ => motion.at(time),
            };
        }
        position
    }

    pub(super) fn coordinate(&self, slot: usize, time: f64) -> Option<f64> {
        Some(self.motion.get(slot)?.at(time))
    }

    pub(super) fn tag(&self, time: f64) -> Tag {
        let passed = self.labels.cues.iter().rfind(|cue| cue.time <= time);
        passed.map_or(self.labels.tag, |cue| cue.tag)
    }

    /// A bound on its speed along the path.
    pub(super) fn top_speed(&self) -> f64 {
        let peaks = self.ranges.iter().map(|it| it.unpack().peaks()[0]);
        libm::sqrt(peaks.map(|peak| peak * peak).sum())
    }

    /// The most that it takes of the speed that its override scales. It is never 0.
    pub(super) fn speed_share(&self) -> f64 {
        let share = self.effort.velocity.max(f64::from(self.feed_share));
        share.clamp(f64::MIN_POSITIVE, 1.0)
    }

    pub(super) fn ends_at_rest(&self) -> bool {
        !matches!(self.labels.ending, Ending::Flowing)
    }

    /// The ranges of each axis that moves, with its limits.
    pub(super) fn moving_axes<'a>(
        &'a self,
        limits: &'a [Limits; AXES],
    ) -> impl Iterator<Item = (Ranges, &'a Limits)> {
        let count = (u16::BITS - self.moving.leading_zeros()) as usize;
        let axes = self.ranges.iter().zip(limits).take(count).enumerate();
        axes.filter(|(axis, _)| self.moving >> axis & 1 == 1)
            .map(|(_, (ranges, limits))| (ranges.unpack(), limits))
    }
}
