//! Whole days at a mill: modern tool paths, stock that varies, and tools that break.
//!
//! `ADAPTIVE_SEEDS=0..200` soaks them.

use std::f64::consts::PI;

use fastrand::Rng;
use tempfile::TempDir;

use super::work::{Break, Work, helix, passes, pecks, ribs, trochoid};
use crate::support::{assert_near, assert_says};

#[test]
fn a_trochoid_and_ribs_are_each_one_engagement_and_gain_time_at_their_peak_power() {
    for (work, most) in [
        (trochoid(10.0, 4.0, 1.0, 50, 10.0, 3000.0), 0.92),
        (ribs(10.0, 6.0, 22.0, 10, 2.0, 1200.0), 0.92),
    ] {
        let (_, _, [time, peak]) = work.taught();
        println!("{time:.3} of the time, at {peak:.3} of the peak");
        assert!(time <= most && peak <= 1.05, "{time}, {peak}");
    }
}

#[test]
fn close_fast_ribs_lose_no_more_than_their_one_slow_entry_and_exit() {
    let mut work = ribs(7.7, 4.1, 10.0, 8, 5.0, 3460.0);
    work.energy = 1.3;
    let (state, first, [time, peak]) = work.taught();
    let lost = (time - 1.0) * first.seconds;
    assert!(lost <= work.toll && peak <= 1.05, "{lost} s, {peak}");
    for speed in work.run(&state, Break::Never).speeds_at_edges {
        assert_near(speed, 0.7 * 3460.0 / 60.0, 0.2);
    }
}

#[test]
fn close_ribs_keep_their_peak_when_they_lie_elsewhere_or_a_gap_is_filled() {
    let mut work = ribs(6.0, 5.0, 10.0, 8, 8.0, 2400.0);
    work.energy = 2.0;
    let (state, first, _) = work.taught();
    // Which ribs are off, and by how much at either side.
    for (which, [from, to]) in [(3..4, [0.0, 5.0]), (3..4, [-1.5; 2]), (0..8, [-1.0; 2])] {
        let mut other = work.clone();
        for rib in &mut other.boxes[which] {
            *rib = [rib[0] + from, rib[1] + to, rib[2]];
        }
        let peak = other.run(&state, Break::Never).peak / first.peak;
        assert!(peak <= 1.05, "{from}, {to}: {peak}");
    }
}

#[test]
fn a_cut_that_is_behind_its_time_still_allows_for_a_step_that_lies_elsewhere() {
    let stepped = |shift: f64| {
        let mut work = passes(10.0, 50.0, &[10.0], 1000.0);
        let boxes = [[0.0, 12.0, 0.0], [12.0, 22.0, -6.0], [22.0, 50.0, 0.0]];
        work.boxes = Vec::from(boxes.map(|[from, to, top]| [from + shift, to + shift, top]));
        work
    };
    let state = TempDir::new().unwrap();
    let learned = stepped(0.0).run(&state, Break::Never).peak;
    for shift in [-0.8, 0.8] {
        let peak = stepped(shift).run(&state, Break::Never).peak;
        assert!(peak <= 1.05 * learned, "{shift}: {peak} after {learned}");
    }
}

#[test]
fn trochoids_near_the_axes_limit_lose_no_time_and_those_at_it_only_their_entry_and_exit() {
    for (seed, is_at_limit) in [(28, false), (52, true)] {
        let work = random_work(seed, &mut Rng::with_seed(seed));
        let (_, first, [time, peak]) = work.taught();
        let lost = (time - 1.0) * first.seconds;
        assert_eq!(work.toll > 0.0, is_at_limit);
        assert!(lost <= work.toll && peak <= 1.05, "{lost} s, {peak}");
    }
}

#[test]
fn a_light_trochoid_at_a_high_feed_is_not_slowed_for_peaks_that_it_has_already_cut() {
    let (_, _, [time, peak]) = trochoid(16.0, 4.0, 1.4, 16, 2.0, 5700.0).taught();
    assert!(time < 1.0 && peak <= 1.05, "{time}, {peak}");
}

#[test]
fn a_light_trochoids_brief_contacts_are_not_taken_for_softer_stock() {
    let (_, _, [time, peak]) = random_work(32, &mut Rng::with_seed(32)).taught();
    assert!(time <= 0.92 && peak <= 1.05, "{time}, {peak}");
}

#[test]
fn pecks_and_a_helix_lose_no_time_and_each_enters_the_stock_slowly() {
    let mut through = pecks(12.0, 83, 5.0, 16.0, 600.0);
    through.bottom = -10.0;
    for work in [
        pecks(8.0, 83, 6.5, 30.0, 600.0),
        pecks(10.0, 73, 2.0, 10.0, 400.0),
        through,
        helix(8.0, 3.0, 1.5, 4, 900.0),
    ] {
        let (state, _, [time, peak]) = work.taught();
        println!("{time:.3} of the time, at {peak:.3} of the peak");
        // A thin plate has an exit too, and little depth in which to win both back.
        let most = if work.bottom == -10.0 { 1.01 } else { 1.0 };
        assert!(time <= most && peak <= 1.05, "{time}, {peak}, {work:?}");
        let feeds = work.run(&state, Break::Never).feeds_at_surface;
        assert!(!feeds.is_empty() && feeds.iter().all(|&it| it == 0.7));
    }
}

