//! Where in its text a job is started.

use motiond_gcode::{Action, Change, Feed, Pass, numbered_lines};

use super::walk::Walk;
use crate::job::item::move_of;
use crate::job::text::Kind;
use crate::job::{JobError, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Top,
    /// This line, or the first after it that does something.
    Line(u32),
    /// The line that begins with this N number.
    Sequence(u32),
    /// The first change to this tool.
    Tool(u32),
}

/// A place as the job is run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub block: u64,
    /// Whether the start is at the block's M6.
    pub is_tool_change: bool,
}

impl Place {
    /// Where it is first come to. Rapids that only lead to a tool change are passed over, for
    /// they would need the tool before it.
    pub(super) fn find(self, program: &Program, walk: Walk) -> Result<Entry, JobError> {
        let (mut walk, mut entry) = (walk, None);
        let place = self.without_sequence(program)?;
        if let (Self::Line(line), true) = (
            place,
            walk.reader.rules.language.dialect.is_fanuc_style() && program.kind != Kind::Table,
        ) {
            entry = Some(Entry {
                block: first_pass(walk.clone(), line)?,
                is_tool_change: false,
            });
        }
        while let Some(passed) = walk.next()? {
            let (step, is_table) = (&passed.step, program.kind == Kind::Table);
            let main_line = if is_table {
                step.line
            } else {
                walk.reader.interpreter.main_line()
            };
            let is_there = match (place, &step.action) {
                (Self::Line(line), _) => step.line == line || main_line >= line,
                (
                    Self::Tool(wanted),
                    Action::ToolChange(tool) | Action::Store(Change::ToolInSpindle(tool)),
                ) => *tool == wanted,
                _ => false,
            };
            if entry.is_none() && is_there {
                let block = place.in_subroutine(&walk, main_line, step.line);
                entry = Some(Entry {
                    block: block.unwrap_or(step.block),
                    is_tool_change: false,
                });
            }
            let Some(found) = entry.filter(|it| step.block >= it.block) else {
                continue;
            };
            match &step.action {
                Action::ToolChange(_) => {
                    return Ok(Entry {
                        block: step.block,
                        is_tool_change: true,
                    });
                }
                action if move_of(action).is_some_and(|it| it.feed == Feed::Rapid) => {}
                Action::Modes(_)
                | Action::Spindle(_)
                | Action::Coolant(_)
                | Action::OptionalStop => {}
                Action::Message(_) | Action::Warning(_) | Action::Store(_) => {}
                _ => return Ok(found),
            }
        }
        entry.ok_or_else(|| {
            JobError::whole(
                &program.name,
                match place {
                    Self::Line(line) => {
                        format!("it ends before line {line}; start at an earlier line")
                    }
                    Self::Tool(tool) => {
                        format!("it never changes to tool {tool}; name one that it uses")
                    }
                    Self::Top | Self::Sequence(_) => "it has no such place to start at".into(),
                },
            )
        })
    }

    /// The main program has got past a line without coming to it. If the line is one of a
    /// subroutine that is yet to be called, the block of its first pass.
    fn in_subroutine(self, walk: &Walk, main_line: u32, own_line: u32) -> Option<u64> {
        let Self::Line(line) = self else { return None };
        if own_line == line || main_line == line {
            return None;
        }
        let mut ahead = walk.clone();
        while let Some(passed) = ahead.next().ok()? {
            if passed.step.line == line {
                return (ahead.reader.interpreter.main_line() != line).then_some(passed.step.block);
            }
        }
        None
    }

    fn without_sequence(self, program: &Program) -> Result<Self, JobError> {
        let Self::Sequence(number) = self else {
            return Ok(self);
        };
        let mut lines = numbered_lines(program.source(), number);
        let cause = match (lines.next(), lines.next()) {
            (Some(line), None) => return Ok(Self::Line(line)),
            (Some(first), Some(second)) => {
                format!(
                    "N{number} stands on lines {first} and {second}; start from one of these lines"
                )
            }
            (None, _) => format!("no line begins with N{number}; check the number"),
        };
        Err(JobError::whole(&program.name, cause))
    }
}

/// With GOTO, a later line may run before an earlier one, so only the line itself will do.
fn first_pass(mut walk: Walk, line: u32) -> Result<u64, JobError> {
    walk.reader.interpreter.watch_line(line);
    while walk.reader.interpreter.first_pass().is_none() && walk.next()?.is_some() {}
    let cause = match walk.reader.interpreter.first_pass() {
        Some(Pass::Block(block)) => return Ok(block),
        Some(Pass::Profile(cycle)) => format!(
            "line {line} is in the profile of the cycle on line {cycle}; start at that, or at a later G70 to finish only"
        ),
        None => format!("it never runs line {line}; start at one that it comes to"),
    };
    Err(JobError::whole(&walk.reader.name, cause))
}
