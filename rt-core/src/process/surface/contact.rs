//! Splits the measured force into the normal force and friction.
//!
//! The force is F = N·n + f. Friction f lies in the surface: it builds up with the tool's spring
//! while the tip sticks, and stays at μN while it slides. So n is the direction of F − f.
//!
//! μ comes from geometry. The tip really is at c = p + F/k. The normal force does no work along a
//! chord t of its track, so F·t = −|F|·sin φ, where tan φ = μ.

use nalgebra::Vector3;

use super::spring::Spring;
use super::vector::VectorExt;
use super::{MAX_SENSOR_DELAY, Settings};
use crate::base::LowPass;

/// Mm of track for one measurement of friction. Sensor noise turns a shorter chord too much.
const CHORD: f64 = 0.25;
/// How many chords the estimate remembers.
const MEMORY: u32 = 40;
/// How many chords make an estimate that can be relied on.
const ENOUGH_CHORDS: u32 = 3;
/// A chord's least share of the way that the tip went. Less means that it turned round.
const STRAIGHT: f64 = 0.9;
/// The curvature in 1/mm that may turn the spring, and so part the tip's track from the axes'.
const CURVATURE: f64 = 0.1;
/// Mm within which the tool has come down where it lifted.
const SAME_PLACE: f64 = 0.02;
/// Sin φ for μ = 1. With more friction, the normal cannot be told from it.
const MAX_FRICTION_SINE: f64 = core::f64::consts::FRAC_1_SQRT_2;
/// A force from further off Z than this tangent, of 55°, comes from a wall.
pub(super) const SIDEWAYS: f64 = 1.4;
/// So does one that leaps to this multiple of the filtered one, while the tip travels.
const LEAP: f64 = 2.0;

pub(super) fn is_sideways(force: Vector3<f64>) -> bool {
    force.level().norm() > SIDEWAYS * force.z
}

#[derive(Clone, Copy, Debug)]
struct Chord {
    start: Vector3<f64>,
    /// The axes' tip at its start, and the way that they have gone since.
    tip: Vector3<f64>,
    way: f64,
    /// The force, summed over that way.
    work: Vector3<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Contact {
    pub spring: Spring,
    filter: LowPass,
    /// The last tips, newest first. The oldest but one is as late as the sensor.
    tips: heapless::Deque<Vector3<f64>, { MAX_SENSOR_DELAY + 2 }>,
    /// Where the axes put the tip, delayed and filtered as the force is.
    pub tip: Vector3<f64>,
    /// Filtered, in the machine's directions.
    pub force: Vector3<f64>,
    /// The last reading unfiltered, and the tip at its time.
    pub reading: Vector3<f64>,
    pub read_at: Vector3<f64>,
    /// The tip's last step.
    step: Vector3<f64>,
    pub normal: Vector3<f64>,
    drag: Vector3<f64>,
    /// Where it last lifted, and the normal there. A tip that lands sticks, and feels no slope.
    parting: Option<(Vector3<f64>, Vector3<f64>)>,
    pub friction: f64,
    chord: Option<Chord>,
    chords: u32,
}

impl Contact {
    pub fn new(settings: &Settings) -> Self {
        let (period, sensor) = (settings.period, settings.sensor);
        let delay = (libm::round(sensor.delay / period) as usize).min(MAX_SENSOR_DELAY);
        let mut tips = heapless::Deque::new();
        for _ in 0..delay + 2 {
            _ = tips.push_front(Vector3::zeros());
        }
        Self {
            spring: Spring::new(settings.stiffness),
            filter: LowPass::new(period, sensor.filter),
            tips,
            tip: Vector3::zeros(),
            force: Vector3::zeros(),
            reading: Vector3::zeros(),
            read_at: Vector3::zeros(),
            step: Vector3::zeros(),
            normal: Vector3::z(),
            drag: Vector3::zeros(),
            parting: None,
            friction: 0.0,
            chord: None,
            chords: 0,
        }
    }

