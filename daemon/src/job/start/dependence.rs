//! Whether a job cuts elsewhere if it begins elsewhere, as one in G91 or with G92 does.

use motiond_gcode::{Action, COMMON_OFFSET, Feed, Stored};
use motiond_rt_core::path::{AXES, Point, X, Z};
use nalgebra::Vector3;

use super::ON_PATH;
use super::route::passes;
use super::walk::{Passed, Walk};
use crate::job::item::move_of;

/// Mm that are only rounding.
pub(super) const SAME: f64 = 1e-6;

pub(super) fn is_same(first: &Point, second: &Point) -> bool {
    (0..AXES).all(|slot| (first[slot] - second[slot]).abs() < SAME)
}

/// The job's next step that moves, and whether it is a rapid. M6's own moves do not count, for it
/// makes them only where it has room.
pub(super) fn next_move(walk: &mut Walk) -> Option<(Passed, bool)> {
    loop {
        let passed = walk.next().ok()??;
        match &passed.step.action {
            _ if walk.reader.was_inserted => {}
            action if let Some(motion) = move_of(action) => {
                let is_rapid = motion.feed == Feed::Rapid;
                return Some((passed, is_rapid));
            }
            Action::Tap(_) | Action::Probe(_) => return Some((passed, false)),
            _ => {}
        }
    }
}

fn origins(stored: &Stored) -> impl Iterator<Item = Point> {
    (0..=COMMON_OFFSET).map(|system| stored.work_offset(system).origin)
}

fn has_same_offsets(first: &Walk, second: &Walk) -> bool {
    let [first, second] = [first, second].map(|walk| &walk.reader.state().stored);
    let mut origins = origins(first).zip(origins(second));
    is_same(&first.shift.offset, &second.shift.offset)
        && origins.all(|(first, second)| is_same(&first, &second))
}

/// Whether any cut of `other` leaves the path of `first`.
pub(super) fn cuts_elsewhere(mut first: Walk, mut other: Walk) -> bool {
    while !(is_same(&first.at, &first.beside(other.at)) && has_same_offsets(&first, &other)) {
        let (own, others) = match (next_move(&mut first), next_move(&mut other)) {
            (Some((_, true)), Some(_)) => continue,
            (Some((own, false)), Some((others, _))) => (own, others),
            (own, others) => return own.is_some() != others.is_some(),
        };
        let begins_on_it = match move_of(&own.step.action) {
            Some(motion) => passes(own.start, motion, &others.start, ON_PATH),
            None => is_same(&first.beside(own.start), &first.beside(others.start)),
        };
        let ends = [[&own.start, &others.start], [&first.at, &other.at]];
        let is_same_cut = begins_on_it && is_same(&first.at, &first.beside(other.at))
            || ends.into_iter().all(|it| is_same_on_part(&first, it));
        if !is_same_cut {
            return true;
        }
    }
    false
}

/// Whether two poses of a five-axis machine have the tool on one line of the part. A vector or a
/// plane has two, and which of them a job takes follows from where it begins.
fn is_same_on_part(walk: &Walk, poses: [&Point; 2]) -> bool {
    let (rules, state) = (&walk.reader.rules, walk.reader.state());
    rules.setup.swivels.as_ref().is_some_and(|swivels| {
        let offset = rules.tip_offset(&state.modes, &state.stored);
        let [first, second] = poses.map(|pose| {
            let mut line = *pose;
            line[X..=Z].copy_from_slice(&swivels.tip(pose, offset));
            swivels.slots().for_each(|slot| line[slot] = 0.0);
            (line, Vector3::from(swivels.tool_vector(pose)))
        });
        is_same(&first.0, &second.0) && (first.1 - second.1).norm() < SAME
    })
}

