//! Seeded random input.

use std::f64::consts::TAU;

use motiond_gcode::Action;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

const CODES: &str = "G0 G1 G2 G3 G4 G5 G5.1 G10L1P1 G10L2P1 G10L20P0 G17 G18 G19 G20 G21 G28 G30.1 G38.3 G40 G41D1 G42.1D3 \
    G43H2 G43.1 G49 G52 G53 G55 G64 G73R1Q1 G80 G81R2 G83 G90 G90.1 G91 G92 G92.2 G93 G94 G98 M3 M66P0 M70 M72 T1M6";
const SCRAPS: &str = "o1 o<a> sub endsub call if else endif while endwhile do repeat endrepeat break continue return M98P1 \
    M99 M2 [ [ ] ] [1] [#1] #1 #<a> = + - * / ** MOD EQ SIN ATAN 0 1 2.5 . , ( ) (debug,#1%d) ; % é X G F1 | | | | | | |";

fn words_of(list: &'static str) -> impl Strategy<Value = &'static str> {
    select(list.split_whitespace().collect::<Vec<_>>())
}

/// Lines that are well formed, though their words need not make sense together.
fn line() -> impl Strategy<Value = String> {
    let word = (words_of("X X X Y Y Y Z Z A I J R @ ^"), -20..20)
        .prop_map(|(letter, value)| format!("{letter}{value}"));
    (words_of(CODES), vec(word, 0..4))
        .prop_map(|(code, words)| format!("{code} {} F50", words.join(" ")))
}

/// Whatever the input, every move is finite and every error can be shown.
fn assert_sound(bytes: &[u8]) {
    let mut reader = file(bytes);
    for _ in 0..20_000 {
        match reader.next().map(|step| step.map(|step| step.action)) {
            None => return,
            Some(Ok(Action::Move(motion))) => {
                assert_finite(&motion);
                assert_eq!(motion.end[4..], [0.0; 5]);
            }
            Some(Ok(_)) => reader.assume_result(),
            Some(Err(error)) => assert_presentable(error),
        }
    }
}

/// An expression in full brackets, and its value.
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaf = (-9..10).prop_map(|value: i32| (value.to_string(), f64::from(value)));
    leaf.prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), 0..3, inner).prop_map(|((left, a), operator, (right, b))| match operator {
            0 => (format!("[{left} + {right}]"), a + b),
            1 => (format!("-[{left} - {right}]"), b - a),
            _ => (format!("[{left} * {right}]"), a * b),
        })
    })
}

fn distance_to_side(point: [f64; 2], [a, b]: [[f64; 2]; 2]) -> f64 {
    let (side, offset) = (
        [b[0] - a[0], b[1] - a[1]],
        [point[0] - a[0], point[1] - a[1]],
    );
    let along = ((offset[0] * side[0] + offset[1] * side[1]) / side[0].hypot(side[1]).powi(2))
        .clamp(0.0, 1.0);
    (offset[0] - along * side[0]).hypot(offset[1] - along * side[1])
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(274), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_bytes_panic(bytes in vec(any::<u8>(), 0..200)) {
        assert_sound(&bytes);
    }

    #[test]
    fn no_jumble_of_the_language_panics(scraps in vec(words_of(SCRAPS), 0..30)) {
        assert_sound(scraps.concat().replace('|', "\n").as_bytes());
    }

    #[test]
    fn no_sequence_of_codes_makes_an_unsound_move(lines in vec(line(), 1..30)) {
        // Lines that are refused are dropped, so that the later ones are reached.
        let mut program = String::new();
        for line in lines {
            let longer = format!("{program}{line}\n");
            assert_sound(longer.as_bytes());
            if drain(&mut file(longer.as_str())).is_ok() {
                program = longer;
            }
        }
    }

    #[test]
    fn a_number_reads_as_the_nearest_float(units in 0..1_000_000u32, decimals in vec(0..10u8, 0..25)) {
        let text = format!("-{units}.{}", decimals.iter().map(u8::to_string).collect::<String>());
        prop_assert_eq!(moves(&format!("G0 X{text}"))[0].end[0], text.parse::<f64>().unwrap());
    }

    #[test]
    fn an_expression_has_the_value_of_its_tree((text, value) in expression()) {
        prop_assert_eq!(moves(&format!("G0 X{text}"))[0].end[0], value);
    }

    #[test]
    fn case_and_spaces_never_matter(line in line()) {
        // A space inside a number is warned of.
        let is_kept = |step: &motiond_gcode::Step| !matches!(&step.action, Action::Warning(text) if text.contains("space"));
        let run = |text: &str| match drain(&mut reader(text)) {
            Ok(steps) => Ok(Vec::from_iter(steps.into_iter().filter(is_kept))),
            Err(error) => Err(error.cause),
        };
        let spread: String = line.to_lowercase().chars().flat_map(|character| [character, ' ']).collect();
        prop_assert_eq!(run(&spread), run(&line.replace(' ', "")));
    }

    #[test]
    fn the_cutter_keeps_its_radius_from_a_star(radii in vec(30.0..60.0f64, 5..12), code in words_of("G41 G42")) {
        let angle = |index: usize| TAU * index as f64 / radii.len() as f64;
        let corners: Vec<_> = radii.iter().enumerate().map(|(i, r)| [r * angle(i).cos(), r * angle(i).sin()]).collect();
        let lines: Vec<_> = corners.iter().map(|[x, y]| format!("X{x:.9} Y{y:.9}")).collect();
        let moves = moves(&format!("F1 G1 {}|{code} D1|{}|G40", lines[0], lines[1..].join("|")));
        for motion in &moves[1..] {
            let gaps = corners.windows(2).map(|side| distance_to_side([motion.end[0], motion.end[1]], [side[0], side[1]]));
            prop_assert!((gaps.fold(f64::MAX, f64::min) - 1.0).abs() < 0.002);
        }
    }
}
