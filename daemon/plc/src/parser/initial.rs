//! Reading initial values.

use motiond_rt_core::plc::{Kind, Word, text};

use super::calls::parameter;
use super::{Parser, is_name};
use crate::location::{Location, Permission, Term};
use crate::types::{Role, Type};
use crate::{Outcome, literal, refuse};

impl Parser<'_> {
    /// Reads an initial value into its cells. What it leaves out stays as it is.
    pub fn initial(&mut self, ty: &Type, cells: &mut [Word]) -> Outcome {
        let place = self.peek().place;
        self.nested(|parser| match ty {
            Type::Plain(_) | Type::Enumeration(_) => parser.constant_of(ty).map(|it| cells[0] = it),
            Type::Array(_) if parser.peek().is("[") => parser.initial_elements(ty, cells),
            Type::Record(record) if parser.peek().is("(") => parser.list(|parser| {
                let member = parameter(record, parser.name("a member's name")?, false)?;
                if member.role == Role::InOut {
                    return refuse(place, format!("`{}` is given in each call", member.name));
                }
                parser.expect(":=")?;
                parser.initial(&member.ty, &mut cells[member.offset..][..member.ty.cells()])
            }),
            _ => {
                let Term::At(
                    from @ Location {
                        access: Permission::Constant,
                        offset: None,
                        ..
                    },
                ) = parser.term()?
                else {
                    return refuse(
                        place,
                        format!("this must be a constant {ty}, like 'text', [1, 2] or (a := 1)"),
                    );
                };
                let row = &parser.emitter.program.initial[from.cell.into()..];
                match (ty, &from.ty) {
                    (&Type::Text(capacity), Type::Text(_)) => {
                        let text = String::from_iter(text::characters(row));
                        cells.copy_from_slice(&text::encode(&text, capacity));
                    }
                    _ if *ty == from.ty => cells.copy_from_slice(&row[..cells.len()]),
                    _ => return refuse(place, format!("{ty} is needed here, not {}", from.ty)),
                }
                Ok(())
            }
        })
    }

    /// `[1, 2, 3(0)]`. Several dimensions are one list, or a list of lists.
    fn initial_elements(&mut self, ty: &Type, cells: &mut [Word]) -> Outcome {
        self.expect("[")?;
        let (mut filled, mut element) = (0, ty);
        while let Type::Array(array) = element
            && (std::ptr::eq(element, ty) || !self.peek().is("["))
        {
            element = &array.element;
        }
        let size = element.cells();
        loop {
            let place = self.peek().place;
            let is_repeated = self.ahead(1).is("(") && !self.peek().is("(") && self.is_at_count();
            let count = if is_repeated { self.repeat_count()? } else { 1 };
            let Some(row) = cells[filled..]
                .get_mut(..count.saturating_mul(size))
                .filter(|_| count > 0)
            else {
                return refuse(place, format!("these are more values than {ty} holds"));
            };
            if !(is_repeated && self.peek().is(")")) {
                self.initial(element, &mut row[..size])?;
            }
            (1..count).for_each(|at| row.copy_within(..size, at * size));
            filled += row.len();
            if is_repeated {
                self.expect(")")?;
            }
            if !self.eat(",") {
                return self.expect("]");
            }
        }
    }

    /// A number or a constant, and no function.
    fn is_at_count(&self) -> bool {
        let name = self.peek().text;
        name.starts_with(|it: char| it.is_ascii_digit()) || self.is_variable(name)
    }

    fn repeat_count(&mut self) -> Outcome<usize> {
        let token = self.peek();
        let value = match is_name(token) {
            true => self.path().and_then(|it| self.value_of(it, token.place))?,
            false => literal::read(self.take())?,
        };
        self.expect("(")?;
        let count = value.stored_as(Kind::Udint, token.place)?.word();
        Ok(count.map_or(usize::MAX, |it| it as usize))
    }
}
