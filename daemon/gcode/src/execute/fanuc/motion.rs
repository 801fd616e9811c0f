//! The line's move: G53, arcs, lines at an angle, and the cycle that is in force.

use motiond_rt_core::path::{X, Z};

use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};

use crate::syntax::{AXIS_LETTERS, Act, Block, OnceCode};
use crate::{Feed, Motion, Shape};

impl Executor {
    /// The line's move, once its motion mode is set.
    pub(in crate::execute) fn run_fanuc_motion(&mut self, block: &mut Block) -> Outcome {
        let modes = self.state.modes;
        if block.codes.machine_coordinates && block.has_target() {
            self.drop_offset_of(block);
            return self.without_compensation(|it| it.go_on_machine(block));
        }
        let is_drilling = modes.motion.is_some_and(Motion::is_canned_cycle);
        let is_arc = modes.motion.is_some_and(Motion::is_arc);
        if is_arc {
            self.place_points(block, "IJKR")?;
        } else if is_drilling {
            self.place_points(block, "R")?;
        }
        self.names_plane = block.has_any(&modes.plane.axes().map(|axis| AXIS_LETTERS[axis]));
        self.read_polar(block)?;
        let is_mirrored = self.scale_words(block)?;
        self.complete_turned_move(block);
        // Only the first of an arc's repeats takes up a new length.
        let repeat = (is_arc && block.has('L')).then(|| Box::new(block.clone()));
        self.take_up_lags(block, is_drilling || modes.fanuc.variant.is_some());
        if block.codes.fanuc.skip {
            // It chooses among skip signals, and there is one probe.
            block.take('P');
            self.anchors
                .set_mask(block.axis_mask(), crate::execute::revision::Anchor::Machine);
            return self.run_probe(block, true, false);
        }
        if let Some(OnceCode::Act(Act::Bolts { tenths })) = block.codes.once {
            return self.without_compensation(|it| it.drill_pattern(block, tenths));
        }
        let moves = block.has_target() || is_arc && block.has_any(&['I', 'J', 'K', 'R']);
        if let Some(Motion::Cycle(cycle)) = modes.motion {
            return self.run_fanuc_cycle(block, cycle);
        } else if !moves {
            return Ok(());
        }
        self.anchor(block);
        match (modes.motion, modes.fanuc.variant) {
            (_, Some(variant)) => self.run_box(block, variant),
            (Some(Motion::Thread), _) => self.without_compensation(|it| it.thread_move(block)),

            _ if is_arc => {
                let is_clockwise = (modes.motion == Some(Motion::Clockwise)) != is_mirrored;
                self.run_fanuc_arc(block, repeat.as_deref(), if is_clockwise { -1 } else { 1 })
            }
            _ => {
                self.follow_angle(block)?;
                self.run_move(block)
            }
        }
    }

    /// A Fanuc goes straight where an arc has no centre. A Haas repeats one in G91 by L.
    fn run_fanuc_arc(&mut self, block: &mut Block, repeat: Option<&Block>, sense: i32) -> Outcome {
        let is_haas = self.dialect().is_haas();
        if !is_haas && !block.has_any(&['I', 'J', 'K', 'R']) {
            let text = "G2 or G3 is in force, but the line has no centre or radius, so it goes straight, as on a Fanuc";
            self.warn_once(WarningKind::NoCenter, text.into())?;
            let end = self.take_target(block)?;
            let feed = self.feed_to(&end)?;
            return self.travel(end, Shape::Line, feed, block.codes.stop_at_end);
        }
        if !is_haas && block.has('R') {
            // R counts, whatever else is given.
            _ = ['I', 'J', 'K'].map(|it| block.take(it));
            let end = self.take_target(&mut block.clone())?;
            // An arc by radius to where it starts is one of no degrees.
            if end == self.state.position {
                block.take('R');
                return self.take_target(block).map(drop);
            }
        }
        let Some(repeat) = repeat.filter(|_| is_haas && self.state.modes.incremental) else {
            return self.run_arc(block, sense);
        };
        let Some(count @ 1..) = block.take_whole('L')? else {
            return Ok(());
        };
        self.run_arc(block, sense)?;
        (1..count).try_for_each(|_| self.run_arc(&mut repeat.clone(), sense))
    }

    /// G53 is a rapid whatever the motion mode, but for a Haas in G1.
    fn go_on_machine(&mut self, block: &mut Block) -> Outcome {
        if self.stepped != 0 {
            refuse!(
                "G53 cannot be incremental",
                "give X and Z in place of U and W"
            );
        }
        self.anchor(block);
        let is_not_home = |&axis: &usize| {
            block.get(AXIS_LETTERS[axis]) == Some(0.0) && self.state.stored.g28[axis] > 0.0
        };
        if let Some(axis) = [X, Z].into_iter().find(is_not_home) {
            let (letter, home) = (AXIS_LETTERS[axis], self.state.stored.g28[axis]);
            let text = format!(
                "G53 {letter}0 most often means home, but here it is {home} mm from there, towards the work; give the axes `home = 0`"
            );
            self.warn_once(WarningKind::NotHome, text)?;
        }
        let incremental = self.state.modes.incremental;
        if incremental && self.dialect().is_haas() {
            let text = "G53 goes to a place on the machine, though G91 is in force".into();
            self.warn_once(WarningKind::MachineStep, text)?;
            self.state.modes.incremental = false;
        }
        let end = self.take_target(block);
        self.state.modes.incremental = incremental;
        let end = end?;
        let is_fed = self.dialect().is_haas() && self.state.modes.motion == Some(Motion::Line);
        let feed = if is_fed {
            self.feed_to(&end)?
        } else {
            Feed::Rapid
        };
        self.travel(end, Shape::Line, feed, false)
    }

    /// `,A`: a line at an angle from the plane's first axis, to the one coordinate that is given.
    fn follow_angle(&mut self, block: &mut Block) -> Outcome {
        let Some(angle) = block.angle.take() else {
            return Ok(());
        };
        let (axes, (sin, cos)) = (self.state.modes.plane.axes(), angle.to_radians().sin_cos());
        let (known, other, slope) = match axes.map(|axis| block.has(AXIS_LETTERS[axis])) {
            [true, false] => (axes[0], axes[1], sin / cos),
            [false, true] => (axes[1], axes[0], cos / sin),
            _ => (X, Z, f64::INFINITY),
        };
        if slope.abs() > 1e6 || self.is_scaled() {
            refuse!(
                "the line at an angle has no one end",
                "give one of the plane's axes, which it does not run square to, and no G51"
            );
        }
        let (here, word) = (
            self.work_position(),
            block.get(AXIS_LETTERS[known]).unwrap_or(0.0),
        );
        let from = |axis: usize| if self.is_step(axis) { 0.0 } else { here[axis] };
        let step = (word * self.word_unit(known) - from(known)) * slope;
        block.set(
            AXIS_LETTERS[other],
            (from(other) + step) / self.word_unit(other),
        );
        Ok(())
    }
}
