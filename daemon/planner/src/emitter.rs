//! Timed pieces and their marks to segments.

use std::collections::VecDeque;

use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, Cue, Ending, Labels, Point, Quintic, Segment, Switching};

use crate::axes::Axes;
use crate::polygon::BlockMark;

/// A piece of trajectory in real time.
#[derive(Clone, Copy, Debug)]
pub struct Piece<const N: usize> {
    pub motion: [Quintic; N],
    pub duration: f64,
    /// Whether no override may speed it up.
    pub is_capped: bool,
}

#[derive(Debug)]
pub struct Emitter {
    /// The values of the axes that the machine lacks.
    origin: Point,
    /// The labels of the segment being made.
    labels: Labels,
    /// The last segment, held back until it is known whether rest follows it.
    held: Option<(Piece<AXES>, Labels)>,
    pub segments: VecDeque<Segment>,
}

impl Emitter {
    pub fn new(origin: Point) -> Self {
        Self {
            origin,
            labels: Labels::default(),
            held: None,
            segments: VecDeque::new(),
        }
    }

    /// The line that the segments have got to.
    pub fn line(&self) -> u32 {
        self.labels.tag.line
    }

    /// Adds a piece. The places of its `marks` are seconds into it.
    pub fn add<const N: usize>(
        &mut self,
        piece: &Piece<N>,
        marks: impl Iterator<Item = BlockMark>,
        axes: &Axes<N>,
    ) {
        let mut start = 0.0;
        for mark in marks {
            let time = mark.place.clamp(start, piece.duration);
            if time > start && !self.cue(&mark, time - start, axes.period) {
                self.hold(piece, start, time, axes);
                start = time;
            }
            if time == start {
                self.begin_with(&mark);
            }
        }
        self.hold(piece, start, piece.duration, axes);
    }

    /// Ends the path at rest at `end`, where the `marks` that are left take effect.
    pub fn rest<const N: usize>(
        &mut self,
        end: [f64; N],
        ends_run: bool,
        marks: impl Iterator<Item = BlockMark>,
        axes: &Axes<N>,
    ) {
        let mut marks = marks.peekable();
        if marks.peek().is_some() || self.held.is_none() {
            let motion = end.map(standing);
            self.add(
                &Piece {
                    motion,
                    duration: 0.0,
                    is_capped: false,
                },
                marks,
                axes,
            );
        }
        let end = axes.unpack(end, self.origin);
        self.release(
            if ends_run {
                Ending::Last(end)
            } else {
                Ending::Stop(end)
            },
            axes,
        );
    }

    /// Notes a change of tag inside the segment, unless the mark needs a segment of its own.
    fn cue(&mut self, mark: &BlockMark, time: f64, period: f64) -> bool {
        if mark.switching != Switching::default() || mark.pace != self.labels.pace {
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
        self.labels.switching = self.labels.switching.then(mark.switching);
    }

    fn hold<const N: usize>(&mut self, piece: &Piece<N>, from: f64, to: f64, axes: &Axes<N>) {
        self.release(Ending::Flowing, axes);
        let motion = if from > 0.0 {
            piece.motion.map(|axis| axis.from(from))
        } else {
            piece.motion
        };
        let next = Labels {
            tag: self
                .labels
                .cues
                .last()
                .map_or(self.labels.tag, |cue| cue.tag),
            pace: self.labels.pace,
            ..Labels::default()
        };
        let labels = std::mem::replace(&mut self.labels, next);
        let piece = Piece {
            motion: axes.unpack(motion, self.origin.map(standing)),
            duration: to - from,
            is_capped: piece.is_capped,
        };
        self.held = Some((piece, labels));
    }

    fn release<const N: usize>(&mut self, ending: Ending, axes: &Axes<N>) {
        let Some((piece, labels)) = self.held.take() else {
            return;
        };
        let mut limits = &axes.limits;
        let capped;
        if piece.is_capped {
            // The governor speeds a segment up only as far as the limits that it was made within.
            capped = std::array::from_fn(|axis| Limits {
                velocity: piece.motion[axis].ranges(piece.duration).peaks()[0],
                ..axes.limits[axis]
            });
            limits = &capped;
        }
        let labels = Labels { ending, ..labels };
        self.segments
            .push_back(Segment::new(piece.motion, piece.duration, labels, limits));
    }
}

fn standing(position: f64) -> Quintic {
    Quintic([position, 0.0, 0.0, 0.0, 0.0, 0.0])
}
