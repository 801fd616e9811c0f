//! The programs that a job may call besides its own.

use std::io::Cursor;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::error::{Outcome, Refusal, excerpt, refuse};
use crate::source::Source;
use crate::syntax::{Control, Id, Keyword, Line, NoParameters, Scanner};

/// A flat set of files. A program only picks among its names, so it can reach nothing else.
pub trait Library: Send + Sync + RefUnwindSafe {
    /// The names of all its files, or why they cannot be listed.
    fn names(&self) -> Result<Arc<[String]>, String>;

    /// The number in the [`Heading`] of one of those.
    fn number(&self, name: &str) -> Option<u32>;
    /// The bytes of one of those, or why they cannot be read. It gives the same each time.
    fn read(&self, name: &str) -> Result<Arc<[u8]>, String>;
}

/// A file of a library.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LibraryFile {
    /// Its name, with its ending.
    pub name: Arc<str>,
    /// Its bytes.
    pub text: Arc<[u8]>,
}

/// The macros that every machine has, unless its library has one of the same name.
const BUILT_IN: [(&str, &str); 11] = [
    ("probe_edge.ngc", include_str!("../macros/probe_edge.ngc")),
    (
        "probe_corner.ngc",
        include_str!("../macros/probe_corner.ngc"),
    ),
    ("probe_bore.ngc", include_str!("../macros/probe_bore.ngc")),
    ("probe_boss.ngc", include_str!("../macros/probe_boss.ngc")),
    (
        "probe_diameter.ngc",
        include_str!("../macros/probe_diameter.ngc"),
    ),
    ("probe_tool.ngc", include_str!("../macros/probe_tool.ngc")),
    ("probe_begin.ngc", include_str!("../macros/probe_begin.ngc")),
    ("probe_step.ngc", include_str!("../macros/probe_step.ngc")),
    ("probe_touch.ngc", include_str!("../macros/probe_touch.ngc")),
    (
        "probe_surface.ngc",
        include_str!("../macros/probe_surface.ngc"),
    ),
    ("probe_store.ngc", include_str!("../macros/probe_store.ngc")),
];

/// Whether a program calls files of these two names by the same word, as `O100.nc` and `o0100`.
pub fn is_called_alike(first: &str, second: &str) -> bool {
    Id::of_file(first) == Id::of_file(second)
}

/// What a file's first lines say of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heading {
    /// The O number that comes before any other code.
    pub number: Option<u32>,
    /// Its first comment, safe to print.
    pub title: String,
}

impl Heading {
    /// From a file's first bytes.
    pub fn of(text: &[u8]) -> Self {
        let (mut source, mut line) = (Source::new(Cursor::new(text)), Line::default());
        let mut heading = Self::default();
        line.is_lenient = true;
        while source.advance().unwrap_or(false) && line.split(source.text()).is_ok() {
            if let Some(comment) = line.comments(source.text()).next()
                && heading.title.is_empty()
            {
                heading.title = excerpt(comment);
            }
            match Control::parse(
                Scanner::new(line.code().strip_prefix(b"%").unwrap_or(line.code())),
                &NoParameters,
            ) {
                Ok(Some(Control {
                    keyword: Keyword::Program,
                    label: Id::Number(number),
                    ..
                })) if heading.number.is_none() => heading.number = Some(number),
                _ if matches!(line.code(), [] | [b'%', ..]) => {}
                _ => break,
            }
        }
        heading
    }
}

impl LibraryFile {
    /// A file of this name and text.
    pub fn new(name: &str, text: &[u8]) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }

    /// The file that a program means: the one of that name, or else the one that begins with that number.
    pub(crate) fn find(library: Option<&dyn Library>, label: &Id) -> Outcome<Option<Self>> {
        let unreadable = |cause| Refusal::new(cause, "check the folder of `library` under [gcode]");
        let is_it = |name: &str| Id::of_file(name) == *label;
        if let Some(library) = library {
            let names = library.names().map_err(unreadable)?;
            let is_named = names.iter().any(|name| is_it(name));
            let mut found = names.iter().filter(|name| match *label {
                Id::Number(number) if !is_named => library.number(name) == Some(number),
                _ => is_it(name),
            });
            match (found.next(), found.next()) {
                (Some(name), None) => {
                    let text = library.read(name).map_err(unreadable)?;
                    return Ok(Some(Self {
                        name: name.as_str().into(),
                        text,
                    }));
                }
                (Some(first), Some(second)) => {
                    let [first, second] = [first, second].map(|it| excerpt(it.as_bytes()));
                    refuse!("the library has both {first} and {second}", "remove one")
                }
                (None, _) => {}
            }
        }
        let built_in = BUILT_IN.into_iter().find(|(name, _)| is_it(name));
        Ok(built_in.map(|(name, text)| Self::new(name, text.as_bytes())))
    }
}

/// Whether a file of this name is in the default dialect, on any machine.
pub(crate) fn is_ngc(name: &str) -> bool {
    name.rsplit_once('.')
        .is_some_and(|(_, ending)| ending.eq_ignore_ascii_case("ngc"))
}
