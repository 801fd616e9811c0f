//! Any tool, at any angle, moved in any way. `TOOL_WAIT_SEEDS=0..200` soaks it.

use fastrand::Rng;
use motiond_api::State;
use serde_json::json;

use super::rapids::has_collided;
use super::{lathe, ready, refusal, sine};
use crate::support::{Rig, assert_says};
use crate::virtual_time::handwheel::{Hand, select};

const MOVES: u32 = 25;

/// From the bar to the edge of tool 1, which is `arm` mm from its pivot.
fn gap([x, _, b]: [f64; 3], diameter: f64, arm: f64) -> f64 {
    x + arm * (1.0 - b.to_radians().cos()) - diameter / 2.0 * sine(b) - 10.0
}

fn seeds() -> std::ops::Range<u64> {
    let seeds = std::env::var("TOOL_WAIT_SEEDS").unwrap_or_else(|_| "0..6".into());
    let (first, last) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..last.parse().unwrap()
}

fn settle(rig: &mut Rig) {
    rig.wait(0.01);
    rig.wait_for(State::Ready);
}

#[test]
fn no_rapid_jog_or_handwheel_takes_the_edge_into_the_clearance() {
    let (mut taken, mut refused) = (0, 0);
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let (diameter, arm) = (1.0 + 24.0 * random.f64(), [0.0, 8.0][seed as usize % 2]);
        let correction = ["exact", "half-diameter", "max-angle"][seed as usize % 3];
        let pivot = if arm > 0.0 { "pivot = { x = 8 }" } else { "" };
        let more = format!("correction = '{correction}'\n{pivot}\n[handwheels.pendant]");
        let (mut rig, mut hand) = (ready(&lathe(diameter, &more)), Hand::default());
        rig.mdi("M61 Q1");
        rig.mdi("G0 Z-50");
        select(&mut rig, "b", 100);
        for _ in 0..MOVES {
            let (x, b) = (
                8.0 + (6.0 + diameter) * random.f64(),
                170.0 * random.f64() - 55.0,
            );
            let z = -30.0 - 30.0 * random.f64();
            let mdi = |line: String| ("mdi", json!({"line": line}));
            let (method, params) = match random.u32(..9) {
                0 => mdi("M200".into()),
                1 => mdi(format!("G0 B{b:.3}")),
                2 | 3 => mdi(format!("G0 X{x:.3}")),
                4 => mdi(format!("G0 X{x:.3} Z{z:.3} B{b:.3}")),
                5 => (
                    "jog.step",
                    json!({"axis": "b", "distance": b - rig.at()[2], "speed": 200}),
                ),
                6 => ("jog.start", json!({"axis": "b", "velocity": b - 30.0})),
                7 => mdi(format!("G0 M201 Q{:.3}", 8.0 * random.f64() - 4.0)),
                _ => {
                    hand.turn(&mut rig, (1600.0 * random.f64() - 800.0).round(), 0.5);
                    settle(&mut rig);
                    continue;
                }
            };
            let outcome = rig.try_call(method, params);
            *(if outcome.is_ok() {
                &mut taken
            } else {
                &mut refused
            }) += 1;
            if method == "mdi" && outcome.is_ok() {
                assert_eq!(rig.finish().reason, None);
            }
            settle(&mut rig);
        }
        // A word may be 0.005 short, and the tip keeps to its path within the tolerance.
        let least = rig
            .samples
            .iter()
            .map(|it| gap(it.at, diameter, arm))
            .fold(f64::MAX, f64::min);
        assert!(least > 0.5 - 0.025, "seed {seed}: {least}");
        assert_eq!(rig.status().processes.tool_wait.unwrap().collision, None);
        rig.assert_within_limits();
    }
    assert!(
        refused > 0 && taken > 2 * refused,
        "{taken} taken, {refused} refused"
    );
}

