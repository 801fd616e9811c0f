//! The EtherCAT state machine.
//!
//! ```text
//! INIT ─mailboxes right─> PRE-OP ─process data and SYNC0 right─> SAFE-OP ─outputs and a pulse─> OP
//! ```
//!
//! Any step down is allowed. After an error no step up is, until the master acknowledges it.

use super::mailbox::Mailbox;
use super::{Application, SubDevice};
use crate::codes::AlStatusCode;
use crate::esc::register::{AL_CONTROL, AL_STATUS, AL_STATUS_CODE};
use crate::signals::Signals;
use crate::sii::MAILBOXES;

/// The error flag in the AL status, and its acknowledgement in the AL control.
const ERROR: u16 = 0x0010;
const BOOTSTRAP: u16 = 3;
/// Nanoseconds that a device waits for outputs and SYNC0 on the way to OP.
const OP_TIMEOUT: u64 = 2_000_000_000;
/// The SYNC0 cycle times that a device can keep up with, in nanoseconds.
const CYCLE_TIMES: std::ops::RangeInclusive<u32> = 125_000..=10_000_000;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum State {
    Init = 1,
    PreOp = 2,
    SafeOp = 4,
    Op = 8,
}

impl SubDevice {
    pub(super) fn follow_request(&mut self, now: u64, signals: &mut Signals) {
        let control = self.esc.u16_at(AL_CONTROL);
        let states = [State::Init, State::PreOp, State::SafeOp, State::Op];
        let wanted = states.into_iter().find(|&s| s as u16 == control & 0x0F);
        if control & ERROR != 0 || wanted == Some(State::Init) {
            self.error = false;
            self.esc.put_u16(AL_STATUS_CODE, 0);
        } else if self.error && wanted.is_none_or(|wanted| wanted >= self.state) {
            return;
        }
        let outcome = match wanted {
            Some(wanted) => self.change_to(wanted, now, signals),
            None if control & 0x0F != BOOTSTRAP => Err(AlStatusCode::UnknownState),
            None if self.state == State::Init => Err(AlStatusCode::NoBootstrap),
            None => Err(AlStatusCode::InvalidChange),
        };
        match outcome {
            Ok(()) => self.show_state(),
            Err(code) => self.fail(code, State::SafeOp, signals),
        }
    }

    fn change_to(
        &mut self,
        wanted: State,
        now: u64,
        signals: &mut Signals,
    ) -> Result<(), AlStatusCode> {
        match (self.state, wanted) {
            (State::Init, State::PreOp) => self.start_mailbox()?,
            (State::PreOp, State::SafeOp) => self.start_process_data(signals)?,
            (State::SafeOp, State::Op) => {
                self.op_deadline.get_or_insert(now + OP_TIMEOUT);
                if self.esc.clock.cycle().is_none() {
                    self.reach_op_if_ready();
                }
            }
            (state, wanted) if wanted <= state => self.descend(wanted, signals),
            _ => return Err(AlStatusCode::InvalidChange),
        }
        Ok(())
    }

    fn start_mailbox(&mut self) -> Result<(), AlStatusCode> {
        self.check_mailbox()?;
        let in_fault = self.drive_mut().is_some_and(|drive| drive.recall_fault());
        self.mailbox = Mailbox::new(in_fault);
        self.state = State::PreOp;
        Ok(())
    }

    fn start_process_data(&mut self, signals: &mut Signals) -> Result<(), AlStatusCode> {
        if let Application::Drive(drive) = &mut self.application {
            self.process_data = drive.dictionary.lay_out_process_data();
        }
        self.check_process_data()?;
        self.check_sync0()?;
        self.state = State::SafeOp;
        self.new_outputs = false;
        self.sample_inputs(signals);
        Ok(())
    }

    fn check_mailbox(&self) -> Result<(), AlStatusCode> {
        let is_set_up = |&channel| self.esc.is_set_up(channel);
        match self.drive().is_none() || MAILBOXES.iter().all(is_set_up) {
            true => Ok(()),
            false => Err(AlStatusCode::InvalidMailbox),
        }
    }

