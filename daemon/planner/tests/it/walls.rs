//! Long blocks are cut true: the tolerance is only for the inside of a corner.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use motiond_planner::{Move, Shape, Speed};
use motiond_rt_core::path::Point;
use nalgebra::{Matrix3x2, Rotation3, Unit, Vector3};

use crate::judge::distance_to_chord;
use crate::random::{between, for_seeds, magnitude, restless};
use crate::rig::{Cycle, HEAVY, LASER, MACHINES, MILL, arc, at, distance, line, point, rapid};

/// The most, in mm, that the tool may be off a wall.
pub const TRUE: f64 = 0.002;
/// How far from a corner it may be cut, in tolerances.
const REACH: f64 = 50.0;

/// A line, or an arc in X and Y of up to a full turn.
struct Wall {
    start: Point,
    next: Move,
}

fn xyz(point: &Point) -> Vector3<f64> {
    Vector3::from_column_slice(&point[..3])
}

impl Wall {
    fn radial(&self, point: &Point) -> Option<Vector3<f64>> {
        let Shape::Arc { center, .. } = self.next.shape else {
            return None;
        };
        Some(xyz(point) - Vector3::new(center[0], center[1], self.start[2]))
    }

    fn direction(&self, point: &Point) -> Vector3<f64> {
        match (self.next.shape, self.radial(point)) {
            (Shape::Arc { turns, .. }, Some(radial)) => {
                Vector3::z().cross(&radial) * f64::from(turns)
            }
            _ => xyz(&self.next.end) - xyz(&self.start),
        }
        .normalize()
    }

    /// From it to a point. An arc counts as its whole circle.
    fn offset(&self, point: &Point) -> Vector3<f64> {
        let Some((radial, radius)) = self.radial(point).zip(self.radial(&self.start)) else {
            let (way, direction) = (xyz(point) - xyz(&self.start), self.direction(point));
            return way - direction * way.dot(&direction);
        };
        radial - radial.xy().normalize().push(0.0) * radius.norm()
    }

    fn distance(&self, point: &Point) -> f64 {
        match self.next.shape {
            Shape::Line => distance_to_chord(point, &self.start, &self.next.end),
            Shape::Arc { .. } => self.offset(point).norm(),
        }
    }
}

/// Whether a point is near the corner of two walls, and inside it.
fn is_inside([first, second]: [&Wall; 2], point: &Point) -> bool {
    let corner = &second.start;
    let [back, on] = [-first.direction(corner), second.direction(corner)];
    let tolerance = first.next.tolerance.min(second.next.tolerance);
    if distance(point, corner) > REACH * tolerance || back.cross(&on).norm() < 1e-6 {
        return false;
    }
    if [first, second].map(|wall| wall.next.shape) != [Shape::Line; 2] {
        let nearer = if first.distance(point) < second.distance(point) {
            first
        } else {
            second
        };
        // In a cusp the walls curve, and inside is between them.
        let is_between = first.offset(point).dot(&second.offset(point)) < 0.0;
        return is_between || nearer.offset(point).dot(&(back + on)) > 0.0;
    }
    let (sides, way) = (
        Matrix3x2::from_columns(&[back, on]),
        xyz(point) - xyz(corner),
    );
    let squares = sides.transpose() * sides;
    let shares = squares.try_inverse().expect("they are not parallel") * sides.transpose() * way;
    shares.min() >= 0.0 && (way - sides * shares).norm() <= TRUE
}

/// Every cycle is on a wall, or inside a corner.
pub fn assert_true(moves: &[Move], cycles: &[Cycle]) {
    let starts = [point(&[])]
        .into_iter()
        .chain(moves.iter().map(|next| next.end));
    let walls = starts.zip(moves).map(|(start, &next)| Wall { start, next });
    let walls: Vec<Wall> = walls.collect();
    for (index, cycle) in cycles.iter().enumerate() {
        let serial = cycle.sample.tag.serial as usize;
        let near = &walls[serial.saturating_sub(1)..walls.len().min(serial + 2)];
        let off = near.iter().map(|wall| wall.distance(&cycle.position));
        let off = off.fold(f64::INFINITY, f64::min);
        let mut corners = near.windows(2);
        assert!(
            off <= TRUE || corners.any(|pair| is_inside([&pair[0], &pair[1]], &cycle.position)),
            "cycle {index} is {off} off move {serial}, at {:?}",
            &cycle.position[..3]
        );
    }
}

