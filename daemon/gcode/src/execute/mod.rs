//! The executor's state, and the queue of steps that come of each block. `order.rs` runs one.

mod builder;
mod c_axis;
mod changer;
mod comments;
mod continuation;
mod cycles;
mod fanuc;
mod five_axis;
mod force;
mod foreign;
mod further_spindles;
mod gang;
mod geometry;
mod given;
mod io;
mod modal;
mod motion;
mod offsets;
mod order;
mod parameters;
mod pivot;
mod revision;
mod sisters;
mod spindle;
mod tool_vector;
mod tool_wait;
mod tools;
mod warnings;

use motiond_rt_core::WaitGeometry;
use motiond_rt_core::kinematics::{Geometry, PivotOffset};
use motiond_rt_core::path::X;

pub use changer::Changer;
pub use continuation::Continuation;
use cycles::ReadAhead;
pub use cycles::{Cut, Lines, ProfileCycle};
pub use given::Given;
use revision::Anchors;
pub use sisters::WearQuery;
pub use tool_vector::{LaterVector, VectorsAhead};
use warnings::WarningKind;

use crate::action::{Origin, Queue};
use crate::cutter::Cutter;
use crate::dialect::Vocabulary;
use crate::error::{Outcome, refuse};
use crate::limits::HELD_STEPS;
use crate::{
    Action, Change, Frame, Language, MM_PER_INCH, Modes, Motion, Point, Rotation, Setup, State,
    TiltModes, is_rotary,
};

/// Running totals, by which a loop that gets nowhere is told from one that works.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// Moves that go somewhere.
    pub moves: u64,
    /// Probe and input results from the machine.
    pub answers: u64,
    /// Probe and input results that were assumed.
    pub assumptions: u64,
}

#[derive(Clone)]
pub struct Executor {
    pub setup: Setup,
    /// The machine's, and how the present file is read.
    pub language: Language,
    pub vocabulary: Vocabulary,
    pub profile_cycle: Option<Box<ProfileCycle>>,
    pub changer: Changer,
    read_ahead: Option<Box<ReadAhead>>,
    /// A bit for each axis whose word on the present line is a step, whatever G90 says.
    stepped: u16,
    /// Whether the present line has a word for an axis of the plane.
    names_plane: bool,
    /// What a lathe's spindle did before it was stopped for the operator to change the tool.
    rotation_before_change: Rotation,
    /// Its position is the programmed one, with no cutter compensation.
    pub state: State,
    pub steps: Queue,
    pub tally: Tally,
    /// The wait position at each angle, while M200 is in force.
    pub wait: Option<WaitGeometry>,
    /// Set for text that the operator types, whose modes then count as chosen.
    pub given: Option<Given>,
    anchors: Anchors,
    /// From B's pivot to the tip, which the position is that of.
    pivot: PivotOffset,
    /// What the position is a point of, under G43.4, G68.2, G12.1 and their like.
    geometry: Option<Box<Geometry>>,
    /// Set while that is put aside for a move of the axes themselves.
    is_on_machine: bool,
    /// The modes that M6 has put aside.
    tilt_before_change: Option<Box<TiltModes>>,
    pub vectors_ahead: VectorsAhead,
    c_axis: Option<Box<c_axis::CAxis>>,
    origin: Origin,
    frame: Frame,
    /// The modes as the caller last heard of them.
    announced: Modes,
    cutter: Cutter,
    /// Where the tool stands after G40, until the next move takes it back to the programmed path.
    displaced: Option<Point>,
    probed_from: Point,
    /// How far Z may leave the path, while force control is on.
    deviation: Option<f64>,
    angles: [motion::Angle; crate::AXES],
    /// The inputs that the present line has read as variables, and the last that it has asked for.
    line_inputs: Vec<(usize, f64)>,
    awaited_input: Option<usize>,
    warned: Vec<WarningKind>,
    further_spindles: Vec<further_spindles::SpindleWords>,
    /// The angle of the program's M19, while that is in force.
    held_at: Option<f64>,
    /// The angle at which a held bar has been cut, and what was cut all round it before.
    side_cut: Option<(f64, crate::bar::Stock)>,
    end_guess: tool_wait::EndGuess,
    /// Each tool that the program has asked for and not got, and the sister that it got.
    handed_over: Vec<[u32; 2]>,
    pub wear_query: WearQuery,
}

impl Executor {
    pub fn new(setup: Setup, mut state: State) -> Self {
        // Compensation cannot be taken up in the middle of a contour.
        (state.modes.compensation, state.modes.tilt.c_axis) = (None, None);
        // The operator may have jogged the arm across since.
        state.modes.configuration = Default::default();
        let frame = state.stored.frame(&state.modes);
        if let Some(surface) = &mut state.modes.spindle.surface {
            surface.center = frame.zero()[X];
        }
        let mut executor = Self {
            language: Language::default(),
            vocabulary: Vocabulary::default(),
            profile_cycle: None,
            changer: Changer::Idle,
            read_ahead: None,
            stepped: 0,
            names_plane: false,
            rotation_before_change: Rotation::Stopped,
            wait: None,
            given: None,
            anchors: Anchors::default(),
            further_spindles: vec![Default::default(); setup.further_spindles],
            pivot: setup.arm(&state.stored, state.stored.tool_in_spindle),
            geometry: None,
            is_on_machine: false,
            tilt_before_change: None,
            vectors_ahead: VectorsAhead::default(),
            c_axis: None,
            frame,
            announced: state.modes,
            probed_from: state.position,
            setup,
            state,
            steps: Queue::new(),
            tally: Tally::default(),
            origin: Origin::default(),
            cutter: Cutter::default(),
            displaced: None,
            deviation: None,
            angles: Default::default(),
            line_inputs: Vec::new(),
            awaited_input: None,
            warned: Vec::new(),
            held_at: None,
            side_cut: None,
            end_guess: Default::default(),
            handed_over: Vec::new(),
            wear_query: WearQuery::None,
        };
        executor.inherit_wait();
        // Nothing that could refuse it is on yet.
        _ = executor.refresh_geometry();
        executor
    }

