//! A mill's cycles, offsets and frames.

use motiond_gcode::{Code, Meaning, WholeNumbers};

use super::*;

fn holes(control: &Control, program: &str) -> String {
    let mut moves = moves_in(&control.steps(program));
    moves.retain(|it| it.feed != motiond_gcode::Feed::Rapid);
    describe(&moves)
}

#[test]
fn a_cycle_keeps_its_heights_across_g90_and_g91() {
    let row = "feed 0 0 -10, feed 10 0 -10, feed 20 0 -10, feed 30 0 -10";
    assert_eq!(
        holes(&on(FanucMill), "Z25.|G99 G81 Z-10. R2. F100.|G91 X10. K3"),
        row
    );
    assert_eq!(
        holes(&on(HaasMill), "Z25.|G99 G81 Z-10. R2. F100.|G91 X10. L3"),
        row
    );
    on(FanucMill).ends(
        "Z10.|G91 G81 X10. Z-12. R-8. F100.|G90 X50.",
        "rapid 50 0 10, rapid 50 0 2, feed 50 0 -10, rapid 50 0 10",
    );
}

#[test]
fn a_cycle_returns_to_its_start_at_power_on_and_needs_no_r() {
    on(HaasMill).ends(
        "Z50.|G81 Z-10. R2. F100.|X100.",
        "rapid 100 0 50, rapid 100 0 2, feed 100 0 -10, rapid 100 0 50",
    );
    on(HaasMill).ends(
        "Z3.|G81 Z-1. F100.",
        "rapid 0 0 3, feed 0 0 -1, rapid 0 0 3",
    );
}

#[test]
fn a_tool_change_ends_a_cycle() {
    assert_eq!(
        holes(&on(FanucMill), "Z9.|G81 Z-1. R2. F100.|T2 M6|X5."),
        "feed 0 0 -1"
    );
}

#[test]
fn dwells_count_milliseconds_without_a_point() {
    let program = "G4 P80|G4 P1.5|G4 X2.|G4 U.25|Z5.|G82 Z-3. R1. P500 F100.";
    assert_eq!(on(FanucMill).dwells(program), [0.08, 1.5, 2.0, 0.25, 0.5]);
}

#[test]
fn h0_and_d0_are_no_offset() {
    on(FanucMill).moves(
        "T1 M6|G43 H1 Z0.|H0 Z0.|G41 D0 G1 X20. F500.|X30.",
        "rapid 0 0 10, rapid 0 0 0, feed 20 0 0, feed 30 0 0",
    );
}

#[test]
fn compensation_leads_in_square_to_the_contour_by_the_last_d() {
    on(FanucMill).moves(
        "D2|G41 G1 X10. Y10. F500.|X30.|G40 Y20.",
        "feed 10 13 0, feed 30 13 0, feed 30 20 0",
    );
}

#[test]
fn g10_sets_work_offsets_and_tools() {
    let control = on(FanucMill);
    control.moves(
        "G10 L2 P1 X100. Z-200.|G10 L2 P0 X1.|X0. Z5.",
        "rapid 101 0 -195",
    );
    control.moves(
        "G10 L10 P1 R150.|G91 G10 L11 P1 R-.5|G90 G43 H1 Z5.",
        "rapid 0 0 154.5",
    );
    control.moves(
        "G10 L12 P1 R4.|G41 D1 G1 X9. F9.|X20.",
        "feed 9 4 0, feed 20 4 0",
    );
    on(HaasMill).moves(
        "G10 L12 P1 R4.|G41 D1 G1 X9. F9.|X20.",
        "feed 9 2 0, feed 20 2 0",
    );
}

#[test]
fn further_work_offsets_go_by_each_controls_names() {
    on(FanucMill).moves(
        "G10 L20 P48 X7.|G54.1 P48 X0.|G54 P48 X1.|G54 X0.",
        "rapid 7 0 0, rapid 8 0 0, rapid 0 0 0",
    );
    on(HaasMill).moves(
        "G10 L20 P2 X7.|G111 X0.|G154 P2 X1.|G110 X0.",
        "rapid 7 0 0, rapid 8 0 0, rapid 0 0 0",
    );
    on(FanucMill).refuses("G54.1 P301", 1, "P1 to P300");
}

