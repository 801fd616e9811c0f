//! What a section takes when rapids and cuts have different overrides.
//!
//! At rest the rate can jump. Where a rapid flows into a cut it has to change within the limits, which
//! may cost more than the blend gains. That has no closed form, so the section is played.

use std::collections::VecDeque;

use motiond_rt_core::path::{self, Ending, Overrides, Pace};

use crate::axes::Axes;
use crate::emitter::{Draft, Emitter};

/// A lower override is a pause, and says nothing of how the path will be run.
const LOWEST: f64 = 0.005;
/// The most cycles that are played. Beside so many, the stops are of no account.
const MOST_CYCLES: f64 = 200_000.0;

/// The overrides of cuts and of rapids.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    feed: f64,
    rapid: f64,
}

impl Rates {
    pub const FULL: Self = Self {
        feed: 1.0,
        rapid: 1.0,
    };

    /// Above 100 %, the path speeds up only where it has room.
    pub fn new(feed: f64, rapid: f64) -> Self {
        let [feed, rapid] = [feed, rapid].map(|rate| rate.min(1.0));
        match feed.min(rapid) {
            LOWEST.. => Self { feed, rapid },
            _ => Self::FULL,
        }
    }

    fn of(self, pace: Pace) -> f64 {
        match pace {
            Pace::Rapid => self.rapid,
            Pace::Feed | Pace::Unregulated => self.feed,
            Pace::Fixed => 1.0,
        }
    }

    pub fn differ(self, paces: [Pace; 2]) -> bool {
        self.of(paces[0]) != self.of(paces[1])
    }

    /// The cycles of segments that change their rate only at rest. After a stop, the next move starts
    /// with a new cycle.
    pub fn cycles<const N: usize>(self, drafts: &VecDeque<Draft<N>>, period: f64) -> f64 {
        drafts
            .iter()
            .fold(0.0, |cycles, Draft { piece, labels, .. }| {
                let cycles = cycles + piece.duration / (period * self.of(labels.pace));
                match labels.ending {
                    Ending::Flowing => cycles,
                    Ending::Stop(_) | Ending::Last(_) => cycles.ceil(),
                }
            })
    }

    /// Whether the servo cycle gets through all that an `emitter` holds in this many `cycles`.
    pub fn play_within<const N: usize>(
        self,
        emitter: &Emitter<N>,
        cycles: f64,
        axes: &Axes<N>,
    ) -> bool {
        if cycles > MOST_CYCLES {
            return false;
        }
        let limits = std::array::from_fn(|it| (!axes.lacks[it]).then_some(axes.limits[it]));
        let (mut queue, mut interpolator) = path::channel(&limits, axes.period);
        let (mut left, room) = (emitter.drafts.iter(), queue.slots());
        let overrides = Overrides {
            feed: self.feed,
            rapid: self.rapid,
            fixed: 1.0,
        };
        (0..cycles as u32).any(|_| {
            for draft in left.by_ref().take(queue.slots()) {
                _ = queue.push(emitter.segment(draft.clone(), axes));
            }
            interpolator.step(overrides);
            queue.slots() == room
        })
    }
}
