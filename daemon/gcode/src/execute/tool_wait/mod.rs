//! The tool wait: M200 and M201, and moves of the swivel while a tool waits at the bar.
//!
//! The rest of the executor calls in at a tool change, at a change of the tool's size, and before
//! each move. A move of the swivel then becomes a swing, and one of the approach axis ends the wait.

mod bores;
mod driven;
mod free_end;
mod plunge;
mod rapids;
mod site;

pub(super) use free_end::EndGuess;

use motiond_rt_core::WaitGeometry;
use motiond_rt_core::kinematics::PivotOffset;
use motiond_rt_core::path::{B, X, Z};

use super::tools::retracts_first;
use super::warnings::WarningKind;
use super::{Continuation, Executor};
use crate::error::{Outcome, refuse};
use crate::syntax::{AXIS_LETTERS, Block, ToolCode};
use crate::{Action, Feed, Move, Point, Shape, Swing, Wait};

/// Mm that are only rounding, and no move of the approach axis.
const NO_MOVE: f64 = 1e-6;
/// Mm by which a wait position that is written as an axis word may be short.
const WORD_ROUNDING: f64 = 5e-3;

impl Executor {
    /// Goes on with the wait that the last program left the tool in.
    pub(super) fn inherit_wait(&mut self) {
        if self.state.is_waiting {
            self.wait = self.wait_geometry(self.state.stored.tool_in_spindle).ok();
        }
    }

    /// Adds the M200 that follows a tool change, unless the line places the approach axis itself.
    pub(super) fn imply_wait(&self, block: &mut Block) {
        let places = |axis: usize| block.has(AXIS_LETTERS[axis]) && !retracts_first(block);
        let is_wanted = |wait: Wait| wait.on_tool_change && !places(wait.approach);
        let selected = self.state.modes.selected_tool;
        block.codes.wait |= block.codes.tool == Some(ToolCode::Change)
            && selected.unwrap_or(self.state.stored.tool_in_spindle) != 0
            && self.setup.posts.wait.is_some_and(is_wanted);
    }

    /// After an M6 that comes last on its line, the operator may yet measure the tool, and its wait
    /// position must be of that size. The same goes for a lathe's offset. Leaves only those and the
    /// stop to run, if it says so.
    pub(super) fn defer_wait(
        &self,
        block: &mut Block,
        continuation: Continuation,
    ) -> Outcome<bool> {
        let is_due = self.setup.posts.wait.is_some() && !matches!(continuation, Continuation::Call);
        let is_by_macro = matches!(self.changer, super::Changer::Due(_));
        if !is_due && !is_by_macro && block.codes.fanuc.offset.is_none() {
            return Ok(false);
        }
        block.finish()?;
        let old = std::mem::take(&mut block.codes);
        (block.codes.stop, block.codes.wait) = (old.stop, old.wait);
        block.codes.fanuc.offset = old.fanuc.offset;
        Ok(true)
    }

    /// M201: a straight move along the tool's own axis, away from the work for a positive Q.
    pub(super) fn run_along_tool(&mut self, block: &mut Block) -> Outcome {
        let way = match self.along_swivelled_tool(&self.state.position) {
            Some(way) => way,
            None => self.along_post_tool()?,
        };
        let (Some(distance), true) = (block.take('Q'), self.is_straight()) else {
            refuse!(
                "M201 needs a distance, and G0 or G1",
                "write it as in G1 M201 Q-5 F100"
            );
        };
        let mut end = self.state.position;
        for (at, share) in end.iter_mut().zip(way) {
            *at += share * distance * self.unit();
        }
        let feed = self.straight_feed(&end)?;
        self.forbid_compensation("M201")?;
        // It starts and ends at rest, because a blend would bend the drill.
        self.emit(Action::Dwell(0.0))?;
        self.travel(end, Shape::Line, feed, true)
    }

