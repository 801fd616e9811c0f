//! The axes' way back to a hold point: over the work to the end of the trail, and in along that.

use nalgebra::SVector;

use super::arm_way_back::{ArmWayBack, WayIn};
use super::trail::{EASE, Leaving, STRAY, Trail, towards};
use crate::interface::{Reentry, Refusal, WayOut};
use crate::kinematics::{CUT_PLAY, deepest_cut};
use crate::machine::{Axis, Equipment, TRAVEL_SLACK};
use crate::path::{AXES, Point, X, Z};

/// The share of its velocity limit at which an axis goes into the cut.
const PLUNGE_SPEED: f64 = 0.1;

const TURNED_IN_THE_CUT: Refusal = Refusal::Process(
    "the tool was turned before it was taken out along its axis, so no way back is known; jog it \
     back to where it was held, or abort the job and start it from a line",
);
const HELD_OUTSIDE_TRAVEL: Refusal = Refusal::Process(
    "the job was held with an axis outside its travel, which it may not go back to; abort the job \
     and start it again",
);

#[derive(Clone, Debug)]
pub(super) struct WayBack {
    trail: Trail,
    /// A lathe's way in again from the trail, as to touch the bar. It leaves by that first.
    visit: Option<Trail>,
    /// The highest that X has been.
    outermost: f64,
    /// The highest that Z has been since the trail. The operator found the way clear at that height.
    clear_height: f64,
    /// Set if the point has been moved, so that the way to it may lead through the work.
    reentry: Option<Reentry>,
    /// Whether a lathe's tool is still beside the bar. If it reaches further now, it must be clear
    /// of the bar before it goes along it.
    is_beside_bar: bool,
    /// Whether a five-axis machine's tool has been out of the cut, before anything was turned.
    has_come_out: bool,
    /// How deep it may have been in the part: as far as it has been taken out along its axis. A turn
    /// leaves that open. `None` at a tool change, and on other machines.
    depth: Option<f64>,
    /// Where a tilted tool goes along its axis, before it goes over the work.
    draws_back_to: Option<Point>,
    /// How far a six-axis arm's tool has been drawn out of a cut.
    drawn_back: f64,
    /// How far up its axis it stood when the way back began, if it was on that.
    on_axis: Option<f64>,
}

impl WayBack {
    pub fn new(equipment: &Equipment, is_tool_change: bool) -> Self {
        let position = equipment.point(Axis::setpoint);
        let is_arm = equipment.linkage.is_some();
        let turns = equipment.is_lathe || equipment.way_out == WayOut::AlongX;
        let five_axis = equipment.five_axis.as_ref();
        let leaving = match (turns, is_tool_change) {
            _ if five_axis.is_some_and(|it| it.swivels.is_tilted(&position)) => Leaving::AlongTool,
            (true, false) => Leaving::Outwards,
            (true, true) => Leaving::OffTheBar,
            (false, false) if !is_arm => Leaving::Sideways,
            (false, _) => Leaving::Upwards,
        };
        Self {
            trail: Trail::new(position, leaving)
                .with_tool_along(five_axis.map(|it| it.along_tool(&position))),
            has_come_out: is_tool_change,
            depth: (five_axis.is_some() && !is_tool_change).then_some(0.0),
            draws_back_to: None,
            drawn_back: 0.0,
            on_axis: None,
            clear_height: position[Z],
            visit: None,
            outermost: position[X],
            reentry: None,
            is_beside_bar: turns,
        }
    }

    pub fn position(&self) -> Point {
        self.trail.start()
    }

