//! Turns a job's actions into steps for the controller and moves for the planner.
//!
//! Only what needs rest ends a run. Outputs ride on the next move, and what concerns the control
//! plane alone becomes an [`Effect`], to be applied when the machine gets there.

mod io;
mod synchronised;
mod torches;

use std::collections::VecDeque;

use io::reading;
use motiond_gcode::{self as gcode, Modes};
use motiond_planner::{Move, Shape};
use motiond_rt_core::path::{Pace, Point, Switching, Tag, X};
use motiond_rt_core::turning::Coupling;
use motiond_rt_core::{Action, Pause, Step, plc, surface};
use torches::Torches;

use super::work::{Effect, SyncPoint, Work, own_step};
use super::{Block, Item, JobError, Reader, TransformedMove};

/// The most tolerance, in mm, of a laser's rapid: a small part of any kerf.
const LASER_RAPID_TOLERANCE: f64 = 0.02;

/// A place in a job, with all that is needed to go on from it.
#[derive(Clone)]
pub(crate) struct Cursor {
    pub reader: Reader,
    pub(super) in_run: bool,
    /// The first move and the end of a threading pass that is still being read.
    pub(super) in_pass: Option<(Tag, Point)>,
    /// Whether the last move was a rapid.
    in_rapid: bool,
    /// What the controller was last told.
    pub(super) coupling: Coupling,
    /// Set if other steps may have told it something else since.
    pub must_couple: bool,
    /// Whether rapids have changed the speed that G96 asks for since the last feed move.
    spindle_lags: bool,
    /// The last item's.
    pub tag: Tag,
    /// The last block that did something, unless a pause has followed it.
    acted_in: Option<u64>,
    /// Outputs that switch where the last move ends.
    at_once: Switching,
    /// Outputs that wait for a move (M62, M63, M67).
    with_motion: Switching,
    analog_with_motion: Vec<(usize, f64)>,
    spindle: Option<f64>,
    has_fired: bool,
    torches: Torches,
    /// Whether it is a line that was typed in a hold.
    pub is_interjected: bool,
    announced: Modes,
}

impl Cursor {
    pub fn new(reader: Reader) -> Self {
        Self {
            in_run: false,
            in_rapid: false,
            in_pass: None,
            coupling: Coupling::default(),
            must_couple: false,
            spindle_lags: false,
            tag: Tag::default(),
            acted_in: None,
            at_once: Switching::default(),
            with_motion: Switching::default(),
            analog_with_motion: Vec::new(),
            spindle: None,
            has_fired: false,
            torches: Torches::default(),
            is_interjected: false,
            announced: reader.state().modes,
            reader,
        }
    }

    /// Reads one action, and adds what it takes to `work`.
    pub(super) fn advance(
        &mut self,
        single_block: bool,
        work: &mut VecDeque<Work>,
    ) -> Result<(), JobError> {
        match self.reader.read()? {
            None => self.end(work),
            Some(item) if self.in_pass.is_some() && !item.ends_pass() || self.is_retract(&item) => {
                self.take(item, work)
            }
            Some(item)
                if single_block
                    && !self.torches.burn()
                    && self.acted_in.is_some_and(|last| last != item.block) =>
            {
                self.reader.put_back(item);
                self.pause(Pause::Block, work);
            }
            Some(item) => self.take(item, work),
        }
        Ok(())
    }

