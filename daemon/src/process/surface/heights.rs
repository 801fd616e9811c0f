//! A saved surface, as a height and a slope at any place.

use motiond_rt_core::surface::Bins;

use super::passes::extent;
use super::{Place, mesh, seed};

/// The least mm between the grid's lines, and the most of them along a side.
const GRID: (f64, f64) = (0.25, 1000.0);
/// The most points that it is made from.
const POINTS: usize = 100_000;
/// Mm to either side over which a slope is taken, to keep the points' noise out.
const SPAN: f64 = 0.4;
/// Mm inside the boundary at which the grid ends, for a surface that the same job saved ends there.
const FRINGE: f64 = 0.05;

#[derive(Debug)]
pub(super) struct Heights {
    /// Z of the point nearest to the boundary's first corner.
    pub landing: f64,
    /// For X and Y: the first line, the mm to the next, and how many gaps there are.
    lines: [(f64, f64, usize); 2],
    /// Row after row; NaN is unknown.
    heights: Vec<f64>,
}

impl Heights {
    pub fn new(points: &[[f64; 3]], boundary: &[Place]) -> Option<Self> {
        let distance = |it: &&[f64; 3]| (it[0] - boundary[0][0]).hypot(it[1] - boundary[0][1]);
        let nearest = (points.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let lines @ [(first, pitch, gaps), across] = [0, 1].map(|axis| {
            let [low, high] = extent(boundary, axis);
            let width = (high - low - 2.0 * FRINGE).max(FRINGE);
            let gaps = (width / GRID.0).ceil().min(GRID.1);
            (low + FRINGE, width / gaps, gaps as usize)
        });
        let bins = Bins {
            direction: [1.0, 0.0],
            first,
            pitch,
            count: gaps + 1,
        };
        let rows = Vec::from_iter((0..=across.2).map(|n| across.0 + across.1 * n as f64));
        let fewer = points
            .iter()
            .copied()
            .step_by(points.len().div_ceil(POINTS));
        let triangles = mesh::triangulate(&Vec::from_iter(fewer));
        Some(Self {
            landing: nearest[2],
            lines,
            heights: seed::sample(triangles.into_iter(), &rows, &bins),
        })
    }

    /// The height, and its rise for each mm of X and of Y.
    pub fn at(&self, place: Place) -> Option<(f64, [f64; 2])> {
        let slope = |axis: usize| {
            let (first, pitch, gaps) = self.lines[axis];
            let ends = [-SPAN, SPAN]
                .map(|it| (place[axis] + it).clamp(first, first + pitch * gaps as f64));
            let [low, high] = ends.map(|end| {
                let mut beside = place;
                beside[axis] = end;
                self.height(beside)
            });
            (high - low) / (ends[1] - ends[0])
        };
        let (height, gradient) = (self.height(place), [0, 1].map(slope));
        (height + gradient[0] + gradient[1])
            .is_finite()
            .then_some((height, gradient))
    }

    fn height(&self, place: Place) -> f64 {
        let [(column, right), (row, up)] = [0, 1].map(|axis| {
            let (first, pitch, gaps) = self.lines[axis];
            let exact = ((place[axis] - first) / pitch).clamp(0.0, gaps as f64);
            let line = (exact as usize).min(gaps - 1);
            (line, exact - line as f64)
        });
        let [low, high] = [row, row + 1].map(|row| {
            let at = row * (self.lines[0].2 + 1) + column;
            self.heights[at] * (1.0 - right) + self.heights[at + 1] * right
        });
        low * (1.0 - up) + high * up
    }
}
