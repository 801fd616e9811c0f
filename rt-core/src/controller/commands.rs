//! Carrying out commands.

use super::Controller;
use super::mode::Mode;
use super::processes::ABSENT;
use crate::base::image::MAX_VOLTS;
use crate::interface::{
    Activity, AuxiliaryAxes, Cause, Command, Jog, Pause, ProcessJob, Refusal, State,
};
use crate::machine::{Axis, Flow, Job, Notice, ProcessList};

/// The highest feed override.
pub(super) const MAX_OVERRIDE: f64 = 1.5;

/// The least and the highest spindle override.
const SPINDLE_OVERRIDES: [f64; 2] = [0.1, 1.5];

const HANDS_AT_SPINDLE: Refusal =
    Refusal::Process("the spindle does not start during a tool change; confirm the tool first");

pub(super) type Outcome = Result<(), Refusal>;

impl Controller {
    /// The PLC's inhibits, the machine's state and then each process may refuse a command.
    #[cold]
    pub(super) fn obey(&mut self, command: Command) -> Outcome {
        let command = match command {
            Command::EndHalt if self.sequencer.is_only_halted => Command::Resume,
            other => other,
        };
        self.require_uninhibited(command)?;
        self.require_allowed(command)?;
        self.processes.admit(&command, &self.equipment)?;
        self.equipment.require_no_drag(&command)?;
        self.carry_out(command)
    }

    /// Whether the machine's state allows a command. It always allows a stop.
    fn require_allowed(&self, command: Command) -> Outcome {
        match command {
            Command::Enable | Command::Outputs(_) | Command::AnalogOutput { .. } => {
                self.require_no_fault()
            }
            Command::Home { axes } => self.require_homing_allowed(axes),
            Command::Enlist(_) | Command::Tune { .. } => self.require(&[State::Ready]),
            Command::Start | Command::StartProcess(_) => self.require_start_allowed(),
            Command::Hold => self.require(&[State::Running, State::Held, State::Homing]),
            Command::Halt | Command::Resume => self.require(&[State::Running, State::Held]),
            Command::EndHalt => Err(self.refusal()),
            Command::Interject | Command::ReturnTo { .. } => self.require(&[State::Held]),
            Command::Discard => match self.sequencer.flow() {
                Flow::Idle | Flow::Held => Ok(()),
                _ => Err(self.refusal()),
            },
            Command::Jog { jog: Jog::Stop, .. } | Command::JogTool { jog: Jog::Stop, .. } => Ok(()),
            Command::Jog { axis, .. } => self.require_jog_allowed(axis),
            Command::Spindle(speed) | Command::FurtherSpindle { speed, .. }
                if speed != 0.0 && self.awaits_tool() =>
            {
                Err(HANDS_AT_SPINDLE)
            }
            Command::JogTool { .. } | Command::Spindle(_) | Command::FurtherSpindle { .. } => {
                self.require(&[State::Ready, State::Held])
            }
            Command::Disable
            | Command::Abort
            | Command::Reset
            | Command::Process(_)
            | Command::FeedOverride(_)
            | Command::RapidOverride(_)
            | Command::SpindleOverride(_)
            | Command::WayOut(_)
            | Command::ToolOffset(_)
            | Command::TiltedCut(_)
            | Command::Gains { .. }
            | Command::ToolReach(_)
            | Command::Pauses { .. }
            | Command::Fail(_) => Ok(()),
        }
    }

