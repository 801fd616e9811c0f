//! What earlier passes, or an earlier job, say of the surface ahead.
//!
//! A pass is cut into bins. Each bin keeps the slope along the pass, for this row and the last, so
//! the memory does not grow as the job runs. A seed holds a slope for every bin of every row.

use alloc::vec;
use alloc::vec::Vec;

use libm::{ceil, floor, sqrt};
use nalgebra::Vector3;

use super::edge::{Edge, Ledge, Sides, Slope};
use super::gauge::{Acuity, Touch};
use super::slide::Aim;

/// The most bins that are looked at ahead, behind, or filled in a cycle.
pub const MAX_LOOK_AHEAD: usize = 128;
/// The share of the set force that an edge may cost.
pub(super) const EDGE_ERROR: f64 = 0.03;
/// Mm to either side over which a change of slope counts as one edge.
const EDGE_SPAN: f64 = 0.3;
/// Step-overs by which an edge may have moved since the neighbouring pass.
const EDGE_DRIFT: f64 = 2.0;
/// A kink Δ at speed v changes Z's velocity by vΔ, and puts it off by that times these seconds.
const KINK_LAG: f64 = 0.008;
/// A curvature κ accelerates Z at κv², and puts it off by that times these seconds².
const CURVE_LAG: f64 = 1.2e-4;
/// The changes of slope at which lightening begins, and at which it is whole.
const SHARPNESS: (f64, f64) = (0.2, 1.2);
/// The curvature in 1/mm that is reckoned with where nothing is known, and the multiple of an
/// edge's error that it may cost.
const BLIND: (f64, f64) = (0.15, 1.7);

/// The speed at which a curvature puts Z off by `error` mm.
pub(super) fn curve_speed(error: f64, curvature: f64) -> f64 {
    sqrt(error / (CURVE_LAG * curvature))
}

/// How the passes lie, and how their length is cut into bins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bins {
    /// X and Y of a unit step along the passes.
    pub direction: [f64; 2],
    /// Where bin 0 is along that direction, in mm.
    pub first: f64,
    /// Mm from one to the next.
    pub pitch: f64,
    /// How many there are in a row.
    pub count: usize,
}

/// How it goes where nothing is known, and at sharp edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Caution {
    /// The share of the speed where nothing is known.
    pub speed: f64,
    /// The share of the force that is left off there, and at an edge.
    pub lightness: f64,
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    row: u32,
    slope: Slope<f32>,
}

/// The learned model of one job.
#[derive(Clone, Debug)]
pub struct Model {
    bins: Bins,
    caution: Caution,
    stepover: f64,
    /// For the even rows and the odd ones.
    marks: Vec<[Option<Mark>; 2]>,
    /// Row after row; NaN is unknown.
    seed: Vec<f32>,
    /// The row and the bin that were recorded last.
    last: Option<(u32, isize)>,
}

/// A tip on a pass. Places are along the direction, in mm.
#[derive(Clone, Copy, Debug)]
pub(super) struct Viewpoint {
    pub row: u32,
    /// Where the pass begins and ends.
    pub ends: [f64; 2],
    pub place: f64,
    /// As measured there.
    pub slope: Slope,
    /// The speed asked for, in mm/s, and the deceleration to plan with.
    pub speed: f64,
    pub braking: f64,
    /// Mm by which Z may be off at an edge.
    pub error: f64,
    /// A change of slope that is only noise.
    pub noise: f64,
    /// Whether it keeps its force, and any speed that is safe, where nothing is known.
    pub is_bold: bool,
}

impl Viewpoint {
    /// What the tool feels, going `along`. It knows nothing yet of the pass or the speed.
    pub fn felt(acuity: Acuity, touch: &Touch, along: Vector3<f64>) -> Self {
        Self {
            row: 0,
            ends: [0.0; 2],
            place: 0.0,
            slope: Slope {
                along: touch.rise(along),
                across: touch.rise(Vector3::new(-along.y, along.x, 0.0)),
            },
            speed: 0.0,
            braking: 0.0,
            error: EDGE_ERROR * acuity.scale,
            noise: acuity.noise,
            is_bold: false,
        }
    }
}

/// Where a slope is known from.
#[derive(Clone, Copy, Debug)]
enum Source {
    Seed,
    /// The pass beside this one.
    Neighbour,
}

/// How to go on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    pub speed: f64,
    pub lightness: f64,
    /// The share of the force to add near a [`Ledge`].
    pub extra: f64,
    /// Mm ahead for which the surface is known.
    pub known: f64,
}

