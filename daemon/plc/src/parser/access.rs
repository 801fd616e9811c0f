//! Getting at the value in a location.

use motiond_rt_core::plc::{Cell, Kind, Op, Place};

use super::Parser;
use crate::location::{Location, Permission, Term};
use crate::types::{Body, Constant, Role, Shape, Type};
use crate::value::Value;
use crate::{Outcome, refuse};

impl Parser<'_> {
    pub fn allocate(&mut self, shape: &Shape) -> Outcome<Location> {
        let cell = self.emitter.new_row(&shape.initial)?;
        Ok(Location::new(shape.ty.clone(), cell, Permission::Write))
    }

    pub fn constant(&mut self, shape: &Shape) -> Outcome<Constant> {
        self.spend(shape.initial.len())?;
        let word = match shape.ty.kind() {
            Some(_) => shape.initial[0],
            None => self.emitter.constant(&shape.initial)?.into(),
        };
        let ty = shape.ty.clone();
        Ok(Constant { ty, word })
    }

    /// The one value that it stands for.
    pub fn value_of(&self, term: Term, place: Place) -> Outcome<Value> {
        let location = match term {
            Term::Value(value) => return Ok(value),
            Term::At(location) => location,
        };
        let Some(kind) = location.ty.kind() else {
            return refuse(place, self.not_single(&location.ty, place));
        };
        let mut value = match location.offset {
            Some(offset) => offset.cells_beyond(location.cell, kind, place)?,
            None if location.access == Permission::Constant => Value::constant(
                kind,
                self.emitter.program.initial[usize::from(location.cell)],
            ),
            None => Value::cell(kind, location.cell),
        };
        if let Some(setup) = location.setup {
            value = value.after(setup);
        }
        let Some(bit) = location.bit else {
            return Ok(value.among(location.ty.enumeration()));
        };
        let mask = Value::constant(Kind::Lint, 1 << bit);
        (value.with(Op::And, Kind::Lint, mask, place)?).converted(Kind::Bool, place)
    }

    fn not_single(&self, ty: &Type, place: Place) -> String {
        let token = self.tokens.iter().find(|it| it.place == place);
        let name = token
            .filter(|it| super::is_name(**it))
            .map_or("it", |it| it.text);
        match ty {
            Type::Record(it) if it.body != Body::None => {
                let output = it.members.iter().find(|it| it.role == Role::Output);
                let output = output.map_or("OUTPUT", |it| &it.name);
                format!("`{name}` is a {ty}; call it as {name}(...), and read {name}.{output}")
            }
            Type::Record(it) => {
                format!(
                    "one value is needed here, not a whole {ty}; it has {}",
                    it.names(&[Role::Local])
                )
            }
            Type::Text(_) => "a STRING cannot stand here; join strings with CONCAT(), and convert \
                              one as with STRING_TO_INT()"
                .into(),
            _ => format!("one value is needed here, not a whole {ty}; add an index"),
        }
    }

    /// Runs its setup and works out its index, so that it stays one place however often it is used.
    pub fn pin(&mut self, mut location: Location) -> Outcome<Location> {
        if let Some(setup) = location.setup.take() {
            self.emitter.insert(&setup)?;
        }
        location.offset = location.offset.map(|it| self.worked_out(it)).transpose()?;
        Ok(location)
    }

    /// The first cell of its value, which is fetched if its place is known only in the scan.
    pub fn fetch(&mut self, location: &Location) -> Outcome<Cell> {
        if let Some(setup) = &location.setup {
            self.emitter.insert(setup)?;
        }
        let Some(offset) = &location.offset else {
            return Ok(location.cell);
        };
        let copy = self.twin_of(location)?;
        (self.emitter).load_row(location.cell, &offset.node, location.ty.cells(), copy)?;
        Ok(copy)
    }

    /// New cells that begin as its own do, which gives the strings among them their capacities.
    pub fn twin_of(&mut self, location: &Location) -> Outcome<Cell> {
        let initial = &self.emitter.program.initial[location.cell.into()..];
        let initial = initial[..location.ty.cells()].to_vec();
        self.emitter.new_row(&initial)
    }
}