    /// Call it in each cycle of a hold in which the tool has been in the cut.
    pub fn follow(&mut self, equipment: &Equipment) {
        let here = equipment.point(Axis::setpoint);
        self.trail.follow(here);
        self.follow_height(&here);
        if let Some(depth) = &mut self.depth {
            let height = self.trail.height_along_tool(here);
            self.has_come_out |= height >= Some(EASE);
            *depth = depth.max(height.unwrap_or(f64::MAX));
        }
        if let Some(height) = WayIn::drawn_back(equipment, self.position()) {
            self.drawn_back = self.drawn_back.max(height);
        }
        if self.trail.is_a_lathes() {
            self.follow_visit(here);
            if self.reentry.is_none() {
                self.is_beside_bar = self.trail.has_tool();
            }
        }
    }

    /// From in front of the part, or from outside all that it has been to, the way is clear.
    fn follow_visit(&mut self, here: Point) {
        self.outermost = self.outermost.max(here[X]);
        let is_clear = here[Z] >= self.clear_height || here[X] >= self.outermost;
        let from = match self.trail.has_tool() {
            true => Some(self.trail.end()),
            false => (is_clear || self.visit.is_none()).then_some(here),
        };
        match (from, &mut self.visit) {
            (None, Some(visit)) => visit.follow(here),
            _ => self.visit = from.map(|it| Trail::new(it, Leaving::Anyhow)),
        }
    }

    /// The same for a tool that a process had out of the cut, where the further out the clearer.
    /// While that still keeps it clear, its X only follows the process.
    pub fn follow_from_clear(&mut self, equipment: &Equipment, is_still_clear: bool) {
        let here = equipment.point(Axis::setpoint);
        self.trail.retrace(here, false);
        (self.trail).lead_out_to(if is_still_clear { f64::MIN } else { here[X] });
        self.follow_height(&here);
    }

    /// Call it before the way back begins.
    pub fn settle(&mut self, equipment: &Equipment) {
        let here = equipment.point(Axis::setpoint);
        self.trail.settle(here);
        self.clear_along_tool(&here, equipment);
        self.on_axis = WayIn::height_on_axis(equipment, self.position());
        self.follow_height(&here);
        self.visit.take_if(|_| self.trail.has_tool());
        self.visit.iter_mut().for_each(|it| it.settle(here));
        // A head or a table sweeps far more room than the operator has found clear.
        let [_, tops] = equipment.travel();
        if self.must_turn(equipment) && tops[Z].is_finite() {
            self.clear_height = self.clear_height.max(tops[Z]);
        }
    }

    /// The way over the work leaves and ends along Z. So for a tilted tool that is off its trail, both
    /// of its ends must first be moved out of the part.
    fn clear_along_tool(&mut self, here: &Point, equipment: &Equipment) {
        self.draws_back_to = None;
        let depth = self.depth.filter(|_| !self.trail.has_tool());
        let Some((machine, depth)) = equipment.five_axis.as_ref().zip(depth) else {
            return;
        };
        let depth = depth.min(deepest_cut(machine.tool_offset));
        self.trail.lead_along_tool_to(depth, equipment.travel());
        let (height, distance) = machine.way_out(&self.position(), here);
        if machine.swivels.is_tilted(here) && distance + STRAY < depth {
            let out = machine.along_tool(here) * (depth - height) + SVector::from(*here);
            self.draws_back_to = Some(towards(*here, out.into(), equipment.travel()));
        }
    }

    /// Whether a five-axis machine has been turned since it was held.
    fn must_turn(&self, equipment: &Equipment) -> bool {
        let here = equipment.point(Axis::setpoint);
        equipment.five_axis.is_some() && self.trail.height_along_tool(here).is_none()
    }

    /// Going over the work would drag a tilted tool up out of its cut, or down into it.
    pub fn require_known(&self, equipment: &Equipment) -> Result<(), Refusal> {
        let here = equipment.point(Axis::setpoint);
        let is_tilted = self.trail.is_tilted()
            || (equipment.five_axis.as_ref()).is_some_and(|it| it.swivels.is_tilted(&here));
        match is_tilted && !self.has_come_out && self.must_turn(equipment) {
            true => Err(TURNED_IN_THE_CUT),
            false => Ok(()),
        }
    }

