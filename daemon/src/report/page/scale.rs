//! Scales with round ticks.

use super::text::rounded;
use crate::picture::Span;

/// How far a value is along a span, from 0 to 1.
pub(super) fn share(span: Span, value: f64) -> f64 {
    (value - span.low) / span.width()
}

/// With a share of its width more at each end. A span with no width gets some.
pub(super) fn padded(span: Span, share: f64) -> Span {
    let size = span.low.abs().max(span.high.abs());
    let pad = match span.width() > 1e-9 * size.max(1.0) {
        true => share * span.width(),
        false => (1e-3 * size).max(1.0),
    };
    span.with(span.low - pad).with(span.high + pad)
}

/// The least of 1, 2 and 5 times a power of ten that is as large as `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    let step = steps.into_iter().find(|&step| step >= least);
    step.unwrap_or(10.0 * power)
}

/// A value, to the last digit of a step.
pub(super) fn label(value: f64, step: f64) -> String {
    rounded(value, (-step.log10() - 1e-9).ceil() as usize)
}

/// Round values in a span and their labels, with at most `most` steps to its width.
pub(super) fn ticks(span: Span, most: f64) -> impl Iterator<Item = (f64, String)> {
    let step = round_step(span.width() / most);
    let numbers = (span.low / step).ceil() as i64..=(span.high / step).floor() as i64;
    numbers.map(move |number| (number as f64 * step, label(number as f64 * step, step)))
}
