//! Taking commands, and answering them when they are done.

use super::Controller;
use super::mode::Mode;
use crate::base::image::MAX_VOLTS;
use crate::interface::{
    Cause, Command, Event, Guests, JobEnd, Jog, Order, ProcessJob, Refusal, State,
};
use crate::machine::Axis;

/// The highest feed override.
pub(super) const MAX_OVERRIDE: f64 = 1.5;
/// The most commands taken in one cycle.
const ORDERS_A_CYCLE: usize = 8;

/// Orders that are answered when they reach their goal.
pub(super) type Owed = heapless::Vec<(u64, Goal), 16>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Enabled,
    Disabled,
    Homed,
    Reset,
    Held,
    Aborted,
}

type Outcome = Result<(), Refusal>;

impl Controller {
    pub(super) fn take_commands(&mut self) {
        for _ in 0..ORDERS_A_CYCLE {
            if self.orders.is_empty() || !self.equipment.can_report() {
                break;
            }
            if let Ok(order) = self.orders.pop() {
                self.take(order);
                self.pay_answers();
            }
        }
    }

    fn take(&mut self, Order { id, command }: Order) {
        let result = match (self.obey(command), goal_of(command)) {
            (Ok(()), Some(goal)) => match self.owed.push((id, goal)) {
                Ok(()) => return,
                // It is carried out all the same, so that no stop is lost in a flood.
                Err(_) => Err(Refusal::Busy),
            },
            (result, _) => result,
        };
        self.equipment.report(Event::Answer { id, result });
    }

    /// Answers the orders whose outcome is settled.
    pub(super) fn pay_answers(&mut self) {
        if self.owed.is_empty() {
            return;
        }
        let mut owed = core::mem::take(&mut self.owed);
        owed.retain(|&(id, goal)| {
            let outcome = self.outcome(goal);
            outcome
                .map(|result| self.equipment.report(Event::Answer { id, result }))
                .is_none()
        });
        self.owed = owed;
    }

    fn outcome(&self, goal: Goal) -> Option<Outcome> {
        let is_stopping = self.job.is_active() || !self.equipment.is_off();
        Some(match (goal, self.mode) {
            (Goal::Enabled, Mode::Enabling)
            | (Goal::Homed, Mode::Homing { .. })
            | (Goal::Reset, Mode::Resetting(_))
            | (Goal::Aborted | Goal::Disabled, Mode::Aborting { .. })
            | (Goal::Disabled, Mode::Disabling) => return None,
            (Goal::Disabled, _) if is_stopping => return None,
            (Goal::Held, Mode::Job) if self.job.is_holding() => return None,

            (Goal::Reset, Mode::Stopped { cause }) => Err(Refusal::Persists(cause)),
            (Goal::Reset | Goal::Aborted | Goal::Disabled, _)
            | (Goal::Enabled, Mode::Ready | Mode::Homing { .. } | Mode::Job)
            | (Goal::Homed, Mode::Ready) => Ok(()),
            (Goal::Held, Mode::Job) if self.job.is_held() => Ok(()),
            _ => Err(self.fault.map_or(Refusal::Interrupted, Refusal::Faulted)),
        })
    }

    pub(super) fn obey(&mut self, command: Command) -> Outcome {
        self.require_uninhibited(command)?;
        match command {
            Command::Enable => self.enable()?,
            Command::Disable => self.abort(true),
            Command::Abort => self.abort(false),
            Command::Home { axes } => self.home(axes)?,
            Command::Reset => self.reset(),
            Command::Enlist(guests) => {
                self.require(&[State::Ready])?;
                self.job.enlist(guests, &mut self.equipment)?;
            }
            Command::Start => self.start(None)?,
            Command::StartProcess(job) => self.start(Some(job))?,
            Command::Process(command) => self.processes.obey(command)?,
            Command::Hold => {
                self.require(&[State::Running, State::Held])?;
                self.job.hold();
                self.equipment.stop_axes();
            }
            Command::Resume => {
                self.require(&[State::Running, State::Held])?;
                self.job.resume(&mut self.equipment)?;
            }
            Command::Discard if self.job.is_active() && !self.job.is_held() => {
                return Err(self.refusal());
            }
            Command::Discard => self.job.discard(&mut self.equipment),
            Command::FeedOverride(rate) => {
                require_within(
                    "the feed override in per cent",
                    100.0 * rate,
                    0.0,
                    100.0 * MAX_OVERRIDE,
                )?;
                self.feed_override = rate;
            }
            Command::Pauses {
                optional_stop,
                single_block,
            } => {
                (self.job.optional_stop, self.job.single_block) = (optional_stop, single_block);
            }
            Command::Jog { axis, jog } => self.jog(axis, jog)?,
            Command::JogTool {
                slot,
                jog,
                stretch,
                wheel,
            } => {
                if jog != Jog::Stop {
                    self.require(&[State::Ready, State::Held])?;
                }
                self.jog_tool(slot, jog, stretch, wheel)?;
            }
            Command::Spindle(speed) => self.turn_spindle(speed)?,
            Command::Outputs(switching) => {
                self.require_no_fault()?;
                self.equipment.io.switch(switching);
            }
            Command::AnalogOutput { output, value } => {
                self.require_no_fault()?;
                require_within("an analog output in volts", value, -MAX_VOLTS, MAX_VOLTS)?;
                self.equipment.io.set_analog(output, value);
            }
            Command::Fail(failure) => self.raise(Cause::Job(failure)),
        }
        Ok(())
    }

