//! The moves of a section that is being raced, kept small, and the same moves with stops.

use motiond_rt_core::path::{Point, Tag};
use nalgebra::SVector;

use crate::axes::Axes;
use crate::moves::NO_LENGTH;
use crate::outputs::{Block, Outputs};
use crate::{Move, Speed};

/// The most pieces of one move that are planned anew.
const MOST_PIECES: usize = 32_768;

#[derive(Default)]
pub struct Record<const N: usize> {
    ends: Vec<(SVector<f64, N>, Tag)>,
    /// Those that differ from the one before in more than their end and their tag, by their index.
    unlike: Vec<(usize, Block)>,
}

impl<const N: usize> Record<N> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Adds a block, with these `outputs` in place of its own.
    pub fn add(&mut self, block: &Block, outputs: Outputs, axes: &Axes<N>) {
        let style = |Block {
                         motion, is_bore, ..
                     }: &Block| {
            let Move {
                shape,
                speed,
                pace,
                tolerance,
                exact_stop,
                ..
            } = *motion;
            (shape, speed, pace, tolerance, exact_stop, *is_bore)
        };
        let is_like = self
            .unlike
            .last()
            .is_some_and(|last| style(&last.1) == style(block));
        if !is_like || !outputs.is_empty() || block.exact.is_some() {
            let mut entry = Block::new(block.motion, outputs);
            (entry.is_bore, entry.exact) = (block.is_bore, block.exact.clone());
            self.unlike.push((self.ends.len(), entry));
        }
        self.ends
            .push((axes.pack(&block.motion.end), block.motion.tag));
    }

    /// Those of its blocks that differ from the one before.
    pub fn unlike(&self) -> impl Iterator<Item = &Block> {
        self.unlike.iter().map(|(_, block)| block)
    }

    /// All its blocks. The axes that the machine lacks stay as at the `start`.
    pub fn blocks(self, start: Point, axes: &Axes<N>) -> Vec<Block> {
        let (mut unlike, mut blocks) = (self.unlike.into_iter().peekable(), Vec::<Block>::new());
        for (index, (end, tag)) in self.ends.into_iter().enumerate() {
            let like = |last: &Block| {
                let end = axes.unpack(end.into(), start);
                let mut block = Block::new(
                    Move {
                        end,
                        tag,
                        ..last.motion
                    },
                    Outputs::default(),
                );
                block.is_bore = last.is_bore;
                block
            };
            let own = unlike.next_if(|it| it.0 == index).map(|it| it.1);
            blocks.extend(own.or_else(|| blocks.last().map(like)));
        }
        blocks
    }
}

/// The blocks of one programmed move, as G61 has them.
pub fn exactly<const N: usize>(blocks: &[Block], axes: &Axes<N>) -> Vec<Block> {
    let mut exact = finer_pieces(blocks, axes).unwrap_or_else(|| blocks.to_vec());
    match &mut exact[..] {
        [whole] => whole.motion.tolerance = 0.0,
        pieces => pieces.iter_mut().for_each(|piece| piece.exact = None),
    }
    if let Some(last) = exact.last_mut() {
        (last.motion.exact_stop, last.exact) = (true, None);
    }
    exact
}

/// Those that were offered for the `coarse` ones. Only the coarse have been checked, have had outputs
/// set along them, and may have been slowed since.
fn finer_pieces<const N: usize>(coarse: &[Block], axes: &Axes<N>) -> Option<Vec<Block>> {
    let (first, others) = coarse.split_first()?;
    let pieces = first.exact.as_ref()?().take(MOST_PIECES);
    let mut outputs = first.outputs.clone();
    let mut fine = Vec::from_iter(pieces.map(|it| Block::new(it, std::mem::take(&mut outputs))));
    let (end, own_end) = (coarse.last()?.motion.end, &mut fine.last_mut()?.motion.end);
    let miss = SVector::from(std::mem::replace(own_end, end)) - SVector::from(end);
    let [low, high] = axes.travel;
    let is_sound = |block: &Block| {
        let end = axes.pack(&block.motion.end);
        low <= end && end <= high
    };
    let is_plain = others.iter().all(|block| block.outputs.is_empty())
        && least_time(coarse) <= least_time(&fine) * (1.0 + 1e-9);
    (miss.norm() <= NO_LENGTH && is_plain && fine.iter().all(is_sound)).then_some(fine)
}

fn least_time(pieces: &[Block]) -> f64 {
    let each = pieces.iter().map(|piece| match piece.motion.speed {
        Speed::Duration(seconds) => seconds,
        Speed::Maximum | Speed::Feed(_) => 0.0,
    });
    each.sum()
}
