//! The live correction, judged by every cycle's setpoints.

use fastrand::Rng;
use motiond_rt_core::path::Pace;
use motiond_rt_core::tool_wait::{Arm, Dip, Swing, SwingDrive, WaitGeometry};
use motiond_rt_core::*;

use crate::rig::{Rig, X, mill};

/// The rig's second axis is the swivel.
const B: usize = 1;
const BASE: f64 = 10.5;

fn lathe() -> Settings {
    let mut settings = mill();
    settings.axes[B].slot = Some(4);
    settings.axes[B].limits.travel = [-200.0, 200.0];
    settings
}

fn geometry(dip: Dip) -> WaitGeometry {
    WaitGeometry {
        approach: 0,
        swivel: 4,
        base: BASE,
        dip,
        arm: Arm::default(),
    }
}

/// The wait position, from the table of corrections and a rotation of the arm.
fn needed(geometry: &WaitGeometry, angle: f64) -> f64 {
    let (sin, cos) = angle.to_radians().sin_cos();
    let Arm { x, z } = geometry.arm;
    let dip = match geometry.dip {
        Dip::Sine(radius) => radius * sin.abs(),
        Dip::Step(_) if angle.abs() <= 1e-6 => 0.0,
        Dip::Step(step) => step,
    };
    BASE + dip - (x * cos + z * sin - x)
}

fn waiting(settings: Settings, geometry: WaitGeometry) -> Rig {
    let mut rig = Rig::homed(settings);
    rig.jog_by(X, BASE - rig.axis(X).commanded).unwrap();
    rig.jog_by(B, -rig.axis(B).commanded).unwrap();
    rig.settle();
    rig.push(Action::Wait(Some(geometry)));
    rig.push(Action::End);
    rig.ask(Command::Start).unwrap();
    rig.until_state(State::Ready);
    rig.trace.clear();
    rig
}

fn start_swing(rig: &mut Rig, geometry: WaitGeometry, to: f64, speed: f64) {
    rig.ask(Command::Discard).unwrap();
    let pace = Pace::Feed;
    let drive = SwingDrive::Alone { speed, pace };
    rig.push(Action::Swing(Swing {
        stance: geometry,
        to,
        drive,
    }));
    rig.push(Action::End);
    rig.ask(Command::Start).unwrap();
}

fn jog(rig: &mut Rig, axis: usize, velocity: f64) -> Result<(), Refusal> {
    let jog = Jog::Continuous {
        velocity,
        keep_alive: 5.0,
    };
    rig.ask(Command::Jog { axis, jog })
}

fn is_waiting(rig: &Rig) -> bool {
    rig.status().processes.tool_wait.waiting
}

#[track_caller]
fn assert_always_clear(rig: &Rig, geometry: &WaitGeometry) {
    rig.assert_within_limits();
    for row in &rig.trace {
        let (x, angle) = (row[X].commanded, row[B].commanded);
        let short = needed(geometry, angle) - x;
        assert!(short < 1e-7, "{short} short at B{angle}: {geometry:?}");
    }
}

#[track_caller]
fn assert_closed_in(rig: &Rig, geometry: &WaitGeometry) {
    let wanted = needed(geometry, rig.axis(B).commanded);
    let x = rig.axis(X).commanded;
    assert!((x - wanted).abs() < 1e-9, "X{x} for {wanted}: {geometry:?}");
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

fn random_machine(random: &mut Rng) -> (Settings, WaitGeometry) {
    let mut settings = lathe();
    for axis in [X, B] {
        let limits = &mut settings.axes[axis].limits;
        limits.velocity = between(random, 60.0, 300.0);
        limits.acceleration = between(random, 200.0, 3000.0);
        limits.jerk = limits.acceleration / between(random, 0.001, 0.1);
    }
    let radius = between(random, 0.1, 25.0);
    let mut geometry = geometry([Dip::Sine(radius), Dip::Step(radius)][random.usize(..2)]);
    if random.usize(..3) == 0 {
        geometry.arm.x = between(random, -60.0, 0.0);
        geometry.arm.z = between(random, -20.0, 20.0);
    }
    (settings, geometry)
}

/// Starts a swing or a jog, and cuts it short in one of all the ways that there are.
fn swing_at_random(rig: &mut Rig, geometry: WaitGeometry, random: &mut Rng) {
    let is_job = random.bool();
    if is_job {
        let to = [0.0, 90.0, between(random, -130.0, 130.0)][random.usize(..3)];
        start_swing(rig, geometry, to, between(random, 80.0, 400.0));
    }
    for _ in 0..3 {
        if !is_job {
            jog(rig, B, between(random, -300.0, 300.0)).unwrap();
        }
        rig.run(random.u32(1..150));
        let command = match random.usize(..4) {
            0 => Command::Hold,
            1 => Command::Resume,
            _ => Command::FeedOverride(between(random, 0.0, 1.5)),
        };
        rig.send(command);
    }
    rig.run(random.u32(1..150));
    rig.ask(Command::Abort).unwrap();
    rig.settle();
}

#[test]
fn the_clearance_and_the_limits_hold_through_any_swing_that_is_cut_short() {
    for seed in 0..120 {
        let mut random = Rng::with_seed(seed);
        let (settings, geometry) = random_machine(&mut random);
        let mut rig = waiting(settings, geometry);
        for _ in 0..5 {
            swing_at_random(&mut rig, geometry, &mut random);
            assert_eq!(rig.cause(), None, "seed {seed}");
            assert_closed_in(&rig, &geometry);
        }
        assert_always_clear(&rig, &geometry);
    }
}

#[test]
fn the_clearance_holds_when_a_fault_brakes_both_axes() {
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let (settings, geometry) = random_machine(&mut random);
        let mut rig = waiting(settings, geometry);
        start_swing(&mut rig, geometry, 120.0, 300.0);
        rig.run(random.u32(1..400));
        rig.ask(Command::Fail(JobFailure::Stalled)).unwrap();
        rig.settle();
        assert_always_clear(&rig, &geometry);
    }
}

