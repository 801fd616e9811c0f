//! The limits, as rows for the solver.
//!
//! With x = (du/dt)² as a function of the spline's parameter u, and ′ for d/du:
//!
//! ```text
//! speed²        |q′|²·x
//! acceleration  q″·x + ½q′·x′
//! jerk          (q‴·x + 1½q″·x′ + ½q′·x″)·√x
//! ```
//!
//! x is a quadratic B-spline on the same knots as q, so each is linear in three of its coefficients
//! but for the root.

use nalgebra::{SVector, Vector3};

use super::barrier::Row;
use crate::axes::{Axes, PLANNED_LOAD};
use crate::load::{larger, peak_load};
use crate::smoothing::Span;

/// The share of a speed limit that planning aims for, to allow for ripple between rows.
pub const PLANNED_SPEED: f64 = 0.9998;
/// The same on a cruise, where there is none.
const CRUISE_SPEED: f64 = 0.999_999_9;
/// The most seconds that a row stands for. The solver stops short of each by a share of that.
const HEAVIEST_ROW: f64 = 0.02;
/// A row that cannot reach this value, whatever x is, is left out.
const SLACK_ROW: f64 = 0.6;

/// Which limit a row holds. It indexes a span's loads and gains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Speed,
    Acceleration,
    Jerk,
}

impl Kind {
    /// A row's gain, from its span's. A speed row holds the speed's square.
    pub fn gain(self, gains: [f64; 3]) -> f64 {
        let gain = gains[self as usize];
        if self == Self::Speed {
            gain * gain
        } else {
            gain
        }
    }
}

/// The weights of three coefficients in each of the three Bézier points of x on one span.
#[derive(Clone, Copy, Debug)]
pub struct RateBasis(pub [Vector3<f64>; 3]);

impl RateBasis {
    /// The basis of span `index`, where the window's first and last knots are repeated.
    pub fn new<const N: usize>(spans: &[Span<N>], index: usize) -> Self {
        let own = spans[index].length;
        let share = |other: Option<&Span<N>>| own / (own + other.map_or(0.0, |span| span.length));
        let (before, after) = (share(spans[..index].last()), share(spans.get(index + 1)));
        Self(
            [
                [before, 1.0 - before, 0.0],
                [0.0, 1.0, 0.0],
                [0.0, 1.0 - after, after],
            ]
            .map(Vector3::from),
        )
    }

    /// The weights in x and in its first two derivatives by t.
    fn at(&self, t: f64) -> [Vector3<f64>; 3] {
        let [first, middle, last] = self.0;
        let (slope, curvature) = ((middle - first) * 2.0, (last - middle * 2.0 + first) * 2.0);
        [
            first + (slope + curvature * (0.5 * t)) * t,
            slope + curvature * t,
            curvature,
        ]
    }
}

/// The highest x at `t` that the speed limits allow.
pub fn highest_rate<const N: usize>(span: &Span<N>, t: f64, axes: &Axes<N>) -> f64 {
    let load =
        speed_load(span, &[span.curve.tangent(t) * (1.0 / span.length)], axes) / PLANNED_SPEED;
    load.powi(-2).min(span.most_rate)
}

/// The largest share that any of `velocities` takes of any speed limit.
#[inline]
pub fn speed_load<const N: usize>(
    span: &Span<N>,
    velocities: &[SVector<f64, N>],
    axes: &Axes<N>,
) -> f64 {
    let (mut overall, mut linear, mut each) = (0.0, 0.0, SVector::<f64, N>::zeros());
    for &velocity in velocities {
        overall = larger(overall, velocity.norm_squared());
        linear = larger(linear, axes.linear_square(velocity));
        each = each.zip_map(&velocity, |most, speed| larger(most, speed.abs()));
    }
    let squared = larger(
        overall / span.speed.overall.powi(2),
        linear / span.speed.linear.powi(2),
    );
    larger(squared.sqrt(), peak_load(&each, &axes.velocity))
}

/// The highest x that could be held all along a span.
pub fn steady_rate<const N: usize>(span: &Span<N>, axes: &Axes<N>) -> f64 {
    let (second, third) = (
        span.curve.second_derivative(0.5),
        span.curve.third_derivative(),
    );
    let acceleration = peak_load(&second, &axes.acceleration) / span.length.powi(2);
    let jerk = peak_load(&third, &axes.jerk) / span.length.powi(3);
    highest_rate(span, 0.5, axes)
        .min(1.0 / acceleration)
        .min(jerk.cbrt().powi(-2))
}

/// The number of equal parts at whose ends a span's limits are first looked at. Near a stop or a
/// sharp corner the tangent changes so much that the ends say little of the middle.
pub fn first_divisions<const N: usize>(span: &Span<N>) -> usize {
    let [first, last] = [0.0, 1.0].map(|t| span.curve.tangent(t));
    match (last - first).norm() / first.norm().max(last.norm()) {
        ..0.25 => 1,
        ..0.6 => 2,
        _ => 4,
    }
}