#[test]
fn g52_ends_with_the_program() {
    let mut reader = on(HaasMill).reader("G52 X100.|X10.");
    assert_eq!(
        describe(&moves_in(&drain(&mut reader).unwrap())),
        "rapid 110 0 0"
    );
    let state = reader.state();
    assert_eq!(
        state.stored.frame(&state.modes).to_work(&state.position)[0],
        110.0
    );
}

#[test]
fn polar_words_place_a_bolt_circle() {
    let circle = "feed 0 10 -1, feed -10 0 -1, feed 0 -10 -1";
    assert_eq!(
        holes(
            &on(FanucMill),
            "Z5.|G16 G81 X10. Y90. Z-1. R1. F9.|Y180.|Y270.|G15"
        ),
        circle
    );
    assert_eq!(
        holes(
            &on(FanucMill),
            "Z5.|G16 G81 X10. Y90. Z-1. R1. F9.|G91 Y90. K2"
        ),
        circle
    );
    on(FanucMill).moves(
        "G52 X5.|G16 X2. Y90.|G15 X2. Y90.",
        "rapid 5 2 0, rapid 7 90 0",
    );
}

#[test]
fn a_haas_drills_patterns_of_holes() {
    let program = "X5. Y5. Z5.|G81 Z-1. R1. F9. L0|G70 I2. J90. L4";
    assert_eq!(
        holes(&on(HaasMill), program),
        "feed 5 7 -1, feed 3 5 -1, feed 5 3 -1, feed 7 5 -1"
    );
}

#[test]
fn rotation_scaling_and_mirrors_move_the_path() {
    let control = on(FanucMill);
    control.moves(
        "G68 X10. Y0. R90.|X20. Y0.|G91 X1.|G69|X1.",
        "rapid 10 10 0, rapid 10 11 0, rapid 11 11 0",
    );
    control.moves(
        "G51 X10. Y0. Z0. P2000|X15. Y1.|G50|X15. Y1.",
        "rapid 20 2 0, rapid 15 1 0",
    );
    control.moves(
        "G51.1 X0.|X2.|G2 X6. I2. F9.",
        "rapid -2 0 0, arc -6 0 0 about -4 0 turns 1",
    );
}

#[test]
fn corners_are_rounded_and_chamfered() {
    on(HaasMill).moves(
        "G1 X10. ,R2. F9.|Y10. ,C1.|X0.",
        "feed 8 0 0, arc 10 2 0 about 8 2 turns 1, feed 10 9 0, feed 9 10 0, feed 0 10 0",
    );
    on(HaasMill).refuses("G1 X1. ,R2. F9.|Y10.", 1, "too large");
}

#[test]
fn g13_mills_a_circle_inside_its_radius() {
    on(HaasMill).ends(
        "G13 Z-1. I10. D2 F99.",
        "feed 0 0 -1, arc 7 0 -1 about 3.5 0 turns 1, arc 7 0 -1 about 0 0 turns 1, arc 0 0 -1 about 3.5 0 turns 1",
    );
}

#[test]
fn a_boring_bar_is_off_the_wall_while_the_spindle_stands() {
    let control = on(FanucMill);
    control.ends(
        "M3 S500 Z9.|G76 Z-5. R1. Q.5 F9.",
        "feed 0 0 -5, rapid 0.5 0 -5, rapid 0.5 0 9, rapid 0 0 9",
    );
    control.ends(
        "M3 S500 Z9.|G87 Z-5. R-8. Q.5 F9.",
        "rapid 0.5 0 9, rapid 0.5 0 -8, rapid 0 0 -8, feed 0 0 -5, rapid 0.5 0 -5, rapid 0.5 0 9, rapid 0 0 9",
    );
}

#[test]
fn a_setting_says_what_a_number_with_no_point_counts() {
    let mut control = on(FanucMill);
    control.warns("X15", "no decimal point");
    control.language.whole_numbers = Some(WholeNumbers::Increments);
    control.moves(
        "X1500 Y2.|#1=3|Z#1|G20 X10000",
        "rapid 1.5 2 0, rapid 1.5 2 3, rapid 25.4 2 3",
    );
}

