//! What must hold on every cycle. It shares no code with the planner.

use std::f64::consts::TAU;

use motiond_planner::{Move, Shape, Speed};
use motiond_rt_core::path::{AXES, Pace, Point};

use crate::rig::{Cycle, Machine, distance};

/// Rounding of a position near 1000, which differences magnify.
const ROUNDING: f64 = 2e-12;

/// Travel, and velocity, acceleration and jerk by differences, with rest before and after.
pub fn limits(machine: &Machine, cycles: &[Cycle]) {
    for (axis, limits) in machine.limits.iter().enumerate() {
        let Some(limits) = limits else { continue };
        let positions = cycles.iter().map(|cycle| cycle.position[axis]);
        let end = cycles[cycles.len() - 1].position[axis];
        let mut values: Vec<f64> = [0.0; 3]
            .into_iter()
            .chain(positions)
            .chain([end; 3])
            .collect();
        let [low, high] = limits.travel;
        let outside = values
            .iter()
            .position(|value| !(low - 1e-7..=high + 1e-7).contains(value));
        assert_eq!(outside, None, "axis {axis} leaves its travel");
        for (order, limit) in (1..).zip([limits.velocity, limits.acceleration, limits.jerk]) {
            values = values
                .windows(2)
                .map(|pair| (pair[1] - pair[0]) / machine.period)
                .collect();
            let allowed = limit * (1.0 + 1e-8) + ROUNDING * (2.0 / machine.period).powi(order);
            if let Some(cycle) = values.iter().position(|value| value.abs() > allowed) {
                panic!(
                    "axis {axis}, derivative {order}: {} > {limit} at cycle {cycle}",
                    values[cycle]
                );
            }
        }
    }
}

/// The tool is within the tolerance of the path, passes every point of it, and ends at its end.
pub fn path(machine: &Machine, moves: &[Move], cycles: &[Cycle]) {
    let programmed = polyline(moves);
    let mut near = 0;
    for (index, cycle) in cycles.iter().enumerate() {
        let beside = |side: usize| {
            let [(from, _), (to, tolerance)] = [programmed[side], programmed[side + 1]];
            distance_to_chord(&cycle.position, &from, &to) <= tolerance * (1.0 + CHORD_SHARE)
        };
        near = search(near, programmed.len() - 1, beside)
            .unwrap_or_else(|| panic!("cycle {index} strays to {:?}", cycle.position));
    }
    // Between two cycles the tool can bow out from their chord by a·T²/8. Up to half the
    // tolerance is set aside for that.
    let accelerations = machine
        .limits
        .iter()
        .flatten()
        .map(|axis| axis.acceleration.powi(2));
    let bow = accelerations.sum::<f64>().sqrt() * machine.period.powi(2) / 8.0;
    near = 0;
    for (point, tolerance) in &programmed {
        let passes = |step: usize| {
            distance_to_chord(point, &cycles[step].position, &cycles[step + 1].position)
                <= tolerance + (bow - 0.5 * tolerance).max(0.0)
        };
        near =
            search(near, cycles.len() - 1, passes).unwrap_or_else(|| panic!("{point:?} is missed"));
    }
    let end = moves.last().map_or([0.0; AXES], |last| last.end);
    assert!(
        distance(&cycles[cycles.len() - 1].position, &end) <= 2e-9,
        "the run ends elsewhere"
    );
}

