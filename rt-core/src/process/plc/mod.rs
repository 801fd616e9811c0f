//! The PLC: a compiled Structured Text program, scanned once in every cycle.
//!
//! It forbids, asks as an operator would, and moves axes that nothing else has. Supervision runs
//! before it and never looks at it, so it cannot mask an emergency stop or a limit.

mod blocks;
mod engine;
mod handshake;
mod job_choice;
mod kind;
mod messages;
pub mod motion;
mod op;
mod phase;
mod switches;
pub mod text;
mod wires;

pub use crate::interface::process::plc::*;
pub use blocks::Block;
pub use engine::*;
use handshake::Handshake;
use job_choice::JobChoice;
pub use kind::*;
use messages::Messages;
use motion::{Axes, AxisSetup, Cam};
pub use op::*;
pub(crate) use phase::Phase;
use switches::{SpindleInhibit, Switches};
pub(crate) use wires::Surroundings;

use alloc::vec::Vec;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::base::image::{Inputs, Link, MAX_ENCODERS};
use crate::interface::{Cause, Command, ProcessCause, Refusal, State};
use crate::machine::{Equipment, Notice, Process, Stop};

/// The number among the [`Natives`] of the one that is called on each warning's string, and its
/// steps. All others are [motion blocks](motion::BLOCKS).
pub const WARN: (u8, u16) = (u8::MAX, 30);
/// Enough for the longest string.
const WRITES: usize = 256;

/// The control plane's ends of the PLC's own rings.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mailbox {
    /// One for each [`Request::Note`].
    pub notes: Consumer<Note>,
    /// What is committed together takes effect between the same two scans.
    pub writes: Producer<Set>,
}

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
    spindle: SpindleInhibit,
    switches: Switches,
    /// Since the last scan, by anything but a hold.
    has_been_stopped: bool,
    /// Its number.
    alarm: Option<Word>,
    messages: Messages,
    axes: Axes,
    /// The cells that outlast an error.
    retained: Vec<Cell>,
    writes: Option<Consumer<Set>>,
    /// The user M-code that the job waits for.
    handshake: Option<Handshake>,
    reads_tools: bool,
    job: JobChoice,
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
            spindle: SpindleInhibit::default(),
            switches: Switches::new(period),
            has_been_stopped: false,
            alarm: None,
            messages: Messages::default(),
            axes: Axes::default(),
            retained: Vec::new(),
            writes: None,
            handshake: None,
            reads_tools: false,
            job: JobChoice::default(),
            released: 0,
            state: State::Disabled,
            watched,
            samples,
        };
        (plc, ring)
    }

    /// Opens its rings, and names the cells that keep their values when an error starts it anew.
    pub fn connect(&mut self, retained: Vec<Cell>) -> Mailbox {
        let (writes, ring) = RingBuffer::new(WRITES);
        (self.retained, self.writes) = (retained, Some(ring));
        let notes = self.messages.connect();
        Mailbox { notes, writes }
    }

    /// Makes each M-code wait until the control plane has told the program how the tools stand.
    pub fn await_tools(&mut self) {
        self.reads_tools = true;
    }

    /// Gives its motion blocks their axes and cams. A program numbers both from 1.
    pub fn set_motion(&mut self, axes: &[AxisSetup], cams: Vec<Cam>) {
        self.axes = Axes::new(axes, cams, self.period as f64 / 1e9);
    }

    pub(crate) fn inhibits_spindle(&self) -> bool {
        self.spindle.is_on
    }

    /// What its motion blocks need of the whole machine.
    pub(crate) fn take_order(&mut self, phase: Phase, equipment: &Equipment) -> Option<Command> {
        self.axes.take_order(phase, equipment)
    }

    /// Makes this cycle's setpoints, once all other sources have made theirs.
    #[inline(never)]
    pub(crate) fn move_axes(&mut self, equipment: &mut Equipment) {
        self.axes.advance(equipment, self.engine.row(0));
    }

    fn take_writes(&mut self) {
        if let Some(Ok(writes)) = (self.writes.as_mut()).map(|it| it.read_chunk(it.slots())) {
            (writes.into_iter()).for_each(|Set(cell, word)| self.engine.set(cell, word));
        }
    }

    /// What has come through the [`Mailbox`] before it takes effect with it.
    pub(crate) fn set(&mut self, Set(cell, word): Set) {
        self.engine.set(cell, word);
        self.take_writes();
    }

    pub(crate) fn inhibits(&self) -> Inhibits {
        self.inhibits
    }

    /// Runs one cycle: inputs in, one scan, outputs out. A scan that fails changes no output.
    pub(crate) fn cycle(&mut self, around: &mut Surroundings) -> Result<(), Cause> {
        let is_faulted = around.equipment.fault.is_some();
        if self.stage == Stage::Halted && !is_faulted {
            (self.retained.iter()).for_each(|&cell| self.engine.keep(cell));
            self.engine.restart();
            self.axes.forget_blocks();
            self.switches.restart();
            (self.stage, self.released) = (Stage::Starting, 0);
        }
        if matches!(self.stage, Stage::Starting | Stage::Running) {
            self.stage = self.scan(around);
        }
        let is_cutting = around.status.state == State::Running;
        let spindles = self.spindle.enforce(around.equipment, is_cutting);
        self.sample();
        match self.stage {
            Stage::Failed(failure) if !is_faulted => {
                self.stage = Stage::Halted;
                Err(failure.into())
            }
            _ => self.require_no_alarm().and(spindles),
        }
    }

    fn scan(&mut self, around: &mut Surroundings) -> Stage {
        self.prepare_handshake(around.equipment);
        self.read(around);
        let is_in_hole = around.status.processes.is_tap_in || around.equipment.is_in_tilted_cut();
        self.axes.follow_phase(
            around.phase,
            is_in_hole,
            around.equipment,
            self.engine.row(0),
        );
        self.has_been_stopped = false;
        self.messages.begin_scan();
        let mut natives = Calls {
            axes: &mut self.axes,
            messages: &mut self.messages,
            equipment: around.equipment,
            phase: match around.phase {
                Phase::Ready if self.inhibits.abort => Phase::Aborting,
                phase => phase,
            },
        };
        if let Err((problem, place)) = self.engine.scan_with(self.now, &mut natives) {
            self.alarm = None;
            return Stage::Failed(Failure::Error(problem, place));
        }
        self.write(around);
        self.scans += 1;
        Stage::Running
    }

    fn require_no_alarm(&self) -> Result<(), Cause> {
        (self.alarm).map_or(Ok(()), |number| Err(Failure::Alarm(number).into()))
    }

    fn sample(&mut self) {
        if let Ok(chunk) = self.samples.write_chunk_uninit(self.watched.len()) {
            chunk.fill_from_iter(self.watched.iter().map(|&cell| self.engine.get(cell)));
        }
    }
}

