//! The guarded speed for moves that no planner sees: jogs, handwheels, the way back to a hold point
//! and homing.

use nalgebra::Vector3;

use super::Settings;
use crate::machine::{Axis, Equipment};
use crate::path::Z;

/// Mm or degrees over which the tip's direction is measured.
const NUDGE: f64 = 1e-3;

/// Where the tip would be after a stop. A jog of an arm's tool and a glide brake on their lines, and so take longer.
fn stopping_point(settings: &Settings, equipment: &Equipment) -> Vector3<f64> {
    if let Some(glide) = &equipment.glide {
        return settings.pose(&glide.stopping_point()).tip;
    }
    let Some(jog) = &equipment.tool_jog else {
        return settings.pose(&equipment.point(Axis::shortest_stop)).tip;
    };
    let way = jog.mover().stopping_point() - jog.mover().position();
    settings.pose(&equipment.point(Axis::setpoint)).tip + direction(jog.slot) * way
}

/// The tip's step for a unit of one of the tool's coordinates.
fn direction(slot: usize) -> Vector3<f64> {
    Vector3::from_fn(|row, _| f64::from(row == slot))
}

/// Slows them all alike, unless they keep above `clear_z`.
pub(super) fn slow(settings: &Settings, equipment: &mut Equipment) {
    let moves = |axis: &Axis| axis.own_velocity().is_some();
    if !equipment.path_axes().any(moves)
        && equipment.tool_jog.is_none()
        && equipment.glide.is_none()
    {
        return;
    }
    let here = equipment.point(Axis::setpoint);
    let tip = settings.pose(&here).tip;
    let stop = stopping_point(settings, equipment).z;
    // Slowing to the guarded speed takes a little longer a way than stopping does.
    let lowest = tip.z.min(stop - (tip.z - stop));
    let sets_height = |it: &&Axis| settings.arm.is_some() || it.index == settings.axes[Z].axis;
    let knows_height = (equipment.path_axes().filter(sets_height)).all(Axis::knows_position);
    if knows_height && settings.is_clear(lowest) {
        return;
    }
    if let Some(jog) = &mut equipment.tool_jog {
        let speed = settings.guarded_speed_within(&jog.mover().limits());
        for sense in [1.0, -1.0] {
            let way = Settings::guarded_way((direction(jog.slot) * sense).into());
            jog.limit(sense * speed / way);
        }
    }
    let velocities = match &equipment.glide {
        Some(glide) => glide.velocities(),
        None => equipment.point(|axis| axis.own_velocity().unwrap_or(0.0)),
    };
    let moving = velocities.iter().enumerate().filter(|(_, it)| **it != 0.0);
    let of_tip = moving.map(|(slot, velocity)| {
        let mut nudged = here;
        if let Some(place) = nudged.get_mut(slot) {
            *place += NUDGE;
        }
        (settings.pose(&nudged).tip - tip) * (velocity / NUDGE)
    });
    let velocity: Vector3<f64> = of_tip.sum();
    let share = settings.guarded_speed() / Settings::guarded_way(velocity.into());
    if let Some(glide) = equipment.glide.as_mut().filter(|_| share < 1.0) {
        glide.slow_to(share);
    }
    for axis in equipment
        .axes
        .iter_mut()
        .filter(|it| it.settings.slot.is_some())
    {
        if let Some(velocity) = axis.own_velocity().filter(|_| share < 1.0) {
            axis.limit_own_move(share * velocity);
        }
    }
}
