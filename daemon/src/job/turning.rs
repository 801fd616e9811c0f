//! Threads, taps and surface speed: what the reader checks of them, and what the servo cycle is told.

use motiond_gcode::{self as gcode, Action, Feed, Rotation};
use motiond_planner::{Move, Speed};
use motiond_rt_core::path::{AXIS_NAMES, Point, X, path_limits};
use motiond_rt_core::turning::{
    Aim, MAX_THREAD_SEGMENTS, Misfit, Outline, Surface, TAP_OVERRUN, Tap, ThreadSegment, WayBack,
};

use super::{Item, JobError, Reader, Rules};

/// The most that the spindle's speed may differ along a move with one feed, in G95 with G96.
const SPEED_STEP: f64 = 1.005;
/// The planner runs each span at its lowest feed, which is that of about these seconds away. A
/// piece's feed makes up for that, by at most this share.
const SPAN_LAG: (f64, f64) = (0.003, 0.01);
/// A rapid that changes the speed of G96 by less than this ratio is not waited for.
const SLIGHT_SWEEP: f64 = 1.02;
/// A move is halved at most this often for that, and not below this many mm.
const FINEST: (i32, f64) = (14, 0.01);

/// A threading pass that is being read.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenPass {
    outline: Outline,
    line: u32,
    /// Rev/min. In G96 it stays what it is at the start.
    speed: f64,
}

/// Finds where a pass turns an axis with play back, since it cannot slow down there.
#[derive(Default)]
pub(super) struct ThreadTurns {
    /// The rev/min of the pass in hand, and each axis's travel a turn in its last move.
    last: Option<(f64, Point)>,
}

impl ThreadTurns {
    /// Takes each item, and may give a warning.
    pub fn about(&mut self, item: &Item, rules: &Rules) -> Option<String> {
        self.last.take_if(|_| item.ends_pass());
        let (segment, axes) = (item.thread_segment()?, rules.mechanics()?);
        let slope: Point =
            std::array::from_fn(|n| (segment.end[n] - item.start[n]) / segment.turns);
        let speed = (self.last).map_or_else(|| item.spindle.speed_at(item.start[X]), |it| it.0);
        let ((_, before), rate) = (self.last.replace((speed, slope))?, speed.abs() / 60.0);
        axes.iter().enumerate().find_map(|(slot, axis)| {
            let lag = axis.lag_between(rate * before[slot], rate * slope[slot])?;
            Some(format!(
                "axis {} turns back in this thread, and its backlash may leave the tool up to {lag:.3} off \
                 there; lower S, or cut each taper in a pass of its own",
                rules.axis_name(slot)
            ))
        })
    }
}

impl Item {
    /// Whether a threading pass cannot go on through it.
    pub(super) fn ends_pass(&self) -> bool {
        match &self.action {
            Action::Move(motion) => !matches!(motion.feed, Feed::Thread(_)),
            Action::Modes(_) | Action::Store(_) | Action::Message(_) | Action::Warning(_) => false,
            _ => true,
        }
    }

    /// It as a part of a pass, if it is a threading move that goes somewhere.
    pub(super) fn thread_segment(&self) -> Option<ThreadSegment> {
        let Action::Move(gcode::Move {
            feed: Feed::Thread(pitch),
            ..
        }) = self.action
        else {
            return None;
        };
        let motion = self.motion()?;
        let turns = motion.fed_length(&self.start) / pitch;
        (turns > 0.0).then_some(ThreadSegment {
            end: motion.end,
            turns,
            tag: motion.tag,
        })
    }

    /// Its tap's stroke, for the servo cycle.
    pub(super) fn stroke(&self, tap: &gcode::Tap) -> Tap {
        let length = (self.motion()).map_or(0.0, |motion| motion.fed_length(&self.start));
        Tap {
            end: tap.end,
            turns: length / tap.pitch,
            speed: tap.speed,
            back: tap.back.map(|back| WayBack {
                dwell: back.dwell,
                speed: back.speed,
            }),
        }
    }