impl Outlook {
    /// At this speed, with nothing in the way.
    pub fn open(speed: f64) -> Self {
        Self {
            speed,
            lightness: 0.0,
            extra: 0.0,
            known: f64::INFINITY,
        }
    }
}

impl Model {
    /// A model that has learned nothing. `seed` is empty, or has each row's slopes in turn.
    pub fn new(bins: Bins, stepover: f64, caution: Caution, seed: Vec<f32>) -> Self {
        Self {
            bins,
            caution,
            stepover,
            marks: vec![[None; 2]; bins.count],
            seed,
            last: None,
        }
    }

    pub(super) fn direction(&self) -> [f64; 2] {
        self.bins.direction
    }

    /// Lays its bins elsewhere, for rows that it has not yet had.
    pub(super) fn lay(&mut self, direction: [f64; 2], first: f64, pitch: f64, stepover: f64) {
        self.bins = Bins {
            direction,
            first,
            pitch,
            ..self.bins
        };
        (self.stepover, self.last) = (stepover, None);
    }

    /// Its passes now run along `direction`, with their places counted from `origin`.
    pub(super) fn carry(&mut self, direction: [f64; 2], [x, y]: [f64; 2]) {
        self.bins.first += x * direction[0] + y * direction[1];
        self.bins.direction = direction;
    }

    fn bin(&self, place: f64) -> isize {
        floor((place - self.bins.first) / self.bins.pitch + 0.5) as isize
    }

    fn bins_in(&self, length: f64) -> isize {
        (ceil(length / self.bins.pitch) as isize).clamp(1, MAX_LOOK_AHEAD as isize)
    }

    /// Notes the slope here, and in the bins that were skipped on the way.
    pub(super) fn record(&mut self, row: u32, place: f64, slope: Slope) {
        let (along, across) = (slope.along as f32, slope.across as f32);
        let (bin, slope) = (self.bin(place), Slope { along, across });
        let last = self.last.replace((row, bin));
        let is_near =
            |&(other, last): &(u32, isize)| other == row && last.abs_diff(bin) <= MAX_LOOK_AHEAD;
        let from = last.filter(is_near).map_or(bin, |(_, last)| last);
        for filled in from.min(bin)..=from.max(bin) {
            if let Some([even, odd]) = self.marks.get_mut(filled as usize) {
                // A bin that is being left keeps what it has, unless it is the first.
                if filled != from || from == bin {
                    let mark = if row.is_multiple_of(2) { even } else { odd };
                    *mark = Some(Mark { row, slope });
                }
            }
        }
    }

    /// Begins a pass, so that nothing is filled in between it and the last.
    pub(super) fn begin(&mut self) {
        self.last = None;
    }

    /// The slope in a bin. The bins at the pass's two ends stand for what lies beyond them.
    fn slope(&self, view: &Viewpoint, bin: isize, source: Source) -> Option<Slope> {
        let [a, b] = view.ends.map(|end| self.bin(end));
        let bin = bin.max(a.min(b) + 1).min(a.max(b) - 1) as usize;
        let &[even, odd] = self.marks.get(bin)?;
        match source {
            Source::Seed => {
                let seed = (self.seed).get(
                    (view.row as usize)
                        .saturating_mul(self.bins.count)
                        .saturating_add(bin),
                );
                seed.filter(|slope| !slope.is_nan()).map(|&along| Slope {
                    along: along.into(),
                    ..view.slope
                })
            }
            Source::Neighbour => {
                let mark = if view.row.is_multiple_of(2) {
                    odd
                } else {
                    even
                };
                let Mark { slope, .. } = mark.filter(|it| it.row.abs_diff(view.row) == 1)?;
                Some(Slope {
                    along: slope.along.into(),
                    across: slope.across.into(),
                })
            }
        }
    }

    /// How the surface leaves the tangent plane between where that was `measured` and the tip, which
    /// moves by `step` in this cycle.
    pub(super) fn shape(&self, view: &Viewpoint, measured: f64, step: f64) -> Aim {
        let slope_change = self.slope_change(view, measured, view.place);
        Aim {
            position: slope_change * (view.place - measured) / 2.0,
            step: slope_change * step,
            acceleration: self.curvature(view) * step * step,
        }
    }