#[test]
fn the_highest_wait_position_of_a_swing_is_that_of_a_fine_search() {
    let mut random = Rng::with_seed(1);
    for _ in 0..200 {
        let (_, geometry) = random_machine(&mut random);
        let [from, to] = [(); 2].map(|()| between(&mut random, -400.0, 400.0));
        let angles = (0..=4000).map(|step| from + (to - from) * f64::from(step) / 4000.0);
        let found = angles.fold(f64::MIN, |most, angle| most.max(needed(&geometry, angle)));
        let excess = geometry.highest(from, to) - found;
        assert!((-1e-9..1e-3).contains(&excess), "{from} to {to}: {excess}");
    }
}

#[test]
fn a_quick_approach_axis_costs_the_swivel_no_time_and_a_slow_one_holds_it_back() {
    let seconds = |radius, velocity| {
        let (mut settings, geometry) = (lathe(), geometry(Dip::Sine(radius)));
        settings.axes[X].limits.velocity = velocity;
        let mut rig = waiting(settings, geometry);
        start_swing(&mut rig, geometry, 30.0, 200.0);
        let seconds = rig.until(|rig| rig.axis(B).commanded == 30.0);
        assert_always_clear(&rig, &geometry);
        seconds
    };
    assert!(seconds(5.0, 200.0) <= seconds(0.0, 200.0) + 0.003);
    // 2.5 mm at 2 mm/s.
    assert!((1.25..1.35).contains(&seconds(5.0, 2.0)));
}

#[test]
fn a_slow_swing_backs_the_tool_off_little_more_than_it_needs() {
    let geometry = geometry(Dip::Sine(5.0));
    let mut rig = waiting(lathe(), geometry);
    start_swing(&mut rig, geometry, 20.0, 10.0);
    rig.until_state(State::Ready);
    let spare = |row: &[AxisStatus; 3]| row[X].commanded - needed(&geometry, row[B].commanded);
    assert!(rig.trace.iter().all(|row| spare(row) < 0.15));
}

#[test]
fn a_jog_that_needs_more_travel_is_refused_or_ends_where_the_travel_does() {
    let (mut settings, geometry) = (lathe(), geometry(Dip::Sine(5.0)));
    settings.axes[X].limits.travel[1] = 13.0;
    let mut rig = waiting(settings, geometry);
    assert!(matches!(rig.jog_by(B, 31.0), Err(Refusal::Process(_))));
    assert!(matches!(rig.jog_by(B, 170.0), Err(Refusal::Process(_))));
    rig.run(10);
    assert_eq!([X, B].map(|axis| rig.axis(axis).commanded), [BASE, 0.0]);

    jog(&mut rig, B, -100.0).unwrap();
    rig.settle();
    assert!((rig.axis(B).commanded + 30.0).abs() < 1e-6);
    assert!(jog(&mut rig, B, -100.0).is_err());
    assert_eq!(rig.cause(), None);
    assert_always_clear(&rig, &geometry);
}

#[test]
fn a_jog_of_the_approach_axis_ends_the_wait_but_not_in_a_swing() {
    let mut rig = waiting(lathe(), geometry(Dip::Sine(5.0)));
    rig.jog_by(B, 30.0).unwrap();
    assert_eq!(jog(&mut rig, X, -10.0), Err(Refusal::Moving { axis: B }));
    rig.settle();
    rig.jog_by(X, 7.0).unwrap();
    rig.settle();
    assert!(!is_waiting(&rig));
    rig.jog_by(B, 60.0).unwrap();
    rig.settle();
    assert!((rig.axis(X).commanded - 20.0).abs() < 1e-9);
}

#[test]
fn a_resumed_swing_waits_again_after_both_axes_were_jogged_away() {
    let geometry = geometry(Dip::Sine(5.0));
    let mut rig = waiting(lathe(), geometry);
    start_swing(&mut rig, geometry, 30.0, 20.0);
    rig.run(200);
    rig.ask(Command::Hold).unwrap();
    assert_closed_in(&rig, &geometry);
    for (axis, distance) in [(X, 5.0), (B, 86.0)] {
        rig.jog_by(axis, distance).unwrap();
        rig.settle();
    }
    rig.ask(Command::Resume).unwrap();
    rig.until_state(State::Ready);
    assert_eq!(rig.axis(B).commanded, 30.0);
    assert_closed_in(&rig, &geometry);
    assert_always_clear(&rig, &geometry);
}

#[test]
fn the_swivel_of_a_waiting_tool_is_homed_only_with_the_approach_axis() {
    let mut rig = waiting(lathe(), geometry(Dip::Sine(5.0)));
    assert!(rig.ask(Command::Home { axes: 1 << B }).is_err());
    assert!(is_waiting(&rig));
    rig.ask(Command::Home { axes: u32::MAX }).unwrap();
    assert!(!is_waiting(&rig));
}
