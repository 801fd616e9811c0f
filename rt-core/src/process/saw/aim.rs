//! Where on the material the next cut is: at a length, at a mark, or behind a defect.

use super::{Cut, Event, Failure, Marks, Saw};
use crate::interface::ProcessEvent;
use crate::machine::Equipment;

/// Cycles before its launch by which a place must be known.
const NOTICE: f64 = 3.0;
/// Mm behind a defect's margin at which it is cut off, so that rounding leaves none in the next piece.
const SPARE: f64 = 1e-3;

/// The next cut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    /// The wheel's position when the place to cut is at the carriage's position 0.
    pub mark: f64,
    /// The same of the cut before it.
    pub last: f64,
    pub aim: Aim,
    pub cut: Cut,
    /// Whether it makes a piece of the entry's length, and not scrap.
    pub is_piece: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// At its place, or not at all.
    Fixed,
    /// At its place, or as soon after it as can be.
    NoSooner,
    /// At a mark that is yet to be seen near its place.
    Window,
    /// At the first mark that it can reach. At its place it gives up.
    AnyMark,
}

impl Target {
    pub fn scrap(mark: f64, cut: Cut) -> Self {
        Self {
            mark,
            last: mark,
            aim: Aim::Fixed,
            cut,
            is_piece: false,
        }
    }

    pub fn is_known(&self) -> bool {
        matches!(self.aim, Aim::Fixed | Aim::NoSooner)
    }

    /// Mm by which it may yet turn out to come sooner.
    pub fn doubt(&self) -> f64 {
        match (self.aim, self.cut.marks) {
            (Aim::Window, Some(marks)) => marks.window,
            (Aim::AnyMark, _) => f64::INFINITY,
            _ => 0.0,
        }
    }

    /// So many mm further back, where it makes scrap.
    pub fn put_off(self, distance: f64) -> Self {
        Self {
            mark: self.mark + distance,
            aim: self.cut.marks.map_or(Aim::Fixed, |_| Aim::Window),
            is_piece: false,
            ..self
        }
    }
}

impl Saw {
    /// The cut after `last`. Each takes half of its kerf from the piece between them.
    pub(super) fn aim_after(&mut self, last: &Target, cut: Cut, equipment: &mut Equipment) {
        let kerf = (self.sizing.kerf(&last.cut.entry)).midpoint(self.sizing.kerf(&cut.entry));
        match cut.marks {
            Some(marks) if !self.is_in_register => self.aim_at_any_mark(cut, &marks),
            marks => {
                self.target = Some(Target {
                    mark: last.mark + cut.entry.length + kerf,
                    last: last.mark,
                    aim: marks.map_or(Aim::Fixed, |_| Aim::Window),
                    cut,
                    is_piece: true,
                })
            }
        }
        self.look_for_mark(equipment);
        self.cut_out_defect(equipment);
    }

    pub(super) fn aim_at_any_mark(&mut self, cut: Cut, marks: &Marks) {
        let pieces = f64::from(marks.max_missing) + 1.0;
        let way = pieces * (self.sizing.pitch(&cut.entry) + marks.window);
        let at_sensor = self.wheel.position() + marks.sensor.distance - self.sizing.settings.home;
        self.target = Some(Target {
            aim: Aim::AnyMark,
            ..Target::scrap(at_sensor + marks.offset + way, cut)
        });
    }

    /// The first mark in the window counts.
    pub(super) fn look_for_mark(&mut self, equipment: &mut Equipment) {
        let Some(mut target) = self.target.filter(|it| !it.is_known()) else {
            return;
        };
        let Some(marks) = target.cut.marks else {
            return;
        };
        let [first, last] = match target.aim {
            Aim::AnyMark => [self.first_reachable(&target.cut), target.mark],
            _ => [target.mark - marks.window, target.mark + marks.window],
        }
        .map(|place| place - marks.offset);
        match self.sensors.mark_from(first).filter(|&mark| mark <= last) {
            // Until the carriage is at home, it is not known what it can reach.
            _ if target.aim == Aim::AnyMark && !self.is_waiting() => return,
            Some(mark) => {
                (target.mark, target.aim) = (mark + marks.offset, Aim::Fixed);
                (self.is_in_register, self.missing_marks) = (true, 0);
            }
            None if !self.sensors.has_seen(last) => return,
            None if target.aim == Aim::AnyMark => self.missing_marks = marks.max_missing + 1,
            None => {
                self.missing_marks += 1;
                report(Event::MarkMissing(self.list.place), equipment);
                match marks.cuts_unmarked {
                    true => target.aim = Aim::Fixed,
                    false => target = target.put_off(self.sizing.pitch(&target.cut.entry)),
                }
            }
        }
        self.target = Some(target);
    }

    pub(super) fn require_marks(&self) -> Result<(), Failure> {
        match self.target.and_then(|it| it.cut.marks) {
            Some(marks) if self.missing_marks > marks.max_missing => {
                Err(Failure::NoMark(self.missing_marks))
            }
            _ => Ok(()),
        }
    }

    fn first_reachable(&self, cut: &Cut) -> f64 {
        let speed = self.safe_speed();
        let notice = NOTICE * self.sizing.settings.period * speed;
        self.wheel.position() + notice - self.launch_from_rest(speed, cut).start
    }

    /// A piece with a defect is scrap. It ends behind the defect, if that is sooner, and marks allow it.
    pub(super) fn cut_out_defect(&mut self, equipment: &mut Equipment) {
        let Some((target, end)) = self.spoil(equipment) else {
            return;
        };
        if target.cut.marks.is_none() && end < target.mark {
            self.target = Some(Target {
                mark: end + SPARE,
                aim: Aim::NoSooner,
                ..target
            });
        }
    }

    /// Makes the piece in hand scrap if it has a defect, and gives where that ends.
    pub(super) fn spoil(&mut self, equipment: &mut Equipment) -> Option<(Target, f64)> {
        let target = self
            .target
            .as_mut()
            .filter(|it| it.is_piece && it.is_known())?;
        let end = self.sensors.defect_in([target.last, target.mark])?;
        target.is_piece = false;
        report(Event::Defect(self.list.place), equipment);
        Some((*target, end))
    }

    /// Moves the mark back by whole pitches, more than `late`, so that the long piece can still be
    /// cut up elsewhere.
    pub(super) fn skip(
        &mut self,
        target: Target,
        late: f64,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        let pitch = self.sizing.pitch(&target.cut.entry);
        self.target = Some(target.put_off(pitch * (libm::floor(late.max(0.0) / pitch) + 1.0)));
        self.counts.skipped += 1;
        self.skips_in_a_row += 1;
        let (speed, limit) = (self.wheel.speed(), target.cut.max_line_speed);
        report(Event::Skipped { speed, limit }, equipment);
        match self.skips_in_a_row {
            skips if skips > self.sizing.settings.max_skips => Err(Failure::Overrun(skips)),
            _ => Ok(()),
        }
    }
}

fn report(event: Event, equipment: &mut Equipment) {
    if equipment.can_report() {
        equipment.report(crate::Event::Process(ProcessEvent::Saw(event)));
    }
}
