//! The learned model on a program's path, which has no rows.
//!
//! The tool's track is kept point by point, and a table finds it by place. The nearest stretch of it
//! that runs the tool's way stands for the neighbouring pass, and is lent to a [`Model`].

use alloc::vec;
use alloc::vec::Vec;

use libm::floor;
use nalgebra::{Vector2, Vector3};

use super::edge::Slope;
use super::gauge::{Acuity, Touch};
use super::model::{Bins, Caution, MAX_LOOK_AHEAD, Model, Outlook, Viewpoint};
use super::slide::Aim;

/// Mm from one point of the track to the next, and how many are kept: 10 m or more.
const SPACING: f64 = 0.08;
const POINTS: usize = 1 << 17;
/// The table's cells are a mm square. This many share no entry.
const CELLS: usize = 1 << 16;
/// A point is entered when the tool is this many further, so that it does not find its own wake.
const WAKE: usize = 40;
/// Mm to either side within which a stretch is a neighbour.
const NEIGHBOURHOOD: i32 = 3;
/// Mm ahead at which one is also looked for, since the tool may just have turned back along it.
const LEAD: f64 = 2.0;
/// The least cosine between a neighbour and the tool's heading.
const PARALLEL: f64 = 0.7;
/// Mm between two points that mean a lift.
const GAP: f64 = 1.5;
/// The mm of travel, and the cosine of the turn, after which the neighbour is looked for again.
const RENEWAL: (f64, f64) = (0.5, 0.996);
/// The model's bins, how many lie behind the tool, and their least pitch in mm.
const BINS: (usize, f64, f64) = (4 * MAX_LOOK_AHEAD, 80.0, 0.1);
/// The most points that are walked in either direction.
const MAX_WALK: usize = 400;
/// The share of the force that is left off at a sharp edge.
const LIGHTNESS: f64 = 0.03;

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    place: Vector2<f32>,
    gradient: Vector2<f32>,
}

/// Where the neighbour was last looked for.
#[derive(Clone, Copy, Debug)]
struct Window {
    origin: Vector2<f64>,
    heading: Vector2<f64>,
    ends: [f64; 2],
}

#[derive(Debug)]
pub(super) struct Chart {
    track: Vec<Mark>,
    /// Points are numbered on from job to job. This job has those from the first up to the count.
    first: usize,
    count: usize,
    /// The number of the last point in each cell.
    cells: Vec<usize>,
    model: Model,
    /// The model's row that the tool is on. Each window has new ones, so that none need be wiped.
    row: u32,
    window: Option<Window>,
}

impl Chart {
    pub fn new() -> Self {
        let bins = Bins {
            direction: [1.0, 0.0],
            first: 0.0,
            pitch: BINS.2,
            count: BINS.0,
        };
        let caution = Caution {
            speed: 1.0,
            lightness: LIGHTNESS,
        };
        Self {
            track: vec![Mark::default(); POINTS],
            first: 1,
            count: 1,
            cells: vec![0; CELLS],
            model: Model::new(bins, 1.0, caution, Vec::new()),
            row: 1,
            window: None,
        }
    }

    /// The next job may be on another part.
    pub fn forget(&mut self) {
        (self.first, self.window) = (self.count, None);
    }

    fn mark(&self, number: usize) -> Option<(Vector2<f64>, Vector2<f64>)> {
        let is_kept =
            (self.first.max(self.count.saturating_sub(POINTS))..self.count).contains(&number);
        let mark = self.track.get(number % POINTS).filter(|_| is_kept)?;
        Some((mark.place.cast(), mark.gradient.cast()))
    }

    fn place(&self, number: usize) -> Option<Vector2<f64>> {
        Some(self.mark(number)?.0)
    }

    pub fn record(&mut self, touch: &Touch) {
        let place = touch.point.xy();
        if self
            .place(self.count - 1)
            .is_some_and(|last| (place - last).norm() < SPACING)
        {
            return;
        }
        if let Some(mark) = self.track.get_mut(self.count % POINTS) {
            let gradient = Vector2::new(touch.rise(Vector3::x()), touch.rise(Vector3::y()));
            (mark.place, mark.gradient) = (place.cast(), gradient.cast());
        }
        let entered = self.count.saturating_sub(WAKE);
        self.count += 1;
        if let Some(entry) = self
            .place(entered)
            .and_then(|it| self.cells.get_mut(cell(it)))
        {
            *entry = entered;
        }
    }

