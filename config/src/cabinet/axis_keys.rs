//! Checks that an axis's keys for the cabinet agree with each other.

use crate::keys::{AxisKeys, Mechanics};
use crate::{Axis, Checked, HomingMethod, Key, Mode};

/// Whether a name is inverted, and the name itself.
pub(super) fn sense(text: &str) -> (bool, &str) {
    let text = text.trim();
    text.strip_prefix('!')
        .map_or((false, text), |name| (true, name.trim()))
}

pub(super) fn check_mechanics(it: Mechanics, keys: &AxisKeys, at: &Key) -> Checked {
    for (key, is_set, part, is_there) in [
        (
            "reversed_amplifier",
            it.reversed_amplifier,
            "amplifier",
            keys.amplifier.is_some(),
        ),
        (
            "reversed_encoder",
            it.reversed_encoder,
            "amplifier",
            keys.amplifier.is_some(),
        ),
        (
            "reversed_scale",
            it.reversed_scale,
            "scale",
            keys.scale.is_some(),
        ),
    ] {
        at.key(key).require(
            is_there || !is_set,
            format_args!("needs the axis's `{part}`"),
        )?;
    }
    at.key("screw_error").within(it.screw_error, -0.1, 0.1)
}

pub(super) fn check_axis(axis: &Axis, keys: &AxisKeys, at: &Key) -> Checked {
    let (switches, is_gantry) = (&keys.switches, axis.drives.len() == 2);
    for (table, key, has_first, has_second) in [
        (
            &at.key("switches"),
            "home",
            switches.home.is_some(),
            switches.second_home.is_some(),
        ),
        (
            at,
            "amplifier",
            keys.amplifier.is_some(),
            keys.second_amplifier.is_some(),
        ),
        (
            at,
            "scale",
            keys.scale.is_some(),
            keys.second_scale.is_some(),
        ),
    ] {
        table.key(format!("second_{key}")).require(
            has_second == (is_gantry && has_first),
            format_args!("must be given with `{key}` on a gantry, and nowhere else"),
        )?;
    }
    at.key("switches").key("home").require(
        switches.home.is_none() || axis.homing.method != HomingMethod::Drive,
        "is not seen by a drive that homes by itself; use `homing.method = \"switch\"`",
    )?;
    for (key, name) in [
        ("home", &switches.home),
        ("second_home", &switches.second_home),
    ] {
        let is_estop = |it: &String| sense(it).1.eq_ignore_ascii_case("estop_ok");
        at.key("switches").key(key).require(
            !name.as_ref().is_some_and(is_estop),
            "is the emergency stop, so homing would end in one; give the switch another input",
        )?;
    }
    for (key, is_given) in [
        ("brake_output", keys.brake_output.is_some()),
        ("own_brake", keys.own_brake),
    ] {
        at.key(key).require(
            !is_given || axis.brake.is_some(),
            "needs the axis's `brake`, with its delays",
        )?;
    }
    at.key("own_brake").require(
        !keys.own_brake || keys.brake_output.is_none(),
        "rules out `brake_output`",
    )?;
    match keys.amplifier {
        Some(_) => check_amplifier(axis, keys, &at.key("amplifier")),
        None => Ok(()),
    }
}

fn check_amplifier(axis: &Axis, keys: &AxisKeys, key: &Key) -> Checked {
    key.require(
        axis.mode == Mode::Velocity,
        "takes velocities; remove the axis's `mode`",
    )?;
    key.require(
        axis.homing.method == HomingMethod::Absolute || keys.switches.home.is_some(),
        "has no home switch of its own; give `switches.home`, and home it by that",
    )?;
    key.require(
        !keys.latch_probe,
        "has no latch for the probe; remove `latch_probe`",
    )?;
    let has_output = axis.brake.is_none() || keys.brake_output.is_some() || keys.own_brake;
    key.require(
        has_output,
        "has no output for the brake; give `brake_output`",
    )
}
