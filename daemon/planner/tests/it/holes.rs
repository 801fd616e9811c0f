//! Drilling: reversals flow, and turn at exactly their depth.

use std::f64::consts::PI;

use fastrand::Rng;
use motiond_planner::{Move, Planner, Speed};
use motiond_rt_core::path::Pace;

use crate::random::{between, for_seeds, magnitude, restless};
use crate::rig::{
    Conditions, Cycle, HEAVY, MACHINES, MILL, Machine, at, distance, line, rapid, stopping,
};
use crate::walls::TRUE;

/// The tolerance that the interpreter gives a cycle's moves along the hole, up to R.
const MOUTH: f64 = 0.003;

/// A slow feed's blend has no swing. With a setback H of 0.0052 mm at most, it is H·(1 − s)³/6 deep at
/// H·s and that much from the axis. So it is within `TRUE` of the axis from 0.00026 mm down.
const DIP: f64 = 0.0003;

/// Holes as G99 drills them, from an R of 0.
#[derive(Clone, Debug)]
struct Holes {
    places: Vec<[f64; 2]>,
    /// Of each peck.
    depths: Vec<f64>,
    /// Whether it goes out to R after each, as G83 does.
    clears: bool,
    feed: f64,
}

impl Holes {
    fn moves(&self) -> Vec<Move> {
        let mut moves = Vec::new();
        for &[x, y] in &self.places {
            let along = |next: Move| Move {
                tolerance: MOUTH,
                ..next
            };
            moves.push(rapid(&[x, y]));
            for (peck, &depth) in (1..).zip(&self.depths) {
                moves.push(along(Move {
                    speed: Speed::Feed(self.feed),
                    ..line(&[x, y, -depth])
                }));
                let is_last = peck == self.depths.len();
                let heights = [(self.clears || is_last, 0.0), (!is_last, 0.254 - depth)];
                let heights = heights.into_iter().filter(|height| height.0);
                moves.extend(heights.map(|(_, z)| along(rapid(&[x, y, z]))));
            }
        }
        moves
    }
}

/// Runs and judges moves of which those with the mouth's tolerance are along holes.
fn drilled(
    machine: &Machine,
    moves: &[Move],
    conditions: impl FnMut(usize) -> Conditions,
) -> Vec<Cycle> {
    let flag = |planner: &mut Planner, index: usize| {
        if moves[index].tolerance == MOUTH {
            planner.keep_to_axis();
        }
    };
    let cycles = machine.run_with(moves, flag, conditions);
    crate::judge::limits(machine, &cycles);
    crate::judge::path(machine, moves, &cycles);
    crate::judge::feed(machine, moves, &cycles);
    cycles
}

/// The depths at which Z turns back up. A parabola through three cycles finds each between them.
fn bottoms(cycles: &[Cycle]) -> Vec<f64> {
    let mut heights: Vec<f64> = cycles.iter().map(|cycle| cycle.position[2]).collect();
    heights.dedup();
    let turns = heights
        .windows(3)
        .filter(|z| z[1] < z[0].min(z[2]).min(-0.1));
    let bottom = |z: &[f64]| (z[2] - z[0]).powi(2) / (8.0 * (z[0] - 2.0 * z[1] + z[2])) - z[1];
    turns.map(bottom).collect()
}

