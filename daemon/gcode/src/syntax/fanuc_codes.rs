//! The codes of Fanuc and Haas controls. A number that is not here is a builder's, whatever it
//! means in the default dialect.

use super::codes::{Codes, FeedCode, OnceCode, StopCode, admit, raise, set};
use crate::error::{Outcome, Refusal};
use crate::modes::Variant;
use crate::{Code, Cycle, Dialect, Motion};

/// What a line's codes ask that the default dialect has no word for.
#[derive(Clone, Copy, Default)]
pub struct FanucCodes {
    /// What the line's motion code is, if `motion` only stands in for it.
    pub variant: Option<Variant>,
    /// A G0 or G1 that came before the line's cycle code.
    pub straight: Option<Motion>,
    pub polar: Option<bool>,
    /// G54.1 or G154, whose number is in P.
    pub further_offset: bool,
    /// G63, and false for G62.
    pub tapping: Option<bool>,
    /// G31.
    pub skip: bool,
    /// G69.
    pub end_rotation: bool,
    /// G67.
    pub end_modal_call: bool,
    /// M97.
    pub local_call: bool,
    /// A Haas lathe's M23 and M24.
    pub chamfer: Option<bool>,
    /// A code that changes nothing here, and whose words therefore mean nothing.
    pub hint: bool,
    /// A Haas code for equipment that this machine has not named.
    pub unwired: Option<Code>,
    /// The offset number in a lathe's T word.
    pub offset: Option<u32>,
    /// M5, M9 and M19, once they have been put off until after the move.
    pub last: Last,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Last {
    pub spindle: bool,
    pub orient: Option<f64>,
    pub coolant: bool,
}

/// G-codes that act on their own line, and take its axis words.
#[derive(Clone, Copy, PartialEq)]
pub enum Act {
    /// G10.
    SetData,
    /// G52.
    ShiftLocally,
    /// G92 on a mill, and G50 on a lathe.
    SetPosition,
    /// G92.1 on a mill, and G50.3 on a lathe.
    Preset,
    Scale,
    Mirror {
        on: bool,
    },
    Rotate,
    /// A Haas's G47.
    Engrave,
    /// G12 and G13.
    Pocket {
        sense: i32,
    },
    /// A Haas mill's G70, G71 and G72.
    Bolts {
        tenths: u32,
    },
    /// A lathe's G70 to G73, with tenths in the default dialect.
    Profile {
        tenths: u32,
    },
    /// G74 and G75.
    Groove {
        is_radial: bool,
    },
    /// G76.
    Thread,
    /// G68.2.
    TiltPlane,
    /// G53.1 and G53.6.
    SquareTool {
        holds_tip: bool,
    },
    /// G12.1.
    Face,
    /// G7.1.
    Cylinder,
}

/// Haas's codes for conveyors, coolant nozzles, air and gears: a job is whole without them.
const HAAS_MILL_EXTRAS: [u32; 12] = [31, 33, 34, 35, 41, 42, 73, 74, 83, 84, 88, 89];
const HAAS_LATHE_EXTRAS: [u32; 10] = [12, 13, 31, 33, 38, 39, 41, 42, 88, 89];

impl Codes {
    pub fn add_fanuc(&mut self, dialect: Dialect, letter: char, number: f64) -> Outcome {
        let Some(code) = Code::of(letter, number) else {
            return admit(letter, number, None);
        };
        let free = match (letter, code.tenths) {
            ('G', tenths @ (0 | 10 | 20 | 30)) => {
                // Of two codes of this group, the later counts.
                (self.motion, self.fanuc.variant) = (None, None);
                return self.add_g(f64::from(tenths / 10));
            }
            ('G', tenths) => {
                (self.add_common(dialect, tenths)).or_else(|| match dialect.is_lathe() {
                    true => self.add_turning(dialect, tenths),
                    false => self.add_milling(dialect, tenths),
                })
            }
            _ => self.add_fanuc_function(dialect, code),
        };
        self.beyond_motion = true;
        match free {
            None => Err(not_built(dialect, code)),
            free => admit(letter, number, free),
        }
    }