    /// A job may start with an axis outside its travel, but the axis may only come in.
    pub fn require_within_travel(&self, equipment: &Equipment) -> Result<(), Refusal> {
        let goal = self.position();
        let leads_out = |axis: &Axis| {
            let goal = axis.settings.slot.and_then(|slot| goal.get(slot));
            let now = axis.excess(axis.setpoint()).abs();
            goal.is_some_and(|&it| axis.excess(it).abs() > now + TRAVEL_SLACK)
        };
        match equipment.path_axes().any(leads_out) {
            true => Err(HELD_OUTSIDE_TRAVEL),
            false => Ok(()),
        }
    }

    /// Lifts a tilted tool along its own axis, and tells whether it has set off. `None` if it is upright.
    pub fn lift_along_tool(&self, equipment: &mut Equipment) -> Option<bool> {
        let machine = (equipment.five_axis.as_ref()).filter(|_| self.trail.is_tilted())?;
        let (start, here) = (self.position(), equipment.point(Axis::setpoint));
        let lifted = machine.along_tool(&start) * equipment.stops.lift + SVector::from(start);
        let goal = towards(start, lifted.into(), equipment.travel());
        let [now, then] = [here, goal].map(|it| self.trail.height_along_tool(it));
        let lifts = equipment.way_out == WayOut::Up && self.trail.is_on_axis(here) && then > now;
        if lifts {
            Speed::share(1.0).glide_to(goal, equipment);
        }
        Some(lifts)
    }

    fn follow_height(&mut self, here: &Point) {
        let height = here[Z].max(self.trail.end()[Z]);
        self.clear_height = match self.trail.has_tool() {
            true => height,
            false => height.max(self.clear_height),
        };
    }

    /// Comes back to another point, as a longer tool or a new offset needs. What was clear above
    /// or outside the old point is as far from the new one.
    pub fn move_to(&mut self, point: Point, reentry: Reentry, equipment: &Equipment) {
        self.settle(equipment);
        let [bottoms, tops] = equipment.travel();
        let rise = (point[Z] - self.position()[Z]).max(0.0);
        let height = self
            .clear_height
            .max(reentry.crosses_at.unwrap_or(f64::MIN));
        if reentry.crosses_at.is_some() {
            self.trail.keep_low_part();
        }

        self.trail.move_to(point, [bottoms, tops]);
        self.clear_height = (height + rise).min(tops[Z]).max(self.trail.end()[Z]);
        self.reentry = Some(reentry);
    }

    pub fn is_within(&self, distance: f64, equipment: &Equipment) -> bool {
        let here = equipment.point(Axis::setpoint);
        (here.iter().zip(self.position())).all(|(at, goal)| (at - goal).abs() <= distance)
    }

    /// Whether the tool has yet to leave a place that it was brought down or in to, as to touch off.
    pub fn is_leaving(&self, equipment: &Equipment) -> bool {
        let (here, end) = (equipment.point(Axis::setpoint), self.trail.end());
        match &self.visit {
            _ if self.draws_back_to.is_some() => true,
            Some(visit) => visit.start() != here,
            None => {
                !(self.trail.has_tool() || self.trail.is_a_lathes())
                    && here[Z] < self.clear_height
                    && (is_off(&here, &end, Z) || here[Z] < end[Z])
            }
        }
    }

    /// Whether the tool has yet to cross above the work.
    pub fn is_crossing_above(&self, equipment: &Equipment) -> bool {
        let (here, end) = (equipment.point(Axis::setpoint), self.trail.end());
        let goes_over = !self.trail.has_tool()
            && self.clear_height > self.position()[Z]
            && is_off(&here, &end, Z);
        !self.trail.is_a_lathes() && (goes_over || self.trail.crosses_high_from(here))
    }

