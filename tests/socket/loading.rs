//! Whose job is started, and what ends a long check.

use std::fs;

use serde_json::{Value, json};

use super::daemon::{Daemon, stderr};
use super::eventually;
use super::peer::{BAD_INPUT, FAILED, Peer, WRONG_STATE, request, x};

/// Timing it plans 100,000 turns.
fn send_slow_job(peer: &mut Peer) {
    let job = json!({"name": "slow.ngc", "text": "G2 I5 Z-6 P100000 F3000\nM2\n"});
    peer.send(&[request("slow", "job.load", job)]);
    peer.status();
}

fn assert_cancelled(reply: &Value) {
    assert_eq!(
        (&reply["id"], &reply["error"]["code"]),
        (&json!("slow"), &json!(FAILED)),
        "{reply}"
    );
}

#[test]
fn a_client_starts_its_own_job_or_none_and_one_that_has_loaded_none_starts_any() {
    let (daemon, mut first) = Daemon::homed();
    let mut second = daemon.connect();
    first.load("G0 X1\nM2\n");
    second.load("G0 X2\nM2\n");
    for _ in 0..2 {
        let refusal = first.refused(WRONG_STATE, "job.start", json!({}));
        assert!(refusal.contains("another client"), "{refusal}");
    }
    second.refused(
        BAD_INPUT,
        "job.load",
        json!({"name": "a.ngc", "text": "G0 X9999\nM2\n"}),
    );
    first.load("G0 X3\nM2\n");
    second.refused(WRONG_STATE, "job.start", json!({}));
    daemon.connect().order("job.start");
    first.until("its end", |status| {
        status["last_run"]["outcome"] == "done" && x(status) == 3.0
    });
}

#[test]
fn of_two_runs_at_once_none_runs_the_others_file() {
    let (daemon, _peer) = Daemon::homed();
    for name in ["a", "b"] {
        fs::write(daemon.path(&format!("{name}.ngc")), "M2\n").unwrap();
    }
    for _ in 0..20 {
        std::thread::scope(|scope| {
            for name in ["a", "b"] {
                let mut run = daemon.motionctl(&format!("run {name}.ngc"));
                scope.spawn(move || {
                    let output = run.output().unwrap();
                    let is_own = output.stdout == format!("{name}.ngc: done\n").as_bytes();
                    assert_eq!(output.status.success(), is_own, "{output:?}");
                });
            }
        });
    }
}

#[test]
fn an_abort_a_new_load_or_a_closed_connection_cancels_a_check() {
    let (daemon, mut other) = Daemon::homed();
    let mut peer = daemon.connect();
    send_slow_job(&mut peer);
    other.order("job.abort");
    assert_cancelled(&peer.reply());

    send_slow_job(&mut peer);
    other.load("M2\n");
    assert_cancelled(&peer.reply());

    send_slow_job(&mut peer);
    peer.send(&[request(
        2,
        "job.load",
        json!({"name": "a.ngc", "text": "M2\n"}),
    )]);
    assert_cancelled(&peer.reply());
    assert_eq!(peer.reply()["result"]["name"], "a.ngc");

    send_slow_job(&mut peer);
    drop(peer);
    eventually("the check's end", || {
        let refusal = other.refused(WRONG_STATE, "job.start", json!({}));
        refusal.contains("no job is loaded").then_some(())
    });
}

#[test]
fn a_row_of_millions_of_cells_is_refused_by_its_limit_in_little_memory() {
    let (daemon, _peer) = Daemon::homed();
    for cell in [",", "\"\n\","] {
        let row = cell.repeat(30_000_000 / cell.len());
        fs::write(daemon.path("wide.csv"), format!("x,y\n1,2\n3,4,{row}\n")).unwrap();
        let output = daemon.motionctl("load wide.csv").output().unwrap();
        assert!(
            stderr(&output).contains("limit of 1 MiB"),
            "{:.300}",
            stderr(&output)
        );
    }
    assert!(daemon.peak_memory() < 300, "{}", daemon.peak_memory());
}

#[test]
fn motionctl_takes_a_fanuc_lathes_diameters_and_tips() {
    let folder = super::daemon::folder_with("[gcode]\ndialect = 'fanuc-lathe'");
    let daemon = Daemon::start_in(folder, &[]);
    for words in ["enable", "home"] {
        daemon.ctl(words);
    }
    for (words, told, shown) in [
        ("touch-off --number 1 x=40", "a diameter of 40,", "-20.0000"),
        ("wear 1 diameter=-0.04", "a radius of -0.02", "x -0.0200"),
        ("wear 1 --diameter 0.1", "the nose's", "diameter +0.1000"),
        ("set 1 --orientation 3", "tip 2", " 3  wear"),
        ("set 1 --tip 3", "", " 2  wear"),
    ] {
        let output = daemon
            .motionctl(&format!("tools {words}"))
            .output()
            .unwrap();
        assert!(stderr(&output).contains(told), "{output:?}");
        let table = String::from_utf8_lossy(&output.stdout);
        assert!(table.contains(shown), "{output:?}");
    }
    daemon.ctl("mdi --no-wait T0101");
    (daemon.connect()).until("the change", |status| status["state"] == "held");
    daemon.ctl("abort");
    (daemon.connect()).until("the end", |status| status["state"] == "ready");
    assert!(daemon.ctl("status").contains("0, or another"));
}

#[test]
fn motionctl_says_how_it_took_x_and_works_wear_overrides_and_dry_runs() {
    let (daemon, mut peer) = Daemon::homed();
    daemon.ctl("mdi G7 M61 Q1 G43");
    for (axis, words) in [
        ("x=25", "took x as a radius"),
        ("diameter=25", "took a diameter"),
    ] {
        let output = daemon
            .motionctl(&format!("tools touch-off {axis}"))
            .output()
            .unwrap();
        assert!(stderr(&output).contains(words), "{output:?}");
    }
    assert_eq!(peer.status()["axes"]["x"]["work"], 12.5);
    assert!(
        daemon
            .ctl("tools wear 1 --length -0.02 x=0.01")
            .contains("wear: x +0.0100, length -0.0200")
    );
    daemon.ctl("override 80 --rapid 25% --spindle 110");
    daemon.ctl("dry-run on --feed 5000");
    let status = daemon.ctl("status");
    assert!(
        status.contains("80 %, rapid 25 %, spindle 110 %") && status.contains("DRY RUN"),
        "{status}"
    );
    fs::write(daemon.path("n.ngc"), "N5 G0 Y1\nN7 G0 Y2\nM2\n").unwrap();
    assert_eq!(daemon.ctl("run n.ngc --from-n 7"), "n.ngc: done\n");
}