/// The speed in X, Y and Z never rises above feed × override. When the override falls, the speed
/// gets a grace period to follow.
pub fn feed(machine: &Machine, moves: &[Move], cycles: &[Cycle]) {
    let axes = machine.limits.iter().flatten();
    let stops = axes.map(|axis| axis.velocity / axis.acceleration + axis.acceleration / axis.jerk);
    let grace = ((4.0 * stops.fold(0.0, f64::max) + 0.05) / machine.period) as usize;
    let mut recent = std::collections::VecDeque::<usize>::new();
    for index in 1..cycles.len() {
        while recent
            .pop_back_if(|earlier| cycles[*earlier].feed <= cycles[index].feed)
            .is_some()
        {}
        recent.push_back(index);
        recent.pop_front_if(|earlier| *earlier + grace < index);
        // A tag may come a cycle early, and a few blocks may be too short to have their own.
        let [first, last] =
            [index.saturating_sub(4), index].map(|at| cycles[at].sample.tag.serial as usize);
        let allowed = (first.saturating_sub(1)..=last)
            .filter_map(|serial| moves.get(serial).map(|next| (serial, next)))
            .map(|(serial, next)| {
                let start = serial
                    .checked_sub(1)
                    .map_or([0.0; AXES], |before| moves[before].end);
                let linear =
                    next.shape != Shape::Line || distance(&start[..3], &next.end[..3]) > 1e-9;
                match next.speed {
                    Speed::Feed(feed) if linear && next.pace == Pace::Fixed => feed,
                    Speed::Feed(feed) if linear => feed * cycles[recent[0]].feed,
                    _ => f64::INFINITY,
                }
            });
        let allowed = allowed.fold(0.0, f64::max);
        let speed = distance(
            &cycles[index - 1].position[..3],
            &cycles[index].position[..3],
        ) / machine.period;
        assert!(
            speed <= allowed * (1.0 + 1e-6) + 1e-6,
            "speed {speed} > {allowed} at cycle {index}"
        );
    }
}

/// The share of the tolerance by which this judge's own chords miss an arc.
const CHORD_SHARE: f64 = 0.002;

/// The programmed path's points, each with the tolerance of the move that ends there.
fn polyline(moves: &[Move]) -> Vec<(Point, f64)> {
    let mut points = vec![([0.0; AXES], 1e-9); 2];
    for next in moves {
        let start = points[points.len() - 1].0;
        if let Shape::Arc {
            axes: [u, v],
            center,
            turns,
        } = next.shape
        {
            let [(first, from), (last, to)] = [start, next.end].map(|point| {
                let (x, y) = (point[u] - center[0], point[v] - center[1]);
                (x.hypot(y), y.atan2(x))
            });
            let sense = f64::from(turns.signum());
            let closed = distance(&[start[u], start[v]], &[next.end[u], next.end[v]]) < 1e-7;
            let last_turn = if closed {
                TAU
            } else {
                (sense * (to - from)).rem_euclid(TAU)
            };
            let sweep = last_turn + TAU * f64::from(turns.abs() - 1);
            let count =
                (sweep * (first / (8.0 * CHORD_SHARE * next.tolerance)).sqrt()).ceil() + 8.0;
            for step in 1..count as usize {
                let part = step as f64 / count;
                let mut point: Point =
                    std::array::from_fn(|axis| start[axis] + part * (next.end[axis] - start[axis]));
                let (radius, angle) = (first + part * (last - first), from + sense * sweep * part);
                (point[u], point[v]) = (
                    center[0] + radius * angle.cos(),
                    center[1] + radius * angle.sin(),
                );
                points.push((point, next.tolerance));
            }
        }
        points.push((next.end, next.tolerance));
    }
    points
}

/// The index below `count` nearest to `from` that `fits`.
fn search(from: usize, count: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    let outwards = (0..count).flat_map(|away| [from + away, from.wrapping_sub(away + 1)]);
    outwards
        .filter(|&index| index < count)
        .find(|&index| fits(index))
}

pub fn distance_to_chord(point: &Point, from: &Point, to: &Point) -> f64 {
    let along: f64 = (0..AXES)
        .map(|axis| (point[axis] - from[axis]) * (to[axis] - from[axis]))
        .sum();
    let share = (along / distance(from, to).powi(2).max(1e-300)).clamp(0.0, 1.0);
    let foot: Point = std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]));
    distance(point, &foot)
}
