//! The rules of layering. Each gives its breaches in words.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::graph::{Graph, Import};

pub type Breaches = BTreeSet<String>;

impl Import {
    fn breach(&self, why: &str) -> String {
        format!("{} uses {}, {why}", self.from.join("::"), self.path)
    }
}

/// Each top-level module is in `order`, and imports only from those before it. One that holds
/// nothing but re-exports needs no place: what is taken through it counts as taken from its source.
pub fn out_of_order(graph: &Graph, order: &[&str]) -> Breaches {
    let modules = Vec::from_iter(graph.children(&[]));
    let unplaced = (modules.iter()).filter(|it| !order.contains(it) && !graph.is_facade(it));
    let mut breaches = Breaches::from_iter(unplaced.map(|it| format!("{it} has no place")));
    let missing = order.iter().filter(|it| !modules.contains(it));
    breaches.extend(missing.map(|it| format!("{it} is no module")));
    let layer = |path: &[String]| {
        order
            .iter()
            .position(|it| path.first().is_some_and(|top| top == it))
    };
    for import in &graph.imports {
        if let (Some(from), Some(to)) = (layer(&import.from), layer(&import.to))
            && to > from
        {
            breaches.insert(import.breach(&format!("of the higher layer {}", order[to])));
        }
    }
    breaches
}

/// No module directly below `parent` imports another one there, unless that is `shared`.
pub fn between_siblings(graph: &Graph, parent: &str, shared: &[&str]) -> Breaches {
    assert!(
        graph.children(&[parent]).count() > 1,
        "{parent} has no siblings"
    );
    let breach = |import: &Import| match (&import.from[..], &import.to[..]) {
        ([a, from, ..], [b, to, ..]) if a == parent && b == parent && from != to => {
            (!shared.contains(&to.as_str())).then(|| import.breach(&format!("of its sibling {to}")))
        }
        _ => None,
    };
    graph.imports.iter().filter_map(breach).collect()
}

/// A module that is named for one of `owners`, or lies in one that is, imports nothing of another's.
pub fn between_owners(graph: &Graph, owners: &[impl AsRef<str>]) -> Breaches {
    let breach = |import: &Import| {
        let (from, to) = (owner(&import.from, owners)?, owner(&import.to, owners)?);
        (from != to).then(|| import.breach(&format!("of {to}")))
    };
    graph.imports.iter().filter_map(breach).collect()
}

/// The modules that belong to none of `owners`, and import from one.
pub fn importing_owners(graph: &Graph, owners: &[impl AsRef<str>]) -> BTreeSet<String> {
    let is_owned = |path| owner(path, owners).is_some();
    let imports = graph.imports.iter();
    let imports = imports.filter(|it| !is_owned(&it.from) && is_owned(&it.to));
    imports.map(|it| it.from.join("::")).collect()
}

fn owner<'a>(module: &'a [String], owners: &[impl AsRef<str>]) -> Option<&'a String> {
    module
        .iter()
        .find(|name| owners.iter().any(|it| it.as_ref() == *name))
}

/// The Rust files below `root`'s folder `path` that have the two words, with one character between
/// them at most, in code or in comments. Those named for the two words are left out.
pub fn files_naming(words: [&str; 2], root: &Path, path: &Path) -> Breaches {
    let mut found = Breaches::new();
    for entry in fs::read_dir(root.join(path)).unwrap() {
        let path = path.join(entry.unwrap().file_name());
        let (name, file) = (path.to_string_lossy(), root.join(&path));
        if name.contains(&words.join("_")) {
            continue;
        } else if file.is_dir() {
            found.extend(files_naming(words, root, &path));
        } else if name.ends_with(".rs") {
            let text = fs::read_to_string(file).unwrap().to_lowercase();
            let goes_on = |rest: &str| {
                let mut starts = rest.char_indices().take(2);
                starts.any(|(start, _)| rest[start..].starts_with(words[1]))
            };
            found.extend(
                text.split(words[0])
                    .skip(1)
                    .any(goes_on)
                    .then(|| name.into()),
            );
        }
    }
    found
}
