//! Surface following's part of a job: what a program may do under force control.

mod ahead;
mod free_space;
mod guard;
mod settings;
mod warnings;

pub(super) use guard::ForceGuard;
pub(crate) use settings::{conditions, settings};
pub(super) use warnings::ForceWarnings;
pub(crate) use warnings::{easing_warning, slowing_warning, wall_warning};

use motiond_config::Key;
use motiond_gcode::{Action, Feed, ForceControl};
use motiond_planner::Planner;
use motiond_rt_core::path::{A, B, Point, X, Y, Z};
use motiond_rt_core::surface::{self, Manner};

use super::{Item, JobError, Reader};

const TURN_IT_OFF: &str = "end force control with M211 first";

/// The share of the axes' acceleration for a path that tilts. The normal's turning starts and stops
/// with the path, and the head must do so too.
const TILTING_ACCELERATION: f64 = 0.04;
/// Degrees that are only rounding.
const NO_TILT: f64 = 1e-6;

/// A section under force control, from M210's first step to M211's last.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Section {
    manner: Manner,
    /// A and B at its start, while there is one.
    attitude: Option<[f64; 2]>,
    is_on_arm: bool,
    /// Its Q.
    deviation: f64,
}

impl Section {
    /// If the tool moves the same axes as the path, whether that is to tilt.
    pub fn shares_axes(&self) -> Option<bool> {
        let tilts = self.manner.tilts;
        (self.attitude.is_some() && (tilts || self.is_on_arm)).then_some(tilts)
    }
}

pub(super) fn order(control: ForceControl) -> surface::ForceControl {
    match control {
        ForceControl::On {
            force,
            impact,
            deviation,
        } => surface::ForceControl::On {
            force: force.unwrap_or_default(),
            impact,
            deviation,
        },
        ForceControl::Leave => surface::ForceControl::Leave,
        ForceControl::Off => surface::ForceControl::Off,
        ForceControl::Manner { learns, tilts } => {
            surface::ForceControl::Manner(Manner { learns, tilts })
        }
    }
}

impl Reader {
    /// For the runs that begin as things now stand.
    pub(super) fn planner(&self, start: Point) -> Planner {
        let (mut limits, period) = (self.rules.limits, self.rules.period);
        if let Some((settings, tilts)) = self.rules.surface.as_ref().zip(self.section.shares_axes())
        {
            for axis in limits.iter_mut().flatten() {
                let whole = axis.acceleration;
                *axis = axis.share(settings.path_share(tilts), period);
                if tilts {
                    axis.acceleration = TILTING_ACCELERATION * whole;
                }
            }
        }
        let crossings = self.rules.mechanics().unwrap_or_default();
        Planner::with_play(&limits, period, start, &crossings.map(|it| it.crossing))
    }

    /// The most mm by which the tip is above the move that was just read. It does not make M211's.
    fn track_height(&self) -> Option<f64> {
        match self.section.attitude {
            Some(_) => self.is_force_controlled.then_some(self.section.deviation),
            None => Some(0.0),
        }
    }

    pub(super) fn check_force_control(&mut self, item: &Item) -> Result<(), JobError> {
        let (cause, remedy) = match item.action {
            Action::ForceControl(ForceControl::On {
                force,
                impact,
                deviation,
            }) => {
                self.section.deviation = deviation;
                self.is_force_controlled = true;
                let Some(tool) = &self.rules.surface_following else {
                    let cause = "the machine has no force sensor".into();
                    let remedy = "add [surface_following] to the machine file";
                    return Err(self.error_at(item.tag.line, cause, remedy));
                };
                match tool.check_treatment((force, &Key::new("P")), (impact, &Key::new("R"))) {
                    Ok(()) => {
                        self.section
                            .attitude
                            .get_or_insert([self.point[A], self.point[B]]);
                        self.section.is_on_arm = self.rules.linkage.is_some();
                        return self.check_head(item);
                    }
                    Err(problem) => (
                        format!("M210's {problem}"),
                        "P is the force and R the impact, as in M210 P50 Q2",
                    ),
                }
            }
            Action::ForceControl(ForceControl::Manner { learns, tilts }) => {
                let manner = Manner { learns, tilts };
                if !self.is_force_controlled || manner == self.section.manner {
                    self.section.manner = manner;
                    return Ok(());
                }
                (
                    "M210 changes L or E under force control".into(),
                    TURN_IT_OFF,
                )
            }
            Action::ForceControl(control) => {
                self.is_force_controlled = false;
                if control == ForceControl::Off {
                    self.section = Section::default();
                }
                return Ok(());
            }
            _ if !self.is_force_controlled => return Ok(()),
            Action::Move(motion) if motion.feed == Feed::Rapid => (
                "a rapid would drag the tool over the surface".into(),
                TURN_IT_OFF,
            ),
            Action::Probe(_) => ("a probing move is under force control".into(), TURN_IT_OFF),
            Action::ToolChange(_) => ("a tool change is under force control".into(), TURN_IT_OFF),
            Action::Move(_) => return self.check_head(item),
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }

    /// Refuses what a head or an arm cannot do under force control.
    fn check_head(&mut self, item: &Item) -> Result<(), JobError> {
        match self.head_trouble(item) {
            Some((cause, remedy)) => Err(self.error_at(item.tag.line, cause, remedy)),
            None => Ok(()),
        }
    }

    fn head_trouble(&self, item: &Item) -> Option<(String, &'static str)> {
        let (tilts, angles) = (self.section.shares_axes()?, [self.point[A], self.point[B]]);
        let Some(head) = self.rules.surface?.head else {
            let remedy = "add [surface_following.tilt] to the machine file";
            return Some(("M210's E1 needs a head".into(), remedy));
        };
        let (most, lean) = (head.max_angle, angles[0].abs().max(angles[1].abs()));
        if lean > most {
            let cause = format!("the tool leans by {lean:.1}°, past its max_angle of {most}°");
            return Some((cause, "turn A and B toward 0"));
        }
        if !tilts {
            return None;
        }
        let mut both = angles.iter().zip(self.section.attitude?);
        if both.any(|(now, before)| (now - before).abs() > NO_TILT) {
            let cause = "A or B is programmed while the surface tilts the tool".into();
            return Some((cause, "take it out, or M210's E1"));
        }
        if self.section.is_on_arm {
            let cause = "G43's offset would not tilt with the tool";
            let remedy = "select G49, and give the tool's length in `kinematics.links`";
            let has_length = self.state().modes.tool_offset[X..=Z] != [0.0; 3];
            return has_length.then(|| (cause.into(), remedy));
        }
        if lean > NO_TILT {
            // On its way back to such angles, the tip would dip through the upright.
            let cause = "M210's E1 begins with the head tilted".into();
            return Some((cause, "turn A and B to 0 first"));
        }
        let swing = head.pivot_length * most.to_radians().sin();
        let extents = item
            .motion()
            .map_or(item.start.map(|at| [at; 2]), |it| item.extents(&it));
        [X, Y].into_iter().find_map(|slot| {
            let ([low, high], [from, to]) = (self.rules.limits[slot]?.travel, extents[slot]);
            let cause = format!(
                "the head swings {} by up to {swing:.1} mm, which would leave its travel",
                self.rules.axis_name(slot)
            );
            (from - swing < low || to + swing > high)
                .then_some((cause, "move the part, or lower max_angle"))
        })
    }
}
