//! Timed pieces and their marks to segments.

use std::collections::VecDeque;

use motiond_rt_core::Limits;
use motiond_rt_core::path::{Cue, Ending, Labels, Levels, Point, Quintic, Segment};

use crate::axes::Axes;
use crate::outputs::Outputs;
use crate::polygon::BlockMark;

/// A piece of trajectory in real time.
#[derive(Clone, Copy, Debug)]
pub struct Piece<const N: usize> {
    pub motion: [Quintic; N],
    pub duration: f64,
    /// Whether no override may speed it up.
    pub is_capped: bool,
    /// The most that it takes of its feed.
    pub feed_share: f64,
}

/// A segment that is not given out yet. It has only the machine's own axes, for a race holds thousands.
#[derive(Clone, Debug)]
pub struct Draft<const N: usize> {
    pub piece: Piece<N>,
    pub labels: Labels,
    levels: Option<Box<Levels>>,
}

/// The seconds that blending has gained on stopping, in the section so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lead {
    elapsed: f64,
    marks: usize,
    last: f64,
    best: f64,
}

impl Lead {
    /// Passes a mark, whose place is in seconds from now.
    fn pass(&mut self, mark: &BlockMark) {
        self.last = mark.stopping - (self.elapsed + mark.place);
        (self.best, self.marks) = (self.best.max(self.last), self.marks + 1);
    }

    /// Whether it is over half of the most that it has been, once enough moves are timed to tell.
    pub fn is_held(self) -> Option<bool> {
        const ENOUGH: usize = 128;
        (self.marks >= ENOUGH).then_some(self.last > 0.5 * self.best)
    }
}

#[derive(Debug)]
pub struct Emitter<const N: usize> {
    /// The values of the axes that the machine lacks.
    origin: Point,
    /// Those of the segment being made.
    labels: Labels,
    levels: Option<Box<Levels>>,
    /// The last segment, held back until it is known whether rest follows it.
    held: Option<Draft<N>>,
    /// The last cycle's changes, and the marks that must wait a cycle after those. Their places
    /// are seconds from the start of the next piece.
    recent: Vec<(f64, Outputs)>,
    late: VecDeque<BlockMark>,
    pub drafts: VecDeque<Draft<N>>,
    pub lead: Lead,
}

impl<const N: usize> Emitter<N> {
    pub fn new(origin: Point) -> Self {
        Self {
            origin,
            labels: Labels::default(),
            levels: None,
            held: None,
            recent: Vec::new(),
            late: VecDeque::new(),
            drafts: VecDeque::new(),
            lead: Lead::default(),
        }
    }

    /// The line that the segments have got to.
    pub fn line(&self) -> u32 {
        self.labels.tag.line
    }

    /// Adds a piece. The places of its `marks` are seconds into it.
    pub fn add(
        &mut self,
        piece: &Piece<N>,
        marks: impl Iterator<Item = BlockMark>,
        axes: &Axes<N>,
    ) {
        let mut start = 0.0;
        while let Some(mark) = self.late.pop_front_if(|mark| mark.place <= piece.duration) {
            start = self.pass(piece, start, &mark, axes.period);
        }
        for mut mark in marks {
            self.lead.pass(&mark);
            mark.place = self.space(
                mark.place.clamp(start, piece.duration),
                &mark.outputs,
                axes.period,
            );
            if mark.place > piece.duration {
                self.late.push_back(mark);
            } else {
                start = self.pass(piece, start, &mark, axes.period);
            }
        }
        self.hold(piece, start, piece.duration);
        self.lead.elapsed += piece.duration;
        self.late
            .iter_mut()
            .for_each(|mark| mark.place -= piece.duration);
        self.recent.retain_mut(|(time, _)| {
            *time -= piece.duration;
            *time > -2.0 * axes.period
        });
    }

    /// When a mark that is due at `time` takes effect: after those before it, and a cycle after any
    /// change that it undoes. The path is slowed for that, but a corner may still cut a pulse short.
    fn space(&mut self, mut time: f64, outputs: &Outputs, period: f64) -> f64 {
        /// Cycles. It keeps rounding from putting both in one.
        const APART: f64 = 1.000_001;
        if let Some(&(last, _)) = self.recent.last() {
            time = time.max(last);
        }
        if !outputs.is_empty() {
            self.recent
                .retain(|&(then, _)| then + APART * period > time);
            for (then, earlier) in &self.recent {
                if outputs.undoes(earlier) {
                    time = time.max(then + APART * period);
                }
            }
            self.recent.push((time, outputs.clone()));
        }
        time
    }

