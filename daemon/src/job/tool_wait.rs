//! The tool wait's part of a job: its settings, its swings and their times, and a start from a line.
//!
//! In a swing the servo cycle places the approach axis, so the move's own path for it is not used.

use std::collections::VecDeque;

use motiond_config::{CheckRapids, Correction, Machine};
use motiond_gcode::{self as gcode, Action, Bar, Feed, Wait};
use motiond_planner::{Move, Shape, Speed};
use motiond_rt_core::kinematics::PivotOffset;
use motiond_rt_core::path::{AXES, Point, X, Z};
use motiond_rt_core::tool_wait::{Dip, Swing, SwingDrive, WaitGeometry};
use motiond_rt_core::{self as rt, Limits};

use super::rules::slot_named;
use super::spindle_time::move_time;
use super::work::Work;
use super::{Cursor, Item, Reader, Rules};

/// Mm from its wait position within which a tool still waits.
const AT_POSITION: f64 = 1e-6;

/// Where the machine's tools wait, if they do.
pub(super) fn wait_position(machine: &Machine) -> Option<Wait> {
    let wait = machine.tool_wait.as_ref()?;
    let [low, high] = machine.axes.get(&wait.swivel)?.travel;
    Some(Wait {
        approach: slot_named(&wait.approach)?,
        swivel: slot_named(&wait.swivel)?,
        position: wait.bar_center + wait.bar_diameter / 2.0 + wait.clearance,
        dip: match wait.correction {
            Correction::Exact => Dip::Sine(1.0),
            Correction::HalfDiameter => Dip::Step(1.0),
            // Not the sine at the end of the travel, which falls again past 90°.
            Correction::MaxAngle => Dip::Step(Dip::Sine(1.0).deepest(low, high)),
            Correction::Off => Dip::Sine(0.0),
        },
        on_tool_change: wait.on_tool_change,
        arm: wait.pivot.map(|pivot| PivotOffset {
            x: -pivot.x,
            z: -pivot.z,
        }),
    })
}

/// The bar that they wait at.
pub(super) fn bar(machine: &Machine) -> Option<Bar> {
    machine.tool_wait.as_ref().map(|wait| Bar {
        center: wait.bar_center,
        radius: wait.bar_diameter / 2.0,
        bore: wait.bar_bore.map(|diameter| diameter / 2.0),
        end: wait.bar_end,
        refuses_rapids: wait.check_rapids == CheckRapids::Refuse,
    })
}

impl Item {
    fn swing(&self) -> Option<&gcode::Swing> {
        match &self.action {
            Action::Swing(swing) => Some(swing),
            _ => None,
        }
    }

    /// A swing's feed is that of the programmed axes, so the correction does not count.
    #[inline]
    pub(super) fn time_swing(&self, motion: &mut Move) {
        if let (Some(swing), Speed::Feed(feed)) = (self.swing(), motion.speed) {
            let (mut programmed, approach) = (*motion, swing.stance.approach);
            programmed.end[approach] = self.start[approach];
            motion.speed = Speed::Duration(programmed.fed_length(&self.start) / feed);
        }
    }

    /// Half way through a swing, the approach axis may be further out than at either end.
    #[inline]
    pub(super) fn add_back_off(&self, extents: &mut [[f64; 2]; AXES]) {
        if let Some(geometry) = self.swing().map(|swing| swing.stance) {
            let [from, to] = extents[geometry.swivel];
            let [_, high] = &mut extents[geometry.approach];
            *high = high.max(geometry.highest(from, to));
        }
    }

    /// What moves this axis, in words, if it is the correction.
    pub(super) fn back_off_words(&self, slot: usize) -> Option<&'static str> {
        (self.swing()?.stance.approach == slot).then_some("backing the waiting tool off takes")
    }

    /// If it is a swing, whether axes that are held in it have finished it.
    pub(super) fn has_swung(&self, held: &Point) -> Option<bool> {
        let swing = self.swing()?;
        Some(swing.motion.end[swing.stance.swivel] == held[swing.stance.swivel])
    }
}

impl Cursor {
    /// Takes a wait or a swing, and returns true. A swing is a run of its own, or needs no path at all.
    pub(super) fn take_wait(&mut self, item: &mut Item, work: &mut VecDeque<Work>) -> bool {
        match item.action {
            Action::Wait(geometry) => self.at_rest(rt::Action::Wait(geometry), work),
            Action::Swing(swing) if let Some(motion) = item.motion() => {
                let order = swing_order(&motion, &item.start, swing.stance);
                self.leave_path(work);
                self.step(rt::Action::Swing(order), work);
                match order.drive {
                    SwingDrive::Alone { .. } => work.push_back(Work::Moved(motion.end)),
                    SwingDrive::Path => {
                        work.extend([Work::plan(motion, item.transformed.take()), Work::FinishRun]);
                    }
                }
            }
            _ => return false,
        }
        true
    }
}