    /// Another part may have another friction, and another tool another spring.
    pub fn forget(&mut self) {
        self.spring.forget();
        self.parting = None;
        (self.friction, self.chords) = (0.0, 0);
    }

    /// The tool lifts here, and may come back.
    pub fn remember(&mut self) {
        self.parting = Some((self.tip, self.normal));
    }

    pub fn stiffness(&self) -> f64 {
        self.spring.stiffness(self.friction)
    }

    /// The same, once it has been measured.
    pub fn measured_stiffness(&self) -> Option<f64> {
        (self.spring.measured(self.friction)).map(|_| self.stiffness())
    }

    pub fn is_at_wall(&self) -> bool {
        let has_leapt = self.reading.norm() > LEAP * self.force.norm();
        is_sideways(self.reading)
            || is_sideways(self.force)
            || has_leapt && self.step.level().norm() > self.step.z.abs()
    }

    pub fn knows_friction(&self) -> bool {
        self.chords >= ENOUGH_CHORDS
    }

    pub fn normal_force(&self) -> f64 {
        self.force.dot(&self.normal)
    }

    /// Takes a cycle's tip, and its force if there is a clean one. Below `threshold` N, the
    /// force's direction means nothing.
    pub fn update(&mut self, tip: Vector3<f64>, force: Option<Vector3<f64>>, threshold: f64) {
        self.tips.pop_back();
        _ = self.tips.push_front(tip);
        let Some(force) = force else { return };
        let mut oldest = self.tips.iter().rev();
        let (Some(&before), Some(&tip)) = (oldest.next(), oldest.next()) else {
            return;
        };
        self.spring.note(tip.z, tip.z - before.z, force);
        let step = self.filter.change(self.tip, tip);
        (self.tip, self.step) = (self.tip + step, step);
        (self.reading, self.read_at) = (force, tip);
        self.force += self.filter.change(self.force, force);
        if self.force.norm() < threshold {
            (self.normal, self.drag, self.chord) = (Vector3::z(), Vector3::zeros(), None);
            return;
        }
        self.parting
            .take_if(|(place, _)| (self.tip - *place).level().norm() > SAME_PLACE);
        if let Some((_, normal)) = self.parting {
            (self.normal, self.drag) = (normal, self.force.across(normal));
            return;
        }
        self.learn_friction(step.norm());
        self.drag = (self.drag - step * self.stiffness()).across(self.normal);
        let most = self.friction * self.normal_force().max(0.0);
        if self.drag.norm() > most {
            self.drag *= most / self.drag.norm();
        }
        self.normal = (self.force - self.drag).unit().unwrap_or(Vector3::z());
    }

    fn learn_friction(&mut self, step: f64) {
        let here = self.tip + self.force * self.stiffness().recip();
        let fresh = Chord {
            start: here,
            tip: self.tip,
            way: 0.0,
            work: Vector3::zeros(),
        };
        let chord = self.chord.get_or_insert(fresh);
        chord.way += step;
        chord.work += self.force * step;
        if chord.way < CHORD {
            return;
        }
        let chord = core::mem::replace(chord, fresh);
        let (slid, moved) = (here - chord.start, self.tip - chord.tip);
        // Pressing in, sticking and turning round tell nothing of friction.
        let turning = (CURVATURE * self.force.norm() / self.stiffness()).min(0.5);
        let is_sliding = moved.norm() > STRAIGHT * chord.way
            && (slid - moved).norm() < (1.0 - STRAIGHT + turning) * chord.way;
        if let (true, Some(along), Some(force)) = (is_sliding, slid.unit(), chord.work.unit()) {
            let sine = (-force.dot(&along)).clamp(-MAX_FRICTION_SINE, MAX_FRICTION_SINE);
            let measured = sine / libm::sqrt(1.0 - sine * sine);
            self.chords = MEMORY.min(self.chords + 1);
            self.friction += (measured - self.friction) / f64::from(self.chords);
            self.friction = self.friction.max(0.0);
        }
    }
}
