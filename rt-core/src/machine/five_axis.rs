//! What the servo cycle knows of a machine whose head or table turns.

use nalgebra::{SVector, Vector3};

use super::arm::{JOG_REACH, placed};
use crate::interface::{Command, Jog, Refusal};
use crate::kinematics::{Course, JogRange, Passage, Swivels, TiltedCut, between};
use crate::machine::{Axis, Equipment};
use crate::path::{AXES, Point, X, Y, Z};

#[derive(Clone, Copy, Debug)]
pub(crate) struct FiveAxis {
    pub swivels: Swivels,
    /// That of the tool in the spindle.
    pub tool_offset: [f64; 3],
    pub cut: Option<TiltedCut>,
}

impl FiveAxis {
    /// `axes`, with the tip's place on the part for X, Y and Z.
    pub fn tool_point(&self, axes: &Point) -> Point {
        let mut point = *axes;
        [point[X], point[Y], point[Z]] = self.swivels.tip(axes, self.tool_offset);
        point
    }

    pub fn tool_length(&self) -> f64 {
        Vector3::from(self.tool_offset).norm()
    }

    /// How far the tip has come up the tool that it had at `from`, on the part, and how far in all.
    pub fn way_out(&self, from: &Point, to: &Point) -> (f64, f64) {
        let [start, end] =
            [from, to].map(|it| Vector3::from(self.swivels.tip(it, self.tool_offset)));
        let (step, up) = (end - start, Vector3::from(self.swivels.tool_vector(from)));
        (step.dot(&up), step.norm())
    }

    /// The way up the tool, as a step of the axes.
    pub fn along_tool(&self, axes: &Point) -> SVector<f64, AXES> {
        let mut step = Point::default();
        [step[X], step[Y], step[Z]] = self.swivels.along_tool(axes);
        step.into()
    }
}

impl Equipment {
    /// The cut that a tilted tool is in, and how deep.
    #[inline]
    fn cut_around_tool(&self) -> Option<(&Swivels, &TiltedCut, f64)> {
        let FiveAxis { swivels, cut, .. } = self.five_axis.as_deref()?;
        let depth = cut
            .as_ref()?
            .depth_at(swivels, &self.point(Axis::setpoint))?;
        Some((swivels, cut.as_ref()?, depth))
    }

    pub fn is_in_tilted_cut(&self) -> bool {
        self.cut_around_tool().is_some()
    }

    /// Refuses what would drag a tilted tool through its cut. A jog is judged by its direction, so
    /// that small steps cannot add up. Jobs and typed lines are checked where they are read.
    #[cold]
    pub fn require_no_drag(&self, command: &Command) -> Result<(), Refusal> {
        let Some((swivels, cut, depth)) = self.cut_around_tool() else {
            return Ok(());
        };
        let here = self.point(Axis::setpoint);
        let passage = |to: Point| cut.passage(swivels, |share| between(&here, &to, share));
        let alone = |axis: &Axis, to: f64| Some(passage(placed(here, axis.settings.slot?, to)));
        let drags = match *command {
            Command::Jog { axis, jog } => (self.axes.get(axis).zip(reach(jog)))
                .is_some_and(|(it, by)| alone(it, it.setpoint() + by) == Some(Passage::Drags)),
            Command::JogTool {
                slot,
                jog,
                stretch: Some(JogRange { course, .. }),
                ..
            } => reach(jog).is_some_and(|by| {
                let to = SVector::from(here) + course.direction(slot) * by;
                matches!(course, Course::TipHeld(_)) || passage(to.into()) == Passage::Drags
            }),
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
            _ => false,
        };
        match (drags, cut.lost_axis) {
            (false, _) => Ok(()),
            (true, None) => Err(Refusal::InCut { depth }),
            (true, Some(axis)) => Err(Refusal::AngleLost { axis }),
        }
    }

    /// The lowest and the highest position of each path axis.
    pub fn travel(&self) -> [Point; 2] {
        [
            self.point(|axis| axis.settings.limits.travel[0]),
            self.point(|axis| axis.settings.limits.travel[1]),
        ]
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
