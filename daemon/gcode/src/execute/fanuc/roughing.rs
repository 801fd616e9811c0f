//! A lathe's G70 to G73, whose profile is the lines from N(P) to N(Q).

use super::words::LARGEST_CUT;
use crate::contour::{Entry, Part, Piece, Profile, Roughing};
use crate::cutter::tip;
use crate::error::{Outcome, refuse};
use crate::execute::cycles::{Cut, Levels, Lines, Pattern, ProfileCycle};
use crate::execute::{Executor, WarningKind};
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{Feed, Motion, Plane, Point, Shape};

/// Mm that the tool lifts off after a cut, until a first line says otherwise.
const RETRACT: f64 = 0.5;
/// No forging has this many mm of stock for G73.
const LARGEST_STOCK: f64 = 500.0;

impl Executor {
    pub(super) fn take_fanuc_profile_cycle(&mut self, block: &mut Block, tenths: u32) -> Outcome {
        let lines = match (block.take_whole('P')?, block.take_whole('Q')?) {
            (Some(first), Some(last)) => Lines::Numbered(first, last),
            (None, None) if tenths != 700 => return self.take_cycle_settings(block, tenths),
            _ => refuse!(
                "the cycle does not name its profile",
                "give its first and last N numbers in P and Q"
            ),
        };
        let [w, u] = ['W', 'U'].map(|it| self.take_small(block, it, LARGEST_CUT));
        let allowance = Vector::new(w?.unwrap_or(0.0), u?.unwrap_or(0.0) / 2.0);
        let registers = self.state.variables.fanuc.clone();
        let cut = match tenths {
            700 => {
                // A Haas lets the roughing line be copied whole.
                block.take('D');
                if allowance != Vector::zeros() {
                    self.warn_once(
                        WarningKind::Allowance,
                        "G70 cuts the profile itself, whatever U and W say".into(),
                    )?;
                }
                Cut::AsWritten
            }
            730 => {
                let [k, i] = ['K', 'I'].map(|it| self.take_small(block, it, LARGEST_STOCK));
                let stock = [k?, i?].map(|it| it.unwrap_or(0.0));
                let one_line = block.take_whole('D')?.map(|count| (stock, count));
                match one_line.or(registers.pattern) {
                    Some((stock, count @ 1..)) => Cut::Repeated(Pattern {
                        stock: stock.into(),
                        count,
                        allowance,
                    }),
                    _ => refuse!(
                        "G73 has no count of passes",
                        "give G73 U W R first, or I, K and D on its line"
                    ),
                }
            }
            _ => {
                let depth = self
                    .take_small(block, 'D', LARGEST_CUT)?
                    .or(registers.depth_of_cut);
                let Some(depth) = depth.map(f64::abs).filter(|&it| it > 0.0) else {
                    refuse!(
                        "the cycle has no depth of cut",
                        "give G71 U R or G72 W R first, or D on its line"
                    );
                };
                // I and K are stock for the last pass, which takes it off again. R1 allows pockets.
                _ = ['I', 'K', 'R'].map(|it| block.take(it));
                let retract = registers.retract.unwrap_or(RETRACT);
                Cut::ToAllowance(Levels {
                    is_facing: tenths == 720,
                    depth,
                    retract,
                    allowance,
                })
            }
        };
        if block.has_target() {
            refuse!(
                "the cycle starts where the tool is, and takes no X or Z",
                "go there on the line before"
            );
        }
        let start = self.take_turning_target(block, "the cycle")?;
        self.begin_profile_cycle(ProfileCycle { lines, start, cut })
    }

    /// The first of two lines.
    fn take_cycle_settings(&mut self, block: &mut Block, tenths: u32) -> Outcome {
        if tenths == 730 {
            let [w, u] = ['W', 'U'].map(|it| self.take_small(block, it, LARGEST_STOCK));
            let stock = [w?, u?].map(|it| it.unwrap_or(0.0));
            self.state.variables.fanuc.pattern = block.take_whole('R')?.map(|count| (stock, count));
            return Ok(());
        }
        let depth = self.take_small(block, if tenths == 710 { 'U' } else { 'W' }, LARGEST_CUT)?;
        let retract = self.take_small(block, 'R', LARGEST_CUT)?.map(f64::abs);
        let registers = &mut self.state.variables.fanuc;
        (registers.depth_of_cut, registers.retract) = (
            depth.or(registers.depth_of_cut),
            retract.or(registers.retract),
        );
        Ok(())
    }

