//! Modal settings, feed, coolant and dwell.

use super::{Executor, WarningKind};
use crate::error::{Outcome, refuse};
use crate::syntax::{Block, FeedCode, MemoryCode, OnceCode, SwitchCode};
use crate::variables::SavedModes;
use crate::{Action, Coolant, FanucModes, Modes, PathMode, Rotation};

/// From this many seconds on, a dwell was more likely meant in milliseconds.
const LONG_DWELL: f64 = 100.0;

impl Executor {
    pub(super) fn set_modes(&mut self, block: &mut Block) -> Outcome {
        let (codes, old_unit) = (block.codes, self.unit());
        if codes
            .plane
            .is_some_and(|plane| plane != self.state.modes.plane)
        {
            self.forbid_compensation("a change of plane")?;
            self.state.variables.holes = None;
        }
        let modes = &mut self.state.modes;
        // With a P word, G8 is how Fanuc-style posts switch look-ahead.
        if codes.diameter != Some(false)
            || codes.exact_stop == Some(false)
            || block.take('P').is_none()
        {
            modes.diameter = codes.diameter.unwrap_or(modes.diameter);
        }
        if let Some(code) = codes.feed_mode {
            let wanted = (code == FeedCode::InverseTime, code == FeedCode::PerTurn);
            if wanted != (modes.inverse_time, modes.per_turn) {
                ((modes.inverse_time, modes.per_turn), modes.feed) = (wanted, 0.0);
            }
        }
        self.state.variables.rigid |= codes.rigid;
        modes.configuration = codes.configuration.or(modes.configuration);
        modes.plane = codes.plane.unwrap_or(modes.plane);
        modes.inches = codes.inches.unwrap_or(modes.inches);
        modes.incremental = codes.incremental.unwrap_or(modes.incremental);
        modes.absolute_centers = codes.absolute_centers.unwrap_or(modes.absolute_centers);
        modes.retract_to_start = codes.retract_to_start.unwrap_or(modes.retract_to_start);
        modes.work_system = codes.work_system.map_or(modes.work_system, usize::from);
        // A change of units keeps the speed, not the number.
        self.state.modes.feed *= old_unit / self.unit();
        self.set_path_mode(block)
    }

    fn set_path_mode(&mut self, block: &mut Block) -> Outcome {
        let is_p_free = || self.is_p_free(block) && block.own_codes.is_empty();
        self.state.modes.path = match block.codes.exact_stop {
            None => return Ok(()),
            Some(true) => Some(PathMode::ExactStop),
            // Those controls' own G64 has no words, so in `G64 G05 P10000` the P is no tolerance.
            Some(false) if self.dialect().is_fanuc_style() && !is_p_free() => None,
            Some(false) => {
                // Q lets LinuxCNC merge short lines; here P alone bounds the path.
                block.take_unsigned('Q')?;
                block
                    .take_unsigned('P')?
                    .filter(|&p| p > 0.0)
                    .map(|p| PathMode::Tolerance(p * self.unit()))
            }
        };
        Ok(())
    }

    #[inline]
    pub(super) fn set_feed(&mut self, block: &mut Block) -> Outcome {
        let modes = &mut self.state.modes;
        // An inverse-time feed holds for its own line only.
        modes.feed =
            block
                .take_unsigned('F')?
                .unwrap_or(if modes.inverse_time { 0.0 } else { modes.feed });
        Ok(())
    }

    pub(super) fn run_coolant(&mut self, block: &Block) -> Outcome {
        let (codes, coolant) = (block.codes, self.state.modes.coolant);
        if codes.mist.is_some() || codes.flood.is_some() {
            self.state.modes.coolant = Coolant {
                mist: codes.mist.unwrap_or(coolant.mist),
                flood: codes.flood.unwrap_or(coolant.flood),
            };
            self.emit(Action::Coolant(self.state.modes.coolant))?;
        }
        Ok(())
    }

