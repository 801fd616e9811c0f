//! With no job, the macro of `tool_change` is tried on the machine's tools.

use std::collections::BTreeSet;
use std::sync::Arc;

use motiond_gcode::State;

use crate::background::Cancel;
use crate::error::tell;
use crate::job::{Preflight, Program, Reader, Rules};

/// More than a changer has pockets.
const MAX_TOOLS: usize = 256;

/// Whether a macro has parameters besides its tools, which a job or the operator may yet set.
fn has_parameters(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text).to_lowercase();
    let tools = ["<_selected_tool>", "<_current_tool>"];
    (text.split('#').skip(1)).any(|name| !tools.iter().any(|it| name.starts_with(it)))
}

/// Changes to each tool from the one before it. It fails only if every change is sure to, for a
/// macro may well refuse a tool that has no pocket, or a tool setter that is not set up yet.
pub(super) fn try_macro(rules: &Arc<Rules>, mut state: State) -> Result<(), String> {
    let Some(file) = &rules.language.tool_change else {
        return Ok(());
    };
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
        refusals.truncate(1);
        if !has_parameters(&file.text) {
            return refusals.pop().map_or(Ok(()), Err);
        }
    }
    (refusals.iter()).for_each(|it| tell(format_args!("warning: {it}")));
    Ok(())
}
