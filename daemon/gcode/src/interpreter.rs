//! The interpreter's face: lines in, steps out, and the pauses for what only the machine can tell.

use std::io::{Read, Seek};

use motiond_rt_core::WaitGeometry;

use crate::action::Origin;
use crate::error::{Outcome, Refusal, refuse};
use crate::execute::{Continuation, Executor, Given};
use crate::flow::Flow;
use crate::flow::program::Program;
use crate::syntax::{Block, Control};
use crate::{Action, Change, Error, Input, Point, Probe, Setup, State, Step, Trigger};

/// Runs a program, as an iterator of [`Step`]s that ends after the first error.
///
/// A clone goes on from the same place, if the clone of `R` keeps a position of its own.
#[derive(Clone)]
pub struct Interpreter<R> {
    flow: Flow<R>,
    executor: Executor,
    block: Block,
    phase: Phase,
    main_line: u32,
    /// The step that must be answered before the next is given, with its line.
    sync_point: Option<(u32, SyncPoint)>,
}

#[derive(Clone)]
enum Phase {
    /// No code yet, so a `%` opens the program rather than ends it.
    Leader,
    Running,
    /// The present line goes on once its tool change has been handed out.
    InToolChange,
    Failed(Refusal),
    Ended,
}

#[derive(Clone, Copy)]
enum SyncPoint {
    Probe(Probe),
    Input(Input),
}

impl<R: Read + Seek> Interpreter<R> {
    /// Runs the program in `source`, from its first byte. It does its own buffering.
    pub fn new(source: R, setup: Setup, mut state: State) -> Self {
        state.variables.end_program();
        Self::start(source, setup, state, false)
    }

    /// Runs text typed by the operator, which needs no M2 and leaves its modes in force.
    pub fn mdi(source: R, setup: Setup, state: State) -> Self {
        Self::start(source, setup, state, true)
    }

    fn start(source: R, setup: Setup, state: State, typed: bool) -> Self {
        let flow = Flow::new(source, setup.block_delete);
        let mut executor = Executor::new(setup, state);
        executor.given = typed.then(Given::default);
        Self {
            flow,
            executor,
            block: Block::default(),
            phase: Phase::Leader,
            main_line: 0,
            sync_point: None,
        }
    }

    /// Goes on with more typed text, once the last has been read to its end.
    pub fn go_on_with(&mut self, source: R) {
        self.flow = Flow::new(source, false);
        self.phase = Phase::Leader;
    }

    /// The state after all that has been read, which may be ahead of the last step.
    pub fn state(&self) -> &State {
        &self.executor.state
    }

    /// The wait geometry after all that has been read, if M200 is in force.
    pub fn stance(&self) -> Option<WaitGeometry> {
        self.executor.wait
    }

    /// How far into the file the main program has got, for a display of progress.
    pub fn bytes_read(&self) -> u64 {
        self.flow.main_place().offset
    }

    /// The line of the main program that the last step came from: inside a subroutine, that of the call.
    pub fn main_line(&self) -> u32 {
        self.main_line
    }

    /// Answers [`Action::Probe`]: where the probe tripped, if it did, and where the machine came to rest.
    pub fn probe_result(&mut self, tripped_at: Option<Point>, rest: Point) {
        if let Some((line, SyncPoint::Probe(probe))) = self.sync_point {
            self.sync_point = None;
            self.executor.tally.answers += 1;
            self.record_probe(line, &probe, tripped_at, rest);
        }
    }

    /// Answers [`Action::Input`]: the value (0 or 1 if digital), or `None` for a time-out.
    pub fn input_result(&mut self, value: Option<f64>) {
        if let Some((_, SyncPoint::Input(_))) = self.sync_point {
            self.sync_point = None;
            self.executor.tally.answers += 1;
            self.executor.record_input(value);
        }
    }

    /// Answers either with no machine: a probe trips at the end of its move, a wait succeeds, and an input reads 0.
    pub fn assume_result(&mut self) {
        let Some((line, sync_point)) = self.sync_point.take() else {
            return;
        };
        self.executor.tally.assumptions += 1;
        match sync_point {
            SyncPoint::Probe(probe) => {
                self.record_probe(line, &probe, self.executor.assumed_trip(&probe), probe.end)
            }
            SyncPoint::Input(input) => {
                let high = matches!(
                    input,
                    Input::Wait {
                        until: Trigger::Rise | Trigger::High,
                        ..
                    }
                );
                self.executor.record_input(Some(high.into()));
            }
        }
    }

    /// Says that the machine is now elsewhere. Call it straight after [`Action::ToolChange`].
    pub fn set_position(&mut self, position: Point) {
        self.executor.set_position(position);
    }

    /// Makes the operator's change, such as a touch-off. Call it straight after [`Action::ToolChange`].
    pub fn apply(&mut self, change: &Change) {
        if let Err(refusal) = self.executor.apply(change) {
            self.fail(refusal);
        }
    }

    /// Whether [`revise`](Self::revise) would reach every move that is yet to be handed out.
    pub fn can_revise(&self) -> bool {
        self.sync_point.is_none() && self.executor.is_between_moves()
    }

    /// Lets the operator change offsets, tools and parameters in mid-program. The position moves
    /// with the offsets that it was programmed in.
    pub fn revise(&mut self, edit: impl FnOnce(&Setup, &mut State)) {
        if let Err(refusal) = self.executor.revise(edit) {
            self.fail(refusal);
        }
    }

    /// The lasting modes that typed text has named so far.
    pub fn given(&self) -> Given {
        self.executor.given.unwrap_or_default()
    }

    /// An error of the caller's own, such as a move out of travel, with the text of its line.
    pub fn error_at(
        &mut self,
        line: u32,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        self.locate(Refusal::new(cause, remedy).on_line(line))
    }

