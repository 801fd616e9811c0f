//! A job's actions in order, each checked against the machine.
//!
//! Every pass over a job goes through here. So a move that depends on a probe's result, which no
//! check can foresee, is still refused before it is planned.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use motiond_gcode::{self as gcode, Action, Interpreter, State, Step};
use motiond_rt_core::kinematics::Geometry;
use motiond_rt_core::path::{Point, Tag, Z};

use super::checks::Guess;
use super::cut::Cut;
use super::joint_rapid::ArmModes;
use super::table::Rows;
use super::text::{Kind, Snapshot, Source};
use super::tool_change::Changer;
use super::turning::OpenPass;
use super::{DryRun, Estimate, Item, JobError, Program, Rules};
use crate::background::Cancel;

/// What the machine has said at a probe or an input.
#[derive(Clone, Copy, Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "it is copied only at a sync point"
)]
pub(crate) enum Answer {
    Probe {
        /// Where the program aimed it.
        aim: Point,
        tripped_at: Option<Point>,
        rest: Point,
    },
    Input(Option<f64>),
}

/// One pass over a job. A clone goes on from the same place.
#[derive(Clone)]
pub(crate) struct Reader {
    pub(super) name: Arc<str>,
    pub(super) rules: Arc<Rules>,
    pub(super) interpreter: Box<Interpreter<Source>>,
    /// The point table that the interpreter is told, or why it cannot be read.
    pub(super) table: Option<Rows>,
    pub(super) refusal: Option<Box<JobError>>,
    /// Steps that come before the interpreter's next.
    pub(super) inserted: VecDeque<Step>,
    /// Whether the last step was one of them.
    pub(super) was_inserted: bool,
    /// The lines of those that wait for an input, and whether the job must stop if it does not come.
    pub(super) inserted_waits: VecDeque<(u32, bool)>,
    /// An item that was put back. It comes before them.
    pub(super) returned: Option<Item>,
    /// Where the axes are, and the programmed point that stands for it.
    pub(super) position: Point,
    pub(super) point: Point,
    pub(super) geometry: Geometry,
    pub(super) arm: ArmModes,
    /// The programmed X that G96 reckons from.
    pub(super) surface_center: f64,
    pub(super) spindle: gcode::Spindle,
    pub(super) pass: Option<OpenPass>,
    /// Whether force control is on.
    pub(super) is_force_controlled: bool,
    pub(super) section: super::surface::Section,
    /// The highest Z that a move has ended at.
    pub(super) highest: f64,
    pub(super) cut: Option<Cut>,
    pub(super) changer: Changer,
    /// Set once a probe's result has been assumed.
    pub(super) guess: Option<Guess>,
    pub(super) dry_run: Option<DryRun>,
    pub(super) serial: u32,
    /// Only a reader whose progress is shown pays for it.
    pub estimate: Option<Estimate>,
}

impl Reader {
    pub fn new(
        program: &Program,
        rules: &Arc<Rules>,
        mut state: State,
        block_delete: bool,
    ) -> Self {
        let read = (program.kind == Kind::Table).then(|| Rows::read(program, rules));
        let (table, rules, refusal) = match read {
            Some(Ok((rows, rules))) => (Some(rows), &Arc::new(rules), None),
            Some(Err(error)) => (None, rules, Some(Box::new(error.into()))),
            None => (None, rules, None),
        };
        rules.home_auxiliary_axes(&mut state);
        let (position, geometry) = (state.position, rules.geometry(&state.stored));
        let point = geometry.kinematics().forward(&position);
        state.position = point;
        let setup = gcode::Setup {
            block_delete,
            ..rules.setup.clone()
        };
        let mut interpreter = match program.kind {
            Kind::Gcode | Kind::Process => Interpreter::new(program.source(), setup, state),
            Kind::Table => Interpreter::mdi(Rows::opening(), setup, state),
            Kind::Mdi => Interpreter::mdi(program.source(), setup, state),
        };
        interpreter = match program.kind {
            Kind::Table => interpreter.in_language(&rules.language.for_generated_text()),
            _ => interpreter.in_language(&rules.language),
        };
        if let Some(folder) = &rules.library {
            let called = program
                .called
                .get_or_init(|| Snapshot::new(folder.clone()).into());
            interpreter = interpreter.with_library(called.clone());
        }
        let spindle = interpreter.state().modes.spindle;
        Self {
            name: program.name.clone(),
            rules: rules.clone(),
            spindle,
            surface_center: spindle.surface.map_or(0.0, |surface| surface.center),
            pass: None,
            arm: (&interpreter.state().modes).into(),
            changer: Changer::new(
                interpreter.state().stored.tool_in_spindle,
                program.kind == Kind::Mdi,
            ),
            guess: None,
            dry_run: None,
            inserted_waits: VecDeque::new(),
            was_inserted: false,
            highest: f64::NEG_INFINITY,
            cut: None,
            interpreter: Box::new(interpreter),
            table,
            refusal,
            inserted: VecDeque::new(),
            position,
            point,
            geometry,
            returned: None,
            is_force_controlled: false,
            section: Default::default(),
            serial: 0,
            estimate: None,
        }
    }

