//! The ideal tool on the surface: what slows it at each place.

use alloc::boxed::Box;

use libm::sqrt;
use nalgebra::{Vector2, Vector3};

use super::super::carriage::EASING;
use super::super::follower::{CREEP, FEELING_PACE, STRUGGLE, WARY_WAY};
use super::super::gauge::{Acuity, Touch};
use super::super::head::{Head, Turning};
use super::super::model::{Outlook, curve_speed};
use super::super::peak::{Crash, SpeedGuard};
use super::super::{Settings, Treatment};
use super::{fitting_speed, move_time, ramp_time};
use crate::base::Limits;
use crate::kinematics::Attitude;
use crate::path::Z;

/// At a machine X and Y: the Z at which the tip touches the part, and how that rises with each.
pub type Shape = Box<dyn Fn([f64; 2]) -> Option<(f64, [f64; 2])>>;

/// What the tool is expected to meet.
#[derive(Default)]
pub struct Conditions {
    /// The part, if it is known.
    pub shape: Option<Shape>,
    /// The spring's N/mm, if they are not as calibrated.
    pub stiffness: Option<f64>,
    /// N rms on each sensor.
    pub force_noise: f64,
    /// The rms share by which a blow's readings err.
    pub blow_noise: f64,
}

/// Mm from one place to the next.
pub(super) const PITCH: f64 = 0.1;
/// Places from one look ahead to the next: at first, one more after each so many, and the most.
const LOOKS: (u32, u32, u32) = (3, 4000, 20);
/// Mm that are slid slowly, until the friction is known.
const FEELING: f64 = 0.9;
/// The radians a mm that a normal seems to turn at the peaks of its noise, for each radian rms.
const NOISY_TURNING: f64 = 9.5;
/// On a part that is not known: the radians a mm that the normal turns, and the degrees that it leans.
const GENTLE: (f64, f64) = (0.03, 10.0);
/// The share of its acceleration at which a head turns to a normal, and its seconds to settle there.
const TILTING: (f64, f64) = (0.6, 0.15);

/// One short piece of the way.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// X and Y of its middle, and from its start to its end.
    pub place: Vector2<f64>,
    pub step: Vector2<f64>,
    /// Mm that a program's path climbs on it.
    pub rise: f64,
    /// Its seconds, and the speed asked for, if nothing slowed it.
    pub seconds: f64,
    pub asked: f64,
    /// The job's speed, along the surface or the program's path.
    pub feed: f64,
    /// Mm to the nearer end of a stroke, if its seconds leave out the ramps.
    pub ramp_room: f64,
    /// Mm in which a head must start or stop, if it is turning.
    pub room: Option<f64>,
    pub is_pass: bool,
}

pub(super) struct Walk {
    conditions: Conditions,
    /// The settings as rated and as posed, and the treatment.
    work: Option<(Settings, Settings, Treatment)>,
    head: Head,
    turning: Turning,
    /// Radians rms by which the normal errs.
    jitter: f64,
    pub acuity: Acuity,
    /// The surface where the tool is, or where it was last known.
    pub height: f64,
    pub gradient: Vector2<f64>,
    /// Mm that are still to be slid slowly.
    pub unfelt: f64,
    pub pace: f64,
    /// Mm for which the travel still overruns a crest, and its speed there.
    overrun: (f64, f64),
    /// What is left of [`WARY_WAY`].
    wary_way: f64,
    places: u32,
    /// The place of the next look ahead, and what the last one saw.
    look: (u32, Outlook),
}

impl Walk {
    pub fn new(conditions: Conditions) -> Self {
        Self {
            conditions,
            work: None,
            jitter: 0.0,
            head: Head::default(),
            turning: Turning::default(),
            acuity: Acuity::new(1.0, 0.0),
            height: 0.0,
            gradient: Vector2::zeros(),
            unfelt: 0.0,
            pace: 1.0,
            overrun: (0.0, 0.0),
            wary_way: 0.0,
            places: 0,
            look: (0, Outlook::open(f64::INFINITY)),
        }
    }

