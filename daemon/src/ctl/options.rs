//! `motionctl options`, `override` and `dry-run`.

use clap::builder::BoolishValueParser;
use motiond_api::method;

use super::console::Console;
use super::values::number;
use super::{Finished, show};

#[derive(Debug, clap::Args)]
pub struct Switches {
    /// Hold after each block
    #[arg(long, value_name = "on|off", value_parser = BoolishValueParser::new())]
    pub single_block: Option<bool>,
    /// Hold at M1
    #[arg(long, value_name = "on|off", value_parser = BoolishValueParser::new())]
    pub optional_stop: Option<bool>,
    /// Skip lines that begin with /
    #[arg(long, value_name = "on|off", value_parser = BoolishValueParser::new())]
    pub block_delete: Option<bool>,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = true)]
pub struct Overrides {
    /// The feed's, 0 to 150
    #[arg(value_parser = percent)]
    pub percent: Option<f64>,
    /// The rapids', 0 to 100, or `feed` to follow the feed's
    #[arg(long, value_name = "PERCENT", value_parser = rapid)]
    pub rapid: Option<Rapid>,
    /// The spindle's, 10 to 150
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub spindle: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Rapid(Option<f64>);

#[derive(Debug, clap::Args)]
pub struct DryRun {
    /// Whether they are dry runs
    #[arg(value_name = "on|off", value_parser = BoolishValueParser::new(), action = clap::ArgAction::Set)]
    pub on: bool,
    /// Mm/min for all feed moves [default: the program's]
    #[arg(long, value_parser = number)]
    pub feed: Option<f64>,
}

fn percent(text: &str) -> Result<f64, String> {
    number(text.trim_end_matches('%'))
}

fn rapid(text: &str) -> Result<Rapid, String> {
    let own = (!text.eq_ignore_ascii_case("feed")).then(|| percent(text));
    own.transpose().map(Rapid)
}

pub fn overrides(console: &mut Console, overrides: &Overrides) -> Finished {
    if let Some(percent) = overrides.percent {
        console.order(&method::FeedOverride { percent })?;
    }
    if let Some(Rapid(percent)) = overrides.rapid {
        console.order(&method::RapidOverride { percent })?;
    }
    if let Some(percent) = overrides.spindle {
        console.order(&method::SpindleOverride { percent })?;
    }
    Ok(())
}

pub fn options(console: &mut Console, switches: &Switches) -> Finished {
    let params = method::SetJobOptions {
        single_block: switches.single_block,
        optional_stop: switches.optional_stop,
        block_delete: switches.block_delete,
    };
    console.show(&params, show::options)
}
