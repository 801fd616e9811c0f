//! From typed values to instructions and cells.

use std::collections::HashMap;
use std::mem::{replace, take};

use motiond_rt_core::plc::{Cell, Instruction, Kind, LOADED, Op, Place, Program, Word};

use crate::value::{Fragment, Node};
use crate::{MAX_INSTRUCTIONS, Outcome, refuse};

/// The cells from there on are the control plane's.
const ROOM: usize = LOADED as usize;

#[derive(Default)]
pub struct Emitter {
    pub program: Program,
    /// The statement in hand.
    pub place: Place,
    constants: HashMap<Vec<Word>, Cell>,
    /// Cells for partial results, by their depth in the expression.
    scratch: Vec<Cell>,
}

/// A skip whose end is yet to come.
#[must_use]
pub struct Skip(usize);

/// What is put aside while a fragment is made.
pub struct Outer(Vec<Instruction>, Vec<Place>, Vec<Cell>, Place);

impl Emitter {
    pub fn new_cell(&mut self, initial: Word) -> Outcome<Cell> {
        self.new_row(&[initial])
    }

    /// Returns the first.
    pub fn new_row(&mut self, initial: &[Word]) -> Outcome<Cell> {
        let first = self.program.initial.len();
        self.require_room(first + initial.len().max(1))?;
        self.program.initial.extend(initial);
        Ok(first as Cell)
    }

    pub fn require_room(&self, cells: usize) -> Outcome {
        if cells <= ROOM {
            return Ok(());
        }
        let limit = format!("the limit of {} cells for variables and constants", ROOM);
        refuse(self.place, format!("the program is over {limit}"))
    }

    /// Cells that nothing writes.
    pub fn constant(&mut self, row: &[Word]) -> Outcome<Cell> {
        if let Some(&cell) = self.constants.get(row) {
            return Ok(cell);
        }
        let cell = self.new_row(row)?;
        self.constants.insert(row.to_vec(), cell);
        Ok(cell)
    }

    /// Drops all code, and the cells from `first` on.
    pub fn forget(&mut self, first: usize) {
        let mut initial = take(&mut self.program.initial);
        initial.truncate(first);
        *self = Self::default();
        self.program.initial = initial;
    }

    pub fn begin_fragment(&mut self) -> Outer {
        let Program { code, places, .. } = &mut self.program;
        Outer(
            take(code),
            take(places),
            take(&mut self.scratch),
            self.place,
        )
    }

    pub fn end_fragment(&mut self, outer: Outer, has_effects: bool) -> Fragment {
        let code = replace(&mut self.program.code, outer.0).into_iter();
        let code = code
            .zip(replace(&mut self.program.places, outer.1))
            .collect();
        (self.scratch, self.place) = (outer.2, outer.3);
        Fragment { code, has_effects }
    }

    pub fn insert(&mut self, fragment: &Fragment) -> Outcome {
        (fragment.code.iter()).try_for_each(|&(instruction, place)| self.push(instruction, place))
    }

    /// Copies a row to one that may lie `offset` further on.
    pub fn store_row(&mut self, from: Cell, count: usize, to: Cell, offset: &Node) -> Outcome {
        // The row may be the first scratch cell.
        let (offset, count) = (self.operand(offset, 1)?, count as u16);
        self.push(
            Instruction::Store {
                to,
                from,
                offset,
                count,
            },
            self.place,
        )
    }

    /// Copies a row from one that may lie `offset` further on.
    pub fn load_row(&mut self, from: Cell, offset: &Node, count: usize, to: Cell) -> Outcome {
        self.load_at(from, offset, count, to, 0)
    }

    fn load_at(
        &mut self,
        from: Cell,
        offset: &Node,
        count: usize,
        to: Cell,
        depth: usize,
    ) -> Outcome {
        let (offset, count) = (self.operand(offset, depth)?, count as u16);
        self.push(
            Instruction::Load {
                to,
                from,
                offset,
                count,
            },
            self.place,
        )
    }

