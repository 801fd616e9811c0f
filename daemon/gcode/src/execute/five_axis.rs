//! G43.4, G68.2, G53.1 and G53.6, and what a five-axis machine's moves must keep to under them.

use motiond_rt_core::kinematics::{Geometry, TipControl};
use motiond_rt_core::path::{X, Y, Z};
use nalgebra::{UnitQuaternion, Vector3};

use super::revision::Anchor;
use super::{Changer, Executor};
use crate::dialect::LEAST_ANGLE;
use crate::error::{Outcome, refuse};
use crate::modes::{TiltedPlane, TipMode};
use crate::planar::Vector;
use crate::syntax::{AXIS_LETTERS, Block};
use crate::{AXES, Feed, Point, Shape};

/// Degrees within which the tool is square to the plane. Posts round their angles.
const SQUARE: f64 = 0.05;

impl Executor {
    fn require_swivels(&self, code: &str) -> Outcome {
        if self.setup.swivels.is_none() {
            refuse!(
                "{code} needs to know the machine's rotary axes",
                "describe them under [kinematics] with `kind = \"five-axis\"` in the machine file"
            );
        }
        match self.c_axis {
            Some(_) => self.forbid_geometry(code),
            None => Ok(()),
        }
    }

    pub(super) fn tip_control(&self) -> Option<&TipControl> {
        match self.geometry.as_deref()? {
            Geometry::Tip(control) => Some(control),
            _ => None,
        }
    }

    /// G43.4 and G43.5, or with `None` G43 and G49.
    pub(super) fn set_tip_mode(&mut self, mode: Option<TipMode>) -> Outcome {
        match mode {
            Some(TipMode::Angles) => self.require_swivels("G43.4")?,
            Some(TipMode::Vectors) => self.require_swivels("G43.5")?,
            None => {}
        }
        self.state.modes.tilt.tip = mode;
        Ok(())
    }

    /// M6 and its macro move the axes themselves.
    pub(super) fn put_tilt_aside(&mut self) -> Outcome {
        if !self.state.modes.tilt.is_on() || !matches!(self.changer, Changer::Idle) {
            return Ok(());
        }
        if self.dialect().is_fanuc_style() {
            self.cancel_for_tool_change()?;
        }
        self.forbid_compensation("a tool change")?;
        self.tilt_before_change = Some(Box::new(std::mem::take(&mut self.state.modes.tilt)));
        self.refresh_geometry()
    }

    /// As G43 does, the modes go on after the change.
    pub(super) fn take_tilt_back(&mut self) -> Outcome {
        let is_changed = matches!(self.changer, Changer::Idle);
        let Some(tilt) = self.tilt_before_change.take_if(|_| is_changed) else {
            return Ok(());
        };
        self.state.modes.tilt = *tilt;
        self.refresh_geometry()
    }

    /// G68.2.
    pub(super) fn tilt_plane(&mut self, block: &mut Block) -> Outcome {
        self.require_swivels("G68.2")?;
        self.forbid_compensation("G68.2")?;
        let fanuc = &self.state.modes.fanuc;
        if fanuc.rotation.is_some() || fanuc.local != [0.0; AXES] || self.is_scaled() {
            refuse!(
                "G68.2 follows a G51, G52, G68 or mirror that is still in force",
                "end that first; after G68.2 it acts within the plane"
            );
        }
        let counts = self.vocabulary.counts_increments();
        let angles = ['I', 'J', 'K'].map(|letter| {
            let is_counted = counts && block.has_point(letter) == Some(false);
            let unit = if is_counted { LEAST_ANGLE } else { 1.0 };
            (block.take(letter).unwrap_or(0.0) * unit).to_radians()
        });
        let about = |axis, angle| UnitQuaternion::from_axis_angle(&Vector3::ith_axis(axis), angle);
        let turn = match block.take_whole('P')?.unwrap_or(0) {
            0 => about(Z, angles[0]) * about(X, angles[1]) * about(Z, angles[2]),
            1 => {
                let order = block.take_whole('Q')?.unwrap_or(123);
                if ![123, 132, 213, 231, 312, 321].contains(&order) {
                    refuse!(
                        "Q{order} is no order of the three turns",
                        "name X, Y and Z once each as 1, 2 and 3, as in Q123"
                    );
                }
                let axes = [order % 10, order / 10 % 10, order / 100].map(|it| it as usize - 1);
                let [last, second, first] = axes.map(|it| about(it, angles[it]));
                last * second * first
            }
            form => refuse!(
                "G68.2 P{form} is not supported",
                "post Euler angles with no P word, or roll, pitch and yaw with P1"
            ),
        };
        let origin = [X, Y, Z].map(|it| block.take(AXIS_LETTERS[it]).unwrap_or(0.0) * self.unit());
        let origin = origin.into();
        self.state.modes.tilt.plane = Some(TiltedPlane { origin, turn });
        self.state.variables.holes = None;
        self.refresh_geometry()
    }