#[test]
fn every_peck_turns_at_its_depth_and_on_its_axis_through_overrides_and_holds() {
    for_seeds(0, 120, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let (pitch, peck) = (magnitude(&mut rng, 0.3, 30.0), between(&mut rng, 0.3, 3.0));
        let mut depths: Vec<f64> = (1..rng.u8(2..5)).map(|n| f64::from(n) * peck).collect();
        depths.push(depths[depths.len() - 1] + magnitude(&mut rng, 0.001, peck));
        let holes = Holes {
            places: (1..4)
                .map(|n| [f64::from(n) * pitch, f64::from(rng.u8(..2)) * pitch])
                .collect(),
            depths,
            clears: rng.bool(),
            feed: magnitude(&mut rng, 1.5, 60.0),
        };
        let mut moves = holes.moves();
        // A way across that is a cut, or has no tolerance to spare, may not rise.
        for across in moves.iter_mut().filter(|it| it.tolerance != MOUTH) {
            match seed % 5 {
                0 => across.tolerance = 0.0035,
                1 => (across.speed, across.pace) = (Speed::Feed(30.0), Pace::Feed),
                _ => {}
            }
        }
        let cycles = match seed % 2 {
            0 => drilled(&machine, &moves, |_| at(1.0)),
            _ => drilled(&machine, &moves, restless(rng, machine.period, false)),
        };
        let (found, expected) = (bottoms(&cycles), holes.depths.repeat(holes.places.len()));
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.into_iter().zip(expected) {
            assert!((found - expected).abs() < 1e-4, "{found} for {expected}");
        }
        let rises = seed % 5 >= 2 && machine.limits == HEAVY.limits;
        let highest = if rises { 2.0 * TRUE } else { TRUE };
        assert!(cycles.iter().all(|cycle| cycle.position[2] <= highest));
        for cycle in cycles.iter().filter(|cycle| cycle.position[2] < -DIP) {
            let off = holes
                .places
                .iter()
                .map(|place| distance(place, &cycle.position[..2]));
            assert!(off.fold(f64::INFINITY, f64::min) <= TRUE, "{cycle:?}");
        }
    });
}

#[test]
fn a_reversal_keeps_its_acceleration() {
    // With the jerk at its limit throughout, a stroke L from rest has an acceleration of
    // (L·J²/0.69)^⅓ left at its far end: 187 mm/s² here.
    let cycles = HEAVY.judged(&[rapid(&[0.0, 0.0, -0.5]), rapid(&[])], |_| at(1.0));
    let heights: Vec<f64> = cycles.iter().map(|cycle| cycle.position[2]).collect();
    let turn = heights
        .windows(3)
        .find(|z| z[1] < z[2])
        .expect("it comes back");
    let acceleration = (turn[0] - 2.0 * turn[1] + turn[2]) / HEAVY.period.powi(2);
    assert!((180.0..188.0).contains(&acceleration), "{acceleration}");
}

#[test]
fn a_reversal_into_a_short_rapid_keeps_its_acceleration_too() {
    // The rapid is too short to reach the feed, so it is only part of one ramp. That has a mean
    // acceleration of 50/(50/300 + 0.1) = 187 mm/s².
    let feed = Move {
        speed: Speed::Feed(20.0),
        ..line(&[0.0, 0.0, -5.0])
    };
    let moves = [rapid(&[0.0, 0.0, 2.0]), rapid(&[0.0, 0.0, 1.0]), feed];
    let cycles = HEAVY.judged(&moves, |_| at(1.0));
    let heights: Vec<f64> = cycles.iter().map(|cycle| cycle.position[2]).collect();
    let turn = heights.windows(3).find(|z| z[1] > z[2]);
    let turn = turn.expect("it comes back");
    let acceleration = (2.0 * turn[1] - turn[0] - turn[2]) / HEAVY.period.powi(2);
    assert!(acceleration > 180.0, "{acceleration}");
}

#[test]
fn a_rapid_runs_into_a_feed_without_slowing_below_it() {
    for feed in [1.0, 10.0] {
        let moves = Holes {
            places: vec![[0.0; 2]],
            depths: vec![5.0, 6.0],
            clears: true,
            feed,
        }
        .moves();
        let cycles = HEAVY.judged(&moves, |_| at(1.0));
        let start = cycles.iter().position(|cycle| cycle.sample.tag.serial == 4);
        let speed = HEAVY.speeds(&cycles)[start.expect("the second peck is cut") + 1];
        assert!((0.98 * feed..=feed).contains(&speed), "{speed}");
    }
}

