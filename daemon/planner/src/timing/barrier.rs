//! A primal-dual interior-point solver for the timing problem, with Mehrotra's predictor.
//!
//! It minimises Σ wᵢ/√xᵢ subject to −1 ≤ g(x) ≤ 1 for each row. A row involves three neighbouring
//! unknowns, so each Newton step is one banded solve, and the cost is linear in the window's length.

use std::ops::Range;

use nalgebra::Vector3;

use crate::band::{Band, Block};
use crate::load::larger;

/// The share of the way to the nearest bound that a step may go.
const TO_BOUNDARY: f64 = 0.99;
/// The most that an unknown may fall, and rise, in one step, as shares of itself. The square roots
/// are linearised, which holds only so far.
const TRUST: [f64; 2] = [0.7, 2.0];
/// An unknown that still rises by this share in a step is far from its answer, whatever the gap.
/// From far below, Newton's steps on 1/√x rise by two thirds.
const CLIMB: f64 = 0.4;
/// The gap that is kept up meanwhile.
const CLIMBING_GAP: f64 = 0.02;
/// The product of slack and multiplier at the start, for a row of weight 1.
const FIRST_GAP: f64 = 0.2;
/// A gap that grows past this shows that the rows cannot all hold.
const HOPELESS_GAP: f64 = 1e4;
/// How far a row may be from where its slacks say it is, when done.
const FEASIBLE: f64 = 5e-5;

/// g(x) = gain × (terms·x) × √(root·x) + offset, over the unknowns from `first`.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub first: usize,
    pub terms: Vector3<f64>,
    /// Without one, the row is linear.
    pub root: Option<Vector3<f64>>,
    pub offset: f64,
    pub gain: f64,
    /// The seconds of path that the row stands for.
    pub weight: f64,
}

impl Row {
    pub fn linear(first: usize, terms: Vector3<f64>, weight: f64) -> Self {
        Self {
            first,
            terms,
            root: None,
            offset: 0.0,
            gain: 1.0,
            weight,
        }
    }

    /// The row's value at its three unknowns, without its gain and offset, and the gradient of that.
    #[inline]
    pub fn plain(&self, near: Vector3<f64>) -> (f64, Vector3<f64>) {
        let sum = self.terms.dot(&near);
        let Some(root) = self.root else {
            return (sum, self.terms);
        };
        let square = root.dot(&near);
        let factor = square.sqrt();
        // Far outside its bounds, the true gradient would send x towards 0 rather than smooth it.
        let share = 0.5 * (sum * factor).clamp(-1.0, 1.0) / square;
        (sum * factor, self.terms * factor + root * share)
    }
}

/// What the solver keeps for each row. Index 0 is the upper bound and 1 the lower.
#[derive(Clone, Copy, Debug, Default)]
struct Bounds {
    weight: f64,
    gradient: Vector3<f64>,
    slack: [f64; 2],
    per_slack: [f64; 2],
    multiplier: [f64; 2],
    /// How far each slack is from the room that the row really leaves.
    residual: [f64; 2],
    slack_step: [f64; 2],
    multiplier_step: [f64; 2],
}

impl Bounds {
    /// What linearising leaves out of each product of slack and multiplier.
    #[inline]
    fn second_order(&self) -> [f64; 2] {
        [0, 1].map(|side| self.slack_step[side] * self.multiplier_step[side])
    }

    /// Sets the steps that follow from a `change` in the row's value, when slack × multiplier is to
    /// become `products`. Raises `used` to the shares of slack and multiplier that they would use up.
    #[inline]
    fn follow(&mut self, change: f64, products: [f64; 2], used: &mut [[f64; 2]; 2]) {
        self.slack_step = [self.residual[0] - change, self.residual[1] + change];
        for side in 0..2 {
            let relative = self.slack_step[side] * self.per_slack[side];
            let multiplier = self.multiplier[side];
            self.multiplier_step[side] =
                products[side] * self.per_slack[side] - multiplier * (1.0 + relative);
            used[0][side] = larger(used[0][side], -relative);
            used[1][side] = larger(used[1][side], -self.multiplier_step[side] / multiplier);
        }
    }
}

#[derive(Debug, Default)]
pub struct Barrier {
    pub unknowns: Vec<f64>,
    /// The wᵢ.
    pub costs: Vec<f64>,
    pub rows: Vec<Row>,
    /// The number of unknowns at the start that stay as they are.
    pub fixed: usize,
    bounds: Vec<Bounds>,
    /// Runs of rows on the same unknowns, whose sums can stay in registers: the first unknown, and the rows.
    groups: Vec<(usize, Range<usize>)>,
    /// The mean of slack × multiplier for a row of weight 1.
    gap: f64,
    /// Whether the last step would have raised an unknown by more than `CLIMB`.
    is_climbing: bool,
    matrix: Band<3>,
    forces: Vec<f64>,
    step: Vec<f64>,
    /// The forces of the second-order correction, and those of a unit gap.
    corrections: [Vec<f64>; 2],
}