    fn enable(&mut self) -> Outcome {
        self.require_no_fault()?;
        match self.mode {
            Mode::Disabled if self.link.trouble.is_some() => return Err(Refusal::BusDown),
            Mode::Disabled => {
                self.equipment.powers().for_each(|power| power.switch_on());
                self.mode = Mode::Enabling;
            }
            Mode::Aborting { .. } | Mode::Disabling | Mode::Resetting(_) => {
                return Err(Refusal::Busy);
            }
            _ => {}
        }
        Ok(())
    }

    fn abort(&mut self, disable: bool) {
        self.mode = match self.mode {
            Mode::Enabling if disable => Mode::Disabling,
            Mode::Aborting {
                shown,
                then_disable,
            } => Mode::Aborting {
                shown,
                then_disable: then_disable || disable,
            },
            Mode::Ready | Mode::Homing { .. } | Mode::Job => Mode::Aborting {
                shown: self.state(),
                then_disable: disable,
            },
            _ => return,
        };
        self.job.cut_short(JobEnd::Aborted);
        self.equipment.stop_axes();
    }

    fn home(&mut self, axes: u32) -> Outcome {
        self.require(&[State::Ready])?;
        self.equipment
            .axes
            .iter()
            .try_for_each(Axis::require_rest)?;
        let mut chosen = self
            .equipment
            .axes
            .iter()
            .filter(|axis| axes & axis.bit() != 0);
        chosen.next().ok_or(Refusal::NoSuchAxis)?;
        if let Some(waiting) = self.equipment.waiting {
            self.equipment.waiting = waiting.after_homing(axes)?;
        }
        self.mode = Mode::Homing { waiting: axes };
        Ok(())
    }

    /// With nothing to clear, it does nothing.
    fn reset(&mut self) {
        let awaits_bus = self.mode == Mode::Disabled && self.link.trouble.is_some();
        if awaits_bus || matches!(self.mode, Mode::Stopped { .. }) {
            self.mode = Mode::resetting(self.period);
        }
    }

    fn start(&mut self, job: Option<ProcessJob>) -> Outcome {
        self.require(&[State::Ready])?;
        if let Some(axis) = self.equipment.axes.iter().find(|axis| !axis.homed) {
            return Err(Refusal::NotHomed { axis: axis.index });
        }
        self.equipment.require_path_free()?;
        if let Some(job) = job {
            self.job.enlist(Guests::default(), &mut self.equipment)?;
            let source = self.processes.source(job).ok_or(super::processes::ABSENT)?;
            source.start(&mut self.equipment)?;
        }
        self.job.start(job)?;
        self.equipment.waiting.take_if(|it| !it.has_arrived());
        self.mode = Mode::Job;
        Ok(())
    }

    fn jog(&mut self, axis: usize, jog: Jog) -> Outcome {
        let by_hand = self.require(&[State::Ready, State::Held]);
        let beside_job = self.require(&[State::Running]);
        let admitted = (self.equipment.waiting)
            .map_or(Ok(()), |it| it.admit_jog(axis, jog, &self.equipment.axes));
        let axis = self
            .equipment
            .axes
            .get_mut(axis)
            .ok_or(Refusal::NoSuchAxis)?;
        match &mut self.equipment.tool_jog {
            Some(tool) if axis.is_taken() && jog == Jog::Stop => tool.stop(),
            Some(_) if axis.is_taken() => return Err(Refusal::Moving { axis: axis.index }),
            _ => {}
        }
        let is_the_jobs = match self.job.is_process() {
            true => axis.is_taken(),
            false => axis.settings.slot.is_some(),
        };
        if jog != Jog::Stop && (is_the_jobs || beside_job.is_err()) {
            by_hand?;
        }
        admitted.and_then(|()| axis.jog(jog))
    }

    fn turn_spindle(&mut self, speed: f64) -> Outcome {
        self.require(&[State::Ready, State::Held])?;
        let spindle = self.equipment.spindle.as_mut().ok_or(Refusal::NoSpindle)?;
        require_within(
            "the spindle speed",
            speed,
            -spindle.max_speed(),
            spindle.max_speed(),
        )?;
        spindle.set_speed(speed);
        Ok(())
    }

    fn require(&self, states: &[State]) -> Outcome {
        let holds = states.contains(&self.state()) && !matches!(self.mode, Mode::Aborting { .. });
        if holds { Ok(()) } else { Err(self.refusal()) }
    }

    fn require_no_fault(&self) -> Outcome {
        self.fault
            .map_or(Ok(()), |fault| Err(Refusal::Faulted(fault)))
    }

    /// Why the present state does not allow something.
    fn refusal(&self) -> Refusal {
        match (self.fault, self.mode) {
            (Some(fault), _) => Refusal::Faulted(fault),
            (None, Mode::Enabling | Mode::Aborting { .. }) => Refusal::Busy,
            (None, _) => Refusal::State(self.state()),
        }
    }
}

fn goal_of(command: Command) -> Option<Goal> {
    Some(match command {
        Command::Enable => Goal::Enabled,
        Command::Disable => Goal::Disabled,
        Command::Home { .. } => Goal::Homed,
        Command::Reset => Goal::Reset,
        Command::Hold => Goal::Held,
        Command::Abort => Goal::Aborted,
        _ => return None,
    })
}

fn require_within(what: &'static str, value: f64, low: f64, high: f64) -> Outcome {
    (low..=high)
        .contains(&value)
        .then_some(())
        .ok_or(Refusal::OutOfRange { what, low, high })
}
