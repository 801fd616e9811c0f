//! Edges and curves, as recorded slopes show them.

use libm::sqrt;

/// The largest share of the force that is added or left off to meet a ledge half-way.
const MAX_EXTRA: f64 = 0.06;

/// The rise for each mm along the passes, and across them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slope<T = f64> {
    pub along: T,
    pub across: T,
}

impl Slope {
    /// Mm of Z for each mm along the normal.
    fn secant(self) -> f64 {
        sqrt(1.0 + self.along * self.along + self.across * self.across)
    }
}

/// The slopes at −3, −1, 1 and 3 spans from a place.
pub(super) type Sides = [Slope; 4];

/// How the slope changes at a place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// The change that is all in one spot.
    pub kink: f64,
    /// The change for each mm.
    pub curvature: f64,
}

impl Edge {
    /// An even curve changes the slope three times as much over three times the span, and a kink
    /// no more. `span` is in mm, and `noise` is a change that means nothing.
    pub fn between(sides: Sides, span: f64, noise: f64) -> Self {
        let [far_before, before, after, far_after] = sides.map(|side| side.along);
        let (near, far) = (after - before, far_after - far_before);
        let real = |change: f64| (change.abs() - noise).max(0.0);
        Self {
            kink: real((1.5 * near - 0.5 * far).abs().min(near.abs())),
            curvature: real(near) / (2.0 * span),
        }
    }

    pub fn worse(self, other: Self) -> Self {
        Self {
            kink: self.kink.max(other.kink),
            curvature: self.curvature.max(other.curvature),
        }
    }
}

/// A kink between a gentler and a steeper face.
///
/// The spring's depth along Z is its depth along the normal times the secant, and Z cannot jump
/// where that does. Keeping the depth that lies between those of the two faces halves the error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ledge {
    /// The secant half-way over it, and the share by which that jumps.
    secant: f64,
    pub jump: f64,
}

impl Ledge {
    /// A rounded edge goes on changing to either side, and is no ledge: Z can follow it.
    pub fn between(sides: Sides, noise: f64) -> Self {
        let [far_before, before, after, far_after] = sides.map(Slope::secant);
        let rounding = (before - far_before).abs() + (far_after - after).abs();
        let secant = before.midpoint(after);
        let jump = ((after - before).abs() - rounding - noise / 2.0).max(0.0) / secant;
        Self { secant, jump }
    }

    /// The share of the force to add on the face that has this slope.
    pub fn extra(self, slope: Slope) -> f64 {
        let most = MAX_EXTRA.min(self.jump / 2.0);
        (self.secant / slope.secant() - 1.0).max(-most).min(most)
    }
}
