//! What each kind of stop does. The processes hear of it through `Process::on_stop`.
//!
//! | Stop       | The job               | At once                    | When the axes rest            |
//! |------------|-----------------------|----------------------------|-------------------------------|
//! | Hold       | Brakes, and waits     |                            | `in_hold`, then `[hold]`      |
//! | Abort      | Brakes, ends aborted  |                            | Spindle, coolant, `at_abort`  |
//! | Disable    | The same              |                            | The same, then the drives off |
//! | Fault      | Brakes, ends faulted  | Outputs go to `at_fault`   | Spindle and drives off        |
//! | Guard trip | Leaves its path, too  | The same; each axis brakes | The same                      |
//! | Emergency  | As in a fault         | The same; drives quick-stop| The same                      |
//!
//! In each, jogs and homing brake too, and a hold ends homing and tuning. A job brakes on its path,
//! or as its process must: a thread is finished before a hold, and a tap stops with the spindle.
//! An axis or a spindle that finds a fault of its own has quick-stopped its drive already.
//!
//! The PLC's axes brake in all but a hold. A saw in a cut may defer its quick stop, for `estop_delay`.
//!
//! A laser goes out at once in all but a hold, whose braking is still a part of the cut.
//!
//! While it brakes for anything but a hold, the sequencer ends the spindle's positioning. As long as
//! a fault stands, the path switches no output, and the PLC's `wires.rs` keeps its own at `at_fault`.
//!
//! A halt is a hold that lifts nothing and leaves the spindle on. A process that holds the job by `Job::hold`, as adaptive feed does to retract, brakes only that,
//! and the others hear only `Notice::JobHeld`.
//!
//! The control plane has no stop of its own here. A job that fails is an abort, a job thread that
//! fails is a fault, and the daemon's exit is a disable.

use super::Controller;
use super::mode::Mode;
use crate::interface::{Cause, Event, Fault, JobEnd};
use crate::machine::{Axis, ProcessList, Stop};

impl Controller {
    pub(super) fn ends_at_a_hold(&self) -> bool {
        matches!(self.mode, Mode::Homing { .. }) || self.is_tuning()
    }

    pub(super) fn hold(&mut self) {
        if self.ends_at_a_hold() {
            return self.abort();
        }
        self.sequencer.hold_and_withdraw();
        self.brake(Stop::Hold);
    }

    pub(super) fn halt(&mut self) {
        if self.is_tuning() {
            return self.abort();
        }
        self.sequencer.halt();
        self.brake(Stop::Hold);
    }

    pub(super) fn abort(&mut self) {
        self.begin_abort(Stop::Abort);
    }

    pub(super) fn disable(&mut self) {
        self.begin_abort(Stop::Disable);
    }

    fn begin_abort(&mut self, stop: Stop) {
        let disables = stop == Stop::Disable;
        self.mode = match self.mode {
            Mode::Enabling if disables => Mode::Disabling,
            Mode::Aborting {
                shown,
                then_disable,
            } => Mode::Aborting {
                shown,
                then_disable: then_disable || disables,
            },
            Mode::Ready | Mode::Homing { .. } | Mode::Job => Mode::Aborting {
                shown: self.state(),
                then_disable: disables,
            },
            _ => return,
        };
        self.sequencer.cut_short(JobEnd::Aborted);
        self.brake(stop);
    }

    /// Once the job has ended and the axes rest. Returns the next mode.
    #[cold]
    pub(super) fn finish_abort(&mut self, then_disable: bool) -> Mode {
        self.equipment.io.stop_coolant();
        if self.equipment.io.abort_may_unclamp(&self.equipment.stops) && self.spindles_run_down() {
            self.equipment.io.suspend(&self.equipment.stops);
            return self.mode;
        }
        self.equipment.stop_spindles();
        self.equipment.io.abort_job(&self.equipment.stops);
        match then_disable {
            true => Mode::Disabling,
            false => Mode::Ready,
        }
    }

    /// One cycle of stopping the spindles. They are waited for no longer than for any other speed.
    fn spindles_run_down(&mut self) -> bool {
        self.equipment.jobs_spindles().fold(false, |any, spindle| {
            if spindle.target() != 0.0 {
                spindle.set_speed(0.0);
            }
            spindle.await_speed() == Ok(false) || any
        })
    }

    /// A fault or an emergency stop. Only the first cause is kept, but an emergency stop always acts.
    #[cold]
    pub(super) fn raise(&mut self, cause: Cause) {
        if cause.is_estop() {
            self.mode = Mode::Stopped { cause };
            if !core::mem::replace(&mut self.is_estopped, true) {
                self.processes.each(|it| it.on_stop(Stop::Emergency));
            }
            self.quick_stop();
        }
        // A reset is there to outwait what is still wrong.
        if self.equipment.fault.is_none() && !matches!(self.mode, Mode::Resetting(_)) {
            self.latch(cause);
        }
        self.tell_later_causes();
    }

    fn latch(&mut self, cause: Cause) {
        let line = self.tags.coming_due().line;
        let fault = Fault {
            cause,
            line: (self.sequencer.is_active() && line > 0).then_some(line),
        };
        (self.equipment.fault, self.mode) = (Some(fault), Mode::Stopped { cause });
        if let Cause::FollowingError { axis, .. } = cause
            && let Some(axis) = self.equipment.axes.get(axis)
        {
            self.status.straying = axis.straying();
        }
        self.sequencer.cut_short(JobEnd::Faulted);
        self.brake(Stop::Fault);
        self.equipment.io.make_safe(&self.equipment.stops);
        self.equipment.report(Event::Faulted(fault));
    }

    /// Each cycle of an emergency stop.
    #[cold]
    pub(super) fn quick_stop(&mut self) {
        let mut deferred = 0;
        self.processes.each(|it| deferred |= it.defers_quick_stop());
        for axis in &mut self.equipment.axes {
            if deferred & axis.bit() == 0 || !axis.is_taken() {
                axis.power.quick_stop();
            }
        }
        (self.equipment.spindles()).for_each(|it| it.power.quick_stop());
    }

    /// If one setpoint is bad the path cannot be trusted, so each axis brakes by itself.
    #[cold]
    pub(super) fn trip(&mut self, cause: Cause) {
        self.raise(cause);
        self.sequencer.abandon_path();
        self.processes.each(|it| it.on_stop(Stop::GuardTrip));
        (self.equipment.axes.iter_mut()).for_each(Axis::stop_from_last_good);
    }

    /// One cycle of switching off, after a disable or a fault. Tells whether all is off.
    #[cold]
    pub(super) fn switch_off(&mut self) -> bool {
        !self.sequencer.is_active() && self.equipment.shut_down()
    }

    /// What every stop does to all that is not the job.
    fn brake(&mut self, stop: Stop) {
        self.equipment.stop_axes();
        self.processes.each(|it| it.on_stop(stop));
    }
}