    pub(super) fn is_rapid(&self) -> bool {
        matches!(self.motion(), Some(motion) if motion.speed == Speed::Maximum)
    }

    /// Whether it is a rapid in G96 that may leave the spindle behind.
    pub(super) fn sweeps_surface_speed(&self) -> bool {
        let Some(surface) = surface_of(self.spindle).filter(|_| self.is_rapid()) else {
            return false;
        };
        self.motion().is_some_and(|motion| {
            let [slowest, fastest] = speeds_over(motion.extents(&self.start)[X], &surface);
            fastest > SLIGHT_SWEEP * slowest
        })
    }

    /// The rev/min that a feed per revolution is planned for. In G96, see [`follow_surface`].
    pub(super) fn planned_speed(&self) -> f64 {
        (self.spindle.surface).map_or(self.spindle.speed, |surface| surface.cap)
    }
}

impl Reader {
    /// Checks an item against the spindle and the pass that it belongs to, or that it ends.
    pub(super) fn check_turning(&mut self, item: &Item) -> Result<(), JobError> {
        if self.pass.is_some() && item.ends_pass() {
            self.close_pass()?;
        }
        match &item.action {
            Action::Spindle(spindle) => self.spindle = *spindle,
            Action::Orient(_) => self.stop_spindle(item)?,
            Action::Tap(tap) => {
                self.stop_spindle(item)?;
                self.check_tap(item, &item.stroke(tap))?;
            }
            _ if let Some(segment) = item.thread_segment() => self.extend_pass(item, &segment)?,
            _ => {}
        }
        Ok(())
    }

    fn stop_spindle(&mut self, item: &Item) -> Result<(), JobError> {
        self.spindle.rotation = Rotation::Stopped;
        if self.rules.spindle.is_none() {
            let cause = "the machine has no spindle".into();
            return Err(self.error_at(item.tag.line, cause, "add [spindle] to the machine file"));
        }
        Ok(())
    }

    fn extend_pass(&mut self, item: &Item, segment: &ThreadSegment) -> Result<(), JobError> {
        let line = item.tag.line;
        let pass = self.pass.get_or_insert_with(|| OpenPass {
            outline: Outline::new(item.start),
            line,
            speed: item.spindle.speed_at(item.start[X]),
        });
        pass.outline.add(segment.end, segment.turns);
        let OpenPass { outline, speed, .. } = *pass;
        if outline.legs > MAX_THREAD_SEGMENTS {
            let cause =
                format!("the threading pass is over the limit of {MAX_THREAD_SEGMENTS} moves");
            return Err(self.error_at(line, cause, "use fewer and longer ones"));
        }
        let limits = path_limits(&self.rules.limits, self.rules.period);
        let fits = outline.check_speed(&limits, speed);
        fits.map_err(|misfit| self.misfit(line, misfit, &outline, speed))
    }

    pub(super) fn close_pass(&mut self) -> Result<(), JobError> {
        let Some(OpenPass {
            outline,
            line,
            speed,
        }) = self.pass.take()
        else {
            return Ok(());
        };
        match outline.fit(&path_limits(&self.rules.limits, self.rules.period), speed) {
            Ok(_) => Ok(()),
            Err(misfit) => Err(self.misfit(line, misfit, &outline, speed)),
        }
    }

