//! Seeded random input in every dialect. `DIALECT_CASES` makes a soak of it.

use motiond_gcode::{LibraryFile, guess_dialect};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::support::{assert_finite, assert_presentable};

const SCRAPS: &str = "IF THEN GOTO WHILE DO1 END1 DO2 END2 EQ NE LT AND OR MOD ATAN FUP DPRNT[ [ ] [#1] #1 #0 #500 #5001 \
    #5221 #1000 #2001 #4001 #3000 #3006 #[ = + - * / , ,R ,C ,A . 0 0. 1 2 .5 -3. 20. 999999999 N1 N2 O2 % ( ) ; <a> é \
    G0 G1 G2 G3 G4 G10L2 G10L10 G12 G16 G15 G17 G18 G20 G28 G31 G32 G40 G41 G42 G43 G47 G50 G51 G51.1 G52 G53 G54.1 G65 G66 G67 \
    G68 G69 G70 G71 G72 G73 G74 G75 G76 G81 G83 G84 G87 G90 G91 G92 G94 G98 G99 M3 M5 M6 M19 M97 M98 M99 T0303 \
    X Y Z U W I J K R P1 P2 Q2 Q D H L F S | | | | | | | |";

const PROGRAMS: [&str; 5] = [
    "T0303|S500 M3|X52. Z2.|G71 U2. R.5|G71 P1 Q2 U.4 W.1 F.3|N1 G0 G42 X20.|G1 Z-4. ,R1.|X30. ,C.5|Z-9.|G2 X30. Z-15. R4.|N2 G1 G40 X52.|G70 P1 Q2",
    "S500 M3|X52. Z2.|G76 P020560 Q50 R.02|G76 X48. Z-20. P1000 Q500 F2.|G75 X46. Z-1. P2000 Q3000 F.1|G90 U-4. W-9. R1.|G92 X49. Z-9.|G73 U1. R2|G73 P1 Q2|N1 G1 X9.|N2 Z-3.",
    "T1 M6|S500 M3|G43 H1 Z9.|G68 X1. Y2. R30.|G16 G83 X5. Y10. Z-4. R1. Q1. F90.|G91 Y30. K3|G90 G80 G15 G69|G51 P1.5|G41 D1 G1 X9.|Y9. ,R2.|X0.|G40 G50 X-5.|G13 I5. K9. Q2. Z-1.",
    "#1=0|WHILE[#1LT4]DO1|#1=#1+1|G65 P2 A#1 X[#1*2]|IF[#1EQ3]GOTO1|END1|N1 M98 P2 L2|G66 P2 X1.|Y1.|G67|M30|O2|IF[#24EQ#0]THEN#24=1|X#24|M99",
    "o1 sub|G0 X5 Z2|G1 Z-4 A1|X9 C.5|Z-9|X20|o1 endsub|G18 F9|G71 Q1 X20 Z2 D.5 I1|G70 Q1 X20 Z2 D.5 P2|T1 M6|G65 <probe_bore> D9",
];

fn scrap() -> impl Strategy<Value = &'static str> {
    select(Vec::from_iter(SCRAPS.split_whitespace()))
}

/// Every move is finite and every error can be shown, also past the first.
fn assert_sound(program: &str) {
    guess_dialect(source(program));
    Heading::of(source(program).get_ref());
    for (index, (dialect, _)) in Dialect::ALL.into_iter().enumerate() {
        let mut control = on(dialect);
        control.language.tool_change =
            (index % 2 == 1).then(|| LibraryFile::new("c.nc", b"G53 Z0.\nM6\n"));
        let (mut reader, mut errors) = (control.reader(program), 0);
        for _ in 0..3000 {
            match reader.next().map(|step| step.map(|it| it.action)) {
                None => break,
                Some(Ok(Action::Move(motion))) => assert_finite(&motion),
                Some(Ok(_)) => reader.assume_result(),
                Some(Err(error)) => {
                    assert_presentable(error);
                    errors += 1;
                    if errors > 20 || !reader.pass_over_error() {
                        break;
                    }
                }
            }
        }
    }
}

fn cases() -> u32 {
    std::env::var("DIALECT_CASES").map_or(300, |it| it.parse().unwrap())
}

/// An expression with no more brackets than it needs, its value, and whether it is a sum.
fn expression() -> impl Strategy<Value = (String, f64, bool)> {
    let leaf = (0..10).prop_map(|value: i32| (value.to_string(), f64::from(value), false));
    leaf.prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), 0..3, inner).prop_map(|(left, operator, right)| {
            let tight = |(text, _, is_sum): &(String, f64, bool)| {
                if *is_sum {
                    format!("[{text}]")
                } else {
                    text.clone()
                }
            };
            match operator {
                0 => (format!("{}+{}", left.0, right.0), left.1 + right.1, true),
                1 => (
                    format!("{}-{}", left.0, tight(&right)),
                    left.1 - right.1,
                    true,
                ),
                _ => (
                    format!("{}*{}", tight(&left), tight(&right)),
                    left.1 * right.1,
                    false,
                ),
            }
        })
    })
}

proptest! {
    #![proptest_config(Config { cases: cases(), rng_seed: RngSeed::Fixed(30), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_jumble_of_the_language_is_unsound(scraps in vec(scrap(), 0..30)) {
        assert_sound(&scraps.concat());
    }

    #[test]
    fn no_damaged_program_is_unsound(program in select(&PROGRAMS[..]), edits in vec((any::<Index>(), 0..4usize, scrap()), 1..4)) {
        let mut text = Vec::from_iter(program.chars());
        for (place, cut, scrap) in edits {
            let at = place.index(text.len());
            text.splice(at..(at + cut).min(text.len()), scrap.chars());
        }
        assert_sound(&String::from_iter(text));
    }

    #[test]
    fn bare_arithmetic_binds_as_usual((text, value, _) in expression()) {
        prop_assert_eq!(moves_in(&on(FanucMill).steps(&format!("#1={text}|X#1")))[0].end[0], value);
    }
}
