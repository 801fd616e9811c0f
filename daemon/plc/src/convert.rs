//! From one type to another, unasked and asked.

use motiond_rt_core::plc::{Kind, Op, Place, real, word};

use crate::value::{Node, Value};
use crate::{Outcome, refuse, type_name};

/// TIME counts as a number in milliseconds.
const NANOS_PER_MILLISECOND: i64 = 1_000_000;
const INTEGERS: [Kind; 8] = [
    Kind::Sint,
    Kind::Usint,
    Kind::Int,
    Kind::Uint,
    Kind::Dint,
    Kind::Udint,
    Kind::Lint,
    Kind::Ulint,
];

impl Value {
    pub fn is_number(&self) -> bool {
        self.kind.is_integer() || self.kind.is_real()
    }

    /// Whether it is the literal 0 or 1, which may stand for a BOOL.
    fn is_bit(&self) -> bool {
        self.is_literal && self.kind.is_integer() && matches!(self.word(), Some(0 | 1))
    }

    /// The values that an integer may have.
    fn range(&self) -> [i128; 2] {
        match self.word() {
            Some(word) if self.is_literal => [self.kind.integer(word); 2],
            _ => self.kind.range(),
        }
    }

    /// What is stored when it is given to a variable of this type. Arithmetic wraps at the
    /// variable's width, but a value of a wider type must fit.
    pub fn stored_as(mut self, kind: Kind, place: Place) -> Outcome<Self> {
        // A variable that has room for the whole difference gets it.
        if std::mem::take(&mut self.is_narrow_span)
            && kind.bits() > self.kind.bits()
            && let Node::Apply(wrap) = &self.node
            && wrap.op == Op::Wrap
        {
            (self.node, self.is_wide) = (wrap.operands[0].clone(), true);
        }
        let [from, to] = [self.kind, kind].map(type_name);
        if kind.is_real() && self.is_number() {
            return self.into_real(kind, place);
        }
        if !(kind.is_integer() && self.kind.is_integer()) {
            if self.kind == kind || kind == Kind::Bool && self.is_bit() {
                return Ok(self.seen_as(kind));
            }
            let message = match (kind, self.is_literal) {
                (Kind::Time, true) => "a TIME is needed here; write it like T#250ms".into(),
                (_, true) => format!("{to} is needed here, and this number is not one"),
                _ => format!("{to} is needed here, not {from}; convert it with {from}_TO_{to}()"),
            };
            return refuse(place, message);
        }
        let [least, most] = self.range();
        if kind.holds(least) && kind.holds(most) {
            return self.wrapped(kind, place);
        }
        if self.is_literal {
            let [low, high] = kind.range();
            let message = format!("{least} does not fit {to}, which holds {low} to {high}");
            return refuse(place, message);
        }
        if self.kind == Kind::Ulint {
            return refuse(place, format!("convert the ULINT with ULINT_TO_{to}()"));
        }
        self.then(Op::Fit, kind, place)
    }

    /// An integer with no bits beyond those of `kind`, which its own type fits.
    pub fn wrapped(self, kind: Kind, place: Place) -> Outcome<Self> {
        match &self.node {
            Node::Cell(_) | Node::Beyond(..) => Ok(self.seen_as(kind)),
            Node::Apply(it) if it.op == Op::Wrap => Ok(self.seen_as(kind)),
            _ if kind.bits() == 64 => Ok(self.seen_as(kind)),
            _ => self.then(Op::Wrap, kind, place),
        }
    }

    /// Of a number.
    pub fn into_real(self, kind: Kind, place: Place) -> Outcome<Self> {
        let from = self.kind;
        let value = match from.is_real() {
            true => self,
            false => self.then(Op::ToReal, from, place)?,
        };
        if kind == Kind::Lreal || from == Kind::Real {
            return Ok(value.seen_as(kind));
        }
        match value.word().map(real) {
            Some(number) if !(number as f32).is_finite() => {
                refuse(place, format!("{number:e} does not fit REAL; use LREAL"))
            }
            _ => value.then(Op::Narrow, kind, place),
        }
    }

    /// What `TO_INT()` and its like give.
    pub fn converted(self, kind: Kind, place: Place) -> Outcome<Self> {
        let scale = |kind| match kind {
            Kind::Lreal => Self::constant(kind, word(NANOS_PER_MILLISECOND as f64)),
            _ => Self::constant(kind, NANOS_PER_MILLISECOND),
        };
        match (self.kind, kind) {
            (from, to) if from == to => self.stored_as(kind, place),
            (from, Kind::Bool) => {
                let op = if from.is_real() {
                    Op::RealUnequal
                } else {
                    Op::Unequal
                };
                self.then(op, kind, place)
            }
            (Kind::Time, to) if to.is_real() => (self.into_real(Kind::Lreal, place)?).with(
                Op::RealDivide,
                to,
                scale(Kind::Lreal),
                place,
            ),
            (Kind::Time, to) => (self.with(Op::Divide, Kind::Lint, scale(Kind::Lint), place)?)
                .then(Op::Wrap, to, place),
            (from, Kind::Time) if from.is_real() => self
                .with(Op::RealMultiply, Kind::Lreal, scale(Kind::Lreal), place)?
                .then(Op::Round, kind, place),
            (_, Kind::Time) => self.with(Op::Multiply, kind, scale(kind), place),
            (_, to) if to.is_real() => self.into_real(to, place),
            (from, to) if from.is_real() => self.then(Op::Round, to, place),
            (_, to) => self.then(Op::Wrap, to, place),
        }
    }
}

/// Two values in the narrowest type that holds both, for the operator or function `name`.
pub fn unite(a: Value, b: Value, name: &str, place: Place) -> Outcome<[Value; 2]> {
    if let (Some(one), Some(other)) = (&a.enumeration, &b.enumeration)
        && one != other
    {
        return refuse(
            place,
            format!("{name} cannot take {} and {}", one.name, other.name),
        );
    }
    let shared = a.enumeration.clone().filter(|_| b.enumeration.is_some());
    let are_literals = a.is_literal && b.is_literal;
    let either = |test: &dyn Fn(&Value) -> bool| test(&a) || test(&b);
    let kind = if a.kind == b.kind {
        Some(a.kind)
    } else if either(&|it| it.kind == Kind::Bool) && either(&Value::is_bit) {
        Some(Kind::Bool)
    } else if either(&|it| !it.is_number()) {
        None
    } else if either(&|it| it.kind.is_real()) {
        // A REAL's 24 bits cannot hold a DINT.
        let is_long = |it: &Value| !it.is_literal && it.kind != Kind::Real && it.kind.bits() > 16;
        let is_short = either(&|it| it.kind == Kind::Real) && !either(&is_long);
        Some(if is_short { Kind::Real } else { Kind::Lreal })
    } else {
        let ends = [a.range(), b.range()];
        let holds_both = |kind: &Kind| ends.as_flattened().iter().all(|&end| kind.holds(end));
        INTEGERS.into_iter().find(holds_both)
    };
    let Some(kind) = kind else {
        let [a, b] = [a, b].map(|it| match it.is_literal {
            true => "a plain number",
            false => type_name(it.kind),
        });
        let advice = "convert one of them, as with TO_DINT() or TO_TIME()";
        return refuse(place, format!("{name} cannot take {a} and {b}; {advice}"));
    };
    let bring = |value: Value| match kind.is_real() {
        true => value.into_real(kind, place),
        false => Ok(value.seen_as(kind)),
    };
    Ok([bring(a)?, bring(b)?].map(|it| it.literal_if(are_literals).among(shared.clone())))
}
