//! The axes' way back to a hold point, worked out from the way that the operator left it.

use crate::machine::{Axis, Equipment};
use crate::path::{AXES, Point, X, Y, Z};

/// The share of its velocity limit at which an axis goes into the cut.
const PLUNGE_SPEED: f64 = 0.1;
/// Mm that an axis may stray in an MDI line that does not mean to move it.
const STRAY: f64 = 0.1;
/// Mm by which a lathe's tool is eased off a wall before it leaves along X.
const EASE: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct WayBack {
    pub position: Point,
    /// The highest that Z has been since. The operator found the way out clear at that height.
    clear_height: f64,
    /// The X at which Z comes back. A lathe's tool may have had to leave a groove before it could
    /// move along Z or Y, so there it is the X at which it did.
    lane: f64,
    /// Where the tool set off along X: the hold point, unless it was eased off a wall first.
    foot: Point,
    leaving: Leaving,
    /// Where the axes were a cycle ago. One jog may follow another before they count as resting.
    last: Point,
    /// Where a lathe's tool ended its move off the lane, if that was a slant, as out of a tilted hole.
    slant_end: Option<Point>,
    stage: Stage,
    /// Whether the point has been moved, so that the way to it may lead through the work.
    has_moved: bool,
}

/// How far a lathe's tool is with leaving the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Leaving {
    /// It is no lathe's.
    Upwards,
    AlongX,
    OffTheLane,
    Gone,
}

/// It only moves on, for X may pass its goal by a rounding error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Outside,
    OnTheSlant,
    GoingIn,
}

impl WayBack {
    pub fn new(equipment: &Equipment) -> Self {
        let position = equipment.point(Axis::setpoint);
        let turns = equipment.is_lathe || equipment.turns && equipment.linkage.is_none();
        Self {
            position,
            clear_height: position[Z],
            lane: position[X],
            foot: position,
            last: position,
            leaving: if turns {
                Leaving::AlongX
            } else {
                Leaving::Upwards
            },
            slant_end: None,
            stage: Stage::Outside,
            has_moved: false,
        }
    }

    /// Call it in each cycle of a hold in which the tool has been in the cut.
    pub fn follow(&mut self, equipment: &Equipment) {
        let here = equipment.point(Axis::setpoint);
        self.follow_height(&here, equipment.path_rests());
        let rests = core::mem::replace(&mut self.last, here) == here;
        let is_in_line = [Y, Z].iter().all(|&it| is_near(&here, &self.foot, it));
        let is_back_in = is_in_line && rests && self.is_inside_lane(&here);
        match self.leaving {
            Leaving::AlongX if is_in_line => self.lane = here[X],
            Leaving::AlongX => self.leaving = Leaving::OffTheLane,
            Leaving::OffTheLane if rests && self.is_eased(&here) => {
                (self.foot, self.leaving) = (here, Leaving::AlongX);
            }
            Leaving::OffTheLane if rests => {
                self.slant_end = ((here[X] - self.lane).abs() > STRAY).then_some(here);
                self.leaving = Leaving::Gone;
            }
            // The way out that was found is of no use to a tool that is in again.
            Leaving::Gone if is_back_in => {
                (self.leaving, self.slant_end) = (Leaving::AlongX, None);
                self.clear_height = here[Z].max(self.position[Z]);
            }
            _ => {}
        }
    }

    /// The same for a tool that a process had out of the cut, where the further out the clearer.
    /// While that still keeps it clear, its X only follows the process.
    pub fn follow_from_clear(&mut self, equipment: &Equipment, is_still_clear: bool) {
        let here = equipment.point(Axis::setpoint);
        self.follow_height(&here, equipment.path_rests());
        if !is_still_clear && self.leaving != Leaving::Upwards {
            self.lane = self.lane.max(here[X]);
        }
    }

    fn follow_height(&mut self, here: &Point, rests: bool) {
        self.clear_height = self.clear_height.max(here[Z]);
        if !(rests && self.stage == Stage::OnTheSlant) {
            self.stage = Stage::Outside;
        }
    }

    /// Whether the tool has only stepped aside, and at one X.
    fn is_eased(&self, here: &Point) -> bool {
        let is_first = self.foot == self.position || is_near(here, &self.foot, X);
        let aside = (here[Y] - self.position[Y]).hypot(here[Z] - self.position[Z]);
        is_first && aside <= EASE && (here[X] - self.lane).abs() <= STRAY
    }

    /// Whether a tool that was eased is on the stretch from the hold point to its foot.
    fn is_past_foot(&self, here: &Point) -> bool {
        let mut slots = here.iter().zip(self.position).zip(self.foot);
        self.foot != self.position && slots.all(|((at, end), foot)| (at - end) * (at - foot) <= 0.0)
    }

    fn is_short_of_lane(&self, here: &Point) -> bool {
        self.has_moved && self.leaving == Leaving::AlongX && here[X] < self.lane
    }

    fn is_inside_lane(&self, here: &Point) -> bool {
        (here[X] - self.position[X]) * (here[X] - self.lane) <= 0.0
    }

    /// Comes back to another point, as a longer tool or a new offset needs. What was clear above
    /// or outside the old point is as far from the new one.
    pub fn move_to(&mut self, point: Point, crosses_at: Option<f64>, equipment: &Equipment) {
        let [bottoms, tops] = [0, 1].map(|end| {
            equipment.point(|axis| {
                axis.settings
                    .limits
                    .travel
                    .get(end)
                    .copied()
                    .unwrap_or_default()
            })
        });
        let rise = (point[Z] - self.position[Z]).max(0.0);
        let height = crosses_at.map_or(self.clear_height, |it| it.max(self.clear_height));
        self.clear_height = (height + rise).min(tops[Z]).max(point[Z]);
        let aside = self.lane - self.position[X];
        self.lane = match aside {
            0.0 => point[X],
            _ => (point[X] + aside).min(tops[X]).max(bottoms[X]),
        };
        for ((foot, was), is) in self.foot.iter_mut().zip(self.position).zip(point) {
            *foot = is + (*foot - was);
        }
        (self.position, self.stage, self.has_moved) = (point, Stage::Outside, true);
    }

