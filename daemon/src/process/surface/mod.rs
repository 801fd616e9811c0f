//! Surface following: its methods and status, and the saving of what it learns.

mod files;
mod heights;
mod job;
mod keep_out;
mod layout;
mod mesh;
mod passes;
mod relief;
mod run;
mod seed;
mod store;
mod trace;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use motiond_api::{
    Call, Error, ErrorKind, HammerStatus, JobSummary, Level, SavedSurface, Status, SurfaceNames,
    SurfaceState, SurfaceStatus,
};
use motiond_config::surface::HAMMER_OUTPUTS;
use motiond_config::{self as config, Key, Machine, Problem};
use motiond_rt_core::surface::{Command, Phase, Remote, Surface};
use motiond_rt_core::{self as rt, JobEnd, ProcessCommand, ProcessJob};

use super::{Attachment, Process, Setup};
use crate::background::Task;
use crate::control::reply::{Handled, LATER, internal, invalid, now, wrong_state};
use crate::control::{Caller, Core, JobKind, JobState, Stop};
use crate::job::{Rules, surface_settings};
use crate::picture::{Quantity, Section};
use crate::store::Store;
use crate::trace::Layout;
use files::Record;
use job::Job;
use run::{Run, Stage};
use store::saved_names;

/// X and Y.
type Place = [f64; 2];

/// What a surface is saved as when its job names none.
const LAST: &str = "last";
/// A job that was cut short must not replace a whole surface, which may be its own seed.
const UNFINISHED: &str = "unfinished";

#[derive(Default)]
pub(super) struct SurfaceFollowing {
    /// `None` if the machine follows no surfaces.
    remote: Option<Remote>,
    /// The raster job that was started last, until another kind of job runs.
    run: Option<Run>,
    record: Arc<Record>,
    /// While the record grows: the number of the last run that had ended when it began, or 0.
    growing_since: Option<u64>,
    /// Of the job that ended last.
    was_cut_short: bool,
    saved: Option<SavedSurface>,
    /// The writes to make, one at a time. The first is under way.
    writes: VecDeque<Write>,
}

struct Write {
    name: String,
    record: Arc<Record>,
    caller: Option<Caller>,
    task: Option<Task<Result<SavedSurface, Error>>>,
}