impl Barrier {
    /// Drops all rows, to start afresh.
    pub fn clear_rows(&mut self) {
        self.rows.clear();
        self.bounds.clear();
        (self.gap, self.is_climbing) = (FIRST_GAP, false);
    }

    /// Takes in the rows added since the last solve. The unknowns need not satisfy them.
    fn adopt_rows(&mut self) {
        self.groups.clear();
        for group in self.rows.chunk_by(|a, b| a.first == b.first) {
            let start = self.groups.last().map_or(0, |(_, rows)| rows.end);
            self.groups
                .push((group[0].first, start..start + group.len()));
        }
        let least_slack = self.gap.sqrt();
        self.bounds
            .extend(self.rows[self.bounds.len()..].iter().map(|row| {
                let value = row.gain * row.plain(three(&self.unknowns, row.first)).0 + row.offset;
                let slack = [1.0 - value, 1.0 + value].map(|room: f64| room.abs().max(least_slack));
                let multiplier = slack.map(|slack| self.gap * row.weight / slack);
                Bounds {
                    weight: row.weight,
                    slack,
                    multiplier,
                    ..Bounds::default()
                }
            }));
    }

    /// Steps until the rows hold and the mean gap for a unit weight is `goal`. Returns whether it got there.
    pub fn solve(&mut self, goal: f64, most_steps: usize) -> bool {
        self.adopt_rows();
        let weight = 2.0 * self.rows.iter().map(|row| row.weight).sum::<f64>();
        for _ in 0..most_steps {
            let (products, infeasibility) = self.assemble();
            let gap = products / weight;
            self.gap = gap;
            if gap <= goal && !self.is_climbing && infeasibility <= FEASIBLE.max(goal) {
                return true;
            }
            if gap.is_nan() || gap > HOPELESS_GAP {
                return false;
            }
            self.matrix.factor(self.fixed, self.unknowns.len());
            let (reach, shrink) = self.predict(products);
            // With no gap left, an answer that is still climbing would stick at the first bound it met.
            let least = if self.is_climbing {
                gap.min(CLIMBING_GAP)
            } else {
                0.0
            };
            self.correct((gap * shrink.powi(2)).max(0.5 * goal).max(least), reach);
        }
        false
    }

    /// Builds the Newton system. Returns Σ slack × multiplier, and the largest residual.
    fn assemble(&mut self) -> (f64, f64) {
        self.matrix.clear(self.unknowns.len());
        self.forces.clear();
        for (index, (&x, &cost)) in self.unknowns.iter().zip(&self.costs).enumerate() {
            let descent = 0.5 * cost / (x * x.sqrt());
            self.forces.push(descent);
            self.matrix.add_diagonal(index, 1.5 * descent / x);
        }
        let (mut products, mut largest) = ([0.0; 2], 0.0);
        for (first, group) in &self.groups {
            let near = three(&self.unknowns, *first);
            let (mut block, mut forces) = (Block::ZERO, Vector3::zeros());
            for (row, bounds) in self.rows[group.clone()]
                .iter()
                .zip(&mut self.bounds[group.clone()])
            {
                let (plain, gradient) = row.plain(near);
                let value = row.gain * plain + row.offset;
                bounds.gradient = gradient * row.gain;
                bounds.per_slack = bounds.slack.map(f64::recip);
                bounds.residual = [1.0 - value - bounds.slack[0], 1.0 + value - bounds.slack[1]];
                let stiffness = [0, 1].map(|side| bounds.multiplier[side] * bounds.per_slack[side]);
                block.add_square(bounds.gradient.into(), stiffness[0] + stiffness[1]);
                forces += bounds.gradient
                    * (stiffness[0] * bounds.residual[0] - stiffness[1] * bounds.residual[1]);
                products = [0, 1]
                    .map(|side| products[side] + bounds.slack[side] * bounds.multiplier[side]);
                largest = larger(largest, value.abs());
            }
            self.matrix.add(*first, &block);
            add_three(&mut self.forces, *first, forces);
        }
        (products[0] + products[1], largest - 1.0)
    }

