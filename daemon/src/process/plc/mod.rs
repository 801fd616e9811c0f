//! The PLC: its methods and status, and what its program asks for.

mod logic;
mod ports;
mod variables;

use motiond_api::{Call, Error, ErrorKind, PlcStatus, PointChanges, Status, method};
use motiond_config as config;
use motiond_rt_core::plc::Request;
use motiond_rt_core::{ProcessEvent, State};

use super::{Action, Process, Setup};
use crate::control::reply::{Handled, wrong_state};
use crate::control::{Caller, Core, JobState, Stop};
use logic::Logic;
use variables::Variables;

const NAME: &str = "the PLC";

#[derive(Default)]
pub(super) struct Plc {
    /// `None` if the machine has no PLC.
    program: Option<Program>,
    /// Its buttons then do nothing.
    is_exiting: bool,
}

struct Program {
    logic: Logic,
    variables: Variables,
}

impl Process for Plc {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let Some(logic) = Logic::load(setup)? else {
            return Ok(Self::default());
        };
        let (servo, ring) = logic.build(setup.settings.period);
        setup.servo.plc = Some(servo);
        setup.claims = logic.claims();
        setup.owners.extend(logic.switches().map(|it| (it, NAME)));
        let variables = Variables::new(logic.variables.clone(), ring);
        Ok(Self {
            program: Some(Program { logic, variables }),
            is_exiting: false,
        })
    }

    fn poll(&mut self, _: &mut Core, _: JobState) {
        if let Some(program) = &mut self.program {
            program.variables.poll();
        }
    }

    fn on_event(&mut self, core: &mut Core, job: JobState, event: ProcessEvent) -> Option<Action> {
        match event {
            ProcessEvent::Plc(request) if !self.is_exiting => on_button(core, job, request),
            _ => None,
        }
    }

    fn on_stop(&mut self, stop: Stop) {
        self.is_exiting |= matches!(stop, Stop::Exit);
    }

    fn on_call(
        &mut self,
        core: &mut Core,
        _: JobState,
        caller: Caller,
        call: &Call,
    ) -> Option<Handled> {
        Some(match call {
            Call::PlcGet(params) => self.variables().and_then(|it| it.get(params)),
            Call::PlcSet(params) => self.variables().and_then(|it| it.set(core, caller, params)),
            _ => return None,
        })
    }

    fn add_status(&self, core: &Core, _: JobState, status: &mut Status) {
        status.processes.plc = self.status(core);
    }
}

impl Plc {
    fn variables(&self) -> Result<&Variables, Error> {
        let message = "the machine has no PLC; add [plc] to its file";
        let variables = self.program.as_ref().map(|program| &program.variables);
        variables.ok_or(Error::new(ErrorKind::Unsupported, message))
    }

    fn status(&self, core: &Core) -> Option<PlcStatus> {
        let (logic, status) = (&self.program.as_ref()?.logic, core.status().processes.plc);
        let inhibits = [
            ("feed_inhibit", status.inhibits.feed),
            ("start_inhibit", status.inhibits.start),
            ("jog_inhibit", status.inhibits.jog),
            ("hold", status.inhibits.hold),
            ("abort", status.inhibits.abort),
        ];
        let inhibits = inhibits.into_iter().filter(|(_, is_on)| *is_on);
        Some(PlcStatus {
            halted: status.is_halted,
            scans: status.scans,
            worst_case: logic.worst_case,
            budget: logic.budget,
            inhibits: inhibits.map(|(name, _)| name.into()).collect(),
        })
    }
}

/// The program works the machine by the calls that a client would make.
fn on_button(core: &mut Core, job: JobState, request: Request) -> Option<Action> {
    let (caller, state) = (core.outbox.process_caller(NAME), core.status().state);
    let is_running = job.running.is_some();
    let call: Call = match request {
        // A button is no proof that the right tool is in.
        Request::Start if core.awaited_tool().is_some() => {
            let refusal = wrong_state("the job waits for a tool; confirm it first");
            core.outbox.reply(caller, Err(refusal));
            return None;
        }
        Request::Start if state == State::Held => method::JobResume {}.into(),
        Request::Start if is_running || job.is_starting => return None,
        Request::Start => method::JobStart { from_line: None }.into(),
        Request::Hold if is_running && matches!(state, State::Running | State::Held) => {
            method::JobHold {}.into()
        }
        Request::Hold => return Some(Action::Interlock("the PLC holds the machine")),
        Request::Abort => method::JobAbort {}.into(),
        Request::Mark => {
            let (before, set) = (None, PointChanges::default());
            method::TeachMark { before, set }.into()
        }
    };
    Some(Action::Call(caller, Box::new(call)))
}
