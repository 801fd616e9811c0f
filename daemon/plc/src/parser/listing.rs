//! Every value that has a name, for watching and for storing.

use motiond_rt_core::plc::{Block, Cell};

use super::Parser;
use crate::types::{Body, Role, Type};
use crate::{Entry, Outcome};

/// What a part takes over from the whole.
#[derive(Clone, Copy)]
pub struct Traits {
    pub role: Role,
    pub is_retained: bool,
}

impl Parser<'_> {
    /// With no `name`, a record's members go by their own.
    pub fn enlist(&mut self, name: &str, ty: &Type, cell: usize, traits: Traits) -> Outcome {
        self.spend(1 + name.len() / 16)?;
        match ty {
            Type::Array(array) => (0..array.count).try_for_each(|at| {
                let index = array.low + at as i64;
                let name = match name.strip_suffix(']') {
                    Some(open) => format!("{open},{index}]"),
                    None => format!("{name}[{index}]"),
                };
                self.enlist(
                    &name,
                    &array.element,
                    cell + at * array.element.cells(),
                    traits,
                )
            }),
            Type::Record(record) => {
                // A time that began in another run, or a move, means nothing after a restart.
                let is_fleeting = matches!(
                    record.body,
                    Body::Native { .. }
                        | Body::Standard(Block::Ton | Block::Tof | Block::Tp | Block::Blink, _)
                );
                let is_written = matches!(record.body, Body::None | Body::Written(..));
                for member in record.members.iter().filter(|it| it.role != Role::InOut) {
                    let is_kept = !is_fleeting && member.role != Role::Temporary;
                    let traits = Traits {
                        role: if is_written { Role::Local } else { member.role },
                        is_retained: (traits.is_retained || member.is_retained) && is_kept,
                    };
                    let dot = if name.is_empty() { "" } else { "." };
                    let name = format!("{name}{dot}{}", member.name);
                    self.enlist(&name, &member.ty, cell + member.offset, traits)?;
                }
                Ok(())
            }
            _ if traits.role == Role::Memory && !traits.is_retained => Ok(()),
            _ => {
                let entry = Entry::of(name.into(), ty, cell as Cell).map(|mut entry| {
                    entry.variable.is_own = !matches!(traits.role, Role::Output | Role::Memory);
                    entry.is_retained = traits.is_retained;
                    entry.is_hidden = traits.role == Role::Memory;
                    entry
                });
                self.scope.entries.extend(entry);
                Ok(())
            }
        }
    }
}
