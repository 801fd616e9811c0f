//! What changes at the start of a move, besides the motion.

use std::sync::Arc;

use motiond_rt_core::path::{Beam, Levels, Point, Switching};

use crate::Move;
use crate::moves::NO_LENGTH;

/// A beam that follows the speed is not set anew for a speed within this share of the last.
const SAME_SPEED: f64 = 0.005;

/// All that changes at one place.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    pub switching: Switching,
    /// They are large, and most moves have none.
    pub levels: Option<Arc<Levels>>,
}

impl Outputs {
    pub fn is_empty(&self) -> bool {
        self.switching == Switching::default() && self.levels.is_none()
    }

    /// Adds the effect of `later` ones.
    pub fn add(&mut self, later: &Self) {
        self.switching = self.switching.then(later.switching);
        if let Some(levels) = &later.levels {
            Arc::make_mut(self.levels.get_or_insert_default()).add(levels);
        }
    }

    /// Whether anything of `earlier` ones would be lost if both came in one cycle.
    pub fn undoes(&self, earlier: &Self) -> bool {
        let (new, old) = (self.switching, earlier.switching);
        let levels = self.levels.as_ref().zip(earlier.levels.as_ref());
        new.on & old.off | new.off & old.on != 0
            || levels.is_some_and(|(new, old)| new.replaces(old))
    }
}

/// A move, with the levels that are set at its start.
#[derive(Clone, Debug)]
pub struct Block {
    pub motion: Move,
    levels: Option<Arc<Levels>>,
    /// Whether it runs along a hole.
    pub is_bore: bool,
    /// Whether a curve in joint space takes the place of its line, from rest to rest.
    pub is_curve: bool,
}

impl Block {
    pub fn new(motion: Move, Outputs { switching, levels }: Outputs) -> Self {
        let motion = Move {
            switching,
            ..motion
        };
        Self {
            motion,
            levels,
            is_bore: false,
            is_curve: false,
        }
    }

    pub fn outputs(&self) -> Outputs {
        Outputs {
            switching: self.motion.switching,
            levels: self.levels.clone(),
        }
    }
}

/// Turns the levels that are wanted into changes. One that is only repeated must not slow the path.
#[derive(Debug)]
pub struct Changes {
    /// Where the last move ends.
    position: Point,
    /// What the run has set so far.
    standing: Levels,
    volts: Levels,
    pub power: f64,
    pub follows_speed: bool,
    pub is_bore: bool,
}

impl Changes {
    pub fn new(position: Point) -> Self {
        Self {
            position,
            standing: Levels::default(),
            volts: Levels::default(),
            power: 0.0,
            follows_speed: false,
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

    pub fn block(&mut self, motion: Move) -> Block {
        let mut levels: Option<Arc<Levels>> = None;
        if !self.volts.is_empty() {
            for (output, volts) in std::mem::take(&mut self.volts).volts() {
                if self.standing.get(output) != Some(volts) {
                    Arc::make_mut(levels.get_or_insert_default()).set(output, volts);
                }
            }
        }
        let (old, new) = (self.standing.beam.unwrap_or_default(), self.beam(&motion));
        let has_speed = match (old.speed, new.speed) {
            (Some(old), Some(new)) => (new - old).abs() <= SAME_SPEED * old,
            (old, new) => old == new,
        };
        if old.power != new.power || !has_speed {
            Arc::make_mut(levels.get_or_insert_default()).beam = Some(new);
        }
        if let Some(levels) = &levels {
            self.standing.add(levels);
        }
        self.position = motion.end;
        Block {
            motion,
            levels,
            is_bore: std::mem::take(&mut self.is_bore),
            is_curve: false,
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
