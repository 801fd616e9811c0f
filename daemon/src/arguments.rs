//! What the commands of `motiond` share in reading their arguments.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use motiond_config::Installation;

use crate::error::{Failure, about};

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
