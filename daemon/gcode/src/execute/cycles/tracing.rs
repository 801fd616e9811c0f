//! Moves that are read ahead by a copy of the executor: a cycle's profile, or the move after a corner.

use motiond_rt_core::path::{C, U, W};

use crate::contour::{Joint, Piece};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::PROFILE_MOVES;
use crate::syntax::{Block, Corner};
use crate::{Action, Motion, Point, Shape};

/// A profile or a corner that is being read or cut. Most moves have neither.
#[derive(Clone, Default)]
pub(in crate::execute) struct ReadAhead {
    /// Set in the copy, which only notes its moves.
    traced: Option<Vec<Piece>>,
    /// That of the present line.
    corner: Option<Corner>,
    joint: Option<Joint>,
    /// The last line's, which has taken the tool a part of the way along the next move.
    passed: Option<Joint>,
}

impl ReadAhead {
    pub fn is_in_a_corner(&self) -> bool {
        self.joint.is_some() || self.passed.is_some()
    }
}

impl Executor {
    /// A copy that notes the moves that it is given, from `start` on.
    pub fn tracer(&self, start: Option<Point>) -> Self {
        let mut tracer = self.clone();
        tracer.cutter = Default::default();
        tracer.set_position(start.unwrap_or(self.state.position));
        tracer.read_ahead.get_or_insert_default().traced = Some(Vec::new());
        tracer
    }

    #[inline]
    pub fn is_tracing(&self) -> bool {
        self.read_ahead
            .as_ref()
            .is_some_and(|it| it.traced.is_some())
    }

    /// A tracer's moves so far. What else its lines have asked for is dropped.
    pub fn traced(&mut self) -> Outcome<&[Piece]> {
        let needs_machine = |action: &Action| {
            matches!(
                action,
                Action::Probe(_) | Action::Input(_) | Action::ToolChange(_) | Action::Tap(_)
            )
        };
        if self
            .steps
            .drain(..)
            .any(|(_, action)| needs_machine(&action))
        {
            refuse!(
                "a tool change, a probe, an input or a tap stands in a profile or in a corner",
                "leave only plain moves there"
            );
        }
        Ok(self
            .read_ahead
            .as_ref()
            .and_then(|it| it.traced.as_deref())
            .unwrap_or_default())
    }

    /// Takes the words for a corner off a line. Says whether the move after it must be read first.
    pub fn take_corner(&mut self, block: &mut Block) -> Outcome<bool> {
        let motion = self.motion_of(block);
        let is_line = motion == Some(Motion::Line) && block.codes.once.is_none();
        let unit = self.unit();
        let mut corner = block.corner.take().map(|it| match it {
            Corner::Round(size) => Corner::Round(size * unit),
            Corner::Chamfer(size) | Corner::Chord(size) => Corner::Chamfer(size * unit),
        });
        let leaves = block.codes.cutter == Some(crate::syntax::CutterCode::Off);
        if self.dialect().is_lathe() && is_line && block.has_any(&['X', 'Z', 'U', 'W']) {
            for letter in "RIKC"
                .chars()
                .filter(|&it| match it {
                    'C' => !self.setup.axes[C],
                    'I' | 'K' => !leaves,
                    _ => true,
                })
                .collect::<Vec<_>>()
            {
                let size = self.take_length(block, letter)?.map(f64::abs);
                corner = size
                    .map(if letter == 'R' {
                        Corner::Round
                    } else {
                        Corner::Chamfer
                    })
                    .or(corner);
            }
        } else if !self.dialect().is_fanuc_style() && self.is_tracing() {
            // LinuxCNC's profiles give these letters a meaning of their own.
            let [round, chord] =
                ['A', 'C'].map(|letter| block.take(letter).map(|it| it.abs() * unit));
            corner = round.map(Corner::Round).or(chord.map(Corner::Chord));
            if !self.setup.axes[U] && !self.setup.axes[W] {
                self.take_steps(block)?;
            }
        }
        let Some(corner) = corner else {
            return Ok(false);
        };
        let is_feed = motion.is_some_and(|it| it.is_straight() || it.is_arc());
        if !is_feed || block.codes.once.is_some() || !block.has_target() || self.is_scaled() {
            refuse!(
                "a fillet or a chamfer needs a line or an arc, and no scaling",
                "give G1, G2 or G3 with its end"
            );
        }
        self.read_ahead.get_or_insert_default().corner = Some(corner);
        Ok(!self.is_tracing())
    }

    /// Has the present line's move end in the joint with the next.
    pub fn join(&mut self, first: &Piece, second: &Piece) -> Outcome {
        let joint = Joint::between(first, second, self.state.modes.plane)?;
        let read_ahead = self.read_ahead.get_or_insert_default();
        (read_ahead.corner, read_ahead.joint) = (None, joint);
        Ok(())
    }

    /// Forgets the corner of a line that was refused.
    pub fn drop_corner(&mut self) {
        self.read_ahead = None;
    }

    #[cold]
    pub(in crate::execute) fn travel_read_ahead(
        &mut self,
        mut read_ahead: Box<ReadAhead>,
        mut piece: Piece,
        exact_stop: bool,
    ) -> Outcome {
        let goes_nowhere = piece.start == piece.end && piece.shape == Shape::Line;
        if let Some(Joint { arrive, rest, .. }) = read_ahead.passed.take_if(|_| !goes_nowhere) {
            (piece.start, piece.shape) = (arrive.0, rest);
        }
        let mut outcome = Ok(());
        if let Some(traced) = &mut read_ahead.traced {
            piece.corner = read_ahead.corner.take();
            // A profile's first move is the way to it, even if the tool is there.
            if !goes_nowhere || traced.is_empty() || piece.corner.is_some() {
                traced.push(piece);
            }
            if traced.len() > PROFILE_MOVES {
                refuse!(
                    "the profile is over the limit of {PROFILE_MOVES} moves",
                    "split it"
                );
            }
        } else if let Some(joint) = read_ahead.joint.take() {
            self.state.position = piece.start;
            outcome = [joint.leave, joint.arrive]
                .into_iter()
                .try_for_each(|(end, shape)| self.travel(end, shape, piece.feed, false));
            read_ahead.passed = Some(joint);
        } else if !goes_nowhere {
            self.state.position = piece.start;
            return self.travel(piece.end, piece.shape, piece.feed, exact_stop);
        }
        self.state.position = piece.end;
        self.read_ahead = Some(read_ahead).filter(|it| it.traced.is_some() || it.passed.is_some());
        outcome
    }
}
