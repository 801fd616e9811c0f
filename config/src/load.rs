//! From a preset's name or a file to a checked [`Installation`].

use std::path::Path;

use crate::accuracy::{self, AccuracyKeys};
use crate::adaptive::AdaptiveFeed;
use crate::cabinet::{Cabinet, Catalogues};
use crate::{Document, Error, FORMAT, Installation, Machine, PRESETS, Problem};
use crate::{installation, kinematics, preset, read_text};

impl Installation {
    /// Loads a preset by its name, or else a file. `./mill` is a file.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        let (text, file) = find(name_or_path.as_ref())?;
        Self::parse(&text, &file)
    }

    /// Reads and checks a machine file's text. Paths in it are relative to `file`.
    pub fn parse(text: &str, file: &str) -> Result<Self, Error> {
        let mut document = Document::parse(text, file)?;
        document.check_format(FORMAT)?;
        document.spell(&Self::schema())?;
        let mut machine: Machine = document.read_base()?;
        machine.cabinet_keys = document.read_overlay()?;
        let errors: AccuracyKeys = document.read_overlay()?;
        let preset = PRESETS.iter().find(|it| it.machine == text);
        machine.cabinet_keys.plc.built_in =
            preset.and_then(|it| Some((it.logic()?.1, it.name == file)));
        machine.folder = Path::new(file)
            .parent()
            .map(Path::to_owned)
            .unwrap_or_default();
        let placed = |problem| document.error(problem);
        let mut installation = Self::complete(machine, &document).map_err(placed)?;
        let reader = accuracy::Reader {
            axes: &installation.axes,
            period: installation.servo.period,
            folder: &installation.folder,
            document: &document,
        };
        installation.cabinet_keys.errors = reader.read(&errors)?;
        installation.check_accuracy().map_err(placed)?;
        Ok(installation)
    }

    fn complete(mut machine: Machine, document: &Document<'_>) -> Result<Self, Problem> {
        let mut files = Catalogues::default();
        installation::infer_kinds(&mut machine, document, &mut files)?;
        if machine.is_simulated() {
            machine.equip(&mut files)?;
        }
        installation::list_devices(&mut machine);
        machine.imply();
        machine.check(document)?;
        let cabinet = Cabinet::new(&machine, &mut files)?;
        let mut installation = Self { machine, cabinet };
        installation::imply_modes(&mut installation, document)?;
        installation::imply_tuning(&mut installation, document);
        Ok(installation)
    }
}

/// The text of a preset or of a file, and its name.
fn find(path: &Path) -> Result<(String, String), Error> {
    let name = path.to_string_lossy();
    if let Some(preset) = preset(&name) {
        return Ok((preset.machine.into(), preset.name.into()));
    }
    if !name.contains(['.', '/']) && !path.exists() {
        let presets: Vec<_> = PRESETS.iter().map(|preset| preset.name).collect();
        let advice = motiond_text::advice(&name, &presets);
        return Err(Error::whole(
            &name,
            format_args!("is neither a file nor a preset; {advice}"),
        ));
    }
    Ok((read_text(path)?, name.into()))
}

impl Machine {
    /// Loads a preset by its name, or else a file. `./mill` is a file.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Installation::load(name_or_path).map(|it| it.machine)
    }

    /// Reads and checks a machine file's text. Paths in it are relative to `file`.
    pub fn parse(text: &str, file: &str) -> Result<Self, Error> {
        Installation::parse(text, file).map(|it| it.machine)
    }

    /// Fills in what follows from the rest of the file.
    fn imply(&mut self) {
        if let Some(arm) = &mut self.kinematics {
            kinematics::imply(arm, &mut self.axes);
        }
        if let Some(saw) = &self.flying_saw {
            saw.order_homing(&mut self.axes);
        }
        // A machine with a profile or with stock has adaptive feed, switched off.
        let has_profile = self.tools.values().any(|tool| tool.adaptive_feed.is_some());
        if has_profile || self.sim.stock.is_some() && self.spindle.is_some() {
            self.adaptive_feed.get_or_insert_with(|| AdaptiveFeed {
                enabled: false,
                ..AdaptiveFeed::default()
            });
        }
        let mut io = std::mem::take(&mut self.io);
        for process in self.processes() {
            process.set_fault_defaults(&mut io);
        }
        self.io = io;
    }
}
