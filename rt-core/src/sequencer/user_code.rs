//! Waiting for the PLC.

use super::{Flow, Job};
use crate::interface::Activity;
use crate::process::plc::{Handshake, UserCode};

impl Job {
    /// The handshake outlasts its step, which is handed over again when a held job is planned anew.
    /// The program must not see that as a second request.
    pub(super) fn ask_plc(&mut self, code: UserCode) {
        self.handshake.get_or_insert(Handshake::Asked(code));
    }

    /// Waits one cycle, and tells whether the program has answered.
    pub(super) fn await_plc(&mut self, number: u8) -> bool {
        self.activity = Activity::AwaitingPlc(number);
        (self.handshake.take_if(|it| *it == Handshake::Closed)).is_some()
    }

    /// The user M-code that it waits for. A job that is cut short takes its request back at once.
    pub fn handshake(&mut self) -> Option<&mut Handshake> {
        if matches!(self.flow, Flow::Idle | Flow::Ending(_)) {
            self.handshake = None;
        }
        self.handshake.as_mut()
    }

    /// Whether it is neither held nor on its way to a stop.
    pub fn is_under_way(&self) -> bool {
        matches!(self.flow, Flow::Going | Flow::Returning)
    }
}
