//! Canned cycles as a Fanuc reads their words, its boring cycles, and a Haas's patterns of holes.

use motiond_rt_core::path::{X, Y, Z};

use super::words::{LARGEST_CUT, LARGEST_PECK};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::check_moves;
use crate::modes::Variant;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::variables::Holes;
use crate::{AXES, Action, Cycle, Dialect, Feed, Motion, Orient, Plane, Point, Rotation, Shape};

impl Executor {
    /// A line drills if it has an axis word or R. On a Haas, the cycle's code is enough.
    pub(super) fn run_fanuc_cycle(&mut self, block: &mut Block, cycle: Cycle) -> Outcome {
        let is_haas = self.dialect().is_haas();
        let has_depth = block.has('Z') || self.state.variables.holes.is_some_and(|it| it.has_depth);
        let is_asked = block.has('R') || is_haas && block.codes.motion.is_some();
        if !(block.has_target() || is_asked && has_depth) {
            block
                .take('L')
                .or_else(|| block.take('K').filter(|_| !is_haas));
            return self.take_fanuc_holes(block, cycle, None).map(drop);
        }
        self.anchor(block);
        self.state.variables.rigid |= is_haas;
        self.without_compensation(|it| it.run_cycle(block, cycle))
    }

    /// R and Z become heights as they are given, so a later G90 or G91 does not move them.
    pub(in crate::execute) fn take_fanuc_holes(
        &mut self,
        block: &mut Block,
        cycle: Cycle,
        z: Option<f64>,
    ) -> Outcome<Holes> {
        let (dialect, level) = (self.dialect(), self.work_position()[Z]);
        let mut holes = (self.state.variables.holes).unwrap_or(Holes {
            level,
            r: level,
            ..Holes::default()
        });
        if let Some(r) = block.take('R').map(|r| r * self.unit()) {
            let is_step = self.state.modes.incremental || dialect == Dialect::FanucLathe;
            holes.r = if is_step { holes.level + r } else { r };
        }
        if let Some(z) = z {
            (holes.z, holes.depth, holes.has_depth) = (z, self.is_step(Z).then_some(z), true);
        }
        let steps_from = if dialect == Dialect::HaasLathe {
            holes.level
        } else {
            holes.r
        };
        holes.z = holes.depth.map_or(holes.z, |depth| steps_from + depth);
        holes.dwell = self.take_pause(block)?.or(holes.dwell);
        let is_boring = self.state.modes.fanuc.variant.is_some();
        let q = match dialect {
            Dialect::FanucLathe => self.take_counted(block, 'Q'),
            _ => self.take_small(
                block,
                'Q',
                if is_boring { LARGEST_CUT } else { LARGEST_PECK },
            )?,
        };
        if let Some(q) = q {
            (holes.peck, holes.steps) = (Some(q.abs()), [None; 3]);
        }
        let is_pecking = matches!(cycle, Cycle::Peck | Cycle::ChipBreak);
        let letters = match dialect.is_haas() {
            _ if is_boring => "IJ",
            true if is_pecking && (block.has('I') || holes.steps[0].is_some()) => "IJK",
            true if cycle == Cycle::ChipBreak && block.has('K') => "IJK",
            _ => "",
        };
        for (place, letter) in letters.chars().enumerate() {
            holes.steps[place] = self
                .take_small(block, letter, LARGEST_PECK)?
                .or(holes.steps[place]);
        }
        if dialect.is_haas() && matches!(cycle, Cycle::Tap | Cycle::TapLeft) {
            // It would only speed up the way out.
            block.take('J');
        }
        self.state.variables.holes = Some(holes);
        Ok(holes)
    }

    /// G76 and G87, from above the hole. The bar is off the wall whenever the spindle stands.
    pub(in crate::execute) fn bore_with_shift(
        &mut self,
        holes: &Holes,
        clear: f64,
        feed: Feed,
    ) -> Outcome {
        let shift = match (holes.steps, holes.peck) {
            ([None, None, _], Some(q)) => {
                Vector::from_polar(q, self.language.boring_shift.to_radians())
            }
            ([None, None, _], None) => {
                refuse!("the boring cycle has no shift", "give it in a Q word")
            }
            ([x, y, _], _) => Vector::new(x.unwrap_or(0.0), y.unwrap_or(0.0)),
        };
        self.require_axes(&[X, Y])?;
        self.require_turning("the boring cycle")?;
        let shift = self.across_spindle(shift)?;
        let (center, zero) = (self.state.position, self.frame.zero()[Z]);
        let aside = (Vector::of(&center, Plane::Xy) + shift).onto(center, Plane::Xy);
        let go = |it: &mut Self, mut place: Point, height: f64, feed| {
            place[Z] = zero + height;
            it.travel(place, Shape::Line, feed, true)
        };
        let leave = |it: &mut Self, from: f64, to: f64| {
            it.emit(Action::Orient(Orient {
                angle: 0.0,
                way: Rotation::Stopped,
            }))?;
            for (place, height) in [(aside, from), (aside, to), (center, to)] {
                go(it, place, height, Feed::Rapid)?;
            }
            it.restart_spindle()
        };
        let is_back = self.state.modes.fanuc.variant == Some(Variant::BackBore);
        match is_back {
            true => leave(self, center[Z] - zero, holes.r)?,
            false => go(self, center, holes.r, Feed::Rapid)?,
        }
        go(self, center, holes.z, feed)?;
        if let Some(seconds) = holes.dwell {
            self.dwell(seconds)?;
        }
        leave(self, holes.z, if is_back { holes.level } else { clear })
    }

    /// G70, G71 and G72: holes on a circle, an arc or a line from where the tool is.
    pub(super) fn drill_pattern(&mut self, block: &mut Block, tenths: u32) -> Outcome {
        let Some(Motion::Cycle(cycle)) = self.state.modes.motion.filter(|_| !self.is_scaled())
        else {
            refuse!(
                "a pattern of holes needs a canned cycle, and no scaling",
                "give one such as G81 first"
            );
        };
        let (Some(size), Some(count)) = (self.take_length(block, 'I')?, block.take_whole('L')?)
        else {
            refuse!(
                "the pattern has no size or no count",
                "give them in I and L"
            );
        };
        check_moves(count.into(), "give a smaller L")?;
        let first = block.take('J').unwrap_or(0.0);
        let pitch = match tenths {
            700 => 360.0 / f64::from(count),
            710 => {
                crate::execute::cycles::required(block, "G71", 'K', "the degrees between holes")?
            }
            _ => 0.0,
        };
        let mut words = [None; AXES];
        (words[X], words[Y]) = ['X', 'Y']
            .map(|it| block.take(it).map(|word| word * self.unit()))
            .into();
        let center = Vector::of(&self.frame.to_work(&self.target_of(&words)), Plane::Xy);
        for hole in (0..count).map(f64::from) {
            let radius = if tenths == 720 { size * hole } else { size };
            let mut place =
                center + Vector::from_polar(radius, (first + hole * pitch).to_radians());
            if self.state.modes.incremental {
                place -= Vector::of(&self.work_position(), Plane::Xy);
            }
            block.set('X', place.x / self.unit());
            block.set('Y', place.y / self.unit());
            self.run_fanuc_cycle(block, cycle)?;
        }
        Ok(())
    }
}
