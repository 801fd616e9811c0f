//! Between the controller's process image and the process data of each kind of device.

mod drive;
mod mapping;
mod power;
mod terminal;

pub(crate) use self::drive::{Drive, Requirements, cyclic_mode};
pub(crate) use self::mapping::{Mapping, Object};
pub(crate) use self::terminal::Terminal;

/// How a device's process data is read and written.
#[derive(Clone, Debug)]
pub(crate) enum Codec {
    Drive(Drive),
    Terminal(Terminal),
}
