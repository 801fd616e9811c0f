//! The path of a job's tool tip, a piece at a time, so that none of it stays in memory.

use motiond_api::PathPiece;
use motiond_gcode::{Action, Modes, Tap};
use motiond_planner::{Move, Shape};
use motiond_rt_core::path::{Pace, Point, X, Y, Z};

use crate::job::{Item, Reader};

/// The points, or else the actions, that make a piece.
const PIECE: usize = 16_384;
/// An arc's chords stray from it by this many mm at most, and span this many radians at most.
const SAG: f64 = 0.005;
const WIDEST: f64 = 0.2;
/// Degrees of a rotary axis in one chord.
const WIDEST_TURN: f64 = 2.0;
const MAX_CHORDS: f64 = 4096.0;

pub(crate) struct Preview {
    reader: Reader,
    modes: Modes,
}

impl Preview {
    pub fn new(reader: Reader) -> Self {
        Self {
            modes: reader.state().modes,
            reader,
        }
    }

    /// Fills a piece, and says whether another follows. A probe is taken to trip at its end.
    pub fn fill(&mut self, piece: &mut PathPiece) -> bool {
        for _ in 0..4 * PIECE {
            match self.reader.read() {
                Ok(Some(item)) => self.draw(&item, piece),
                Ok(None) => return false,
                Err(error) => {
                    piece.refused_line = error.line();
                    return false;
                }
            }
            if piece.rapids.0.len() >= PIECE {
                break;
            }
        }
        true
    }

    fn draw(&mut self, item: &Item, piece: &mut PathPiece) {
        match item.action {
            Action::Modes(modes) => self.modes = modes,
            Action::Probe(_) => self.reader.assume_answer(true),
            Action::Input(_) => self.reader.assume_answer(false),
            _ => {}
        }
        let Some(motion) = item.motion() else { return };
        let is_rapid = motion.pace == Pace::Rapid;
        let (start, motion) = match &item.transformed {
            Some(programmed) => (programmed.start, programmed.motion),
            None => (item.start, motion),
        };
        let mut add = |point: Point| {
            for place in self.tip(item, point) {
                piece.points.0.extend((place as f32).to_le_bytes());
            }
            piece.lines.0.extend(item.tag.line.to_le_bytes());
            piece.rapids.0.push(is_rapid.into());
        };
        // Without tip control, a head or a table that turns takes the tip along an arc.
        let swivels = (self.reader.rules.setup.swivels).filter(|_| item.transformed.is_none());
        let turn = swivels.map_or(0.0, |it| it.turn_between(&start, &motion.end));
        let chords = chords(&motion, &start).max((turn / WIDEST_TURN).min(MAX_CHORDS) as u32);
        for chord in 1..chords {
            let share = f64::from(chord) / f64::from(chords);
            add(motion.part(&start, [0.0, share]).end);
        }
        add(motion.end);
        if matches!(item.action, Action::Tap(Tap { back: Some(_), .. })) {
            add(start);
        }
    }

    /// For a point of an item's move. On a five-axis machine it is on the part.
    fn tip(&self, item: &Item, point: Point) -> [f64; 3] {
        let (reader, is_programmed) = (&self.reader, item.transformed.is_some());
        if let Some(swivels) = &reader.rules.setup.swivels {
            let axes = if is_programmed {
                reader.axes_for(&point)
            } else {
                point
            };
            return swivels.tip(
                &axes,
                reader.rules.tip_offset(&self.modes, &reader.state().stored),
            );
        }
        let point = match is_programmed {
            true => point,
            false => reader.kinematics().forward(&point),
        };
        [X, Y, Z].map(|slot| point[slot] - self.modes.tool_offset[slot])
    }
}

/// A chord over the angle φ strays from its arc by r·φ²/8.
fn chords(motion: &Move, start: &Point) -> u32 {
    let Shape::Arc { axes, center, .. } = motion.shape else {
        return 1;
    };
    let radius = (start[axes[0]] - center[0]).hypot(start[axes[1]] - center[1]);
    let angle = (8.0 * SAG / radius).sqrt().min(WIDEST);
    let count = motion.fed_length(start) / (radius * angle);
    count.ceil().min(MAX_CHORDS) as u32
}
