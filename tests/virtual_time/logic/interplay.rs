//! The PLC's orders against homing, a `disable` and a job that has stopped.

use motiond_api::State;

use super::*;

#[test]
fn a_move_may_start_on_homed_and_homing_leaves_a_feeder_that_is_to_stay() {
    let logic = "VAR m : MC_MoveRelative; END_VAR m(Axis := axes.feeder, Distance := 30, Execute := machine.homed);";
    for (key, end) in [("", 30.0), ("homing.stay = true\n", 60.0)] {
        let file = with_plc("").replace("[plc]", &format!("{key}[plc]"));
        let mut rig = cabinet(&file, &[("logic.st", logic)], None).made_ready();
        until(&mut rig, "m.Done");
        rig.jog("x", 20.0);
        rig.order("home");
        rig.wait(0.01);
        until(&mut rig, "m.Done");
        assert_near(at(&rig, 3), end, 0.001);
        assert_eq!((at(&rig, 0), rig.messages), (0.0, vec![]));
    }
    let bounded = with_plc("").replace("[-inf, inf]", "[0, 9]\nhoming.stay = true");
    let error = motiond_config::Installation::parse(&bounded, "m.toml").unwrap_err();
    assert_says(&error.to_string(), &["stay", "no end"]);
}

#[test]
fn drives_that_are_switched_on_while_they_go_off_come_on_again() {
    for logic in [
        "machine.enable := in0;",
        "VAR p : MC_Power; END_VAR p(Axis := axes.feeder, Enable := in0);",
    ] {
        let mut rig = cabinet(&with_plc(""), &[("logic.st", logic)], None);
        put(&mut rig, "in0", true);
        rig.wait_for(State::Ready);
        rig.order("home");
        rig.mdi("S6000 M3");
        put(&mut rig, "in0", false);
        let disable = motiond_api::Call::parse("disable", Some(json!({}))).unwrap();
        rig.simulation.submit(disable);
        put(&mut rig, "in0", true);
        assert!(rig.true_spindle_speed() > 1000.0);
        rig.wait_for(State::Disabled);
        rig.wait_for(State::Ready);
    }
}

#[test]
fn no_block_drags_a_tilted_tool_through_its_cut() {
    let mut rig = ready(
        "[axes.b]\ntravel = [-90, 90]\nmax_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 1e5\n\
         [kinematics]\nkind = 'five-axis'\nhead = [{ axis = 'b', direction = [0, 1, 0], point = [0, 0, 0] }]\n",
        "VAR m : MC_MoveAbsolute; END_VAR m(Axis := axes.z, Position := 5);",
    );
    rig.start("G0 B45\nG1 X-15 Z-15 F3000\nM2\n");
    rig.wait_until(|rig| rig.at()[2] < -2.0);
    rig.order("job.abort");
    rig.finish();
    set(&mut rig, "m.Execute", true);
    assert_eq!(number(&mut rig, "m.ErrorID"), 4.0);
    rig.order("tools.release");
    set(&mut rig, "m.Execute", false);
    set(&mut rig, "m.Execute", true);
    until(&mut rig, "m.Done");
}

#[test]
fn no_block_pulls_a_tap_out_of_its_hole() {
    let mut rig = ready(
        "",
        "VAR m : MC_MoveAbsolute; END_VAR m(Axis := axes.z, Position := 5);",
    );
    rig.mdi("S300 M3");
    rig.call("mdi", json!({"line": "G33.1 Z-15 K1"}));
    rig.wait_until(|rig| rig.at()[2] < -2.0);
    rig.order("job.abort");
    set(&mut rig, "m.Execute", true);
    assert_eq!(number(&mut rig, "m.ErrorID"), 4.0);
    rig.mdi("G33.2 Z0 K1 S300");
    set(&mut rig, "m.Execute", false);
    set(&mut rig, "m.Execute", true);
    until(&mut rig, "m.Done");
}