    /// The next action, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<Item>, JobError> {
        let item = match self.returned.take() {
            Some(item) => item,
            None => match self.read_unchecked()? {
                Some(step) => {
                    let item = self.item_of(step)?;
                    if let Some(estimate) = &mut self.estimate {
                        estimate.add(&item, &self.rules);
                    }
                    item
                }
                None => return self.close_pass().map(|()| None),
            },
        };
        self.serial = item.tag.serial;
        self.check_equipment(&item)?;
        self.check_room_for_tool(&item)?;
        self.check_laser(&item)?;
        self.check_plc(&item)?;
        self.check_force_control(&item)?;
        if let Some(motion) = item.motion() {
            self.check_travel(&item, &motion)?;
            self.highest = self.highest.max(motion.end[Z]);
            if let Action::Move(motion) = &item.action {
                self.cut = Cut::after(self.cut, &item.start, motion, &item.spindle);
            }
            if !matches!(item.action, Action::Tap(gcode::Tap { back: Some(_), .. })) {
                self.position = motion.end;
            }
        }
        self.check_turning(&item)?;
        Ok(Some(item))
    }

    #[inline]
    fn item_of(&mut self, mut step: Step) -> Result<Item, JobError> {
        if let Action::Spindle(spindle) = &mut step.action {
            self.rules.cabinet.keep_to_one_speed(spindle);
        }
        if self.dry_run.is_some() {
            self.make_dry(&mut step)?;
        }
        if let Action::Probe(probe) = &mut step.action {
            self.keep_in_travel(probe);
        }
        let mut item = Item {
            keeps_tool: self.note_tool(&step.action),
            tag: Tag {
                line: step.line,
                serial: self.serial.wrapping_add(2),
            },
            block: step.block,
            start: self.position,
            action: step.action,
            spindle: self.spindle,
            transformed: None,
            tool_ends: None,
        };
        self.note_arm_modes(&item)?;
        self.place(&mut item)?;
        Ok(item)
    }

    pub(super) fn read_unchecked(&mut self) -> Result<Option<Step>, JobError> {
        if self.inserted.is_empty() {
            self.leave_tool_change();
        }
        self.was_inserted = !self.inserted.is_empty();
        match self.inserted.pop_front() {
            Some(step) => Ok(Some(step)),
            None => Ok(self.interpret()?.map(|step| self.enter_tool_change(step))),
        }
    }

    /// Makes the item that was just read the next one again.
    pub(super) fn put_back(&mut self, item: Item) {
        self.serial = self.serial.wrapping_sub(2);
        self.position = item.start;
        // A pass is never cut in two, so it has ended before this item or begins with it.
        (self.spindle, self.pass) = (item.spindle, None);
        self.returned = Some(item);
    }

    pub(super) fn error_at(&mut self, line: u32, cause: String, remedy: &str) -> JobError {
        if let Some(table) = &self.table {
            return table.error(line, format_args!("{cause}; {remedy}"));
        }
        let error = self.interpreter.error_at(line, cause, remedy);
        self.named(error)
    }

    pub(super) fn named(&self, error: gcode::Error) -> JobError {
        if let Some(table) = &self.table {
            let gcode::Error { cause, remedy, .. } = error;
            return table.error(table.line(), format_args!("{cause}; {remedy}"));
        }
        JobError::Line {
            name: self.name.clone(),
            error,
        }
    }

    /// What the job may ask of the machine.
    pub fn rules(&self) -> &Arc<Rules> {
        &self.rules
    }

    /// The serial number of the last item.
    pub fn serial(&self) -> u32 {
        self.serial
    }

    /// Where the last item leaves the machine.
    pub fn position(&self) -> Point {
        self.position
    }

    /// The interpreter's state, which is the machine's once the job has ended.
    pub fn state(&self) -> &State {
        self.interpreter.state()
    }

    /// The answer to a probe.
    pub fn probe_answer(&self, tripped_at: Option<Point>, rest: Point) -> Answer {
        Answer::Probe {
            aim: self.state().position,
            tripped_at,
            rest,
        }
    }

    /// The answer to an input. Before a tool change, that is one of the `worn` tools which is news.
    pub fn input_answer(&self, value: Option<f64>, worn: &BTreeSet<u32>) -> Answer {
        if !self.interpreter.asks_for_worn_tool() {
            return Answer::Input(value);
        }
        let state = self.state();
        let news = worn.difference(&state.sisters.worn);
        let tool = news.max_by_key(|&&it| Some(it) == state.modes.selected_tool);
        Answer::Input(tool.map(|&it| it.into()))
    }

    /// Answers the probe or the input that was just read.
    pub fn answer(&mut self, answer: Answer) {
        match answer {
            Answer::Probe {
                tripped_at, rest, ..
            } => {
                let to_point = |axes| self.kinematics().forward_like(&axes, &self.point);
                let (tripped_at, point) = (tripped_at.map(to_point), to_point(rest));
                (self.position, self.point) = (rest, point);
                self.interpreter.probe_result(tripped_at, self.point);
            }
            Answer::Input(value) => match self.inserted_waits.pop_front() {
                None => self.interpreter.input_result(value),
                Some((line, true)) if value.is_none() => {
                    let cause = "the input that this skipped line waits for did not come".into();
                    let error = self.error_at(line, cause, "check it, and start again");
                    self.refusal = Some(Box::new(error));
                    self.inserted.clear();
                }
                Some(_) => {}
            },
        }
    }

    /// Whether the next answer is to the program's own line, and not to one that was inserted.
    pub fn asks_for_itself(&self) -> bool {
        self.inserted_waits.is_empty() && !self.interpreter.asks_for_worn_tool()
    }

    /// Answers either with no machine: a probe trips at the end of its move, and a wait succeeds.
    pub(super) fn assume_answer(&mut self, is_probe: bool) {
        if self.inserted_waits.pop_front().is_none() {
            self.interpreter.assume_result();
        }
        if is_probe {
            self.guess.get_or_insert_default();
        }
    }

    /// Ends a check that is no longer wanted.
    pub(super) fn check_cancel(&self, cancel: &Cancel) -> Result<(), JobError> {
        if cancel.is_set() {
            return Err(JobError::whole(&self.name, "the check was cancelled"));
        }
        Ok(())
    }
}
