//! Tuning: measuring an axis, trying gains, and the circle test.
//!
//! ```text
//! procedure: creep ─> scale ─> sweep ─> response ─> margins ─> trials ⇄ fit ─> old gains ─> result
//! ```
//!
//! `run.rs` takes a procedure through its passes. They are worked out and judged in the background,
//! and the servo cycle only plays them.

mod circle;
mod fit;
mod gains;
mod margins;
mod moves;
mod procedure;
mod record;
mod resonance;
mod response;
mod result;
mod run;
mod scale;
mod subject;
mod trials;

use motiond_api::method::TuneSet;
use motiond_api::{AxisTuning, Call, Error, JobStatus, Status};
use motiond_config as config;
use motiond_rt_core::settings::{AxisSettings, HomingMethod};
use motiond_rt_core::tune::{Tuner, TunerLink};
use motiond_rt_core::{Command, Refusal, State};

use super::{Process, Setup};
use crate::control::reply::{Handled, LATER, invalid, now, wrong_state};
use crate::control::{Caller, Core, JobState, OrderId, Purpose, Stop};
use crate::settings;
use circle::Circle;
use procedure::AxisTest;
use run::{Procedure, Run};
use subject::Subject;

/// Mm by which test moves must clear a keep-out box.
const BOX_MARGIN: f64 = 0.01;

/// Gains on their way to the controller, and the reply for when it has taken them.
struct Change {
    order: OrderId,
    axis: usize,
    tuning: config::Tuning,
    caller: Caller,
    reply: motiond_api::Reply,
}

pub(super) struct Tuning {
    link: TunerLink,
    axes: Vec<AxisSettings>,
    /// What each axis runs on.
    in_force: Vec<config::Tuning>,
    run: Option<Run>,
    changes: Vec<Change>,
}

impl Process for Tuning {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let (tuner, link) = Tuner::new(setup.settings.period);
        setup.servo.tune = Some(tuner);
        Ok(Self {
            link,
            axes: setup.settings.axes.clone(),
            in_force: setup.machine.axes.values().map(|it| it.tuning).collect(),
            run: None,
            changes: Vec::new(),
        })
    }

    fn poll(&mut self, core: &mut Core, _: JobState) {
        let Some(run) = &mut self.run else { return };
        let caller = run.caller;
        let Some(outcome) = run.poll(core, &mut self.link) else {
            return;
        };
        self.run = None;
        match outcome {
            Ok(found) => match found.apply {
                Some((axis, tuning)) => self.change(core, caller, axis, tuning, found.reply),
                None => core.outbox.reply(caller, Ok(found.reply)),
            },
            Err(error) => core.outbox.reply(caller, Err(error)),
        }
    }

    fn on_answer(&mut self, core: &mut Core, id: OrderId, answer: Result<(), Refusal>) {
        let answer = answer.map_err(|refusal| core.refused(refusal));
        if let Some(place) = self.changes.iter().position(|it| it.order == id) {
            let change = self.changes.remove(place);
            if answer.is_ok() {
                self.in_force[change.axis] = change.tuning;
            }
            core.outbox
                .reply(change.caller, answer.map(|()| change.reply));
        } else if let Some(run) = self.run.as_mut().filter(|it| it.order == id) {
            run.on_start_answer(core, &mut self.link, answer);
        }
    }

    fn on_stop(&mut self, stop: Stop) {
        self.run.iter_mut().for_each(|it| it.on_stop(stop));
    }

    fn add_status(&self, _: &Core, _: JobState, status: &mut Status) {
        if let Some(run) = &self.run {
            status.job = Some(JobStatus {
                name: run.name.clone(),
                ..JobStatus::default()
            });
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
            Call::Tune(params) => self.start(core, job, caller, |it, core| {
                AxisTest::new(it.subject(core, &params.axis)?, params)
            }),
            Call::TuneCircle(params) => self.start(core, job, caller, |it, core| {
                let [first, second] = params.axes.clone().unwrap_or(["x", "y"].map(Into::into));
                Circle::new(
                    [it.subject(core, &first)?, it.subject(core, &second)?],
                    params,
                )
            }),
            Call::TuneGet(params) => (core.axis_number(&params.axis))
                .and_then(|axis| now(shown(core, axis, &self.in_force[axis]))),
            Call::TuneSet(params) => self.set(core, job, caller, params),
            _ => return None,
        })
    }
}