#[test]
fn a_tool_that_is_broken_before_a_light_trochoid_is_locked_within_its_first_loops() {
    let work = trochoid(10.0, 4.0, 0.5, 30, 8.0, 4000.0);
    let (state, first, _) = work.taught();
    let run = work.run(&state, Break::BeforeTheStock);
    assert!(
        run.is_locked && run.seconds < 0.5 * first.seconds,
        "{run:?}"
    );
}

#[test]
fn a_casting_that_is_low_by_its_whole_first_pass_runs_and_a_breakage_in_it_is_still_caught() {
    let work = passes(16.0, 100.0, &[0.5, 2.0], 900.0);
    let ((state, ..), low) = (work.taught(), work.raised(-0.5));
    let run = low.run(&state, Break::Never);
    assert!(run.is_clean() && !run.told.contains("adaptive"), "{run:?}");
    for fate in [Break::BeforeTheStock, Break::After(1000.0)] {
        let run = low.run(&state, fate);
        assert!(run.is_locked && run.seconds < 14.0, "{run:?}");
    }
}

#[test]
fn a_skim_that_meets_nothing_stops_the_job_and_locks_no_tool() {
    let work = passes(16.0, 30.0, &[0.5], 900.0);
    let run = work.raised(-0.5).run(&work.taught().0, Break::Never);
    assert!(!run.is_locked);
    assert_says(&run.reason.unwrap(), &["broken or the stock is low"]);
}

#[test]
fn a_blank_that_is_shorter_is_no_breakage() {
    let mut work = passes(10.0, 80.0, &[3.0], 1200.0);
    let (state, ..) = work.taught();
    work.boxes[0][1] = 45.0;
    assert!(work.run(&state, Break::Never).is_clean());
}

#[test]
fn a_breakage_while_learning_is_caught_within_two_diameters_and_teaches_nothing() {
    let (work, state) = (passes(10.0, 100.0, &[1.0], 1500.0), TempDir::new().unwrap());
    let run = work.run(&state, Break::After(400.0));
    assert!(run.is_locked && run.records == 0, "{run:?}");
    let deep = work.raised(4.0).run(&state, Break::Never);
    // It breaks 50 mm into 120 at 25 mm/s, and the deeper stock is learned at that feed.
    assert!(deep.seconds - run.seconds > 50.0 / 25.0, "{run:?} {deep:?}");
    assert!(deep.is_clean() && deep.peak < 1.05 * (400.0 + 2.5 * 50.0 * 25.0));
}

#[test]
fn a_record_that_ends_in_air_where_there_is_stock_is_learned_again() {
    let (mut work, state) = (
        ribs(10.0, 20.0, 60.0, 2, 2.0, 1800.0),
        TempDir::new().unwrap(),
    );
    let second = work.boxes.pop().unwrap();
    assert!(work.run(&state, Break::Never).is_clean());
    work.boxes.push(second);
    let run = work.run(&state, Break::Never);
    assert_eq!((run.reason, run.records), (None, 0));
    assert_says(&run.told, &["learned again"]);
}

#[test]
fn more_stock_is_not_told_as_wear() {
    let mut steps = passes(10.0, 90.0, &[1.0], 1200.0);
    steps.boxes = vec![[0.0, 30.0, 0.0], [30.0, 60.0, 2.0], [60.0, 90.0, 1.0]];
    let mut plunged = passes(10.0, 60.0, &[2.0], 2400.0);
    plunged.moves = "G0 X8\nZ2\nG1 Z-2 F600\nX55 F2400\n".into();
    let (layers, skim) = (&[1.0; 3], &[2.5, 0.5]);
    let [layers, skim] = [&layers[..], skim].map(|it| passes(10.0, 40.0, it, 3000.0));
    for work in [steps, plunged, layers, skim] {
        let state = TempDir::new().unwrap();
        work.run(&state, Break::Never);
        let run = work.raised(0.7).run(&state, Break::Never);
        assert!(!run.told.contains("wear"), "{run:?}");
    }
}

/// The first of the parts after which the tool counts as worn. Each has its stock and its wear.
fn retires(work: &Work, parts: &[(f64, u32)]) -> Option<usize> {
    let state = TempDir::new().unwrap();
    work.run(&state, Break::Never);
    parts.iter().position(|&(stock, wear)| {
        let run = work.raised(stock).worn(wear).run(&state, Break::Never);
        assert_eq!(run.reason, None);
        run.is_worn
    })
}

