//! An arm's keep-out boxes, in moves by hand, in homing and on the way back.

use alloc::vec::Vec;

use nalgebra::SVector;

use crate::interface::{Jog, Refusal};
use crate::kinematics::{ALONG_TOOL, Entry, JogRange, KeepOut, KeepOutBox, Way};
use crate::machine::{Axis, Equipment};
use crate::path::{C, Point};

/// Mm short of a box at which a jog ends.
const JOG_MARGIN: f64 = 0.01;
/// The most strides in which a way is checked. It bounds the cycle's time, and 40 are usual.
const MOST_STRIDES: usize = 256;
/// Mm or degrees. How far a continuous jog is checked, until it is next kept alive.
pub(super) const JOG_REACH: f64 = 360.0;
/// A jog with less room than these mm or degrees has none.
const NO_ROOM: f64 = 1e-3;

#[derive(Debug, Default)]
pub(crate) struct Arm {
    pub boxes: Vec<KeepOutBox>,
    pub tool: [f64; 3],
}

impl Equipment {
    /// The boxes, if there are any and the tool's place is known.
    fn keep_out(&self) -> Option<KeepOut<'_>> {
        let arm = self.arm.as_ref().filter(|arm| !arm.boxes.is_empty())?;
        let keep_out = self.linkage?.keep_out(&arm.boxes, arm.tool);
        (self.path_axes().all(Axis::knows_position)).then_some(keep_out)
    }

    /// Those of the `waiting` axes that home next, a bit for each. Among boxes the joints go one at a
    /// time, so that their way can be checked.
    pub fn next_to_home(&self, waiting: u32) -> u32 {
        let waiting = || self.axes.iter().filter(|it| waiting & it.bit() != 0);
        let order = waiting().map(|it| it.settings.homing.order).min();
        let next = || waiting().filter(|it| Some(it.settings.homing.order) == order);
        let joints = next().filter(|it| it.settings.slot.is_some() && self.keep_out().is_some());
        let bits = |set: u32, axis: &Axis| set | axis.bit();
        next().fold(0, bits) & !joints.skip(1).fold(0, bits)
    }

    /// The path axes of a `set` in the groups that they home in.
    pub(super) fn homing_order(
        &self,
        mut set: u32,
    ) -> impl Iterator<Item = impl Iterator<Item = &Axis>> {
        core::iter::from_fn(move || {
            let next = Some(self.next_to_home(set)).filter(|&it| it != 0)?;
            set &= !next;
            Some(self.path_axes().filter(move |it| next & it.bit() != 0))
        })
    }

    /// Refuses to home a `set` of axes through a box.
    #[cold]
    pub fn require_clear_homing(&self, set: u32) -> Result<(), Refusal> {
        let mut here = self.point(Axis::setpoint);
        for axis in self.homing_order(set).flatten() {
            for stop in axis.homing_stops() {
                let next = (axis.settings.slot).map_or(here, |slot| placed(here, slot, stop));
                if let Some(Entry { number, .. }) = self.joint_entry(here, next, 0.0) {
                    let axis = axis.index;
                    return Err(Refusal::HomingBlocked { axis, number });
                }
                here = next;
            }
        }
        Ok(())
    }

    /// Where the tool first comes within `margin` of a box, as the joints move evenly between two poses.
    pub fn joint_entry(&self, from: Point, to: Point, margin: f64) -> Option<Entry> {
        let (keep_out, linkage) = (self.keep_out()?, self.linkage.as_ref()?);
        keep_out.entry(&linkage.joint_way(from, to), margin, MOST_STRIDES)
    }

    /// The same as the tool goes straight between two points.
    pub fn line_entry(&self, from: Point, to: Point, margin: f64) -> Option<Entry> {
        (self.keep_out()?).entry(&Way::line(from, to), margin, MOST_STRIDES)
    }

    /// Refuses a joint's jog that would take the tool into a box. Returns where a continuous one must end.
    #[cold]
    pub fn jog_fence(&self, number: usize, jog: Jog) -> Result<Option<f64>, Refusal> {
        let axis = self.axes.get(number).filter(|_| self.keep_out().is_some());
        let Some((axis, slot)) = axis.and_then(|it| Some((it, it.settings.slot?))) else {
            return Ok(None);
        };
        let (here, [low, high]) = (axis.setpoint(), axis.travel());
        let target = match jog {
            Jog::Step { distance, .. } if distance.is_finite() => {
                axis.heading().map_or(here, |(target, _)| target) + distance
            }
            Jog::Continuous { velocity, .. } if velocity.abs() > 0.0 => {
                here + JOG_REACH.copysign(velocity)
            }
            _ => return Ok(None),
        };
        // Two joints at once would take a way that neither was checked for.
        let mut others = self.path_axes().filter(|it| it.index != number);
        others.try_for_each(Axis::require_rest)?;
        let target = target.max(low.min(here)).min(high.max(here));
        let from = self.point(Axis::setpoint);
        let entry = self.joint_entry(from, placed(from, slot, target), JOG_MARGIN);
        let room = room_for(jog, target - here, entry, axis.is_at_rest())?;
        let end = if entry.is_some() { here + room } else { target };
        Ok(matches!(jog, Jog::Continuous { .. }).then_some(end))
    }

    /// The same for a jog of the tool that is to begin. Its range ends before the first box.
    pub fn fence_range(&self, slot: usize, jog: Jog, range: &mut JogRange) -> Result<(), Refusal> {
        let arm = self.keep_out().and(self.linkage);
        let Some(linkage) = arm.filter(|_| slot <= C || slot == ALONG_TOOL) else {
            return Ok(());
        };
        let from = linkage.forward(&range.joints);
        for end in range.limits.travel.iter_mut().filter(|end| **end != 0.0) {
            let to = SVector::from(from) + range.course.direction(slot) * *end;
            let entry = self.line_entry(from, to.into(), JOG_MARGIN);
            *end = match jog {
                Jog::Step { distance, .. } => {
                    let room = entry.map_or(*end, |it| it.share * *end);
                    let blocked = entry.filter(|_| distance.abs() > room.abs());
                    room_for(jog, room, blocked, true)?
                }
                _ => room_for(jog, *end, entry, true)?,
            };
        }
        Ok(())
    }
}

pub(super) fn placed(mut point: Point, slot: usize, value: f64) -> Point {
    point.get_mut(slot).into_iter().for_each(|it| *it = value);
    point
}

/// How much of a `way` a jog may take. A step takes all or nothing.
fn room_for(jog: Jog, way: f64, entry: Option<Entry>, rests: bool) -> Result<f64, Refusal> {
    let Some(Entry { number, share }) = entry else {
        return Ok(way);
    };
    match matches!(jog, Jog::Step { .. }) || rests && (share * way).abs() < NO_ROOM {
        true => Err(Refusal::KeepOut { number }),
        false => Ok(share * way),
    }
}
