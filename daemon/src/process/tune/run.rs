//! Takes a procedure through its passes, and ends it at any stop.
//!
//! ```text
//! Ordered ─> Analysing ⇄ Playing         any stop ─> Ending ─> the job's end: the reply
//!               └─ done or failed ─────────────────────┘
//! ```

use motiond_api::{Error, ErrorKind, Level, Reply};
use motiond_config::Tuning;
use motiond_rt_core::tune::{Cue, Pass, TunerLink};
use motiond_rt_core::{Cause, Command, JobEnd, Straying};

use super::subject::Subject;
use crate::background::Task;
use crate::control::reply::{internal, wrong_state};
use crate::control::{Caller, Core, OrderId, Purpose, Stop};

/// How often in a run a pass is played again, because frames were lost in it.
const MAX_REPEATS: u32 = 3;

/// A series of passes, each of which ends where it began.
pub(super) trait Procedure: Send {
    fn subjects(&self) -> &[Subject];

    /// What is about to move, and how far.
    fn announcement(&self) -> String;

    /// The corners of a line that takes in all its motion: how far each subject is from where it stands.
    fn outline(&self) -> Vec<[f64; 2]>;

    /// What follows the pass that was last played. An error of kind `BadInput` switches the drives off.
    fn next(&mut self, played: Option<&Pass>) -> Result<Next, Error>;

    /// The remedy for a following error in this pass, if it knows a better one than the usual.
    fn remedy(&self, _cut_short: &Pass, _: Straying) -> Option<String> {
        None
    }
}

pub(super) enum Next {
    Play(Pass),
    Done(Found),
}

pub(super) struct Found {
    pub reply: Reply,
    /// An axis, and the gains to leave it with.
    pub apply: Option<(usize, Tuning)>,
}

type Analysis = (Box<dyn Procedure>, Result<Next, Error>);

enum Stage {
    Ordered(Box<dyn Procedure>),
    Analysing(Task<Analysis>),
    Playing(Box<dyn Procedure>),
    /// A stop has cut this pass short.
    CutShort(Box<dyn Procedure>, Box<Pass>),
    Ending(Result<Found, Error>),
}

pub(super) struct Run {
    pub caller: Caller,
    /// The order that starts it.
    pub order: OrderId,
    /// What the status shows in place of a job's name.
    pub name: String,
    stage: Option<Stage>,
    repeats: u32,
    end: Option<JobEnd>,
    is_orphaned: bool,
}

impl Run {
    pub fn start(core: &mut Core, caller: Caller, procedure: Box<dyn Procedure>) -> Self {
        let axes = procedure.subjects().iter().map(|it| 1 << it.number).sum();
        Self {
            caller,
            order: core.order(Command::Tune { axes }, Purpose::Process),
            name: procedure.announcement(),
            stage: Some(Stage::Ordered(procedure)),
            repeats: 0,
            end: None,
            is_orphaned: false,
        }
    }

    pub fn on_start_answer(
        &mut self,
        core: &mut Core,
        link: &mut TunerLink,
        answer: Result<(), Error>,
    ) {
        let Some(Stage::Ordered(procedure)) = self.stage.take() else {
            return;
        };
        // What an earlier run has left.
        while link.passes.pop().is_ok() {}
        let is_unmoved = |it: &Subject| core.status().axes[it.number].commanded == it.position;
        self.end = answer.is_err().then_some(JobEnd::Aborted);
        self.stage = Some(match answer {
            Err(error) => Stage::Ending(Err(error)),
            Ok(()) if !procedure.subjects().iter().all(is_unmoved) => ending(
                core,
                link,
                Err(wrong_state("the axis moved meanwhile; start again")),
            ),
            Ok(()) => {
                core.outbox.tell(Level::Info, procedure.announcement());
                analyse(core, procedure, None)
            }
        });
    }

    pub fn on_stop(&mut self, stop: Stop) {
        match stop {
            Stop::JobEnded(end) if !matches!(self.stage, Some(Stage::Ordered(_))) => {
                self.end = Some(end)
            }
            Stop::ClientGone(client) => self.is_orphaned |= client == self.caller.client,
            _ => {}
        }
    }

