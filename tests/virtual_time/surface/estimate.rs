//! The time that `check` and `job.load` give, against the simulator's.

use super::random::{Day, days};
use super::*;

/// A machine file with no part, the part, and a job.
struct Trial {
    machine: String,
    world: String,
    job: (&'static str, String),
}

impl Trial {
    /// `check`'s time as a share of the simulated one, with the part in the machine file or not.
    fn share(&self, folder: &Folder, knows_part: bool) -> f64 {
        let (name, job) = &self.job;
        let whole = format!("{}\n[sim.surface]\n{}", self.machine, self.world);
        println!("{whole}\n{job}");
        for (name, text) in [
            ("true.toml", &whole),
            ("bare.toml", &self.machine),
            (name, job),
        ] {
            std::fs::write(folder.path(name), text).unwrap();
        }
        let run = |verb: &str, machine: &str, key: &str| {
            let run = folder.motiond(&format!(
                "{verb} {name} --machine {machine}.toml --json --state-dir s"
            ));
            assert_eq!(run.code, 0, "{}", run.stderr);
            run.json()[key].as_f64().unwrap()
        };
        let checked = run(
            "check",
            if knows_part { "true" } else { "bare" },
            "duration",
        );
        let share = checked / run("simulate", "true", "time");
        println!("share {share:.3}");
        share
    }
}

impl Day {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        self.random.choice(choices).unwrap()
    }

    /// A short job, in which the landings, the turns and the head count for much.
    fn trial(&mut self) -> Trial {
        let (tilts, hammer) = (
            self.random.bool(),
            self.pick(&["", "", "contact", "flight"]),
        );
        let mode = format!("hammer.mode = '{hammer}'\n").repeat(usize::from(!hammer.is_empty()));
        let clear_z = self.pick(&["", "clear_z = -1\n"]);
        let machine = machine(&format!(
            "{TOOL}{mode}{clear_z}{}",
            head().repeat(tilts.into())
        ));
        let (level, length) = (self.between(-14.0, -6.0), self.between(18.0, 60.0));
        let world = format!(
            "friction = {}\nstiffness = {}\nforce_noise = {}\nshape = {{ level = {level}, slope = [{}, 0.1], \
             waves = [{{ amplitude = {}, length = {length}, direction = {} }}], ridges = [{}] }}",
            self.between(0.0, 0.3),
            self.between(70.0, 140.0),
            self.between(0.05, 0.6),
            self.between(-0.1, 0.1),
            length * self.between(0.0, 0.04),
            self.between(-40.0, 40.0),
            self.pick(&["", "", "{ at = 7, height = 0.6, width = 7 }"]),
        );
        let (speed, far) = (self.between(15.0, 45.0), self.between(6.0, 16.0));
        let (force, impact) = (hammer != "flight", !hammer.is_empty());
        let given = |is_given: bool, words: &'static str| if is_given { words } else { "" };
        let job = match self.random.bool() {
            true => (
                "job.toml",
                format!(
                    "[surface_following]\nboundary = [[2, 0], [{far}, 0], [{far}, 2], [2, 2]]\nstepover = 1\n\
                 speed = {speed}\ntilt = {tilts}\n{}{}{}",
                    given(force, "force = 50\n"),
                    given(impact, "impact = 800\n"),
                    self.pick(&[
                        "",
                        "model = false",
                        "direction = 25",
                        "keep_out = [{ circle = { center = [4, 2], radius = 1 } }]"
                    ]),
                ),
            ),
            false => (
                "job.ngc",
                format!(
                    "G0 X2\nZ{:.3}\nM210 Q9 E{} {} {}\nG1 X{far:.3} F{:.0}\n{}\nG1 X2\nM211\nG0 X0\nM2\n",
                    level + 3.5,
                    u8::from(tilts),
                    given(force, "P50"),
                    given(impact, "R800"),
                    60.0 * speed,
                    self.pick(&["Y1", "G3 Y5 J2.5"]),
                ),
            ),
        };
        Trial {
            machine,
            world,
            job,
        }
    }
}

#[test]
fn the_time_is_within_a_fifth_on_a_known_part_at_random() {
    for mut day in days("0..8") {
        assert_near(day.trial().share(&Folder::with(&[]), true), 1.0, 0.2);
    }
}