#[test]
fn an_arc_with_no_centre_goes_straight_only_on_a_fanuc() {
    let program = "G2 X2. R1. F9.|Y5.";
    on(FanucMill).ends(program, "feed 2 5 0");
    on(FanucMill).warns(program, "goes straight");
    on(HaasMill).refuses(program, 2, "no centre");
}

#[test]
fn a_haas_repeats_an_incremental_arc_and_goes_home_in_g91() {
    on(HaasMill).moves(
        "G91 G3 I-1. Z2. L2 F9.|G0 G53 Z1.",
        "arc 0 0 2 about -1 0 turns 1, arc 0 0 4 about -1 0 turns 1, rapid 0 0 1",
    );
    on(FanucMill).refuses("G91 G53 Z1.", 1, "incremental");
}

#[test]
fn the_spindle_stops_after_the_move_on_its_line() {
    let actions = on(FanucMill).actions("M3 S100|Z9. M5");
    let last = |is_it: fn(&Action) -> bool| actions.iter().rposition(is_it);
    assert!(last(|it| matches!(it, Action::Move(_))) < last(|it| matches!(it, Action::Spindle(_))));
}

#[test]
fn an_ignored_code_never_turns_its_words_into_a_move() {
    let mut control = on(FanucMill);
    control.refuses("M50", 1, "unknown code");
    let ignored = ["M165", "M50", "G22"].map(|it| (Code::parse(it).unwrap(), Meaning::Nothing));
    control.language.codes = Arc::new(ignored.into());
    control.moves("X1. M50|M165 P9832", "rapid 1 0 0");
    control.refuses("M165 P9810 Z-.5", 1, "may belong to M165");
    control.refuses("G22 X5. Y5.", 1, "may belong to G22");
}

#[test]
fn a_tapes_marks_are_no_code() {
    on(FanucMill).moves(
        "\u{12}%O0003 (A (B)|X1.;|Y1. M30%",
        "rapid 1 0 0, rapid 1 1 0",
    );
}

#[test]
fn a_haass_g73_comes_out_after_each_k() {
    on(HaasMill).ends("Z1.|G73 Z-2. Q1. K2. F9.", "feed 0 0 0, rapid 0 0 0.254, feed 0 0 -1, rapid 0 0 1, rapid 0 0 -0.746, feed 0 0 -2, rapid 0 0 1");
}

#[test]
fn g47_engraves_from_its_corner_at_its_angle() {
    on(HaasMill).moves(
        "Z9.|G47 P0 (L) X10. Y20. I90. J6. R1. Z-.1 F99. E9.",
        "rapid 0 0 9, rapid 4 20 9, rapid 4 20 1, feed 4 20 -0.1, feed 10 20 -0.1, feed 10 23 -0.1, rapid 10 23 1",
    );
    let engraved = |lines: &str| {
        holes(
            &on(HaasMill),
            &lines
                .replace(')', ") X0. Y0. J6. R1. Z-.1 F99.")
                .replace(']', ")"),
        )
    };
    assert_eq!(
        engraved("G47 P1 (9]|G47 P1 (##)|G47 P1 (##)"),
        engraved("G47 P0 (09)|G47 P0 (10)")
    );
    on(HaasMill).refuses("G47 P0 (A&B) R1. Z0. F9.", 1, "no letter `&`");
}

#[test]
fn each_engraved_letter_stays_in_its_box() {
    for code in (48..=57).chain(65..=90) {
        let moves = moves_in(&on(HaasMill).steps(&format!("G47 P{code} J8. R1. Z0. F9.")));
        assert!(
            moves
                .iter()
                .all(|it| (0.0..=4.0).contains(&it.end[0]) && (0.0..=8.0).contains(&it.end[1]))
        );
        assert!(moves.iter().any(|it| it.end[1] == 8.0), "P{code}");
    }
}

#[test]
fn m6_leaves_the_tool_up_for_the_way_to_the_next_cut() {
    let mut control = on(HaasMill);
    control.moves("Z-50.|T2 M6|X9.", "rapid 0 0 -50, rapid 0 0 0, rapid 9 0 0");
    control.language.change_position[..3].copy_from_slice(&[None, Some(7.0), Some(-5.0)]);
    control.ends(
        "Z-50.|T2 M6|X9.",
        "rapid 0 0 -5, rapid 0 7 -5, rapid 9 7 -5",
    );
}

