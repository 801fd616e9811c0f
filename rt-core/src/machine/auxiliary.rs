//! Axes that follow the path for one job only.

use crate::base::Limits;
use crate::interface::{Guests, Refusal};
use crate::machine::Equipment;
use crate::path::AXES;

impl Equipment {
    /// Makes these the guests, in place of the last ones. Returns the path's limits with them.
    pub fn enlist(&mut self, guests: Guests) -> Result<[Option<Limits>; AXES], Refusal> {
        for axis in core::mem::take(&mut self.guests).into_iter().flatten() {
            if let Some(axis) = self.axes.get_mut(usize::from(axis)) {
                axis.settings.slot = None;
            }
        }
        for (slot, (guest, seat)) in guests.into_iter().zip(&mut self.guests).enumerate() {
            let Some(number) = guest else { continue };
            let is_free = self.axes.iter().all(|it| it.settings.slot != Some(slot));
            let axis = self.axes.get_mut(usize::from(number));
            let axis = axis.filter(|it| is_free && it.settings.slot.is_none());
            (axis.ok_or(Refusal::NoSuchAxis)?.settings.slot, *seat) = (Some(slot), guest);
        }
        Ok(core::array::from_fn(|slot| {
            let axis = self.axes.iter().find(|it| it.settings.slot == Some(slot));
            axis.map(|axis| axis.settings.limits)
        }))
    }
}
