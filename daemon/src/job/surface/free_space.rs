//! Where the tip is known to meet nothing.
//!
//! The part is a height over X and Y, so all that lies straight above the tip's track is free too.

use std::collections::VecDeque;

use nalgebra::Vector3;

/// How many straight pieces of the track are remembered.
const CHORDS: usize = 256;
/// Mm that are only rounding.
pub(super) const ROUNDING: f64 = 1e-6;
/// They find the edge of what is free to a part in 10⁹ of a move.
const HALVINGS: u32 = 30;

pub(super) type Chord = [Vector3<f64>; 2];

#[derive(Debug, Default)]
pub(super) struct FreeSpace {
    /// The Z above which all is free.
    pub clear_z: Option<f64>,
    /// Mm beside the track that count as on it.
    pub leeway: f64,
    track: VecDeque<Chord>,
}

impl FreeSpace {
    /// One that is free already is left out, or short moves would carry the leeway along with them.
    pub fn add(&mut self, chord: Chord) {
        if self.share_of(chord) == 1.0 {
            return;
        }
        self.track.truncate(CHORDS - 1);
        self.track.push_front(chord);
    }

    pub fn forget(&mut self) {
        self.track.clear();
    }

    /// The share of a chord that is free, from its start on.
    ///
    /// What lies above one chord of the track is convex, as is all above `clear_z`. So a straight
    /// move leaves each once, and halving finds where.
    pub fn share_of(&self, [from, to]: Chord) -> f64 {
        let regions = || self.track.iter().map(Some).chain([None]);
        let mut free = 0.0_f64;
        loop {
            let leaves = |region: Option<&Chord>| {
                let holds = |share: f64| self.holds(region, from.lerp(&to, share));
                let halve = |(inside, outside): (f64, f64), _| match inside.midpoint(outside) {
                    middle if holds(middle) => (middle, outside),
                    middle => (inside, middle),
                };
                holds(free).then(|| match holds(1.0) {
                    true => 1.0,
                    false => (0..HALVINGS).fold((free, 1.0), halve).0,
                })
            };
            let further = regions().filter_map(leaves).fold(free, f64::max);
            if further == 1.0 || further - free < ROUNDING {
                return further;
            }
            free = further;
        }
    }

    /// Whether a place is above a chord, or with none, above `clear_z`.
    fn holds(&self, region: Option<&Chord>, place: Vector3<f64>) -> bool {
        let Some(&[from, to]) = region else {
            return self.clear_z.is_some_and(|it| place.z >= it - ROUNDING);
        };
        let (way, offset) = ((to - from).xy(), (place - from).xy());
        let length = way.norm().max(ROUNDING);
        let along = offset.dot(&way) / length;
        let room = self.leeway.powi(2) - (offset.norm_squared() - along * along);
        if room < 0.0 {
            return false;
        }
        // The shares of the chord that are within the leeway, seen from above.
        let [first, last] = [-1.0, 1.0].map(|side| (along + side * room.sqrt()) / length);
        let height = |share: f64| from.z + (to.z - from.z) * share.clamp(0.0, 1.0);
        first <= 1.0 && last >= 0.0 && place.z >= height(first).min(height(last)) - ROUNDING
    }
}
