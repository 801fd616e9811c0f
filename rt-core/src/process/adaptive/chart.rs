//! Reading the learned load ahead of the tool, from a ring that the control plane keeps filled.

use rtrb::Consumer;

use super::LoadInterval;

/// The most intervals looked at in a cycle. Ten to fifty cover a tool's radius.
const MAX_SCANNED: usize = 128;

/// The part of the path that matters now, in mm.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    /// Where the power being read comes from.
    pub measured: f64,
    /// How far the tool gets before a lower feed has taken hold.
    pub reach: f64,
    /// How far loads count. A step was learned as a slope, which reaches its height late.
    pub loads_until: f64,
    /// Where the tool is, and how far loads count with no margin.
    pub nearest: [f64; 2],
    /// How far the next crest is looked for.
    pub crests_until: f64,
    /// An entry that began after this place is not over.
    pub entries_from: f64,
    /// An exit is under way if contact ends between these places.
    pub exits: [f64; 2],
}

/// What was learned of a [`Window`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Forecast {
    /// The load at its `measured` place, if the chart gets that far.
    pub here: Option<f64>,
    /// The lowest load from there to its `reach`.
    pub lightest: f64,
    /// The highest load from there to its `loads_until`.
    pub heaviest: f64,
    /// The highest load in its `nearest` part, and from there to its `crests_until`.
    pub nearest: f64,
    pub next_crest: f64,
    /// Whether the `nearest` load alone is to count, in a dip.
    pub hurries: bool,
    pub is_entry: bool,
    pub is_exit: bool,
}

/// How the intervals that are behind ended.
#[derive(Clone, Copy, Debug, Default)]
struct Trail {
    end: f64,
    is_touching: bool,
    entry: Option<f64>,
    exit: Option<f64>,
}

impl Trail {
    fn enter(&mut self, interval: &LoadInterval) {
        match (self.is_touching, interval.load > 0.0) {
            (false, true) => self.entry = Some(self.end),
            (true, false) => self.exit = Some(self.end),
            _ => {}
        }
        (self.end, self.is_touching) = (interval.end, interval.load > 0.0);
    }
}

#[derive(Debug)]
pub(super) struct Chart {
    intervals: Consumer<LoadInterval>,
    behind: Trail,
}

impl Chart {
    pub fn new(intervals: Consumer<LoadInterval>) -> Self {
        let behind = Trail::default();
        Self { intervals, behind }
    }

    /// Drops what is left of other cuts, which is all at the front.
    pub fn begin(&mut self, cut: u32) {
        self.behind = Trail::default();
        if let Ok(queued) = self.intervals.read_chunk(self.intervals.slots()) {
            let (first, second) = queued.as_slices();
            let stale =
                |part: &[LoadInterval]| part.partition_point(|interval| interval.cut != cut);
            let count = stale(first) + stale(second);
            queued.commit(count);
        }
    }

    pub fn read(&mut self, window: Window) -> Forecast {
        let mut forecast = Forecast::default();
        let Ok(queued) = self.intervals.read_chunk(self.intervals.slots()) else {
            return forecast;
        };
        let (first, second) = queued.as_slices();
        let (mut trail, mut passed) = (self.behind, 0);
        let (mut last_entry, mut last_exit) = (trail.entry, trail.exit);
        let end = (window.exits[1].max(window.loads_until)).max(window.crests_until);
        for interval in first.iter().chain(second).take(MAX_SCANNED) {
            let start = trail.end;
            if start > end {
                break;
            }
            trail.enter(interval);
            if start <= window.exits[1] {
                last_exit = trail.exit;
            }
            if start <= window.reach {
                last_entry = trail.entry;
            }
            if interval.end > window.nearest[0] && start <= window.nearest[1] {
                forecast.nearest = forecast.nearest.max(interval.load);
            } else if interval.end > window.nearest[0] && start <= window.crests_until {
                forecast.next_crest = forecast.next_crest.max(interval.load);
            }
            if interval.end <= window.measured {
                (self.behind, passed) = (trail, passed + 1);
            } else if start <= window.loads_until {
                if forecast.here.is_none() {
                    (forecast.here, forecast.lightest) = (Some(interval.load), interval.load);
                }
                if start <= window.reach {
                    forecast.lightest = forecast.lightest.min(interval.load);
                }
                forecast.heaviest = forecast.heaviest.max(interval.load);
            }
        }
        queued.commit(passed);
        forecast.is_entry = last_entry.is_some_and(|entry| entry > window.entries_from);
        forecast.is_exit = last_exit.is_some_and(|exit| exit > window.exits[0]);
        forecast
    }
}
