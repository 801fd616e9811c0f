//! Moves to jerk-limited segments that the servo cycle can run.
//!
//! The path between two stops streams through five stages, each holding a bounded window of it:
//!
//! ```text
//! moves ─> polygon ─> outline ─> trapezoid ─> smoothing ─> timing ─> segments
//!          lines      walls,     speeds and   a spline     the fastest way along it
//!          and arcs   corners    blends       in tolerance within the limits
//! ```
//!
//! Smoothing alone answers for the shape and timing alone for the limits, and each checks its own
//! result. The trapezoid only steers them: a poor one costs time, never a limit.

mod axes;
mod band;
mod emitter;
mod error;
mod helix;
mod joint_curve;
mod load;
mod mapping;
mod moves;
mod outputs;
mod pipeline;
mod polygon;
mod reversals;
mod section;
mod shape;
mod smoothing;
mod straight;
mod timing;
mod trapezoid;

use std::sync::Arc;

use motiond_rt_core::Limits;
use motiond_rt_core::accuracy::Crossing;
use motiond_rt_core::path::{AXES, Point, Segment};

pub use error::{Cause, PlanError};
pub use joint_curve::JointCurve;
pub use mapping::{Map, Mapped};
pub use moves::{Move, Speed};
use outputs::Changes;
use pipeline::{Pipeline, Plan, Rates};
pub use shape::Shape;

/// Turns moves into segments. Feed it with [`push`](Self::push) whenever [`pop`](Self::pop) has
/// nothing to give.
pub struct Planner {
    pipeline: Box<dyn Plan + Send>,
    changes: Changes,
}

impl Planner {
    /// A planner for a machine that stands at `start`.
    pub fn new(limits: &[Option<Limits>; AXES], period: f64, start: Point) -> Self {
        Self::with_play(limits, period, start, &[None; AXES])
    }

    /// One that slows down where an axis turns back, so that its motor has the time for its crossing.
    pub fn with_play(
        limits: &[Option<Limits>; AXES],
        period: f64,
        start: Point,
        crossings: &[Option<Crossing>; AXES],
    ) -> Self {
        let pipeline: Box<dyn Plan + Send> = match limits.iter().flatten().count() {
            ..=3 => Box::new(Pipeline::<3>::new(limits, period, start, crossings)),
            _ => Box::new(Pipeline::<AXES>::new(limits, period, start, crossings)),
        };
        let changes = Changes::new(start);
        Self { pipeline, changes }
    }

    /// Sets an analog output at the start of the next move.
    pub fn set_analog(&mut self, output: usize, volts: f64) {
        self.changes.set_analog(output, volts);
    }

    /// Gives the moves from here on a share of a laser's full power. If it follows the speed, that
    /// is for the move's own speed.
    pub fn set_beam(&mut self, power: f64, follows_speed: bool) {
        (self.changes.power, self.changes.follows_speed) = (power, follows_speed);
    }

    /// Says that the next move runs along a hole, whose axis no blend may leave within that move.
    pub fn keep_to_axis(&mut self) {
        self.changes.is_bore = true;
    }

    /// Says that the next moves are the pieces of one that G61 would cut into these finer ones. They
    /// take their place if stopping is the faster, unless one of those has been slowed or stops early.
    pub fn offer_exact(
        &mut self,
        pieces: impl Iterator<Item = Move> + Clone + Send + Sync + 'static,
    ) {
        self.changes.exact = Some(Arc::new(Box::new(move || Box::new(pieces.clone()))));
    }

    /// Gives the overrides, where 1 is 100 %, at which what is planned from now on is likely to run.
    /// They only decide whether a rapid flows into a cut or stops before it.
    pub fn expect_overrides(&mut self, feed: f64, rapid: f64) {
        self.pipeline.expect(Rates::new(feed, rapid));
    }

    /// Adds a move to the run. Moves in a row with one tag are pieces of one programmed move.
    pub fn push(&mut self, next: Move) {
        self.pipeline.push(Some(self.changes.block(next)));
    }

    /// Adds a move that takes a `curve` in the place of its line, from rest to rest.
    pub fn push_curve(&mut self, next: Move, curve: JointCurve) {
        self.pipeline.push_curve(self.changes.block(next), curve);
    }

    /// Makes the last move end in an exact stop.
    pub fn stop(&mut self) {
        self.pipeline.stop();
    }

    /// Ends the run, at rest. The next move begins another.
    pub fn finish(&mut self) {
        self.changes.end_run();
        self.pipeline.push(None);
    }

    /// The next segment, or `None` if it takes more moves to plan one.
    ///
    /// # Errors
    ///
    /// If the path cannot be planned. The segments already given out can still be braked on.
    pub fn pop(&mut self) -> Result<Option<Segment>, PlanError> {
        self.pipeline.pop()
    }
}
