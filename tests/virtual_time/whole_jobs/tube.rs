//! A tube line that cuts at print marks, judged by where the blade meets the tube.

use motiond_sim::DriveId;

use super::*;

const SPACING: f64 = 2002.5;
const MISSING: f64 = 4.0;
const DEFECT: [f64; 2] = [12_500.0, 12_650.0];

const MACHINE: &str = "\
[axes.carriage]
travel = [-20, 2500]
max_velocity = 2500
max_acceleration = 8000
max_jerk = 400_000
[axes.blade]
travel = [-5, 90]
max_velocity = 600
max_acceleration = 8000
max_jerk = 400_000
[flying_saw]
carriage = 'carriage'
forward_acceleration = 6000
encoder_resolution = 0.025
kerf = 2.5
cross = { axis = 'blade', through = 60 }
mark_sensor = { input = 'eye', distance = 2600 }
defect_sensor = { input = 'tester', distance = 5000 }
scrap_output = 'reject'
[io]
inputs = ['estop_ok', 'eye', 'tester']
outputs = ['reject']
[sim.line]
speed = 800
ripple = 0.02
ripple_period = 2.3
acceleration = 400
marks = { spacing = 2002.5, scatter = 3, missing = [4] }
defects = [[12_500, 12_650]]
changes = [{ at = 19, speed = 0 }, { at = 23, speed = 800 }]
";

const LIST: &str = "\
[flying_saw]
line_speed = 800
marks = { window = 15, offset = 10 }
cuts = [{ length = 2000, count = 7, cut_time = 0.6 }, { length = 4002.5, count = 1, cut_time = 0.6 }]
";

#[derive(Default)]
struct Tube {
    /// Where it has been cut through, and whether the gate then threw the piece out.
    cuts: Vec<(f64, bool)>,
    /// Where the blade went in.
    slot: Option<f64>,
    is_through: bool,
}

impl Tube {
    /// Returns how deep the blade is.
    fn watch(&mut self, rig: &Rig) -> f64 {
        let world = rig.simulation.world().unwrap();
        let [carriage, blade] = [0, 1].map(|it| world.drive(DriveId(it)).position);
        let place = world.scene().material_position - carriage;
        if blade > 1.0 {
            assert_near(place, *self.slot.get_or_insert(place), 0.2);
            self.is_through |= blade > 59.9;
        } else if self.slot.take().is_some() && std::mem::take(&mut self.is_through) {
            self.cuts.push((place, false));
        }
        // It is read once the carriage is on its way back.
        if let Some(last) = self.cuts.last_mut()
            && (0.0..500.0).contains(&(place - last.0))
        {
            last.1 = world.digital_output(0);
        }
        blade
    }
}

#[test]
fn a_list_is_cut_in_full_through_a_missing_mark_a_defect_a_line_stop_and_an_emergency_stop() {
    let mut rig = Rig::off(MACHINE, None).made_ready();
    rig.servo = watched_cycle;
    let mut tube = Tube::default();
    rig.call("job.load", json!({"name": "list.toml", "text": LIST}));
    rig.order("job.start");
    rig.wait_until(|rig| tube.watch(rig) > 25.0 && tube.cuts.len() == 8);

    rig.call("sim.input", json!({"name": "estop_ok", "value": false}));
    rig.wait(3.0);
    rig.call("sim.input", json!({"name": "estop_ok", "value": true}));
    rig.wait(0.01);
    rig.order("reset");
    rig.order("enable");
    let jog = rig.refusal("jog.step", json!({"axis": "carriage", "distance": -5}));
    assert_says(&jog.message, &["blade"]);
    tube.slot = None;
    rig.order("job.start");
    rig.wait_until(|rig| {
        tube.watch(rig);
        rig.simulation.controller().state != motiond_rt_core::State::Running
    });
    assert_eq!(rig.finish().outcome, Outcome::Done);

    let mut good = Vec::new();
    for pair in tube.cuts.windows(2) {
        let ((from, _), (to, is_scrap)) = (pair[0], pair[1]);
        let mark = (to / SPACING).round();
        // The print's scatter, and the way that the tube makes in half a cycle.
        assert_near(to - mark * SPACING, 10.0, 3.0 + 0.5);
        if mark == MISSING {
            assert_near(to - from, SPACING, 0.1);
        }
        assert!(is_scrap || to < DEFECT[0] || from > DEFECT[1], "{pair:?}");
        good.extend((!is_scrap).then_some(((to - from) / SPACING).round()));
    }
    assert_eq!(good, [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0]);
    let counts = rig.status().processes.flying_saw.unwrap().counts;
    assert_eq!((counts.pieces, counts.scrap, counts.skipped), (8, 3, 0));
    assert_says(&rig.messages.join("\n"), &["no mark", "defect"]);
}
