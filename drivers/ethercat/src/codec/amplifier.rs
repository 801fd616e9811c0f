//! Power stages that take a velocity and have no state machine: a ±10 V amplifier, and a stepper
//! terminal.

use motiond_config::cabinet::{self, Wire};
use motiond_rt_core::MotorFailure;
use motiond_rt_core::image::{DriveInput, DriveOutput, DriveRequest, DriveState, MAX_VOLTS};

use super::channels::{Channels, Levels, widen};
use super::quick_stop::QuickStop;
use super::runaway::RunawayWatch;
use super::{Area, Requirements, Rounding, cycles};
use crate::Cause;
use crate::bytes::Bits;

/// Seconds for an enable relay to close and an amplifier to build up its torque.
const ENABLE_TIME: f64 = 0.1;
/// Volts, well past any offset, that must bring a count within these seconds.
const MUST_MOVE: (f64, f64) = (0.2, 0.25);

/// Outputs by their kind and number, and an encoder.
pub(super) type Wires = ([Option<(Wire, usize)>; 3], Option<usize>);

#[derive(Clone, Copy, Debug)]
struct Stage {
    ramp: QuickStop,
    request: DriveRequest,
    is_enabled: bool,
}

impl Stage {
    fn new(needs: Requirements) -> Self {
        Self {
            ramp: QuickStop::new(needs),
            request: DriveRequest::Off,
            is_enabled: false,
        }
    }

    fn follow(&mut self, order: &DriveOutput, is_ready: bool) {
        self.request = order.request;
        (self.is_enabled, self.ramp.velocity) = match order.request {
            DriveRequest::On if is_ready && order.velocity.is_finite() => (true, order.velocity),
            DriveRequest::On => (true, 0.0),
            DriveRequest::QuickStop => return self.ramp.brake(),
            DriveRequest::Off | DriveRequest::ResetFault => (false, 0.0),
        };
    }

