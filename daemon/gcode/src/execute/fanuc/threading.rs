//! G32, G92 and G76. F is the lead along the axis that moves further. Vectors are along Z and X.

use super::words::LARGEST_CUT;
use crate::dialect::LEAST_ANGLE;
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::HELD_STEPS;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::variables::Threading;
use crate::{Feed, Plane, Shape, is_rotary};

/// Mm that are only rounding error.
const TINY: f64 = 1e-6;
/// A Haas's least cut, in mm, as it leaves the factory.
const HAAS_LEAST_CUT: f64 = 0.0254;

/// The last pass of a thread.
struct Thread {
    start: Vector,
    /// The root at its end, and how much larger its radius is at the start's Z.
    end: Vector,
    taper: f64,
    lead: f64,
    /// The length of the way out at 45°.
    chamfer: f64,
    /// How far before the start's Z a pass sets off, for its start angle.
    lag: f64,
}

impl Executor {
    fn lead(&self, code: &str) -> Outcome<f64> {
        self.require_turning(code)?;
        if self.state.modes.feed == 0.0 {
            refuse!(
                "{code} has no lead",
                "give the distance for each turn in an F word"
            );
        }
        Ok(self.state.modes.feed * self.unit())
    }

    /// A lathe's G32, and a mill's G33.
    pub(super) fn thread_move(&mut self, block: &mut Block) -> Outcome {
        let (lead, start) = (self.lead("a threading move")?, self.state.position);
        let end = self.take_target(block)?;
        let steps =
            std::array::from_fn::<_, { crate::AXES }, _>(|axis| (end[axis] - start[axis]).abs());
        let turns_axis = steps
            .iter()
            .enumerate()
            .any(|(axis, &step)| is_rotary(axis) && step > 0.0);
        if turns_axis || block.take('Q').is_some_and(|angle| angle != 0.0) {
            refuse!(
                "a threading move has a start angle, or turns a rotary axis",
                "for a further start, shift the start point along Z, or use G92 or G76"
            );
        }
        let length = steps.iter().map(|it| it * it).sum::<f64>().sqrt();
        let longest = steps.into_iter().fold(TINY, f64::max);
        self.travel(
            end,
            Shape::Line,
            Feed::Thread(lead * (length / longest).max(1.0)),
            false,
        )
    }

    /// `chamfer` is in leads. The start angle is taken from the line's Q, if that is not a depth.
    fn thread_to(
        &self,
        block: &mut Block,
        end: Vector,
        taper: f64,
        chamfer: f64,
    ) -> Outcome<Thread> {
        let (start, lead) = (
            Vector::of(&self.state.position, Plane::Zx),
            self.lead("the threading cycle")?,
        );
        let per_word = if block.has_point('Q') == Some(true) {
            1.0
        } else {
            LEAST_ANGLE
        };
        let angle = block.take_unsigned('Q')?.unwrap_or(0.0) * per_word;
        let chamfer = match self.dialect().is_haas() {
            true => f64::from(!self.state.variables.fanuc.has_no_chamfer),
            false => chamfer,
        };
        if (end - start).abs().min() < TINY {
            refuse!(
                "the thread has no length, or the cycle starts on its root",
                "start clear of it along X and Z"
            );
        }
        Ok(Thread {
            start,
            end,
            taper,
            lead,
            chamfer: chamfer * lead,
            lag: lead * (angle % 360.0) / 360.0,
        })
    }

    /// G92.
    pub(super) fn thread_once(&mut self, block: &mut Block, end: Vector, taper: f64) -> Outcome {
        let thread = self.thread_to(block, end, taper, 0.0)?;
        self.cut_thread(&thread, 0.0, 0.0)
    }

