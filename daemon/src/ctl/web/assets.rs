//! The page's files, which are built into the binary.

pub const HTML: &str = "text/html; charset=utf-8";

macro_rules! files {
    ($($name:literal)+) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/web/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] = files! {
    "icon.svg" "index.html" "main.js" "style.css"
    "core/dom.js" "core/link.js" "core/machine.js" "core/notice.js" "core/presses.js"
    "core/standing.js" "core/units.js"
    "diagnose/capture.js" "diagnose/devices.js" "diagnose/history.js" "diagnose/scope.js"
    "diagnose/screen.js" "diagnose/signals.js" "diagnose/tune.js"
    "parts/banner.js" "parts/camera.js" "parts/chart.js" "parts/path.js" "parts/raster.js"
    "parts/readout.js" "parts/sheet.js" "parts/strip.js" "parts/view.js" "parts/widgets.js"
    "process/adaptive.js" "process/clearance.js" "process/layout.js" "process/saw.js"
    "process/screen.js" "process/surface.js"
    "run/listing.js" "run/open.js" "run/overrides.js" "run/point_table.js"
    "run/program.js" "run/screen.js"
    "setup/jog.js" "setup/manual.js" "setup/mdi.js" "setup/offsets.js" "setup/pad.js"
    "setup/probe.js" "setup/screen.js" "setup/teach.js" "setup/tools.js"
    "style/base.css" "style/controls.css" "style/frame.css" "style/figures.css"
    "style/tables.css" "style/run.css" "style/setup.css"
};

/// The media type and the text.
pub fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = match path.strip_prefix('/')? {
        "" => "index.html",
        name => name,
    };
    let &(name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let kind = match name.rsplit_once('.')?.1 {
        "html" => HTML,
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}
