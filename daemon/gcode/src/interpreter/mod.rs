//! The interpreter's face: lines in, steps out.

mod ahead;
mod answers;
mod lines;
mod skim;

use std::io::{Read, Seek};
use std::sync::Arc;

use motiond_rt_core::WaitGeometry;
use motiond_rt_core::kinematics::Geometry;

pub use skim::{numbered_lines, read_code};

use crate::action::Origin;
use crate::error::{Refusal, Sequel};
use crate::execute::{Changer, Executor, Given};
use crate::flow::Flow;
use crate::source::Mark;
use crate::syntax::Block;
use crate::{
    Action, Change, Error, Input, Language, Library, Meaning, Point, Probe, Setup, State, Step,
    Turned,
};

/// Runs a program, as an iterator of [`Step`]s that ends after the first error.
///
/// A clone goes on from the same place, if the clone of `R` keeps a position of its own.
#[derive(Clone)]
pub struct Interpreter<R> {
    flow: Flow<R>,
    executor: Executor,
    block: Block,
    phase: Phase,
    /// Whether a line of more than a program's number has been run.
    has_blocks: bool,
    /// How to go on after the last refusal, and where its line begins.
    sequel: Option<(Sequel, Mark)>,
    main_line: u32,
    /// Whether the last line that was run is one of a subroutine or a macro.
    is_called: bool,
    /// While the macro of a tool change runs: the depth of its call, and the block that it interrupts.
    in_changer: Option<(usize, Box<Block>)>,
    /// A line of the job's file, and its first pass.
    watched: (u32, Option<Pass>),
    /// The step that must be answered before the next is given, with its line.
    sync_point: Option<(u32, SyncPoint)>,
}

/// How a line was come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// In its turn, with this [`Step::block`].
    Block(u64),
    /// In the profile of the lathe's cycle on this line.
    Profile(u32),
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
        state.modes.tilt = Default::default();
        state.turned = Turned::default();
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
            has_blocks: false,
            sequel: None,
            main_line: 0,
            is_called: false,
            in_changer: None,
            watched: (0, None),
            sync_point: None,
        }
    }

    /// Has it read the text in a machine's dialect. Call it before the first step.
    ///
    /// A Fanuc or Haas program begins in the modes of power-on, whatever has run before it.
    #[must_use]
    pub fn in_language(mut self, language: &Language) -> Self {
        let executor = &mut self.executor;
        if language.dialect.is_fanuc_style() && executor.given.is_none() {
            language.power_on(&mut executor.state.modes);
        }
        executor.language = language.clone();
        executor.read_in(language.vocabulary(executor.setup.block_delete));
        (self.flow.program).allow_open_comments(language.dialect.is_fanuc_style());
        self
    }

    /// Lets the text call the programs of a library.
    #[must_use]
    pub fn with_library(mut self, library: Arc<dyn Library>) -> Self {
        self.flow.library = Some(library);
        self
    }

    /// After an error, goes on past it to find more, and says whether it can. The steps that
    /// follow must not be run.
    pub fn pass_over_error(&mut self) -> bool {
        let Some((sequel, line)) = self.sequel.take() else {
            // The error was the caller's own.
            return true;
        };
        self.executor.drop_corner();
        self.executor.profile_cycle = None;
        if let Sequel::Without(code) = sequel {
            let Executor {
                language,
                vocabulary,
                ..
            } = &mut self.executor;
            for codes in [&mut language.codes, &mut vocabulary.codes] {
                Arc::make_mut(codes).insert(code, Meaning::Nothing);
            }
            // A G-code's words are its own, so only an M-code's line is worth another try.
            if code.letter == 'M' && self.flow.program.source.jump(line).is_err() {
                return false;
            }
        }
        if sequel != Sequel::None {
            self.phase = Phase::Running;
        }
        sequel != Sequel::None
    }

    /// Goes on with more typed text, once the last has been read to its end.
    pub fn go_on_with(&mut self, source: R) {
        let library = self.flow.library.take();
        self.flow = Flow::new(source, false);
        self.flow.library = library;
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

    /// What the position is a point of after all that has been read, if an [`Action::Geometry`] has
    /// switched anything on.
    pub fn geometry(&self) -> Option<Geometry> {
        self.executor.geometry()
    }

    /// How far into the file the main program has got, for a display of progress.
    pub fn bytes_read(&self) -> u64 {
        self.flow.main_place().offset
    }

    /// The line of the main program that the last step came from: inside a subroutine, that of the call.
    pub fn main_line(&self) -> u32 {
        self.main_line
    }

    /// Whether the [`Action::ToolChange`] that was just handed out is made by the steps that follow.
    pub fn changes_by_macro(&self) -> bool {
        matches!(self.executor.changer, Changer::Due(_))
    }

    /// Whether the step that was just handed out is one of those.
    pub fn is_in_change_macro(&self) -> bool {
        matches!(self.executor.changer, Changer::Running(_))
    }

    /// Whether the step that was just handed out comes from a subroutine or a macro, that one too.
    pub fn is_in_call(&self) -> bool {
        self.is_called || self.is_in_change_macro()
    }

    /// Has it note when it first runs this line of the job's file.
    pub fn watch_line(&mut self, line: u32) {
        self.watched = (line, None);
    }

    /// That pass, once it has come to the line.
    pub fn first_pass(&self) -> Option<Pass> {
        self.watched.1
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
        let mut cause = cause.into();
        if self.is_in_change_macro() && line == self.main_line {
            cause += ", in the macro of `tool_change`";
        }
        self.locate(Refusal::new(cause, remedy).on_line(line))
    }

    /// Nothing of a line that is refused is done.
    #[cold]
    fn fail(&mut self, refusal: Refusal) {
        self.executor.steps.clear();
        self.phase = Phase::Failed(refusal);
    }

    #[cold]
    fn locate(&mut self, refusal: Refusal) -> Error {
        let source = &mut self.flow.job().source;
        let line = refusal.line().unwrap_or(source.line().max(1));
        refusal.into_error(line, &source.text_of(line))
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
            if let Err(refusal) = outcome.or_else(|refusal| self.fetch_input(refusal)) {
                self.sequel = Some((refusal.sequel(), self.flow.program.source.this_line()));
                let refusal = self.flow.blame(refusal);
                self.fail(refusal);
            }
            self.executor.finish_steps();
        }
    }
}
