//! What `docs/architecture.md` says of the layers and the processes is so.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::{LAYERS, PROJECT, read};

/// The cells of each row of the table whose first title is this.
fn table(title: &str) -> Vec<Vec<String>> {
    let page = fs::read_to_string(Path::new(PROJECT).join("docs/architecture.md")).unwrap();
    let header = format!("| {title} |");
    let lines = page.lines().skip_while(|line| !line.starts_with(&header));
    let rows = lines.take_while(|line| line.starts_with('|')).skip(2);
    let cells = |row: &str| {
        let cells = row.trim_matches('|').split('|');
        cells.map(|it| it.trim().replace('`', "")).collect()
    };
    let rows = Vec::from_iter(rows.map(cells));
    assert!(!rows.is_empty(), "there is no table of {title}");
    rows
}

#[test]
fn the_manual_shows_the_layers_in_their_order() {
    for (folder, order) in &LAYERS[..2] {
        let rows = table(&format!("`{folder}`"));
        let shown = Vec::from_iter(rows.iter().flat_map(|row| row[0].split(", ")));
        assert_eq!(shown, Vec::from_iter(order.split_whitespace()));
    }
}

/// The text of a module, with that of all the files in its folder.
fn source(module: &Path) -> String {
    match fs::read_dir(module) {
        Ok(files) => files.map(|it| source(&it.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(module.with_extension("rs")).unwrap(),
    }
}

#[test]
fn the_manual_names_every_hook_with_the_processes_that_implement_it() {
    let folder = Path::new(PROJECT).join("rt-core/src");
    let body = |text: &str, head: &str| {
        let (_, rest) = text.split_once(head).unwrap();
        rest.split_once("\n}").unwrap().0.to_owned()
    };
    let hooks = |body: String| {
        let names = body.split("\n    fn ").skip(1);
        BTreeSet::from_iter(names.map(|it| it.split_once('(').unwrap().0.to_owned()))
    };
    let rows = table("To");
    let shown = |name: &str| {
        let rows = rows.iter().filter(|row| {
            let users = row[2].to_lowercase().replace(' ', "_");
            users.contains(name)
        });
        let hooks = rows.filter_map(|row| row[1].strip_prefix("Process::"));
        BTreeSet::from_iter(hooks.map(str::to_owned))
    };
    let all = body(&source(&folder.join("machine/process")), "trait Process {");
    assert_eq!(shown(""), hooks(all));
    for name in read("rt-core").children(&["process"]) {
        let text = source(&folder.join("process").join(name));
        assert_eq!(
            shown(name),
            hooks(body(&text, "impl Process for")),
            "{name}"
        );
    }
}

#[test]
fn every_process_has_the_modules_that_the_manual_gives_it_and_no_others() {
    let processes = super::processes();
    for row in table("Its part") {
        let folder = Path::new(PROJECT).join(&row[1]);
        let has =
            |name: &&str| folder.join(name).is_dir() || folder.join(format!("{name}.rs")).is_file();
        let mut found = BTreeSet::from_iter(processes.iter().map(String::as_str).filter(has));
        // `motionctl` has a live panel too, so it calls this one by its wheels.
        if folder.ends_with("ctl") && has(&"handwheel") {
            found.remove("panel");
            found.insert("handwheel");
        }
        assert_eq!(BTreeSet::from_iter(row[4].split(", ")), found, "{}", row[1]);
        for list in row[3].split([' ', ',']).filter(|it| it.ends_with(".rs")) {
            assert!(folder.join(list).is_file(), "{list} in {}", row[1]);
        }
    }
}
