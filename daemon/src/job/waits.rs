//! For a job's run time: how long the path waits at its points of rest, for shaped axes to get there and for
//! motors to cross their play.

use motiond_rt_core::path::{AXES, Ending, Segment};

use super::mechanics::Mechanics;

pub(super) struct Waits {
    /// By their slots.
    axes: [Mechanics; AXES],
    /// The sign of each one's last move, or 0, and the furthest that it got.
    headings: [(f64, f64); AXES],
    /// Seconds since the last point of rest, and how long the path waited there.
    since_rest: f64,
    waited: f64,
    /// How long each axis took to get there. Only then can its motor cross.
    late: [f64; AXES],
}

impl Waits {
    pub fn new(axes: [Mechanics; AXES], start: [f64; AXES]) -> Self {
        Self {
            axes,
            headings: start.map(|it| (0.0, it)),
            since_rest: 0.0,
            waited: 0.0,
            late: [0.0; AXES],
        }
    }

    /// The seconds of waiting that the next segment adds.
    pub fn of(&mut self, segment: &Segment) -> f64 {
        let (duration, before) = (segment.duration(), self.waited);
        let (start, end) = (segment.position(0.0), segment.position(duration));
        for (slot, axis) in self.axes.iter().enumerate() {
            let (Some(crossing), (sign, furthest)) = (axis.crossing, &mut self.headings[slot])
            else {
                continue;
            };
            let turns_at = |place: f64| {
                let way = place - *furthest;
                way * *sign <= 0.0 && way.abs() > crossing.looks[0].way
            };
            // What the servo cycle does not see as it sets off, it crosses on the way.
            let seen = (crossing.looks[1].seconds - axis.late - self.since_rest).min(duration);
            if seen > 0.0 && turns_at(segment.position(seen)[slot]) {
                self.waited = self.waited.max(self.late[slot] + axis.across);
            }
            if turns_at(end[slot]) || (end[slot] - *furthest) * *sign > 0.0 {
                (*sign, *furthest) = ((end[slot] - *furthest).signum(), end[slot]);
            }
        }
        self.since_rest += duration;
        let crossing = self.waited - before;
        if segment.labels().ending == Ending::Flowing {
            return crossing;
        }
        self.late = std::array::from_fn(|n| self.axes[n].late * f64::from(end[n] != start[n]));
        (self.since_rest, self.waited) = (0.0, self.late.into_iter().fold(0.0, f64::max));
        crossing + self.waited
    }
}