/// What the controller is told of a swing.
fn swing_order(motion: &Move, start: &Point, geometry: WaitGeometry) -> Swing {
    let stands = |slot: usize| {
        [geometry.approach, geometry.swivel].contains(&slot) || motion.end[slot] == start[slot]
    };
    let is_alone = geometry.arm == PivotOffset::default()
        && motion.shape == Shape::Line
        && (0..AXES).all(stands);
    let to = motion.end[geometry.swivel];
    let speed = match motion.speed {
        Speed::Duration(seconds) => (to - start[geometry.swivel]).abs() / seconds,
        _ => f64::INFINITY,
    };
    let pace = motion.pace;
    let drive = match is_alone {
        true => SwingDrive::Alone { speed, pace },
        false => SwingDrive::Path,
    };
    Swing {
        stance: geometry,
        to,
        drive,
    }
}

/// About the seconds that a swing takes, besides those of its path.
pub(super) fn swing_time(swing: &Swing, start: &Point, limits: &[Option<Limits>; AXES]) -> f64 {
    let (geometry, to, drive) = (swing.stance, swing.to, swing.drive);
    let time = |slot: usize, distance: f64, speed: f64| match limits[slot] {
        Some(limits) if distance > 0.0 => move_time(distance, speed.min(limits.velocity), &limits),
        _ => 0.0,
    };
    let from = start[geometry.swivel];
    let way = |angle| geometry.highest(from, to) - geometry.at(angle);
    let [out, back] = [from, to].map(|angle| time(geometry.approach, way(angle), f64::INFINITY));
    let SwingDrive::Alone { speed, .. } = drive else {
        return out + back;
    };
    let turning = time(geometry.swivel, (to - from).abs(), speed);
    match geometry.dip {
        Dip::Sine(_) => turning.max(out + back),
        Dip::Step(_) => out + turning + back,
    }
}

impl Rules {
    /// The axis on which a waiting tool leaves the bar, and the end of its travel if it has one.
    pub(super) fn way_off_the_bar(&self) -> Option<(usize, Option<f64>)> {
        let approach = self.setup.posts.wait?.approach;
        let top = self.limits[approach].map(|limits| limits.travel[1]);
        Some((approach, top.filter(|top| top.is_finite())))
    }
}

impl Reader {
    /// Where a tool that has replaced the `old` one at `point` comes back to. It stays clear of the
    /// bar if that one was. Else, as in front of the bar's face, its tip is no further in.
    pub(super) fn off_the_bar(&self, old: u32, mut point: Point) -> Point {
        let (setup, stored) = (&self.rules.setup, &self.state().stored);
        let Some(wait) = setup.posts.wait else {
            return point;
        };
        let (angle, tools) = (point[wait.swivel], [old, stored.tool_in_spindle]);
        let reach = |tool, slot: usize| {
            setup.offset(stored, tool)[slot] + setup.arm(stored, tool).shift(slot, angle)
        };
        let axes = (self.kinematics().inverse(&point, &self.position)).unwrap_or(point);
        let [lacked, lacks] = tools.map(|tool| {
            let size = setup.tool(stored, tool).filter(|_| setup.posts.tilts(tool));
            let dip = wait
                .dip
                .times(size.map_or(0.0, |it| it.worn().diameter / 2.0));
            wait.position + reach(tool, wait.approach) + dip.at(angle) - axes[wait.approach]
        });
        for slot in (0..AXES).filter(|_| lacks > AT_POSITION && tools[1] != 0) {
            let lift = match slot == wait.approach {
                true => lacks - lacked.max(0.0),
                false if lacked > AT_POSITION && [X, Z].contains(&slot) => {
                    reach(tools[1], slot) - reach(old, slot)
                }
                false => 0.0,
            };
            point[slot] += lift.min(self.rules.top(slot) - axes[slot]).max(0.0);
        }
        point
    }
}

/// How the lines before a start line would have left the tool waiting, if at all.
#[derive(Clone, Copy)]
pub(super) struct SkippedWait(Option<WaitGeometry>);

impl SkippedWait {
    pub fn new(reader: &Reader) -> Self {
        Self(reader.interpreter.stance())
    }

    pub fn note(&mut self, action: &Action) {
        if let Action::Wait(geometry) = action {
            self.0 = *geometry;
        }
    }

    /// A move that takes the axes anywhere but to the wait position ends the wait.
    pub fn note_move(&mut self, axes: &Point) {
        let is_at =
            |it: &WaitGeometry| (it.at(axes[it.swivel]) - axes[it.approach]).abs() < AT_POSITION;
        self.0 = self.0.filter(is_at);
    }

    /// Puts the wait round the last of the approach, which `descend` makes at the feed that it is
    /// given. A wait position is clear of the bar, so the way there is a rapid.
    pub fn around(self, feed: Feed, descend: impl FnOnce(Feed) -> Vec<Action>) -> Vec<Action> {
        let Some(geometry) = self.0 else {
            return descend(feed);
        };
        // Told before the move too, for a hold may stop the tool just short of its place.
        let wait = || vec![Action::Wait(Some(geometry))];
        [wait(), descend(Feed::Rapid), wait()].concat()
    }
}
