//! Traces: one row for each servo cycle.
//!
//! The servo thread fills a row of 64-bit words, and other threads turn rows into text.

mod csv;
mod note;
mod read;

use motiond_config::Machine;
use motiond_rt_core::Status;
use motiond_rt_core::path::{AXIS_NAMES, Z};
use motiond_sim::{SceneTruth, World};

pub(crate) use csv::CsvWriter;
pub(crate) use note::FaultNote;
pub(crate) use read::CsvReader;

/// A file's last column gives its format, so that readers by position keep working. The first
/// release wrote no such column.
const FORMAT_COLUMN: &str = "format";
const FORMAT: u8 = 1;

/// What one word of a row holds.
#[derive(Clone, Copy, Debug)]
enum Signal {
    Line,
    NoFrame,
    Commanded(usize),
    Actual(usize),
    True(usize),
    Tool(usize),
    SpindleCommanded,
    SpindleActual,
    SpindleAngle,
    FurtherCommanded(usize),
    FurtherActual(usize),
    DigitalInputs,
    DigitalOutputs,
    AnalogInput(usize),
    AnalogOutput(usize),
    Real(fn(&Status) -> f64),
    Flag(fn(&Status) -> bool),
    Truth(fn(&SceneTruth) -> f64),
}

// It runs on the servo thread.
#[deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::string_slice,
    clippy::todo,
    clippy::unimplemented,
    clippy::unreachable,
    clippy::unwrap_used
)]
#[deny(clippy::disallowed_macros)]
impl Signal {
    fn read(self, status: &Status, has_frame: bool, world: Option<&World>) -> u64 {
        let real = |value: Option<f64>| value.unwrap_or_default().to_bits();
        match self {
            Self::Line => status.tag.line.into(),
            Self::NoFrame => (!has_frame).into(),
            Self::Commanded(axis) => real(status.axes.get(axis).map(|axis| axis.commanded)),
            Self::Actual(axis) => real(status.axes.get(axis).map(|axis| axis.actual)),
            Self::True(axis) => real(world.and_then(|it| it.tool_position(axis))),
            Self::Tool(slot) => real(status.tool_point.get(slot).copied()),
            Self::SpindleCommanded => status.spindle.commanded.to_bits(),
            Self::SpindleActual => status.spindle.actual.to_bits(),
            Self::SpindleAngle => status.spindle.angle.to_bits(),
            Self::FurtherCommanded(n) => {
                real(status.further_spindles.get(n).map(|it| it.commanded))
            }
            Self::FurtherActual(n) => real(status.further_spindles.get(n).map(|it| it.actual)),
            Self::DigitalInputs => status.digital_inputs,
            Self::DigitalOutputs => status.digital_outputs,
            Self::AnalogInput(input) => real(status.analog_inputs.get(input).copied()),
            Self::AnalogOutput(output) => real(status.analog_outputs.get(output).copied()),
            Self::Real(read) => read(status).to_bits(),
            Self::Flag(read) => read(status).into(),
            Self::Truth(read) => real(world.map(World::scene).map(read)),
        }
    }
}

/// How a column reads its word.
#[derive(Clone, Copy, Debug)]
enum Format {
    Real,
    Integer,
    Bit(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    name: String,
    pub word: usize,
    format: Format,
}

impl Column {
    pub fn value(&self, word: u64) -> f64 {
        match self.format {
            Format::Real => f64::from_bits(word),
            Format::Integer => word as f64,
            Format::Bit(bit) => (word >> bit & 1) as f64,
        }
    }
}

/// One machine's rows. A row is its cycle's number, then a word for each signal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    period_ns: u64,
    is_simulated: bool,
    signals: Vec<Signal>,
    columns: Vec<Column>,
}

