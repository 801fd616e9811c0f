//! Follows a crate's paths to the modules that they lead to, through re-exports and globs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::source::{self, Meaning, Module, Segments};

pub struct Graph {
    modules: BTreeMap<Segments, Module>,
    pub imports: BTreeSet<Import>,
}

/// One module's use of another.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Import {
    pub from: Segments,
    pub to: Segments,
    /// The path as it is written.
    pub path: String,
}

/// Where a path has led so far.
#[derive(Default)]
struct Place {
    module: Segments,
    /// Whether it is something in that module, or of another crate, and not the module itself.
    is_item: bool,
    /// The modules whose re-exports led here.
    through: Vec<Segments>,
}

/// The names that are being looked for, and where. Globs may import each other.
type Searches<'a> = [(&'a [String], &'a str)];

impl Graph {
    pub fn read(src: &Path) -> Self {
        let mut graph = Self {
            modules: source::read(src),
            imports: BTreeSet::new(),
        };
        let mut imports = BTreeSet::new();
        for (from, module) in &graph.modules {
            for path in &module.paths {
                let Some(place) = graph.follow(from, path, &[]) else {
                    continue;
                };
                imports.extend(
                    place
                        .through
                        .into_iter()
                        .chain([place.module])
                        .map(|to| Import {
                            from: from.clone(),
                            to,
                            path: path.join("::"),
                        }),
                );
            }
        }
        graph.imports = imports;
        graph
    }

    /// The modules directly below `parent`.
    pub fn children<'a>(&'a self, parent: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let paths = self.modules.keys().filter_map(|path| path.split_last());
        paths.filter_map(move |(name, above)| (above == parent).then_some(name.as_str()))
    }

    /// Whether a top-level module holds nothing but re-exports.
    pub fn is_facade(&self, top: &str) -> bool {
        let inside =
            (self.modules.iter()).filter(|(path, _)| path.first().is_some_and(|it| it == top));
        let mut names = inside.flat_map(|(_, module)| &module.names);
        names.all(|name| !matches!(name.meaning, Meaning::Item))
    }

    /// Gives nothing if the first segment is no name of the module, as with another crate's.
    fn follow(&self, from: &[String], path: &[String], open: &Searches<'_>) -> Option<Place> {
        let mut place = Place {
            module: from.to_vec(),
            ..Place::default()
        };
        for (number, segment) in path.iter().enumerate() {
            match segment.as_str() {
                _ if place.is_item => break,
                "crate" => place.module.clear(),
                "super" => _ = place.module.pop(),
                "self" => {}
                name => match self.look_up(&place.module, name, from, open) {
                    Some(mut found) => {
                        found.through.append(&mut place.through);
                        place = found;
                    }
                    None if number == 0 => return None,
                    // A macro has made it. In any module but the root, that tells where it is.
                    None => {
                        let is_placed = !place.module.is_empty() || !open.is_empty();
                        assert!(
                            is_placed,
                            "{from:?}: lib.rs does not show where {name} is from"
                        );
                        place.is_item = true;
                    }
                },
            }
        }
        Some(place)
    }

    /// What `name` means in `module`, to code in `asker`.
    fn look_up(
        &self,
        module: &[String],
        name: &str,
        asker: &[String],
        open: &Searches<'_>,
    ) -> Option<Place> {
        if open.contains(&(module, name)) {
            return None;
        }
        let open = &[open, &[(module, name)]].concat();
        let named = |name| {
            let names = self.modules[module].names.iter();
            names.filter(move |it| it.name == name && (it.is_public || asker.starts_with(module)))
        };
        let item = || Place {
            module: module.to_vec(),
            is_item: true,
            through: Vec::new(),
        };
        let own = named(name).next().map(|it| match &it.meaning {
            Meaning::Module => Place {
                module: [module, &[name.to_owned()]].concat(),
                ..Place::default()
            },
            Meaning::Item => item(),
            Meaning::Import(path) => self.follow(module, path, open).unwrap_or_else(item),
        });
        let mut place = own.or_else(|| {
            named("*").find_map(|glob| {
                let Meaning::Import(path) = &glob.meaning else {
                    return None;
                };
                let source = self.follow(module, path, open).filter(|it| !it.is_item)?;
                self.look_up(&source.module, name, module, open)
            })
        })?;
        if !place.module.starts_with(module) {
            place.through.push(module.to_vec());
        }
        Some(place)
    }
}
