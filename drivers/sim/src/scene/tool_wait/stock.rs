//! What is left of a turning bar. Radii are from its axis.
//!
//! Only a tool's tip is known. One that feeds in through the face has its body either outside the
//! tip or inside it, and is taken to have it where it can leave that cut.
//!
//! If it is not told whether the bar is tube, a rapid in through the face is a collision until the
//! tool cuts outwards from where it has come to, as it can only from a hole.

use super::outline::Outline;
use super::{INSERT_WIDTH, ON_AXIS, Pose, RAPID_TOUCH, TOUCH};
use crate::MountedTool;

/// Mm ahead of a tool at which the bar is looked at. Nearer than that, it has its own cut.
const AHEAD: f64 = 0.25;

/// The cut of a tool that has come in through the face, taken both ways.
#[derive(Clone, Copy)]
struct Pass {
    /// A place just behind the face or the shoulder where it began.
    mouth: f64,
    span: [f64; 2],
    /// The place and the radius of its last cut.
    last: [f64; 2],
    is_bore: bool,
    /// The deepest place and the widest radius of rapids that have needed a hole which is not told of.
    hole: Option<[f64; 2]>,
}

/// What a rapid has met.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strike {
    None,
    /// The face, unless the bar turns out to be tube.
    Face,
    Bar,
}

pub struct Stock {
    pub radius: f64,
    /// Its free end on Z.
    pub end: f64,
    /// The radius of the hole through it, if that is told.
    bore: Option<f64>,
    /// The depth that is turned off it, and the radius that is bored out.
    cut: [Outline; 2],
    /// The same for the pass under way.
    tried: [Outline; 2],
    pass: Option<Pass>,
    /// Whether a pass has needed a hole, and has ended with no sign of one.
    has_struck_face: bool,
}

impl Stock {
    pub fn new(radius: f64, bore: Option<f64>, end: f64, span: [f64; 2]) -> Self {
        let outlines = || [(); 2].map(|()| Outline::new(span));
        Self {
            radius,
            end,
            bore,
            cut: outlines(),
            tried: outlines(),
            pass: None,
            has_struck_face: false,
        }
    }

    fn off_axis(&self, pose: &Pose) -> f64 {
        (pose.tip + self.radius).hypot(pose.aside)
    }

    fn surface(&self, place: f64) -> f64 {
        self.radius - self.cut[0].shallowest([place; 2]) - RAPID_TOUCH
    }

    fn hole(&self, span: [f64; 2]) -> f64 {
        self.cut[1].shallowest(span).max(self.bore.unwrap_or(0.0))
    }

    fn is_within(&self, pose: &Pose) -> bool {
        let place = pose.span[0] - AHEAD;
        place < self.end && self.off_axis(pose) < self.surface(place)
    }

    /// Each cycle. Begins and ends a pass.
    pub fn follow(&mut self, last: &Pose, pose: &Pose) {
        let Some(pass) = self.pass else {
            return self.begin_pass(last, pose);
        };
        let off_axis = self.off_axis(pose);
        let breaks_out = (self.off_axis(last)..off_axis).contains(&self.surface(pose.span[0]));
        // A hole goes on past a groove that has been cut from outside.
        let is_in_tube = pass.hole.is_some() && pose.span[0] < pass.mouth && pose.edge < 0.0;
        if breaks_out || !(self.is_within(pose) || is_in_tube) {
            let [at, radius] = pass.last;
            let is_by_face = !breaks_out && off_axis < self.surface(last.span[0] - AHEAD);
            let hole = self.hole([at; 2]);
            let is_nearer = hole > 0.0 && radius - hole < self.surface(at) - radius;
            self.end_pass(is_by_face && (pass.is_bore || is_nearer));
        }
    }

    fn begin_pass(&mut self, last: &Pose, pose: &Pose) {
        let (place, off_axis) = (pose.span[0] - AHEAD, self.off_axis(pose));
        if pose.edge >= 0.0 || !self.is_within(pose) || self.is_within(last) {
            return;
        }
        // A face that parting has left still shows the hole of the piece that is gone.
        let mouth = place - AHEAD;
        let hole = self.hole([mouth; 2]);
        if self.off_axis(last) < self.surface(place) && (self.bore.is_none() || hole > 0.0) {
            self.pass = Some(Pass {
                mouth,
                span: [place; 2],
                last: [place, off_axis],
                is_bore: off_axis < hole,
                hole: None,
            });
        }
    }

