//! An arm's rapids in joint space, and the configuration that they end in.
//!
//! Such a move needs no tool's path. So it may pass a singularity, and only it can take the arm to
//! another branch. For the planner it is one line, or where that would be slow a [`JointCurve`].

use motiond_gcode::{Action, Feed, Modes, Motion, PathMode};
use motiond_planner::{JointCurve, Move};
use motiond_rt_core::kinematics::{Configuration, KeepOut, KeepOutBox, Linkage, Obstacle};
use motiond_rt_core::path::{AXES, Point, Z};

use super::linkage::Refused;
use super::{Item, JobError, Reader, Transform, TransformedMove};

/// Mm by which the tool may sink while it crosses to a start line.
const SAG: f64 = 1.0;
/// The mm within which the rest of a curve is followed that is planned anew in a hold: the first that
/// the boxes leave room for.
const CURVE_TOLERANCES: [f64; 2] = [0.02, 0.0];
/// The [shifts](JointCurve::shifted) that are tried in turn, until a curve is clear of the boxes.
const SHIFTS: [f64; 7] = [0.0, -0.25, 0.25, -0.5, 0.5, -1.0, 1.0];
/// The first of the codes, of which each part of a configuration has two.
const FIRST_CODE: usize = 230;

/// The modes that an arm's moves depend on, as of the last item. The interpreter's may be further on.
#[derive(Clone, Copy, Debug)]
pub(super) struct ArmModes {
    configuration: Configuration,
    is_in_cycle: bool,
    pub tool_offset: Point,
}

impl From<&Modes> for ArmModes {
    fn from(modes: &Modes) -> Self {
        Self {
            configuration: modes.configuration,
            is_in_cycle: matches!(modes.motion, Some(Motion::Cycle(_))),
            tool_offset: modes.tool_offset,
        }
    }
}

impl Reader {
    #[inline]
    pub(super) fn note_arm_modes(&mut self, item: &Item) -> Result<(), JobError> {
        let Action::Modes(modes) = &item.action else {
            return Ok(());
        };
        self.arm = modes.into();
        let own = (self.rules.linkage).map(|it| it.configuration(&self.position));
        let parts = (modes.configuration.parts().into_iter()).zip(own.unwrap_or_default().parts());
        for (part, (wanted, own)) in parts.enumerate() {
            if let (Some(is_flipped), None) = (wanted, own) {
                let (code, name) = (code(part, is_flipped), ["elbow", "wrist", "shoulder"][part]);
                let cause = format!("the machine has no {name} for {code} to turn over");
                return Err(self.error_at(item.tag.line, cause, "take it out"));
            }
        }
        Ok(())
    }

    /// Where the joints end the tool's move between two points, by the way that it is to take.
    pub(super) fn choose_way(
        &self,
        arm: &Linkage,
        item: &mut Item,
        points @ [start, end]: [&Point; 2],
    ) -> Result<Point, Refused> {
        let is_rapid = matches!(item.action, Action::Move(it) if it.feed == Feed::Rapid);
        let is_upright = (0..AXES).all(|slot| (start[slot] == end[slot]) != (slot == Z));
        // The last step that a start inserts is the program's own.
        let is_approach = self.was_inserted && !self.inserted.is_empty();
        // What the machine does by itself changes the configuration only while it crosses.
        let wanted = match self.was_inserted && is_upright {
            true => Configuration::default(),
            false => self.arm.configuration,
        };
        let follow = |item: &mut Item| {
            self.require_configuration(arm, wanted)?;
            self.follow_tool(item)
        };
        if !(is_rapid && self.rules.has_joint_rapids) {
            return follow(item);
        }
        match (is_approach, arm.tilts()) {
            // Even between holes, a joint move could dip into the work.
            (false, _) if self.arm.is_in_cycle => follow(item),
            (true, true) if is_upright => follow(item),
            // It may be the lift out of a hole.
            (false, true)
                if self.was_inserted
                    && is_upright
                    && let Ok(joints) = follow(item) =>
            {
                Ok(joints)
            }
            (true, true) => follow(item).or_else(|_| {
                let joints = self.move_joints(arm, item, points, wanted)?;
                self.require_height(arm, joints, start[Z].min(end[Z]))
            }),
            _ => {
                let joints = self.move_joints(arm, item, points, wanted)?;
                item.transformed = self.joint_curve(arm, item, joints);
                Ok(joints)
            }
        }
    }

