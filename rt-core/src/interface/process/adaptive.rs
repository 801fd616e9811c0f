//! What the control plane and the regulator tell each other. Feeds are shares of the programmed
//! feed, and powers are watts.

use alloc::format;
use alloc::string::String;

/// The machine's part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Seconds from one cycle to the next.
    pub period: f64,
    /// The operator's switch at the start.
    pub enabled: bool,
    /// Where the power is read.
    pub sensor: Sensor,
    /// Seconds by which the reading lags the cut.
    pub lag: f64,
    /// Mm of a retract.
    pub retract: f64,
    /// The lowest acceleration limit of the path's axes.
    pub acceleration: f64,
    /// Their lowest jerk limit.
    pub jerk: f64,
}

/// What tells a broken tool from stock that varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensitivity {
    /// Mm by which the stock's surface may lie lower than when it was learned.
    pub stock_variation: f64,
    /// Joules to remove 1 mm³.
    pub specific_energy: f64,
    /// The spindle's watts from `base_speed` up.
    pub rated_power: f64,
    /// Rev/min under which it has only its rated torque.
    pub base_speed: f64,
}

impl Default for Sensitivity {
    /// Stock that never varies, and a spindle whose power is not known.
    fn default() -> Self {
        Self {
            stock_variation: 0.0,
            specific_energy: 0.0,
            rated_power: f64::MAX,
            base_speed: 1.0,
        }
    }
}

impl Sensitivity {
    /// The watts that the spindle can give at a speed.
    pub(crate) fn available(&self, speed: f64) -> f64 {
        self.rated_power * (speed.abs() / self.base_speed).min(1.0)
    }
}

/// Where the spindle's power is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sensor {
    /// The drive's torque, times the speed.
    Drive {
        /// Watts at rated torque, for each rev/min.
        watts_per_speed: f64,
    },
    /// A transducer.
    Analog {
        /// The input's number.
        input: usize,
        /// Its scale.
        watts_per_volt: f64,
    },
}

/// How one tool is regulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Profile {
    /// The lowest feed while machining.
    pub min: f64,
    /// The highest feed while machining.
    pub max: f64,
    /// The feed in air.
    pub air: f64,
    /// The feed through entries and exits.
    pub entry: f64,
    /// The share of its speed that the spindle may lose.
    pub droop: f64,
    /// The share of the idle power by which contact exceeds it.
    pub threshold: f64,
    /// What an overload leads to.
    pub on_overload: Reaction,
}

/// What an overload leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    /// Nothing.
    None,
    /// [`Event::Overloaded`].
    Warn,
    /// A fault.
    Stop,
    /// Braking on the path, leaving the stock, and then a fault.
    Retract,
}

/// How to run one cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    /// The tool's number.
    pub tool: u32,
    /// Its radius in mm, above 0.
    pub radius: f64,
    /// Whether it is a lathe's.
    pub is_turning: bool,
    /// Its profile.
    pub profile: Profile,
    /// The power to hold. Without one, the cut is learned.
    pub reference: Option<f64>,
}

/// The load that marks a contact too light to measure, or a pause within an engagement.
pub const LEAST_LOAD: f64 = 1.0;

/// A piece of a cut with an even load. It begins where the one before it ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadInterval {
    /// The number of the cut, as in [`Event::Began`].
    pub cut: u32,
    /// Mm of path from the cut's first feed move.
    pub end: f64,
    /// The power above idle at the programmed feed. 0 is air.
    pub load: f64,
}

/// The name that it was released under.
pub use LoadInterval as Stretch;

/// What the control plane asks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// The operator's switch.
    Switch(bool),
    /// Answers [`Event::Began`]. Push the cut's first intervals before this.
    Run {
        /// The cut's number.
        cut: u32,
        /// With none, the cut is left alone.
        plan: Option<Plan>,
    },
    /// Answers [`Event::Began`] with a fault, for this tool is locked.
    Forbid(u32),
    /// Take the peak so far as the reference, and regulate from here on.
    EndLearning,
}