    pub fn is_within(&self, distance: f64, equipment: &Equipment) -> bool {
        let here = equipment.point(Axis::setpoint);
        (here.iter().zip(self.position)).all(|(at, goal)| (at - goal).abs() <= distance)
    }

    /// Whether the tool has yet to cross above the work.
    pub fn is_crossing_above(&self, equipment: &Equipment) -> bool {
        let here = equipment.point(Axis::setpoint);
        self.leaving == Leaving::Upwards
            && self.clear_height > self.position[Z]
            && is_off(&here, &self.position, Z)
    }

    /// Runs one cycle, and tells whether the axes are there: up to the clear height, then across,
    /// then down, then back along any slant, then from the lane into the cut.
    pub fn advance(&mut self, equipment: &mut Equipment, rapid_override: f64) -> bool {
        let (here, slow) = (
            equipment.point(Axis::setpoint),
            PLUNGE_SPEED * rapid_override,
        );
        let is_at = |goal: &Point, equipment: &Equipment| here == *goal && equipment.path_rests();
        let mut on_lane = self.foot;
        on_lane[X] = self.lane;

        match (self.slant_end, self.stage) {
            _ if equipment.linkage.is_some_and(|it| it.tilts()) => {
                go_in_step(&self.position, slow, equipment)
            }
            // A lathe's tool that reaches further must be clear of the bar before it goes along it.
            (_, Stage::Outside) if self.is_short_of_lane(&here) => {
                go_along(|slot| slot == X, &on_lane, slow, equipment)
            }
            (Some(end), Stage::Outside) if is_at(&end, equipment) => self.stage = Stage::OnTheSlant,
            (Some(end), Stage::Outside) => self.go_over(&here, end, rapid_override, equipment),
            (_, Stage::OnTheSlant) if is_at(&on_lane, equipment) => self.stage = Stage::GoingIn,
            (_, Stage::OnTheSlant) => go_in_step(&on_lane, slow, equipment),
            (None, Stage::Outside)
                if !self.is_past_foot(&here)
                    && (is_off(&here, &self.foot, X) || !self.is_inside_lane(&here)) =>
            {
                self.go_over(&here, on_lane, rapid_override, equipment)
            }
            _ => {
                self.stage = Stage::GoingIn;
                match (is_off(&here, &self.position, X), here[X] == self.foot[X]) {
                    (true, false) => go_along(|slot| slot == X, &self.foot, slow, equipment),
                    (is_aside, _) => go_along(
                        |slot| (slot != X) == is_aside,
                        &self.position,
                        slow,
                        equipment,
                    ),
                }
            }
        }
        is_at(&self.position, equipment)
    }

    fn go_over(
        &self,
        here: &Point,
        mut goal: Point,
        rapid_override: f64,
        equipment: &mut Equipment,
    ) {
        let (is_across, is_lifted) = (is_off(here, &goal, Z), self.clear_height > goal[Z]);
        if is_across {
            goal[Z] = self.clear_height;
        }
        let (moves_z, share) = match here[Z] < goal[Z] {
            true => (true, 1.0),
            false if is_across && (is_lifted || !self.has_moved) => (false, 1.0),
            false => (!is_across, PLUNGE_SPEED),
        };
        go_along(
            |slot| (slot == Z) == moves_z,
            &goal,
            share * rapid_override,
            equipment,
        );
    }
}

fn is_near(first: &Point, second: &Point, slot: usize) -> bool {
    (first.get(slot).zip(second.get(slot))).is_some_and(|(a, b)| (a - b).abs() <= STRAY)
}

/// Whether they differ in any place but one.
fn is_off(here: &Point, goal: &Point, but: usize) -> bool {
    (0..AXES).any(|slot| slot != but && here.get(slot) != goal.get(slot))
}

/// Sends some axes to a point, each at this share of its velocity limit.
fn go_along(is_sent: impl Fn(usize) -> bool, goal: &Point, share: f64, equipment: &mut Equipment) {
    for axis in &mut equipment.axes {
        let target =
            (axis.settings.slot.filter(|&slot| is_sent(slot))).and_then(|slot| goal.get(slot));
        if let Some(&target) = target.filter(|&&it| it != axis.setpoint()) {
            axis.move_to(target, share * axis.settings.limits.velocity);
        }
    }
}

/// All go together, at up to this share of their velocity limits.
fn go_in_step(point: &Point, share: f64, equipment: &mut Equipment) {
    /// The least speed, as a share of the others', so that no joint only nears its goal.
    const CRAWL: f64 = 1e-3;
    let goal = |axis: &Axis| point.get(axis.settings.slot?).copied();
    let seconds = |axis: &Axis| {
        goal(axis).map_or(0.0, |it| {
            (it - axis.setpoint()).abs() / axis.settings.limits.velocity
        })
    };
    let longest = equipment.axes.iter().map(seconds).fold(0.0, f64::max);
    for axis in &mut equipment.axes {
        if let Some(target) = goal(axis).filter(|&it| it != axis.setpoint()) {
            let pace = (seconds(axis) / longest).max(CRAWL);
            axis.move_to(target, share * pace * axis.settings.limits.velocity);
        }
    }
}
