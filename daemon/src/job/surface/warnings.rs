//! What the user is told before a job moves: where a wall would pass `max_force`, and what `clear_z`
//! would save.

use motiond_planner::Move;
use motiond_rt_core::path::Point;
use motiond_rt_core::surface::Settings;

use super::ahead::pieces;
use super::guard::{ForceGuard, chords, open_z, programmed_time};
use crate::job::{Item, Reader, Rules};

/// Seconds of slowing that are worth a warning.
const LONG_SLOWING: f64 = 1.0;
const GIVE_CLEAR_Z: &str = "give `surface_following.clear_z`, the Z above which nothing can be met: \
                            moves keep their speed above it, and stop in time below";

/// For a tip that goes `way` mm at this speed, unless a wall there would hold `max_force`.
pub(crate) fn wall_warning(settings: &Settings, speed: f64, way: f64) -> Option<String> {
    let (force, limit) = (settings.wall_force(speed, way)?, settings.max_force);
    Some(format!(
        "at {speed:.0} mm/s a wall would give {force:.0} N, or twice that with a tool twice as stiff, \
         and max_force is {limit} N"
    ))
}

/// For a job that loses these seconds to the guarded speed.
pub(crate) fn slowing_warning(settings: &Settings, seconds: f64) -> Option<String> {
    (settings.clear_z.is_none() && seconds > LONG_SLOWING).then(|| {
        format!(
            "moves in the air lose {seconds:.0} s so as to stop short of max_force; {GIVE_CLEAR_Z}"
        )
    })
}

/// Moves of one kind that keep the speed that the program gives them.
#[derive(Default)]
struct Unguarded {
    /// Mm of them all.
    way: f64,
    /// The highest speed, and the first line that has it.
    speed: f64,
    line: u32,
}

impl Unguarded {
    fn add(&mut self, way: f64, seconds: f64, line: u32) {
        /// A speed must be this multiple of another to be more than its rounding.
        const FASTER: f64 = 1.001;
        self.way += way;
        if way > FASTER * self.speed * seconds {
            (self.speed, self.line) = (way / seconds, line);
        }
    }

    fn warning(&self, settings: &Settings, remedy: &str) -> Option<(u32, String)> {
        let words = wall_warning(settings, self.speed, self.way)?;
        Some((self.line, format!("{words}; {remedy}")))
    }
}

/// Follows a program's items.
#[derive(Default)]
pub(in crate::job) struct ForceWarnings {
    guard: ForceGuard,
    on_part: Unguarded,
    in_air: Unguarded,
    /// The seconds that the guard adds, and the first line that it slows.
    slowing: f64,
    slowed_line: Option<u32>,
}

impl ForceWarnings {
    /// Takes the item that `reader` has just read.
    pub fn note(&mut self, reader: &Reader, item: &Item) {
        let rules = &*reader.rules;
        let Some(settings) = &rules.surface else {
            return;
        };
        if settings.clear_z.is_some() && !reader.is_force_controlled {
            return;
        }
        let (mut start, line) = (item.start, item.tag.line);
        for piece in pieces(item) {
            let (mut next, mut slowing) = (Some(piece), -least_time(rules, &start, &piece));
            while let Some(mut motion) = next {
                next = self.guard.slow(reader, &start, &mut motion);
                let seconds = least_time(rules, &start, &motion);
                let chords = chords(settings, &start, &motion);
                let share = seconds / chords.len() as f64;
                for [from, to] in chords {
                    let way = Settings::guarded_way((to - from).into());
                    if reader.is_force_controlled {
                        self.on_part.add(way, share, line);
                    } else if from.z.min(to.z) >= open_z(settings, rules) {
                        self.in_air
                            .add(way.min((to - from).xy().norm()), share, line);
                    }
                }
                (start, slowing) = (motion.end, slowing + seconds);
            }
            if slowing > rules.period {
                self.slowing += slowing;
                self.slowed_line.get_or_insert(line);
            }
        }
    }

    /// Each with its line. `clear_z` is asked for once.
    pub fn finish(self, settings: &Settings) -> impl Iterator<Item = (u32, String)> {
        let slowed = || {
            self.slowed_line
                .zip(slowing_warning(settings, self.slowing))
        };
        let in_air = self.in_air.warning(settings, GIVE_CLEAR_Z).or_else(slowed);
        let feed = (60.0 * settings.guarded_speed()).floor();
        let remedy = format!("keep the path off walls, or to a feed of {feed} mm/min");
        in_air
            .into_iter()
            .chain(self.on_part.warning(settings, &remedy))
    }
}

/// The seconds that a move takes at its own speed or the axes', with no ramps.
fn least_time(rules: &Rules, start: &Point, motion: &Move) -> f64 {
    let axes = rules.limits.iter().zip(motion.extents(start));
    let by_axes =
        axes.filter_map(|(limits, [low, high])| Some((high - low) / limits.as_ref()?.velocity));
    by_axes.fold(programmed_time(start, motion), f64::max)
}
