//! Jogging an axis, or the tool of an arm or a five-axis machine.

use std::collections::BTreeMap;

use motiond_api::method::{JogStart, JogStartLimited, JogStep, JogStepLimited, JogStop};
use motiond_api::{Done, Error, ErrorKind, JOG_TIMEOUT, Level};
use motiond_rt_core::{Command, Jog, Refusal};

use super::jog_braking::Braking;
use crate::control::reply::{Handled, LATER, done, now, unknown};
use crate::control::{Caller, ClientId, Core, JobState, Jogged, Purpose};

/// Mm or degrees a second at which the tool takes a step by default.
const STEP_SPEED: f64 = 20.0;
/// The share of an axis's top speed that a step takes by default.
const STEP_SHARE: f64 = 0.1;

/// The jogs that last only while their client keeps them going, by axis.
#[derive(Default)]
pub(super) struct Jogs {
    continuous: BTreeMap<Jogged, Continuous>,
    steps: BTreeMap<Jogged, Steps>,
}

#[derive(Clone, Copy)]
struct Continuous {
    client: ClientId,
    velocity: f64,
    braking: Option<Braking>,
    /// The cycle in which the controller brakes. After it `jog.keep` would start it anew, which it
    /// must never do.
    until: u64,
}

/// Limited steps, for as long as their axis moves. The controller would run them to their end.
struct Steps {
    client: ClientId,
    braking: Braking,
    until: u64,
    /// Before that, the status may not show the last one yet.
    is_answered: bool,
}

impl Jogs {
    /// No `jog.keep` prolongs a continuous jog after this.
    pub fn forget(&mut self) {
        self.continuous.clear();
    }

    pub fn step(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        step: JogStep,
    ) -> Handled {
        let axis = jogged(core, &step.axis)?;
        let jog = Jog::Step {
            distance: step.distance,
            speed: step.speed.unwrap_or(step_speed(core, axis)),
        };
        job.require_not_starting()?;
        core.try_order(jog_command(core, axis, jog)?, Purpose::Jog(caller, axis))?;
        self.continuous.remove(&axis);
        LATER
    }

    pub fn step_limited(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        step: JogStepLimited,
    ) -> Handled {
        let (axis, distance, speed) = (jogged(core, &step.axis)?, step.distance, step.speed);
        let mut braking = Braking::within(step.stop_time, core, axis)?;
        if let (Jogged::Tool(_), Some(earlier)) = (axis, self.steps.get(&axis)) {
            braking.top = earlier.braking.top;
        }
        let until = first_deadline(core, step.until)?;
        job.require_not_starting()?;
        let command = jog_command(core, axis, Jog::Step { distance, speed })?;
        let command = braking.limit(command, core);
        if braking.top == 0.0 {
            return Err(core.refused(Refusal::Busy));
        }
        core.try_order(command, Purpose::Jog(caller, axis))?;
        self.continuous.remove(&axis);
        let steps = Steps {
            client: caller.client,
            braking,
            until,
            is_answered: false,
        };
        self.steps.insert(axis, steps);
        LATER
    }

    pub fn start(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        start: JogStart,
    ) -> Handled {
        let axis = jogged(core, &start.axis)?;
        let jog = Continuous {
            client: caller.client,
            velocity: start.velocity,
            braking: None,
            until: deadline(core, None),
        };
        job.require_not_starting()?;
        self.keep_jogging(core, axis, jog, Purpose::Jog(caller, axis))?;
        LATER
    }

    pub fn start_limited(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        start: JogStartLimited,
    ) -> Handled {
        let axis = jogged(core, &start.axis)?;
        let jog = Continuous {
            client: caller.client,
            velocity: start.velocity,
            braking: Some(Braking::within(start.stop_time, core, axis)?),
            until: first_deadline(core, start.until)?,
        };
        job.require_not_starting()?;
        self.keep_jogging(core, axis, jog, Purpose::Jog(caller, axis))?;
        LATER
    }

    pub fn keep(&mut self, core: &mut Core, client: ClientId, until: Option<u64>) -> Handled {
        let (cycle, until) = (core.heartbeat(), deadline(core, until));
        for steps in self.steps.values_mut().filter(|it| it.client == client) {
            steps.until = steps.until.max(until);
        }
        self.continuous.retain(|_, jog| cycle < jog.until);
        for (axis, mut jog) in self.continuous_of(client) {
            jog.until = jog.until.max(until);
            self.keep_jogging(core, axis, jog, Purpose::None)?;
        }
        now(Done {})
    }

    /// Cuts short the steps whose time is up.
    pub fn poll(&mut self, core: &mut Core) {
        self.steps.retain(|&axis, steps| {
            let is_moving = match axis {
                Jogged::Axis(axis) => core.status().axes[axis].moving,
                Jogged::Tool(slot) => core.status().tool_jog == Some(slot),
            };
            let is_under_way = is_moving || !steps.is_answered;
            let is_cut_short = is_under_way && core.heartbeat() >= steps.until;
            if is_cut_short {
                core.order(stop_command(axis), Purpose::None);
                let text = "a jog's step was stopped, for its screen no longer answered; check the position";
                core.outbox.tell(Level::Warning, text.into());
            }
            is_under_way && !is_cut_short
        });
    }

