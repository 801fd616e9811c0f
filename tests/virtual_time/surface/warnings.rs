//! What the user is told before a job moves.

use super::recoil::{WALL, least_peak};
use super::*;

fn warnings(tool: &str, program: &str) -> Vec<String> {
    let summary = Bench::new(tool, WALL, None)
        .rig
        .load(&format!("{program}\nM2\n"));
    serde_json::from_value(summary["warnings"].clone()).unwrap()
}

/// The number that follows these words.
pub(super) fn number(text: &str, words: &str) -> f64 {
    let rest = text.split_once(words).unwrap().1;
    rest.split([' ', '"']).next().unwrap().parse().unwrap()
}

#[test]
fn a_move_that_keeps_its_speed_is_named_with_the_force_that_a_wall_gives_it() {
    for (program, line, speed, remedy) in [
        ("G0 Z1\nG1 X9 F3000\nX99 F7200", 3, 120.0, "clear_z"),
        ("G0 X99", 1, 200.0, "clear_z"),
        ("G0 Z-4\nM210 P50 Q3 L0\nG1 X99 F5400", 3, 90.0, "feed of"),
    ] {
        let [warning] = &warnings("", program)[..] else {
            panic!("{program}");
        };
        assert_says(warning, &[&format!(":{line}: at {speed} mm/s"), remedy]);
        // In the air, the spring may be twice as stiff as calibrated.
        let stiffness = if remedy == "clear_z" { 200 } else { 100 };
        let mut bench = Bench::new("", &format!("{WALL}\nstiffness = {stiffness}"), None);
        bench.rig.start(&format!("{program}\nM2\n"));
        assert_says(&bench.finish().unwrap(), &["met a wall"]);
        let share = bench.peak_force() / number(warning, "up to ");
        assert!((0.75..=1.0).contains(&share), "{program}: {share}");
    }
}

#[test]
fn the_speed_that_a_warning_advises_holds_max_force_and_gets_no_warning() {
    let stiff = || Bench::new("", &format!("{WALL}\nstiffness = 200"), None);
    let path = |feed: f64| format!("G0 Z-4\nM210 P50 Q3 L0\nG1 X99 F{feed}");
    let feed = number(&warnings("", &path(9000.0))[0], "feed of ");
    assert_eq!(warnings("", &path(feed)), [""; 0]);
    let mut on_path = stiff();
    on_path.rig.start(&format!("{}\nM2\n", path(feed)));

    let raster = |speed: f64| {
        format!(
            "boundary = [[0, 0], [99, 0], [99, 1]]\nstepover = 1\nforce = 50\nmodel = false\nspeed = {speed}"
        )
    };
    let mut on_area = stiff();
    let warning = on_area.load(&raster(150.0)).unwrap()["warnings"].to_string();
    assert_says(&warning, &["surface_following.speed", "keep_out"]);
    assert_near(number(&warning, "up to ") / least_peak(150.0), 1.05, 0.05);
    let slow = raster(number(&warning, "a speed of "));
    assert_eq!(on_area.load(&slow).unwrap()["warnings"], json!([]));
    on_area.rig.order("job.start");

    for mut bench in [on_path, on_area] {
        assert_says(&bench.finish().unwrap(), &["met a wall"]);
        assert!(bench.peak_force() < 150.0, "{}", bench.peak_force());
    }
}

#[test]
fn clear_z_is_asked_for_once_and_only_where_it_would_help() {
    for (tool, program, count) in [
        ("", "G0 Z-270\nZ0", 1),
        ("", "G0 Z-20\nZ-40\nG1 Z-60 F9000", 1),
        ("", "G0 X-99\nZ-200\nX0\nZ0\nY50", 1),
        ("", "G0 Z-9\nZ50\nG1 X-99 F1800", 0),
        ("", "G0 X0.5", 0),
        ("clear_z = -1", "G0 X-99\nZ-200\nX0", 0),
    ] {
        let warnings = warnings(tool, program);
        assert_eq!(warnings.len(), count, "{program}: {warnings:?}");
        (warnings.iter()).for_each(|it| assert_says(it, &[":1: ", "surface_following.clear_z"]));
    }
    let folder = Folder::with(&[("m.toml", &machine(TOOL))]);
    assert_says(
        &folder.motiond("check --machine m.toml").stderr,
        &["jogs", "clear_z"],
    );
    assert!(
        !folder
            .motiond("check --machine peening")
            .stderr
            .contains("warning")
    );
}
