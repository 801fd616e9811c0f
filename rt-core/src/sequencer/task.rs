//! Carrying out steps.

use super::run::Run;
use super::swing::{self, LoneSwing};
use super::{Flow, Job};
use crate::base::Timer;
use crate::interface::{Action, Activity, Cause, Event, JobEnd, Pause, Step, Until};
use crate::machine::{Equipment, Spindle};
use crate::path::Overrides;
use crate::process::tool_wait::Waiting;
use crate::process::turning::Wish;

/// The most steps that take no time to carry out in one cycle.
const STEPS_A_CYCLE: usize = 8;

/// A step that takes time.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task {
    Run(Run),
    Swing(LoneSwing),
    Dwell(Timer),
    Spindle,
    Turning,
    Press,
    UserCode(u8),
    Input {
        input: usize,
        until: Until,
        was_high: bool,
        timeout: Timer,
    },
    Pause(Pause),
}

impl Job {
    pub(super) fn work(
        &mut self,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        for _ in 0..STEPS_A_CYCLE {
            if self.task.is_none() && self.awaits_idle_power {
                self.activity = Activity::AwaitingSpindle;
                break;
            }
            if self.awaits_release() {
                break;
            }
            if self.task.is_none() {
                let Some(step) = equipment
                    .can_report()
                    .then(|| self.steps.pop().ok())
                    .flatten()
                else {
                    self.activity = Activity::Starved;
                    break;
                };
                self.begin(step, equipment);
            }
            if self.flow != Flow::Going || !self.pursue(equipment, overrides)? {
                break;
            }
            self.complete_task();
        }
        Ok(())
    }

    pub(super) fn complete_task(&mut self) {
        if let Some((id, _)) = self.task.take() {
            self.last_step = Some(id);
        }
    }

    fn begin(&mut self, step: Step, equipment: &mut Equipment) {
        self.tag = step.tag;
        self.task = self.task_of(step, equipment).map(|task| (step.id, task));
        match self.task {
            None => self.last_step = Some(step.id),
            Some((_, Task::Pause(pause))) => {
                self.enter_hold(equipment);
                equipment.report(Event::Paused(pause));
            }
            Some(_) => {}
        }
    }

    /// Does what takes no time, and returns the rest.
    fn task_of(&mut self, step: Step, equipment: &mut Equipment) -> Option<Task> {
        match step.action {
            Action::Run => return Some(Task::Run(Run::plain())),
            Action::Probe { toward } => return Some(Task::Run(Run::probing(toward, equipment))),
            Action::Swing(swing) => return Some(swing::begin(swing, equipment)),
            Action::Wait(stance) => {
                equipment.waiting = stance.and_then(|it| Waiting::new(it, &equipment.axes));
            }
            Action::Dwell(seconds) => return Some(Task::Dwell(Timer::new(seconds, self.period))),
            Action::Spindle { speed, wait } => {
                equipment.spindle.iter_mut().for_each(Spindle::release);
                equipment.set_spindle(speed);
                return wait.then_some(Task::Spindle);
            }
            Action::Turning(order) => {
                return self
                    .turning
                    .begin(order, equipment)
                    .then_some(Task::Turning);
            }
            Action::DigitalInput {
                input,
                until,
                timeout,
            } => {
                let (was_high, timeout) =
                    (equipment.io.input(input), Timer::new(timeout, self.period));
                return Some(Task::Input {
                    input,
                    until,
                    was_high,
                    timeout,
                });
            }
            Action::Pause(Pause::Optional) if !self.optional_stop => {}
            Action::Pause(Pause::Block) if !self.single_block => {}
            Action::Pause(pause) => return Some(Task::Pause(pause)),
            Action::Outputs(switching) => equipment.io.switch(switching),
            Action::AnalogOutput { output, value } => equipment.io.set_analog(output, value),
            Action::AnalogInput(input) => {
                equipment.report(Event::Input(equipment.io.analog_inputs.get(input).copied()));
            }
            Action::Press(order) => {
                self.order_press(order, equipment);
                return Some(Task::Press);
            }
            Action::UserCode(code) => {
                self.ask_plc(code);
                return Some(Task::UserCode(code.number));
            }
            Action::Marker => equipment.report(Event::Marker { step: step.id }),
            Action::End => self.end(equipment, JobEnd::Done),
        }
        None
    }

    /// Works on the task for one cycle, and tells whether it is done.
    fn pursue(&mut self, equipment: &mut Equipment, overrides: Overrides) -> Result<bool, Cause> {
        let (has_obeyed, is_pressing) = (self.has_obeyed_press(), self.press.is_some());
        // Under force control, Z is not the path's and never rests.
        let rests =
            |axis: &crate::machine::Axis| axis.is_at_rest() || is_pressing && axis.is_taken();
        let Some((_, task)) = &mut self.task else {
            return Ok(true);
        };
        let (activity, done) = match task {
            Task::Run(run) if run.is_over() && equipment.path_axes().all(rests) => {
                run.conclude(&mut self.path, equipment);
                return Ok(true);
            }
            Task::Run(_) => {
                let overrides = self.turning.couple(equipment, overrides);
                self.play(equipment, overrides);
                return self.turning.watch(equipment).map(|()| false);
            }
            Task::Swing(swing) => swing.pursue(equipment, overrides),
            Task::Turning if self.is_inhibited => return self.turn_without_feed(equipment),
            Task::Turning => return self.turn(equipment, Wish::Go),
            Task::Press => (Activity::Moving, has_obeyed),
            &mut Task::UserCode(number) => return Ok(self.await_plc(number)),
            Task::Dwell(timer) => (Activity::Dwelling, timer.tick()),
            Task::Spindle => (Activity::AwaitingSpindle, equipment.await_spindle()?),
            Task::Pause(pause) => (Activity::Paused(*pause), false),
            Task::Input {
                input,
                until,
                was_high,
                timeout,
            } => {
                let is_high = equipment.io.input(*input);
                let is_met = is_met(*until, core::mem::replace(was_high, is_high), is_high);
                let done = is_met || timeout.tick();
                if done {
                    equipment.report(Event::Input(is_met.then_some(f64::from(is_high))));
                }
                (Activity::AwaitingInput(*input), done)
            }
        };
        self.activity = activity;
        Ok(done)
    }
}

fn is_met(until: Until, was_high: bool, is_high: bool) -> bool {
    match until {
        Until::Now => true,
        Until::Rise => is_high && !was_high,
        Until::Fall => was_high && !is_high,
        Until::High => is_high,
        Until::Low => !is_high,
    }
}
