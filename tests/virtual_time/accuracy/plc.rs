//! The PLC's moves on axes that are shaped and compensated.

use super::*;

const RINGING: &str = "resonance.frequency = 20";

fn with_logic(keys: [&str; 3], truth: [&str; 3], logic: &str) -> Mill {
    let machine = machine_with(keys, truth, "[plc]\nprogram = 'logic.st'\n");
    Mill::new(&machine, &[("logic.st", logic)])
}

fn switch_on(mill: &mut Mill, input: &str) {
    mill.send("sim.input", json!({"name": input, "value": true}));
}

#[test]
fn a_move_is_done_when_the_tool_is_there_and_leaves_it_still() {
    // It asks for the machine file's limits, of which the take-up has a share.
    let logic = "VAR m : MC_MoveAbsolute; END_VAR \
        m(Axis := axes.x, Execute := in0, Position := -30, Velocity := 200, \
          Acceleration := 2000, Deceleration := 2000, Jerk := 100000); out0 := m.Done;";
    let truth = format!("{RINGING}\nbacklash = 0.04");
    let [ringing, shaped] = ["backlash = 0.04", &truth].map(|keys| {
        let mut mill = with_logic([keys, "", ""], [&truth, "", ""], logic);
        switch_on(&mut mill, "in0");
        mill.until(|it, _| it.outputs & 1 == 1);
        assert_eq!(mill.now().commanded[0], -30.0);
        mill.assert_motors_within_limits();
        mill.cycles.clear();
        mill.wait(100);
        mill.peak(|it| it.tool[0] + 30.0)
    });
    assert!(ringing > 0.02 && shaped < 0.003, "{ringing} {shaped}");
}

#[test]
fn a_shaped_axis_that_gears_in_on_the_move_is_not_late() {
    let logic = "VAR a, b : MC_MoveVelocity; g : MC_GearInPos; h : MC_Halt; END_VAR \
        a(Axis := axes.x, Execute := in0, Velocity := 50); \
        b(Axis := axes.y, Execute := in0, Velocity := 30); \
        g(Master := axes.x, Slave := axes.y, Execute := in1, MasterSyncPosition := 40, \
          SlaveSyncPosition := 32); \
        h(Axis := axes.x, Execute := in2); out0 := g.InSync; out1 := h.Done;";
    let keys = [RINGING, "resonance.frequency = 12", ""];
    for cycles in [25, 100] {
        let mut mill = with_logic(keys, [""; 3], logic);
        switch_on(&mut mill, "in0");
        mill.wait(cycles + 50);
        switch_on(&mut mill, "in1");
        mill.until(|it, _| it.commanded[0] > 41.0);
        assert_eq!(mill.now().outputs & 1, 1);
        switch_on(&mut mill, "in2");
        mill.until(|it, _| {
            assert_near(it.commanded[0] - it.commanded[1], 8.0, 1e-6);
            it.outputs & 2 == 2
        });
        mill.assert_motors_within_limits();
    }
}

#[test]
fn a_move_from_rest_finds_the_play_taken_up() {
    let logic = "VAR a, b : MC_MoveAbsolute; v : MC_MoveVelocity; h : MC_Halt; END_VAR \
        a(Axis := axes.x, Execute := in0, Position := 10); \
        b(Axis := axes.x, Execute := a.Done, Position := 5, Velocity := 20); \
        v(Axis := axes.x, Execute := b.Done, Velocity := 100); \
        h(Axis := axes.x, Execute := v.InVelocity); out0 := h.Done;";
    let mut mill = with_logic([PLAY, "", ""], [PLAY, "", ""], logic);
    switch_on(&mut mill, "in0");
    mill.until(|it, _| it.outputs & 1 == 1);
    mill.assert_true();
}
