//! Triangles over scattered points of a surface.

use nalgebra::{Vector2, Vector3};

use super::Place;

/// A triangle whose longest side is this multiple of the usual one spans a place that nothing
/// was measured at.
const GAP: f64 = 3.0;
/// A triangle this flat, as height over length from above, joins points of one line.
const SLIVER: f64 = 0.01;

/// Each triangle's corners, counter-clockwise from above.
pub(super) fn triangulate(points: &[[f64; 3]]) -> Vec<[[f64; 3]; 3]> {
    let places = Vec::from_iter(points.iter().map(|&[x, y, _]| delaunator::Point { x, y }));
    let corners = delaunator::triangulate(&places).triangles;
    let upward = |&[a, b, c]: &[usize; 3]| {
        let [a, b, c] = [a, b, c].map(|corner| points[corner]);
        if normal([a, b, c]).z < 0.0 {
            [a, c, b]
        } else {
            [a, b, c]
        }
    };
    let mut triangles = Vec::from_iter(corners.as_chunks().0.iter().map(upward));
    triangles.retain(|triangle| normal(*triangle).z > SLIVER * longest(triangle).powi(2));
    let mut lengths = Vec::from_iter(triangles.iter().map(longest));
    lengths.sort_unstable_by(f64::total_cmp);
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or_default();
    triangles.retain(|triangle| longest(triangle) <= GAP * usual);
    triangles
}

/// Its length is twice the area.
pub(super) fn normal(corners: [[f64; 3]; 3]) -> Vector3<f64> {
    let [a, b, c] = corners.map(Vector3::from);
    (b - a).cross(&(c - a))
}

/// Its longest side, from above.
fn longest(corners: &[[f64; 3]; 3]) -> f64 {
    let [a, b, c] = corners.map(|[x, y, _]| Vector2::new(x, y));
    let lengths = [b - a, c - b, a - c].map(|side| side.norm());
    lengths.into_iter().fold(0.0, f64::max)
}

pub(super) fn is_inside(corners: &[Place], [x, y]: Place) -> bool {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    let crossed = sides.filter(|(a, b)| {
        (a[1] <= y) != (b[1] <= y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
    });
    crossed.count() % 2 == 1
}
