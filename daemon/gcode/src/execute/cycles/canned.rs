//! Canned cycles. Heights are work coordinates along the drilling axis.
//!
//! In G64 their moves flow: the planner turns a reversal at exactly its depth. Only the corner
//! between the hole and the way across is rounded, and the nearer that is to R, the less.

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::execute::motion::AxisWords;
use crate::limits::{HELD_STEPS, check_moves};
use crate::modes::Variant;
use crate::syntax::{AXIS_LETTERS, Block};
use crate::variables::Holes;
use crate::{AXES, Action, Cycle, Feed, PathMode, Plane, Point, Rotation, Shape, Spindle, Tap};

/// How far above the last peck the next one starts to feed, in mm: 0.01 inch, as in LinuxCNC.
const PECK_CLEARANCE: f64 = 0.254;
/// A last peck shallower than this many mm is only rounding error.
const NO_PECK: f64 = 1e-9;

/// The tolerance, in mm, of a corner at R. It is too much for the hole's axis, so the planner is told
/// to keep to that.
const MOUTH_TOLERANCE: f64 = 0.003;
/// A blend of a right angle is over within this many tolerances of the corner.
const BLEND_REACH: f64 = 10.0;

/// One line's hole.
struct Hole {
    cycle: Cycle,
    /// Where the feed starts.
    top: f64,
    bottom: f64,
    /// Where the tool is left.
    clear: f64,
    peck: f64,
    /// On a Haas, how much less each peck is than the last, and the least.
    shrinking: Option<[f64; 2]>,
    /// In a Haas's G73 with Q, the depth after each of which it comes out to R.
    clears_after: Option<f64>,
    dwell: Option<f64>,
    feed: Feed,
    /// The stroke of G84 or G74.
    tap: Option<Tap>,
}

impl Hole {
    /// The depths of all pecks but the last.
    fn pecks(&self) -> impl Iterator<Item = f64> {
        let depths = (1..).scan(self.top, |depth, count: u32| {
            *depth = match self.shrinking {
                Some([less, least]) => {
                    *depth - (self.peck - f64::from(count - 1) * less).max(least)
                }
                None => self.top - f64::from(count) * self.peck,
            };
            Some(*depth)
        });
        depths
            .take(HELD_STEPS)
            .take_while(|&depth| self.peck > 0.0 && depth > self.bottom + NO_PECK)
    }
}

impl Executor {
    pub(in crate::execute) fn run_cycle(&mut self, block: &mut Block, cycle: Cycle) -> Outcome {
        self.forbid_compensation("a canned cycle")?;
        if self.state.modes.inverse_time {
            refuse!("a canned cycle cannot run in G93", "select G94");
        }
        let normal = self.drilling_axis();
        self.require_axes(&[normal])?;
        let mut words = self.take_axes(block)?;
        let (dialect, depth) = (self.dialect(), words[normal].take());
        if self.setup.swivels.is_some() {
            let way = self.frame.rotation().column(normal).into();
            self.require_along_tool("a canned cycle", way, &self.target_of(&words))?;
        }
        let holes = match dialect.is_fanuc_style() {
            true => self.take_fanuc_holes(block, cycle, depth)?,
            false => self.take_holes(block, cycle, depth)?,
        };
        if !holes.has_depth {
            let letter = AXIS_LETTERS[normal];
            refuse!(
                "the cycle has no depth",
                "give the bottom of the hole in a {letter} word"
            );
        }
        let hole = self.hole(cycle, &holes)?;
        let polar = [block.take('@'), block.take('^')];
        // Fanuc-style posts count with K, and with a count of 0 only go to the place.
        let count = block
            .take_whole(if block.has('L') || dialect.is_haas() {
                'L'
            } else {
                'K'
            })?
            .unwrap_or(1);
        if count == 0 {
            return self.travel(
                self.hole_place(words, polar)?,
                Shape::Line,
                Feed::Rapid,
                false,
            );
        }
        let mut height = self.work_position()[normal];
        let is_low = if dialect.is_fanuc_style() {
            height
        } else {
            holes.level
        } < hole.top;
        if is_low {
            height = hole.top;
            self.plunge(&hole, height, Feed::Rapid)?;
        }
        for _ in 0..count {
            let across = if height > hole.top + NO_PECK || dialect.is_fanuc_style() {
                height
            } else {
                hole.clear
            };
            self.travel(
                self.at_height(self.hole_place(words, polar)?, across),
                Shape::Line,
                Feed::Rapid,
                false,
            )?;
            if self.state.modes.fanuc.variant.is_some() {
                self.bore_with_shift(&holes, hole.clear, hole.feed)?;
                height = self.work_position()[normal];
                continue;
            }
            self.plunge(&hole, hole.top, Feed::Rapid)?;
            self.drill(&hole)?;
            height = hole.clear;
        }
        Ok(())
    }