    fn check_process_data(&self) -> Result<(), AlStatusCode> {
        let is_wrong = |channel| !self.esc.is_set_up(channel);
        if self.process_data.outputs.is_some_and(is_wrong) {
            Err(AlStatusCode::InvalidOutputs)
        } else if self.process_data.inputs.is_some_and(is_wrong) {
            Err(AlStatusCode::InvalidInputs)
        } else {
            Ok(())
        }
    }

    fn check_sync0(&mut self) -> Result<(), AlStatusCode> {
        let cycle = self.esc.clock.cycle();
        if cycle.is_some_and(|cycle| !CYCLE_TIMES.contains(&cycle)) {
            return Err(AlStatusCode::InvalidCycleTime);
        }
        self.synchronous = cycle.is_some();
        (self.drive_mut()).map_or(Ok(()), |drive| drive.synchronise(cycle))
    }

    /// Steps down if the master has undone what the present state rests on.
    pub(super) fn check_setup_still_holds(&mut self, signals: &mut Signals) {
        if self.state >= State::PreOp
            && let Err(code) = self.check_mailbox()
        {
            self.fail(code, State::Init, signals);
        }
        if self.state < State::SafeOp {
            return;
        }
        if self.synchronous && self.esc.clock.cycle().is_none() {
            self.leave_op(AlStatusCode::SyncLost, signals);
        } else if let Err(code) = self.check_process_data().and_then(|()| self.check_sync0()) {
            self.fail(code, State::PreOp, signals);
        }
    }

    pub(super) fn reach_op_if_ready(&mut self) {
        if self.op_deadline.is_none() {
            return;
        }
        let needs_outputs = (self.process_data.outputs).is_some_and(|channel| channel.len > 0);
        let lacks_sync0 = self.synchronous && self.esc.clock.cycle().is_none();
        if (self.new_outputs || !needs_outputs) && !lacks_sync0 {
            (self.state, self.op_deadline) = (State::Op, None);
            self.show_state();
        }
    }

    pub(super) fn give_up_on_op(&mut self, now: u64, signals: &mut Signals) {
        if self.op_deadline.is_some_and(|deadline| now >= deadline) {
            let code = match self.new_outputs || self.process_data.outputs.is_none() {
                true => AlStatusCode::NoSync,
                false => AlStatusCode::NoValidOutputs,
            };
            self.fail(code, State::SafeOp, signals);
        }
    }

    /// Falls to SAFE-OP with an error, if it is in OP.
    pub fn leave_op(&mut self, code: AlStatusCode, signals: &mut Signals) {
        if self.state == State::Op {
            self.fail(code, State::SafeOp, signals);
        }
    }

    fn fail(&mut self, code: AlStatusCode, highest: State, signals: &mut Signals) {
        let state = if self.state < highest {
            self.state
        } else {
            highest
        };
        self.descend(state, signals);
        self.error = true;
        self.new_outputs = false;
        self.esc.put_u16(AL_STATUS_CODE, code as u16);
        self.show_state();
    }

    fn descend(&mut self, state: State, signals: &mut Signals) {
        if self.state == State::Op && state != State::Op {
            match &mut self.application {
                Application::Drive(drive) => drive.lose_outputs(),
                Application::Terminal(terminal) => terminal.lose_outputs(signals),
            }
        }
        (self.state, self.op_deadline) = (state, None);
    }

    /// Sets the AL status, and unlocks the buffers that the state allows.
    pub(super) fn show_state(&mut self) {
        let flag = if self.error { ERROR } else { 0 };
        self.esc.put_u16(AL_STATUS, self.state as u16 | flag);
        if self.drive().is_some() {
            for channel in MAILBOXES {
                self.esc.activate(channel, self.state >= State::PreOp);
            }
        }
        let cyclic = self.state >= State::SafeOp;
        if let Some(channel) = self.process_data.inputs {
            self.esc.activate(channel, cyclic);
        }
        if let Some(channel) = self.process_data.outputs {
            self.esc.activate(channel, cyclic && !self.error);
        }
    }
}