    pub(super) fn set_switches(&mut self, block: &mut Block) -> Outcome {
        let switches = &mut self.state.modes.switches;
        let switch = match block.codes.switch {
            None => return Ok(()),
            Some(SwitchCode::Overrides(on)) => {
                (switches.feed_override, switches.spindle_override) = (on, on);
                return Ok(());
            }
            Some(SwitchCode::FeedOverride) => &mut switches.feed_override,
            Some(SwitchCode::SpindleOverride) => &mut switches.spindle_override,
            Some(SwitchCode::AdaptiveFeed) => &mut switches.adaptive_feed,
            Some(SwitchCode::FeedStop) => &mut switches.feed_stop,
        };
        *switch = block.take('P') != Some(0.0);
        Ok(())
    }

    pub(super) fn run_dwell(&mut self, block: &mut Block) -> Outcome {
        if block.codes.once != Some(OnceCode::Dwell) {
            return Ok(());
        }
        // Fanuc-style posts give the seconds in X.
        let letter = if block.has('P') { 'P' } else { 'X' };
        match block.take_unsigned(letter)? {
            Some(seconds) => self.dwell(seconds),
            None => refuse!(
                "G4 has no time",
                "give the seconds in a P word, as in G4 P0.5"
            ),
        }
    }

    pub(super) fn dwell(&mut self, seconds: f64) -> Outcome {
        if seconds >= LONG_DWELL {
            let text = match self.dialect().is_fanuc_style() {
                true => format!("a dwell of {seconds} s: with a decimal point, P is in seconds"),
                false => format!("a dwell of {seconds} s: dwells are in seconds, not milliseconds"),
            };
            self.warn_once(WarningKind::LongDwell, text)?;
        }
        self.announce()?;
        self.emit(Action::Dwell(seconds))
    }

    pub(super) fn run_memory(&mut self, block: &Block) -> Outcome {
        let saved = &mut self.state.variables.local.saved_modes;
        match (block.codes.memory, *saved) {
            (None, _) => {}
            (Some(code @ (MemoryCode::Save | MemoryCode::SaveUntilReturn)), _) => {
                let restore_on_return = code == MemoryCode::SaveUntilReturn;
                *saved = Some(SavedModes {
                    modes: self.state.modes,
                    restore_on_return,
                });
            }
            (Some(MemoryCode::Forget), _) => *saved = None,
            (Some(MemoryCode::Restore), Some(saved)) => return self.restore(saved),
            (Some(MemoryCode::Restore), None) => {
                refuse!(
                    "M72 has no saved modes to restore",
                    "save them with M70 in the same subroutine"
                )
            }
        }
        Ok(())
    }

    /// Restores what M73 saved, as a subroutine returns.
    pub fn leave_subroutine(&mut self) -> Outcome {
        match self.state.variables.local.saved_modes {
            Some(saved) if saved.restore_on_return => {
                self.restore(saved).and_then(|()| self.announce())
            }
            _ => Ok(()),
        }
    }

    fn restore(&mut self, saved: SavedModes) -> Outcome {
        let Modes {
            motion,
            selected_tool,
            compensation,
            plane,
            ..
        } = self.state.modes;
        if (saved.modes.compensation, saved.modes.plane) != (compensation, plane) {
            self.stop_compensation();
            self.state.variables.holes = None;
        }
        let variant = self.state.modes.fanuc.variant;
        if saved.modes.tilt.c_axis != self.state.modes.tilt.c_axis {
            refuse!(
                "the saved modes lie across a G12.1 or a G7.1",
                "save and restore them on the same side of it"
            );
        }
        self.adopt_modes(Modes {
            motion,
            selected_tool,
            fanuc: FanucModes {
                variant,
                ..saved.modes.fanuc
            },
            ..saved.modes
        })
    }

    /// Changes all modes at once, and has the spindle and coolant follow.
    pub(super) fn adopt_modes(&mut self, modes: Modes) -> Outcome {
        let old = std::mem::replace(&mut self.state.modes, modes);
        let stands = [modes, old].map(|modes| modes.spindle.rotation) == [Rotation::Stopped; 2];
        if modes.spindle != old.spindle && !stands {
            self.emit(Action::Spindle(modes.spindle))?;
        }
        if modes.coolant != old.coolant {
            self.emit(Action::Coolant(modes.coolant))?;
        }
        self.refresh_frame()
    }
}
