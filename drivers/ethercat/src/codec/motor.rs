//! One motor as the controller sees it: its actuator, with switches, brake and scale on terminals.

use motiond_config::cabinet::{self, Contact, Power, Wire};
use motiond_rt_core::image::{DriveInput, DriveOutput, DriveRequest, DriveState};

use super::channels::{Channels, Levels};
use super::scale::Scale;
use super::{Amplifier, Area, Drive, Edge, Heard, Inverter, Requirements, Stepper, cycles};
use crate::Cause;
use crate::error::Emergency;

/// Seconds of silence after which the controller no longer trusts an incremental count.
const DISTRUST: f64 = 1.1;
const HALF_A_NARROW_LAP: f64 = 32_768.0;

#[derive(Clone, Debug)]
pub(crate) enum Actuator {
    Drive(Drive),
    Stepper(Stepper),
    Amplifier(Amplifier),
    Inverter(Inverter),
}

#[derive(Clone, Debug)]
pub(crate) struct Motor {
    /// Its place in the controller's process image.
    pub number: usize,
    actuator: Actuator,
    needs: Requirements,
    /// Its device's place on the wire, unless it is all on terminals.
    place: Option<usize>,
    home: Option<Contact>,
    /// Towards falling and rising counts.
    limits: [Option<Contact>; 2],
    brake: Option<Contact>,
    scale: Option<Scale>,
    /// The devices that it cannot be commanded without, and those that it cannot be measured without.
    commanders: Heard,
    reporters: Heard,
    /// Whether the first took part in the last frame that came back.
    is_commanded: bool,
    /// Cycles since it was last measured, and after how many a narrow counter may have wrapped.
    pub(super) silence: u32,
    wrap_time: u32,
    /// The frames in a row that may be lost.
    ride_through: u32,
    /// Cycles for which it will yet be shown as silent.
    withheld: u32,
    /// As last heard.
    pub state: DriveState,
}

impl Motor {
    pub fn new(
        (number, it): (usize, &cabinet::Motor),
        actuator: Actuator,
        needs: Requirements,
        counts_per_unit: f64,
    ) -> Self {
        let [low, high] = it.limits;
        Self {
            number,
            actuator,
            needs,
            place: match it.power {
                Power::Drive { place, .. } => Some(place),
                _ => None,
            },
            home: it.home,
            limits: if counts_per_unit > 0.0 {
                [low, high]
            } else {
                [high, low]
            },
            brake: it.brake_output,
            scale: it
                .scale
                .map(|scale| Scale::new(scale, counts_per_unit, needs.period)),
            commanders: Heard::default(),
            reporters: Heard::default(),
            is_commanded: false,
            silence: 0,
            wrap_time: u32::MAX,
            ride_through: 0,
            withheld: 0,
            state: DriveState::Off,
        }
    }

    /// Takes what it uses of the device at a place, whose channels are bound already.
    pub fn bind(
        &mut self,
        place: usize,
        area: Area<'_>,
        channels: &Channels,
        ride_through: u32,
    ) -> Result<(), Cause> {
        let is_here = |wire, number: &usize| channels.place_of(wire, *number) == Some(place);
        self.ride_through = ride_through;
        let is_own = self.place == Some(place);
        let (mut is_narrow, mut outputs, mut encoder) = (false, [None; 3], None);
        match &mut self.actuator {
            Actuator::Drive(drive) if is_own => drive.bind(area)?,
            Actuator::Stepper(stepper) if is_own => is_narrow = stepper.bind(area)?,
            Actuator::Drive(_) | Actuator::Stepper(_) => {}
            Actuator::Amplifier(it) => (outputs, encoder) = it.wires(),
            Actuator::Inverter(it) => (outputs, encoder) = it.wires(),
        }
        if is_own
            || outputs
                .iter()
                .flatten()
                .any(|(wire, number)| is_here(*wire, number))
        {
            self.commanders.add(place);
        }
        // A spindle without an encoder is as fresh as its relay.
        if self.commanders.has(place) && encoder.is_none() {
            self.reporters.add(place);
        }
        let scale = self.scale.map(|it| (it.encoder, it.ratio.abs().recip()));
        let encoders = encoder.map(|number| (number, 1.0)).into_iter().chain(scale);
        let mut narrow_rate = if is_narrow { 1.0_f64 } else { 0.0 };
        for (number, rate) in encoders.filter(|(number, _)| is_here(Wire::Encoder, number)) {
            let counter = channels.counter(number);
            if encoder == Some(number) {
                self.needs.check_encoder(counter.has_latch())?;
            }
            narrow_rate = narrow_rate.max(if counter.is_narrow { rate } else { 0.0 });
            self.reporters.add(place);
        }
        // The position loop may ask for a quarter more than the top speed.
        let step = 1.25 * narrow_rate * self.needs.top_speed * self.needs.period;
        self.wrap_time = self.wrap_time.min((HALF_A_NARROW_LAP / step) as u32);
        (self.wrap_time > ride_through.saturating_add(1))
            .then_some(())
            .ok_or(Cause::CounterTooNarrow)
    }

