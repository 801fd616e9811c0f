//! Outputs that switch faster than the cycle: the path slows for them, and none is lost.

use fastrand::Rng;
use motiond_planner::{Move, Speed};
use motiond_rt_core::path::{Point, Switching};

use crate::random::{between, for_seeds, magnitude, restless};
use crate::rig::{Cycle, LASER, MACHINES, at, distance, line, point};

fn switching(output: u8, on: bool) -> Switching {
    let bit = 1 << output;
    Switching {
        on: if on { bit } else { 0 },
        off: if on { 0 } else { bit },
    }
}

/// Asserts that an output changes once for each move that switches it, in the step that passes that
/// move's start, give or take `slack`.
fn assert_pulses(moves: &[Move], cycles: &[Cycle], output: u8, slack: f64) {
    let touches = |switching: Switching| (switching.on | switching.off) >> output & 1 == 1;
    let starts = [point(&[])]
        .into_iter()
        .chain(moves.iter().map(|next| next.end));
    let wanted = starts
        .zip(moves)
        .filter(|(_, next)| touches(next.switching));
    let wanted: Vec<(Point, &Move)> = wanted.collect();
    let steps = cycles
        .windows(2)
        .filter(|pair| touches(pair[1].sample.switching));
    assert_eq!(steps.clone().count(), wanted.len());
    for (pair, (place, next)) in steps.zip(wanted) {
        assert_eq!(
            (pair[1].sample.switching.on ^ next.switching.on) >> output & 1,
            0
        );
        let step = distance(&pair[0].position, &pair[1].position);
        let past = distance(&pair[1].position, &place);
        assert!(
            past <= step + slack,
            "{past} from {place:?}, in a step of {step}"
        );
    }
}

#[test]
fn every_pulse_comes_out_at_its_place_through_overrides_and_holds() {
    for_seeds(0, 150, |seed| {
        let (machine, mut rng) = (MACHINES[seed as usize % 3], Rng::with_seed(seed));
        let top_speed = machine.limits[0].map_or(0.0, |x| x.velocity);
        let feed = magnitude(&mut rng, 0.1, 1.0) * top_speed;
        let (mut here, mut heading, mut states) = ([0.0; 2], 0.0_f64, [false; 2]);
        let wander = [0.0, 0.02, 0.3][rng.usize(..3)];
        let mut moves = Vec::new();
        for _ in 0..rng.usize(2..200) {
            heading += between(&mut rng, -1.0, 1.0) * if rng.u8(..30) == 0 { 3.0 } else { wander };
            let cycles = if rng.u8(..10) == 0 {
                30.0
            } else {
                magnitude(&mut rng, 0.1, 3.0)
            };
            let length = cycles * feed * machine.period;
            here = [
                here[0] + length * heading.cos(),
                here[1] + length * heading.sin(),
            ];
            let mut next = Move {
                speed: Speed::Feed(feed),
                exact_stop: rng.u8(..50) == 0,
                ..line(&here)
            };
            for (output, state) in (0..).zip(&mut states).filter(|_| rng.bool()) {
                *state = !*state;
                next.switching = next.switching.then(switching(output, *state));
            }
            moves.push(next);
        }
        let cycles = match seed / 3 % 3 {
            0 => machine.judged(&moves, |_| at(1.0)),
            1 => machine.judged(&moves, |_| at(1.5)),
            _ => machine.judged(&moves, restless(rng, machine.period, false)),
        };
        for output in 0..2 {
            assert_pulses(&moves, &cycles, output, 2.0 * moves[0].tolerance);
        }
    });
}

#[test]
fn a_raster_slows_to_one_pixel_a_cycle_and_no_further() {
    let mut moves = vec![line(&[20.0])];
    moves.extend((1..=300).map(|pixel| Move {
        switching: switching(0, pixel % 2 == 1),
        ..line(&[20.0 + 0.2 * f64::from(pixel)])
    }));
    moves.push(line(&[100.0]));
    moves
        .iter_mut()
        .for_each(|next| next.speed = Speed::Feed(500.0));
    for feed in [1.0, 1.5] {
        let cycles = LASER.judged(&moves, |_| at(feed));
        assert_pulses(&moves, &cycles, 0, 1e-3);
        let inside = cycles
            .iter()
            .filter(|cycle| (20.0..80.0).contains(&cycle.position[0]));
        assert!((299..=305).contains(&inside.count()));
    }
}

#[test]
fn a_pulse_that_ends_with_the_run_still_lasts_a_cycle() {
    let pulse = |on: bool, x: f64| Move {
        switching: switching(0, on),
        ..line(&[x])
    };
    let moves = [
        line(&[1.0]),
        pulse(true, 1.0 + 1e-8),
        pulse(false, 1.0 + 1e-8),
    ];
    assert_pulses(&moves, &LASER.judged(&moves, |_| at(1.0)), 0, 1e-6);
}
