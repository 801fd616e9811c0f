//! The guard on a tap that is in its hole, which outlasts the daemon.

use motiond_rt_core::{Command, ProcessCommand};

use super::{Core, Purpose};

impl Core {
    /// At the start, gives the controller what was stored.
    pub fn restore_tap(&mut self) {
        if self.is_tap_in {
            self.order(Command::Process(ProcessCommand::GuardTap), Purpose::None);
        }
    }

    /// Stores each way in and out at once, for the power may fail in any hole.
    pub fn follow_tap(&mut self) {
        let is_in = self.status().processes.is_tap_in;
        if std::mem::replace(&mut self.was_tap_shown, is_in) != is_in {
            self.is_tap_in = is_in;
            self.unsaved.save_now();
        }
    }

    /// The tap has broken, or has been freed by hand.
    pub fn release_tap(&mut self) {
        if std::mem::take(&mut self.is_tap_in) {
            self.order(Command::Process(ProcessCommand::ReleaseTap), Purpose::None);
            self.unsaved.save_now();
        }
    }
}