    fn check_tap(&mut self, item: &Item, tap: &Tap) -> Result<(), JobError> {
        let (line, speed, outline) = (item.tag.line, tap.top_speed(), tap.outline(item.start));
        let most = self.rules.spindle.map_or(0.0, |spindle| spindle.max_speed);
        if speed > most {
            let cause =
                format!("tapping at {speed} rev/min is over the spindle's max_speed of {most}");
            return Err(self.error_at(line, cause, "lower S, or the I word of G33.1"));
        }
        let limits = path_limits(&self.rules.limits, self.rules.period);
        let fits = outline.check_speed(&limits, speed);
        fits.map_err(|misfit| self.misfit(line, misfit, &outline, speed))?;
        for (slot, limits) in limits.iter().enumerate() {
            let ([low, high], start, end) = (limits.travel, item.start[slot], tap.end[slot]);
            let overrun = (end - start) / tap.turns * TAP_OVERRUN;
            let mut reach = [start - overrun, end + overrun].into_iter();
            if overrun != 0.0
                && let Some(reach) = reach.find(|reach| !(low..=high).contains(reach))
            {
                let cause = format!(
                    "the tap may overrun by {TAP_OVERRUN} turns, which takes axis {} to {reach:.3}, \
                     outside its travel of {low} to {high}",
                    AXIS_NAMES[slot]
                );
                return Err(self.error_at(line, cause, "keep both ends of its stroke further in"));
            }
        }
        Ok(())
    }

    fn misfit(&mut self, line: u32, misfit: Misfit, outline: &Outline, speed: f64) -> JobError {
        let (cause, remedy) = match misfit {
            Misfit::TooFast { slot, most } => (
                format!(
                    "axis {} cannot follow this pitch at {speed:.0} rev/min, for its max_velocity",
                    AXIS_NAMES[slot]
                ),
                format!("turn at {} rev/min or less", most.floor()),
            ),
            Misfit::TooShort { needed } => (
                format!(
                    "the axes cannot follow this pitch at {speed:.0} rev/min: starting and stopping \
                     take {needed:.2} turns, and the thread has {:.2}",
                    outline.turns
                ),
                "lower S, or start further from the work".into(),
            ),
        };
        self.error_at(line, cause, &remedy)
    }
}

pub(super) fn surface_of(spindle: gcode::Spindle) -> Option<Surface> {
    let gcode::Surface { rate, cap, center } = spindle.surface?;
    (rate > 0.0).then_some(Surface { rate, cap, center })
}

pub(super) fn aim_of(orient: gcode::Orient) -> Aim {
    Aim {
        angle: orient.angle / 360.0,
        sense: match orient.way {
            Rotation::Stopped => 0.0,
            Rotation::Clockwise => 1.0,
            Rotation::CounterClockwise => -1.0,
        },
    }
}

/// The lowest and highest rev/min over a range of X.
fn speeds_over([low, high]: [f64; 2], surface: &Surface) -> [f64; 2] {
    [
        surface.speed_at(low).min(surface.speed_at(high)),
        surface.speed_at(surface.center.clamp(low, high)),
    ]
}

/// Cuts a move whose feed suits the cap's speed into pieces, each with the feed for its own radius.
pub(super) fn follow_surface(motion: &Move, start: &Point, surface: &Surface) -> Vec<Move> {
    let Speed::Feed(feed) = motion.speed else {
        return vec![*motion];
    };
    let (mut pieces, mut spans, mut at) = (Vec::new(), vec![[0.0, 1.0]], *start);
    while let Some([from, to]) = spans.pop() {
        let piece = motion.part(start, [from, to]);
        let [low, high] = piece.extents(&at)[X];
        let [slowest, fastest] = speeds_over([low, high], surface);
        let is_finest = to - from <= 0.5_f64.powi(FINEST.0) || high - low < FINEST.1;
        if fastest > SPEED_STEP * slowest && !is_finest {
            let middle = from.midpoint(to);
            spans.extend([[middle, to], [from, middle]]);
            continue;
        }
        let (feed_at_one, speed) = (feed / surface.cap, fastest.midpoint(slowest));
        let seconds = piece.fed_length(&at) / (feed_at_one * speed);
        let lost = (fastest / slowest - 1.0) * SPAN_LAG.0 / seconds.max(f64::MIN_POSITIVE);
        at = piece.end;
        pieces.push(Move {
            speed: Speed::Feed(feed_at_one * speed * (1.0 + lost.min(SPAN_LAG.1))),
            ..piece
        });
    }
    pieces
}
