//! Playing the queued segments, one servo cycle at a time.

use core::hint::cold_path;

use nalgebra::SVector;
use rtrb::{Consumer, Producer, RingBuffer};

use super::ahead::{Horizon, Queue};
use super::governor::Governor;
use super::pace_change::{self, Cap};
use super::trial::Playback;
use super::{AXES, Beam, Ending, Levels, Pace, Point, Segment, Switching, Tag, path_limits};
use crate::base::Limits;

/// Segments between the planner and the servo cycle: some twenty seconds of a busy path.
const QUEUE_LENGTH: usize = 4096;

/// The most segments that an outlook covers.
const OUTLOOK_SEGMENTS: usize = 32;
/// The same for one axis's way. A laser's raster can take a segment for each cycle.
const FORESEEN_SEGMENTS: usize = 256;

/// The two ends of the segment queue.
pub fn channel(limits: &[Option<Limits>; AXES], period: f64) -> (Producer<Segment>, Interpolator) {
    let (producer, segments) = RingBuffer::new(QUEUE_LENGTH);
    let player = Player {
        governor: Governor::new(path_limits(limits, period), period),
        horizon: Horizon::default(),
        under_way: false,
        sample: Sample::default(),
        levels: Levels::default(),
        beam: Beam::default(),
        power: 0.0,
        period,
    };
    (producer, Interpolator { segments, player })
}

/// How fast to play each kind of move, where 1 is as programmed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overrides {
    /// For [`Pace::Feed`] and [`Pace::Unregulated`].
    pub feed: f64,
    /// For [`Pace::Rapid`].
    pub rapid: f64,
    /// For [`Pace::Fixed`].
    pub fixed: f64,
}

impl Overrides {
    /// Each of them, times a share.
    pub(crate) fn times(self, share: f64) -> Self {
        Self {
            feed: self.feed * share,
            rapid: self.rapid * share,
            fixed: self.fixed * share,
        }
    }

    /// Brake on the path and stand.
    pub const HOLD: Self = Self {
        feed: 0.0,
        rapid: 0.0,
        fixed: 0.0,
    };

    fn of(self, pace: Pace) -> f64 {
        let rate = match pace {
            Pace::Rapid => self.rapid,
            Pace::Feed | Pace::Unregulated => self.feed,
            Pace::Fixed => self.fixed,
        };
        rate.max(0.0)
    }
}

/// What one cycle did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Progress {
    /// It moved along the path.
    Moving,
    /// It stood: held, or waiting for the planner.
    #[default]
    Still,
    /// It came to rest at the end of a run. The next step starts the next run.
    Arrived,
}

/// One cycle's setpoint.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// Where the path is, or `None` until the run has begun.
    pub position: Option<Point>,
    /// The move that this belongs to.
    pub tag: Tag,
    /// Which override that move follows.
    pub pace: Pace,
    /// Outputs whose place on the path was reached in this cycle.
    pub switching: Switching,
    /// What the cycle did.
    pub progress: Progress,
}

/// How the path is being played, and what comes next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outlook {
    /// The rate of the last cycle, where 1 is as programmed.
    pub rate: f64,
    /// The pace of the next cycle.
    pub pace: Pace,
    /// Another pace that it is about to flow into.
    pub next_pace: Option<Pace>,
    /// A bound on the planned speed over the section looked at.
    pub top_speed: f64,
}

/// The servo cycle's end of the segment queue.
#[derive(Debug)]
pub struct Interpolator {
    segments: Consumer<Segment>,
    player: Player,
}

impl Interpolator {
    /// Takes up other axes. The path must be still.
    pub fn set_limits(&mut self, limits: &[Option<Limits>; AXES], period: f64) {
        self.player.governor = Governor::new(path_limits(limits, period), period);
    }

