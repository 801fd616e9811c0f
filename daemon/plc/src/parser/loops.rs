//! Reading FOR, WHILE and REPEAT.
//!
//! Each further pass is paid for from an allowance of steps. A FOR whose passes can be counted here
//! has its own, of just that size. All other loops share what the budget leaves.

use motiond_rt_core::plc::{Cell, Instruction, Kind, Op, Place, Word};

use super::Parser;
use crate::emitter::Skip;
use crate::location::Term;
use crate::operators::{binary, unary};
use crate::scope::{Allowance, Leaving};
use crate::value::Value;
use crate::{Outcome, refuse};

impl Parser<'_> {
    pub fn iteration(&mut self) -> Outcome {
        let (token, head) = (self.take(), self.emitter.program.code.len());
        let place = token.place;
        if token.is("FOR") {
            return self.counted(place);
        }
        let (word, mut exits) = (token.text.to_ascii_uppercase(), Vec::new());
        if token.is("WHILE") {
            let condition = self.expression_of(Kind::Bool)?;
            self.expect("DO")?;
            exits.push(self.emitter.skip_unless(&condition.node)?);
            exits.extend(self.pass()?);
        } else {
            exits.extend(self.pass()?);
            self.expect("UNTIL")?;
            let goes_on = unary("NOT", self.expression_of(Kind::Bool)?, place)?;
            exits.push(self.emitter.skip_unless(&goes_on.node)?);
            self.eat(";");
        }
        let left = self.shared_allowance()?;
        self.lead_back(head, left, exits, place)?;
        self.close(&word, place)
    }

    /// It is a keyword only inside a loop, and where no variable has that name.
    pub fn is_at_until(&self) -> bool {
        self.peek().is("UNTIL") && !self.frame.loops.is_empty() && !self.is_variable("UNTIL")
    }

    /// EXIT or CONTINUE.
    pub fn leave_pass(&mut self) -> Outcome {
        let (token, skip) = (self.take(), self.emitter.skip()?);
        match self.frame.loops.last_mut() {
            Some(leaving) if token.is("EXIT") => leaving.exits.push(skip),
            Some(leaving) => leaving.continues.push(skip),
            None => {
                return refuse(
                    token.place,
                    format!("`{}` is in no loop; use RETURN", token.text),
                );
            }
        }
        self.expect_semicolon()
    }

    /// Reads a loop's statements, and returns its EXITs.
    fn pass(&mut self) -> Outcome<Vec<Skip>> {
        let place = self.emitter.place;
        self.frame.loops.push(Leaving::default());
        self.statements()?;
        let leaving = self.frame.loops.pop().unwrap_or_default();
        self.emitter.land_all(leaving.continues);
        self.emitter.place = place;
        Ok(leaving.exits)
    }

    fn shared_allowance(&mut self) -> Outcome<Cell> {
        let allowance = match self.allowance {
            Some(allowance) => allowance,
            None => self.new_allowance()?,
        };
        Ok(self.allowance.insert(allowance).left)
    }

    fn new_allowance(&mut self) -> Outcome<Allowance> {
        let (left, steps) = (self.emitter.new_cell(0)?, self.emitter.new_cell(0)?);
        Ok(Allowance { left, steps })
    }

    /// Ends the loop that begins at the instruction `head`. Returns the steps of one pass.
    fn lead_back(
        &mut self,
        head: usize,
        allowance: Cell,
        exits: Vec<Skip>,
        place: Place,
    ) -> Outcome<Word> {
        let (steps, count) = (
            self.emitter.new_cell(0)?,
            self.emitter.program.code.len() - head,
        );
        self.emitter.push(
            Instruction::Loop {
                allowance,
                steps,
                count: count as u16,
            },
            place,
        )?;
        self.emitter.land_all(exits);
        self.spend(count / 4)?;
        let pass = self.emitter.program.worst_case_from(head).into();
        self.emitter.program.initial[usize::from(steps)] = pass;
        Ok(pass)
    }

    /// The end and the step are worked out once. The counter is compared before it wraps, so a loop
    /// may run to the end of its type.
    fn counted(&mut self, place: Place) -> Outcome {
        let (at, counter) = (self.peek().place, self.destination()?);
        let Some(kind) = counter
            .ty
            .kind()
            .filter(|it| it.is_integer() && counter.bit.is_none())
        else {
            return refuse(
                at,
                format!(
                    "FOR counts with an integer, not {}; use WHILE",
                    Term::At(counter).ty()
                ),
            );
        };
        let counter = self.pin(counter)?;
        self.expect(":=")?;
        let first = self.loop_value(kind)?;
        self.expect("TO")?;
        let last = self.loop_value(kind)?;
        let step = match self.eat("BY") {
            true => self.loop_value(Kind::Lint)?,
            false => Value::constant(Kind::Lint, 1),
        };
        if step.word() == Some(0) {
            return refuse(
                place,
                "this FOR would never end; count BY another number than 0",
            );
        }
        self.expect("DO")?;
        let is_within = |value: Value| {
            let [up, down] = ["<=", ">="].map(|it| binary(it, value.clone(), last.clone(), place));
            binary(">", step.clone(), Value::constant(Kind::Lint, 0), place)?
                .choose(up?, down?, place)
        };
        let typed = |value: &Value| Term::Value(value.clone().seen_as(kind));
        // As `count - 1` may be, the first may be outside the counter's type.
        let wrapped = first.clone().then(Op::Wrap, kind, place)?;
        self.assign(&counter, typed(&wrapped), place)?;
        let mut exits = vec![self.emitter.skip_unless(&is_within(first.clone())?.node)?];
        if first.word().is_none() {
            let is_reached = is_within(wrapped.seen_as(Kind::Lint))?;
            exits.push(self.emitter.skip_unless(&is_reached.node)?);
        }
        let own = self.new_allowance()?;
        self.emitter.push(
            Instruction::Allow {
                allowance: own.left,
                steps: own.steps,
            },
            place,
        )?;

        let (head, writes) = (self.emitter.program.code.len(), self.written.len());
        exits.extend(self.pass()?);
        let is_disturbed = self.written[writes..]
            .iter()
            .any(|it| it.0 == counter.cell.into());
        let now = self.value_of(Term::At(counter.clone()), place)?;
        let next = self.worked_out(now.with(Op::Add, Kind::Lint, step.clone(), place)?)?;
        let wrapped = next.clone().then(Op::Wrap, kind, place)?;
        self.assign(&counter, typed(&wrapped), place)?;
        exits.push(self.emitter.skip_unless(&is_within(next)?.node)?);

        match [first, last, step].map(|it| it.word().map(i128::from)) {
            [Some(first), Some(last), Some(step)] if !is_disturbed => {
                let pass = self.lead_back(head, own.left, exits, place)?;
                let steps = ((last - first) / step).max(0) * i128::from(pass);
                self.emitter.program.initial[usize::from(own.steps)] =
                    steps.min(u32::MAX.into()) as Word;
            }
            _ => {
                let left = self.shared_allowance()?;
                self.lead_back(head, left, exits, place)?;
            }
        }
        self.close("FOR", place)
    }

    /// As a LINT. An end such as `count - 1` may lie outside an unsigned counter's type.
    fn loop_value(&mut self, kind: Kind) -> Outcome<Value> {
        let (place, value) = (self.peek().place, self.expression()?);
        let is_variable = value.kind.is_integer() && !value.is_literal;
        let fitted = value.clone().stored_as(kind, place)?;
        let value = if is_variable && value.kind.bits() <= kind.bits() {
            value
        } else {
            fitted
        };
        self.worked_out(value.seen_as(Kind::Lint))
    }
}
