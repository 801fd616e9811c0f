//! The PLC: a compiled Structured Text program, scanned once in every cycle.
//!
//! It can only forbid, and ask as an operator would. Supervision runs before it and never looks at
//! it, so it cannot mask an emergency stop or a limit.

mod blocks;
mod engine;
mod handshake;
mod kind;
mod op;
mod wires;

pub use crate::interface::process::plc::*;
pub use blocks::Block;
pub use engine::*;
use handshake::Handshake;
pub use kind::*;
pub use op::*;
pub(crate) use wires::Surroundings;

use alloc::vec::Vec;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::base::image::{Inputs, Link, MAX_ENCODERS};
use crate::interface::{Cause, ProcessCause, State};
use crate::machine::{Equipment, Notice, Process, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// The inputs mean nothing until the bus has been up.
    AwaitingBus,
    Starting,
    Running,
    /// An error ended a scan while another fault stood. It is raised after that one's reset.
    Failed(Failure),
    /// The error has been raised. After the reset, the program starts anew.
    Halted,
}

/// The PLC, in the servo cycle.
#[derive(Debug)]
pub struct Plc {
    engine: Engine,
    wires: Vec<Wire>,
    stage: Stage,
    /// Nanoseconds.
    period: Word,
    now: Word,
    scans: u64,
    encoders: [i32; MAX_ENCODERS],
    inhibits: Inhibits,
    alarm: Word,
    /// The user M-code that the job waits for.
    handshake: Option<Handshake>,
    /// A bit for each [`Request`] whose signal has been seen false. One that is true from the
    /// first scan on is a stuck button, and starts nothing.
    released: u8,
    /// The machine's, in the last scan.
    state: State,
    watched: Vec<Cell>,
    samples: Producer<Word>,
}

impl From<Failure> for Cause {
    fn from(failure: Failure) -> Self {
        Self::Process(ProcessCause::Plc(failure))
    }
}

impl Plc {
    /// Whenever the ring is empty after a scan, it is filled with the `watched` cells.
    pub fn new(
        program: Program,
        wires: Vec<Wire>,
        watched: Vec<Cell>,
        period: f64,
    ) -> (Self, Consumer<Word>) {
        let (samples, ring) = RingBuffer::new(watched.len());
        let plc = Self {
            engine: Engine::new(program),
            wires,
            stage: Stage::AwaitingBus,
            period: libm::round(period * 1e9) as Word,
            now: 0,
            scans: 0,
            encoders: [0; MAX_ENCODERS],
            inhibits: Inhibits::default(),
            alarm: 0,
            handshake: None,
            released: 0,
            state: State::Disabled,
            watched,
            samples,
        };
        (plc, ring)
    }

    pub(crate) fn set(&mut self, Set(cell, word): Set) {
        self.engine.set(cell, word);
    }

    pub(crate) fn inhibits(&self) -> Inhibits {
        self.inhibits
    }

    /// Runs one cycle: inputs in, one scan, outputs out. A scan that fails changes no output.
    pub(crate) fn cycle(&mut self, around: &mut Surroundings) -> Result<(), Cause> {
        let is_faulted = around.equipment.fault.is_some();
        if self.stage == Stage::Halted && !is_faulted {
            self.engine.restart();
            (self.stage, self.released) = (Stage::Starting, 0);
        }
        if matches!(self.stage, Stage::Starting | Stage::Running) {
            self.read(around);
            self.stage = match self.engine.scan(self.now) {
                Ok(()) => {
                    self.write(around);
                    self.scans += 1;
                    Stage::Running
                }
                Err((problem, place)) => {
                    self.alarm = 0;
                    Stage::Failed(Failure::Error(problem, place))
                }
            };
        }
        self.sample();
        match self.stage {
            Stage::Failed(failure) if !is_faulted => {
                self.stage = Stage::Halted;
                Err(failure.into())
            }
            _ => self.require_no_alarm(),
        }
    }

    fn require_no_alarm(&self) -> Result<(), Cause> {
        match self.alarm {
            0 => Ok(()),
            number => Err(Failure::Alarm(number).into()),
        }
    }

    fn sample(&mut self) {
        if let Ok(chunk) = self.samples.write_chunk_uninit(self.watched.len()) {
            chunk.fill_from_iter(self.watched.iter().map(|&cell| self.engine.get(cell)));
        }
    }
}

impl Process for Plc {
    /// An alarm that still stands is told here too, so that a reset is refused.
    fn sense(&mut self, inputs: &Inputs, missed: u32, _: &mut Equipment) -> Result<(), Cause> {
        let cycles = Word::from(missed) + 1;
        self.now = self.now.wrapping_add(self.period.wrapping_mul(cycles));
        if inputs.link == Link::Good {
            self.encoders = inputs.encoders;
            if self.stage == Stage::AwaitingBus {
                self.stage = Stage::Starting;
            }
        }
        self.require_no_alarm()
    }

    fn inhibits_feed(&self) -> bool {
        self.inhibits.feed
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        status.processes.plc = Status {
            scans: self.scans,
            is_halted: matches!(self.stage, Stage::Failed(_) | Stage::Halted),
            inhibits: self.inhibits,
        };
    }

    fn notice(&mut self, notice: Notice) {
        if notice == Notice::JobEnded {
            self.handshake = None;
        }
    }

    /// A job that is cut short takes its request back at once.
    fn on_stop(&mut self, stop: Stop) {
        if stop != Stop::Hold {
            self.handshake = None;
        }
    }
}
