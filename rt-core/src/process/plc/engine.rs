//! A compiled program, and the machine that scans it.
//!
//! An instruction can only skip those after it, so a scan runs each once at most.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::blocks::MAX_CELLS;
use super::{Block, Cell, Kind, Op, Place, Problem, Word};

/// The most cells of a program: its variables, constants and partial results.
pub const CELLS: usize = 1 << 14;
/// The steps of a function block's call.
const CALL_COST: u32 = 4;

/// One instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants' comments name the fields")]
pub enum Instruction {
    /// Stores `op` of the cells `a` and `b` in `to`.
    Compute {
        op: Op,
        kind: Kind,
        to: Cell,
        a: Cell,
        b: Cell,
    },
    /// Leaves out the next `count` instructions.
    Skip { count: u16 },
    /// The same, if `condition` is false.
    SkipUnless { condition: Cell, count: u16 },
    /// Runs the function block whose cells begin at `first`.
    Call {
        block: Block,
        kind: Kind,
        first: Cell,
    },
}

/// A compiled program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// What a scan runs.
    pub code: Vec<Instruction>,
    /// Where each instruction comes from.
    pub places: Vec<Place>,
    /// What the cells hold before the first scan.
    pub initial: Vec<Word>,
}

impl Program {
    /// The steps on the longest way through it. A step is the time of one addition.
    pub fn worst_case(&self) -> u32 {
        let mut from = vec![0; self.code.len()];
        for (index, instruction) in self.code.iter().enumerate().rev() {
            let after = |count: u16| *from.get(index + 1 + usize::from(count)).unwrap_or(&0);
            let steps = match *instruction {
                Instruction::Compute { op, .. } => op.cost() + after(0),
                Instruction::Skip { count } => 1 + after(count),
                Instruction::SkipUnless { count, .. } => 1 + after(0).max(after(count)),
                Instruction::Call { .. } => CALL_COST + after(0),
            };
            if let Some(entry) = from.get_mut(index) {
                *entry = steps;
            }
        }
        from.first().copied().unwrap_or(0)
    }
}

/// A program and its memory.
#[derive(Debug)]
pub struct Engine {
    program: Program,
    /// Cell numbers are masked and not checked, and an instance at the very end still has room.
    cells: Box<[Word; CELLS + MAX_CELLS]>,
}

#[inline(always)]
fn index(cell: Cell) -> usize {
    usize::from(cell) % CELLS
}

#[expect(clippy::indexing_slicing, reason = "`index` is always below `CELLS`")]
impl Engine {
    /// Ready for the first scan.
    pub fn new(program: Program) -> Self {
        let cells = Box::new([0; CELLS + MAX_CELLS]);
        let mut engine = Self { program, cells };
        engine.restart();
        engine
    }

    /// Gives every cell its initial value.
    pub fn restart(&mut self) {
        for (cell, &initial) in self.cells.iter_mut().zip(&self.program.initial) {
            *cell = initial;
        }
    }

    /// What a cell holds.
    #[inline]
    pub fn get(&self, cell: Cell) -> Word {
        self.cells[index(cell)]
    }

    /// The word must be a value of the cell's kind.
    #[inline]
    pub fn set(&mut self, cell: Cell, word: Word) {
        self.cells[index(cell)] = word;
    }

    /// Runs the program once, at `now` nanoseconds. A problem ends the scan where it arises.
    pub fn scan(&mut self, now: Word) -> Result<(), (Problem, Place)> {
        let (cells, mut next) = (&mut *self.cells, 0);
        let Program { code, places, .. } = &self.program;
        while let Some(instruction) = code.get(next) {
            match *instruction {
                Instruction::Compute { op, kind, to, a, b } => {
                    match op.apply(kind, cells[index(a)], cells[index(b)]) {
                        Ok(word) => cells[index(to)] = word,
                        Err(problem) => {
                            return Err((problem, places.get(next).copied().unwrap_or_default()));
                        }
                    }
                }
                Instruction::Skip { count } => next += usize::from(count),
                Instruction::SkipUnless { condition, count } => {
                    if cells[index(condition)] == 0 {
                        next += usize::from(count);
                    }
                }
                Instruction::Call { block, kind, first } => {
                    if let Some(instance) = cells[index(first)..].first_chunk_mut() {
                        block.run(kind, instance, now);
                    }
                }
            }
            next += 1;
        }
        Ok(())
    }
}
