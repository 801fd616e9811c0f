//! Watching the bus, and telling fresh inputs from stale ones.

use core::hint::cold_path;

use crate::base::image::{DriveInput, Inputs, Link};
use crate::interface::Cause;

/// Counts lost frames, and knows when there are too many.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkWatch {
    pub ride_through: u32,
    lost_in_a_row: u32,
    pub lost_frames: u64,
    /// A bus that is still starting is no fault.
    pub has_been_up: bool,
    /// What is wrong with it in this cycle.
    pub trouble: Option<Cause>,
}

impl LinkWatch {
    pub fn new(ride_through: u32) -> Self {
        let trouble = Some(Cause::BusDown);
        Self {
            ride_through,
            lost_in_a_row: 0,
            lost_frames: 0,
            has_been_up: false,
            trouble,
        }
    }

    pub fn observe(&mut self, link: Link) {
        if matches!(link, Link::Good) {
            (self.lost_in_a_row, self.has_been_up, self.trouble) = (0, true, None);
            return;
        }
        cold_path();
        let lost = link == Link::Lost;
        self.lost_frames += u64::from(lost);
        self.lost_in_a_row = if lost {
            self.lost_in_a_row.saturating_add(1)
        } else {
            0
        };
        self.trouble = match link {
            Link::Good => None,
            Link::Lost if self.lost_in_a_row <= self.ride_through => self.trouble,
            Link::Lost => Some(Cause::FramesLost {
                count: self.lost_in_a_row,
            }),
            Link::Down => Some(Cause::BusDown),
            Link::WorkingCounter { expected, received } => {
                Some(Cause::WorkingCounter { expected, received })
            }
            Link::DeviceNotInOp { position } => Some(Cause::DeviceNotInOp { position }),
        };
    }
}

impl Inputs {
    /// A drive's data, if it came in this cycle's frame.
    pub(crate) fn heard(&self, drive: usize) -> Option<&DriveInput> {
        let replied = !matches!(self.link, Link::Lost | Link::Down);
        self.drives
            .get(drive)
            .filter(|input| replied && input.fresh)
    }
}
