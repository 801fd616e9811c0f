//! Whether the blade is out of the material. Until it is known to be, the carriage may only ride.

use super::{Cut, LeftIn, Settings, Stroke};
use crate::base::{BUS_DELAY, Timer};
use crate::interface::{Command, Jog, Refusal};
use crate::machine::Equipment;

/// The share of its stroke within which a cross axis is out.
const OUT: f64 = 0.05;
/// Seconds that a switch may bounce.
const BOUNCE: f64 = 0.02;

const BLADE_IS_IN: Refusal = Refusal::Process(
    "the saw's blade may be in the material; bring it out before the carriage moves",
);
const CROSS_IS_UNKNOWN: Refusal = Refusal::Process(
    "the saw's blade may be in the material; home its cross axis first, or with the carriage",
);

const BLADE_IS_IN_A_MITRE: Refusal = Refusal::Process(
    "the saw's blade is in an inclined cut; start the cut list, which backs it out along its slot",
);
const SLOT_IS_LOST: Refusal = Refusal::Process(
    "the saw's blade may be in an inclined cut, which homing would pull it across; free it by hand, then home its cross axis alone",
);
const LINE_MUST_STAND: Refusal =
    Refusal::Process("the saw's blade may be in the material; bring it out before the line runs");
const LINE_RUNS: Refusal =
    Refusal::Process("the saw's blade would go into material that is moving; stop the line first");

#[derive(Clone, Copy, Debug)]
pub(super) struct Clearance {
    settings: Settings,
    pub clear_input: Option<usize>,
    /// Whether the done input is on with the blade out, as a cycle-complete signal is. A cut shows it.
    pub done_rests_on: Option<bool>,
    /// Until then, one that has been on for all of a cut may be so because the blade is down. That
    /// is not stored, or a cycle-complete signal would hold the saw for good.
    pub has_cut: bool,
    /// From the start of a cut until the cross axis is out again.
    pub cross_is_in: bool,
    /// Whether that cut was a mitre. If so its incline and stroke, unless a restart has lost them.
    is_mitre: bool,
    pub slot: Option<(f64, Stroke)>,
    /// What the switches said when last looked at, outside a cut.
    has_dropped: bool,
    bounce: Timer,
}

