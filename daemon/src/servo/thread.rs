//! The thread that runs the cycle on the host's clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use motiond_config::Servo;

use super::realtime::{self, await_cycle, now_ns, sleep_until};
use super::{Cycle, Parts};
use crate::Failure;

/// The bus master needs up to half of this, as the compiler copies its futures about. All of it
/// is locked, so it counts as resident.
const STACK_BYTES: usize = 1 << 20;

/// The frames with safe outputs that must come back before the thread ends, and the most that are
/// sent. A terminal takes its outputs at the SYNC0 after the frame.
const LAST_FRAMES: [u32; 2] = [3, 100];

/// A running servo thread. Dropping it ends the thread.
pub(crate) struct ServoThread {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl ServoThread {
    /// Starts the cycle. Without the privileges for real time, it drives only a simulated bus.
    pub fn start(parts: Parts, servo: &Servo) -> Result<Self, Failure> {
        let stop = Arc::<AtomicBool>::default();
        let (entered, verdict) = crossbeam_channel::bounded(1);
        let builder = thread::Builder::new().name("servo".into());
        let thread = builder.stack_size(STACK_BYTES).spawn({
            let (stop, servo) = (stop.clone(), servo.clone());
            move || {
                let mut cycle = Box::new(Cycle::new(parts));
                cycle.start_simulated_bus();
                let privileges = realtime::enter(&servo);
                let may_run = privileges.is_ok() || cycle.is_simulated();
                _ = entered.send((privileges, may_run));
                if may_run {
                    run(&mut cycle, &stop);
                }
            }
        })?;
        match verdict.recv()? {
            (Ok(()), _) => {}
            (Err(lack), true) => tracing::warn!(
                "not running in real time: {lack}. The simulated bus runs anyway; a real one would be refused"
            ),
            (Err(lack), false) => return Err(format!("a real bus needs real time: {lack}").into()),
        }
        Ok(Self {
            stop,
            thread: Some(thread),
        })
    }
}

impl Drop for ServoThread {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn run(cycle: &mut Cycle, stop: &AtomicBool) {
    let period = cycle.period();
    // The kernel's ticks fall on whole milliseconds. A cycle that met one would meet them all.
    let mut due = now_ns().next_multiple_of(period) + period / 2;
    while !stop.load(Ordering::Relaxed) {
        let late = await_cycle(due, period);
        // A frame that is too late for its SYNC0 waits for its place before the next one. Only once,
        // so that frames leave however late every wake-up is.
        let missed = cycle.catch_up(late);
        due += missed;
        if missed > 0 && !cycle.is_simulated() {
            due += cycle.catch_up(await_cycle(due, period));
        }
        due += cycle.run(late);
    }
    let ([needed, most], mut answered) = (LAST_FRAMES, 0);
    for _ in 0..most {
        sleep_until(due);
        let (interval, has_reply) = cycle.leave();
        due += interval;
        answered += u32::from(has_reply);
        if answered == needed {
            break;
        }
    }
}
