//! Stock as a grid of columns, which a flat end mill shortens from above.
//!
//! The tool's flank is sloped over one cell's width. So a column goes down steadily while the flank
//! crosses it, and the rate of removal is smooth although the grid is coarse.

use std::ops::Range;

use motiond_config::sim::{self, Cuboid, HardSpot};
use nalgebra::{Vector2, Vector3};

use crate::letters::{X, Y, Z};

/// Cells across the smallest tool, at the least, and across the largest, at the most.
const CELLS_ACROSS: (f64, f64) = (24.0, 200.0);
/// The most cells, at 16 bytes each. Larger stock gets larger cells.
const MAX_CELLS: f64 = 2e6;
/// Mm that the tip must sink before the floor under it is looked at.
const LEAST_PLUNGE: f64 = 1e-4;

/// The stock's generation, and its bottom, its first top and its top. An array of zeros takes no
/// memory until it is written.
type Column = [f32; 4];

pub struct Stock {
    setup: sim::Stock,
    /// A hard spot that was injected.
    pub spot: Option<HardSpot>,
    bounds: Cuboid,
    cell: f64,
    /// The first cell's lowest X and Y, and the number of cells along each.
    origin: [f64; 2],
    size: [usize; 2],
    columns: Vec<Column>,
    /// A column of an earlier generation is whole again, so renewing the stock takes no time.
    generation: f32,
    /// Where the tool last was, and the height down to which all under it was gone.
    cleared: Option<Vector3<f64>>,
}

impl Stock {
    /// `diameters` are the smallest and the largest tool's. There is no stock without a box.
    pub fn new(setup: &sim::Stock, diameters: [f64; 2]) -> Option<Self> {
        let bounds = setup.boxes.iter().copied().reduce(|a, b| Cuboid {
            min: Vector3::from(a.min).inf(&b.min.into()).into(),
            max: Vector3::from(a.max).sup(&b.max.into()).into(),
        })?;
        let wanted = (diameters[0] / CELLS_ACROSS.0).max(2.0 * diameters[1] / CELLS_ACROSS.1);
        // With a power of two, boxes at round places end between cells.
        let mut cell = wanted.max(0.01).log2().floor().exp2();
        let count = |cell: f64, n: usize| (bounds.max[n] - bounds.min[n]) / cell + 2.0;
        while count(cell, X) * count(cell, Y) > MAX_CELLS {
            cell *= 2.0;
        }
        let size = [X, Y].map(|n| count(cell, n) as usize);
        Some(Self {
            setup: setup.clone(),
            spot: None,
            bounds,
            cell,
            origin: [X, Y].map(|n| (bounds.min[n] / cell).floor() * cell),
            size,
            columns: vec![[0.0; 4]; size[X] * size[Y]],
            generation: 1.0,
            cleared: None,
        })
    }

    pub fn cell(&self) -> f64 {
        self.cell
    }

    pub fn renew(&mut self) {
        self.generation += 1.0;
        (self.spot, self.cleared) = (None, None);
    }

    /// Another tool has not cleared what the last one had.
    pub fn change_tool(&mut self) {
        self.cleared = None;
    }

    /// Removes what a tool with its tip at `tip` displaces. Returns the mm³ and the joules.
    pub fn cut(&mut self, tip: Vector3<f64>, radius: f64) -> [f64; 2] {
        let outer = radius + 0.5 * self.cell;
        let is_beside =
            |n: usize| tip[n] + outer < self.bounds.min[n] || tip[n] - outer > self.bounds.max[n];
        if tip.z >= self.bounds.max[Z] || is_beside(X) || is_beside(Y) {
            self.cleared = None;
            return [0.0; 2];
        }
        // Unless the tool has sunk, only a ring at its edge can meet anything new.
        let level = self.cleared.filter(|last| tip.z > last.z - LEAST_PLUNGE);
        let inner = level.map_or(0.0, |last| {
            let moved = (tip - last).xy().abs().sum();
            (radius - 0.5 * self.cell - moved).max(0.0)
        });
        let height = level.map_or(tip.z, |last| last.z.max(tip.z));
        self.cleared = Some(tip.xy().push(height));
        let mut removed = [0.0; 2];
        for row in self.cells_within(Y, tip.y, outer) {
            let across = self.middle(Y, row) - tip.y;
            let half_chord = |radius: f64| (radius * radius - across * across).max(0.0).sqrt();
            let all = self.cells_within(X, tip.x, half_chord(outer));
            let gone = self.cells_within(X, tip.x, half_chord(inner));
            for place in (all.start..gone.start).chain(gone.end..all.end) {
                let [volume, energy] = self.shorten([place, row], tip, radius);
                removed = [removed[0] + volume, removed[1] + energy];
            }
        }
        removed
    }

    /// The cells along an axis whose middles are within `reach` of `centre`.
    fn cells_within(&self, axis: usize, centre: f64, reach: f64) -> Range<usize> {
        let index =
            |at: f64| (((at - self.origin[axis]) / self.cell + 0.5) as usize).min(self.size[axis]);
        index(centre - reach)..index(centre + reach)
    }

    fn middle(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + (index as f64 + 0.5) * self.cell
    }

