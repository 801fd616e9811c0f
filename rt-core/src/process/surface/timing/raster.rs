//! The time of a raster job.

use alloc::vec::Vec;

use nalgebra::{Vector2, Vector3};

use super::super::carriage::BRAKING_SHARE;
use super::super::gauge::Touch;
use super::super::model::{EDGE_ERROR, Outlook, Viewpoint};
use super::super::raster::{FOOTPRINTS, STEEPEST};
use super::super::{Duty, Plan, Settings, StrokeKind};
use super::move_time;
use super::sampling::Sampling;
use super::walk::{Conditions, PITCH, Stride, Walk};
use crate::path::Point;

/// Times a raster job's plans in turn.
pub struct RasterTime {
    /// So far.
    pub seconds: f64,
    /// Those of them that crossings lose to the guarded speed.
    pub slowing: f64,
    /// For each row, the seconds before it.
    pub rows: Vec<f64>,
    walk: Walk,
    sampling: Sampling,
    place: Vector2<f64>,
    /// The Z of the crossings.
    safe: f64,
    /// Where the tool has come down or lifted.
    footprints: heapless::HistoryBuffer<Vector3<f64>, FOOTPRINTS>,
    /// What the last pass ended at.
    parting_speed: f64,
}

impl RasterTime {
    /// From the tip at `start`. A part that is not known is gently curved about `level`.
    pub fn new([x, y, z]: [f64; 3], level: f64, conditions: Conditions) -> Self {
        let mut walk = Walk::new(conditions);
        walk.height = level;
        Self {
            seconds: 0.0,
            slowing: 0.0,
            rows: Vec::new(),
            sampling: Sampling::new(!walk.knows_shape()),
            walk,
            place: Vector2::new(x, y),
            safe: z,
            footprints: heapless::HistoryBuffer::new(),
            parting_speed: f64::INFINITY,
        }
    }

    /// Adds a plan, up to where the tool is lifted and upright. An arm's joints are taken as `amid`
    /// the area.
    pub fn add(&mut self, mut plan: Plan, rated: &Settings, amid: Option<Point>) {
        let duty = Duty {
            tilts: plan.tilt,
            is_on_path: false,
        };
        let settings = &amid.and_then(|it| rated.posed(&it, duty)).unwrap_or(*rated);
        self.walk.begin([rated, settings], plan.treatment);
        self.sampling.restart();
        let mut is_down = false;
        for stroke in core::mem::take(&mut plan.strokes) {
            let to = Vector2::from(stroke.to);
            if let StrokeKind::Pass(row) = stroke.kind {
                let count = self.rows.len().max(row as usize + 1);
                self.rows.resize(count, self.seconds);
            }
            self.seconds += match stroke.kind {
                StrokeKind::Travel => self.travel(&plan, settings, to, is_down),
                kind => self.stroke(&mut plan, settings, to, kind),
            };
            (self.place, is_down) = (to, true);
        }
        self.seconds += self.lift(settings) + self.tilt(&plan, Vector3::z());
    }

    fn tilt(&self, plan: &Plan, from: Vector3<f64>) -> f64 {
        f64::from(plan.tilt) * self.walk.tilting_time(from)
    }

    fn lift(&mut self, settings: &Settings) -> f64 {
        self.footprints.write(self.place.push(self.walk.height));
        settings.lifting_time(self.safe - self.walk.height)
    }

    /// Lifts the tool if it `is_down`, crosses, and lands.
    fn travel(&mut self, plan: &Plan, settings: &Settings, to: Vector2<f64>, is_down: bool) -> f64 {
        let (lift, attitude) = match is_down {
            true => (self.lift(settings), self.walk.normal()),
            false => (0.0, Vector3::z()),
        };
        let (limits, length) = (settings.stroke_limits(), (to - self.place).norm());
        let [crossing, unguarded] = [
            settings.crossing_speed(self.safe, &limits),
            Settings::full_crossing_speed(&limits),
        ]
        .map(|speed| move_time(length, speed, &limits));
        self.slowing += crossing - unguarded;

        self.walk.land(to);
        self.parting_speed = f64::INFINITY;
        let level = self.walk.height;
        let ceilings = (self.footprints.iter()).map(|it| it.z + STEEPEST * (it.xy() - to).norm());
        let doubt = ceilings.fold(f64::INFINITY, f64::min) - level;
        self.footprints.write(to.push(level));
        // The spring is measured at the first touch.
        let scale = match is_down {
            true => self.walk.acuity.scale,
            false => settings.scale(plan.treatment, settings.stiffness),
        };
        let landing =
            settings.landing_time(plan.treatment, scale, (self.safe - level).max(0.0), doubt);
        lift + crossing + landing + self.tilt(plan, attitude)
    }

