//! What the columns of a table of errors mean. A title is read word by word, in any order, so
//! `Forward error (µm)` and `Mean deviation + [um]` are the same.

use std::f64::consts::PI;

use crate::sheet::Title;

/// What a column of numbers tells of the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quantity {
    /// Where the axis is, less where it was sent.
    Error,
    /// What to add, which is the error's negative.
    Correction,
    /// Where the axis is.
    Actual,
    /// A title names only its way. It is an error if the play between the ways bears that out.
    Unnamed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Forward,
    Reverse,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Position,
    Value(Quantity, Option<Way>),
    /// Says which way each row was measured.
    Direction,
    /// Notes, counters and statistics.
    Aside,
}

pub(super) const POSITION: &str =
    "position pos target nominal commanded command programmed setpoint distance location";
pub(super) const ERROR: &str = "error errors err deviation deviations dev";
/// `Error compensation` is a correction, and `measured error` an error.
const QUANTITIES: [(Quantity, &str); 3] = [
    (Quantity::Correction, "correction compensation comp"),
    (Quantity::Error, ERROR),
    (Quantity::Actual, "actual measured reading true"),
];
const FORWARD: &str = "forward forwards fwd positive plus up rising";
const REVERSE: &str = "reverse rev backward backwards bwd negative minus down falling";
const DIRECTION: &str = "direction dir";
const ASIDE: &str = "comment comments note notes remark remarks name no nr number index id time \
    date operator humidity pressure temperature temp timestamp air material \
    std stdev stddev sd standard sigma backlash reversal repeatability range min max minimum maximum \
    spread uncertainty hysteresis lost dead";
const FILLER: &str = "axis machine mean average avg run pass point step value linear angular \
    pitch screw positioning straightness sag laser of the ve x y z a b c u v w \
    averages system positional bidirectional unidirectional bi uni directional cycle";

const LENGTHS: [(f64, &str); 7] = [
    (1.0, "mm millimetre millimetres millimeter millimeters"),
    (1e-3, "µm μm um micron microns micrometre micrometres"),
    (1e-3, "micrometer micrometers"),
    (1e-6, "nm"),
    (25.4, "in inch inches \""),
    (0.0254, "thou"),
    (25.4e-6, "µin μin uin microinch microinches"),
];
const ANGLES: [(f64, &str); 6] = [
    (1.0, "deg degree degrees"),
    (1e-3, "mdeg"),
    (1.0 / 60.0, "arcmin"),
    (1.0 / 3600.0, "arcsec arcsecs arcsecond arcseconds \""),
    (0.18 / PI, "mrad"),
    (0.18e-3 / PI, "µrad μrad urad"),
];

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

/// Without the numbers of runs.
fn words(title: &Title) -> impl Iterator<Item = &str> {
    let words = title.each_word();
    let words = words.map(|it| it.trim_end_matches(|c: char| c.is_ascii_digit()));
    words.filter(|it| !it.is_empty())
}

pub(super) fn has(title: &Title, list: &str) -> bool {
    words(title).any(|word| is_among(word, list))
}

fn size_of(word: &str, units: &[(f64, &str)]) -> Option<f64> {
    let unit = units.iter().find(|(_, names)| is_among(word, names));
    unit.map(|&(size, _)| size)
}

fn is_unit(word: &str) -> bool {
    size_of(word, &LENGTHS).or(size_of(word, &ANGLES)).is_some()
}

/// The units that a text names, with their sizes. `in` counts only as its last word.
pub(super) fn units_in(text: &Title) -> impl Iterator<Item = (&str, f64)> {
    let all = text.each_word().enumerate();
    let all = all.filter(|&(place, word)| word != "in" || place + 1 == text.words());
    all.filter_map(|(_, word)| Some((word, size_of(word, &LENGTHS).or(size_of(word, &ANGLES))?)))
}

