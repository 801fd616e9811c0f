//! Sleeps and sends as the servo thread does, with its privileges, and sees how late that is.

use std::error::Error;
use std::thread;
use std::time::Duration;

use hdrhistogram::Histogram;
use motiond_api::Percentiles;
use motiond_config::Servo;
use motiond_ethercat::{Echo, RawSocket};

use super::Finding;
use crate::servo::realtime::{await_cycle, enter, now_ns};

/// The frame is sent half a period before the drives use it. Waking may take half of that.
const LATEST_WAKE_IN_PERIODS: f64 = 0.25;
/// The servo cycle waits this long for its frame.
const LATEST_REPLY_IN_PERIODS: f64 = 0.5;
/// A frame that is not back after this long is lost, and not just slow.
const LOST_AFTER_NS: u64 = 50_000_000;
/// If none of this many frames comes back, no more are sent.
const FIRST_FRAMES: u64 = 10;
/// The histograms' range.
const LONGEST_NS: u64 = 10_000_000_000;

pub struct Trial {
    /// The parts of real-time operation that were refused.
    pub refused: Option<String>,
    pub wake_us: Percentiles,
    pub frames: Frames,
    pub was_cut_short: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Frames {
    pub answered: u64,
    pub lost: u64,
    pub devices: u16,
    pub round_trip_us: Percentiles,
}

/// It ends early once the port `is_wanted`.
pub fn measure(
    servo: &Servo,
    mut port: Option<RawSocket>,
    time: Duration,
    is_wanted: impl Fn() -> bool + Sync,
) -> Result<Trial, Box<dyn Error>> {
    let mut lateness = Histogram::<u64>::new_with_max(LONGEST_NS, 3)?;
    let (mut round_trips, mut echo, mut lost) = (lateness.clone(), Echo::default(), 0);
    let period = (servo.period * 1e9) as u64;
    // One step down, so that it never holds up a servo thread that was not found or starts meanwhile.
    let mut servo = servo.clone();
    servo.priority = servo.priority.saturating_sub(1).max(1);
    let trial = || {
        let refused = enter(&servo).err().map(|refused| refused.to_string());
        let mut due = now_ns();
        let end = due + time.as_nanos() as u64;
        while due < end && !is_wanted() {
            due += period;
            lateness.saturating_record(await_cycle(due, period));
            let is_worth_it = lost < FIRST_FRAMES || !round_trips.is_empty();
            if let Some(port) = port.as_mut().filter(|_| is_worth_it) {
                match echo.round_trip(port, now_ns() + LOST_AFTER_NS) {
                    Some(time) => round_trips.saturating_record(time),
                    None => lost += 1,
                }
            }
            due += now_ns().saturating_sub(due) / period * period;
        }
        (refused, due < end)
    };
    let (refused, was_cut_short) =
        thread::scope(|scope| scope.spawn(trial).join()).or(Err("the measuring thread failed"))?;
    Ok(Trial {
        refused,
        was_cut_short,
        wake_us: microseconds(&lateness),
        frames: Frames {
            answered: round_trips.len(),
            lost,
            devices: echo.devices(),
            round_trip_us: microseconds(&round_trips),
        },
    })
}

fn microseconds(nanoseconds: &Histogram<u64>) -> Percentiles {
    let [p50, p99, max] = [0.5, 0.99, 1.0].map(|it| nanoseconds.value_at_quantile(it) as f64 / 1e3);
    Percentiles { p50, p99, max }
}

pub fn judge_frames(frames: Frames, period: f64) -> Finding {
    let (topic, Percentiles { p50, p99, max }) = ("round trip", frames.round_trip_us);
    if frames.answered == 0 {
        let advice = "check the cable, and the first device's power";
        return Finding::bad(topic, "no frame comes back", advice);
    }
    let (devices, lost, sent) = (frames.devices, frames.lost, frames.lost + frames.answered);
    let found = format!(
        "{p50:.0} µs (median), {p99:.0} (p99), {max:.0} (worst) through {devices} devices; \
         {lost} of {sent} frames lost"
    );
    let limit = period * LATEST_REPLY_IN_PERIODS * 1e6;
    if lost > 0 {
        Finding::bad(topic, found, "check the cables, their plugs and shields")
    } else if max > limit {
        let advice = format!(
            "the worst should be under {limit:.0} µs; switch off coalescing, give the port's \
             interrupt thread a high priority, or lengthen `period` under [servo]"
        );
        Finding::bad(topic, found, advice)
    } else {
        Finding::good(topic, found)
    }
}

pub fn privileges(refused: Option<String>) -> Finding {
    match refused {
        None => Finding::good(
            "limits",
            "SCHED_FIFO, pinning and locked memory are allowed",
        ),
        Some(refused) => Finding::bad(
            "limits",
            format!("this user {refused}"),
            "the systemd unit grants these; to measure as it would run, use sudo",
        ),
    }
}

pub fn judge(Percentiles { p50, p99, max }: Percentiles, period: f64) -> Finding {
    let found = format!("wakes {p50:.0} µs late (median), {p99:.0} (p99), {max:.0} (worst)");
    let limit = period * LATEST_WAKE_IN_PERIODS * 1e6;
    if max <= limit {
        return Finding::good("latency", found);
    }
    let advice = format!(
        "the worst should be under {limit:.0} µs; make the changes above, switch off power saving \
         and SMT in the firmware, or lengthen `period` under [servo]"
    );
    Finding::bad("latency", found, advice)
}
