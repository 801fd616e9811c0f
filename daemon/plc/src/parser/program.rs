//! The whole: what is declared, which programs run, and what a scan may take.

use std::collections::HashMap;
use std::rc::Rc;

use motiond_rt_core::plc::{Instruction, Place};

use super::Parser;
use super::listing::Traits;
use crate::location::{Location, Term};
use crate::outline::Definition;
use crate::types::{Body, Record, Role, Shape, Type};
use crate::{Build, Outcome, refuse};

/// The names that other systems give to the program that their task calls.
const MAIN: [&str; 2] = ["MAIN", "PLC_PRG"];

impl<'a> Parser<'a> {
    pub fn program(mut self) -> Outcome<Build> {
        self.outline_files()?;
        for it in self.outline.of_kind("TYPE") {
            self.defined(it, it.name)?;
        }
        (0..self.outline.globals.len()).try_for_each(|number| self.global(number))?;
        let roots = self.roots()?;
        for it in self.outline.of_kind("PROGRAM") {
            let is_first = roots.first().is_some_and(|root| root.start == it.start);
            self.instantiate(it, if is_first { "" } else { it.name.text })?;
        }
        for root in roots {
            let location = self.scope.programs[&root.name.text.to_lowercase()].clone();
            self.run_body(location, HashMap::new(), root.name.place)?;
        }
        if let Some(start) = self.outline.loose {
            self.loose_statements(start)?;
        }
        self.require_programs_run()?;
        self.settle_budget()?;
        let build = Build {
            program: self.emitter.program.clone(),
            bindings: self.scope.bindings.clone(),
            entries: std::mem::take(&mut self.scope.entries),
        };
        self.check_unused()?;
        Ok(build)
    }

    /// Whether a statement in another unit begins with its name and a bracket.
    pub fn is_called(&self, program: Definition) -> bool {
        let own = program.start..program.end;
        (self.tokens.windows(3).enumerate()).any(|(at, it)| {
            let is_call = it[2].is("(") && !it[0].is(".") && !own.contains(&at);
            is_call && it[1].text.to_lowercase() == program.name.text.to_lowercase()
        })
    }

