//! Choosing the spline's knots: close where the velocity changes, far apart where it does not.

use super::Reference;

/// A span's length times the change of velocity in it, in tolerances. The curve then stays well
/// within a tolerance of its control points, so the knots can follow any feature that matters.
const SPAN_BUDGET: f64 = 2.5;
/// Seconds. It bounds how far a window reaches.
const LONGEST_SPAN: f64 = 1.0;
/// The most programmed points in three long spans. It bounds the memory that a window takes.
const MOST_POINTS: f64 = 128.0;
/// A span is run at its lowest feed. So the feeds in three of them may differ by this ratio only,
/// until they are this many seconds short.
const EVEN_FEED: (f64, f64) = (1.01, 0.004);
/// The ratio from one tried length to the next.
const SHRINK: f64 = 0.75;
/// The fewest spans between two stops: three at each end are spent on being at rest.
const FEWEST_SPANS: f64 = 8.0;

impl<const N: usize> Reference<N> {
    /// The knot after `time`, where the span before was `last` long, or `None` if more phases are needed.
    ///
    /// A length is judged by the span before and the two after as well, so lengths change gradually.
    pub(super) fn next_knot(&self, time: f64, last: f64, closed: bool) -> Option<f64> {
        let end = self.phases.last()?.end();
        let index = self.index_at(time);
        let phase = &self.phases[index];
        let shortest_span = phase.resolution.shortest_span;
        let mut length = (2.0 * last).min(LONGEST_SPAN);
        if !closed && end - time < 2.0 * length + FEWEST_SPANS * shortest_span {
            return None;
        }
        let fineness = 2.0 * shortest_span / phase.resolution.corner_time;
        let budget = 3.0 * SPAN_BUDGET * phase.constraints.tolerance * fineness * fineness;
        let too_long = |length: f64| {
            let (from, to) = (time - length, time + 2.0 * length);
            let [first, last] = [from, to].map(|time| &self.phases[self.index_near(time, index)]);
            let feeds = [first, last].map(|phase| phase.constraints.speed.overall);
            let ratio = feeds[0].max(feeds[1]) / feeds[0].min(feeds[1]);
            let is_uneven = ratio.is_finite() && ratio > EVEN_FEED.0 && length > EVEN_FEED.1;
            is_uneven
                || length * (last.variation_at(to) - first.variation_at(from)) > budget
                || last.points_at(to) - first.points_at(from) > MOST_POINTS
        };
        while length > shortest_span && too_long(length) {
            length *= SHRINK;
        }
        length = length.max(shortest_span.min(2.0 * last));
        if time == 0.0 {
            length = shortest_span;
        }
        if !closed {
            return Some(time + length);
        }
        // Close in on the stop, whose spans must be short however gently it is reached.
        let left = end - time;
        let length = length
            .min(shortest_span.max(left / 3.0))
            .min(end / FEWEST_SPANS);
        Some(match left / length {
            ..1.25 => end,
            ..2.0 => time + 0.5 * left,
            _ => time + length,
        })
    }
}
