use motiond_config::Machine;

use super::{Digest, Heading, page};
use crate::process::trace_layout;

/// 32 axes, and as many inputs and outputs as a machine may have, with names of the longest.
fn largest_machine() -> Machine {
    let limits = "travel = [-2, 2]\nmax_velocity = 1\nmax_acceleration = 1\nmax_jerk = 1";
    let axes = ["x", "y", "z"].map(String::from).into_iter();
    let axes = axes.chain((3..32).map(|number| format!("axis{number}")));
    let mut text = String::from_iter(axes.map(|name| format!("[axes.{name}]\n{limits}\n")));
    text += "[io]\n";
    for (kind, count) in [
        ("inputs", 60),
        ("outputs", 60),
        ("analog_inputs", 16),
        ("analog_outputs", 16),
    ] {
        let names = Vec::from_iter((0..count).map(|number| format!("{kind}{number:016}")));
        text += &format!("{kind} = {names:?}\n");
    }
    Machine::parse(&text, "m.toml").unwrap()
}

/// The top of the first curve after some words, in the strip's unit.
fn highest_drawn(page: &str, after: &str) -> f64 {
    let strip = page.split("<figure").find(|it| it.contains(after)).unwrap();
    let quoted = |key: &str| strip.split_once(key).unwrap().1.split('"').next().unwrap();
    let [low, high] =
        ["data-low=\"", "data-high=\""].map(|key| quoted(key).parse::<f64>().unwrap());
    let mut top = f64::MAX;
    for run in quoted("c0\" d=\"").split('M') {
        let spaced = run.replace(['l', 'z'], " ").replace('-', " -");
        let mut level = 0.0;
        for step in spaced.split_whitespace().skip(1).step_by(2) {
            level += step.parse::<f64>().unwrap();
            top = top.min(level);
        }
    }
    high - (high - low) * top / 10_000.0
}

#[test]
fn a_day_of_noise_on_every_signal_is_under_5_mb_and_keeps_a_spike_of_one_cycle() {
    let machine = largest_machine();
    let columns = trace_layout(&machine).names();
    let mut digest = Digest::new(&machine, &columns);
    let spiky = columns
        .iter()
        .position(|it| it == "io.analog_inputs0000000000000007");
    let mut random = fastrand::Rng::with_seed(1);
    // Four cycles in every 10 s give each slice all its rates, and a size of its own.
    for cycle in (0..8640).flat_map(|burst| (0..4).map(move |row| burst * 10_000 + row)) {
        let size = f64::from((cycle / 10_000 * 7919 % 101) as u32) / 100.0;
        let mut row = Vec::from_iter(columns.iter().map(|_| size * (random.f64() - 0.5)));
        if cycle == 61_230_002 {
            row[spiky.unwrap()] = 9.75;
        }
        digest.record(cycle, &row);
    }
    let slices = digest.axes[0].strips[3].curves[0].envelope.slices.len();
    assert!((5120..=10_240).contains(&slices), "{slices}");

    let heading = Heading {
        facts: vec![("cut", "\"".repeat(10_000)); 1000],
        ..Heading::default()
    };
    let page = page(&heading, digest).unwrap();
    assert!(page.len() < 5_000_000, "{}", page.len());
    let spike = highest_drawn(&page, "analog_inputs0000000000000007");
    assert!((spike - 9.75).abs() < 0.001, "{spike}");
    assert!(page.contains("(24 h 0 min)") || page.contains("(23 h 59 min)"));
}

#[test]
fn rates_are_those_of_a_cubic_and_missing_rows_make_no_spike() {
    let text =
        "[axes.x]\ntravel = [0, 900]\nmax_velocity = 400\nmax_acceleration = 100\nmax_jerk = 61";
    let machine = Machine::parse(text, "m.toml").unwrap();
    let mut digest = Digest::new(&machine, &["x_cmd", "x_act"].map(String::from));
    for cycle in (0..=2000).filter(|cycle| !(500..700).contains(cycle)) {
        let x = 10.0 * (cycle as f64 / 1e3).powi(3);
        digest.record(cycle, &[x, x + 0.25]);
    }
    let strips = &digest.axes[0].strips;
    let peaks = strips
        .iter()
        .map(|it| it.curves[0].envelope.peak().unwrap().0);
    // Backward differences are half a cycle and one cycle late.
    let expected = [80.0, 30.0 * 1.9995_f64.powi(2), 60.0 * 1.999, 60.0, -0.25];
    for (peak, expected) in peaks.zip(expected) {
        assert!((peak - expected).abs() < 1e-3, "{peak} is not {expected}");
    }
    let page = page(&Heading::default(), digest).unwrap();
    assert!(page.contains("Over the limit — Axis x: acceleration."));
    assert!(page.contains("200 cycles"));
}
