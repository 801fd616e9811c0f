//! Where the bar ends, if the machine file does not say.
//!
//! It is taken to end at the work's Z0. A program bears that out by feeding into the face there, or
//! shows that it is longer by turning it further out.

use motiond_rt_core::path::B;

use super::super::Executor;
use super::super::warnings::WarningKind;
use super::WORD_ROUNDING;
use super::site::{Pose, Site};
use crate::Point;
use crate::bar::FreeEnd;
use crate::error::{Outcome, Refusal};

/// Mm from Z0 within which a cut is one that faces the bar.
const FACING: f64 = 3.0;

/// The first lines that are clear only if the bar ends at Z0, and what else may show its end.
#[derive(Clone, Copy, Default)]
pub(in crate::execute) struct EndGuess {
    rapid: Option<u32>,
    swing: Option<u32>,
    /// Whether the last move was a feed that may have ended in a cut.
    has_fed_in: bool,
}

impl Executor {
    /// Before each move.
    pub(super) fn look_for_end(&mut self, site: &Site, [from, to]: [Pose; 2], is_feed: bool) {
        let ([start, end], seen) = ([from.span[0], to.span[0]], &mut self.state.turned.end);
        let cuts = is_feed && end <= start && to.off_axis.hypot(to.aside) < site.bar.radius;
        let has_fed_in = std::mem::replace(&mut self.end_guess.has_fed_in, cuts);
        let goes_out = start == end && to.off_axis > from.off_axis;
        let meets_face = start >= site.end - FACING && end <= site.end + WORD_ROUNDING;
        if has_fed_in && goes_out && start > site.end + FACING {
            *seen = FreeEnd::Beyond(start);
        } else if cuts && meets_face && *seen == FreeEnd::Unknown {
            *seen = FreeEnd::AtZero;
        }
    }

    fn knows_end(&self, site: &Site) -> bool {
        site.bar.end.is_some() || self.state.turned.end == FreeEnd::AtZero
    }

    /// For a rapid that is clear of the bar as far as its end.
    pub(super) fn note_rapid_past_end(&mut self, site: &Site, end: &Point) {
        let endless = Site {
            end: f64::INFINITY,
            ..*site
        };
        if !self.knows_end(site)
            && self.end_guess.rapid.is_none()
            && endless.strikes(&self.state.turned.stock, &self.state.position, end)
        {
            self.end_guess.rapid = Some(self.origin.line);
        }
    }

    /// Whether a tool turns in front of the bar's face, with its holder leaning away from that.
    pub(super) fn swings_past_end(&mut self, end: &Point) -> bool {
        let Some(site) = self.site().filter(|it| it.wait.swivel == B) else {
            return false;
        };
        let is_past = |it: &Point| it[B] <= 0.0 && site.is_past_end(it);
        let is_clear = is_past(&self.state.position) && is_past(end);
        if is_clear && !self.knows_end(&site) {
            self.end_guess.swing.get_or_insert(self.origin.line);
        }
        is_clear
    }

    /// At the end of a program or a typed line, nothing more can bear a guess out.
    pub fn conclude_bar(&mut self) -> Outcome {
        if self.given.is_none() && self.state.turned.visit.is_some() {
            self.refute_bore()?;
        }
        let guess = std::mem::take(&mut self.end_guess);
        let remedy = "give `bar_end` under [tool_wait]";
        match (guess.swing, guess.rapid) {
            _ if self.state.turned.end == FreeEnd::AtZero => Ok(()),
            (Some(line), _) => {
                let cause = "this swing takes the tool's edge into the bar's clearance, unless the bar ends at the work's Z0";
                Err(Refusal::new(cause, remedy).on_line(line))
            }
            (None, Some(line)) => {
                let text = format!(
                    "the rapid at line {line} is clear only if the bar ends before it, and no cut shows where it ends; {remedy}"
                );
                self.warn_once(WarningKind::UnknownBarEnd, text)
            }
            (None, None) => Ok(()),
        }
    }
}
