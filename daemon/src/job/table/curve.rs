//! The way from one row's point to the next: arcs, ellipses and parabolas.

use std::f64::consts::TAU;

use motiond_rt_core::path::{AXES, Point, X, Y, Z};
use nalgebra::{Rotation2, Vector2, Vector3};

use super::CellError;
use super::columns::{Columns, Role};
use super::row::Row;

/// How far a curve's ends may lie off it, in mm: what rounding each number to 0.01 can cause.
const ROUNDING: f64 = 0.028;
/// Points this many mm apart are one.
const SAME: f64 = 1e-7;
const MAX_CHORDS: f64 = 100_000.0;

/// What the `move` column can say. A sense is 1 for counter-clockwise and -1 for clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Line,
    Rapid,
    ArcVia,
    Arc(i8),
    Ellipse(i8),
    Parabola,
}

impl Shape {
    /// An error follows the cell's text.
    pub fn named(cell: &str) -> Result<Self, String> {
        let letters = cell.chars().filter(|c| c.is_alphanumeric());
        Ok(match letters.collect::<String>().to_lowercase().as_str() {
            "line" | "g1" => Self::Line,
            "rapid" | "g0" => Self::Rapid,
            "arc" => Self::ArcVia,
            "cw" | "arccw" | "g2" => Self::Arc(-1),
            "ccw" | "arcccw" | "g3" => Self::Arc(1),
            "ellipsecw" => Self::Ellipse(-1),
            "ellipseccw" => Self::Ellipse(1),
            "parabola" => Self::Parabola,
            _ => {
                let known = "line, rapid, arc, cw, ccw, ellipse-cw, ellipse-ccw or parabola";
                return Err(format!("which is no kind of move; write {known}"));
            }
        })
    }

    fn takes(self, role: Role) -> bool {
        match role {
            Role::Via(_) => matches!(self, Self::ArcVia | Self::Parabola),
            Role::Center(_) => matches!(self, Self::Arc(_) | Self::Ellipse(_)),
            Role::Radius => matches!(self, Self::Arc(_)),
            Role::SemiAxis(_) | Role::Tilt => matches!(self, Self::Ellipse(_)),
            _ => true,
        }
    }
}

pub(super) enum Contour {
    Straight,
    /// In the first two axes. The centre is measured from the start.
    Circle {
        center: [f64; 2],
        is_clockwise: bool,
    },
    /// The ends of short lines.
    Chords(Vec<Point>),
}

pub(super) struct Curve<'a> {
    row: &'a Row,
    columns: &'a Columns,
    pub from: Point,
    to: Point,
}

impl<'a> Curve<'a> {
    pub fn new(row: &'a Row, columns: &'a Columns, from: &Point, to: &[Option<f64>; AXES]) -> Self {
        Self {
            row,
            columns,
            from: *from,
            to: std::array::from_fn(|slot| to[slot].unwrap_or(from[slot])),
        }
    }

    /// Whether the row has a cell that only a curve takes.
    pub fn has_cells(&self) -> bool {
        (self.row.values(self.columns)).any(|(role, _)| !Shape::Line.takes(role))
    }

    /// Chords stay within `error` of the curve.
    pub fn contour(&self, shape: Shape, error: f64) -> Result<Contour, CellError> {
        let mut cells = self.row.values(self.columns);
        if let Some((role, _)) = cells.find(|&(role, _)| !shape.takes(role)) {
            let message = "the row's kind of move has no use for it; empty it, or change `move`";
            return Err(CellError::new(self.title(role), message));
        }
        match shape {
            Shape::Line | Shape::Rapid => Ok(Contour::Straight),
            Shape::ArcVia => self.arc_via(error),
            Shape::Arc(sense) => self.arc(sense),
            Shape::Ellipse(sense) => self.ellipse(sense.into(), error),
            Shape::Parabola => self.parabola(error),
        }
    }

    fn title(&self, role: Role) -> String {
        let named = |prefix, slot: usize| {
            let axis = self.columns.curve_axes[slot].as_deref();
            format!("{prefix}_{}", axis.unwrap_or(["x", "y", "z"][slot]))
        };
        match role {
            Role::Via(slot) => named("via", slot),
            Role::Center(slot) => named("center", slot),
            Role::SemiAxis(slot) => named("radius", slot),
            Role::Tilt => "tilt".into(),
            _ => "radius".into(),
        }
    }

