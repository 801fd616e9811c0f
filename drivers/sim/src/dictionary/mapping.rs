//! PDO mapping and assignment.
//!
//! As on real devices, a list can be changed only while its count, subindex 0, is 0.

use motiond_config::esi::{Description, Pdo, Role, Usage};

use super::Cells;
use crate::codes::Abort;
use crate::drive::Object;
use crate::esc::Channel;

const FIRST_ASSIGNMENT: u16 = 0x1C10;
/// The entries that a free PDO takes where no dictionary says.
const USUAL_ENTRIES: usize = 8;

/// An object that is a list: a PDO's entries, or a sync manager's PDOs.
struct List {
    index: u16,
    is_fixed: bool,
    is_output: bool,
    count: usize,
    /// All that it can hold, in use or not.
    items: Vec<u32>,
}

/// An entry's place in the chip's memory.
#[derive(Clone, Copy)]
pub struct Field {
    pub index: u16,
    pub sub: u8,
    /// In bits, from address 0.
    pub at: usize,
    pub bits: usize,
    pub is_output: bool,
    pub pdo: u16,
    pub role: Option<Role>,
    /// The axis that holds its value, and as what.
    pub home: Option<(usize, Object)>,
}

pub struct Mapping {
    described: Vec<Pdo>,
    /// In the order of `described`.
    pdos: Vec<List>,
    /// With the most bytes that their buffers take, in the order of `buffers`.
    assignments: Vec<(List, usize)>,
    /// The process data, as last laid out.
    pub fields: Vec<Field>,
    pub buffers: Vec<Channel>,
}

impl List {
    fn used(&self) -> &[u32] {
        &self.items[..self.count]
    }

    fn write(
        &mut self,
        sub: u8,
        value: u32,
        check: impl Fn(&[u32]) -> Result<(), Abort>,
    ) -> Result<(), Abort> {
        match usize::from(sub).checked_sub(1) {
            _ if self.is_fixed => return Err(Abort::ReadOnly),
            None => {
                let used = self.items.get(..value as usize).ok_or(Abort::PdoTooLong)?;
                check(used)?;
                self.count = used.len();
            }
            Some(_) if self.count != 0 => return Err(Abort::CountNotZero),
            Some(n) => {
                if value != 0 {
                    check(&[value])?;
                }
                *self.items.get_mut(n).ok_or(Abort::NoSubindex)? = value;
            }
        }
        Ok(())
    }
}

impl Mapping {
    pub(super) fn new(device: &Description, cells: &Cells) -> Self {
        let coe = device.coe.clone().unwrap_or_default();
        let list = |index, (is_fixed, is_output), mut items: Vec<u32>, usual: usize| {
            let (count, listed) = (
                items.len(),
                cells.range((index, 1)..=(index, u8::MAX)).count(),
            );
            let room = if listed > 0 { listed } else { usual };
            items.resize(if is_fixed { count } else { room.max(count) }, 0);
            List {
                index,
                is_fixed,
                is_output,
                count,
                items,
            }
        };
        let pdos = Vec::from_iter(device.pdos.iter().map(|pdo| {
            let entries = pdo.entries.iter().map(|it| {
                u32::from(it.index) << 16
                    | u32::from(it.subindex) << 8
                    | u32::from(it.bits.min(255))
            });
            list(
                pdo.index,
                (pdo.is_fixed || !coe.can_map, pdo.is_output),
                entries.collect(),
                USUAL_ENTRIES,
            )
        }));
        let (mut assignments, mut buffers) = (Vec::new(), Vec::new());
        for (it, number) in device.sync_managers.iter().zip(0_u8..) {
            if matches!(it.usage, Usage::Outputs | Usage::Inputs) {
                let is_output = it.usage == Usage::Outputs;
                let assigned = device
                    .pdos
                    .iter()
                    .filter(|pdo| pdo.sync_manager == Some(number));
                let items = assigned.map(|pdo| pdo.index.into()).take(255).collect();
                let (index, offered) = (
                    FIRST_ASSIGNMENT + u16::from(number),
                    device.pdos(is_output).count(),
                );
                let list = list(index, (!coe.can_assign, is_output), items, offered.min(255));
                assignments.push((list, it.max_size.map_or(usize::MAX, usize::from)));
                buffers.push(Channel::of(number.into(), it));
            }
        }
        let widest = pdos.iter().map(|pdo| pdo.items.len()).max().unwrap_or(0);
        let most: usize = assignments
            .iter()
            .map(|(list, _)| list.items.len() * widest)
            .sum();
        let mut mapping = Self {
            described: device.pdos.clone(),
            fields: Vec::with_capacity(most),
            pdos,
            assignments,
            buffers,
        };
        mapping.lay_out(cells);
        mapping
    }

