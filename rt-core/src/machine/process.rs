//! The hooks that all processes share. Each has a default that does nothing.

use super::{Equipment, FirstError, Job, MotionSource, StepHandler};
use crate::base::image::Inputs;
use crate::interface::process::panel::WheelStatus;
use crate::interface::{Action, Activity, Cause, Command, ProcessJob, Refusal, Status};
use crate::path::{Overrides, Point};

/// A process's part in the servo cycle. The hooks down to `publish` are in the cycle's order.
#[expect(unused_variables, reason = "the defaults name their parameters")]
pub(crate) trait Process {
    /// Reads its inputs, after the axes and the I/O have. `missed` cycles have passed and not been
    /// made up, as only in a gap that is far too long to ride through.
    fn sense(
        &mut self,
        inputs: &Inputs,
        missed: u32,
        equipment: &mut Equipment,
    ) -> Result<(), Cause> {
        Ok(())
    }

    /// May refuse a command that the machine's state allows. It is never asked about a stop.
    fn admit(&self, command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        Ok(())
    }

    /// Whether the job must stand for now. The path brakes, a thread or a tap does not begin, and a
    /// process's own job is held until the operator resumes it.
    fn inhibits_feed(&self) -> bool {
        false
    }

    /// Changes the overrides at which the job moves in this cycle, as the processes before it have
    /// left them. A thread, a tap and the flying saw heed none.
    fn limit_feed(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: &mut Overrides,
    ) -> Result<(), Cause> {
        Ok(())
    }

    /// The share of those overrides that the job's steps get. The way back from a hold keeps them
    /// whole. With `None` the path brakes, and no step goes on.
    fn pace_steps(&mut self) -> Option<f64> {
        Some(1.0)
    }

    /// Keeps the next step from beginning, and says what the job shows meanwhile.
    fn delay_step(&self, job: &dyn Job) -> Option<Activity> {
        None
    }

    /// Ties a run of the path to something else, in each cycle that the job goes on with it.
    fn couple_run(
        &mut self,
        equipment: &mut Equipment,
        overrides: &mut Overrides,
    ) -> Result<(), Cause> {
        Ok(())
    }

    /// Corrects setpoints, after the job has made its own and before the axes take them up. It
    /// runs with no job too. All that it does still passes the guard.
    fn correct(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        Ok(())
    }

    /// Fills in its part of the status.
    fn publish(&mut self, status: &mut Status) {}

    /// Turns a point of the axes into the program's, by taking its correction out.
    fn remove_correction(&self, point: &mut Point) {}

    /// Whether it keeps the tool out of the cut, so that a jog in a hold has no way out to show.
    fn keeps_tool_clear(&self) -> bool {
        false
    }

    /// Hears how homing or the job has moved on.
    fn notice(&mut self, notice: Notice) {}

    /// Hears that a stop begins, to drop what that makes void. The axes are yet to brake. Motion of
    /// its own follows its `Intent`, and what lasts as long as a fault follows `Equipment::fault`.
    fn on_stop(&mut self, stop: Stop) {}

    /// The axes, a bit for each, whose quick stop must wait in this cycle of an emergency stop,
    /// because that would break something. It counts only for those that the job has taken.
    fn defers_quick_stop(&self) -> u32 {
        0
    }
}

/// What every process is told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notice {
    /// The axes in this set are about to home.
    Homing(u32),
    JobStarted,
    /// It has changed its tool with the spindle turning.
    NewTool,
    /// The job rests at a hold point that it will come back to.
    JobHeld,
    /// It sets off for its hold point.
    JobReturning,
    /// It is back there.
    JobReturned,
    /// Its queued steps are dropped, with the one in hand. A held job is then planned anew.
    StepsDiscarded,
    /// It is over, however it ended, and the axes rest.
    JobEnded,
}

/// The kinds of stop. `controller/stop.rs` says what each does. A guard's trip and an emergency stop
/// are faults too, and a process hears of both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Hold,
    Abort,
    Disable,
    Fault,
    GuardTrip,
    Emergency,
}

