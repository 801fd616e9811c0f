//! Between smoothing and timing: slowing down where an axis with play turns back.
//!
//! While its motor crosses the play, the slide stands. It is near its setpoint only if that stays near
//! its turning point for as long. So for each look that the servo cycle takes ahead, the curve from
//! [`Crossing::flat`] before the turning point to that look's way beyond must take the look's seconds.
//! If it is u long on the trapezoid's clock, timing's x is held to (u / seconds)² there.

use motiond_rt_core::accuracy::Crossing;

use crate::axes::{Axes, MOST_OVERRIDE};
use crate::smoothing::{Cubic, Span};
use crate::timing::highest_rate;

/// No path is timed, and played, this many times as fast as the trapezoid.
const FASTEST: f64 = 2.0;
/// The spans in a slow zone. Away from it they grow by this share of their distance, so that timing
/// can slow down late.
const ZONE_SPANS: f64 = 4.0;
const GROWTH: f64 = 0.5;

/// A place on the clock, and an axis's position there.
type Node = (f64, f64);

/// Where x is held down, on the clock.
#[derive(Clone, Copy)]
struct Zone {
    from: f64,
    to: f64,
    rate: f64,
}

/// The way that an axis last went, or 0, and the furthest that it got.
#[derive(Clone, Copy, Debug)]
struct Heading {
    sign: f64,
    furthest: f64,
}

#[derive(Debug, Default)]
pub struct Reversals<const N: usize> {
    /// Those that a reversal to come may still slow.
    spans: Vec<Span<N>>,
    /// How far on the clock they have been searched.
    searched: f64,
    /// One for each of the axes' crossings.
    headings: Vec<Heading>,
}

impl<const N: usize> Reversals<N> {
    /// Takes more spans, which are the last if the section is `closed`. Returns those that are settled.
    pub fn pass(&mut self, spans: Vec<Span<N>>, closed: bool, axes: &Axes<N>) -> Vec<Span<N>> {
        let looks = axes.crossings.iter().flat_map(|(_, it)| it.looks);
        let Some(reach) = looks.map(|it| FASTEST * it.seconds).reduce(f64::max) else {
            return spans;
        };
        self.spans.extend(spans);
        let (Some(first), Some(last)) = (self.spans.first(), self.spans.last()) else {
            return Vec::new();
        };
        if self.headings.is_empty() {
            let at_rest = |&(axis, _): &(usize, _)| Heading {
                sign: 0.0,
                furthest: first.curve.at(0.0)[axis],
            };
            self.headings = axes.crossings.iter().map(at_rest).collect();
        }
        let known = if closed {
            f64::INFINITY
        } else {
            last.end() - reach
        };
        let count = self.spans.partition_point(|it| it.end() <= known);
        let until = (self.spans[..count].last()).map_or(self.searched, Span::end);
        for zone in self.search(until, axes) {
            self.slow_down(zone, reach, axes);
        }
        let is_settled = |it: &Span<N>| closed || it.end() < self.searched - reach;
        let settled = self.spans.partition_point(is_settled);
        self.spans.drain(..settled).collect()
    }

    fn search(&mut self, until: f64, axes: &Axes<N>) -> Vec<Zone> {
        let (mut zones, range) = (Vec::new(), self.searched..until);
        for (&(axis, crossing), heading) in axes.crossings.iter().zip(&mut self.headings) {
            let course = Course::new(&self.spans, axis);
            for (index, &(place, position)) in course.nodes.iter().enumerate() {
                let way = position - heading.furthest;
                if place <= range.start || place > range.end {
                    continue;
                }
                if way * heading.sign > 0.0 {
                    heading.furthest = position;
                } else if way.abs() > crossing.looks[0].way {
                    zones.extend(course.zones(index, *heading, &crossing));
                    (heading.sign, heading.furthest) = (way.signum(), position);
                }
            }
        }
        self.searched = self.searched.max(until);
        zones
    }

