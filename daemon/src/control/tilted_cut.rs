//! Keeping track of the cut that a tool which can tilt was left in, and of the angles that aim it.
//!
//! The controller checks jogs and homing against the cut, and a start checks a job or a typed line.

use std::sync::Arc;

use motiond_config::HomingMethod;
use motiond_rt_core::kinematics::{TiltedCut, Tilting, deepest_cut};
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
    known: Option<KnownCut>,
    /// Does its `reading`.
    survey: Option<Task<Option<f64>>>,
    /// Where the axes last were, as far as the cut has been carried along.
    last: Point,
    /// Each axis's position when it was last homed.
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
            known: cut.map(|cut| KnownCut {
                cut,
                reading: None,
                is_typed: false,
            }),
            saved,
            ..Self::default()
        }
    }

    fn take_survey(&mut self) {
        let Some(found) = self.survey.as_ref().and_then(Task::poll) else {
            return;
        };
        self.survey = None;
        self.known = self.known.take().and_then(|known| {
            let depth = found.unwrap_or(Some(deepest_cut(known.cut.offset)))?;
            let (cut, reading) = (deeper(known.cut, depth), None);
            Some(KnownCut {
                cut,
                reading,
                ..known
            })
        });
    }

    fn forget(&mut self) {
        (self.known, self.survey) = (None, None);
    }

    /// Axes that brake after a fault, or sag with their drives off, take the cut with them. The step
    /// in the reading of one that has lost its reference is no move.
    fn carry(&mut self, tilting: &Tilting, here: Point, are_homed: bool) {
        let has_moved = (0..AXES).any(|it| (here[it] - self.last[it]).abs() > STILL);
        if let Some(KnownCut { cut, .. }) = self.known.as_mut().filter(|_| has_moved) {
            let real = if are_homed { &here } else { &self.last };
            (cut.depth, cut.axes) = (cut.place(tilting, real).0, here);
            self.last = here;
        }
    }
}

fn deeper(cut: TiltedCut, by: f64) -> TiltedCut {
    let depth = cut.depth + by;
    TiltedCut { depth, ..cut }
}

impl Core {
    /// The run that began with `start` has stopped short, or else `is_done`.
    pub fn survey_cut(&mut self, start: &Start, is_typed: bool, is_done: bool) {
        let Some(tilting) = self.rules.tilting() else {
            return;
        };
        // With the spindle off, a typed line only places the tool.
        if is_typed && is_done && self.status().spindle.programmed == 0.0 {
            return;
        }
        let (axes, tool) = (
            self.status().position,
            self.program_state.stored.tool_in_spindle,
        );
        // It may have stopped on its way out of an earlier cut.
        let earlier = self
            .tilted_cut()
            .filter(|it| it.cut.is_near(&tilting, &axes));
        self.cut_watch.forget();
        // An arm has no axis that lifts even an upright tool. A T-slot cutter leaves sideways.
        let is_guarded = tilting.leans(&tilting.point(&axes)) || self.rules.linkage.is_some();
        if !is_guarded || self.rules.undercutting_tools.contains(&tool) {
            return;
        }
        let cut = TiltedCut {
            axes,
            offset: self.tip_offset(),
            depth: 0.0,
            lost_axis: None,
        };
        let run = self.first_run.as_ref().filter(|_| !is_typed);
        let (start, run) = (
            Box::new(start.clone()),
            run.map(|it| Box::new(it.as_it_cut_with(tool))),
        );
        // By the cut that the line began in, for a hold on its way has left one too.
        let is_typed = is_typed && is_done && start.cut.as_ref().is_none_or(|it| it.is_typed);
        let reading = Arc::new(move |cancel: &Cancel| {
            let own = start.depth_of_stop((run.as_deref(), is_done), &cut, cancel);
            let earlier = earlier.as_ref().and_then(|it| it.measured(cancel));
            let earlier = earlier.map(|it| it.place(&tilting, &axes).0);
            own.into_iter().chain(earlier).reduce(f64::max)
        });
        let (watch, survey) = (&mut self.cut_watch, reading.clone());
        watch.survey = Some(Task::start(self.clock, move |cancel| survey(cancel)));
        watch.known = Some(KnownCut {
            cut,
            reading: Some(reading),
            is_typed,
        });
        watch.last = axes;
    }

    pub fn is_surveying_cut(&self) -> bool {
        self.cut_watch.survey.is_some()
    }

    /// The tool is out of its cut, on the operator's word or because another is in.
    pub fn release_tool(&mut self) {
        self.cut_watch.forget();
        self.release_tap();
        self.follow_cut();
    }

    pub fn tilted_cut(&self) -> Option<KnownCut> {
        let mut known = self.cut_watch.known.clone()?;
        known.cut.lost_axis = self.lost_aim();
        Some(known)
    }

    /// The number of an axis whose lost angle leaves the way along the tool unknown.
    pub(super) fn lost_aim(&self) -> Option<usize> {
        let tilting = self.rules.tilting()?;
        self.lost_swivel((0..AXES).filter(|&slot| tilting.is_aimed_by(slot)))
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
        let Some(tilting) = self.rules.tilting() else {
            return;
        };
        let (state, here) = (self.status().state, self.status().position);
        for (slot, at) in here.into_iter().enumerate() {
            if self.unhomed_axis(slot).is_none() {
                self.cut_watch.angles[slot] = Some(at);
            }
        }
        let are_homed = (0..AXES).all(|slot| self.unhomed_axis(slot).is_none());
        let watch = &mut self.cut_watch;
        watch.take_survey();
        if matches!(state, State::Fault | State::Estop | State::Disabled) {
            watch.carry(&tilting, here, are_homed);
        } else {
            watch.last = here;
            if (watch.known.as_ref()).is_some_and(|it| !it.cut.is_near(&tilting, &here)) {
                watch.forget();
            }
        }
        let cut = self.tilted_cut().map(|it| match it.reading {
            Some(_) => deeper(it.cut, deepest_cut(it.cut.offset)),
            None => it.cut,
        });
        if std::mem::replace(&mut self.cut_watch.told, cut) != cut {
            self.order(Command::TiltedCut(cut), Purpose::None);
        }
        self.keep_cut(cut.filter(|_| state != State::Running), &tilting);
    }

    /// A restart of the daemon does not take the tool out.
    fn keep_cut(&mut self, cut: Option<TiltedCut>, tilting: &Tilting) {
        let axes = self.cut_watch.last;
        let saved = cut.and_then(|it| {
            let (offset, depth) = (it.offset, it.depth_at(tilting, &axes)?);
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