/// The machine's processes, for the layers that may not name them.
pub(crate) trait ProcessList {
    /// Visits each, always in the same order.
    fn each(&mut self, visit: impl FnMut(&mut dyn Process));

    /// The one that runs this kind of job.
    fn source(&mut self, job: ProcessJob) -> Option<&mut dyn MotionSource>;

    /// The one that carries out this kind of step.
    fn handler(&mut self, action: &Action) -> Option<&mut dyn StepHandler>;

    /// Visits each, even after an error, and returns the first.
    #[inline(always)]
    fn try_each<E>(
        &mut self,
        mut hook: impl FnMut(&mut dyn Process) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut first = FirstError(None);
        self.each(|it| _ = first.note(hook(it)));
        first.0.map_or(Ok(()), Err)
    }

    /// Lets each [refuse](Process::admit) a command, unless it is a stop.
    fn admit(&mut self, command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        match command.is_stop() {
            true => Ok(()),
            false => self.try_each(|it| it.admit(command, equipment)),
        }
    }

    fn notify(&mut self, notice: Notice) {
        self.each(|it| it.notice(notice));
    }

    fn any(&mut self, hook: impl Fn(&dyn Process) -> bool) -> bool {
        let mut is_so = false;
        self.each(|it| is_so |= hook(it));
        is_so
    }
}

/// The handwheels' selector switches, for a process that works them in the operator's place.
pub(crate) trait Handwheels {
    fn wheel(&self, number: usize) -> Option<WheelStatus>;

    /// An axis that the wheel may not move is none.
    fn choose_axis(&mut self, wheel: usize, axis: Option<usize>);

    /// A multiplier that it lacks is 1.
    fn choose_multiplier(&mut self, wheel: usize, multiplier: u8);
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::interface::{JobFailure, Jog, Settings};

    const NO: Refusal = Refusal::Process("no");

    struct RefusesAll;

    impl Process for RefusesAll {
        fn admit(&self, _: &Command, _: &Equipment) -> Result<(), Refusal> {
            Err(NO)
        }
    }

    impl ProcessList for RefusesAll {
        fn each(&mut self, mut visit: impl FnMut(&mut dyn Process)) {
            visit(self);
        }

        fn source(&mut self, _: ProcessJob) -> Option<&mut dyn MotionSource> {
            None
        }

        fn handler(&mut self, _: &Action) -> Option<&mut dyn StepHandler> {
            None
        }
    }

    #[test]
    fn a_process_can_refuse_a_move_but_not_a_stop() {
        let settings = Settings {
            period: 1e-3,
            ride_through: 0,
            axes: Vec::new(),
            linkage: None,
            has_post_on_x: false,
            spindle: None,
            io: Default::default(),
            stored_counts: Default::default(),
        };
        let equipment = Equipment::new(&settings, rtrb::RingBuffer::new(1).0);
        let answer = |command| ProcessList::admit(&mut RefusesAll, &command, &equipment);
        let jogs = |jog| {
            let tool = Command::JogTool {
                slot: 0,
                jog,
                stretch: None,
                wheel: None,
            };
            [Command::Jog { axis: 0, jog }, tool]
        };
        let stops = [
            Command::Hold,
            Command::Abort,
            Command::Disable,
            Command::Fail(JobFailure::Stalled),
            Command::Discard,
            Command::Spindle(0.0),
            Command::FeedOverride(0.0),
        ];
        for stop in stops.into_iter().chain(jogs(Jog::Stop)) {
            assert_eq!(answer(stop), Ok(()), "{stop:?}");
        }
        let step = Jog::Step {
            distance: 1.0,
            speed: 1.0,
        };
        let moves = [Command::Start, Command::Resume, Command::Spindle(-100.0)];
        for command in moves.into_iter().chain(jogs(step)) {
            assert_eq!(answer(command), Err(NO), "{command:?}");
        }
    }
}