    /// One pass, `above` the root, and moved along the thread by `shift` to cut one flank.
    fn cut_thread(&mut self, thread: &Thread, above: f64, shift: f64) -> Outcome {
        let Thread {
            start,
            end,
            taper,
            lead,
            ..
        } = *thread;
        let (along, out) = ((end.x - start.x).signum(), (start.y - end.y).signum());
        let at = |z: f64| {
            Vector::new(
                z,
                end.y + taper * (end.x - z) / (end.x - start.x) + out * above,
            )
        };
        let room = (out * (start.y - at(end.x).y)).max(0.0);
        let chamfer = thread.chamfer.min(room);
        let (first, last) = (
            at(start.x + along * (shift - thread.lag)),
            at(end.x - along * chamfer),
        );
        if along * (last.x - first.x) < TINY {
            refuse!(
                "the thread has no length beside its chamfer and its slanted infeed",
                "start further from its end"
            );
        }
        self.go_to(Vector::new(first.x, start.y), Feed::Rapid)?;
        self.go_to(first, Feed::Rapid)?;
        let way_out = last + Vector::new(along, out) * chamfer;
        for (from, to) in [(first, last), (last, way_out)] {
            let way = to - from;
            self.go_to(to, Feed::Thread(lead * way.norm() / way.abs().max()))?;
        }
        self.go_to(Vector::new(way_out.x, start.y), Feed::Rapid)?;
        self.go_to(start, Feed::Rapid)
    }

    /// G76. Each cut has the same area, until it would be under the least cut.
    pub(super) fn thread_in_passes(&mut self, block: &mut Block) -> Outcome {
        if !block.has_target() {
            return self.take_thread_settings(block);
        }
        let angle = block.take_unsigned('A')?;
        let end = Vector::of(&self.take_turning_target(block, "G76")?, Plane::Zx);
        let mut settings = self.state.variables.fanuc.threading;
        let (height, first, taper) = if block.has('K') || self.dialect().is_haas() {
            settings.angle = angle.unwrap_or(0.0);
            if self.dialect().is_haas() {
                settings.least_cut = HAAS_LEAST_CUT;
            }
            // P chooses the flanks to feed along, and leaves the same thread.
            block.take_whole('P')?;
            let [height, first, taper] =
                ['K', 'D', 'I'].map(|it| self.take_small(block, it, LARGEST_CUT));
            (height?, first?, taper?)
        } else {
            settings.angle = angle.unwrap_or(settings.angle);
            let [height, first] = ['P', 'Q'].map(|it| self.take_counted(block, it));
            (height, first, self.take_small(block, 'R', LARGEST_CUT)?)
        };
        let (Some(height), Some(first)) =
            (height.filter(|&it| it > 0.0), first.filter(|&it| it > 0.0))
        else {
            refuse!(
                "G76 has no height of the thread, or no first cut",
                "give them in P and Q after a line of settings, or in K and D on one line"
            );
        };
        if settings.angle > 120.0 {
            refuse!(
                "G76's tool angle is over 120 degrees",
                "give the angle between the flanks"
            );
        }
        let thread = self.thread_to(block, end, taper.unwrap_or(0.0), settings.chamfer)?;
        let (slant, roughed) = (
            (settings.angle / 2.0).to_radians().tan(),
            height - settings.allowance,
        );
        let mut cut = |depth: f64| self.cut_thread(&thread, height - depth, depth * slant);
        let mut depth: f64 = 0.0;
        for pass in (1..=HELD_STEPS as u32).map(f64::from) {
            depth = (first * pass.sqrt()).max(depth + settings.least_cut);
            if depth > roughed - TINY {
                break;
            }
            cut(depth)?;
        }
        if settings.allowance > 0.0 && roughed > 0.0 {
            cut(roughed)?;
        }
        (0..settings.finishes.max(1)).try_for_each(|_| cut(height))
    }

    /// `G76 P021060 Q R`: finishing passes, tenths of a lead for the chamfer, and the tool's angle.
    fn take_thread_settings(&mut self, block: &mut Block) -> Outcome {
        let mut settings = self.state.variables.fanuc.threading;
        if let Some(digits) = block.take_whole('P')? {
            let [chamfer, angle] = [digits / 100 % 100, digits % 100].map(f64::from);
            settings = Threading {
                finishes: digits / 10_000,
                chamfer: chamfer / 10.0,
                angle,
                ..settings
            };
        }
        settings.least_cut = self
            .take_counted(block, 'Q')
            .map_or(settings.least_cut, f64::abs);
        // With no point, it counts increments like Q: no finishing pass takes a whole unit.
        let allowance = match block.has_point('R') {
            Some(false) => self.take_counted(block, 'R'),
            _ => self.take_length(block, 'R')?,
        };
        settings.allowance = allowance.map_or(settings.allowance, f64::abs);
        self.state.variables.fanuc.threading = settings;
        Ok(())
    }
}
