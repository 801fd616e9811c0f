//! Telling wear from stock that varies, as far as one cut can.
//!
//! Wear multiplies every load of a cut alike. More stock adds only to the passes that meet the blank's
//! surface, adds no more than a skin, and is met higher up. So the cut is taken in pieces, and is
//! judged by those under earlier passes if it has enough of them. Wear is the ratio to the learned
//! load that most of their work has at least, unless a straight line through them shows an offset.

use super::layers::Layers;
use super::place::Odometer;
use super::{Plan, Sensitivity};

/// Tool radii of cutting in a piece, and the least mm. The lag of the reading evens out over it.
const PIECE: (f64, f64) = (2.0, 2.0);
/// The pieces are sorted by their ratio into bins of this width, from this ratio up.
const BIN_WIDTH: f64 = 0.025;
const LOWEST_RATIO: f64 = 0.7;
const BINS: usize = 40;
/// The share of the learned work that may have a lower ratio than the wear's.
const QUANTILE: f64 = 0.25;
/// The learned loads must spread by this share of their mean for the line's slope to tell anything.
const LEAST_SPREAD: f64 = 0.25;
/// No one offset gives a lower slope. Some passes have then met more stock, and others have not.
const LEAST_SLOPE: f64 = 0.95;
/// The least pieces, and the least share of the cut, that must lie under earlier passes to judge by.
const LEAST_COVERED: (f64, f64) = (1.5, 0.1);
/// A piece with this many times the load of its whole layer cuts more than that layer.
const OVER_LAYER: f64 = 1.3;
/// Mm above the learned place from which a first contact shows higher stock.
const HIGHER: f64 = 0.15;

/// Integrals along the path.
#[derive(Clone, Copy, Debug, Default)]
struct Piece {
    length: f64,
    met: f64,
    learned: f64,
    feed: f64,
    /// Its layer's depth, if it lies under an earlier pass. In a hole that is 0.
    layer: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Pieces {
    /// The integrals of the load met and the load learned, for each bin.
    bins: [[f64; 2]; BINS],
    /// Sums of 1, x, y, x² and xy by length, where x is a piece's learned load and y the one met.
    sums: [f64; 5],
    /// The least share of a piece's load that a skin would add, and the highest ratio less its share.
    least_skin: f64,
    most_unexplained: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WearGauge {
    radius: f64,
    is_turning: bool,
    stock: Sensitivity,
    piece: Piece,
    exposed: Pieces,
    covered: Pieces,
    /// Mm that the tool has sunk into stock before the learned contact: in this entry, and at most.
    early: [f64; 2],
}

impl WearGauge {
    pub fn new(plan: &Plan, stock: Sensitivity) -> Self {
        let none = Pieces {
            bins: [[0.0; 2]; BINS],
            sums: [0.0; 5],
            least_skin: f64::INFINITY,
            most_unexplained: 0.0,
        };
        Self {
            radius: plan.radius,
            is_turning: plan.is_turning,
            stock,
            piece: Piece::default(),
            exposed: none,
            covered: none,
            early: [0.0; 2],
        }
    }

    fn piece_length(&self) -> f64 {
        (PIECE.0 * self.radius).max(PIECE.1)
    }

    /// `sunk` is this cycle's way down, if the tool enters stock where air was learned.
    pub fn note_early_contact(&mut self, sunk: Option<f64>) {
        let now = sunk.map_or(0.0, |sunk| self.early[0] + sunk);
        self.early = [now, self.early[1].max(now)];
    }

    /// Takes in the load met and the load learned, along a step.
    pub fn add(
        &mut self,
        [met, learned, step]: [f64; 3],
        odometer: &Odometer,
        drills: bool,
        layers: &mut Layers,
    ) {
        if drills != (self.piece.layer == Some(0.0)) || self.piece.length >= self.piece_length() {
            self.close_piece();
        }
        if self.piece.length == 0.0 {
            let turns_along = self.is_turning && odometer.is_plunging;
            let reach = self.piece_length() / 2.0;
            self.piece.layer = match drills {
                true => Some(0.0),
                false => layers.visit(&odometer.position, turns_along, reach),
            };
        }
        let piece = &mut self.piece;
        piece.length += step;
        piece.met += met * step;
        piece.learned += learned * step;
        piece.feed += odometer.feed * step;
    }

    fn close_piece(&mut self) {
        let piece = core::mem::take(&mut self.piece);
        if piece.learned <= 0.0 {
            return;
        }
        // The mm² that it removes, and the most that stock could add to them.
        let section = piece.learned / (self.stock.specific_energy * piece.feed);
        let (width, variation) = (2.0 * self.radius, self.stock.stock_variation);
        let (is_covered, skin) = match piece.layer {
            Some(layer) if layer == 0.0 || self.is_turning => (true, 0.0),
            // Only its side can meet the blank.
            Some(layer) if section <= OVER_LAYER * layer * width => {
                let spare = (layer * width - section).max(0.0);
                (true, spare.min(layer * variation) / section)
            }
            // A lathe tool cuts at least as deep as its nose's radius.
            _ if self.is_turning => (false, variation / self.radius),
            _ => (false, width * variation / section),
        };
        let is_long = piece.length >= self.piece_length() / 2.0;
        let pieces = match is_covered {
            true => &mut self.covered,
            false => &mut self.exposed,
        };
        pieces.add(&piece, is_long.then_some(skin));
    }

    /// The power for each unit of feed over that of the learned run, and how much of that ratio no
    /// stock within its variation explains.
    pub fn effort(mut self) -> Option<(f64, f64)> {
        self.close_piece();
        let [covered, exposed] = [&self.covered, &self.exposed].map(|it| it.sums[0]);
        let enough = (LEAST_COVERED.0 * self.piece_length()).max(LEAST_COVERED.1 * exposed);
        let pieces = match covered >= enough.min(exposed) || self.early[1] > HIGHER {
            true => &self.covered,
            false => &self.exposed,
        };
        let effort = pieces.ratio()?;
        let unexplained = (effort - pieces.least_skin).min(pieces.most_unexplained);
        Some((effort, unexplained.max(0.0)))
    }
}

impl Pieces {
    fn add(&mut self, piece: &Piece, skin: Option<f64>) {
        let ratio = piece.met / piece.learned;
        let index = ((ratio - LOWEST_RATIO) / BIN_WIDTH) as usize;
        if let Some(bin) = self.bins.get_mut(index.min(BINS - 1)) {
            *bin = [bin[0] + piece.met, bin[1] + piece.learned];
        }
        let (x, y) = (piece.learned / piece.length, piece.met / piece.length);
        for (sum, value) in self.sums.iter_mut().zip([1.0, x, y, x * x, x * y]) {
            *sum += value * piece.length;
        }
        if let Some(skin) = skin {
            self.least_skin = self.least_skin.min(skin);
            self.most_unexplained = self.most_unexplained.max(ratio - skin);
        }
    }

    fn ratio(&self) -> Option<f64> {
        let mut left = QUANTILE * self.bins.iter().map(|bin| bin[1]).sum::<f64>();
        let [met, learned] = self.bins.into_iter().find(|bin| {
            left -= bin[1];
            left < 0.0
        })?;
        let [_, x, y, xx, xy] = self.sums.map(|sum| sum / self.sums[0]);
        let variance = xx - x * x;
        let slope = (xy - x * y) / variance;
        let tells = variance > LEAST_SPREAD * LEAST_SPREAD * x * x && slope >= LEAST_SLOPE;
        Some(match tells {
            true => (met / learned).min(slope.max(1.0)),
            false => met / learned,
        })
    }
}
