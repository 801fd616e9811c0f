//! Blending never loses: a section is raced against the same moves with a stop after each.
//!
//! A blend has to suit both its sides. Where those differ much, in length, in feed or in what their
//! axes can do, it can cost more than it gains. The segments of a section are therefore held back
//! until it is known which way is faster.
//!
//! A long section cannot be held whole. It is let go once it has a [`Lead`] over stopping. If it has
//! none, or loses half of it again, it ends at the next move, and another race begins. That
//! is seen late, so it also ends before a change of the kinds that lose most often.
//!
//! A move that is curved for the axes comes in pieces. G61 does not stop between those, so they count
//! as one. Its pieces are finer, and its arcs have no tolerance, which can time them a little better.
//! So even a lone move is raced, unless it is a line.

use motiond_rt_core::path::{Point, Tag};
use nalgebra::SVector;

use super::Rates;
use super::record::Record;
use crate::axes::{Axes, LineLimits};
use crate::emitter::Lead;
use crate::helix::Helix;
use crate::outputs::{Block, Outputs};
use crate::polygon::{BlockMark, Constraints, TINY};
use crate::{Move, Shape, straight};

/// A section of up to this many moves, and segments, is raced to its end.
const SHORT: (usize, usize) = (256, 4096);
/// The most of either that are held while a section that is losing comes to its end.
pub const MOST_HELD: usize = 16_384;
/// Along an arc, timing stays this share under the feed, with stops or without.
const ARC_SLACK: f64 = 1e-3;

/// The cycles that a move takes from rest to rest.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    least: f64,
    /// For a line that is no facet it is exact.
    pub likely: f64,
}

impl Stopping {
    /// A quick bound from below, for a line so short that a stop costs several times its own time.
    /// With all axes together it takes (32·L/J)^⅓ or more, and 2·√(L/A) or more.
    pub fn of_facet<const N: usize>(
        next: &Move,
        length: f64,
        constraints: Constraints,
        axes: &Axes<N>,
    ) -> Option<Self> {
        const SEVERAL: f64 = 3.0;
        let limits = axes.joint_limits(constraints.speed.overall);
        let cube = 32.0 * length / limits.jerk;
        let is_facet =
            next.shape == Shape::Line && cube > (SEVERAL * length / limits.velocity).powi(3);
        is_facet.then(|| {
            let least = cube_root_from_below(cube).max(2.0 * (length / limits.acceleration).sqrt())
                / axes.period;
            let likely = least.max(1.0);
            Self { least, likely }
        })
    }

    pub fn of<const N: usize>(
        next: &Move,
        start: &Point,
        constraints: Constraints,
        axes: &Axes<N>,
    ) -> Self {
        let travel = next.travel(start);
        let (length, speed) = (travel.norm(), constraints.speed.overall);
        let cycles = |mut limits: LineLimits| {
            limits.velocity = limits.velocity.min(speed);
            straight::duration(length, limits) / axes.period
        };
        let Some(helix) = next.helix(start) else {
            let least = cycles(axes.line_limits(axes.pack(&(travel / length).into())));
            let likely = least.ceil();
            return Self { least, likely };
        };
        let likely = cycles(axes.track_limits(&helix.track([0.0, 1.0], axes)));
        Self {
            // The tolerance may leave little of a short one.
            least: match is_short(&helix, constraints) {
                true => 0.0,
                false => cycles(axes.joint_limits(speed)),
            },
            likely: (likely * (1.0 + ARC_SLACK)).ceil(),
        }
    }
}

/// Within 0.3 %, at a fraction of the cost: a third of the exponent, and then one step of Newton's.
fn cube_root_from_below(cube: f64) -> f64 {
    const BIAS: u64 = 0x2A9F_7893 << 32;
    let rough = f64::from_bits(cube.to_bits() / 3 + BIAS);
    (0.998 / 3.0) * (2.0 * rough + cube / (rough * rough))
}

/// The pieces of one programmed move so far.
#[derive(Clone, Copy, Debug)]
pub struct Pieces {
    length: f64,
    /// The highest speed that any of them may have.
    speed: f64,
    /// The seconds that they take at full speed. A first piece does not work them out.
    cruising: Option<f64>,
    pub cycles: Stopping,
}

impl Pieces {
    pub fn new(length: f64, speed: f64, cycles: Stopping) -> Self {
        Self {
            length,
            speed,
            cruising: None,
            cycles,
        }
    }

    /// Adds a line that goes this `way`, at up to `speed`. Returns the cycles that it adds.
    pub fn add<const N: usize>(
        &mut self,
        way: SVector<f64, N>,
        speed: f64,
        axes: &Axes<N>,
    ) -> Stopping {
        let (length, before) = (way.norm(), self.cycles);
        let mut limits = axes.line_limits(way / length);
        limits.velocity = limits.velocity.min(speed);
        let cruising =
            self.cruising.unwrap_or(self.length / limits.velocity) + length / limits.velocity;
        (self.length, self.speed) = (self.length + length, self.speed.max(speed));
        self.cruising = Some(cruising);
        self.cycles = Stopping {
            least: straight::duration(self.length, axes.joint_limits(self.speed)) / axes.period,
            likely: straight::duration(cruising * limits.velocity, limits) / axes.period,
        };
        Stopping {
            least: self.cycles.least - before.least,
            likely: self.cycles.likely - before.likely,
        }
    }
}

