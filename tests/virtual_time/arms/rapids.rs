//! Rapids in joint space, and the configurations that they end in.

use super::*;

pub(super) const JOINT: &str = "rapids = 'joint'\n";
const SIX_LIMITS: [[u32; 3]; 6] = [
    [250, 1200, 20_000],
    [250, 1000, 20_000],
    [250, 1200, 20_000],
    [320, 2500, 50_000],
    [320, 2500, 50_000],
    [420, 3000, 60_000],
];

/// A small fast arm. More keys of `[kinematics]` may follow.
fn small_six() -> String {
    let travels = [
        [-170, 170],
        [-100, 135],
        [-200, 70],
        [-270, 270],
        [-130, 130],
        [-400, 400],
    ];
    let joints = (0..6).map(|n| {
        let home = if n == 4 { 60 } else { 0 };
        joint(&format!("j{}", n + 1), travels[n], home, SIX_LIMITS[n])
    });
    String::from_iter(joints)
        + "[path]\ntolerance = 0.1\n[kinematics]\nkind = 'six-axis'\n\
           joints = ['j1', 'j2', 'j3', 'j4', 'j5', 'j6']\nlinks = [290, 270, 302, 72]\noffsets = [0, 70, 0]\n"
}

fn small_six_tip(rig: &Rig) -> [f64; 3] {
    small_six_at(six_joints(rig))
}

fn small_six_at(joints: [f64; 6]) -> [f64; 3] {
    let links = [
        [0, 0, 290],
        [0, 0, 270],
        [302, 0, 70],
        [0; 3],
        [0; 3],
        [72, 0, 0],
    ];
    chain_tip(links.map(|it| it.map(f64::from)), joints)
}

fn fast_scara() -> String {
    joint("shoulder", [-132, 132], 0, [420, 4000, 100_000])
        + &joint("elbow", [-150, 150], 90, [720, 7000, 180_000])
        + &joint("z", [-200, 0], 0, [1100, 20_000, 600_000])
        + &joint("wrist", [-360, 360], -90, [2000, 15_000, 400_000])
        + "[kinematics]\nkind = 'double-polar'\njoints = ['shoulder', 'elbow', 'z', 'wrist']\nlinks = [325, 275]\n"
}

/// The joints in each cycle of a job in which they move.
fn poses(rig: &mut Rig, program: &str) -> Vec<[f64; 6]> {
    let mut poses = vec![six_joints(rig)];
    rig.start(program);
    rig.wait_until(|rig| {
        poses.push(six_joints(rig));
        rig.simulation.controller().state == motiond_rt_core::State::Ready
    });
    assert_eq!(rig.finish().reason, None);
    poses.dedup();
    poses
}

/// The least time for a way from rest to rest, by bisection on the top speed.
fn optimum(way: f64, [velocity, acceleration, jerk]: [f64; 3]) -> f64 {
    let ramp = |speed: f64| {
        let top = acceleration.min((speed * jerk).sqrt());
        speed / top + top / jerk
    };
    let (mut low, mut high) = (0.0, velocity);
    for _ in 0..60 {
        let speed = 0.5 * (low + high);
        *if speed * ramp(speed) <= way {
            &mut low
        } else {
            &mut high
        } = speed;
    }
    way / low + ramp(low)
}

#[test]
fn blending_a_pick_and_place_is_never_slower_than_stopping() {
    let cycles = |keys: &str, mode: &str| {
        let mut rig = ready(&(fast_scara() + keys));
        rig.mdi("G0 X400 Y-152.5 Z-100");
        let there = "G0 Z-75\nY152.5\nZ-100\nG4 P0\nG0 Z-75\nY-152.5\nZ-100\nM2\n";
        poses(&mut rig, &format!("{mode}\n{there}")).len() - 1
    };
    let [line, joint] = ["", JOINT].map(|keys| ["G64 P0.05", "G61"].map(|it| cycles(keys, it)));
    assert!(line[0] <= line[1] && line[1] <= 974, "{line:?}");
    assert!(joint[0] <= 937 && joint[0] < joint[1], "{joint:?}");
    // Six ideal moves with stops take 0.937 s. Each starts on a new cycle.
    assert!(joint[1] <= 937 + 6, "{joint:?}");
}