    /// Calls one of the machine's own blocks, by its number and its steps, on the cells from `first` on.
    pub fn call_native(
        &mut self,
        (block, steps): (u8, u16),
        first: Cell,
        offset: &Node,
        place: Place,
    ) -> Outcome {
        let offset = self.cell_of(offset)?;
        self.push(
            Instruction::Native {
                block,
                steps,
                first,
                offset,
            },
            place,
        )
    }

    /// A cell with its value, good until the next is worked out.
    pub fn cell_of(&mut self, node: &Node) -> Outcome<Cell> {
        self.operand(node, 0)
    }

    pub fn push(&mut self, instruction: Instruction, place: Place) -> Outcome {
        if self.program.code.len() == MAX_INSTRUCTIONS {
            let limit = format!("the limit of {MAX_INSTRUCTIONS} instructions");
            return refuse(place, format!("the program is over {limit}"));
        }
        self.program.code.push(instruction);
        self.program.places.push(place);
        Ok(())
    }

    pub fn skip(&mut self) -> Outcome<Skip> {
        self.push(Instruction::Skip { count: 0 }, self.place)?;
        Ok(Skip(self.program.code.len() - 1))
    }

    pub fn skip_unless(&mut self, condition: &Node) -> Outcome<Skip> {
        self.skip_unless_at(condition, 0)
    }

    fn skip_unless_at(&mut self, condition: &Node, depth: usize) -> Outcome<Skip> {
        let (condition, count) = (self.operand(condition, depth)?, 0);
        self.push(Instruction::SkipUnless { condition, count }, self.place)?;
        Ok(Skip(self.program.code.len() - 1))
    }

    /// Makes a skip end before the next instruction.
    pub fn land(&mut self, Skip(index): Skip) {
        let length = self.program.code.len() - index - 1;
        if let Instruction::Skip { count } | Instruction::SkipUnless { count, .. } =
            &mut self.program.code[index]
        {
            *count = length as u16;
        }
    }

    pub fn land_all(&mut self, skips: Vec<Skip>) {
        skips.into_iter().for_each(|skip| self.land(skip));
    }

    pub fn store(&mut self, node: &Node, to: Cell) -> Outcome {
        self.store_at(node, to, 0)
    }

    /// Scratch cells from `depth` on are free. `to` is written only by the last instruction that
    /// runs, so the value may depend on it.
    fn store_at(&mut self, node: &Node, to: Cell, depth: usize) -> Outcome {
        match node {
            Node::Apply(it) => {
                let (op, kind) = (it.op, it.kind);
                let a = self.operand(&it.operands[0], depth)?;
                let b = self.operand(&it.operands[1], depth + 1)?;
                self.push(Instruction::Compute { op, kind, to, a, b }, it.place)
            }
            Node::Choose(nodes) => {
                let [condition, yes, no] = &**nodes;
                let to_no = self.skip_unless_at(condition, depth)?;
                self.store_at(yes, to, depth)?;
                let to_end = self.skip()?;
                self.land(to_no);
                self.store_at(no, to, depth)?;
                self.land(to_end);
                Ok(())
            }
            Node::Beyond(from, offset) => self.load_at(*from, offset, 1, to, depth),
            Node::After(fragment, node) => {
                self.insert(fragment)?;
                self.store_at(node, to, depth)
            }
            Node::Constant(_) | Node::Cell(_) => {
                let (op, kind, a) = (Op::Copy, Kind::Lint, self.operand(node, depth)?);
                let copy = Instruction::Compute {
                    op,
                    kind,
                    to,
                    a,
                    b: a,
                };
                self.push(copy, self.place)
            }
        }
    }

    fn operand(&mut self, node: &Node, depth: usize) -> Outcome<Cell> {
        match *node {
            Node::Cell(cell) => Ok(cell),
            Node::Constant(word) => self.constant(&[word]),
            _ => {
                while self.scratch.len() <= depth {
                    let cell = self.new_cell(0)?;
                    self.scratch.push(cell);
                }
                self.store_at(node, self.scratch[depth], depth)?;
                Ok(self.scratch[depth])
            }
        }
    }
}