    /// Begins a treatment. An arm's limits are `rated` as the load has them.
    pub fn begin(&mut self, [rated, settings]: [&Settings; 2], treatment: Treatment) {
        self.work = Some((*rated, *settings, treatment));
        let (conditions, hovers) = (&self.conditions, settings.standoff(treatment).is_some());
        let noise = conditions.force_noise / settings.working_force(treatment);
        let stiffness = conditions.stiffness.unwrap_or(settings.stiffness);
        self.acuity = Acuity::new(settings.scale(treatment, stiffness), sqrt(3.0) * noise);
        // A first-order filter leaves this share of white noise.
        let filtered = sqrt(settings.period / (settings.period + 2.0 * settings.sensor.filter));
        self.jitter = if hovers {
            conditions.blow_noise
        } else {
            filtered * noise
        };
        self.unfelt = FEELING * f64::from(!hovers);
        (self.head, self.turning) = (Head::new(settings), Turning::default());
    }

    pub fn knows_shape(&self) -> bool {
        self.conditions.shape.is_some()
    }

    /// Goes through the air to a place.
    pub fn land(&mut self, place: Vector2<f64>) {
        self.turning.leave();
        self.overrun.0 = 0.0;
        self.touch(place);
    }

    fn touch(&mut self, place: Vector2<f64>) -> Touch {
        if let Some((height, gradient)) =
            (self.conditions.shape.as_ref()).and_then(|at| at(place.into()))
        {
            (self.height, self.gradient) = (height, gradient.into());
        }
        Touch {
            point: place.push(self.height),
            normal: self.normal(),
            height: self.height,
            error: 0.0,
        }
    }

    pub fn normal(&self) -> Vector3<f64> {
        (-self.gradient).push(1.0).normalize()
    }

    /// The seconds that the head takes from one direction to the surface's normal, or back.
    pub fn tilting_time(&self, from: Vector3<f64>) -> f64 {
        let [Attitude(from), Attitude(to)] = [from, self.normal()].map(Attitude::along);
        let least = GENTLE.1 * f64::from(!self.knows_shape());
        let turns = from.into_iter().zip(to).zip(&self.head.slides);
        let times = turns.filter_map(|((from, to), slide)| {
            let own = slide.as_ref()?.carrier.limits;
            let limits = Limits {
                acceleration: TILTING.0 * own.acceleration,
                ..own
            };
            Some(move_time(
                least.max((to - from).abs()),
                own.velocity,
                &limits,
            ))
        });
        times.fold(0.0, f64::max) + TILTING.1
    }

    /// The seconds that a stride takes. `learn` is shown the surface there. If it is told to look
    /// ahead, it gives what the learned model sees.
    pub fn go(&mut self, stride: Stride, learn: impl FnOnce(&Touch, bool) -> Outlook) -> f64 {
        let (length, before) = (stride.step.norm(), self.gradient);
        let touch = self.touch(stride.place);
        self.places += 1;
        let looks = self.places >= self.look.0;
        let foreseen = learn(&touch, looks);
        if looks {
            let gap = LOOKS.2.min(LOOKS.0 + self.places / LOOKS.1);
            self.look = (self.places + gap, foreseen);
        }
        if self.overrun.0 > 0.0 {
            self.overrun.0 -= length;
            return stride.seconds.max(length / self.overrun.1);
        }
        self.wary_way -= length;
        let (mut speed, mut regaining) = (self.look.1.speed, 0.0);
        if length > 0.0 {
            let bend = (self.gradient - before).dot(&stride.step) / length;
            let slope = before.dot(&stride.step) / length;
            let level = self.pace * length / stride.seconds / libm::hypot(1.0, slope);
            regaining = self.pass_crest(&stride, [slope, -bend], level);
            let curvature = bend.abs() / length;
            let error = STRUGGLE.0.midpoint(STRUGGLE.1) * self.acuity.scale;
            speed = speed.min(curve_speed(error, curvature).max(CREEP * stride.asked));
        }
        if let Some(room) = stride.room {
            let turning = self.turning.curvature(touch, stride.is_pass);
            let turning = turning.max(GENTLE.0 * f64::from(!self.knows_shape()));
            let turning = libm::hypot(turning, NOISY_TURNING * self.jitter);
            speed = speed.min(self.head.keeps_up_at(turning, room));
        }
        let most = if self.unfelt > 0.0 { FEELING_PACE } else { 1.0 };
        self.unfelt -= length;
        let wanted = (speed / stride.asked).min(most).max(CREEP / 2.0);
        let wanted = wanted.min(self.safe_share(&touch, &stride));
        let easing = (stride.seconds / self.pace / EASING).min(1.0);
        self.pace = wanted.min(self.pace + (wanted - self.pace) * easing);
        // The feed is along the real surface, where that is the steeper.
        let longer = length * self.stretch(stride.step) / libm::hypot(length, stride.rise);
        stride.seconds / self.pace * longer.max(1.0) + regaining
    }

