//! How far a cut has come along its path, which no override changes.

use super::meter::SMOOTHING;
use crate::base::{BUS_DELAY, LowPass, PathVector};
use crate::path::{Outlook, Pace, Point, Z};

/// Under this rate, a step tells too little of the planned speed.
const CREEP: f64 = 0.05;
/// A move is a plunge if this share of it is along Z.
const PLUNGE: f64 = 0.7;

/// The place along a cut, and the place and rate that the power now being read belongs to.
///
/// The length of a rapid or a probing move may change with the offsets, and with where the last job
/// ended. So a row of them counts for no more than `longest_gap`, and for nothing before the first feed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Odometer {
    period: f64,
    lag: f64,
    longest_gap: f64,
    gap_left: f64,
    last: Option<Point>,
    /// The last setpoint, and the mm that it has moved in this cycle.
    pub position: Point,
    pub step: f64,
    /// The mm of that by which Z has fallen.
    pub sunk: f64,
    /// Whether the last move was mostly along Z.
    pub is_plunging: bool,
    /// The setpoint's place, in mm.
    pub place: f64,
    /// The planned mm/s of the last feed move, with no override.
    pub feed: f64,
    /// The place and rate after the sensor's lag.
    sensed: [f64; 2],
    pub measured_place: f64,
    pub measured_rate: f64,
}

impl Odometer {
    pub fn new(longest_gap: f64, sensor_lag: f64, period: f64) -> Self {
        Self {
            period,
            lag: sensor_lag + BUS_DELAY as f64 * period,
            longest_gap,
            gap_left: 0.0,
            last: None,
            position: Point::default(),
            step: 0.0,
            sunk: 0.0,
            is_plunging: false,
            place: 0.0,
            feed: 0.0,
            sensed: [0.0; 2],
            measured_place: 0.0,
            measured_rate: 0.0,
        }
    }

    pub fn advance(&mut self, position: Option<Point>, outlook: &Outlook) {
        let step = (position.zip(self.last)).map_or(0.0, |(to, from)| distance(&from, &to));
        self.sunk = 0.0;
        if let Some(to) = position {
            if step > 0.0 {
                self.sunk = self.position[Z] - to[Z];
                self.is_plunging = self.sunk.abs() > PLUNGE * step;
            }
            self.position = to;
        }
        (self.last, self.step) = (position, step);
        if matches!(outlook.pace, Pace::Rapid | Pace::Fixed) {
            let counted = step.min(self.gap_left);
            self.gap_left -= counted;
            self.place += counted;
        } else {
            self.place += step;
            if outlook.rate > CREEP {
                self.feed = step / (outlook.rate * self.period);
            }
            if step > 0.0 {
                self.gap_left = self.longest_gap;
            }
        }
        let [place, rate] = &mut self.sensed;
        let [sensor, meter] = [self.lag, SMOOTHING].map(|lag| LowPass::new(self.period, lag));
        *place = sensor.next(*place, self.place);
        *rate = sensor.next(*rate, outlook.rate);
        self.measured_place = meter.next(self.measured_place, *place);
        self.measured_rate = meter.next(self.measured_rate, *rate);
    }

    /// Seconds by which the smoothed power lags the setpoint.
    pub fn delay(&self) -> f64 {
        self.lag + SMOOTHING
    }
}

pub(super) fn distance(from: &Point, to: &Point) -> f64 {
    (PathVector::from(*to) - PathVector::from(*from)).norm()
}
