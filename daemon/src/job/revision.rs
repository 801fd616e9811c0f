//! Taking up the offsets, tools and parameters that the operator has changed in a hold.
//!
//! The interpreter works ahead, so a change cannot be made where the job is held. The job is read
//! again up to the last place where nothing is worked out in advance, the change is made there, and
//! it is read on to the held item. That item has moved with the offsets, and the hold point with it.

use std::collections::{BTreeMap, VecDeque};
use std::mem::{Discriminant, discriminant};

use motiond_gcode::{Action, Change, Given, Setup, State};
use motiond_planner::Move;
use motiond_rt_core::Reentry;
use motiond_rt_core::path::{AXES, Point, X, Y, Z};
use nalgebra::SVector;

use super::checks::TRAVEL_SLACK;
use super::item::UNDER_WAY;
use super::swivelled::without_rounding;
use super::{Answer, Cursor, HoldPoint, Item, JobError, Preflight, Reader, has_reached};
use crate::background::Cancel;

const RESTART: &str = "abort the job, and start it from this line";

/// Mm that new offsets may move a tool in the cut sideways, as wear does. It then feeds across.
const SLIGHT: f64 = 0.5;
/// The same for a drill in its hole. A lathe's tool that moves no further only skims the wall.
const PLAY: f64 = 0.1;
/// Mm before new stock at which the way back begins to slow down.
const BRAKING: f64 = 1.0;

/// Names a stored thing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    WorkOffset(usize),
    Shift,
    G28,
    G30,
    Parameter(u32),
    Tool(u32),
}

/// The tool in the spindle is none, for a job names its own.
pub(super) fn subject(change: &Change) -> Option<Subject> {
    Some(match *change {
        Change::WorkOffset(system, _) => Subject::WorkOffset(system),
        Change::Shift(_) => Subject::Shift,
        Change::G28(_) => Subject::G28,
        Change::G30(_) => Subject::G30,
        Change::Parameter(number, _) => Subject::Parameter(number),
        Change::Tool(number, _) => Subject::Tool(number),
        Change::ToolInSpindle(_) => return None,
    })
}

/// What the operator has changed.
#[derive(Clone, Default)]
pub(crate) struct Revisions {
    /// The last change to each stored thing.
    changes: BTreeMap<Subject, Change>,
    /// The states before and after lines that have set global parameters.
    globals: Option<Box<[State; 2]>>,
}

impl Revisions {
    pub fn add(&mut self, change: Change) {
        self.changes.extend(subject(&change).map(|it| (it, change)));
    }

    /// Adds what a typed line has done.
    pub fn add_line(&mut self, stored: Self, before: &State, after: &State) {
        self.changes.extend(stored.changes);
        if before.variables != after.variables {
            let both = || Box::new([before.clone(), before.clone()]);
            self.globals.get_or_insert_with(both)[1].variables = after.variables.clone();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.globals.is_none()
    }

    pub fn apply(&self, setup: &Setup, state: &mut State) {
        setup.edit(state, |stored| {
            self.changes.values().for_each(|it| stored.apply(it))
        });
        if let Some([before, after]) = self.globals.as_deref() {
            Given::default().carry_shift_and_globals(before, after, state);
        }
    }
}

/// All that it takes to read a job again up to where it is.
#[derive(Clone)]
pub(crate) struct Journal {
    from: Reader,
    answers: VecDeque<Answer>,
}

/// A job that can go on.
pub(crate) struct Revised {
    pub cursor: Cursor,
    pub held_at: HoldPoint,
    pub journal: Journal,
    pub reentry: Reentry,
    /// How far the hold point has moved.
    pub shift: Point,
}

/// Names an item in a way that new offsets do not change: the nth of its kind in its block.
#[derive(Clone, Copy, PartialEq)]
struct Name(u64, Discriminant<Action>, usize);

#[derive(Default)]
struct Namer(Vec<Name>);

impl Namer {
    fn name(&mut self, item: &Item) -> Name {
        self.0.retain(|name| name.0 == item.block);
        let kind = discriminant(&item.action);
        let earlier = self.0.iter().position(|name| name.1 == kind);
        let count = earlier.map_or(0, |index| self.0.swap_remove(index).2 + 1);
        self.0.push(Name(item.block, kind, count));
        Name(item.block, kind, count)
    }
}

impl Journal {
    pub fn new(from: Reader) -> Self {
        let answers = VecDeque::new();
        Self { from, answers }
    }

    /// At each sync point, with the reader that goes on from it.
    pub fn note(&mut self, answer: Option<Answer>, reader: &Reader) {
        match reader.can_revise() {
            true => *self = Self::new(reader.clone()),
            false => self.answers.extend(answer),
        }
    }

    /// Whether a job is held in the steps that take it to its start line.
    pub fn is_on_approach(&self, held_at: &HoldPoint) -> bool {
        let first_line = (self.from.serial()).wrapping_add(2 * self.from.inserted.len() as u32);
        !has_reached(held_at.tag.serial & !UNDER_WAY, first_line)
    }

