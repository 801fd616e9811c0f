//! Shakes and ramps, over all that a line may do.

use std::f64::consts::TAU;

use motiond_rt_core::JobEnd;

use super::mill::Mill;
use super::*;

/// The first 40, and some `hard` ones. `SAW_SEEDS=1000` soaks it.
fn seeds(hard: &[u64]) -> impl Iterator<Item = u64> {
    let count = std::env::var("SAW_SEEDS").map_or(40, |it| it.parse().unwrap());
    (0..count).chain(hard.iter().copied())
}

#[test]
fn slip_is_within_twice_the_shake_from_5_to_60_hertz() {
    let mut failed = Vec::new();
    // Its shake is just too slight to be ignored at once.
    for seed in seeds(&[211]) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut sizing = tube_mill();
        let speed = between(random, 500.0, 2000.0);
        (sizing.recipe.line_speed, sizing.recipe.rounding) = (speed, rounded(Law::Sinusoidal));
        sizing.settings.limits.jerk = between(random, 4e5, 2e6);
        sizing.settings.forward_acceleration = 10_000.0;
        let (ripple, hertz) = (between(random, 0.001, 0.02), between(random, 5.0, 60.0));
        let mut mill = Mill::idle(speed, sizing);
        (mill.ripple, mill.ripple_period) = (ripple, 1.0 / hertz);
        mill.begin(&[pieces(2, 3.0 * speed)]);
        // From one side to the other.
        let shake = 2.0 * ripple * speed / (TAU * hertz);
        let end = mill.finish();
        if end != JobEnd::Done || mill.slip() > 2.0 * shake + 0.05 || mill.saw().counts.skipped > 0
        {
            let slip = mill.slip();
            failed.push(format!(
                "{seed}: {end:?}, {slip:.3} for {shake:.3} at {hertz:.1} Hz"
            ));
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}

/// Quick cuts, with a usual speed far below the highest.
fn packaging_line(random: &mut fastrand::Rng) -> Sizing {
    let mut sizing = tube_mill();
    let settings = &mut sizing.settings;
    settings.limits = Limits {
        travel: [-20.0, 900.0],
        velocity: between(random, 1500.0, 4000.0),
        acceleration: 20_000.0,
        jerk: between(random, 2e5, 2e6),
    };
    settings.forward_acceleration = between(random, 8000.0, 18_000.0);
    settings.resolution = [0.01, 0.02][random.usize(..2)];
    (settings.sync_tolerance, settings.max_slip) = (0.06, 1.2);
    (settings.retract_time, settings.speed_output) = (0.04, Some((0, 0.001)));
    (sizing.recipe.line_speed, sizing.recipe.rounding) = (100.0, rounded(LAWS[random.usize(..5)]));
    sizing
}

#[test]
fn a_line_that_obeys_the_published_speed_loses_no_cut() {
    let mut failed = Vec::new();
    // Their first ramp ends in a launch, so that cut is late.
    for seed in seeds(&[292, 616, 922]) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let sizing = packaging_line(random);
        let cut_time = between(random, 0.02, 0.2);
        let entries = [0, 1].map(|_| {
            let length = between(random, 80.0, 2000.0);
            Entry {
                cut_time,
                ..pieces(3 + (3000.0 / length) as u32, length)
            }
        });
        let mut mill = Mill::idle(0.0, sizing);
        (mill.ripple, mill.goal.1) = (0.0, between(random, 200.0, 1000.0));
        mill.begin(&entries);
        let mut best = 0.0;
        while mill.end().is_none() {
            mill.goal.0 = mill.rig.outputs.analog[0] / 0.001;
            mill.step();
            best = mill.speed.max(best);
        }
        let (end, skipped) = (mill.finish(), mill.saw().counts.skipped);
        let top = entries.map(|it| sizing.max_line_speed(&it));
        if end != JobEnd::Done || skipped > 0 || best < 0.9 * top[0].min(top[1]) {
            failed.push(format!(
                "{seed}: {end:?}, {skipped} skips, at {best:.0} of {top:.0?}"
            ));
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}
