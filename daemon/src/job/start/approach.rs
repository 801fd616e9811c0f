//! The steps that take the machine from where it stands to where a job goes on.
//!
//! ```text
//! out of the part, up ─> tool ─> offsets, modes ─> clamps, spindle ─> across ─> down, torch
//! ```
//!
//! On a sliding-head lathe, up is away from the bar.

use motiond_gcode::{Action, Change, Feed, Point, Rotation, Spindle, Stored, Tool};
use motiond_rt_core::kinematics::PivotOffset;
use motiond_rt_core::path::X;

use super::first_run::standing;
use super::route::Leg;
use super::settings::Setting;
use super::skipped::Skipped;
use crate::job::Rules;
use crate::job::item::straight;
use crate::job::tool_change::over;

/// Mm above the start of the cuts at which the rapid down ends.
pub(super) const JUST_ABOVE: f64 = 1.0;

pub(super) struct Approach<'a> {
    rules: &'a Rules,
    pub actions: Vec<Action>,
    /// For each wait for an input: its line, and whether the job must stop if it does not come.
    pub waits: Vec<(u32, bool)>,
    pub at: Point,
    up: usize,
}

impl<'a> Approach<'a> {
    pub fn new(rules: &'a Rules, at: Point, up: usize) -> Self {
        Self {
            rules,
            actions: Vec::new(),
            waits: Vec::new(),
            at,
            up,
        }
    }

    pub fn has_tool_post(&self) -> bool {
        self.rules.has_tool_post()
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.actions.push(Action::Warning(text.into()));
    }

    pub fn go(&mut self, end: Point, feed: Feed) {
        if std::mem::replace(&mut self.at, end) != end {
            self.actions.push(straight(end, feed));
        }
    }

    fn go_to_height(&mut self, height: f64, feed: Feed) {
        let mut end = self.at;
        end[self.up] = height;
        self.go(end, feed);
    }

    /// The moves from here on are those of the axes, and not of a tip.
    pub fn leave_pivot(&mut self) {
        let (arm, tip) = (PivotOffset::default(), self.at);
        self.actions.push(Action::Arm { arm, tip });
    }

    pub fn follow(&mut self, legs: &[Leg]) {
        (legs.iter()).for_each(|leg| self.go(leg.end, leg.plain_feed()));
    }

    pub fn go_out_to(&mut self, x: f64) {
        let mut end = self.at;
        end[X] = x;
        self.go(end, Feed::Rapid);
    }

    pub fn rise_to(&mut self, height: f64) {
        self.go_to_height(height.max(self.at[self.up]), Feed::Rapid);
    }

    /// A head or a table may turn only at the top of the travel, if that has one.
    pub fn rise_to_turn(&mut self) {
        let top = self.rules.top(self.up);
        if top.is_finite() && self.rules.linkage.is_none() {
            self.rise_to(top);
        }
    }

    /// It comes back up to the height that it had.
    pub fn change_tool(&mut self, tool: u32) {
        let (height, place) = (self.at[self.up], self.rules.change_point(&self.at));
        self.actions.push(Action::Spindle(Spindle::default()));
        self.actions.extend(self.rules.further_spindle_stops());
        self.actions.extend(over(&self.at, &place));
        self.at = place;
        self.actions.push(Action::ToolChange(tool));
        self.actions
            .push(Action::Store(Change::ToolInSpindle(tool)));
        self.rise_to(height);
    }

    /// Makes what is stored as the skipped lines leave it, from what it is `now`.
    pub fn adopt(&mut self, skipped: &Skipped, now: &Stored) {
        let changes = changes(self.rules, now, &skipped.stored);
        self.actions.extend(changes.map(Action::Store));
        self.actions.push(Action::Modes(skipped.modes));
    }

