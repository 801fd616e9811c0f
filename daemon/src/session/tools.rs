//! The tool table, as clients read and set it.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::ops::RangeInclusive;

use motiond_api::method::{ToolsImport, ToolsSet, ToolsWear};
use motiond_api::{Coordinates, Error, ErrorKind, Tools};
use motiond_gcode::{Change, Point, Tool, Wear, read_tool_table};
use motiond_rt_core::path::{X, Y, Z};

use super::tables::{Tables, length};
use crate::control::Caller;
use crate::control::reply::{Handled, bad_input, invalid};

const TOOL_NUMBERS: RangeInclusive<u32> = 1..=99_999;
/// Some thousands of tools, which are read in about a millisecond.
const MAX_TABLE_BYTES: usize = 256 << 10;
/// Mm. More is a slip of the finger, such as 5 for 0.05.
const MAX_WEAR: f64 = 2.0;

impl Tables<'_> {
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
                wear: self.wear(number, &tool.wear),
            }
        });
        Tools {
            tools: tools.collect(),
            warnings: Vec::new(),
        }
    }

    fn wear(&self, number: u32, wear: &Wear) -> Coordinates {
        let along = self.core.rules.setup.posts.length_axis(number);
        let axes = self.core.rules.axes();
        let axes = axes.map(|(slot, name)| {
            (
                if slot == along { "length" } else { name },
                wear.offset[slot],
            )
        });
        let all = std::iter::once(("diameter", wear.diameter)).chain(axes);
        (all.filter(|&(_, value)| value != 0.0))
            .map(|(name, value)| (name.into(), value))
            .collect()
    }

    pub fn set_wear(&mut self, caller: Caller, params: ToolsWear) -> Handled {
        let (number, rules) = (params.number, &self.core.rules);
        let Some(mut tool) = rules.setup.tool(&self.core.program_state.stored, number) else {
            return Err(invalid(format!(
                "there is no tool {number}; set its size first"
            )));
        };
        let along = &rules.names[rules.setup.posts.length_axis(number)];
        let axes = params.axes.into_iter().map(|(name, value)| {
            match name.eq_ignore_ascii_case("length") {
                true => (along.clone(), value),
                false => (name, value),
            }
        });
        let wanted = self
            .slots(&axes.collect())?
            .into_iter()
            .chain([params.diameter]);
        let Wear {
            diameter, offset, ..
        } = &mut tool.wear;
        for (wear, wanted) in offset.iter_mut().chain([diameter]).zip(wanted) {
            *wear = wanted.map_or(*wear, |value| value + if params.add { *wear } else { 0.0 });
            if wear.abs() > MAX_WEAR {
                return Err(invalid(format!(
                    "a wear of {wear} mm is over the limit of ±{MAX_WEAR}; change the tool's size instead"
                )));
            }
        }
        self.change([Change::Tool(number, tool)])?;
        self.core.reply_when_stored(caller, self.tools())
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
        self.change([Change::Tool(params.number, tool)])?;
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn remove_tool(&mut self, caller: Caller, number: u32) -> Handled {
        self.job.require_none(self.core)?;
        self.processes
            .admit_tool_edit(self.core, self.job, number)?;
        if !self.core.program_state.stored.tools.contains_key(&number) {
            return Err(invalid(
                match self.core.rules.setup.tools.contains_key(&number) {
                    true => format!("tool {number} comes from the machine file; remove it there"),
                    false => format!("there is no tool {number}"),
                },
            ));
        }
        self.core.remove_tool(number);
        self.core.reply_when_stored(caller, self.tools())
    }

    pub fn import_tools(&mut self, caller: Caller, params: ToolsImport) -> Handled {
        if params.text.len() > MAX_TABLE_BYTES {
            let message = format!("the tool table is over the limit of {MAX_TABLE_BYTES} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let tools = read_tool_table(Cursor::new(params.text), params.inches)
            .map_err(|error| bad_input(format!("tool table, {error}")))?;
        // The file has no column for wear, so a tool keeps its own.
        let changes = tools.into_iter().map(|(number, mut tool)| {
            tool.wear = self.tool(number).unwrap_or_default().wear;
            Change::Tool(number, tool)
        });
        self.change(Vec::from_iter(changes))?;
        self.core.reply_when_stored(caller, self.tools())
    }

    /// A tool as it is now. One that is not in the table has no size.
    pub fn tool(&self, number: u32) -> Result<Tool, Error> {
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
