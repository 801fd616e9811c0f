//! The variables of Fanuc's macros. The system's own are in the program's units, with X as a diameter on a lathe.

use motiond_rt_core::path::{A, B, C, U, V, W, X, Y, Z};

use super::sizes::{Entry, Size};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::execute::comments::message;
use crate::execute::parameters::PERSISTENT;
use crate::limits::MAGNITUDE;
use crate::syntax::Id;
use crate::{
    Action, COMMON_OFFSET, Change, Dialect, Level, Motion, Output, PathMode, Point, SET_TO_ZERO,
    WORK_SYSTEMS,
};

/// Where the last probing move ended, in mm. No program can name these parameters.
pub const SKIPPED_AT: u32 = 95_061;

const PARTS_MADE: u32 = 3901;
const PARTS_WANTED: u32 = 3902;

/// What a variable's number stands for.
#[derive(Clone, Copy)]
enum Variable {
    Vacant,
    Plain(u32),
    Stored(u32),
    Input(usize),
    Output(usize),
    Size(Entry),
    Alarm,
    /// It may be reset. A job is worked out before it runs, so it cannot be read.
    Timer,
    /// #3003 and #3004.
    Switches(u32),
    Stop,
    Mode(u32),
    /// The first number of its run, and the axis.
    Position(u32, usize),
    Origin {
        system: usize,
        axis: usize,
    },
    /// A Haas's G52.
    Local(usize),
}

impl Executor {
    fn variable_of(&self, number: u32) -> Outcome<Variable> {
        let is_haas = self.dialect().is_haas();
        let origin = |first: u32, system: usize| {
            let (further, place) = ((number - first) / 20, (number - first) % 20);
            Some(Variable::Origin {
                system: system + further as usize,
                axis: self.nth_axis(place)?,
            })
        };
        let found = match number {
            0 => Some(Variable::Vacant),
            _ if PERSISTENT.contains(&number) => Some(Variable::Stored(number)),
            1..500 => Some(Variable::Plain(number)),
            10_100..11_000 if is_haas => return self.variable_of(number - 10_000),
            10_000..10_100 if is_haas => Some(Variable::Plain(number - 6_000)),
            1000..=1031 => Some(Variable::Input(number as usize - 1000)),
            1100..=1131 => Some(Variable::Output(number as usize - 1100)),
            3000 => Some(Variable::Alarm),
            3003 | 3004 => Some(Variable::Switches(number)),
            3001 | 3002 => Some(Variable::Timer),
            3006 => Some(Variable::Stop),
            PARTS_MADE | PARTS_WANTED => Some(Variable::Stored(number)),
            2500..=2806 if self.dialect() == Dialect::FanucMill && number % 100 <= 6 => self
                .nth_axis(number / 100 - 25)
                .map(|axis| Variable::Origin {
                    system: (number as usize % 100)
                        .checked_sub(1)
                        .unwrap_or(COMMON_OFFSET),
                    axis,
                }),
            3026 if is_haas => Some(Variable::Mode(number)),
            4001..=4130 => Some(Variable::Mode(number)),
            4201..=4330 => Some(Variable::Mode(number - 200)),
            5001..=5100 => (self.nth_axis((number - 5001) % 20))
                .map(|axis| Variable::Position(number - (number - 5001) % 20, axis)),
            5201..=5220 if is_haas => self.nth_axis(number - 5201).map(Variable::Local),
            5201..=5220 => origin(5201, COMMON_OFFSET),
            5221..=5340 => origin(5221, 0),
            7001..=7960 => origin(7001, WORK_SYSTEMS),
            14_001..=20_000 => origin(14_001, WORK_SYSTEMS),
            _ => self.entry_of(number).map(Variable::Size),
        };
        match found {
            Some(variable) => Ok(variable),
            None => refuse!(
                "#{number} is not a variable that this machine has",
                "see the list in docs/dialects.md"
            ),
        }
    }

    /// Axes count as the machine has them, and a lathe's Z comes second. A mill's first three are always there.
    fn nth_axis(&self, place: u32) -> Option<usize> {
        let (first, others): (&[usize], &[usize]) = match self.dialect() {
            Dialect::FanucLathe => (&[X, Z], &[C, Y, B, A]),
            Dialect::HaasLathe => (&[X, Z, Y], &[A, B, C]),
            Dialect::HaasMill => (&[X, Y, Z, A, B, C], &[]),
            _ => (&[X, Y, Z], &[A, B, C, U, V, W]),
        };
        let others = others.iter().filter(|&&axis| self.setup.axes[axis]);
        first.iter().chain(others).nth(place as usize).copied()
    }

