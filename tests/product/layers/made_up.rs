//! The rules on small made-up crates, so that they are known to fail.

use std::fs;

use tempfile::TempDir;

use super::graph::Graph;
use super::rules::{
    Breaches, between_owners, between_siblings, files_naming, importing_owners, out_of_order,
};

const LIB: &str = "
mod high;
mod low;
pub use high::{Named, inner::Deep as Renamed, inner::*};
pub use released::*;
mod released { pub mod old { pub use crate::high::Named; } }
pub use low::Base;
pub const OWN: u8 = 0;";
const HIGH: &str = "
use crate::{Base, low::inner::Part};
pub struct Named;
pub mod inner { pub struct Deep; pub const fn globbed() {} }";

fn tree(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// Two layers, with this code in `low::inner`.
fn layers(code: &str) -> Graph {
    let files = [
        ("lib.rs", LIB),
        ("high.rs", HIGH),
        ("low/mod.rs", "pub mod inner; pub struct Base;"),
        ("low/inner.rs", &format!("pub struct Part;\n{code}")),
    ];
    Graph::read(tree(&files).path())
}

fn list(breaches: Breaches) -> Vec<String> {
    breaches.into_iter().collect()
}

#[test]
fn an_import_from_above_is_found_however_it_is_written() {
    for code in [
        "use crate::high::Named;",
        "use crate::high;",
        "use crate::high::*;",
        "use crate::{Base, high::{self as upper}};",
        "use super::super::high::Named;",
        "use {std::fmt, super::{super::high::inner::Deep}};",
        "mod nested { use super::super::super::high::Named; }",
        "fn f() { use crate::high::Named; }",
        "fn f(_: Vec<crate::high::Named>) {}",
        "fn f() { assert!(matches!(x, [crate::high::Named])); }",
        "macro_rules! m { () => { $crate::high::Named }; }",
        "#[derive(crate::high::Named)] struct S;",
        "impl crate::high::Named {}",
        "use crate::Named;",
        "use crate::Renamed;",
        "fn f() { crate::globbed() }",
        "use crate::old::Named;",
        "use crate as root; fn f() { root::high::Named; }",
        "use crate::*; struct S(Deep);",
        "#[cfg(test)] mod tests {} use crate::Named;",
        "#[cfg(not(test))] use crate::Named;",
    ] {
        let graph = layers(code);
        let breaches = list(out_of_order(&graph, &["low", "high"]));
        let is_found = |it: &String| it.starts_with("low::inner") && it.ends_with("layer high");
        assert!(
            !breaches.is_empty() && breaches.iter().all(is_found),
            "{code}: {breaches:?}"
        );
    }
}

#[test]
fn what_only_looks_like_such_an_import_is_let_be() {
    for code in [
        "use crate::{Base, OWN}; use super::*;",
        "// crate::high::Named\n/// [`crate::high`]\nconst S: &str = \"crate::high::Named\";",
        "use std::fmt as high; fn f(high: high::Error) -> impl Sized + use<> { high }",
        "use other::high::Named;",
        "use crate::*; struct Named; fn f(_: Named) {}",
        "#[cfg(test)] mod tests { use crate::high::Named; }",
        "#[cfg(test)] #[allow(unused)] pub(crate) mod tests;",
    ] {
        assert_eq!(
            list(out_of_order(&layers(code), &["low", "high"])),
            [""; 0],
            "{code}"
        );
    }
}

#[test]
fn every_module_with_code_needs_a_place_and_every_place_a_module() {
    assert_eq!(
        list(out_of_order(&layers(""), &["low", "middle"])),
        ["high has no place", "middle is no module"]
    );
}

#[test]
fn a_process_that_imports_another_is_found() {
    let breaches = |code| {
        let process = "mod frame; mod saw; mod wheel; pub use wheel::Wheel; pub trait Hook {}";
        let files = [
            ("lib.rs", "mod process; pub use process::Wheel as Old;"),
            ("process/mod.rs", process),
            ("process/frame.rs", "pub struct Frame;"),
            ("process/saw.rs", code),
            ("process/wheel.rs", "pub struct Wheel;"),
        ];
        list(between_siblings(
            &Graph::read(tree(&files).path()),
            "process",
            &["frame"],
        ))
    };
    assert_eq!(breaches("use super::{Hook, frame::Frame};"), [""; 0]);
    for (code, path) in [
        ("use super::wheel::Wheel;", "super::wheel::Wheel"),
        ("use super::*; struct Saw(Wheel);", "Wheel"),
        ("struct Saw(crate::Old);", "crate::Old"),
    ] {
        assert_eq!(
            breaches(code),
            [format!("process::saw uses {path}, of its sibling wheel")]
        );
    }
}

#[test]
fn a_process_owns_the_modules_of_its_name_in_any_folder() {
    let graph = |saw, sequencer| {
        let files = [
            ("lib.rs", "mod data; mod job; mod sequencer;"),
            (
                "data/mod.rs",
                "pub mod saw; mod wheel; pub use wheel::Wheel; pub struct Step;",
            ),
            ("data/saw.rs", "pub struct Cut;"),
            ("data/wheel.rs", "pub struct Wheel;"),
            ("job/mod.rs", "mod saw;"),
            ("job/saw.rs", saw),
            ("sequencer.rs", sequencer),
        ];
        Graph::read(tree(&files).path())
    };
    let owners = ["saw", "wheel"];
    let clean = graph(
        "use crate::data::{Step, saw::Cut};",
        "use crate::data::Step;",
    );
    assert_eq!(list(between_owners(&clean, &owners)), [""; 0]);
    assert_eq!(list(importing_owners(&clean, &owners)), ["data"]);
    let mixed = graph("use crate::data::Wheel;", "use crate::data::Wheel;");
    assert_eq!(
        list(between_owners(&mixed, &owners)),
        ["job::saw uses crate::data::Wheel, of wheel"]
    );
    assert_eq!(
        list(importing_owners(&mixed, &owners)),
        ["data", "sequencer"]
    );
}

#[test]
fn a_name_is_found_in_any_spelling_but_not_in_its_own_files() {
    let folder = tree(&[
        ("src/a.rs", "struct ToolWait;"),
        ("src/b/c.rs", "// The tool wait."),
        ("src/d.rs", "fn tool() {} // A tool can wait."),
        ("src/e.md", "tool_wait"),
        ("src/tool_wait/mod.rs", "struct ToolWait;"),
    ]);
    let found = files_naming(["tool", "wait"], folder.path(), "src".as_ref());
    assert_eq!(list(found), ["src/a.rs", "src/b/c.rs"]);
}