    /// An item and its bytes. `None` if the object is not one of its lists.
    pub(super) fn read(&self, index: u16, sub: u8) -> Option<Result<(u32, usize), Abort>> {
        let assignments = self.assignments.iter().map(|(list, _)| (list, 2));
        let mut lists = self.pdos.iter().map(|list| (list, 4)).chain(assignments);
        let (list, size) = lists.find(|(list, _)| list.index == index)?;
        Some(match usize::from(sub).checked_sub(1) {
            None => Ok((list.count as u32, 1)),
            Some(n) => (list.items.get(n).map(|&item| (item, size))).ok_or(Abort::NoSubindex),
        })
    }

    pub(super) fn write(
        &mut self,
        index: u16,
        sub: u8,
        value: u32,
        cells: &Cells,
    ) -> Result<(), Abort> {
        if let Some((list, _)) = self
            .assignments
            .iter_mut()
            .find(|(list, _)| list.index == index)
        {
            let is_output = list.is_output;
            let find = |item: &u32| {
                let is_it =
                    |pdo: &&Pdo| (u32::from(pdo.index), pdo.is_output) == (*item, is_output);
                self.described.iter().find(is_it).ok_or(Abort::OutOfRange)
            };
            return list.write(sub, value, |items| {
                items.iter().try_for_each(|item| {
                    let pdo = find(item)?;
                    let clashes = items
                        .iter()
                        .flat_map(find)
                        .any(|other| pdo.clashes_with(other));
                    (!clashes).then_some(()).ok_or(Abort::Incompatible)
                })
            });
        }
        let pdo = self
            .pdos
            .iter_mut()
            .find(|pdo| pdo.index == index)
            .ok_or(Abort::NoObject)?;
        let way = usize::from(pdo.is_output);
        let can_map = |&entry: &u32| {
            let (index, sub, bits) = unpack(entry);
            // The indices of the data types stand for padding.
            let cell = cells
                .get(&(index, sub))
                .filter(|cell| cell.is_mappable[way]);
            bits > 0 && index <= 7 || cell.is_some_and(|cell| cell.bits == bits)
        };
        pdo.write(sub, value, |entries| {
            entries
                .iter()
                .all(can_map)
                .then_some(())
                .ok_or(Abort::NotMappable)
        })
    }

    pub(super) fn lay_out(&mut self, cells: &Cells) {
        self.fields.clear();
        for ((assignment, _), buffer) in self.assignments.iter().zip(&mut self.buffers) {
            let mut at = 8 * buffer.start;
            for &item in assignment.used() {
                let mut pdos = self.pdos.iter().zip(&self.described);
                let Some((pdo, described)) = pdos.find(|(pdo, _)| u32::from(pdo.index) == item)
                else {
                    continue;
                };
                for (n, &entry) in pdo.used().iter().enumerate() {
                    let (index, sub, bits) = unpack(entry);
                    let known = described
                        .entries
                        .get(n)
                        .filter(|it| (it.index, it.subindex) == (index, sub));
                    // An entry of over 255 bits is mapped in pieces, which come to the same.
                    let bits = known
                        .filter(|it| it.bits > 255)
                        .map_or(bits, |it| it.bits.into());
                    self.fields.push(Field {
                        index,
                        sub,
                        at,
                        bits,
                        is_output: pdo.is_output,
                        pdo: pdo.index,
                        role: known.and_then(|it| it.role),
                        home: cells.get(&(index, sub)).and_then(|cell| cell.home),
                    });
                    at += bits;
                }
            }
            buffer.len = at.div_ceil(8) - buffer.start;
        }
    }

    /// A buffer that its PDOs overfill.
    pub fn overfull(&self) -> Option<Channel> {
        let mut sizes = self.buffers.iter().zip(&self.assignments);
        sizes
            .find(|(buffer, (_, most))| buffer.len > *most)
            .map(|(buffer, _)| *buffer)
    }
}

fn unpack(entry: u32) -> (u16, u8, usize) {
    (
        (entry >> 16) as u16,
        (entry >> 8) as u8,
        (entry as u8).into(),
    )
}
