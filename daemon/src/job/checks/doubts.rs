//! What a program may well mean, but most often does by mistake.

use motiond_gcode::{Action, Change, Feed, Rotation};
use motiond_rt_core::path::Z;

use crate::job::item::move_of;
use crate::job::{Item, Reader};

/// Follows a job's items. Each doubt is told once, until what it rests on changes.
pub(in crate::job) struct Doubts {
    tool: u32,
    offset_of: Option<u32>,
    has_told_offset: bool,
    has_told_speed: bool,
    /// S0 is a laser's white.
    is_laser: bool,
    /// A lathe's T word names a station and an offset on purpose.
    is_lathe: bool,
    /// Whether a cut needs M3 or M4. A swivelling holder drives its own tool, in a bar that stands.
    must_turn: bool,
    /// Whether an S stands. It is no action while the spindle is off.
    has_speed: bool,
    /// The tools that a further spindle turns, which the interpreter looks after.
    driven: Vec<u32>,
}

impl Doubts {
    pub fn new(reader: &Reader) -> Self {
        let state = reader.state();
        Self {
            tool: state.stored.tool_in_spindle,
            offset_of: state.modes.offset_of,
            has_speed: false,
            driven: Vec::from_iter(reader.rules.setup.posts.driven.keys().copied()),
            has_told_offset: false,
            has_told_speed: false,
            is_laser: reader.rules.laser.is_some(),
            is_lathe: reader.rules.language.dialect.is_lathe(),
            must_turn: !reader.rules.has_torch
                && reader.dry_run.is_none()
                && reader.rules.setup.posts.wait.is_none(),
        }
    }

    /// What is inserted on the way to a line is not the program's doing.
    #[inline]
    pub fn about(&mut self, item: &Item, is_inserted: bool) -> Option<String> {
        if let Action::Modes(modes) = &item.action {
            self.has_speed = modes.spindle.speed > 0.0;
        }
        match &item.action {
            Action::Store(Change::ToolInSpindle(tool)) => {
                (self.tool, self.has_told_offset) = (*tool, false);
                None
            }
            Action::Modes(modes) if modes.offset_of != self.offset_of => {
                (self.offset_of, self.has_told_offset) = (modes.offset_of, false);
                (!is_inserted).then(|| self.wrong_offset()).flatten()
            }
            Action::Spindle(_) => {
                self.has_told_speed = false;
                None
            }
            action => {
                let motion = move_of(action).filter(|_| !is_inserted)?;
                let cuts = motion.feed != Feed::Rapid;
                let nears_work = cuts || motion.end[Z] < item.start[Z];
                let offset = nears_work.then(|| self.wrong_offset()).flatten();
                offset.or_else(|| cuts.then(|| self.no_speed(item)).flatten())
            }
        }
    }

    fn wrong_offset(&mut self) -> Option<String> {
        let tool = self.tool;
        let other = (self.offset_of).filter(|&it| it != tool && tool != 0 && !self.is_lathe)?;
        (!std::mem::replace(&mut self.has_told_offset, true)).then(|| {
            format!("the length of tool {other} (G43 H{other}) applies, but tool {tool} is in the spindle")
        })
    }

    fn no_speed(&mut self, item: &Item) -> Option<String> {
        let dives = item.motion().is_some_and(|it| it.end[Z] < item.start[Z]);
        let lack = match (item.spindle.rotation, item.spindle.speed) {
            _ if self.is_laser || self.driven.contains(&self.tool) => return None,
            (Rotation::Stopped, _)
                if self.has_speed && dives && self.must_turn && self.tool != 0 =>
            {
                "no M3 or M4 has started it"
            }
            (Rotation::Stopped, _) => return None,
            (_, 0.0) => "M3 or M4 has had no S",
            _ => return None,
        };
        (!std::mem::replace(&mut self.has_told_speed, true))
            .then(|| format!("this move cuts with the spindle standing, for {lack}"))
    }
}