impl Clearance {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: *settings,
            clear_input: None,
            done_rests_on: None,
            has_cut: false,
            cross_is_in: false,
            is_mitre: false,
            slot: None,
            has_dropped: false,
            bounce: Timer::new(BOUNCE, settings.period),
        }
    }

    /// A cut begins.
    pub fn enter(&mut self, cut: &Cut) {
        let incline = cut.entry.incline;
        (self.cross_is_in, self.is_mitre) = (self.settings.cross.is_some(), incline != 0.0);
        self.slot = Some(incline).filter(|_| self.is_mitre).zip(cut.stroke);
    }

    pub fn left_in(&self) -> LeftIn {
        LeftIn {
            is_mitre: self.is_mitre,
            done_falls: self.settings.done_input.is_some() && self.done_rests_on == Some(false),
        }
    }

    pub fn recall(&mut self, left_in: LeftIn) {
        (self.cross_is_in, self.is_mitre) = (self.settings.cross.is_some(), left_in.is_mitre);
        self.done_rests_on = left_in.done_falls.then_some(false);
    }

    /// Whether the done input, and the one for a clear blade, say that it is in.
    pub fn switches(&self, equipment: &Equipment) -> [bool; 2] {
        let done = self.settings.done_input;
        let done = done.filter(|_| self.done_rests_on.map_or(self.has_cut, |is_on| !is_on));
        [
            done.is_some_and(|input| equipment.io.input(input)),
            (self.clear_input).is_some_and(|input| !equipment.io.input(input)),
        ]
    }

    pub fn switches_say_in(&self, equipment: &Equipment) -> bool {
        self.switches(equipment).contains(&true)
    }

    /// By its encoder, which trails a setpoint that has just come to rest.
    pub fn cross_is_out(&self, equipment: &Equipment) -> bool {
        self.settings.cross.is_none_or(|cross| {
            let delay = BUS_DELAY as f64 * self.settings.period;
            let trail = cross.limits.acceleration * delay * delay / 2.0;
            equipment.axes.get(cross.axis).is_some_and(|axis| {
                let depth = (axis.actual() - cross.clear) * cross.depth().signum();
                axis.knows_position() && depth <= OUT * cross.depth().abs() + trail
            })
        })
    }

    pub fn is_clear(&self, equipment: &Equipment) -> bool {
        !self.switches_say_in(equipment) && self.cross_is_out(equipment)
    }

    /// Call it in each cycle outside a cut. Tells whether the switches have the blade in, for sure.
    pub fn has_dropped(&mut self, equipment: &Equipment) -> bool {
        self.cross_is_in &= !self.cross_is_out(equipment);
        if !self.switches_say_in(equipment) {
            self.bounce = Timer::new(BOUNCE, self.settings.period);
            self.has_dropped = false;
        } else {
            self.has_dropped = self.bounce.tick();
        }
        self.has_dropped
    }

    /// Outside a cut.
    pub fn is_left_in(&self) -> bool {
        self.cross_is_in || self.has_dropped
    }

    /// A job can bring a cross axis out, and nothing else.
    pub fn require_way_out(&self, equipment: &Equipment) -> Result<(), Refusal> {
        match self.switches_say_in(equipment) && self.cross_is_out(equipment) {
            true => Err(BLADE_IS_IN),
            false => Ok(()),
        }
    }

    /// Refuses to work the blade or the line by hand where the carriage would have to move with it.
    pub fn admit_blade(
        &self,
        command: &Command,
        line_runs: bool,
        equipment: &Equipment,
    ) -> Result<(), Refusal> {
        let cross = self.settings.cross;
        let (moves_cross, goes_in) = match (*command, cross) {
            (
                Command::Jog {
                    axis,
                    jog: Jog::Step { distance: way, .. } | Jog::Continuous { velocity: way, .. },
                },
                Some(cross),
            ) if axis == cross.axis => (true, way * cross.depth() > 0.0),
            (Command::Home { axes }, Some(cross)) => (axes >> cross.axis & 1 == 1, false),
            (Command::Tune { axes }, Some(cross)) if axes >> cross.axis & 1 == 1 => (true, true),
            (Command::Outputs(switching), _) => {
                if switching.off & self.settings.stop_output != 0 && self.is_left_in() {
                    return Err(LINE_MUST_STAND);
                }
                (false, switching.on & self.settings.cut_output != 0)
            }
            _ => (false, false),
        };
        // With a reference lost no job can start, and homing is the only way on.
        let can_back_out = equipment.axes.iter().all(|axis| axis.homed);
        match self.slot.filter(|_| self.cross_is_in && can_back_out) {
            Some(_) if moves_cross => Err(BLADE_IS_IN_A_MITRE),
            _ if goes_in && line_runs => Err(LINE_RUNS),
            _ => Ok(()),
        }
    }

    /// Refuses what may move the carriage. A cross axis homes before it.
    pub fn admit(&self, command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        let Settings {
            carriage, cross, ..
        } = self.settings;
        let axis_of =
            |axes: u32, axis: usize| (equipment.axes.get(axis)).filter(|it| axes & it.bit() != 0);
        let moves_carriage = match *command {
            Command::Jog { axis, jog } => axis == carriage && jog != Jog::Stop,
            Command::Start => true,
            Command::Tune { axes } => axis_of(axes, carriage).is_some(),
            Command::Home { axes } if axis_of(axes, carriage).is_some() => {
                match cross.and_then(|cross| axis_of(axes, cross.axis)) {
                    Some(_) if self.cross_is_in && self.is_mitre => return Err(SLOT_IS_LOST),
                    Some(cross) if cross.settings.homing.stays => true,
                    Some(_) => return self.require_way_out(equipment),
                    None if !self.cross_is_out(equipment) => return Err(CROSS_IS_UNKNOWN),
                    None => true,
                }
            }
            _ => false,
        };
        match moves_carriage && (self.cross_is_in || self.switches_say_in(equipment)) {
            true => Err(BLADE_IS_IN),
            false => Ok(()),
        }
    }
}
