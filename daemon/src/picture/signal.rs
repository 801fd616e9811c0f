//! What a picture shows: a trace's column, or something worked out from columns.

use std::rc::Rc;

type Formula = Rc<dyn Fn(&[f64]) -> f64>;

/// One value for each row. NaN is no value.
#[derive(Clone)]
pub(crate) enum Signal {
    Column {
        name: String,
        index: usize,
    },
    Rate {
        of: Box<Signal>,
        last: f64,
    },
    Formula {
        of: Vec<Signal>,
        values: Vec<f64>,
        formula: Formula,
    },
}

pub(crate) fn column(name: impl Into<String>) -> Signal {
    let name = name.into();
    Signal::Column { name, index: 0 }
}

pub(crate) fn setpoint(axis: &str) -> Signal {
    column(format!("{axis}_cmd"))
}

pub(crate) fn formula(of: &[Signal], formula: impl Fn(&[f64]) -> f64 + 'static) -> Signal {
    Signal::Formula {
        of: of.to_vec(),
        values: vec![0.0; of.len()],
        formula: Rc::new(formula),
    }
}

impl Signal {
    /// Its change from the row before, per second.
    pub fn rate(&self) -> Self {
        Self::Rate {
            of: Box::new(self.clone()),
            last: f64::NAN,
        }
    }

    /// It has a value only while the flag is on.
    pub fn during(self, flag: Self) -> Self {
        formula(&[self, flag], |it| match it[1] > 0.0 {
            true => it[0],
            false => f64::NAN,
        })
    }

    /// Finds its columns, and tells whether the trace has them all.
    pub fn bind(&mut self, columns: &[String]) -> bool {
        match self {
            Self::Column { name, index } => {
                let found = columns.iter().position(|it| it.eq_ignore_ascii_case(name));
                found.map(|found| *index = found).is_some()
            }
            Self::Rate { of, .. } => of.bind(columns),
            Self::Formula { of, .. } => of.iter_mut().all(|signal| signal.bind(columns)),
        }
    }

    /// `step` is the time since the last row. Where rows are missing it is NaN, and so are rates.
    pub fn read(&mut self, row: &[f64], step: f64) -> f64 {
        match self {
            Self::Column { index, .. } => row[*index],
            Self::Rate { of, last } => {
                let value = of.read(row, step);
                (value - std::mem::replace(last, value)) / step
            }
            Self::Formula {
                of,
                values,
                formula,
            } => {
                for (value, signal) in values.iter_mut().zip(of) {
                    *value = signal.read(row, step);
                }
                formula(values)
            }
        }
    }
}