    /// The plane's normal. A lathe stays in G18 and has no Y, and its holes lie along Z,
    /// as all of a Fanuc's do.
    fn drilling_axis(&self) -> usize {
        match self.state.modes.plane {
            _ if self.dialect().is_fanuc_style() => Plane::Xy.normal(),
            Plane::Zx if !self.setup.axes[Plane::Zx.normal()] => Plane::Xy.normal(),
            plane => plane.normal(),
        }
    }

    /// Merges the line's words into those that the series has so far.
    fn take_holes(&mut self, block: &mut Block, cycle: Cycle, z: Option<f64>) -> Outcome<Holes> {
        let (normal, old) = (self.drilling_axis(), self.state.variables.holes);
        let Some(r) = block
            .take('R')
            .map(|r| r * self.unit())
            .or(old.map(|old| old.r))
        else {
            refuse!("the cycle has no retract height", "give an R word");
        };
        let z = z.or(old.map(|old| old.z));
        let first = Holes {
            level: self.work_position()[normal],
            ..Holes::default()
        };
        let mut holes = Holes {
            r,
            z: z.unwrap_or(r),
            has_depth: z.is_some(),
            ..old.unwrap_or(first)
        };
        match cycle {
            Cycle::ChipBreak | Cycle::Peck => {
                holes.peck = block.take('Q').map(|q| q * self.unit()).or(holes.peck)
            }
            Cycle::DrillAndDwell | Cycle::BoreAndStop | Cycle::BoreAndDwell => {
                holes.dwell = block.take_unsigned('P')?.or(holes.dwell);
            }
            Cycle::Tap | Cycle::TapLeft => {
                holes.peck = block
                    .take_unsigned('Q')?
                    .map(|q| q * self.unit())
                    .or(holes.peck);
                holes.dwell = block.take_unsigned('P')?.or(holes.dwell);
            }
            Cycle::Drill | Cycle::Bore => {}
        }
        self.state.variables.holes = Some(holes);
        Ok(holes)
    }

    fn hole(&mut self, cycle: Cycle, holes: &Holes) -> Outcome<Hole> {
        let modes = &self.state.modes;
        let are_steps = modes.incremental && !self.dialect().is_fanuc_style();
        let top = if are_steps {
            holes.level + holes.r
        } else {
            holes.r
        };
        let bottom = if are_steps { top + holes.z } else { holes.z };
        let is_pecking = matches!(cycle, Cycle::ChipBreak | Cycle::Peck);
        let is_back = modes.fanuc.variant == Some(Variant::BackBore);
        let (peck, shrinking) = match holes.steps {
            [Some(first), less, least] if is_pecking => (
                first,
                Some([less.unwrap_or(0.0).abs(), least.unwrap_or(0.0)]),
            ),
            _ => (holes.peck.unwrap_or(0.0), None),
        };
        match cycle {
            _ if is_back && bottom < top => refuse!(
                "back boring cuts upwards, but Z is below R",
                "put R under the part, and Z above it"
            ),
            _ if is_back => {}
            _ if shrinking.is_some_and(|[less, least]| less > 0.0 && least <= 0.0) => {
                refuse!("the pecks shrink to nothing", "give the least in a K word")
            }
            // On a lathe, G83 with no Q is plain drilling.
            Cycle::Peck if peck == 0.0 && bottom <= top && self.dialect().is_lathe() => {}
            _ if bottom > top => refuse!(
                "the bottom of the hole is above the retract height",
                "raise R or lower the bottom"
            ),
            Cycle::ChipBreak | Cycle::Peck if peck <= 0.0 => {
                refuse!("the cycle has no peck depth", "give a Q word above zero")
            }
            Cycle::ChipBreak | Cycle::Peck | Cycle::Tap | Cycle::TapLeft if peck > 0.0 => {
                check_moves((top - bottom) / peck, "give a larger Q")?
            }
            Cycle::BoreAndStop if modes.spindle.rotation == Rotation::Stopped => {
                refuse!("G86 needs a turning spindle", "start it with M3 or M4")
            }
            _ => {}
        }
        let clear = if modes.retract_to_start {
            holes.level.max(top)
        } else {
            top
        };
        let is_tap = matches!(cycle, Cycle::Tap | Cycle::TapLeft);
        let feed = match modes.per_turn && is_tap && modes.feed > 0.0 {
            // After M29 the spindle need not be turning yet.
            true => Feed::PerTurn(modes.feed * self.unit()),
            false => self.feed()?,
        };
        let tap = is_tap
            .then(|| self.cycle_tap(cycle == Cycle::TapLeft, feed, holes.dwell.unwrap_or(0.0)));
        Ok(Hole {
            cycle,
            top,
            bottom,
            clear,
            peck,
            shrinking,
            clears_after: holes.steps[2].filter(|_| shrinking.is_none() && is_pecking),
            dwell: holes.dwell,
            feed,
            tap: tap.transpose()?,
        })
    }