    /// Sets what the job has traversed with, and returns the rest.
    pub fn set_clamps<'s>(&mut self, skipped: &'s Skipped, with_spindle: bool) -> Vec<&'s Setting> {
        let (mut at_its_place, mut is_early) = (Vec::new(), true);
        let is_spindle = |it: &Setting| matches!(it.action, Action::Spindle(_));
        let turns = with_spindle && skipped.modes.spindle.rotation != Rotation::Stopped;
        let is_torch = self.rules.has_torch;
        if !turns || is_torch {
            let rotation = Rotation::Stopped;
            self.actions.push(Action::Spindle(Spindle {
                rotation,
                ..skipped.modes.spindle
            }));
        }
        for setting in &skipped.settings.standing {
            // A wait goes with what it follows.
            is_early = match &setting.action {
                Action::Output(output) => {
                    setting.has_traversed && !self.rules.is_cutting_output(output)
                }
                Action::Spindle(_) => setting.has_traversed && !is_torch || !turns,
                Action::FurtherSpindle(_) | Action::Orient(_) => true,
                _ => is_early,
            };
            match is_early {
                true if is_spindle(setting) && !turns => {}
                true => self.set(setting, skipped),
                false => at_its_place.push(setting),
            }
        }
        // It was turning before the job, and a chuck must have closed before it does again.
        if turns && !is_torch && !skipped.settings.has_spindle() {
            self.actions.push(Action::Spindle(skipped.modes.spindle));
        }
        at_its_place
    }

    /// One that was lit before the job, and so is none of its settings.
    pub fn light_torch(&mut self, skipped: &Skipped, is_wanted: bool) {
        if is_wanted && self.rules.has_torch && !skipped.settings.has_spindle() {
            self.actions.push(Action::Spindle(skipped.modes.spindle));
        }
    }

    pub fn set(&mut self, setting: &Setting, skipped: &Skipped) {
        if let Action::Input(_) = setting.action {
            self.waits.push((setting.line, setting.heeds_time_out));
        }
        self.actions.push(match setting.action {
            Action::Spindle(_) => Action::Spindle(skipped.modes.spindle),
            ref action => action.clone(),
        });
    }

    /// A laser needs no run-up, so it is switched on only after the last step.
    pub fn keep_laser_off(&mut self) {
        if self.rules.laser.is_some() {
            let settings = (self.actions).extract_if(.., |it| matches!(it, Action::Spindle(_)));
            let last = settings.last();
            self.actions.extend(last);
        }
    }

    pub fn cross_to(&mut self, mut point: Point) {
        point[self.up] = self.at[self.up];
        if self.rules.has_joint_rapids && point == self.at {
            // An arm may yet have to change its configuration.
            self.actions.push(straight(point, Feed::Rapid));
        }
        self.go(point, Feed::Rapid);
    }

    /// At rapid to just above where the cuts began, and then at the feed.
    pub fn come_down(&mut self, end: f64, skipped: &Skipped, at_its_place: &[&Setting]) {
        let cuts_from = skipped.cuts_from.map_or(end, |it| it.max(end));
        let rapid_end = skipped.above_stock(end) + JUST_ABOVE;
        let descend = |approach: &mut Self, height: f64| {
            let lower = |height: f64, approach: &Self| height.min(approach.at[approach.up]);
            approach.go_to_height(lower(height.max(rapid_end), approach), Feed::Rapid);
            approach.go_to_height(lower(height, approach), Feed::PerMinute(skipped.feed));
        };
        for setting in at_its_place {
            let floor = match setting.action {
                Action::Spindle(_) if !self.rules.has_torch => cuts_from,
                _ => end,
            };
            descend(self, setting.height.max(floor));
            self.set(setting, skipped);
        }
        descend(self, end);
    }

    /// The same for a tilted tool: down to `out`, and then along the tool.
    pub fn come_in_along_tool(
        &mut self,
        [out, near, end]: [Point; 3],
        skipped: &Skipped,
        at_its_place: &[&Setting],
    ) {
        let is_early =
            |it: &&&Setting| matches!(it.action, Action::Spindle(_)) && !self.rules.has_torch;
        let (spindle, others): (Vec<&&Setting>, Vec<_>) = at_its_place.iter().partition(is_early);
        self.go(out, Feed::Rapid);
        spindle.into_iter().for_each(|it| self.set(it, skipped));
        self.go(near, Feed::Rapid);
        self.go(end, Feed::PerMinute(skipped.feed));
        others.into_iter().for_each(|it| self.set(it, skipped));
    }

    /// The same under a tool post, where the tool may have to wait or to tilt.
    pub fn come_in_to_bar(&mut self, end: Point, skipped: &Skipped, at_its_place: &[&Setting]) {
        let is_spindle = |it: &&&Setting| matches!(it.action, Action::Spindle(_));
        let (spindle, others): (Vec<&&Setting>, Vec<_>) = at_its_place.iter().partition(is_spindle);
        spindle.into_iter().for_each(|it| self.set(it, skipped));
        let tip = skipped.tip.map(|(arm, tip)| Action::Arm { arm, tip });
        let mut near = end;
        near[self.up] = self
            .just_off_the_bar(&end, skipped)
            .clamp(end[self.up], self.at[self.up].max(end[self.up]));
        let descend = |feed| {
            [straight(near, Feed::Rapid), straight(end, feed)]
                .into_iter()
                .chain(tip)
                .collect()
        };
        (self.actions).extend(skipped.wait.around(Feed::PerMinute(skipped.feed), descend));
        self.at = end;
        others.into_iter().for_each(|it| self.set(it, skipped));
    }

    /// Where on the approach axis the tool's edge is clear of the bar at any angle, above `end`.
    fn just_off_the_bar(&self, end: &Point, skipped: &Skipped) -> f64 {
        let (setup, stored) = (&self.rules.setup, &skipped.stored);
        let Some(wait) = setup.posts.wait.filter(|it| it.approach == self.up) else {
            return setup.posts.gang.map_or(f64::INFINITY, |gang| gang.clear);
        };
        let tool = setup
            .tool(stored, stored.tool_in_spindle)
            .unwrap_or_default()
            .worn();
        let clear = wait.position + tool.offset[self.up] + tool.diameter.abs() / 2.0 + JUST_ABOVE;
        end[self.up] + clear - skipped.tip.map_or(end[self.up], |(_, tip)| tip[self.up])
    }

    /// Along a lathe's route. All is set before the first leg that was a cut.
    pub fn come_in_along(&mut self, route: &[Leg], skipped: &Skipped, at_its_place: &[&Setting]) {
        let rapids = route
            .iter()
            .take_while(|leg| leg.feed == Feed::Rapid)
            .count();
        self.follow(&route[..rapids]);
        at_its_place.iter().for_each(|it| self.set(it, skipped));
        self.follow(&route[rapids..]);
    }
}

fn changes<'a>(
    rules: &'a Rules,
    now: &'a Stored,
    wanted: &'a Stored,
) -> impl Iterator<Item = Change> {
    let offsets = wanted.work_offsets.into_iter().enumerate();
    let offsets = offsets.map(|(system, offset)| Change::WorkOffset(system, offset));
    let parameters = now.parameters.keys().chain(wanted.parameters.keys());
    let parameters = parameters.map(|&it| Change::Parameter(it, 0.0));
    let tools = now.tools.keys().chain(wanted.tools.keys());
    let tools = tools.map(|&it| Change::Tool(it, Tool::default()));
    let others = [
        Change::Shift(wanted.shift),
        Change::G28(wanted.g28),
        Change::G30(wanted.g30),
        Change::ToolInSpindle(wanted.tool_in_spindle),
    ];
    let subjects = offsets.chain(parameters).chain(tools).chain(others);
    subjects.filter_map(move |subject| {
        let [old, new] = [now, wanted].map(|it| standing(&rules.setup, it, subject));
        (old != new).then_some(new)
    })
}