struct Calls<'a> {
    axes: &'a mut Axes,
    messages: &'a mut Messages,
    equipment: &'a mut Equipment,
    phase: Phase,
}

impl Natives for Calls<'_> {
    fn call(&mut self, block: u8, first: usize, cells: &mut [Word]) {
        if block == WARN.0 {
            self.messages.warn(cells.get(first..).unwrap_or_default());
        } else if let Some(note) = self
            .axes
            .call(block, first, cells, self.phase, self.equipment)
        {
            self.messages.post(note, self.equipment);
        }
    }
}

impl Process for Plc {
    /// An alarm that still stands is told here too, so that a reset is refused.
    fn sense(&mut self, inputs: &Inputs, missed: u32, _: &mut Equipment) -> Result<(), Cause> {
        let cycles = Word::from(missed) + 1;
        self.now = self.now.wrapping_add(self.period.wrapping_mul(cycles));
        self.axes.sense(inputs);
        if inputs.link == Link::Good {
            self.encoders = inputs.encoders;
            if self.stage == Stage::AwaitingBus {
                self.stage = Stage::Starting;
            }
        }
        self.require_no_alarm()
    }

    fn admit(&self, command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        self.axes.admit(command, equipment)
    }

    fn inhibits_feed(&self) -> bool {
        self.inhibits.feed || self.spindle.keeps_feed_waiting
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        status.processes.plc = Status {
            scans: self.scans,
            is_halted: matches!(self.stage, Stage::Failed(_) | Stage::Halted),
            inhibits: Inhibits {
                feed: self.inhibits_feed(),
                ..self.inhibits
            },
        };
    }

    fn notice(&mut self, notice: Notice) {
        match notice {
            Notice::JobEnded => self.handshake = None,
            Notice::Homing(set) => self.axes.note_homing(set),
            _ => {}
        }
    }

    /// A job that is cut short takes its request back at once. A hold is the job's alone.
    fn on_stop(&mut self, stop: Stop) {
        self.job.drop_start();
        if stop != Stop::Hold {
            self.has_been_stopped = true;
            self.axes.stop_all(stop, self.engine.row(0));
            self.handshake = None;
        }
    }
}
