//! Lathe cycles that work from a profile, and LinuxCNC's words for them: G70, G71 and G72.

use super::words::positive;
use crate::contour::{Entry, Part, Piece, Profile, Roughing, Stroke, round_corners};
use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::limits::PROFILE_MOVES;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{Arc, Feed, Plane, Point, Shape};

/// An arc with a shorter chord than this many mm is left out, lest it pass for a full circle.
const SHORTEST_CHORD: f64 = 1e-3;

/// A cycle that waits for its profile to be read.
#[derive(Clone, Copy)]
pub struct ProfileCycle {
    pub lines: Lines,
    pub start: Point,
    pub cut: Cut,
}

#[derive(Clone, Copy)]
pub enum Lines {
    Sub(u32),
    /// From one sequence number to another.
    Numbered(u32, u32),
}

/// Lengths are in mm, and vectors along Z and X.
#[derive(Clone, Copy)]
pub enum Cut {
    /// LinuxCNC's G70: passes from the first distance down to the second.
    Finish { distances: [f64; 2], count: u32 },
    /// Its G71 and G72.
    ToDistance {
        is_facing: bool,
        depth: f64,
        retract: f64,
        distance: f64,
        part: Part,
    },
    /// Fanuc's G70, which runs the lines themselves.
    AsWritten,
    /// Its G71 and G72.
    ToAllowance(Levels),
    /// Its G73.
    Repeated(Pattern),
}

/// The words of a Fanuc's G71 or G72.
#[derive(Clone, Copy)]
pub struct Levels {
    pub is_facing: bool,
    pub depth: f64,
    pub retract: f64,
    pub allowance: Vector,
}

/// Those of its G73.
#[derive(Clone, Copy)]
pub struct Pattern {
    pub stock: Vector,
    pub count: u32,
    pub allowance: Vector,
}

impl Executor {
    pub(in crate::execute) fn take_profile_cycle(
        &mut self,
        block: &mut Block,
        tenths: u32,
    ) -> Outcome {
        let Some(label) = block.take_whole('Q')? else {
            refuse!(
                "the lathe cycle names no profile",
                "give the number of its subroutine in Q"
            );
        };
        if self.state.modes.incremental {
            refuse!("a lathe cycle cannot be incremental", "add G90");
        }
        self.anchor(block);
        let (start, unit) = (
            self.take_turning_target(block, "a lathe cycle")?,
            self.unit(),
        );
        let mut take = |letter, usual: f64| {
            block
                .take_unsigned(letter)
                .map(|it| it.unwrap_or(usual) * unit)
        };
        let distance = take('D', 0.0)?;
        let cut = if tenths == 700 {
            let distances = [distance, take('E', 0.0)?];
            match block.take_whole('P')?.unwrap_or(1) {
                count @ 1.. if count as usize <= PROFILE_MOVES => Cut::Finish { distances, count },
                count => refuse!(
                    "G70 cannot make P{count} passes",
                    "give 1 to {PROFILE_MOVES}"
                ),
            }
        } else {
            self.forbid_compensation("G71 or G72")?;
            Cut::ToDistance {
                is_facing: tenths >= 720,
                depth: positive(take('I', 1.0)?, 'I')?,
                retract: take('R', 0.5)?,
                distance,
                part: [Part::All, Part::NoPockets, Part::OnlyPockets][tenths as usize % 10],
            }
        };
        self.begin_profile_cycle(ProfileCycle {
            lines: Lines::Sub(label),
            start,
            cut,
        })
    }

    pub(in crate::execute) fn begin_profile_cycle(&mut self, cycle: ProfileCycle) -> Outcome {
        if self.is_tracing() {
            refuse!(
                "a cycle stands in a profile or in a corner",
                "leave only plain moves there"
            );
        }
        self.profile_cycle = Some(Box::new(cycle));
        Ok(())
    }

    /// Makes the cycle's moves. The first of the pieces is the way to the profile.
    pub fn cut_profile(&mut self, cycle: &ProfileCycle, pieces: Vec<Piece>) -> Outcome {
        let (start, pieces) = (
            Vector::of(&cycle.start, Plane::Zx),
            round_corners(pieces, Plane::Zx)?,
        );
        let contour = pieces.get(1..).unwrap_or_default();
        match cycle.cut {
            Cut::Finish {
                distances: [first, last],
                count,
            } => {
                let profile = Profile::new(start, contour, false)
                    .or_else(|refusal| Profile::new(start, contour, true).map_err(|_| refusal))?;
                let clear = profile.before_first_point(start);
                if clear != start && (first != last && count > 1 || last != 0.0) {
                    let text = "G70 starts past the profile's first point; check that D and E lie outside the part";
                    self.warn_once(WarningKind::Allowance, text.into())?;
                }
                self.go_to(start, Feed::Rapid)?;
                (0..count).rev().try_for_each(|left| {
                    self.go_to(clear, Feed::Rapid)?;
                    self.make_strokes(
                        &profile
                            .grown(last + (first - last) * f64::from(left) / f64::from(count))
                            .pass(),
                    )
                })
            }
            Cut::ToDistance {
                is_facing,
                depth,
                retract,
                distance,
                part,
            } => {
                let profile = Profile::new(start, contour, is_facing)?;
                let roughing = Roughing {
                    start: profile.before_first_point(start),
                    depth,
                    retract,
                    entry: Entry::AtStart,
                    part,
                };
                self.go_to(start, Feed::Rapid)?;
                self.make_strokes(&roughing.passes(&profile.grown(distance))?)
            }
            Cut::Repeated(pattern) => self.repeat_profile(start, &pieces, pattern),
            Cut::ToAllowance(levels) => self.rough_to_allowance(start, &pieces, levels),
            // Its lines are run, and never traced.
            Cut::AsWritten => Ok(()),
        }
    }

    pub(in crate::execute) fn make_strokes(&mut self, strokes: &[Stroke]) -> Outcome {
        let feed = self.feed()?;
        for &Stroke {
            to,
            circle,
            is_rapid,
        } in strokes
        {
            let chord = (to - Vector::of(&self.state.position, Plane::Zx)).norm();
            match circle.filter(|_| chord > SHORTEST_CHORD) {
                // Such a crumb has no heading that cutter compensation could go by.
                _ if chord <= SHORTEST_CHORD && !is_rapid => {}
                Some((center, turns)) => {
                    let arc = Arc {
                        plane: Plane::Zx,
                        center: center.into(),
                        turns,
                    };
                    self.travel(
                        to.onto(self.state.position, Plane::Zx),
                        Shape::Arc(arc),
                        feed,
                        false,
                    )?;
                }
                None => self.go_to(to, if is_rapid { Feed::Rapid } else { feed })?,
            }
        }
        Ok(())
    }
}
