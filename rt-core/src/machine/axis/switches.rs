//! An axis's limit switches.
//!
//! Where both ends are on one input, both seem to come on at once. The end is then the one that
//! the axis was heading for. If it stood, nobody knows, and it may be jogged a little either way.

use core::hint::cold_path;

use super::{Axis, Motor, Source};
use crate::interface::{Cause, End, Refusal};

const ENDS: [End; 2] = [End::Low, End::High];
/// Units that an axis may be jogged on a switch whose end is not known. A contact that closes
/// again within this distance is still the same one.
const ESCAPE: f64 = 5.0;

/// Both limit switches have come on at once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strike {
    end: Option<End>,
    at: f64,
    is_on: bool,
}

impl Axis {
    #[inline(always)]
    fn is_on_limit_input(&self) -> bool {
        let is_on = |it: &Motor| it.input.negative_limit | it.input.positive_limit;
        is_on(self.lead()) | self.motors.last().is_some_and(is_on)
    }

    #[cold]
    fn limit_inputs(&self) -> [bool; 2] {
        self.motors.iter().fold([false; 2], |[low, high], motor| {
            let switches = motor.limit_switches(&self.settings);
            [low | switches[0], high | switches[1]]
        })
    }

    #[inline(always)]
    pub(super) fn limit_switches(&self) -> [bool; 2] {
        if !self.is_on_limit_input() {
            return [false; 2];
        }
        cold_path();
        match (
            self.limit_inputs(),
            self.strike.and_then(|strike| strike.end),
        ) {
            ([true, true], Some(struck)) => ENDS.map(|end| end == struck),
            (inputs, _) => inputs,
        }
    }

    /// A limit switch's fault, laid on the axis that can have struck it, if there is only one.
    pub fn blame_limit_switch(axes: &[Self], cause: Cause) -> Cause {
        let Cause::LimitSwitch { axis, .. } = cause else {
            return cause;
        };
        let peers = axes.get(axis).map_or(0, |it| it.limit_peers | it.bit());
        let on = axes
            .iter()
            .filter(|it| peers & it.bit() != 0 && it.limit_inputs() != [false; 2]);
        let mut struck = on.clone().filter_map(|it| match it.limit_switches() {
            [true, true] => None,
            [is_low, _] => Some((it, if is_low { End::Low } else { End::High })),
        });
        let suspects = struck.clone().fold(0, |bits, (it, _)| bits | it.bit());
        match (struck.next(), struck.next()) {
            (Some((it, end)), None) => Cause::LimitSwitch {
                axis: it.index,
                end,
            },
            (Some(_), _) => Cause::SharedLimitSwitch { axes: suspects },
            (None, _) => Cause::SharedLimitSwitch {
                axes: on.fold(0, |bits, it| bits | it.bit()),
            },
        }
    }

    /// Whether its home switch is on, and may be another axis's or the one at its far end.
    pub(super) fn is_on_unknown_switch(&self) -> bool {
        let [low, high] = self.limit_switches();
        let is_at_far_end = if self.settings.homing.search_velocity < 0.0 {
            high
        } else {
            low
        };
        self.is_on_home_switch() && (self.shares_home_input || is_at_far_end)
    }

    fn is_on_home_switch(&self) -> bool {
        self.motors.iter().any(|motor| motor.input.home_switch)
    }

    /// The fault that names the limit switch that it is on, if any.
    pub(super) fn limit_switch_fault(&self) -> Option<Cause> {
        match self.require_off_limit_switch(|_| true) {
            Err(Refusal::WouldFault(cause)) => Some(cause),
            Err(Refusal::OnLimitSwitch { axis, end }) => Some(Cause::LimitSwitch { axis, end }),
            _ => None,
        }
    }

    /// Refuses if the axis stands on the limit switch at an end that `matters`.
    pub fn require_off_limit_switch(&self, matters: impl Fn(End) -> bool) -> Result<(), Refusal> {
        let switches = self.limit_switches();
        let may_try = switches == [true; 2] && !ENDS.into_iter().all(&matters);
        let mut ends = ENDS.into_iter().zip(switches);
        match ends.find(|&(end, is_on)| is_on && matters(end) && !may_try) {
            Some(_) if switches == [true; 2] => {
                Err(Refusal::WouldFault(Cause::SharedLimitSwitch {
                    axes: self.limit_peers | self.bit(),
                }))
            }
            Some((end, _)) => Err(Refusal::OnLimitSwitch {
                axis: self.index,
                end,
            }),
            None => Ok(()),
        }
    }

    fn follow_strike(&mut self) {
        let (is_on, at) = (self.limit_inputs() == [true; 2], self.lead().actual);
        let is_same =
            |old: &Strike| old.is_on || !is_on || old.end.is_some() && (at - old.at).abs() < ESCAPE;
        let [low, high] = self.travel();
        let heading = self.lead().heading(&self.settings);
        self.strike = match self.strike.filter(is_same) {
            // Each time that it is switched on, it may try again.
            Some(old @ Strike { end: None, .. }) if !self.power.is_on() => {
                Some(Strike { is_on, at, ..old })
            }
            Some(old) => Some(Strike { is_on, ..old }),
            None => is_on.then_some(Strike {
                end: match () {
                    () if at < low || heading < 0.0 && at <= high => Some(End::Low),
                    () if at > high || heading > 0.0 => Some(End::High),
                    () => None,
                },
                at,
                is_on,
            }),
        };
    }

    /// A switch is a fault whichever way the axis moves, so swapped wires still stop it. The
    /// exceptions are driving off one, and an input that a homing axis has closed as its home switch.
    #[inline(always)]
    pub(super) fn check_limit_switches(&mut self, machine_homes: bool) -> Result<(), Cause> {
        if !self.is_on_limit_input() {
            if self.strike.is_some() || self.excused != [false; 2] {
                self.leave_limit_switches();
            }
            return Ok(());
        }
        self.heed_limit_switches(machine_homes)
    }

    #[cold]
    fn leave_limit_switches(&mut self) {
        (self.strike.iter_mut()).for_each(|strike| strike.is_on = false);
        if self.is_at_rest() {
            self.excused = [false; 2];
        }
    }

    #[cold]
    fn heed_limit_switches(&mut self, machine_homes: bool) -> Result<(), Cause> {
        self.follow_strike();
        let (switches, is_homing) = (
            self.limit_switches(),
            matches!(self.source, Source::Homing(_)),
        );
        let is_bystander = machine_homes && switches == [true; 2] && self.is_at_rest();
        let may_touch = !self.power.is_on()
            || self.homes_itself()
            || is_homing && self.is_on_home_switch()
            || is_bystander;
        let is_near = |strike: Strike| (self.setpoint() - strike.at).abs() < ESCAPE;
        let may_try = switches == [true; 2] && !is_homing && self.strike.is_some_and(is_near);
        let (velocity, _) = self.setpoints().differences();
        let ends = ENDS.into_iter().zip([velocity < 0.0, velocity > 0.0]);
        for ((excused, is_on), (end, approaching)) in
            self.excused.iter_mut().zip(switches).zip(ends)
        {
            *excused |= is_on && may_touch;
            if is_on && !may_touch && (approaching && !may_try || !*excused) {
                return Err(Cause::LimitSwitch {
                    axis: self.index,
                    end,
                });
            }
        }
        Ok(())
    }
}
