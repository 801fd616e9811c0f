//! From `[gcode]` to the way that the interpreter reads.

use std::collections::BTreeMap;
use std::sync::Arc;

use motiond_config::{self as config, BuilderCode, Machine};
use motiond_gcode::{Code, Dialect, Language, LibraryFile, Meaning, WholeNumbers};
use motiond_text::excerpt;

use super::Rules;
use super::text::Folder;

/// The characters of a key's value that an error shows.
const SHOWN: usize = 40;

impl Rules {
    /// With the machine's dialect, or another in its place.
    pub fn in_dialect(mut self, machine: &Machine, other: Option<Dialect>) -> Result<Self, String> {
        let gcode = &machine.gcode;
        let dialect = other.unwrap_or(match gcode.dialect {
            config::Dialect::Linuxcnc => Dialect::LinuxCnc,
            config::Dialect::FanucMill => Dialect::FanucMill,
            config::Dialect::FanucLathe => Dialect::FanucLathe,
            config::Dialect::HaasMill => Dialect::HaasMill,
            config::Dialect::HaasLathe => Dialect::HaasLathe,
        });
        let mut language = Language::new(dialect, &gcode.startup).map_err(|error| {
            format!(
                "`gcode.startup` in the machine file: {}; {}",
                error.cause, error.remedy
            )
        })?;
        language.codes = Arc::new(codes(machine, dialect)?);
        language.change_position = self.tool_change;
        language.boring_shift = gcode.boring_shift;
        language.whole_numbers = gcode.whole_numbers.map(|it| match it {
            config::WholeNumbers::Units => WholeNumbers::Units,
            config::WholeNumbers::Increments => WholeNumbers::Increments,
        });
        self.library = (gcode.library.as_ref()).map(|it| Folder::new(machine.folder.join(it)));
        language.tool_change = tool_change(machine, self.library.as_ref())?;
        self.language = language;
        Ok(self)
    }
}

fn codes(machine: &Machine, dialect: Dialect) -> Result<BTreeMap<Code, Meaning>, String> {
    let ignored = (machine.gcode.ignore.iter()).map(|code| ("ignore", code, Meaning::Nothing));
    let output = |name| machine.io.output(name).unwrap_or_default();
    let mapped = machine.gcode.codes.iter().map(|(code, meaning)| {
        let meaning = match meaning {
            BuilderCode::On(name) => Meaning::Output(output(name), true),
            BuilderCode::Off(name) => Meaning::Output(output(name), false),
            BuilderCode::Plc(number) => Meaning::Plc(*number),
            BuilderCode::Macro(name) => Meaning::Macro(name.clone()),
        };
        ("codes", code, meaning)
    });
    let mut codes = BTreeMap::new();
    for (key, text, meaning) in ignored.chain(mapped) {
        let problem = match Code::parse(text) {
            None => "is no G-code or M-code; write it as M31",
            Some(code) if code.is_essential(dialect) => {
                "moves the machine or steers the program, and keeps its meaning; take it out"
            }
            Some(code) if *codes.entry(code).or_insert(meaning.clone()) != meaning => {
                "is given two meanings; keep one"
            }
            Some(_) => continue,
        };
        let text = excerpt(text, SHOWN);
        return Err(format!(
            "`gcode.{key}` in the machine file: `{text}` {problem}"
        ));
    }
    Ok(codes)
}

/// The macro lies beside the machine file, or else in the library. It is read once, as a PLC's program is.
fn tool_change(machine: &Machine, library: Option<&Folder>) -> Result<Option<LibraryFile>, String> {
    let Some(name) = &machine.tool_change.r#macro else {
        return Ok(None);
    };
    let beside = machine.folder.join(name);
    let path = (library.map(|it| it.path().join(name)))
        .filter(|it| it.exists() && !beside.exists())
        .unwrap_or(beside);
    let text = config::read_text(&path).map_err(|error| format!("`tool_change.macro`: {error}"))?;
    let name = name.file_name().unwrap_or_default().to_string_lossy();
    Ok(Some(LibraryFile::new(&name, text.as_bytes())))
}