#[test]
fn the_next_step_takes_up_a_new_length_but_for_g49_at_home() {
    let control = on(FanucMill);
    control.ends(
        "G91 G28 Z0.|G43 H1|Z-20.|Z-1.",
        "rapid 0 0 -10, rapid 0 0 -11",
    );
    control.ends("G91 G43 H1 Z-20.|H2 Z0.", "rapid 0 0 -10, rapid 0 0 5");
    control.ends("G43 H1 Z-20.|G91 G28 Z0.|G49|Z-1.", "rapid 0 0 -1");
    control.ends("G43 H1 Z-20.|G91 G28 Z0.|G43 H2 Z-30.", "rapid 0 0 -5");
    control.ends("G43 H1|Z0.|G91 Z1.", "rapid 0 0 11");
}

#[test]
fn z_is_scaled_only_about_a_centre_that_is_given() {
    on(HaasMill).ends("Z50.|G51 X0. Y0. P2.|X1. Z2.", "rapid 2 0 2");
    on(HaasMill).warns("G51 X0. Y0. P2.", "not scaled");
    on(HaasMill).ends("Z50.|G51 X0. Y0. Z0. P2.|X1. Z2.", "rapid 2 0 4");
}

#[test]
fn g40_with_a_wall_stops_short_of_it() {
    on(FanucMill).ends(
        "G41 D2 G1 X10. F9.|X30.|G40 X0. Y20. J1.",
        "feed 27 3 0, feed 0 20 0",
    );
}

#[test]
fn g64_leaves_p_and_q_to_the_lines_other_codes() {
    use motiond_gcode::PathMode::Tolerance;

    let control = on(FanucMill);
    let path = |line: &str| moves_in(&control.steps(&format!("{line}|G1 X9. F9.")))[0].path;
    assert_eq!(path("G64 P.005"), Tolerance(0.005));
    for line in ["G64 G05 P10000", "G08 P1 G64", "G64 G4 P500"] {
        assert_eq!(path(line), Tolerance(setup().tolerance), "{line}");
    }
    assert_eq!(control.dwells("G64 G82 Z-5. R1. P500 F9."), [0.5]);
    let pecks = "G83 Z-5. R1. Q2. F9.";
    control.moves(&format!("G64 {pecks}"), &control.path(pecks));
}

#[test]
fn the_words_of_a_code_that_does_nothing_make_no_hole_and_no_circle() {
    for dialect in [FanucMill, HaasMill] {
        for mode in ["G81 X1. Z-5. R1. F9.", "G2 X10. I5. F9."] {
            let expected = on(dialect).path(mode);
            on(dialect).moves(&format!("{mode}|G05.1 Q1 R5"), &expected);
            on(dialect).moves(&format!("{mode}|G120.1 I5."), &expected);
        }
    }
}

#[test]
fn g50_leaves_s_to_a_mills_spindle() {
    let actions = on(FanucMill).actions("G50 S5000 M3");
    assert!((actions.iter()).any(|it| matches!(it, Action::Spindle(it) if it.speed == 5000.0)));
}

#[test]
fn an_angle_with_no_line_is_refused() {
    for line in ["G0 X10. ,A30.", "G2 X10. R5. ,A30.", "G1 ,A30."] {
        on(FanucMill).refuses(&format!("F9.|{line}"), 2, "no line to go with");
    }
}

#[test]
fn corners_and_angles_count_increments_as_other_words_do() {
    let mut counting = on(FanucMill);
    counting.language.whole_numbers = Some(motiond_gcode::WholeNumbers::Increments);
    counting.moves(
        "G1 X10000 ,C2000 F9.|Y10000|X20000 ,A45000",
        "feed 8 0 0, feed 10 2 0, feed 10 10 0, feed 20 20 0",
    );
}

#[test]
fn a_repeated_arc_takes_up_a_new_length_once() {
    on(HaasMill).moves(
        "G91 G43 H1|G3 I-1. Z-1. L2 F9.",
        "arc 0 0 9 about -1 0 turns 1, arc 0 0 8 about -1 0 turns 1",
    );
}
