//! What a user sees: times, stops, overrides and outputs. Every run is also judged cycle by cycle.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use motiond_planner::{Move, Planner, Speed};
use motiond_rt_core::Limits;
use motiond_rt_core::path::Switching;

use crate::rig::{
    Conditions, Cycle, LASER, MILL, MILL_AXIS, Machine, arc, at, distance, line, point, rapid,
    stopping,
};

fn seconds(cycles: &[Cycle]) -> f64 {
    cycles
        .windows(2)
        .filter(|pair| pair[0].position != pair[1].position)
        .count() as f64
        * MILL.period
}

fn square() -> Vec<Move> {
    [[100.0, 0.0], [100.0, 100.0], [0.0, 100.0], [0.0, 0.0]]
        .map(|corner| line(&corner))
        .into()
}

/// A circle through the origin in `count` chords, rounded to four decimals.
fn polygon(radius: f64, count: u32) -> Vec<Move> {
    let corner = |angle: f64| {
        [radius * angle.cos() - radius, radius * angle.sin()]
            .map(|value| (value * 1e4).round() / 1e4)
    };
    (1..=count)
        .map(|step| line(&corner(TAU * f64::from(step) / f64::from(count))))
        .collect()
}

/// Tight waves, on which some axis is nearly always at a limit.
fn waves() -> Vec<Move> {
    (1..400)
        .map(|step| f64::from(step) * 0.1)
        .map(|x| line(&[x, 0.0, 1.0 - (1.5 * x).cos()]))
        .collect()
}

#[test]
fn a_lone_line_takes_the_time_of_the_closed_form() {
    // L/v + v/A + A/J with a cruise; (32·L/J)^⅓ when only the jerk binds.
    for (length, expected) in [(100.0, 1.07), (0.2, 0.04)] {
        let time = seconds(&MILL.judged(&[line(&[length])], |_| at(1.0)));
        assert!((expected..expected + 0.0021).contains(&time), "{time}");
    }
}

#[test]
fn the_feed_is_the_length_of_the_velocity_vector() {
    for next in [
        line(&[30.0, 40.0, 50.0]),
        arc(&[0.0, 0.0, 30.0], [20.0, 0.0], 1),
    ] {
        let speeds = MILL.speeds(&MILL.judged(&[next], |_| at(1.0)));
        assert!(
            speeds[150..speeds.len() - 150]
                .iter()
                .all(|speed| (speed - 100.0).abs() < 0.1)
        );
    }
}

#[test]
fn a_blended_corner_has_one_axis_start_while_the_other_brakes() {
    // From rest to rest a side takes L/v + v/A + A/J. The tool passes 0.02 mm from a corner when each
    // axis is δ = 0.02/√2 from it, which is (6δ/J)^⅓ from rest. The axes are planned at 99.2 %.
    let side = 1.0 + 0.05 / 0.992 + 0.02;
    let overlap = 2.0 * (6.0 * 0.02 * FRAC_1_SQRT_2 / 100_000.0_f64).cbrt();
    // Each axis may also swing 0.002 mm past its wall, which saves it over 0.6 ms more.
    let cycles = MILL.judged(&square(), |_| at(1.0));
    crate::walls::assert_true(&square(), &cycles);
    let time = seconds(&cycles);
    assert!(time <= 4.0 * side - 3.0 * (overlap + 0.0012), "{time}");
}

#[test]
fn exact_stop_rests_on_each_corner_and_keeps_to_the_lines() {
    let moves = stopping(&square());
    let cycles = MILL.run(&moves, |_| at(1.0));
    crate::judge::limits(&MILL, &cycles);
    crate::judge::path(&MILL, &square(), &cycles);
    crate::judge::feed(&MILL, &moves, &cycles);
    assert!(
        moves
            .iter()
            .all(|side| cycles.iter().any(|cycle| cycle.position == side.end))
    );
    assert!(
        cycles
            .iter()
            .all(|cycle| cycle.position[..2].iter().any(|value| value % 100.0 == 0.0))
    );
}

#[test]
fn five_blocks_a_cycle_hold_the_feed() {
    let speeds = MILL.speeds(&MILL.judged(&polygon(20.0, 6283), |_| at(1.0)));
    assert!(
        speeds[100..speeds.len() - 100]
            .iter()
            .all(|&speed| speed > 99.9)
    );
}

#[test]
fn a_coarse_polygon_is_followed_as_the_circle_it_stands_for() {
    // Its chords are 0.01 mm inside the circle, and each corner turns by 3.6°.
    let speeds = MILL.speeds(&MILL.judged(&polygon(20.0, 100), |_| at(1.0)));
    assert!(
        speeds[100..speeds.len() - 100]
            .iter()
            .all(|&speed| speed > 99.5)
    );
}

