//! The planner and the interpolator together, judged by every cycle's setpoint.

mod behaviour;
mod cases;
mod geometry;
mod holes;
mod judge;
mod pulses;
mod random;
mod rig;
mod walls;
