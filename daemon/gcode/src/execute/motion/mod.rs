//! A line's move: its mode, and its way out through cutter compensation.

mod arc;
mod feed;
mod probe;
mod spline;
mod target;
mod wrap;

use motiond_rt_core::path::{X, Y};

pub use target::AxisWords;
pub(super) use wrap::Angle;

use super::Executor;
use crate::contour::Piece;
use crate::cutter::{Cut, LeadIn, tip};
use crate::error::{Outcome, refuse};
use crate::modes::g_name;
use crate::syntax::{Block, OnceCode};
use crate::{Action, Compensation, Feed, Motion, Move, PathMode, Plane, Point, Shape};

impl Executor {
    /// Sets the motion mode and makes the move. `axes_taken`: another code owns the axis words.
    #[inline]
    pub(super) fn run_motion(&mut self, block: &mut Block, axes_taken: bool) -> Outcome {
        self.set_motion_mode(block, axes_taken)?;
        self.announce()?;
        if block.codes.along_tool {
            return self.run_along_tool(block);
        }
        match self.geometry {
            _ if axes_taken => Ok(()),
            Some(_) => self.run_motion_in_geometry(block),
            None => self.run_plain_motion(block),
        }
    }

    #[inline]
    pub(super) fn run_plain_motion(&mut self, block: &mut Block) -> Outcome {
        if self.dialect().is_fanuc_style() {
            return self.run_fanuc_motion(block);
        }
        self.run_move(block)
    }

    #[inline]
    pub(super) fn run_move(&mut self, block: &mut Block) -> Outcome {
        let motion = self.state.modes.motion;
        let is_arc = motion.is_some_and(Motion::is_arc);
        if !(block.has_target() || is_arc && block.has_any(&['I', 'J', 'K', 'R'])) {
            return Ok(());
        }
        if block.codes.machine_coordinates && !self.is_straight() {
            refuse!("G53 needs a straight move", "add G0 or G1");
        }
        self.anchor(block);
        match motion {
            Some(Motion::Rapid) => {
                let end = self.take_target(block)?;
                self.travel(end, Shape::Line, Feed::Rapid, block.codes.stop_at_end)
            }
            Some(Motion::Line) => {
                let end = self.take_target(block)?;
                let feed = self.feed_to(&end)?;
                self.travel(end, Shape::Line, feed, block.codes.stop_at_end)
            }
            Some(Motion::Clockwise) => self.run_arc(block, -1),
            Some(Motion::CounterClockwise) => self.run_arc(block, 1),
            Some(Motion::CubicSpline) => self.run_spline(block, true),
            Some(Motion::QuadraticSpline) => self.run_spline(block, false),
            Some(Motion::Probe { toward, must_trip }) => self.run_probe(block, toward, must_trip),
            Some(Motion::Thread) => self.run_thread(block),
            Some(Motion::Tap) => self.run_tap(block),
            Some(Motion::Untap) => self.run_untap(block),
            Some(Motion::ThreadingCycle) => self.run_threading_cycle(block),
            Some(Motion::Cycle(cycle)) => self.run_cycle(block, cycle),
            None => refuse!(
                "there are axis words but no motion code is in force",
                "add G0 or G1"
            ),
        }
    }

    #[inline]
    fn set_motion_mode(&mut self, block: &mut Block, axes_taken: bool) -> Outcome {
        if block.codes.cancel_cycle {
            self.cancel_cycle();
        }
        let Some(motion) = block.codes.motion else {
            return Ok(());
        };
        let straight = motion.is_straight();
        let is_fanuc = self.dialect().is_fanuc_style();
        // `G0 G91 G28 Z0` is common, and only sets the mode.
        let is_home = matches!(block.codes.once, Some(OnceCode::GoHome { .. }));
        if axes_taken && !(straight && (is_home || is_fanuc)) {
            let code = g_name(motion.tenths());
            refuse!(
                "{code} and another code on the line both use axis words",
                "put them on separate lines"
            );
        }
        if !straight && !is_fanuc && !block.has_target() && !self.may_stand_alone(block, motion)? {
            return Ok(());
        }
        if let Some(straight) = block.codes.fanuc.straight.filter(|_| self.is_straight()) {
            self.state.modes.motion = Some(straight);
        }
        self.state.modes.fanuc.variant = block.codes.fanuc.variant;
        if self.state.modes.motion != Some(motion) {
            self.change_motion(motion);
        }
        Ok(())
    }

    fn change_motion(&mut self, motion: Motion) {
        let straight = self.state.modes.motion.filter(|_| self.is_straight());
        let old = self.state.modes.motion.replace(motion);
        let variables = &mut self.state.variables;
        (variables.spline_exit, variables.fanuc.turning) = (None, None);
        variables.rigid &= !matches!(old, Some(Motion::Tap | Motion::Cycle(_)))
            || matches!(motion, Motion::Tap | Motion::Cycle(_));
        match (old, motion) {
            (Some(Motion::Cycle(_)), Motion::Cycle(_)) => {}
            (_, Motion::Cycle(_)) => variables.before_cycle = straight,
            _ => (variables.holes, variables.before_cycle) = (None, None),
        }
    }