    /// G53.1, in which X, Y and Z stand still, and G53.6, in which the tip does.
    pub(super) fn square_tool(&mut self, block: &Block, holds_tip: bool) -> Outcome {
        let code = if holds_tip { "G53.6" } else { "G53.1" };
        self.require_swivels(code)?;
        self.forbid_compensation(code)?;
        let (Some(&control), true) = (self.tip_control(), self.state.modes.tilt.has_plane()) else {
            refuse!("{code} has no tilted plane to turn to", "give G68.2 first");
        };
        if block.has_target() {
            refuse!("{code} has an axis word", "move on the next line");
        }
        let pose = self.nearest_pose(&control, Vector3::z(), &self.state.position)?;
        let turned = std::array::from_fn(|axis| control.swivels().slots().any(|it| it == axis));
        self.anchors.set(turned, Anchor::Machine);
        self.announce()?;
        let turn = |it: &mut Self| {
            let mut end = it.state.position;
            (control.swivels().slots()).for_each(|slot| end[slot] = pose[slot]);
            it.travel(end, Shape::Line, Feed::Rapid, true)
        };
        // A tool that G43.4 holds by its tip stays held.
        if !holds_tip && self.state.modes.tilt.tip.is_none() {
            return self.on_machine(turn);
        }
        let mode = self.state.modes.tilt.tip.replace(TipMode::Vectors);
        let outcome = self.refresh_geometry().and_then(|()| turn(self));
        self.state.modes.tilt.tip = mode;
        outcome.and(self.refresh_geometry())
    }

    /// Runs a line that turns the tool other than by G43.4's angles. Says whether it was one.
    pub(super) fn turn_tool(&mut self, block: &mut Block) -> Outcome<bool> {
        let Some(&control) = self.tip_control() else {
            return Ok(false);
        };
        let has_angle = (control.swivels().slots()).any(|slot| block.has(AXIS_LETTERS[slot]));
        let has_vector = self.is_straight() && block.has_any(&['I', 'J', 'K']);
        let tip = self.state.modes.tilt.tip;
        let turns = match tip {
            Some(TipMode::Vectors) if has_angle => refuse!(
                "G43.5 takes the tool's direction from I, J and K, and the line has an angle",
                "give a vector, or select G43.4"
            ),
            Some(TipMode::Vectors) => has_vector,
            Some(TipMode::Angles) => false,
            None => has_angle && self.is_straight(),
        };
        let is_reshaped = self.is_scaled() || turns && self.state.modes.fanuc.polar;
        if is_reshaped && (turns || tip.is_some() && block.has_target()) {
            refuse!(
                "scaling, a mirror or polar words would not turn the tool with the path",
                "end them first"
            );
        }
        if !turns || block.codes.fanuc.skip {
            return Ok(false);
        }
        self.anchor(block);
        match tip {
            Some(_) => self.follow_vector(block, &control)?,
            None => self.index(block, &control)?,
        }
        Ok(true)
    }

