//! Slowing the path where an output would change twice in one cycle.
//!
//! An output changes once a cycle at most. So from one change to the next, a way of d is
//! taken at no more than d/T, and at no override above 100 %.

use motiond_rt_core::path::Point;

use crate::moves::NO_LENGTH;
use crate::outputs::{Block, Outputs};

/// The share of d/T that is planned, for the tool's way may be a little shorter than d.
const MARGIN: f64 = 0.99;
/// The most moves that are searched for a pulse's end. The emitter stretches one that has more.
const MOST_MOVES: usize = 256;

/// It takes more moves to tell how long a pulse is.
pub struct Unknown;

/// The pulses, and gaps between pulses, that the path is in.
#[derive(Debug, Default)]
pub struct Pulses {
    /// The way that is left of each, and the speed that it allows.
    open: Vec<[f64; 2]>,
}

impl Pulses {
    /// Notes `outputs` at `start`, if the `moves` from there undo them within `reach`. A `None`
    /// among them ends the run.
    pub fn begin<'a>(
        &mut self,
        outputs: &Outputs,
        mut start: &'a Point,
        moves: impl Iterator<Item = Option<&'a Block>>,
        [reach, period]: [f64; 2],
    ) -> Result<(), Unknown> {
        let mut way = 0.0;
        for (count, next) in moves.enumerate() {
            let Some(block @ Block { motion: next, .. }) = next else {
                return Ok(());
            };
            if count > 0 && block.outputs.undoes(outputs) {
                self.open.push([way, MARGIN * way / period]);
                return Ok(());
            }
            way += next.travel(start).norm();
            start = &next.end;
            if way >= reach || next.exact_stop || count == MOST_MOVES {
                return Ok(());
            }
        }
        Err(Unknown)
    }

    /// Goes on by a move of this `length`, and returns the speed that the pulses allow along it.
    pub fn pass(&mut self, length: f64) -> f64 {
        let mut speed = f64::INFINITY;
        self.open.retain_mut(|[left, allowed]| {
            (*left, speed) = (*left - length, speed.min(*allowed));
            *left > NO_LENGTH
        });
        speed
    }
}