    fn add_common(&mut self, dialect: Dialect, tenths: u32) -> Option<bool> {
        let is_haas = dialect.is_haas();
        Some(match tenths {
            40 | 90 | 170 | 180 | 190 | 200 | 210 | 280 | 300 | 400 | 410 | 420 | 500 | 530
            | 540 | 550 | 560 | 570 | 580 | 590 | 610 | 640 | 800 | 960 | 970 => {
                return self.add_setting(tenths);
            }
            71 | 121 => return self.add_setting(tenths),
            1070 if !is_haas => return self.add_setting(71),
            1120 if dialect != Dialect::HaasMill => return self.add_setting(121),
            131 | 1130 => raise(&mut self.fanuc.hint) && self.add_setting(131)?,
            // Look-ahead, buffering and monitors, and the ends of what is never on.
            41 | 50 | 51 | 80 | 110 | 230 | 250 | 260 | 401 | 691 | 1201 => {
                raise(&mut self.fanuc.hint)
            }
            1030 | 1870 | 2550 if is_haas => raise(&mut self.fanuc.hint),
            620 | 630 => set(&mut self.fanuc.tapping, tenths == 630) && self.add_setting(640)?,
            100 => self.act(Act::SetData),
            150 => set(&mut self.fanuc.polar, false),
            310 => raise(&mut self.fanuc.skip),
            // Nothing else may move a tap that has stopped in its hole.
            332 => self.cycle(Motion::Untap, None),
            520 => self.act(Act::ShiftLocally),
            541 => raise(&mut self.fanuc.further_offset),
            1540 if is_haas => raise(&mut self.fanuc.further_offset),
            1100..=1290 if is_haas && tenths.is_multiple_of(10) => set(
                &mut self.work_system,
                (crate::WORK_SYSTEMS as u32 + tenths / 10 - 110) as u16,
            ),
            670 => raise(&mut self.fanuc.end_modal_call),
            690 => raise(&mut self.fanuc.end_rotation) && self.add_setting(690)?,
            _ => return None,
        })
    }

    fn add_milling(&mut self, dialect: Dialect, tenths: u32) -> Option<bool> {
        let is_haas = dialect.is_haas();
        let bore = Motion::Cycle(Cycle::BoreAndStop);
        Some(match tenths {
            430 | 490 | 900 | 910 | 911 | 930 | 940 | 950 | 980 | 990 => {
                return self.add_setting(tenths);
            }
            434 | 435 | 531 | 536 | 682 => return self.add_setting(tenths),
            2340 if is_haas => return self.add_setting(434),
            120 | 130 => self.act(Act::Pocket {
                sense: if tenths == 120 { -1 } else { 1 },
            }),
            160 => set(&mut self.fanuc.polar, true),
            330 => self.cycle(Motion::Thread, None),
            470 if is_haas => self.act(Act::Engrave),
            510 => self.act(Act::Scale),
            501 | 511 => self.act(Act::Mirror { on: tenths == 511 }),
            1000 | 1010 if is_haas => self.act(Act::Mirror { on: tenths == 1010 }),
            680 => self.act(Act::Rotate),
            700 | 710 | 720 => self.act(Act::Bolts { tenths }),
            760 => self.cycle(bore, Some(Variant::FineBore)),
            770 if is_haas => self.cycle(bore, Some(Variant::BackBore)),
            870 if !is_haas => self.cycle(bore, Some(Variant::BackBore)),
            842 | 843 => {
                let cycle = if tenths == 842 {
                    Cycle::Tap
                } else {
                    Cycle::TapLeft
                };
                raise(&mut self.rigid) && self.cycle(Motion::Cycle(cycle), None)
            }
            730 | 740 | 810 | 820 | 830 | 840 | 850 | 860 | 890 => {
                self.cycle(super::codes::motion(tenths)?, None)
            }
            920 => self.act(Act::SetPosition),
            921 => self.act(Act::Preset),
            _ => return None,
        })
    }

