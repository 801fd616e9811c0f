//! What the commands of `motiond` share in reading their arguments.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use motiond_config::{HomingMethod, Installation, Machine};

use crate::error::{Failure, about, tell};

#[derive(clap::Args)]
pub(crate) struct MachineArg {
    /// A machine file, or a built-in preset
    #[arg(long, value_name = "M", default_value = "mill")]
    pub machine: PathBuf,
}

impl MachineArg {
    pub fn load(&self) -> Result<Installation, Failure> {
        Ok(Installation::load(&self.machine)?)
    }
}

/// What a machine's file allows, and is most likely not meant.
pub(crate) fn doubts(machine: &Machine) -> Vec<String> {
    let mut doubts = Vec::new();
    if (machine.surface_following.iter()).any(|it| it.clear_z.is_none()) {
        let doubt = "jogs and descents are slowed at any height so as to stop short of max_force; \
                     give `surface_following.clear_z`, the Z above which nothing can be met";
        doubts.push(doubt.into());
    }
    if machine.is_simulated() {
        return doubts;
    }
    if machine.io.input("estop_ok").is_none() {
        let doubt = "no input is named `estop_ok`, so motiond does not hear the emergency stop";
        doubts.push(doubt.into());
    }
    if (machine.flying_saw.as_ref()).is_some_and(|saw| saw.estop_delay.is_none()) {
        let doubt = "an emergency stop in a cut stops the saw with its blade in the moving material; \
                     give the safety relay's SS1 time as `flying_saw.estop_delay`, or 0 for none";
        doubts.push(doubt.into());
    }
    for (name, axis) in &machine.axes {
        let ([low, high], homing) = (axis.travel, &axis.homing);
        let seeks = matches!(
            homing.method,
            HomingMethod::Switch | HomingMethod::SwitchAndIndex
        );
        let is_past_switch = match homing.search_velocity.is_some_and(|it| it > 0.0) {
            true => homing.reference <= low,
            false => homing.reference >= high,
        };
        if seeks && is_past_switch {
            doubts.push(format!(
                "all of the travel of axis {name} lies past its home switch; check \
                 `homing.reference` and the sign of `homing.search_velocity`"
            ));
        }
    }
    doubts
}

/// For a job that is refused: a real machine's offsets and tools are seldom in its file.
pub(crate) fn advise_state_dir(machine: &Machine, state_dir: Option<&Path>) -> Option<String> {
    let advice = "stored offsets and tools were not used; for the service's, add \
                  --state-dir /var/lib/motiond";
    (state_dir.is_none() && !machine.is_simulated()).then(|| advice.into())
}

/// For a state directory that is only read: a mistyped one would pass for a machine with no offsets.
pub(crate) fn warn_if_missing(state_dir: Option<&Path>) {
    if let Some(folder) = state_dir.filter(|it| matches!(it.try_exists(), Ok(false))) {
        tell(format_args!(
            "warning: there is no folder {}, so no stored offsets and tools are used",
            folder.display()
        ));
    }
}

/// A slip on the command line must not write a trace over a program, or over another result.
pub(crate) fn require_inputs_kept<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let identity = |path: &PathBuf| {
        let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some((file.dev(), file.ino()))
    };
    let inputs = Vec::from_iter(inputs.into_iter().filter_map(identity));
    let mut earlier = Vec::new();
    for path in outputs {
        let (file, whole) = (
            identity(path),
            std::path::absolute(path).map_err(about(path))?,
        );
        let cause = match file {
            Some(file) if inputs.contains(&file) => "it is an input",
            _ if earlier.contains(&whole) && (file.is_some() || !path.exists()) => {
                "it is named twice"
            }
            _ => {
                earlier.push(whole);
                continue;
            }
        };
        return Err(format!("{}: {cause}; write to another file", path.display()).into());
    }
    Ok(())
}