    pub(super) fn take(&mut self, mut item: Item, work: &mut VecDeque<Work>) {
        use gcode::Action::*;
        let is_retract = self.is_retract(&item);
        if self.in_pass.is_some() && item.ends_pass() {
            self.cut_pass(work);
        }
        self.tag = item.tag;
        work.extend(Block::of(&item, self.reader.estimate.as_ref()).map(Work::Show));
        self.torches.note(&item, &self.reader.rules);
        if !matches!(
            item.action,
            Modes(_) | Store(_) | Arm { .. } | Geometry { .. } | Message(_) | Warning(_)
        ) {
            self.acted_in = Some(item.block);
        }
        if is_retract {
            return self.retract(item, work);
        }
        let power = self.set_beam(&item, work);
        if self.take_turning(&item, work) || self.take_wait(&mut item, work) {
            return;
        }
        match (item.motion(), item.action) {
            (Some(motion), Probe(probe)) => {
                self.probe(motion, item.transformed, probe.toward, work)
            }
            (Some(motion), _) if motion.shape == Shape::Line && motion.end == item.start => {}
            (Some(motion), Move(it))
                if matches!(it.path, gcode::PathMode::Bore(_)) && item.transformed.is_none() =>
            {
                work.push_back(Work::Bore);
                self.go(motion, None, work)
            }
            (Some(motion), _) => self.go(motion, item.transformed, work),
            (_, UserCode(gcode::UserCode { number, p, q })) => {
                self.at_rest(Action::UserCode(plc::UserCode { number, p, q }), work);
            }
            (_, Dwell(seconds)) if power > 0.0 => {
                self.at_rest(Action::Pierce { seconds, power }, work)
            }
            (_, Dwell(seconds)) => self.at_rest(Action::Dwell(seconds), work),
            (_, Spindle(spindle)) => self.take_spindle(spindle, item.start[X], work),
            (_, FurtherSpindle(order)) => self.at_rest(io::further_spindle(order), work),
            (_, Coolant(coolant)) => {
                self.switch(self.reader.rules.coolant_switching(coolant), work);
            }
            (_, Output(output)) => self.set_output(output, work),
            (_, Input(input)) => self.synchronise(SyncPoint::Input, reading(input), work),
            (_, ToolChange(tool)) => self.change_tool(tool, item.keeps_tool, work),
            (_, ForceControl(control)) => {
                if let Some(way) = self.reader.way_to_feel(control) {
                    self.come_to_rest(work);
                    self.preparatory_step(Action::Press(surface::ForceControl::Feel(way)), work);
                }
                self.at_rest(Action::Press(super::surface::order(control)), work)
            }
            // Each side of it has its own measure of the tolerance.
            (_, Geometry { .. }) => self.come_to_rest(work),
            (_, Stop) => self.pause(Pause::Program, work),
            (_, OptionalStop) => self.pause(Pause::Optional, work),
            (_, End) => self.end(work),
            (_, Modes(modes)) => self.announce(modes, work),
            (_, Store(change)) => self.store(change, work),
            (_, Message(text)) => self.effect(Effect::Message(text), work),
            (_, Warning(text)) => self.effect(Effect::Warning(text), work),
            (None, Move(_) | Swing(_) | Wait(_) | Arm { .. } | Probe(_) | Tap(_) | Orient(_)) => {}
        }
    }

    /// With the machine's X at `x`.
    fn take_spindle(&mut self, spindle: gcode::Spindle, x: f64, work: &mut VecDeque<Work>) {
        // The spindle override must keep to G96's cap from the start.
        if spindle.surface.is_some() && self.announced.spindle.surface.is_none() {
            let mut modes = self.announced;
            modes.spindle = spindle;
            self.announce(modes, work);
        }
        self.set_spindle(spindle.velocity_at(x), work);
        // In G96 the speed does not stay.
        self.spindle = self.spindle.filter(|_| spindle.surface.is_none());
    }

    fn change_tool(&mut self, tool: u32, is_in: bool, work: &mut VecDeque<Work>) {
        if self.reader.changes_by_macro() {
            self.effect(Effect::ToolSwap(tool), work);
        } else if !is_in && self.reader.rules.plc.changes_tools() {
            let (number, p, q) = (plc::TOOL_CHANGE, tool.into(), 0.0);
            self.effect(Effect::ToolSwap(tool), work);
            self.at_rest(Action::UserCode(plc::UserCode { number, p, q }), work);
        } else if !is_in {
            self.pause(Pause::ToolChange(tool), work);
        }
    }

    fn store(&mut self, change: gcode::Change, work: &mut VecDeque<Work>) {
        self.effect(Effect::Store(change), work);
        let names_tool = matches!(change, gcode::Change::ToolInSpindle(_));
        let turns = self.reader.spindle.rotation != gcode::Rotation::Stopped;
        if names_tool && turns && self.reader.rules.has_adaptive_feed {
            self.at_rest(Action::NewTool, work);
        }
    }

    /// Comes to rest, and switches the outputs that wait for a move.
    pub(super) fn leave_path(&mut self, work: &mut VecDeque<Work>) {
        self.set_deferred_analog(work);
        self.at_once = self.take_switching();
        self.come_to_rest(work);
    }