impl Process for SurfaceFollowing {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let settings = surface_settings(setup.machine, setup.settings);
        let (servo, remote) = settings.as_ref().map(Surface::new).unzip();
        setup.servo.surface = servo;
        if setup.machine.surface_following.is_some() {
            setup.own_outputs("surface following", &[], &HAMMER_OUTPUTS);
        }
        Ok(Self {
            remote,
            ..Self::default()
        })
    }

    fn is_settled(&self) -> bool {
        self.growing_since.is_none() && self.writes.is_empty()
    }

    fn poll(&mut self, core: &mut Core, job: JobState) {
        let Some(remote) = &mut self.remote else {
            return;
        };
        let ended = job.last_ended;
        if matches!(job.running, Some(JobKind::Program | JobKind::Mdi)) {
            self.run = None;
        }
        while remote.spent.pop().is_ok() {}
        while let Ok(sample) = remote.samples.pop() {
            if self.growing_since.is_none() {
                let area = self.run.as_ref().map(|run| run.job.area.clone());
                self.record = Arc::new(Record::new(area));
                (self.growing_since, self.saved) = (Some(ended), None);
            }
            let placement = self
                .run
                .as_ref()
                .map(|run| run.placement)
                .unwrap_or_default();
            Arc::make_mut(&mut self.record).add(placement.carry_back(sample));
        }
        if let Some(run) = self.run.as_mut().filter(|_| job.runs(ProcessJob::Surface))
            && run.poll(core, remote, &self.record)
        {
            self.growing_since = None;
        }
        if self
            .growing_since
            .take_if(|since| *since != ended)
            .is_some()
        {
            self.close_record(core);
        }
        self.poll_writes(core);
    }

    fn on_stop(&mut self, stop: Stop) {
        if let Stop::JobEnded(end) = stop {
            self.was_cut_short = end != JobEnd::Done;
            self.run
                .iter_mut()
                .for_each(|run| run.stage = Stage::Treating);
        }
    }

    fn on_call(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        call: &Call,
    ) -> Option<Handled> {
        Some(match call {
            Call::SurfaceTare(_) => self.tare(core, caller),
            Call::SurfaceSave(params) => self.save_as(core, job, caller, &params.name),
            Call::SurfaceList(_) => self.list(core),
            Call::SurfacePoints(_) if self.remote.is_some() => now(self.record.picked()),
            Call::SurfacePoints(_) => Err(absent()),
            _ => return None,
        })
    }

    fn add_status(&self, core: &Core, job: JobState, status: &mut Status) {
        status.processes.surface_following = self.status(core);
        if let Some(shown) = status
            .job
            .as_mut()
            .filter(|_| job.runs(ProcessJob::Surface))
        {
            let done = core.status().processes.surface.pass.saturating_sub(1) as usize;
            let progress = (self.run.as_ref()).and_then(|run| run.job.layout.progress.get(done));
            shown.progress = progress.copied().unwrap_or(0.0);
        }
    }

    fn check_job(
        job: &config::ProcessJob,
        machine: &Machine,
        state_dir: Option<&Path>,
        summary: &mut JobSummary,
    ) -> Option<Result<Attachment, Problem>> {
        let config::ProcessJob::Surface(job) = job else {
            return None;
        };
        Some(Job::check(job, machine, state_dir, summary).map(|job| Box::new(job) as _))
    }

    fn place_job(
        job: &Attachment,
        machine: &Machine,
        rules: &Rules,
        state: &motiond_gcode::State,
        summary: &mut JobSummary,
    ) -> Result<(), Problem> {
        let Some(job) = job.downcast_ref::<Job>() else {
            return Ok(());
        };
        let placement = job.placement(machine, rules, state)?;
        // The arm may yet be brought to another height before the start.
        if let Err(problem) = job.check_arm(placement, &state.position) {
            summary.warnings.push(problem.to_string());
        }
        job.summarise(machine, placement, &state.position, summary);
        Ok(())
    }

    fn start_job(
        &mut self,
        core: &mut Core,
        job: &Attachment,
    ) -> Option<Result<ProcessJob, Error>> {
        let job = job.downcast_ref::<Job>()?.clone();
        Some(self.start(job, core).map(|()| ProcessJob::Surface))
    }

    fn add_columns(machine: &Machine, layout: &mut Layout) {
        trace::add_columns(machine, layout);
    }

    fn picture(machine: &Machine) -> Option<Section> {
        trace::picture(machine)
    }

    fn move_to_tip(machine: &Machine, point: &mut [Quantity; 3]) {
        trace::move_to_tip(machine, point);
    }
}

impl SurfaceFollowing {
    fn start(&mut self, job: Job, core: &mut Core) -> Result<(), Error> {
        let remote = self.remote.as_mut().ok_or_else(absent)?;
        self.run = Some(Run::start(job, core, remote)?);
        Ok(())
    }

    fn tare(&mut self, core: &mut Core, caller: Caller) -> Handled {
        self.remote.as_ref().ok_or_else(absent)?;
        let tare = ProcessCommand::Surface(Command::Tare);
        core.order_for(caller, rt::Command::Process(tare))
    }

    fn save_as(&mut self, core: &Core, job: JobState, caller: Caller, name: &str) -> Handled {
        self.store(core)?;
        let usable = Key::new("name").name(name);
        usable.map_err(|problem| invalid(problem.to_string()))?;
        job.require_none(core)?;
        if self.record.points() == 0 {
            return Err(wrong_state("no surface has been recorded; run a job first"));
        }
        if !self.writes.is_empty() {
            return Err(wrong_state("a surface is being saved; wait for it first"));
        }
        self.queue_write(name, Some(caller));
        LATER
    }