    /// The outcome, once the controller has ended the job and the axes have their own gains back.
    pub fn poll(&mut self, core: &mut Core, link: &mut TunerLink) -> Option<Result<Found, Error>> {
        if std::mem::take(&mut self.is_orphaned) && self.end.is_none() {
            core.order(Command::Abort, Purpose::None);
        }
        let stage = self.stage.take()?;
        let stage = self.advance(core, link, stage);
        if let (Stage::CutShort(procedure, pass), Some(fault)) = (&stage, core.status().fault)
            && matches!(fault.cause, Cause::FollowingError { .. })
        {
            let remedy = procedure.remedy(pass, core.status().straying);
            core.remedy = remedy.map(|it| (fault.cause, it));
        }
        match (stage, self.end) {
            (stage, None) => {
                self.stage = Some(stage);
                None
            }
            (Stage::Ending(Err(error)), _) => Some(Err(error)),
            (Stage::Ending(found), Some(JobEnd::Done)) => Some(found),
            _ => {
                let cause = match core.fault() {
                    Some(fault) => core.fault_words(&fault),
                    None => "it was stopped, or an override is 0".into(),
                };
                let words =
                    format!("the measurement has ended early, and changed no gain: {cause}");
                Some(Err(Error::new(ErrorKind::Failed, words)))
            }
        }
    }

    fn advance(&mut self, core: &mut Core, link: &mut TunerLink, stage: Stage) -> Stage {
        match stage {
            Stage::Analysing(task) if self.end.is_none() => match task.poll() {
                None => Stage::Analysing(task),
                Some(Ok((procedure, Ok(Next::Play(pass))))) => {
                    play(link, procedure, Box::new(pass))
                }
                Some(Ok((_, Ok(Next::Done(found))))) => ending(core, link, Ok(found)),
                Some(Ok((_, Err(error)))) => ending(core, link, Err(error)),
                Some(Err(lost)) => ending(core, link, Err(internal(lost))),
            },
            Stage::Playing(procedure) => match link.passes.pop() {
                Err(_) => Stage::Playing(procedure),
                Ok(pass) if pass.tracks.iter().any(|it| pass.played < it.points.len()) => {
                    Stage::CutShort(procedure, pass)
                }
                Ok(pass) if !pass.has_gap => analyse(core, procedure, Some(pass)),
                Ok(mut pass) if self.repeats < MAX_REPEATS => {
                    (self.repeats, pass.played, pass.has_gap) = (self.repeats + 1, 0, false);
                    let text = "frames were lost or late in a test move, so it is made again";
                    core.outbox.tell(Level::Warning, text.into());
                    play(link, procedure, pass)
                }
                Ok(_) => {
                    let words = "too many frames are lost or late to measure; check the cables, and run `motiond doctor`";
                    ending(core, link, Err(Error::new(ErrorKind::Failed, words)))
                }
            },
            stage => stage,
        }
    }
}

fn analyse(core: &Core, mut procedure: Box<dyn Procedure>, played: Option<Box<Pass>>) -> Stage {
    Stage::Analysing(Task::start(core.clock, move |_| {
        let next = procedure.next(played.as_deref());
        (procedure, next)
    }))
}

/// The ring has room, since one cue is under way at a time. Without the cue the job ends by itself.
fn play(link: &mut TunerLink, procedure: Box<dyn Procedure>, pass: Box<Pass>) -> Stage {
    _ = link.cues.push(Cue::Play(pass));
    Stage::Playing(procedure)
}

fn ending(core: &mut Core, link: &mut TunerLink, outcome: Result<Found, Error>) -> Stage {
    match &outcome {
        // With a wrong sign or scale, its own gains may make it run off.
        Err(error) if error.is(ErrorKind::BadInput) => {
            _ = core.order(Command::Disable, Purpose::None)
        }
        _ => _ = link.cues.push(Cue::End),
    }
    Stage::Ending(outcome)
}
