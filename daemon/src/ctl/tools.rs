//! `motionctl tools`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Subcommand;
use motiond_api::method;
use motiond_gcode::TIPS;

use super::console::Console;
use super::touch_off::{took_x, touch_off};
use super::values::{coordinate, coordinates, number};
use super::{Finished, show};

#[derive(Debug, Subcommand)]
pub enum Tools {
    /// Show the table (the default)
    List,
    /// Add or change a tool
    #[command(allow_negative_numbers = true)]
    Set {
        /// Its T number
        number: u32,
        /// Its diameter
        #[arg(long, value_parser = number)]
        diameter: Option<f64>,
        /// Its length
        #[arg(long, value_parser = number)]
        length: Option<f64>,
        /// Its offset along X, as a radius
        #[arg(long, value_parser = number)]
        x_offset: Option<f64>,
        /// Its offset along Y. On a gang post, where it stands
        #[arg(long, value_parser = number)]
        y_offset: Option<f64>,
        /// Its offset along Z, besides its length
        #[arg(long, value_parser = number)]
        z_offset: Option<f64>,
        /// A lathe tool's orientation, 1 to 9
        #[arg(long)]
        orientation: Option<u8>,
        /// The same, as a Fanuc or a Haas numbers the tip
        #[arg(long, conflicts_with = "orientation", value_parser = clap::value_parser!(u8).range(..=9))]
        tip: Option<u8>,
    },
    /// Set a tool's offsets so that its tip is now at the given position
    TouchOff {
        /// Its T number [default: the tool in the spindle, or the one that the job waits for]
        #[arg(long)]
        number: Option<u32>,
        /// Such as z=0. On a lathe give diameter=25, for x is a radius except in a lathe's dialect
        #[arg(value_name = "AXIS=VALUE", required = true, value_parser = coordinate)]
        axes: Vec<(String, f64)>,
    },
    /// Set a tool's wear, which is added to its size
    #[command(allow_negative_numbers = true)]
    Wear {
        /// Its T number
        number: u32,
        /// That of the cutter's own diameter
        #[arg(long, value_parser = number)]
        diameter: Option<f64>,
        /// That of its length
        #[arg(long, value_parser = number)]
        length: Option<f64>,
        /// That of its offsets, such as x=-0.01, a radius. On a lathe, diameter=-0.02 is on the work
        #[arg(value_name = "AXIS=VALUE", value_parser = coordinate)]
        axes: Vec<(String, f64)>,
        /// Add to the wear that it has
        #[arg(long)]
        add: bool,
    },
    /// Remove a tool
    Remove {
        /// Its T number
        number: u32,
    },
    /// Add the tools of a LinuxCNC tool table
    Import {
        /// The .tbl file
        file: PathBuf,
        /// Its lengths are in inches
        #[arg(long)]
        inches: bool,
    },
    /// Confirm that the tool the job waits for is in the spindle
    Confirm,
    /// Say that a tilted tool or a tap is no longer in its cut, so that the axes may move any way
    Release,
    /// Show the changer's pockets
    Pockets,
    /// Say which tool a pocket holds
    Pocket {
        /// From 1
        pocket: u16,
        /// Its T number, or 0 for none
        tool: u32,
    },
}

pub fn tools(console: &mut Console, action: Option<Tools>) -> Finished {
    match action.unwrap_or(Tools::List) {
        Tools::List => console.show(&method::ToolsList {}, show::tools),
        Tools::Set {
            number,
            diameter,
            length,
            x_offset,
            y_offset,
            z_offset,
            orientation,
            tip,
        } => {
            if let Some(given) = orientation {
                warn_of_tip(console, given)?;
            }
            let orientation = orientation.or(tip.and_then(renumbered));
            let params = method::ToolsSet {
                number,
                diameter,
                length,
                x_offset,
                y_offset,
                z_offset,
                orientation,
            };
            console.show(&params, show::tools)
        }
        Tools::TouchOff { number, axes } => {
            let axes = coordinates(axes)?;
            let params = method::ToolsTouchOff { number, axes };
            touch_off(console, &params, &params.axes, show::tools, |it| {
                &it.warnings
            })
        }
        Tools::Wear {
            number,
            diameter,
            length,
            axes,
            add,
        } => {
            let length = length.map(|length| ("length".into(), length));
            let mut axes = Vec::from_iter(axes.into_iter().chain(length));
            if console.client.call(&method::MachineDescribe {})?.lathe {
                read_as_a_lathes(&mut axes, diameter)?;
            }
            let axes = coordinates(axes)?;
            console.show(
                &method::ToolsWear {
                    number,
                    diameter,
                    axes,
                    add,
                },
                show::tools,
            )
        }
        Tools::Remove { number } => console.show(&method::ToolsRemove { number }, show::tools),
        Tools::Import { file, inches } => {
            let text = motiond_config::read_text(&file)?;
            console.show(&method::ToolsImport { text, inches }, show::tools)
        }
        Tools::Pockets => console.show(&method::ToolsPockets {}, pockets),
        Tools::Pocket { pocket, tool } => {
            console.show(&method::ToolsSetPocket { pocket, tool }, pockets)
        }
        Tools::Confirm => console.order(&method::ToolsConfirm {}),
        Tools::Release => console.order(&method::ToolsRelease {}),
    }
}

/// An orientation as a control's tip, or the other way round.
fn renumbered(number: u8) -> Option<u8> {
    TIPS.get(usize::from(number)).copied()
}

/// The operator of a Fanuc-style lathe may well have meant the control's number.
fn warn_of_tip(console: &mut Console, given: u8) -> Finished {
    if let Some(tip) = renumbered(given).filter(|&tip| tip != given)
        && (console.client.call(&method::MachineDescribe {})?).x_is_diameter
    {
        let note = format!(
            "orientation {given} is a control's tip {tip}; for its tip {given}, give --tip"
        );
        writeln!(io::stderr(), "{note}")?;
    }
    Ok(())
}

/// Turns `diameter=` into X, and says how each size is taken.
fn read_as_a_lathes(wear: &mut [(String, f64)], nose: Option<f64>) -> io::Result<()> {
    for (name, value) in wear {
        let is_diameter = name.eq_ignore_ascii_case("diameter");
        if is_diameter || name.eq_ignore_ascii_case("x") {
            writeln!(io::stderr(), "{}", took_x(*value, is_diameter))?;
        }
        if is_diameter {
            (*name, *value) = ("x".into(), *value / 2.0);
        }
    }
    match nose {
        Some(size) => writeln!(
            io::stderr(),
            "took --diameter as the nose's; for the work's, give diameter={size} with no dashes"
        ),
        None => Ok(()),
    }
}

fn pockets(all: &motiond_api::Pockets) -> String {
    let name = |tool| {
        if tool == 0 {
            "empty".into()
        } else {
            format!("T{tool}")
        }
    };
    let rows = (1..)
        .zip(&all.pockets)
        .map(|(pocket, &tool)| format!("pocket {pocket:<4} {}\n", name(tool)));
    format!(
        "spindle     {}\n{}",
        all.in_spindle.map_or("unknown".into(), name),
        String::from_iter(rows)
    )
}