    fn read(&mut self, cancel: &Cancel) -> Result<Option<Item>, JobError> {
        self.from.check_cancel(cancel)?;
        let item = self.from.read()?;
        if let Some(Action::Probe(_) | Action::Input(_)) = item.as_ref().map(|it| &it.action)
            && let Some(answer) = self.answers.pop_front()
        {
            self.from.answer(answer);
        }
        Ok(item)
    }

    /// Works out how a job goes on that was planned from `cursor`, and checks the rest of it.
    /// The axes stand `here`. `None` if it is held on its way to its first line.
    pub fn revise(
        self,
        mut cursor: Cursor,
        mut held_at: HoldPoint,
        here: &Point,
        revisions: &Revisions,
        cancel: &Cancel,
    ) -> Result<Option<Revised>, JobError> {
        let serial = held_at.tag.serial & !UNDER_WAY;
        let is_between_items = has_reached(cursor.reader.serial(), serial);
        let (mut journal, was_held_at, mut is_in_groove) = (self, held_at.position, false);
        if !revisions.is_empty() {
            let mut held_item = None;
            while !has_reached(cursor.reader.serial(), serial)
                && let Some(item) = cursor.reader.read()?
            {
                cursor.reader.check_cancel(cancel)?;
                match item.tag.serial == serial {
                    true => held_item = Some(item),
                    false => cursor.skip(item, &mut VecDeque::new()),
                }
            }
            if cursor.reader.is_force_controlled {
                let cause = "no offset can change under force control".into();
                return Err(cursor.reader.error_at(held_at.tag.line, cause, RESTART));
            }
            let last = cursor.reader.serial();
            let Some((revised, reader)) =
                journal.read_again(last, !is_between_items, revisions, cancel)?
            else {
                return Ok(None);
            };
            (journal, cursor.reader) = (revised, reader);
            if let Some((old, new)) = held_item.zip(cursor.reader.returned.as_ref()) {
                held_at.position = carried(&held_at, &old, new);
                is_in_groove = is_in_cut_along_x(&old, &was_held_at, here);
            }
        }
        let is_at_change = cursor.reader.changer.is_fitting();
        if is_between_items {
            cursor.reader.come_to_rest();
            held_at.position = cursor.reader.position();
        }
        if !revisions.is_empty() {
            cursor.reader.require_in_travel(&held_at)?;
            Preflight::check(cursor.reader.clone(), cancel, |_| {})?;
        }
        let shift = SVector::from(held_at.position) - SVector::from(was_held_at);
        let reader = &mut cursor.reader;
        if reader.is_turning() && is_in_groove && shift[Z].abs() > SLIGHT {
            let cause = format!(
                "the new offsets move the tool {:.3} along Z while it is in the cut",
                shift[Z]
            );
            return Err(reader.error_at(held_at.tag.line, cause, "jog it clear first"));
        }
        let reentry = reader.reentry(&was_held_at, &shift, is_at_change);
        Ok(Some(Revised {
            cursor,
            held_at,
            journal,
            reentry,
            shift: shift.into(),
        }))
    }