/// What the regulator reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The spindle starts. The job waits for the answer.
    Began {
        /// A number that no other cut has had.
        cut: u32,
        /// The line of its M3 or M4, or 0 if the spindle turned when the job started.
        line: u32,
    },
    /// The cut is over. Only one that was followed from its start to its M5 has a summary.
    Ended(Option<Summary>),
    /// An overload began, under a profile that warns.
    Overloaded(Overload),
}

/// How a whole cut went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Summary {
    /// What it took, without holds.
    pub seconds: f64,
    /// What it would have taken with no override of any kind.
    pub programmed_seconds: f64,
    /// Mm of path.
    pub length: f64,
    /// The power that it has taught, if it was learned and met the stock.
    pub learned_peak: Option<f64>,
    /// The highest load that it read in learning.
    pub heaviest: f64,
    /// The last idle power measured.
    pub idle: f64,
    /// The highest power read.
    pub peak: f64,
    /// Its power for each unit of feed, over that of the learned run, where the blank's surface
    /// has least say in it.
    pub effort: Option<f64>,
    /// The same, less the most that stock within its variation could have added.
    pub unexplained_effort: Option<f64>,
    /// The mm of path at which the tool last cut.
    pub last_contact: f64,
    /// Whether it has not cut since a shock, or since a learned load went missing.
    pub is_in_doubt: bool,
}

/// What showed an overload.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum Overload {
    /// The spindle has lost this share of its speed.
    Droop { share: f64, limit: f64 },
    /// The power stays well over the reference.
    Power { power: f64, reference: f64 },
}

/// What showed a breakage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakage {
    /// A short, high peak of power, and no cut after it.
    Spike,
    /// No load where load was learned.
    NoLoad,
}

/// Why adaptive feed stopped the machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The spindle is overloaded at the lowest feed.
    Overload(Overload),
    /// The tool of this number seems broken.
    Broken(u32, Breakage),
    /// The job would cut with the locked tool of this number.
    Locked(u32),
    /// The tool of this number has missed most of a light cut. Low stock would do the same.
    NoStock(u32),
}

/// The regulator at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// The operator's switch.
    pub enabled: bool,
    /// The spindle's power, smoothed. It reads 0 while the spindle changes speed.
    pub power: f64,
    /// Where the cut stands.
    pub phase: Phase,
    /// Whether the cut is being learned.
    pub is_learning: bool,
    /// What the operator's override is multiplied by.
    pub feed: f64,
    /// The idle power, once it is measured.
    pub idle: Option<f64>,
    /// The power that is being held.
    pub reference: Option<f64>,
}

/// Where a cut stands. Traces show the number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// No cut is followed, or this move is not regulated.
    #[default]
    Off = 0,
    /// The spindle is coming to speed, or its idle power is being measured.
    RunUp = 1,
    /// The tool is clear of the stock.
    Air = 2,
    /// It is entering the stock.
    Entry = 3,
    /// It is in the stock.
    Machining = 4,
    /// It is leaving the stock.
    Exit = 5,
}

impl Overload {
    /// What happened.
    pub fn words(self) -> String {
        let sign = match self {
            Self::Droop { share, limit } => format!(
                "its speed is down by {:.1} %, where {:.1} % is allowed",
                100.0 * share,
                100.0 * limit
            ),
            Self::Power { power, reference } => {
                format!("it takes {power:.0} W, where the reference is {reference:.0} W")
            }
        };
        format!("spindle: overload at the lowest feed: {sign}")
    }
}

impl Failure {
    /// What happened, and the remedy.
    pub(crate) fn words(self) -> (String, &'static str) {
        const UNLOCK: &str = "replace it, unlock it with `motionctl adaptive unlock`, then reset";
        match self {
            Self::Overload(overload) => {
                (overload.words(), "check the tool and the stock, then reset")
            }
            Self::Broken(tool, sign) => {
                let sign = match sign {
                    Breakage::Spike => "a spike in the spindle's power",
                    Breakage::NoLoad => "no load where load was learned",
                };
                let words = format!("tool {tool}: seems broken, and is now locked: {sign}");
                (words, UNLOCK)
            }
            Self::Locked(tool) => (format!("tool {tool}: is locked after a breakage"), UNLOCK),
            Self::NoStock(tool) => (
                format!("tool {tool}: has met no load where a light one was learned"),
                "see whether it is broken or the stock is low, then reset",
            ),
        }
    }
}
