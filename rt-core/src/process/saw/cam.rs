//! A profile as a function of the material's position.

use super::Law;
use super::profile::{Climb, Phase, Transfer};

/// A phase, and the motion at its start.
#[derive(Clone, Copy, Debug)]
struct Piece {
    time: f64,
    position: f64,
    velocity: f64,
    phase: Phase,
}

/// The carriage's position, by where the mark of the next cut is. It ends with the carriage on the
/// mark, and goes on straight at both ends, so the line may stop or run back anywhere.
#[derive(Clone, Debug, Default)]
pub struct Cam {
    law: Law,
    /// The line speed that the phases are timed for.
    pub(super) speed: f64,
    /// That of its return's constant phases, if it has a return.
    pub(super) return_acceleration: Option<f64>,
    /// Four climbs and a cruise.
    pieces: heapless::Vec<Piece, 13>,
    /// The mark's position at its start, at the start of its launch, and at its end.
    pub(super) start: f64,
    pub(super) launch: f64,
    pub(super) end: f64,
}

impl Cam {
    /// From rest at `home`.
    pub(super) fn from_rest(law: Law, launch: &Climb, home: f64) -> Self {
        Self::new(law, launch, home, (home, 0.0), launch.phases)
    }

    /// From the end of a cut, by way of `home`.
    pub(super) fn from_cut(law: Law, transfer: &Transfer, home: f64) -> Self {
        let Transfer { launch, back, .. } = transfer;
        let negated = |phase: Phase| Phase {
            from: -phase.from,
            to: -phase.to,
            ..phase
        };
        let backwards = |climb: &Climb| {
            climb.phases.into_iter().rev().map(|phase| Phase {
                from: phase.to,
                to: phase.from,
                ..phase
            })
        };
        let cruise = Phase {
            duration: transfer.cruise,
            ..Phase::default()
        };
        let phases = (backwards(launch).chain(back.phases).map(negated))
            .chain([cruise])
            .chain(backwards(back))
            .chain(launch.phases);
        let cut_end = home + transfer.stroke - launch.distance(law);
        Self {
            return_acceleration: Some(back.acceleration()),
            ..Self::new(law, launch, home, (cut_end, launch.speed), phases)
        }
    }

    fn new(
        law: Law,
        launch: &Climb,
        home: f64,
        (mut position, mut velocity): (f64, f64),
        phases: impl IntoIterator<Item = Phase>,
    ) -> Self {
        let (mut pieces, mut time) = (heapless::Vec::new(), 0.0);
        for phase in phases {
            _ = pieces.push(Piece {
                time,
                position,
                velocity,
                phase,
            });
            time += phase.duration;
            position += velocity * phase.duration + phase.gain(law, phase.duration);
            velocity += phase.speed_gained();
        }
        let (speed, end) = (launch.speed, home + launch.distance(law));
        Self {
            law,
            speed,
            return_acceleration: None,
            pieces,
            start: end - speed * time,
            launch: end - speed * launch.time(),
            end,
        }
    }

    /// The mark's positions between which the carriage is not on the material.
    pub fn span(&self) -> [f64; 2] {
        [self.start, self.end]
    }

    /// The carriage's position while the mark is at `mark`.
    pub fn position(&self, mark: f64) -> f64 {
        let Some(first) = self.pieces.first().filter(|_| mark < self.end) else {
            return mark;
        };
        let time = (mark - self.start) / self.speed;
        match self.pieces.iter().rfind(|piece| piece.time <= time) {
            Some(piece) => {
                let t = time - piece.time;
                piece.position + piece.velocity * t + piece.phase.gain(self.law, t)
            }
            None => first.position + first.velocity * time,
        }
    }
}
