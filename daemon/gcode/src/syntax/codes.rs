//! Every G-code and M-code, and the groups of which a line may hold one each.

use motiond_rt_core::kinematics::Configuration;

use super::fanuc_codes::{Act, FanucCodes};
use super::whole;
use crate::error::{Outcome, Refusal, refuse};
use crate::modes::TipMode;
use crate::{Code, Cycle, Motion, Plane, Rotation};

/// The codes of one line.
#[derive(Clone, Copy, Default)]
pub struct Codes {
    /// Whether there is any code but a motion code. Most lines have none.
    pub beyond_motion: bool,
    pub motion: Option<Motion>,
    /// Whether the line's words are those of a code that is not run.
    pub moves_nothing: bool,
    pub cancel_cycle: bool,
    pub once: Option<OnceCode>,
    pub machine_coordinates: bool,
    pub stop_at_end: bool,

    /// G50, which with an S word is a lathe's speed cap.
    pub cancel_scaling: bool,
    pub plane: Option<Plane>,
    pub inches: Option<bool>,
    pub incremental: Option<bool>,
    pub absolute_centers: Option<bool>,
    pub feed_mode: Option<FeedCode>,
    pub diameter: Option<bool>,
    pub surface_speed: Option<bool>,
    /// M19. It takes the place of M5 in `rotation`.
    pub orient: bool,
    /// M29.
    pub rigid: bool,
    /// M200.
    pub wait: bool,
    /// M201.
    pub along_tool: bool,
    pub retract_to_start: Option<bool>,
    pub work_system: Option<u16>,
    pub exact_stop: Option<bool>,
    pub cutter: Option<CutterCode>,
    pub length: Option<LengthCode>,
    pub stop: Option<StopCode>,
    pub rotation: Option<Rotation>,
    pub mist: Option<bool>,
    pub flood: Option<bool>,
    pub tool: Option<ToolCode>,
    pub switch: Option<SwitchCode>,
    pub io: Option<IoCode>,
    /// M100 to M199.
    pub user: Option<u8>,
    pub force_control: Option<bool>,
    /// M230 to M235.
    pub configuration: Configuration,
    pub memory: Option<MemoryCode>,
    pub fanuc: FanucCodes,
    pub tilt: TiltCodes,
}

#[derive(Clone, Copy, Default)]
pub struct TiltCodes {
    /// G43.4 or G43.5, which also are a G43.
    pub(crate) tip: Option<TipMode>,
    /// G69.
    pub end_plane: bool,
    /// G13.1.
    pub end_face: bool,
}

/// G-codes that act on their own line only.
#[derive(Clone, Copy, PartialEq)]
pub enum OnceCode {
    Dwell,
    SetData,
    GoHome { second: bool },
    SetHome { second: bool },
    ShiftBy,
    ShiftTo,
    ClearShift,
    SuspendShift,
    ResumeShift,
    Act(Act),
}

