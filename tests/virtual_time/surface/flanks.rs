//! `max_force` in a treatment that meets a sharp flank, a wall or a hole.

use super::random::{Day, days};
use super::recoil::WALL;
use super::warnings::number;
use super::*;

const MAX_FORCE: f64 = 150.0;

/// A ridge, a groove or a step that lies across a job's passes.
struct Crossing {
    tool: String,
    world: String,
    name: &'static str,
    job: String,
    learns: bool,
    /// Of its flanks, in degrees.
    steepness: f64,
}

impl Day {
    fn crossing(&mut self, is_step: bool) -> Crossing {
        let [tilts, hammers, learns] = [0.25, 0.3, 0.7].map(|it| self.random.f64() < it);
        let steepness = self.between(10.0, 88.0);
        let (slope, is_groove) = (steepness.to_radians().tan(), self.random.f64() < 0.4);
        let height = match steepness > 70.0 {
            true => 30.0,
            false => (slope * self.between(1.0, 4.0)).min(4.0),
        };
        let (stiffness, friction) = (self.between(55.0, 195.0), self.between(0.03, 0.3));
        let direction = self.between(-40.0, 40.0);
        let ridge = |at: f64, height: f64| {
            let width = 2.0 * height.abs() / slope;
            format!("{{ at = {at}, height = {height}, width = {width}, direction = {direction} }}")
        };
        let ridges = match is_step {
            // A wide ridge, less its top.
            true => [20.0 * slope, self.between(0.2, 3.0) - 20.0 * slope]
                .map(|height| ridge(27.0, height))
                .join(", "),
            false => ridge(
                7.0 + height / slope,
                if is_groove { -height } else { height },
            ),
        };
        let world = format!(
            "stiffness = {stiffness}\nfriction = {friction}\nshape = {{ level = -5, ridges = [{ridges}] }}"
        );
        let (speed, force) = (self.between(10.0, 120.0), self.between(30.0, 110.0));
        let given = |words: &'static str| if hammers { words } else { "" };
        let (name, job) = match self.random.bool() {
            true => (
                "job.toml",
                format!(
                    "[surface_following]\nboundary = [[0, 0], [20, 0], [20, 1], [0, 1]]\nstepover = 1\n\
                     speed = {speed}\nforce = {force}\nmodel = {learns}\ntilt = {tilts}\n{}",
                    given("impact = 300")
                ),
            ),
            false => (
                "job.ngc",
                format!(
                    "G0 Z-4\nM210 P{force:.1} Q9 L{} E{} {}\nG1 X{:.1} F600\nX20 F{:.0}\nM211\nM2\n",
                    u8::from(learns),
                    u8::from(tilts),
                    given("R300"),
                    self.between(2.0, 7.0),
                    60.0 * speed,
                ),
            ),
        };
        let radius = 0.5 * f64::from(is_step && self.random.f64() < 0.3);
        let (hammer, head) = (given("hammer = {}\n"), head().repeat(tilts.into()));
        let tool = format!("tip_radius = {radius}\n{hammer}{head}");
        Crossing {
            tool,
            world,
            name,
            job,
            learns,
            steepness,
        }
    }
}

impl Crossing {
    /// Returns its fault.
    fn check(&self) -> Option<String> {
        println!("{}\n{}\n{}", self.tool, self.world, self.job);
        let mut bench = Bench::new(&self.tool, &self.world, None);
        let summary = (bench.rig).call("job.load", json!({"name": self.name, "text": self.job}));
        bench.rig.order("job.start");
        let fault = bench.finish();

        let warnings = summary["warnings"].to_string();
        let warned = (warnings.contains("a wall")).then(|| number(&warnings, "up to "));
        let peak_force = bench.peak_force();
        let share = summary["duration"].as_f64().unwrap() / (bench.rows.len() as f64 * PERIOD);
        println!(
            "peak {peak_force:.0} of {warned:?} at {:.0}°, time {share:.2}, {fault:?}",
            self.steepness
        );
        assert!(
            peak_force <= warned.unwrap_or(MAX_FORCE),
            "{peak_force} N: {warnings}"
        );
        let unknown = bench.rows.iter().filter(|row| row.pass <= 1);
        let peak_force = peak(unknown.map(|row| row.truth.normal_force));
        assert!(!self.learns || peak_force <= MAX_FORCE, "{peak_force} N");

        match &fault {
            Some(fault) => {
                assert!(
                    self.steepness > 45.0 || warned.is_some() && !self.learns,
                    "{fault}"
                );
                let is_lifted = bench.rows.last().unwrap().truth.normal_force == 0.0;
                assert!(is_lifted || self.steepness > 70.0, "{fault}");
            }
            // These are far steeper than the head can tilt.
            None if self.tool.contains("tilt") && self.steepness > 55.0 => {
                assert_near(share, 1.0, 0.3)
            }
            None => assert_near(share, 1.0, 0.2),
        }
        fault
    }
}