    fn stroke(
        &mut self,
        plan: &mut Plan,
        settings: &Settings,
        to: Vector2<f64>,
        kind: StrokeKind,
    ) -> f64 {
        let length = (to - self.place).norm();
        let (count, asked) = (libm::ceil(length / PITCH).max(1.0), length / plan.speed);
        let walked = match self.sampling.walks(count) {
            true => self.walk_stroke(plan, settings, (to, count), kind),
            false => asked,
        };
        self.sampling.note(asked, walked);
        self.sampling.slowness().map_or(walked, |it| asked * it)
    }

    /// In `count` strides.
    fn walk_stroke(
        &mut self,
        plan: &mut Plan,
        settings: &Settings,
        (to, count): (Vector2<f64>, f64),
        kind: StrokeKind,
    ) -> f64 {
        let (from, limits) = (self.place, settings.stroke_limits());
        let (length, asked, acuity) = ((to - from).norm(), plan.speed, self.walk.acuity);
        let (step, mut seconds, mut ends) = ((to - from) / count, 0.0, [0.0; 2]);
        plan.model.iter_mut().for_each(|it| it.begin());
        for n in 0..count as u32 {
            let gone = (f64::from(n) + 0.5) / count;
            let room = length * gone.min(1.0 - gone);
            let stride = Stride {
                place: from.lerp(&to, gone),
                step,
                rise: 0.0,
                seconds: length / count / asked,
                asked,
                feed: asked,
                ramp_room: room,
                room: (plan.tilt && kind != StrokeKind::Feel).then_some(room),
                is_pass: matches!(kind, StrokeKind::Pass(_)),
            };
            let parting = &mut self.parting_speed;
            let learn = |touch: &Touch, looks: bool| match (&mut plan.model, kind) {
                (None, _) => Outlook::open(asked),
                (Some(model), StrokeKind::Pass(row)) => {
                    let along = Vector2::from(model.direction());
                    let view = Viewpoint {
                        row,
                        ends: [from, to].map(|it| it.dot(&along)),
                        place: stride.place.dot(&along),
                        speed: asked,
                        braking: BRAKING_SHARE * limits.acceleration,
                        ..Viewpoint::felt(acuity, touch, along.push(0.0))
                    };
                    model.record(row, view.place, view.slope);
                    let outlook = looks.then(|| model.look_ahead(&view));
                    *parting = outlook.map_or(*parting, |it| it.speed);
                    outlook.unwrap_or(Outlook::open(asked))
                }
                (Some(model), _) => {
                    let blind = model.blind(asked, EDGE_ERROR * acuity.scale);
                    let speed = parting.min(blind.speed);
                    Outlook { speed, ..blind }
                }
            };
            let slowed = self.walk.go(stride, learn);
            seconds += slowed.max(length / count / limits.velocity);
            self.safe = self.safe.max(self.walk.height + settings.retract);
            let [first, last] = &mut ends;
            *last = limits.velocity.min(asked * self.walk.pace);
            if n == 0 {
                *first = *last;
            }
        }
        // Only the speed at its ends is ramped to.
        let speed = ends[0].midpoint(ends[1]);
        seconds + move_time(length, speed, &limits) - length / speed + settings.period
    }
}

impl Plan {
    /// For each row, the share of its time that comes before it.
    pub fn progress(&self, settings: &Settings) -> Vec<f64> {
        let [x, y] = self.strokes.first().map_or([0.0; 2], |it| it.to);
        let mut time = RasterTime::new([x, y, settings.retract], 0.0, Conditions::default());
        time.add(self.clone(), settings, None);
        time.rows.iter().map(|it| it / time.seconds).collect()
    }
}
