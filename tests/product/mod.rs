//! What surrounds the daemon: first steps, packaging and the manual.

mod describing;
mod first_steps;
mod layers;
mod manual;
mod package;
mod python;

use std::process::{Command, Output};

/// The top of the source tree.
const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Runs a command that must succeed, and gives its stdout.
#[track_caller]
fn stdout_of(command: &mut Command) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(status.success(), "{command:?}: {stdout}{stderr}");
    stdout
}

/// Whether a test must skip because a program does not run with these arguments.
fn lacks_program(program: &str, arguments: &[&str]) -> bool {
    let output = Command::new(program).args(arguments).output();
    let what = format!("{program} {}", arguments.join(" "));
    crate::socket::lacks(&what, output.is_ok_and(|output| output.status.success()))
}