impl Tuning {
    fn subject(&self, core: &Core, name: &str) -> Result<Subject, Error> {
        let number = core.axis_number(name)?;
        Ok(Subject::new(
            core,
            number,
            self.axes[number],
            self.in_force[number],
        ))
    }

    fn require_free(&self, core: &Core, job: JobState) -> Result<(), Error> {
        job.require_none(core)?;
        match (&self.run, self.changes.is_empty()) {
            (Some(_), _) => Err(wrong_state(
                "an axis is being measured; wait for that, or abort it",
            )),
            (None, false) => Err(core.refused(Refusal::Busy)),
            (None, true) => Ok(()),
        }
    }

    /// An arm's tool must keep out of its boxes, as in a jog: once every joint's position is known.
    fn require_clear(&self, core: &Core, procedure: &impl Procedure) -> Result<(), Error> {
        let (status, numbers) = (core.status(), &core.rules.numbers);
        let is_known = |&axis: &usize| {
            status.axes[axis].homed || self.axes[axis].homing.method == HomingMethod::Absolute
        };
        if core.rules.keep_out.is_empty() || !numbers.iter().flatten().all(is_known) {
            return Ok(());
        }
        let poses = Vec::from_iter(procedure.outline().into_iter().map(|ways| {
            let mut pose = status.position;
            for (axis, way) in procedure.subjects().iter().zip(ways) {
                if let Some(slot) = numbers.iter().position(|&it| it == Some(axis.number)) {
                    pose[slot] += way;
                }
            }
            pose
        }));
        let mut sides = poses.windows(2);
        match sides.find_map(|it| core.box_entered(it[0], it[1], BOX_MARGIN)) {
            Some(number) => Err(invalid(format!(
                "the test moves would take the tool into `kinematics.keep_out[{number}]`; jog it \
                 further off, make them smaller, or send them the other way"
            ))),
            None => Ok(()),
        }
    }

    fn start<P: Procedure + 'static>(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        plan: impl FnOnce(&Self, &Core) -> Result<P, Error>,
    ) -> Handled {
        self.require_free(core, job)?;
        if let Some(fault) = core.fault() {
            return Err(core.refused(Refusal::Faulted(fault)));
        }
        let procedure = plan(self, core)?;
        self.require_clear(core, &procedure)?;
        match core.status() {
            it if it.state != State::Ready => Err(core.refused(Refusal::State(it.state))),
            it if it.feed_override == 0.0 => {
                Err(wrong_state("the feed override is 0; raise it first"))
            }
            _ => {
                self.run = Some(Run::start(core, caller, Box::new(procedure)));
                LATER
            }
        }
    }

    fn set(&mut self, core: &mut Core, job: JobState, caller: Caller, params: &TuneSet) -> Handled {
        let axis = core.axis_number(&params.axis)?;
        self.require_free(core, job)?;
        let in_file = &core.machine.axes[axis];
        let base = if params.reset {
            in_file.tuning
        } else {
            self.in_force[axis]
        };
        let tuning = gains::changed(base, &params.tuning, in_file.mode)?;
        if in_file.mode == config::Mode::Velocity && !params.tuning.is_empty() {
            gains::require_stable(&tuning, core.rules.period)?;
        }
        let reply = serde_json::json!(shown(core, axis, &tuning));
        self.change(core, caller, axis, tuning, reply);
        LATER
    }

    fn change(
        &mut self,
        core: &mut Core,
        caller: Caller,
        axis: usize,
        tuning: config::Tuning,
        reply: motiond_api::Reply,
    ) {
        let gains = settings::gains(&tuning, core.rules.period);
        let order = core.order(Command::Gains { axis, gains }, Purpose::Process);
        self.changes.push(Change {
            order,
            axis,
            tuning,
            caller,
            reply,
        });
    }
}

fn shown(core: &Core, axis: usize, tuning: &config::Tuning) -> AxisTuning {
    let (name, in_file) = (core.names.axes[axis].0.clone(), &core.machine.axes[axis]);
    let values = gains::values(tuning, in_file.mode, core.rules.period);
    AxisTuning {
        lines: gains::lines(&name, &values),
        axis: name,
        tuning: values,
        is_changed: *tuning != in_file.tuning,
    }
}
