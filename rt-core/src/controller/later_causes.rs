//! Causes that come while another fault stands.
//!
//! Most follow from the first, or are still there to refuse the reset. An absolute count that has
//! gone wrong is neither, and homing would believe it. So it is told at once, and takes the first
//! fault's place when that is reset.

use super::Controller;
use super::mode::Mode;
use crate::interface::Event;

impl Controller {
    #[cold]
    pub(super) fn tell_later_causes(&mut self) {
        let standing = self.equipment.fault.map(|fault| fault.cause);
        for number in 0..self.equipment.axes.len() {
            if let Some(axis) = self.equipment.axes.get(number)
                && let Some(cause) = axis.bad_count.filter(|&it| Some(it) != standing)
                && self.told_counts & axis.bit() == 0
                && self.equipment.can_report()
            {
                self.told_counts |= axis.bit();
                self.equipment.report(Event::LaterCause(cause));
            }
        }
    }

    /// Ends a reset that has found nothing wrong. Returns the next mode.
    #[cold]
    pub(super) fn clear_fault(&mut self) -> Mode {
        let cleared = self.equipment.fault.take().map(|fault| fault.cause);
        (self.mode, self.is_estopped) = (Mode::Disabled, false);
        for axis in &mut self.equipment.axes {
            if axis.bad_count.take_if(|it| Some(*it) == cleared).is_some() {
                self.told_counts &= !axis.bit();
            }
        }
        if let Some(cause) = self.equipment.axes.iter().find_map(|axis| axis.bad_count) {
            self.raise(cause);
        }
        self.mode
    }
}
