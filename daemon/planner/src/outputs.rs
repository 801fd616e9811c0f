//! What changes at the start of a move, besides the motion.

use std::sync::Arc;

use motiond_rt_core::path::{Beam, Levels, Point, Switching};

use crate::Move;
use crate::moves::NO_LENGTH;

/// A beam that follows the speed is not set anew for a speed within this share of the last.
const SAME_SPEED: f64 = 0.005;

/// All that changes at one place. It is large, and at most places nothing does.
#[derive(Clone, Debug, Default)]
pub struct Outputs(Option<Arc<(Switching, Levels)>>);

impl Outputs {
    pub fn get(&self) -> Option<&(Switching, Levels)> {
        self.0.as_deref()
    }

    fn change(&mut self) -> &mut (Switching, Levels) {
        Arc::make_mut(self.0.get_or_insert_default())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Adds the effect of `later` ones.
    pub fn add(&mut self, later: &Self) {
        if let Some((switching, levels)) = later.get() {
            let own = self.change();
            own.0 = own.0.then(*switching);
            own.1.add(levels);
        }
    }

    /// Whether anything of `earlier` ones would be lost if both came in one cycle.
    pub fn undoes(&self, earlier: &Self) -> bool {
        (self.get().zip(earlier.get())).is_some_and(|((new, levels), (old, old_levels))| {
            new.on & old.off | new.off & old.on != 0 || levels.replaces(old_levels)
        })
    }
}

/// Makes the pieces that G61 would cut a move into.
pub type ExactPieces = Box<dyn Fn() -> Box<dyn Iterator<Item = Move>> + Send + Sync>;

/// A move, with the outputs that change at its start. Those stand in for its own `switching`.
#[derive(Clone)]
pub struct Block {
    pub motion: Move,
    pub outputs: Outputs,
    /// Whether it runs along a hole.
    pub is_bore: bool,
    /// Whether a curve in joint space takes the place of its line, from rest to rest.
    pub is_curve: bool,
    /// On the first piece of a programmed move.
    pub exact: Option<Arc<ExactPieces>>,
}

impl Block {
    pub fn new(motion: Move, outputs: Outputs) -> Self {
        Self {
            motion,
            outputs,
            is_bore: false,
            is_curve: false,
            exact: None,
        }
    }
}

/// Turns the levels that are wanted into changes. One that is only repeated must not slow the path.
pub struct Changes {
    /// Where the last move ends.
    position: Point,
    /// What the run has set so far.
    standing: Levels,
    volts: Levels,
    pub power: f64,
    pub follows_speed: bool,
    pub is_bore: bool,
    pub exact: Option<Arc<ExactPieces>>,
}

impl Changes {
    pub fn new(position: Point) -> Self {
        Self {
            position,
            standing: Levels::default(),
            volts: Levels::default(),
            power: 0.0,
            follows_speed: false,
            exact: None,
            is_bore: false,
        }
    }

    pub fn set_analog(&mut self, output: usize, volts: f64) {
        self.volts.set(output, volts);
    }

    /// Others may set the outputs before the next run.
    pub fn end_run(&mut self) {
        self.standing = Levels::default();
    }

    #[inline(always)]
    pub fn block(&mut self, motion: Move) -> Block {
        let mut outputs = Outputs::default();
        if motion.switching != Switching::default() {
            outputs.change().0 = motion.switching;
        }
        if !self.volts.is_empty() {
            for (output, volts) in std::mem::take(&mut self.volts).volts() {
                if self.standing.get(output) != Some(volts) {
                    outputs.change().1.set(output, volts);
                }
            }
        }
        let (old, new) = (self.standing.beam.unwrap_or_default(), self.beam(&motion));
        let has_speed = match (old.speed, new.speed) {
            (Some(old), Some(new)) => (new - old).abs() <= SAME_SPEED * old,
            (old, new) => old == new,
        };
        if old.power != new.power || !has_speed {
            outputs.change().1.beam = Some(new);
        }
        if let Some((_, levels)) = outputs.get() {
            self.standing.add(levels);
        }
        self.position = motion.end;
        Block {
            motion,
            outputs,
            is_bore: std::mem::take(&mut self.is_bore),
            is_curve: false,
            exact: self.exact.take(),
        }
    }

    fn beam(&self, motion: &Move) -> Beam {
        let speed = (self.follows_speed && self.power > 0.0).then(|| {
            let travel = motion.travel(&self.position);
            match travel.norm() > NO_LENGTH {
                true => motion.speed_limit(&travel).overall,
                false => f64::MAX,
            }
        });
        let power = self.power;
        Beam { power, speed }
    }
}