#[test]
fn look_ahead_reaches_as_far_as_braking_needs() {
    // Braking from 100 mm/s at 50 mm/s² takes 100 mm: 5000 of these blocks.
    let slow = Limits {
        acceleration: 50.0,
        ..MILL_AXIS
    };
    let machine = Machine {
        limits: MILL.limits.map(|axis| axis.and(Some(slow))),
        ..MILL
    };
    let moves: Vec<Move> = (1..=40_000)
        .map(|step| line(&[f64::from(step) * 0.02]))
        .collect();
    let time = seconds(&machine.judged(&moves, |_| at(1.0)));
    assert!(time < (8.0 + 2.0) * 1.01, "{time}");
}

#[test]
fn corners_blend_while_a_rotary_axis_moves() {
    let mut machine = MILL;
    machine.limits[3] = Some(MILL_AXIS);
    let moves = [
        line(&[50.0, 0.0, 0.0, 20.0]),
        arc(&[60.0, 10.0, 0.0, 27.0], [50.0, 10.0], 1),
        line(&[60.0, 60.0, 0.0, 47.0]),
    ];
    let speeds = machine.speeds(&machine.judged(&moves, |_| at(1.0)));
    assert!(
        speeds[100..speeds.len() - 100]
            .iter()
            .all(|&speed| speed > 80.0)
    );
}

#[test]
fn an_axis_that_is_not_programmed_does_not_move() {
    let mut moves = vec![Move {
        exact_stop: true,
        ..line(&[0.0, 0.0, 1.3])
    }];
    moves.extend(
        square()
            .iter()
            .map(|side| line(&[side.end[0], side.end[1], 1.3])),
    );
    let cycles = MILL.judged(&moves, |_| at(1.0));
    assert!(
        cycles
            .iter()
            .filter(|cycle| cycle.sample.tag.line > 0)
            .all(|cycle| cycle.position[2] == 1.3)
    );
}

#[test]
fn a_plunge_that_slows_to_a_creep_never_backs_up() {
    for feed in [0.05, 0.5, 2.0, 5.0, 20.0] {
        let creep = Move {
            speed: Speed::Feed(feed),
            ..line(&[0.0, 0.0, -20.0 - feed])
        };
        let cycles = MILL.judged(&[rapid(&[0.0, 0.0, -20.0]), creep], |_| at(1.0));
        assert!(
            cycles
                .windows(2)
                .all(|pair| pair[1].position[2] <= pair[0].position[2] + 1e-12),
            "{feed}"
        );
    }
}

#[test]
fn the_override_sets_the_speed() {
    for feed in [0.1, 0.5, 1.2, 1.5] {
        let cycles = MILL.judged(&polygon(60.0, 2000), |cycle| {
            at(if cycle < 500 { 1.0 } else { feed })
        });
        assert!(
            MILL.speeds(&cycles)[650..2000]
                .iter()
                .all(|speed| (speed / feed - 100.0).abs() < 0.1),
            "{feed}"
        );
    }
}

#[test]
fn a_hold_acts_at_once_and_stops_soon_wherever_it_comes() {
    for moves in [square(), waves(), vec![arc(&[0.0, 0.0], [4.0, 0.0], 4)]] {
        let unheld = MILL.run(&moves, |_| at(1.0));
        for start in (30..unheld.len() - 200).step_by(unheld.len() / 23) {
            let cycles = MILL.judged(&moves, |cycle| {
                at(if (start..start + 300).contains(&cycle) {
                    0.0
                } else {
                    1.0
                })
            });
            assert!(distance(&cycles[start + 20].position, &unheld[start + 20].position) > 1e-4);
            // A stop from 100 mm/s on a straight takes 70 ms.
            assert_eq!(
                cycles[start + 160].position,
                cycles[start + 299].position,
                "held at {start}"
            );
        }
    }
}

#[test]
fn a_dead_planner_leaves_the_machine_standing_on_the_path_until_it_is_back() {
    let deliveries = |cycle: usize| match cycle {
        1 => 150,
        2..6000 => 0,
        _ => usize::MAX,
    };
    let cycles = MILL.judged(&waves(), |cycle| Conditions {
        deliveries: deliveries(cycle),
        ..at(1.0)
    });
    assert!(cycles[5999].position[0] > 5.0);
    assert_eq!(cycles[5500].position, cycles[5999].position);
}

#[test]
fn outputs_switch_at_their_place_and_cost_no_time() {
    let plain = polygon(20.0, 500);
    let mut moves = plain.clone();
    moves[100].switching = Switching { on: 0b01, off: 0 };
    moves[301].switching = Switching {
        on: 0b10,
        off: 0b01,
    };
    let cycles = MILL.judged(&moves, |_| at(1.0));
    assert_eq!(cycles.len(), MILL.run(&plain, |_| at(1.0)).len());
    let switches: Vec<&Cycle> = cycles
        .iter()
        .filter(|cycle| cycle.sample.switching != Switching::default())
        .collect();
    assert_eq!(switches.len(), 2);
    for (cycle, index) in switches.into_iter().zip([100, 301]) {
        assert_eq!(cycle.sample.switching, moves[index].switching);
        // One cycle is 0.1 mm.
        assert!(distance(&cycle.position, &moves[index - 1].end) < 0.11);
    }
}

