//! The machine's path axes, packed into N coordinates, and what they allow in a direction.

use motiond_rt_core::Limits;
use motiond_rt_core::accuracy::Crossing;
use motiond_rt_core::path::{AXES, Point, X, Z, path_limits};
use nalgebra::SVector;

use crate::load::peak_load;
use crate::shape::Track;

/// The share of the acceleration and jerk limits that planning aims for. It is a little under
/// `MAX_LOAD`, which the result is checked against.
pub const PLANNED_LOAD: f64 = 0.992;
/// The highest override that is planned for.
pub const MOST_OVERRIDE: f64 = 1.5;

#[derive(Clone, Debug)]
pub struct Axes<const N: usize> {
    /// Each coordinate's place in a `Point`.
    pub slots: Vec<usize>,
    /// The places that have none.
    pub lacks: [bool; AXES],
    /// 1 for X, Y and Z, along which a feed is measured, and 0 for the others.
    pub linear: SVector<f64, N>,
    pub travel: [SVector<f64, N>; 2],
    pub velocity: SVector<f64, N>,
    pub acceleration: SVector<f64, N>,
    pub jerk: SVector<f64, N>,
    joint: LineLimits,
    pub limits: [Limits; AXES],
    pub period: f64,
    /// How far the curve can bow out from the chord between two setpoints: a·T²/8.
    pub worst_bow: f64,
    /// How much that can change within a cycle: J·T³/8.
    pub bow_swing: f64,
    /// The coordinates that have play.
    pub crossings: Vec<(usize, Crossing)>,
}

/// The limits of motion along a line.
#[derive(Clone, Copy, Debug)]
pub struct LineLimits {
    pub velocity: f64,
    pub acceleration: f64,
    pub jerk: f64,
}

impl<const N: usize> Axes<N> {
    pub fn new(
        present: &[Option<Limits>; AXES],
        period: f64,
        crossings: &[Option<Crossing>; AXES],
    ) -> Self {
        let slots: Vec<usize> = (0..AXES).filter(|&slot| present[slot].is_some()).collect();
        let limits = path_limits(present, period);
        let each = |spare: f64, value: &dyn Fn(usize) -> f64| {
            SVector::from_fn(|axis, _| slots.get(axis).map_or(spare, |&slot| value(slot)))
        };
        let joint = |value: fn(&Limits) -> f64| {
            slots
                .iter()
                .fold(0.0, |sum: f64, &slot| sum.hypot(value(&limits[slot])))
        };
        Self {
            joint: LineLimits {
                velocity: joint(|axis| axis.velocity),
                acceleration: joint(|axis| axis.acceleration),
                jerk: joint(|axis| axis.jerk),
            },
            bow_swing: SVector::from(limits.map(|axis| axis.jerk)).norm() * period.powi(3) / 8.0,
            worst_bow: SVector::from(limits.map(|axis| axis.acceleration)).norm() * period * period
                / 8.0,
            linear: each(0.0, &|slot| f64::from((X..=Z).contains(&slot))),
            travel: [0, 1].map(|end| each(0.0, &|slot| limits[slot].travel[end])),
            velocity: each(f64::INFINITY, &|slot| limits[slot].velocity),
            acceleration: each(f64::INFINITY, &|slot| limits[slot].acceleration),
            jerk: each(f64::INFINITY, &|slot| limits[slot].jerk),
            crossings: (slots.iter().enumerate())
                .filter_map(|(axis, &slot)| Some((axis, crossings[slot]?)))
                .collect(),
            slots,
            lacks: present.map(|axis| axis.is_none()),
            limits,
            period,
        }
    }

    pub fn pack(&self, point: &Point) -> SVector<f64, N> {
        let mut packed = SVector::<f64, N>::zeros();
        for (value, &slot) in packed.iter_mut().zip(&self.slots) {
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
        tolerance - self.worst_bow.min(0.5 * tolerance)
    }

    /// How far a blend may swing outside its corner, so that no motor crosses its play for that.
    pub fn most_swing(&self) -> f64 {
        let swings = self.crossings.iter().map(|(_, it)| 0.8 * it.looks[0].way);
        swings.fold(f64::INFINITY, f64::min)
    }

    pub fn line_limits(&self, direction: SVector<f64, N>) -> LineLimits {
        LineLimits {
            velocity: 1.0 / peak_load(&direction, &self.velocity),
            acceleration: PLANNED_LOAD / peak_load(&direction, &self.acceleration),
            jerk: PLANNED_LOAD / peak_load(&direction, &self.jerk),
        }
    }

    /// What all axes together could do, up to a `speed`. No motion in any direction does more.
    pub fn joint_limits(&self, speed: f64) -> LineLimits {
        LineLimits {
            velocity: self.joint.velocity.min(speed),
            ..self.joint
        }
    }

    /// The limits along a line, or those that hold all along an arc.
    pub fn track_limits(&self, track: &Track<N>) -> LineLimits {
        let Some(circle) = &track.circle else {
            return self.line_limits(track.rise);
        };
        // Each axis of the plane does the most when the path runs along it, or across it.
        let reach = (circle.radial.component_mul(&circle.radial)
            + circle.tangential.component_mul(&circle.tangential))
        .map(f64::sqrt);
        let widest = (1.0 + circle.growth * track.length).max(1.0);
        let in_plane = reach * (widest * circle.turning).hypot(circle.growth);
        let (round, mut limits) = (
            self.line_limits(in_plane),
            self.line_limits(in_plane + track.rise),
        );
        let turning = circle.turning.abs();
        limits.velocity = limits
            .velocity
            .min((round.acceleration / turning).sqrt())
            .min((round.jerk / (turning * turning)).cbrt());
        limits
    }

    /// The square of a velocity's length in X, Y and Z.
    #[inline]
    pub fn linear_square(&self, velocity: SVector<f64, N>) -> f64 {
        velocity.component_mul(&self.linear).norm_squared()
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
