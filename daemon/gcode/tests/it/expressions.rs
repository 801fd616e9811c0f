//! Values, parameters and messages.

use crate::support::*;

#[track_caller]
fn assert_value(before: &str, expression: &str, expected: f64) {
    let shown = messages(&format!(
        "{before}|#<_result> = {expression}|(print, %.9f#<_result>)"
    ));
    let value: f64 = shown[0].parse().unwrap();
    assert!((value - expected).abs() < 1e-8, "{expression} is {value}");
}

#[test]
fn operators_bind_as_the_language_says() {
    for (expression, value) in [
        ("[2 / 3 * 1.5 - 5.5 / 11]", 0.5),
        ("[2 ** 3 ** 2]", 64.0),
        ("[-2 ** 2]", 4.0),
        ("[1 - -1]", 2.0),
        ("[-7 mod 3]", 2.0),
        ("[1 OR 0 AND 0]", 0.0),
        ("[1 XOR 2 LT 1 + 2]", 0.0),
        ("[1 EQ 1.00001]", 1.0),
        ("[1 NE 1.001]", 1.0),
        ("[[1 GE 1.00001] + [2 GT 1] + [2 LE 2]]", 2.0),
    ] {
        assert_value("", expression, value);
    }
}

#[test]
fn functions_work_in_degrees() {
    for (expression, value) in [
        ("SIN[30]", 0.5),
        ("[COS[60] + TAN[45]]", 1.5),
        ("[ASIN[0.5] + ACOS[0]]", 120.0),
        ("ATAN[1]/[-1]", 135.0),
        ("[FIX[-2.8] * 10 + FUP[-2.8]]", -32.0),
        ("ROUND[-2.5]", -3.0),
        ("-SQRT[ABS[-16]]", -4.0),
        ("LN[EXP[2]]", 2.0),
    ] {
        assert_value("", expression, value);
    }
}

#[test]
fn assignments_take_effect_after_the_line_is_read() {
    assert_path("#1 = 1|#1 = 2 G0 X#1|Y#1", "rapid 1 0 0, rapid 1 2 0");
}

#[test]
fn names_ignore_case_and_spaces_and_numbers_may_be_computed() {
    assert_value("#<Safe Z> = 3|#3 = 7", "[##<safez> + #[1 + 2] + #99]", 14.0);
    assert_value("#<a> = 0", "[EXISTS[#<a>] * 2 + EXISTS[#<b>]]", 2.0);
}

#[test]
fn system_parameters_show_the_state() {
    let before = "T2 M6 G43|G10 L2 P2 X25.4|G55 G0 X50.8|G20 G91 S7 M4";
    for (parameter, value) in [
        ("#5220", 2.0),
        ("#5241", 25.4),
        ("#5400", 2.0),
        ("#5403", 25.0),
        ("#5410", 6.0),
        ("#5420", 2.0),
        ("#<_x>", 2.0),
        ("#<_abs_x>", 3.0),
        ("#<_coord_system>", 550.0),
        ("#<_rpm>", 7.0),
        (
            "[#<_imperial> + #<_incremental> + #<_spindle_on> + #<_spindle_cw>]",
            3.0,
        ),
    ] {
        assert_value(before, parameter, value);
    }
}

#[test]
fn bad_values_are_refused_by_name() {
    for (line, cause) in [
        ("G0 X[1/0]", "division by zero"),
        ("G0 XSQRT[-1]", "SQRT[-1.0]"),
        ("G0 X[10 ** 999]", "no finite value"),
        ("G0 XCOT[1]", "COT is not a function"),
        ("G0 X#<depth>", "#<depth> has not been set"),
        ("G0 X[1 + 2", "ends too soon"),
        ("#0 = 1", "no parameter #0"),
        ("#5420 = 1", "read-only"),
        ("#<_x> = 1", "read-only"),
        ("#1 = #2 + 1", "brackets"),
    ] {
        assert_refused(line, 1, cause);
    }
}

#[test]
fn messages_show_parameters_and_no_control_characters() {
    assert_eq!(
        messages("#1 = 2.5 (MSG, Größe #1)|(debug, #1 %.1f#1 #<no>)"),
        ["Größe #1", "2.500000 2.5 ######"]
    );
    assert_eq!(
        messages("(msg,\x1b[2Jgone)|#5599 = 0|(debug, hidden)|(msg is not meant)"),
        [r"\u001b[2Jgone"]
    );
    assert_refused("#1 = 4|(ABORT, too wide: %d#1)", 2, "too wide: 4");
}
