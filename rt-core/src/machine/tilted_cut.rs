//! Keeping moves by hand from dragging a tool through the cut that it was left in.

use nalgebra::SVector;

use super::arm::{JOG_REACH, placed};
use crate::interface::{Command, Jog, Refusal};
use crate::kinematics::{Course, JogRange, Passage, TiltedCut, Tilting, between};
use crate::machine::{Axis, Equipment};
use crate::path::Point;

impl Equipment {
    /// The known cut, if the tool is in it with the axes there, and how deep.
    pub fn cut_around(&self, axes: &Point) -> Option<(Tilting, &TiltedCut, f64)> {
        let cut = self.cut.as_ref()?;
        let swivels = self.five_axis.as_ref().map(|it| &it.swivels);
        let tilting = Tilting::of(swivels, self.linkage.as_ref())?;
        Some((tilting, cut, cut.depth_at(&tilting, axes)?))
    }

    #[inline]
    pub fn is_in_tilted_cut(&self) -> bool {
        self.cut.is_some()
            && (self.cut_around(&self.point(Axis::setpoint)))
                .is_some_and(|(tilting, cut, _)| !cut.is_upright(&tilting))
    }

    /// Refuses what would drag the tool through its cut. A jog is judged by its direction, so that
    /// small steps cannot add up. Jobs and typed lines are checked where they are read.
    #[cold]
    pub fn require_no_drag(&self, command: &Command) -> Result<(), Refusal> {
        let here = self.point(Axis::setpoint);
        let Some((tilting, cut, depth)) = self.cut_around(&here) else {
            return Ok(());
        };
        let alone = |axis: &Axis, to: f64| {
            let to = placed(here, axis.settings.slot?, to);
            Some(cut.passage(&tilting, |share| tilting.point(&between(&here, &to, share))))
        };
        let drags = match *command {
            // The first axis that moves must take the tool out by itself.
            Command::Home { axes } => (self.homing_order(axes))
                .find_map(|group| {
                    let mut moving = group.filter(|it| it.must_move_to_home());
                    let first = moving.next()?;
                    let way = alone(first, first.homing_aim());
                    Some(moving.next().is_some() || way != Some(Passage::Clear))
                })
                .unwrap_or(false),
            Command::Tune { axes } => self.path_axes().any(|it| axes & it.bit() != 0),
            _ if cut.is_upright(&tilting) => false,
            Command::StartProcess(_) => true,
            Command::Jog { axis, jog } => (self.axes.get(axis).zip(reach(jog)))
                .is_some_and(|(it, by)| alone(it, it.setpoint() + by) == Some(Passage::Drags)),
            Command::JogTool {
                slot,
                jog,
                stretch: Some(JogRange { course, .. }),
                ..
            } => reach(jog).is_some_and(|by| {
                let (from, step) = (tilting.point(&here), course.direction(slot) * by);
                let way = |share: f64| (SVector::from(from) + step * share).into();
                matches!(course, Course::TipHeld(_)) || cut.passage(&tilting, way) == Passage::Drags
            }),
            _ => false,
        };
        match (drags, cut.lost_axis) {
            (false, _) => Ok(()),
            (true, None) => Err(Refusal::InCut { depth }),
            (true, Some(axis)) => Err(Refusal::AngleLost { axis }),
        }
    }
}

/// A long way in a jog's direction, if it has one.
fn reach(jog: Jog) -> Option<f64> {
    let sense = match jog {
        Jog::Step { distance, .. } => distance,
        Jog::Continuous { velocity, .. } => velocity,
        Jog::Stop => 0.0,
    };
    (sense.abs() > 0.0).then(|| JOG_REACH.copysign(sense))
}
