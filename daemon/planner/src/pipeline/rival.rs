//! Planning a section that is held back once more, with stops: where that is faster, or alone succeeds.

use std::collections::VecDeque;

use motiond_rt_core::path::Point;

use super::race::{MOST_HELD, Race, are_pieces};
use super::{Pipeline, record};
use crate::emitter::{Draft, Emitter};
use crate::outputs::Block;
use crate::section::Section;

impl<const N: usize> Pipeline<N> {
    /// Puts a rival with stops in the place of the section's segments, if that is faster.
    pub(super) fn decide(&mut self, race: Race<N>, ends_run: bool) {
        let (rates, axes, start) = (self.rates, &self.axes, race.start);
        // Not whole cycles: the stops would gain on those at a lower override.
        let seconds = |drafts: &VecDeque<Draft<N>>| drafts.iter().map(|it| it.piece.duration).sum();
        let own: f64 = seconds(&self.emitter.drafts);
        let winner = if race.changes_rate(rates) {
            // Each part of this rival has one rate, and a race of its own.
            let mut blocks = race.record.blocks(start, axes);
            let mut after = None;
            for Block { motion, .. } in blocks.iter_mut().rev() {
                let next = after.replace(motion.pace);
                motion.exact_stop |= next.is_none_or(|next| rates.differ([motion.pace, next]));
            }
            (self.plan_rival(start, blocks.into_iter(), ends_run))
                .filter(|it| !rates.play_within(&self.emitter, rates.cycles(it, axes.period), axes))
        } else if race.is_close(own / axes.period) {
            (self.plan_exactly(race, ends_run)).filter(|it| seconds(it) < own)
        } else {
            None
        };
        if let Some(drafts) = winner {
            self.emitter.drafts = drafts;
        }
    }

    /// Ends a section that cannot be blended, and plans it as G61 would. `None` if that fails too, or
    /// some of it has been given out.
    pub(super) fn stop_instead(&mut self, ends_run: bool) -> Option<()> {
        let race = self.race.take().filter(|it| it.is_close(f64::INFINITY))?;
        let drafts = self.plan_exactly(race, ends_run)?;
        (self.last, self.chords, self.stopping) = (None, None, 0.0);
        self.section = Section::new(self.axes.pack(&self.position));
        self.emitter = Emitter::new(self.position);
        self.emitter.drafts = drafts;
        Some(())
    }

    fn plan_exactly(&self, race: Race<N>, ends_run: bool) -> Option<VecDeque<Draft<N>>> {
        let blocks = race.record.blocks(race.start, &self.axes);
        let moves = blocks.chunk_by(|own, next| are_pieces([own.motion.tag, next.motion.tag]));
        let exact = moves.flat_map(|pieces| record::exactly(pieces, &self.axes));
        self.plan_rival(race.start, exact, ends_run)
    }

    /// `None` if it cannot be planned, or has too many segments to hold. The last block must stop, or
    /// a pulse there would wait for more.
    fn plan_rival(
        &self,
        start: Point,
        blocks: impl Iterator<Item = Block>,
        ends_run: bool,
    ) -> Option<VecDeque<Draft<N>>> {
        let (mut rival, mut drafts) = (Self::at(start, self.axes.clone()), VecDeque::new());
        let mut drain = |rival: &mut Self| {
            while rival.make_draft().ok()? {
                drafts.append(&mut rival.emitter.drafts);
            }
            (drafts.len() <= MOST_HELD).then_some(())
        };
        for block in blocks {
            rival.waiting.push_back(Some(block));
            drain(&mut rival)?;
        }
        rival.finish(ends_run);
        drain(&mut rival)?;
        Some(drafts)
    }
}

#[cfg(test)]
mod tests {
    use motiond_rt_core::Limits;
    use motiond_rt_core::path::{AXES, Ending, Pace, Switching, Tag};

    use super::*;
    use crate::outputs::Outputs;
    use crate::pipeline::Plan;
    use crate::{Move, Shape, Speed};

    #[test]
    fn a_section_that_is_given_up_stops_at_each_move_and_the_next_blends_again() {
        let axis = Limits {
            travel: [-99.0, 99.0],
            velocity: 200.0,
            acceleration: 2000.0,
            jerk: 100_000.0,
        };
        let limits = std::array::from_fn(|slot| (slot < 3).then_some(axis));
        let mut pipeline = Pipeline::<3>::new(&limits, 0.001, [0.0; AXES], &[None; AXES]);
        let end = |n: u8| std::array::from_fn(|slot| f64::from(u8::from(slot == 0) * 10 * n));
        for n in 1..=4 {
            let motion = Move {
                end: end(n),
                shape: Shape::Line,
                speed: Speed::Feed(50.0),
                pace: Pace::Feed,
                tolerance: 0.02,
                exact_stop: false,
                switching: Switching::default(),
                tag: Tag::default(),
            };
            pipeline.push(Some(Block::new(motion, Outputs::default())));
            if n == 2 {
                assert_eq!(pipeline.pop(), Ok(None));
                assert_eq!(pipeline.stop_instead(false), Some(()));
            }
        }
        pipeline.push(None);
        let segments = std::iter::from_fn(|| pipeline.pop().expect("it can be planned"));
        let endings = segments.map(|segment| segment.labels().ending);
        assert_eq!(
            Vec::from_iter(endings.filter(|it| *it != Ending::Flowing)),
            [
                Ending::Stop(end(1)),
                Ending::Stop(end(2)),
                Ending::Last(end(4))
            ]
        );
    }
}
