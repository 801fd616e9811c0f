//! Where the tool has cut before in this job. A pass under an earlier one does not meet the blank's
//! surface.

use crate::path::{Point, X, Y, Z};

/// Places that are kept. When they run out, every other one goes.
const PLACES: usize = 64;
/// Mm under which two passes are in one layer.
const THINNEST: f32 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
struct Place {
    /// Where it is in its layer, and across the layers.
    at: [f32; 2],
    level: f32,
    /// Whether those lie on each other along X, as in turning, and not along Z.
    is_turned: bool,
    /// Mm of the last layer, unless that is the first.
    layer: Option<f32>,
}

#[derive(Debug)]
pub(super) struct Layers {
    tool: Option<u32>,
    places: [Place; PLACES],
    count: usize,
    /// One new place is kept in so many, and so many have been passed over.
    stride: u32,
    passed: u32,
}

impl Layers {
    pub fn new(tool: Option<u32>) -> Self {
        Self {
            tool,
            places: [Place::default(); PLACES],
            count: 0,
            stride: 1,
            passed: 0,
        }
    }

    /// Places are the axes', so those of another tool do not count.
    pub fn keep_for(&mut self, tool: Option<u32>) {
        if self.tool != tool {
            *self = Self::new(tool);
        }
    }

    /// Notes a cut at `here`. Returns its layer's depth, if a pass within `reach` has cut over it.
    pub fn visit(&mut self, here: &Point, is_turned: bool, reach: f64) -> Option<f64> {
        let [x, y, z] = [here[X], here[Y], here[Z]].map(|it| it as f32);
        let (at, level) = if is_turned { ([z, y], x) } else { ([x, y], z) };
        let is_near = |place: &&mut Place| {
            let [a, b] = [at[0] - place.at[0], at[1] - place.at[1]];
            place.is_turned == is_turned && f64::from(a * a + b * b) <= reach * reach
        };
        let Some(place) = self.places.iter_mut().take(self.count).find(is_near) else {
            self.add(Place {
                at,
                level,
                is_turned,
                layer: None,
            });
            return None;
        };
        // In a bore they go outwards.
        let depth = place.level - level;
        let depth = if is_turned { depth.abs() } else { depth };
        if depth > THINNEST {
            (place.level, place.layer) = (level, Some(depth));
        }
        place.layer.filter(|_| depth > -THINNEST).map(f64::from)
    }

    fn add(&mut self, place: Place) {
        self.passed += 1;
        if self.passed < self.stride {
            return;
        }
        if self.count == PLACES {
            let kept = self.places.into_iter().step_by(2);
            (self.places.iter_mut().zip(kept)).for_each(|(slot, it)| *slot = it);
            (self.count, self.stride) = (PLACES / 2, self.stride.saturating_mul(2));
        }
        if let Some(slot) = self.places.get_mut(self.count) {
            (*slot, self.count, self.passed) = (place, self.count + 1, 0);
        }
    }
}