#[test]
fn a_seed_stands_for_the_part_and_moves_with_its_work_offset() {
    let raster = "[surface_following]\nboundary = [[0, 0], [14, 0], [14, 2], [0, 2]]\nstepover = 1\n\
                  speed = 40\nforce = 50\ntilt = true\nwork_offset = 'G55'\nsave = 'die'\n";
    let mut trial = Trial {
        machine: machine(&format!("{TOOL}{}", head())),
        world:
            "force_noise = 0.3\nshape = { level = -3, waves = [{ amplitude = 0.6, length = 12 }] }"
                .into(),
        job: ("job.toml", raster.into()),
    };
    let folder = Folder::with(&[("offset.ngc", "G10 L2 P2 X20 Z-4 R20\nM2\n")]);
    folder.motiond("simulate offset.ngc --state-dir s");
    // Nothing tells of its tight curves until it has been run once.
    assert!(trial.share(&folder, false) < 0.8);
    trial.job.1 += "seed = 'die'";
    assert_near(trial.share(&folder, false), 1.0, 0.2);
}

#[test]
fn a_programs_own_z_stands_for_the_part() {
    let line = |n: u32| {
        let x = f64::from(n) / 2.0;
        format!("X{x} Z{:.3}\n", -3.0 + 0.7 * (TAU * x / 14.0).sin())
    };
    let lines = String::from_iter((1..=40).map(line));
    for tilts in [0, 1] {
        let trial = Trial {
            machine: machine(&format!("{TOOL}{}", head())),
            world: "force_noise = 0.3\nshape = { level = -3, waves = [{ amplitude = 0.7, length = 14 }] }".into(),
            job: ("job.ngc", format!("G0 Z-3\nM210 P50 Q2 E{tilts}\nG1 F1800\n{lines}M211\nM2\n")),
        };
        assert_near(trial.share(&Folder::with(&[]), false), 1.0, 0.2);
    }
}

/// `check`'s seconds for each job. Those of up to 20 m are walked whole, as the tests above are.
fn checked<const N: usize>(world: &str, name: &str, jobs: [String; N]) -> [f64; N] {
    let tool = format!("{TOOL}clear_z = -1\n{}\n[sim.surface]\n{world}", head());
    jobs.map(|job| {
        let folder = Folder::with(&[("m.toml", &machine(&tool)), (name, &job)]);
        let run = folder.motiond(&format!("check {name} --machine m.toml --json"));
        assert_eq!(run.code, 0, "{}", run.stderr);
        run.json()["duration"].as_f64().unwrap()
    })
}

#[test]
fn a_rib_that_only_the_last_passes_of_a_long_raster_cross_is_timed() {
    let rib =
        "shape = { level = -4, ridges = [{ at = 107, height = 1, width = 8, direction = 45 }] }";
    let jobs = [(-160, 160), (-160, 0), (1, 160)].map(|(low, high)| {
        format!(
            "[surface_following]\nboundary = [[0, {low}], [100, {low}], [100, {high}], [0, {high}]]\n\
             stepover = 1\nspeed = 60\nforce = 50"
        )
    });
    let [whole, flat, ribbed] = checked(rib, "job.toml", jobs);
    assert!(ribbed > 1.5 * flat, "{ribbed} and {flat}");
    assert_near(whole / (flat + ribbed), 1.0, 0.1);
}

#[test]
fn a_tilting_section_after_a_long_upright_one_is_timed_as_it_is_alone() {
    let section = |tilts: u8, laps: usize| {
        let path = "X200\nX0\n".repeat(laps);
        format!("G0 Z-4\nM210 P50 Q4 L0 E{tilts}\nG1 F5400\n{path}M211\nG0 Z0\n")
    };
    let (upright, tilting) = (section(0, 54), section(1, 2));
    let jobs = [upright.clone() + &tilting, upright, tilting].map(|it| it + "M2\n");
    let waves = "shape = { level = -4, waves = [{ amplitude = 1, length = 40 }] }";
    let [both, upright, tilting] = checked(waves, "job.ngc", jobs);
    assert_near((both - upright) / tilting, 1.0, 0.1);
}