    /// Goes on in another file's words. A lathe's X is a diameter, whatever came before.
    pub fn read_in(&mut self, vocabulary: Vocabulary) {
        if vocabulary.dialect.is_lathe() {
            (self.state.modes.diameter, self.state.modes.incremental) = (true, false);
        }
        self.vocabulary = vocabulary;
    }

    /// Says which line the next steps come from.
    pub fn begin_line(&mut self, line: u32, main_line: u32) {
        self.stepped = 0;
        if self.awaited_input.take().is_none() {
            self.line_inputs.clear();
        }
        self.origin = Origin {
            line,
            main_line,
            block: self.origin.block + 1,
        };
    }

    /// The count of the line that is being run.
    pub fn block(&self) -> u64 {
        self.origin.block
    }

    /// Does what M2 does.
    pub fn end_program(&mut self) -> Outcome {
        self.settle();
        self.conclude_bar()?;
        self.end_c_axis()?;
        let mut modes = self.state.modes;
        self.language.end_program(&mut modes);
        self.adopt_modes(modes)?;
        self.stop_further_spindles()?;
        if self.dialect().is_fanuc_style() && self.given.is_none() {
            self.count_part()?;
        }
        self.state.variables.end_program();
        self.announce()?;
        self.emit(Action::End)
    }

    /// Ends cutter compensation, and takes the tool's real position for the programmed one.
    pub fn settle(&mut self) {
        self.stop_compensation();
        self.set_position(self.displaced.unwrap_or(self.state.position));
    }

    pub fn set_position(&mut self, position: Point) {
        (self.state.position, self.displaced) = (position, None);
    }

    /// An action is large. Inlined, it is built where it is needed, with no copy on the way.
    #[inline(always)]
    pub fn emit(&mut self, action: Action) -> Outcome {
        if self.cutter.is_engaged() {
            self.cutter.hold((self.origin, action))
        } else {
            self.steps.push_back((self.origin, action))
        }
        self.check_room()
    }

    #[inline]
    fn check_room(&self) -> Outcome {
        if self.cutter.held() > HELD_STEPS {
            refuse!(
                "cutter compensation is over the limit of {HELD_STEPS} actions with no move in its plane",
                "end it with G40 first"
            );
        }
        if self.steps.len() > HELD_STEPS + 2 {
            refuse!(
                "the line is over the limit of {HELD_STEPS} moves",
                "split it into several lines"
            );
        }
        Ok(())
    }

    /// Tells the caller of the modes, if they have changed.
    #[inline]
    fn announce(&mut self) -> Outcome {
        if self.announced == self.state.modes {
            return Ok(());
        }
        self.announced = self.state.modes;
        self.emit(Action::Modes(self.announced))
    }

    fn store(&mut self, change: Change) -> Outcome {
        self.forbid_sizing_replaced_tool(&change)?;
        self.apply(&change)?;
        self.emit(Action::Store(change))
    }

    pub fn apply(&mut self, change: &Change) -> Outcome {
        self.state.stored.apply(change);
        self.refresh_frame()
    }

    fn refresh_frame(&mut self) -> Outcome {
        self.take_up_offsets()?;
        self.refresh_geometry()
    }

    fn take_up_offsets(&mut self) -> Outcome {
        let frame = self.state.stored.frame(&self.state.modes);
        if frame != self.frame && self.cutter.is_engaged() && !self.dialect().is_fanuc_style() {
            refuse!(
                "an offset cannot change while cutter compensation is on",
                "end it with G40 first"
            );
        }
        self.frame = frame;
        self.recenter_surface()
    }

    /// Millimetres in one of the program's units of length.
    #[inline]
    fn unit(&self) -> f64 {
        if self.state.modes.inches {
            MM_PER_INCH
        } else {
            1.0
        }
    }

    #[inline]
    fn unit_of(&self, axis: usize) -> f64 {
        if is_rotary(axis) { 1.0 } else { self.unit() }
    }

    /// The same for an axis word, which for X is a diameter in G7.
    #[inline]
    fn word_unit(&self, axis: usize) -> f64 {
        let is_diameter = axis == X
            && self.state.modes.diameter
            && !self.c_axis.as_ref().is_some_and(|it| it.takes_x_as_radius);
        self.unit_of(axis) * if is_diameter { 0.5 } else { 1.0 }
    }

    fn forbid_compensation(&self, what: &str) -> Outcome {
        if self.state.modes.compensation.is_some() {
            refuse!(
                "{what} is not possible while cutter compensation is on",
                "end it with G40 first"
            );
        }
        Ok(())
    }

    /// What the present position reads as.
    fn work_position(&self) -> Point {
        (self.setup.wraps).reading(self.frame.to_work(&self.state.position))
    }

    fn is_straight(&self) -> bool {
        self.state.modes.motion.is_some_and(Motion::is_straight)
    }

    /// Whether an axis's word counts from where it is.
    fn is_step(&self, axis: usize) -> bool {
        self.state.modes.incremental || self.stepped >> axis & 1 == 1
    }
}
