//! X and Y of a raster: the tip along one stroke at a time.

use nalgebra::Vector3;

use super::follower::{CREEP, Course, Follower};
use super::head::{Head, Turning};
use super::model::{EDGE_ERROR, Outlook, Viewpoint};
use super::tool::Tool;
use super::vector::VectorExt;
use super::{Plan, Settings, StrokeKind};
use crate::base::{History, Limits, LowPass, Mover};

/// The share of Z's velocity limit that a slope may use up.
const CLIMB_SHARE: f64 = 0.6;
/// The share of the stroke's deceleration that the look-ahead counts on. Jerk takes the rest.
pub(super) const BRAKING_SHARE: f64 = 0.25;
/// Seconds in which the speed recovers from a slowing, and in which the force lightens.
pub(super) const EASING: f64 = 0.04;

#[derive(Clone, Debug)]
pub(super) struct Carriage {
    period: f64,
    pub limits: Limits,
    /// Along the stroke, from 0.
    mover: Mover,
    /// Whether that has the axes' whole limits, until it rests.
    is_halting: bool,
    from: Vector3<f64>,
    heading: Vector3<f64>,
    length: f64,
    /// Mm/s across XY, as last allowed and as now moved.
    allowed: f64,
    pub speed: f64,
    lightness: f64,
    /// What the last pass ended at, if it was slowed. An edge near its end meets the boundary too.
    parting_speed: f64,
    turning: Turning,
}

impl Carriage {
    pub fn new(settings: &Settings, tip: Vector3<f64>) -> Self {
        let limits = settings.stroke_limits();
        Self {
            period: settings.period,
            limits,
            mover: Mover::new(&limits, settings.period),
            is_halting: false,
            from: tip.level(),
            heading: Vector3::zeros(),
            length: 0.0,
            allowed: 0.0,
            speed: 0.0,
            lightness: 0.0,
            turning: Turning::default(),
            parting_speed: f64::INFINITY,
        }
    }

    /// Begins a stroke, at rest.
    pub fn aim(&mut self, [x, y]: [f64; 2], limits: Limits) {
        let from = self.tip();
        let way = Vector3::new(x, y, 0.0) - from;
        (self.from, self.heading) = (from, way.unit().unwrap_or_default());
        (self.length, self.speed) = (way.norm(), 0.0);
        (self.limits, self.mover) = (limits, Mover::new(&limits, self.period));
    }

    /// Leaves X and Y to brake by themselves.
    pub fn abandon(&mut self) {
        self.mover
            .take_over(&History::steady(self.mover.position()));
    }

    /// Brakes on the stroke with all that X and Y have.
    pub fn halt(&mut self, settings: &Settings) {
        let [x, y, _] = settings.axes.map(|it| it.limits);
        let along = |of: fn(&Limits) -> f64| {
            (of(&x) / self.heading.x.abs()).min(of(&y) / self.heading.y.abs())
        };
        if !self.rests() {
            self.limit(Limits {
                acceleration: along(|it| it.acceleration),
                jerk: along(|it| it.jerk),
                ..self.limits
            });
            self.is_halting = true;
        }
    }

    fn limit(&mut self, limits: Limits) {
        let history = self.mover.motion().history();
        self.mover = Mover::new(&limits, self.period);
        self.mover.take_over(&history);
    }

    /// The tool has left the surface, and what lay under it says nothing of where it lands.
    pub fn leave(&mut self) {
        self.parting_speed = f64::INFINITY;
        self.turning.leave();
    }

    pub fn tip(&self) -> Vector3<f64> {
        self.from + self.heading * self.mover.position()
    }

    pub fn rests(&self) -> bool {
        self.mover.is_done()
    }

    pub fn has_arrived(&self) -> bool {
        self.rests() && self.mover.position() == self.length
    }

    /// Moves for one cycle, toward the stroke's end at some speed, or to a stop.
    pub fn step(&mut self, speed: Option<f64>) {
        match speed {
            Some(speed) if !self.has_arrived() && !self.is_halting => {
                self.mover.move_to(self.length, speed)
            }
            _ => self.mover.stop(),
        }
        let before = self.mover.position();
        self.speed = (self.mover.step() - before) / self.period;
        if self.is_halting && self.rests() {
            (self.is_halting, self.allowed) = (false, 0.0);
            self.limit(self.limits);
        }
    }

    /// The speed across XY that gives the one `asked` along the surface, less what caution takes off.
    /// The first of the `speeds` is the job's own, with no override.
    pub fn govern(&mut self, speeds @ [_, asked]: [f64; 2], outlook: Outlook, tool: &Tool) -> f64 {
        let (follower, head) = (&tool.follower, &tool.head);
        let slope = follower.touch.map_or(0.0, |touch| touch.rise(self.heading));
        let pace = follower.pace().min(head.pace()).max(CREEP / 2.0);
        let climb = CLIMB_SHARE * follower.z.carrier.limits.velocity / slope.abs();
        let wanted = (asked * pace).min(outlook.speed.max(asked * CREEP / 2.0));
        let safe = follower.safe_speed((&tool.settings, self.heading), speeds, outlook.known);
        let wanted = (wanted.min(safe) / libm::hypot(1.0, slope)).min(climb);
        self.allowed = wanted.min(self.easing().next(self.allowed, wanted));
        self.allowed
    }

    fn easing(&self) -> LowPass {
        LowPass::new(self.period, EASING)
    }

    /// Learns from this cycle, and tells how to go on. It adds what it expects to `course`.
    pub fn consult(
        &mut self,
        plan: &mut Plan,
        kind: StrokeKind,
        asked: f64,
        (follower, head): (&Follower, &Head),
        course: &mut Course,
    ) -> Outlook {
        let mut outlook = match (&mut plan.model, kind, follower.touch) {
            (None, ..) => Outlook::open(asked),
            (Some(model), StrokeKind::Pass(row), Some(touch)) => {
                let [x, y] = model.direction();
                let along = Vector3::new(x, y, 0.0);
                let end = self.from + self.heading * self.length;
                let view = Viewpoint {
                    row,
                    ends: [self.from.dot(&along), end.dot(&along)],
                    place: self.tip().dot(&along),
                    speed: asked,
                    braking: BRAKING_SHARE * self.limits.acceleration,
                    ..Viewpoint::felt(follower.gauge.acuity(), &touch, along)
                };
                let measured = touch.point.dot(&along);
                model.record(row, measured, view.slope);
                let step = self.heading.dot(&along) * self.speed * self.period;
                course.shape = model.shape(&view, measured, step);
                let outlook = model.look_ahead(&view);
                self.parting_speed = if outlook.speed < asked {
                    outlook.speed
                } else {
                    f64::INFINITY
                };
                outlook
            }
            (Some(model), ..) => {
                let blind = model.blind(asked, EDGE_ERROR * follower.gauge.scale());
                let speed = blind.speed.min(self.parting_speed);
                Outlook { speed, ..blind }
            }
        };
        if let Some(touch) = follower
            .touch
            .filter(|_| plan.tilt && kind != StrokeKind::Feel)
        {
            let gone = self.mover.position();
            let room = gone.min(self.length - gone).max(0.0);
            let turning = self
                .turning
                .curvature(touch, matches!(kind, StrokeKind::Pass(_)));
            outlook.speed = outlook.speed.min(head.keeps_up_at(turning, room));
        }
        self.lightness = self.easing().next(self.lightness, outlook.lightness);
        (course.lightness, course.extra) = (self.lightness, outlook.extra);
        outlook
    }
}
