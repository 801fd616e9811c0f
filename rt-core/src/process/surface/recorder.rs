//! Hands treated points to the control plane, which keeps them.

use nalgebra::Vector3;
use rtrb::Producer;

use super::Sample;
use super::follower::Follower;
use super::vector::VectorExt;

#[derive(Debug)]
pub(super) struct Recorder {
    samples: Producer<Sample>,
    last: Option<Vector3<f64>>,
    /// Mm from one sample to the next.
    spacing: f64,
    pub lost: u32,
}

/// Mm within which a second sample adds nothing, even at the end of a stroke.
const SAME_PLACE: f64 = 0.02;

impl Recorder {
    pub fn new(samples: Producer<Sample>) -> Self {
        Self {
            samples,
            last: None,
            spacing: 0.0,
            lost: 0,
        }
    }

    pub fn begin(&mut self, spacing: f64) {
        (self.last, self.spacing, self.lost) = (None, spacing, 0);
    }

    /// Takes a sample if the tip has come far enough, or rests at a corner. `speed` is across XY.
    pub fn note(&mut self, follower: &Follower, speed: f64, pass: u32) {
        let Some(touch) = follower.touch.filter(|_| !follower.gauge.is_on_edge()) else {
            return;
        };
        let moved = self.last.map(|last| (touch.point - last).level());
        let least = if speed > 0.0 {
            self.spacing
        } else {
            SAME_PLACE
        };
        if moved.is_some_and(|moved| moved.norm() < least) {
            return;
        }
        self.last = Some(touch.point);
        let slope = touch.rise(moved.and_then(Vector3::unit).unwrap_or_default());
        let hammer = follower.gauge.hammer.as_ref();
        let sample = Sample {
            point: follower.gauge.touched_point(&touch).into(),
            normal: touch.normal.into(),
            force: follower.gauge.contact.normal_force(),
            speed: speed * libm::hypot(1.0, slope),
            impact: hammer.map_or(0.0, |hammer| hammer.impact),
            drive: hammer.map_or(0.0, |hammer| hammer.drive()),
            pass,
        };
        if self.samples.push(sample).is_err() {
            self.lost = self.lost.saturating_add(1);
        }
    }
}
