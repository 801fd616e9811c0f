//! Seeded days of walls, holes and slopes. `SURFACE_SEEDS=0..500` soaks them.

use super::*;

pub(super) struct Day {
    pub random: fastrand::Rng,
    /// The last bench's true one.
    stiffness: f64,
}

impl Day {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    /// A machine over slopes of up to 30°, with these ridges.
    fn bench(&mut self, tool: &str, ridges: &str) -> Bench {
        let friction = self.between(0.0, 0.3);
        let stiffness = self.between(60.0, 150.0);
        self.stiffness = stiffness;
        let world = format!(
            "friction = {friction}\nstiffness = {stiffness}\nshape = {{ level = -10, slope = [{}, {}], \
             waves = [{{ amplitude = {}, length = {}, direction = {} }}], ridges = [{ridges}] }}",
            self.between(-0.2, 0.2),
            self.between(-0.2, 0.2),
            self.between(0.0, 1.5),
            self.between(30.0, 60.0),
            self.between(0.0, 180.0),
        );
        println!("{tool}\n{world}");
        Bench::new(tool, &world, None)
    }

    fn job(&mut self, width: f64, direction: f64, speed: f64) -> String {
        format!(
            "boundary = [[0, 0], [24, 0], [24, {width}], [0, {width}]]\nstepover = {}\n\
             direction = {direction}\nspeed = {speed}\nforce = {FORCE}\n",
            self.between(1.0, 2.0)
        )
    }

    /// A slot, 2 to 5 mm wide, is passed over. The rest is treated, in about the time that was given.
    fn hole(&mut self) {
        let (at, half) = (self.between(8.0, 16.0), self.between(1.0, 2.5));
        let tilt = self.random.bool();
        let tool = if tilt { head() } else { String::new() };
        let slot = format!("{{ at = {at}, height = -200, width = {} }}", 2.0 * half);
        let mut bench = self.bench(&tool, &slot);
        let (direction, speed) = (self.between(-30.0, 30.0), self.between(15.0, 50.0));
        let (low, high) = (at - half - 0.3, at + half + 0.3);
        let job = format!(
            "{}tilt = {tilt}\nkeep_out = [{{ boundary = [[{low}, -9], [{high}, -9], [{high}, 9], [{low}, 9]] }}]",
            self.job(3.0, direction, speed)
        );
        println!("{job}");
        let seconds = bench.load(&job).unwrap()["duration"].as_f64().unwrap();
        bench.run(&job);
        assert!(
            bench.true_force_error() < 0.1,
            "{}",
            bench.true_force_error()
        );
        assert!(bench.peak_force() < 1.15 * FORCE, "{}", bench.peak_force());
        assert!(!tilt || bench.tilt_error() < 2.0, "{}", bench.tilt_error());
        assert_near(seconds / (bench.rows.len() as f64 * PERIOD), 1.0, 0.2);
        for x in (0..=24)
            .map(f64::from)
            .filter(|x| !tilt && (x - at).abs() > half + 2.5)
        {
            assert!((0..=3).all(|y| bench.gap([x, y.into()]) < 1.5));
        }
    }

    /// A wall is named, the force is little more than the least that braking allows, and the tool is lifted.
    fn wall(&mut self) {
        let (foot, width) = (self.between(12.0, 20.0), self.between(0.5, 6.0));
        let wall = format!(
            "{{ at = {}, height = 40, width = {width} }}",
            foot + width / 2.0
        );
        let tool = if self.random.bool() {
            head()
        } else {
            String::new()
        };
        let mut bench = self.bench(&tool, &wall);
        let speed = self.between(5.0, 110.0);
        bench.start(&format!(
            "{}model = {}",
            self.job(2.0, 0.0, speed),
            self.random.bool()
        ));
        assert_says(&bench.finish().unwrap(), &["met a wall"]);
        let most = 1.15 * self.stiffness / 100.0 * super::recoil::least_peak(speed);
        let peak = bench.peak_force();
        assert!(peak < most.max(152.0), "{peak} N of {most} at {speed} mm/s");
        assert!(bench.rig.at()[2] >= 0.0);
    }

    /// Any move down on to a slope stops at `max_force`, and can be undone.
    fn crash(&mut self) {
        let mut bench = self.bench("", "");
        let (depth, speed) = (self.between(20.0, 200.0), self.between(2.0, 200.0));
        let (method, params) = match self.random.u8(0..3) {
            0 => (
                "jog.step",
                json!({"axis": "z", "distance": -depth, "speed": speed}),
            ),
            1 => (
                "mdi",
                json!({"line": format!("G1 X3 Z-{depth:.3} F{:.0}", 60.0 * speed)}),
            ),
            _ => ("mdi", json!({"line": format!("G0 Z-{depth:.3}")})),
        };
        assert_says(&bench.crash(method, params), &["max_force"]);
        assert!(bench.peak_force() < 152.0, "{}", bench.peak_force());
        bench.rig.mdi("G0 Z0");
    }
}

/// Those of `SURFACE_SEEDS`, or else the `usual` ones.
pub(super) fn days(usual: &str) -> impl Iterator<Item = Day> + use<> {
    let seeds = std::env::var("SURFACE_SEEDS").unwrap_or(usual.into());
    let (first, last) = seeds.split_once("..").unwrap();
    (first.parse::<u64>().unwrap()..last.parse().unwrap()).map(|seed| {
        println!("seed {seed}");
        Day {
            random: fastrand::Rng::with_seed(seed),
            stiffness: 0.0,
        }
    })
}

#[test]
fn walls_holes_and_slopes_at_random() {
    for mut day in days("0..4") {
        day.hole();
        day.wall();
        day.crash();
    }
}
