//! What callers ask of a move itself.

use std::f64::consts::PI;

use motiond_planner::{Cause, Move, Planner, Shape, Speed};

use crate::rig::{MILL, arc, line, point};

fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn extents_include_the_bulge_of_an_arc_and_no_more() {
    let [x, y, ..] = arc(&[20.0, 0.0], [10.0, 0.0], -1).extents(&point(&[]));
    for (found, expected) in x.into_iter().chain(y).zip([0.0, 20.0, 0.0, 10.0]) {
        assert_near(found, expected);
    }
}

#[test]
fn extents_of_a_spiral_match_dense_sampling() {
    // From radius 10 at 0° to radius 14 at 540°.
    let [_, y, ..] = arc(&[-14.0, 0.0], [0.0, 0.0], 2).extents(&point(&[10.0]));
    let parts = (0..=3_000_000).map(|step| f64::from(step) / 3e6);
    let heights = parts.map(|part| (10.0 + 4.0 * part) * (3.0 * PI * part).sin());
    assert_near(y[0], heights.clone().fold(0.0, f64::min));
    assert_near(y[1], heights.fold(0.0, f64::max));
}

#[test]
fn a_feed_is_measured_along_the_linear_axes_if_any_moves() {
    let origin = point(&[]);
    assert_near(line(&[3.0, 4.0, 0.0, 90.0]).fed_length(&origin), 5.0);
    assert_near(line(&[0.0, 0.0, 0.0, 90.0]).fed_length(&origin), 90.0);
    assert_near(
        arc(&[0.0, 0.0, 3.0], [2.0 / PI, 0.0], 1).fed_length(&origin),
        5.0,
    );
}

#[test]
fn the_remainder_of_a_helix_keeps_the_turns_that_are_left() {
    let helix = Move {
        speed: Speed::Duration(3.0),
        ..arc(&[0.0, 0.0, 3.0], [5.0, 0.0], 3)
    };
    let rest = helix.remainder(&point(&[]), &point(&[10.0, 0.0, 1.5]));
    assert_eq!(
        rest.shape,
        Shape::Arc {
            axes: [0, 1],
            center: [5.0, 0.0],
            turns: 2
        }
    );
    let Speed::Duration(seconds) = rest.speed else {
        panic!("{rest:?}")
    };
    assert_near(seconds, 1.5);
}

#[test]
fn the_remainder_from_just_past_an_arcs_end_is_no_full_circle() {
    let half = arc(&[20.0, 0.0], [10.0, 0.0], 1);
    assert_eq!(
        half.remainder(&point(&[]), &point(&[20.0, 0.01])).shape,
        Shape::Line
    );
}

#[test]
fn unusable_moves_are_refused() {
    let stalled = Move {
        speed: Speed::Feed(0.0),
        ..line(&[1.0])
    };
    for (next, cause) in [
        (line(&[f64::NAN]), Cause::BadNumber),
        (stalled, Cause::BadNumber),
        (line(&[1.0, 0.0, 0.0, 5.0]), Cause::NoSuchAxis("a")),
    ] {
        let mut planner = Planner::new(&MILL.limits, MILL.period, point(&[]));
        planner.push(next);
        assert_eq!(planner.pop().map_err(|error| error.cause), Err(cause));
    }
}

#[test]
fn an_arc_that_ends_on_its_starts_radius_is_a_full_turn_at_any_angle() {
    for (degrees, turns) in (0..360).flat_map(|it| [(it, 1), (it, -1), (it, 2)]) {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let spiral = arc(&[10.002 * cos, 10.002 * sin], [0.0, 0.0], turns);
        let length = spiral.fed_length(&point(&[10.0 * cos, 10.0 * sin]));
        let expected = f64::from(turns.abs()) * 2.0 * PI * 10.001;
        assert!((length - expected).abs() < 1e-6, "{degrees}°: {length}");
    }
}

#[test]
fn a_crumb_of_an_arc_is_no_full_circle() {
    let (start, half) = (point(&[]), arc(&[20.0, 0.0], [10.0, 0.0], 1));
    assert!(half.part(&start, [0.0, 1e-9]).fed_length(&start) < 1e-7);
}
