//! Where the surface is, by the force sensor or by the hammer's blows.

use nalgebra::Vector3;

use super::contact::Contact;
use super::hammer::Hammer;
use super::overload::LOAD;
use super::rise::Rise;
use super::sensor::Sensor;
use super::vector::VectorExt;
use super::{Settings, Treatment};
use crate::machine::{Axis, Equipment};

/// The share of the set force that counts as contact.
const CONTACT_SHARE: f64 = 0.1;
/// Contact is also at least this multiple of the unfiltered noise, up to half the set force.
const NOISE_MARGIN: f64 = 3.0;
/// The peaks of a difference of filtered slopes, as a multiple of noise over force.
const SLOPE_NOISE: f64 = 1.7;
/// A normal is taken to lean no further than this Z allows: 72°.
pub(super) const MIN_NORMAL_Z: f64 = 0.3;
/// A hammer's last blow is news for this many of its periods, and for the bus's delay in cycles.
const BLOW_LIFE: (f64, f64) = (3.0, 5.0);
/// The least share of what the calibrated spring would, by which a true load changes with Z.
const LOAD_CHANGE: f64 = 0.25;

/// The surface under the tip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Touch {
    /// Straight above or below the tip.
    pub point: Vector3<f64>,
    pub normal: Vector3<f64>,
    /// The height at which the tip would have its set force or stand-off there.
    pub height: f64,
    /// By what share of that force or stand-off the tip is too near.
    pub error: f64,
}

impl Touch {
    /// `depth` and `wanted` are along the normal, and negative above the surface.
    fn new(tip: Vector3<f64>, normal: Vector3<f64>, depth: f64, wanted: f64) -> Self {
        let secant = normal.z.max(MIN_NORMAL_Z).recip();
        Self {
            point: tip + Vector3::z() * (depth * secant),
            normal,
            height: tip.z + (depth - wanted) * secant,
            error: (depth - wanted) / wanted.abs(),
        }
    }

    pub fn is_too_steep(&self) -> bool {
        self.normal.z < MIN_NORMAL_Z
    }

    /// The height gained on a level step.
    pub fn rise(&self, step: Vector3<f64>) -> f64 {
        -self.normal.dot(&step.level()) / self.normal.z.max(MIN_NORMAL_Z)
    }
}

/// How finely the tool feels the surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Acuity {
    /// Mm that stand for an error of 100 %.
    pub scale: f64,
    /// A change of slope that the sensor's noise alone may show.
    pub noise: f64,
}

impl Acuity {
    /// `noise` is a share of the force.
    pub fn new(scale: f64, noise: f64) -> Self {
        let noise = SLOPE_NOISE * noise;
        Self { scale, noise }
    }
}

/// A large tare. At rest, an offset cannot be told from a load that was there at power-on.
#[derive(Clone, Copy, Debug)]
struct Doubt {
    /// What it took away, in the tool's directions.
    force: Vector3<f64>,
    /// Mm that the tip has risen since.
    rise: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Gauge {
    pub settings: Settings,
    pub sensor: Sensor,
    pub contact: Contact,
    pub rise: Rise,
    pub hammer: Option<Hammer>,
    pub treatment: Treatment,
    /// Along the tool, from its tip.
    up: Vector3<f64>,
    doubt: Option<Doubt>,
    /// Its force, in the machine's directions.
    hidden: Vector3<f64>,
}

impl Gauge {
    pub fn new(settings: &Settings) -> Self {
        let hammer = |hammer| Hammer::new(hammer, settings.period);
        Self {
            settings: *settings,
            sensor: Sensor::new(settings.sensor, settings.period),
            contact: Contact::new(settings),
            rise: Rise::new(),
            hammer: settings.hammer.map(hammer),
            treatment: Treatment::default(),
            up: Vector3::z(),
            doubt: None,
            hidden: Vector3::zeros(),
        }
    }

    /// Reads a cycle's inputs, if a whole frame brought them.
    pub fn sense(&mut self, equipment: &Equipment, is_fresh: bool) {
        let pose = self.settings.pose(&equipment.point(Axis::actual));
        let (tip, io) = (pose.tip, &equipment.io);
        self.up = pose.turn(Vector3::z());
        let sense = |hammer: &mut Hammer| hammer.sense(io, tip, |v| pose.turn(v));
        // A blow shakes the sensor. The base force is what it reads between blows.
        let is_shaken = self.hammer.as_mut().is_some_and(sense);
        let force = (is_fresh && !is_shaken).then(|| self.sensor.read(&io.analog_inputs));
        let force = force.map(|force| pose.turn(force));
        let before = self.contact.tip.z;
        self.contact.update(tip, force, self.threshold());
        if let Some(doubt) = &mut self.doubt {
            // Homing renames a place, with no move.
            let moves = equipment.axes.iter().any(|it| !it.setpoints().is_steady());
            doubt.rise += (self.contact.tip.z - before) * f64::from(moves);
            self.hidden = pose.turn(doubt.force);
            self.settle_doubt();
        }
        if force.is_some() {
            self.rise
                .note(self.latest_load().norm(), self.contact.read_at);
        }
    }

