//! `motionctl teach`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use clap::builder::BoolishValueParser;
use motiond_api::{PointChanges, TaughtPoints, method};

use super::console::Console;
use super::job::Start;
use super::values::{coordinate, coordinates, number};
use super::{Failure, Finished};
use crate::store::{Existing, write_whole};

#[derive(Debug, Subcommand)]
pub enum Teach {
    /// Show the points (the default)
    List,
    /// Add the present place as a point
    Mark {
        /// Insert it before this point [default: add it at the end]
        #[arg(long, value_name = "NUMBER")]
        before: Option<usize>,
        #[command(flatten)]
        details: Details,
    },
    /// Change a point
    Edit {
        /// Its number
        number: usize,
        /// Such as z=2.5
        #[arg(value_name = "AXIS=VALUE", value_parser = coordinate)]
        position: Vec<(String, f64)>,
        /// Move it to the present place
        #[arg(long)]
        here: bool,
        #[command(flatten)]
        details: Details,
    },
    /// Give a point another place in the order
    Move {
        /// Its number
        number: usize,
        /// Its new number
        to: usize,
    },
    /// Delete a point
    Delete {
        /// Its number
        number: usize,
    },
    /// Delete all points
    Clear,
    /// Save the points as a point table
    Save {
        /// The .csv file [default: print the table]
        file: Option<PathBuf>,
        /// Replace the file if it is there
        #[arg(long)]
        force: bool,
    },
    /// Run the points and wait for the end. Ctrl-C aborts
    Run(Start),
}

#[derive(Debug, clap::Args)]
pub struct Details {
    /// The feed on the way to it, a minute
    #[arg(long, value_parser = number)]
    feed: Option<f64>,
    /// Reach it at top speed
    #[arg(long, value_name = "on|off", num_args = 0..=1, require_equals = true,
          default_missing_value = "on", value_parser = BoolishValueParser::new())]
    rapid: Option<bool>,
    /// Seconds to wait there
    #[arg(long, value_parser = number)]
    dwell: Option<f64>,
    /// An M-code for its row; -1 for none
    #[arg(short, value_name = "NUMBER", allow_negative_numbers = true)]
    m: Option<i32>,
    /// A note for people
    #[arg(long)]
    name: Option<String>,
}

impl From<Details> for PointChanges {
    fn from(it: Details) -> Self {
        Self {
            feed: it.feed,
            rapid: it.rapid,
            dwell: it.dwell,
            m: it.m,
            name: it.name,
        }
    }
}

pub fn teach(console: &mut Console, action: Option<Teach>) -> Finished {
    match action.unwrap_or(Teach::List) {
        Teach::List => console.show(&method::TeachList {}, list),
        Teach::Mark { before, details } => {
            let set = details.into();
            console.show(&method::TeachMark { before, set }, list)
        }
        Teach::Edit {
            number,
            position,
            here,
            details,
        } => {
            let (position, set) = (coordinates(position)?, details.into());
            console.show(
                &method::TeachEdit {
                    number,
                    here,
                    position,
                    set,
                },
                list,
            )
        }
        Teach::Move { number, to } => console.show(&method::TeachMove { number, to }, list),
        Teach::Delete { number } => console.show(&method::TeachDelete { number }, list),
        Teach::Clear => console.show(&method::TeachClear {}, list),
        Teach::Save { file: None, .. } => {
            console.show(&method::TeachTable {}, |it| it.text.clone())
        }
        Teach::Save {
            file: Some(path),
            force,
        } => {
            let table = console.client.call(&method::TeachTable {})?;
            save(&path, &table.text, force)
        }
        Teach::Run(start) => {
            console.client.call(&method::TeachLoad {})?;
            super::job::start(console, &start)
        }
    }
}

fn save(path: &Path, text: &str, force: bool) -> Finished {
    let existing = if force {
        Existing::Replaced
    } else {
        Existing::Kept
    };
    write_whole(path, existing, |file| file.write_all(text.as_bytes())).map_err(|error| {
        let cause = match error.kind() {
            std::io::ErrorKind::AlreadyExists => "it is there already; --force replaces it".into(),
            _ => error.to_string(),
        };
        Failure::Other(format!("{}: {cause}", path.display()))
    })
}

fn list(TaughtPoints { points }: &TaughtPoints) -> String {
    if points.is_empty() {
        return "no point is taught".into();
    }
    let rows = (1..).zip(points).map(|(number, point)| {
        let (axes, it) = (point.position.iter(), &point.details);
        let mut words = vec![format!("{number:4}")];
        words.extend(axes.map(|(name, value)| format!("{name} {value:9.3}")));
        words.push(if it.rapid {
            "rapid".into()
        } else {
            format!("feed {}", it.feed)
        });
        words.extend((it.dwell > 0.0).then(|| format!("dwell {}", it.dwell)));
        words.extend(it.m.map(|code| format!("M{code}")));
        words.extend((!it.name.is_empty()).then(|| it.name.clone()));
        words.join("  ") + "\n"
    });
    rows.collect()
}