#[test]
fn an_arm_drills_where_its_tolerance_narrows_in_the_middle_of_a_curve() {
    let mut rig = ready(&small_six());
    rig.mdi("G0 X300 Y300 Z300 A0 B0 C0");
    rig.mdi("G0 X150 Y350 Z280");
    let poses = poses(&mut rig, "G99 G81 Z150 R200 F6000\nM2\n");
    let tips = Vec::from_iter(poses.into_iter().map(small_six_at));
    let mut in_hole = tips.iter().filter(|tip| tip[2] < 200.0);
    assert!(in_hole.all(|tip| (tip[0] - 150.0).hypot(tip[1] - 350.0) <= 0.003));
    assert_near(
        tips.iter().map(|tip| tip[2]).fold(f64::MAX, f64::min),
        150.0,
        0.003,
    );
}

#[test]
fn a_joint_rapid_crosses_the_base_where_a_straight_one_is_refused() {
    let program = "G0 X50 Y350\nM2\n";
    let mut rig = ready(&small_six());
    rig.mdi("G0 X50 Y-350 Z300 A0 B0 C0");
    rig.refusal("job.load", json!({"name": "p.ngc", "text": program}));

    let mut rig = ready(&(small_six() + JOINT));
    rig.mdi("G0 X50 Y-350 Z300 A0 B0 C0");
    let seconds = (poses(&mut rig, program).len() - 1) as f64 * PERIOD;
    let swing = 2.0 * 350_f64.atan2(50.0).to_degrees();
    assert_near(seconds, optimum(swing, SIX_LIMITS[0].map(f64::from)), 0.005);
    assert!(distance(small_six_tip(&rig), [50.0, 350.0, 300.0]) < 1e-9);
}

#[test]
fn any_joint_rapid_ends_as_programmed_and_within_a_twentieth_of_the_slowest_joints_time() {
    let (mut rig, mut rng) = (ready(&(small_six() + JOINT)), fastrand::Rng::with_seed(1));
    let mut made = 0;
    while made < 40 {
        let [x, y, z, a, b, c] = [400, 400, 300, 50, 50, 180].map(|it| rng.i32(-it..it));
        let flips = [rng.u8(..4) == 0, rng.bool(), rng.u8(..4) == 0];
        let codes = [0, 1, 2].map(|it| format!("M{}", 230 + 2 * it + usize::from(flips[it])));
        let (z, codes) = (z + 400, codes.join(" "));
        let program = format!("{codes} G0 X{x} Y{y} Z{z} A{a} B{b} C{c}\nM2\n");
        if (rig.try_call("job.load", json!({"name": "p.ngc", "text": program}))).is_err() {
            continue;
        }
        made += 1;
        let poses = poses(&mut rig, &program);
        assert!(distance(small_six_tip(&rig), [x, y, z].map(f64::from)) < 1e-9);
        let [from, to] = [poses[0], poses[poses.len() - 1]];
        let ahead = 270.0 * to[1].to_radians().sin()
            + 302.0 * (to[1] + to[2]).to_radians().cos()
            + 70.0 * (to[1] + to[2]).to_radians().sin();
        let straight = 70_f64.atan2(302.0).to_degrees() - 90.0;
        assert_eq!([to[2] < straight, to[4] < 0.0, ahead < 0.0], flips);

        let ways = [0, 1, 2, 3, 4, 5].map(|n| (to[n] - from[n]).abs());
        let alone = (0..6).map(|n| optimum(ways[n], SIX_LIMITS[n].map(f64::from)));
        let seconds = (poses.len() - 1) as f64 * PERIOD;
        let ratio = seconds / alone.fold(0.0, f64::max);
        assert!((0.998..1.05).contains(&ratio), "{ratio}: {program}");
    }
}

/// On a line the shoulder's velocity and the elbow's acceleration would both bind, which takes 1.27 s.
fn unlike_joints(keys: &str) -> (String, String) {
    let file = joint("shoulder", [-150, 150], 0, [60, 3000, 100_000])
        + &joint("elbow", [-170, 170], 90, [400, 500, 20_000])
        + &joint("z", [-100, 0], 0, [200, 2000, 100_000])
        + "[kinematics]\nkind = 'double-polar'\njoints = ['shoulder', 'elbow']\nlinks = [300, 250]\n"
        + JOINT
        + keys;
    let [x, y, _] = two_links_tip(UNLIKE_END);
    (file, format!("M231 G0 X{x:.9} Y{y:.9}\nG4 P0\nM2\n"))
}

