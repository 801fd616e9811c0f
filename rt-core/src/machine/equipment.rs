//! All that a job or a process works with.

use alloc::boxed::Box;
use alloc::vec::Vec;

use rtrb::Producer;

use crate::base::Mover;
use crate::interface::settings::{StopSettings, Wiring};
use crate::interface::{AuxiliaryAxes, Cause, Event, Fault, GapErrors, Refusal, Settings, WayOut};
use crate::kinematics::{Linkage, TiltedCut};
use crate::machine::arm::Arm;
use crate::machine::glide::Glide;
use crate::machine::power::Power;
use crate::machine::tool_jog::ToolJog;
use crate::machine::{Axis, FiveAxis, Io, Laser, Spindle};
use crate::path::Point;

/// Free places in the event ring without which no command or step is begun. It covers every
/// pending reply, a fault and a job's end.
const EVENT_RESERVE: usize = 32;

#[derive(Debug)]
pub(crate) struct Equipment {
    pub axes: Vec<Axis>,
    pub spindle: Option<Spindle>,
    pub further_spindles: Vec<Spindle>,
    pub laser: Option<Laser>,
    pub io: Io,
    pub stops: StopSettings,
    /// The first cause of a stop, until it is reset.
    pub fault: Option<Fault>,
    /// Whether its tools leave the work along X.
    pub is_lathe: bool,
    /// Which way they do in the program in hand.
    pub way_out: WayOut,
    pub linkage: Option<Linkage>,
    pub five_axis: Option<Box<FiveAxis>>,
    /// The one that a job has left the tool in.
    pub cut: Option<TiltedCut>,
    pub tool_jog: Option<ToolJog>,
    pub glide: Option<Glide>,
    pub arm: Option<Box<Arm>>,
    pub auxiliary: AuxiliaryAxes,
    pub gap_errors: GapErrors,
    /// Whether any axis is shaped or compensated.
    pub has_accuracy: bool,
    events: Producer<Event>,
}

impl Equipment {
    pub fn new(settings: &Settings, events: Producer<Event>) -> Self {
        let axes = settings.axes.iter().enumerate();
        Self {
            axes: axes
                .map(|(index, axis)| Axis::new(index, *axis, settings))
                .collect(),
            spindle: settings
                .spindle
                .map(|spindle| Spindle::new(spindle, settings.period)),
            further_spindles: Vec::new(),
            laser: None,
            io: Io::new(settings.io),
            stops: StopSettings::default(),
            fault: None,
            is_lathe: settings.is_lathe(),
            way_out: WayOut::Up,
            linkage: settings.linkage,
            five_axis: None,
            cut: None,
            tool_jog: None,
            glide: None,
            arm: settings.linkage.map(|_| Box::default()),
            auxiliary: AuxiliaryAxes::default(),
            gap_errors: GapErrors::default(),
            has_accuracy: false,
            events,
        }
    }

    pub fn wire(&mut self, wiring: Wiring, period: f64) {
        for (axis, peers) in self.axes.iter_mut().zip(wiring.shared_limits) {
            axis.shares_home_input = wiring.shared_home & axis.bit() != 0;
            axis.limit_peers = peers;
            axis.is_open_loop = wiring.open_loop & axis.bit() != 0;
        }
        if let Some(spindle) = &mut self.spindle {
            spindle.wire(wiring.spindle);
        }
        for (settings, wiring) in wiring.further_spindles {
            let spindle = self
                .further_spindles
                .push_mut(Spindle::new(settings, period));
            spindle.wire(wiring);
        }
    }

    pub fn can_report(&self) -> bool {
        self.events.slots() >= EVENT_RESERVE
    }

    pub fn report(&mut self, event: Event) {
        // Cannot fail, by `EVENT_RESERVE`.
        let _ = self.events.push(event);
    }

    pub fn path_axes(&self) -> impl Iterator<Item = &Axis> {
        self.axes.iter().filter(|axis| axis.settings.slot.is_some())
    }

    fn path_axes_mut(&mut self) -> impl Iterator<Item = &mut Axis> {
        self.axes.iter_mut().filter(|it| it.settings.slot.is_some())
    }

    /// For one mover that leads them all. They must be at rest.
    pub(super) fn take_path_axes(&mut self) {
        self.path_axes_mut().for_each(|axis| _ = axis.take());
    }

