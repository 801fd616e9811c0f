//! A Fanuc lathe with a turret turns a shaft, judged by where its tools really are.

use motiond_sim::DriveId;

use super::*;

const SHAFT: &str = include_str!("shaft.nc");
/// The lines of its roughing, its finishing of the thread's crest, its groove and its thread.
const LINES: [u32; 4] = [10, 13, 28, 35];
/// Where each tool's tip is on the axis at the face, as machine X and Z.
const TIPS: [[f64; 2]; 4] = [
    [-120.0, -200.0],
    [-118.0, -203.0],
    [-121.0, -199.0],
    [-119.5, -201.0],
];

struct Lathe {
    rig: Rig,
    cycles: Vec<Cycle>,
    wear: f64,
}

#[derive(Clone, Copy, Debug)]
struct Cycle {
    tool: u32,
    line: u32,
    diameter: f64,
    z: f64,
    turns: f64,
    /// What the last correction has taken off the diameter.
    wear: f64,
    /// Adaptive feed's factor.
    feed: f64,
}

impl Lathe {
    /// `more` may begin with keys of tool 1.
    fn new(dialect: &str, more: &str) -> Self {
        let limits = "max_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000";
        let tool = |(number, nose): (usize, f64)| {
            let [x, z] = TIPS[number - 1];
            format!(
                "[tools.{number}]\ndiameter = {nose}\norientation = 2\nx_offset = {x}\nlength = {z}\n"
            )
        };
        let file = format!(
            "[gcode]\ndialect = '{dialect}'\n[tool_change]\nmacro = 'turret.ngc'\n\
             [axes.x]\ntravel = [-170, 2]\n{limits}\n[axes.z]\ntravel = [-450, 2]\n{limits}\n\
             [spindle]\nmax_speed = 3500\nacceleration = 3000\nbase_speed = 1000\n\
             rated_power = 11000\n{}{more}",
            [(4, 0.0), (3, 0.0), (2, 0.8), (1, 1.6)].map(tool).concat()
        );
        let rig = cabinet(&file, &[("turret.ngc", "G4 P0.1\n")], None).made_ready();
        let (cycles, wear) = (Vec::new(), 0.0);
        Self { rig, cycles, wear }
    }

    #[track_caller]
    fn cut_until(&mut self, is_so: impl Fn(&Cycle, &Rig) -> bool) {
        let mut known = (0, u32::MAX);
        self.rig.wait_until(|rig| {
            let world = rig.simulation.world().unwrap();
            let [x, z, turns] = [0, 1, 2].map(|it| world.drive(DriveId(it)).position);
            if known.1 != line(rig) {
                known = (rig.status().tool, line(rig));
            }
            let (tool, line) = known;
            let tip = TIPS[tool.max(1) as usize - 1];
            let cycle = Cycle {
                tool,
                line,
                diameter: 2.0 * (x - tip[0]),
                z: z - tip[1],
                turns,
                wear: self.wear,
                feed: rig.simulation.controller().processes.adaptive.feed,
            };
            self.cycles.push(cycle);
            is_so(&cycle, rig)
        });
    }

    fn cut_until_it_stands(&mut self) {
        self.rig.wait(0.01);
        self.cut_until(|_, rig| {
            let status = rig.simulation.controller();
            status.at_rest && status.state != motiond_rt_core::State::Running
        });
    }

    /// The least diameter that a tool has had, within half a millimetre of `z`.
    fn least(&self, tool: u32, z: f64) -> f64 {
        let there = (self.cycles.iter()).filter(|it| it.tool == tool && (it.z - z).abs() < 0.5);
        there.map(|it| it.diameter).fold(f64::MAX, f64::min)
    }

    fn wear(&mut self, number: u32, diameter: f64) {
        let wear = json!({"number": number, "axes": {"x": diameter / 2.0}});
        self.rig.call("tools.wear", wear);
        self.wear = -diameter;
    }
}

