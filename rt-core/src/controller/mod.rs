//! The servo cycle.

mod commands;
mod logic;
mod mode;
mod processes;

use commands::Owed;
use mode::Mode;
pub use processes::Processes;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::base::History;
use crate::base::image::{Inputs, Outputs};
use crate::interface::{Cause, Event, Fault, Order, Settings, Status, Step};
use crate::machine::{Axis, Equipment, LinkWatch};
use crate::path;
use crate::path::{Overrides, Segment, Tag};
use crate::sequencer::Job;

/// The lengths of the rings.
const ORDERS: usize = 64;
const EVENTS: usize = 256;
const STEPS: usize = 256;

/// The control plane's ends of the rings.
#[derive(Debug)]
pub struct Remote {
    /// To the controller.
    pub orders: Producer<Order>,
    /// From it.
    pub events: Consumer<Event>,
}

/// The job thread's ends of the rings.
#[derive(Debug)]
pub struct Feed {
    /// What to do, in order.
    pub steps: Producer<Step>,
    /// The path that the steps' runs follow.
    pub segments: Producer<Segment>,
}

/// What the servo loop tells the controller, past any queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signals {
    /// An emergency stop was asked for since the last cycle.
    pub estop: bool,
    /// Whole periods that the drives ran on without a frame, just before this cycle.
    pub missed_cycles: u32,
}

/// Turns each cycle's inputs into its outputs. It knows no clock: the same inputs, orders and
/// steps give the same outputs, bit for bit.
#[derive(Debug)]
pub struct Controller {
    period: f64,
    orders: Consumer<Order>,
    owed: Owed,
    mode: Mode,
    fault: Option<Fault>,
    is_estopped: bool,
    wants_bus_recovery: bool,
    feed_override: f64,
    link: LinkWatch,
    equipment: Equipment,
    job: Job,
    processes: Processes,
    tags: History<Tag>,
    status: Status,
}

impl Controller {
    /// A disabled controller, and the far ends of its rings.
    pub fn new(settings: &Settings) -> (Self, Remote, Feed) {
        let (order_sender, orders) = RingBuffer::new(ORDERS);
        let (event_sender, events) = RingBuffer::new(EVENTS);
        let (step_sender, steps) = RingBuffer::new(STEPS);
        let (segments, path) = path::channel(&settings.path_limits(), settings.period);
        let mut controller = Self {
            period: settings.period,
            orders,
            owed: Owed::new(),
            mode: Mode::Disabled,
            fault: None,
            is_estopped: false,
            wants_bus_recovery: false,
            feed_override: 1.0,
            link: LinkWatch::new(settings.ride_through),
            equipment: Equipment::new(settings, event_sender),

            processes: Processes::default(),
            job: Job::new(steps, path, settings),
            tags: History::default(),
            status: Status::default(),
        };
        controller.publish();
        (
            controller,
            Remote {
                orders: order_sender,
                events,
            },
            Feed {
                steps: step_sender,
                segments,
            },
        )
    }

    /// Gives it the machine's processes, before the first step.
    pub fn install(&mut self, processes: Processes) {
        self.processes = processes;
    }

    /// Runs one cycle.
    pub fn step(&mut self, inputs: &Inputs, signals: Signals, outputs: &mut Outputs) {
        let trouble = self.supervise(inputs, signals);
        self.advance_mode(trouble);
        self.take_commands();
        self.scan_plc();
        self.follow_handwheels();
        let overrides = self.overrides();
        self.advance_sources(overrides);
        self.guard();
        self.close_loops(outputs);
        self.publish();
    }

    /// The machine after the last step.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// Whether the last step, being part of a reset, asks for the bus to be started anew.
    pub fn wants_bus_recovery(&self) -> bool {
        self.wants_bus_recovery
    }