    pub fn stop(&mut self, core: &mut Core, JogStop { axis }: JogStop) -> Handled {
        let axes = match axis {
            Some(name) => vec![jogged(core, &name)?],
            None => (0..core.machine.axes.len()).map(Jogged::Axis).collect(),
        };
        // Stopping any joint stops the tool.
        self.continuous
            .retain(|it, _| matches!(it, Jogged::Axis(_)));
        for axis in axes {
            core.try_order(stop_command(axis), Purpose::None)?;
            self.continuous.remove(&axis);
            self.steps.remove(&axis);
        }
        now(Done {})
    }

    pub fn stop_those_of(&mut self, core: &mut Core, client: ClientId) {
        let continuous = self.continuous.extract_if(.., |_, it| it.client == client);
        let steps = self.steps.extract_if(.., |_, it| it.client == client);
        for axis in continuous.map(|it| it.0).chain(steps.map(|it| it.0)) {
            core.order(stop_command(axis), Purpose::None);
        }
    }

    pub fn on_answer(
        &mut self,
        core: &mut Core,
        caller: Caller,
        axis: Jogged,
        result: Result<(), Error>,
    ) {
        if result.is_err() {
            self.continuous.remove(&axis);
        }
        // A refused step leaves the earlier ones under way.
        if let Some(steps) = self.steps.get_mut(&axis) {
            steps.is_answered |= steps.client == caller.client;
        }
        core.outbox.reply(caller, result.map(|()| done()));
    }

    fn continuous_of(&self, client: ClientId) -> Vec<(Jogged, Continuous)> {
        let own = (self.continuous.iter()).filter(|(_, jog)| jog.client == client);
        own.map(|(&axis, &jog)| (axis, jog)).collect()
    }

    fn keep_jogging(
        &mut self,
        core: &mut Core,
        axis: Jogged,
        mut own: Continuous,
        purpose: Purpose,
    ) -> Result<(), Error> {
        let jog = Jog::Continuous {
            velocity: own.velocity,
            keep_alive: (own.until - core.heartbeat()) as f64 * core.rules.period,
        };
        let mut command = jog_command(core, axis, jog)?;
        if let Some(braking) = &mut own.braking {
            command = braking.limit(command, core);
        }
        core.try_order(command, purpose)?;
        self.continuous.insert(axis, own);
        Ok(())
    }
}

/// The cycle that a client asks for, or else the furthest that it may.
fn deadline(core: &Core, until: Option<u64>) -> u64 {
    let furthest = core.after(JOG_TIMEOUT.as_secs_f64());
    until.map_or(furthest, |it| it.min(furthest))
}

fn first_deadline(core: &Core, until: Option<u64>) -> Result<u64, Error> {
    let late = "the jog was held up on its way, so it was not carried out";
    (Some(deadline(core, until)).filter(|&it| core.heartbeat() < it))
        .ok_or_else(|| Error::new(ErrorKind::Failed, late))
}

/// An axis's name comes before a coordinate's, which `tool.x` always means.
fn jogged(core: &Core, name: &str) -> Result<Jogged, Error> {
    let not_an_axis = match core.axis_number(name) {
        Ok(axis) => return Ok(Jogged::Axis(axis)),
        Err(error) => error,
    };
    if core.machine.kinematics.is_none() {
        return Err(not_an_axis);
    }
    let lower = name.to_ascii_lowercase();
    let (coordinate, jogs) = (
        lower.strip_prefix("tool.").unwrap_or(&lower),
        core.tool_jogs(),
    );
    if let Some(&(_, slot)) = jogs.iter().find(|it| it.0 == coordinate) {
        return Ok(Jogged::Tool(slot));
    }
    let slot = core.rules.axes().find(|&(_, known)| known == coordinate);
    let axis = slot.and_then(|(slot, _)| core.rules.numbers[slot]);
    axis.map(Jogged::Axis).ok_or_else(|| {
        let jogs = Vec::from_iter(jogs.iter().map(|(name, _)| format!("tool.{name}")));
        let names = core.machine.axes.keys().chain(&jogs);
        unknown("axis", name, names.map(String::as_str))
    })
}

fn step_speed(core: &Core, jogged: Jogged) -> f64 {
    match jogged {
        Jogged::Axis(axis) => STEP_SHARE * core.machine.axes[axis].max_velocity,
        Jogged::Tool(_) => STEP_SPEED,
    }
}

fn jog_command(core: &Core, jogged: Jogged, jog: Jog) -> Result<Command, Error> {
    Ok(match jogged {
        Jogged::Axis(axis) => Command::Jog { axis, jog },
        Jogged::Tool(slot) => Command::JogTool {
            slot,
            jog,
            stretch: core.jog_range(slot, jog)?,
            wheel: None,
        },
    })
}

fn stop_command(jogged: Jogged) -> Command {
    let jog = Jog::Stop;
    match jogged {
        Jogged::Axis(axis) => Command::Jog { axis, jog },
        Jogged::Tool(slot) => Command::JogTool {
            slot,
            jog,
            stretch: None,
            wheel: None,
        },
    }
}
