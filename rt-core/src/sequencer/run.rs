//! Playing one run of the path, with or without the probe.

use super::task::Task;
use super::{Flow, Job, swing};
use crate::interface::{Activity, Event, JobEnd, ProbeResult};
use crate::machine::{Axis, Equipment};
use crate::path::{Interpolator, Outlook, Overrides, Pace, Point, Progress};

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// Whether the interpolator has no more to give.
    is_over: bool,
    probe: Option<Probe>,
    /// The angle that it takes the swivel of a waiting tool to.
    swings_to: Option<f64>,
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
            swings_to: None,
        }
    }

    pub fn swinging(to: f64) -> Self {
        Self {
            swings_to: Some(to),
            ..Self::plain()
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
            swings_to: None,
        }
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Tells whether the probe has tripped. The input and the encoders are sampled together, so
    /// the bus delay does not enter the position.
    fn watch_probe(&mut self, equipment: &Equipment) -> bool {
        if matches!(self.probe, Some(Probe::Armed { toward }) if equipment.io.probe_touches() == toward)
        {
            self.probe = Some(Probe::Tripped(equipment.point(Axis::edge_position)));
        }
        matches!(self.probe, Some(Probe::Tripped(_)))
    }

    /// Only when it is over, and the axes rest.
    pub fn conclude(&mut self, path: &mut Interpolator, equipment: &mut Equipment) {
        self.watch_probe(equipment);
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

impl Job {
    /// The last cycle's setpoint if the path made it, and the next `seconds` of the path.
    pub fn outlook(&mut self, seconds: f64) -> (Option<Point>, Outlook) {
        let is_playing = matches!(self.task, Some((_, Task::Run(_))));
        let mut outlook = self.path.outlook(seconds);
        if matches!(self.task, Some((_, Task::Turning))) {
            (outlook.pace, outlook.next_pace) = (Pace::Fixed, None);
        }
        (self.setpoint.filter(|_| is_playing), outlook)
    }

    /// Plays one cycle of the run in hand, if there is one, and tells whether the path moved.
    pub(super) fn play(&mut self, equipment: &mut Equipment, overrides: Overrides) -> bool {
        // With a bookmark the axes may be anywhere, and are not the path's.
        let (Some((_, Task::Run(run))), None) = (&mut self.task, &self.bookmark) else {
            return false;
        };
        let tripped = run.watch_probe(equipment);
        if run.is_over {
            return false;
        }
        let sample = match run.swings_to {
            Some(angle) => swing::step_path(&mut self.path, angle, equipment, overrides),
            None => (self.path).step(if tripped { Overrides::HOLD } else { overrides }),
        };
        let moved = sample.progress != Progress::Still;
        run.is_over = sample.progress == Progress::Arrived || tripped && !moved;
        if sample.position.is_some() {
            (self.setpoint, self.tag) = (sample.position, sample.tag);
        }
        // A fault has made the outputs safe, and they stay so.
        if self.flow != Flow::Ending(JobEnd::Faulted) {
            equipment.io.switch(sample.switching);
        }
        self.activity = match moved || tripped {
            true => Activity::Moving,
            false if overrides.feed > 0.0 => Activity::Starved,
            false => Activity::Still,
        };
        moved
    }
}
