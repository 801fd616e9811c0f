//! Backlash in a thread or a tap. Neither can slow down for it, so the motors cross beforehand.

use crate::machine::Axis;

/// Tells the axes how far each slot goes in so many cycles, and returns whether the cut may go on.
/// One that `waits` stands until they have taken up their play.
pub(super) fn take_up(
    axes: &mut [Axis],
    waits: bool,
    way_in: impl Fn(usize, usize) -> f64,
) -> bool {
    let mut is_ready = true;
    for axis in axes.iter_mut().filter(|it| !it.is_taken()) {
        let Some(slot) = axis.settings.slot else {
            continue;
        };
        match waits {
            true => is_ready &= axis.take_up_for(0, |cycles| way_in(slot, cycles)),
            false => axis.foresee(|cycles| way_in(slot, cycles)),
        }
    }
    is_ready
}
