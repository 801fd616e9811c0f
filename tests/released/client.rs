//! Runs the frozen program that was written against 6ee6896's `motiond-api`.

use std::fs;

use xxhash_rust::xxh3::xxh3_128;

use crate::socket::daemon::Daemon;

#[test]
fn a_program_for_the_first_release_compiles_and_runs() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in client_6ee6896::FILES {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let daemon = Daemon::start_in(folder, &[]);
    client_6ee6896::run(&daemon.path("socket")).unwrap();
}

#[test]
fn that_program_has_not_been_edited() {
    assert_eq!(
        format!(
            "{:032x}",
            xxh3_128(include_bytes!("client-6ee6896/program.rs"))
        ),
        "e93c98b591556316e3d9094587ba75d3",
        "the program stands for users' code: restore it, and mend the product"
    );
}