    fn slow_down(&mut self, zone: Zone, reach: f64, axes: &Axes<N>) {
        let mut index = (self.spans).partition_point(|it| it.end() < zone.from - reach);
        while let Some(span) = (self.spans.get_mut(index)).filter(|it| it.start < zone.to + reach) {
            let gap = (zone.from - span.end()).max(span.start - zone.to);
            if span.length > (zone.to - zone.from) / ZONE_SPANS + GROWTH * gap.max(0.0) {
                let [first, second] = halves(span);
                *span = first;
                self.spans.insert(index + 1, second);
                continue;
            }
            if gap < 0.0 {
                span.is_capped |= zone.rate < MOST_OVERRIDE.powi(2) * highest_rate(span, 0.5, axes);
                span.most_rate = span.most_rate.min(zone.rate);
            }
            index += 1;
        }
    }
}

/// One axis's motion along some spans. From each node to the next it goes one way.
struct Course<'a, const N: usize> {
    spans: &'a [Span<N>],
    axis: usize,
    nodes: Vec<Node>,
}

impl<'a, const N: usize> Course<'a, N> {
    fn new(spans: &'a [Span<N>], axis: usize) -> Self {
        let mut nodes = vec![(spans[0].start, spans[0].curve.at(0.0)[axis])];
        for span in spans {
            // The roots of a + 2bt + 3ct², in the form that also holds as c goes to 0.
            let [_, a, b, c] = span.curve.0.map(|term| term[axis]);
            let sum = -(b + (b * b - 3.0 * a * c).sqrt().copysign(b));
            let (one, other) = (a / sum, sum / (3.0 * c));
            let turns = if one > other {
                [other, one]
            } else {
                [one, other]
            };
            let inner = turns.into_iter().filter(|&t| 0.0 < t && t < 1.0);
            let node = |t: f64| (span.start + t * span.length, span.curve.at(t)[axis]);
            nodes.extend(inner.chain([1.0]).map(node));
        }
        Self { spans, axis, nodes }
    }

    fn span_at(&self, place: f64) -> &Span<N> {
        &self.spans[self.spans.partition_point(|it| it.start <= place).max(1) - 1]
    }

    /// Where it passes a `position`, on its way to the node at `index`.
    fn place_of(&self, position: f64, index: usize) -> f64 {
        let [(mut low, first), (mut high, _)] = [self.nodes[index - 1], self.nodes[index]];
        let span = self.span_at(low.midpoint(high));
        for _ in 0..30 {
            let middle = low.midpoint(high);
            let there = span.curve.at((middle - span.start) / span.length)[self.axis];
            match (there - position) * (first - position) > 0.0 {
                true => low = middle,
                false => high = middle,
            }
        }
        low
    }

    /// Those of the reversal that first shows at the node at `index`. One at the very start of a
    /// section needs none: the path waits there until the play is crossed.
    fn zones(&self, index: usize, turn: Heading, crossing: &Crossing) -> Vec<Zone> {
        let depth = |node: &Node| turn.sign * (turn.furthest - node.1);
        let at_depth = |depth: f64, index| self.place_of(turn.furthest - turn.sign * depth, index);
        let (before, after) = self.nodes.split_at(index);
        let Some(last) = before
            .iter()
            .rposition(|it| depth(it).abs() > crossing.flat)
        else {
            return Vec::new();
        };
        let from = at_depth(crossing.flat.copysign(depth(&before[last])), last + 1);
        let zones = crossing.looks.iter().filter_map(|look| {
            let beyond = crossing.flat + look.way;
            let mut going_back = after.iter().take_while(|it| depth(it) > -crossing.flat);
            let to = at_depth(
                beyond,
                index + going_back.position(|it| depth(it) >= beyond)?,
            );
            let rate = ((to - from) / look.seconds).powi(2);
            (rate < FASTEST * FASTEST).then_some(Zone { from, to, rate })
        });
        zones.collect()
    }
}

fn halves<const N: usize>(span: &Span<N>) -> [Span<N>; 2] {
    let (curve, length) = (&span.curve, 0.5 * span.length);
    [0.0, 0.5].map(|t| Span {
        start: span.start + t * span.length,
        length,
        curve: Cubic([
            curve.at(t),
            curve.tangent(t) * 0.5,
            curve.second_derivative(t) * 0.125,
            curve.0[3] * 0.125,
        ]),
        ..*span
    })
}