    /// Whether that `mover` goes on leading them. It does not once the guard has taken one.
    pub(super) fn keeps_path_axes(&self, mover: &Mover) -> bool {
        let is_over = mover.is_done() && self.path_axes().all(|it| it.setpoints().is_steady());
        self.path_axes().all(Axis::is_taken) && !is_over
    }

    pub(super) fn lead_path_axes(&mut self, point: &Point) {
        for axis in self.path_axes_mut() {
            let setpoint = axis.settings.slot.and_then(|slot| point.get(slot));
            axis.follow(setpoint.copied().unwrap_or(axis.setpoint()));
        }
    }

    /// One that still moves brakes by itself.
    pub(super) fn release_path_axes(&mut self) {
        self.path_axes_mut().for_each(Axis::release);
    }

    /// The lowest and the highest position of each path axis.
    pub fn travel(&self) -> [Point; 2] {
        [
            self.point(|axis| axis.settings.limits.travel[0]),
            self.point(|axis| axis.settings.limits.travel[1]),
        ]
    }

    /// One value of each path axis.
    pub fn point(&self, value: impl Fn(&Axis) -> f64) -> Point {
        let mut point = Point::default();
        for axis in &self.axes {
            if let Some(entry) = axis.settings.slot.and_then(|slot| point.get_mut(slot)) {
                *entry = value(axis);
            }
        }
        point
    }

    pub fn path_rests(&self) -> bool {
        self.path_axes().all(Axis::has_arrived)
    }

    pub fn rests(&self) -> bool {
        self.axes.iter().all(Axis::has_arrived)
    }

    /// Shapes this cycle's setpoints, and works out what to add to them.
    #[cold]
    pub fn shape_and_compensate(&mut self) {
        let mut places = [None; crate::base::MAX_DRIVES];
        let frozen = self.fault.is_some() && !self.axes.iter().any(|it| it.power.is_driving());
        for (axis, place) in self.axes.iter_mut().zip(&mut places) {
            *place = axis.shape(frozen);
        }
        self.axes.iter_mut().for_each(|it| it.compensate(&places));
    }

    /// Refuses unless the path may take its axes.
    pub fn require_path_free(&self) -> Result<(), Refusal> {
        self.path_axes().try_for_each(|axis| {
            axis.require_rest()?;
            axis.require_off_limit_switch(|_| true)
        })
    }

    /// Brakes every move that is not the path's.
    pub fn stop_axes(&mut self) {
        self.axes.iter_mut().for_each(Axis::stop);
        self.tool_jog.iter_mut().for_each(ToolJog::stop);
        self.glide.iter_mut().for_each(Glide::stop);
    }

    /// Brakes the path's axes, each by itself, from their last setpoints.
    pub fn brake_path_axes(&mut self) {
        for axis in self.path_axes_mut() {
            axis.move_to(axis.setpoint(), 0.0);
            axis.stop();
        }
    }

    pub fn set_spindle(&mut self, speed: f64) {
        if let Some(spindle) = &mut self.spindle {
            spindle.set_speed(speed);
        }
    }

    /// All but the PLC's.
    pub fn stop_spindles(&mut self) {
        self.jobs_spindles().for_each(|it| it.set_speed(0.0));
    }

    /// Asks a laser for a share of its power, for this cycle.
    pub fn fire(&mut self, power: f64) {
        self.laser.iter_mut().for_each(|laser| laser.fire(power));
    }

    /// Waits one cycle, and tells whether the spindle is at speed.
    pub fn await_spindle(&mut self) -> Result<bool, Cause> {
        self.spindle.as_mut().map_or(Ok(true), Spindle::await_speed)
    }

    pub fn powers(&mut self) -> impl Iterator<Item = &mut Power> {
        let spindles = self.spindle.iter_mut().chain(&mut self.further_spindles);
        self.axes
            .iter_mut()
            .map(|axis| &mut axis.power)
            .chain(spindles.map(|spindle| &mut spindle.power))
    }

    /// Once the axes rest, switches them and the spindle off. Call it every cycle, until true.
    pub fn shut_down(&mut self) -> bool {
        if !self.rests() {
            return false;
        }
        self.axes
            .iter_mut()
            .for_each(|axis| axis.power.switch_off());
        self.spindles().for_each(Spindle::shut_down);
        self.is_off()
    }

    pub fn axes_are_off(&self) -> bool {
        self.axes.iter().all(|axis| axis.power.is_off())
    }

    pub fn is_off(&self) -> bool {
        let mut spindles = self.spindle.iter().chain(&self.further_spindles);
        self.axes_are_off() && spindles.all(|spindle| spindle.power.is_off())
    }
}
