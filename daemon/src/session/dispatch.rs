//! Which part of the session takes each call, each of the controller's answers, and each event.

use motiond_api::{Access, Call, Done, Error, ErrorKind, History};
use motiond_rt_core::{Command, Event, Refusal};

use super::stop::Exit;
use super::tables::Tables;
use super::{Session, library, manual, pockets, status};
use crate::control::reply::{Handled, done, now, wrong_state};
use crate::control::{Caller, OrderId, Purpose, Stop};
use crate::job::Place;
use crate::process::Action;

impl Session {
    pub(super) fn on_call(&mut self, caller: Caller, call: Call) -> Handled {
        if self.exit.is_some() && call.access() == Access::Command {
            return Err(wrong_state("the daemon is shutting down"));
        }
        self.bus_start.admit(&call)?;
        let Self {
            core,
            runner,
            processes,
            jogs,
            overrides,
            devices,
            simulated,
            recorder,
            ..
        } = self;
        let job = runner.state(core);
        match processes.expand(core, call)? {
            Call::GetStatus(_) => now(status::of(self)),
            call @ (Call::Subscribe(_) | Call::Discover(_)) => {
                let message = format!("`{}` needs a socket", call.name());
                Err(Error::new(ErrorKind::Unsupported, message))
            }

            Call::MachineDescribe(_) => now(&self.description),
            Call::MessagesList(params) => now(History {
                messages: core.outbox.history.after(params.after.unwrap_or(0)),
            }),
            Call::FaultsList(_) => self.faults.list(core, caller),
            Call::SignalsRead(params) => recorder.read(params),
            Call::JobDescribe(_) => self.viewer.describe((core, runner, processes), caller),
            Call::JobText(params) => self.viewer.text(runner, caller, params),
            Call::JobPath(it) => (self.viewer).path((core, runner, processes), caller, it.piece),
            Call::JobClaim(params) => runner.loader.claim(caller.client, params.load),

            Call::Estop(_) => {
                self.stop(Stop::Emergency);
                now(Done {})
            }
            Call::JobHold(_) => self.hold(caller),
            Call::JobAbort(_) => self.abort(caller),
            Call::Disable(_) => self.disable(caller),
            Call::Enable(_) => core.order_for(caller, Command::Enable),
            Call::Reset(_) => core.order_for(caller, Command::Reset),

            Call::JobLoad(params) => runner
                .loader
                .load_text(core, job, processes, caller, params),
            Call::JobBegin(params) => runner.loader.begin_upload(core, job, caller, &params.name),
            Call::JobAppend(params) => runner.loader.uploads.append(core, caller, params.data.0),
            Call::JobFinish(params) => {
                runner
                    .loader
                    .finish_upload(core, job, processes, caller, params.size)
            }
            Call::JobStart(params) => {
                let place = params.from_line.map_or(Place::Top, Place::Line);
                runner.start_job(core, processes, caller, place)
            }
            Call::JobStartAt(params) => runner.start_job_at(core, processes, caller, params),
            Call::JobDryRun(params) => runner.set_dry_run(core, params),
            Call::Mdi(params) => runner.start_mdi(core, processes, caller, params.line),
            Call::LibraryList(_) => self.library.list(core, caller),
            Call::LibraryGet(params) => self.library.get(core, caller, params.name),
            Call::LibraryPut(params) => self.library.put(core, caller, params),
            Call::LibraryRemove(params) => self.library.remove(core, caller, params.name),
            Call::LibraryLoad(params) => {
                let file = (library::folder(core)?, params.name);
                runner
                    .loader
                    .load_from_library(core, job, processes, caller, file)
            }
            Call::JobResume(_) => runner.resume(core, jogs, caller),
            Call::ToolsConfirm(_) => runner.confirm_tool(core, jogs, caller),
            Call::ToolsRelease(_) => manual::release_tool(core, job),
            Call::SetJobOptions(params) => runner.set_options(core, caller, params),
            Call::FeedOverride(params) => overrides.set_feed(core, params.percent),
            Call::RapidOverride(params) => overrides.set_rapid(core, params.percent),
            Call::SpindleOverride(params) => overrides.set_spindle(core, params.percent),

            Call::JogStep(params) => jogs.step(core, job, caller, params),
            Call::JogStart(params) => jogs.start(core, job, caller, params),
            Call::JogStartLimited(params) => jogs.start_limited(core, job, caller, params),
            Call::JogStepLimited(params) => jogs.step_limited(core, job, caller, params),
            Call::JogKeep(_) => jogs.keep(core, caller.client, None),
            Call::JogKeepUntil(params) => jogs.keep(core, caller.client, Some(params.until)),
            Call::JogStop(params) => jogs.stop(core, params),
            Call::Home(params) => manual::home(core, job, jogs, caller, params),
            Call::SpindleSet(params) => {
                manual::set_spindle(core, job, caller, "spindle", params.speed)
            }
            Call::SpindlesSet(it) => manual::set_spindle(core, job, caller, &it.name, it.speed),
            Call::OutputSet(params) => manual::set_output(core, runner, caller, params),

            Call::OffsetsGet(_) => now(Tables::of(self).offsets()),
            Call::OffsetsSet(params) => Tables::of(self).set_offset(caller, params),
            Call::OffsetsTouchOff(params) => Tables::of(self).touch_off_work(caller, params),
            Call::ToolsList(_) => now(Tables::of(self).tools()),
            Call::ToolsSet(params) => Tables::of(self).set_tool(caller, params),
            Call::ToolsWear(params) => Tables::of(self).set_wear(caller, params),
            Call::ToolsTouchOff(params) => Tables::of(self).touch_off_tool(caller, params),
            Call::ToolsRemove(params) => Tables::of(self).remove_tool(caller, params.number),
            Call::ToolsImport(params) => Tables::of(self).import_tools(caller, params),
            Call::ToolsPockets(_) => now(pockets::list(core)),
            Call::ToolsSetPocket(params) => pockets::set(core, caller, params),
            Call::ParametersGet(params) => Tables::of(self).parameters(params),
            Call::ParametersSet(params) => Tables::of(self).set_parameter(caller, params),

            Call::TraceSave(_) => recorder.save(core, caller),
            Call::SdoRead(params) => devices.read_sdo(core, caller, params),
            Call::SdoWrite(params) => devices.write_sdo(core, caller, params),
            Call::SdoDownload(params) => devices.download(core, caller, params),
            Call::SimInput(params) => simulated.set_input(core, params),
            Call::SimFault(params) => simulated.inject_fault(core, runner, params),

            call => processes.on_call(core, job, caller, &call),
        }
    }