    fn along_post_tool(&self) -> Outcome<[f64; 3]> {
        let in_plane = |wait: &Wait| wait.swivel == B && [X, Z].contains(&wait.approach);
        let Some(wait) = self.setup.posts.wait.filter(in_plane) else {
            refuse!(
                "M201 needs a tool that B tilts between X and Z, or a five-axis machine",
                "add [tool_wait] with b as the `swivel`, and x or z as the `approach`"
            );
        };
        self.require_axes(&[X, Z])?;
        let tilts = self.setup.posts.tilts(self.state.stored.tool_in_spindle);
        let angle = if tilts { self.state.position[B] } else { 0.0 };
        // B turns Z towards X.
        let (sin, cos) = angle.to_radians().sin_cos();
        Ok(match wait.approach {
            X => [cos, 0.0, -sin],
            _ => [sin, 0.0, cos],
        })
    }

    /// M200.
    pub(super) fn run_wait(&mut self) -> Outcome {
        self.forbid_geometry("M200")?;
        self.wait_in(self.wait_geometry(self.state.stored.tool_in_spindle)?)
    }

    fn wait_geometry(&self, number: u32) -> Outcome<WaitGeometry> {
        let Some(geometry) = self.setup.wait_geometry(&self.state.stored, number) else {
            refuse!(
                "M200 has no wait position on this machine",
                "add [tool_wait] to the machine file"
            );
        };
        if number == 0 {
            refuse!("there is no tool to wait", "change to one, as in T1 M6");
        }
        let (tool, tilts) = (self.tool('T', number)?, self.setup.posts.tilts(number));
        if tilts && tool.diameter <= 0.0 {
            refuse!(
                "tool {number} swivels and has no diameter, so its edge could strike the bar",
                "give [tools.{number}] a `diameter`, or `holder = \"fixed\"`"
            );
        }
        Ok(geometry)
    }

    fn wait_in(&mut self, geometry: WaitGeometry) -> Outcome {
        self.forbid_compensation("a move to the wait position")?;
        self.settle();
        self.set_wait(None);
        let position = geometry.at(self.state.position[geometry.swivel]);
        // Told before the move too, for a hold may stop the tool just short of its place.
        self.emit(Action::Wait(Some(geometry)))?;
        self.rapid_along(geometry.approach, position)?;
        self.set_wait(Some(geometry));
        self.emit(Action::Wait(Some(geometry)))
    }

    /// Comes before each move, and tells whether it is a swing.
    pub(super) fn prepare_swing(
        &mut self,
        end: &mut Point,
        shape: Shape,
        feed: Feed,
    ) -> Outcome<bool> {
        if feed == Feed::Rapid {
            self.swing_before_leaving(end)?;
        }
        let swings = self.swings(end, shape);
        if !swings && self.dips_into_clearance(end) && !self.swings_past_end(end) {
            let letter = self
                .setup
                .posts
                .wait
                .map_or('B', |it| AXIS_LETTERS[it.swivel]);
            if feed == Feed::Rapid {
                refuse!(
                    "turning {letter} in this rapid would take the tool's edge into the bar's clearance",
                    "turn it further out, or while the tool waits after an M200"
                );
            }
            let text = format!(
                "this feed turns {letter}, and so takes the tool's edge into the bar's clearance"
            );
            self.warn_once(WarningKind::SwingInCut, text)?;
        }
        if !swings {
            self.mind_bar(end, shape, feed)?;
        }
        Ok(swings)
    }

    /// That of the tool in use, for positions of its tip.
    fn edge_geometry(&self) -> Option<WaitGeometry> {
        let (stored, arm) = (&self.state.stored, PivotOffset::default());
        let edge = self.setup.edge_geometry(stored, stored.tool_in_spindle)?;
        Some(WaitGeometry { arm, ..edge })
    }

    /// Whether a move tilts the edge further down at some place where that is inside the clearance.
    fn dips_into_clearance(&self, end: &Point) -> bool {
        self.edge_geometry().is_some_and(|edge| {
            let [from, to] =
                [&self.state.position, end].map(|it| [it[edge.approach], it[edge.swivel]]);
            edge.dips(from, to, WORD_ROUNDING)
        })
    }

