//! A lathe's words and its simple cycles. Paths give X as a radius.

use motiond_gcode::Feed;

use super::*;

const AT_THE_BAR: &str = "S500 M3|G0 X52. Z2.";

fn cuts(control: &Control, program: &str) -> Vec<[f64; 2]> {
    let moves = moves_in(&control.steps(&format!("{AT_THE_BAR}|{program}"))).into_iter();
    let round = |it: f64| (it * 1e4).round() / 1e4;
    (moves.filter(|it| it.feed != Feed::Rapid))
        .map(|it| [round(2.0 * it.end[0]), round(it.end[2])])
        .collect()
}

#[test]
fn x_is_a_diameter_u_and_w_are_steps_and_feeds_are_per_turn() {
    on(FanucLathe).moves(
        "X20. Z2.|U-4. W1.|X10. W1.|G28 U0.",
        "rapid 10 0 2, rapid 8 0 3, rapid 5 0 4, rapid 0 0 4",
    );
    let moves = moves_in(&on(FanucLathe).steps("S900 M3|G1 Z-1. F.2|G98 Z-2. F50."));
    assert_eq!(
        [moves[0].feed, moves[1].feed],
        [Feed::PerTurn(0.2), Feed::PerMinute(50.0)]
    );
    on(FanucLathe).refuses("S900 M3|G1 Z-1. F200.", 2, "G98");
}

#[test]
fn arcs_lie_in_zx_and_y0_passes_without_that_axis() {
    on(FanucLathe).moves(
        "G98 X20. Y0.|G3 X24. Z-2. R2. F9.",
        "rapid 10 0 0, arc 12 0 -2 about -2 10 turns 1",
    );
    on(FanucLathe).refuses("Y1.", 1, "no Y axis");
}

#[test]
fn a_t_word_is_a_station_and_an_offset() {
    for (word, station, z) in [
        ("T0101", 1, 12),
        ("T0102", 1, 27),
        ("T02001", 2, 12),
        ("T200", 2, 2),
    ] {
        let program = format!("{word}|Z2.");
        assert!(
            on(FanucLathe)
                .actions(&program)
                .contains(&Action::ToolChange(station)),
            "{word}"
        );
        on(FanucLathe).moves(&program, &format!("rapid 0 0 {z}"));
    }
    on(HaasLathe).moves("T2|Z2.", "rapid 0 0 27");
    on(FanucLathe).refuses("T010101", 1, "five digits");
}

#[test]
fn wear_is_a_diameter_and_adds_to_the_geometry() {
    on(FanucLathe).moves(
        "G10 P10001 X10.|G10 P1 X-.2|G10 P1 U-.2|T0101|X0.",
        "rapid 4.8 0 0",
    );
}

#[test]
fn g50_names_the_position_and_moves_nothing() {
    on(FanucLathe).moves(
        "X30. Z80.|G50 Z0.|Z-1.|G50 W1.|Z0.",
        "rapid 15 0 80, rapid 15 0 79, rapid 15 0 79",
    );
}

#[test]
fn p_names_a_spindle() {
    let control = on(FanucLathe);
    let turns = |program| {
        (control.actions(program).iter())
            .any(|it| matches!(it, Action::Spindle(it) if it.speed == 300.0))
    };
    assert!(turns("M5 P12|G97 S300 M3 P11"));
    control.refuses("S300 M3 P13", 1, "spindle 3");
}

#[test]
fn box_cycles_feed_along_the_cut_and_come_back() {
    let control = on(FanucLathe);
    control.ends(
        &format!("{AT_THE_BAR}|G90 X46. Z-30. F.25|X42. R-1."),
        "rapid 23 0 2, feed 23 0 -30, feed 26 0 -30, rapid 26 0 2, rapid 20 0 2, feed 21 0 -30, feed 26 0 -30, rapid 26 0 2",
    );
    control.ends(
        &format!("{AT_THE_BAR}|G94 X0. Z-1. F.2"),
        "rapid 26 0 -1, feed 0 0 -1, feed 0 0 2, rapid 26 0 2",
    );
}

#[test]
fn g92_and_g32_cut_threads_at_their_lead() {
    let program = "G92 X49.4 Z-25. F1.5|X49.|G0 X48.|G32 Z-20.";
    assert_eq!(
        cuts(&on(FanucLathe), program),
        [[49.4, -25.0], [49.0, -25.0], [48.0, -20.0]]
    );
    let steps = on(FanucLathe).steps(&format!("{AT_THE_BAR}|{program}"));
    assert!(
        moves_in(&steps)
            .iter()
            .all(|it| matches!(it.feed, Feed::Rapid | Feed::Thread(1.5)))
    );
}

#[test]
fn g76_cuts_even_areas_in_both_of_its_forms() {
    // The depths are 0.5 √n, up to the height of 1.
    let diameters = [49.0, 48.5858, 48.2679, 48.0].map(|it| [it, -20.0]);
    assert_eq!(
        cuts(
            &on(FanucLathe),
            "G76 P010060 Q50 R0|G76 X48. Z-20. P1000 Q500 F2."
        ),
        diameters
    );
    assert_eq!(
        cuts(&on(HaasLathe), "M24|G76 X48. Z-20. K1. D.5 A60 F2."),
        diameters
    );
}

