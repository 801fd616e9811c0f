//! The shape of a blend.
//!
//! A blend is two spans of a cubic B-spline, each h long, with a *skirt* of ρ·h on each side. All
//! control points but the middle one are on the sides, so the blend keeps to the corner's plane,
//! and beyond the skirts the spline is on the sides. One axis is still braking while the next starts.
//!
//! The sides, with directions d₁ and d₂, meet at a speed v, and H = v·h. If the middle point is on
//! the corner, the blend is in the corner's hull. Moving it out by λ·(d₂ − d₁) lets each axis begin
//! its part a little early, by a swing outside the wall that stays within the wall's trueness. With
//! c = d₁·d₂ and n = d₂ − c·d₁, the differences of the control points give
//!
//! ```text
//! distance from the corner   |d₂ − d₁|·(H/6 − λ·(1 + c)·(1 + ρ)/(4 + 2ρ))
//! acceleration there, × h²   (d₂ − d₁)·(H + 3λ·(1 − c) + 3λ·(1 + c)/(2 + ρ))
//! jerk before it, × h³       (d₂ − d₁)·H + 3λ·(1 − c)·(d₁ + d₂)·(1 + ρ)/(2 + ρ) + 6λ·n/(1 + ρ) + e·h³·d₁
//! ```
//!
//! where e is the jerk with which a side gains speed away from the corner. A step Δκ in curvature
//! does to each side what λ·n = Δκ·H²/12 would.

use nalgebra::SVector;

use crate::axes::{Axes, PLANNED_LOAD};
use crate::load::peak_load;
use crate::polygon::Side;
use crate::shape::Track;

/// ρ. A shorter skirt gains little more, and takes jerk from axes that are braking.
pub const SKIRT: f64 = 0.5;
/// (1 + ρ)/(2 + ρ), the weight of the middle control point at the corner.
const MIDDLE: f64 = (1.0 + SKIRT) / (2.0 + SKIRT);
/// The jerk in a skirt is this × λ·n/h³.
const SKIRT_JERK: f64 = 6.0 / (SKIRT * (1.0 + SKIRT) * (2.0 + SKIRT));
/// A step in curvature takes this × Δκ·v³/H of jerk.
const STEP_JERK: f64 = 0.5 / (1.0 + SKIRT) + 0.5 * MIDDLE;
/// The share of the tolerance that a blend is sized for. Timing has most of the rest.
const TOLERANCE_SHARE: f64 = 0.996;
/// The same at a hole's mouth. With its swing, a blend then passes the mouth within 0.002 mm of the axis.
/// Without one, it is that near from 0.0003 mm below the mouth.
const MOUTH_SHARE: f64 = 0.425;
/// The same of a wall's trueness: between lines, where the formulas are exact, and beside an arc.
const TRUENESS_SHARES: [f64; 2] = [0.99, 0.96];
/// The most of a fine tolerance that a swing may take.
const SWING_SHARE: f64 = 0.8;
/// The share of a side that H may be.
const ROOM: f64 = 1.0 / 3.0;
/// The most that λ may be, as a share of H: near a reversal, where the trueness does not bound it,
/// and from a right angle up.
const MOST_SWING: [f64; 2] = [0.25, 1.25];
/// On an arc a blend swings out by up to this × κ·H × the tolerance more. Found by trial.
const BENDING: f64 = 0.6;
/// Sides that turn by less than these radians are tangent, but for a program's rounding.
const TANGENT: f64 = 0.01;

/// A blend's h, H and λ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub width: f64,
    pub setback: f64,
    pub swing: f64,
    /// The seconds from the corner to the end of its skirts, or with none to its own.
    pub reach: f64,
}