    fn hole_place(&self, mut words: AxisWords, polar: [Option<f64>; 2]) -> Outcome<Point> {
        if polar != [None; 2] {
            self.apply_polar(polar, &mut words)?;
        }
        Ok(self.target_of(&words))
    }

    /// From the top of the hole to its bottom, and out again.
    fn drill(&mut self, hole: &Hole) -> Outcome {
        if let Some(tap) = hole.tap {
            return self.tap_hole(hole, tap);
        }
        if matches!(hole.cycle, Cycle::ChipBreak | Cycle::Peck) {
            self.peck(hole)?;
        }
        self.plunge(hole, hole.bottom, hole.feed)?;
        let dwells = match hole.cycle {
            Cycle::DrillAndDwell | Cycle::BoreAndStop | Cycle::BoreAndDwell => true,
            Cycle::Drill => false,
            _ => self.dialect().is_lathe() || self.dialect().is_haas(),
        };
        if let Some(seconds) = hole.dwell.filter(|_| dwells) {
            self.dwell(seconds)?;
        }
        match hole.cycle {
            Cycle::Bore => self.plunge(hole, hole.top, hole.feed)?,
            Cycle::BoreAndDwell if self.dialect().is_fanuc_style() => {
                self.plunge(hole, hole.top, hole.feed)?
            }
            Cycle::BoreAndDwell => self.plunge(hole, hole.clear, hole.feed)?,
            Cycle::BoreAndStop => {
                let spindle = self.state.modes.spindle;
                self.emit(Action::Spindle(Spindle {
                    rotation: Rotation::Stopped,
                    ..spindle
                }))?;
                self.plunge(hole, hole.clear, Feed::Rapid)?;
                self.emit(Action::Spindle(spindle))?;
            }
            _ => {}
        }
        self.plunge(hole, hole.clear, Feed::Rapid)
    }

    /// Each peck is a whole stroke from R.
    fn tap_hole(&mut self, hole: &Hole, tap: Tap) -> Outcome {
        for depth in hole.pecks().chain([hole.bottom]) {
            let end = self.at_height(self.state.position, depth);
            self.tap(Tap { end, ..tap })?;
        }
        self.restart_spindle()?;
        // With no M29 the holder may float, and still be stretched into the hole.
        let is_rigid = self.state.variables.rigid;
        self.plunge(
            hole,
            hole.clear,
            if is_rigid { Feed::Rapid } else { hole.feed },
        )
    }

    fn peck(&mut self, hole: &Hole) -> Outcome {
        let mut cleared_at = hole.top;
        for depth in hole.pecks() {
            self.plunge(hole, depth, hole.feed)?;
            if hole.cycle == Cycle::Peck
                || hole
                    .clears_after
                    .is_some_and(|it| cleared_at - depth > it - NO_PECK)
            {
                cleared_at = depth;
                self.plunge(hole, hole.top, Feed::Rapid)?;
            }
            self.plunge(hole, depth + PECK_CLEARANCE, Feed::Rapid)?;
        }
        Ok(())
    }

    /// A move along the hole's axis.
    fn plunge(&mut self, hole: &Hole, height: f64, feed: Feed) -> Outcome {
        let end = self.at_height(self.state.position, height);
        if end == self.state.position {
            return Ok(());
        }
        let mode = self.state.modes.path;
        let usual = mode.unwrap_or(PathMode::Tolerance(self.setup.tolerance));
        if let PathMode::Tolerance(tolerance) = usual {
            let highest = height.max(self.work_position()[self.drilling_axis()]);
            self.state.modes.path = Some(match (highest - hole.top) / BLEND_REACH {
                ..MOUTH_TOLERANCE => PathMode::Bore(tolerance.min(MOUTH_TOLERANCE)),
                most => PathMode::Tolerance(tolerance.min(most)),
            });
        }
        let outcome = self.travel(end, Shape::Line, feed, false);
        self.state.modes.path = mode;
        outcome
    }

    fn at_height(&self, mut point: Point, height: f64) -> Point {
        let normal = self.drilling_axis();
        if self.is_plane_askew() {
            let mut rise = [0.0; AXES];
            rise[normal] = height - self.frame.to_work(&point)[normal];
            let rise = self.frame.turn(rise);
            return std::array::from_fn(|axis| point[axis] + rise[axis]);
        }
        point[normal] = self.frame.zero()[normal] + height;
        point
    }
}
