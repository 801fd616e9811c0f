//! Which line runs next. Loops and calls jump in the file, so no part of it is kept in memory.

mod calls;
mod changer;
mod files;
mod jumps;
pub(crate) mod program;
mod text;
mod watch;

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::sync::Arc;

use crate::Library;
use crate::error::{Outcome, Refusal, refuse};
use crate::execute::Executor;
use crate::limits::NESTING;
use crate::source::Mark;
use crate::syntax::{Control, Id, Keyword};
use calls::Caller;
use jumps::{Profile, Progress};
use program::Program;
use watch::{Budget, Watch, check_repeats};

/// A condition or a loop that has begun.
#[derive(Clone)]
struct Open {
    label: Id,
    /// The line that began it.
    head: Mark,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    If,
    While(Watch),
    Do {
        body: Mark,
        watch: Watch,
    },
    Repeat {
        body: Mark,
        left: u64,
    },
    /// Fanuc's DO loop.
    Numbered(Watch),
}

impl Kind {
    fn closer(&self) -> Keyword {
        match self {
            Self::If => Keyword::EndIf,
            Self::While(_) | Self::Numbered(_) => Keyword::EndWhile,
            Self::Do { .. } => Keyword::While,
            Self::Repeat { .. } => Keyword::EndRepeat,
        }
    }
}

#[derive(Clone)]
pub struct Flow<R> {
    pub program: Program<R>,
    /// The other files that the job has been in.
    parked: Vec<Program<R>>,
    pub library: Option<Arc<dyn Library>>,
    /// The library's files by what they have been called.
    found: BTreeMap<Id, Arc<str>>,
    /// Those of the present call, innermost last.
    open: Vec<Open>,
    progress: Progress,
    /// The profiles that were roughed last, which a G70 finishes.
    profiles: Vec<Profile>,
    calls: Vec<Caller>,
    budget: Budget,
    /// How many lines have steered the program by a parameter.
    decisions: u64,
}

impl<R: Read + Seek> Flow<R> {
    pub fn new(reader: R, block_delete: bool) -> Self {
        let program = Program::new(reader, block_delete);
        Self {
            program,
            parked: Vec::new(),
            library: None,
            found: BTreeMap::new(),
            open: Vec::new(),
            progress: Progress::default(),
            profiles: Vec::new(),
            calls: Vec::new(),
            budget: Budget::default(),
            decisions: 0,
        }
    }

    /// The main program's next line.
    pub fn main_place(&self) -> Mark {
        self.calls
            .first()
            .map_or(self.program.source.next_line(), |call| call.back)
    }

    /// Runs the present line, which is this O-word.
    pub fn run(&mut self, control: Control, executor: &mut Executor) -> Outcome {
        // Reached from the branch before it, an `elseif` is not tested.
        let arguments = match control.keyword {
            Keyword::ElseIf => Vec::new(),
            _ => self.arguments(&control, executor)?,
        };
        let value = arguments.first().copied();
        let holds = value != Some(0.0);
        match control.keyword {
            Keyword::Program => {
                self.progress.top = Some(self.program.source.next_line());
                self.check_not_in_call()
            }
            Keyword::Sub => self
                .program
                .skip_to(&control.label, &[Keyword::EndSub], executor)
                .map(drop),
            Keyword::Call => self.call_sub(control.label, &arguments, executor),
            Keyword::EndSub | Keyword::Return => self.leave_sub(&control, value, executor),
            Keyword::If => self.choose_branch(control.label, holds, executor),
            Keyword::ElseIf | Keyword::Else => {
                self.close(&control, Keyword::EndIf)?;
                self.program
                    .skip_to(&control.label, &[Keyword::EndIf], executor)
                    .map(drop)
            }
            Keyword::EndIf => self.close(&control, Keyword::EndIf).map(drop),
            Keyword::Do => self.begin(
                control.label,
                Kind::Do {
                    body: self.program.source.next_line(),
                    watch: Watch::default(),
                },
            ),
            Keyword::While => self.test_loop(control.label, holds, executor),
            Keyword::Repeat => self.begin_repeat(control.label, value.unwrap_or(0.0), executor),
            Keyword::EndWhile | Keyword::EndRepeat => self.end_pass(&control, executor),
            Keyword::Break | Keyword::Continue => self.cut_pass_short(&control, executor),
        }
    }

    /// Refuses a file that ends with something still open.
    pub fn check_finished(&self) -> Outcome {
        self.check_all_closed()
            .and_then(|()| self.check_not_in_call())
    }

    fn check_all_closed(&self) -> Outcome {
        // A GOTO may have left a DO loop, which needs no closing then.
        (self.open.iter())
            .rfind(|it| !matches!(it.kind, Kind::Numbered(_)))
            .map_or(Ok(()), |Open { label, head, kind }| {
                let remedy = format!("add `o{label} {}`", kind.closer());
                Err(Refusal::new(format!("o{label} is not closed"), remedy)
                    .on_line(head.lines_before + 1))
            })
    }

