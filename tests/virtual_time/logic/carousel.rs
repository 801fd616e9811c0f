//! The manual's carousel, against a model of its cylinders and tools.

use motiond::session::{Answer, Ticket};
use motiond_api::State;
use motiond_sim::DriveId;

use super::*;

/// Cycles that a cylinder takes.
const STROKE: i32 = 40;
/// What a gripper lets a tool be off by: mm along Z, and the same in degrees on a radius of 115 mm.
const PLAY: [f64; 2] = [0.2, 0.1];

/// It fails at a crash, or when a tool falls.
struct Mill {
    rig: Rig,
    /// How far the slide is in, and the drawbar open.
    strokes: [i32; 2],
    pockets: [u32; 8],
    spindle: u32,
    /// Whether the drawbar has been told to open, in this change.
    has_unclamped: bool,
}

impl Mill {
    fn step(&mut self) {
        self.rig.step();
        let world = self.rig.simulation.world().unwrap();
        let [z, angle] = [2, 3].map(|it| world.drive(DriveId(it)).position);
        let before = self.strokes;
        self.has_unclamped |= world.digital_output(1);
        self.strokes = [0, 1].map(|it| {
            (before[it] + if world.digital_output(it) { 1 } else { -1 }).clamp(0, STROKE)
        });
        let ([slide, drawbar], is_up, is_down) =
            (self.strokes, z > -1.0, (z + 40.0).abs() < PLAY[0]);
        let pocket = &mut self.pockets[(angle / 45.0).round().rem_euclid(8.0) as usize];
        let is_aligned = (angle - 45.0 * (angle / 45.0).round()).abs() < PLAY[1];
        assert!(
            slide == 0 || is_up || is_aligned,
            "it turns into the spindle"
        );
        if slide != before[0] {
            assert!(
                is_up && self.spindle == 0 || is_down && *pocket == 0 && drawbar == 0,
                "it slides into a tool"
            );
        }
        if slide > 0 && !is_up && !is_down {
            assert!(slide == STROKE && drawbar == STROKE, "Z tears a tool out");
        }
        assert!(
            drawbar == 0 || self.spindle == 0 || slide == STROKE && is_down,
            "a tool falls"
        );
        if slide == STROKE && is_down {
            let tool = std::mem::take(pocket) + std::mem::take(&mut self.spindle);
            *(if drawbar == STROKE {
                pocket
            } else {
                &mut self.spindle
            }) = tool;
        }
        if before != self.strokes {
            self.show_switches();
        }
    }

    fn show_switches(&mut self) {
        let [slide, drawbar] = self.strokes;
        for (name, value) in [
            ("slide_is_in", slide == STROKE),
            ("slide_is_out", slide == 0),
            ("is_unclamped", drawbar == STROKE),
            ("is_clamped", drawbar == 0),
        ] {
            self.rig
                .call("sim.input", json!({"name": name, "value": value}));
        }
    }

    /// Makes a call, and plays on until the machine has been in this state for a while.
    #[track_caller]
    fn call(&mut self, method: &str, params: Value, state: State) {
        let mut ticket = self.begin(method, params);
        let mut quiet = 0;
        for _ in 0..20_000 {
            let before = self.strokes;
            self.step();
            let status = self.rig.simulation.controller();
            quiet = if status.at_rest && before == self.strokes {
                quiet + 1
            } else {
                0
            };
            ticket.take_if(|it| self.rig.simulation.take_reply(*it).is_some());
            if quiet > 30 && ticket.is_none() && self.rig.status().state == state {
                return;
            }
        }
        panic!("{method}: {:?} {:?}", self.rig.status(), self.rig.messages);
    }

    fn begin(&mut self, method: &str, params: Value) -> Option<Ticket> {
        let call = motiond_api::Call::parse(method, Some(params)).unwrap();
        match self.rig.simulation.submit(call) {
            Answer::Later(ticket) => Some(ticket),
            Answer::Now(_) => None,
        }
    }

    #[track_caller]
    fn change_to(&mut self, tool: u32) {
        self.call("mdi", json!({"line": format!("T{tool} M6")}), State::Ready);
        let homes = [1, 2, 3].map(|it| if it == tool { 0 } else { it });
        assert_eq!(
            (self.spindle, self.rig.status().tool, &self.pockets[..3]),
            (tool, tool, &homes[..])
        );
    }
}

