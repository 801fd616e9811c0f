//! Work offsets, tools and stored parameters, as clients read and set them.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::ops::RangeInclusive;

use motiond_api::method::*;
use motiond_api::{Coordinates, Done, Error, ErrorKind, Offsets, Parameters, Tools};
use motiond_gcode::{AXES, Change, Point, Tool, read_tool_table};
use motiond_rt_core::Refusal;
use motiond_rt_core::path::{X, Y, Z};

use super::Session;
use super::runner::Runner;
use crate::control::reply::{Handled, bad_input, invalid, now, unknown, wrong_state};
use crate::control::{Caller, Core, JobState, SYSTEM_NAMES};
use crate::process::Processes;

const STORED_PARAMETERS: RangeInclusive<u32> = 500..=999;
const TOOL_NUMBERS: RangeInclusive<u32> = 1..=99_999;
/// Some thousands of tools, which are read in about a millisecond.
const MAX_TABLE_BYTES: usize = 256 << 10;
/// Mm or degrees. No machine is this large, and sums of offsets stay finite.
const MAX_LENGTH: f64 = 1e9;

/// The core's tables, with those who have a say in a change to them.
pub(super) struct Tables<'a> {
    core: &'a mut Core,
    job: JobState,
    runner: &'a mut Runner,
    processes: &'a Processes,
}

impl<'a> Tables<'a> {
    pub fn of(session: &'a mut Session) -> Self {
        Self {
            job: session.runner.state(&session.core),
            core: &mut session.core,
            runner: &mut session.runner,
            processes: &session.processes,
        }
    }

    pub fn offsets(&self) -> Offsets {
        let stored = &self.core.program_state.stored;
        let systems = SYSTEM_NAMES.iter().zip(&stored.work_offsets);
        let systems = systems.map(|(&name, offset)| {
            let (axes, rotation) = (self.coordinates(&offset.origin), offset.rotation);
            (name.into(), motiond_api::WorkOffset { axes, rotation })
        });
        let shift = stored.shift.active.then_some(stored.shift.offset);
        Offsets {
            active: self.core.work_system_name().into(),
            systems: systems.collect(),
            g92: self.coordinates(&shift.unwrap_or_default()),
        }
    }

    pub fn set_offset(&mut self, caller: Caller, params: OffsetsSet) -> Handled {
        let system = self.system_number(params.system.as_deref())?;
        let mut offset = self.core.program_state.stored.work_offsets[system];
        for (origin, wanted) in offset.origin.iter_mut().zip(self.slots(&params.axes)?) {
            *origin = wanted.unwrap_or(*origin);
        }
        offset.rotation = length("rotation", params.rotation.unwrap_or(offset.rotation))?;
        self.change([Change::WorkOffset(system, offset)])?;
        self.core.reply_when_stored(caller, self.offsets())
    }

    pub fn touch_off_work(&mut self, caller: Caller, params: OffsetsTouchOff) -> Handled {
        let system = self.system_number(params.system.as_deref())?;
        let reads = self.slots(&params.axes)?;
        let (state, at) = (&self.core.program_state, self.touched_position(&reads)?);
        self.change([state
            .stored
            .touch_off_work(&state.modes, system, &at, &reads)])?;
        self.core.reply_when_stored(caller, self.offsets())
    }

    pub fn tools(&self) -> Tools {
        let all = self
            .core
            .rules
            .setup
            .tools
            .iter()
            .chain(&self.core.program_state.stored.tools);
        let tools = BTreeMap::from_iter(all).into_iter();
        let tools = tools.map(|(&number, tool)| {
            let mut offset = tool.offset;
            let length =
                std::mem::take(&mut offset[self.core.rules.setup.posts.length_axis(number)]);
            motiond_api::Tool {
                number,
                diameter: tool.diameter,
                length,
                x_offset: offset[X],
                y_offset: offset[Y],
                z_offset: offset[Z],
                orientation: tool.orientation,
            }
        });
        Tools {
            tools: tools.collect(),
        }
    }

