//! A striker that a drive force throws at the surface.
//!
//! A force D takes a mass m across a gap g in √(2mg/D), and gives it the energy Dg. The part of its
//! speed along the normal goes into a stiffness k, for a peak force of √(2Dgk)·cos θ.

use motiond_config::surface::{self, HammerMode, World};
use nalgebra::Vector3;

use super::noise::gaussian;
use super::pose::{Contact, Pose};
use crate::Input;
use crate::signals::Signals;

const FULL_SCALE: f64 = 10.0;
/// Nanoseconds for which a blow shakes the force sensor, and the share of it that does.
const SHOCK: (u64, f64) = (200_000, 0.1);
/// Hz below which it does not run.
const MIN_FREQUENCY: f64 = 1.0;

/// Its channels' numbers.
pub struct Wiring {
    pub outputs: [usize; 2],
    pub inputs: [usize; 4],
    pub blow: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Blow {
    /// When it lands.
    time: u64,
    pub force: f64,
    pub gap: f64,
    flight: f64,
    /// In the tool's directions.
    direction: Vector3<f64>,
}

pub struct Hammer {
    design: surface::Hammer,
    world: World,
    wiring: Wiring,
    /// When the next blow sets off, while it runs.
    next: Option<u64>,
    flying: Option<Blow>,
    pub last: Blow,
    blows: u64,
}

impl Hammer {
    pub fn new(design: &surface::Hammer, world: &World, wiring: Wiring) -> Self {
        Self {
            design: design.clone(),
            world: world.clone(),
            wiring,
            next: None,
            flying: None,
            last: Blow::default(),
            blows: 0,
        }
    }

    /// Returns what the last blow adds to the force sensor now.
    pub fn update(
        &mut self,
        now: u64,
        (pose, contact): (&Pose, Option<Contact>),
        random: &mut fastrand::Rng,
        signals: &mut Signals,
    ) -> Vector3<f64> {
        let share = |output: usize| {
            signals
                .analog_outputs
                .get(output)
                .map_or(0.0, |v| v / FULL_SCALE)
        };
        let [drive, frequency] = self.wiring.outputs.map(share);
        let (drive, frequency) = (
            drive * self.design.max_drive,
            frequency * self.design.max_frequency,
        );
        if drive <= 0.0 || frequency < MIN_FREQUENCY {
            self.next = None;
        } else if let start = *self.next.get_or_insert(now)
            && start <= now
            && self.flying.is_none()
        {
            self.flying = contact.and_then(|contact| self.throw(start, drive, pose, contact));
            self.next = Some(now.max(start + (1e9 / frequency) as u64));
        }
        if let Some(blow) = self.flying.take_if(|blow| blow.time <= now) {
            self.land(blow, random, signals);
        }
        let in_shock = self.blows > 0 && now - self.last.time < SHOCK.0;
        let shock = if in_shock {
            SHOCK.1 * self.last.force
        } else {
            0.0
        };
        self.last.direction * shock
    }

    /// `None` is a blow into the air.
    fn throw(&self, start: u64, drive: f64, pose: &Pose, contact: Contact) -> Option<Blow> {
        let direction = pose.in_tool_frame(contact.normal);
        let cosine = direction.z.max(1e-3);
        let is_seated = contact.depth > 0.0;
        let gap = match self.design.mode {
            HammerMode::Contact => is_seated.then_some(self.design.standoff)?,
            HammerMode::Flight => (!is_seated).then_some(-contact.depth / cosine)?,
            // On a slope, the sleeve stands on one side of its rim.
            HammerMode::Sleeve => {
                let tangent = (1.0 - cosine * cosine).max(0.0).sqrt() / cosine;
                is_seated.then_some(self.design.standoff + self.world.sleeve_radius * tangent)?
            }
        };
        let flight = (2.0 * self.design.mass * gap * 1e-3 / drive).sqrt();
        (gap <= self.world.stroke).then(|| Blow {
            time: start + (flight * 1e9) as u64,
            force: (2.0 * drive * gap * self.world.hardness).sqrt() * cosine,
            gap,
            flight,
            direction,
        })
    }

    fn land(&mut self, blow: Blow, random: &mut fastrand::Rng, signals: &mut Signals) {
        (self.last, self.blows) = (blow, self.blows + 1);
        let mut error = || self.world.blow_noise * gaussian(random);
        let impact =
            (blow.direction).map(|part| (part + error()) * blow.force / self.design.max_impact);
        let flight = (1.0 + error()) * blow.flight / self.design.max_flight_time;
        for (input, share) in self
            .wiring
            .inputs
            .into_iter()
            .zip([impact.x, impact.y, impact.z, flight])
        {
            signals.set(Input::Analog(input), FULL_SCALE * share);
        }
        signals.set(Input::Digital(self.wiring.blow), (self.blows % 2) as f64);
    }
}