    fn require_configuration(&self, arm: &Linkage, wanted: Configuration) -> Result<(), Refused> {
        let own = arm.configuration(&self.position).parts();
        let mut parts = wanted.parts().into_iter().enumerate();
        let Some((part, Some(is_flipped))) = parts.find(|&(it, side)| side.or(own[it]) != own[it])
        else {
            return Ok(());
        };
        let code = code(part, is_flipped);
        let remedy = match self.rules.has_joint_rapids {
            true => "put a G0 before this move, for only a joint rapid changes that",
            false => "jog the joint across, or set `kinematics.rapids = \"joint\"`",
        };
        let cause = format!("the arm is not in the configuration of {code}");
        Err((cause, remedy))
    }

    /// Makes an item a line in joint space.
    fn move_joints(
        &self,
        arm: &Linkage,
        item: &mut Item,
        points @ [start, end]: [&Point; 2],
        wanted: Configuration,
    ) -> Result<Point, Refused> {
        let (rules, from) = (&self.rules, self.position);
        let is_joint = |slot: usize| arm.kinematics().transforms(slot);
        let joints = if (0..AXES).all(|slot| !is_joint(slot) || start[slot] == end[slot])
            && self.require_configuration(arm, wanted).is_ok()
        {
            // To the bit, so that a joint that stays does not turn by its rounding.
            std::array::from_fn(|slot| if is_joint(slot) { from } else { *end }[slot])
        } else {
            let travel = (rules.limits).map(|it| it.map_or([0.0; 2], |it| it.travel));
            let joints = arm.joint_target(points, &from, wanted, &travel);
            let joints = joints.ok_or_else(|| rules.out_of_reach(end))?;
            if let Some(singularity) = arm.singularity(&joints) {
                let what = rules.obstacle(Obstacle::Singular(singularity));
                let cause = format!("at {}, {what}", rules.place_words(end));
                return Err((cause, "end the move elsewhere, or check the work offset"));
            }
            joints
        };
        (item.transformed, item.tool_ends) = (None, Some(Box::new([*start, *end])));
        if let Action::Move(motion) = &mut item.action {
            let programmed = motion.path.tolerance();
            let tolerance = self.keep_out(&arm.joint_way(from, joints), programmed)?;
            motion.path = match tolerance > 0.0 {
                true => PathMode::Tolerance(tolerance / arm.leverage()),
                false => PathMode::ExactStop,
            };
        }
        Ok(joints)
    }

    /// A faster way than the line of an `item` that ends at these `joints`, if one is clear of the boxes.
    fn joint_curve(
        &self,
        arm: &Linkage,
        item: &Item,
        joints: Point,
    ) -> Option<Box<TransformedMove>> {
        let (rules, start) = (&self.rules, self.position);
        let curve = JointCurve::new([start, joints], &rules.limits, rules.period)?;
        // A line's travel is checked later, and named better.
        let is_in_travel = (rules.limits.iter().zip(joints))
            .all(|(it, at)| it.is_none_or(|it| (it.travel[0]..=it.travel[1]).contains(&at)));
        let line = item.motion().filter(|_| is_in_travel)?;
        let along = |curve: JointCurve, tolerance: f64| TransformedMove {
            transform: Transform {
                curve: Some(curve),
                ..self.transform()
            },
            start,
            motion: Move {
                end: joints,
                tolerance,
                ..line
            },
            known_extents: Some(std::array::from_fn(|slot| {
                [start[slot].min(joints[slot]), start[slot].max(joints[slot])]
            })),
        };
        let is_clear = |curved: &TransformedMove| {
            let (mut from, tolerance) = (start, curved.motion.tolerance);
            curved.pieces().all(|piece| {
                let way = arm.joint_way(std::mem::replace(&mut from, piece.end), piece.end);
                self.keep_out(&way, tolerance) == Ok(tolerance)
            })
        };
        let curves =
            (SHIFTS.into_iter().map(|it| curve.shifted(it))).chain(curve.with_others_in_line());
        let mut curves = curves.flat_map(|curve| CURVE_TOLERANCES.map(|it| along(curve, it)));
        (curves.find(|it| rules.keep_out.is_empty() || is_clear(it))).map(Box::new)
    }

    /// No program has proven the way to a start line, so that must stay at the `height` that is clear.
    fn require_height(&self, arm: &Linkage, joints: Point, height: f64) -> Result<Point, Refused> {
        let below = KeepOut {
            boxes: &[KeepOutBox {
                min: [f64::NEG_INFINITY; 3],
                max: [f64::INFINITY, f64::INFINITY, height - SAG],
            }],
            tool: [0.0; 3],
            tilts: false,
        };
        match below.entry(&arm.joint_way(self.position, joints), 0.0, usize::MAX) {
            None => Ok(joints),
            Some(_) => Err((
                "the tool cannot go straight to where this line begins, and a joint move would dip"
                    .into(),
                "bring it near there first, in the configuration that the line has",
            )),
        }
    }
}

fn code(part: usize, is_flipped: bool) -> String {
    format!("M{}", FIRST_CODE + 2 * part + usize::from(is_flipped))
}
