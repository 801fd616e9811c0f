//! Teach-in.

use motiond_api::Outcome;
use serde_json::{Value, json};

use super::handwheel::{Hand, select};
use crate::support::*;

fn places(points: &Value) -> Vec<f64> {
    let points = points["points"].as_array().unwrap().iter();
    points
        .map(|it| it["position"]["x"].as_f64().unwrap())
        .collect()
}

#[test]
fn points_taught_with_the_handwheel_survive_a_restart_and_are_run_in_their_order() {
    let (folder, file) = (Folder::with(&[]), machine("[handwheels.pendant]\n"));
    let start = || Rig::off(&file, Some(&folder.path("state"))).made_ready();
    let (mut rig, mut hand) = (start(), Hand::default());
    rig.call("offsets.set", json!({"axes": {"x": 7.25, "z": -3}}));
    let mut taught = Vec::new();
    for (axis, detents) in [("x", 103.0), ("y", -51.0), ("z", 17.0)] {
        select(&mut rig, axis, 100);
        hand.turn(&mut rig, detents, 0.3);
        rig.call("teach.mark", json!({"set": {"feed": 3000, "dwell": 0.1}}));
        taught.push(rig.at());
    }
    rig.call("teach.move", json!({"number": 3, "to": 1}));
    taught.rotate_right(1);
    drop(rig);

    let mut rig = start();
    rig.order("teach.load");
    rig.order("job.start");
    assert_eq!(rig.finish().outcome, Outcome::Done);
    let rests = rig.samples.chunk_by(|a, b| a.at == b.at);
    let dwells: Vec<_> = rests
        .filter(|it| it.len() >= 100)
        .map(|it| it[0].at)
        .collect();
    assert_eq!(dwells.len(), 3);
    for (reached, taught) in dwells.as_flattened().iter().zip(taught.as_flattened()) {
        assert_near(*reached, *taught, 1e-9);
    }
    rig.assert_within_limits();
}

#[test]
fn points_are_inserted_moved_changed_and_deleted_by_number() {
    let mut rig = Rig::ready("");
    for before in [None, None, Some(1), Some(4)] {
        rig.jog("x", 1.0);
        rig.call("teach.mark", json!({"before": before}));
    }
    assert_eq!(places(&rig.order("teach.list")), [3.0, 1.0, 2.0, 4.0]);
    rig.call("teach.move", json!({"number": 1, "to": 3}));
    rig.call("teach.delete", json!({"number": 2}));
    rig.jog("x", 0.1);
    let set = json!({"name": "=pick, \"A\"", "m": 8, "rapid": true});
    rig.call("teach.edit", json!({"number": 1, "here": true, "set": set}));
    let points = rig.call(
        "teach.edit",
        json!({"number": 3, "position": {"X": -2}, "set": {"dwell": 0.5}}),
    );
    assert_eq!(places(&points), [4.1, 3.0, -2.0]);
    for (method, params) in [
        ("teach.mark", json!({"before": 5})),
        ("teach.mark", json!({"set": {"feed": 0}})),
        ("teach.mark", json!({"set": {"name": "two\nlines"}})),
        (
            "teach.edit",
            json!({"number": 1, "position": {"x": 9, "q": 1}}),
        ),
        (
            "teach.edit",
            json!({"number": 1, "here": true, "set": {"dwell": -1}}),
        ),
        ("teach.move", json!({"number": 1, "to": 4})),
        ("teach.delete", json!({"number": 0})),
    ] {
        rig.refusal(method, params);
        assert_eq!(rig.order("teach.list"), points, "{method}");
    }
    let table = "# Taught in G54\nx,y,z,feed,move,dwell,m,name,format\n\
        4.1,0,0,600,rapid,0,M8,\"'=pick, \"\"A\"\"\",1\n3,0,0,600,line,0,,,1\n-2,0,0,600,line,0.5,,,1\n";
    assert_eq!(rig.order("teach.table")["text"], table);
    assert_eq!(rig.order("teach.load")["extents"]["x"], json!([-2.0, 4.1]));
    rig.order("teach.clear");
    assert_says(
        &rig.refusal("teach.table", json!({})).message,
        &["no point"],
    );
}

#[test]
fn a_name_may_hold_a_line_separator_but_nothing_that_reorders_text() {
    let mut rig = Rig::ready("");
    rig.call("teach.mark", json!({"set": {"name": "a\u{2028}b"}}));
    rig.call("teach.edit", json!({"number": 1, "set": {"feed": 100}}));
    assert!(rig.order("teach.list").to_string().contains("a\u{2028}b"));
    let refusal = rig.refusal("teach.mark", json!({"set": {"name": "a\u{202e}b"}}));
    assert_says(&refusal.message, &["plain text"]);
}

#[test]
fn a_place_that_is_unsure_is_not_taught() {
    let mut rig = Rig::off(&machine(""), None);
    assert_says(
        &rig.refusal("teach.mark", json!({})).message,
        &["not homed"],
    );
    let mut rig = rig.made_ready();
    rig.call("jog.step", json!({"axis": "y", "distance": 1}));
    assert_says(
        &rig.refusal("teach.mark", json!({})).message,
        &["axis y is moving"],
    );
    rig.wait(0.5);
    rig.order("teach.mark");
    rig.mdi("G55");
    for method in ["teach.mark", "teach.load"] {
        assert_says(&rig.refusal(method, json!({})).message, &["taught in G54"]);
    }
}

#[test]
fn on_an_arm_the_wheel_moves_the_tool_and_taught_points_are_cartesian() {
    let scara = motiond_config::preset("scara").unwrap().machine;
    let mut rig = Rig::off(&format!("{scara}[handwheels.pendant]\n"), None).made_ready();
    let tool = |rig: &Rig| {
        let [shoulder, elbow, _] = rig.at().map(f64::to_radians);
        let second = shoulder + elbow;
        [f64::cos, f64::sin].map(|part| 325.0 * part(shoulder) + 275.0 * part(second))
    };
    let mut hand = Hand::default();
    select(&mut rig, "x", 100);
    hand.spin(&mut rig, 60.0, 0.3);
    hand.spin(&mut rig, -20.0, 0.3);
    rig.wait(0.5);
    let position = &rig.order("teach.mark")["points"][0]["position"];
    assert_near(position["x"].as_f64().unwrap(), 329.0, 1e-6);
    assert_near(position["y"].as_f64().unwrap(), 275.0, 1e-6);

    select(&mut rig, "y", 100);
    hand.spin(&mut rig, -5000.0, 0.5);
    let released_at = tool(&rig)[1];
    rig.wait(1.0);
    assert!(
        released_at < 265.0 && released_at - tool(&rig)[1] < 5.2,
        "{:?}",
        tool(&rig)
    );
    assert_near(tool(&rig)[0], 329.0, 1e-6);

    rig.order("teach.load");
    rig.order("job.start");
    assert_eq!(rig.finish().outcome, Outcome::Done);
    assert_near(tool(&rig)[1], 275.0, 1e-6);
}
