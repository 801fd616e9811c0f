//! A SubDevice's firmware: it joins the controller chip to a drive or a terminal.

mod coe;
mod mailbox;
mod state;

use crate::DeviceTruth;
use crate::codes::AlStatusCode;
use crate::drive::Drive;
use crate::esc::register::{AL_STATUS, AL_STATUS_CODE};
use crate::esc::{Clock, Esc, Events};
use crate::signals::Signals;
use crate::sii::ProcessData;
use crate::terminal::Terminal;
use mailbox::Mailbox;
use state::State;

/// The most SYNC0 pulses worked through in one gap between frames. The watchdog ends the work
/// long before, unless the master has switched it off.
const MAX_PULSES: u32 = 40_000;

/// What the device is for.
pub enum Application {
    Drive(Box<Drive>),
    Terminal(Terminal),
}

pub struct SubDevice {
    pub esc: Esc,
    pub application: Application,
    mailbox: Mailbox,
    state: State,
    /// Whether an error waits for the master to acknowledge it.
    error: bool,
    /// OP has been asked for, and is refused if it is not reached by this time.
    op_deadline: Option<u64>,
    /// As it was laid out on the way to SAFE-OP.
    process_data: ProcessData,
    /// Whether it was set up to work on SYNC0.
    synchronous: bool,
    /// Whether outputs have come since they were last used.
    new_outputs: bool,
    missed_frames: u32,
    /// From when until when the firmware does nothing.
    hang: Option<(u64, u64)>,
}

impl SubDevice {
    pub fn new(application: Application, clock: Clock) -> Self {
        let description = match &application {
            Application::Drive(drive) => drive.dictionary.description(),
            Application::Terminal(terminal) => terminal.description(),
        };
        let mut device = Self {
            esc: Esc::new(description.image(), clock),
            application,
            mailbox: Mailbox::default(),
            state: State::Init,
            error: false,
            op_deadline: None,
            process_data: description.process_data,
            synchronous: false,
            new_outputs: false,
            missed_frames: 0,
            hang: None,
        };
        device.show_state();
        device
    }

    pub fn drive(&self) -> Option<&Drive> {
        match &self.application {
            Application::Drive(drive) => Some(drive),
            Application::Terminal(_) => None,
        }
    }

    pub fn drive_mut(&mut self) -> Option<&mut Drive> {
        match &mut self.application {
            Application::Drive(drive) => Some(drive),
            Application::Terminal(_) => None,
        }
    }

    pub fn truth(&self) -> DeviceTruth {
        DeviceTruth {
            al_status: self.esc.u16_at(AL_STATUS),
            al_status_code: self.esc.u16_at(AL_STATUS_CODE),
            next_sync0: self.esc.clock.next_pulse(),
            missed_frames: self.missed_frames,
        }
    }

    pub fn hang(&mut self, now: u64, until: u64) {
        self.hang = Some((now, until));
    }

    /// Lives through the time up to `now`, taking pulses and the watchdog in their order.
    pub fn advance(&mut self, now: u64, signals: &mut Signals) {
        for pulses in 0.. {
            let watchdog = self.esc.watchdog_due().filter(|&due| due <= now);
            if self.esc.clock.next_pulse().is_some_and(|due| due < now)
                && (pulses >= MAX_PULSES || self.is_idle())
            {
                self.esc.clock.skip_pulses_before(now);
            }
            let pulse = self.esc.clock.next_pulse();
            match (
                pulse.filter(|&due| due <= watchdog.unwrap_or(now)),
                watchdog,
            ) {
                (Some(time), _) => self.on_sync0(time, signals),
                (None, Some(time)) => self.on_watchdog(time, signals),
                (None, None) => break,
            }
        }
        self.run_to(now);
        if self.hang.is_none() {
            if self.esc.clock.cycle().is_none() {
                self.sample_inputs(signals);
            }
            self.give_up_on_op(now, signals);
            self.react(now, signals);
        }
    }

    /// Whether SYNC0 pulses would change nothing that the last of them does not.
    fn is_idle(&self) -> bool {
        self.process_data.outputs.is_none() || self.state != State::Op && self.op_deadline.is_none()
    }

    fn run_to(&mut self, now: u64) {
        if let Application::Drive(drive) = &mut self.application {
            drive.run_to(now);
        }
        if let Some((since, until)) = self.hang {
            self.esc
                .firmware_silent_for(now.min(until).saturating_sub(since));
            if now >= until {
                self.esc.firmware_silent_for(0);
                self.hang = None;
            }
        }
    }

    fn on_sync0(&mut self, now: u64, signals: &mut Signals) {
        self.run_to(now);
        self.esc.clock.pulse(now);
        if self.hang.is_none() {
            self.sample_inputs(signals);
            self.use_outputs(signals);
        }
    }

    /// A watchdog that runs out cuts the outputs in hardware, so a hang does not hold it up.
    fn on_watchdog(&mut self, now: u64, signals: &mut Signals) {
        self.run_to(now);
        self.esc.expire_watchdog();
        self.new_outputs = false;
        // Only outputs feed it, so a device with none pays it no heed.
        if (self.process_data.outputs).is_some_and(|channel| channel.len > 0) {
            self.leave_op(AlStatusCode::Watchdog, signals);
        }
    }

    /// Deals with what the master has just done.
    #[inline]
    pub fn react(&mut self, now: u64, signals: &mut Signals) {
        let has_emergency = self.drive().is_some_and(Drive::has_emergency);
        if (self.esc.events != Events::default() || has_emergency) && self.hang.is_none() {
            self.handle_events(now, has_emergency, signals);
        }
    }

    fn handle_events(&mut self, now: u64, has_emergency: bool, signals: &mut Signals) {
        let events = std::mem::take(&mut self.esc.events);
        if events.has(Events::OUTPUTS) {
            self.new_outputs = true;
            if self.esc.clock.cycle().is_none() {
                self.use_outputs(signals);
            }
        }
        if events.has(Events::SETUP) {
            self.check_setup_still_holds(signals);
        }
        if events.has(Events::AL_CONTROL) {
            self.follow_request(now, signals);
        }
        if (events.has(Events::MAILBOX) || has_emergency)
            && self.state != State::Init
            && let Application::Drive(drive) = &mut self.application
        {
            let in_pre_op = self.state == State::PreOp;
            self.mailbox.serve(&mut self.esc, drive, in_pre_op);
        }
    }

    fn sample_inputs(&mut self, signals: &mut Signals) {
        if self.state >= State::SafeOp
            && let Some(channel) = self.process_data.inputs
        {
            let buffer = self.esc.buffer(channel);
            match &mut self.application {
                Application::Drive(drive) => drive.sample(buffer),
                Application::Terminal(terminal) => terminal.sample(buffer, signals),
            }
        }
    }

    fn use_outputs(&mut self, signals: &mut Signals) {
        self.reach_op_if_ready();
        if self.state == State::Op
            && let Some(channel) = self.process_data.outputs
        {
            let is_new = std::mem::take(&mut self.new_outputs);
            self.missed_frames = self.missed_frames.saturating_add((!is_new).into());
            let buffer = is_new.then_some(&*self.esc.buffer(channel));
            match &mut self.application {
                Application::Drive(drive) => drive.apply(buffer),
                Application::Terminal(terminal) => terminal.apply(buffer, signals),
            }
        }
    }
}