    fn carry_out(&mut self, command: Command) -> Outcome {
        let (sequencer, equipment) = (&mut self.sequencer, &mut self.equipment);
        // The job has ended for the operator, though its outputs may wait for the spindle.
        let is_aborting = matches!(self.mode, Mode::Aborting { .. });
        match command {
            Command::Enable => self.enable()?,
            Command::Disable => self.disable(),
            Command::Abort => self.abort(),
            Command::Hold => self.hold(),
            Command::Halt => self.halt(),
            Command::Interject => sequencer.interject(equipment)?,
            Command::ReturnTo { point, reentry } => {
                sequencer.return_to(point, reentry, equipment)?
            }
            Command::Fail(failure) => self.raise(Cause::Job(failure)),
            Command::Reset => self.reset(),
            Command::Home { axes } => {
                self.mode = Mode::Homing { waiting: axes };
                self.processes.notify(Notice::Homing(axes));
            }
            Command::Enlist(auxiliary) => sequencer.assign(auxiliary, equipment)?,
            Command::Start => self.start(None)?,
            Command::StartProcess(job) => self.start(Some(job))?,
            Command::Tune { axes } => self.start_tuning(axes)?,
            Command::Gains { axis, gains } => self.change_gains(axis, gains)?,
            Command::Process(command) => self.processes.obey(command)?,
            Command::Resume | Command::EndHalt => {
                sequencer.resume(equipment, &mut self.processes)?
            }
            Command::Discard => sequencer.discard(equipment, &mut self.processes),
            Command::FeedOverride(rate) => {
                let what = "the feed override in per cent";
                require_within(what, 100.0 * rate, 0.0, 100.0 * MAX_OVERRIDE)?;
                self.feed_override = rate;
            }
            Command::RapidOverride(rate) => {
                let what = "the rapid override in per cent";
                require_within(what, 100.0 * rate.unwrap_or_default(), 0.0, 100.0)?;
                self.rapid_override = rate;
            }
            Command::SpindleOverride(rate) => {
                let [low, high] = SPINDLE_OVERRIDES.map(|it| 100.0 * it);
                require_within("the spindle override in per cent", 100.0 * rate, low, high)?;
                match (&mut equipment.spindle, &mut equipment.laser) {
                    (Some(spindle), _) => spindle.set_override(rate),
                    (None, laser) => laser.as_mut().ok_or(Refusal::NoSpindle)?.scale = rate,
                }
            }
            Command::WayOut(way_out) => equipment.way_out = way_out,
            Command::ToolOffset(offset) => {
                (equipment.five_axis.iter_mut()).for_each(|it| it.tool_offset = offset)
            }
            Command::TiltedCut(cut) => equipment.cut = cut,
            Command::ToolReach(tool) => equipment.arm.iter_mut().for_each(|it| it.tool = tool),
            Command::Pauses {
                optional_stop,
                single_block,
            } => (sequencer.optional_stop, sequencer.single_block) = (optional_stop, single_block),
            Command::Jog { axis, jog } => self.jog(axis, jog)?,
            Command::JogTool {
                slot,
                jog,
                stretch: range,
                wheel,
            } => self.jog_tool(slot, jog, range, wheel)?,
            Command::Spindle(speed) => {
                (equipment.spindle.as_mut().ok_or(Refusal::NoSpindle)?).turn_by_hand(speed)?
            }
            Command::FurtherSpindle { number, speed } => {
                let spindle = equipment.further_spindles.get_mut(number);
                spindle.ok_or(Refusal::NoSpindle)?.turn_by_hand(speed)?
            }
            Command::Outputs(switching) => {
                equipment.io.switch(switching);
                if is_aborting {
                    equipment.io.take_from_job(switching);
                }
            }
            Command::AnalogOutput { output, value } => {
                require_within("an analog output in volts", value, -MAX_VOLTS, MAX_VOLTS)?;
                equipment.io.set_analog(output, value);
                if is_aborting {
                    equipment.io.take_analog_from_job(output);
                }
            }
        }
        Ok(())
    }

