//! From an axis's backlash, error tables and resonance to what the servo cycle makes of them.
//!
//! Compensation moves the motor on top of the setpoint, so it is given a part of the axis's limits,
//! and every source of setpoints keeps to the rest.

use motiond_config::accuracy::{AxisErrors, ErrorRow, ErrorTable};
use motiond_config::{Axis, Machine};
use motiond_rt_core::Limits;
use motiond_rt_core::accuracy::{
    AxisAccuracy, Crossing, Curve, Look, Play, Resonance, shaping_delay, step_time,
};

/// The shares of the velocity, acceleration and jerk that taking up play has to itself. Its time goes
/// with the cube root of the jerk, so more would gain little and slow every job.
const TAKING_UP: [f64; 3] = [0.05, 0.05, 0.15];
/// The same where the path leaves it the room.
const HURRIED: [f64; 3] = [0.5, 0.5, 0.8];
/// Units by which a slide may fall short of a turning point. With the servo's own error that is under 0.002.
const FLAT: f64 = 0.001;
/// The ways that count at a crossing's two looks, as multiples of that.
const WAYS: [f64; 2] = [0.5, 5.0];
/// On a curve the slide stands while the motor crosses, first short of its setpoint and then beyond.
/// The two errors are equal if the first look is this share of a crossing ahead.
const CENTRED: f64 = 0.86;
/// The least and the most of each for following the tables.
const CORRECTING: [[f64; 2]; 3] = [[0.001, 0.2], [0.002, 0.1], [0.01, 0.1]];
/// Units by which a correction may fall behind at full speed, where a table's slope changes.
const LAG: f64 = 0.0005;
/// How much faster than the tables change it must be able to go, to make that up.
const CATCHING_UP: f64 = 1.25;

/// Each axis's, in their order.
pub(crate) fn settings(machine: &Machine) -> Vec<AxisAccuracy> {
    let names = machine.axes.keys();
    names.map(|name| of_axis(machine, name)).collect()
}

/// The seconds by which shaping makes the axes late.
pub(crate) fn delay(machine: &Machine) -> f64 {
    let period = machine.servo.period;
    shaping_delay(&settings(machine), period) as f64 * period
}

/// What is left of an axis's limits for its setpoints.
pub(crate) fn free_limits(machine: &Machine, name: &str) -> Limits {
    let (axis, accuracy) = (&machine.axes[name], of_axis(machine, name));
    let parts = accuracy.correcting.into_iter();
    let parts = parts.chain(accuracy.play.map(|it| it.own));
    let whole = Limits {
        travel: axis.travel,
        velocity: axis.max_velocity,
        acceleration: axis.max_acceleration,
        jerk: axis.max_jerk,
    };
    parts.fold(whole, |left, part| Limits {
        velocity: left.velocity - part.velocity,
        acceleration: left.acceleration - part.acceleration,
        jerk: left.jerk - part.jerk,
        ..left
    })
}

fn of_axis(machine: &Machine, name: &str) -> AxisAccuracy {
    let mut accuracy = AxisAccuracy::default();
    let Some(errors) = machine.compensated_errors(name) else {
        return accuracy;
    };
    accuracy.resonance = errors.resonance.map(|it| Resonance {
        frequency: it.frequency,
        damping: it.damping,
    });
    // The axis is sent to a row's position if it is wanted where that leads.
    let at_true_place = |row: &ErrorRow, value| [row.position + row.mean(), value];
    accuracy.pitch =
        (errors.pitch.as_ref()).map(|table| curve(table, |row| at_true_place(row, -row.mean())));
    for (axis, table) in &errors.cross {
        let correction = curve(table, |row| [row.position, -row.mean()]);
        accuracy.cross.push((*axis, correction));
    }
    accuracy.correcting = correcting(machine, name, errors);
    let play = match errors.pitch.as_ref().filter(|it| it.has_play()) {
        Some(table) => curve(table, |row| at_true_place(row, row.play())),
        None => Curve {
            points: vec![[0.0, errors.backlash]],
            repeats: false,
        },
    };
    if errors.has_play() {
        let rates = rates(machine, &machine.axes[name]);
        accuracy.play = Some(taking_up(play, rates, machine.servo.period));
    }
    accuracy
}

