//! G12 and G13: a round pocket about the tool's place.

use motiond_rt_core::path::{X, Y, Z};

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::HELD_STEPS;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{Arc, Plane, Shape};

/// Mm that are only rounding error.
const TINY: f64 = 1e-6;

impl Executor {
    /// Half circles lead from the centre to each ring, from one ring to the next, and back.
    pub(super) fn mill_pocket(&mut self, block: &mut Block, sense: i32) -> Outcome {
        self.forbid_compensation("G12 or G13")?;
        self.require_axes(&[X, Y])?;
        if self.state.modes.plane != Plane::Xy || self.is_scaled() {
            refuse!(
                "G12 and G13 need G17, and no scaling or mirror",
                "change that first"
            );
        }
        let rings = self.take_rings(block)?;
        let (count, feed) = (block.take_whole('L')?.unwrap_or(1), self.feed()?);
        self.anchor(block);
        let mut words = self.take_axes(block)?;
        let depth = words[Z].take();
        self.travel(self.target_of(&words), Shape::Line, feed, false)?;
        let center = Vector::of(&self.state.position, Plane::Xy);
        let arc = |it: &mut Self, from: f64, to: f64, middle: f64| {
            let [end, middle] = [to, middle].map(|x| center + Vector::x() * x);
            let end = if from == to {
                it.state.position
            } else {
                end.onto(it.state.position, Plane::Xy)
            };
            let shape = Shape::Arc(Arc {
                plane: Plane::Xy,
                center: middle.into(),
                turns: sense,
            });
            it.travel(end, shape, feed, false)
        };
        for _ in 0..count {
            let plunge = std::array::from_fn(|axis| depth.filter(|_| axis == Z));
            self.travel(self.target_of(&plunge), Shape::Line, feed, false)?;
            let mut at = 0.0;
            for (index, ring) in rings.iter().enumerate() {
                let rim = if index % 2 == 0 { *ring } else { -ring };
                arc(self, at, rim, at.midpoint(rim))?;
                arc(self, rim, rim, 0.0)?;
                at = rim;
            }
            arc(self, at, 0.0, at / 2.0)?;
        }
        Ok(())
    }

    /// The radii of the cutter's centre: from I, by Q, to K.
    fn take_rings(&mut self, block: &mut Block) -> Outcome<Vec<f64>> {
        let cutter = self.compensated_tool()?.diameter / 2.0;
        let Some(first) = self.take_length(block, 'I')? else {
            refuse!("G12 or G13 has no radius", "give it in an I word");
        };
        let last = self.take_length(block, 'K')?.unwrap_or(first);
        let step = self.take_length(block, 'Q')?.unwrap_or(0.0);
        if first - cutter < TINY {
            refuse!(
                "the cutter, of radius {cutter:.4} mm, does not fit the pocket's first circle",
                "give a larger I"
            );
        }
        if last < first
            || last > first && (step <= 0.0 || (last - first) / step > HELD_STEPS as f64)
        {
            refuse!(
                "the pocket does not grow from I to K by Q",
                "give K above I, and Q above zero"
            );
        }
        let inner = (0..)
            .map(|ring| first + step * f64::from(ring))
            .take_while(|&it| it < last - TINY);
        Ok(inner.chain([last]).map(|radius| radius - cutter).collect())
    }
}