    /// G71 and G72. The first piece is the way in.
    pub(in crate::execute) fn rough_to_allowance(
        &mut self,
        start: Vector,
        pieces: &[Piece],
        levels: Levels,
    ) -> Outcome {
        let (is_facing, allowance) = (levels.is_facing, levels.allowance);
        let [way_in, contour @ ..] = pieces else {
            refuse!(
                "the profile has no move",
                "check the lines that P and Q name"
            );
        };
        let mut profile = Profile::new(start, without_departure(contour, is_facing), is_facing)?;
        let is_rapid = way_in.feed == Feed::Rapid && !profile.begins_ahead_of(start);
        if let Some(nose) = contour
            .iter()
            .find_map(|it| it.compensation)
            .filter(|it| it.radius != 0.0)
        {
            if nose.left != profile.is_tool_on_left() || nose.radius < 0.0 {
                refuse!(
                    "G41 or G42 puts the tool's nose inside the part, as seen from the cycle's start",
                    "give the other, or start on the other side"
                );
            }
            profile = profile.grown(nose.radius).shifted(tip(nose));
        }
        if profile.is_cut_into_by(allowance) {
            let text = "the sign of U or W puts the allowance inside the part, so roughing cuts past the profile";
            self.warn_once(WarningKind::Allowance, text.into())?;
        }
        let entry = Entry::BelowStart { is_rapid };
        let roughing = Roughing {
            start: start + allowance,
            depth: levels.depth,
            retract: levels.retract,
            entry,
            part: Part::All,
        };
        let strokes = roughing.passes(&profile.with_allowance(allowance))?;
        self.without_compensation(|it| {
            it.make_strokes(&strokes)?;
            it.go_to(start, Feed::Rapid)
        })
    }

    /// G73: the profile again and again, from `stock` away down to the allowance.
    pub(in crate::execute) fn repeat_profile(
        &mut self,
        start: Vector,
        pieces: &[Piece],
        Pattern {
            stock,
            count,
            allowance,
        }: Pattern,
    ) -> Outcome {
        if pieces.len() < 2 {
            refuse!(
                "the profile has no move but the way to it",
                "check the lines that P and Q name"
            );
        }
        let feed = self.feed()?;
        self.without_compensation(|it| {
            for left in (0..count).rev() {
                let shift = allowance + stock * f64::from(left) / f64::from((count - 1).max(1));
                it.go_to(start + shift, Feed::Rapid)?;
                for piece in pieces {
                    if it.state.modes.compensation != piece.compensation {
                        it.stop_compensation();
                        it.state.modes.compensation = piece.compensation;
                    }
                    let mut shape = piece.shape;
                    if let Shape::Arc(arc) = &mut shape {
                        arc.center = (Vector::from(arc.center) + shift).into();
                    }
                    let end =
                        (Vector::of(&piece.end, Plane::Zx) + shift).onto(piece.end, Plane::Zx);
                    it.travel(
                        end,
                        shape,
                        if piece.feed == Feed::Rapid {
                            Feed::Rapid
                        } else {
                            feed
                        },
                        false,
                    )?;
                }
                it.settle();
            }
            it.go_to(start, Feed::Rapid)
        })
    }

    /// Where G70 begins, in work coordinates, and the motion mode that it puts back.
    pub fn finishing_start(&self) -> (Point, Option<Motion>) {
        (
            self.work_position(),
            self.state.modes.motion.filter(|_| self.is_straight()),
        )
    }

    /// After G70's last line.
    pub fn end_finishing(&mut self, (start, motion): (Point, Option<Motion>)) -> Outcome {
        let start = Vector::of(&start, Plane::Zx) + Vector::of(self.frame.zero(), Plane::Zx);
        self.state.modes.motion = motion.or(Some(Motion::Rapid));
        self.state.modes.fanuc.variant = None;
        self.without_compensation(|it| it.go_to(start, Feed::Rapid))?;
        self.announce()
    }
}

/// A last move that goes back, at rapid or with G40, only leaves the part.
fn without_departure(contour: &[Piece], is_facing: bool) -> &[Piece] {
    let [kept @ .., last] = contour else {
        return contour;
    };
    let (Some(first), Some(before)) = (kept.first(), kept.last()) else {
        return contour;
    };
    let along = |point| Vector::of(point, Plane::Zx)[usize::from(is_facing)];
    let goes_back =
        (along(&last.end) - along(&last.start)) * (along(&last.start) - along(&first.start)) < 0.0;
    let leaves =
        last.feed == Feed::Rapid || before.compensation.is_some() && last.compensation.is_none();
    if goes_back && leaves { kept } else { contour }
}