#[test]
fn each_cycle_is_tagged_with_the_move_that_it_is_on() {
    let moves: Vec<Move> = (1..=100)
        .map(|step| line(&[f64::from(step), 0.01 * f64::from(step % 2)]))
        .collect();
    for cycle in MILL.judged(&moves, |_| at(1.0)) {
        let start = f64::from(cycle.sample.tag.line);
        assert!(
            (start - 0.11..start + 1.11).contains(&cycle.position[0]),
            "{cycle:?}"
        );
    }
}

#[test]
fn a_run_with_no_motion_arrives_and_still_switches() {
    let switching = Switching { on: 1, off: 0 };
    let cycles = MILL.judged(
        &[Move {
            switching,
            ..line(&[])
        }],
        |_| at(1.0),
    );
    assert_eq!(cycles[1].sample.switching, switching);
    assert_eq!(MILL.judged(&[], |_| at(1.0)).len(), 2);
}

#[test]
fn the_planner_holds_back_only_a_bounded_part_of_an_endless_path() {
    const MOST_HELD: f64 = 50_000.0;
    for (step, height, count) in [(0.001, 0.0, 150_000), (0.05, 0.01, 15_000)] {
        let mut planner = Planner::new(&MILL.limits, MILL.period, point(&[]));
        let mut planned = 0.0;
        for index in 1..=count {
            let end = [f64::from(index) * step, f64::from(index % 2) * height];
            planner.push(Move {
                speed: Speed::Feed(5.0),
                ..line(&end)
            });
            while let Some(segment) = planner.pop().expect("the path can be planned") {
                planned = segment.position(segment.duration())[0];
            }
            assert!(end[0] - planned < MOST_HELD * step);
        }
        assert!(planned > 0.6 * f64::from(count) * step);
    }
}

#[test]
fn axes_that_differ_by_orders_of_magnitude_still_blend() {
    let axis = |velocity, acceleration, jerk| {
        Some(Limits {
            velocity,
            acceleration,
            jerk,
            ..MILL_AXIS
        })
    };
    let mut machine = Machine {
        period: 0.00025,
        ..MILL
    };
    machine.limits[..3].copy_from_slice(&[
        axis(2000.0, 20.0, f64::INFINITY),
        axis(200.0, 500.0, 1e7),
        axis(2000.0, 5000.0, f64::INFINITY),
    ]);
    let fine = |next: Move, feed| Move {
        tolerance: 0.0005,
        speed: Speed::Feed(feed),
        ..next
    };
    let top = [0.0, 0.0, 2.3];
    let moves = [
        fine(line(&top), 1000.0),
        fine(arc(&top, [3.7541, 0.0], -1), 1000.0),
        fine(line(&[1.3, 0.14, -0.5]), 16.7),
    ];
    machine.judged(&moves, |_| at(1.0));
}

/// The `steps` of a pattern, each with its speed, over and over.
fn repeated(steps: &[([f64; 3], Speed)], count: usize) -> Vec<Move> {
    let mut here = [0.0; 3];
    let moves = steps.iter().cycle().take(count).map(|&(step, speed)| {
        here = [0, 1, 2].map(|axis| here[axis] + step[axis]);
        Move {
            speed,
            ..line(&here)
        }
    });
    moves.collect()
}

#[test]
fn a_long_section_that_blending_would_slow_takes_no_longer_than_with_stops() {
    // Blending this stair takes a third longer than stopping on it.
    let stair = [
        ([0.0, 0.0, 0.03], Speed::Feed(4.3)),
        ([0.305, 0.0, 0.0], Speed::Maximum),
    ];
    let moves = repeated(&stair, 1500);
    let blended = LASER.judged(&moves, |_| at(1.0));
    let stopped = LASER.run(&stopping(&moves), |_| at(1.0));
    assert!(blended.len() <= stopped.len(), "{}", blended.len());
}

#[test]
fn a_sawtooth_that_is_barely_over_the_tolerance_can_be_planned() {
    let limits = [
        [
            85.958_759_096_440_26,
            9_409.589_137_083_38,
            1_100_145.202_868_533_8,
        ],
        [
            605.490_859_381_388,
            11_939.230_269_840_735,
            3_301_444.859_165_431_5,
        ],
        [
            98.846_124_027_719_68,
            567.820_372_568_796_3,
            11_790.256_694_655_483,
        ],
    ];
    let limits = limits.map(|[velocity, acceleration, jerk]| Limits {
        velocity,
        acceleration,
        jerk,
        ..MILL_AXIS
    });
    let machine = Machine {
        limits: std::array::from_fn(|slot| limits.get(slot).copied()),
        period: 0.002,
    };
    let tooth = [
        [0.0, 0.0, 0.050_418_255_668],
        [-0.101_247_067_921, 0.222_352_216_630, -0.056_867_134_532],
    ];
    // At full speed its teeth are so quick that looking ahead takes them for a straight line.
    let run_up = line(&[-3.0]);
    let teeth = repeated(&tooth.map(|step| (step, Speed::Maximum)), 700);
    let moves = Vec::from_iter([run_up, line(&[])].into_iter().chain(teeth));
    machine.judged(&moves, |_| at(1.0));
}
