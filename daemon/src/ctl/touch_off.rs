//! What `offsets touch-off` and `tools touch-off` share.

use std::io::{self, Write};

use motiond_api::{ClientError, Coordinates, Method, method};
use motiond_text::printable;

use super::Finished;
use super::console::Console;

/// Makes the call and shows its result. On stderr it says how X was taken, and what is doubtful.
pub fn touch_off<M: Method>(
    console: &mut Console,
    params: &M,
    axes: &Coordinates,
    words: impl Fn(&M::Result) -> String,
    warnings: impl Fn(&M::Result) -> &[String],
) -> Finished {
    let json = console.client.call_named(M::NAME, params)?;
    let result = serde_json::from_value(json.clone()).map_err(ClientError::from)?;
    let machine = console.client.call(&method::MachineDescribe {})?;
    let modes = console.client.call(&method::GetStatus {})?.modes;
    let is_lathe = machine.lathe || modes.split(' ').any(|code| code == "G7");
    let taken = axes
        .iter()
        .find_map(|(name, &value)| match name.to_lowercase().as_str() {
            "x" if is_lathe => Some(took_x(value, machine.x_is_diameter)),
            "diameter" => Some(took_x(value, true)),
            _ => None,
        });
    let warnings = warnings(&result).iter().map(|it| format!("warning: {it}"));
    for line in taken.into_iter().chain(warnings) {
        writeln!(io::stderr(), "{}", printable(&line))?;
    }
    console.report(json, words(&result))
}

/// Says how a lathe's X was read, for a slip here is a factor of two.
pub fn took_x(value: f64, is_diameter: bool) -> String {
    match is_diameter {
        true => format!(
            "took a diameter of {value}, which is a radius of {}",
            value / 2.0
        ),
        false => format!(
            "took x as a radius: {value}, which is a diameter of {}",
            2.0 * value
        ),
    }
}