const UNLIKE_END: [f64; 3] = [-60.0, -30.0, 0.0];

#[test]
fn unlike_joints_each_take_their_own_profile_and_give_way_to_a_box() {
    let way = |keys: &str, mode: &str| {
        let (file, program) = unlike_joints(keys);
        let mut rig = ready(&file);
        let poses = poses(&mut rig, &format!("{mode} {program}"));
        assert_joint_limits(&file, &rig);
        assert!(distance(rig.at(), UNLIKE_END) < 1e-6);
        Vec::from_iter(poses.iter().map(|it| [it[0], it[1], it[2]]))
    };
    let least = optimum(60.0, [60.0, 3000.0, 100_000.0]) / PERIOD;
    let [curve, stopping] = ["G64", "G61"].map(|mode| way("", mode));
    assert!(curve.len() <= stopping.len() && (stopping.len() as f64) < 1.05 * least);

    let [x, y, _] = two_links_tip(curve[curve.len() / 4]);
    let [min, max] = [-1.0, 1.0].map(|by| format!("[{}, {}, {}]", x + by, y + by, by));
    let beside = way(
        &format!("keep_out = [{{ min = {min}, max = {max} }}]"),
        "G64",
    );
    let mut tips = beside.iter().map(|&it| two_links_tip(it));
    assert!(tips.all(|it| (it[0] - x).abs().max((it[1] - y).abs()) >= 1.0));
    assert!((beside.len() as f64) < 1.05 * least);
}

#[test]
fn a_slow_wrist_does_not_slow_the_other_joints_where_a_box_keeps_them_on_their_line() {
    let wrist = [100, 150, 15_000];
    let file = joint("shoulder", [-120, 120], 41, [156, 560, 7900])
        + &joint("elbow", [20, 150], 101, [132, 1400, 87_000])
        + &joint("wrist", [-90, 90], 0, wrist)
        + "[kinematics]\nkind = 'double-polar'\njoints = ['shoulder', 'elbow', 'wrist']\nlinks = [300, 250]\n"
        + JOINT;
    let [x, y, _] = two_links_tip([77.0, 36.0, 0.0]);
    let file = file + "keep_out = [{ min = [13.2, 424.7, -inf], max = [73.2, 484.7, inf] }]\n";
    let mut rig = ready(&file);
    let poses = poses(&mut rig, &format!("G0 X{x:.9} Y{y:.9} C132\nM2\n"));
    assert_joint_limits(&file, &rig);
    let least = optimum(19.0, wrist.map(f64::from)) / PERIOD;
    assert!(
        (poses.len() as f64) < 1.05 * least,
        "{} of {least}",
        poses.len()
    );
}

