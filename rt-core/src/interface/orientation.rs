//! Stopping the spindle at an angle.

/// Turns a second at which a slower spindle goes to an angle.
pub const ORIENTING_SPEED: f64 = 2.0;

/// An angle to stop the spindle at.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Aim {
    /// Turns from the index pulse, the way of M3.
    pub angle: f64,
    /// 1 to get there the way of M3, −1 the way of M4, and 0 for the quickest way.
    pub sense: f64,
}

impl Aim {
    /// The angle to go to, for a spindle that could rest at `rest` and turns at `speed`
    /// turns a second. Angles are from the index pulse.
    pub fn target(&self, rest: f64, speed: f64) -> f64 {
        /// Turns within which a spindle is there already, and need not go round.
        const THERE: f64 = 0.002;
        let is_fast = speed.abs() > 1.01 * ORIENTING_SPEED;
        let way = if self.sense == 0.0 && is_fast {
            speed
        } else {
            self.sense
        };
        let laps = rest - self.angle;
        let nearest = libm::round(laps);
        self.angle
            + match way {
                _ if way == 0.0 || (laps - nearest).abs() < THERE => nearest,
                0.0.. => libm::ceil(laps),
                _ => libm::floor(laps),
            }
    }
}