    /// Reads the inputs and raises what is wrong. Returns the first such thing, latched or not.
    fn supervise(&mut self, inputs: &Inputs, signals: Signals) -> Option<Cause> {
        self.link.observe(inputs.link);
        self.equipment.io.read(inputs);
        // First, because the button usually cuts the drives' power too, and they fault for it.
        let pressed = self
            .equipment
            .io
            .estop_is_pressed()
            .then_some(Cause::EstopInput);
        let estop = pressed.or(signals.estop.then_some(Cause::EstopCommand));

        let missed = signals.missed_cycles;
        let late = self
            .link
            .check_deadline(missed)
            .filter(|_| self.mode.has_power());
        let bus = self.link.trouble.filter(|_| self.link.has_been_up);
        let mut first = estop.or(late).or(bus);
        for axis in &mut self.equipment.axes {
            first = first.or(axis.supervise(inputs, missed, bus.is_some()).err());
        }
        if let Some(spindle) = &mut self.equipment.spindle {
            first = first.or(spindle.supervise(inputs, missed).err());
        }
        for process in self.processes.each() {
            first = first.or(process.sense(inputs, missed, &mut self.equipment).err());
        }
        first.inspect(|&cause| self.raise(cause))
    }

    /// What the operator has set by command and by the knob.
    fn operators_feed(&self) -> f64 {
        (self.feed_override * self.processes.panel.feed_share()).min(commands::MAX_OVERRIDE)
    }

    /// The operator's, unless the PLC inhibits feed, and what adaptive feed makes of them.
    fn overrides(&mut self) -> Overrides {
        let feed = self.operators_feed();
        let mut overrides = match self.inhibits().feed {
            true => Overrides::HOLD,
            false => Overrides {
                feed,
                rapid: feed.min(1.0),
                fixed: 1.0,
            },
        };
        if let Some(adaptive) = &mut self.processes.adaptive
            && let Err(cause) =
                adaptive.regulate(&mut self.job, &mut self.equipment, &mut overrides)
        {
            self.raise(cause);
        }
        overrides
    }

    fn advance_sources(&mut self, overrides: Overrides) {
        let (equipment, processes) = (&mut self.equipment, &mut self.processes);
        let mut first = self.job.advance(equipment, processes, overrides).err();
        self.equipment.advance_tool_jog();
        self.correct_tool_wait();
        for axis in &mut self.equipment.axes {
            first = first.or(axis.propose(self.job.setpoint()).err());
        }
        if let Some(cause) = first {
            self.raise(cause);
        }
    }

    /// It holds the swivel back as well as leading it, so it comes before the axes' own moves.
    fn correct_tool_wait(&mut self) {
        let Equipment { axes, waiting, .. } = &mut self.equipment;
        *waiting = waiting.and_then(|it| match self.fault {
            None => it.correct(axes, self.job.setpoint()),
            Some(_) => it.brake(axes, self.job.setpoint()),
        });
    }

    /// If one setpoint is bad the path cannot be trusted, so each axis brakes by itself.
    fn guard(&mut self) {
        if let Err(cause) = self
            .equipment
            .axes
            .iter()
            .try_for_each(Axis::check_proposal)
        {
            self.raise(cause);
            self.job.abandon_path();
            self.equipment
                .axes
                .iter_mut()
                .for_each(Axis::stop_from_last_good);
        }
    }

    fn close_loops(&mut self, outputs: &mut Outputs) {
        let clear_faults = matches!(self.mode, Mode::Resetting(_));
        for axis in &mut self.equipment.axes {
            axis.commit(self.fault.is_some());
            axis.write(outputs, clear_faults);
        }
        if let Some(spindle) = &mut self.equipment.spindle {
            spindle.write(outputs, clear_faults);
        }
        self.equipment.io.write(outputs);
    }

    fn publish(&mut self) {
        self.tags.push(self.job.tag);
        let state = self.state();
        self.status.feed_override = self.operators_feed();
        let (status, equipment) = (&mut self.status, &self.equipment);
        status.state = state;
        status.fault = self.fault;
        status.at_rest = self.fault.is_none() || !self.job.is_active() && equipment.axes_are_off();
        status.position = Default::default();
        equipment.axes.iter().for_each(|axis| axis.publish(status));
        if let Some(linkage) = &equipment.linkage {
            status.tool_point = linkage.forward(&status.position);
            status.tool_jog = equipment.tool_jog.as_ref().map(|jog| jog.slot);
        }
        status.activity = self.job.activity;
        status.tag = self.tags.due();
        status.last_step = self.job.last_step;
        status.lost_frames = self.link.lost_frames;
        if let Some(spindle) = &equipment.spindle {
            status.spindle = spindle.status();
        }
        equipment.io.publish(status);
        let waiting = equipment.waiting.map(|it| it.status(&status.position));
        status.processes.tool_wait = waiting.unwrap_or_default();
        self.processes.each().for_each(|it| it.publish(status));
    }
}