#[test]
fn a_rapid_of_any_unlike_joints_is_within_a_twentieth_of_the_optimum_and_can_be_held() {
    for seed in 0..24 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let limits = [(); 3].map(|()| {
            let velocity = rng.u32(100..600);
            let acceleration = velocity * [2, 5, 15, 40][rng.usize(..4)];
            [velocity, acceleration, acceleration * rng.u32(5..100)]
        });
        let end = [rng.i32(-120..120), rng.i32(10..160), rng.i32(-100..0)].map(f64::from);
        // It ends on the table.
        let file = joint("shoulder", [-150, 150], 0, limits[0])
            + &joint("elbow", [-170, 170], 90, limits[1])
            + &joint("z", [-100, 0], 0, limits[2])
            + "[path]\ntolerance = 0.005\n[kinematics]\nkind = 'double-polar'\n\
               joints = ['shoulder', 'elbow']\nlinks = [300, 250]\n"
            + JOINT
            + &format!(
                "keep_out = [{{ min = [-999, -999, -inf], max = [999, 999, {}] }}]",
                end[2]
            );
        let (mut rig, [x, y, _]) = (ready(&file), two_links_tip(end));
        let seconds = (poses(&mut rig, &format!("G0 X{x:.9} Y{y:.9} Z{}\nM2\n", end[2])).len() - 1)
            as f64
            * PERIOD;
        let ways = [end[0], end[1] - 90.0, end[2]]
            .map(f64::abs)
            .into_iter()
            .zip(limits);
        let alone = ways
            .filter(|it| it.0 > 0.0)
            .map(|(way, it)| optimum(way, it.map(f64::from)));
        let ratio = seconds / alone.fold(0.0, f64::max);
        assert!((0.99..1.04).contains(&ratio), "seed {seed}: {ratio}");

        let mut way = Vec::from_iter(rig.samples.iter().map(|it| it.at));
        way.dedup();
        rig.start("G0 X300 Y250 Z0\nM2\n");
        rig.wait(seconds * (0.1 + 0.4 * rng.f64()));
        rig.order("job.hold");
        rig.wait(1.0);
        _ = rig.try_call("job.resume", json!({}));
        assert_eq!(rig.finish().reason, None);
        assert_joint_limits(&file, &rig);
        // The way back is the same curve, but for the chords between its samples.
        let all = Vec::from_iter(rig.samples.iter().step_by(7).map(|it| it.at));
        assert!(furthest(&all, &way) < 0.01, "seed {seed}");
    }
}

#[test]
fn a_joint_rapid_that_is_planned_anew_in_a_hold_keeps_to_its_curve() {
    let (file, program) = unlike_joints("");
    let [whole, held] = [false, true].map(|holds| {
        let mut rig = ready(&file);
        rig.start(&program);
        if holds {
            rig.wait(0.2);
            rig.order("job.hold");
            rig.wait_for(State::Held);
            for single_block in [true, false] {
                rig.call("job.options", json!({"single_block": single_block}));
                rig.order("job.resume");
                rig.wait(1.5);
            }
        }
        assert_eq!(rig.finish().reason, None);
        assert_joint_limits(&file, &rig);
        assert!(distance(rig.at(), UNLIKE_END) < 1e-6);
        let mut way = Vec::from_iter(rig.samples.iter().map(|it| it.at));
        way.dedup();
        way
    });
    assert!(furthest(&held, &whole) < 0.005);
}

#[test]
fn a_hold_and_single_block_leave_a_joint_rapid_on_its_line() {
    let file = two_links(90) + JOINT;
    let mut rig = ready(&file);
    rig.start("M231 G0 X300 Y250\nG1 X310 F6000\nM2\n");
    rig.wait(0.4);
    rig.order("job.hold");
    rig.wait_for(State::Held);
    jog(&mut rig, "shoulder", -20.0);
    let jogged = rig.samples.len();
    rig.call("job.options", json!({"single_block": true}));
    rig.order("job.resume");
    rig.wait_until(|rig| rig.at()[1] < -90.0 + 1e-9);
    let end = [2.0 * 250_f64.atan2(300.0).to_degrees(), -90.0, 0.0];
    let is_off = |it: &&Sample| furthest(&[it.at], &[[0.0, 90.0, 0.0], end]) > 1e-6;
    let held = rig.samples[jogged].at[1];
    assert!((rig.samples.iter().filter(is_off)).all(|it| it.at[1] == held));
    rig.wait_for(State::Held);
    rig.call("job.options", json!({"single_block": false}));
    rig.order("job.resume");
    assert_eq!(rig.finish().reason, None);
    assert!(distance(two_links_tip(rig.at()), [310.0, 250.0, 0.0]) < 1e-9);
    assert_joint_limits(&file, &rig);
}

#[test]
fn a_joint_takes_the_long_way_round_if_the_short_one_leaves_its_travel() {
    let mut rig = ready(&(fast_scara() + JOINT));
    rig.mdi("G0 X0 Y-500 C10");
    let from = rig.at()[0];
    rig.mdi("G0 X-400 Y200");
    let [shoulder, elbow, _, wrist, ..] = six_joints(&rig);
    assert!(shoulder - from > 200.0, "{from} to {shoulder}");
    assert_near(shoulder + elbow + wrist, 10.0, 1e-9);
}