    fn pair(&self, role: fn(usize) -> Role) -> Result<Vector2<f64>, CellError> {
        let [first, second] = [role(X), role(Y)].map(|role| {
            let missing =
                || CellError::new(self.title(role), "it is empty, and this curve needs it");
            self.row.get(self.columns, role).ok_or_else(missing)
        });
        Ok(Vector2::new(first?, second?))
    }

    /// The start, the point between and the end. An axis with no `via` cell is half way there.
    fn three_points(&self) -> Result<[Vector3<f64>; 3], CellError> {
        let [from, to] = [self.from, self.to].map(|it| Vector3::new(it[X], it[Y], it[Z]));
        let given = [X, Y, Z].map(|slot| self.row.get(self.columns, Role::Via(slot)));
        if given.iter().flatten().count() < 2 {
            self.pair(Role::Via)?;
        }
        let via = Vector3::from(
            [X, Y, Z].map(|slot| given[slot].unwrap_or(0.5 * (from[slot] + to[slot]))),
        );
        Ok([from, via, to])
    }

    fn arc_via(&self, error: f64) -> Result<Contour, CellError> {
        let [from, via, to] = self.three_points()?;
        let (mut u, mut v) = (via - from, to - from);
        // With no third `via` cell it is a helix.
        let is_upright =
            self.row.get(self.columns, Role::Via(Z)).is_none() || (u.z, v.z) == (0.0, 0.0);
        if is_upright {
            (u.z, v.z) = (0.0, 0.0);
        }
        let normal = u.cross(&v);
        if normal.norm() <= SAME * (u.norm() + v.norm()) {
            let message = "the three points lie on one line, so no arc passes through them; move it, or give a full circle by its centre";
            return Err(CellError::new(self.title(Role::Via(X)), message));
        }
        // The circumcentre: c·u = u²/2 and c·v = v²/2, in the plane of u and v.
        let center = (v * u.norm_squared() - u * v.norm_squared()).cross(&normal)
            / (2.0 * normal.norm_squared());
        if is_upright {
            return Ok(Contour::Circle {
                center: center.xy().into(),
                is_clockwise: normal.z < 0.0,
            });
        }
        let (spoke, last) = (-center, v - center);
        let ahead = normal.normalize().cross(&spoke);
        let sweep = last.dot(&ahead).atan2(last.dot(&spoke)).rem_euclid(TAU);
        self.chords(spoke.norm() * sweep * sweep, error, |part| {
            let (sin, cos) = (part * sweep).sin_cos();
            (from + center + spoke * cos + ahead * sin).into()
        })
    }

    fn ends(&self) -> [Vector2<f64>; 2] {
        [self.from, self.to].map(|point| Vector2::new(point[X], point[Y]))
    }

    fn arc(&self, sense: i8) -> Result<Contour, CellError> {
        let [from, to] = self.ends();
        let chord = to - from;
        let radius = self.row.get(self.columns, Role::Radius);
        let has_center = (X..=Y).any(|it| self.row.get(self.columns, Role::Center(it)).is_some());
        let center = match radius.filter(|_| !has_center) {
            None => self.pair(Role::Center)? - from,
            Some(_) if chord.norm() < SAME => {
                let message = "the arc ends where it starts; give a full circle by its centre";
                return Err(CellError::new("radius", message));
            }
            Some(radius) => {
                let half = 0.5 * chord.norm();
                if half > radius + 0.5 * ROUNDING {
                    let message =
                        format_args!("{radius} does not reach the point; give at least {half:.4}");
                    return Err(CellError::new("radius", message));
                }
                let height = (radius * radius - half * half).max(0.0).sqrt();
                let left = Vector2::new(-chord.y, chord.x).normalize();
                0.5 * chord + left * height * f64::from(sense)
            }
        };
        let [first, last] = [center.norm(), (chord - center).norm()];
        if (first - last).abs() > ROUNDING || radius.is_some_and(|it| (it - first).abs() > ROUNDING)
        {
            let message = format_args!(
                "the centre is {first:.4} from the last point and {last:.4} from this one; both must be the radius"
            );
            return Err(CellError::new(self.title(Role::Center(X)), message));
        }
        Ok(Contour::Circle {
            center: center.into(),
            is_clockwise: sense < 0,
        })
    }

