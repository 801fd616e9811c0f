//! `motionctl handwheel`.

use clap::ArgGroup;
use motiond_api::method;

use super::Finished;
use super::console::Console;

#[derive(Debug, clap::Args)]
#[command(group(ArgGroup::new("what").required(true).multiple(true)))]
pub struct Handwheel {
    /// The axis to switch it to
    #[arg(group = "what")]
    axis: Option<String>,
    /// Switch it off
    #[arg(long, group = "what", conflicts_with = "axis")]
    off: bool,
    /// 1, 10 or 100
    #[arg(long, short = 'x', group = "what")]
    multiplier: Option<u8>,
    /// Its name, if the machine has several
    #[arg(long)]
    wheel: Option<String>,
}

pub fn handwheel(console: &mut Console, it: Handwheel) -> Finished {
    console.order(&method::HandwheelSelect {
        wheel: it.wheel,
        axis: it.axis,
        off: it.off,
        multiplier: it.multiplier,
    })
}