impl Size {
    /// What the blend adds to a control point of one side's own motion. The point's `knots` are in
    /// seconds from the corner, and count up along the side.
    ///
    /// The blend differs from that motion in two control points: the middle one, and the one beyond
    /// it. Their B-splines are sums of (T − t)³ that end at T = h and at T = h + ρ·h, and the control
    /// point of such a term is the product of T − t over the three knots.
    pub fn offset<const N: usize>(
        &self,
        tracks: [&Track<N>; 2],
        side: usize,
        knots: [f64; 3],
    ) -> SVector<f64, N> {
        let (corner, setback, swing) = (Corner::new(tracks), self.setback, self.swing);
        let [first, second] = corner.directions;
        let sense = if side == 0 { -1.0 } else { 1.0 };
        let step = (corner.curvatures[1] - corner.curvatures[0]) * (setback * setback / 6.0);
        let middle = corner.outwards([setback, swing], side) * -sense;
        let beyond = corner.turn * (setback * (2.0 + SKIRT) / 3.0)
            - ((first + second) * (swing * (1.0 - corner.cosine)) + step) * (sense * (1.0 + SKIRT));
        let knots = knots.map(|knot| knot / self.width);
        let term = |end: f64| match knots[1] < end {
            true => knots.iter().map(|knot| end - knot).product(),
            false => 0.0,
        };
        let (skirt, blend): (f64, f64) = (term(1.0 + SKIRT), term(1.0));
        middle * (SKIRT_JERK / 6.0 * (skirt - (1.0 + SKIRT).powi(2) * blend))
            + beyond * (blend / (4.0 + 2.0 * SKIRT))
    }
}

/// What the two sides are like where they meet.
pub struct Corner<const N: usize> {
    pub directions: [SVector<f64, N>; 2],
    pub curvatures: [SVector<f64, N>; 2],
    /// d₂ − d₁, and c.
    pub turn: SVector<f64, N>,
    pub cosine: f64,
}

impl<const N: usize> Corner<N> {
    pub fn new([before, after]: [&Track<N>; 2]) -> Self {
        let ([_, first, curved], [_, second, curves]) =
            (before.frame(before.length), after.frame(0.0));
        Self {
            directions: [first, second],
            curvatures: [curved, curves],
            turn: second - first,
            cosine: first.dot(&second).clamp(-1.0, 1.0),
        }
    }

    /// The largest H and λ: without a swing, and with one.
    pub fn sizes(&self, sides: [&Side<N>; 2]) -> [[f64; 2]; 2] {
        let constraints = sides[0].edge.constraints.min(sides[1].edge.constraints);
        let is_curved = sides.iter().any(|side| !side.edge.track.is_line());
        let trueness = TRUENESS_SHARES[usize::from(is_curved)]
            * (constraints.trueness.min(constraints.most_swing))
                .min(SWING_SHARE * constraints.tolerance);
        let share = if constraints.has_mouth {
            MOUTH_SHARE
        } else {
            TOLERANCE_SHARE
        };
        let tolerance =
            share * constraints.tolerance - f64::from(is_curved) * constraints.arc_error();
        let (turn, step) = (
            self.turn.norm(),
            (self.curvatures[1] - self.curvatures[0]).norm(),
        );
        // At r from the corner the blend is turn·(H − r)³/6H² off the side. This climbs to the H at
        // which that is the trueness.
        let reach = constraints.corner_reach();
        let fading = (0..3).fold(reach, |setback: f64, _| {
            reach + (6.0 * trueness * setback * setback / turn).cbrt()
        });
        let ripple = step * swing_depth(1.0 / 12.0, STEP_JERK);
        let shortest = sides[0].edge.track.length.min(sides[1].edge.track.length);
        let most = fading.min((trueness / ripple).sqrt()).min(ROOM * shortest);
        let plain = (6.0 * tolerance / turn).min(most);
        // The H that a λ of 1 wins, and the jerk across the side that it takes.
        let gain = 3.0 * MIDDLE * (1.0 + self.cosine);
        let across = gain + 3.0 * MIDDLE * (1.0 - self.cosine) + 6.0 / (1.0 + SKIRT);
        let sine = (1.0 - self.cosine * self.cosine).sqrt();
        // On an arc, the side turns away under the blend.
        let near = most.min(1.5 * plain);
        let bent = self.curvatures[0].norm().max(self.curvatures[1].norm()) * constraints.tolerance;
        let depth = (trueness - (ripple * near + BENDING * bent) * near).max(0.0) / sine;
        let [sharp, blunt] = MOST_SWING;
        let share = sharp + (blunt - sharp) * (1.0 + self.cosine).min(1.0).powi(2);
        let widest = ((most - plain) / gain).min(share * plain);
        if depth.min(widest) <= 0.0 || !widest.is_finite() {
            return [[plain, 0.0]; 2];
        }
        // The depth grows faster than λ, but not as fast as λ², so this closes in from above.
        let swing = (0..6).fold(widest, |swing: f64, _| {
            swing
                * (depth / swing_depth(swing, plain + across * swing))
                    .min(1.0)
                    .powf(0.7)
        });
        [[plain, 0.0], [plain + gain * swing, swing]]
    }