    fn ellipse(&self, sense: f64, error: f64) -> Result<Contour, CellError> {
        let (center, radii) = (self.pair(Role::Center)?, self.pair(Role::SemiAxis)?);
        let tilt = self.row.get(self.columns, Role::Tilt).unwrap_or_default();
        let tilt = Rotation2::new(tilt.to_radians());
        let at = |angle: f64| {
            center + tilt * radii.component_mul(&Vector2::new(angle.cos(), angle.sin()))
        };
        // Each end's angle on the circle that the ellipse is stretched from, and its way off it.
        let [(first, off_first), (last, off_last)] = self.ends().map(|end| {
            let on_circle = (tilt.inverse() * (end - center)).component_div(&radii);
            let angle = nearest_angle(on_circle.y.atan2(on_circle.x), end, at);
            (angle, end - at(angle))
        });
        for (which, off) in [("the last", off_first.norm()), ("this", off_last.norm())] {
            if off > ROUNDING || off.is_nan() {
                let message = format_args!(
                    "{which} point is {off:.4} off the ellipse; check its centre, radii and tilt"
                );
                return Err(CellError::new(self.title(Role::SemiAxis(X)), message));
            }
        }
        let [from, to] = self.ends();
        let sweep = match (to - from).norm() < SAME {
            true => sense * TAU,
            false => sense * (sense * (last - first)).rem_euclid(TAU),
        };
        self.chords(radii.max() * sweep * sweep, error, |part| {
            let point = at(first + part * sweep) + off_first.lerp(&off_last, part);
            [
                point.x,
                point.y,
                self.from[Z] + part * (self.to[Z] - self.from[Z]),
            ]
        })
    }

    /// The one that is furthest from its chord at the point between: p = chord + 4t(1 − t)·rise.
    fn parabola(&self, error: f64) -> Result<Contour, CellError> {
        let [from, via, to] = self.three_points()?;
        let rise = via - from.lerp(&to, 0.5);
        self.chords(8.0 * rise.norm(), error, |part| {
            (from + (to - from) * part + rise * (4.0 * part * (1.0 - part))).into()
        })
    }

    /// A chord over 1/n of a curve is within |p″| / 8n² of it; `acceleration` is the largest |p″|. The other
    /// axes move evenly.
    fn chords(
        &self,
        acceleration: f64,
        error: f64,
        at: impl Fn(f64) -> [f64; 3],
    ) -> Result<Contour, CellError> {
        let count = (acceleration / (8.0 * error)).sqrt().ceil().max(2.0);
        if count > MAX_CHORDS {
            let message = "the curve is too large for its tolerance; split it into several rows";
            return Err(CellError::new("move", message));
        }
        let inner = (1..count as u32).map(|number| {
            let part = f64::from(number) / count;
            let (from, to, curved) = (self.from, self.to, at(part));
            let even = |slot: usize| from[slot] + part * (to[slot] - from[slot]);
            std::array::from_fn(|slot| curved.get(slot).copied().unwrap_or_else(|| even(slot)))
        });
        Ok(Contour::Chords(inner.chain([self.to]).collect()))
    }
}

/// The angle of an ellipse's nearest point, from a guess. On a slim one the guess is far along it.
fn nearest_angle(guess: f64, point: Vector2<f64>, at: impl Fn(f64) -> Vector2<f64>) -> f64 {
    let step = |angle: f64, _| {
        // The tangent is the spoke a quarter turn on.
        let tangent = 0.5 * (at(angle + TAU / 4.0) - at(angle - TAU / 4.0));
        let next = angle + (point - at(angle)).dot(&tangent) / tangent.norm_squared();
        let is_nearer = (point - at(next)).norm() < (point - at(angle)).norm();
        if is_nearer { next } else { angle }
    };
    (0..4).fold(guess, step)
}