#[test]
fn no_flank_gives_more_than_max_force_or_than_the_load_has_warned_of_at_random() {
    days("0..24").for_each(|mut day| _ = day.crossing(false).check());
}

#[test]
fn nor_does_a_low_step_at_random() {
    days("0..12").for_each(|mut day| _ = day.crossing(true).check());
}

#[test]
fn the_time_holds_for_a_fast_job_that_overruns_a_groove() {
    for (depth, width, speed) in [(4.0_f64, 3.1, 87), (1.4, 4.1, 116)] {
        let crossing = Crossing {
            tool: String::new(),
            world: format!(
                "shape = {{ level = -5, ridges = [{{ at = 8, height = -{depth}, width = {width} }}] }}"
            ),
            name: "job.ngc",
            job: format!("G0 Z-4\nM210 P42 Q7 L0\nG1 X17 F{}\nM211\nM2\n", 60 * speed),
            learns: false,
            steepness: (2.0 * depth / width).atan().to_degrees(),
        };
        assert_eq!(crossing.check(), None);
    }
}

#[test]
fn a_fast_path_keeps_its_feed_beside_an_earlier_pass_and_slows_where_that_ends() {
    let mut bench = Bench::new("", WALL, None);
    (bench.rig).start("G0 X20\nZ-4\nM210 P50 Q3\nG1 X-99 F7200\nY1\nX99\nM2\n");
    assert_says(&bench.finish().unwrap(), &["met a wall"]);
    assert!(bench.peak_force() <= MAX_FORCE, "{}", bench.peak_force());
    let beside = bench
        .rows
        .windows(2)
        .filter(|it| it[0].treating && it[0].at[1] > 0.9);
    assert_near(
        peak(beside.map(|it| it[1].at[0] - it[0].at[0])) / PERIOD,
        120.0,
        3.0,
    );
}

#[test]
fn an_override_cannot_take_a_job_past_max_force() {
    let mut bench = Bench::new("", WALL, None);
    (bench.rig).call("feed.override", json!({"percent": 150}));
    (bench.rig).start("G0 Z-4\nM210 P50 Q3 L0\nG1 X99 F2900\nM2\n");
    assert_says(&bench.finish().unwrap(), &["met a wall"]);
    assert!(bench.peak_force() <= MAX_FORCE, "{}", bench.peak_force());
}

#[test]
fn a_force_near_max_force_eases_off_on_a_slope_whose_foot_would_give_more() {
    // At 45°, 120 N are 170 N of depth along Z.
    let ridge = "shape = { level = -4, ridges = [{ at = 8, height = 3, width = 6 }] }";
    let mut bench = Bench::new("", ridge, None);
    let job = strip("").replace("force = 50", "force = 120");
    let warnings = bench.load(&job).unwrap()["warnings"].to_string();
    assert_says(&warnings, &["surface_following.force", "slopes over 27°"]);
    bench.run(&job);
    assert!(bench.peak_force() <= MAX_FORCE, "{}", bench.peak_force());
    let is_level = |row: &&Row| row.pass == 3 && (15.0..19.0).contains(&row.at[0]);
    let errors = bench
        .treated()
        .filter(is_level)
        .map(|row| row.truth.normal_force - 120.0);
    assert!(peak(errors) < 3.0);
}
