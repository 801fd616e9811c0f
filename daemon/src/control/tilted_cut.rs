//! Keeping track of the cut that a five-axis machine's tool has stopped in, and of its angles.
//!
//! The controller checks jogs and homing against the cut, and a start checks a job or a typed line.

use motiond_config::HomingMethod;
use motiond_rt_core::kinematics::{Swivels, TiltedCut, deepest_cut};
use motiond_rt_core::path::{AXES, Point};
use motiond_rt_core::{Command, State};

use super::{Core, Purpose};
use crate::background::{Cancel, Task};
use crate::job::{KnownCut, Start};
use crate::store::SavedCut;

/// Degrees by which an unhomed axis may read otherwise than it did homed, and still be believed.
/// That is 0.1 mm across in 60 mm.
const SAME_ANGLE: f64 = 0.1;
/// Mm or degrees that are only an encoder's noise.
const STILL: f64 = 0.01;

#[derive(Default)]
pub(super) struct CutWatch {
    /// While there is a `survey`, its depth counts from the one that that will find.
    cut: Option<TiltedCut>,
    survey: Option<Task<Option<f64>>>,
    /// Where the axes last were, as far as the cut has been carried along.
    last: Point,
    /// Each swivel's angle when it was last homed.
    angles: [Option<f64>; AXES],
    /// What the controller has been told, and what is kept over a restart.
    told: Option<TiltedCut>,
    pub saved: Option<SavedCut>,
}

impl CutWatch {
    pub fn new(saved: Option<SavedCut>) -> Self {
        let cut = saved.map(|it| TiltedCut {
            axes: it.axes,
            offset: it.offset,
            depth: it.depth,
            lost_axis: None,
        });
        Self {
            last: cut.map(|it| it.axes).unwrap_or_default(),
            cut,
            saved,
            ..Self::default()
        }
    }

    fn take_survey(&mut self) {
        let Some(found) = self.survey.as_ref().and_then(Task::poll) else {
            return;
        };
        self.survey = None;
        self.cut = self.cut.and_then(|cut| {
            let depth = found.unwrap_or(Some(deepest_cut(cut.offset)))?;
            Some(deeper(cut, depth))
        });
    }

    /// Axes that brake after a fault, or sag with their drives off, take the cut with them. The step
    /// in the reading of one that has lost its reference is no move.
    fn carry(&mut self, swivels: &Swivels, here: Point, are_homed: bool) {
        let has_moved = (0..AXES).any(|it| (here[it] - self.last[it]).abs() > STILL);
        if let Some(cut) = self.cut.as_mut().filter(|_| has_moved) {
            let real = if are_homed { &here } else { &self.last };
            (cut.depth, cut.axes) = (cut.place(swivels, real).0, here);
            self.last = here;
        }
    }
}

fn deeper(cut: TiltedCut, by: f64) -> TiltedCut {
    let depth = cut.depth + by;
    TiltedCut { depth, ..cut }
}

impl Core {
    /// The run that began with `start` has stopped short of its end.
    pub fn survey_cut(&mut self, start: Start, is_typed: bool) {
        let (axes, offset) = (self.status().position, self.tip_offset());
        let tool = self.program_state.stored.tool_in_spindle;
        // A T-slot cutter leaves sideways, as on any mill.
        let is_guarded =
            self.rules.is_swivelled(&axes) && !self.rules.undercutting_tools.contains(&tool);
        let swivels = self.rules.setup.swivels.filter(|_| is_guarded);
        // It may have stopped on its way out of an earlier cut.
        let earlier = (self.tilted_cut().zip(swivels))
            .filter(|(it, swivels)| it.cut.is_near(swivels, &axes))
            .map(|(it, swivels)| it.cut.place(&swivels, &axes).0);
        let run = self.first_run.as_ref().filter(|_| !is_typed);
        let run = run.map(|it| it.as_it_cut_with(tool));
        let survey = move |cancel: &Cancel| {
            let own = start.depth_of_stop(run.as_ref(), (&axes, offset), cancel);
            own.into_iter().chain(earlier).reduce(f64::max)
        };
        let watch = &mut self.cut_watch;
        watch.survey = is_guarded.then(|| Task::start(self.clock, survey));
        watch.cut = is_guarded.then_some(TiltedCut {
            axes,
            offset,
            depth: 0.0,
            lost_axis: None,
        });
        watch.last = axes;
    }

    /// The tool is out of its cut, on the operator's word or because another is in.
    pub fn release_tool(&mut self) {
        (self.cut_watch.cut, self.cut_watch.survey) = (None, None);
        self.release_tap();
        self.follow_cut();
    }

    pub fn tilted_cut(&self) -> Option<KnownCut> {
        let (mut cut, is_guessed) = (self.cut_watch.cut?, self.cut_watch.survey.is_some());
        if is_guessed {
            cut = deeper(cut, deepest_cut(cut.offset));
        }
        cut.lost_axis = self.lost_swivel(self.rules.setup.swivels?.head_slots());
        Some(KnownCut { cut, is_guessed })
    }

    /// The number of an axis in these places whose angle cannot be believed. One that is unhomed can,
    /// if it reads as it last did homed, or has an absolute encoder that has never jumped.
    pub(super) fn lost_swivel(&self, slots: impl Iterator<Item = usize>) -> Option<usize> {
        let mut unhomed = slots.filter_map(|slot| Some((slot, self.unhomed_axis(slot)?)));
        let is_lost = |&(slot, axis): &(usize, usize)| match self.cut_watch.angles[slot] {
            Some(angle) => (self.status().position[slot] - angle).abs() > SAME_ANGLE,
            None => self.machine.axes[axis].homing.method != HomingMethod::Absolute,
        };
        unhomed.find(is_lost).map(|(_, axis)| axis)
    }

    /// In each tick.
    pub fn follow_cut(&mut self) {
        let Some(swivels) = self.rules.setup.swivels else {
            return;
        };
        let (state, here) = (self.status().state, self.status().position);
        for slot in swivels.slots() {
            if self.unhomed_axis(slot).is_none() {
                self.cut_watch.angles[slot] = Some(here[slot]);
            }
        }
        let are_homed = (0..AXES).all(|slot| self.unhomed_axis(slot).is_none());
        let watch = &mut self.cut_watch;
        watch.take_survey();
        if matches!(state, State::Fault | State::Estop | State::Disabled) {
            watch.carry(&swivels, here, are_homed);
        } else {
            watch.last = here;
            if (watch.cut.take_if(|it| !it.is_near(&swivels, &here))).is_some() {
                watch.survey = None;
            }
        }
        let cut = self.tilted_cut().map(|it| it.cut);
        if std::mem::replace(&mut self.cut_watch.told, cut) != cut {
            self.order(Command::TiltedCut(cut), Purpose::None);
        }
        self.keep_cut(cut.filter(|_| state != State::Running), &swivels);
    }

    /// A restart of the daemon does not take the tool out.
    fn keep_cut(&mut self, cut: Option<TiltedCut>, swivels: &Swivels) {
        let axes = self.cut_watch.last;
        let saved = cut.and_then(|it| {
            let (offset, depth) = (it.offset, it.depth_at(swivels, &axes)?);
            Some(SavedCut {
                axes,
                offset,
                depth,
            })
        });
        let whole_mm = |it: Option<SavedCut>| it.map(|it| it.depth.ceil());
        if whole_mm(std::mem::replace(&mut self.cut_watch.saved, saved)) != whole_mm(saved) {
            self.unsaved.save_soon();
        }
    }
}