    /// Whether a motion code with no axis word sets the mode, rather than being a hint to ignore.
    fn may_stand_alone(&self, block: &mut Block, motion: Motion) -> Outcome<bool> {
        match motion {
            Motion::Clockwise | Motion::CounterClockwise => Ok(true),
            // Fanuc's `G05 P10000` and `G05.1 Q1 R5` switch look-ahead, which is always on here.
            Motion::CubicSpline if block.take('P').is_some() => Ok(false),
            Motion::QuadraticSpline if block.take('Q').is_some() => {
                block.take('R');
                Ok(false)
            }
            _ => {
                let code = g_name(motion.tenths());
                refuse!("{code} has no axis word", "say where it goes")
            }
        }
    }

    /// The motion mode that a line runs in, before its own codes have been run.
    pub(super) fn motion_of(&self, block: &Block) -> Option<Motion> {
        block.codes.motion.or(match self.state.modes.motion {
            Some(Motion::Cycle(_)) if block.codes.cancel_cycle => self.state.variables.before_cycle,
            motion => motion,
        })
    }

    pub(super) fn is_drilling(&self, block: &Block) -> bool {
        self.motion_of(block).is_some_and(Motion::is_canned_cycle)
    }

    /// G80 returns to the G0 or G1 that was in force before the cycle.
    pub(super) fn cancel_cycle(&mut self) {
        self.state.variables.holes = None;
        let is_drilling = self.state.modes.motion.is_some_and(Motion::is_canned_cycle);
        if is_drilling || !self.is_straight() && !self.dialect().is_fanuc_style() {
            self.state.modes.fanuc.variant = None;
            self.state.variables.rigid &= !matches!(
                self.state.modes.motion,
                Some(Motion::Tap | Motion::Cycle(_))
            );
            self.state.modes.motion = self.state.variables.before_cycle;
        }
    }

    /// The one way out for moves.
    #[inline]
    pub(super) fn travel(
        &mut self,
        mut end: Point,
        shape: Shape,
        feed: Feed,
        exact_stop: bool,
    ) -> Outcome {
        if let Some(read_ahead) = self.read_ahead.take() {
            let (line, start, compensation) = (
                self.origin.line,
                self.state.position,
                self.state.modes.compensation,
            );
            let piece = Piece {
                line,
                start,
                end,
                shape,
                feed,
                corner: None,
                compensation,
            };
            return self.travel_read_ahead(read_ahead, piece, exact_stop);
        }
        if self.frame.is_rotated() && end[X..=Y] != self.state.position[X..=Y] {
            self.require_axes(&[X, Y])?;
        }
        if self.geometry.is_some() {
            self.check_attitude(&end)?;
        }
        if !self.handed_over.is_empty() && feed != Feed::Rapid {
            self.require_sisters_offset()?;
        }
        let swings =
            self.setup.posts.wait.is_some() && self.prepare_swing(&mut end, shape, feed)?;
        let modes = &self.state.modes;
        let path = if exact_stop {
            Some(PathMode::ExactStop)
        } else {
            modes.path
        };
        let path = path.unwrap_or(PathMode::Tolerance(self.setup.tolerance));
        let motion = Move {
            end,
            shape,
            feed,
            path,
            overridable: modes.switches.feed_override,
        };
        if swings {
            return self.swing(motion);
        }
        let start = std::mem::replace(&mut self.state.position, end);
        self.tally.moves += u64::from(start != end || shape != Shape::Line);
        self.displaced = None;
        match modes
            .compensation
            .filter(|compensation| compensation.radius != 0.0)
        {
            Some(side) => self.compensate(start, motion, side),
            None => self.emit(Action::Move(motion)),
        }
    }

    fn compensate(&mut self, start: Point, motion: Move, side: Compensation) -> Outcome {
        let plane = self.state.modes.plane;
        self.require_axes(&plane.axes())?;
        if self.is_plane_askew() {
            refuse!(
                "cutter compensation in a rotated work offset needs G17",
                "remove the rotation"
            );
        }
        let cut = Cut {
            origin: self.origin,
            start,
            motion,
            plane,
            offset: if side.left { side.radius } else { -side.radius },
            tip: tip(side),
            lead_in: match self.dialect().is_fanuc_style() {
                true => LeadIn::Square {
                    names_plane: self.names_plane,
                },
                false => LeadIn::Beside,
            },
        };
        self.cutter.follow(cut, &mut self.steps)?;
        self.check_room()
    }

    /// Whether the work offset's rotation turns the plane out of the machine's own.
    pub(super) fn is_plane_askew(&self) -> bool {
        self.frame.is_rotated() && self.state.modes.plane != Plane::Xy
    }

    /// A curve or a thread starts on the programmed path, where the tool is not after G40.
    pub(super) fn require_on_path(&self, what: &str) -> Outcome {
        if self.displaced.is_some() {
            refuse!(
                "the first move after G40 is {what}",
                "lead out with G0 or G1"
            );
        }
        Ok(())
    }
}
