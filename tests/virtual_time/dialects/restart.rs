//! Fanuc and Haas programs that are started at a line: with adaptive feed, and after a stuck tap.

use motiond_sim::DriveId;
use serde_json::json;

use crate::support::{Rig, assert_near, assert_says, machine};

/// Tool 1 is 10 mm long, and the stock's top is at the work's Z0.
const SLOTS: &str = "\
O1000
G17 G40 G49 G80 G90
T1 M06
G54 G00 X0. Y0. S3000 M03
G43 H01 Z5.
#100 = 2.
G01 Z-#100 F3000.
M98 P2000 L2
G90 G00 Z5.
G98 G81 X20. Y20. Z-4. R1. F600.
X30.
G80
G91 G28 Z0.
M30
O2000
G91 G01 X40.
X-40.
Y4.
M99
";

/// Where the tip has been below the top, and the highest adaptive feed.
fn cut_from(rig: &mut Rig, line: u32) -> (Vec<[f64; 3]>, f64) {
    rig.mdi("G90 G53 G00 X-10. Y-10. Z50.");
    rig.samples.clear();
    rig.call("job.start", json!({"from_line": line}));
    let mut fastest = 0.0_f64;
    rig.wait(0.01);
    rig.wait_until(|rig| {
        let status = rig.simulation.controller();
        fastest = fastest.max(status.processes.adaptive.feed);
        status.state != motiond_rt_core::State::Running
    });
    assert_eq!(rig.finish().reason, None);
    let tips = rig.samples.iter().map(|it| it.at);
    let below = tips
        .filter(|it| it[2] < 10.0)
        .map(|[x, y, z]| [x, y, z - 10.0]);
    (below.collect(), fastest)
}

#[test]
fn a_start_at_a_line_cuts_only_what_the_job_does_and_is_regulated() {
    for dialect in ["fanuc-mill", "haas-mill"] {
        let file = machine(&format!(
            "[gcode]\ndialect = '{dialect}'\n[adaptive_feed]\n[sim.spindle]\nidle_power = 300\n\
             [sim.stock]\nboxes = [{{ min = [10, -10, -20], max = [35, 30, 0] }}]\n"
        ));
        let file = (file.replace("length = 10\n", "length = 10\nadaptive_feed = 'standard'\n"))
            .replace("[axes.z]\n", "[axes.z]\nhome = 50\n");
        let mut rig = Rig::off(&file, None).made_ready();
        rig.mdi("M61 Q1");
        rig.load(SLOTS);
        assert_eq!(cut_from(&mut rig, 1).1, 1.0);
        // The first cut of each start, as X and Y.
        for (line, first) in [
            (1, [0.0, 0.0]),
            (8, [0.0, 0.0]),
            (17, [40.0, 0.0]),
            (11, [30.0, 20.0]),
        ] {
            let (cuts, fastest) = cut_from(&mut rig, line);
            assert_near(fastest, 1.4, 1e-9);
            assert_near(
                (cuts[0][0] - first[0]).hypot(cuts[0][1] - first[1]),
                0.0,
                0.01,
            );
            for &[x, y, z] in &cuts {
                let is_near =
                    |value: f64, all: &[f64]| all.iter().any(|it| (it - value).abs() < 0.03);
                let is_slot = z > -2.02 && (is_near(y, &[0.0, 4.0]) || is_near(x, &[0.0]));
                let is_hole = is_near(x, &[20.0, 30.0]) && is_near(y, &[20.0]);
                assert!(is_slot || is_hole, "{dialect} from {line}: {x} {y} {z}");
            }
            let deepest = cuts.iter().map(|it| it[2]).fold(0.0, f64::min);
            assert_near(deepest, -4.0, 1e-3);
        }
    }
}

#[test]
fn a_tap_is_backed_out_along_its_thread_and_the_job_goes_on_in_each_dialect() {
    for (dialect, tapping) in [
        ("fanuc-mill", "G90 G00 Z2.\nM29 S600\nG84 Z-9. R2. F900."),
        ("haas-mill", "G90 G00 Z2.\nS600\nG84 Z-9. R2. F900."),
        ("fanuc-lathe", "G99 G00 Z2.\nM29 S600\nG84 Z-9. F1.5"),
        ("haas-lathe", "G99 G00 Z2.\nG97 S600 M03\nG84 Z-9. R2. F1.5"),
    ] {
        let keys = format!("[gcode]\ndialect = '{dialect}'\nwhole_numbers = 'increments'\n");
        let mut rig = Rig::ready(&keys);
        let helix = |rig: &Rig| {
            let spindle = rig.simulation.world().unwrap().drive(DriveId(3));
            rig.truth()[2].position + 1.5 * spindle.position
        };
        rig.start(&format!("{tapping}\nG80\nM30\n"));
        rig.wait_until(|rig| rig.at()[2] < -3.0);
        let thread = helix(&rig);
        rig.order("job.abort");
        rig.finish();
        assert_says(&rig.refusal("job.start", json!({})).message, &["G33.2"]);
        rig.call("mdi", json!({"line": "G33.2 Z5. K1.5 S300"}));
        rig.wait_until(|rig| {
            assert_near(helix(rig), thread, 0.02);
            rig.at()[2] > 2.0
        });
        assert_eq!((rig.finish().reason, rig.at()[2]), (None, 5.0));
        rig.call("job.start", json!({"from_line": 3}));
        assert_eq!(rig.finish().reason, None, "{dialect}");
    }
}