/// Drilling, turning or boring, a bare rapid, or a groove from outside or inside. Many strike the bar.
fn random_operation(random: &mut Rng) -> String {
    let radii = [1.5, 3.0, 4.0, 6.0, 7.0, 7.5, 8.5, 9.0, 13.0];
    let [x, other] = [(); 2].map(|()| random.choice(radii).unwrap());
    let (z, g) = (random.choice([-2, -5, -8, -13]).unwrap(), random.u8(..2));
    let off = random.choice([x, x - 0.5, x + 0.5, 13.0]).unwrap();
    match random.u8(..5) {
        0 => format!("G0 X0\nG1 Z{z}\nG0 Z2\n"),
        1 => format!("G0 X{x}\nG1 Z{z}\nG{g} X{off}\nG0 Z2\n"),
        2 => format!("G0 X{x}\nZ{z}\nZ2\n"),
        3 => format!("G0 X13\nZ{z}\nG{g} X{x}\nG0 X13\nZ2\n"),
        _ => format!("G0 X{x}\nZ{z}\nG1 X{other}\nG0 X{x}\nZ2\n"),
    }
}

#[test]
fn no_job_that_the_check_lets_through_collides_in_solid_bar_tube_or_bar_of_unknown_kind() {
    for seed in seeds() {
        let bore = ["", "bar_bore = 0", "bar_bore = 7"][seed as usize % 3];
        let keys = format!("bar_end = 0\n{bore}\n[spindle]\nmax_speed = 3000");
        let (mut rig, mut random) = (ready(&lathe(10.0, &keys)), Rng::with_seed(seed));
        let mut job = String::from("G18 M61 Q3\nS500 M3\nF9000\nG0 Z2\n");
        for _ in 0..9 {
            let longer = job.clone() + &random_operation(&mut random);
            let file = json!({"name": "part.ngc", "text": format!("{longer}M2\n")});
            if rig.try_call("job.load", file).is_ok() {
                job = longer;
            }
        }
        rig.run(&format!("{job}M2\n"));
        assert!(
            job.contains("G1") && !has_collided(&mut rig),
            "seed {seed}: {job}"
        );
    }
}

#[test]
fn a_handwheel_swings_a_tool_that_does_not_wait_up_to_the_clearance_and_back() {
    let (mut rig, mut hand) = (ready(&lathe(10.0, "[handwheels.pendant]")), Hand::default());
    rig.mdi("M61 Q1");
    rig.mdi("G0 X13");
    select(&mut rig, "b", 100);
    for (detents, angle) in [(500.0, 30.0), (-900.0, -30.0)] {
        hand.turn(&mut rig, detents, 3.0);
        assert!((rig.at()[2] - angle).abs() < 0.11, "{:?}", rig.at());
    }
    assert!(
        rig.samples
            .iter()
            .all(|it| gap(it.at, 10.0, 0.0) > 0.5 - 1e-6)
    );
}

#[test]
fn x_is_not_jogged_in_under_a_swing_that_it_had_room_for() {
    let mut rig = ready(&lathe(10.0, ""));
    rig.mdi("M61 Q1");
    rig.call(
        "jog.step",
        json!({"axis": "b", "distance": 90, "speed": 20}),
    );
    let inwards = |distance: f64| json!({"axis": "x", "distance": -distance});
    assert_says(
        &rig.refusal("jog.step", inwards(25.0)).message,
        &["still moves"],
    );
    rig.call("jog.step", inwards(24.0));
}

#[test]
fn a_swing_after_a_cut_a_rapid_with_a_swing_and_a_swing_out_of_a_hole_are_refused() {
    let mut rig = ready(&lathe(25.0, ""));
    for moves in ["M200\nG1 X6 F300\nG0 X10.5\nG0 B60", "G0 X10.5 B45"] {
        assert_says(
            &refusal(&mut rig, &format!("M61 Q1\n{moves}\nM2\n")),
            &["clearance"],
        );
    }
    let mut rig = ready(motiond_config::preset("swiss-lathe").unwrap().machine);
    let job = "T3 M6\nG0 Z-18\nG0 B-20\nG1 M201 Q-5 F300\nG0 M201 Q5\nG0 B-70\nM2\n";
    assert_says(&refusal(&mut rig, job), &[":6:", "clearance"]);
}
