//! A wall holds the tip back, however far the axes go on.
//!
//! Contact is taken straight above where the axes send the tip. Past a wall's face that is its top or
//! its far side, and alone it would set the tip on the one or let it through the other.

use nalgebra::Vector3;

use super::height_map::HeightMap;
use super::pose::Contact;

/// A normal with less Z than this is a wall's.
const UPRIGHT: f64 = 0.3;
/// A normal with less than this cosine to the wall's is another face's.
const SAME_FACE: f64 = 0.5;
/// So is a contact that is this many times as deep as the wall's.
const DEEPER: f64 = 2.0;
/// Mm above the wall's top at which the tip has slipped over.
const RIM: f64 = 0.1;

/// A point of the wall that the tip presses on, and the last contact with its face.
#[derive(Default)]
pub struct Wall(Option<(Vector3<f64>, Contact)>);

impl Wall {
    pub fn is_touched(&self) -> bool {
        self.0.is_some()
    }

    /// The contact that counts, given the one that is `above` the tip.
    pub fn hold(
        &mut self,
        height_map: &HeightMap,
        tip: Vector3<f64>,
        above: Option<Contact>,
    ) -> Option<Contact> {
        if let Some((point, face)) = self.0 {
            let (normal, depth) = (face.normal, (point - tip).dot(&face.normal));
            let touched = tip + normal * depth;
            let has_passed = above
                .is_none_or(|it| it.normal.dot(&normal) < SAME_FACE || it.depth > DEEPER * depth);
            let is_under = |place: Vector3<f64>| {
                (height_map.at(place.xy())).is_some_and(|(z, _)| touched.z < z + RIM)
            };
            let stands = || is_under(touched) || is_under(touched - normal * face.depth);
            if depth > 0.0 && has_passed && stands() {
                return Some(Contact { normal, depth });
            }
        }
        let wall = above.filter(|it| it.depth > 0.0 && it.normal.z < UPRIGHT);
        self.0 = wall.map(|it| (tip + it.normal * it.depth, it));
        above
    }
}

#[cfg(test)]
mod tests {
    use motiond_config::surface::{Ridge, Shape};

    use super::*;

    #[test]
    fn a_tip_that_is_sent_under_a_walls_top_stays_on_its_face_until_it_is_lifted_over() {
        // It rises by 10 mm from X 0 to X 0.1.
        let ridges = vec![Ridge {
            at: 0.1,
            height: 10.0,
            width: 0.2,
            direction: 0.0,
        }];
        let part = HeightMap::Formula(Shape {
            ridges,
            ..Shape::default()
        });
        let (mut wall, normal) = (Wall::default(), Vector3::new(-1.0, 0.0, 0.01).normalize());
        let face = Contact {
            normal,
            depth: 0.08,
        };
        wall.hold(&part, Vector3::new(0.09, 0.0, 1.0), Some(face));
        let mut under_top = |z: f64| {
            let (normal, depth) = (Vector3::z(), 10.0 - z);
            let held = wall.hold(
                &part,
                Vector3::new(3.0, 0.0, z),
                Some(Contact { normal, depth }),
            );
            held.unwrap()
        };
        assert!((under_top(1.0).depth - 2.99).abs() < 0.001);
        assert_eq!(under_top(8.0).normal, normal);
        assert!(under_top(11.0).depth < 0.0);
    }
}
