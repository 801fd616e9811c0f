//! What `offsets touch-off` and `tools touch-off` share.

use std::io::{self, Write};

use motiond_api::{ClientError, Coordinates, Method};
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
    let taken = axes
        .iter()
        .find_map(|(name, value)| match name.to_lowercase().as_str() {
            "x" => Some(format!(
                "took x as a radius: {value}, which is a diameter of {}",
                2.0 * value
            )),
            "diameter" => Some(format!(
                "took a diameter of {value}, which is a radius of {}",
                value / 2.0
            )),
            _ => None,
        });
    let status = console.client.call(&motiond_api::method::GetStatus {})?;
    let is_lathe =
        !status.axes.contains_key("y") || status.modes.split(' ').any(|code| code == "G7");
    let gave_diameter = axes
        .keys()
        .any(|name| name.eq_ignore_ascii_case("diameter"));
    let warnings = warnings(&result).iter().map(|it| format!("warning: {it}"));
    for line in taken
        .filter(|_| is_lathe || gave_diameter)
        .into_iter()
        .chain(warnings)
    {
        writeln!(io::stderr(), "{}", printable(&line))?;
    }
    console.report(json, words(&result))
}
