//! Runs each section's checks, and refuses what cannot work together.

use crate::tooling::operation;
use crate::{Checked, Document, Key, Machine};
use crate::{arm, axis, bus, gcode, io, kinematics, plc, service, sim, spindle, tooling};

impl Machine {
    pub(crate) fn check(&self, document: &Document<'_>) -> Checked {
        let (context, drives) = (self.context(), self.drive_names());
        let real_bus = (!self.is_simulated()).then_some(document);
        service::check(&self.servo)?;
        axis::check(&self.axes, self.spindle.is_some(), real_bus)?;
        self.check_kinematics()?;
        spindle::check_names(&self.spindles, &drives)?;
        for it in self.all_spindles() {
            let has_encoder = self.cabinet_keys.of_spindle(it.0).has_encoder();
            spindle::check(it, has_encoder, real_bus)?;
        }
        io::check(&self.io)?;
        gcode::check(&self.gcode, &self.io)?;
        self.check_tooling()?;
        for process in &context.processes {
            process.check(&context)?;
        }
        self.check_wraps()?;
        plc::check(self.plc_keys(), &self.axes, &self.io, self.servo.period)?;
        (self.simulated_web().iter()).try_for_each(|it| it.check(&self.axes, &self.io))?;
        (self.simulated_cylinders()).try_for_each(|(output, it)| it.check(output, &self.io))?;
        sim::check(&self.sim, &context, &drives)?;
        bus::check(&self.bus, &drives, self.servo.period)
    }

    fn check_kinematics(&self) -> Checked {
        let (Some(arm), processes) = (&self.kinematics, self.processes()) else {
            return Ok(());
        };
        let cartesian = (processes.iter()).find(|it| it.needs_straight_axes() && !it.works_on(arm));
        kinematics::check(arm, &self.axes, cartesian.map(|it| it.name()))?;
        self.check_five_axis()?;
        let steering = processes.iter().find(|it| it.works_on(arm));
        arm::check_rival(arm.rapids, &arm.keep_out, steering.map(|it| it.name()))
    }

    /// The tip's place follows from all five axes, so no process may move one behind a job's back.
    fn check_five_axis(&self) -> Checked {
        let (Some(machine), processes) = (self.five_axis(), self.processes()) else {
            return Ok(());
        };
        let swivels = machine.head.iter().chain(&machine.table);
        for axis in swivels.map(|it| it.axis.as_str()).chain(["x", "y", "z"]) {
            if let Some(table) = processes.iter().find_map(|it| it.table_that_moves(axis)) {
                return Err(Key::new("kinematics").problem(format_args!(
                    "cannot be used with [{table}], which moves axis {axis}; take one of them out"
                )));
            }
        }
        Ok(())
    }

    fn check_tooling(&self) -> Checked {
        tooling::check(&self.path, &self.tools)?;
        let further = Vec::from_iter(self.spindles.keys().map(String::as_str));
        tooling::check_roles(&self.tools, &further, self.adaptive_feed.is_some())?;
        let has_plain_axes = (self.kinematics.is_none() || self.five_axis().is_some())
            && !self.axes.keys().any(|axis| self.has_post_on(axis));
        operation::check(&self.hold, &self.tool_change, &self.axes, has_plain_axes)
    }

    fn check_wraps(&self) -> Checked {
        let processes = self.processes();
        self.axes.iter().try_for_each(|(name, axis)| {
            let is_joint = (self.kinematics.iter()).any(|arm| arm.joints.contains(name));
            let is_moved = processes
                .iter()
                .any(|it| it.table_that_moves(name).is_some());
            axis::check_wrap(name, axis, is_joint || is_moved)
        })
    }

    /// Once the error tables have been read.
    pub(crate) fn check_accuracy(&self) -> Checked {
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
}
