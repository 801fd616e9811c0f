//! Slows the moves that could take the tool into the part, so that they can stop short of `max_force`.

use motiond_planner::{Move, Shape, Speed};
use motiond_rt_core::Action;
use motiond_rt_core::path::{A, AXES, B, C, Pace, Point, Switching, X, Y, Z};
use motiond_rt_core::surface::Settings;
use nalgebra::Vector3;

use super::free_space::{Chord, FreeSpace, ROUNDING};
use crate::job::{Reader, Rules};

/// The highest feed override.
const MOST_OVERRIDE: f64 = 1.5;
/// The degrees over which a turning axis moves the tip straight, and the most such chords in a move.
const CHORDS: (f64, f64) = (2.0, 32.0);
/// The fewest mm that are worth cutting off a move.
const LEAST_PIECE: f64 = 0.5;
/// Mm by which an arm's tip may sag on a level line from home.
const BELOW_HOME: f64 = 0.1;

/// It goes by the moves that it has been shown. A new one knows only `clear_z`.
#[derive(Debug, Default)]
pub(in crate::job) struct ForceGuard {
    free: FreeSpace,
}

impl ForceGuard {
    /// What is switched or asked of the PLC may move the part, or bring another.
    pub fn note(&mut self, step: &Action) {
        use Action::*;
        if !matches!(step, Run | Press(_) | Dwell(_) | Spindle { .. } | Marker) {
            self.forget();
        }
    }

    pub fn forget(&mut self) {
        self.free.forget();
    }

    /// Takes the move that `reader` has just read, or a piece of it. A line that is free for part of
    /// its way is cut in two. Its second part is returned, and must be the next to be shown.
    pub fn slow(&mut self, reader: &Reader, start: &Point, motion: &mut Move) -> Option<Move> {
        let settings = reader.rules.surface.as_ref()?;
        (self.free.clear_z, self.free.leeway) = (settings.clear_z, settings.leeway());
        let moves_part = (0..AXES).any(|slot| {
            let carries = [X, Y, Z].contains(&slot) || turning_slots(settings).contains(&slot);
            !carries && motion.end[slot] != start[slot]
        });
        let may_change = moves_part || motion.switching != Switching::default();
        if may_change {
            self.forget();
        }
        let rest = match reader.is_force_controlled {
            true => None,
            false => self.slow_in_air((settings, &reader.rules), start, motion),
        };
        if let Some(lift) = reader.track_height().filter(|_| !moves_part) {
            for chord in chords(settings, start, motion) {
                self.free.add(chord.map(|tip| tip + Vector3::z() * lift));
            }
        }
        rest
    }

    fn slow_in_air(
        &self,
        (settings, rules): (&Settings, &Rules),
        start: &Point,
        motion: &mut Move,
    ) -> Option<Move> {
        let open_z = open_z(settings, rules);
        let chords = chords(settings, start, motion);
        let raised = match motion.pace {
            Pace::Rapid | Pace::Fixed => 1.0,
            Pace::Feed | Pace::Unregulated => MOST_OVERRIDE,
        };
        let least_time = |&[from, to]: &Chord| {
            let way = match from.z.min(to.z) < open_z {
                true => Settings::guarded_way((to - from).into()),
                false => from.z - to.z,
            };
            let way = if way < ROUNDING { 0.0 } else { way };
            raised * way * chords.len() as f64 / settings.guarded_speed()
        };
        let seconds = programmed_time(start, motion);
        let unknown =
            (chords.iter()).filter(|&it| least_time(it) > seconds && self.free.share_of(*it) < 1.0);
        let least = unknown.map(least_time).reduce(f64::max)?;

        let cut = match chords[..] {
            [chord] if settings.arm.is_none() => self.cut(chord),
            _ => None,
        };
        let Some((share, is_first_free)) = cut else {
            motion.speed = Speed::Duration(least);
            return None;
        };
        let part = |shares @ [begin, end]: [f64; 2], is_slowed: bool| {
            let speed = match motion.speed {
                _ if is_slowed => Speed::Duration((end - begin) * least),
                Speed::Duration(seconds) => Speed::Duration((end - begin) * seconds),
                other => other,
            };
            let part = motion.part(start, shares);
            Move { speed, ..part }
        };
        let (first, second) = (
            part([0.0, share], !is_first_free),
            part([share, 1.0], false),
        );
        *motion = first;
        Some(second)
    }

    /// The share at which a line leaves or enters what is free, and whether it leaves.
    fn cut(&self, [from, to]: Chord) -> Option<(f64, bool)> {
        let is_worth = |share: &f64| *share < 1.0 && share * (to - from).norm() >= LEAST_PIECE;
        let free = |chord| Some(self.free.share_of(chord)).filter(is_worth);
        (free([from, to]).map(|share| (share, true)))
            .or_else(|| free([to, from]).map(|share| (1.0 - share, false)))
    }
}

/// The tip's Z from which up a program may go sideways at its own speed. With no `clear_z` it is that
/// of home, as programs have always taken it to be, and the load warns of that.
pub(super) fn open_z(settings: &Settings, rules: &Rules) -> f64 {
    (settings.clear_z).unwrap_or_else(|| settings.tip(&rules.home)[Z] - BELOW_HOME)
}

/// In seconds. A rapid asks for none.
pub(super) fn programmed_time(start: &Point, motion: &Move) -> f64 {
    match motion.speed {
        Speed::Maximum => 0.0,
        Speed::Feed(feed) => motion.fed_length(start) / feed,
        Speed::Duration(seconds) => seconds,
    }
}

/// The axes that move the tip on a curve.
fn turning_slots(settings: &Settings) -> std::ops::Range<usize> {
    match (settings.arm, settings.head) {
        (Some(_), _) => X..C + 1,
        (None, Some(_)) => A..B + 1,
        (None, None) => 0..0,
    }
}

/// A move in equal parts, on each of which the tip goes straight.
pub(super) fn chords(settings: &Settings, start: &Point, motion: &Move) -> Vec<Chord> {
    let turns = turning_slots(settings).map(|slot| (motion.end[slot] - start[slot]).abs());
    let count = match motion.shape {
        Shape::Line => (turns.fold(0.0, f64::max) / CHORDS.0)
            .ceil()
            .clamp(1.0, CHORDS.1),
        _ => CHORDS.1,
    };
    let tip = |n: u32| settings.tip(&motion.part(start, [0.0, f64::from(n) / count]).end);
    let chords = (0..count as u32).map(|n| [tip(n).into(), tip(n + 1).into()]);
    chords.collect()
}