    /// Runs one servo cycle.
    #[inline(always)]
    pub fn step(&mut self, overrides: Overrides) -> Sample {
        let sample = &mut self.player.sample;
        if sample.progress == Progress::Arrived {
            cold_path();
            (sample.position, self.player.beam) = (None, Beam::default());
        }
        sample.switching = Switching::default();
        sample.progress = Progress::Still;
        self.player.power = 0.0;
        if !self.player.levels.is_empty() {
            cold_path();
            self.player.levels = Levels::default();
        }
        if let Ok(queued) = self.segments.read_chunk(self.segments.slots()) {
            let passed = self.player.play(Queue(queued.as_slices()), overrides);
            queued.commit(passed);
        }
        self.player.sample
    }

    /// The levels whose place on the path was reached in the last cycle.
    pub fn levels(&self) -> &Levels {
        &self.player.levels
    }

    /// The share of a laser's full power for the last cycle's step. A path that stands has none.
    pub fn power(&self) -> f64 {
        self.player.power
    }

    /// Looks `seconds` of trajectory ahead, or up to the next point of rest.
    pub fn outlook(&mut self, seconds: f64) -> Outlook {
        let playback = self.player.governor.playback;
        let mut outlook = Outlook {
            rate: playback.rate,
            pace: self.player.sample.pace,
            next_pace: None,
            top_speed: 0.0,
        };
        let Ok(queued) = self.segments.read_chunk(self.segments.slots()) else {
            return outlook;
        };
        let (queue, mut left) = (Queue(queued.as_slices()), playback.time + seconds);
        outlook.pace = queue.get(0).map_or(outlook.pace, |it| it.labels.pace);
        for segment in (0..OUTLOOK_SEGMENTS).map_while(|index| queue.get(index)) {
            outlook.next_pace = Some(segment.labels.pace).filter(|&pace| pace != outlook.pace);
            outlook.top_speed = outlook.top_speed.max(segment.top_speed());
            left -= segment.duration;
            if outlook.next_pace.is_some() || left < 0.0 || segment.ends_at_rest() {
                break;
            }
        }
        outlook
    }

    /// Whether it stands, at a point of rest or in a hold, and is about to move.
    pub(crate) fn is_setting_off(&self, overrides: Overrides) -> bool {
        let Playback { rate, slope, .. } = self.player.governor.playback;
        let next = self.segments.peek().ok();
        (!self.player.under_way || rate == 0.0 && slope == 0.0)
            && next.is_some_and(|it| overrides.of(it.labels.pace) > 0.0)
    }

    /// Whether it has left its last point of rest.
    pub(crate) fn is_under_way(&self) -> bool {
        self.player.under_way
    }

    /// How far the axis in `slot` can go in the next `seconds`, or up to the next point of rest. A
    /// rate under 100 % does not count, for it may rise at any time.
    pub(crate) fn way_ahead(&mut self, slot: usize, seconds: f64) -> Option<f64> {
        let queued = self.segments.read_chunk(self.segments.slots()).ok()?;
        let (queue, playback) = (Queue(queued.as_slices()), self.player.governor.playback);
        let first = queue.get(0)?;
        let (mut last, mut time) = (first, playback.time + playback.rate.max(1.0) * seconds);
        for next in (1..FORESEEN_SEGMENTS).map_while(|index| queue.get(index)) {
            if time <= last.duration || last.ends_at_rest() {
                break;
            }
            (time, last) = (time - last.duration, next);
        }
        Some(
            last.coordinate(slot, time.min(last.duration))?
                - first.coordinate(slot, playback.time)?,
        )
    }

    /// Drops the rest of the run and all that is queued. The path must be still, or be stopped by
    /// other means.
    pub fn discard(&mut self) {
        if let Ok(queued) = self.segments.read_chunk(self.segments.slots()) {
            queued.commit_all();
        }
        self.player.come_to_rest();
        let player = &mut self.player;
        (player.sample, player.levels, player.beam, player.power) = Default::default();
    }
}

