//! The path on a machine that makes up for its mechanics: its marks are as late as shaping makes
//! the axes, its points of rest are really reached, and the axes hear of reversals beforehand.

use alloc::boxed::Box;
use alloc::vec;

use super::Sequencer;
use crate::machine::{Axis, Equipment, Flow};
use crate::path::{Levels, Overrides, Switching, Tag};

/// What one cycle of the path does besides moving the axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marks {
    pub tag: Tag,
    pub switching: Switching,
    pub levels: Levels,
    /// The share of a laser's.
    pub power: f64,
}

/// Marks that wait for the axes to get there.
#[derive(Debug)]
pub(super) struct DelayLine {
    /// One place for each cycle of the delay. `now` is this cycle's.
    ring: Box<[Option<Marks>]>,
    now: usize,
    waiting: usize,
    /// The move that the axes are in, while that is not the path's.
    tag: Option<Tag>,
}

impl DelayLine {
    pub fn new(cycles: usize) -> Self {
        Self {
            ring: vec![None; cycles].into(),
            now: 0,
            waiting: 0,
            tag: None,
        }
    }

    /// Begins a cycle, and gives the marks that are due in it.
    fn advance(&mut self) -> Option<Marks> {
        let next = Some(self.now + 1).filter(|&it| it < self.ring.len());
        self.now = next.unwrap_or(0);
        let due = self.ring.get_mut(self.now)?.take();
        let tag = self.tag.filter(|_| self.waiting > 0);
        self.tag = due.map(|it| it.tag).or(tag);
        self.waiting = self.waiting.saturating_sub(due.is_some().into());
        due
    }

    /// `before` is the tag that stands until these are due.
    pub fn put(&mut self, marks: Marks, before: Tag) {
        if let Some(place) = self.ring.get_mut(self.now) {
            self.waiting += usize::from(place.replace(marks).is_none());
            self.tag.get_or_insert(before);
        }
    }
}

/// Carries out what the path has passed.
#[inline(always)]
pub(super) fn pass(
    (switching, levels, power): (Switching, &Levels, f64),
    flow: Flow,
    equipment: &mut Equipment,
) {
    let io = &mut equipment.io;
    match flow {
        // A fault has made the outputs safe, and they stay so.
        Flow::Ending(crate::interface::JobEnd::Faulted) => {}
        Flow::Ending(_) => io.change_in_abort(switching, levels, &equipment.stops),
        _ => {
            io.switch_for_job(switching);
            io.set_levels_for_job(levels);
        }
    }
    equipment.fire(power);
}

impl Sequencer {
    /// Before the first cycle.
    pub fn set_delay(&mut self, cycles: usize) {
        self.delay = (cycles > 0).then(|| Box::new(DelayLine::new(cycles)));
    }

    /// The move or step that the axes are commanded along in this cycle.
    #[inline(always)]
    pub fn commanded_tag(&self) -> Tag {
        let delayed = self.delay.as_ref().and_then(|it| it.tag);
        delayed.unwrap_or(self.output.tag)
    }

    pub(super) fn has_marks_waiting(&self) -> bool {
        self.delay.as_ref().is_some_and(|it| it.waiting > 0)
    }

    /// At the start of each cycle.
    #[cold]
    pub(super) fn pass_due_marks(&mut self, equipment: &mut Equipment) {
        if let Some(due) = self.delay.as_mut().and_then(|it| it.advance()) {
            pass(
                (due.switching, &due.levels, due.power),
                self.flow,
                equipment,
            );
        }
    }

    /// Before a cycle of the path. Tells whether that must stand for now.
    #[cold]
    pub(super) fn awaits_axes(&mut self, equipment: &mut Equipment, overrides: Overrides) -> bool {
        let (is_setting_off, period) = (self.path.is_setting_off(overrides), self.period);
        let delay = self.delay.as_ref().map_or(0, |it| it.ring.len());
        // Held at a point of rest, it goes nowhere, and shaped axes have yet to get there.
        let goes_on = is_setting_off || self.path.is_under_way();
        let (mut is_ready, mut rings) = (true, false);
        for axis in equipment.axes.iter_mut().filter(|it| !it.is_taken()) {
            let Some(slot) = axis.settings.slot else {
                continue;
            };
            let mut way_in = |cycles: usize| {
                let way = self.path.way_ahead(slot, cycles as f64 * period);
                way.filter(|_| goes_on).unwrap_or(0.0)
            };
            if is_setting_off {
                rings |= axis.is_resonant() && (axis.is_shaping() || way_in(delay) != 0.0);
                is_ready &= axis.take_up_for(delay, way_in);
            } else {
                axis.foresee(way_in);
            }
        }
        // The end of one shaped move would overlap the start of the next, and round their corner. Axes
        // that are only delayed cannot overlap each other.
        !is_ready || rings && equipment.path_axes().any(Axis::is_shaping)
    }
}
