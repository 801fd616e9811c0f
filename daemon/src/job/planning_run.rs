//! The job thread. It feeds one planning run of a job: from one sync point to the next.
//!
//! The controller's rings are only lent to it. The control plane can take them back at any moment,
//! so a planning run that stalls or panics keeps nothing from the next one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use motiond_rt_core::path::Tag;
use motiond_rt_core::{Feed, JobFailure};

use super::display::Blocks;
use super::feeder::Output;
use super::{Block, Effect, Feeder, JobError, Suspended, has_reached};
use crate::background::Clock;

/// The rings hold seconds of motion, so a full one can be left alone this long.
const REST: Duration = Duration::from_millis(10);
/// Effects that may wait for the machine. At this many, it is made to catch up.
const MAX_EFFECTS: usize = 8192;

/// A simulated failure of the job thread.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SimulatedFailure {
    Stall,
    Panic,
}

#[derive(Default)]
struct Shared {
    feed: Mutex<Option<Feed>>,
    blocks: Mutex<Blocks>,
    heartbeat: AtomicU64,
    simulated: OnceLock<SimulatedFailure>,
    failure: OnceLock<JobFailure>,
}

impl Shared {
    /// It is held for one push at a time, and a push cannot panic.
    fn feed(&self) -> MutexGuard<'_, Option<Feed>> {
        self.feed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn blocks(&self) -> MutexGuard<'_, Blocks> {
        self.blocks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The control plane's hold on a planning run.
pub(crate) struct PlanningRun {
    shared: Arc<Shared>,
    effects: Receiver<(Tag, Effect)>,
    next_effect: Option<(Tag, Effect)>,
    ending: Receiver<Result<Box<Suspended>, JobError>>,
    /// In virtual time there is no thread, and [`PlanningRun::work`] does its work.
    worker: Option<Box<Worker>>,
}

impl PlanningRun {
    pub fn start(clock: Clock, feeder: Feeder, feed: Option<Feed>) -> Self {
        let shared = Arc::new(Shared {
            feed: Mutex::new(feed),
            ..Shared::default()
        });
        let (effect_sender, effects) = crossbeam_channel::unbounded();
        let (ending_sender, ending) = crossbeam_channel::bounded(1);
        let worker = Box::new(Worker {
            feeder,
            shared: shared.clone(),
            effects: effect_sender,
            ending: ending_sender,
            waiting: None,
            backlogged: false,
        });
        let worker = match clock {
            Clock::Virtual => Some(worker),
            Clock::Real => {
                let builder = thread::Builder::new().name("job".into());
                if builder.spawn(|| worker.run()).is_err() {
                    _ = shared.failure.set(JobFailure::Stalled);
                }
                None
            }
        };
        Self {
            shared,
            effects,
            next_effect: None,
            ending,
            worker,
        }
    }

    /// A planning run with no work, for a job that the servo cycle runs by itself.
    pub fn none() -> Self {
        Self {
            shared: Arc::default(),
            effects: crossbeam_channel::never(),
            next_effect: None,
            ending: crossbeam_channel::never(),
            worker: None,
        }
    }

    /// In virtual time, fills the rings, so that the planner is never late.
    pub fn work(&mut self) {
        self.worker
            .take_if(|worker| worker.fill_or_fail() == Flow::Over);
    }

    /// The next effect, if the machine has reached it at serial number `now`.
    pub fn effect_by(&mut self, now: u32) -> Option<(Tag, Effect)> {
        if self.next_effect.is_none() {
            self.next_effect = self.effects.try_recv().ok();
        }
        self.next_effect
            .take_if(|(tag, _)| has_reached(now, tag.serial))
    }

    /// The block that the machine has come to at serial number `now`, if that is a new one.
    pub fn block_by(&self, now: u32) -> Option<Block> {
        self.shared.blocks().reached(now)
    }

    /// How the planning run ended. It is here before the machine can reach the run's sync point.
    pub fn ending(&self) -> Option<Result<Box<Suspended>, JobError>> {
        self.ending.try_recv().ok()
    }

    /// It keeps changing while the planning run works or waits for room.
    pub fn heartbeat(&self) -> u64 {
        self.shared.heartbeat.load(Ordering::Relaxed)
    }

    pub fn failure(&self) -> Option<JobFailure> {
        self.shared.failure.get().copied()
    }

    /// Returns false if the planning run has done its work already.
    pub fn simulate_failure(&self, failure: SimulatedFailure) -> bool {
        Arc::strong_count(&self.shared) > 1 && self.shared.simulated.set(failure).is_ok()
    }

    /// Takes the rings back. Nothing is pushed after this.
    pub fn stop(&mut self) -> Option<Feed> {
        self.shared.feed().take()
    }
}

impl Drop for PlanningRun {
    fn drop(&mut self) {
        self.stop();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flow {
    Blocked,
    Over,
}

struct Worker {
    feeder: Feeder,
    shared: Arc<Shared>,
    effects: Sender<(Tag, Effect)>,
    ending: Sender<Result<Box<Suspended>, JobError>>,
    /// What there was no room for.
    waiting: Option<Output>,
    backlogged: bool,
}

impl Worker {
    fn run(mut self: Box<Self>) {
        while self.fill_or_fail() == Flow::Blocked {
            thread::sleep(REST);
        }
    }

    fn fill_or_fail(&mut self) -> Flow {
        catch_unwind(AssertUnwindSafe(|| self.fill())).unwrap_or_else(|_| {
            _ = self.shared.failure.set(JobFailure::Panicked);
            Flow::Over
        })
    }

    fn fill(&mut self) -> Flow {
        loop {
            if self.shared.feed().is_none() {
                return Flow::Over;
            }
            match self.shared.simulated.get() {
                Some(SimulatedFailure::Stall) => return Flow::Blocked,
                Some(SimulatedFailure::Panic) => panic!("a simulated failure of the job thread"),
                None => _ = self.shared.heartbeat.fetch_add(1, Ordering::Relaxed),
            }
            if !self.hand_on() {
                return Flow::Blocked;
            }
            if self.feeder.is_done() {
                return Flow::Over;
            }
            self.backlogged = self.backlogged && self.effects.len() > MAX_EFFECTS / 2;
            if self.backlogged && self.feeder.is_drained() {
                return Flow::Blocked;
            }
            match self.feeder.advance() {
                Ok(output) => self.waiting = output,
                Err(error) => {
                    _ = self.ending.try_send(Err(error));
                    return Flow::Over;
                }
            }
        }
    }

    /// Returns false if there is no room for the waiting output.
    fn hand_on(&mut self) -> bool {
        let mut feed = self.shared.feed();
        let Some(rings) = feed.as_mut() else {
            return false;
        };
        match &self.waiting {
            Some(Output::Step(_)) if rings.steps.is_full() => return false,
            Some(Output::Segment(_)) if rings.segments.is_full() => return false,
            _ => {}
        }
        match self.waiting.take() {
            Some(Output::Step(step)) => _ = rings.steps.push(step),
            Some(Output::Segment(segment)) => _ = rings.segments.push(segment),
            Some(Output::Block(block)) => self.shared.blocks().push(block),
            Some(Output::Suspended(suspended)) => _ = self.ending.try_send(Ok(suspended)),
            Some(Output::Effect(tag, effect)) => {
                drop(feed);
                self.send_effect(tag, effect);
            }
            None => {}
        }
        true
    }

    fn send_effect(&mut self, tag: Tag, effect: Effect) {
        _ = self.effects.send((tag, effect));
        if self.effects.len() >= MAX_EFFECTS {
            self.backlogged = true;
            self.feeder.catch_up();
        }
    }
}
