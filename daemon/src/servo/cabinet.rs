//! What the controller must hear of the cabinet, and what it cannot see of it.

use motiond_config::Installation;
use motiond_config::cabinet::{Cabinet, Motor, Power};
use motiond_rt_core::image::MAX_ANALOG;
use motiond_rt_core::settings::Wiring;
use motiond_rt_core::{Controller, Status};

pub(super) fn wiring(installation: &Installation) -> Wiring {
    let (motors, mut wiring) = (&installation.cabinet.motors, Wiring::default());
    for motor in motors {
        let is_shared = |other: &Motor| {
            let mut switches = other.limits.iter().chain([&other.home]).flatten();
            other.axis != motor.axis
                && motor
                    .home
                    .is_some_and(|home| switches.any(|it| it.number == home.number))
        };
        if let Some(axis) = motor
            .axis
            .as_ref()
            .and_then(|name| installation.axes.get_index_of(name))
        {
            wiring.shared_home |=
                u32::from(motors.iter().any(is_shared)).unbounded_shl(axis as u32);
        }
        if let Power::Inverter(inverter) = &motor.power {
            wiring.at_speed = inverter
                .at_speed
                .map(|input| (input.number, !input.is_inverted));
        }
    }
    wiring
}

/// The controller's status, with the outputs that the master sets for motors and brakes.
pub(super) struct Shown {
    status: Status,
    /// Those digital and analog outputs, a bit for each.
    reserved: [u64; 2],
}

impl Shown {
    /// `None` if there are no such outputs.
    pub fn of(cabinet: &Cabinet) -> Option<Box<Self>> {
        let (status, reserved) = (Status::default(), cabinet.reserved_outputs());
        (reserved != [0; 2]).then(|| Box::new(Self { status, reserved }))
    }

    pub fn update(&mut self, status: &Status, (levels, volts): (u64, [f64; MAX_ANALOG])) {
        let [digital, analog] = self.reserved;
        self.status = *status;
        self.status.digital_outputs = status.digital_outputs & !digital | levels & digital;
        for ((shown, volts), number) in self.status.analog_outputs.iter_mut().zip(volts).zip(0..) {
            if analog >> number & 1 != 0 {
                *shown = volts;
            }
        }
    }

    pub fn status<'a>(shown: &'a Option<Box<Self>>, controller: &'a Controller) -> &'a Status {
        shown.as_ref().map_or(controller.status(), |it| &it.status)
    }
}
