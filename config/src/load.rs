//! From a preset's name or a file to a checked [`Installation`].

use std::path::Path;

use crate::accuracy::{self, AccuracyKeys};
use crate::adaptive::AdaptiveFeed;
use crate::cabinet::{Cabinet, Catalogues};
use crate::keys::Keys;
use crate::tooling::operation;
use crate::{Checked, Document, Error, FORMAT, Installation, Machine, PRESETS, Problem};
use crate::{axis, bus, gcode, io, kinematics, service, sim, spindle, tooling};
use crate::{installation, preset, read_text};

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
        let (mut machine, keys, errors): (Machine, Keys, AccuracyKeys) = document.read_all()?;
        machine.cabinet_keys = keys;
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
        installation::imply_modes(&mut installation, document);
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

    /// The tip's place follows from all five axes, so no process may move one behind a job's back.
    fn check_five_axis(&self) -> Checked {
        let (Some(machine), processes) = (self.five_axis(), self.processes()) else {
            return Ok(());
        };
        let swivels = machine.head.iter().chain(&machine.table);
        for axis in swivels.map(|it| it.axis.as_str()).chain(["x", "y", "z"]) {
            if let Some(table) = processes.iter().find_map(|it| it.table_that_moves(axis)) {
                return Err(crate::Key::new("kinematics").problem(format_args!(
                    "cannot be used with [{table}], which moves axis {axis}; take one of them out"
                )));
            }
        }
        Ok(())
    }

    fn check_accuracy(&self) -> Checked {
        let (keys, processes) = (&self.cabinet_keys, self.processes());
        for (name, errors) in &keys.errors.compensated {
            let has_scale = keys.axes.get(name).is_some_and(|it| it.scale.is_some());
            let shaping = (processes.iter())
                .find(|it| it.bars_shaping() || it.table_that_moves(name).is_some());
            let arm = (self.kinematics.as_ref()).filter(|arm| arm.joints.contains(name));
            let take_up = (processes.iter())
                .find(|it| it.bars_take_up(name) || arm.is_some_and(|arm| it.works_on(arm)));
            // Shaping takes the tool off the way that was checked, and a tip off its path on the part.
            let geometry = self.kinematics.as_ref().and_then(|it| {
                let mut swivels = it.head.iter().chain(&it.table);
                let places_tip = ["x", "y", "z"].contains(&name.as_str())
                    || swivels.any(|swivel| swivel.axis == *name);
                match self.five_axis() {
                    Some(_) => places_tip.then_some("kinematics"),
                    None => (!it.keep_out.is_empty() && self.slot(name).is_some())
                        .then_some("[kinematics.keep_out]"),
                }
            });
            errors.check_fits(
                name,
                has_scale,
                [
                    shaping.map(|it| it.name()).or(geometry),
                    take_up.map(|it| it.name()),
                ],
            )?;
        }
        Ok(())
    }

    fn check(&self, document: &Document<'_>) -> Checked {
        let (context, drives) = (self.context(), self.drive_names());
        let real_bus = (!self.is_simulated()).then_some(document);
        service::check(&self.servo)?;
        axis::check(&self.axes, self.spindle.is_some(), real_bus)?;
        if let Some(arm) = &self.kinematics {
            let mut processes = context.processes.iter();
            let cartesian = processes.find(|it| it.needs_straight_axes() && !it.works_on(arm));
            kinematics::check(arm, &self.axes, cartesian.map(|it| it.name()))?;
            self.check_five_axis()?;
            let steering = context.processes.iter().find(|it| it.works_on(arm));
            crate::arm::check_rival(arm.rapids, &arm.keep_out, steering.map(|it| it.name()))?;
        }
        spindle::check_names(&self.spindles, &drives)?;
        for it in self.all_spindles() {
            spindle::check(
                it,
                self.cabinet_keys.of_spindle(it.0).has_encoder(),
                real_bus,
            )?;
        }
        io::check(&self.io)?;
        gcode::check(&self.gcode, &self.io)?;
        tooling::check(&self.path, &self.tools)?;
        let further = Vec::from_iter(self.spindles.keys().map(String::as_str));
        tooling::check_roles(&self.tools, &further, self.adaptive_feed.is_some())?;
        let has_plain_axes = (self.kinematics.is_none() || self.five_axis().is_some())
            && !self.axes.keys().any(|axis| self.has_post_on(axis));
        operation::check(&self.hold, &self.tool_change, &self.axes, has_plain_axes)?;
        for process in &context.processes {
            process.check(&context)?;
        }
        for (name, axis) in &self.axes {
            let is_joint = (self.kinematics.iter()).any(|arm| arm.joints.contains(name));
            let mut processes = context.processes.iter();
            let is_taken = is_joint || processes.any(|it| it.table_that_moves(name).is_some());
            axis::check_wrap(name, axis, is_taken)?;
        }
        crate::plc::check(self.plc_keys(), &self.axes, &self.io, self.servo.period)?;
        (self.simulated_web().iter()).try_for_each(|it| it.check(&self.axes, &self.io))?;
        (self.simulated_cylinders()).try_for_each(|(output, it)| it.check(output, &self.io))?;
        sim::check(&self.sim, &context, &drives)?;
        bus::check(&self.bus, &drives, self.servo.period)
    }
}
