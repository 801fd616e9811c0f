//! Reading ahead of the present line: a cycle's profile, the move after a corner, and tool vectors.

use std::io::{Read, Seek};

use super::{Interpreter, Phase};
use crate::Motion;
use crate::contour::Piece;
use crate::error::{Outcome, Refusal, refuse};
use crate::execute::{Continuation, Cut, LaterVector, Lines, ProfileCycle, VectorsAhead};
use crate::syntax::{Block, Calculator, Control, Id, OnceCode, Statement, StopCode};

/// The most lines between a corner and the move after it.
const LINES_IN_A_CORNER: usize = 32;
/// The most tool vectors that are read ahead. Half as many are always known.
const VECTORS_AHEAD: usize = 20_000;

impl<R: Read + Seek> Interpreter<R> {
    pub(super) fn run_profile_cycle(&mut self) -> Outcome {
        let Some(cycle) = self.executor.profile_cycle.take() else {
            return Ok(());
        };
        if let (Cut::AsWritten, Lines::Numbered(first, last)) = (cycle.cut, cycle.lines) {
            let start = Some(self.executor.finishing_start());
            return self
                .flow
                .enter_profile([first, last], start, &mut self.executor);
        }
        let (tracer, depth) = (self.executor.tracer(Some(cycle.start)), self.flow.depth());
        let real = std::mem::replace(&mut self.executor, tracer);
        let pieces = self.trace_profile(&cycle, depth);
        self.executor = real;
        // From within the profile, no line would make sense to go on with.
        let is_inside = self.flow.depth() > depth;
        let pieces = pieces.map_err(|refusal| {
            if is_inside {
                refusal.for_good()
            } else {
                refusal
            }
        })?;
        self.executor.cut_profile(&cycle, pieces)
    }

    fn trace_profile(&mut self, cycle: &ProfileCycle, depth: usize) -> Outcome<Vec<Piece>> {
        match cycle.lines {
            Lines::Sub(label) => self
                .flow
                .call_sub(Id::Number(label), &[], &mut self.executor)?,
            Lines::Numbered(first, last) => {
                self.flow
                    .enter_profile([first, last], None, &mut self.executor)?
            }
        }
        while self.flow.depth() > depth {
            self.run_line()?;
            self.executor.traced()?;
            if !matches!(self.phase, Phase::Running) {
                refuse!(
                    "the program ends in a cycle's profile",
                    "check the lines that the cycle names"
                );
            }
        }
        self.executor.traced().map(<[_]>::to_vec)
    }

    /// Finds the move that the present line's fillet or chamfer leads to.
    pub(super) fn look_round_corner(&mut self) -> Outcome {
        let (place, program) = (self.flow.program.source.this_line(), &mut self.flow.program);
        let (mut tracer, mut block) = (self.executor.tracer(None), self.block.clone());
        for _ in 0..LINES_IN_A_CORNER {
            let continuation = tracer.run(&mut block)?;
            if let [first, second, ..] = *tracer.traced()? {
                program.return_to(place)?;
                return self.executor.join(&first, &second);
            }
            if !matches!(continuation, Continuation::NextLine) || !program.skip_to_code()? {
                break;
            }
            let (mut code, values) = (
                program.code(),
                Calculator::new(&tracer, tracer.vocabulary.dialect),
            );
            let is_block = code.peek() != Some(b'%') && Control::parse(code, &tracer)?.is_none();
            if !is_block || Statement::parse(&mut code, values)?.is_some() {
                break;
            }
            tracer.begin_line(program.source.line(), 0);
            block.parse(code, &tracer, &tracer.vocabulary)?;
            tracer.assign_all(&mut block.assignments, &[])?;
            tracer.take_corner(&mut block)?;
        }
        program.return_to(place)?;
        Err(Refusal::new(
            "no move follows the fillet or chamfer",
            "put the next move after it, with no jump or call between",
        ))
    }

    /// Under G43.5, tells the executor of the vectors that follow the present line's.
    #[cold]
    pub(super) fn look_along_vectors(&mut self) -> Outcome {
        if !self.block.has_any(&['I', 'J', 'K']) {
            return Ok(());
        }
        let (place, line) = (&self.flow.program.source, self.flow.program.source.line());
        let (place, VectorsAhead { vectors, next }) =
            (place.this_line(), &mut self.executor.vectors_ahead);
        let runs_low = vectors.len() == VECTORS_AHEAD && *next > VECTORS_AHEAD / 2;
        if !runs_low && vectors.get(*next).is_some_and(|it| it.line == line) {
            *next += 1;
            return Ok(());
        }
        let mut motion = self.block.codes.motion.or(self.executor.state.modes.motion);
        let (mut vectors, mut block) = (Vec::new(), Block::default());
        // A line that cannot be read is refused when its turn comes.
        while vectors.len() < VECTORS_AHEAD && self.read_plain_move(&mut block).unwrap_or(false) {
            motion = block.codes.motion.or(motion);
            if block.has_any(&['I', 'J', 'K']) {
                let is_straight = motion.is_some_and(Motion::is_straight);
                vectors.push(LaterVector {
                    line: self.flow.program.source.line(),
                    words: is_straight
                        .then(|| ['I', 'J', 'K'].map(|it| block.get(it).unwrap_or(0.0))),
                    is_rapid: motion == Some(Motion::Rapid),
                });
            }
        }
        let vectors = vectors.into();
        self.executor.vectors_ahead = VectorsAhead { vectors, next: 0 };
        self.flow.program.return_to(place)
    }

    /// Reads the next line, and says whether it leaves the order of the lines and their frame alone.
    fn read_plain_move(&mut self, block: &mut Block) -> Outcome<bool> {
        let (program, executor) = (&mut self.flow.program, &self.executor);
        if !program.skip_to_code()? || Control::parse(program.code(), executor)?.is_some() {
            return Ok(false);
        }
        block.parse(program.code(), executor, &executor.vocabulary)?;
        let codes = &block.codes;
        let once = codes.once.filter(|&it| it != OnceCode::Dwell);
        Ok(block.assignments.is_empty()
            && block.call.is_none()
            && !(codes.machine_coordinates || codes.tilt.end_plane)
            && codes.length.is_none()
            && codes.work_system.is_none()
            && matches!(
                codes.stop,
                None | Some(StopCode::Pause | StopCode::OptionalPause)
            )
            && once.is_none())
    }
}