    fn list(&self, core: &Core) -> Handled {
        let names = saved_names(self.store(core)?).map_err(internal)?;
        now(SurfaceNames { names })
    }

    fn store<'a>(&self, core: &'a Core) -> Result<&'a Store, Error> {
        self.remote.as_ref().ok_or_else(absent)?;
        let message = "there is no state directory to keep surfaces in; give --state-dir";
        (core.store.as_deref()).ok_or(Error::new(ErrorKind::Unsupported, message))
    }

    fn close_record(&mut self, core: &mut Core) {
        let lost = core.status().processes.surface.lost_samples;
        if lost > 0 {
            let text =
                format!("the surface lacks {lost} points, for the PC was too busy to take them");
            core.outbox.tell(Level::Warning, text);
        }
        if core.store.is_none() {
            let text = "the surface is not saved; give --state-dir to keep it";
            return core.outbox.tell(Level::Info, text.into());
        }
        let name = match self.was_cut_short {
            false => (self.run.as_ref()).and_then(|run| run.job.area.job.save.clone()),
            true => Some(UNFINISHED.into()),
        };
        self.queue_write(name.as_deref().unwrap_or(LAST), None);
    }

    fn queue_write(&mut self, name: &str, caller: Option<Caller>) {
        self.writes.push_back(Write {
            name: name.into(),
            record: self.record.clone(),
            caller,
            task: None,
        });
    }

    fn poll_writes(&mut self, core: &mut Core) {
        let (Some(write), Some(store)) = (self.writes.front_mut(), &core.store) else {
            return;
        };
        let task = write.task.get_or_insert_with(|| {
            let (store, name, record) = (store.clone(), write.name.clone(), write.record.clone());
            Task::start(core.clock, move |_| {
                let paths = record.save(&store, &name).map_err(|error| {
                    internal(format!(
                        "{error}; the surface is kept, and `surface.save` tries again"
                    ))
                })?;
                let [csv, stl] =
                    paths.map(|path| motiond_text::printable(&path.to_string_lossy()).to_string());
                Ok(SavedSurface { name, csv, stl })
            })
        });
        let Some(result) = task.poll() else { return };
        let result = result.map_err(internal).flatten();
        if let (Ok(saved), true) = (&result, Arc::ptr_eq(&write.record, &self.record)) {
            self.saved = Some(saved.clone());
        }
        match (write.caller, result) {
            (Some(caller), result) => core
                .outbox
                .reply(caller, result.map(|it| serde_json::json!(it))),
            (None, Err(error)) => core.outbox.tell(Level::Error, error.to_string()),
            (None, Ok(_)) => {}
        }
        self.writes.pop_front();
    }

    fn status(&self, core: &Core) -> Option<SurfaceStatus> {
        core.machine.surface_following.as_ref()?;
        let status = &core.status().processes.surface;
        Some(SurfaceStatus {
            state: match status.phase {
                Phase::Clear => SurfaceState::Clear,
                Phase::Taring => SurfaceState::Taring,
                Phase::Approaching => SurfaceState::Approaching,
                Phase::Settling => SurfaceState::Settling,
                Phase::Following => SurfaceState::Following,
                Phase::Lifting => SurfaceState::Lifting,
            },
            treating: status.treating,
            force: status.force,
            normal: status.normal,
            friction: status.friction,
            stiffness: Some(status.stiffness).filter(|&it| it > 0.0),
            surface_stiffness: Some(status.surface_stiffness).filter(|&it| it > 0.0),
            pass: status.pass,
            hammer: (status.drive > 0.0).then_some(HammerStatus {
                drive: status.drive,
                impact: status.impact,
                standoff: status.standoff,
            }),
            points: self.record.points(),
            saved: self.saved.clone(),
        })
    }
}

fn absent() -> Error {
    let message = "the machine follows no surfaces; add [surface_following] to its file";
    Error::new(ErrorKind::Unsupported, message)
}
