//! The machine as clients see it.

use indexmap::IndexMap;
use motiond_api::*;
use motiond_rt_core::{self as rt, Activity, Pause};

use super::Session;
use super::tables::SYSTEM_NAMES;

impl Session {
    /// The machine now.
    pub fn status(&mut self) -> Status {
        self.tick();
        self.report()
    }

    pub(super) fn report(&self) -> Status {
        let snapshot = self.snapshot();
        let spindle = snapshot.status.spindle;
        Status {
            state: self.state(),
            fault: self.fault_words(),
            axes: self.axes(),
            cartesian: self.cartesian(),
            job: self.job(),
            last_run: self.last_run.clone(),
            options: self.options,
            feed_override: self.feed_override_in_force(),
            work_system: SYSTEM_NAMES[self.program_state.modes.work_system].into(),
            tool: self.program_state.stored.tool_in_spindle,
            spindle: self.machine.spindle.as_ref().map(|_| SpindleStatus {
                commanded: spindle.commanded,
                actual: spindle.actual,
                at_speed: spindle.at_speed,
            }),
            io: self.io(),
            bus: self.bus(),
            cycle: CycleStatus {
                count: snapshot.cycles,
                overruns: snapshot.overruns,
                wake_us: self.recorder.wake.microseconds(),
                compute_us: self.recorder.compute.microseconds(),
            },
            processes: self.process_status(),
        }
    }

    /// A job counts as running until its end is told, and while it is held only to be replanned.
    fn state(&self) -> State {
        match (self.machine_status().state, &self.run) {
            (rt::State::Estop, _) => State::Estop,
            _ if self.estop_is_on_its_way() => State::Estop,
            (rt::State::Fault, _) => State::Fault,
            (rt::State::Disabled, _) => State::Disabled,
            (rt::State::Homing, _) => State::Homing,
            (rt::State::Ready, None) => State::Ready,
            (rt::State::Held, Some(run)) if run.replanning_for.is_some() && !run.operator_holds => {
                State::Running
            }
            (rt::State::Held, _) => State::Held,
            (rt::State::Running | rt::State::Ready, _) => State::Running,
        }
    }

    pub(super) fn announce_state(&mut self) {
        let state = self.state();
        let previous = std::mem::replace(&mut self.announced, state);
        if state != previous {
            self.mail
                .notify(Notification::State(StateChange { state, previous }));
        }
    }

    /// Where the machine is, as a program would name it with no offsets.
    pub(super) fn programmed_point(&self) -> rt::path::Point {
        let geometry = self.rules.geometry(&self.program_state.stored);
        geometry
            .kinematics()
            .forward(&self.machine_status().position)
    }

    fn axes(&self) -> IndexMap<String, AxisStatus> {
        let (snapshot, work) = (self.snapshot(), self.work_point());
        let axes = self
            .machine
            .axes
            .keys()
            .zip(&snapshot.status.axes)
            .enumerate();
        let axes = axes.map(|(number, (name, axis))| {
            let slot = self.machine.slot(name).filter(|&slot| !self.is_bent(slot));
            let status = AxisStatus {
                commanded: axis.commanded,
                actual: axis.actual,
                homed: axis.homed,
                work: slot.map_or(axis.commanded, |slot| work[slot]),
                velocity: snapshot.steps[number] / self.rules.period,
                jogging: self.is_jogging(number),
            };
            (name.clone(), status)
        });
        axes.collect()
    }

    fn job(&self) -> Option<JobStatus> {
        let Some(run) = &self.run else {
            return self.loading.loaded.as_ref().map(|loaded| JobStatus {
                name: loaded.summary.name.clone(),
                lines: loaded.summary.lines,
                ..JobStatus::default()
            });
        };
        let line = self.tag().line;
        Some(JobStatus {
            name: run.name.clone(),
            line,
            lines: run.lines,
            progress: match run.process {
                Some(job) => self.process_progress(job),
                None => (f64::from(line) / f64::from(run.lines.max(1))).min(1.0),
            },
            waiting: match self.machine_status().activity {
                Activity::Paused(Pause::ToolChange(tool)) => Some(Waiting::ToolChange { tool }),
                _ if self.state() == State::Held => Some(Waiting::Resume),
                Activity::Dwelling => Some(Waiting::Dwell),
                Activity::AwaitingSpindle => Some(Waiting::Spindle),
                Activity::AwaitingPlc(code) => Some(Waiting::Plc { code }),
                Activity::AwaitingLine => Some(Waiting::Line),
                Activity::AwaitingInput(_) => Some(Waiting::Input),
                _ => None,
            },
        })
    }

    fn io(&self) -> IoStatus {
        let (io, status) = (&self.machine.io, self.machine_status());
        let bits = |names: &[String], bits: u64| {
            let levels = (0..u64::BITS).map(|bit| bits >> bit & 1 == 1);
            names.iter().cloned().zip(levels).collect()
        };
        IoStatus {
            inputs: bits(&io.inputs, status.digital_inputs),
            outputs: bits(&io.outputs, status.digital_outputs),
            analog_inputs: (io.analog_inputs.iter().cloned().zip(status.analog_inputs)).collect(),
            analog_outputs: (io.analog_outputs.iter().cloned().zip(status.analog_outputs))
                .collect(),
        }
    }

    fn bus(&self) -> BusStatus {
        let health = self.snapshot().health;
        BusStatus {
            simulated: self.machine.is_simulated(),
            operational: self.snapshot().bus_is_good,
            lost_frames: health.lost_frames,
            late_frames: health.late_frames,
            working_counter_errors: health.working_counter_errors,
            emergencies: health.emergencies,
            restarts: health.restarts,
            clock_error_ns: health.clock_error_ns,
        }
    }
}
