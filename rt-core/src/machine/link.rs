//! Watching the bus, and telling fresh inputs from stale ones.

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
        let lost_before = core::mem::take(&mut self.lost_in_a_row);
        self.trouble = match link {
            Link::Good => {
                self.has_been_up = true;
                None
            }
            Link::Lost => self.lose_frame(lost_before.saturating_add(1)),
            Link::Down => Some(Cause::BusDown),
            Link::WorkingCounter { expected, received } => {
                Some(Cause::WorkingCounter { expected, received })
            }
            Link::DeviceNotInOp { position } => Some(Cause::DeviceNotInOp { position }),
        };
    }

    #[cold]
    fn lose_frame(&mut self, count: u32) -> Option<Cause> {
        self.lost_frames += 1;
        self.lost_in_a_row = count;
        if count <= self.ride_through {
            self.trouble
        } else {
            Some(Cause::FramesLost { count })
        }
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
