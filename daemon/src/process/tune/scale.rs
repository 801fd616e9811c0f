//! What to tell the user about a drive that does not move as far as it is told to.

use motiond_api::Error;
use motiond_config::Mode;

use super::gains::rounded;
use super::subject::Subject;
use crate::control::reply::bad_input;

/// Factors past which a scale is wrong: as a creep shows it, and as the sweeps do.
pub(super) const ROUGHLY: f64 = 2.0;
pub(super) const CLOSELY: f64 = 1.15;
/// One that is worth a word.
pub(super) const NOTEWORTHY: f64 = 1.01;

/// Where the scale is set.
pub(super) fn keys(axis: &Subject) -> &'static str {
    match axis.is_amplifier {
        true => "the amplifier's `full_speed`",
        false => "its device's `velocity_unit_rpm` and `counts_per_turn`",
    }
}

/// What to do about a scale that is off by more than the `allowed` factor.
pub(super) fn advice(axis: &Subject, scale: f64, allowed: f64) -> Option<String> {
    Some(match scale {
        _ if (allowed.recip()..=allowed).contains(&scale) => return None,
        _ if axis.mode == Mode::Position => format!(
            "it moves {scale:.2} times as far as it is told to: check the drive's gear ratio and its gains"
        ),
        ..0.0 if axis.is_amplifier => {
            "it counts the wrong way, so a sign is wrong: if it went the way that it was sent, negate \
            `counts_per_unit`, and else the amplifier's `full_speed`"
                .into()
        }
        ..0.0 => {
            "it moves the wrong way, so a sign is wrong: check the drive's polarity, 0x607E".into()
        }
        _ => format!(
            "it moves {} times as fast as it is told to, so its scale is wrong: check {}",
            rounded(scale, 3),
            keys(axis)
        ),
    })
}

/// The same as an error, of the kind that switches the drives off.
pub(super) fn require(axis: &Subject, scale: f64, allowed: f64) -> Result<(), Error> {
    let name = &axis.name;
    advice(axis, scale, allowed).map_or(Ok(()), |words| {
        Err(bad_input(format!(
            "axis {name}: {words}; the drives are switched off"
        )))
    })
}