/// Lines and arcs of 2 mm and more that meet at any angle, in and out of the plane.
fn long_blocks(rng: &mut Rng, top_speed: f64) -> Vec<Move> {
    let tolerance = [0.02, 0.02, magnitude(rng, 0.005, 0.5)][rng.usize(..3)];
    let (mut here, mut heading) = (Vector3::zeros(), Vector3::<f64>::x());
    let (mut moves, mut was_gentle) = (Vec::new(), false);
    let mut speed = Speed::Maximum;
    for _ in 0..rng.usize(2..12) {
        // Gentle turns in a row would be the facets of a curve.
        let turn = match rng.u8(..if was_gentle { 3 } else { 6 }) {
            0 => 0.5 * PI,
            1 => between(rng, 0.8, PI),
            2 => PI - magnitude(rng, 1e-4, 0.3),
            3 => magnitude(rng, 1e-4, 0.8),
            _ => 0.0,
        };
        was_gentle = turn < 0.8;
        let is_level = heading.z.abs() < 1e-9 && rng.u8(..4) > 0;
        let across = Vector3::from_fn(|_, _| rng.f64() - 0.5).cross(&heading);
        let axis = if is_level { Vector3::z() } else { across };
        let sense = if rng.bool() { 1.0 } else { -1.0 };
        heading = Rotation3::from_axis_angle(&Unit::new_normalize(axis), sense * turn) * heading;
        if heading.z.abs() > 1e-9 && !was_gentle && rng.bool() {
            heading = heading.xy().normalize().push(0.0);
        }
        let length = magnitude(rng, 2.1, 10.0 + 0.2 * top_speed);
        let mut next = if heading.z.abs() < 1e-9 && rng.u8(..3) == 0 {
            let sweep = between(rng, 0.05, 0.99 * TAU) * if rng.bool() { 1.0 } else { -1.0 };
            let center = here + Vector3::z().cross(&heading) * (length / sweep);
            let rotation = Rotation3::new(Vector3::z() * sweep);
            (here, heading) = (center + rotation * (here - center), rotation * heading);
            arc(here.as_slice(), [center.x, center.y], sweep.signum() as i32)
        } else {
            here += heading * length;
            line(here.as_slice())
        };
        if rng.u8(..3) == 0 {
            speed = Speed::Feed(magnitude(rng, 0.05 * top_speed, 1.5 * top_speed));
        }
        (next.speed, next.tolerance) = (speed, tolerance);
        moves.push(next);
    }
    moves
}

#[test]
fn long_blocks_neither_gouge_nor_ripple_through_overrides_and_holds() {
    for_seeds(0, 240, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let moves = long_blocks(&mut rng, machine.limits[0].map_or(0.0, |x| x.velocity));
        let cycles = match seed % 2 {
            0 => machine.judged(&moves, |_| at(1.0)),
            _ => machine.judged(&moves, restless(rng, machine.period, false)),
        };
        assert_true(&moves, &cycles);
    });
}

fn fed(feed: f64, next: Move) -> Move {
    Move {
        speed: Speed::Feed(feed / 60.0),
        ..next
    }
}

fn lowest(cycles: &[Cycle]) -> f64 {
    let heights = cycles.iter().map(|cycle| cycle.position[2]);
    heights.fold(f64::INFINITY, f64::min)
}

#[test]
fn a_plunge_into_a_floor_does_not_dig() {
    let moves = [
        fed(600.0, line(&[0.0, 0.0, -3.0])),
        fed(3000.0, line(&[40.0, 0.0, -3.0])),
        fed(3000.0, line(&[40.0, 30.0, -3.0])),
    ];
    let cycles = HEAVY.judged(&moves, |_| at(1.0));
    assert!(lowest(&cycles) >= -3.0 - TRUE);
    assert_true(&moves, &cycles);
}

#[test]
fn a_step_of_a_few_tolerances_has_true_corners() {
    for_seeds(0, 90, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let (step, feed) = (
            between(&mut rng, 0.031, 0.1),
            magnitude(&mut rng, 600.0, 6000.0),
        );
        let onwards = [[0.0, 0.0], [16.0, 0.0], [8.0, 8.0]][rng.usize(..3)];
        let ends = [
            [8.0, 0.0, 0.0],
            [8.0, 0.0, step],
            [onwards[0], onwards[1], step],
        ];
        let moves = &ends.map(|end| fed(feed, line(&end)))[..rng.usize(2..4)];
        assert_true(moves, &machine.judged(moves, |_| at(1.0)));
    });
}

#[test]
fn a_notch_of_a_few_tolerances_has_true_corners() {
    for_seeds(0, 45, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let [depth, width] = [(); 2].map(|()| between(&mut rng, 0.032, 0.14));
        let feed = magnitude(&mut rng, 600.0, 6000.0);
        let ends = [
            [6.0, 0.0],
            [6.0, depth],
            [6.0 + width, depth],
            [6.0 + width, 0.0],
            [12.0, 0.0],
        ];
        let moves = ends.map(|end| fed(feed, line(&end)));
        assert_true(&moves, &machine.judged(&moves, |_| at(1.0)));
    });
}

