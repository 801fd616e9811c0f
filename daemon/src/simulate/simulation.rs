//! The whole daemon on a simulated machine, in virtual time.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use motiond_api::{Call, Notification, method};
use motiond_config::cabinet::Power;
use motiond_config::{Installation, Machine};
use motiond_ethercat::pcap::Tap;
use motiond_rt_core::State;
use motiond_sim::{DriveId, World};

use crate::Failure;
use crate::background::Clock;
use crate::job::Program;
use crate::servo::Cycle;
use crate::session::{Answer, ClientId, Outcome, Output, Session, Ticket};

const CLIENT: ClientId = ClientId(0);

/// The servo cycle and the session, stepped in turn. A run repeats bit for bit.
pub struct Simulation {
    cycle: Box<Cycle>,
    session: Box<Session>,
    /// The spindles on terminals.
    inverters: Vec<DriveId>,
    /// The drive of spindle `$1`.
    first_further: usize,
    /// The axis that moves a saw's blade.
    cross_axis: Option<String>,
    replies: HashMap<Ticket, Outcome>,
    notifications: VecDeque<Notification>,
}

impl Simulation {
    /// A machine whose bus is up and whose drives are off. It is simulated even if its file names
    /// an interface. Without a state directory it stores nothing.
    pub fn new(machine: Machine, state_dir: Option<&Path>) -> Result<Self, Failure> {
        Self::of(
            Installation::of(machine).map_err(|it| it.to_string())?,
            state_dir,
        )
    }

    /// As [`new`](Self::new), for a machine with its cabinet.
    pub fn of(machine: Installation, state_dir: Option<&Path>) -> Result<Self, Failure> {
        Self::with_tap(machine, state_dir, None)
    }

    pub(super) fn with_tap(
        mut machine: Installation,
        state_dir: Option<&Path>,
        tap: Option<Tap>,
    ) -> Result<Self, Failure> {
        machine.bus.interface = None;
        let motors = machine.cabinet.motors.iter().enumerate();
        let inverters = motors.filter(|(_, it)| matches!(it.power, Power::Inverter(_)));
        let inverters = inverters.map(|(number, _)| DriveId(number)).collect();
        let first_further = machine.cabinet.motors.len() - machine.spindles.len();
        let cross = (machine.flying_saw.as_ref()).and_then(|saw| saw.cross.as_ref());
        let cross_axis = cross.map(|it| it.axis.clone());
        let (session, parts) = Session::open(machine, Clock::Virtual, state_dir, tap)?;
        let mut simulation = Self {
            cycle: Box::new(Cycle::new(parts)),
            session: Box::new(session),
            inverters,
            first_further,
            cross_axis,
            replies: HashMap::new(),
            notifications: VecDeque::new(),
        };
        while !simulation.session.bus_is_up()? {
            simulation.step();
        }
        Ok(simulation)
    }

    /// Enables the drives and homes the axes, unless a PLC does that itself.
    pub fn make_ready(&mut self) -> Result<(), motiond_api::Error> {
        // A simulated machine starts anew, wherever the last one stopped.
        if self.session.keeps_tool_in() {
            self.call(method::ToolsRelease {})?;
        }
        self.call(method::Enable {})?;
        self.find_blade()?;
        let homed = self.call(method::Home { axes: None });
        while self.controller().state == State::Homing {
            self.step();
        }
        let status = self.session.status();
        match status.fault.is_none() && status.axes.values().all(|it| it.homed) {
            true if status.processes.plc.is_some() => Ok(()),
            _ => homed.map(drop),
        }
    }

    /// A saw's blade that is stored as left in the material is known to be out once its axis has homed.
    fn find_blade(&mut self) -> Result<(), motiond_api::Error> {
        let status = self.session.status();
        let is_in = (status.processes.flying_saw).is_some_and(|saw| saw.blade_in);
        let is_lost = |name: &String| is_in && status.axes.get(name).is_some_and(|it| !it.homed);
        if let Some(axis) = self.cross_axis.clone().filter(is_lost) {
            let axes = Some(vec![axis]);
            self.call(method::Home { axes })?;
        }
        Ok(())
    }

    /// Runs one servo cycle, and then all that the control plane has to do.
    pub fn step(&mut self) {
        self.step_servo();
        self.step_control_plane();
    }

    /// Runs what the servo thread would: one cycle, with its frame exchange unless it is missed.
    pub fn step_servo(&mut self) {
        self.cycle.run(0);
    }

    /// Runs what the other threads would.
    pub fn step_control_plane(&mut self) {
        while let Some(output) = self.session.poll() {
            match output {
                Output::Reply {
                    ticket, outcome, ..
                } => _ = self.replies.insert(ticket, outcome),
                Output::Notification(notification) => self.notifications.push_back(notification),
            }
        }
    }

    /// Makes a call and does not wait.
    pub fn submit(&mut self, call: impl Into<Call>) -> Answer {
        self.session.submit(CLIENT, call.into())
    }

    /// The reply to a call that was answered [`Answer::Later`], once it has come.
    pub fn take_reply(&mut self, ticket: Ticket) -> Option<Outcome> {
        self.replies.remove(&ticket)
    }

    /// Makes a call, and steps until it is answered.
    pub fn call(&mut self, call: impl Into<Call>) -> Outcome {
        let answer = self.submit(call);
        self.wait_for(answer)
    }

    pub(super) fn load(&mut self, program: Program) -> Outcome {
        let answer = self.session.load(CLIENT, program);
        self.wait_for(answer)
    }

    fn wait_for(&mut self, answer: Answer) -> Outcome {
        let ticket = match answer {
            Answer::Now(outcome) => return outcome,
            Answer::Later(ticket) => ticket,
        };
        loop {
            self.step();
            if let Some(outcome) = self.take_reply(ticket) {
                return outcome;
            }
        }
    }

    /// The oldest notification that has not been taken.
    pub fn take_notification(&mut self) -> Option<Notification> {
        self.notifications.pop_front()
    }

    /// The control plane.
    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// The controller's status after the last cycle.
    pub fn controller(&self) -> &motiond_rt_core::Status {
        self.cycle.status()
    }

    /// The simulated machine itself, which the controller knows only through the bus.
    pub fn world(&self) -> Option<&World> {
        self.cycle.world()
    }

    /// Whether a spindle on terminals has been told to stand, and still turns.
    pub(super) fn has_inverter_running_down(&self) -> bool {
        let (status, first) = (self.controller(), self.first_further);
        self.inverters.iter().any(|&drive| {
            let further = drive
                .0
                .checked_sub(first)
                .and_then(|it| status.further_spindles.get(it));
            let spindle = further.unwrap_or(&status.spindle);
            let is_driven = self.world().is_some_and(|world| world.drive(drive).powered);
            // After a fault the speed may no longer be measured.
            let turns = is_driven || status.fault.is_none() && spindle.actual.abs() > 0.01;
            turns && spindle.commanded == 0.0
        })
    }

    pub(super) fn row(&self) -> impl Iterator<Item = u64> {
        self.cycle.row()
    }
}