    fn entry_of(&self, number: u32) -> Option<Entry> {
        let (is_haas, length) = (self.dialect().is_haas(), Size::Offset(Z));
        let (first, size, is_wear) = match (self.dialect().is_lathe(), number) {
            (false, 2001..=2200) => (2000, length, !is_haas),
            (false, 2201..=2400) => (2200, length, is_haas),
            (false, 2401..=2600) if is_haas || number < 2500 => (2400, Size::Radius, false),
            (false, 2601..=2800) if is_haas => (2600, Size::Radius, true),
            (false, 10_001..=10_999) => (10_000, length, true),
            (false, 11_001..=11_999) => (11_000, length, false),
            (false, 12_001..=12_999) => (12_000, Size::Radius, true),
            (false, 13_001..=13_999) => (13_000, Size::Radius, false),
            (true, 2001..=2099) => (2000, Size::Offset(X), !is_haas),
            (true, 2101..=2199) => (2100, length, !is_haas),
            (true, 2201..=2299) => (2200, Size::Radius, !is_haas),
            (true, 2301..=2399) => (2300, Size::Tip, false),
            (true, 2701..=2749) => (2700, Size::Offset(X), is_haas),
            (true, 2801..=2849) => (2800, length, is_haas),
            (true, 2901..=2999) => (2900, Size::Radius, is_haas),
            _ => return None,
        };
        Some(Entry {
            tool: number - first,
            size,
            is_wear,
        })
    }

    pub(in crate::execute) fn read_variable(&self, number: u32) -> Outcome<Option<f64>> {
        let (state, word) = (&self.state, |point: Point, axis: usize| {
            Some(point[axis] / self.word_unit(axis))
        });
        Ok(match self.variable_of(number)? {
            Variable::Vacant => None,
            Variable::Plain(number) => state.variables.get(&Id::of_variable(number)),
            Variable::Stored(number) => (state.stored.parameters.get(&number).map(|it| it + 0.0))
                .or((number >= PARTS_MADE).then_some(0.0)),
            Variable::Input(index) => Some(self.input_variable(index)?),
            Variable::Size(entry) => Some(self.size(entry)?),
            Variable::Switches(number) => state.variables.get(&Id::Number(number)).or(Some(0.0)),
            Variable::Mode(mode) if let Some(value) = self.mode(mode) => Some(value),
            Variable::Position(first, axis) => word(self.position_from(first), axis),
            Variable::Origin { system, axis } => {
                word(state.stored.work_offset(system).origin, axis)
            }
            Variable::Local(axis) => word(state.modes.fanuc.local, axis),
            _ => refuse!(
                "#{number} cannot be read",
                "see the list in docs/dialects.md"
            ),
        })
    }

    /// The position as #5041 and #5061 give it: on a mill, with the tool's length still in it.
    pub(in crate::execute) fn at_the_spindle(&self, mut reading: Point) -> Point {
        if !self.language.dialect.is_lathe() {
            reading[Z] += self.state.modes.tool_offset[Z];
        }
        reading
    }

    fn position_from(&self, first: u32) -> Point {
        match first {
            5001 => self.unscaled_position(),
            5021 => self.axis_readings(),
            5041 => self.at_the_spindle(self.work_position()),
            5061 => std::array::from_fn(|axis| {
                (self
                    .state
                    .variables
                    .get(&Id::Number(SKIPPED_AT + axis as u32)))
                .unwrap_or(0.0)
            }),
            _ => self.state.modes.tool_offset,
        }
    }