    /// Tells whether a move swings the waiting tool. One that moves the approach axis ends the wait.
    fn swings(&mut self, end: &mut Point, shape: Shape) -> bool {
        let (Some(geometry), start) = (self.wait, &self.state.position) else {
            return false;
        };
        let modes = &self.state.modes;
        let leaves_line = shape != Shape::Line || modes.compensation.is_some();
        let stands = |axis: usize| (end[axis] - start[axis]).abs() <= NO_MOVE;
        let (waits, turns) = (stands(geometry.approach), !stands(geometry.swivel));
        if !waits || leaves_line && modes.plane.axes().contains(&geometry.approach) {
            self.set_wait(None);
            return false;
        }
        end[geometry.approach] = start[geometry.approach];
        if !turns {
            end[geometry.swivel] = start[geometry.swivel];
        }
        turns
    }

    /// Before a rapid that takes a waiting tool to a clear place and turns it too: if the straight
    /// way there would dip the edge into the clearance, the tool swings first.
    fn swing_before_leaving(&mut self, end: &Point) -> Outcome {
        let Some(edge) = self.wait.and_then(|_| self.edge_geometry()) else {
            return Ok(());
        };
        let (start, approach, swivel) = (self.state.position, edge.approach, edge.swivel);
        let moves = |axis: usize| (end[axis] - start[axis]).abs() > NO_MOVE;
        if !moves(approach) || !moves(swivel) || self.state.modes.compensation.is_some() {
            return Ok(());
        }
        let [from, to] = [&start, end].map(|it| [it[approach], it[swivel]]);
        let is_clear = |[position, needed]: [f64; 2]| position + WORD_ROUNDING >= needed;
        if !is_clear([to[0], edge.at(to[1])]) || edge.sweep(from, to).all(is_clear) {
            return Ok(());
        }
        let mut turned = start;
        turned[swivel] = end[swivel];
        self.travel(turned, Shape::Line, Feed::Rapid, false)
    }

    /// The same as [`swings`](Self::swings), for a move that the correction cannot follow.
    pub(super) fn forbid_swing(&mut self, end: &mut Point, what: &str) -> Outcome {
        if self.swings(end, Shape::Line) {
            refuse!(
                "{what} cannot swing a tool that waits at the bar",
                "move the approach axis clear first"
            );
        }
        Ok(())
    }

    pub(super) fn swing(&mut self, mut motion: Move) -> Outcome {
        self.forbid_compensation("a swing of the waiting tool")?;
        if matches!(motion.feed, Feed::PerTurn(_)) && self.state.modes.spindle.surface.is_some() {
            refuse!(
                "a waiting tool cannot swing at a feed per revolution in G96",
                "use G0, G94 or G97"
            );
        }
        let geometry = self.wait_geometry(self.state.stored.tool_in_spindle)?;
        let angle = motion.end[geometry.swivel];
        motion.end[geometry.approach] =
            geometry.at(angle) - self.pivot.shift(geometry.approach, angle);
        self.set_position(motion.end);
        self.tally.moves += 1;
        self.emit(Action::Swing(Swing {
            motion,
            stance: geometry,
        }))
    }

    /// Either tool may be in while the operator changes them, so the wait makes room for both.
    pub(super) fn make_room_for(&mut self, number: u32) -> Outcome {
        let Some(old) = self.wait.filter(|_| number != 0) else {
            return Ok(());
        };
        match old.covering(self.wait_geometry(number)?) {
            both if both == old => Ok(()),
            both => self.wait_in(both),
        }
    }

    /// Takes a waiting tool to its new wait position, if it or its size has changed.
    pub(super) fn refresh_wait(&mut self) -> Outcome {
        let number = self.state.stored.tool_in_spindle;
        match self.wait {
            None => Ok(()),
            Some(_) if number == 0 => self.end_wait(),
            Some(geometry) if geometry == self.wait_geometry(number)? => Ok(()),
            Some(_) => self.run_wait(),
        }
    }

    pub(super) fn end_wait(&mut self) -> Outcome {
        if self.wait.is_none() {
            return Ok(());
        }
        self.set_wait(None);
        self.emit(Action::Wait(None))
    }

    fn set_wait(&mut self, geometry: Option<WaitGeometry>) {
        (self.wait, self.state.is_waiting) = (geometry, geometry.is_some());
    }
}