    fn enable(&mut self) -> Outcome {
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

    /// With nothing to clear, it does nothing.
    fn reset(&mut self) {
        let awaits_bus = self.mode == Mode::Disabled && self.link.trouble.is_some();
        if awaits_bus || matches!(self.mode, Mode::Stopped { .. }) {
            self.mode = Mode::resetting(self.period);
        }
    }

    pub(super) fn start(&mut self, job: Option<ProcessJob>) -> Outcome {
        if let Some(job) = job {
            self.sequencer
                .assign(AuxiliaryAxes::default(), &mut self.equipment)?;
            let source = self.processes.source(job).ok_or(ABSENT)?;
            source.start(&mut self.equipment)?;
        }
        self.sequencer.start(job, &mut self.processes)?;
        self.mode = Mode::Job;
        Ok(())
    }

    fn jog(&mut self, axis: usize, jog: Jog) -> Outcome {
        if self.is_tuning() && jog == Jog::Stop {
            self.abort();
        }
        let fence = self.equipment.jog_fence(axis, jog)?;
        let axis = (self.equipment.axes.get_mut(axis)).ok_or(Refusal::NoSuchAxis)?;
        if let Some(tool_jog) = &mut self.equipment.tool_jog
            && axis.is_taken()
            && jog == Jog::Stop
        {
            tool_jog.stop();
        }
        axis.jog(jog)?;
        fence.into_iter().for_each(|end| axis.end_jog_at(end));
        Ok(())
    }

    fn awaits_tool(&self) -> bool {
        let activity = self.sequencer.output().activity;
        matches!(activity, Activity::Paused(Pause::ToolChange(_)))
    }

    fn require_homing_allowed(&self, set: u32) -> Outcome {
        self.require(&[State::Ready])?;
        let axes = &self.equipment.axes;
        axes.iter().try_for_each(Axis::require_rest)?;
        let has_any = axes.iter().any(|axis| set & axis.bit() != 0);
        has_any.then_some(()).ok_or(Refusal::NoSuchAxis)?;
        self.equipment.require_clear_homing(set)
    }

    fn require_start_allowed(&self) -> Outcome {
        self.require(&[State::Ready])?;
        if let Some(axis) = self.equipment.axes.iter().find(|axis| !axis.homed) {
            return Err(Refusal::NotHomed { axis: axis.index });
        }
        self.equipment.require_path_free()
    }

    /// An axis that is not the job's may be jogged while that runs.
    fn require_jog_allowed(&self, axis: usize) -> Outcome {
        let axis = self.equipment.axes.get(axis).ok_or(Refusal::NoSuchAxis)?;
        if self.equipment.tool_jog.is_some() && axis.is_taken() {
            return Err(Refusal::Moving { axis: axis.index });
        }
        let is_the_jobs = match self.sequencer.is_process_job() {
            // On its way into a hold and out of it, a process has let go of axes that it still needs.
            true => axis.is_taken() || self.sequencer.flow() != Flow::Going || self.is_tuning(),
            false => axis.settings.slot.is_some(),
        };
        match is_the_jobs {
            true => self.require(&[State::Ready, State::Held]),
            false => self.require(&[State::Ready, State::Held, State::Running]),
        }
    }

    fn require(&self, states: &[State]) -> Outcome {
        let holds = states.contains(&self.state()) && !matches!(self.mode, Mode::Aborting { .. });
        if holds { Ok(()) } else { Err(self.refusal()) }
    }

    fn require_no_fault(&self) -> Outcome {
        self.equipment
            .fault
            .map_or(Ok(()), |fault| Err(Refusal::Faulted(fault)))
    }

    /// Why the present state does not allow something.
    pub(super) fn refusal(&self) -> Refusal {
        match (self.equipment.fault, self.mode) {
            (Some(fault), _) => Refusal::Faulted(fault),
            (None, Mode::Enabling | Mode::Aborting { .. }) => Refusal::Busy,
            (None, _) => Refusal::State(self.state()),
        }
    }
}

fn require_within(what: &'static str, value: f64, low: f64, high: f64) -> Outcome {
    (low..=high)
        .contains(&value)
        .then_some(())
        .ok_or(Refusal::OutOfRange { what, low, high })
}
