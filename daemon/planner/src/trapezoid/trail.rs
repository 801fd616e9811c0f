//! The polygon on both hands of a vertex, which is all that is kept of the sides behind it.

use nalgebra::SVector;

use crate::shape::Track;

/// Where a side starts: after how many corners, and how much of the polygon's length.
type Station = (u64, f64);

#[derive(Debug, Default)]
pub struct Trail<const N: usize> {
    stations: Vec<Station>,
    tracks: Vec<Track<N>>,
    end: Station,
}

impl<const N: usize> Trail<N> {
    pub fn len(&self) -> usize {
        self.tracks.len()
    }

    pub fn add(&mut self, track: Track<N>, ends_smoothly: bool) {
        self.stations.push(self.end);
        self.tracks.push(track);
        self.end = (
            self.end.0 + u64::from(!ends_smoothly),
            self.end.1 + track.length,
        );
    }

    /// Drops the first `count` sides.
    pub fn forget(&mut self, count: usize) {
        self.stations.drain(..count);
        self.tracks.drain(..count);
    }

    /// Whether the last side starts at least this far after the one at `index`.
    pub fn reaches(&self, index: usize, length: f64) -> bool {
        self.stations[index].1 + length <= self.stations[self.len() - 1].1
    }

    /// The point `reach` along the polygon from the start of a side. A corner has a blend of its
    /// own, so the polygon is taken to go straight on there.
    pub fn point(&self, index: usize, reach: f64) -> SVector<f64, N> {
        let (corners, before) = self.stations[index];
        let is_passed = |station: &Station| *station <= (corners, before + reach);
        // Facets are about equally long, so this is nearly always within a side of it.
        let guess = (index as f64 + 1.0 + reach / self.tracks[index].length) as usize;
        let first = guess.saturating_sub(2).min(self.len());
        let near = &self.stations[first..self.len().min(first + 4)];
        let mut passed = first + near.iter().filter(|it| is_passed(it)).count();
        if passed == first || passed == first + near.len() {
            passed = self.stations.partition_point(is_passed);
        }
        let is_beyond = passed == 0 || self.stations[passed - 1].0 < corners;
        let index = if is_beyond { passed } else { passed - 1 };
        self.tracks[index].at(before + reach - self.stations[index].1)
    }
}