fn curve(table: &ErrorTable, point: impl Fn(&ErrorRow) -> [f64; 2]) -> Curve {
    Curve {
        points: table.rows.iter().map(point).collect(),
        repeats: table.repeats,
    }
}

/// An axis's velocity, acceleration and jerk, which is never more than can be seen in a cycle.
fn rates(machine: &Machine, axis: &Axis) -> [f64; 3] {
    let jerk = (axis.max_jerk).min(axis.max_acceleration / machine.servo.period);
    [axis.max_velocity, axis.max_acceleration, jerk]
}

fn endless([velocity, acceleration, jerk]: [f64; 3]) -> Limits {
    Limits {
        travel: [f64::NEG_INFINITY, f64::INFINITY],
        velocity,
        acceleration,
        jerk,
    }
}

fn taking_up(size: Curve, rates: [f64; 3], period: f64) -> Play {
    let [own, hurried] =
        [TAKING_UP, HURRIED].map(|shares| endless(std::array::from_fn(|n| shares[n] * rates[n])));
    let (play, [_, acceleration, jerk]) = (size.peak(), rates);
    // The seconds in which a setpoint can leave a place by this much, and how far it can get in some.
    let time_for = |way: f64| {
        (6.0 * way / jerk)
            .cbrt()
            .max((2.0 * way / acceleration).sqrt())
    };
    let way_in = |seconds: f64| jerk * seconds.powi(3) / 6.0;
    let look = |seconds: f64, way| Look {
        seconds: (seconds / period).round().max(1.0) * period,
        way,
    };
    let (across, [near, far]) = (step_time(play, &hurried), WAYS.map(|it| it * FLAT));
    let crossing = Crossing {
        play,
        flat: FLAT,
        looks: [
            look(CENTRED * across, near),
            // It may leave from a little beyond the slide.
            look(across + time_for(2.0 * far) + period, far),
        ],
        arrival: jerk * (time_for(FLAT) + period).powi(2) / 2.0,
        departure: way_in(time_for(far) + 2.0 * period),
    };
    Play {
        size,
        // A crossing's top speed is twice its mean, and no more is set aside.
        own: Limits {
            velocity: 2.0 * play / step_time(play, &own),
            ..own
        },
        hurried,
        crossing,
    }
}

/// A table of slope m passes on m times its axis's motion. Where the slope changes, the correction's
/// velocity leaps by some Δv, and a jerk J leaves it behind by about √(Δv³/J).
fn correcting(machine: &Machine, name: &str, errors: &AxisErrors) -> Option<Limits> {
    let own = &machine.axes[name];
    let cross = errors.cross.iter().map(|(n, it)| (&machine.axes[*n], it));
    let tables = Vec::from_iter(errors.pitch.iter().map(|it| (own, it)).chain(cross));
    tables.first()?;
    let (mut passed_on, mut leap) = ([0.0; 3], 0.0);
    for (axis, table) in tables {
        for (sum, rate) in passed_on.iter_mut().zip(rates(machine, axis)) {
            *sum += CATCHING_UP * table.steepest() * rate;
        }
        leap += sharpest_bend(table, axis.travel) * axis.max_velocity;
    }
    let rates = rates(machine, own);
    let within = |n: usize, needed: f64| {
        let [least, most] = CORRECTING[n].map(|share| share * rates[n]);
        (passed_on[n] + needed).clamp(least, most)
    };
    let jerk = within(2, leap.powi(3) / (LAG * LAG));
    Some(endless([
        within(0, 0.0),
        within(1, (leap * jerk).sqrt()),
        jerk,
    ]))
}

/// The largest change of slope that the axis can pass.
fn sharpest_bend(table: &ErrorTable, [low, high]: [f64; 2]) -> f64 {
    let slopes = Vec::from_iter(table.slopes());
    let [before, after] = match table.repeats {
        true => [slopes[slopes.len() - 1], slopes[0]],
        false => [0.0; 2],
    };
    let slopes = [&[before], &slopes[..], &[after]].concat();
    let bends = slopes.windows(2).zip(&table.rows);
    let passed =
        bends.filter(|(_, row)| table.repeats || low < row.position && row.position < high);
    passed.fold(0.0, |most, (it, _)| (it[1] - it[0]).abs().max(most))
}
