//! PDO mapping and assignment, for one direction.
//!
//! As on real drives, a list can be changed only while its count, subindex 0, is 0.

use super::model::{Model, PdoPreset};
use super::objects::{self, Access, Object, Value, Values};
use crate::bytes::{put_sized, sized_at};
use crate::codes::Abort;
use crate::sii;

const MAX_ENTRIES: usize = 16;
const MAX_PDOS: usize = 4;

/// An object that is a list: a PDO's entries, or a sync manager's PDOs.
struct List {
    index: u16,
    fixed: bool,
    /// Bytes in an item.
    size: usize,
    count: usize,
    /// All that it can hold, in use or not.
    items: Vec<u32>,
}

impl List {
    fn new(index: u16, size: usize, capacity: usize, used: &[u32]) -> Self {
        let mut items = used.to_vec();
        items.resize(capacity, 0);
        Self {
            index,
            fixed: false,
            size,
            count: used.len(),
            items,
        }
    }

    fn used(&self) -> &[u32] {
        &self.items[..self.count]
    }

    fn read(&self, sub: u8) -> Result<Value, Abort> {
        let (value, size) = match usize::from(sub).checked_sub(1) {
            None => (self.count as u32, 1),
            Some(n) => (*self.items.get(n).ok_or(Abort::NoSubindex)?, self.size),
        };
        Ok(Value::Number { value, size })
    }

    fn write(
        &mut self,
        sub: u8,
        value: u32,
        check: impl Fn(u32) -> Result<(), Abort>,
    ) -> Result<(), Abort> {
        match usize::from(sub).checked_sub(1) {
            _ if self.fixed => return Err(Abort::ReadOnly),
            None => {
                let used = self.items.get(..value as usize).ok_or(Abort::PdoTooLong)?;
                used.iter().try_for_each(|&item| check(item))?;
                self.count = used.len();
            }
            Some(_) if self.count != 0 => return Err(Abort::CountNotZero),
            Some(n) => {
                if value != 0 {
                    check(value)?;
                }
                *self.items.get_mut(n).ok_or(Abort::NoSubindex)? = value;
            }
        }
        Ok(())
    }
}

/// A place in the process data. Padding has no object.
#[derive(Clone, Copy)]
struct Field {
    object: Option<Object>,
    size: usize,
}

impl Field {
    fn parse(entry: u32, access: Access) -> Result<Self, Abort> {
        let (index, sub, bits) = ((entry >> 16) as u16, (entry >> 8) as u8, entry as u8);
        let size = usize::from(bits / 8);
        match objects::find(index, sub) {
            _ if !matches!(bits, 8 | 16 | 32) => Err(Abort::NotMappable),
            // The indices of the data types stand for padding.
            None if index <= 7 => Ok(Self { object: None, size }),
            Some(found) if found.access == access && found.size == size => {
                let object = Some(found.object);
                Ok(Self { object, size })
            }
            _ => Err(Abort::NotMappable),
        }
    }
}

pub struct Mapping {
    access: Access,
    assignment: List,
    pdos: Vec<List>,
    /// The process data, as last laid out.
    fields: heapless::Vec<Field, { MAX_PDOS * MAX_ENTRIES }>,
}

impl Mapping {
    pub fn new(index: u16, access: Access, presets: &[PdoPreset], model: &Model) -> Self {
        let pdo = |preset: &PdoPreset| List {
            fixed: preset.fixed,
            ..List::new(preset.index, 4, model.max_entries, preset.entries)
        };
        let mut mapping = Self {
            access,
            assignment: List::new(index, 2, model.max_assigned, &[presets[0].index.into()]),
            pdos: presets.iter().map(pdo).collect(),
            fields: heapless::Vec::new(),
        };
        mapping.lay_out();
        mapping
    }

    /// None if the object is not one of its lists.
    pub fn read(&self, index: u16, sub: u8) -> Option<Result<Value, Abort>> {
        let mut lists = self.pdos.iter().chain([&self.assignment]);
        Some(lists.find(|list| list.index == index)?.read(sub))
    }

    /// None if the object is not one of its lists.
    pub fn write(&mut self, index: u16, sub: u8, value: u32) -> Option<Result<(), Abort>> {
        if index == self.assignment.index {
            let exists = |item| find(&self.pdos, item).map(drop).ok_or(Abort::OutOfRange);
            return Some(self.assignment.write(sub, value, exists));
        }
        let pdo = self.pdos.iter_mut().find(|pdo| pdo.index == index)?;
        Some(pdo.write(sub, value, |entry| {
            Field::parse(entry, self.access).map(drop)
        }))
    }

    pub fn lay_out(&mut self) {
        let assigned = self.assignment.used().iter();
        let entries = assigned.filter_map(|&index| find(&self.pdos, index));
        let entries = entries.flat_map(List::used).take(self.fields.capacity());
        self.fields =
            (entries.filter_map(|&entry| Field::parse(entry, self.access).ok())).collect();
    }

    /// Bytes of process data.
    pub fn size(&self) -> usize {
        self.fields.iter().map(|field| field.size).sum()
    }

    pub fn unpack(&self, buffer: &[u8], values: &mut Values) {
        let mut at = 0;
        for field in &self.fields {
            if let Some(object) = field.object {
                values[object] = sized_at(buffer, at, field.size);
            }
            at += field.size;
        }
    }

    pub fn pack(&self, buffer: &mut [u8], values: &Values) {
        let mut at = 0;
        for field in &self.fields {
            let value = field.object.map_or(0, |object| values[object]);
            put_sized(buffer, at, field.size, value);
            at += field.size;
        }
    }

    pub fn describe(&self) -> Vec<sii::Pdo> {
        let describe = |pdo: &List| sii::Pdo {
            index: pdo.index,
            assigned: self.assignment.used().contains(&pdo.index.into()),
            entries: pdo.used().to_vec(),
        };
        let filled = self.pdos.iter().filter(|pdo| pdo.count > 0);
        filled.map(describe).collect()
    }
}

fn find(pdos: &[List], index: u32) -> Option<&List> {
    pdos.iter().find(|pdo| u32::from(pdo.index) == index)
}