    fn input(&self, position: i32, is_ready: bool, failure: Option<MotorFailure>) -> DriveInput {
        DriveInput {
            fresh: true,
            position,
            state: match self.request {
                _ if failure.is_some() => DriveState::Fault,
                _ if !self.is_enabled || !is_ready => DriveState::Off,
                DriveRequest::QuickStop => DriveState::Stopping,
                _ => DriveState::On,
            },
            error_code: failure.map_or(0, MotorFailure::code),
            ..DriveInput::default()
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Amplifier {
    wiring: cabinet::Amplifier,
    stage: Stage,
    volts_per_velocity: f64,
    /// Cycles until it has its torque: as it is, and from rest.
    delay: [u32; 2],
    count: i32,
    /// Cycles that it may yet be driven with no count, and from a count. At 0 it has a fault.
    patience: [u32; 2],
    watch: RunawayWatch,
    /// Whether only its enable can stop it. That then stays open, whoever else shares it.
    is_cut_off: bool,
    /// The controller's last request.
    asked: DriveRequest,
}

impl Amplifier {
    pub fn new(wiring: cabinet::Amplifier, needs: Requirements, counts_per_unit: f64) -> Self {
        Self {
            wiring,
            stage: Stage::new(needs),
            volts_per_velocity: MAX_VOLTS / (wiring.full_speed * counts_per_unit),
            delay: [cycles(ENABLE_TIME, needs.period); 2],
            count: 0,
            patience: [cycles(MUST_MOVE.1, needs.period); 2],
            watch: RunawayWatch::new(needs),
            is_cut_off: false,
            asked: DriveRequest::Off,
        }
    }

    pub(super) fn wires(&self) -> Wires {
        let it = &self.wiring;
        (
            [
                Some((Wire::AnalogOutput, it.output)),
                Some((Wire::Output, it.enable.number)),
                None,
            ],
            Some(it.encoder),
        )
    }

    /// What it is to do. An analog terminal that gets no frames gives 0 V, at which an enabled
    /// amplifier brakes and holds, or else its last volts for ever. Only the encoder tells which.
    fn safe_order(
        &mut self,
        order: &DriveOutput,
        [is_commanded, is_measured]: [bool; 2],
    ) -> DriveOutput {
        let request = match order.request {
            DriveRequest::On if !is_commanded => DriveRequest::QuickStop,
            request => request,
        };
        let is_stopping = request == DriveRequest::QuickStop && self.stage.is_enabled;
        if is_stopping && is_measured {
            self.is_cut_off |= self.watch.runs_away(self.stage.ramp.velocity);
        } else {
            self.is_cut_off |= is_stopping && !is_commanded;
            self.watch.rest();
        }
        // The controller has switched it off, and now on again.
        let was_off = matches!(self.asked, DriveRequest::Off | DriveRequest::ResetFault);
        self.is_cut_off &= !(was_off && order.request == DriveRequest::On);
        self.asked = order.request;
        match self.is_cut_off {
            true => DriveOutput::default(),
            false => DriveOutput { request, ..*order },
        }
    }

    /// `reach` tells whether its outputs' terminals answer, and whether its encoder's does.
    pub(super) fn encode(&mut self, order: &DriveOutput, reach: [bool; 2], levels: &mut Levels) {
        if order.request == DriveRequest::ResetFault {
            self.patience[0] = self.patience[1];
        }
        let order = &self.safe_order(order, reach);
        let [left, whole] = &mut self.delay;
        self.stage.follow(order, *left == 0);
        *left = if self.stage.is_enabled {
            left.saturating_sub(1)
        } else {
            *whole
        };
        levels.enable(self.wiring.enable, self.stage.is_enabled, self.is_cut_off);
        levels.set_volts(
            self.wiring.output,
            self.stage.ramp.velocity * self.volts_per_velocity + 0.0,
        );
        levels.arm(self.wiring.encoder, order.arm_index);
    }

    /// `silence` is the cycles for which it was not measured.
    pub(super) fn decode(&mut self, channels: &Channels, silence: u32) -> DriveInput {
        let counter = channels.counter(self.wiring.encoder);
        (self.watch).measure(
            counter.count.wrapping_sub(self.count),
            silence.saturating_add(1),
        );
        let has_fault = self.wiring.fault.is_some_and(|it| channels.is_active(it));
        // With a dead encoder the error stays small, while the loop's integral drives the axis away.
        let is_driven = (self.stage.ramp.velocity * self.volts_per_velocity).abs() > MUST_MOVE.0;
        let is_blind =
            std::mem::replace(&mut self.count, counter.count) == counter.count && is_driven;
        let [left, whole] = &mut self.patience;
        *left = if is_blind || *left == 0 {
            left.saturating_sub(1)
        } else {
            *whole
        };
        let dead = (*left == 0).then_some(MotorFailure::DeadEncoder);
        let failure = has_fault.then_some(MotorFailure::Amplifier).or(dead);
        DriveInput {
            index: counter.index,
            ..self.stage.input(counter.count, self.delay[0] == 0, failure)
        }
    }
}

/// A terminal of Beckhoff's EL70x1 kind, in velocity mode on its own count of microsteps.
#[derive(Clone, Debug)]
pub(crate) struct Stepper {
    stage: Stage,
    /// In the order of [`ENTRIES`](Self::ENTRIES).
    bits: [Bits; 6],
    units_per_velocity: f64,
    rounding: Rounding,
    count: i32,
    is_ready: bool,
}

impl Stepper {
    /// Enable, reset and velocity; ready, error and the counter.
    pub const ENTRIES: [(bool, u16, u8); 6] = [
        (true, 0x7010, 1),
        (true, 0x7010, 2),
        (true, 0x7010, 0x21),
        (false, 0x6010, 2),
        (false, 0x6010, 4),
        (false, 0x6000, 0x11),
    ];
    /// Microsteps a second at the highest velocity value in speed range 0. Each range doubles that.
    const LOWEST_RANGE: f64 = 64.0 * 1000.0;

    /// With the lowest speed range that has room for the position loop, if any has.
    pub fn new(needs: Requirements) -> Option<(u8, Self)> {
        let top = |range: &u8| Self::LOWEST_RANGE * f64::from(1_u8 << range);
        let range = (0..=5).find(|range| top(range) >= 1.25 * needs.top_speed)?;
        let stepper = Self {
            stage: Stage::new(needs),
            bits: Default::default(),
            units_per_velocity: f64::from(i16::MAX) / top(&range),
            rounding: Rounding::default(),
            count: 0,
            is_ready: false,
        };
        Some((range, stepper))
    }

    /// Returns whether its counter is narrow.
    pub(super) fn bind(&mut self, area: Area<'_>) -> Result<bool, Cause> {
        for (bits, (is_output, index, subindex)) in self.bits.iter_mut().zip(Self::ENTRIES) {
            let entry = area
                .layout
                .find(is_output, index, subindex)
                .ok_or(Cause::LacksSignal { index, subindex })?;
            *bits = area.place(entry);
        }
        Ok(self.bits[5].length < 32)
    }

    pub(super) fn encode(&mut self, order: &DriveOutput, image: &mut [u8]) {
        let [enable, reset, velocity, ..] = self.bits;
        self.stage.follow(order, self.is_ready);
        let value = self
            .rounding
            .round(self.stage.ramp.velocity * self.units_per_velocity);
        enable.write(image, self.stage.is_enabled.into());
        reset.write(image, (order.request == DriveRequest::ResetFault).into());
        velocity.write(image, value.clamp(-32_767, 32_767).cast_unsigned());
    }

    pub(super) fn decode(&mut self, image: &[u8]) -> DriveInput {
        let [.., ready, error, counter] = self.bits;
        (self.count, self.is_ready) = (widen(counter, image, self.count), ready.read(image) != 0);
        let failure = (error.read(image) != 0).then_some(MotorFailure::Stepper);
        self.stage.input(self.count, self.is_ready, failure)
    }
}
