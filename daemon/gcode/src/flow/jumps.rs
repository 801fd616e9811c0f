//! Going by sequence numbers and loop numbers: GOTO, WHILE, and the profile of a lathe's cycle.

use std::io::{Read, Seek};

use super::calls::Ending;
use super::files::{Body, FileName};
use super::watch::Watch;
use super::{Flow, Kind};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::source::Mark;
use crate::syntax::{Call, Id, Keyword};
use crate::{Motion, Point};

/// How many backward jumps of one call are watched. The limit on lines stops the others.
const WATCHED_JUMPS: usize = 64;
/// How many roughed profiles are remembered for G70.
const KEPT_PROFILES: usize = 16;

/// What belongs to one run through a program.
#[derive(Clone, Default)]
pub struct Progress {
    /// Its first line. `None` is the file's.
    pub top: Option<Mark>,
    /// Each jump back, by its line and its target's.
    jumps: Vec<([u32; 2], Watch)>,
    /// A profile that was roughed, and is not to be run when it is come to: its first and last line.
    passed_over: Option<[Mark; 2]>,
}

impl Progress {
    pub fn begin_again(&mut self) {
        *self = Self {
            top: self.top,
            ..Self::default()
        };
    }
}

#[derive(Clone)]
pub struct Profile {
    numbers: [u32; 2],
    file: FileName,
    lines: [Mark; 2],
}

impl<R: Read + Seek> Flow<R> {
    fn sequence(&mut self, number: u32, from: Mark, executor: &Executor) -> Outcome<Mark> {
        match self
            .program
            .find_sequence(number, from, self.progress.top, executor)?
        {
            Some(mark) => Ok(mark),
            None => refuse!("the program has no line N{number}", "check the number"),
        }
    }

    pub fn go_to(&mut self, number: u32, executor: &Executor) -> Outcome {
        self.note_decision();
        let line = self.program.source.line();
        let target = self.sequence(number, self.program.source.next_line(), executor)?;
        let (jumps, key) = (&mut self.progress.jumps, [line, target.lines_before]);
        if target.lines_before < line {
            if jumps.len() < WATCHED_JUMPS && jumps.iter().all(|(known, _)| *known != key) {
                jumps.push((key, Watch::default()));
            }
            if let Some((_, watch)) = jumps.iter_mut().find(|(known, _)| *known == key)
                && !watch.may_go_on(&executor.state, executor.tally, self.decisions)?
            {
                return Ok(());
            }
        }
        self.jump(target, executor)
    }

    /// `WHILE [..] DO n`. A loop of the same number that is still open was left by a GOTO.
    pub fn begin_pass(&mut self, number: u32, holds: bool, executor: &Executor) -> Outcome {
        let (label, here) = (Id::Number(number), self.program.source.this_line());
        let place = self
            .open
            .iter()
            .rposition(|it| it.label == label)
            .unwrap_or(self.open.len());
        let is_open = self.open.get(place).is_some_and(|it| it.head == here);
        self.open.truncate(place + usize::from(is_open));
        if !is_open {
            self.begin(label, Kind::Numbered(Watch::default()))?;
        }
        if let Some(Kind::Numbered(watch)) = self.open.last_mut().map(|it| &mut it.kind)
            && holds
            && watch.may_go_on(&executor.state, executor.tally, self.decisions)?
        {
            return Ok(());
        }
        self.open.pop();
        self.program.skip_loop(number, executor)
    }

    /// `END n`.
    pub fn repeat_loop(&mut self, number: u32, executor: &Executor) -> Outcome {
        let Some(open) = self.open.iter().rfind(|it| it.label == Id::Number(number)) else {
            refuse!(
                "END{number} belongs to no loop that is open",
                "begin one with WHILE [..] DO{number}"
            );
        };
        let head = open.head;
        (self.jump(head, executor)).map_err(|refusal| refusal.on_line(head.lines_before + 1))
    }

    /// Runs the lines from one sequence number to another, as a call. With a `finish`, they are G70's.
    pub fn enter_profile(
        &mut self,
        numbers: [u32; 2],
        finish: Option<(Point, Option<Motion>)>,
        executor: &mut Executor,
    ) -> Outcome {
        let (file, here, top) = (
            self.program.name.clone(),
            self.program.source.next_line(),
            self.progress.top,
        );
        // Programs often give each of their profiles the same numbers.
        let roughed = self
            .profiles
            .iter()
            .rfind(|it| it.numbers == numbers && it.file == file);
        let is_own = |it: &&Profile| {
            finish.is_some() && top.is_none_or(|top| top.offset <= it.lines[0].offset)
        };
        let lines = match roughed.filter(is_own) {
            Some(profile) => profile.lines,
            None => {
                let first = self.sequence(numbers[0], here, executor)?;
                [first, self.sequence(numbers[1], first, executor)?]
            }
        };
        let [first, last] = lines.map(|it| it.lines_before + 1);
        if last < first || (first..=last).contains(&here.lines_before) {
            refuse!(
                "the profile's lines are out of order, or hold the cycle itself",
                "check P and Q"
            );
        }
        if finish.is_none() {
            self.progress.passed_over = Some(lines).filter(|_| first > here.lines_before);
            self.profiles
                .drain(..self.profiles.len().saturating_sub(KEPT_PROFILES));
            self.profiles.push(Profile {
                numbers,
                file: file.clone(),
                lines,
            });
        }
        let body = Body {
            file,
            start: lines[0],
            kind: Keyword::Program,
        };
        self.enter(
            Id::Number(numbers[0]),
            &Call::default(),
            body,
            Ending::Line(last, finish),
            executor,
        )?;
        self.progress.top = top;
        Ok(())
    }

    /// The job's line of the cycle whose profile is being read.
    pub fn cycle_line(&self) -> Option<u32> {
        let mut calls = self.calls.iter();
        calls
            .find(|it| matches!(it.ending, Ending::Line(..)))
            .map(|it| it.job_line)
    }

    /// Before each line: passes over a profile that was roughed, and leaves one that has been run.
    /// True if it has left one.
    pub fn mind_profiles(&mut self, executor: &mut Executor) -> Outcome<bool> {
        let next = self.program.source.next_line();
        if let Some([_, last]) = self
            .progress
            .passed_over
            .take_if(|[first, _]| *first == next)
        {
            self.program.return_to(last)?;
        }
        let Some(&Ending::Line(last, finish)) = self.calls.last().map(|it| &it.ending) else {
            return Ok(false);
        };
        if next.lines_before < last {
            return Ok(false);
        }
        self.leave(executor)?;
        executor.begin_line(self.line(), self.main_place().lines_before);
        finish
            .map_or(Ok(()), |start| executor.end_finishing(start))
            .map(|()| true)
    }
}
