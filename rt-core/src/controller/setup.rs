//! Building a controller, off the servo thread.

use alloc::vec::Vec;

use rtrb::{Consumer, Producer, RingBuffer};

use super::Controller;
use super::gap::Edges;
use super::mode::Mode;
use super::processes::{AllProcesses, Processes};
use super::replies::PendingReplies;
use crate::base::History;
use crate::interface::accuracy::{AxisAccuracy, shaping_delay};
use crate::interface::settings::{LaserSettings, StopSettings, Wiring};
use crate::interface::{Event, Gains, Order, Settings, Status, Step};
use crate::kinematics::{KeepOutBox, Swivels};
use crate::machine::{Equipment, FiveAxis, Laser, LinkWatch, ProbeGuard};
use crate::path::{self, Segment};
use crate::sequencer::Sequencer;

/// The drives' watchdog in seconds, until another is set.
const WATCHDOG: f64 = 0.05;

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

/// All of these come before the first step.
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
            pending: PendingReplies::new(),
            mode: Mode::Disabled,
            is_estopped: false,
            told_counts: 0,
            wants_bus_recovery: false,
            bus_is_starting: false,
            feed_override: 1.0,
            rapid_override: None,
            homing_inhibits: None,
            probe: ProbeGuard::default(),
            link: LinkWatch::new(settings.ride_through),
            gap: 0,
            watchdog: WATCHDOG,
            gap_tolerance: f64::INFINITY,
            aftermath: None,
            edges: Edges::default(),
            equipment: Equipment::new(settings, event_sender),
            processes: AllProcesses::new(settings),
            sequencer: Sequencer::new(steps, path, settings),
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

    /// Gives it the rotary axes of a five-axis machine.
    pub fn set_swivels(&mut self, swivels: Swivels) {
        let tool_offset = [0.0; 3];
        let machine = FiveAxis {
            swivels,
            tool_offset,
        };
        self.equipment.five_axis = Some(machine.into());
    }

    /// Gives it the machine's processes.
    pub fn install(&mut self, processes: Processes) {
        self.processes.installed = processes.into();
    }

    /// Says what holds and early ends do.
    pub fn set_stops(&mut self, stops: StopSettings) {
        self.equipment.stops = stops;
    }

    /// Gives it a laser.
    pub fn set_laser(&mut self, laser: LaserSettings) {
        self.equipment.laser = Some(Laser::new(laser));
    }

    /// Gives an arm the boxes that its tool must keep out of.
    pub fn set_keep_out(&mut self, boxes: &[KeepOutBox]) {
        (self.equipment.arm.iter_mut()).for_each(|arm| arm.boxes = boxes.into());
    }

    /// Says which axes wrap, a bit for each.
    pub fn set_wrapping(&mut self, axes: u32) {
        (self.equipment.axes.iter_mut()).for_each(|axis| axis.wraps = axes & axis.bit() != 0);
    }

    /// Says how switches and spindles are wired.
    pub fn set_wiring(&mut self, wiring: Wiring) {
        self.equipment.wire(wiring, self.period);
    }

    /// Says how each axis is shaped and compensated.
    pub fn set_accuracy(&mut self, axes: Vec<AxisAccuracy>) {
        let delay = shaping_delay(&axes, self.period);
        self.equipment.has_accuracy = axes.iter().any(|it| *it != AxisAccuracy::default());
        self.sequencer.set_delay(delay);
        for (axis, accuracy) in self.equipment.axes.iter_mut().zip(axes) {
            axis.set_accuracy(accuracy, delay);
        }
    }

    /// Says after how many seconds without a frame the drives stop.
    pub fn set_watchdog(&mut self, seconds: f64) {
        self.watchdog = seconds;
    }

    /// Says how much following error a gap may add to a cut unremarked.
    pub fn set_gap_tolerance(&mut self, tolerance: f64) {
        self.gap_tolerance = tolerance;
    }

    /// Gives an axis its gains.
    pub fn set_gains(&mut self, axis: usize, gains: Gains) {
        _ = self.change_gains(axis, gains);
    }
}
