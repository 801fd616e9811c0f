//! The servo cycle.

mod aftermath;
mod commands;
mod gap;
mod handwheels;
mod interlocks;
mod later_causes;
mod mode;
mod processes;
mod replies;
mod setup;
mod stop;
mod tuning;

use core::hint::cold_path;

use aftermath::Aftermath;
use gap::Edges;
use interlocks::HomingInhibits;
use mode::Mode;
use processes::AllProcesses;
pub use processes::Processes;
use replies::PendingReplies;
use rtrb::Consumer;
pub use setup::{Feed, Remote};

use crate::base::History;
use crate::base::image::{Inputs, Outputs};
use crate::interface::{Cause, Order, Status};
use crate::machine::{Axis, Equipment, FirstError, Job, LinkWatch, ProbeGuard, ProcessList};
use crate::path::{Overrides, Pace, Tag};
use crate::sequencer::Sequencer;

/// What the servo loop tells the controller, past any queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signals {
    /// An emergency stop was asked for since the last cycle.
    pub estop: bool,
    /// Whole periods that the drives ran on without a frame, just before this cycle. It is better to
    /// [`coast`](Controller::coast) through them before the frame is sent.
    pub missed_cycles: u32,
}

impl Signals {
    fn cause(self) -> Option<Cause> {
        self.estop.then_some(Cause::EstopCommand)
    }
}

/// Turns each cycle's inputs into its outputs. It knows no clock: the same inputs, orders and
/// steps give the same outputs, bit for bit.
#[derive(Debug)]
pub struct Controller {
    period: f64,
    orders: Consumer<Order>,
    pending: PendingReplies,
    mode: Mode,
    is_estopped: bool,
    /// A bit for each axis whose `bad_count` the control plane has heard of.
    told_counts: u32,
    wants_bus_recovery: bool,
    bus_is_starting: bool,
    feed_override: f64,
    rapid_override: Option<f64>,
    homing_inhibits: HomingInhibits,
    link: LinkWatch,
    /// Cycles missed since the last frame.
    gap: u32,
    /// Seconds.
    watchdog: f64,
    gap_tolerance: f64,
    aftermath: Option<Aftermath>,
    edges: Edges,
    probe: ProbeGuard,
    equipment: Equipment,
    sequencer: Sequencer,
    processes: AllProcesses,
    tags: History<Tag>,
    status: Status,
}

impl Controller {
    /// While the devices are on their way to OP within their own time-outs, a reset waits for them.
    pub fn set_bus_starting(&mut self, is_starting: bool) {
        self.bus_is_starting = is_starting;
    }

    /// Runs one cycle.
    pub fn step(&mut self, inputs: &Inputs, mut signals: Signals, outputs: &mut Outputs) {
        while signals.missed_cycles > 0 {
            signals.missed_cycles = self.coast(signals, outputs);
        }
        self.note_frame(inputs.link);
        self.link.observe(inputs.link);
        let trouble = self.supervise(inputs, signals.cause(), 0);
        self.advance_mode(trouble);
        self.take_commands();
        self.scan_plc();
        self.heed_feed_inhibit();
        self.follow_handwheels();
        self.advance(outputs);
    }