    pub(super) fn on_answer(&mut self, id: OrderId, answer: Result<(), Refusal>) {
        let Self { core, runner, .. } = self;
        let result = answer.map_err(|refusal| core.refused(refusal));
        match core.take_purpose(id) {
            Purpose::None => {}
            Purpose::Reply(caller) => core.outbox.reply(caller, result.map(|()| done())),
            Purpose::Jog(caller, jogged) => self.jogs.on_answer(core, caller, jogged, result),
            Purpose::Process => self.processes.on_answer(core, id, answer),
            Purpose::Start => runner.on_start_answer(core, result),
            Purpose::Resume(caller) => runner.on_resume_answer(core, caller, result),
            Purpose::HoldToReplan => runner.on_held_to_replan(core, result.is_ok()),
            Purpose::ResumeReplanned => runner.finish_replanning(core),
            Purpose::Exit => self.exit = Some(Exit::Stopping),
        }
    }

    pub(super) fn on_event(&mut self, event: Event) {
        match event {
            Event::Faulted(fault) => self.stop(Stop::Fault(fault)),
            Event::LaterCause(cause) => super::faults::warn_of(&mut self.core, cause),
            Event::Process(event) => {
                let job = self.runner.state(&self.core);
                for action in self.processes.on_event(&mut self.core, job, event) {
                    self.act(action);
                }
            }
            event => {
                // The event may answer a sync point that the job thread has only just reached.
                if let Some(stop) = self.runner.poll_planning() {
                    self.stop(stop);
                }
                if let Some(stop) = self.runner.on_event(&mut self.core, event) {
                    self.stop(stop);
                }
            }
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Interlock(reason) => self.stop(Stop::Interlock(reason)),
            Action::Call(caller, call) => {
                if let Err(error) = self.on_call(caller, *call) {
                    self.core.outbox.reply(caller, Err(error));
                }
            }
        }
    }
}