    /// The programs that nothing calls run in the order of their files.
    fn roots(&mut self) -> Outcome<Vec<Definition<'a>>> {
        let mut roots = self.outline.of_kind("PROGRAM");
        self.spend(roots.len().saturating_sub(1) * self.tokens.len() / 16)?;
        roots.retain(|it| !self.is_called(*it));
        let main = roots.iter().find(|it| it.name.is_any(&MAIN));
        // Other systems would leave it out. Running it may be a wrong move, and so may not.
        if let Some((main, other)) =
            main.and_then(|main| Some((main, roots.iter().find(|it| it.start != main.start)?)))
        {
            let (name, main) = (other.name.text, main.name.text);
            return refuse(
                other.name.place,
                format!("nothing calls `{name}`; write `{name}();` in {main}, or remove it"),
            );
        }
        let has_none = self.outline.of_kind("PROGRAM").is_empty() && self.outline.loose.is_none();
        match self.outline.definitions.first() {
            Some(first) if has_none => refuse(
                first.name.place,
                "there is no PROGRAM to begin with; add one",
            ),
            _ => Ok(roots),
        }
    }

    /// What looked like a call of one may have been `LIMIT(`, or in a unit that nothing calls.
    fn require_programs_run(&mut self) -> Outcome {
        for program in self.outline.of_kind("PROGRAM") {
            let shape = self.defined(program, program.name)?;
            if !self.is_compiled(&shape) {
                let name = program.name.text;
                let advice = "call it from a program that runs, or give it a name of its own";
                let message = format!("nothing that runs calls `{name}`; {advice}");
                return refuse(program.name.place, message);
            }
        }
        Ok(())
    }

    /// Whether a call of this unit has been compiled.
    fn is_compiled(&self, unit: &Shape) -> bool {
        matches!(&unit.ty, Type::Record(it)
            if matches!(it.body, Body::Written(start, _) if self.outline.called.contains(&start)))
    }

    /// Its variables are listed under `prefix`.
    fn instantiate(&mut self, program: Definition<'a>, prefix: &str) -> Outcome {
        let shape = self.defined(program, program.name)?;
        self.emitter.place = program.name.place;
        let location = self.allocate(&shape)?;
        let (role, is_retained) = (Role::Local, false);
        self.enlist(
            prefix,
            &shape.ty,
            location.cell.into(),
            Traits { role, is_retained },
        )?;
        if let Type::Record(record) = &shape.ty {
            let members = (record.members.iter().filter(|it| it.role != Role::InOut))
                .map(|it| (it.name.to_lowercase(), Term::At(location.member(it))));
            for (key, term) in members.chain(
                record
                    .constants
                    .iter()
                    .map(|(key, it)| (key.clone(), it.into())),
            ) {
                match self.outline.global_names.get(&key) {
                    Some(None) => _ = self.scope.globals.entry(key).or_insert(term),
                    // Both would be listed, and stored, under one name.
                    Some(Some(number)) if prefix.is_empty() => {
                        let mut tokens = self.tokens[self.outline.globals[*number].1..].iter();
                        let name = tokens.find(|it| it.text.to_lowercase() == key);
                        return super::taken(name.copied().unwrap_or(program.name));
                    }
                    _ => {}
                }
            }
        }
        self.scope
            .programs
            .insert(program.name.text.to_lowercase(), location);
        Ok(())
    }

    fn loose_statements(&mut self, start: usize) -> Outcome {
        self.next = start;
        self.statements()?;
        if !self.is_at_boundary() {
            return self.unexpected("a statement");
        }
        let returns = std::mem::take(&mut self.frame.returns);
        self.emitter.land_all(returns);
        Ok(())
    }

    /// Loops of unknown length share the steps that the rest leaves.
    fn settle_budget(&mut self) -> Outcome {
        let (program, budget) = (&mut self.emitter.program, self.target.budget);
        if let Some(shared) = self.allowance {
            let (allowance, steps) = (shared.left, shared.steps);
            program
                .code
                .insert(0, Instruction::Allow { allowance, steps });
            program.places.insert(0, Place { line: 1, column: 1 });
            program.initial[usize::from(steps)] =
                budget.saturating_sub(program.worst_case()).into();
        }
        let worst_case = program.worst_case();
        if worst_case <= budget {
            return Ok(());
        }
        let costliest =
            (program.code.iter().zip(&program.places)).max_by_key(|it| program.cost(*it.0));
        let message = format!(
            "a scan may take {worst_case} steps, and the limit at this period is {budget}; \
             shorten the program, spread a loop over several scans, or lengthen `period` under [servo]"
        );
        refuse(costliest.map_or(Place::default(), |it| *it.1), message)
    }

    /// Compiles what nothing calls and throws it away, so that its errors show today.
    fn check_unused(&mut self) -> Outcome {
        let units = self
            .outline
            .definitions
            .clone()
            .into_iter()
            .filter(|it| it.keyword != "TYPE");
        let shapes = units.map(|it| Ok((it, self.defined(it, it.name)?)));
        let shapes: Vec<(Definition, Shape)> = shapes.collect::<Outcome<_>>()?;
        let kept = self.emitter.program.initial.len();
        for (unit, shape) in shapes {
            let Type::Record(record) = &shape.ty else {
                continue;
            };
            if self.is_compiled(&shape) {
                continue;
            }
            self.emitter.forget(kept);
            self.scope.bindings.retain(|it| usize::from(it.cell) < kept);
            self.emitter.place = unit.name.place;
            let (location, stand_ins) = (self.allocate(&shape)?, self.stand_ins(record)?);
            self.run_body(location, stand_ins, unit.name.place)?;
        }
        Ok(())
    }

    /// Something for each VAR_IN_OUT to stand for.
    fn stand_ins(&mut self, record: &Rc<Record>) -> Outcome<HashMap<String, Term>> {
        let members = record.members.iter().filter(|it| it.role == Role::InOut);
        let stand_in = |it: &crate::types::Member| {
            let (ty, initial) = (it.ty.clone(), vec![0; it.ty.cells()]);
            let location: Location = self.allocate(&Shape { ty, initial })?;
            Ok((it.name.to_lowercase(), Term::At(location)))
        };
        members.map(stand_in).collect()
    }
}
