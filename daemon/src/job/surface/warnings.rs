//! What the user is told before a job moves: where a wall would pass `max_force`, and what `clear_z`
//! would save.

use motiond_gcode::{Action, ForceControl};
use motiond_planner::Move;
use motiond_rt_core::path::Point;
use motiond_rt_core::surface::{Settings, Treatment};

use super::ahead::pieces;
use super::guard::{ForceGuard, chords, open_z, programmed_time};
use crate::job::{Item, Reader, Rules};

/// Seconds of slowing that are worth a warning.
const LONG_SLOWING: f64 = 1.0;
/// The steepest, in degrees.
const ORDINARY_SLOPE: f64 = 45.0;
const GIVE_CLEAR_Z: &str = "give `surface_following.clear_z`, the Z above which nothing can be met: \
                            moves keep their speed above it, and stop in time below";

/// For a tip that goes `way` mm at this speed, in a treatment or else in the air, unless a wall there
/// would hold `max_force`.
pub(crate) fn wall_warning(
    settings: &Settings,
    treatment: Option<Treatment>,
    speed: f64,
    way: f64,
) -> Option<String> {
    let (force, limit) = (
        settings.wall_force(treatment, speed, way)?.ceil(),
        settings.max_force,
    );
    Some(format!(
        "at {speed:.0} mm/s a wall could give up to {force} N, and max_force is {limit} N"
    ))
}

/// For a set force so near `max_force` that an ordinary slope does not get all of it.
pub(crate) fn easing_warning(settings: &Settings, force: f64) -> Option<String> {
    let slope = (force / settings.most_preload(force)).acos().to_degrees();
    (slope < ORDINARY_SLOPE).then(|| {
        format!(
            "{force} N is so near the max_force of {} N that slopes over {slope:.0}° get less",
            settings.max_force
        )
    })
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
    /// The treatment of the moves that are being added.
    treatment: Option<Treatment>,
    worst: Option<Worst>,
}

/// The first move that a wall would give the most force.
#[derive(Clone, Copy)]
struct Worst {
    force: f64,
    treatment: Option<Treatment>,
    speed: f64,
    line: u32,
}

impl Unguarded {
    fn add(&mut self, settings: &Settings, way: f64, seconds: f64, line: u32) {
        /// A force must be this multiple of another to be more than its rounding.
        const HIGHER: f64 = 1.001;
        self.way += way;
        let (treatment, speed) = (self.treatment, way / seconds);
        if way > 0.0
            && let Some(force) = settings.wall_force(treatment, speed, f64::INFINITY)
            && self.worst.is_none_or(|it| force > HIGHER * it.force)
        {
            self.worst = Some(Worst {
                force,
                treatment,
                speed,
                line,
            });
        }
    }

    fn warning(&self, settings: &Settings) -> Option<(u32, String)> {
        let Worst {
            treatment,
            speed,
            line,
            ..
        } = self.worst?;
        let words = wall_warning(settings, treatment, speed, self.way)?;
        let remedy = treatment.map_or(GIVE_CLEAR_Z.into(), |it| {
            let feed = (60.0 * settings.guarded_feed(it)).floor();
            format!("keep the path off walls, or to a feed of {feed} mm/min")
        });
        Some((line, format!("{words}; {remedy}")))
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
    /// The first [`easing_warning`], with its line.
    easing: Option<(u32, String)>,
}

impl ForceWarnings {
    /// Takes the item that `reader` has just read.
    pub fn note(&mut self, reader: &Reader, item: &Item) {
        let rules = &*reader.rules;
        let Some(settings) = &rules.surface else {
            return;
        };
        if let Action::ForceControl(ForceControl::On { force, impact, .. }) = item.action {
            let force = force.unwrap_or_default();
            self.on_part.treatment = Some(Treatment::on_path(force, impact, settings.hammer));
            let easing = || Some((item.tag.line, easing_warning(settings, force)?));
            self.easing = self.easing.take().or_else(easing);
        }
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
                        self.on_part.add(settings, way, share, line);
                    } else if from.z.min(to.z) >= open_z(settings, rules) {
                        self.in_air
                            .add(settings, way.min((to - from).xy().norm()), share, line);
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
        let in_air = self.in_air.warning(settings).or_else(slowed);
        [in_air, self.on_part.warning(settings), self.easing]
            .into_iter()
            .flatten()
    }
}

/// The seconds that a move takes at its own speed or the axes', with no ramps.
fn least_time(rules: &Rules, start: &Point, motion: &Move) -> f64 {
    let axes = rules.limits.iter().zip(motion.extents(start));
    let by_axes =
        axes.filter_map(|(limits, [low, high])| Some((high - low) / limits.as_ref()?.velocity));
    by_axes.fold(programmed_time(start, motion), f64::max)
}
