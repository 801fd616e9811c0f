//! Guesses at misspelt words.

use motiond_text::{advice, did_you_mean};

const KEYS: [&str; 5] = ["travel", "max_velocity", "max_jerk", "home", "Clamp"];

#[test]
fn a_slip_a_part_or_another_case_finds_its_word() {
    for (word, meant) in [
        ("travle", "travel"),
        ("max_velocty", "max_velocity"),
        ("maxjerk", "max_jerk"),
        ("jerk", "max_jerk"),
        ("HOMME", "home"),
        ("clmap", "Clamp"),
    ] {
        assert_eq!(advice(word, &KEYS), format!("did you mean `{meant}`?"));
    }
}

#[test]
fn a_word_that_is_like_none_gets_the_list() {
    for word in ["", "x", "spindle", &"z".repeat(1 << 20)] {
        assert_eq!(did_you_mean(word, KEYS), None);
    }
    assert_eq!(advice("z", &["x", "y"]), "write one of `x`, `y`");
    assert_eq!(advice("z", &[]), "there are none");
}

#[test]
fn a_dotted_name_must_be_alike_after_its_dot() {
    let methods = ["mdi", "job.resume", "job.start", "jog.step"];
    for (word, meant) in [
        ("job.run", None),
        ("job.pause", None),
        ("job.strat", Some("job.start")),
        ("jbo.resume", Some("job.resume")),
        ("mid", Some("mdi")),
    ] {
        let advice = meant.map(|name| format!("did you mean `{name}`?"));
        assert_eq!(did_you_mean(word, methods), advice, "{word}");
    }
}

#[test]
fn of_equals_the_first_wins() {
    assert_eq!(advice("in3", &["in2", "in1"]), "did you mean `in2`?");
}