    fn add_turning(&mut self, dialect: Dialect, tenths: u32) -> Option<bool> {
        Some(match tenths {
            320 => self.cycle(Motion::Thread, None),
            503 => self.act(Act::Preset),
            700 | 710 | 720 | 730 => self.act(Act::Profile { tenths }),
            740 | 750 => self.act(Act::Groove {
                is_radial: tenths == 750,
            }),
            760 => self.act(Act::Thread),
            810 | 820 | 830 | 840 | 850 => self.cycle(super::codes::motion(tenths)?, None),
            860 | 890 if dialect.is_haas() => self.cycle(super::codes::motion(tenths)?, None),
            1840 if dialect.is_haas() => self.cycle(Motion::Cycle(Cycle::TapLeft), None),
            900 => self.cycle(Motion::ThreadingCycle, Some(Variant::Turn)),
            920 => self.cycle(Motion::ThreadingCycle, Some(Variant::Thread)),
            940 => self.cycle(Motion::ThreadingCycle, Some(Variant::Face)),
            980 => set(&mut self.feed_mode, FeedCode::PerMinute),
            990 => set(&mut self.feed_mode, FeedCode::PerTurn),
            _ => return None,
        })
    }

    fn add_fanuc_function(&mut self, dialect: Dialect, code: Code) -> Option<bool> {
        let extras: &[u32] = match dialect {
            Dialect::HaasMill => &HAAS_MILL_EXTRAS,
            Dialect::HaasLathe => &HAAS_LATHE_EXTRAS,
            _ => &[],
        };
        let number = Some(code.tenths / 10).filter(|_| code.tenths.is_multiple_of(10))?;
        Some(match number {
            97 => raise(&mut self.fanuc.local_call) && set(&mut self.stop, StopCode::Call),
            198 if !dialect.is_haas() => set(&mut self.stop, StopCode::Call),
            16 if dialect == Dialect::HaasMill => return self.add_function(6),
            23 | 24 if dialect == Dialect::HaasLathe => set(&mut self.fanuc.chamfer, number == 23),
            _ if extras.contains(&number) => {
                self.fanuc.unwired = Some(code);
                true
            }
            0..=9 | 19 | 29 | 30 | 98..=201 | 210 | 211 => return self.add_function(number),
            _ => return None,
        })
    }

    pub(super) fn act(&mut self, act: Act) -> bool {
        set(&mut self.once, OnceCode::Act(act))
    }

    /// `G0 G81` is a cycle, after which G0 is in force.
    fn cycle(&mut self, motion: Motion, variant: Option<Variant>) -> bool {
        let straight = self.motion.take_if(|it| it.is_straight());
        self.fanuc.straight = straight.or(self.fanuc.straight);
        let is_free = self.motion.is_none() || self.fanuc.variant == variant;
        self.fanuc.variant = variant;
        is_free && set(&mut self.motion, motion)
    }
}

/// Names what a code does on its control, where that is known.
#[cold]
fn not_built(dialect: Dialect, code: Code) -> Refusal {
    const LONG_HAND: &str = "post the program with plain moves in its place";
    const SYSTEM_A: &str = "use U and W for steps, G98 and G99 for feeds, and G50 S for a cap";
    let (purpose, remedy) = match (code.letter, code.tenths, dialect.is_lathe()) {
        ('G', 950, true) if dialect.is_haas() => ("a cycle for a driven tool", LONG_HAND),
        ('G', 910 | 950 | 770..=790, true) => ("G-code system B or C", SYSTEM_A),
        ('G', 870..=890, true) => ("a cycle for a driven tool", LONG_HAND),
        ('G', 430 | 490, true) => ("a mill's tool length", "give the offset in T, as in T0101"),
        ('G', 340, true) => ("a thread whose lead changes", LONG_HAND),
        ('G', 1070, _) => ("cylindrical mapping", "use G7.1"),
        ('G', 270 | 290, _) => ("a check of the reference point, or a way back", LONG_HAND),
        ('G', 434 | 435 | 682..=684 | 2340 | 2540, _) => ("a tilted frame", LONG_HAND),
        ('G', 440..=480, false) if !dialect.is_haas() => ("an offset by a register", "use G43"),

        ('G', 1500, false) if dialect.is_haas() => ("pocket milling", LONG_HAND),
        ('G', 870 | 880, false) => ("boring with a retract by hand", "use G86 or G76"),
        ('G', 661, _) => ("a macro call at every line", "use G66"),
        _ => {
            return Refusal::new(
                format!("{code} is an unknown code in {}", dialect.name()),
                "if it is a builder's, put it in `ignore` or `codes` under [gcode] in the machine file",
            )
            .for_code(code);
        }
    };
    Refusal::new(format!("{code} ({purpose}) is not supported"), remedy).for_code(code)
}
