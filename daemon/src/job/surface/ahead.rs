//! What the lines that follow say of where the tool will go on the part.

use motiond_gcode::{Action, ForceControl};
use motiond_planner::{Move, Shape};
use motiond_rt_core::path::Point;
use nalgebra::{Vector2, Vector3};

use crate::job::{Item, Reader};

/// The most actions that are read for the start of a path.
const READ_AHEAD: usize = 2000;
/// Mm between the places that are tried for its end.
const STRIDE: f64 = 0.1;
/// The most mm by which the way that is felt may cut a corner of the path.
const STRAY: f64 = 0.5;

impl Reader {
    /// The next items, as far as they do not depend on the machine or the operator.
    fn ahead(&self) -> impl Iterator<Item = Item> + use<> {
        let mut reader = self.clone();
        reader.estimate = None;
        std::iter::from_fn(move || reader.read().ok().flatten()).take_while(|it| {
            !matches!(it.action, Action::Probe(_) | Action::Input(_) | Action::End)
        })
    }

    /// For the order that was just read, if it begins a section that tilts: the straight way to
    /// a place near the start of its path, on which the tool learns the friction.
    pub(in crate::job) fn way_to_feel(&self, control: ForceControl) -> Option<[f64; 3]> {
        let begins = matches!(control, ForceControl::Manner { tilts: true, .. });
        let settings = self.rules.surface.as_ref();
        let settings = settings.filter(|_| begins && !self.is_force_controlled)?;
        let mut items = self.ahead().take(READ_AHEAD);
        let Action::ForceControl(ForceControl::On { force, .. }) = items.next()?.action else {
            return None;
        };
        let length = settings.feeling_way(force?);
        let place = |point: &Point| Vector3::from(settings.tip(point));
        let (mut from, origin) = (self.position, place(&self.position));
        let (mut furthest, mut passed) = (Vector3::zeros(), Vec::new());
        let path = items
            .take_while(|it| !matches!(it.action, Action::ForceControl(ForceControl::Leave)))
            .flat_map(|it| pieces(&it));
        'path: for piece in path {
            let way = match piece.shape {
                Shape::Line => (place(&piece.end) - place(&from)).xy().norm(),
                _ => piece.fed_length(&from),
            };
            let count = (way / STRIDE).ceil();
            for n in 1..=count as u32 {
                let end = place(&piece.part(&from, [0.0, f64::from(n) / count]).end) - origin;
                passed.push(end.xy());
                if end.xy().norm() < length.min(furthest.xy().norm() + STRIDE / 2.0) {
                    continue;
                }
                if passed.iter().any(|&it| distance(it, end.xy()) > STRAY) {
                    break 'path;
                }
                furthest = end;
                if end.xy().norm() >= length {
                    break 'path;
                }
            }
            from = piece.end;
        }
        (furthest.xy().norm() > STRIDE).then(|| furthest.into())
    }
}

/// Of a place from the straight way between the origin and `end`.
fn distance(place: Vector2<f64>, end: Vector2<f64>) -> f64 {
    let share = (place.dot(&end) / end.norm_squared()).clamp(0.0, 1.0);
    (place - end * share).norm()
}

/// An item's moves of the axes.
pub(super) fn pieces(item: &Item) -> impl Iterator<Item = Move> + use<> {
    let whole = item.motion().filter(|_| item.transformed.is_none());
    let mapped = item.transformed.as_ref().map(|it| it.pieces());
    mapped.into_iter().flatten().chain(whole)
}
