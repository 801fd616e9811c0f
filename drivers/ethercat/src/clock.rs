//! The clock behind ethercrab's time-outs.
//!
//! embassy has one driver for the whole process. Each master sets its own time on its own thread
//! before it polls, so masters in real and in virtual time do not disturb each other.

use std::cell::Cell;
use std::future::poll_fn;
use std::task::{Poll, Waker};

use embassy_time_driver::{Driver, TICK_HZ};

thread_local! {
    static NOW_NS: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn set(now_ns: u64) {
    NOW_NS.set(now_ns);
}

/// The time of the poll that is running, in nanoseconds.
pub(crate) fn now() -> u64 {
    NOW_NS.get()
}

struct ThreadClock;

impl Driver for ThreadClock {
    fn now(&self) -> u64 {
        now() / (1_000_000_000 / TICK_HZ)
    }

    // Every cycle polls, so nothing needs waking.
    fn schedule_wake(&self, _at: u64, _waker: &Waker) {}
}

embassy_time_driver::time_driver_impl!(static CLOCK: ThreadClock = ThreadClock);

/// Waits for something that changes between polls.
pub(crate) async fn until(is_true: impl Fn() -> bool) {
    poll_fn(|_| {
        if is_true() {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
}

/// Waits a millisecond, so that a slow device is not asked thousands of times.
pub(crate) async fn pause() {
    let end = now() + 1_000_000;
    until(|| now() >= end).await;
}

/// Waits until time has passed since a device was asked. On a wire it already has.
pub(crate) async fn later_than(asked: u64) {
    until(|| now() > asked).await;
}
