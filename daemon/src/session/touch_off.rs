//! Touching off a work offset or a tool, and what is doubtful about one.

use motiond_api::method::{OffsetsTouchOff, ToolsTouchOff};
use motiond_api::{Coordinates, Error, Level, Offsets, Tools};
use motiond_gcode::{AXES, COMMON_OFFSET, Change, Modes, Point};
use motiond_rt_core::Refusal;
use motiond_rt_core::path::{A, C, X};

use super::tables::Tables;
use crate::control::Caller;
use crate::control::reply::{Handled, invalid, wrong_state};

type Readings = [Option<f64>; AXES];

impl Tables<'_> {
    pub fn touch_off_work(&mut self, caller: Caller, params: OffsetsTouchOff) -> Handled {
        let system = self.system_number(params.system.as_deref())?;
        if system == COMMON_OFFSET {
            return Err(invalid(
                "no program works in the common offset; set it, or touch off another",
            ));
        }
        let (reads, mut warnings) = self.readings(params.axes)?;
        let at = self.touched_position(&reads)?;
        warnings.extend(self.doubt_swivels(system, &at, &reads)?);
        self.runner.show_awaited_tool(self.core, true);
        let (state, modes) = (&self.core.program_state, self.core.program_state.modes);
        let tool = self
            .core
            .awaited_tool()
            .unwrap_or(state.stored.tool_in_spindle);
        let missing = self.missing_length(&modes, tool, &reads);
        warnings.extend(missing.map(|cause| {
            format!("{cause}, so the offset is wrong for any program that applies a length; run G43, and touch off again")
        }));
        self.change([(state.stored).touch_off_work(&modes, system, &at, &reads)])?;
        let warnings = self.tell(warnings);
        (self.core).reply_when_stored(
            caller,
            Offsets {
                warnings,
                ..self.offsets()
            },
        )
    }

    pub fn touch_off_tool(&mut self, caller: Caller, params: ToolsTouchOff) -> Handled {
        let (state, awaited) = (&self.core.program_state, self.core.awaited_tool());
        let in_spindle = state.stored.tool_in_spindle;
        let number = params.number.or(awaited).unwrap_or(in_spindle);
        if params.number.is_none() && number == 0 {
            return Err(wrong_state(
                "no tool is in the spindle; say which is with M61, or give its `number`",
            ));
        }
        if state.modes.tilt.has_plane() || self.core.rules.is_tilted(&self.core.status().position) {
            return Err(wrong_state(
                "a tool is measured along Z; turn the head upright, and end any G68.2 with G69",
            ));
        }
        let (reads, mut warnings) = self.readings(params.axes)?;
        let at = self.touched_position(&reads)?;
        if state.modes.tilt.is_on() && self.core.rules.is_swivelled(&at) {
            return Err(wrong_state(
                "a tool is measured along Z, which has turned with the table; run G43 first",
            ));
        }
        // At a tool change, the job's own G43 is yet to come.
        if number == in_spindle && awaited.is_none() {
            let missing = self.missing_length(&state.modes, number, &reads);
            warnings.extend(
                missing.map(|cause| {
                    format!("{cause}, so moves do not use its new length until a G43")
                }),
            );
        }
        let tool = (state.stored).touch_off_tool(&state.modes, self.tool(number)?, &at, &reads);
        self.change([Change::Tool(number, tool)])?;
        self.runner
            .show_awaited_tool(self.core, awaited == Some(number));
        let warnings = self.tell(warnings);
        (self.core).reply_when_stored(
            caller,
            Tools {
                warnings,
                ..self.tools()
            },
        )
    }

    /// On a five-axis machine, what is wrong with touching the work off as its head and table stand.
    fn doubt_swivels(
        &self,
        system: usize,
        at: &Point,
        reads: &Readings,
    ) -> Result<Option<String>, Error> {
        let (state, rules) = (&self.core.program_state, &self.core.rules);
        let (mut stored, mut modes) = (state.stored.clone(), state.modes);
        if modes.tilt.has_plane() {
            return Err(wrong_state(
                "G68.2 is in force, and a work offset does not lie in its plane; run G69 first",
            ));
        }
        let has_angle = reads[A..=C].iter().any(Option::is_some);
        if modes.tilt.is_on() && (has_angle || !stored.has_same_angles(&modes, system)) {
            return Err(wrong_state(
                "other rotary zeros would turn the work under the tip; touch those off under G43, \
                 and select this work offset first",
            ));
        }
        if rules.setup.swivels.is_none() || modes.tilt.is_on() || reads[..A] == [None; A] {
            return Ok(None);
        }
        stored.apply(&stored.touch_off_work(&modes, system, at, reads));
        modes.work_system = system;
        let angles = rules.setup.wraps.reading(stored.frame(&modes).to_work(at));
        Ok((rules.is_tilted(at) || rules.is_swivelled(&angles)).then(|| {
            "the head or the table is turned, so the offset holds only at these angles, and not \
             under G43.4 or G68.2; for those, run G43.4 and touch off again"
                .into()
        }))
    }

    /// What the axes are to read, and the doubts about that.
    fn readings(&self, mut axes: Coordinates) -> Result<(Readings, Vec<String>), Error> {
        let is_diameter = |name: &String| name.eq_ignore_ascii_case("diameter");
        let index = axes.keys().position(is_diameter);
        let diameter = index.and_then(|index| axes.shift_remove_index(index));
        let (mut reads, mut warnings) = (self.slots(&axes)?, Vec::new());
        match (diameter, reads[X]) {
            (Some(_), Some(_)) => return Err(invalid("give either `x` or `diameter`")),
            (Some((_, diameter)), None) => {
                axes.insert("x".into(), diameter / 2.0);
                reads = self.slots(&axes)?;
            }
            (None, Some(x)) if self.core.rules.language.dialect.is_lathe() => {
                reads[X] = Some(x / 2.0)
            }
            (None, Some(x)) if self.core.program_state.modes.diameter && x != 0.0 => {
                let shown = 2.0 * x;
                warnings.push(format!(
                    "x={x} is taken as a radius, so it reads X{shown} in G7; for a diameter, give \
                     diameter={x}"
                ));
            }
            (None, _) => {}
        }
        let is_length =
            |slot: usize| !(A..=C).contains(&slot) && reads[slot].is_some_and(|it| it != 0.0);
        if self.core.program_state.modes.inches && (0..AXES).any(is_length) {
            warnings.push("its values are taken as mm, though G20 is in force".into());
        }
        let [shown, next] = [&self.core.program_state, &self.core.next_job_state()].map(|state| {
            let shift = state.stored.shift;
            std::array::from_fn::<_, AXES, _>(|slot| {
                reads[slot].map(|_| shift.offset[slot] * f64::from(shift.active))
            })
        });
        if shown != next {
            warnings.push("it is read with the G52 or G92 shift of the unfinished job, which the next job begins without".into());
        }
        Ok((reads, warnings))
    }

    /// Why the length of the tool that touches is not in force, if the touch-off is along it.
    fn missing_length(&self, modes: &Modes, tool: u32, reads: &Readings) -> Option<String> {
        let rules = &self.core.rules;
        let is_along = reads[rules.setup.posts.length_axis(tool)].is_some()
            || rules.is_two_axis() && reads[X].is_some();
        match modes.offset_of {
            _ if tool == 0 || !is_along => None,
            Some(other) if other != tool => Some(format!("tool {tool} is in under G43 H{other}")),
            None if modes.tool_offset == Point::default() => {
                Some(format!("tool {tool} is in under G49"))
            }
            _ => None,
        }
    }

    fn tell(&mut self, warnings: Vec<String>) -> Vec<String> {
        for warning in &warnings {
            (self.core.outbox).tell(Level::Warning, format!("touch-off: {warning}"));
        }
        warnings
    }

    /// Where the machine is, if the axes to touch off are homed and at rest.
    fn touched_position(&self, reads: &[Option<f64>; AXES]) -> Result<Point, Error> {
        let mut touched =
            (0..AXES).filter(|&slot| reads[slot].is_some() || self.core.is_transformed(slot));
        if let Some(axis) = touched.find_map(|slot| self.core.unhomed_axis(slot)) {
            return Err(self.core.refused(Refusal::NotHomed { axis }));
        }
        let status = self.core.status();
        match status.axes.iter().position(|axis| axis.moving) {
            Some(axis) => Err(self.core.refused(Refusal::Moving { axis })),
            None => Ok((self.core.rules.setup.wraps).reading(self.core.programmed_point())),
        }
    }
}