    /// How to go on from `tip`, which moves by `step` in this cycle, and what Z should expect there.
    /// `asked` is in mm/s, and `braking` in mm/s².
    pub fn consult(
        &mut self,
        [tip, step]: [Vector2<f64>; 2],
        (asked, braking): (f64, f64),
        (acuity, touch): (Acuity, &Touch),
    ) -> Option<(Outlook, Aim)> {
        let heading = (step.try_normalize(1e-9)).or(self.window.map(|it| it.heading))?;
        let window = match self.window {
            Some(it)
                if (tip - it.origin).norm() < RENEWAL.0 && heading.dot(&it.heading) > RENEWAL.1 =>
            {
                it
            }
            _ => self.renew(tip, heading, asked * asked / (2.0 * braking)),
        };
        let along = window.heading.push(0.0);
        let view = Viewpoint {
            row: self.row,
            ends: window.ends,
            place: tip.dot(&window.heading),
            speed: asked,
            braking,
            is_bold: true,
            ..Viewpoint::felt(acuity, touch, along)
        };
        let shape = (self.model).shape(&view, touch.point.dot(&along), step.dot(&window.heading));
        Some((self.model.look_ahead(&view), shape))
    }

    /// Lends the model the neighbour, as far ahead as a stop of `stop` mm needs it.
    fn renew(&mut self, origin: Vector2<f64>, heading: Vector2<f64>, stop: f64) -> Window {
        let (pitch, here) = (
            BINS.2.max(stop / MAX_LOOK_AHEAD as f64),
            origin.dot(&heading),
        );
        let first = (floor(here / pitch) - BINS.1) * pitch;
        let window = Window {
            origin,
            heading,
            ends: [first, first + pitch * BINS.0 as f64],
        };
        (self.window, self.row) = (Some(window), self.row.wrapping_add(4));
        let neighbour = self.neighbour(origin, heading);
        let aside = neighbour.map_or(0.0, |(_, aside)| aside).max(RENEWAL.0);
        self.model.lay(heading.into(), first, pitch, aside);
        let Some((mut number, _)) = neighbour else {
            return window;
        };
        let sense = if self.next(number, 1, heading).is_some() {
            1
        } else {
            -1
        };
        // An edge may have drifted by two step-overs, and is judged over a mm to either side.
        let margin = 2.0 * aside + 1.5;
        let is_within =
            |it: Vector2<f64>| (-margin..stop + margin).contains(&(it.dot(&heading) - here));
        for _ in 0..MAX_WALK {
            match self.next(number, -sense, -heading) {
                Some(before) if self.place(before).is_some_and(is_within) => number = before,
                _ => break,
            }
        }
        for _ in 0..MAX_WALK {
            let Some((place, gradient)) = self.mark(number) else {
                break;
            };
            let slope = Slope {
                along: gradient.dot(&heading),
                across: heading.perp(&gradient),
            };
            self.model.record(self.row - 1, place.dot(&heading), slope);
            match self.next(number, sense, heading) {
                Some(next) if is_within(place) => number = next,
                _ => break,
            }
        }
        window
    }

    /// The point after or before this one, if the track runs there along `heading`.
    fn next(&self, number: usize, sense: isize, heading: Vector2<f64>) -> Option<usize> {
        let next = number.checked_add_signed(sense)?;
        let way = self.place(next)? - self.place(number)?;
        (way.norm() < GAP && way.dot(&heading) > PARALLEL * way.norm()).then_some(next)
    }

    /// A point of the nearest stretch that runs beside the tool, and how far aside that is.
    fn neighbour(&self, tip: Vector2<f64>, heading: Vector2<f64>) -> Option<(usize, f64)> {
        let left = Vector2::new(-heading.y, heading.x);
        let find = |lead: f64, side: i32| {
            let probe = tip + heading * lead + left * f64::from(side);
            let number = *self.cells.get(cell(probe))?;
            let place = self.place(number).filter(|it| cell(*it) == cell(probe))?;
            let is_parallel = [1, -1]
                .iter()
                .any(|&sense| self.next(number, sense, heading).is_some());
            ((place - probe).norm() < GAP && is_parallel)
                .then(|| (number, (place - tip).dot(&left).abs()))
        };
        let sides = -NEIGHBOURHOOD..=NEIGHBOURHOOD;
        let found = sides.flat_map(|side| [find(0.0, side), find(LEAD, side)]);
        found.flatten().min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// Cells that are 256 mm apart share an entry.
fn cell(place: Vector2<f64>) -> usize {
    let [x, y] = [place.x, place.y].map(|it| floor(it) as i64 as usize);
    (x % 256 + 256 * (y % 256)) % CELLS
}
