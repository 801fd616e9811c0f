//! The bus's tree, and the time that a frame takes from the reference clock to each other clock.
//!
//! A frame enters a device at port 0, and goes out and comes back through each other port with a
//! link, in the order 3, 1, 2. If it is away from a port for w, of which the device behind keeps it
//! for k, then the way there takes (w − k)/2. Devices without clocks count as cable.

use motiond_config::MAX_DEVICES;

const ONWARD_PORTS: [usize; 3] = [3, 1, 2];

/// What a device tells of its ports.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ports {
    /// Bit n is set if port n has a link.
    pub links: u8,
    /// When one frame came in at each, by the device's own clock, if it has one.
    pub times: Option<[u32; 4]>,
}

/// A way out of a device that has not been followed yet.
#[derive(Clone, Copy, Default)]
struct Branch {
    /// When the frame left on it, after the reference, and for how long. `None` before any clock.
    window: Option<(u32, u32)>,
}

/// Takes the devices in their order on the wire.
pub(crate) struct Tree {
    branches: heapless::Vec<Branch, { 3 * MAX_DEVICES }>,
}

impl Tree {
    pub fn new() -> Self {
        Self {
            branches: heapless::Vec::from_iter([Branch::default()]),
        }
    }

    /// The next device's delay in nanoseconds, or `None` if it has no place in the tree.
    pub fn add(&mut self, Ports { links, times }: Ports) -> Option<u32> {
        let branch = self.branches.pop().filter(|_| links != 0)?;
        // Without a link at port 0, the frame came in at another, which is no way on.
        let onward = ONWARD_PORTS
            .into_iter()
            .filter(|port| links >> port & 1 != 0);
        let onward = onward.skip(usize::from(links & 1 == 0));
        let since_entry = |times: [u32; 4], port: usize| {
            let [entry, ..] = times;
            times.get(port).map_or(0, |time| {
                time.wrapping_sub(entry)
                    .cast_signed()
                    .max(0)
                    .cast_unsigned()
            })
        };
        let kept = times
            .zip(onward.clone().last())
            .map_or(0, |(times, last)| since_entry(times, last));
        let delay = branch.window.map_or(0, |(left, away)| {
            left.saturating_add(away.saturating_sub(kept) / 2)
        });
        let (first, mut left) = (self.branches.len(), 0);
        for port in onward {
            let window = times.map(|times| {
                let back = since_entry(times, port);
                let left = std::mem::replace(&mut left, back);
                (delay.saturating_add(left), back.saturating_sub(left))
            });
            _ = self.branches.push(Branch {
                window: window.or(branch.window),
            });
        }
        self.branches.get_mut(first..)?.reverse();
        Some(delay)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delays_are_those_of_the_cables_through_a_junction_and_past_a_device_without_a_clock() {
        // A ─100─ B(no clock) ─100─ C, and from A's next port ─500─ D. Each clock has its own zero.
        let ports = |links, times| Ports { links, times };
        let mut tree = Tree::new();
        let delays = [
            ports(0b1011, Some([u32::MAX - 9, 1390, 0, 390])),
            ports(0b0011, None),
            ports(0b0001, Some([7000, 0, 0, 0])),
            ports(0b0001, Some([50, 0, 0, 0])),
        ]
        .map(|it| tree.add(it));
        assert_eq!(
            [delays[0], delays[2], delays[3]],
            [Some(0), Some(200), Some(900)]
        );
        assert_eq!(tree.add(ports(0b0001, None)), None);
    }
}