#[test]
fn a_rapid_slows_to_a_lowered_feed_before_the_cut() {
    for (machine, feed) in MACHINES.into_iter().flat_map(|it| [(it, 2.0), (it, 20.0)]) {
        let holes = Holes {
            places: vec![[5.0, 0.0], [30.0, 0.0]],
            depths: vec![3.0, 6.0, 9.0],
            clears: true,
            feed,
        };
        let moves = holes.moves();
        let cycles = machine.judged(&moves, |_| Conditions {
            rapid: 1.0,
            ..at(0.2)
        });
        let cuts = |cycle: &Cycle| moves[cycle.sample.tag.serial as usize].speed != Speed::Maximum;
        for (pair, speed) in cycles.windows(2).zip(&machine.speeds(&cycles)[1..]) {
            assert!(
                !pair.iter().all(cuts) || *speed <= 0.2 * feed * 1.01,
                "{speed}"
            );
        }
    }
}

#[test]
fn no_cut_or_rapid_is_above_its_override_whatever_comes_before_it() {
    for_seeds(10_140, 150, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let top_speed = machine.limits[0].map_or(0.0, |x| x.velocity);
        let feed = magnitude(&mut rng, 0.02, 1.0) * top_speed;
        let (mut here, mut heading) = ([0.0; 2], 0.0_f64);
        let moves = Vec::from_iter((0..8).map(|index| {
            heading += [0.0, 0.5 * PI, PI, between(&mut rng, -2.0, 2.0)][rng.usize(..4)];
            let length =
                magnitude(&mut rng, 0.003, 0.3) * if index % 2 == 0 { top_speed } else { feed };
            here = [
                here[0] + length * heading.cos(),
                here[1] + length * heading.sin(),
            ];
            match index % 2 {
                0 => rapid(&here),
                _ => Move {
                    speed: Speed::Feed(feed),
                    ..line(&here)
                },
            }
        }));
        let share = magnitude(&mut rng, 0.05, 0.95);
        let cycles = machine.judged(&moves, |_| Conditions {
            rapid: 1.0,
            ..at(share)
        });
        for (pair, speed) in cycles.windows(2).zip(&machine.speeds(&cycles)[1..]) {
            let cuts = pair.iter().all(|cycle| cycle.sample.pace != Pace::Rapid);
            assert!(
                !cuts || *speed <= share * feed * 1.000_001,
                "{speed} for {}",
                share * feed
            );
        }
        let cycles = machine.judged(&moves, |_| Conditions {
            rapid: share,
            ..at(1.0)
        });
        let is_rapid = |cycle: &Cycle| cycle.sample.pace == Pace::Rapid;
        for pair in cycles.windows(2).filter(|pair| pair.iter().all(is_rapid)) {
            let steps = [0, 1].map(|axis| (pair[1].position[axis] - pair[0].position[axis]).abs());
            let speed = steps[0].max(steps[1]) / machine.period;
            assert!(speed <= share * top_speed * 1.000_001, "{speed}");
        }
    });
}

#[test]
fn drilling_gains_on_stopping_at_overrides_that_it_was_not_planned_for() {
    for_seeds(30_000, 60, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let (pitch, peck) = (magnitude(&mut rng, 1.0, 100.0), between(&mut rng, 0.5, 2.0));
        let holes = Holes {
            places: Vec::from_iter((1..4).map(|n| [f64::from(n) * pitch, 0.0])),
            depths: Vec::from_iter((1..rng.u8(2..4)).map(|n| f64::from(n) * peck)),
            clears: rng.bool(),
            feed: magnitude(&mut rng, 3.0, 60.0),
        };
        let lower = magnitude(&mut rng, 0.1, 1.0);
        let (feed, rapid) = if seed % 4 == 3 {
            (1.0, lower)
        } else {
            (lower, 1.0)
        };
        let parted = |_| Conditions { rapid, ..at(feed) };
        let blended = drilled(&machine, &holes.moves(), parted).len();
        let stopped = machine.run(&stopping(&holes.moves()), parted).len();
        assert!(blended <= stopped, "{blended} against {stopped}");
    });
}

