use motiond_api::{JobStatus, Level, Message, Notification, State};

use super::{Desk, assert_shows};

fn busy(axes: usize) -> Desk {
    let mut desk = Desk::new(State::Running, axes);
    let status = desk.status();
    status.job = Some(JobStatus {
        name: "part.ngc".into(),
        line: 12,
        lines: 48,
        progress: 0.25,
        ..JobStatus::default()
    });
    status.spindle = Some(Default::default());
    status.io.inputs = (0..axes * 2)
        .map(|number| (format!("in{number}"), number == 1))
        .collect();
    status.io.analog_outputs.insert("power".into(), 2.5);
    (status.bus.lost_frames, status.cycle.wake_us.max) = (7, 231.0);
    status.fault = Some("axis a2: jammed".into());
    desk.wait(10);
    desk.status().fault = None;
    desk
}

#[test]
fn an_ordinary_terminal_shows_the_whole_machine() {
    let parts = [
        "RUNNING line 12 of 48 part.ngc",
        "25 %",
        "last fault axis a2: jammed",
        "axis G55 machine error speed",
        "a1 -99.000 1.250 0.2500 0.0 not homed",
        "override 100 %, tool 0, spindle 0 of 0 rev/min",
        "7 lost",
        "wake 0/231 µs",
        "○ in0 ● in1",
        "power 2.50 V",
        "e estop s stop space hold q quit R resume j jog",
    ];
    assert_shows(&busy(3).screen(80, 24), &parts);
}

#[test]
fn a_job_that_is_at_no_line_shows_none() {
    let mut desk = busy(3);
    desk.status().job.as_mut().unwrap().line = 0;
    assert_shows(&desk.screen(80, 24), &["RUNNING part.ngc"]);
}

#[test]
fn the_state_the_stops_and_the_chosen_of_32_axes_are_in_sight_at_any_size() {
    let mut desk = busy(32);
    assert_shows(
        &desk.screen(200, 30),
        &["a0 -100.000", "a31 -69.000", "in63"],
    );
    for chosen in [0, 13, 31] {
        desk.panel.axis = chosen;
        for width in [0, 1, 7, 20, 40, 80, 132, 300] {
            for height in [0, 1, 2, 3, 4, 5, 8, 12, 24, 60] {
                let screen = desk.screen(width, height);
                if width >= 20 && height >= 4 {
                    let axis = format!("> a{chosen} {}.000", chosen as i32 - 100);
                    assert_shows(&screen, &["RUNNING", "e estop s stop", &axis]);
                }
            }
        }
    }
}

#[test]
fn text_from_a_program_cannot_steer_the_terminal() {
    let text = "\x1b]0;title\x07\u{9b}2J\r\u{202e}end";
    let mut desk = busy(1);
    desk.status().job.as_mut().unwrap().name = text.into();
    desk.status().fault = Some(text.into());
    desk.panel.refuse(text);
    let (level, text) = (Level::Info, text.replace('\r', "\x08"));
    desk.panel
        .hear(Notification::Message(Message { level, text }), desk.began);
    let screen = desk.screen(120, 30);
    assert!(!screen.contains(|it: char| it.is_control() && it != '\n' || it == '\u{202e}'));
    assert_eq!(
        screen.matches("\\u001b]0;title\\u0007\\u009b2J").count(),
        4,
        "{screen}"
    );
}
