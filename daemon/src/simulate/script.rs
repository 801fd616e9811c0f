//! Plays the operator: makes the events' calls on time, and lets pauses go on.

use std::collections::VecDeque;

use motiond_api::{Access, ErrorKind, Reply, method};
use motiond_rt_core::{Activity, Pause};
use serde::Serialize;

use super::Simulation;
use super::events::{Event, Origin};
use crate::error::tell;
use crate::session::{Answer, Outcome, Ticket};

/// The result of an event that has one, such as `status`.
#[derive(Serialize)]
pub(super) struct Returned {
    pub t: f64,
    pub method: &'static str,
    pub result: Reply,
}

struct Made {
    t: f64,
    method: &'static str,
    origin: Origin,
    holds_up_commands: bool,
}

pub(super) struct Script {
    future: VecDeque<Event>,
    /// How many of `future`, from its end, mean nothing without a job.
    job_only_tail: usize,
    /// Commands whose time has come, in order.
    due: VecDeque<Event>,
    unanswered: Vec<(Ticket, Made)>,
    resuming: Option<Ticket>,
    pub results: Vec<Returned>,
    /// The first call that was wrong in itself, and not only for the machine's state.
    pub refusal: Option<String>,
}

impl Script {
    /// Makes the calls that precede the job, and keeps the rest.
    pub fn new(events: Vec<Event>, simulation: &mut Simulation) -> Self {
        let (early, future): (Vec<_>, Vec<_>) =
            events.into_iter().partition(Event::precedes_the_job);
        let mut script = Self {
            job_only_tail: future
                .iter()
                .rev()
                .take_while(|event| event.needs_a_job())
                .count(),
            future: future.into(),
            due: VecDeque::new(),
            unanswered: Vec::new(),
            resuming: None,
            results: Vec::new(),
            refusal: None,
        };
        for event in early {
            let (call, made) = split(event);
            script.note(made, simulation.call(call));
        }
        script
    }

    /// Does what is due by `t`. Returns whether it made a call.
    pub fn play(&mut self, t: f64, simulation: &mut Simulation) -> bool {
        self.collect_replies(simulation);
        self.pass_pause(simulation);
        let mut has_called = false;
        loop {
            let is_free = !self
                .unanswered
                .iter()
                .any(|(_, made)| made.holds_up_commands);
            if let Some(event) = self.due.pop_front_if(|_| is_free) {
                self.make(event, simulation);
            } else if let Some(event) = self.future.pop_front_if(|event| event.t <= t) {
                match event.waits_its_turn() {
                    true => self.due.push_back(event),
                    false => {
                        self.cancel_overtaken(&event);
                        self.make(event, simulation);
                    }
                }
            } else {
                return has_called;
            }
            has_called = true;
        }
    }

    /// Whether an event is still to come that could change anything.
    pub fn has_more(&self, job_is_on: bool) -> bool {
        self.future.len() > if job_is_on { 0 } else { self.job_only_tail }
    }

    pub fn awaits_reply(&self) -> bool {
        !self.unanswered.is_empty()
    }

    /// As on one connection, a command that a stop has overtaken is not made.
    fn cancel_overtaken(&mut self, event: &Event) {
        if event.call.access() == Access::Stop {
            for Event { call, origin, .. } in self.due.drain(..) {
                let cause = format!(
                    "{} was not begun: {} came first",
                    call.name(),
                    event.call.name()
                );
                tell(format_args!("warning: {}", origin.blame(cause)));
            }
        }
    }

    fn make(&mut self, event: Event, simulation: &mut Simulation) {
        let (call, made) = split(event);
        match simulation.submit(call) {
            Answer::Now(outcome) => self.note(made, outcome),
            Answer::Later(ticket) => self.unanswered.push((ticket, made)),
        }
    }

    fn collect_replies(&mut self, simulation: &mut Simulation) {
        for (ticket, made) in std::mem::take(&mut self.unanswered) {
            match simulation.take_reply(ticket) {
                Some(outcome) => self.note(made, outcome),
                None => self.unanswered.push((ticket, made)),
            }
        }
    }

    fn note(&mut self, made: Made, outcome: Outcome) {
        let Made { t, method, .. } = made;
        match outcome {
            Ok(result) if result == serde_json::json!({}) => {}
            Ok(result) => self.results.push(Returned { t, method, result }),
            Err(error) if error.is(ErrorKind::WrongState) || error.is(ErrorKind::Failed) => {
                tell(format_args!("warning: {}", made.origin.blame(error)));
            }
            Err(error) => _ = self.refusal.get_or_insert(made.origin.blame(error)),
        }
    }

    /// Tool changes and program stops go on by themselves. A single block waits for its event.
    fn pass_pause(&mut self, simulation: &mut Simulation) {
        self.resuming
            .take_if(|ticket| simulation.take_reply(*ticket).is_some());
        if self.resuming.is_none()
            && matches!(simulation.controller().activity, Activity::Paused(pause) if pause != Pause::Block)
            && let Answer::Later(ticket) = simulation.submit(method::JobResume {})
        {
            self.resuming = Some(ticket);
        }
    }
}

/// Where a PLC forbids homing or the start until its inputs are right, those that are set at 0 s
/// stand from power-on. The events are made again in their turn, which reports a wrong one.
pub(super) fn set_first_inputs(events: &[Event], simulation: &mut Simulation) {
    /// Cycles for an input to reach the PLC.
    const DELAY: usize = 3;
    let inhibits = simulation.controller().processes.plc.inhibits;
    if !(inhibits.start || inhibits.hold || inhibits.abort || inhibits.feed) {
        return;
    }
    for event in events.iter().filter(|event| event.t <= 0.0) {
        if matches!(&event.call, motiond_api::Call::SimInput(it) if !it.name.eq_ignore_ascii_case("estop_ok"))
        {
            _ = simulation.submit(event.call.clone());
            (0..DELAY).for_each(|_| simulation.step());
        }
    }
}

fn split(event: Event) -> (motiond_api::Call, Made) {
    let made = Made {
        t: event.t,
        method: event.call.name(),
        holds_up_commands: event.waits_its_turn(),
        origin: event.origin,
    };
    (event.call, made)
}