fn mill(more: &str) -> Mill {
    let page = include_str!("../../../docs/tool-changers.md");
    let files =
        ["carousel.st", "carousel.ngc"].map(|name| (name, shown(page, &format!("file={name}"))));
    // It plays the cylinders itself, to know where they are.
    let (keys, _) = shown(page, "```toml").split_once("[sim.").unwrap();
    let file = machine(&format!("[tools.3]\n{keys}{more}"));
    let mut mill = Mill {
        rig: cabinet(&file, &files, None).made_ready(),
        strokes: [0; 2],
        pockets: [1, 2, 3, 0, 0, 0, 0, 0],
        spindle: 0,
        has_unclamped: false,
    };
    mill.show_switches();
    mill
}

/// Stops a change after every `step`th cycle, recovers, and finishes it.
fn stop_all_through(mut mill: Mill, step: usize, stop: &[(&str, State)]) {
    let mut outcomes = Vec::new();
    [3, 0, 2, 1]
        .into_iter()
        .for_each(|tool| mill.change_to(tool));
    for cycles in (1..).step_by(step) {
        let (old, new) = (mill.spindle, mill.spindle % 2 + 1);
        mill.has_unclamped = false;
        mill.begin("mdi", json!({"line": format!("T{new} M6")}));
        (0..cycles).for_each(|_| mill.step());
        if mill.has_unclamped && mill.rig.status().state == State::Ready {
            break;
        }
        (stop.iter()).for_each(|&(method, state)| mill.call(method, json!({}), state));
        // Both valves keep their state, and an open drawbar leaves its tool in the carousel.
        let is_open = mill.rig.simulation.world().unwrap().digital_output(1);
        let outcome = usize::from(mill.has_unclamped) * if is_open { 1 } else { 2 };
        for value in [true, false] {
            mill.call(
                "sim.input",
                json!({"name": "recover", "value": value}),
                State::Ready,
            );
        }
        let believed = mill.rig.order("tools.pockets")["in_spindle"].as_u64();
        assert!(
            (mill.strokes, mill.spindle) == ([0; 2], [old, 0, new][outcome])
                && believed.is_none_or(|it| it == u64::from(mill.spindle)),
            "at {cycles}"
        );
        outcomes.push(outcome);
        // Each change begins at the top, so that the same cycle is the same point of it.
        let line = format!("M61 Q{} G53 G0 Z0", mill.spindle);
        mill.call("mdi", json!({"line": line}), State::Ready);
        mill.change_to(new);
        mill.rig.samples.clear();
    }
    println!("{} stops", outcomes.len());
    outcomes.dedup();
    assert_eq!(outcomes, [0, 1, 2], "the old tool, none, and the new one");
}

#[test]
fn the_manuals_carousel_survives_an_emergency_stop_at_every_point_of_a_change() {
    let step = std::env::var("CAROUSEL_STEP").map_or(113, |it| it.parse().unwrap());
    let stop = [
        ("estop", State::Estop),
        ("reset", State::Disabled),
        ("enable", State::Ready),
    ];
    stop_all_through(mill(""), step, &stop);
}

#[test]
fn the_manuals_carousel_survives_an_abort_a_disable_and_a_hold() {
    stop_all_through(mill(""), 271, &[("job.abort", State::Ready)]);
    stop_all_through(
        mill(""),
        313,
        &[("disable", State::Disabled), ("enable", State::Ready)],
    );

    let mut mill = mill("");
    mill.change_to(1);
    mill.begin("mdi", json!({"line": "T2 M6"}));
    (0..90).for_each(|_| mill.step());
    while mill.rig.status().state == State::Running {
        mill.call("job.hold", json!({}), State::Held);
        mill.begin("job.resume", json!({}));
        (0..90).for_each(|_| mill.step());
    }
    assert_eq!((mill.spindle, mill.rig.status().tool), (2, 2));
}

#[test]
fn the_manuals_carousel_comes_out_on_a_mill_with_adaptive_feed_too() {
    let mill = mill("[adaptive_feed]\n");
    stop_all_through(mill, 271, &[("job.abort", State::Ready)]);
}
