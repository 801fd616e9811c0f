//! The parts that a picture in the report is described in. Each keeps what it needs of the rows that pass.

mod envelope;
mod grid;
mod signal;

use envelope::Envelope;
pub(crate) use envelope::{Moment, Span};
use grid::Grid;
pub(crate) use signal::{Signal, column, formula, setpoint};

/// Finite differences of setpoints that ride a limit are off by less than this share.
const ROUNDING: f64 = 1e-3;

/// Maps and strips under one heading.
#[derive(Default)]
pub(crate) struct Section {
    pub title: String,
    /// Among the processes' sections, a lower one comes first.
    pub rank: u8,
    pub maps: Vec<Map>,
    pub strips: Vec<Strip>,
}

impl Section {
    pub fn new(title: impl Into<String>, strips: impl IntoIterator<Item = Strip>) -> Self {
        Self {
            title: title.into(),
            rank: u8::MAX,
            maps: Vec::new(),
            strips: strips.into_iter().collect(),
        }
    }

    pub fn ranked(self, rank: u8) -> Self {
        Self { rank, ..self }
    }

    pub fn with_map(mut self, map: Map) -> Self {
        self.maps.push(map);
        self
    }

    /// Drops all that the trace has no columns for, as a real machine's has no true values.
    pub fn bind(&mut self, columns: &[String]) {
        self.maps.retain_mut(|map| map.bind(columns));
        self.strips.retain_mut(|strip| {
            strip.curves.retain_mut(|curve| curve.signal.bind(columns));
            strip.shade.take_if(|shade| !shade.signal.bind(columns));
            !strip.curves.is_empty()
        });
    }

    pub fn curves(&mut self) -> impl Iterator<Item = &mut Curve> {
        let strips = self.strips.iter_mut();
        strips.flat_map(|strip| strip.curves.iter_mut().chain(&mut strip.shade))
    }
}

/// Signals of one unit over time.
pub(crate) struct Strip {
    pub title: String,
    pub unit: String,
    pub form: Form,
    pub curves: Vec<Curve>,
    /// Drawn in, and held against the first curve.
    pub limits: Option<Limits>,
    /// Values that are drawn in only for comparison.
    pub marks: Vec<(&'static str, f64)>,
    /// A flag that shades the strip while it is on.
    pub shade: Option<Curve>,
}

/// How a strip is scaled, and which of its values is told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// From its least to its greatest.
    Range,
    /// With 0 in sight, and its peak.
    Peak,
    /// With 0 in sight, and its least.
    Least,
    /// On or off.
    Flag,
    /// The job's line.
    Line,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub name: &'static str,
    /// An end with no limit is infinite.
    pub allowed: Span,
}

impl Strip {
    pub fn new(title: impl Into<String>, unit: impl Into<String>, form: Form) -> Self {
        Self {
            title: title.into(),
            unit: unit.into(),
            form,
            curves: Vec::new(),
            limits: None,
            marks: Vec::new(),
            shade: None,
        }
    }

    /// A strip's only curve needs no label.
    pub fn curve(mut self, label: &'static str, signal: Signal) -> Self {
        self.curves.push(Curve::new(label, signal));
        self
    }

    pub fn within(mut self, name: &'static str, [low, high]: [f64; 2]) -> Self {
        let allowed = Span { low, high };
        self.limits = Some(Limits { name, allowed });
        self
    }

    pub fn mark(mut self, name: &'static str, value: f64) -> Self {
        self.marks.push((name, value));
        self
    }

    pub fn shaded(mut self, label: &'static str, flag: Signal) -> Self {
        self.shade = Some(Curve::new(label, flag));
        self
    }

    /// Of all its curves.
    pub fn whole(&self) -> Span {
        let spans = self.curves.iter().map(|curve| curve.envelope.whole);
        spans.fold(Span::EMPTY, Span::join)
    }

    pub fn is_over_its_limit(&self) -> bool {
        let Span { low, high } = self.curves[0].envelope.whole;
        self.limits.is_some_and(|Limits { allowed, .. }| {
            let slack = |limit: f64| match self.form {
                Form::Range => ROUNDING,
                _ => ROUNDING * limit.abs(),
            };
            low < allowed.low - slack(allowed.low) || high > allowed.high + slack(allowed.high)
        })
    }
}

pub(crate) struct Curve {
    pub label: &'static str,
    pub signal: Signal,
    pub envelope: Envelope,
}

impl Curve {
    fn new(label: &'static str, signal: Signal) -> Self {
        Self {
            label,
            signal,
            envelope: Envelope::new(),
        }
    }
}

/// One signal against another, coloured by a third.
pub(crate) struct Map {
    pub title: String,
    /// Across, up, and the colour.
    pub quantities: [Quantity; 3],
    pub style: Style,
    pub grid: Grid,
}

#[derive(Clone)]
pub(crate) struct Quantity {
    pub name: String,
    pub unit: String,
    pub signal: Signal,
}

impl Quantity {
    pub fn new(name: impl Into<String>, unit: impl Into<String>, signal: Signal) -> Self {
        let (name, unit) = (name.into(), unit.into());
        Self { name, unit, signal }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// A line, to scale, in colours that tell a feed from a rapid and one feed from another.
    Path,
    /// Passes that are wide enough to meet, to scale, in even steps of colour.
    Surface,
    /// A line that fills the frame, and stands out while a flag is on.
    Cycle,
}

impl Map {
    pub fn new(title: impl Into<String>, style: Style, quantities: [Quantity; 3]) -> Self {
        Self {
            title: title.into(),
            quantities,
            style,
            grid: Grid::new(),
        }
    }

    fn bind(&mut self, columns: &[String]) -> bool {
        (self.quantities.iter_mut()).all(|quantity| quantity.signal.bind(columns))
    }

    pub fn record(&mut self, row: &[f64], step: f64) {
        let quantities = self.quantities.each_mut();
        let [across, up, value] = quantities.map(|it| it.signal.read(row, step));
        self.grid.add([across, up], value);
    }
}