/// Whether moves in a row with these tags are pieces of one. Those with no tag are not.
pub fn are_pieces([first, second]: [Tag; 2]) -> bool {
    first == second && first != Tag::default()
}

/// Moves in a row at about one speed.
#[derive(Clone, Copy, Debug)]
pub struct SpeedZone<const N: usize> {
    length: f64,
    /// The travel and the speed of its last move.
    way: SVector<f64, N>,
    pub speed: f64,
}

impl<const N: usize> SpeedZone<N> {
    /// The one that ends with a move of this `way` and `speed`.
    pub fn after(before: Option<&Self>, way: SVector<f64, N>, speed: f64) -> Self {
        const ALIKE: f64 = 1.5;
        let own = before.filter(|it| it.speed.max(speed) <= ALIKE * it.speed.min(speed));
        let length = own.map_or(0.0, |it| it.length) + way.norm();
        Self { length, way, speed }
    }

    /// Whether it is tiny, and turns into a far faster move. A curve that rounds it away must crawl all
    /// along, which may take longer than two stops.
    pub fn ends_abruptly(&self, way: SVector<f64, N>, speed: f64, tolerance: f64) -> bool {
        const FAR_FASTER: f64 = 3.0;
        /// The cosine within which moves are along one line, where nothing is rounded.
        const ALONG: f64 = 0.999;
        speed > FAR_FASTER * self.speed
            && self.length <= TINY * tolerance
            && self.way.dot(&way).abs() < ALONG * self.way.norm() * way.norm()
    }
}

/// Whether it is an arc with more tolerance than G61 gives.
pub fn is_loose_arc(next: &Move) -> bool {
    next.shape != Shape::Line && next.tolerance > 0.0
}

/// Whether an arc is one of a curve's facets.
pub fn is_short(helix: &Helix, constraints: Constraints) -> bool {
    /// It is up to this many tolerances long, and this many mm.
    const MOST: (f64, f64) = (50.0, 1.0);
    helix.length_in_plane() <= (MOST.0 * constraints.tolerance).min(MOST.1)
}

/// The moves of a section so far.
pub struct Race<const N: usize> {
    pub start: Point,
    pub record: Record<N>,
    /// The programmed moves that those make.
    moves: usize,
    /// With stops they take at least this many cycles.
    least_cycles: f64,
}

impl<const N: usize> Race<N> {
    pub fn new(start: Point) -> Self {
        Self {
            start,
            record: Record::default(),
            moves: 0,
            least_cycles: 0.0,
        }
    }

    pub fn count(&mut self, is_piece: bool, cycles: Stopping) {
        self.moves += usize::from(!is_piece);
        self.least_cycles += cycles.least;
    }

    /// Adds a move of no length at the `end`, which only carries a `mark`.
    pub fn add_mark(&mut self, mark: &BlockMark, end: Point, axes: &Axes<N>) {
        let idle = self.record.unlike().last().map(|last| Move {
            end,
            shape: Shape::Line,
            pace: mark.pace,
            tag: mark.tag,
            ..last.motion
        });
        if let Some(idle) = idle {
            (self.record).add(
                &Block::new(idle, Outputs::default()),
                mark.outputs.clone(),
                axes,
            );
        }
    }

    /// Whether the section is raced to its end, if it has made this many segments so far.
    pub fn is_short(&self, segments: usize) -> bool {
        self.moves <= SHORT.0 && segments <= SHORT.1
    }

    /// Whether it is likely to stay so, were it to go on a little.
    pub fn has_room(&self, segments: usize) -> bool {
        self.moves <= SHORT.0 / 2 && segments <= SHORT.1 / 2
    }

    /// Whether the section need not, or cannot, be held any longer.
    pub fn is_over(&self, segments: usize, lead: Lead) -> bool {
        let most = if lead.is_held() == Some(false) {
            MOST_HELD
        } else {
            SHORT.1
        };
        self.moves.max(segments) > most
            || self.record.len() > MOST_HELD
            || !self.is_short(segments) && lead.is_held() == Some(true)
    }

    /// Whether it is long, and its moves have merged into so few `edges` that stopping cannot win.
    pub fn is_won(&self, edges: usize) -> bool {
        const MERGED: usize = 4;
        self.moves > SHORT.0.max(MERGED * edges)
    }

    /// Whether G61 would plan it otherwise, and could beat this many blended cycles.
    pub fn is_close(&self, blended: f64) -> bool {
        let differs = |first: &Block| {
            first.exact.is_some() || self.record.len() == 1 && is_loose_arc(&first.motion)
        };
        blended > self.least_cycles && (self.moves > 1 || self.record.unlike().take(1).any(differs))
    }

    pub fn changes_rate(&self, rates: Rates) -> bool {
        let paces = || self.record.unlike().map(|block| block.motion.pace);
        paces()
            .zip(paces().skip(1))
            .any(|(own, next)| rates.differ([own, next]))
    }
}
