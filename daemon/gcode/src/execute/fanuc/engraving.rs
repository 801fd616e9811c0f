//! A Haas's G47: text or a serial number, in letters of single strokes.

use motiond_rt_core::path::{X, Y, Z};

use crate::error::{Outcome, refuse};
use crate::execute::cycles::{positive, required};
use crate::execute::{Executor, WarningKind};
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{AXES, Feed, Plane, Shape};

/// The variable that holds the next serial number.
const SERIAL: u32 = 599;
/// A letter lies on a grid of 0 to 4 by 0 to 6. These are a step of it, and the way to the next
/// letter, in heights.
const GRID: [f64; 2] = [1.0 / 8.0, 1.0 / 6.0];
const ADVANCE: f64 = 0.7;

/// Strokes of grid points, each a digit across and a digit up.
fn strokes(letter: char) -> Option<&'static str> {
    Some(match letter.to_ascii_uppercase() {
        ' ' => "",
        'A' => "002640 1333",
        'B' => "00063645443303 3342413000",
        'C' => "4536160501103041",
        'D' => "00062644422000",
        'E' => "46060040 0333",
        'F' => "460600 0333",
        'G' => "45361605011030414323",
        'H' => "0006 4046 0343",
        'I' => "1636 2620 1030",
        'J' => "4641301001",
        'K' => "0006 4602 1340",
        'L' => "060040",
        'M' => "0006234640",
        'N' => "00064046",
        'O' => "100105163645413010",
        'P' => "00063645443303",
        'Q' => "100105163645413010 2240",
        'R' => "00063645443303 2340",
        'S' => "453616050413334241301001",
        'T' => "0646 2620",
        'U' => "060110304146",
        'V' => "062046",
        'W' => "0610233046",
        'X' => "0046 0640",
        'Y' => "062346 2320",
        'Z' => "06460040",
        '0' => "100105163645413010 0145",
        '1' => "152620 1030",
        '2' => "05163645440040",
        '3' => "05163645443323 334241301001",
        '4' => "30360242",
        '5' => "460604344341301001",
        '6' => "4536160501103041423303",
        '7' => "064610",
        '8' => "13040516364544331302011030414233",
        '9' => "0110304145361605041343",
        '.' => "2120",
        ',' => "2110",
        ':' => "2120 2423",
        '-' => "1333",
        '_' => "0040",
        '+' => "0343 2125",
        '=' => "0242 0444",
        '/' => "0046",
        '#' => "1016 3036 0242 0444",
        '"' => "1614 3634",
        '\'' => "2624",
        '!' => "2622 2120",
        '(' => "36252130",
        ')' => "16252110",
        _ => return None,
    })
}

impl Executor {
    pub(super) fn engrave(&mut self, block: &mut Block) -> Outcome {
        let Some(text) = self.take_text(block)? else {
            return Ok(());
        };
        self.forbid_compensation("G47")?;
        self.require_axes(&[X, Y, Z])?;
        let (modes, unit) = (self.state.modes, self.unit());
        if modes.incremental || modes.plane != Plane::Xy || modes.fanuc.polar || self.is_scaled() {
            refuse!(
                "G47 needs G17 and G90, and no scaling or mirror",
                "change that first"
            );
        }
        let height = positive(self.take_length(block, 'J')?.unwrap_or(unit), 'J')?;
        let along = Vector::from_polar(height, block.take('I').unwrap_or(0.0).to_radians());
        let Some(clear) = self.take_length(block, 'R')? else {
            refuse!(
                "G47 has no R word",
                "give the height between the strokes in it"
            );
        };
        let depth = required(block, "G47", 'Z', "the depth")? * unit;
        if depth >= clear {
            refuse!("G47's depth is not below R", "raise R or lower Z");
        }
        let feed = self.feed()?;
        let plunge = match block.take('E') {
            Some(rate) => Feed::PerMinute(positive(rate, 'E')? * unit),
            None => feed,
        };
        // It and D set how smoothly it cuts.
        block.take('K');
        let text_warning =
            "G47 engraves capitals of its own, 0.7 of their height apart, and not a Haas's letters";
        self.warn_once(WarningKind::Engraving, text_warning.into())?;
        self.anchor(block);
        let words = self.take_axes(block)?;
        let start = self.frame.to_work(&self.target_of(&words));
        let (corner, mut level) = (Vector::of(&start, Plane::Xy), start[Z].max(clear));
        let mut here = Vector::of(&self.work_position(), Plane::Xy);
        for (index, letter) in text.chars().enumerate() {
            let Some(strokes) = strokes(letter) else {
                refuse!(
                    "G47 has no letter `{letter}`",
                    "use letters, digits and .,:-_+=/#!"
                );
            };
            for stroke in strokes.split_whitespace() {
                let mut points = stroke.as_bytes().chunks(2).map(|digits| {
                    let [across, up] = [0, 1].map(|it| f64::from(digits[it] - b'0') * GRID[it]);
                    corner + along * (index as f64 * ADVANCE + across) + along.left() * up
                });
                let first = points.next().unwrap_or(corner);
                for (place, height) in [(here, level), (first, level), (first, clear)] {
                    self.go_in_work(place, height, Feed::Rapid)?;
                }
                self.go_in_work(first, depth, plunge)?;
                for point in points {
                    self.go_in_work(point, depth, feed)?;
                    here = point;
                }
                self.go_in_work(here, clear, Feed::Rapid)?;
                level = clear;
            }
        }
        Ok(())
    }

    /// `None` if the line only sets the serial number.
    fn take_text(&mut self, block: &mut Block) -> Outcome<Option<String>> {
        let comment = std::mem::take(&mut block.text);
        let digits = comment.trim();
        Ok(Some(match block.take_whole('P')?.unwrap_or(0) {
            0 if !digits.is_empty() => comment,
            1 if let Ok(first) = digits.parse::<u32>() => {
                return self
                    .write_variable(SERIAL, Some(first.into()), b"")
                    .map(|()| None);
            }
            1 if !digits.is_empty() && digits.chars().all(|it| it == '#') => {
                let number = self.read_variable(SERIAL)?.unwrap_or(0.0);
                self.write_variable(SERIAL, Some(number + 1.0), b"")?;
                format!("{number:0width$.0}", width = digits.len())
            }
            code @ 32..=126 => char::from(code as u8).into(),
            _ => refuse!(
                "G47 has no text",
                "give P0 (TEXT), P1 (####), or a character's code in P"
            ),
        }))
    }

    fn go_in_work(&mut self, place: Vector, height: f64, feed: Feed) -> Outcome {
        let mut words = [None; AXES];
        (words[X], words[Y], words[Z]) = (Some(place.x), Some(place.y), Some(height));
        match self.target_of(&words) {
            end if end == self.state.position => Ok(()),
            end => self.travel(end, Shape::Line, feed, false),
        }
    }
}