    pub fn end_pass(&mut self, is_bore: bool) {
        let Some(Pass { span, hole, .. }) = self.pass.take() else {
            return;
        };
        if let Some([deepest, widest]) = hole {
            match is_bore && self.tried[1].shallowest([deepest + AHEAD; 2]) > widest + TOUCH {
                true => self.cut[1].cut([deepest, self.end], widest),
                false => self.has_struck_face = true,
            }
        }
        let side = usize::from(is_bore);
        self.cut[side].add(&self.tried[side], span);
        self.tried.iter_mut().for_each(|it| it.clear(span));
    }

    /// One cycle of a feed in the bar. Along its axis that drills a hole, and leaves a ring.
    pub fn cut(&mut self, last: &Pose, pose: &Pose, tool: &MountedTool) {
        let off_axis = self.off_axis(pose);
        let (fall, advance) = (last.tip - pose.tip, last.span[0] - pose.span[0]);
        if off_axis.max(pose.span[1] - pose.span[0]) > ON_AXIS {
            let behind = if tool.tilts { 0.0 } else { INSERT_WIDTH };
            let low = last.span[0].min(pose.span[0]);
            let span = [low, last.span[1].max(pose.span[1]) + behind];
            match &mut self.pass {
                None => self.cut[0].cut(span, -pose.edge),
                Some(pass) => {
                    pass.span = [pass.span[0].min(span[0]), pass.span[1].max(span[1])];
                    if pose.is_beside_bar {
                        pass.last = [low, off_axis];
                    }
                    self.tried[0].cut(span, -pose.edge);
                    self.tried[1].cut(span, off_axis);
                }
            }
        } else if pose.is_beside_bar && advance > fall.abs() {
            let size = match tool.diameter > 0.0 {
                true => tool.diameter / 2.0,
                false => self.radius / 2.0,
            };
            self.cut[1].cut([pose.span[0], last.span[0]], size);
            self.pass.iter_mut().for_each(|pass| pass.is_bore = true);
        }
        // The part falls off.
        let core = self.hole([pose.span[0]; 2]) + ON_AXIS;
        let [was_above, is_above] = [last, pose].map(|it| it.tip + self.radius > core);
        if !tool.tilts && self.pass.is_none() && was_above && !is_above && pose.aside <= ON_AXIS {
            self.end = self.end.min(pose.span[0]);
        }
    }

    /// Whether a [`Strike::Face`] still counts.
    pub fn is_face_struck(&self) -> bool {
        self.has_struck_face || self.pass.is_some_and(|pass| pass.hole.is_some())
    }

    /// Whether the edge is in what is left of the bar, in a rapid.
    pub fn strike(&mut self, pose: &Pose) -> Strike {
        let (low, end) = (pose.span[0], self.end - RAPID_TOUCH);
        let span = [low, pose.span[1].min(end)];
        let (depth, hole) = (self.cut[0].shallowest(span), self.hole(span));
        let (edge, off_axis) = ((pose.edge + self.radius).max(0.0), self.off_axis(pose));
        let meets = |depth: f64, hole: f64| {
            let is_in_hole = hole > 0.0 && off_axis < hole + RAPID_TOUCH;
            low < end && !is_in_hole && edge.hypot(pose.aside) < self.radius - depth - RAPID_TOUCH
        };
        let is_closed = |pass: Pass| self.hole([pass.mouth; 2]) == 0.0;
        let may_be_tube = self.bore.is_none() && self.pass.is_some_and(is_closed);
        let Some(pass) = &mut self.pass else {
            return match meets(depth, hole) {
                true => Strike::Bar,
                false => Strike::None,
            };
        };
        let [turned, bored] = self.tried.each_ref().map(|it| it.shallowest(span));
        pass.is_bore |= meets(depth.max(turned), hole);
        match (meets(depth, hole.max(bored)), pass.is_bore) {
            (false, _) => Strike::None,
            (true, false) => {
                self.end_pass(false);
                Strike::None
            }
            (true, true) if may_be_tube => {
                let [deepest, widest] = pass.hole.unwrap_or([low, off_axis]);
                pass.hole = Some([deepest.min(low), widest.max(off_axis)]);
                Strike::Face
            }
            (true, true) => Strike::Bar,
        }
    }
}
