//! A retrofit mill on ±10 V amplifiers, with the manual's carousel and a tool setter.

use super::*;

/// The work's corner and top, in machine coordinates.
const CORNER: [f64; 3] = [-70.0, -60.0, -110.0];

const PART: &str = "\
G21 G17 G40 G49 G80 G90 G54
T1 M6
G43 H1 S3000 M3
G0 X-8 Y10
Z5
G1 Z-2 F600
X30 F1500
Y20
X-8
G0 Z5
T2 M6
G43 H2 S2000 M3
G0 X10 Y30
G99 G81 X10 Y30 Z-8 R2 F600
X20
X30
G80 G0 Z10
M30
";

fn machine_file(is_miswired: bool) -> String {
    let axis = |(name, counts, order)| {
        format!(
            "[axes.{name}]\ntravel = [-250, 0]\nmax_velocity = 80\nmax_acceleration = 500\n\
             max_jerk = 10_000\ncounts_per_unit = {counts}\n\
             amplifier = {{ output = '{name}_volts', encoder = '{name}_encoder', enable = 'amps', full_speed = 110 }}\n\
             switches = {{ home = '{name}_home', low = '!{name}_ends', high = '!{name}_ends' }}\n\
             homing = {{ method = 'switch-and-index', order = {order}, reference = 2, search_velocity = 20 }}\n\
             tuning.integral = 300\n"
        )
    };
    let page = include_str!("../../../docs/tool-changers.md");
    [("x", 2000, 1), ("y", -2000, 1), ("z", 2000, 0)]
        .map(axis)
        .concat()
        + shown(page, "```toml")
        + &format!(
            "[spindle]\ncontrol = 'analog'\nmax_speed = 4000\nacceleration = 4000\n\
           [sim.axes]\nx = {{ start = -23.4, bandwidth = 40, velocity_loop = 'pi' }}\n\
           y = {{ start = -11.7, reversed_encoder = {is_miswired} }}\nz.start = -8.2\n\
           [sim.probe]\nlength = 80\nboxes = [{{ min = [-30, -30, -250], max = [-10, -10, -100] }}]\n"
        )
}

fn mill(is_miswired: bool) -> Rig {
    let page = include_str!("../../../docs/tool-changers.md");
    // This spindle's inverter finds its own angle.
    let change = shown(page, "file=carousel.ngc").replace("M19", "");
    let logic = shown(page, "file=carousel.st");
    let files = [("carousel.st", logic), ("carousel.ngc", &change)];
    cabinet(&machine_file(is_miswired), &files, None)
}

/// Brings the tip of a tool of this true length onto the work, and measures it there.
fn touch_off(rig: &mut Rig, length: f64) {
    rig.mdi("G53 G0 Z0");
    rig.mdi("G0 X2 Y2");
    rig.jog("z", CORNER[2] + length);
    rig.call("tools.touch_off", json!({"axes": {"z": 0}}));
    rig.jog("z", 5.0);
}

/// Where on the work a tool of this true length has cut, since the samples were last taken.
fn take_cuts(rig: &mut Rig, length: f64) -> Vec<[f64; 3]> {
    let cuts = rig.samples.drain(..).filter_map(|sample| {
        let [x, y, z] = [0, 1, 2].map(|it| sample.at[it] - CORNER[it]);
        let is_in_work = z - length < -0.01 && x > -5.0 && x < 35.0 && y < 35.0;
        is_in_work.then_some([x, y, z - length])
    });
    cuts.collect()
}

