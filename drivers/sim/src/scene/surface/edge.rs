//! The tip stays on a step's flank until it slips over the edge.
//!
//! The spring pulls the tip to the nearest point of the surface that it can slide to. So the depth is a
//! distance, and grows by no more than the axes move. The depth straight below the surface is that
//! distance on a plane, but leaps by 1/cos θ as the axes pass under the top of a flank of θ. The spring
//! would gain energy that no axis gave it. From such a leap on, the nearest point is searched for.

use nalgebra::{Vector2, Vector3};

use super::pose::Contact;

/// The share of the axes' step by which the depth must outgrow their pressing in, for a search.
const SUSPECT: f64 = 0.25;
/// A leap is to more than this multiple of the distance. A smaller one is left, and gives more force.
const LEAP: f64 = 1.15;
/// The search's first and last step, in mm.
const STEPS: (f64, f64) = (0.02, 1e-5);
/// The contact above is the same again at this cosine between the normals, and ratio of the depths.
const SAME: f64 = 0.99;

#[derive(Default)]
pub struct Edge {
    /// The last tip, and its contact.
    last: Option<(Vector3<f64>, Contact)>,
    is_caught: bool,
}

impl Edge {
    /// Something else has held the tip in this cycle.
    pub fn note(&mut self, tip: Vector3<f64>, contact: Option<Contact>) {
        (self.last, self.is_caught) = (contact.map(|it| (tip, it)), false);
    }

    /// The contact that counts, given the one that is `above` the tip, and the `height` of each place.
    pub fn hold(
        &mut self,
        height: impl Fn(Vector2<f64>) -> Option<f64>,
        tip: Vector3<f64>,
        above: Option<Contact>,
    ) -> Option<Contact> {
        let pressed = above.filter(|it| it.depth > 0.0);
        let held = self.last.zip(pressed).and_then(|((before, last), above)| {
            let step = tip - before;
            let excess = above.depth - (last.depth - step.dot(&last.normal));
            let is_suspect = self.is_caught || excess > SUSPECT * step.norm();
            let touched = (before + last.normal * last.depth).xy();
            let held = is_suspect.then(|| nearest(height, tip, touched))??;
            let likeness = held.normal.dot(&above.normal).min(held.depth / above.depth);
            match self.is_caught {
                true => (likeness < SAME).then_some(held),
                false => (above.depth > LEAP * held.depth).then_some(held),
            }
        });
        (self.last, self.is_caught) = (held.or(pressed).map(|it| (tip, it)), held.is_some());
        held.or(above)
    }
}

/// Slides over the surface from `place`, for as long as that comes nearer to the tip.
fn nearest(
    height: impl Fn(Vector2<f64>) -> Option<f64>,
    tip: Vector3<f64>,
    mut place: Vector2<f64>,
) -> Option<Contact> {
    let spring = |place: Vector2<f64>| Some(place.push(height(place)?) - tip);
    // The spring lies across the edge, so one of these goes along it.
    let across = (place - tip.xy()).try_normalize(0.0)?;
    let along = Vector2::new(-across.y, across.x);
    let (mut least, mut step) = (spring(place)?, STEPS.0);
    while step > STEPS.1 {
        let tries = [across, -across, along, -along].map(|it| place + it * step);
        let mut springs = tries.into_iter().filter_map(|it| Some((it, spring(it)?)));
        match springs.find(|(_, it)| it.norm() < least.norm()) {
            Some(nearer) => (place, least) = nearer,
            None => step /= 2.0,
        }
    }
    let (normal, depth) = (least.try_normalize(0.0)?, least.norm());
    Some(Contact { normal, depth })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tip_that_is_sent_under_a_steps_top_climbs_its_flank_and_then_slips_over() {
        // A flank of 60° rises from X 0 to a top at Z 2. The tip is sent along Z 1.
        let (slope, flank) = (3.0_f64.sqrt(), Vector3::new(-0.75_f64.sqrt(), 0.0, 0.5));
        let height = |place: Vector2<f64>| Some((slope * place.x).clamp(0.0, 2.0));
        let mut edge = Edge::default();
        for x in (60..400).map(|n| f64::from(n) / 100.0) {
            let on_flank = (slope * x - 1.0) * flank.z;
            let (normal, depth) = match slope * x < 2.0 {
                true => (flank, on_flank),
                false => (Vector3::z(), 1.0),
            };
            let above = Some(Contact { normal, depth });
            let held = edge.hold(height, Vector3::new(x, 0.0, 1.0), above).unwrap();
            // The point that it touches is half its depth above Z 1, and reaches the edge at 2.
            match on_flank {
                ..1.9 => assert!((held.depth - on_flank).abs() < 1e-4, "{x}: {}", held.depth),
                2.0.. => assert_eq!(held.depth, 1.0),
                _ => {}
            }
        }
    }
}
