//! Playing one run of the path, with or without the probe.

use core::hint::cold_path;

use super::Sequencer;
use super::shaped::{Marks, pass};
use super::task::Task;
use crate::interface::{Action, Activity, Event, ProbeResult};
use crate::machine::{Axis, Equipment, Flow, ProcessList};
use crate::path::{Interpolator, Overrides, Pace, Point, Progress, Switching};

/// Units of doubt in a probed position that are not worth a warning. A probe repeats no better.
const NEGLIGIBLE: f64 = 0.001;

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// Whether the interpolator has no more to give.
    is_over: bool,
    probe: Option<Probe>,
}

#[derive(Clone, Copy, Debug)]
enum Probe {
    /// Waiting for the input to read `toward`.
    Armed {
        toward: bool,
    },
    Tripped(Point),
    AlreadyTripped,
}

impl Run {
    pub fn plain() -> Self {
        Self {
            is_over: false,
            probe: None,
        }
    }

    pub fn probing(toward: bool, equipment: &Equipment) -> Self {
        let is_over = equipment.io.probe_touches() == toward;
        let probe = if is_over {
            Probe::AlreadyTripped
        } else {
            Probe::Armed { toward }
        };
        Self {
            is_over,
            probe: Some(probe),
        }
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Tells whether the probe has tripped. The input and the encoders are sampled together, so
    /// the bus delay does not enter the position.
    #[inline(always)]
    fn watch_probe(&mut self, equipment: &mut Equipment, line: u32) -> bool {
        if matches!(self.probe, Some(Probe::Armed { toward }) if equipment.io.probe_touches() == toward)
        {
            self.trip(equipment, line);
        }
        matches!(self.probe, Some(Probe::Tripped(_)))
    }

    #[cold]
    fn trip(&mut self, equipment: &mut Equipment, line: u32) {
        self.probe = Some(Probe::Tripped(equipment.point(Axis::edge_position)));
        let doubts = (equipment.path_axes()).filter_map(|it| Some((it.index, it.edge_doubt()?)));
        if let Some((axis, doubt)) = doubts.max_by(|a, b| a.1.total_cmp(&b.1))
            && doubt > NEGLIGIBLE
        {
            equipment.gap_errors.probe.note(axis, doubt, line);
        }
    }

    /// Only when it is over, and the axes rest.
    #[cold]
    pub fn conclude(&mut self, path: &mut Interpolator, equipment: &mut Equipment, line: u32) {
        self.watch_probe(equipment, line);
        let Some(probe) = self.probe else {
            return;
        };
        path.discard();
        let rest = equipment.point(Axis::setpoint);
        let (result, position) = match probe {
            Probe::Armed { .. } => (ProbeResult::Missed, rest),
            Probe::Tripped(position) => (ProbeResult::Tripped, position),
            Probe::AlreadyTripped => (ProbeResult::AlreadyTripped, rest),
        };
        equipment.report(Event::Probed {
            result,
            position,
            rest,
        });
    }
}

impl Sequencer {
    /// Whether a laser may be on: not in a stop, nor for a line that is typed in a hold.
    pub fn may_fire(&self) -> bool {
        matches!(self.flow, Flow::Going | Flow::Holding) && self.set_aside.is_none()
    }

    /// Whether the path is to go on as it is planned.
    #[cold]
    fn is_on_plain_run(&self, processes: &mut impl ProcessList) -> bool {
        let (Some((step, Task::Run(run))), None) = (&self.task, &self.hold_point) else {
            return false;
        };
        let has_tripped = matches!(run.probe, Some(Probe::Tripped(_)));
        !run.is_over && !has_tripped && processes.handler(&step.action).is_none()
    }

    /// Brakes on the path for one cycle, and tells whether it moved.
    #[cold]
    pub(super) fn play_out(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
    ) -> bool {
        self.play(equipment, processes, Overrides::HOLD)
    }

    /// Plays one cycle of the run in hand, if there is one, and tells whether the path moved.
    #[inline(always)]
    pub(super) fn play(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> bool {
        if equipment.has_accuracy
            && self.is_on_plain_run(processes)
            && self.awaits_axes(equipment, overrides)
        {
            self.output.activity = Activity::Moving;
            return false;
        }
        // With a hold point the axes may be anywhere, and are not the path's.
        let (Some((step, Task::Run(run))), None) = (&mut self.task, &self.hold_point) else {
            return false;
        };
        let tripped = run.watch_probe(equipment, step.tag.line);
        if run.is_over {
            return false;
        }
        let sample = match processes.handler(&step.action) {
            Some(handler) => {
                cold_path();
                handler.play(&step.action, &mut self.path, equipment, overrides)
            }
            None => (self.path).step(if tripped { Overrides::HOLD } else { overrides }),
        };
        let moved = sample.progress != Progress::Still;
        self.is_feeding = sample.pace != Pace::Rapid;
        run.is_over = sample.progress == Progress::Arrived || tripped && !moved;
        let (before, levels) = (self.output.tag, self.path.levels());
        if sample.position.is_some() {
            (self.output.setpoint, self.output.tag) = (sample.position, sample.tag);
        }
        let (switching, power) = (sample.switching, self.path.power());
        // A thread is not shaped, so its marks are not late.
        let is_late = |_: &_| !matches!(step.action, Action::Turning(_));
        match self.delay.as_mut().filter(is_late) {
            None => pass((switching, levels, power), self.flow, equipment),
            Some(_) if !moved && switching == Switching::default() && levels.is_empty() => {}
            Some(delay) => {
                cold_path();
                let marks = Marks {
                    tag: self.output.tag,
                    switching,
                    levels: *levels,
                    power,
                };
                delay.put(marks, before);
            }
        }
        self.output.activity = match moved || tripped {
            true => Activity::Moving,
            false => standing(equipment, overrides),
        };
        moved
    }
}

/// What a job shows while its path stands.
#[cold]
fn standing(equipment: &Equipment, overrides: Overrides) -> Activity {
    if overrides.feed.min(overrides.rapid) > 0.0 {
        Activity::Starved
    } else if equipment.has_accuracy && equipment.path_axes().any(Axis::is_behind) {
        Activity::Moving
    } else {
        Activity::Still
    }
}