    /// How much the slope grows from one place to another, where both are known.
    fn slope_change(&self, view: &Viewpoint, from: f64, to: f64) -> f64 {
        let slope = |place: f64, source: Source| {
            let exact = (place - self.bins.first) / self.bins.pitch;
            let (bin, share) = (floor(exact) as isize, exact - floor(exact));
            let (low, high) = (
                self.slope(view, bin, source)?,
                self.slope(view, bin + 1, source)?,
            );
            Some(low.along * (1.0 - share) + high.along * share)
        };
        let by = |source| Some(slope(to, source)? - slope(from, source)?);
        by(Source::Seed)
            .or_else(|| by(Source::Neighbour))
            .unwrap_or(0.0)
    }

    /// The slope's growth for each mm, around the tip.
    fn curvature(&self, view: &Viewpoint) -> f64 {
        let span = EDGE_SPAN.max(self.bins.pitch);
        self.slope_change(view, view.place - span, view.place + span) / (2.0 * span)
    }

    /// What one source has round a bin.
    fn sides(&self, view: &Viewpoint, bin: isize, span: isize, source: Source) -> Option<Sides> {
        let slope = |spans: isize| self.slope(view, bin + spans * span, source);
        let (before, after) = (slope(-1)?, slope(1)?);
        Some([
            slope(-3).unwrap_or(before),
            before,
            after,
            slope(3).unwrap_or(after),
        ])
    }

    /// The worse of what the seed and the neighbour show.
    fn edge(&self, view: &Viewpoint, bin: isize, span: isize) -> Option<Edge> {
        let sources = [Source::Seed, Source::Neighbour].into_iter();
        let sides = sources.filter_map(|source| self.sides(view, bin, span, source));
        let edge = |sides| Edge::between(sides, span as f64 * self.bins.pitch, view.noise);
        sides.map(edge).reduce(Edge::worse)
    }

    /// The neighbour's record is the finer: a seed's points are further apart than the bins.
    fn ledge(&self, view: &Viewpoint, bin: isize) -> Option<Ledge> {
        let sides = (self.sides(view, bin, 1, Source::Neighbour))
            .or_else(|| self.sides(view, bin, 2, Source::Seed))?;
        Some(Ledge::between(sides, view.noise))
    }

    /// How to go where nothing is known. `error` is as in a [`Viewpoint`].
    pub(super) fn blind(&self, speed: f64, error: f64) -> Outlook {
        Outlook {
            speed: (self.caution.speed * speed).min(curve_speed(BLIND.1 * error, BLIND.0)),
            lightness: self.caution.lightness,
            extra: 0.0,
            known: 0.0,
        }
    }

    /// The speed from which it can still slow for every edge and every unknown section ahead.
    pub(super) fn look_ahead(&self, view: &Viewpoint) -> Outlook {
        let (here, span) = (self.bin(view.place), self.bins_in(EDGE_SPAN));
        let heading = if view.ends[1] < view.ends[0] { -1 } else { 1 };
        let drift = self.bins_in(EDGE_DRIFT * self.stepover);
        let reach = self.bins_in(view.speed * view.speed / (2.0 * view.braking));
        let mut outlook = Outlook::open(view.speed);
        let (blind, mut worst) = (self.blind(view.speed, view.error), Ledge::default());
        for ahead in -drift..=drift + reach {
            let bin = here + heading * ahead;
            let edge = self.edge(view, bin, span);
            if edge.is_none() && ahead >= 0 {
                outlook.known = outlook.known.min(ahead as f64 * self.bins.pitch);
            }
            let (speed, sharpness, margin) = match edge {
                Some(Edge { kink, curvature }) => {
                    if ahead <= drift
                        && let Some(ledge) = self.ledge(view, bin).filter(|it| it.jump > worst.jump)
                    {
                        worst = ledge;
                    }
                    let by_curve = curve_speed(view.error, curvature);
                    let sharpness = (kink - SHARPNESS.0) / (SHARPNESS.1 - SHARPNESS.0);
                    let speed = by_curve.min(view.error / (KINK_LAG * kink));
                    (speed, sharpness.clamp(0.0, 1.0), drift)
                }
                None if ahead < 0 || view.is_bold => continue,
                None => (blind.speed, 1.0, 0),
            };
            let room = (ahead - margin).max(0) as f64 * self.bins.pitch;
            if speed < outlook.speed {
                let allowed = sqrt(speed * speed + 2.0 * view.braking * room);
                outlook.speed = outlook.speed.min(allowed);
            }
            if room == 0.0 {
                outlook.lightness = outlook.lightness.max(sharpness * self.caution.lightness);
            }
        }
        outlook.extra = worst.extra(view.slope);
        outlook
    }
}
