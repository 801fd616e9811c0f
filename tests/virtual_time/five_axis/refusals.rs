//! Programs and machine files that cannot work.

use super::*;

#[test]
fn a_program_that_would_go_wrong_is_refused_before_it_moves() {
    let mut build = Build::head_head();
    build.head[0].travel = [-10.0, 200.0];
    build.head[1].travel = [0.0, 100.0];
    let mut shop = Shop::of(&build, "");
    for (lines, words) in [
        ("G43.4 H1\nG91 G28 Z0 T2 M6", &["p.ngc:2", "G49"][..]),
        (
            "G43.4 H1\nG10 L20 P1 X0 C0",
            &["touching off a rotary axis"],
        ),
        ("G10 L2 P2 C5\nG43.4 H1\nG10 L20 P2 X0", &["rotary zeros"]),
        ("G43.4 H1\nG10 L10 P1 Z0", &["touching off a tool"]),
        (
            "G0 B20\nG81 X0 Y0 Z-1 R1 F100",
            &["canned cycle", "20.000°"],
        ),
        ("G0 B20\nS99 M3\nG33.1 Z380 K1", &["a tap", "20.000°"]),
        ("G43.4 H1 G0 Z0 B20\nG1 C9000000 F100", &["over the limit"]),
        ("G53.1", &["G68.2 first"]),
        ("G68.2 P2", &["not supported"]),
        ("G68.2 P1 Q122", &["no order"]),
        ("G68.2 J30\nG92 X0", &["G69"]),
        (
            "G68.2 J30\nG81 X0 Y0 Z-1 R1 F100",
            &["canned cycle", "30.000°"],
        ),
        (
            "G43.4 H1 G0 Z0 B20\nG41 G1 X10 F100",
            &["cutter compensation", "20.000°"],
        ),
        ("G10 L2 P1 R5\nG43.4 H1 G0 Z0 B20", &["rotated work offset"]),
        ("G43.5 H1 G0 Z0 B20", &["from I, J and K"]),
        ("G43.5 H1 G0 Z0 I0", &["no length"]),
        ("G43.5 H1 G0 Z0 K-1 I0.1", &["outside the travel"]),
        // Both ends are in travel, and the nose is not half way.
        (
            "G43.4 H1 G0 X0 Y250 Z0 B90 C0\nG0 C180",
            &["p.ngc:2", "axis y"],
        ),
    ] {
        assert_says(&shop.refusal(&format!("{lines}\nM2\n")), words);
    }
    assert!(
        shop.poses()
            .iter()
            .all(|it| it.axes == [0.0, 0.0, TOP, 0.0, 0.0])
    );
    let plain = Shop::new(&machine("")).refusal("G43.4 H1\nM2\n");
    assert_says(&plain, &["G43.4 needs", "five-axis"]);
}

#[test]
fn an_axis_does_not_unwind_in_a_cut() {
    let mut build = Build::head_head();
    (build.head[0].travel, build.head[1].travel) = ([-180.0, 180.0], [0.0, 100.0]);
    let program = |code| format!("G43.5 H1 G0 Z0 I-1 J0.02 K1\n{code} X1 I-1 J-0.02 K1 F100\nM2\n");
    let mut shop = Shop::of(&build, "");
    assert_says(&shop.refusal(&program("G1")), &["must turn back"]);
    shop.run(&program("G0"));
    assert_near(shop.axes()[3], 0.02_f64.atan().to_degrees() - 180.0, 1e-6);
}

#[test]
fn a_machine_file_that_cannot_work_is_refused_with_its_key() {
    let file = Build::head_table().file();
    let third =
        "[axes.a]\ntravel = [-9, 9]\nmax_velocity = 9\nmax_acceleration = 9\nmax_jerk = 9\n";
    let with_a = |list| format!("{third}{}", file.replace("table = [", list));
    for (text, words) in [
        (file.replace("axis = 'b'", "axis = 'q'"), "head[0].axis"),
        (
            file.replace("axis = 'b'", "axis = 'x'"),
            "must be a rotary axis",
        ),
        (file.replace("axis = 'b'", "axis = 'C'"), "repeats `c`"),
        (
            file.replace("[0.0, 1.0, 0.0]", "[0, 0, 0]"),
            "has no length",
        ),
        (file.replace("[0.0, 1.0, 0.0]", "[0, 0, 2]"), "is parallel"),
        (file.replace("120.0]", "nan]"), "head[0].point[2]"),
        (file.replace("five-axis", "cartesian"), "only for"),
        (file.replace("[axes.y]", "[axes.v]"), "sliding axis y"),
        (
            with_a("table = [{ axis = 'a', direction = [1, 0, 0], point = [0, 0, 0] },"),
            "a third",
        ),
        (
            file.clone() + "[axes.x.resonance]\nfrequency = 12\n",
            "`axes.x.resonance`",
        ),
        (
            file.clone() + "[axes.c.resonance]\nfrequency = 40\n",
            "`axes.c.resonance`",
        ),
        (file.clone() + "[adaptive_feed]\n", "[adaptive_feed]"),
        (
            file.clone() + "[surface_following]\n",
            "[surface_following]",
        ),
    ] {
        assert_says(
            &Machine::parse(&text, "m.toml").unwrap_err().to_string(),
            &[words],
        );
    }
    let saw = motiond_config::preset("flying-saw").unwrap().machine;
    let text = file + &saw[saw.find("[flying_saw]").unwrap()..];
    assert_says(
        &Machine::parse(&text, "m.toml").unwrap_err().to_string(),
        &["[flying_saw]"],
    );
}

#[test]
fn a_jog_about_the_tip_is_refused_if_z_would_pass_its_top_before_it_comes_down() {
    // The tip circles A at 280 mm, so from y beside its top it first rises by y²/560, one way round.
    for (y, refusals) in [(0.0, 0), (0.05, 1), (-1.0, 1), (3.0, 1)] {
        let refused = [-17.0, 17.0].into_iter().filter(|&angle| {
            let mut shop = Shop::new(motiond_config::preset("five-axis").unwrap().machine);
            shop.rig.mdi(&format!("G53 G0 Y{y}"));
            let step = json!({"axis": "tool.a", "distance": angle, "speed": 50});
            let refusal = shop.rig.try_call("jog.step", step).err();
            shop.rig.wait(1.5);
            shop.poses();
            match &refusal {
                Some(error) => assert_says(&error.message, &["z", "travel"]),
                None => assert_near(shop.axes()[3], angle, 1e-9),
            }
            refusal.is_some()
        });
        assert_eq!(refused.count(), refusals, "{y}");
    }
}
