//! The load on the spindle: its idle power, and the power of the cut.

mod bar;
mod stock;

use fastrand::Rng;
use motiond_config::Machine;
use motiond_config::sim::{self, HardSpot};
use nalgebra::Vector3;

use crate::filter::low_pass;
use crate::scene::{Drives, drive_of_axis};
use crate::signals::Signals;
use crate::{DriveId, Fault, Input, Names, Tool};
use bar::Bar;
use stock::Stock;

/// Nanoseconds between two updates of the load, at the least.
const LEAST_STEP: u64 = 900_000;
/// The stock is cut when the tool has moved this share of a cell, or after this many seconds.
const SWEEP: (f64, f64) = (0.25, 0.004);
/// The most of the rated torque that the idle power takes, which matters at low speeds.
const MAX_IDLE_TORQUE: f64 = 0.3;
/// Rev/min under which a power takes no more torque.
const LEAST_SPEED: f64 = 1.0;
/// Seconds for which a breaking tool takes the spindle's whole power.
const SNAP_SECONDS: f64 = 0.03;

/// What has happened to the tool.
#[derive(Clone, Copy, Default)]
struct Damage {
    /// The share of power that wear adds.
    wear: f64,
    is_broken: bool,
    /// Seconds left of the spike as it breaks.
    snapping: f64,
}

pub struct Cutting {
    pub spindle: DriveId,
    mechanics: sim::Spindle,
    rated_power: f64,
    base_speed: f64,
    /// X, Y and Z. One that the machine lacks stays at 0.
    axes: [Option<DriveId>; 3],
    transducer: Option<(usize, f64)>,
    stock: Option<Stock>,
    bar: Option<Bar>,
    tool: Tool,
    damage: Damage,
    injected_droop: f64,
    now: u64,
    /// Where the stock was last cut, and the seconds since.
    swept: (Vector3<f64>, f64),
    /// The cut's watts, before and after the lag.
    power: [f64; 2],
    /// Mm³ since the stock was renewed.
    pub removed: f64,
    random: Rng,
}

impl Cutting {
    /// `None` if the machine has no spindle.
    pub fn new(machine: &Machine) -> Option<Self> {
        let spindle = machine.spindle.as_ref()?;
        let diameters = machine.tools.values().map(|tool| tool.diameter);
        let sizes = diameters.filter(|&it| it > 0.0).map(|it| [it; 2]);
        let sizes = sizes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let stock = machine.sim.stock.as_ref();
        let has_load = stock.is_some() || machine.sim.spindle.idle_power.is_some();
        Some(Self {
            spindle: Names::new(machine).drive("spindle").ok()?,
            mechanics: machine.sim.spindle.clone(),
            rated_power: spindle.rated_power,
            base_speed: spindle.base_speed(),
            axes: ["x", "y", "z"].map(|name| drive_of_axis(machine, name)),
            transducer: machine.power_input().filter(|_| has_load),
            stock: stock.and_then(|stock| Stock::new(stock, sizes.unwrap_or([6.0; 2]))),
            bar: stock.and_then(Bar::new),
            tool: Tool::default(),
            damage: Damage::default(),
            injected_droop: 0.0,
            now: 0,
            swept: (Vector3::zeros(), 0.0),
            power: [0.0; 2],
            removed: 0.0,
            random: Rng::with_seed(machine.sim.seed),
        })
    }

    pub fn renew_stock(&mut self) {
        self.stock.iter_mut().for_each(Stock::renew);
        self.bar.iter_mut().for_each(Bar::renew);
        self.removed = 0.0;
    }

    pub fn mount(&mut self, tool: Tool) {
        // Damage that was injected with the spindle empty is meant for the first tool.
        if ![0, tool.number].contains(&self.tool.number) {
            self.damage = Damage::default();
        }
        self.tool = tool;
        self.stock.iter_mut().for_each(Stock::change_tool);
    }