    fn go(
        &mut self,
        mut motion: Move,
        transformed: Option<Box<TransformedMove>>,
        work: &mut VecDeque<Work>,
    ) {
        let is_rapid = motion.pace == Pace::Rapid;
        let was_rapid = std::mem::replace(&mut self.in_rapid, is_rapid);
        if self.reader.rules.has_adaptive_feed && is_rapid != was_rapid {
            self.come_to_rest(work);
        }
        if !std::mem::replace(&mut self.in_run, true) {
            self.preparatory_step(Action::Run, work);
        }
        if motion.pace == Pace::Feed && !self.announced.switches.adaptive_feed {
            motion.pace = Pace::Unregulated;
        }
        // A corner between a rapid and a cut would burn a hook, and leave the cut's end undone.
        if is_rapid && self.reader.rules.laser.is_some() {
            motion.tolerance = motion.tolerance.min(LASER_RAPID_TOLERANCE);
        }
        motion.switching = self.take_outputs(work);
        work.push_back(Work::plan(motion, transformed));
    }

    fn probe(
        &mut self,
        mut motion: Move,
        transformed: Option<Box<TransformedMove>>,
        toward: bool,
        work: &mut VecDeque<Work>,
    ) {
        self.come_to_rest(work);
        motion.switching = self.take_outputs(work);
        work.extend([Work::plan(motion, transformed), Work::FinishRun]);
        self.synchronise(SyncPoint::Probe, Action::Probe { toward }, work);
    }

    /// Some modes change on nearly every line, and matter neither to the status nor after an
    /// abort. Within a run they are not worth an effect each.
    fn announce(&mut self, modes: Modes, work: &mut VecDeque<Work>) {
        let is_laser = self.reader.rules.laser.is_some();
        let lasting = |modes: Modes| Modes {
            // A raster has an S for each pixel.
            spindle: if is_laser {
                Default::default()
            } else {
                modes.spindle
            },
            motion: None,
            feed: 0.0,
            ..modes
        };
        if !self.in_run || lasting(modes) != lasting(self.announced) {
            self.announced = modes;
            let (modes, is_in_call) = (Box::new(modes), self.reader.interpreter.is_in_call());
            self.effect(Effect::Modes { modes, is_in_call }, work);
        }
    }

    fn effect(&self, effect: Effect, work: &mut VecDeque<Work>) {
        work.push_back(Work::Effect(self.tag, effect));
    }

    fn pause(&mut self, pause: Pause, work: &mut VecDeque<Work>) {
        self.cut_pass(work);
        self.come_to_rest(work);
        self.acted_in = None;
        work.push_back(Work::Suspend(SyncPoint::Pause));
        self.step(Action::Pause(pause), work);
        self.preparatory_step(Action::Marker, work);
    }

    /// Outputs that still wait for a move switch now.
    fn end(&mut self, work: &mut VecDeque<Work>) {
        self.cut_pass(work);
        self.leave_path(work);
        let is_armed = self.reader.spindle.rotation != gcode::Rotation::Stopped;
        if self.is_interjected && self.has_fired {
            let text = "the laser does not fire for a line that is typed in a hold";
            self.effect(Effect::Warning(text.into()), work);
        } else if self.reader.rules.laser.is_some() && is_armed && !self.has_fired {
            let text = "the laser has not fired, and M3 or M4 ends with its MDI line; \
                        give S and a feed move on the same line";
            self.effect(Effect::Warning(text.into()), work);
        }
        self.synchronise(SyncPoint::End, Action::End, work);
    }

    fn synchronise(&mut self, sync_point: SyncPoint, action: Action, work: &mut VecDeque<Work>) {
        self.come_to_rest(work);
        work.push_back(Work::Suspend(sync_point));
        self.step(action, work);
    }

    pub(super) fn at_rest(&mut self, action: Action, work: &mut VecDeque<Work>) {
        self.come_to_rest(work);
        self.step(action, work);
    }

    fn come_to_rest(&mut self, work: &mut VecDeque<Work>) {
        if std::mem::take(&mut self.in_run) {
            work.push_back(Work::FinishRun);
        }
        if self.at_once != Switching::default() {
            let switching = std::mem::take(&mut self.at_once);
            self.preparatory_step(Action::Outputs(switching), work);
        }
    }

    /// Lets the machine reach the last action, which must not be a move.
    pub(super) fn catch_up(&mut self, work: &mut VecDeque<Work>) {
        // A pass began at rest, and must stay whole.
        if self.in_pass.is_some() {
            return;
        }
        self.come_to_rest(work);
        self.preparatory_step(Action::Outputs(Switching::default()), work);
    }

    pub(super) fn step(&self, action: Action, work: &mut VecDeque<Work>) {
        let (id, tag) = (own_step(self.tag), self.tag);
        work.push_back(Work::Step(Step { id, tag, action }));
    }

    fn preparatory_step(&self, action: Action, work: &mut VecDeque<Work>) {
        let tag = self.tag;
        work.push_back(Work::Step(Step { id: 0, tag, action }));
    }
}