#[test]
fn a_retrofit_mill_is_set_up_and_finishes_a_part_in_which_both_tools_break() {
    let mut rig = mill(false).made_ready();
    rig.wait(0.3);
    (rig.truth().iter()).for_each(|it| assert_near(it.position, 0.0, 0.005));
    rig.call("tune", json!({"axis": "x", "apply": true}));
    for (number, diameter) in [(1, 10), (2, 5)] {
        rig.call("tools.set", json!({"number": number, "diameter": diameter}));
    }
    rig.mdi("T1 M6");
    rig.mdi("G53 G0 X-20 Y-20");
    rig.mdi("G65 <probe_tool> Z-50 K-100 F600");
    rig.mdi("G53 G0 X-70 Y-60");
    rig.jog("z", CORNER[2] + 80.0 - rig.at()[2]);
    let zero = json!({"axes": {"x": 0, "y": 0, "z": 0}});
    rig.call("offsets.touch_off", zero);
    rig.mdi("T2 M6 G43");
    touch_off(&mut rig, 95.0);

    // The end mill is replaced in a hold, by one that stands 3 mm further out.
    rig.start(PART);
    rig.wait_until(|rig| line(rig) == 4);
    rig.samples.clear();
    rig.wait_until(|rig| line(rig) == 7 && rig.at()[0] > CORNER[0] + 12.0);
    rig.order("job.hold");
    rig.call("spindle.set", json!({"speed": 0}));
    rig.jog("z", 20.0);
    let mut slot = take_cuts(&mut rig, 80.0);
    rig.jog("y", -8.0);
    rig.jog("z", CORNER[2] + 83.0 - rig.at()[2]);
    rig.call("tools.touch_off", json!({"axes": {"z": 0}}));
    rig.jog("z", 10.0);
    rig.order("job.resume");
    rig.wait_until(|rig| line(rig) == 11);
    slot.extend(take_cuts(&mut rig, 83.0));
    for y in [10.0, 20.0] {
        for x in 0..=30 {
            let is_there = |it: &[f64; 3]| {
                (it[0] - f64::from(x)).hypot(it[1] - y) < 0.05 && (it[2] + 2.0).abs() < 0.01
            };
            assert!(slot.iter().any(is_there), "stock is left at X{x} Y{y}");
        }
    }
    for [x, y, z] in slot {
        let off = (y - 10.0).abs().min((y - 20.0).abs()).min((x - 30.0).abs());
        assert!(off < 0.03 && z > -2.01, "a gouge at {x} {y} {z}");
    }

    // The drill breaks in its second hole, and the new one is shorter.
    rig.wait_until(|rig| line(rig) == 13);
    rig.samples.clear();
    rig.wait_until(|rig| line(rig) == 15 && rig.at()[2] < CORNER[2] + 95.0 - 3.0);
    rig.order("job.abort");
    rig.finish();
    let mut holes = take_cuts(&mut rig, 95.0);
    touch_off(&mut rig, 91.5);
    let needs_end_mill = rig.refusal("job.start", json!({"from_line": 8}));
    assert_says(&needs_end_mill.message, &["needs tool 1"]);
    rig.samples.clear();
    rig.messages.clear();
    rig.call("job.start", json!({"from_line": 15}));
    assert_eq!(rig.finish().outcome, Outcome::Done);
    holes.extend(take_cuts(&mut rig, 91.5));
    let mut depths = [0.0_f64; 3];
    for [x, y, z] in holes {
        let hole = (x / 10.0).round();
        assert_near((x - 10.0 * hole).hypot(y - 30.0), 0.0, 0.01);
        depths[hole as usize - 1] = depths[hole as usize - 1].min(z);
    }
    depths.iter().for_each(|&it| assert_near(it, -8.0, 0.01));
    assert_eq!(rig.messages, [""; 0]);
}

#[test]
fn what_a_spindle_on_terminals_cannot_do_in_a_change_is_laid_to_the_macro() {
    let page = include_str!("../../../docs/tool-changers.md");
    let files = ["carousel.st", "carousel.ngc"].map(|it| (it, shown(page, &format!("file={it}"))));
    let mut rig = cabinet(&(machine_file(false) + "[tools.1]"), &files, None);
    let job = json!({"name": "a.ngc", "text": "T1 M6\nM2\n"});
    let refusal = rig.refusal("job.load", job).message;
    assert_says(&refusal, &["in the macro", "gcode.codes.M19.plc"]);
}

#[test]
fn a_miswired_encoder_and_a_search_that_meets_a_limit_name_the_keys_to_check() {
    let mut rig = mill(true);
    rig.order("enable");
    rig.wait_for(State::Fault);
    let fault = rig.status().fault.unwrap();
    assert_says(&fault, &["axis y", "wrong way", "counts_per_unit"]);

    let keys = "[axes.x]\nhoming.method = 'switch'\n";
    let file = machine("[sim.axes.x]\nhome_switch = -50\nlimit_switches = [-5, 320]\n");
    rig = Rig::off(&file.replace("[axes.x]\n", keys), None);
    rig.order("enable");
    let fault = rig.refusal("home", json!({})).message;
    assert_says(&fault, &["low limit", "homing.search_velocity"]);
}
