//! Running one line, and what follows from it.

use std::io::{Read, Seek};

use super::{Interpreter, Pass, Phase};
use crate::Action;
use crate::error::{Outcome, Refusal, printable, refuse};
use crate::execute::{Changer, Continuation};
use crate::syntax::{Act, Block, Calculator, Control, Keyword, OnceCode, Statement};

impl<R: Read + Seek> Interpreter<R> {
    #[inline(always)]
    pub(super) fn run_line(&mut self) -> Outcome {
        self.is_called = self.flow.depth() > 0;
        if let Some((_, block)) =
            (self.in_changer).take_if(|(depth, _)| self.flow.depth() <= *depth)
        {
            return self.leave_changer(*block);
        }
        let dialect = self.executor.vocabulary.dialect;
        if dialect.is_fanuc_style() && self.flow.mind_profiles(&mut self.executor)? {
            return Ok(());
        }
        if !self.flow.program.advance()? {
            return self.end_of_file().map_err(Refusal::for_good);
        }
        // One at a time, for a profile may begin or end at the next.
        if self.flow.program.is_deleted() {
            return Ok(());
        }
        let (program, executor) = (&self.flow.program, &mut self.executor);
        executor.begin_line(self.flow.line(), self.flow.main_place().lines_before);
        if self.watched == (program.source.line(), None) && program.name.is_none() {
            let in_turn = Pass::Block(executor.block());
            self.watched.1 = Some(self.flow.cycle_line().map_or(in_turn, Pass::Profile));
        }
        let mut code = program.code();
        match code.peek() {
            Some(b'%') => return self.percent_sign().map_err(Refusal::for_good),
            Some(_) => self.phase = Phase::Running,
            None => {}
        }
        if let Some(control) = Control::parse(code, executor)? {
            return self.run_control(control).map_err(Refusal::for_good);
        }
        self.has_blocks |= code.peek().is_some();
        if let Some(doubt) = program.doubt() {
            executor.emit(Action::Warning(doubt.into()))?;
        }
        let mut is_governed = false;
        while dialect.is_fanuc_style()
            && let Some(statement) =
                Statement::parse(&mut code, Calculator::new(executor, dialect))?
        {
            match statement {
                Statement::If(true) => is_governed = true,
                statement => return self.run_statement(statement).map_err(Refusal::for_good),
            }
        }
        self.block.parse(code, executor, &executor.vocabulary)?;
        if executor.asks_for_worn_tool(&self.block)? {
            let source = &mut self.flow.program.source;
            return source.jump(source.this_line());
        }
        if !self.block.assignments.is_empty() {
            let comment = program.comments().last().unwrap_or_default();
            executor.assign_all(&mut self.block.assignments, comment)?;
        }
        program
            .comments()
            .try_for_each(|comment| executor.run_comment(comment))?;
        if self.block.codes.once == Some(OnceCode::Act(Act::Engrave)) {
            self.block.text = printable(program.comments().next().unwrap_or_default());
        }
        if is_governed {
            self.flow.note_decision();
        }
        if (dialect.is_fanuc_style() || self.executor.is_tracing())
            && self.executor.take_corner(&mut self.block)?
        {
            self.look_round_corner()?;
        }
        if self.executor.takes_vectors(&self.block) {
            self.look_along_vectors()?;
        }
        let continuation = self.executor.run(&mut self.block)?;
        self.follow(continuation)
    }

    fn run_control(&mut self, control: Control) -> Outcome {
        let is_next_program =
            control.keyword == Keyword::Program && self.has_blocks && self.flow.depth() == 0;
        if is_next_program && self.executor.vocabulary.dialect.is_fanuc_style() {
            return self.end(Some(
                "the program ends where the next one begins, with no M2 or M30",
            ));
        }
        self.flow.run(control, &mut self.executor)
    }

    fn run_statement(&mut self, statement: Statement) -> Outcome {
        let (flow, executor) = (&mut self.flow, &mut self.executor);
        flow.note_decision();
        match statement {
            Statement::Goto(number) => flow.go_to(number, executor),
            Statement::While { label, holds } => flow.begin_pass(label, holds, executor),
            Statement::End(label) => flow.repeat_loop(label, executor),
            Statement::Print(text) => executor.emit(Action::Message(text)),
            Statement::If(_) | Statement::Nothing => Ok(()),
        }
    }

    pub(super) fn finish_line(&mut self) -> Outcome {
        self.phase = Phase::Running;
        if let Changer::Due(tool) = self.executor.changer
            && let Some(file) = self.executor.language.tool_change.clone()
        {
            self.in_changer = Some((self.flow.depth(), Box::new(self.block.clone())));
            self.executor.enter_changer(tool)?;
            return self
                .flow
                .enter_changer(file, tool, &mut self.executor)
                .map_err(Refusal::for_good);
        }
        let continuation = self.executor.resume(&mut self.block)?;
        self.follow(continuation)
    }

    #[cold]
    fn leave_changer(&mut self, block: Block) -> Outcome {
        (self.executor).begin_line(self.flow.line(), self.flow.main_place().lines_before);
        self.block = block;
        self.executor.leave_changer()?;
        self.finish_line()
    }

    /// What would end a program only ends the macro of a tool change. True if it has.
    fn ends_changer(&mut self) -> Outcome<bool> {
        let Some((depth, _)) = self.in_changer else {
            return Ok(false);
        };
        self.flow.unwind(depth, &mut self.executor).map(|()| true)
    }

    #[inline]
    fn follow(&mut self, continuation: Continuation) -> Outcome {
        match continuation {
            Continuation::NextLine => {}
            Continuation::Resume => self.phase = Phase::InToolChange,
            Continuation::Call => {
                let call = self.block.call.take().unwrap_or_default();
                self.flow.call(*call, &mut self.executor)?
            }
            Continuation::Profile => self.run_profile_cycle()?,
            Continuation::Return(to)
                if self
                    .flow
                    .leave_numbered(to, &mut self.executor)
                    .map_err(Refusal::for_good)? => {}
            Continuation::Return(_) => self.end(Some(
                "M99 in the main program ends it here, and does not repeat it",
            ))?,
            Continuation::End if self.ends_changer()? => {}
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
        if matches!(self.phase, Phase::Leader) || self.ends_changer()? {
            return Ok(());
        }
        self.flow.check_finished()?;
        let more = self.flow.program.skip_to_code().unwrap_or(true);
        self.end(more.then_some(
            "the program ends at this `%` with no M2 or M30, and the lines after it are not run",
        ))
    }

    fn end_of_file(&mut self) -> Outcome {
        if self.ends_changer()? {
            return Ok(());
        }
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
        if self.executor.state.variables.fanuc.modal_call.is_some() {
            refuse!(
                "G66 would call its macro at the next line that is typed",
                "use it in a program, or call the macro with G65"
            );
        }
        if self.executor.state.modes.tilt.c_axis.is_some() {
            refuse!(
                "G12.1 and G7.1 do not last from one typed line to the next",
                "use them in a program, not in MDI"
            );
        }
        self.executor.settle();
        self.phase = Phase::Ended;
        self.executor.conclude_bar()
    }

    fn end(&mut self, warning: Option<&str>) -> Outcome {
        self.phase = Phase::Ended;
        if let Some(warning) = warning {
            self.executor.emit(Action::Warning(warning.into()))?;
        }
        self.executor.end_program()
    }
}
