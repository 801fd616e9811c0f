//! What makes a thread fit for the servo cycle, and the clock it sleeps on.

use std::fmt;
use std::path::Path;

use motiond_config::Servo;
use nix::errno::Errno;
use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::sys::mman::{MlockAllFlags, mlockall};
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::time::TimeSpec;
use nix::time::{ClockId, ClockNanosleepFlags, clock_gettime, clock_nanosleep};
use nix::unistd::Pid;
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// Locking counts address space, touched or not. Under a lower limit, locking would succeed and a
/// later allocation would fail.
const LEAST_LOCK_LIMIT: u64 = 1 << 30;

/// A cycle's timer is set for this part of a period early. It is the most that waiting takes of the core.
const LEAD_DIVISOR: u64 = 32;

/// The parts of real-time operation that were refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Unprivileged(Vec<String>);

impl fmt::Display for Unprivileged {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "cannot {}", self.0.join(", nor "))
    }
}

/// Pins the calling thread, locks the process's memory and takes SCHED_FIFO. It does all that it
/// may, and names the rest. Call it once the thread's memory is allocated.
pub fn enter(servo: &Servo) -> Result<(), Unprivileged> {
    let steps = [
        pin(core_of(servo)),
        lock_memory(),
        take_priority(servo.priority),
    ];
    let refused: Vec<_> = steps.into_iter().filter_map(Result::err).collect();
    if refused.is_empty() {
        Ok(())
    } else {
        Err(Unprivileged(refused))
    }
}

/// The core that the servo thread takes.
pub(crate) fn core_of(servo: &Servo) -> usize {
    let isolated = || isolated_cores(Path::new("/")).pop();
    servo.cpu.or_else(isolated).unwrap_or_else(|| {
        let allowed = sched_getaffinity(Pid::from_raw(0)).unwrap_or_default();
        (0..CpuSet::count())
            .rfind(|&cpu| allowed.is_set(cpu) == Ok(true))
            .unwrap_or(0)
    })
}

fn pin(cpu: usize) -> Result<(), String> {
    let this_thread = Pid::from_raw(0);
    let mut only = CpuSet::new();
    only.set(cpu)
        .and_then(|()| sched_setaffinity(this_thread, &only))
        .map_err(|_| format!("run on core {cpu} (check `cpu` under [servo])"))
}

/// The cores that the scheduler leaves alone, in rising order, by /sys under a root folder.
pub(crate) fn isolated_cores(root: &Path) -> Vec<usize> {
    let list = std::fs::read_to_string(root.join("sys/devices/system/cpu/isolated"));
    let list = list.unwrap_or_default();
    let ranges = list.trim().split(',').filter_map(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    });
    ranges.flatten().collect()
}

/// What is mapped now, which is all that the cycle uses, is faulted in and locked. What is mapped
/// later is locked only as it is touched, so that other threads' idle stacks cost no memory.
fn lock_memory() -> Result<(), String> {
    let later = MlockAllFlags::MCL_FUTURE | MlockAllFlags::from_bits_retain(nix::libc::MCL_ONFAULT);
    let limit = getrlimit(Resource::RLIMIT_MEMLOCK).map_or(0, |(soft, _)| soft);
    let locked = (limit >= LEAST_LOCK_LIMIT || may_lock_past_limit())
        && mlockall(MlockAllFlags::MCL_CURRENT).is_ok()
        && mlockall(later).is_ok();
    let refused = || "lock memory (it needs CAP_IPC_LOCK or LimitMEMLOCK=infinity)".into();
    locked.then_some(()).ok_or_else(refused)
}

fn may_lock_past_limit() -> bool {
    const CAP_IPC_LOCK: u64 = 1 << 14;
    crate::signals::own_mask("CapEff:") & CAP_IPC_LOCK != 0
}

fn take_priority(priority: u8) -> Result<(), String> {
    let refused = || format!("take SCHED_FIFO {priority} (it needs CAP_SYS_NICE or LimitRTPRIO)");
    let value = priority.try_into().map_err(|_| refused())?;
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    set_thread_priority_and_policy(
        thread_native_id(),
        ThreadPriority::Crossplatform(value),
        policy,
    )
    .map_err(|_| refused())
}

/// Nanoseconds on the monotonic clock.
pub fn now_ns() -> u64 {
    clock_gettime(ClockId::CLOCK_MONOTONIC).map_or(0, |time| {
        time.tv_sec() as u64 * NANOS_PER_SECOND + time.tv_nsec() as u64
    })
}

/// Sleeps to an absolute time of [`now_ns`], so that lateness never adds up.
pub fn sleep_until(ns: u64) {
    let time = TimeSpec::new((ns / NANOS_PER_SECOND) as _, (ns % NANOS_PER_SECOND) as _);
    let absolute = ClockNanosleepFlags::TIMER_ABSTIME;
    while clock_nanosleep(ClockId::CLOCK_MONOTONIC, absolute, &time) == Err(Errno::EINTR) {}
}

/// Waits for a cycle that is `due`, and returns how many nanoseconds late it starts. The thread wakes
/// early and polls the clock, so that the kernel's usual delay does not shift the frame.
pub(crate) fn await_cycle(due: u64, period: u64) -> u64 {
    sleep_until(due.saturating_sub(period / LEAD_DIVISOR));
    loop {
        if let Some(late) = now_ns().checked_sub(due) {
            return late;
        }
        std::hint::spin_loop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_never_starts_early_and_its_lateness_is_true() {
        // So long a period that the timer's lead outlasts any ordinary delay.
        let period = 160_000_000;
        for _ in 0..5 {
            let due = now_ns() + 6_000_000;
            let late = await_cycle(due, period);
            assert!(now_ns() >= due + late);
        }
        assert!(await_cycle(now_ns() - 7_000_000, period) >= 7_000_000);
    }
}