    /// Runs one cycle, and tells whether the axes are there.
    pub fn advance(&mut self, equipment: &mut Equipment, rapid_override: f64) -> bool {
        let (here, rests) = (equipment.point(Axis::setpoint), equipment.path_rests());
        self.draws_back_to.take_if(|it| rests && here == *it);
        if let Some(out) = self.draws_back_to {
            Speed::share(rapid_override).glide_to(out, equipment);
            return false;
        }
        self.visit.take_if(|it| rests && here == it.start());
        self.visit.iter_mut().for_each(|it| it.retrace(here, rests));
        self.trail.retrace(here, rests && self.visit.is_none());
        let end = self.trail.end();
        let fast = Speed {
            share: rapid_override,
            most: rapid_override * self.feed_at(&here),
        };
        let slow = Speed {
            share: PLUNGE_SPEED * rapid_override,
            ..fast
        };
        if let Some(way) = self.of_arm(equipment) {
            let corner = way.next_corner(here);
            let is_clear = self.clear_height > way.goal[Z] || self.reentry.is_none();
            let is_fast = corner[Z] > here[Z] || corner[Z] == here[Z] && is_clear;
            let speed = (way.clear_height.filter(|_| is_fast)).map_or(slow, |_| fast);
            // The corner moves on with the joints, so a line that is under way keeps its own.
            let goal = equipment.glide.map_or(corner, |it| it.goal);
            equipment.glide_to(goal, |axis| speed.of(axis), f64::MAX);
        } else if let Some(visit) = &self.visit {
            go_in_step(&visit.end(), slow, equipment);
        } else if self.trail.has_tool() && self.trail.is_tilted() {
            slow.glide_to(end, equipment);
        } else if self.trail.has_tool() {
            let is_slow = self.goes_into_the_work(&here, &end);
            go_in_step(&end, if is_slow { slow } else { fast }, equipment);
        } else if self.reentry.is_some() && self.is_beside_bar && here[X] < end[X] {
            go_along(|slot| slot == X, &end, slow, equipment);
        } else {
            self.go_over(&here, end, [slow, fast], equipment);
        }
        rests && here == self.position()
    }

    fn of_arm(&self, equipment: &Equipment) -> Option<ArmWayBack> {
        let (goal, mut lengths) = (
            self.position(),
            [self.drawn_back].into_iter().chain(self.on_axis),
        );
        Some(ArmWayBack {
            goal,
            clear_height: (!equipment.linkage?.tilts()).then_some(self.clear_height),
            way_in: (lengths.find(|&it| it > CUT_PLAY))
                .and_then(|it| WayIn::new(equipment, goal, it)),
        })
    }

    /// Refuses a way that leads through one of an arm's keep-out boxes.
    pub fn require_clear(&mut self, equipment: &Equipment) -> Result<(), Refusal> {
        if equipment.linkage.is_some() {
            self.settle(equipment);
        }
        (self.of_arm(equipment)).map_or(Ok(()), |way| way.require_clear(equipment))
    }

    /// The job's feed where the tool may meet new stock, and else no limit.
    fn feed_at(&self, here: &Point) -> f64 {
        let Some(Reentry {
            feed: Some((feed, reach)),
            crosses_at,
        }) = self.reentry
        else {
            return f64::MAX;
        };
        let goal = self.position();
        let is_near = (here.iter().zip(goal)).all(|(at, goal)| (at - goal).abs() <= reach);
        let is_beside_old_cut = crosses_at.is_some() && self.trail.has_tool();
        let is_leaving = crosses_at.is_some() && is_off(here, &self.trail.end(), Z);
        let is_out = self.trail.is_tilted() && !self.trail.has_tool();
        match is_beside_old_cut || is_near && !is_leaving && !is_out {
            true => feed,
            false => f64::MAX,
        }
    }

