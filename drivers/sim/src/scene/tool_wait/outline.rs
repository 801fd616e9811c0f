//! How deep a turning bar has been cut at each place along it.

use std::ops::RangeInclusive;

/// Mm. A longer bar gets longer cells.
const SHORTEST_CELL: f64 = 0.05;
const MAX_CELLS: f64 = 1e5;
/// Mm to either side by which a cut is wider than its tool, for the axes' following error.
const WIDER: f64 = 0.1;

pub struct Outline {
    origin: f64,
    cell: f64,
    /// Mm under the bar's surface, or out from its axis. The first and the last hold for all beyond them.
    depths: Vec<f32>,
}

impl Outline {
    pub fn new([origin, end]: [f64; 2]) -> Self {
        let cell = ((end - origin) / MAX_CELLS).max(SHORTEST_CELL);
        let depths = vec![0.0; ((end - origin) / cell) as usize + 1];
        Self {
            origin,
            cell,
            depths,
        }
    }

    fn cells(&self, [low, high]: [f64; 2]) -> RangeInclusive<usize> {
        let index = |z: f64| (((z - self.origin) / self.cell) as usize).min(self.depths.len() - 1);
        index(low)..=index(high).max(index(low))
    }

    pub fn cut(&mut self, [low, high]: [f64; 2], depth: f64) {
        let cells = self.cells([low - WIDER, high + WIDER]);
        (self.depths[cells].iter_mut()).for_each(|it| *it = it.max(depth as f32));
    }

    /// Takes on the cuts that another of its size has between two places.
    pub fn add(&mut self, other: &Self, [low, high]: [f64; 2]) {
        for cell in self.cells([low - WIDER, high + WIDER]) {
            self.depths[cell] = self.depths[cell].max(other.depths[cell]);
        }
    }

    pub fn clear(&mut self, [low, high]: [f64; 2]) {
        let cells = self.cells([low - WIDER, high + WIDER]);
        self.depths[cells].fill(0.0);
    }

    /// The least depth between two places.
    pub fn shallowest(&self, span: [f64; 2]) -> f64 {
        let depths = self.depths[self.cells(span)].iter();
        f64::from(depths.fold(f32::INFINITY, |least, &it| least.min(it)))
    }
}