#[test]
fn a_pulse_in_the_last_move_is_run_where_stops_win_at_parted_overrides() {
    for_seeds(31_000, 30, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let far = magnitude(&mut rng, 1.0, 100.0);
        let mut moves = [rapid(&[far]), line(&[far + 0.5]), line(&[far + 0.55])];
        moves[1..]
            .iter_mut()
            .for_each(|cut| cut.speed = Speed::Feed(1.0));
        moves[2].switching.on = 1;
        let tell = |planner: &mut Planner, _| planner.expect_overrides(0.4, 1.0);
        let cycles = machine.run_with(&moves, tell, |_| Conditions {
            rapid: 1.0,
            ..at(0.4)
        });
        assert_eq!(cycles[cycles.len() - 1].position, moves[2].end);
        assert!(cycles.iter().any(|cycle| cycle.sample.switching.on == 1));
    });
}

#[test]
fn blending_never_loses_at_the_overrides_that_it_was_planned_for() {
    for_seeds(20_000, 36, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let pitch = magnitude(&mut rng, 0.3, 30.0);
        // Some are too long for one race.
        let count = if seed % 12 == 0 { 100 } else { 4 };
        let holes = Holes {
            places: Vec::from_iter((1..count).map(|n| [f64::from(n % 7) * pitch, 0.0])),
            depths: Vec::from_iter((1..rng.u8(2..4)).map(f64::from)),
            clears: rng.bool(),
            feed: magnitude(&mut rng, 10.0, 60.0),
        };
        let lower = magnitude(&mut rng, 0.1, 1.0);
        let [feed, rapid] = if seed % 4 == 3 {
            [1.0, lower]
        } else {
            [lower, 1.0]
        };
        let [blended, stopped] = [holes.moves(), stopping(&holes.moves())].map(|moves| {
            let tell = |planner: &mut Planner, _| planner.expect_overrides(feed, rapid);
            (machine.run_with(&moves, tell, |_| Conditions { rapid, ..at(feed) })).len()
        });
        assert!(blended <= stopped, "{blended} against {stopped}");
    });
}

#[test]
fn at_a_rapid_override_of_nought_the_tool_stands_where_the_cut_ends() {
    for (machine, end) in MACHINES.into_iter().flat_map(|it| [(it, 0.0), (it, 50.0)]) {
        let cut = Move {
            speed: Speed::Feed(50.0),
            ..line(&[50.0])
        };
        let cycles = machine.judged(&[cut, rapid(&[100.0 - end, end])], |cycle| Conditions {
            rapid: f64::from(cycle > 3000),
            ..at(1.0)
        });
        let short = 50.0 - cycles[3000].position[0];
        assert!((0.0..0.5).contains(&short), "{short}");
        assert_eq!(cycles[2500].position, cycles[3000].position);
    }
}

/// The bounds are 6 % above what an offline optimiser reached on `drill-g73` and `drill-g81` of
/// `benches/contour/cases`.
#[test]
fn drilling_takes_little_longer_than_the_optimum() {
    let pecking = Holes {
        places: (0..6).map(|n| [10.0 * f64::from(n), 0.0]).collect(),
        depths: (1..=18).map(|n| 0.5 * f64::from(n)).collect(),
        clears: false,
        feed: 10.0,
    };
    let snake = |n: u8| [if n % 12 < 6 { n % 6 } else { 5 - n % 6 }, n / 6];
    let grid = Holes {
        places: (0..36)
            .map(|n| snake(n).map(|step| 2.54 * f64::from(step)))
            .collect(),
        depths: vec![3.0],
        clears: false,
        feed: 20.0,
    };
    for (holes, most) in [(pecking, [32_500, 14_400]), (grid, [27_500, 12_100])] {
        // Both start with 2 mm up and 1 mm down to R.
        let mut moves = holes.moves();
        moves.iter_mut().for_each(|next| next.end[2] += 1.0);
        moves.insert(0, rapid(&[0.0, 0.0, 2.0]));
        for (machine, most) in [HEAVY, MILL].into_iter().zip(most) {
            let cycles = drilled(&machine, &moves, |_| at(1.0)).len();
            assert!(cycles <= most, "{cycles} > {most}");
        }
    }
}
