//! The machine's path axes, packed into N coordinates, and what they allow in a direction.

use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, Point, path_limits};

use crate::vector::Vector;

/// The share of the acceleration and jerk limits that planning aims for. It is a little under
/// `MAX_LOAD`, which the result is checked against.
pub const PLANNED_LOAD: f64 = 0.992;

#[derive(Clone, Debug)]
pub struct Axes<const N: usize> {
    /// Each coordinate's place in a `Point`.
    pub slots: Vec<usize>,
    /// 1 for X, Y and Z, along which a feed is measured, and 0 for the others.
    pub linear: Vector<N>,
    pub travel: [Vector<N>; 2],
    pub velocity: Vector<N>,
    pub acceleration: Vector<N>,
    pub jerk: Vector<N>,
    pub limits: [Limits; AXES],
    pub period: f64,
    /// How far the curve can bow out from the chord between two setpoints: a·T²/8.
    chord_error: f64,
}

/// The limits of motion along a line.
#[derive(Clone, Copy, Debug)]
pub struct LineLimits {
    pub velocity: f64,
    pub acceleration: f64,
    pub jerk: f64,
}

impl<const N: usize> Axes<N> {
    pub fn new(present: &[Option<Limits>; AXES], period: f64) -> Self {
        let slots: Vec<usize> = (0..AXES).filter(|&slot| present[slot].is_some()).collect();
        let limits = path_limits(present, period);
        let each = |spare: f64, value: &dyn Fn(usize) -> f64| {
            Vector(std::array::from_fn(|axis| {
                slots.get(axis).map_or(spare, |&slot| value(slot))
            }))
        };
        Self {
            chord_error: Vector(limits.map(|axis| axis.acceleration)).norm() * period * period
                / 8.0,
            linear: each(0.0, &|slot| if slot < 3 { 1.0 } else { 0.0 }),
            travel: [0, 1].map(|end| each(0.0, &|slot| limits[slot].travel[end])),
            velocity: each(f64::INFINITY, &|slot| limits[slot].velocity),
            acceleration: each(f64::INFINITY, &|slot| limits[slot].acceleration),
            jerk: each(f64::INFINITY, &|slot| limits[slot].jerk),
            slots,
            limits,
            period,
        }
    }

    pub fn pack(&self, point: &Point) -> Vector<N> {
        let mut packed = Vector::ZERO;
        for (value, &slot) in packed.0.iter_mut().zip(&self.slots) {
            *value = point[slot];
        }
        packed
    }

    /// Puts packed values in their places among `rest`.
    pub fn unpack<T>(&self, packed: [T; N], mut rest: [T; AXES]) -> [T; AXES] {
        for (value, &slot) in packed.into_iter().zip(&self.slots) {
            rest[slot] = value;
        }
        rest
    }

    /// What is left of `tolerance` for the curve, given that drives go straight between setpoints.
    pub fn less_sampling(&self, tolerance: f64) -> f64 {
        tolerance - self.chord_error.min(0.5 * tolerance)
    }

    pub fn line_limits(&self, direction: Vector<N>) -> LineLimits {
        LineLimits {
            velocity: 1.0 / direction.load(self.velocity),
            acceleration: PLANNED_LOAD / direction.load(self.acceleration),
            jerk: PLANNED_LOAD / direction.load(self.jerk),
        }
    }

    /// The square of a velocity's length in X, Y and Z.
    #[inline]
    pub fn linear_square(&self, velocity: Vector<N>) -> f64 {
        (0..N)
            .map(|axis| self.linear[axis] * velocity[axis] * velocity[axis])
            .sum()
    }
}

impl LineLimits {
    /// The seconds it takes to gain or lose `speed`, with no acceleration before or after.
    pub fn ramp_time(self, speed: f64) -> f64 {
        let build_up = self.acceleration / self.jerk;
        if speed > self.acceleration * build_up {
            speed / self.acceleration + build_up
        } else {
            2.0 * (speed / self.jerk).sqrt()
        }
    }

    /// The seconds that the path can spend rounding a corner, on each side, within `tolerance`.
    ///
    /// Full jerk leaves a line by J·t³/6. On a machine with jerk to spare the acceleration binds.
    pub fn corner_time(self, tolerance: f64) -> f64 {
        let by_jerk = (6.0 * tolerance / self.jerk).cbrt();
        by_jerk.max((7.0 * tolerance / self.acceleration).sqrt())
    }
}