    /// Ignores the faults that are not its own.
    pub fn inject(&mut self, fault: Fault) {
        match fault {
            Fault::SpindleDroop { percent } => self.injected_droop = percent / 100.0,
            Fault::ToolWear { percent } => self.damage.wear = percent / 100.0,
            Fault::ToolBreakage => {
                self.damage.is_broken = true;
                self.damage.snapping = if self.power[0] > 0.0 {
                    SNAP_SECONDS
                } else {
                    0.0
                };
            }
            Fault::HardSpot { percent } => {
                let (tip, reach) = (self.swept.0, 2.0 * self.tool.diameter);
                let spot = Some(HardSpot {
                    min: tip.add_scalar(-reach).into(),
                    max: tip.add_scalar(reach).into(),
                    factor: 1.0 + percent / 100.0,
                });
                self.stock.iter_mut().for_each(|stock| stock.spot = spot);
                self.bar.iter_mut().for_each(|bar| bar.spot = spot);
            }
            Fault::Clear => (self.damage, self.injected_droop) = (Damage::default(), 0.0),
            _ => {}
        }
    }

    /// Now and then returns the share of rated torque that holds the spindle back, and the share of
    /// its speed that it loses.
    pub fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals) -> Option<[f64; 2]> {
        if now < self.now + LEAST_STEP {
            return None;
        }
        let seconds = (now - std::mem::replace(&mut self.now, now)) as f64 * 1e-9;
        if self.stock.is_none() && self.bar.is_none() && self.mechanics.idle_power.is_none() {
            return Some([0.0, self.injected_droop]);
        }
        self.sweep(drives, seconds);
        let speed = (60.0 * drives.truth(self.spindle).velocity).abs();
        let full_torque = self.rated_power * speed.max(LEAST_SPEED) / self.base_speed;
        let available = full_torque.min(self.rated_power);
        let cut = self.cut_power(seconds, available);
        let idle = (self.mechanics.idle_power.unwrap_or(0.0)).min(MAX_IDLE_TORQUE * full_torque);
        // Uniform noise of this rms.
        let noise = self.mechanics.power_noise * 12_f64.sqrt() * (self.random.f64() - 0.5);
        let power = ((idle + cut) * (1.0 + noise)).max(0.0);
        if let Some((input, watts_per_volt)) = self.transducer {
            let watts = if speed < LEAST_SPEED { 0.0 } else { power };
            signals.set(Input::Analog(input), watts / watts_per_volt);
        }
        let droop = self.mechanics.droop * (cut / available).min(self.mechanics.torque_limit);
        Some([power / full_torque, (droop + self.injected_droop).min(1.0)])
    }

    fn sweep(&mut self, drives: &Drives, seconds: f64) {
        let cell = match (&self.stock, &self.bar) {
            (Some(stock), _) => stock.cell(),
            (_, Some(bar)) => bar.thickness,
            _ => return,
        };
        let offset = Vector3::new(self.tool.x_offset, 0.0, self.tool.length);
        let tip = Vector3::from(self.axes.map(|axis| drives.position(axis))) - offset;
        let (last, elapsed) = (self.swept.0, self.swept.1 + seconds);
        let moved = (tip - last).xy().abs().sum();
        if moved < SWEEP.0 * cell && elapsed < SWEEP.1 {
            self.swept.1 = elapsed;
            return;
        }
        let [volume, energy] = match (&mut self.stock, &mut self.bar) {
            _ if self.damage.is_broken || self.tool.number == 0 => [0.0; 2],
            (Some(stock), _) if self.tool.diameter > 0.0 => {
                stock.cut(tip, 0.5 * self.tool.diameter)
            }
            (_, Some(bar)) => bar.cut(tip),
            _ => [0.0; 2],
        };
        self.swept = (tip, 0.0);
        self.removed += volume;
        self.power[0] = energy * (1.0 + self.damage.wear) / elapsed;
    }

    fn cut_power(&mut self, seconds: f64, available: f64) -> f64 {
        let [raw, lagged] = &mut self.power;
        *lagged = low_pass(*lagged, *raw, seconds, self.mechanics.power_lag);
        // Decaying into subnormal numbers would be slow.
        if *lagged < 1e-9 {
            *lagged = 0.0;
        }
        let spike = if self.damage.snapping > 0.0 {
            available
        } else {
            0.0
        };
        self.damage.snapping = (self.damage.snapping - seconds).max(0.0);
        *lagged + spike
    }
}
