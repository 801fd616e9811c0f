//! The built-in probing macros, against solids. The probe is tool 1, with a ball of radius 1.

use motiond_gcode::{Feed, Point, Shape};

use super::*;

/// Whether the ball, with its bottom at this place, touches.
type Solid = fn([f64; 3]) -> bool;

/// The first share of the way at which it does.
fn touch(solid: Solid, from: &Point, to: &Point) -> Option<Point> {
    let at =
        |share: f64| -> Point { std::array::from_fn(|it| from[it] + share * (to[it] - from[it])) };
    let is_in = |share| solid([at(share)[0], at(share)[1], at(share)[2] - 10.0]);
    let mut inside = (1..=200)
        .map(|it| f64::from(it) / 200.0)
        .find(|&it| is_in(it))?;
    let mut outside = inside - 1.0 / 200.0;
    for _ in 0..40 {
        let middle = inside.midpoint(outside);
        *(if is_in(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    Some(at(outside))
}

/// The state at the end, and the messages. No move but a probing one may touch.
fn probe(dialect: Dialect, solid: Solid, program: &str) -> (State, String) {
    let tool = if dialect.is_lathe() {
        "T0101"
    } else {
        "T1 M6|G43 H1"
    };
    let mut reader = on(dialect).reader(&format!("{tool}|{program}"));
    let (mut at, mut said) = (None::<Point>, String::new());
    while let Some(step) = reader.next() {
        match step.unwrap().action {
            Action::Move(motion) => {
                assert_eq!(motion.shape, Shape::Line);
                assert_eq!(
                    at.and_then(|at| touch(solid, &at, &motion.end)),
                    None,
                    "{program}"
                );
                at = Some(motion.end);
            }
            Action::Probe(probe) => {
                at = touch(solid, &at.unwrap(), &probe.end);
                reader.probe_result(at, at.unwrap_or(probe.end));
            }
            Action::Message(text) => said += &text,
            _ => {}
        }
    }
    (reader.state().clone(), said)
}

#[track_caller]
fn assert_origin(state: &State, system: usize, expected: [f64; 3]) {
    let origin = state.stored.work_offset(system).origin;
    assert!(
        (0..3).all(|it| (origin[it] - expected[it]).abs() < 1e-6),
        "{origin:?}"
    );
}

/// Its corner is at X10 Y20, and its top at Z0.
const BLOCK: Solid = |[x, y, z]| z < 0.0 && (10.0 - x).max(0.0).hypot((20.0 - y).max(0.0)) < 1.0;

#[test]
fn an_edge_is_found_in_either_unit() {
    for (dialect, program) in [
        (LinuxCnc, "G0 X0 Y30 Z-5|G65 <probe_edge> X20 S2 R3"),
        (
            HaasMill,
            "G20 G0 X0. Y1. Z-.2|G91|G65 <probe_edge> X1. S2 R[3/25.4]",
        ),
    ] {
        assert_origin(&probe(dialect, BLOCK, program).0, 1, [7.0, 0.0, 0.0]);
    }
    let (state, said) = probe(
        FanucMill,
        BLOCK,
        "X30. Y30. Z4.|G65 <probe_edge> Z-9. S-1 R2.",
    );
    assert_origin(&state, 0, [0.0, 0.0, -2.0]);
    assert!(said.contains("face is at Z"), "{said}");
}

#[test]
fn outside_and_inside_corners_are_found() {
    let (state, _) = probe(
        FanucMill,
        BLOCK,
        "X5. Y15. Z-5.|G65 <probe_corner> X12. Y12. S1",
    );
    assert_origin(&state, 0, [10.0, 20.0, 0.0]);
    let pocket: Solid = |[x, y, _]| x < -9.0 || y > 4.0;
    let (state, _) = probe(
        FanucMill,
        pocket,
        "X0. Y0. Z-5.|G65 <probe_corner> X-12. Y12. I1 S1",
    );
    assert_origin(&state, 0, [-10.0, 5.0, 0.0]);
}

#[test]
fn the_centres_and_sizes_of_a_bore_and_a_boss_are_found() {
    let bore: Solid = |[x, y, z]| z < 0.0 && (x - 3.0).hypot(y + 2.0) > 15.0 - 1.0;
    let boss: Solid = |[x, y, z]| z < 0.0 && (x - 3.0).hypot(y + 2.0) < 15.0 + 1.0;
    for (solid, call) in [
        (bore, "Z-5.|G65 <probe_bore> D30. S3"),
        (boss, "Z5.|G65 <probe_boss> D30. Z-9. S3"),
    ] {
        let (state, said) = probe(FanucMill, solid, &format!("X1. Y1. {call}"));
        assert_origin(&state, 2, [3.0, -2.0, 0.0]);
        assert!(said.contains("X3.0000 Y-2.0000, and 30.0000"), "{said}");
    }
}

/// A tube of 50 by 30, whose face is at Z0.
const TUBE: Solid = |[x, _, z]| z < 0.0 && (15.0 - 1.0..25.0 + 1.0).contains(&x);

#[test]
fn a_lathes_diameter_and_bore_are_measured_and_set_as_diameters() {
    for (dialect, program, size, origin) in [
        (
            FanucLathe,
            "G0 X60. Z-5.|G65 <probe_diameter> X-12.",
            50.0,
            0.0,
        ),
        (
            HaasLathe,
            "G0 X20. Z-5.|G65 <probe_diameter> X12. S1 D30.4",
            30.0,
            -0.2,
        ),
        (
            FanucLathe,
            "G20|G0 X2.4 Z-.2|G65 <probe_diameter> X-.5 S-1 D2.",
            50.0 / 25.4,
            -0.4,
        ),
        (
            LinuxCnc,
            "G7 G0 X60 Z-5|G65 <probe_diameter> X-12 S1 D49",
            50.0,
            0.5,
        ),
        (
            LinuxCnc,
            "G8 G0 X30 Z-5|G65 <probe_diameter> X-12 S1 D49",
            50.0,
            0.5,
        ),
    ] {
        let (state, said) = probe(dialect, TUBE, program);
        assert_origin(&state, 0, [origin, 0.0, 0.0]);
        assert!(said.contains(&format!("diameter is {size:.4}")), "{said}");
        assert!((state.variables.global(138).unwrap() - size).abs() < 1e-6);
    }
    on(FanucLathe).refuses("T0101|G65 <probe_diameter> X-9. S1", 2, "in D");
    on(FanucLathe).refuses("T0101|G65 <probe_diameter>", 2, "way to search");
    let unapplied = "G10 L1 P1 X-50|T1 M6|G65 <probe_diameter> X-9";
    on(LinuxCnc).refuses(unapplied, 3, "offsets must be applied");
}

#[test]
fn a_probe_that_was_touched_off_at_any_tip_finds_the_same_surfaces() {
    // The ball's centre is at machine X, and 9 below machine Z. The tips are those of the manual's table.
    let tips = [
        (1, -1, 1),
        (2, -1, -1),
        (3, 1, -1),
        (4, 1, 1),
        (5, 0, 1),
        (6, -1, 0),
        (7, 0, -1),
        (8, 1, 0),
        (9, 0, 0),
    ];
    for (orientation, x, z) in tips {
        let program = format!(
            "G10 L1 P1 X{} Z{} Q{orientation}|G43|G0 X30 Z-5|G65 <probe_diameter> X-20\
            |G0 Z5|X20|G65 <probe_edge> Z-9 S1 R2",
            -x,
            9 - z
        );
        let (state, said) = probe(LinuxCnc, TUBE, &program);
        assert!(
            said.contains("diameter is 50.0000"),
            "{orientation}: {said}"
        );
        assert_origin(&state, 0, [0.0, 0.0, -2.0]);
    }
}

#[test]
fn a_tool_setter_gives_the_tool_its_length() {
    // The tool is 12 long and not 10, and the setter's face is at machine Z-50.
    let program = "G10 L2 P1 Z-7|G0 Z0|G65 <probe_tool> Z-60 K-50";
    let (state, _) = probe(LinuxCnc, |[_, _, z]| z - 2.0 < -50.0, program);
    assert!((state.stored.tools[&1].length() - 12.0).abs() < 1e-6);
    assert!((state.modes.tool_offset[2] - 12.0).abs() < 1e-6);
}

#[test]
fn probing_leaves_the_modes_and_needs_a_standing_spindle_and_a_ball() {
    let steps = on(FanucMill).steps("T1 M6|G91 G1 F50.|G65 <probe_edge> X5.|Y1.|Y1.");
    let last = moves_in(&steps).pop().unwrap();
    assert_eq!((last.end[1], last.feed), (2.0, Feed::PerMinute(50.0)));
    on(FanucMill).refuses("T1 M6|S9 M3|G65 <probe_bore> D9.", 3, "spindle turns");
    on(FanucMill).refuses("G65 <probe_bore> D9.", 1, "its ball");
    on(FanucMill).refuses("T1 M6|G65 <probe_edge> Z-9.", 2, "length must be applied");
}
