//! A lathe's stock as a row of discs, which a square insert turns down from outside.
//!
//! Like an end mill's flank, each side of the insert is sloped over one disc, so removal is smooth.

use std::f64::consts::PI;

use motiond_config::sim::{self, HardSpot};
use nalgebra::Vector3;

use crate::letters::{X, Z};

/// Mm. Longer stock gets thicker discs.
const THINNEST: f64 = 0.0625;
const MAX_DISCS: f64 = 1e5;

pub struct Bar {
    setup: sim::Stock,
    /// A hard spot that was injected.
    pub spot: Option<HardSpot>,
    /// The first disc's lowest Z.
    origin: f64,
    pub thickness: f64,
    /// Each disc's cross-section in mm²: when whole, and now.
    whole: Vec<f64>,
    left: Vec<f64>,
}

impl Bar {
    /// There is none without a length of bar.
    pub fn new(setup: &sim::Stock) -> Option<Self> {
        let spans = setup.bars.iter().map(|bar| bar.z);
        let [origin, end] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let thickness = ((end - origin) / MAX_DISCS).max(THINNEST);
        let index = |z: f64| ((z - origin) / thickness).round() as usize;
        let mut whole = vec![0.0_f64; index(end)];
        for bar in &setup.bars {
            for area in &mut whole[index(bar.z[0])..index(bar.z[1])] {
                *area = area.max(0.25 * PI * bar.diameter * bar.diameter);
            }
        }
        Some(Self {
            setup: setup.clone(),
            spot: None,
            origin,
            thickness,
            left: whole.clone(),
            whole,
        })
    }

    pub fn renew(&mut self) {
        self.left.copy_from_slice(&self.whole);
        self.spot = None;
    }

    /// Removes what an insert with its tip at `tip` displaces. Returns the mm³ and the joules.
    pub fn cut(&mut self, tip: Vector3<f64>) -> [f64; 2] {
        let (x, z) = (tip.x, tip.z);
        let [low, high] =
            [z, z + self.setup.insert_width].map(|z| (z - self.origin) / self.thickness);
        let floor = PI * x.max(0.0) * x.max(0.0);
        let mut removed = [0.0; 2];
        for index in low as usize..(high.ceil() as usize).min(self.left.len()) {
            let (start, whole, left) = (index as f64, self.whole[index], &mut self.left[index]);
            let covered = high.min(start + 1.0) - low.max(start);
            let kept = left.min(whole - covered * (whole - floor));
            let volume = (std::mem::replace(left, kept) - kept) * self.thickness;
            if volume > 0.0 {
                let at = [x, self.origin + (start + 0.5) * self.thickness];
                let energy = volume * self.setup.specific_energy * self.hardness(at);
                removed = [removed[0] + volume, removed[1] + energy];
            }
        }
        removed
    }

    fn hardness(&self, [x, z]: [f64; 2]) -> f64 {
        let holds = |spot: &&HardSpot| {
            (spot.min[X]..spot.max[X]).contains(&x) && (spot.min[Z]..spot.max[Z]).contains(&z)
        };
        let spots = self.setup.hard_spots.iter().chain(&self.spot);
        spots.filter(holds).map(|spot| spot.factor).product()
    }
}