    /// The operator's tare. A large push on the tool counts as a load until Z has moved.
    pub fn tare(&mut self) {
        let earlier = self.doubt.map_or(Vector3::zeros(), |it| it.force);
        let force = earlier + self.sensor.tare();
        let is_large = force.z > LOAD * self.settings.max_force;
        self.doubt = is_large.then_some(Doubt { force, rise: 0.0 });
        // The filter would go on showing it for a while, and it would count twice.
        self.hidden = self.load() * f64::from(is_large);
        self.contact.force = Vector3::zeros();
    }

    /// A load changes as the tip rises or sinks, and then its tare is undone. An offset stays.
    fn settle_doubt(&mut self) {
        let (load, stiffness) = (LOAD * self.settings.max_force, self.settings.stiffness);
        let Some(doubt) = self.doubt.take_if(|it| it.rise.abs() * stiffness > load) else {
            return;
        };
        let hidden = core::mem::take(&mut self.hidden);
        if -self.contact.force.z * doubt.rise.signum() > LOAD_CHANGE * load {
            self.sensor.restore(doubt.force);
            self.contact.force += hidden;
            self.contact.reading += hidden;
        }
    }

    /// The force on the tool, with what a tare may have hidden.
    pub fn load(&self) -> Vector3<f64> {
        self.contact.force + self.hidden
    }

    /// The same, unfiltered.
    pub fn latest_load(&self) -> Vector3<f64> {
        self.contact.reading + self.hidden
    }

    /// The normal that goes with it, while the tip makes this `step`: its direction, turned toward the
    /// sliding by the angle of friction. A tip that runs head-on into a wall does not slide.
    pub fn latest_normal(&self, step: Vector3<f64>) -> Option<Vector3<f64>> {
        let push = self.latest_load().unit()?;
        let sliding = step.across(push);
        let tangent = (self.contact.friction).min(sliding.norm() / step.dot(&push).abs());
        (push + sliding.unit().unwrap_or_default() * tangent).unit()
    }

    /// The stand-off, if the tool hovers.
    pub fn standoff(&self) -> Option<f64> {
        self.settings.standoff(self.treatment)
    }

    pub fn working_force(&self) -> f64 {
        self.settings.working_force(self.treatment)
    }

    /// Mm that stand for an error of 100 %.
    pub fn scale(&self) -> f64 {
        self.settings
            .scale(self.treatment, self.contact.stiffness())
    }

    /// Where a ball touches: out from its centre against the normal, and not along the tool.
    pub fn touched_point(&self, touch: &Touch) -> Vector3<f64> {
        touch.point + (self.up - touch.normal) * self.settings.tip_radius
    }

    /// The least force that is contact.
    pub fn threshold(&self) -> f64 {
        let force = self.working_force();
        let noise = (NOISE_MARGIN * self.sensor.noise).min(force / 2.0);
        noise.max(CONTACT_SHARE * force)
    }

    pub fn acuity(&self) -> Acuity {
        Acuity::new(self.scale(), self.sensor.noise / self.working_force())
    }

    /// Whether the force has just jumped, so that its filter mixes two faces and gives neither's height.
    pub fn is_on_edge(&self) -> bool {
        let jump = (self.contact.reading - self.contact.force).norm();
        self.standoff().is_none() && jump > self.threshold() + NOISE_MARGIN * self.sensor.noise
    }

    /// Whether the hammer runs, and has missed several blows.
    pub fn misses_blows(&self) -> bool {
        let (Some(hammer), Some(blows)) = (&self.hammer, self.treatment.blows) else {
            return false;
        };
        hammer.silence > BLOW_LIFE.0 / blows.frequency + BLOW_LIFE.1 * self.settings.period
    }

    /// The surface, if the tool senses it, with the set force taken `share` times.
    pub fn touch(&self, share: f64) -> Option<Touch> {
        if let Some(standoff) = self.standoff() {
            let blow = self.hammer.as_ref()?.blow?;
            let normal = blow.impact.unit().filter(|_| !self.misses_blows())?;
            let lean = blow.axis.dot(&normal).max(MIN_NORMAL_Z);
            let (depth, wanted) = (-blow.gap * lean, -standoff * lean);
            return Some(Touch::new(blow.tip, normal, depth, wanted));
        }
        let contact = &self.contact;
        let (force, stiffness) = (self.working_force(), contact.stiffness());
        let most = self.settings.most_preload(force) * contact.normal.z.max(MIN_NORMAL_Z);
        let [depth, wanted] =
            [contact.normal_force(), most.min(share * force)].map(|it| it / stiffness);
        (contact.force.norm() >= self.threshold())
            .then(|| Touch::new(contact.tip, contact.normal, depth, wanted))
    }
}