    /// A revised journal, and its reader at the item that had this serial number: after it, or with
    /// `is_to_come` before it.
    fn read_again(
        mut self,
        serial: u32,
        is_to_come: bool,
        revisions: &Revisions,
        cancel: &Cancel,
    ) -> Result<Option<(Self, Reader)>, JobError> {
        let (mut old, mut namer) = (self.clone(), Namer::default());
        let (mut clean, mut wanted) = (None, None);
        loop {
            let is_there = has_reached(old.from.serial(), serial);
            if old.from.can_revise() && !(is_there && is_to_come) {
                (clean, wanted, namer) = (Some(old.from.serial()), None, Namer::default());
            }
            match is_there {
                false if let Some(item) = old.read(cancel)? => {
                    wanted = Some((namer.name(&item), item.tag.line));
                }
                _ => break,
            }
        }
        let Some(clean) = clean else {
            return Ok(None);
        };
        while !has_reached(self.from.serial(), clean) && self.read(cancel)?.is_some() {}
        self.from.revise(revisions);
        let (mut new, mut namer) = (self.clone(), Namer::default());
        while let Some((name, line)) = wanted {
            let Some(mut item) = new.read(cancel)?.filter(|item| item.block <= name.0) else {
                let cause = "the new offsets change the shape of the move that the job is held in";
                return Err(new.from.error_at(line, cause.into(), RESTART));
            };
            if namer.name(&item) != name {
                continue;
            }
            // It may have more or fewer items before it now.
            let drift = serial.wrapping_sub(item.tag.serial);
            self.from.serial = self.from.serial.wrapping_add(drift);
            (new.from.serial, item.tag.serial) = (serial, serial);
            if is_to_come {
                new.from.put_back(item);
            }
            break;
        }
        Ok(Some((self, new.from)))
    }
}

/// Whether a tool that was `held` in a cut along X has not been jogged back to where that began.
fn is_in_cut_along_x(item: &Item, held: &Point, here: &Point) -> bool {
    let is_inside = (here[X] - held[X]).abs() < (item.start[X] - held[X]).abs()
        && (here[Z] - held[Z]).abs() <= SLIGHT;
    is_inside && !item.is_rapid() && item.motion().is_some_and(|it| it.end[X] != item.start[X])
}

/// The place on the new item that the machine has on the old one.
fn carried(held: &HoldPoint, old: &Item, new: &Item) -> Point {
    if let Some(((old, was), (new, is))) =
        old.in_switched_geometry().zip(new.in_switched_geometry())
    {
        let position = was.kinematics().forward(&held.position);
        let point = carried(&HoldPoint { position, ..*held }, &old, &new);
        let axes = is.kinematics().inverse(&point, &held.position);
        return without_rounding(axes.unwrap_or(point), &held.position);
    }
    let is_under_way = held.tag.serial & UNDER_WAY != 0;
    let (was, is) = match old.motion().zip(new.motion()).filter(|_| is_under_way) {
        Some((motion, new_motion)) if held.position == motion.end => (motion.end, new_motion.end),
        Some((motion, new_motion)) => {
            let left = motion
                .remainder(&old.start, &held.position)
                .fed_length(&held.position);
            let share = (1.0 - left / motion.fed_length(&old.start)).clamp(0.0, 1.0);
            let at = |motion: Move, start| motion.part(start, [0.0, share]).end;
            (at(motion, &old.start), at(new_motion, &new.start))
        }
        None => (old.start, new.start),
    };
    (SVector::from(is) + (SVector::from(held.position) - SVector::from(was))).into()
}

impl Reader {
    fn can_revise(&self) -> bool {
        self.inserted.is_empty() && self.returned.is_none() && self.interpreter.can_revise()
    }

    fn revise(&mut self, revisions: &Revisions) {
        let before = self.state().position;
        (self.interpreter).revise(|setup, state| revisions.apply(setup, state));
        self.catch_up_with_geometry();
        let point = self.state().position;
        if (point != before || self.geometry.is_switched()) && !self.changer.is_away() {
            let axes = self.kinematics().inverse(&point, &self.position);
            (self.point, self.position) = (point, axes.unwrap_or([f64::NAN; AXES]));
        }
    }

    fn is_turning(&self) -> bool {
        self.rules.turns(&self.state().modes) || self.rules.has_tool_post()
    }

    /// How the tool comes back to a hold point that has moved by `shift`.
    fn reentry(
        &self,
        was_held_at: &Point,
        shift: &SVector<f64, AXES>,
        is_at_change: bool,
    ) -> Reentry {
        let is_turning = self.is_turning();
        let is_in_hole = self.cut.is_some_and(|it| it.is_plunge);
        let gives = if is_in_hole { PLAY } else { SLIGHT };
        let is_tilted = self.rules.is_tilted(was_held_at);
        let crosses_at =
            (!is_turning && !is_tilted && shift[X].hypot(shift[Y]) > gives).then_some(self.highest);
        let feed = self.cut.filter(|_| !is_at_change).map(|cut| {
            // Beside the old cut, all of the way from where that began is in stock.
            let is_beside = |slot: usize| is_turning && shift[slot].abs() > PLAY;
            let along_z = (crosses_at.is_some() || is_beside(X)).then(|| cut.top - was_held_at[Z]);
            let along_x = is_beside(Z).then(|| cut.way_along_x(was_held_at[X]));
            let depth = along_z.into_iter().chain(along_x).fold(0.0, f64::max);
            // Heights say nothing of the stock about a tool or a part that is turned.
            let depth = match self.rules.is_swivelled(was_held_at) {
                true if is_tilted => f64::INFINITY,
                true => depth.max(self.highest - was_held_at[Z]),
                false => depth,
            };
            (cut.feed / 60.0, depth + shift.amax() + BRAKING)
        });
        Reentry { crosses_at, feed }
    }

    fn require_in_travel(&mut self, held: &HoldPoint) -> Result<(), JobError> {
        let is_outside = |&slot: &usize| {
            self.rules.limits[slot].is_some_and(|limits| {
                let [low, high] = limits.travel;
                !(low - TRAVEL_SLACK..=high + TRAVEL_SLACK).contains(&held.position[slot])
            })
        };
        let Some(slot) = (0..AXES).find(is_outside) else {
            return Ok(());
        };
        let (axis, at) = (self.rules.axis_name(slot), held.position[slot]);
        let cause = format!("the way back takes axis {axis} to {at:.3}, outside its travel");
        Err(self.travel_error(held.tag.line, cause))
    }
}
