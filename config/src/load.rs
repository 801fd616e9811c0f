//! From a preset's name or a file to a checked [`Machine`].

use std::path::Path;

use crate::{Checked, Document, Error, FORMAT, Machine, PRESETS, preset, read_text};
use crate::{axis, io, spindle, tooling};

impl Machine {
    /// Loads a preset by its name, or else a file. `./mill` is a file.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name_or_path.as_ref();
        let name = path.to_string_lossy();
        if let Some(preset) = preset(&name) {
            return Self::parse(preset.machine, preset.name);
        }
        if !name.contains(['.', '/']) && !path.exists() {
            let presets: Vec<_> = PRESETS.iter().map(|preset| preset.name).collect();
            let advice = motiond_text::advice(&name, &presets);
            return Err(Error::whole(
                &name,
                format_args!("is neither a file nor a preset; {advice}"),
            ));
        }
        Self::parse(&read_text(path)?, &name)
    }

    /// Reads and checks a machine file's text. Paths in it are relative to `file`.
    pub fn parse(text: &str, file: &str) -> Result<Self, Error> {
        let mut document = Document::parse(text, file)?;
        document.check_format(FORMAT)?;
        let mut machine: Self = document.read()?;
        machine.folder = Path::new(file)
            .parent()
            .map(Path::to_owned)
            .unwrap_or_default();
        if machine.is_simulated() {
            machine.equip();
        }
        crate::kinematics::imply(&mut machine);
        crate::adaptive::imply(&mut machine);
        crate::saw::stop_the_line_at_fault(&mut machine);
        machine
            .check(&document)
            .map_err(|problem| document.error(problem))?;
        Ok(machine)
    }

    fn check(&self, document: &Document<'_>) -> Checked {
        crate::service::check(self)?;
        axis::check(self, document)?;
        crate::kinematics::check(self)?;
        spindle::check(self, document)?;
        io::check(self)?;
        tooling::check(self)?;
        crate::adaptive::check(self)?;
        crate::stock::check(self)?;
        crate::saw::check(self)?;
        crate::line::check(self)?;
        crate::surface::check(self)?;
        crate::tool_wait::check(self)?;
        crate::panel::check(self)?;
        crate::sim::check(self)?;
        crate::bus::check(self)?;
        Ok(())
    }
}
