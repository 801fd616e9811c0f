//! What keeps a world from being built.

use crate::drive::Model;
use crate::terminal::MAX_CHANNELS;

/// Why a machine cannot be simulated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// `[sim.drives.NAME] model` names none.
    #[error(
        "sim.drives.{drive}.model: there is no model {model:?}; use one of {}",
        Model::names()
    )]
    UnknownModel {
        /// The drive's name.
        drive: String,
        /// What was asked for.
        model: String,
    },
    /// `[bus] devices` lacks a drive.
    #[error("bus.devices: there is no drive named {0:?}; add it at its place on the wire")]
    MissingDrive(String),
    /// A terminal is too wide.
    #[error("bus.devices: the terminal at place {0} has over {MAX_CHANNELS} channels; split it")]
    TooManyChannels(usize),
    /// The cabinet does not fit together.
    #[error("{0}")]
    Cabinet(String),
    /// A device needs more than the simulated chip has.
    #[error(
        "bus.devices[{0}]: its sync managers do not fit the simulated chip, which has 8 in 60 KiB"
    )]
    NoRoom(usize),
    /// `[sim.probe]` is wired to nothing.
    #[error("sim.probe: there is no input for the probe; add \"probe\" to io.inputs")]
    NoProbeInput,
    /// A file that `[sim]` names cannot be used.
    #[error(transparent)]
    File(#[from] motiond_config::Error),
}