    /// The half of a cycle that makes its setpoints.
    #[inline(always)]
    fn advance(&mut self, outputs: &mut Outputs) {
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

    /// Whether the last step has played a rapid. No process data shows that to a simulated world.
    pub fn is_in_rapid(&mut self) -> bool {
        let (setpoint, outlook) = self.sequencer.outlook(0.0);
        setpoint.is_some() && outlook.pace == Pace::Rapid
    }

    /// Whether it has yet heard the whole bus in OP. Until then, a bus that is down is no fault.
    pub fn bus_has_been_up(&self) -> bool {
        self.link.has_been_up
    }

    /// Whether the last step, being part of a reset, asks for the bus to be started anew.
    pub fn wants_bus_recovery(&self) -> bool {
        self.wants_bus_recovery
    }

    /// Reads the inputs and raises what is wrong. Returns the first such thing, latched or not.
    /// `told` is what the servo loop has found, and `missed` cycles have passed and not been made up.
    #[inline(always)]
    fn supervise(&mut self, inputs: &Inputs, told: Option<Cause>, missed: u32) -> Option<Cause> {
        self.equipment.io.read(inputs);
        let mut first = FirstError(None);
        // First, because the button usually cuts the drives' power too, and they fault for it.
        if self.equipment.io.estop_is_pressed() {
            first.note(Err(Cause::EstopInput));
        }
        first.note(told.map_or(Ok(()), Err));
        let bus = self.link.trouble.filter(|_| self.link.has_been_up);
        let bus_failed = first.note(bus.map_or(Ok(()), Err));
        let is_homing = matches!(self.mode, Mode::Homing { .. });
        for axis in &mut self.equipment.axes {
            axis.supervise(inputs, missed, bus_failed, is_homing, &mut first);
        }
        if let Some(cause) = &mut first.0 {
            cold_path();
            *cause = Axis::blame_limit_switch(&self.equipment.axes, *cause);
        }
        if let Some(spindle) = &mut self.equipment.spindle {
            spindle.supervise(inputs, missed, &mut first);
        }
        if !self.equipment.further_spindles.is_empty() {
            (self.equipment).supervise_further_spindles(inputs, missed, &mut first);
        }
        if self.equipment.stops.protects_probe {
            cold_path();
            let touch =
                (self.probe).watch(&self.equipment, || self.sequencer.probing(), self.period);
            if self.mode.has_power() {
                first.note(touch);
            }
        }
        (self.processes).each(|it| _ = first.note(it.sense(inputs, missed, &mut self.equipment)));
        first.0.inspect(|&cause| self.raise(cause))
    }

    /// The operator's, and what the processes make of them.
    #[inline(always)]
    fn overrides(&mut self) -> Overrides {
        let feed = self.operators_feed();
        let mut overrides = match self.processes.any(|it| it.inhibits_feed()) {
            true => Overrides::HOLD,
            false => Overrides {
                feed,
                // The feed override at 0 stops all.
                rapid: (self.rapid_override.filter(|_| feed > 0.0)).unwrap_or(feed.min(1.0)),
                fixed: 1.0,
            },
        };
        let (job, equipment) = (&mut self.sequencer, &mut self.equipment);
        let limited = (self.processes).try_each(|it| it.limit_feed(job, equipment, &mut overrides));
        if let Err(cause) = limited {
            self.raise(cause);
        }
        overrides
    }

    /// The job and the tool's jog, then the processes' corrections, then a glide and each axis's own
    /// move. The PLC's come last, since any of those may be their master.
    #[inline(always)]
    fn advance_sources(&mut self, overrides: Overrides) {
        let (job, equipment) = (&mut self.sequencer, &mut self.equipment);
        let mut first = FirstError(None);
        first.note(job.advance(equipment, &mut self.processes, overrides));
        equipment.advance_tool_jog();
        (self.processes).each(|it| _ = first.note(it.correct(job, equipment, overrides)));
        equipment.advance_glide();
        for axis in &mut equipment.axes {
            first.note(axis.propose(job.output().setpoint.as_ref()));
        }
        if equipment.has_accuracy {
            cold_path();
            let follows_spindle = job.follows_spindle();
            (equipment.axes.iter_mut()).for_each(|axis| axis.choose_shaping(follows_spindle));
        }
        if let Some(cause) = first.0 {
            self.raise(cause);
        }
        if let Some(plc) = &mut self.processes.installed.plc {
            cold_path();
            plc.move_axes(&mut self.equipment);
        }
    }

    #[inline(always)]
    fn guard(&mut self) {
        for axis in &self.equipment.axes {
            if let Err(cause) = axis.check_proposal() {
                cold_path();
                return self.trip(cause);
            }
        }
    }

    #[inline(always)]
    fn close_loops(&mut self, outputs: &mut Outputs) {
        let clear_faults = matches!(self.mode, Mode::Resetting(_));
        if self.equipment.has_accuracy {
            self.equipment.shape_and_compensate();
        }
        for axis in &mut self.equipment.axes {
            axis.commit(self.equipment.fault.is_some());
            axis.write(outputs, clear_faults);
        }
        if let Some(spindle) = &mut self.equipment.spindle {
            spindle.write(outputs, clear_faults);
        }
        if !self.equipment.further_spindles.is_empty() {
            self.equipment.write_further_spindles(outputs, clear_faults);
        }
        // A safe value must not wait, and a beam that came late would burn in the wrong place.
        let mut at_once = self.equipment.fault.map_or(0, |_| u64::MAX);
        if let Some(laser) = &mut self.equipment.laser {
            cold_path();
            let plc = self.processes.installed.plc.as_ref();
            let may_fire =
                self.sequencer.may_fire() && !plc.is_some_and(|it| it.inhibits_spindle());
            laser.write(&mut self.equipment.io, may_fire);
            at_once |= laser.on_output();
        }
        self.equipment.io.write(outputs);
        outputs.digital = self.edges.follow(outputs.digital, at_once);
    }

    #[inline(always)]
    fn publish(&mut self) {
        self.tags.push(self.sequencer.commanded_tag());
        let state = self.state();
        self.status.feed_override = self.operators_feed();
        let (status, equipment) = (&mut self.status, &self.equipment);
        status.state = state;
        status.fault = self.equipment.fault;
        status.at_rest = true;
        if equipment.fault.is_some() {
            cold_path();
            status.at_rest = !self.sequencer.is_active() && equipment.axes_are_off();
        }
        status.position = Default::default();
        // The guess that bridges a few lost frames would show a stop that nobody has seen.
        let may_guess = equipment.fault.is_none() || self.gap > 0;
        for axis in &equipment.axes {
            axis.publish(status, may_guess);
        }
        if let Some(linkage) = &equipment.linkage {
            cold_path();
            status.tool_point = linkage.forward(&status.position);
            status.tool_jog = equipment.tool_jog.as_ref().map(|jog| jog.slot);
        } else if let Some(machine) = &equipment.five_axis {
            cold_path();
            status.tool_point = machine.tool_point(&status.position);
            status.tool_length = machine.tool_length();
            status.tool_jog = equipment.tool_jog.as_ref().map(|jog| jog.slot);
        }
        status.activity = self.sequencer.output().activity;
        status.tag = self.tags.due();
        status.last_step = self.sequencer.last_step;
        status.lost_frames = self.link.lost_frames;
        if let Some(spindle) = &equipment.spindle {
            status.spindle = spindle.status();
        }
        if !equipment.further_spindles.is_empty() {
            equipment.publish_further_spindles(status);
        }
        match self.aftermath {
            None => equipment.io.publish(status),
            Some(_) => self.publish_io_as_sent(),
        }
        self.processes.each(|it| it.publish(&mut self.status));
    }
}
