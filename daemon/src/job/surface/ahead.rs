//! What the lines that follow say of the part, and of where the tool will go on it.

use motiond_gcode::{Action, ForceControl};
use motiond_planner::{Move, Shape};
use motiond_rt_core::path::Point;
use motiond_rt_core::surface::Settings;
use nalgebra::{Vector2, Vector3};

use crate::job::{Item, Reader};

/// The most actions that are read for an M210, and for the start of its path.
const READ_AHEAD: (usize, usize) = (12, 2000);
/// Mm between the places that are tried for its end.
const STRIDE: f64 = 0.1;

impl Reader {
    /// The next items, as far as they do not depend on the machine or the operator.
    fn ahead(&self) -> impl Iterator<Item = Item> + use<> {
        let mut reader = self.clone();
        reader.estimate = None;
        std::iter::from_fn(move || reader.read().ok().flatten()).take_while(|it| {
            !matches!(it.action, Action::Probe(_) | Action::Input(_) | Action::End)
        })
    }

    /// The top of the band of an M210 that is just ahead, where the tool will be tared in the air.
    pub(super) fn next_band_top(&self, settings: &Settings) -> Option<Vector3<f64>> {
        let mut items = self.ahead().take(READ_AHEAD.0);
        items.find_map(|item| match item.action {
            Action::ForceControl(ForceControl::On { deviation, .. }) => {
                Some(Vector3::from(settings.tip(&item.start)) + Vector3::z() * deviation)
            }
            _ => None,
        })
    }

    /// For the order that was just read, if it begins a section that tilts: the straight way to
    /// a place near the start of its path, on which the tool learns the friction.
    pub(in crate::job) fn way_to_feel(&self, control: ForceControl) -> Option<[f64; 2]> {
        let begins = matches!(control, ForceControl::Manner { tilts: true, .. });
        let settings = self.rules.surface.as_ref();
        let settings = settings.filter(|_| begins && !self.is_force_controlled)?;
        let mut items = self.ahead().take(READ_AHEAD.1);
        let Action::ForceControl(ForceControl::On { force, .. }) = items.next()?.action else {
            return None;
        };
        let length = settings.feeling_way(force?);
        let place = |point: &Point| Vector3::from(settings.tip(point)).xy();
        let (mut from, origin) = (self.position, place(&self.position));
        let mut furthest = Vector2::zeros();
        let path = items
            .take_while(|it| !matches!(it.action, Action::ForceControl(ForceControl::Leave)))
            .flat_map(pieces);
        for piece in path {
            let way = match piece.shape {
                Shape::Line => (place(&piece.end) - place(&from)).norm(),
                _ => piece.fed_length(&from),
            };
            let count = (way / STRIDE).ceil();
            for n in 1..=count as u32 {
                let end = place(&piece.part(&from, [0.0, f64::from(n) / count]).end) - origin;
                if end.norm() >= length {
                    return Some(end.into());
                }
                if end.norm() > furthest.norm() {
                    furthest = end;
                }
            }
            from = piece.end;
        }
        (furthest.norm() > STRIDE).then(|| furthest.into())
    }
}

/// An item's moves of the axes.
fn pieces(item: Item) -> impl Iterator<Item = Move> {
    let whole = item.motion().filter(|_| item.transformed.is_none());
    (item.transformed.into_iter().flat_map(|it| it.pieces())).chain(whole)
}
