//! Putting a block in the default dialect's terms.

use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::syntax::{Act, Block, Call, Id, Last, OnceCode, StopCode};
use crate::{Dialect, FURTHER_SYSTEMS, Motion, Rotation, WORK_SYSTEMS};

impl Executor {
    pub(in crate::execute) fn translate(&mut self, block: &mut Block) -> Outcome {
        let codes = block.codes;
        if codes.fanuc.hint {
            self.pass_over_code(block, "a code that does nothing here")?;
        }
        if let Some(code) = codes.fanuc.unwired {
            let text = format!("{code} does nothing, for it is not in `codes` under [gcode]");
            self.warn_once(WarningKind::Unwired(code), text)?;
        }
        // A Fanuc takes G54 P for G54.1 P.
        let has_number = codes.work_system == Some(0)
            && block.has('P')
            && self.dialect() == Dialect::FanucMill
            && self.is_p_free(block)
            && block.own_codes.is_empty();
        if codes.fanuc.further_offset || has_number {
            block.codes.work_system = match block.take_whole('P')?.map(|it| it as usize) {
                Some(number @ 1..=FURTHER_SYSTEMS) => Some((WORK_SYSTEMS - 1 + number) as u16),
                _ => refuse!(
                    "G54.1 or G154 names no work offset",
                    "give P1 to P{FURTHER_SYSTEMS}"
                ),
            };
        }
        let names_axis = block.has_target() || self.dialect().is_lathe() && block.has('H');
        self.translate_call(block)?;
        self.translate_words(block)?;
        match self.dialect().is_lathe() {
            true => self.translate_turning(block)?,
            false => self.translate_milling(block)?,
        }
        if matches!(codes.once, Some(OnceCode::GoHome { .. }))
            && !block.has_target()
            && (names_axis || !self.dialect().is_haas())
        {
            block.codes.once = None;
            let text = match names_axis {
                true => "G28 or G30 names only axes that the machine lacks, and moves nothing",
                false => "G28 or G30 with no axis word moves nothing on a Fanuc",
            };
            self.warn_once(WarningKind::EmptyHome, text.into())?;
        }
        if block.angle.is_some() {
            self.require_line_for_angle(block)?;
        }
        self.leave_at_wall(block)?;
        put_off_stops(block, self.dialect())?;
        self.add_modal_call(block);
        Ok(())
    }

    /// M97, M98, G66 and G67.
    fn translate_call(&mut self, block: &mut Block) -> Outcome {
        let modal = &mut self.state.variables.fanuc.modal_call;
        if let Some(call) = block.call.take_if(|it| it.is_modal)
            && modal.replace(call).is_some()
        {
            refuse!("G66 is in force already", "end it with G67 first");
        }
        if block.codes.fanuc.end_modal_call {
            *modal = None;
        }
        if block.codes.stop == Some(StopCode::Call) && block.call.is_none() {
            block.codes.stop = None;
            let (mut call, number) = (Call::default(), block.take_whole('P')?);
            if block.codes.fanuc.local_call {
                call.entry = number;
            } else {
                call.program = block.name.take().or(number.map(Id::Number));
                // H is a lathe's step of C, and on a mill may belong to G43.
                let has_h =
                    !self.dialect().is_lathe() && block.codes.length.is_none() && block.has('H');
                let is_entry = has_h || call.program.is_none() || !self.is_drilling(block);
                if is_entry {
                    call.entry = block.take_whole(if has_h { 'H' } else { 'Q' })?;
                }
            }
            if call.program.is_none() && call.entry.is_none() {
                refuse!(
                    "M97 or M98 has no P word",
                    "give the subprogram's number, as in M98 P100"
                );
            }
            call.count = block.take_whole('L')?;
            block.call = Some(Box::new(call));
        }
        if let Some(name) = &block.name {
            refuse!("no code on the line uses {name}", "call it with M98 or G65");
        }
        Ok(())
    }

    /// Whether none of the control's codes on the line, and no cycle in force, has a use for P.
    pub(in crate::execute) fn is_p_free(&self, block: &Block) -> bool {
        let codes = &block.codes;
        matches!(codes.once, None | Some(OnceCode::GoHome { second: false }))
            && !matches!(codes.stop, Some(StopCode::Call | StopCode::Return))
            && codes.user.is_none()
            && !(codes.fanuc.hint || codes.fanuc.skip || self.is_drilling(block))
    }

    /// `,A` is a line's alone. Any other move would leave it out.
    fn require_line_for_angle(&self, block: &Block) -> Outcome {
        let codes = &block.codes;
        let is_line = self.motion_of(block) == Some(Motion::Line)
            && codes.once.is_none()
            && !(codes.machine_coordinates || codes.fanuc.skip);
        if !(is_line && block.has_target()) {
            refuse!(
                "the angle has no line to go with",
                "give G1 and one of the plane's axes on its line"
            );
        }
        Ok(())
    }

    fn add_modal_call(&self, block: &mut Block) {
        let variables = &self.state.variables;
        if let Some(call) = &variables.fanuc.modal_call
            && !variables.local.is_modal
            && block.has_target()
            && block.codes.once.is_none()
            && block.call.is_none()
        {
            (block.call, block.codes.beyond_motion) = (Some(call.clone()), true);
        }
    }
}

/// A spindle must not stop, nor the coolant, before the move that leaves the cut.
fn put_off_stops(block: &mut Block, dialect: Dialect) -> Outcome {
    let is_profile = matches!(block.codes.once, Some(OnceCode::Act(Act::Profile { .. })));
    let moves = block.has_target() || block.codes.once.is_some() || block.has_any(&['I', 'J', 'K']);
    if std::mem::take(&mut block.codes.orient) {
        let angle = block
            .take('R')
            .or_else(|| dialect.is_haas().then(|| block.take('P'))?);
        block.codes.fanuc.last.orient = Some(angle.unwrap_or(0.0).rem_euclid(360.0));
    } else if !moves || block.spindle.is_some() {
        return Ok(());
    }
    let codes = &mut block.codes;
    codes.fanuc.last.spindle = codes
        .rotation
        .take_if(|it| *it == Rotation::Stopped)
        .is_some();
    if (codes.mist, codes.flood) == (Some(false), Some(false)) {
        (codes.mist, codes.flood, codes.fanuc.last.coolant) = (None, None, true);
    }
    if is_profile && codes.fanuc.last != Last::default() {
        refuse!(
            "M5, M9 or M19 stands on the line of a cycle with a profile",
            "put it on a later line"
        );
    }
    Ok(())
}