    pub fn encode(
        &mut self,
        mut order: DriveOutput,
        edge: Option<Edge>,
        (channels, levels): (&Channels, &mut Levels),
        image: &mut [u8],
    ) {
        if let Some(scale) = &mut self.scale {
            // After a scale's fault, nobody knows where the axis is.
            if order.request == DriveRequest::ResetFault && scale.reset() {
                self.withheld = cycles(DISTRUST, self.needs.period);
            }
            order.position = order.position.wrapping_sub(scale.correction());
        }
        if let Actuator::Drive(drive) = &mut self.actuator {
            drive.keep_torque(&mut order, self.silence <= self.ride_through);
        }
        let reach = [self.is_commanded, self.silence <= self.ride_through];
        // An analog terminal that gets no frames may hold its last volts for ever.
        let unreached = DriveOutput::default();
        let on_terminals = if self.is_commanded {
            &order
        } else {
            &unreached
        };
        match &mut self.actuator {
            Actuator::Drive(drive) => drive.encode(&order, edge, image),
            Actuator::Stepper(stepper) => stepper.encode(&order, image),
            Actuator::Amplifier(amplifier) => amplifier.encode(&order, reach, levels),
            Actuator::Inverter(inverter) => inverter.encode(on_terminals, channels, levels),
        }
        if let Some(brake) = self.brake {
            levels.switch(
                brake,
                order.release_brake && self.is_commanded && self.state == DriveState::On,
            );
        }
    }

    /// `None` unless all that measures it was heard.
    pub fn decode(
        &mut self,
        image: &[u8],
        heard: Option<Heard>,
        channels: &Channels,
        emergency: impl Fn(usize) -> Option<Emergency>,
    ) -> Option<DriveInput> {
        self.is_commanded = heard.map_or(self.is_commanded, |it| it.has_all(self.commanders));
        self.withheld = self.withheld.saturating_sub(1);
        if !heard.is_some_and(|it| it.has_all(self.reporters)) {
            self.silence = self.silence.saturating_add(1);
            return None;
        }
        let silence = std::mem::take(&mut self.silence);
        if silence >= self.wrap_time {
            self.withheld = cycles(DISTRUST, self.needs.period).saturating_sub(silence);
        }
        let mut input = match &mut self.actuator {
            Actuator::Drive(drive) => drive.decode(image, || emergency(self.place?)),
            Actuator::Stepper(stepper) => stepper.decode(image),
            Actuator::Amplifier(amplifier) => amplifier.decode(channels, silence),
            Actuator::Inverter(inverter) => inverter.decode(channels),
        };
        let switches = [
            &mut input.negative_limit,
            &mut input.positive_limit,
            &mut input.home_switch,
        ];
        for (switch, contact) in
            switches
                .into_iter()
                .zip([self.limits[0], self.limits[1], self.home])
        {
            *switch = contact.map_or(*switch, |it| channels.is_active(it));
        }
        if let Some(scale) = &mut self.scale {
            scale.correct(&mut input, channels.counter(scale.encoder).count, silence);
        }
        self.state = input.state;
        (self.withheld == 0).then_some(input)
    }

    pub fn has_torque(&self) -> bool {
        self.silence == 0 && matches!(self.state, DriveState::On | DriveState::Stopping)
    }

    pub fn would_miss(&self, edge: Edge) -> bool {
        matches!(&self.actuator, Actuator::Drive(it) if self.needs.latches_probe && !it.can_latch(edge))
    }

    /// `None` if it does not latch the probe. Else the count at the touch, if it has one.
    pub fn touch(&self) -> Option<Option<i32>> {
        let correction = self.scale.map_or(0, |scale| scale.correction());
        match &self.actuator {
            Actuator::Drive(drive) if self.needs.latches_probe => {
                Some(drive.touch.map(|it| it.wrapping_add(correction)))
            }
            _ => None,
        }
    }
}