#[test]
fn g74_and_g75_peck_and_step() {
    let grooves = [[48.0, 2.0], [46.0, 2.0], [48.0, -1.0], [46.0, -1.0]];
    assert_eq!(
        cuts(&on(FanucLathe), "G75 R.2|G75 X46. Z-1. P2000 Q3000 F.1"),
        grooves
    );
    assert_eq!(cuts(&on(HaasLathe), "G75 X46. Z-1. I2. K3. F.1"), grooves);
    assert_eq!(
        cuts(&on(FanucLathe), "G74 Z-5. Q4000 F.1"),
        [[52.0, -2.0], [52.0, -5.0]]
    );
}

#[test]
fn face_drilling_counts_its_pecks_in_microns_and_r_from_the_start() {
    let pecks = cuts(&on(FanucLathe), "X0.|G83 Z-40. R0. Q3000 F.1");
    assert_eq!(
        (pecks.len(), pecks[0], pecks[13]),
        (14, [0.0, -1.0], [0.0, -40.0])
    );
}

#[test]
fn roughing_skips_its_profile_and_g70_runs_it() {
    let profile = "N1 G0 X44.|G1 Z-10. F.1|N2 X52.|G70 P1 Q2";
    let levels = [
        [48.0 + 0.4, -9.9],
        [44.4, -9.9],
        [52.4, -9.9],
        [44.0, -10.0],
        [52.0, -10.0],
    ];
    for (dialect, cycle) in [
        (FanucLathe, "G71 U2. R.5|G71 P1 Q2 U.4 W.1 F.3"),
        (FanucLathe, "G71 U2000 R500|G71 P1 Q2 U400 W100 F.3"),
        (HaasLathe, "G71 P1 Q2 U.4 W.1 D2. F.3"),
    ] {
        assert_eq!(
            cuts(&on(dialect), &format!("{cycle}|{profile}")),
            levels,
            "{cycle}"
        );
    }
    let small = cuts(
        &on(FanucLathe),
        &format!("G71 U2000 R500|G71 P1 Q2 U400 W10 F.3|{profile}"),
    );
    assert_eq!(small[0], [48.4, -9.99]);
    on(FanucLathe).refuses("G71 U1. R1.|G71 P1 Q2 F.3|N1 X5.", 2, "no line N2");
}

#[test]
fn g73_repeats_the_profile_down_to_the_allowance() {
    let program = "G73 U2. W0. R3|G73 P1 Q2 U.4 F.3|N1 G0 X44.|N2 G1 Z-10.";
    assert_eq!(
        cuts(&on(FanucLathe), program),
        [[48.4, -10.0], [46.4, -10.0], [44.4, -10.0]]
    );
}

#[test]
fn a_nose_is_compensated_on_a_chamfer() {
    // At 45° the tip runs r (2 − √2) beside the contour.
    let path = cuts(
        &on(FanucLathe),
        "T0303|G42 X20. Z2.|G1 Z0. F.1|X30. Z-5.|Z-9.|G40 X52.",
    );
    assert_eq!(path[0], [20.0, -0.5858]);
}

#[test]
fn g28_of_an_absent_axis_moves_nothing() {
    for dialect in [FanucLathe, HaasLathe] {
        on(dialect).moves("X20. Z-3.|G28 H0.|G28 V0.", "rapid 10 0 -3");
    }
}

#[test]
fn a_step_takes_up_new_wear() {
    on(FanucLathe).ends(
        "G10 P10004 Z10.|G10 P4 X.4 Z-3.|T0101|X52. Z0.|T0104|U-10. W0.",
        "rapid 21.2 0 7",
    );
}

#[test]
fn the_speed_cap_outlasts_the_program() {
    let mut reader = on(FanucLathe).reader("G50 S800");
    drain(&mut reader).unwrap();
    assert_eq!(reader.state().modes.speed_cap, Some(800.0));
}

#[test]
fn every_cycle_refuses_a_feed_a_minute_in_g99() {
    for cycle in [
        "G71 P1 Q2 D2. F150.",
        "G72 P1 Q2 D2. F150.",
        "G73 P1 Q2 I2. D2 F150.",
        "G74 Z-5. F150.",
        "G75 X46. F150.",
        "G81 Z-5. F150.",
        "G90 X46. Z-5. F150.",
    ] {
        let program = format!("{AT_THE_BAR}|{cycle}|N1 G0 X44. Z-1.|N2 G1 X48. Z-10. F.1");
        on(FanucLathe).refuses(&program, 3, "G98");
    }
}

#[test]
fn the_p_of_g30_names_no_spindle() {
    let actions = on(FanucLathe).actions("G30 P2 U0|S300 M3");
    assert!((actions.iter()).any(|it| matches!(it, Action::Spindle(it) if it.speed == 300.0)));
    on(FanucLathe).refuses("G30 P3 U0", 1, "one position");
}

#[test]
fn g80_frees_p_for_the_spindle() {
    on(FanucLathe).ends("S500 M3|G81 Z-5. F.1|G80 M5 P11|X8.", "rapid 4 0 0");
}

#[test]
fn deleted_lines_at_a_profiles_ends_change_nothing() {
    let mut deleting = on(FanucLathe);
    deleting.block_delete = true;
    let program = |before: &str, last: &str| {
        let profile = format!("N1 G0 X44.|G1 Z-10.|X52.|{last}");
        format!("{AT_THE_BAR}|G71 P1 Q2 D2. F.3|{before}{profile}|G0 Z9.|G70 P1 Q2")
    };
    let expected = on(FanucLathe).path(&program("", "N2"));
    deleting.moves(&program("/M8|", "N2"), &expected);
    deleting.moves(&program("", "/N2 X60."), &expected);
}