    /// With no tip control, a move that turns is straight for the axes. Without a word of theirs,
    /// X, Y and Z stand still.
    fn index(&mut self, block: &mut Block, control: &TipControl) -> Outcome {
        let (has_place, stops) = (block.has_any(&['X', 'Y', 'Z']), block.codes.stop_at_end);
        let end = self.take_target(block)?;
        let feed = self.straight_feed(&end)?;
        if control.swivels().turn_between(&self.state.position, &end) == 0.0 {
            return self.travel(end, Shape::Line, feed, stops);
        }
        let mut axes = self.axes_at(&end);
        self.on_machine(|it| {
            if !has_place {
                axes[X..=Z].copy_from_slice(&it.state.position[X..=Z]);
            }
            it.travel(axes, Shape::Line, feed, stops)
        })
    }

    /// Refuses a move to `end` that would be wrong for the way that the tool stands.
    pub(super) fn check_attitude(&self, end: &Point) -> Outcome {
        let (Some(control), modes) = (self.tip_control(), &self.state.modes) else {
            return Ok(());
        };
        let start = &self.state.position;
        if modes.tilt.tip.is_none() && control.swivels().turn_between(start, end) != 0.0 {
            refuse!(
                "under G68.2 only G0 and G1 can turn a rotary axis",
                "turn it on a line of its own, or add G43.4"
            );
        }
        let (what, remedy) = match modes.compensation {
            Some(_) => ("cutter compensation", None),
            None if modes.tilt.tip == Some(TipMode::Angles) && self.frame.is_rotated() => (
                "G43.4 in a rotated work offset",
                Some("give the table's axis the offset in its place, or use G43.5"),
            ),
            _ => return Ok(()),
        };
        let lean = |pose| Vector3::from(control.tool_vector(pose)).angle(&Vector3::z());
        let degrees = lean(start).max(lean(end)).to_degrees();
        if degrees > SQUARE {
            let remedy = remedy.unwrap_or("tilt the plane with G68.2, and the tool with G53.1");
            refuse!(
                "{what} needs the tool along Z, and it leans by {degrees:.3}°",
                "{remedy}"
            );
        }
        Ok(())
    }

    /// A drill or a tap breaks unless it goes along its own axis, which `way` is in the pose `at`.
    pub(super) fn require_along_tool(&self, what: &str, way: Vector3<f64>, at: &Point) -> Outcome {
        let Some(tool) = self.along_swivelled_tool(at).map(Vector3::from) else {
            return Ok(());
        };
        let degrees = tool
            .cross(&way)
            .norm()
            .atan2(tool.dot(&way).abs())
            .to_degrees();
        // An angle head works across the spindle.
        let is_turned = self.geometry.is_some() || tool.angle(&Vector3::z()).to_degrees() > SQUARE;
        if is_turned && degrees > SQUARE {
            refuse!(
                "{what} must go along the tool, which leans from it by {degrees:.3}°",
                "tilt the plane with G68.2, and the tool with G53.1"
            );
        }
        Ok(())
    }

    /// What a step across the spindle adds to the position. A boring bar's edge at M19 turns with the
    /// head, and not with the table or the plane.
    pub(super) fn across_spindle(&self, step: Vector) -> Outcome<Vector> {
        if self.c_axis.is_some() {
            self.forbid_geometry("a boring cycle's shift")?;
        }
        let (Some(swivels), here) = (&self.setup.swivels, &self.state.position) else {
            return Ok(step);
        };
        let step = swivels.turned_with_head(here, [step.x, step.y, 0.0]);
        let [x, y, _] = self
            .tip_control()
            .map_or(step, |it| it.in_frame(step, here));
        Ok(Vector::new(x, y))
    }

    /// What a unit of M201 adds to the position, on a five-axis machine.
    pub(super) fn along_swivelled_tool(&self, here: &Point) -> Option<[f64; 3]> {
        let swivels = self.setup.swivels.as_ref()?;
        (self.c_axis.is_none()).then(|| match self.tip_control() {
            Some(control) => control.tool_vector(here),
            None => swivels.along_tool(here),
        })
    }
}
