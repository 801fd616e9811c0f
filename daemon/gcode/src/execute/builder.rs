//! The codes that a machine file has given a meaning.

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::syntax::Block;
use crate::{Action, Level, Meaning, Output, UserCode};

impl Executor {
    /// Before any other code can take their words.
    pub(super) fn prepare_own_codes(&self, block: &mut Block) -> Outcome {
        if let Some(&(code, _)) = block.own_codes.iter().find(|(code, _)| code.letter == 'G') {
            self.pass_over_code(block, &code.to_string())?;
        } else if let Some(&(code, ref meaning)) = block.own_codes.first() {
            let is_plain = block.codes.once.is_none() && !self.is_drilling(block);
            // It is a macro's call on its own control, as `M165 P9810 Z-.5` is.
            if is_plain
                && block.has('P')
                && block.codes.rotation.is_none()
                && block.codes.stop.is_none()
                && !matches!(meaning, Meaning::Plc(_))
            {
                self.pass_over_code(block, &code.to_string())?;
            }
            block.excuse_words();
        }
        Ok(())
    }

    /// The words of a code that is not run must not turn into a move: nor its I into a circle, nor
    /// its R into a hole.
    pub(super) fn pass_over_code(&self, block: &mut Block, what: &str) -> Outcome {
        let codes = &mut block.codes;
        codes.moves_nothing =
            codes.motion.is_none() && codes.once.is_none() && !codes.machine_coordinates;
        if codes.moves_nothing && block.has_target() {
            refuse!(
                "the axis words may belong to {what}",
                "take them out, or add G0 or G1 if they are a move"
            );
        }
        block.excuse_words();
        Ok(())
    }

    /// After the line's move.
    pub(super) fn run_own_codes(&mut self, block: &mut Block) -> Outcome {
        for (_, meaning) in std::mem::take(&mut block.own_codes) {
            match meaning {
                Meaning::Output(index, on) => {
                    let level = Level::Digital(on);
                    self.emit(Action::Output(Output {
                        index,
                        level,
                        with_motion: false,
                    }))?;
                }
                Meaning::Plc(number) => self.ask_plc(block, number)?,
                Meaning::Nothing | Meaning::Macro(_) => {}
            }
        }
        Ok(())
    }

    pub(super) fn ask_plc(&mut self, block: &mut Block, number: u8) -> Outcome {
        let [p, q] = ['P', 'Q'].map(|letter| block.share(letter).unwrap_or(0.0));
        self.emit(Action::UserCode(UserCode { number, p, q }))
    }
}