/// Whether the lines before a block leave the tool or the offsets at a place that follows from
/// where they began. An axis that they do not move stays where it is, so it does not count.
pub(super) fn ends_elsewhere(first: Walk, other: Walk, block: u64, slots: &[usize]) -> bool {
    let wraps = first.reader.rules.setup.wraps;
    let end = |mut walk: Walk<'_>| {
        let start = walk.at;
        let (mut stored, mut at) = (walk.reader.state().stored.clone(), start);
        while let Some(passed) = walk.next().ok()?.filter(|it| it.step.block < block) {
            if let Action::Store(change) = passed.step.action {
                stored.apply(&change);
            }
            at = walk.at;
        }
        let origins = Vec::from_iter(origins(&stored));
        Some((start, at, stored.shift.offset, origins))
    };
    let Some(((start, at, shift, origins), (other_start, other_at, other_shift, other_origins))) =
        end(first).zip(end(other))
    else {
        return true;
    };
    let other_at = wraps.nearest(other_at, &at);
    let has_stayed = |slot: usize| at[slot] == start[slot] && other_at[slot] == other_start[slot];
    !slots
        .iter()
        .all(|&slot| has_stayed(slot) || (at[slot] - other_at[slot]).abs() < SAME)
        || !is_same(&shift, &other_shift)
        || !origins
            .iter()
            .zip(&other_origins)
            .all(|(a, b)| is_same(a, b))
}

/// Whether two jobs make the same first moves.
pub(super) fn begin_alike(mut first: Walk, mut other: Walk) -> bool {
    /// Enough to tell parts apart, and too few for most edits to reach.
    const MOVES: usize = 4;
    (0..MOVES).all(|_| {
        next_move(&mut first).zip(next_move(&mut other)).is_some()
            && is_same(&first.at, &first.beside(other.at))
    })
}

/// Whether two jobs take the same kinds of steps on the same lines, as after an edit of a depth.
pub(super) fn differ_only_in_numbers(first: Walk, other: Walk) -> bool {
    /// Short jobs may be alike by chance, and long ones are told apart early.
    const STEPS: [usize; 2] = [8, 200];
    let [first, other] = [first, other].map(|walk| {
        let steps = walk.rest().take(STEPS[1]);
        Vec::from_iter(steps.map(|it| (it.step.line, std::mem::discriminant(&it.step.action))))
    });
    first.len() >= STEPS[0] && first == other
}

/// Whether most of the steps that the tool takes in one job are in the other too, as after lines
/// have been put in or taken out.
pub(super) fn share_most_moves(first: Walk, other: Walk) -> bool {
    /// Fewer may be alike by chance, and more tell nothing new.
    const MOVES: [usize; 2] = [3, 200];
    let [first, mut other] = [first, other].map(|mut walk| {
        let steps = std::iter::from_fn(|| {
            let (Passed { start, .. }, _) = next_move(&mut walk)?;
            Some(std::array::from_fn(|slot| walk.at[slot] - start[slot]))
        });
        Vec::<Point>::from_iter(steps.take(MOVES[1]))
    });
    let most = first.len().max(other.len());
    let shared = first.iter().filter_map(|step| {
        let index = other.iter().position(|it| is_same(it, step))?;
        Some(other.swap_remove(index))
    });
    let shared = shared.count();
    shared >= MOVES[0] && 2 * shared >= most
}

/// Whether two jobs make the same moves throughout.
pub(super) fn move_alike(mut first: Walk, mut other: Walk) -> bool {
    loop {
        match (next_move(&mut first), next_move(&mut other)) {
            (Some(_), Some(_)) if is_same(&first.at, &first.beside(other.at)) => {}
            (first, other) => return first.is_none() && other.is_none(),
        }
    }
}

/// Whether a job's first move is the same step wherever it begins, as in G91.
pub(super) fn sets_off_relatively<'a>(walk_from: impl Fn(Point) -> Walk<'a>, here: Point) -> bool {
    let step = |start: Point| {
        let mut walk = walk_from(start);
        let (Passed { start, .. }, _) = next_move(&mut walk)?;
        Some(std::array::from_fn(|slot| walk.at[slot] - start[slot]))
    };
    let steps = step(here).zip(step(here.map(|at| at + super::NUDGE)));
    steps.is_none_or(|(first, other)| is_same(&first, &other))
}