#[test]
fn a_start_from_a_line_comes_down_in_the_configuration_that_the_job_has_there() {
    for there in ["X400 Y100", "X325 Y275"] {
        let mut rig = ready(&(fast_scara() + JOINT));
        rig.load(&format!(
            "G0 Z-10\nM231\nG0 {there} C0\nG1 Z-50 F6000\nX350\nM2\n"
        ));
        rig.call("job.start", json!({"from_line": 5}));
        assert_eq!(rig.finish().reason, None);
        let mut low = rig.samples.iter().filter(|it| it.at[2] < -10.0);
        assert!(rig.at()[2] == -50.0 && low.all(|it| it.at[1] < -30.0));
    }
}

#[test]
fn a_start_before_a_change_of_configuration_undoes_it() {
    let mut rig = ready(&(fast_scara() + JOINT));
    rig.start("G0 X400 Y0 Z-10\nG1 Z-50 F6000\nX350\nG0 Z-10\nM231 G0 Y100\nG4 P1\nM2\n");
    rig.wait_until(|rig| rig.at()[1] < -30.0);
    rig.order("job.abort");
    rig.wait_for(State::Ready);
    let from = rig.samples.len();
    rig.call("job.start", json!({"from_line": 3}));
    assert_eq!(rig.finish().reason, None);
    let low = Vec::from_iter(rig.samples[from..].iter().filter(|it| it.at[2] < -11.0));
    assert!(!low.is_empty() && low.iter().all(|it| it.at[1] > 30.0));
}

#[test]
fn six_axes_cross_the_base_to_a_start_line_and_drill_straight() {
    let mut rig = ready(&(small_six() + JOINT));
    rig.mdi("G0 X50 Y-350 Z300 A0 B0 C0");
    rig.load("G0 X50 Y350 Z300 A0 B0 C0\nG1 Z280 F6000\nG98 G81 X150 Z150 R200\nM2\n");
    rig.call("job.start", json!({"from_line": 3}));
    let mut tips = Vec::new();
    rig.wait_until(|rig| {
        tips.push(small_six_tip(rig));
        rig.simulation.controller().state == motiond_rt_core::State::Ready
    });
    assert_eq!(rig.finish().reason, None);
    tips.retain(|tip| tip[2] < 299.0);
    let way = [
        [50, 350, 300],
        [50, 350, 280],
        [150, 350, 280],
        [150, 350, 150],
    ];
    assert!(furthest(&tips, &way.map(|it| it.map(f64::from))) <= 0.1);
}

#[test]
fn a_configuration_that_cannot_be_had_is_refused_before_moving() {
    let joint = two_links(90) + JOINT;
    for (file, lines, words) in [
        (
            &joint,
            "M231\nG1 X400 F600",
            ":2: the arm is not in the configuration of M231",
        ),
        (&two_links(90), "M231 G0 X400", "kinematics.rapids"),
        (&joint, "M233", "no wrist for M233"),
        (&machine(""), "M230", "no elbow for M230"),
        (&joint, "M230 M231", "conflicts"),
        (&joint, "G0 X550 Y0", "with its elbow straight"),
        (&joint, "G0 X551 Y0", "out of the arm's reach"),
        (&joint, "M231 G0 X-400 Y100", "axis shoulder"),
    ] {
        let (mut rig, text) = (ready(file), format!("{lines}\nM2\n"));
        let refusal = rig.refusal("job.load", json!({"name": "p.ngc", "text": text}));
        assert_says(&refusal.to_string(), &[words]);
    }
}

#[test]
fn a_configuration_does_not_outlast_its_line_of_mdi() {
    let mut rig = ready(&(two_links(0) + JOINT));
    rig.mdi("M231 G0 X400 Y0");
    assert!(rig.at()[1] < 0.0);
    jog(&mut rig, "elbow", 170.0);
    rig.run("G0 X400 Y0\nM2\n");
    assert!(rig.at()[1] > 0.0);
}

#[test]
fn check_gives_a_joint_rapid_for_the_tool() {
    let file = two_links(90) + JOINT;
    let folder = Folder::with(&[("a.toml", &file), ("p.ngc", "G0 X400 Y-50\nM2\n")]);
    let moves = folder.motiond("check p.ngc --machine a.toml --moves");
    assert_says(&moves.stdout, &[r#""x":400.0,"y":-50.0"#]);
}