#[derive(Clone, Copy, PartialEq)]
pub enum FeedCode {
    InverseTime,
    PerMinute,
    PerTurn,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CutterCode {
    Off,
    FromTable { left: bool },
    Given { left: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum LengthCode {
    Off,
    FromTable,
    Given,
    Add,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StopCode {
    Pause,
    OptionalPause,
    End,
    Call,
    Return,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ToolCode {
    Change,
    Declare,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SwitchCode {
    Overrides(bool),
    FeedOverride,
    SpindleOverride,
    AdaptiveFeed,
    FeedStop,
}

#[derive(Clone, Copy, PartialEq)]
pub enum IoCode {
    Digital { on: bool, with_motion: bool },
    Analog { with_motion: bool },
    Read,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MemoryCode {
    Save,
    Forget,
    Restore,
    SaveUntilReturn,
}

/// Fills a group's place, and says whether it was free for this code.
pub(super) fn set<T: PartialEq + Copy>(group: &mut Option<T>, code: T) -> bool {
    *group.get_or_insert(code) == code
}

pub(super) fn raise(flag: &mut bool) -> bool {
    *flag = true;
    true
}

impl Codes {
    #[inline]
    pub fn add_g(&mut self, number: f64) -> Outcome {
        let free = match whole(number * 10.0) {
            Some(tenths) if let Some(motion) = motion(tenths) => {
                Some(set(&mut self.motion, motion))
            }
            Some(tenths) => self.add_setting(tenths),
            None => None,
        };
        admit('G', number, free)
    }

    pub(super) fn add_setting(&mut self, tenths: u32) -> Option<bool> {
        self.beyond_motion = true;
        Some(match tenths {
            40 => set(&mut self.once, OnceCode::Dwell),
            70 | 80 => set(&mut self.diameter, tenths == 70),
            90 => raise(&mut self.stop_at_end),
            100 => set(&mut self.once, OnceCode::SetData),
            71 => self.act(Act::Cylinder),
            121 => self.act(Act::Face),
            131 => raise(&mut self.tilt.end_face),
            // It cancels polar input, which is never on.
            150 => true,
            170 => set(&mut self.plane, Plane::Xy),
            180 => set(&mut self.plane, Plane::Zx),
            190 => set(&mut self.plane, Plane::Yz),
            200 | 210 => set(&mut self.inches, tenths == 200),
            280 | 300 => set(
                &mut self.once,
                OnceCode::GoHome {
                    second: tenths == 300,
                },
            ),
            281 | 301 => set(
                &mut self.once,
                OnceCode::SetHome {
                    second: tenths == 301,
                },
            ),
            400 => set(&mut self.cutter, CutterCode::Off),
            410 | 420 => set(
                &mut self.cutter,
                CutterCode::FromTable {
                    left: tenths == 410,
                },
            ),
            411 | 421 => set(
                &mut self.cutter,
                CutterCode::Given {
                    left: tenths == 411,
                },
            ),
            430 => set(&mut self.length, LengthCode::FromTable),
            431 => set(&mut self.length, LengthCode::Given),
            432 => set(&mut self.length, LengthCode::Add),
            434 => self.add_setting(430)? && set(&mut self.tilt.tip, TipMode::Angles),
            435 => self.add_setting(430)? && set(&mut self.tilt.tip, TipMode::Vectors),
            490 => set(&mut self.length, LengthCode::Off),
            500 => raise(&mut self.cancel_scaling),
            520 => set(&mut self.once, OnceCode::ShiftBy),
            530 => raise(&mut self.machine_coordinates),
            531 | 536 => self.act(Act::SquareTool {
                holds_tip: tenths == 536,
            }),
            540 | 550 | 560 | 570 | 580 | 590 => {
                set(&mut self.work_system, (tenths / 10 - 54) as u16)
            }
            591..=593 => set(&mut self.work_system, (tenths - 585) as u16),
            610 | 611 | 640 => set(&mut self.exact_stop, tenths != 640),
            682 => self.act(Act::TiltPlane),
            690 => raise(&mut self.tilt.end_plane),
            700 | 710..=712 | 720..=722 => self.act(Act::Profile { tenths }),
            800 => raise(&mut self.cancel_cycle),
            900 | 910 => set(&mut self.incremental, tenths == 910),
            901 | 911 => set(&mut self.absolute_centers, tenths == 901),
            920 => set(&mut self.once, OnceCode::ShiftTo),
            921 => set(&mut self.once, OnceCode::ClearShift),
            922 => set(&mut self.once, OnceCode::SuspendShift),
            923 => set(&mut self.once, OnceCode::ResumeShift),
            930 => set(&mut self.feed_mode, FeedCode::InverseTime),
            940 => set(&mut self.feed_mode, FeedCode::PerMinute),
            950 => set(&mut self.feed_mode, FeedCode::PerTurn),
            960 | 970 => set(&mut self.surface_speed, tenths == 960),
            980 | 990 => set(&mut self.retract_to_start, tenths == 980),
            _ => return None,
        })
    }

    pub fn add_m(&mut self, number: f64) -> Outcome {
        self.beyond_motion = true;
        admit(
            'M',
            number,
            whole(number).and_then(|number| self.add_function(number)),
        )
    }

    pub(super) fn add_function(&mut self, number: u32) -> Option<bool> {
        Some(match number {
            0 | 60 => set(&mut self.stop, StopCode::Pause),
            1 => set(&mut self.stop, StopCode::OptionalPause),
            2 | 30 => set(&mut self.stop, StopCode::End),
            3 => set(&mut self.rotation, Rotation::Clockwise),
            4 => set(&mut self.rotation, Rotation::CounterClockwise),
            5 => set(&mut self.rotation, Rotation::Stopped),
            6 => set(&mut self.tool, ToolCode::Change),
            7 => set(&mut self.mist, true),
            8 => set(&mut self.flood, true),
            9 => set(&mut self.mist, false) && set(&mut self.flood, false),
            19 => set(&mut self.rotation, Rotation::Stopped) && raise(&mut self.orient),
            29 => raise(&mut self.rigid),
            48 | 49 => set(&mut self.switch, SwitchCode::Overrides(number == 48)),
            50 => set(&mut self.switch, SwitchCode::FeedOverride),
            51 => set(&mut self.switch, SwitchCode::SpindleOverride),
            52 => set(&mut self.switch, SwitchCode::AdaptiveFeed),
            53 => set(&mut self.switch, SwitchCode::FeedStop),
            61 => set(&mut self.tool, ToolCode::Declare),
            62..=65 => set(
                &mut self.io,
                IoCode::Digital {
                    on: matches!(number, 62 | 64),
                    with_motion: number < 64,
                },
            ),
            66 => set(&mut self.io, IoCode::Read),
            67 | 68 => set(
                &mut self.io,
                IoCode::Analog {
                    with_motion: number == 67,
                },
            ),
            70 => set(&mut self.memory, MemoryCode::Save),
            71 => set(&mut self.memory, MemoryCode::Forget),
            72 => set(&mut self.memory, MemoryCode::Restore),
            73 => set(&mut self.memory, MemoryCode::SaveUntilReturn),
            98 => set(&mut self.stop, StopCode::Call),
            99 => set(&mut self.stop, StopCode::Return),
            100..=199 => set(&mut self.user, number as u8),
            200 => raise(&mut self.wait),
            201 => raise(&mut self.along_tool),
            210 | 211 => set(&mut self.force_control, number == 210),
            230 | 231 => set(&mut self.configuration.elbow, number == 231),
            232 | 233 => set(&mut self.configuration.wrist, number == 233),
            234 | 235 => set(&mut self.configuration.shoulder, number == 235),
            _ => return None,
        })
    }
}

#[inline]
pub(super) fn motion(tenths: u32) -> Option<Motion> {
    Some(match tenths {
        0 => Motion::Rapid,
        10 => Motion::Line,
        20 => Motion::Clockwise,
        30 => Motion::CounterClockwise,
        50 => Motion::CubicSpline,
        51 => Motion::QuadraticSpline,
        330 => Motion::Thread,
        331 => Motion::Tap,
        332 => Motion::Untap,
        382..=385 => Motion::Probe {
            toward: tenths < 384,
            must_trip: matches!(tenths, 382 | 384),
        },
        730 => Motion::Cycle(Cycle::ChipBreak),
        740 => Motion::Cycle(Cycle::TapLeft),
        760 => Motion::ThreadingCycle,
        810 => Motion::Cycle(Cycle::Drill),
        820 => Motion::Cycle(Cycle::DrillAndDwell),
        830 => Motion::Cycle(Cycle::Peck),
        840 => Motion::Cycle(Cycle::Tap),
        850 => Motion::Cycle(Cycle::Bore),
        860 => Motion::Cycle(Cycle::BoreAndStop),
        890 => Motion::Cycle(Cycle::BoreAndDwell),
        _ => return None,
    })
}

/// `free` is `None` for a code that is not known.
#[inline]
pub(super) fn admit(letter: char, number: f64, free: Option<bool>) -> Outcome {
    match free {
        Some(true) => Ok(()),
        Some(false) => refuse!(
            "{letter}{number} conflicts with an earlier code of its modal group on this line",
            "keep one, or put them on separate lines"
        ),
        None => Err(unsupported(letter, number)),
    }
}

/// Names what a code does elsewhere, where that is known.
#[cold]
fn unsupported(letter: char, number: f64) -> Refusal {
    const MILL: &str =
        "set `dialect = \"fanuc-mill\"` or `\"haas-mill\"` under [gcode] in the machine file";
    const LATHE: &str =
        "set `dialect = \"fanuc-lathe\"` or `\"haas-lathe\"` under [gcode] in the machine file";
    let known = match (letter, whole(number * 10.0).unwrap_or(0)) {
        ('G', 320) => Some(("Fanuc's threading", LATHE)),
        ('G', 750) => Some(("a grooving cycle", LATHE)),
        ('G', 870) => Some(("a boring cycle", MILL)),
        ('G', 880) => Some((
            "a boring cycle",
            "post the program with plain moves in its place",
        )),
        ('G', 52 | 53) => Some(("NURBS", "use G5 or G5.1")),
        ('G', 160) => Some(("polar input", MILL)),
        ('G', 171 | 181 | 191) => Some(("a plane of U, V and W", "use G17, G18 or G19")),
        ('G', 510 | 511) => Some(("scaling or mirroring", MILL)),
        ('G', 541 | 1540) => Some(("an extended work offset", MILL)),
        ('G', 660) => Some(("a modal macro call", MILL)),
        ('G', 680) => Some(("rotation", MILL)),
        _ => None,
    };
    let refusal = match known {
        Some((purpose, remedy)) => Refusal::new(
            format!("{letter}{number} ({purpose}) is not supported"),
            remedy,
        ),
        None => Refusal::new(
            format!("{letter}{number} is an unknown code"),
            "see the list in docs/gcode.md, and docs/dialects.md for a builder's own",
        ),
    };
    match Code::of(letter, number) {
        Some(code) => refusal.for_code(code),
        None => refusal,
    }
}
