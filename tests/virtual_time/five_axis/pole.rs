//! Tool vectors at the pole, beside it and across it.

use super::*;

/// A trunnion's tool is along (sin A sin C, −sin A cos C, cos A).
fn vector(tilt: f64, turn: f64) -> Vector {
    Build::table_table().tool_vector(&[0.0, 0.0, 0.0, tilt, turn])
}

fn words([i, j, k]: Vector) -> String {
    format!("I{i:.9} J{j:.9} K{k:.9}")
}

#[test]
fn noise_in_a_vector_at_the_pole_leaves_the_table_alone() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (build, noise) in Build::all().into_iter().zip([1e-4, 6e-4, 1e-4]) {
        let lines = (1..=30).map(|step| {
            let [i, j] = [(); 2].map(|()| noise * (2.0 * rng.f64() - 1.0));
            format!("G1 X{step} {} F6000\n", words([i, j, 1.0]))
        });
        let lines = String::from_iter(lines);
        let mut shop = Shop::of(&build, "");
        shop.run("G0 C25\nM2\n");
        let angles = shop.axes()[3..].to_vec();
        let poses = shop.run(&format!("G43.5 H1 G0 X0 Y0 Z0\n{lines}M2\n"));
        let is_still = |pose: &Pose| (0..2).all(|it| (pose.axes[3 + it] - angles[it]).abs() < 1e-9);
        assert!(poses.iter().all(is_still));
    }
}

#[test]
fn a_cut_keeps_to_the_plane_of_its_vectors_and_changes_solution_only_through_the_pole() {
    let build = Build::table_table();
    // The first three planes pass within 0.05° of the pole, and the others do not.
    for (from, to, end) in [
        ([10.0, 0.0], [10.0, 180.0], [-10.0, 0.0]),
        ([10.0, 0.0], [10.0, 180.4], [-10.0, 0.4]),
        ([40.0, 0.0], [0.2, 167.0], [-0.2, -13.0]),
        ([10.0, 0.0], [10.0, 170.0], [10.0, 170.0]),
        ([30.0, 0.0], [30.0, -120.0], [30.0, -120.0]),
    ] {
        let [first, last] = [from, to].map(|[tilt, turn]| vector(tilt, turn));
        let mut shop = Shop::of(&build, "");
        let poses = shop.run(&format!(
            "G43.5 H1 G0 X30 Y-10 Z5 {} G9\nG1 Y10 {} F3000\nM2\n",
            words(first),
            words(last)
        ));
        let path = [[30.0, -10.0, 5.0], [30.0, 10.0, 5.0]];
        assert_on_path(&tips(&build, &poses, 2..), &path, TOLERANCE);
        for pose in poses.iter().filter(|it| it.line == 2) {
            assert_near(
                degrees(build.tool_vector(&pose.axes), cross(first, last)),
                90.0,
                0.06,
            );
        }
        (0..2).for_each(|it| assert_near(shop.axes()[3 + it], end[it], 1e-4));
    }
}

#[test]
fn a_cut_that_cannot_keep_to_the_plane_of_its_vectors_is_refused() {
    // The other solution is in travel, and the plane misses the pole by 0.9°.
    let mut turning = Build::table_table();
    turning.table[1].travel = [-90.0, 90.0];
    // Half way, the tool would be tilted by 118°.
    let tilting = Build::table_table();
    for (build, [tilt, turn], cause) in [
        (turning, [10.0, 170.0], "must turn back"),
        (tilting, [105.0, 120.0], "plane of its two vectors"),
    ] {
        let [first, last] = [0.0, turn].map(|it| words(vector(tilt, it)));
        let program = format!("G43.5 H1 G0 X0 Y0 Z5 {first}\nG1 X1 {last} F3000\nM2\n");
        assert_says(&Shop::of(&build, "").refusal(&program), &["p.ngc:2", cause]);
    }
}
