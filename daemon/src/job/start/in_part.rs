//! Refusing moves that a groove or a hole around the tool would not let it make.

use motiond_gcode::{Action, Rotation};
use motiond_rt_core::path::{Point, X, Z};
use motiond_rt_core::turning::TAP_IS_IN;

use super::Start;
use super::survey::Survey;
use super::walk::Walk;
use crate::background::Cancel;
use crate::job::item::move_of;
use crate::job::{JobError, Reader};

/// Mm that a tool in a hole gives sideways.
const PLAY: f64 = 0.1;

impl Start {
    /// Before M6 takes the tool away along Z.
    pub fn require_out_of_part(&self, cancel: &Cancel) -> Result<(), JobError> {
        self.require_out_of_tilted_cut(cancel)?;
        let here = self.state.position;
        let is_in = self.survey_here(cancel)?.is_some_and(|survey| {
            (!survey.is_turning || survey.is_behind_front(&here)) && survey.exit(&here) != Some(&[])
        });
        self.refuse_if(is_in, "M6 would take it away along Z")
    }

    /// Only G33.2 may move or turn a tap that is in its hole.
    pub fn require_tap_left_alone(&self, reader: &Reader, cancel: &Cancel) -> Result<(), JobError> {
        if !self.is_tap_in {
            return Ok(());
        }
        let mut steps = Walk::new(reader.clone(), None, cancel).rest();
        let breaks_it = steps.find_map(|passed| match &passed.step.action {
            Action::Tap(tap) => Some(tap.back.is_some()),
            Action::Spindle(spindle) => (spindle.rotation != Rotation::Stopped).then_some(true),
            Action::Probe(_) | Action::Orient(_) | Action::ToolChange(_) => Some(true),
            action => move_of(action).map(|_| true),
        });
        match breaks_it {
            Some(true) => Err(JobError::whole(&self.program.name, TAP_IS_IN)),
            _ => Ok(()),
        }
    }

    /// Before new offsets `shift` a held tool. A lathe's may go deeper into a surface, but not
    /// into the wall of a hole or of a groove in the face.
    pub fn require_room(&self, shift: &Point, cancel: &Cancel) -> Result<(), JobError> {
        if shift.iter().all(|it| it.abs() <= PLAY) {
            return Ok(());
        }
        let here = self.state.position;
        let is_tight = self.survey_here(cancel)?.is_some_and(|survey| {
            match (survey.is_turning, survey.exit(&here)) {
                (false, exit) => exit != Some(&[]),
                (true, Some([first, ..])) => {
                    let is_axial = (first.end[X] - here[X]).abs() <= PLAY && first.end[Z] > here[Z];
                    is_axial && survey.is_in_cut && shift[X].abs() > PLAY
                }
                (true, _) => false,
            }
        });
        let is_tight = is_tight || self.is_across_swivelled_cut(shift, cancel);
        self.refuse_if(is_tight, "the new offsets would move it there")
    }

    fn survey_here(&self, cancel: &Cancel) -> Result<Option<Survey>, JobError> {
        let run = self.run_in_part().filter(|_| self.has_plain_axes());
        run.map(|run| {
            let walk = self.walk_as(&run, &run.program, cancel);
            Survey::of(walk, &self.state.position, run.tool_at_stop)
        })
        .transpose()
    }

    fn refuse_if(&self, is_in_part: bool, harm: &str) -> Result<(), JobError> {
        let cause = format!("the tool may still be in the part, and {harm}; jog it clear first");
        match is_in_part {
            true => Err(JobError::whole(&self.program.name, cause)),
            false => Ok(()),
        }
    }
}
