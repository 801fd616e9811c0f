//! Reads a crate's modules as tokens: the names that each one has, and the paths that it uses.
//!
//! Tokens, unlike a syntax tree, go on inside a macro's arguments. Unit tests are left out.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The segments of a path. A module is known by those after `crate`.
pub type Segments = Vec<String>;

const ITEMS: [&str; 9] = [
    "const",
    "enum",
    "fn",
    "impl",
    "static",
    "struct",
    "trait",
    "type",
    "macro_rules",
];

#[derive(Default)]
pub struct Module {
    pub names: Vec<Name>,
    pub paths: Vec<Segments>,
}

pub struct Name {
    /// `*` for a glob.
    pub name: String,
    pub is_public: bool,
    pub meaning: Meaning,
}

pub enum Meaning {
    Module,
    Item,
    Import(Segments),
}

/// Every module below `src/lib.rs`.
pub fn read(src: &Path) -> BTreeMap<Segments, Module> {
    let mut reader = Reader {
        src,
        modules: BTreeMap::new(),
    };
    reader.module(Vec::new(), tokens_of(&src.join("lib.rs")));
    reader.modules
}

fn tokens_of(file: &Path) -> TokenStream {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    text.parse().unwrap()
}

struct Reader<'a> {
    src: &'a Path,
    modules: BTreeMap<Segments, Module>,
}

impl Reader<'_> {
    fn module(&mut self, path: Segments, tokens: TokenStream) {
        let mut module = Module::default();
        self.scan(tokens, &path, &mut module, true);
        self.modules.insert(path, module);
    }

    fn child(&mut self, path: Segments, body: &TokenTree) {
        let file = self.src.join(path.join("/"));
        let tokens = match body {
            TokenTree::Group(inline) => inline.stream(),
            _ if file.with_extension("rs").exists() => tokens_of(&file.with_extension("rs")),
            _ => tokens_of(&file.join("mod.rs")),
        };
        self.module(path, tokens);
    }

    /// `is_top` says that the tokens are the module's items, and not something inside one.
    fn scan(&mut self, tokens: TokenStream, path: &[String], module: &mut Module, is_top: bool) {
        let tokens = Vec::from_iter(tokens);
        let mut rest = &tokens[..];
        // These hold from an item's start to its keyword.
        let (mut is_public, mut is_test) = (false, false);
        while let [token, after @ ..] = rest {
            let mut declare = |name, meaning| {
                module.names.push(Name {
                    name,
                    is_public,
                    meaning,
                });
            };
            match (word(token).as_str(), after) {
                ("#", [TokenTree::Group(attribute), after @ ..])
                    if attribute.stream().to_string().replace(' ', "") == "cfg(test)" =>
                {
                    (is_test, rest) = (true, after);
                    continue;
                }
                ("#", [TokenTree::Group(attribute), after @ ..]) => {
                    self.scan(attribute.stream(), path, module, false);
                    rest = after;
                    continue;
                }
                ("pub", [TokenTree::Group(scope), after @ ..])
                    if scope.delimiter() == Delimiter::Parenthesis && is_top =>
                {
                    (is_public, rest) = (true, after);
                    continue;
                }
                ("pub", _) => {
                    (is_public, rest) = (true, after);
                    continue;
                }
                ("mod", [name, body, after @ ..]) => {
                    if !is_test {
                        declare(word(name), Meaning::Module);
                        self.child([path, &[word(name)]].concat(), body);
                    }
                    rest = after;
                }
                // `use<'a>` is a bound.
                ("use", [next, ..]) if word(next) != "<" => {
                    let end = after.iter().position(|it| word(it) == ";").unwrap();
                    for (name, import) in imports(&[], &after[..end]) {
                        if !is_test {
                            module.paths.push(import.clone());
                            let meaning = Meaning::Import(import);
                            module.names.push(Name {
                                name,
                                is_public,
                                meaning,
                            });
                        }
                    }
                    rest = &after[end..];
                }
                ("const", [next, ..]) if word(next) == "fn" => {
                    rest = after;
                    continue;
                }
                (keyword, _) if is_top && ITEMS.contains(&keyword) => {
                    let name = after.iter().map(word).find(|it| it != "!");
                    // An `impl` is code, but has no name.
                    declare(
                        name.filter(|_| keyword != "impl").unwrap_or_default(),
                        Meaning::Item,
                    );
                    rest = after;
                }
                _ => match token {
                    TokenTree::Group(group) => {
                        self.scan(group.stream(), path, module, false);
                        rest = after;
                    }
                    TokenTree::Ident(_) => rest = inline_path(rest, &mut module.paths),
                    _ => rest = after,
                },
            }
            (is_public, is_test) = (false, false);
        }
    }
}

/// The text of an identifier or a punctuation mark. It is empty for any other token.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Ident(_) | TokenTree::Punct(_) => token.to_string(),
        TokenTree::Group(_) | TokenTree::Literal(_) => String::new(),
    }
}

/// Takes the path at the start of `tokens`, and gives what follows it.
fn inline_path<'a>(tokens: &'a [TokenTree], paths: &mut Vec<Segments>) -> &'a [TokenTree] {
    let (mut path, mut rest) = (vec![word(&tokens[0])], &tokens[1..]);
    while let [one, two, segment @ TokenTree::Ident(_), after @ ..] = rest
        && word(one) + &word(two) == "::"
    {
        path.push(word(segment));
        rest = after;
    }
    // A type by itself may have come in by a glob. A small word by itself is most often a variable.
    if path.len() > 1 || path[0].starts_with(char::is_uppercase) {
        paths.push(path);
    }
    rest
}

/// The names that a `use` brings in, with their paths.
fn imports(prefix: &[String], tree: &[TokenTree]) -> Vec<(String, Segments)> {
    let mut path = prefix.to_vec();
    for (place, token) in tree.iter().enumerate() {
        match (token, word(token).as_str()) {
            (TokenTree::Group(group), _) => {
                let tokens = Vec::from_iter(group.stream());
                let branches = tokens.split(|it| word(it) == ",");
                let branches = branches.filter(|branch| !branch.is_empty());
                return branches.flat_map(|branch| imports(&path, branch)).collect();
            }
            (_, "*") => return vec![("*".into(), path)],
            (_, "as") => return vec![(word(&tree[place + 1]), path)],
            (_, "self") if !path.is_empty() => {}
            (TokenTree::Ident(_), segment) => path.push(segment.into()),
            _ => {}
        }
    }
    vec![(path.last().cloned().unwrap_or_default(), path)]
}