#[test]
fn a_narrow_pixel_does_not_slow_the_wide_ones_beyond_it() {
    let (mut moves, mut x) = (Vec::new(), 0.0);
    for pixel in 0..400 {
        x += if pixel % 20 == 10 { 0.015 } else { 0.06 };
        let mut next = fed(3000.0, line(&[x]));
        (next.switching.on, next.switching.off) = (pixel % 2, 1 - pixel % 2);
        moves.push(next);
    }
    // The narrow ones allow 0.015 mm a cycle.
    let cycles = LASER.judged(&moves, |_| at(1.0)).len();
    assert!((cycles as f64) < 0.8 * x / 0.015, "{cycles}");
}

#[test]
fn a_row_of_uneven_pixels_is_as_true_as_one_block() {
    for_seeds(0, 45, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let (row, mut x) = (magnitude(&mut rng, 0.1, 2.0), 3.0);
        let mut moves = vec![rapid(&[x, row])];
        for pixel in 0..200 {
            x += between(&mut rng, 0.025, 0.075);
            let mut next = fed(3000.0, line(&[x, row]));
            (next.switching.on, next.switching.off) = (pixel % 2, 1 - pixel % 2);
            moves.push(next);
        }
        for cycle in machine.judged(&moves, |_| at(1.0)) {
            let [x, off] = [cycle.position[0], cycle.position[1] - row];
            assert!(off <= TRUE && (x < 4.0 || off >= -TRUE), "{off} at {x}");
        }
    });
}

#[test]
fn a_short_floor_between_faceted_fillets_is_not_dug() {
    let fillet = (1..=8).map(|facet| {
        let (sine, cosine) = (f64::from(facet) * PI / 16.0).sin_cos();
        [3.0 - 3.0 * cosine, -3.0 * sine]
    });
    for (machine, tolerance) in MACHINES.into_iter().flat_map(|it| [(it, 0.02), (it, 0.1)]) {
        for width in [1.9, 2.5, 4.0, 6.0] {
            let far = fillet.clone().rev().map(|[x, z]| [6.0 + width - x, z]);
            let points = fillet.clone().chain(far).chain([[6.0 + width, 0.0]]);
            let moves = Vec::from_iter(points.map(|[x, z]| Move {
                tolerance,
                ..line(&[x, 0.0, z])
            }));
            let depth = -lowest(&machine.judged(&moves, |_| at(1.0)));
            assert!(depth <= 3.0 + TRUE, "{depth} for {width} at {tolerance}");
        }
    }
}

#[test]
fn a_wall_between_gentle_bends_is_true_beyond_their_reach() {
    for_seeds(0, 150, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let (mut here, mut moves) = ([0.0; 2], Vec::new());
        let [first, last] = [0; 2].map(|_| {
            (
                rng.u8(1..6),
                between(&mut rng, 0.02, 0.1),
                magnitude(&mut rng, 0.1, 1.0),
            )
        });
        let bend = |(count, turn, length): (u8, f64, f64), sense: f64| {
            (1..=count).map(move |n| {
                (
                    sense * turn * f64::from(n),
                    if n == count { 6.0 } else { length },
                )
            })
        };
        for (slope, length) in bend(first, -1.0)
            .rev()
            .chain([(0.0, 20.0)])
            .chain(bend(last, 1.0))
        {
            here = [
                here[0] + length * slope.cos(),
                here[1] + length * slope.sin(),
            ];
            moves.push(line(&here));
        }
        let start = moves[usize::from(first.0) - 1].end;
        for cycle in machine.judged(&moves, |_| at(1.0)) {
            let [along, off] = [0, 1].map(|axis| cycle.position[axis] - start[axis]);
            assert!(
                !(1.0..19.0).contains(&along) || off.abs() <= TRUE,
                "{off} at {along}"
            );
        }
    });
}

#[test]
fn a_rapid_just_over_the_work_stays_over_it_at_a_wide_tolerance() {
    let ends = [
        [0.0, 40.0],
        [60.0, 40.0],
        [60.0, 0.2],
        [120.0, 0.2],
        [120.0, 40.0],
    ];
    let moves = ends.map(|[x, z]| Move {
        tolerance: 0.5,
        ..rapid(&[x, 0.0, z])
    });
    let cycles = MILL.judged(&moves, |_| at(1.0));
    assert!(lowest(&cycles[300..]) >= 0.2 - TRUE);
    assert_true(&moves, &cycles);
}

#[test]
fn a_bore_and_a_fillet_keep_their_radius() {
    let bore = [
        fed(500.0, line(&[0.0, 0.0, -2.0])),
        fed(1500.0, line(&[2.5, 0.0, -2.0])),
        fed(1500.0, arc(&[2.5, 0.0, -2.0], [0.0, 0.0], 1)),
        fed(1500.0, line(&[0.0, 0.0, -2.0])),
        rapid(&[0.0, 0.0, 5.0]),
    ];
    let fillet = [
        line(&[30.0]),
        arc(&[32.0, 2.0], [30.0, 2.0], 1),
        line(&[32.0, 30.0]),
    ];
    for moves in [&bore[..], &fillet.map(|next| fed(1500.0, next))] {
        assert_true(moves, &HEAVY.judged(moves, |_| at(1.0)));
    }
}
