//! The contactor for the drives' main power. It is closed while any drive is on or is to be.
//!
//! A drive without power reports undervoltage. So no fault is shown until the DC links are charged
//! and one reset has been tried. A fault that outlasts that is a real one.

use motiond_config::cabinet::Contact;
use motiond_rt_core::image::{DriveInput, DriveRequest, DriveState, Outputs};

use super::{Levels, Motor, cycles};

/// Seconds that a drive is given to clear its undervoltage.
const RESET_TIME: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Contactor {
    output: Contact,
    /// Cycles since it closed, and those until the links are charged and until faults count.
    closed: u32,
    charged: u32,
    cleared: u32,
}

impl Contactor {
    pub fn new(output: Contact, delay: f64, period: f64) -> Self {
        let charged = cycles(delay, period) + 1;
        Self {
            output,
            closed: 0,
            charged,
            cleared: charged + cycles(RESET_TIME, period),
        }
    }

    pub fn follow(&mut self, motors: &[Motor], outputs: &Outputs, levels: &mut Levels) {
        let is_needed =
            motors
                .iter()
                .zip(&outputs.drives)
                .any(|(motor, order)| match order.request {
                    DriveRequest::On => true,
                    // It never closes for a stop, and stays closed while a drive brakes or waits for its brake.
                    DriveRequest::QuickStop => self.closed > 0,
                    _ => self.closed > 0 && motor.has_torque(),
                });
        self.closed = if is_needed {
            self.closed.saturating_add(1)
        } else {
            0
        };
        levels.switch(self.output, is_needed);
    }

    /// What to ask of a drive in this state.
    pub fn request(&self, wanted: DriveRequest, state: DriveState) -> DriveRequest {
        match (wanted, state) {
            (DriveRequest::On, _) if self.closed < self.charged => DriveRequest::Off,
            (DriveRequest::On, DriveState::Fault) if self.closed < self.cleared => {
                DriveRequest::ResetFault
            }
            (DriveRequest::On, _) if self.closed < self.cleared => DriveRequest::Off,
            _ => wanted,
        }
    }

    pub fn show(&self, input: DriveInput) -> DriveInput {
        match input.state {
            DriveState::Fault if self.closed < self.cleared => DriveInput {
                state: DriveState::Off,
                error_code: 0,
                ..input
            },
            _ => input,
        }
    }
}
