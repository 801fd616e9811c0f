//! G64 against G61 on random arms. `ARM_SEEDS=200` soaks it.

use fastrand::Rng;

use super::rapids::JOINT;
use super::*;

fn magnitude(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

/// A polar, a double-polar or a six-axis arm with the same `mechanics` in each joint, and a place well
/// inside its reach.
fn arm(rng: &mut Rng, kind: u64, mechanics: &str) -> (String, [f64; 3]) {
    let (joints, keys, middle): (&[(&str, i32)], _, _) = match kind {
        0 => (
            &[("table", 0), ("slide", 150), ("z", 0)],
            "kind = 'polar'\njoints = ['table', 'slide']",
            [150.0, 0.0, 0.0],
        ),
        1 => (
            &[("shoulder", 0), ("elbow", 90), ("z", 0)],
            "kind = 'double-polar'\njoints = ['shoulder', 'elbow']\nlinks = [300, 250]",
            [300.0, 250.0, 0.0],
        ),
        _ => (
            &[
                ("j1", 0),
                ("j2", 0),
                ("j3", 0),
                ("j4", 0),
                ("j5", 60),
                ("j6", 0),
            ],
            "kind = 'six-axis'\njoints = ['j1', 'j2', 'j3', 'j4', 'j5', 'j6']\nlinks = [290, 270, 302, 72]",
            [338.0, 0.0, 498.0],
        ),
    };
    let axes = joints.iter().map(|&(name, home)| {
        let velocity = magnitude(rng, 100.0, 600.0);
        let acceleration = velocity * magnitude(rng, 4.0, 20.0);
        let limits = [
            velocity,
            acceleration,
            acceleration * magnitude(rng, 10.0, 100.0),
        ];
        joint(
            name,
            [home - 170, home + 170],
            home,
            limits.map(|it| it as u32),
        ) + mechanics
    });
    let file = String::from_iter(axes) + "[kinematics]\n" + keys + "\n";
    (file + if rng.bool() { JOINT } else { "" }, middle)
}

#[test]
fn blending_is_never_slower_than_stopping_on_any_arm() {
    for seed in 0..std::env::var("ARM_SEEDS").map_or(36, |it| it.parse().unwrap()) {
        let mut rng = Rng::with_seed(seed);
        let mechanics = [
            "",
            "backlash = 0.002\n",
            "resonance = { frequency = 40, damping = 0.05 }\n",
        ];
        let (mut file, middle) = arm(&mut rng, seed % 3, mechanics[seed as usize / 3 % 3]);
        if seed % 18 == 2 {
            file = file.replace(JOINT, "")
                + "[surface_following]\nstiffness = 100\nmax_force = 150\nclear_z = 100\n";
        }
        let feed = magnitude(&mut rng, 10_000.0, 60_000.0);
        let moves = String::from_iter((0..rng.u8(1..4)).map(|_| {
            let [x, y, z] = middle.map(|it| it + 120.0 * (rng.f64() - 0.5));
            format!("G{} X{x:.3} Y{y:.3} Z{z:.3} F{feed:.0}\n", rng.u8(..2))
        }));
        let blending = format!("G64 P{:.4}", magnitude(&mut rng, 0.001, 0.5));
        let [feed, rapid] = [[100, 100], [100, 100], [60, 60], [50, 100]][rng.usize(..4)];
        let [blended, stopped] = [&blending[..], "G61"].map(|mode| {
            let mut rig = ready(&file);
            rig.call("feed.override", json!({"percent": feed}));
            rig.call("rapid.override", json!({"percent": rapid}));
            rig.run(&format!("{mode}\n{moves}M2\n"));
            rig.samples.len()
        });
        assert!(blended <= stopped, "seed {seed}: {blended} > {stopped}");
    }
}