    /// How much of a step in curvature is into a tighter curve: 1 from a line to an arc, and −1 back.
    /// At a real corner it is 0.
    pub fn tightening(&self) -> f64 {
        let [before, after] = self.curvatures;
        match self.turn.norm() < TANGENT && before != after {
            true => (after.norm() - before.norm()) / (after - before).norm(),
            false => 0.0,
        }
    }

    /// The jerk, times h³, before and after the corner, for an H and a λ and no e.
    pub fn jerks(&self, [setback, swing]: [f64; 2]) -> [SVector<f64, N>; 2] {
        let [first, second] = self.directions;
        let shared = (first + second) * (3.0 * MIDDLE * swing * (1.0 - self.cosine))
            + (self.curvatures[1] - self.curvatures[0]) * (STEP_JERK * setback * setback);
        let across = 6.0 * swing / (1.0 + SKIRT);
        [
            shared + self.turn * setback + (second - first * self.cosine) * across,
            shared - self.turn * setback + (first - second * self.cosine) * across,
        ]
    }

    /// The jerk, times h³, in the skirt of one side.
    pub fn skirt_jerk(&self, size: [f64; 2], side: usize) -> SVector<f64, N> {
        self.outwards(size, side) * SKIRT_JERK
    }

    /// How far the middle control point is off one side, with the sign of the jerk in that skirt.
    fn outwards(&self, [setback, swing]: [f64; 2], side: usize) -> SVector<f64, N> {
        let (own, other) = (self.directions[side], self.directions[1 - side]);
        (own * self.cosine - other) * swing
            - (self.curvatures[1] - self.curvatures[0]) * (setback * setback / 12.0)
    }

    /// The least h that the axes allow for an H and a λ, if the sides can be left with no more
    /// acceleration than `turning`.
    pub fn least_width(&self, [setback, swing]: [f64; 2], turning: f64, axes: &Axes<N>) -> f64 {
        let [before, after] = self.jerks([setback, swing]);
        // The sides' own jerk e can cancel what is along them.
        let loads = [before, after]
            .into_iter()
            .zip(self.directions)
            .map(|(jerk, direction)| {
                peak_load(
                    &(jerk - direction * jerk.dot(&direction).min(0.0)),
                    &axes.jerk,
                )
            });
        let jerk = loads.fold(0.0, f64::max) / PLANNED_LOAD;
        let [plus, minus] = [1.0 + self.cosine, 1.0 - self.cosine];
        let bend = setback + 3.0 * swing * (minus + plus / (2.0 + SKIRT));
        let centripetal = (self.curvatures[0] + self.curvatures[1]) * (0.5 * setback * setback);
        let acceleration = peak_load(&(self.turn * bend + centripetal), &axes.acceleration);
        jerk.cbrt().max(
            (acceleration / PLANNED_LOAD)
                .max(bend * minus / turning)
                .sqrt(),
        )
    }
}

/// How far a side is left on the outside for a λ, where the jerk across it is `jerk`/h³.
///
/// The skirt moves out with a jerk −m, and the blend adds n to that. So the way out is
/// m·(ρ + s)³/6 − n·s³/6, whose peak is m·ρ³/6 × (k/(k − 1))² with k² = n/m.
fn swing_depth(swing: f64, jerk: f64) -> f64 {
    let outwards = SKIRT_JERK * swing;
    let root = (1.0 + jerk / outwards).sqrt();
    outwards * SKIRT.powi(3) / 6.0 * (root / (root - 1.0)).powi(2)
}
