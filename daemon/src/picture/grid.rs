//! A path of any length, in bounded memory: the greatest value in each cell that it crosses.
//!
//! Cells are numbered from the first point, and wrap round the array. When the path no longer fits
//! in one direction, the cells grow to twice their size in that direction.

use super::envelope::Span;

/// Cells each way. At least half of them are used, which is finer than a map's pixels.
const SIDE: i64 = 1536;
/// The finest cell, in the signal's unit.
const FINEST: f64 = 1.0 / 65536.0;
const EMPTY: f32 = f32::NEG_INFINITY;

pub(crate) struct Grid {
    pub bounds: [Span; 2],
    pub values: Span,
    /// How long the path is.
    pub length: f64,
    origin: [f64; 2],
    size: [f64; 2],
    cells: Vec<f32>,
    pen: Option<[f64; 2]>,
}

impl Grid {
    pub fn new() -> Self {
        Self {
            bounds: [Span::EMPTY; 2],
            values: Span::EMPTY,
            length: 0.0,
            origin: [0.0; 2],
            size: [FINEST; 2],
            cells: Vec::new(),
            pen: None,
        }
    }

    /// Draws on to a point. One with no value lifts the pen.
    pub fn add(&mut self, point: [f64; 2], value: f64) {
        if !(point[0] + point[1] + value).is_finite() {
            self.pen = None;
            return;
        }
        if self.cells.is_empty() {
            self.cells = vec![EMPTY; (SIDE * SIDE) as usize];
            self.origin = point;
            self.bounds = point.map(|at| Span::EMPTY.with(at));
        }
        for (way, at) in point.into_iter().enumerate() {
            let bounds = self.bounds[way].with(at);
            while bounds.width() > (SIDE - 2) as f64 * self.size[way] {
                self.grow(way);
            }
            self.bounds[way] = bounds;
        }
        self.values = self.values.with(value);
        let from = self.pen.replace(point).unwrap_or(point);
        let [across, up] = [0, 1].map(|way| point[way] - from[way]);
        self.length += (across * across + up * up).sqrt();
        let [start, end] = [from, point].map(|at| [0, 1].map(|way| self.number(way, at[way])));
        let steps = (end[0] - start[0]).abs().max((end[1] - start[1]).abs());
        for step in 1..steps {
            let cell = [0, 1].map(|way| start[way] + (end[way] - start[way]) * step / steps);
            self.raise(cell, value as f32);
        }
        self.raise(end, value as f32);
    }

    /// The middle of each cell that the path crossed, and its value.
    pub fn cells(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        let rows = self.numbers(1).filter(|_| !self.cells.is_empty());
        let all = rows.flat_map(|row| self.numbers(0).map(move |column| [column, row]));
        all.filter(|&cell| self.cells[index(cell)] != EMPTY)
            .map(|cell| {
                let middle = |way: usize| {
                    let at = self.origin[way] + (cell[way] as f64 + 0.5) * self.size[way];
                    at.clamp(self.bounds[way].low, self.bounds[way].high)
                };
                ([0, 1].map(middle), self.cells[index(cell)].into())
            })
    }

    fn number(&self, way: usize, at: f64) -> i64 {
        ((at - self.origin[way]) / self.size[way]).floor() as i64
    }

    fn numbers(&self, way: usize) -> std::ops::RangeInclusive<i64> {
        self.number(way, self.bounds[way].low)..=self.number(way, self.bounds[way].high)
    }

    fn raise(&mut self, cell: [i64; 2], value: f32) {
        let kept = &mut self.cells[index(cell)];
        *kept = kept.max(value);
    }

    /// Cell n goes to n/2. Working outwards from 0, each place has been left before it is filled.
    fn grow(&mut self, way: usize) {
        let (first, last) = self.numbers(way).into_inner();
        let others = self.numbers(1 - way);
        for number in (1..=last).chain((first..-1).rev()) {
            for other in others.clone() {
                let mut cell = [other; 2];
                cell[way] = number;
                let value = std::mem::replace(&mut self.cells[index(cell)], EMPTY);
                cell[way] >>= 1;
                self.raise(cell, value);
            }
        }
        self.size[way] *= 2.0;
    }
}

fn index([column, row]: [i64; 2]) -> usize {
    (row.rem_euclid(SIDE) * SIDE + column.rem_euclid(SIDE)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_growing_spiral_stays_in_place_and_keeps_its_one_fast_point() {
        let mut grid = Grid::new();
        let at = |angle: f64| [7.0 + angle * angle.cos(), -3.0 + angle * angle.sin()];
        for step in 0..30_000 {
            let value = if step == 1234 { 99.0 } else { 1.0 };
            grid.add(at(f64::from(step) / 1000.0), value);
        }
        let cell = 2.0 * 60.0 / SIDE as f64;
        let turn = std::f64::consts::TAU;
        for ([x, y], _) in grid.cells() {
            // On this spiral the radius is the angle, but for whole turns.
            let (radius, angle) = ((x - 7.0).hypot(y + 3.0), (y + 3.0).atan2(x - 7.0));
            let off = (radius - angle + turn / 2.0).rem_euclid(turn) - turn / 2.0;
            assert!(radius < 1.0 || off.abs() < 2.0 * cell, "{x}, {y}");
        }
        // The spiral is 452 long, and no cell on it is missing.
        assert!(grid.cells().count() as f64 > 452.0 / cell / 2_f64.sqrt());
        let fast = Vec::from_iter(grid.cells().filter(|&(_, value)| value == 99.0));
        let ([x, y], [true_x, true_y]) = (fast[0].0, at(1.234));
        assert!(fast.len() <= 2 && (x - true_x).hypot(y - true_y) < cell);
    }
}