/// Makes the rows of one span.
pub struct SpanRows<'a, const N: usize> {
    index: usize,
    span: &'a Span<N>,
    next: Option<&'a Span<N>>,
    basis: RateBasis,
    axes: &'a Axes<N>,
    /// More than any of its coefficients can be.
    most: f64,
}

impl<'a, const N: usize> SpanRows<'a, N> {
    pub fn new(spans: &'a [Span<N>], index: usize, axes: &'a Axes<N>) -> Self {
        let span = &spans[index];
        let ceiling = |t: f64| highest_rate(span, t, axes);
        Self {
            index,
            span,
            next: spans.get(index + 1),
            basis: RateBasis::new(spans, index),
            axes,
            most: 3.0 * ceiling(0.0).max(ceiling(1.0)),
        }
    }

    /// Gives the rows for a span in one part. Those at its start belong to the span before, but for
    /// the jerk, which jumps there.
    pub fn whole(&self, give: &mut impl FnMut(Kind, Row)) {
        if self.span.cruises() {
            self.cruise(give);
        } else {
            self.speed(0.5, give);
            self.speed(1.0, give);
        }
        self.acceleration(1.0, give);
        self.jerk(0.0, give);
        self.jerk(1.0, give);
    }

    /// Gives the further rows for halving each of its `divisions`.
    pub fn halving(&self, divisions: usize, give: &mut impl FnMut(Kind, Row)) {
        for t in (0..divisions).map(|part| (part as f64 + 0.5) / divisions as f64) {
            if divisions > 1 {
                self.speed(t, give);
            }
            self.acceleration(t, give);
            self.jerk(t, give);
        }
    }

    /// On a cruise the speed goes with x alone, which stays in the hull of its Bézier points. So it
    /// needs no margin, and a long cut takes no longer than it would between two stops.
    fn cruise(&self, give: &mut impl FnMut(Kind, Row)) {
        let ceiling =
            |span, t| highest_rate(span, t, self.axes) * (CRUISE_SPEED / PLANNED_SPEED).powi(2);
        let own = ceiling(self.span, 0.5);
        let end = match self.next {
            Some(next) if next.cruises() => own.min(ceiling(next, 0.0)),
            Some(next) => own.min(highest_rate(next, 0.0, self.axes)),
            None => own,
        };
        for (weights, ceiling) in [(self.basis.0[1], own), (self.basis.0[2], end)] {
            let row = self.row(weights * (2.0 / ceiling));
            give(
                Kind::Speed,
                Row {
                    offset: -1.0,
                    ..row
                },
            );
        }
    }

    fn speed(&self, t: f64, give: &mut impl FnMut(Kind, Row)) {
        let mut ceiling = highest_rate(self.span, t, self.axes);
        if let Some(next) = self.next.filter(|_| t == 1.0) {
            ceiling = ceiling.min(highest_rate(next, 0.0, self.axes));
        }
        give(
            Kind::Speed,
            Row {
                offset: -1.0,
                ..self.row(self.basis.at(t)[0] * (2.0 / ceiling))
            },
        );
    }

    fn acceleration(&self, t: f64, give: &mut impl FnMut(Kind, Row)) {
        let ([x, slope, _], curve) = (self.basis.at(t), &self.span.curve);
        let (first, second) = (curve.tangent(t), curve.second_derivative(t));
        for axis in 0..self.axes.slots.len() {
            let limit = PLANNED_LOAD * self.axes.acceleration[axis] * self.span.length.powi(2);
            let terms = (x * second[axis] + slope * (0.5 * first[axis])) * (1.0 / limit);
            if self.reach(terms) > SLACK_ROW {
                give(Kind::Acceleration, self.row(terms));
            }
        }
    }

    fn jerk(&self, t: f64, give: &mut impl FnMut(Kind, Row)) {
        let ([x, slope, curvature], curve) = (self.basis.at(t), &self.span.curve);
        let (first, second, third) = (
            curve.tangent(t),
            curve.second_derivative(t),
            curve.third_derivative(),
        );
        for axis in 0..self.axes.slots.len() {
            let limit = PLANNED_LOAD * self.axes.jerk[axis] * self.span.length.powi(3);
            let terms =
                (x * third[axis] + slope * (1.5 * second[axis]) + curvature * (0.5 * first[axis]))
                    * (1.0 / limit);
            if self.reach(terms) * self.most.sqrt() > SLACK_ROW {
                give(
                    Kind::Jerk,
                    Row {
                        root: Some(x),
                        ..self.row(terms)
                    },
                );
            }
        }
    }

    /// The greatest magnitude that `terms`·x can have.
    fn reach(&self, terms: Vector3<f64>) -> f64 {
        let part = |sign: f64| terms.map(|term| (sign * term).max(0.0)).sum();
        part(1.0).max(part(-1.0)) * self.most
    }

    fn row(&self, terms: Vector3<f64>) -> Row {
        Row::linear(self.index, terms, self.span.length.min(HEAVIEST_ROW))
    }
}
