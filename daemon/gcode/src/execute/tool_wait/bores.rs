//! Telling boring from turning.
//!
//! A tool that comes in through the bar's face may take off what lies outside its tip, or bore out
//! what lies inside it. Both are kept in mind until a move fits only one of them.
//!
//! With no `bar_bore`, a hole that the job has not drilled is believed if the program works as in
//! one: it feeds further out than its rapids go, at their deepest, and leaves through the face.

use std::mem::swap;

use motiond_rt_core::path::Z;

use super::super::Executor;
use super::super::warnings::WarningKind;
use super::WORD_ROUNDING;
use super::site::{PARTS, Pose, Site};
use crate::bar::{FreeEnd, Visit};
use crate::error::Outcome;
use crate::{Point, Shape};

/// Mm between the places at which a move in the bar is looked at.
const STRIDE: f64 = 0.5;
/// A tool that has turned the outside still does if it is this many times further from the hole.
const STILL_OUTSIDE: f64 = 3.0;

impl Executor {
    /// Before a move. Ends a visit that the tool has been taken out of, and begins one.
    pub(super) fn follow_entry(&mut self, site: &Site, end: &Point) -> Outcome {
        let start = self.state.position;
        let [from, to] = [&start, end].map(|it| site.pose(it));
        let (tool, turned) = (self.state.stored.tool_in_spindle, &self.state.turned);
        if let Some(visit) = &turned.visit
            && (visit.tool != tool || !site.is_within(&visit.bored, from))
        {
            self.refute_bore()?;
        }
        let turned = &mut self.state.turned;
        let stock = &turned.stock;
        let is_in_front = from.span[0] > to.span[0] && from.off_axis < site.surface(stock, to);
        let enters = is_in_front && site.is_within(stock, to) && !site.is_within(stock, from);
        if !enters || turned.visit.is_some() {
            return Ok(());
        }
        let mut way = site.parts(start, *end, PARTS).map(|[_, it]| it);
        let mouth = way.find(|&it| site.is_within(stock, it)).unwrap_or(to).span[0];
        let hole = site.hole(stock, [mouth; 2]);
        let is_skin = STILL_OUTSIDE * (site.surface(stock, to) - to.off_axis) < to.off_axis - hole;
        let has_no_hole = site.bar.bore.is_some() && hole == 0.0;
        if has_no_hole || site.is_outside_tool || is_skin && turned.turner == Some(tool) {
            turned.turner = Some(tool);
        } else {
            turned.visit = Some(Box::new(Visit {
                tool,
                mouth,
                bored: stock.clone(),
                ..Visit::default()
            }));
        }
        Ok(())
    }

    /// A tool that passes through a hole bores, and one that comes out through the surface does not.
    pub(super) fn follow_way(&mut self, site: &Site, end: &Point, is_feed: bool) -> Outcome {
        let (start, turned) = (self.state.position, &mut self.state.turned);
        let Some(visit) = &mut turned.visit else {
            return Ok(());
        };
        let count = (((end[Z] - start[Z]).abs() / STRIDE) as u32).clamp(1, PARTS);
        let mut breaks_out = false;
        for [from, to] in site.parts(start, *end, count) {
            let [was_within, is_within] = [from, to].map(|it| site.is_within(&visit.bored, it));
            visit.is_bore |= is_within && site.is_in_hole(&turned.stock, to);
            breaks_out |= is_feed && was_within && !is_within && end[Z] <= start[Z];
        }
        match breaks_out {
            true => self.refute_bore(),
            false => Ok(()),
        }
    }

    /// Whether a rapid is clear of the bar, in one of the ways in which that may have been cut.
    pub(super) fn clears_bar(&mut self, site: &Site, end: &Point) -> Outcome<bool> {
        let (start, turned) = (self.state.position, &mut self.state.turned);
        let clears_outside = !site.strikes(&turned.stock, &start, end);
        let Some(visit) = &mut turned.visit else {
            return Ok(clears_outside);
        };
        let is_outside = clears_outside && !visit.is_bore;
        let mut is_inside = !site.strikes(&visit.bored, &start, end);
        let is_guess = !is_outside && site.hole(&turned.stock, [visit.mouth; 2]) == 0.0;
        let [from, to] = [&start, end].map(|it| site.pose(it));
        // A typed line has no later one to bear it out.
        if is_guess && !is_inside && self.given.is_none() && site.bar.refuses_rapids {
            let mut bored = visit.bored.clone();
            let (place, reach) = (from.span[0].min(to.span[0]), from.off_axis.max(to.off_axis));
            let (deepest, widest) = visit.ahead.unwrap_or((place, reach));
            visit.ahead = Some((deepest.min(place), widest.max(reach)));
            bored.bore([place, site.end], reach);
            is_inside = reach < site.bar.radius && !site.strikes(&bored, &start, end);
            visit.bored = bored;
        }
        if !is_inside {
            return self.refute_bore().map(|()| is_outside);
        }
        visit.is_bore |= !is_outside;
        if is_guess && self.given.is_none() {
            visit.guess.get_or_insert(self.origin.line);
        }
        if is_guess {
            let text = "this rapid is clear only if the bar has a hole that the job has not drilled; \
                        give its diameter as `bar_bore` under [tool_wait], or 0 for solid bar";
            self.warn_once(WarningKind::UnknownBore, text.into())?;
        }
        Ok(true)
    }

    pub(super) fn note_boring(&mut self, site: &Site, end: &Point, shape: Shape) {
        let (start, Some(visit)) = (self.state.position, &mut self.state.turned.visit) else {
            return;
        };
        for ([a, b], span, bulge) in site.sweep(start, *end, shape) {
            let radius = a.off_axis.max(b.off_axis) + bulge;
            visit.bored.bore(span, radius);
            if span[0] < site.end && radius > visit.widest.1 {
                visit.widest = (span[0], radius);
            }
        }
    }

    /// After a move. Ends the visit if that has left the bar.
    pub(super) fn follow_exit(&mut self, site: &Site, [from, to]: [Pose; 2]) -> Outcome {
        let turned = &mut self.state.turned;
        let has_left = |visit: &&mut Box<Visit>| !site.is_within(&visit.bored, to);
        let Some(visit) = turned.visit.as_mut().filter(has_left) else {
            return Ok(());
        };
        let (place, radius) = visit.widest;
        let surface = site.surface(&visit.bored, from);
        let is_borne_out = (visit.ahead).is_none_or(|(deepest, widest)| {
            visit.bored.hole([deepest; 2]) > widest + WORD_ROUNDING
        });
        if to.off_axis >= surface || !is_borne_out {
            return self.refute_bore();
        }
        // A tool that has gone out the way it came has cut the nearer wall.
        let hole = site.hole(&turned.stock, [place; 2]);
        if visit.is_bore || hole > 0.0 && radius - hole < surface - radius {
            swap(&mut turned.stock, &mut visit.bored);
        }
        if turned.end == FreeEnd::Unknown && radius > 0.0 {
            turned.end = FreeEnd::AtZero;
        }
        turned.visit = None;
        Ok(())
    }

    /// The tool has not been in a hole, so a rapid that needed one has struck the bar.
    pub(super) fn refute_bore(&mut self) -> Outcome {
        let Some(visit) = self.state.turned.visit.take() else {
            return Ok(());
        };
        self.state.turned.turner = Some(visit.tool);
        match visit.guess {
            Some(line) => self.object_to_rapid().map_err(|it| it.on_line(line)),
            None => Ok(()),
        }
    }
}