/// Whether a cell holds a unit and no more, as in a row of them under the titles.
pub(super) fn is_only_a_unit(cell: &str) -> bool {
    let title = Title::new(cell);
    cell == "-" || cell.contains('°') || title.words() > 0 && title.each_word().all(is_unit)
}

/// The mm or degrees in the unit that a title names. In `error in µm`, that is the last.
pub(super) fn unit(title: &Title, is_rotary: bool) -> Result<Option<f64>, String> {
    let Some(word) = words(title).filter(|it| is_unit(it)).last() else {
        return Ok(None);
    };
    let (units, kind) = match is_rotary {
        true => (&ANGLES[..], "an angle"),
        false => (&LENGTHS[..], "a length"),
    };
    let wrong = || format!("`{title}` must be {kind}; is it the table of another axis?");
    size_of(word, units).map(Some).ok_or_else(wrong)
}

/// The way that a title or a cell names, by a word, a sign or an arrow.
pub(super) fn way(title: &Title) -> Option<Way> {
    let signs = Vec::from_iter(title.to_string().chars());
    // A hyphen between two words is no sign.
    let is_minus = |at: usize| {
        let is_word = |at: usize| signs.get(at).is_some_and(|it| it.is_alphanumeric());
        let is_between = |gap: usize| is_word(at.wrapping_sub(gap)) && is_word(at + gap);
        let is_dash = signs.get(at + 1) == Some(&' ') && is_between(2);
        matches!(signs[at], '-' | '−' | '–') && !is_between(1) && !is_dash
    };
    let by_word = (has(title, FORWARD), has(title, REVERSE));
    let by_sign = (
        signs.iter().any(|it| matches!(it, '+' | '↑' | '→')),
        signs.iter().any(|it| matches!(it, '↓' | '←')) || (0..signs.len()).any(is_minus),
    );
    [by_word, by_sign].into_iter().find_map(|ways| match ways {
        (true, false) => Some(Way::Forward),
        (false, true) => Some(Way::Reverse),
        _ => None,
    })
}

/// `axes` are the names of the axis that errs and of the one that it is measured along.
pub(super) fn role(title: &Title, axes: [&str; 2]) -> Result<Role, String> {
    if has(title, ASIDE) {
        return Ok(Role::Aside);
    }
    let [of, along] = axes.map(Title::new);
    let is_known = |word: &&str| {
        let lists = [POSITION, FORWARD, REVERSE, DIRECTION, FILLER].into_iter();
        let mut lists = lists.chain(QUANTITIES.map(|it| it.1));
        let mut names = words(&of).chain(words(&along));
        lists.any(|it| is_among(word, it)) || is_unit(word) || names.any(|it| it == *word)
    };
    if let Some(word) = words(title).find(|it| !is_known(it)) {
        let usual = "position error correction actual forward reverse direction note";
        let advice = motiond_text::advice(word, &Vec::from_iter(usual.split(' ')));
        return Err(format!("`{word}` in `{title}` is not understood; {advice}"));
    }
    let quantity = QUANTITIES.iter().find(|(_, list)| has(title, list));
    match (quantity, way(title)) {
        (Some(&(quantity, _)), way) => Ok(Role::Value(quantity, way)),
        (None, way @ Some(_)) if !has(title, DIRECTION) || words(title).count() > 1 => {
            Ok(Role::Value(Quantity::Unnamed, way))
        }
        _ if has(title, POSITION) || title.unit_after(&along).is_some() => Ok(Role::Position),
        _ if has(title, DIRECTION) => Ok(Role::Direction),
        _ => Ok(Role::Aside),
    }
}

/// Whether a title can be that of a column that matters, if perhaps a misspelt one.
pub(super) fn is_telling(title: &Title, axes: [&str; 2]) -> bool {
    // A number's sign names no way.
    let text = title.to_string();
    if words(title).next().is_none() && text.ends_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    match role(title, axes) {
        Ok(role) => role != Role::Aside,
        Err(_) => title.words() <= 3 && (has(title, FORWARD) || has(title, REVERSE)),
    }
}
