//! From a preset's name or a file to a checked [`Machine`].

use std::path::Path;

use crate::adaptive::AdaptiveFeed;
use crate::tooling::operation;
use crate::{Checked, Document, Error, FORMAT, Machine, PRESETS, preset, read_text};
use crate::{axis, bus, io, kinematics, service, sim, spindle, tooling};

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
        machine.imply();
        machine
            .check(&document)
            .map_err(|problem| document.error(problem))?;
        Ok(machine)
    }

    /// Fills in what follows from the rest of the file.
    fn imply(&mut self) {
        if let Some(arm) = &mut self.kinematics {
            kinematics::imply(arm, &mut self.axes);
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

    fn check(&self, document: &Document<'_>) -> Checked {
        let (context, drives) = (self.context(), self.drive_names());
        let real_bus = (!self.is_simulated()).then_some(document);
        service::check(&self.servo)?;
        axis::check(&self.axes, self.spindle.is_some(), real_bus)?;
        if let Some(arm) = &self.kinematics {
            let cartesian = context.processes.iter().find(|it| it.needs_straight_axes());
            kinematics::check(arm, &self.axes, cartesian.map(|it| it.name()))?;
        }
        if let Some(spindle) = &self.spindle {
            spindle::check(spindle, real_bus)?;
        }
        io::check(&self.io)?;
        tooling::check(&self.path, &self.tools)?;
        let has_plain_axes =
            self.kinematics.is_none() && !self.axes.keys().any(|axis| self.has_post_on(axis));
        operation::check(&self.hold, &self.tool_change, &self.axes, has_plain_axes)?;
        for process in &context.processes {
            process.check(&context)?;
        }
        sim::check(&self.sim, &context, &drives)?;
        bus::check(&self.bus, &drives, &self.io, self.servo.period)
    }
}