impl Layout {
    /// The columns that every machine has. Its processes add theirs.
    pub fn new(machine: &Machine) -> Self {
        let mut layout = Self {
            period_ns: crate::settings::period_ns(machine),
            is_simulated: machine.is_simulated(),
            ..Self::default()
        };
        layout.add("line".into(), Signal::Line, Format::Integer);
        for (axis, name) in machine.axes.keys().enumerate() {
            layout.add(format!("{name}_cmd"), Signal::Commanded(axis), Format::Real);
            layout.add(format!("{name}_act"), Signal::Actual(axis), Format::Real);
        }
        if layout.is_simulated && World::hides_tool(machine) {
            for (axis, name) in machine.axes.keys().enumerate() {
                layout.add(format!("true_{name}"), Signal::True(axis), Format::Real);
            }
        }
        if let Some(linkage) = crate::settings::linkage(machine) {
            let has = |slot| machine.axes.keys().any(|it| machine.slot(it) == Some(slot));
            let coordinates = AXIS_NAMES.iter().enumerate();
            for (slot, name) in coordinates
                .filter(|&(it, _)| has(it) && (it <= Z || linkage.kinematics().transforms(it)))
            {
                layout.add(format!("tool.{name}"), Signal::Tool(slot), Format::Real);
            }
        }
        if machine.five_axis().is_some() {
            for (slot, name) in AXIS_NAMES.iter().enumerate().take(Z + 1) {
                layout.add(format!("tool.{name}"), Signal::Tool(slot), Format::Real);
            }
            layout.add_real("tool.length", |status| status.tool_length);
        }
        if machine.spindle.is_some() {
            layout.add("spindle.set".into(), Signal::SpindleCommanded, Format::Real);
            layout.add("spindle.speed".into(), Signal::SpindleActual, Format::Real);
            layout.add("spindle.angle".into(), Signal::SpindleAngle, Format::Real);
        }
        for (n, name) in machine.spindles.keys().enumerate() {
            layout.add(
                format!("spindles.{name}.set"),
                Signal::FurtherCommanded(n),
                Format::Real,
            );
            layout.add(
                format!("spindles.{name}.speed"),
                Signal::FurtherActual(n),
                Format::Real,
            );
        }
        let io = &machine.io;
        layout.add_io(&io.inputs, |n| (Signal::DigitalInputs, Format::Bit(n)));
        layout.add_io(&io.outputs, |n| (Signal::DigitalOutputs, Format::Bit(n)));
        layout.add_io(&io.analog_inputs, |n| {
            (Signal::AnalogInput(n), Format::Real)
        });
        layout.add_io(&io.analog_outputs, |n| {
            (Signal::AnalogOutput(n), Format::Real)
        });
        layout
    }

    /// The last signal, which marks the rows whose measurements are carried on.
    pub fn add_no_frame(&mut self) {
        self.add("no_frame".into(), Signal::NoFrame, Format::Integer);
    }

    pub fn add_real(&mut self, name: &str, read: fn(&Status) -> f64) {
        self.add(name.into(), Signal::Real(read), Format::Real);
    }

    pub fn add_flag(&mut self, name: &str, read: fn(&Status) -> bool) {
        self.add(name.into(), Signal::Flag(read), Format::Integer);
    }

    /// A column that only a simulated machine has. It is of the same instant as the others.
    pub fn add_truth(&mut self, name: &str, read: fn(&SceneTruth) -> f64) {
        if self.is_simulated {
            self.add(name.into(), Signal::Truth(read), Format::Real);
        }
    }

    fn add_io(&mut self, names: &[String], source: impl Fn(usize) -> (Signal, Format)) {
        for (number, name) in names.iter().enumerate() {
            let (signal, format) = source(number);
            self.add(format!("io.{name}"), signal, format);
        }
    }

    fn add(&mut self, name: String, signal: Signal, format: Format) {
        // Later bits share the word of the first.
        if !matches!(format, Format::Bit(1..)) {
            self.signals.push(signal);
        }
        let word = self.signals.len();
        self.columns.push(Column { name, word, format });
    }

    /// The columns' names, without `t`.
    pub fn names(&self) -> Vec<String> {
        self.columns.iter().map(|it| it.name.clone()).collect()
    }

    /// A row's value for each of [`Self::names`].
    pub fn values(&self, row: &[u64]) -> impl Iterator<Item = f64> {
        self.columns.iter().map(|it| it.value(row[it.word]))
    }

    /// The column of this name, in any letter case.
    pub fn column(&self, name: &str) -> Option<&Column> {
        (self.columns.iter()).find(|it| it.name.eq_ignore_ascii_case(name))
    }

    /// How long some cycles take.
    pub fn seconds(&self, cycles: u64) -> f64 {
        (cycles * self.period_ns) as f64 / 1e9
    }

    /// Words in a row.
    pub fn width(&self) -> usize {
        1 + self.signals.len()
    }

    /// Words in the rows of this many seconds.
    pub fn words_in(&self, seconds: u64) -> usize {
        (seconds * 1_000_000_000 / self.period_ns) as usize * self.width()
    }

    /// One cycle's row. It does not allocate.
    pub fn row(
        &self,
        cycle: u64,
        status: &Status,
        has_frame: bool,
        world: Option<&World>,
    ) -> impl Iterator<Item = u64> {
        std::iter::once(cycle).chain(
            self.signals
                .iter()
                .map(move |signal| signal.read(status, has_frame, world)),
        )
    }
}