    fn record_probe(&mut self, line: u32, probe: &Probe, tripped_at: Option<Point>, rest: Point) {
        if let Err(refusal) = self.executor.record_probe(probe, tripped_at, rest) {
            self.fail(refusal.on_line(line));
        }
    }

    /// Nothing of a line that is refused is done.
    #[cold]
    fn fail(&mut self, refusal: Refusal) {
        self.executor.steps.clear();
        self.phase = Phase::Failed(refusal);
    }

    #[cold]
    fn locate(&mut self, refusal: Refusal) -> Error {
        let source = &mut self.flow.program.source;
        let line = refusal.line().unwrap_or(source.line().max(1));
        refusal.into_error(line, &source.text_of(line))
    }

    #[inline]
    fn run_line(&mut self) -> Outcome {
        if !self.flow.program.advance()? {
            return self.end_of_file();
        }
        let (program, executor) = (&self.flow.program, &mut self.executor);
        executor.begin_line(program.source.line(), self.flow.main_place().lines_before);
        let code = program.code();
        match code.peek() {
            Some(b'%') => return self.percent_sign(),
            Some(_) => self.phase = Phase::Running,
            None => {}
        }
        if let Some(control) = Control::parse(code, executor)? {
            return self.flow.run(control, executor);
        }
        self.block.parse(code, executor)?;
        if !self.block.assignments.is_empty() {
            executor.assign_all(&mut self.block.assignments)?;
        }
        program
            .comments()
            .try_for_each(|comment| executor.run_comment(comment))?;
        let continuation = executor.run(&mut self.block)?;
        self.follow(continuation)
    }

    fn finish_line(&mut self) -> Outcome {
        self.phase = Phase::Running;
        let continuation = self.executor.resume(&mut self.block)?;
        self.follow(continuation)
    }

    #[inline]
    fn follow(&mut self, continuation: Continuation) -> Outcome {
        match continuation {
            Continuation::NextLine => {}
            Continuation::Resume => self.phase = Phase::InToolChange,
            Continuation::Call { program, count } => {
                self.flow.call_numbered(program, count, &self.executor)?
            }
            Continuation::Return if self.flow.leave_numbered(&self.executor)? => {}
            Continuation::Return => self.end(Some(
                "M99 in the main program ends it here, and does not repeat it",
            ))?,
            Continuation::End => self.end(None)?,
        }
        Ok(())
    }

    fn percent_sign(&mut self) -> Outcome {
        if !self.flow.program.code().rest()[1..]
            .iter()
            .all(u8::is_ascii_digit)
        {
            refuse!(
                "there is code after `%`",
                "leave the sign alone on its line"
            );
        }
        if matches!(self.phase, Phase::Leader) {
            return Ok(());
        }
        self.flow.check_finished()?;
        let more = self.flow.program.skip_to_code().unwrap_or(true);
        self.end(more.then_some(
            "the program ends at this `%` with no M2 or M30, and the lines after it are not run",
        ))
    }

    fn end_of_file(&mut self) -> Outcome {
        self.flow.check_finished()?;
        if self.executor.given.is_none() {
            if matches!(self.phase, Phase::Leader) {
                refuse!(
                    "the file holds no G-code",
                    "check that it was written or sent whole"
                );
            }
            let line = self.flow.program.source.line().max(1);
            self.executor.begin_line(line, line);
            return self.end(Some(
                "the program has no M2 or M30 at its end; check that the file is not cut short",
            ));
        }
        if self.executor.state.modes.compensation.is_some() {
            refuse!(
                "cutter compensation must see the moves that follow",
                "use it in a program, not in MDI"
            );
        }
        self.executor.settle();
        self.phase = Phase::Ended;
        Ok(())
    }

    fn end(&mut self, warning: Option<&str>) -> Outcome {
        self.phase = Phase::Ended;
        if let Some(warning) = warning {
            self.executor.emit(Action::Warning(warning.into()))?;
        }
        self.executor.end_program()
    }
}

impl<R: Read + Seek> Iterator for Interpreter<R> {
    type Item = Result<Step, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some((line, _)) = self.sync_point {
            self.sync_point = None;
            self.fail(
                Refusal::new(
                    "the machine gave no result for this line",
                    "run the job again",
                )
                .on_line(line),
            );
        }
        loop {
            if let Some((
                Origin {
                    line,
                    main_line,
                    block,
                },
                action,
            )) = self.executor.steps.pop_front()
            {
                self.main_line = main_line;
                match action {
                    Action::Probe(probe) => self.sync_point = Some((line, SyncPoint::Probe(probe))),
                    Action::Input(input) => self.sync_point = Some((line, SyncPoint::Input(input))),
                    _ => {}
                }
                return Some(Ok(Step {
                    line,
                    block,
                    action,
                }));
            }
            let outcome = match self.phase {
                Phase::Leader | Phase::Running => self.run_line(),
                Phase::InToolChange => self.finish_line(),
                Phase::Failed(_) | Phase::Ended => {
                    let Phase::Failed(refusal) = std::mem::replace(&mut self.phase, Phase::Ended)
                    else {
                        return None;
                    };
                    return Some(Err(self.locate(refusal)));
                }
            };
            if let Err(refusal) = outcome {
                self.fail(refusal);
            }
        }
    }
}

/// The lines of a program that begin with this N number, up to the first that cannot be read.
pub fn numbered_lines<R: Read + Seek>(source: R, number: u32) -> impl Iterator<Item = u32> {
    let mut program = Program::new(source, false);
    std::iter::from_fn(move || {
        while program.advance().ok()? {
            let mut code = program.code();
            if code.eat("N") && code.number() == Some(number.into()) {
                return Some(program.source.line());
            }
        }
        None
    })
}