#[test]
fn a_shaft_is_roughed_finished_grooved_and_threaded_through_wear_a_hold_and_a_restart() {
    let [_, crest, _, thread] = LINES;
    let mut lathe = Lathe::new("fanuc-lathe", "");
    lathe.rig.start(SHAFT);
    lathe.cut_until(|it, _| it.tool == 2 && it.line == crest && it.z < -5.0);
    lathe.rig.order("job.hold");
    lathe.wear(2, -0.04);
    lathe.rig.order("job.resume");

    // The hold waits for the end of the pass and for the way out of it.
    lathe.wear = 0.0;
    lathe.cut_until(|it, _| it.line == thread && it.diameter < 22.9 && it.z < -5.0);
    let hold = motiond_api::Call::parse("job.hold", Some(json!({}))).unwrap();
    lathe.rig.simulation.submit(hold);
    lathe.cut_until_it_stands();
    let held = lathe.cycles.last().unwrap();
    assert_near((held.diameter - 28.0).hypot(held.z + 22.0), 0.0, 0.01);
    lathe.wear(4, -0.06);
    lathe.rig.order("job.resume");

    lathe.cut_until(|it, _| it.diameter < 22.2 && it.z < -18.0);
    lathe.rig.order("job.abort");
    lathe.rig.finish();
    lathe.rig.call("job.start_at", json!({"sequence": 540}));
    lathe.cut_until_it_stands();
    assert_eq!(lathe.rig.finish().outcome, Outcome::Done);

    for (tool, z, diameter) in [
        (1, -10.0, 23.8 + 0.5),
        (1, -29.0, 34.0 + 0.5),
        (2, -4.0, 23.8),
        (2, -10.0, 23.8 - 0.04),
        (2, -29.0, 34.0 - 0.04),
        (3, -23.0, 20.6),
        (3, -24.0, 20.6),
        (4, -10.0, 21.4 - 0.06),
    ] {
        assert_near(lathe.least(tool, z), diameter, 0.01);
    }
    // Every pass is on the leading flank of one 60° groove: its depth, less the wear, says how far on.
    let in_thread =
        |it: &&Cycle| it.tool == 4 && it.diameter < 23.7 && (-17.0..0.0).contains(&it.z);
    let mut passes = Vec::new();
    for it in lathe.cycles.iter().filter(in_thread) {
        let depth = (23.8 - it.diameter - it.wear) / 2.0;
        let laps = (it.z + depth * 30_f64.to_radians().tan()) / 2.0 + it.turns;
        assert_near(2.0 * (laps - laps.round()), 0.0, 0.01);
        if passes
            .last()
            .is_none_or(|last: &f64| (last - depth).abs() > 0.02)
        {
            passes.push(depth);
        }
    }
    assert!(passes.len() > 10, "{passes:?}");
}

#[test]
fn each_tool_of_a_turret_has_its_own_adaptive_feed_though_the_spindle_never_stops() {
    let [roughing, _, groove, _] = LINES;
    let more = "adaptive_feed = 'standard'\n[adaptive_feed]\n[sim.spindle]\nidle_power = 300\n\
                [sim.stock]\nspecific_energy = 1.5\nbars = [{ diameter = 40, z = [-60, 0] }]\n";
    let (to_groove, _) = SHAFT.split_once("N500").unwrap();
    for dialect in ["fanuc-lathe", "haas-lathe"] {
        let mut lathe = Lathe::new(dialect, more);
        let job = format!("{to_groove}M30\n").replace("N330 G70 P150 Q210", "");
        let fastest = |lathe: &Lathe, line| {
            let on_line = lathe.cycles.iter().filter(|it| it.line == line);
            on_line.map(|it| it.feed).reduce(f64::max).unwrap()
        };
        lathe.rig.load(&job);
        for (start, most) in [
            (json!({}), 1.0),
            (json!({}), 1.4),
            (json!({"from_line": roughing}), 1.4),
        ] {
            lathe.cycles.clear();
            lathe.rig.mdi("T0101");
            lathe.rig.call("job.start", start);
            lathe.cut_until_it_stands();
            assert_eq!(lathe.rig.finish().reason, None);
            assert_near(fastest(&lathe, roughing), most, 1e-9);
            assert_eq!(fastest(&lathe, groove), 1.0);
            assert_near(lathe.least(1, -10.0), 23.8 + 0.5, 0.01);
        }
    }
}

#[test]
fn a_turret_that_is_stopped_half_way_is_told_its_tool() {
    let rig = &mut Lathe::new("fanuc-lathe", "").rig;
    rig.start("T0202\nG0 X50. Z5.\nM30\n");
    rig.wait(0.05);
    rig.order("job.abort");
    rig.finish();
    assert_says(&rig.refusal("job.start", json!({})).message, &["M61"]);
    let builders = rig.refusal("mdi", json!({"line": "M61"}));
    assert_says(&builders.message, &["unknown code"]);
    rig.mdi("M61 Q3");
    assert_eq!(rig.status().tool, 3);
    rig.order("job.start");
    assert_eq!((rig.finish().reason, rig.status().tool), (None, 2));
}
