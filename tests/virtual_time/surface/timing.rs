//! How long moves in the air take.

use super::*;

const DEEP: &str = "shape = { level = -280 }";

fn seconds(bench: &mut Bench, program: &str) -> f64 {
    let summary = bench.rig.load(&format!("{program}\nM2\n"));
    summary["duration"].as_f64().unwrap()
}

#[test]
fn only_the_first_way_through_a_place_is_slow_until_the_part_may_have_changed() {
    let mut bench = Bench::new("", DEEP, None);
    for (first, again, is_known) in [
        ("G0 Z-90\nZ0", "Z-90", true),
        ("G0 Z-90\nZ0\nG4 P0", "Z-90", true),
        ("G0 Z-90\nZ0\nX1", "Z-90", false),
        ("G0 Z-90\nZ0\nM0", "Z-90", false),
        ("G0 Z-90\nZ0\nM64 P0\nG4 P0", "Z-90", false),
        ("G0 Z-9\nX60 Y67\nZ-5", "X0 Y0", true),
        ("G0 Z-9\nX60 Y67\nZ-10", "X0 Y0", false),
        ("G0 Z-9\nX60 Y67\nZ-5", "X0 Y2", false),
        ("G0 Z-9\nM210 P50 Q2\nG1 X45 F900\nX90\nM211", "G0 X0", true),
        (
            "G0 Z-9\nM210 P50 Q2\nG1 X45 F900\nX90\nM211\nG0 Z-8",
            "X0",
            false,
        ),
    ] {
        let more = seconds(&mut bench, &format!("{first}\n{again}")) - seconds(&mut bench, first);
        // 90 mm take 0.6 s at full speed, and 2.9 s at the guarded one.
        let expected = if is_known { 0.4..0.7 } else { 2.5..3.2 };
        assert!(expected.contains(&more), "{first}\n{again}: {more}");
    }
}

#[test]
fn a_rapid_has_slowed_where_it_leaves_what_is_known() {
    for text in ["G0 Z-59\nZ0\nZ-90", "G0 Z-30\nX27\nZ-25\nX-60\nX90"] {
        let world = "stiffness = 200\nshape = { level = -60, ridges = [{ at = 30, height = 90, width = 6 }] }";
        let mut bench = Bench::new("", world, None);
        bench.rig.start(&format!("{text}\nM2\n"));
        assert_says(&bench.finish().unwrap(), &["max_force"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
}

#[test]
fn max_force_holds_on_the_way_down_to_an_m210_whose_offset_is_wrong() {
    let mut bench = Bench::new("", "stiffness = 200\nshape = { level = -30 }", None);
    (bench.rig).start("G0 Z-130\nM210 P50 Q3\nG1 X1 F600\nM2\n");
    assert_says(&bench.finish().unwrap(), &["max_force"]);
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
}

#[test]
fn moves_too_short_to_leave_the_known_track_do_not_add_up_to_a_fast_one() {
    let wall = "shape = { level = -4, ridges = [{ at = 20, height = 30, width = 6 }] }";
    for step in ["X0.07\n", "X0.05 Y0.02\nX0.05 Y-0.02\n"] {
        let mut bench = Bench::new("clear_z = 40", wall, None);
        (bench.rig).start(&format!("G91 G1 F12000\n{}M2\n", step.repeat(400)));
        assert_says(&bench.finish().unwrap(), &["met a wall"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
}

#[test]
fn a_rasters_progress_keeps_step_with_its_time_though_its_passes_differ() {
    let mut bench = Bench::new("", "shape = { level = -1 }", None);
    bench.start("boundary = [[0, 0], [40, 0], [0, 9]]\nstepover = 1\nspeed = 30\nforce = 50");
    let mut shown = Vec::new();
    for pass in [3, 6] {
        bench.until(|row, _| row.pass == pass);
        shown.push((bench.rows.len(), bench.rig.status().job.unwrap().progress));
    }
    assert_eq!(bench.finish(), None);
    for (cycles, progress) in shown {
        assert_near(progress, cycles as f64 / bench.rows.len() as f64, 0.05);
    }
}