    pub fn set_tool(&mut self, caller: Caller, params: ToolsSet) -> Handled {
        let mut tool = self.tool(params.number)?;
        tool.diameter = length("diameter", params.diameter.unwrap_or(tool.diameter))?;
        let along = self.core.rules.setup.posts.length_axis(params.number);
        set_offsets(&mut tool.offset, along, &params)?;
        tool.orientation = params.orientation.unwrap_or(tool.orientation);
        if tool.orientation > 9 {
            return Err(invalid("a tool's orientation is 1 to 9, or 0 for none"));
        }
        if params.diameter.is_some_and(|diameter| diameter < 0.0) {
            return Err(invalid("a tool's diameter cannot be negative"));
        }
        self.change([Change::Tool(params.number, tool)])?;
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn touch_off_tool(&mut self, caller: Caller, params: ToolsTouchOff) -> Handled {
        let state = &self.core.program_state;
        let number = params.number.or(self.core.awaited_tool());
        let number = number.unwrap_or(state.stored.tool_in_spindle);
        if params.number.is_none() && number == 0 {
            return Err(wrong_state("no tool is in the spindle; give its `number`"));
        }
        let reads = self.slots(&params.axes)?;
        let at = self.touched_position(&reads)?;
        let tool = (state.stored).touch_off_tool(&state.modes, self.tool(number)?, &at, &reads);
        self.change([Change::Tool(number, tool)])?;
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn remove_tool(&mut self, caller: Caller, number: u32) -> Handled {
        self.job.require_none(self.core)?;
        self.processes
            .admit_tool_edit(self.core, self.job, number)?;
        if self
            .core
            .program_state
            .stored
            .tools
            .remove(&number)
            .is_none()
        {
            return Err(invalid(
                match self.core.rules.setup.tools.contains_key(&number) {
                    true => format!("tool {number} comes from the machine file; remove it there"),
                    false => format!("there is no tool {number}"),
                },
            ));
        }
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn import_tools(&mut self, caller: Caller, params: ToolsImport) -> Handled {
        if params.text.len() > MAX_TABLE_BYTES {
            let message = format!("the tool table is over the limit of {MAX_TABLE_BYTES} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let tools = read_tool_table(Cursor::new(params.text), params.inches)
            .map_err(|error| bad_input(format!("tool table, {error}")))?;
        self.change(
            tools
                .into_iter()
                .map(|(number, tool)| Change::Tool(number, tool)),
        )?;
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn parameters(&self, ParametersGet { numbers }: ParametersGet) -> Handled {
        let stored = &self.core.program_state.stored.parameters;
        let value = |number| stored.get(&number).copied().unwrap_or_default();
        let read = |number| parameter(number).map(|number| (number, value(number)));
        let parameters = match numbers {
            Some(numbers) => numbers.into_iter().map(read).collect::<Result<_, _>>()?,
            None => stored.clone(),
        };
        now(Parameters { parameters })
    }

    pub fn set_parameter(&mut self, caller: Caller, params: ParametersSet) -> Handled {
        self.change([Change::Parameter(parameter(params.number)?, params.value)])?;
        self.core.reply_when_stored(caller, Done {})
    }

    /// A job has worked its moves out ahead of the machine, so it can take a change only while it
    /// waits for a tool.
    fn change(&mut self, changes: impl IntoIterator<Item = Change>) -> Result<(), Error> {
        let changes = Vec::from_iter(changes);
        for change in &changes {
            if let Change::Tool(number, _) = *change {
                self.processes
                    .admit_tool_edit(self.core, self.job, number)?;
            }
        }
        let no_job = self.job.require_none(self.core);
        let mut reader = self.runner.reader_at_tool_change(self.core);
        if reader.is_none() {
            no_job?;
        }
        for change in changes {
            self.core.program_state.stored.apply(&change);
            if let Some(reader) = &mut reader {
                reader.apply(&change);
            }
        }
        Ok(())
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
            None => Ok(self.core.programmed_point()),
        }
    }

    /// A tool as it is now. One that is not in the table has no size.
    fn tool(&self, number: u32) -> Result<Tool, Error> {
        if !TOOL_NUMBERS.contains(&number) {
            return Err(invalid(format!(
                "tools are numbered 1 to {}",
                TOOL_NUMBERS.end()
            )));
        }
        let tool = self
            .core
            .rules
            .setup
            .tool(&self.core.program_state.stored, number);
        Ok(tool.unwrap_or_default())
    }

    fn system_number(&self, name: Option<&str>) -> Result<usize, Error> {
        let Some(name) = name else {
            return Ok(self.core.program_state.modes.work_system);
        };
        let found = SYSTEM_NAMES
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("work system", name, SYSTEM_NAMES.into_iter()))
    }

    fn coordinates(&self, point: &Point) -> Coordinates {
        let axes = self.core.rules.axes();
        axes.map(|(slot, name)| (name.into(), point[slot]))
            .collect()
    }

    fn slots(&self, coordinates: &Coordinates) -> Result<[Option<f64>; AXES], Error> {
        let mut slots = [None; AXES];
        for (name, &value) in coordinates {
            let found = self
                .core
                .rules
                .axes()
                .find(|(_, known)| known.eq_ignore_ascii_case(name));
            let known = self.core.rules.axes().map(|(_, known)| known);
            let (slot, name) = found.ok_or_else(|| unknown("path axis", name, known))?;
            slots[slot] = Some(length(name, value)?);
        }
        Ok(slots)
    }
}

/// A tool has one offset `along` itself: as in the machine file, its length plus that axis's offset.
fn set_offsets(offset: &mut Point, along: usize, params: &ToolsSet) -> Result<(), Error> {
    let wanted = [
        (X, "x_offset", params.x_offset),
        (Y, "y_offset", params.y_offset),
        (Z, "z_offset", params.z_offset),
    ];
    offset[along] = length("length", params.length.unwrap_or(offset[along]))?;
    for (slot, name, value) in wanted {
        match value.map(|value| length(name, value)).transpose()? {
            None => {}
            Some(value) if slot != along => offset[slot] = value,
            Some(value) if value == 0.0 || params.length.is_some() => offset[slot] += value,
            Some(_) => {
                return Err(invalid(format!(
                    "the `{name}` of tool {} lies along it, and is kept as part of its length; \
                     give `length` too, or instead",
                    params.number
                )));
            }
        }
    }
    Ok(())
}

fn length(what: &str, value: f64) -> Result<f64, Error> {
    if value.abs() <= MAX_LENGTH {
        return Ok(value);
    }
    Err(invalid(format!(
        "{what} must be within ±{MAX_LENGTH:e}, not {value:e}"
    )))
}

fn parameter(number: u32) -> Result<u32, Error> {
    if STORED_PARAMETERS.contains(&number) {
        return Ok(number);
    }
    let (first, last) = STORED_PARAMETERS.into_inner();
    Err(invalid(format!(
        "#{number} is not stored; the stored parameters are #{first} to #{last}"
    )))
}
