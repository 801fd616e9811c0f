//! The passes that clear the stock above a boundary, a level at a time.
//!
//! Levels are first cut from the way in. Then the tool follows the boundary, which takes off the
//! steps, and wherever that falls into a pocket it cuts levels from there.

use super::Profile;
use super::span::{Span, TINY};
use crate::error::{Outcome, refuse};
use crate::limits::check_moves;
use crate::planar::Vector;

/// Mm below a level within which a crest stops it, so that a file's rounding does not decide.
const GRAZING: f64 = 1e-3;

/// A move along the machine's Z and X.
#[derive(Clone, Copy)]
pub struct Stroke {
    pub to: Vector,
    /// An arc's centre and sense.
    pub circle: Option<(Vector, i32)>,
    pub is_rapid: bool,
}

/// How the levels before the first pocket are come to.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// LinuxCNC's: the first level is the start's own, and the tool is left at the boundary's end.
    AtStart,
    /// Fanuc's: the first is one cut deeper, and the tool comes back to the start.
    BelowStart { is_rapid: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    All,
    /// G71.1.
    NoPockets,
    /// G71.2.
    OnlyPockets,
}

#[derive(Clone, Copy)]
pub struct Roughing {
    /// A corner of the stock.
    pub start: Vector,
    pub depth: f64,
    pub retract: f64,
    pub entry: Entry,
    pub part: Part,
}

struct Passes<'a> {
    cycle: Roughing,
    profile: &'a Profile,
    boundary: Vec<Span>,
    strokes: Vec<Stroke>,
}

impl Roughing {
    pub fn passes(self, profile: &Profile) -> Outcome<Vec<Stroke>> {
        let (start, mut boundary) = (profile.seen(self.start), profile.spans.clone());
        let (Some(&Span { from: first, .. }), Some(&Span { to: last, .. })) =
            (boundary.first(), boundary.last())
        else {
            refuse!(
                "the allowance or the tool's nose leaves nothing of the profile",
                "make them smaller"
            );
        };
        if last.y < start.y - TINY {
            boundary.push(Span::line(last, Vector::new(last.x, start.y)));
        }
        let falls: f64 = boundary
            .iter()
            .map(|it| (it.from.y - it.to.y).max(0.0))
            .sum();
        check_moves(
            (falls + (start.y - first.y).abs()) / self.depth,
            "give a larger depth of cut",
        )?;
        if self.part == Part::NoPockets {
            boundary = bridged(&boundary);
        }
        let mut passes = Passes {
            cycle: self,
            profile,
            boundary,
            strokes: Vec::new(),
        };
        passes.go(start, true);
        let level = passes.cut_from_the_way_in(start, first);
        passes.follow_boundary(level);
        if self.entry != Entry::AtStart {
            let top = passes
                .boundary
                .iter()
                .fold(start.y, |y, span| y.max(span.to.y));
            let clear = top + self.retract;
            let is_level = passes
                .boundary
                .last()
                .is_some_and(|it| it.to.y >= top - TINY)
                && top <= start.y + TINY;
            for x in [last.x, start.x].into_iter().filter(|_| !is_level) {
                passes.go(Vector::new(x, clear), true);
            }
        }
        Ok(passes.strokes)
    }
}

impl Passes<'_> {
    fn go(&mut self, to: Vector, is_rapid: bool) {
        self.strokes
            .push(self.profile.stroke(&Span::line(to, to), is_rapid));
    }

    /// Returns the next level, if the boundary's first fall is to go on with it.
    fn cut_from_the_way_in(&mut self, start: Vector, first: Vector) -> Option<f64> {
        let Roughing {
            depth, entry, part, ..
        } = self.cycle;
        let is_rapid = entry != Entry::BelowStart { is_rapid: false };
        let mut level = start.y - if entry == Entry::AtStart { 0.0 } else { depth };
        while part != Part::OnlyPockets && level > first.y + TINY {
            let point = Span::line(start, first).at(1, level);
            self.go(point, is_rapid);
            match (self.cut_level(point, 0), entry) {
                (Some(lift), Entry::AtStart) => {
                    self.go(point + Vector::repeat(lift), true);
                    self.go(point, true);
                }
                (Some(lift), _) => self.go(point + Vector::y() * lift, true),
                (None, _) => {}
            }
            level -= depth;
        }
        self.go(first, is_rapid);
        (part != Part::OnlyPockets).then_some(level)
    }

    fn follow_boundary(&mut self, mut next_level: Option<f64>) {
        for (index, mut span) in self.boundary.clone().into_iter().enumerate() {
            if span.to.y > span.from.y + TINY {
                next_level = None;
            } else if span.to.y < span.from.y - TINY {
                let (whole, level) = (span, next_level.get_or_insert(span.from.y));
                while *level > span.to.y + TINY {
                    let to = whole.at(1, *level);
                    self.follow(&Span { to, ..span });
                    if let Some(lift) = self.cut_level(to, index + 1) {
                        self.go(to + Vector::repeat(lift), true);
                        self.go(to, false);
                    }
                    (span.from, *level) = (to, *level - self.cycle.depth);
                }
            }
            self.follow(&span);
        }
    }

    fn follow(&mut self, span: &Span) {
        if (span.to - span.from).norm() > TINY {
            self.strokes.push(self.profile.stroke(span, false));
        }
    }

    /// Cuts from a point up to the first of the spans from `index` on that is as high, and lifts
    /// off. Returns by how much, unless there was nothing to cut.
    fn cut_level(&mut self, from: Vector, index: usize) -> Option<f64> {
        let ahead = &self.boundary[index..];
        let reach = |span: &Span| {
            if span.to.y > span.from.y {
                GRAZING
            } else {
                TINY
            }
        };
        let wall = ahead.iter().find(|span| span.to.y >= from.y - reach(span));
        let end = wall.map_or(self.boundary.last()?.to, |span| span.at(1, from.y));
        let length = Some(end.x - from.x).filter(|&it| it > TINY)?;
        let (end, lift) = (
            Vector::new(end.x, from.y),
            self.cycle.retract.min(length / 2.0),
        );
        self.go(end, false);
        self.go(end + Vector::new(-lift, lift), true);
        Some(lift)
    }
}

/// The boundary with a straight line over each pocket.
fn bridged(boundary: &[Span]) -> Vec<Span> {
    let mut spans = Vec::new();
    let Some(mut at) = boundary.first().map(|it| it.from) else {
        return spans;
    };
    for span in boundary {
        if span.to.y < at.y - TINY {
            continue;
        }
        let from = span.at(1, at.y);
        let from = if span.from.y < at.y - TINY {
            from
        } else {
            span.from
        };
        spans.extend([Span::line(at, from), Span { from, ..*span }]);
        at = span.to;
    }
    spans
}