    /// Tries the step that aims for no gap. Returns the share of it that could be taken, and the
    /// share of the gap that would be left.
    fn predict(&mut self, products: f64) -> (f64, f64) {
        self.step.clone_from(&self.forces);
        self.solve_step();
        for forces in &mut self.corrections {
            forces.clear();
            forces.resize(self.unknowns.len(), 0.0);
        }
        let (mut used, mut sums) = ([[1.0; 2]; 2], [[0.0; 2]; 3]);
        for (first, group) in &self.groups {
            let step = three(&self.step, *first);
            let mut forces = [Vector3::zeros(); 2];
            for bounds in &mut self.bounds[group.clone()] {
                bounds.follow(bounds.gradient.dot(&step), [0.0; 2], &mut used);
                let second_order = bounds.second_order();
                for side in 0..2 {
                    sums[0][side] += bounds.slack_step[side] * bounds.multiplier[side];
                    sums[1][side] += bounds.slack[side] * bounds.multiplier_step[side];
                    sums[2][side] += second_order[side];
                }
                let [upper, lower] = bounds.per_slack;
                forces[0] += bounds.gradient * (second_order[0] * upper - second_order[1] * lower);
                forces[1] += bounds.gradient * (bounds.weight * (lower - upper));
            }
            for (sums, forces) in self.corrections.iter_mut().zip(forces) {
                add_three(sums, *first, forces);
            }
        }
        let [primal, dual] = used.map(|[upper, lower]| 1.0 / upper.max(lower));
        let sums = sums.map(|[upper, lower]| upper + lower);
        let left = products + primal * sums[0] + dual * sums[1] + primal * dual * sums[2];
        (primal.min(dual), (left / products).clamp(0.0, 1.0))
    }

    /// Takes the step that aims for `gap`. The predictor's second-order term counts as far as the
    /// predictor could `reach`.
    fn correct(&mut self, gap: f64, reach: f64) {
        let [second_order, unit] = &self.corrections;
        for (index, step) in self.step.iter_mut().enumerate() {
            *step = self.forces[index] + reach * second_order[index] + gap * unit[index];
        }
        self.solve_step();
        let mut used = [[TO_BOUNDARY; 2]; 2];
        for (first, group) in &self.groups {
            let step = three(&self.step, *first);
            for bounds in &mut self.bounds[group.clone()] {
                let products = bounds
                    .second_order()
                    .map(|term| gap * bounds.weight - reach * term);
                bounds.follow(bounds.gradient.dot(&step), products, &mut used);
            }
        }
        let mut used = used.map(|[upper, lower]| upper.max(lower));
        let mut rise = 0.0;
        for (x, step) in self.unknowns.iter().zip(&self.step) {
            used[0] = larger(used[0], -step / (TRUST[0] * x));
            rise = larger(rise, step / x);
        }
        used[0] = larger(used[0], rise / TRUST[1]);
        self.is_climbing = rise > CLIMB;
        let [primal, dual] = used.map(|used| TO_BOUNDARY / used);
        for (x, step) in self.unknowns.iter_mut().zip(&self.step) {
            *x += primal * step;
        }
        for bounds in &mut self.bounds {
            for side in 0..2 {
                bounds.slack[side] += primal * bounds.slack_step[side];
                bounds.multiplier[side] += dual * bounds.multiplier_step[side];
            }
        }
    }

    fn solve_step(&mut self) {
        self.step[..self.fixed].fill(0.0);
        self.matrix.solve(self.fixed, &mut self.step[self.fixed..]);
    }
}

#[inline]
fn add_three(values: &mut [f64], first: usize, more: Vector3<f64>) {
    for (value, more) in values[first..first + 3].iter_mut().zip(more.as_slice()) {
        *value += more;
    }
}

#[inline]
pub fn three(values: &[f64], first: usize) -> Vector3<f64> {
    Vector3::from_column_slice(&values[first..first + 3])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Minimising 8/√a + 1/√b + 1/√c with a + b + c ≤ 6 gives shares of cost^⅔, by Lagrange.
    #[test]
    fn a_shared_budget_is_split_as_lagrange_says() {
        let mut barrier = Barrier {
            unknowns: vec![5.0; 3],
            costs: vec![8.0, 1.0, 1.0],
            ..Barrier::default()
        };
        barrier.clear_rows();
        barrier
            .rows
            .push(Row::linear(0, Vector3::repeat(1.0 / 6.0), 1.0));
        assert!(barrier.solve(1e-9, 30));
        for (found, expected) in barrier.unknowns.iter().zip([4.0, 1.0, 1.0]) {
            assert!((found - expected).abs() < 1e-3, "{:?}", barrier.unknowns);
        }
    }
}