    /// Of a leg of the trail. Axes keep to a slant only if they go slowly.
    fn goes_into_the_work(&self, here: &Point, end: &Point) -> bool {
        let moving = here.iter().zip(end).filter(|(at, goal)| at != goal);
        let is_close = self.trail.is_a_lathes() || !self.trail.is_high(here);
        here[Z] > end[Z]
            || is_close && (moving.count() > 1 || self.reentry.is_some())
            || self.trail.is_a_lathes() && here[Z] == end[Z]
    }

    /// Up to the clear height, across, and down.
    fn go_over(
        &self,
        here: &Point,
        mut goal: Point,
        [slow, fast]: [Speed; 2],
        equipment: &mut Equipment,
    ) {
        let is_across = is_off(here, &goal, Z);
        let is_lifted = self.clear_height > self.position()[Z];
        if is_across {
            goal[Z] = self.clear_height;
        }
        let (moves_z, speed) = match here[Z] < goal[Z] {
            true => (true, fast),
            false if is_across && (is_lifted || self.reentry.is_none()) => (false, fast),
            false => (!is_across, slow),
        };
        go_along(|slot| (slot == Z) == moves_z, &goal, speed, equipment);
    }
}

#[derive(Clone, Copy)]
struct Speed {
    /// Of an axis's velocity limit.
    share: f64,
    most: f64,
}

impl Speed {
    fn share(share: f64) -> Self {
        let most = f64::MAX;
        Self { share, most }
    }

    fn glide_to(self, goal: Point, equipment: &mut Equipment) {
        equipment.glide_to(goal, |axis| self.of(axis), self.most);
    }

    fn of(self, axis: &Axis) -> f64 {
        (self.share * axis.settings.limits.velocity).min(self.most)
    }
}

/// Whether they differ in any place but one.
fn is_off(here: &Point, goal: &Point, but: usize) -> bool {
    (0..AXES).any(|slot| slot != but && here.get(slot) != goal.get(slot))
}

/// Sends some axes to a point.
fn go_along(
    is_sent: impl Fn(usize) -> bool,
    goal: &Point,
    speed: Speed,
    equipment: &mut Equipment,
) {
    let target = |axis: &Axis| goal.get(axis.settings.slot.filter(|&it| is_sent(it))?);
    send(equipment, |axis| Some((*target(axis)?, speed.of(axis))));
}

/// All go together.
fn go_in_step(point: &Point, speed: Speed, equipment: &mut Equipment) {
    /// The least speed, as a share of the others', so that no joint only nears its goal.
    const CRAWL: f64 = 1e-3;
    let goal = |axis: &Axis| point.get(axis.settings.slot?).copied();
    let seconds = |axis: &Axis| {
        goal(axis).map_or(0.0, |it| {
            (it - axis.setpoint()).abs() / speed.of(axis).max(f64::EPSILON)
        })
    };
    let longest = equipment.axes.iter().map(seconds).fold(0.0, f64::max);
    send(equipment, |axis| {
        let pace = (seconds(axis) / longest).max(CRAWL);
        Some((goal(axis)?, pace * speed.of(axis)))
    });
}

/// Gives axes their target and speed. A new leg waits until each has taken up its play, and until
/// shaping has ended the last one, whose corner it would round.
fn send(equipment: &mut Equipment, order: impl Fn(&Axis) -> Option<(f64, f64)>) {
    let order = |axis: &Axis| order(axis).filter(|&(target, _)| target != axis.setpoint());
    let mut is_ready = true;
    let is_under_way = |axis: &Axis| order(axis).is_some() && axis.own_velocity().is_some();
    if equipment.has_accuracy && !equipment.path_axes().any(is_under_way) {
        is_ready = !equipment.path_axes().any(Axis::is_shaping);
        for axis in &mut equipment.axes {
            is_ready &= order(axis).is_none_or(|(target, _)| axis.take_up_towards(target));
        }
    }
    for axis in equipment.axes.iter_mut().filter(|_| is_ready) {
        if let Some((target, speed)) = order(axis) {
            axis.move_to(target, speed);
        }
    }
}
