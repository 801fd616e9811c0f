//! With no job, the macro of `tool_change` is tried on the machine's tools.

use std::collections::BTreeSet;
use std::sync::Arc;

use motiond_gcode::State;

use crate::background::Cancel;
use crate::error::tell;
use crate::job::{Preflight, Program, Reader, Rules};

/// More than a changer has pockets.
const MAX_TOOLS: usize = 256;

/// Changes to each tool from the one before it. It fails only if every change does, for a macro
/// may well refuse a tool that has no pocket.
pub(super) fn try_macro(rules: &Arc<Rules>, mut state: State) -> Result<(), String> {
    if rules.language.tool_change.is_none() {
        return Ok(());
    }
    let tools = rules.setup.tools.keys().chain(state.stored.tools.keys());
    let tools = BTreeSet::from_iter(tools.copied().filter(|&it| it != 0).take(MAX_TOOLS));
    let (mut refusals, mut has_changed) = (Vec::new(), false);
    state.stored.tool_in_spindle = 0;
    for tool in tools {
        let line = match rules.language.dialect.is_lathe() {
            true => format!("T{tool:02}{tool:02}"),
            false => format!("T{tool} M6"),
        };
        let reader = Reader::new(&Program::mdi(&line), rules, state.clone(), false);
        match Preflight::check(reader, &Cancel::default(), |_| {}) {
            Ok(_) => (state.stored.tool_in_spindle, has_changed) = (tool, true),
            Err(error) => refusals.push(format!("`tool_change.macro` refuses {line}: {error}")),
        }
    }
    if !has_changed {
        return refusals.into_iter().next().map_or(Ok(()), Err);
    }
    (refusals.iter()).for_each(|it| tell(format_args!("warning: {it}")));
    Ok(())
}
