//! `motionctl offsets`.

use clap::Subcommand;
use motiond_api::method;

use super::console::Console;
use super::touch_off::touch_off;
use super::values::{coordinate, coordinates, number};
use super::{Finished, show};

#[derive(Debug, Subcommand)]
pub enum Offsets {
    /// Show them (the default)
    Get,
    /// Set a system's origin, in machine coordinates
    #[command(allow_negative_numbers = true)]
    Set {
        /// G54 to G59.3 [default: the active one]
        #[arg(long)]
        system: Option<String>,
        /// Such as x=10 y=-2.5
        #[arg(value_name = "AXIS=VALUE", required_unless_present = "rotation", value_parser = coordinate)]
        axes: Vec<(String, f64)>,
        /// Degrees about Z
        #[arg(long, value_parser = number)]
        rotation: Option<f64>,
    },
    /// Set a system's origin so that the tool is now at the given position
    TouchOff {
        /// G54 to G59.3 [default: the active one]
        #[arg(long)]
        system: Option<String>,
        /// Such as z=0. On a lathe give diameter=25, for x is a radius except in a lathe's dialect
        #[arg(value_name = "AXIS=VALUE", required = true, value_parser = coordinate)]
        axes: Vec<(String, f64)>,
    },
}

pub fn offsets(console: &mut Console, action: Option<Offsets>) -> Finished {
    match action.unwrap_or(Offsets::Get) {
        Offsets::Get => console.show(&method::OffsetsGet {}, show::offsets),
        Offsets::Set {
            system,
            axes,
            rotation,
        } => {
            let axes = coordinates(axes)?;
            let params = method::OffsetsSet {
                system,
                axes,
                rotation,
            };
            console.show(&params, show::offsets)
        }
        Offsets::TouchOff { system, axes } => {
            let axes = coordinates(axes)?;
            let params = method::OffsetsTouchOff { system, axes };
            touch_off(console, &params, &params.axes, show::offsets, |it| {
                &it.warnings
            })
        }
    }
}
