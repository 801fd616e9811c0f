//! Work offsets and stored parameters, as clients read and set them.

use std::ops::RangeInclusive;

use motiond_api::method::{OffsetsSet, ParametersGet, ParametersSet};
use motiond_api::{Coordinates, Done, Error, Offsets, Parameters};
use motiond_gcode::{AXES, Change, SET_TO_ZERO, Tool};

use super::Session;
use super::runner::Runner;
use crate::control::reply::{Handled, invalid, now, unknown, wrong_state};
use crate::control::systems::{SYSTEM_NAMES, listed_systems, system_name, system_named};
use crate::control::{Caller, Core, JobState};
use crate::process::Processes;

const STORED_PARAMETERS: RangeInclusive<u32> = 500..=999;
/// They last until a restart in every dialect, and macros leave their results in them.
const COMMON_PARAMETERS: RangeInclusive<u32> = 100..=499;
/// Mm or degrees. No machine is this large, and sums of offsets stay finite.
const MAX_LENGTH: f64 = 1e9;

/// The core's tables, with those who have a say in a change to them.
pub(super) struct Tables<'a> {
    pub core: &'a mut Core,
    pub job: JobState,
    pub runner: &'a mut Runner,
    pub processes: &'a Processes,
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
        let systems = listed_systems(stored, self.core.program_state.modes.work_system);
        let systems = systems.map(|system| {
            let offset = stored.work_offset(system);
            let (axes, rotation) = (self.core.coordinates(&offset.origin), offset.rotation);
            (
                system_name(system, self.core.rules.language.dialect),
                motiond_api::WorkOffset { axes, rotation },
            )
        });
        let shift = stored.shift.active.then_some(stored.shift.offset);
        Offsets {
            active: self.core.work_system_name(),
            systems: systems.collect(),
            g92: self.core.coordinates(&shift.unwrap_or_default()),
            warnings: Vec::new(),
        }
    }

    pub fn set_offset(&mut self, caller: Caller, params: OffsetsSet) -> Handled {
        let system = self.system_number(params.system.as_deref())?;
        let mut offset = self.core.program_state.stored.work_offset(system);
        for (origin, wanted) in offset.origin.iter_mut().zip(self.slots(&params.axes)?) {
            *origin = wanted.unwrap_or(*origin);
        }
        offset.rotation = length("rotation", params.rotation.unwrap_or(offset.rotation))?;
        self.change([Change::WorkOffset(system, offset)])?;
        self.core.reply_when_stored(caller, self.offsets())
    }

    pub fn parameters(&self, ParametersGet { numbers }: ParametersGet) -> Handled {
        let stored = &self.core.program_state.stored.parameters;
        let value = |number| stored.get(&number).map_or(0.0, |it| it + 0.0);
        let global = |number| self.core.program_state.variables.global(number);
        let read = |number| match COMMON_PARAMETERS.contains(&number) {
            true => Ok((number, global(number).unwrap_or_default())),
            false => parameter(number).map(|number| (number, value(number))),
        };
        let parameters = match numbers {
            Some(numbers) => numbers.into_iter().map(read).collect::<Result<_, _>>()?,
            None => (stored.range(STORED_PARAMETERS))
                .map(|(&number, _)| (number, value(number)))
                .collect(),
        };
        now(Parameters { parameters })
    }

    pub fn set_parameter(&mut self, caller: Caller, params: ParametersSet) -> Handled {
        let is_zero = params.value == 0.0 && self.core.rules.language.dialect.is_fanuc_style();
        let value = if is_zero {
            SET_TO_ZERO
        } else {
            params.value + 0.0
        };
        self.change([Change::Parameter(parameter(params.number)?, value)])?;
        self.core.reply_when_stored(caller, Done {})
    }

    /// A job has worked its moves out ahead of the machine, so it can take a change only in a hold.
    pub fn change(&mut self, changes: impl IntoIterator<Item = Change>) -> Result<(), Error> {
        let changes = Vec::from_iter(changes);
        for change in &changes {
            if let Change::Tool(number, tool) = *change {
                self.require_in_line(number, &tool)?;
                self.processes
                    .admit_tool_edit(self.core, self.job, number)?;
            }
        }
        self.runner.require_revisable(self.core)?;
        for change in changes {
            self.core.edit(change);
            self.runner.revise(change);
        }
        self.runner.show_awaited_tool(self.core, false);
        Ok(())
    }

    /// Only M6 brings a gang post's tool in line with the bar.
    fn require_in_line(&self, number: u32, tool: &Tool) -> Result<(), Error> {
        let (setup, stored) = (&self.core.rules.setup, &self.core.program_state.stored);
        let is_in_use = self.job.running.is_some() && number == stored.tool_in_spindle;
        match setup.posts.gang.map(|gang| gang.select) {
            Some(slot)
                if is_in_use && tool.worn().offset[slot] != setup.offset(stored, number)[slot] =>
            {
                Err(wrong_state(format!(
                    "the job has brought tool {number} in line with the bar by this offset; change it while \
                     another tool cuts, or after the job"
                )))
            }
            _ => Ok(()),
        }
    }

    pub fn system_number(&self, name: Option<&str>) -> Result<usize, Error> {
        let Some(name) = name else {
            return Ok(self.core.program_state.modes.work_system);
        };
        let found = system_named(name, self.core.rules.language.dialect);
        found.ok_or_else(|| unknown("work system", name, SYSTEM_NAMES.into_iter()))
    }

    pub fn slots(&self, coordinates: &Coordinates) -> Result<[Option<f64>; AXES], Error> {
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

pub(super) fn length(what: &str, value: f64) -> Result<f64, Error> {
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