#[test]
fn in_one_even_layer_stock_that_steps_retires_no_tool_and_wear_that_creeps_or_outgrows_it_does() {
    // Each 0.1 mm of stock reads as 5 % of wear.
    let work = passes(10.0, 40.0, &[2.0], 3000.0);
    let stock = [0.6, 0.6, 0.7, 0.4, -0.3, 0.5, 0.6].map(|it| (it, 0));
    assert_eq!(retires(&work, &stock), None);
    let creeping = [6, 12, 17, 21].map(|it| (0.0, it));
    assert_eq!(retires(&work, &creeping), Some(3));
    assert_eq!(retires(&work, &[(0.0, 50); 2]), Some(1));
}

#[test]
fn under_the_first_layer_wear_shows_whatever_the_stock() {
    let work = passes(10.0, 40.0, &[2.0, 1.0], 3000.0);
    assert_eq!(retires(&work, &[(0.6, 20), (-0.6, 20)]), Some(1));
}

/// The work takes 6 to 30 % of the spindle's power.
fn random_work(seed: u64, random: &mut Rng) -> Work {
    let mut within =
        |low: f64, high: f64| (100.0 * (low + (high - low) * random.f64())).round() / 100.0;
    let (diameter, energy, watts) = (within(6.0, 16.0), within(0.8, 3.0), within(900.0, 4500.0));
    let radius = diameter / 2.0;
    let depth = |width: f64, feed: f64| (watts / (energy * width * feed / 60.0)).clamp(2.0, 20.0);
    let mut work = match seed % 4 {
        0 => {
            let (step, feed) = (within(0.08, 0.15) * diameter, within(1800.0, 5000.0));
            let loop_radius = within(0.6, 1.1) * radius;
            let depth = depth(2.0 * step, feed);
            trochoid(diameter, loop_radius, step, 16, depth, feed)
        }
        1 => {
            let (width, feed) = (within(2.0, 10.0), within(900.0, 4000.0));
            let pitch = width + within(1.5, 4.5) * radius;
            ribs(diameter, width, pitch, 8, depth(diameter, feed), feed)
        }
        2 => {
            let feed = within(900.0, 3000.0);
            let depths = [within(0.3, 1.0), depth(diameter, feed), within(0.5, 2.0)];
            passes(diameter, 7.0 * diameter, &depths, feed)
        }
        _ => {
            let feed = (60.0 * watts / (energy * PI * radius * radius)).clamp(400.0, 900.0);
            let (code, peck) = ([73, 83][seed as usize / 4 % 2], within(0.4, 1.0) * diameter);
            pecks(diameter, code, peck, 2.5 * diameter, feed)
        }
    };
    (work.energy, work.noise) = (energy, within(0.0, 0.04));
    work
}

#[test]
fn on_any_path_stock_and_noise_no_good_tool_is_locked_and_no_broken_one_runs_on() {
    let seeds = std::env::var("ADAPTIVE_SEEDS").unwrap_or_else(|_| "0..4".into());
    let (first, last) = seeds.split_once("..").unwrap();
    let mut breaches = Vec::new();
    for seed in first.parse().unwrap()..last.parse().unwrap() {
        let mut random = Rng::with_seed(seed);
        let work = random_work(seed, &mut random);
        let (state, learned, [time, peak]) = work.taught();
        println!(
            "seed {seed}: {time:.3} of the time, at {peak:.3} of {:.0} W",
            learned.peak
        );
        let mut require = |holds: bool, what: &dyn std::fmt::Debug| {
            breaches.extend((!holds).then(|| format!("seed {seed}: {what:?}")));
        };
        let most = 1.0 + work.toll / learned.seconds;
        require(time <= most && peak <= 1.05, &(time, peak));

        let mut other = work.raised(1.4 * random.f64() - 0.8);
        other.energy *= 0.9 + 0.2 * random.f64();
        let shift = 2.0 * random.f64() - 1.0;
        (other.boxes.iter_mut()).for_each(|it| *it = [it[0] + shift, it[1] + shift, it[2]]);
        let run = other.run(&state, Break::Never);
        require(run.is_clean(), &("other stock", &run));

        let deeper = work.raised(0.3 + 0.4 * random.f64());
        for _ in 0..2 {
            let run = deeper.run(&state, Break::Never);
            require(run.is_clean(), &("deeper stock", &run));
        }

        let mut in_the_cut = || Break::After(learned.removed * (0.15 + 0.5 * random.f64()));
        let run = other.run(&state, in_the_cut());
        require(run.is_locked, &("regulated", &run));
        let run = work.run(&TempDir::new().unwrap(), in_the_cut());
        require(run.is_locked && run.records == 0, &("learning", &run));
        let run = work.run(&state, Break::BeforeTheStock);
        require(run.reason.is_some(), &("in air", &run));
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}