    /// Takes in a mark of the segment that began at `start`. Returns where the segment now begins.
    fn pass(&mut self, piece: &Piece<N>, mut start: f64, mark: &BlockMark, period: f64) -> f64 {
        let time = mark.place.max(start);
        if time > start && !self.cue(mark, time - start, period) {
            self.hold(piece, start, time);
            start = time;
        }
        if time == start {
            self.begin_with(mark);
        }
        start
    }

    /// Ends the path at rest at `end`, where the `marks` that are left take effect.
    pub fn rest(
        &mut self,
        end: [f64; N],
        ends_run: bool,
        marks: impl Iterator<Item = BlockMark>,
        axes: &Axes<N>,
    ) {
        let mut marks = marks.peekable();
        let mut rest = Piece {
            motion: end.map(standing),
            duration: 0.0,
            is_capped: false,
            feed_share: 1.0,
        };
        if marks.peek().is_some() || self.held.is_none() {
            self.add(&rest, marks, axes);
        }
        if let Some(last) = self.late.back() {
            rest.duration = last.place;
            self.add(&rest, std::iter::empty(), axes);
        }
        self.recent.clear();
        self.lead = Lead::default();
        let end = axes.unpack(end, self.origin);
        self.release(if ends_run {
            Ending::Last(end)
        } else {
            Ending::Stop(end)
        });
    }

    /// Notes a change of tag inside the segment, unless the mark needs a segment of its own.
    fn cue(&mut self, mark: &BlockMark, time: f64, period: f64) -> bool {
        if !mark.outputs.is_empty() || mark.pace != self.labels.pace {
            return false;
        }
        match self.labels.cues.last_mut() {
            Some(last) if time - last.time < period => last.tag = mark.tag,
            _ => {
                return self
                    .labels
                    .cues
                    .push(Cue {
                        time,
                        tag: mark.tag,
                    })
                    .is_ok();
            }
        }
        true
    }

    fn begin_with(&mut self, mark: &BlockMark) {
        (self.labels.tag, self.labels.pace) = (mark.tag, mark.pace);
        if let Some((switching, levels)) = mark.outputs.get() {
            self.labels.switching = self.labels.switching.then(*switching);
            self.levels.get_or_insert_default().add(levels);
        }
    }

    fn hold(&mut self, piece: &Piece<N>, from: f64, to: f64) {
        self.release(Ending::Flowing);
        let mut piece = Piece {
            duration: to - from,
            ..*piece
        };
        if from > 0.0 {
            piece.motion = piece.motion.map(|axis| axis.from(from));
        }
        let next = Labels {
            tag: (self.labels.cues.last()).map_or(self.labels.tag, |cue| cue.tag),
            pace: self.labels.pace,
            ..Labels::default()
        };
        self.held = Some(Draft {
            piece,
            labels: std::mem::replace(&mut self.labels, next),
            levels: self.levels.take(),
        });
    }

    fn release(&mut self, ending: Ending) {
        if let Some(mut draft) = self.held.take() {
            draft.labels.ending = ending;
            self.drafts.push_back(draft);
        }
    }

    /// A draft as the servo cycle takes it.
    pub fn segment(&self, draft: Draft<N>, axes: &Axes<N>) -> Segment {
        let Draft {
            piece,
            labels,
            levels,
        } = draft;
        let motion = axes.unpack(piece.motion, self.origin.map(standing));
        let mut limits = &axes.limits;
        let capped;
        if piece.is_capped {
            // The governor speeds a segment up only as far as the limits that it was made within.
            capped = std::array::from_fn(|axis| Limits {
                velocity: motion[axis].ranges(piece.duration).peaks()[0],
                ..axes.limits[axis]
            });
            limits = &capped;
        }
        let mut segment = Segment::new(motion, piece.duration, labels, limits);
        segment.set_feed_share(piece.feed_share);
        if let Some(levels) = levels {
            segment = segment.setting(*levels);
        }
        segment
    }
}

fn standing(position: f64) -> Quintic {
    Quintic([position, 0.0, 0.0, 0.0, 0.0, 0.0])
}