    /// The seconds that Z needs to come down, where a `slope` falls by `drop` at this speed across XY.
    /// If the tool leaves the surface, the travel overruns the crest, perhaps to the far side of a
    /// groove, and must start again.
    fn pass_crest(&mut self, stride: &Stride, [slope, drop]: [f64; 2], speed: f64) -> f64 {
        let Some((_, posed, treatment)) = self.work.as_ref().filter(|_| drop > 0.0) else {
            return 0.0;
        };
        let (crash, depth) = (Crash::at_work(posed, *treatment, None), self.acuity.scale);
        let stroke = posed.stroke_limits();
        let ramp = |speed: f64| speed * ramp_time(speed, &stroke) / 2.0;
        let is_felt = |speed: f64| crash.overrun(drop * speed) >= STRUGGLE.1 * depth;
        let reached = is_felt(speed).then(|| fitting_speed(speed, stride.ramp_room, ramp));
        let Some(speed) = reached.filter(|&it| is_felt(it)) else {
            return 0.0;
        };
        let gap = crash.overrun(drop * speed);
        let limits = &posed.axes[Z].limits;
        let approach = posed.approach_speed(*treatment, depth, limits);
        let way = depth / drop + posed.sensor.filter * speed + crash.overrun(speed);
        let end = stride.place + stride.step.normalize() * way;
        let below = (self.conditions.shape.as_ref()).and_then(|at| at(end.into()));
        let fall = below.map_or(drop * way, |(z, _)| self.height + slope * way - z);
        if gap < depth {
            return gap * (fall / (drop * way)).clamp(0.0, 1.0) / approach;
        }
        (self.overrun, self.wary_way) = ((way, speed), WARY_WAY);
        let restart = ramp_time(speed, limits).midpoint(ramp_time(speed, &stroke));
        (fall - depth).max(0.0) / approach + restart
    }

    /// The share of its feed that holds the force.
    fn safe_share(&self, touch: &Touch, stride: &Stride) -> f64 {
        let Some((rated, posed, treatment)) = self.work.as_ref().filter(|_| stride.feed > 0.0)
        else {
            return 1.0;
        };
        let guard = SpeedGuard {
            rated,
            posed,
            treatment: *treatment,
            stiffness: self.conditions.stiffness.or(Some(rated.stiffness)),
        };
        let heading = stride.step.try_normalize(0.0).unwrap_or_default().push(0.0);
        let known = match self.wary_way > 0.0 {
            true => 0.0,
            false => self.look.1.known,
        };
        guard.speed((touch, heading), [stride.feed; 2], known) / stride.feed
    }

    /// How much longer a level step is along the surface.
    fn stretch(&self, step: Vector2<f64>) -> f64 {
        let heading = step.try_normalize(0.0).unwrap_or_default();
        libm::hypot(1.0, self.gradient.dot(&heading))
    }
}
