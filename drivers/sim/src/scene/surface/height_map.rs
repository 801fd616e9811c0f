//! The part's true shape: a height above each X and Y.

use std::f64::consts::TAU;

use motiond_config::surface::{Grid, Shape};
use nalgebra::Vector2;

use crate::letters::{X, Y};

pub enum HeightMap {
    Grid(Grid),
    Formula(Shape),
    Absent,
}

impl HeightMap {
    /// The height, and its rise for each mm of X and of Y. There is no part beyond a grid.
    pub fn at(&self, place: Vector2<f64>) -> Option<(f64, Vector2<f64>)> {
        match self {
            Self::Grid(grid) => interpolate(grid, place),
            Self::Formula(shape) => Some(evaluate(shape, place)),
            Self::Absent => None,
        }
    }
}

fn evaluate(shape: &Shape, place: Vector2<f64>) -> (f64, Vector2<f64>) {
    let mut slope = Vector2::from(shape.slope);
    let mut height = shape.level + slope.dot(&place);
    let mut add = |direction: f64, profile: &dyn Fn(f64) -> (f64, f64)| {
        let (sin, cos) = direction.to_radians().sin_cos();
        let direction = Vector2::new(cos, sin);
        let (own, rise) = profile(place.dot(&direction));
        height += own;
        slope += direction * rise;
    };
    for wave in &shape.waves {
        add(wave.direction, &|along| {
            let (sin, cos) = (TAU * along / wave.length).sin_cos();
            (
                wave.amplitude * sin,
                wave.amplitude * cos * TAU / wave.length,
            )
        });
    }
    for ridge in &shape.ridges {
        add(ridge.direction, &|along| {
            let (out, flank) = (along - ridge.at, 2.0 * ridge.height / ridge.width);
            match out.abs() < ridge.width / 2.0 {
                true => (ridge.height - flank * out.abs(), -flank * out.signum()),
                false => (0.0, 0.0),
            }
        });
    }
    (height, slope)
}

/// Cubic in X and in Y, through the points and with no kink between cells.
fn interpolate(grid: &Grid, place: Vector2<f64>) -> Option<(f64, Vector2<f64>)> {
    let (across, along) = (
        weights(&grid.lines[X], place.x)?,
        weights(&grid.lines[Y], place.y)?,
    );
    let (mut height, mut slope) = (0.0, Vector2::zeros());
    for (row, by_y, rate_y) in along {
        for (column, by_x, rate_x) in across {
            let z = grid.heights[row * grid.lines[X].len() + column];
            height += z * by_x * by_y;
            slope += Vector2::new(z * rate_x * by_y, z * by_x * rate_y);
        }
    }
    Some((height, slope))
}

/// The four lines round a place, each with its weight in the value and in the derivative.
///
/// It is the Hermite cubic whose slope at each line is that of the chord between its neighbours.
fn weights(lines: &[f64], place: f64) -> Option<[(usize, f64, f64); 4]> {
    /// Mm past the outer lines that still count as on the grid, for a tool that follows its edge.
    const RIM: f64 = 0.05;
    let last = lines.len() - 1;
    if !(lines[0] - RIM..=lines[last] + RIM).contains(&place) {
        return None;
    }
    let high = lines.partition_point(|&line| line <= place).clamp(1, last);
    let [before, low, after] = [high.saturating_sub(2), high - 1, last.min(high + 1)];
    let width = lines[high] - lines[low];
    let t = (place - lines[low]) / width;
    let [first, second] =
        [lines[high] - lines[before], lines[after] - lines[low]].map(|it| width / it);
    let spread = |to_high: f64, leaving: f64, arriving: f64, whole: f64| {
        let (leaving, arriving) = (leaving * first, arriving * second);
        [
            -leaving,
            whole - to_high - arriving,
            to_high + leaving,
            arriving,
        ]
    };
    let value = spread(
        t * t * (3.0 - 2.0 * t),
        t * (1.0 - t).powi(2),
        t * t * (t - 1.0),
        1.0,
    );
    let rate = spread(
        6.0 * t * (1.0 - t),
        (1.0 - t) * (1.0 - 3.0 * t),
        t * (3.0 * t - 2.0),
        0.0,
    );
    let indices = [before, low, high, after];
    Some(std::array::from_fn(|n| {
        (indices[n], value[n], rate[n] / width)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_gives_a_quadratic_back_exactly_and_ends_at_its_edge() {
        let z = |x: f64, y: f64| 0.1 * x * x - 0.2 * x * y + 0.05 * y * y + x;
        let lines = [1.0, 0.5].map(|pitch| Vec::from_iter((0..8).map(|n| pitch * f64::from(n))));
        let heights = (lines[1].iter()).flat_map(|&y| lines[0].iter().map(move |&x| z(x, y)));
        let heights = heights.collect();
        let height_map = HeightMap::Grid(Grid { lines, heights });
        let (x, y) = (3.3, 1.9);
        let (height, slope) = height_map.at(Vector2::new(x, y)).unwrap();
        assert!((height - z(x, y)).abs() < 1e-12);
        assert!((slope.x - (0.2 * x - 0.2 * y + 1.0)).abs() < 1e-12);
        assert!((slope.y - (0.1 * y - 0.2 * x)).abs() < 1e-12);
        assert_eq!(height_map.at(Vector2::new(7.1, y)), None);
    }
}