#[derive(Debug)]
struct Player {
    governor: Governor,
    horizon: Horizon,
    /// Whether the path has left its last point of rest.
    under_way: bool,
    sample: Sample,
    levels: Levels,
    beam: Beam,
    power: f64,
    period: f64,
}

impl Player {
    /// Plays one cycle, and returns how many segments it is done with.
    #[inline(always)]
    fn play(&mut self, queue: Queue, overrides: Overrides) -> usize {
        let Some(current) = queue.get(0) else {
            return 0;
        };
        let mut target = overrides.of(current.labels.pace);
        self.horizon.survey(queue, self.governor.playback.time);
        let cap = match overrides.feed == overrides.rapid {
            true => None,
            false => self.cap(queue, overrides),
        };
        if let Some(cap) = cap {
            target = (overrides.feed.max(overrides.rapid)).min(cap.highest_rate(current));
        }
        if !self.under_way {
            cold_path();
            match cap {
                Some(cap) => self
                    .governor
                    .start_capped(target, cap, queue, &self.horizon),
                None => self.governor.start(target, &self.horizon),
            }
            let rate = self.governor.playback.rate;
            if rate == 0.0 || self.horizon.unfinished && rate < target.min(1.0) {
                return 0;
            }
            self.under_way = true;
            self.enter(current);
        }
        let before = self.governor.playback;
        match cap {
            Some(cap) => self
                .governor
                .advance_capped(target, cap, queue, &self.horizon),
            None => self.governor.advance(target, queue, &self.horizon),
        }
        if before.rate != 0.0 || self.governor.playback.rate != 0.0 {
            self.sample.progress = Progress::Moving;
        }
        let passed = self.take_sample(queue);
        if self.beam.power > 0.0
            && let Some(position) = self.sample.position
        {
            cold_path();
            let step =
                (SVector::from(position) - SVector::from(current.position(before.time))).norm();
            let is_moving = self.sample.progress != Progress::Still;
            self.power = self.beam.power_at(step / self.period) * f64::from(is_moving);
        }
        passed
    }

    /// The lower override, if the path is near a change between a rapid and a cut.
    #[cold]
    fn cap(&self, queue: Queue, overrides: Overrides) -> Option<Cap> {
        let [feed, rapid] = [Pace::Feed, Pace::Rapid].map(|pace| overrides.of(pace));
        let cap = Cap {
            rate: feed.min(rapid),
            is_for_rapids: rapid < feed,
        };
        let time = self.governor.playback.time;
        let is_near =
            || self.governor.is_capped() || pace_change::is_near(queue, &self.horizon, time);
        (cap.rate < feed.max(rapid).min(1.0) && is_near()).then_some(cap)
    }

    /// Takes in what changes at a segment's start.
    fn enter(&mut self, segment: &Segment) {
        self.sample.switching = self.sample.switching.then(segment.labels.switching);
        self.levels.add(&segment.levels);
        self.beam = segment.levels.beam.unwrap_or(self.beam);
    }

    #[inline(always)]
    fn take_sample(&mut self, queue: Queue) -> usize {
        let mut passed = 0;
        while let Some(segment) = queue.get(passed) {
            if passed > 0 {
                self.enter(segment);
            }
            let time = self.governor.playback.time;
            self.sample.tag = segment.tag(time);
            self.sample.pace = segment.labels.pace;
            if time < segment.duration {
                self.sample.position = Some(segment.position(time));
                break;
            }
            cold_path();
            passed += 1;
            if let Ending::Stop(end) | Ending::Last(end) = segment.labels.ending {
                if matches!(segment.labels.ending, Ending::Last(_)) {
                    self.sample.progress = Progress::Arrived;
                }
                self.sample.position = Some(end);
                self.come_to_rest();
                break;
            }
            self.governor.playback.time -= segment.duration;
            self.horizon.pass(segment);
        }
        passed
    }

    #[cold]
    fn come_to_rest(&mut self) {
        self.under_way = false;
        self.horizon = Horizon::default();
        self.governor.start(0.0, &self.horizon);
    }
}