    #[inline]
    fn shorten(&mut self, cell: [usize; 2], tip: Vector3<f64>, radius: f64) -> [f64; 2] {
        let at = Vector2::new(self.middle(X, cell[X]), self.middle(Y, cell[Y]));
        let Some(column) = self.columns.get_mut(cell[Y] * self.size[X] + cell[X]) else {
            return [0.0; 2];
        };
        if column[0] != self.generation {
            *column = whole_column(&self.setup.boxes, at, self.generation);
        }
        let [_, bottom, first_top, top] = column.map(f64::from);
        let floor = tip.z.max(bottom);
        if top <= floor {
            return [0.0; 2];
        }
        let distance = (at - tip.xy()).norm();
        let spared = ((distance - radius) / self.cell + 0.5).max(0.0);
        column[3] = column[3].min((floor + spared * (first_top - floor)) as f32);
        let span = [f64::from(column[3]), top];
        if span[0] == top {
            return [0.0; 2];
        }
        let spots = self.setup.hard_spots.iter().chain(&self.spot);
        let extra: f64 = spots.map(|spot| extra_height(spot, at, span)).sum();
        let (height, area) = (top - span[0], self.cell * self.cell);
        let energy = self.setup.specific_energy * (height + extra).max(0.0) * area;
        [height * area, energy]
    }
}

fn covers(min: &[f64; 3], max: &[f64; 3], at: Vector2<f64>) -> bool {
    (min[X]..max[X]).contains(&at.x) && (min[Y]..max[Y]).contains(&at.y)
}

/// It reaches from the lowest box at this place to the highest.
fn whole_column(boxes: &[Cuboid], at: Vector2<f64>, generation: f32) -> Column {
    let here = boxes.iter().filter(|it| covers(&it.min, &it.max, at));
    let spans = here.map(|it| (it.min[Z] as f32, it.max[Z] as f32));
    let span = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (bottom, top) = span.unwrap_or_default();
    [generation, bottom, top, top]
}

/// The height of ordinary stock that would take the energy which the spot adds to a span.
fn extra_height(spot: &HardSpot, at: Vector2<f64>, [low, high]: [f64; 2]) -> f64 {
    match covers(&spot.min, &spot.max, at) {
        true => (high.min(spot.max[Z]) - low.max(spot.min[Z])).max(0.0) * (spot.factor - 1.0),
        false => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// 40 × 40 mm, from Z −10 to 0, at 2 J/mm³, for a tool of 10 mm.
    fn block(hard_spots: Vec<HardSpot>) -> Stock {
        let solid = Cuboid {
            min: [0.0, -20.0, -10.0],
            max: [40.0, 20.0, 0.0],
        };
        let setup = sim::Stock {
            specific_energy: 2.0,
            boxes: vec![solid],
            hard_spots,
            ..sim::Stock::default()
        };
        Stock::new(&setup, [10.0; 2]).unwrap()
    }

    /// What each of 3000 steps along a line removes.
    fn pass(stock: &mut Stock, from: [f64; 3], to: [f64; 3]) -> Vec<[f64; 2]> {
        let at = |step: u32| Vector3::from(from).lerp(&to.into(), f64::from(step) / 3e3);
        (0..=3000).map(|step| stock.cut(at(step), 5.0)).collect()
    }

    #[track_caller]
    fn assert_sum(steps: &[[f64; 2]], part: usize, expected: f64) {
        let sum: f64 = steps.iter().map(|step| step[part]).sum();
        assert!(
            (sum - expected).abs() <= 0.005 * expected + 0.01,
            "{sum} is not {expected}"
        );
    }

    #[test]
    fn a_slot_removes_its_volume_evenly_and_a_second_pass_nothing_until_the_stock_is_renewed() {
        let mut stock = block(Vec::new());
        let slot = |stock: &mut Stock| pass(stock, [-10.0, 0.3, -2.0], [50.0, 0.3, -2.0]);
        let first = slot(&mut stock);
        assert_sum(&first, 0, 40.0 * 10.0 * 2.0);
        for half_a_millimetre in first[1000..2000].chunks(25) {
            assert_sum(half_a_millimetre, 0, 0.5 * 10.0 * 2.0);
        }
        assert_sum(&slot(&mut stock), 0, 0.0);
        stock.renew();
        assert_sum(&slot(&mut stock), 1, 2.0 * 800.0);
    }

    #[test]
    fn a_plunge_removes_a_cylinder_down_to_the_bottom() {
        let steps = pass(&mut block(Vec::new()), [20.0, 0.0, 1.0], [20.0, 0.0, -15.0]);
        assert_sum(&steps, 0, PI * 25.0 * 10.0);
    }

    #[test]
    fn a_hard_spot_takes_its_factor_of_energy() {
        let spot = HardSpot {
            min: [10.0, -20.0, -1.0],
            max: [20.0, 20.0, 0.0],
            factor: 3.0,
        };
        let steps = pass(
            &mut block(vec![spot]),
            [-10.0, 0.0, -2.0],
            [50.0, 0.0, -2.0],
        );
        assert_sum(&steps, 1, 2.0 * (800.0 + 2.0 * 100.0));
    }
}
