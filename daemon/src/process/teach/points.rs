//! Taught points, as they are stored, and the point table that they make.

use std::fmt::Write;

use motiond_api::{Coordinates, PointChanges, PointDetails, TaughtPoint};
use serde::{Deserialize, Serialize};

/// The most points. All are stored again at each change.
pub(super) const MAX_POINTS: usize = 2000;
/// Mm a minute, for a first point that is given no feed.
const FIRST_FEED: f64 = 600.0;
const MAX_FEED: f64 = 1e6;
/// Seconds.
const MAX_DWELL: f64 = 3600.0;
const MAX_M_CODE: i32 = 999;
const MAX_NAME: usize = 64;

/// Like a program's, the points are in work coordinates: they move with the offset of their system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Taught {
    /// The name of the work system that they were taught in.
    pub work_system: String,
    pub points: Vec<TaughtPoint>,
}

impl Taught {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// A point that is to go in at this index. It has the feed of the one before it.
    pub fn new_point(&self, index: usize, position: Coordinates) -> TaughtPoint {
        let before = self.points.get(index.saturating_sub(1));
        let details = PointDetails {
            feed: before.map_or(FIRST_FEED, |it| it.details.feed),
            rapid: false,
            dwell: 0.0,
            m: None,
            name: String::new(),
        };
        TaughtPoint { position, details }
    }

    /// Every cell that an empty one would inherit is written out.
    pub fn table(&self) -> String {
        let axes = self
            .points
            .first()
            .into_iter()
            .flat_map(|it| it.position.keys());
        let axes: Vec<_> = axes.map(String::as_str).collect();
        let is_taken = axes.iter().any(|axis| axis.eq_ignore_ascii_case("feed"));
        let feed = if is_taken { "feed_rate" } else { "feed" };
        let (system, columns) = (&self.work_system, axes.join(","));
        let mut text = format!("# Taught in {system}\n{columns},{feed},move,dwell,m,name,format\n");
        for TaughtPoint { position, details } in &self.points {
            for axis in &axes {
                let value = position.get(*axis).map(f64::to_string);
                _ = write!(text, "{},", value.unwrap_or_default());
            }
            let (feed, dwell, name) = (details.feed, details.dwell, cell(&details.name));
            let kind = if details.rapid { "rapid" } else { "line" };
            let m = details.m.map(|it| format!("M{it}")).unwrap_or_default();
            _ = writeln!(text, "{feed},{kind},{dwell},{m},{name},1");
        }
        text
    }
}

/// Drops what is only the rounding of a sum of steps, so that a table reads 0.3.
pub(super) fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}

/// The details after a change, or why it cannot be made.
pub(super) fn changed(old: &PointDetails, changes: &PointChanges) -> Result<PointDetails, String> {
    let new = PointDetails {
        feed: changes.feed.unwrap_or(old.feed),
        rapid: changes.rapid.unwrap_or(old.rapid),
        dwell: changes.dwell.unwrap_or(old.dwell),
        m: changes.m.map_or(old.m, |number| number.try_into().ok()),
        name: changes.name.as_ref().unwrap_or(&old.name).trim().into(),
    };
    // Stored names may hold the line and paragraph separators, which are only shown escaped.
    let mut parts = new.name.split(['\u{2028}', '\u{2029}']);
    let is_plain = parts.all(|part| motiond_text::one_line(part) == part);
    if !(new.feed > 0.0 && new.feed <= MAX_FEED) {
        Err(format!("`feed` must be above 0, and {MAX_FEED} at most"))
    } else if !(0.0..=MAX_DWELL).contains(&new.dwell) {
        Err(format!("`dwell` must be 0 to {MAX_DWELL} s"))
    } else if changes.m > Some(MAX_M_CODE) {
        Err(format!("`m` must be {MAX_M_CODE} at most"))
    } else if new.name.chars().count() > MAX_NAME || !is_plain {
        Err(format!(
            "`name` must be one line of plain text, {MAX_NAME} characters at most"
        ))
    } else {
        Ok(new)
    }
}

/// Text that stays text in a spreadsheet, and never becomes a formula.
fn cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    match text {
        "" => String::new(),
        _ => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
    }
}