    /// The code in force in a modal group, from #4001, or the last value of a word, from #4101.
    fn mode(&self, number: u32) -> Option<f64> {
        let (dialect, modes, variables) =
            (self.dialect(), &self.state.modes, &self.state.variables);
        let (registers, is_lathe, is_haas) =
            (&variables.fanuc, dialect.is_lathe(), dialect.is_haas());
        let either = |on: bool, yes: u16, no: u16| if on { yes } else { no };
        let (motion, is_drilling) = (
            modes.motion_tenths(dialect),
            modes.motion.is_some_and(Motion::is_canned_cycle),
        );
        let further = modes.work_system.checked_sub(WORK_SYSTEMS);
        let whole = |value: Option<u32>| Some(value.unwrap_or(0).into());
        let tenths = match (number, dialect == Dialect::FanucLathe) {
            (3026, _) => return whole(Some(self.state.stored.tool_in_spindle)),
            (4107, _) => return whole(registers.radius),
            (4109, _) => return Some(modes.feed),
            (4111, _) => return whole(registers.length.or(modes.offset_of)),
            (4119, _) => return Some(modes.spindle.speed),
            (4120, _) => return whole(registers.turret.or(modes.selected_tool)),
            (4130, _) => return whole(further.map(|it| it as u32 + 1)),
            (4001, _) => either(
                is_drilling,
                variables.before_cycle.map_or(0, Motion::tenths),
                motion,
            ),
            (4002, false) | (4016, true) => modes.plane_tenths(),
            (4002, true) | (4013, false) => either(modes.spindle.surface.is_some(), 960, 970),
            (4003, _) if !is_lathe => either(modes.incremental, 910, 900),
            (4005, _) if is_lathe => either(modes.per_turn, 990, 980),
            (4005, _) => either(modes.inverse_time, 930, either(modes.per_turn, 950, 940)),
            (4006, _) => either(modes.inches, 200, 210),
            (4007, _) => modes.compensation_tenths(),
            (4008, _) if !is_lathe => {
                either(registers.has_length || modes.has_tool_offset(), 430, 490)
            }
            (4009, false) | (4010, true) => either(is_drilling, motion, 800),
            (4010, _) if !is_lathe => either(modes.retract_to_start, 980, 990),
            (4011, _) if !is_lathe => either(registers.scale.is_some(), 510, 500),
            (4012, _) if is_haas => further.map_or(modes.work_system_tenths(), |it| {
                either(it < 20, 1100 + 10 * it as u16, 1540)
            }),
            (4012, _) => either(registers.modal_call.is_some(), 660, 670),
            (4014, _) if !is_haas => modes.work_system_tenths(),
            (4015, _) => either(modes.path == Some(PathMode::ExactStop), 610, 640),
            (4016, _) => either(modes.fanuc.rotation.is_some(), 680, 690),
            (4017, _) => either(modes.fanuc.polar, 160, 150),
            _ => return None,
        };
        Some(f64::from(tenths) / 10.0)
    }

    /// At a program's end. A Haas has two such counters.
    pub(in crate::execute) fn count_part(&mut self) -> Outcome {
        let last = if self.dialect().is_haas() {
            PARTS_WANTED
        } else {
            PARTS_MADE
        };
        (PARTS_MADE..=last).try_for_each(|number| {
            let count = self.read_variable(number)?.unwrap_or(0.0);
            self.store(Change::Parameter(number, count + 1.0))
        })
    }

    /// `comment` is the text of an alarm or a stop.
    pub(in crate::execute) fn write_variable(
        &mut self,
        number: u32,
        value: Option<f64>,
        comment: &[u8],
    ) -> Outcome {
        let (variable, amount) = (self.variable_of(number)?, value.unwrap_or(0.0));
        if amount.abs() > MAGNITUDE && !matches!(variable, Variable::Plain(_) | Variable::Stored(_))
        {
            refuse!(
                "the value for #{number} is over the limit of {MAGNITUDE:e}",
                "check it"
            );
        }
        match variable {
            Variable::Plain(number) => match value {
                Some(value) => self.state.variables.set(Id::of_variable(number), value)?,
                None => self.state.variables.vacate(&Id::of_variable(number)),
            },
            Variable::Stored(number)
                if self.state.stored.parameters.get(&number) == value.as_ref() => {}
            Variable::Stored(number) => {
                let kept = if value == Some(0.0) {
                    SET_TO_ZERO
                } else {
                    amount
                };
                self.store(Change::Parameter(number, kept))?;
            }
            Variable::Output(index) if index < self.setup.io.digital_outputs => {
                let level = Level::Digital(amount != 0.0);
                self.emit(Action::Output(Output {
                    index,
                    level,
                    with_motion: false,
                }))?;
            }
            Variable::Output(index) => refuse!(
                "#{number} is output {index}, which the machine lacks",
                "list it in `outputs` under [io] in the machine file; they count from 0"
            ),
            Variable::Timer => {}
            Variable::Size(entry) => self.set_size(entry, amount)?,
            Variable::Alarm => {
                self.abort(&format!("alarm {}, {}", 3000.0 + amount, message(comment)))?
            }
            Variable::Switches(number) => {
                self.state.variables.set(Id::Number(number), amount)?;
                // Nothing may take the feed hold from the operator, so only the override is heeded.
                if number == 3004 {
                    self.state.modes.switches.feed_override = amount as u32 & 2 == 0;
                }
            }
            Variable::Stop => {
                self.emit(Action::Message(message(comment)))?;
                self.emit(Action::Stop)?;
            }
            Variable::Origin { system, axis } => {
                let mut offset = self.state.stored.work_offset(system);
                offset.origin[axis] = amount * self.word_unit(axis);
                self.store(Change::WorkOffset(system, offset))?;
            }
            Variable::Local(axis) => {
                self.state.modes.fanuc.local[axis] = amount * self.word_unit(axis);
                self.refresh_frame()?;
            }
            Variable::Vacant | Variable::Input(_) | Variable::Mode(_) | Variable::Position(..) => {
                refuse!("#{number} is read-only", "use another variable")
            }
        }
        Ok(())
    }
}