    fn arguments(&mut self, control: &Control, executor: &Executor) -> Outcome<Vec<f64>> {
        self.note_decision();
        control.arguments(self.program.code(), executor)
    }

    /// A line that reads a parameter may steer the program.
    pub fn note_decision(&mut self) {
        self.decisions += u64::from(self.program.code().rest().contains(&b'#'));
    }

    fn jump(&mut self, to: Mark, executor: &Executor) -> Outcome {
        let (mut read, mut free) = (self.program.lines_read(), self.program.free_lines());
        for program in &self.parked {
            (read, free) = (read + program.lines_read(), free + program.free_lines());
        }
        (self.budget.check(read, free, executor.tally)).map_err(Refusal::for_good)?;
        self.program.source.jump(to)
    }

    fn begin(&mut self, label: Id, kind: Kind) -> Outcome {
        if self.open.len() == NESTING {
            refuse!(
                "conditions and loops are nested past the limit of {NESTING}",
                "close some, or flatten them"
            );
        }
        self.open.push(Open {
            label,
            head: self.program.source.this_line(),
            kind,
        });
        Ok(())
    }

    /// Takes off the innermost construct, which must be the one that `control` belongs to.
    fn close(&mut self, control: &Control, closer: Keyword) -> Outcome<Open> {
        let matches = |open: &Open| open.label == control.label && open.kind.closer() == closer;
        if let Some(open) = self.open.pop_if(|open| matches(open)) {
            return Ok(open);
        }
        if self.open.iter().any(matches) {
            self.check_all_closed()?;
        }
        refuse!(
            "`{control}` belongs to nothing that is open",
            "give it the label of the line that it continues or closes"
        )
    }

    fn choose_branch(&mut self, label: Id, mut holds: bool, executor: &Executor) -> Outcome {
        self.begin(label.clone(), Kind::If)?;
        while !holds {
            let branch = self.program.skip_to(
                &label,
                &[Keyword::ElseIf, Keyword::Else, Keyword::EndIf],
                executor,
            )?;
            holds = self.arguments(&branch, executor)?.first() != Some(&0.0);
            if branch.keyword == Keyword::EndIf {
                self.open.pop();
            }
        }
        Ok(())
    }

    /// A `while` line begins a loop, begins its next pass, or ends a `do` loop.
    fn test_loop(&mut self, label: Id, holds: bool, executor: &Executor) -> Outcome {
        let here = self.program.source.this_line();
        let is_open = self.open.last().is_some_and(|open| {
            open.head == here || open.label == label && matches!(open.kind, Kind::Do { .. })
        });
        if !is_open {
            self.begin(label.clone(), Kind::While(Watch::default()))?;
        }
        let (watch, body) = match self.open.last_mut().map(|open| &mut open.kind) {
            Some(Kind::Do { body, watch }) => (watch, Some(*body)),
            Some(Kind::While(watch)) => (watch, None),
            _ => return Ok(()),
        };
        if holds && watch.may_go_on(&executor.state, executor.tally, self.decisions)? {
            return body.map_or(Ok(()), |body| self.jump(body, executor));
        }
        self.open.pop();
        if body.is_none() {
            self.program
                .skip_to(&label, &[Keyword::EndWhile], executor)?;
        }
        Ok(())
    }

    fn begin_repeat(&mut self, label: Id, count: f64, executor: &Executor) -> Outcome {
        let count = count.round_ties_even() as u64;
        check_repeats(count)?;
        match count.checked_sub(1) {
            Some(left) => self.begin(
                label,
                Kind::Repeat {
                    body: self.program.source.next_line(),
                    left,
                },
            ),
            None => self
                .program
                .skip_to(&label, &[Keyword::EndRepeat], executor)
                .map(drop),
        }
    }

    fn end_pass(&mut self, control: &Control, executor: &Executor) -> Outcome {
        let mut open = self.close(control, control.keyword)?;
        let back = match &mut open.kind {
            Kind::Repeat { left: 0, .. } => return Ok(()),
            Kind::Repeat { body, left } => {
                *left -= 1;
                *body
            }
            _ => open.head,
        };
        self.jump(back, executor)
            .map_err(|refusal| refusal.on_line(open.head.lines_before + 1))?;
        self.open.push(open);
        Ok(())
    }

    /// `break` goes past the loop's last line, and `continue` goes to it.
    fn cut_pass_short(&mut self, control: &Control, executor: &Executor) -> Outcome {
        let is_the_loop =
            |open: &Open| open.label == control.label && !matches!(open.kind, Kind::If);
        let Some(place) = self.open.iter().rposition(is_the_loop) else {
            refuse!(
                "`{control}` is outside its loop",
                "give it the label of a loop that it is in"
            );
        };
        self.program
            .skip_to(&control.label, &[self.open[place].kind.closer()], executor)?;
        if control.keyword == Keyword::Break {
            self.open.truncate(place);
            return Ok(());
        }
        self.open.truncate(place + 1);
        self.jump(self.program.source.this_line(), executor)
    }
}
