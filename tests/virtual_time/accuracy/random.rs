//! Everything at once, under an operator who does anything. `ACCURACY_SEEDS=200` soaks it.

use fastrand::Rng;

use super::*;
use crate::virtual_time::late_cycles::random_gap;

fn seeds() -> u64 {
    std::env::var("ACCURACY_SEEDS").map_or(6, |it| it.parse().unwrap())
}

fn program(random: &mut Rng) -> (String, [f64; 3]) {
    let (mut text, mut at) = (String::new(), [0.0; 3]);
    for _ in 0..12 {
        let reach = [0.01, 0.3, 15.0][random.usize(..3)];
        for place in &mut at {
            let way = f64::from(random.i32(-1000..=1000)) * reach / 1000.0;
            *place += way * f64::from(random.u8(..3).min(1));
        }
        let code = ["G0", "G64 G1", "G64 G1", "G61.1 G1"][random.usize(..4)];
        let ([x, y, z], feed) = (at, random.u32(1500..12_000));
        text += &format!("{code} X{x:.5} Y{y:.5} Z{z:.5} F{feed}\n");
        if random.u8(..3) == 0 {
            let [i, j] = [(); 2].map(|()| f64::from(random.i32(100..4000)) / 1000.0);
            text += &format!("G{} I{i} J-{j} F{}\n", random.u8(2..=3), feed / 3);
        }
    }
    (text + "M2\n", at)
}

#[test]
fn the_slide_is_true_in_every_cycle_whatever_the_program_and_the_operator_do() {
    for seed in 0..seeds() {
        println!("seed {seed}");
        let mut random = Rng::with_seed(seed);
        let shaping = format!("{PLAY}\nresonance.frequency = {}", random.u32(8..40));
        let keys = [(); 3].map(|()| {
            if seed % 2 == 1 && random.bool() {
                &shaping
            } else {
                PLAY
            }
        });
        let mut mill = Mill::new(&machine_with(keys, [PLAY; 3], ""), &[]);
        let blending = ["G64 G1", "G64 P0.5 G1"][usize::from(seed % 3 == 2)];
        mill.start(&program(&mut random).0.replace("G64 G1", blending));
        while mill.rig.status().state != State::Ready {
            let (method, params) = match (mill.rig.status().state, random.u8(..3)) {
                (State::Held, _) => ("job.resume", json!({})),
                (_, 0) => ("job.hold", json!({})),
                _ => ("feed.override", json!({"percent": random.u32(40..=150)})),
            };
            let call = motiond_api::Call::parse(method, Some(params)).unwrap();
            mill.rig.simulation.submit(call);
            mill.wait(random.u32(20..300));
        }
        assert_eq!(mill.finish().reason, None);
        mill.assert_true();
    }
}

#[test]
fn the_motors_keep_their_limits_and_the_tool_ends_in_its_place() {
    let table =
        "position,forward error,reverse error\n-90,0,0.03\n-10,0.02,0.06\n15,-0.01,0\n90,0,0.05";
    let errors = [
        "pitch_error = 'x.csv'",
        "backlash = 0.1\ncross_error.x = 1e-3",
        "backlash = 0.02",
    ];
    for seed in 0..seeds() {
        println!("seed {seed}");
        let mut random = Rng::with_seed(seed);
        let keys = errors.map(|it| match random.bool() {
            true => format!("{it}\nresonance.frequency = {}", random.u32(8..90)),
            false => it.to_owned(),
        });
        let machine = machine_with(keys.each_ref().map(String::as_str), errors, "");
        let mut mill = Mill::new(&machine, &[("x.csv", table)]);
        let (text, end) = program(&mut random);
        mill.start(&text);
        while mill.rig.status().state != State::Ready {
            let (method, params) = match (mill.rig.status().state, random.u8(..4)) {
                (State::Held, 0) if mill.rig.simulation.controller().at_rest => {
                    let axis = ["x", "y", "z"][random.usize(..3)];
                    (
                        "jog.step",
                        json!({"axis": axis, "distance": random.f64() - 0.5}),
                    )
                }
                (State::Held, _) => ("job.resume", json!({})),
                (_, 0) => ("job.hold", json!({})),
                (_, 1) => ("sim.fault", random_gap(&mut random)),
                _ => ("feed.override", json!({"percent": random.u32(40..=150)})),
            };
            // One that comes as the job ends, or as a jog goes on, is refused.
            let call = motiond_api::Call::parse(method, Some(params)).unwrap();
            mill.rig.simulation.submit(call);
            mill.wait(random.u32(20..300));
        }
        assert_eq!(mill.finish().reason, None);
        mill.assert_tool_at(end, 0.002);
        mill.assert_motors_within_limits();
    }
}
