//! What a job may ask of one machine.

use motiond_config::{self as config, InHold, Io, Laser, Machine, Rapids};
use motiond_gcode::{
    IoCounts, Language, Level, Modes, Output, Plane, Setup, Stored, Tool, Wrap, Wraps,
};
use motiond_rt_core::kinematics::{Geometry, KeepOutBox, Linkage};
use motiond_rt_core::path::{AXES, AXIS_NAMES, Point, Switching, X, Y, Z};
use motiond_rt_core::settings::SpindleSettings;
use motiond_rt_core::{AuxiliaryAxes, Limits, Settings, WayOut};

use super::PlcClaims;
use super::checks::CabinetRules;
use super::mechanics::Mechanics;
use super::table::AuxiliaryAxis;

/// The machine as jobs see it.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub setup: Setup,
    pub language: Language,
    pub library: Option<super::Folder>,
    pub limits: [Option<Limits>; AXES],
    /// What programs call each place in a point, and the number of the axis there.
    pub names: [String; AXES],
    pub numbers: [Option<usize>; AXES],
    axis_names: Vec<String>,
    mechanics: Vec<Mechanics>,
    pub linkage: Option<Linkage>,
    pub has_joint_rapids: bool,
    pub keep_out: Vec<KeepOutBox>,
    /// The axes that have no place, and those of them that this job has given one.
    pub auxiliary_axes: Vec<AuxiliaryAxis>,
    pub assigned: AuxiliaryAxes,
    pub io: Io,
    pub period: f64,
    pub home: Point,
    pub spindle: Option<SpindleSettings>,
    pub further_spindles: Vec<(String, motiond_config::Spindle)>,
    pub laser: Option<Laser>,
    /// The coolant outputs as masks, or 0.
    pub flood: u64,
    pub mist: u64,
    pub has_probe: bool,
    /// Whether M3 lights a torch.
    pub has_torch: bool,
    /// The tools that leave their cuts only sideways.
    pub undercutting_tools: Vec<u32>,
    /// Where tools are changed, for the axes that have a place for it.
    pub tool_change: [Option<f64>; AXES],
    pub plc: PlcClaims,
    pub cabinet: CabinetRules,
    /// With it, the path rests at a new tool, and between a rapid and a feed move. Only at rest can
    /// the override jump, and adaptive feed's must not reach into a rapid.
    pub has_adaptive_feed: bool,
    pub surface_following: Option<motiond_config::surface::SurfaceFollowing>,
    pub surface: Option<motiond_rt_core::surface::Settings>,
}

impl Rules {
    pub fn new(machine: &Machine, settings: &Settings, plc: PlcClaims) -> Self {
        let limits = settings.path_limits();
        let mask = |name| machine.io.output(name).map_or(0, |bit| 1 << bit);
        let tools = machine.tools.iter();
        let posts = super::posts::posts(machine);
        let tools = tools.map(|(&number, tool)| (number, tool_of(tool, posts.length_axis(number))));
        let setup = Setup {
            axes: limits.map(|axis| axis.is_some()),
            tools: tools.collect(),
            posts,
            wraps: Wraps(AXIS_NAMES.map(|name| machine.axes.get(name).and_then(wrap_of))),
            swivels: crate::settings::swivels(machine),
            tolerance: machine.path.tolerance,
            block_delete: false,
            max_spindle_speed: settings
                .spindle
                .map_or(f64::MAX, |spindle| spindle.max_speed),
            further_spindles: machine.spindles.len(),
            io: IoCounts {
                digital_inputs: machine.io.inputs.len(),
                digital_outputs: machine.io.outputs.len(),
                analog_inputs: machine.io.analog_inputs.len(),
                analog_outputs: machine.io.analog_outputs.len(),
            },
        };
        let axes = machine.axes.iter().zip(&settings.axes).enumerate();
        let auxiliary_axes = axes.filter(|(_, (_, axis))| axis.slot.is_none());
        let auxiliary_axes =
            auxiliary_axes.map(|(axis, ((name, entry), settings))| AuxiliaryAxis {
                name: name.clone(),
                axis,
                limits: settings.limits,
                home: entry.home,
                is_rotary: entry.rotary == Some(true),
                wrap: wrap_of(entry),
            });
        Self {
            setup,
            language: Language::default(),
            library: None,
            limits,
            names: AXIS_NAMES.map(String::from),
            numbers: std::array::from_fn(|slot| {
                settings.axes.iter().position(|it| it.slot == Some(slot))
            }),
            axis_names: machine.axes.keys().cloned().collect(),
            mechanics: Mechanics::of(machine),
            linkage: settings.linkage,
            has_joint_rapids: (machine.kinematics.iter()).any(|it| it.rapids == Rapids::Joint),
            keep_out: crate::settings::keep_out(machine),
            auxiliary_axes: auxiliary_axes.collect(),
            assigned: AuxiliaryAxes::default(),
            io: machine.io.clone(),
            period: settings.period,
            home: std::array::from_fn(|slot| {
                let axis = settings.axes.iter().find(|axis| axis.slot == Some(slot));
                axis.map_or(0.0, |axis| axis.homing.home)
            }),
            spindle: settings.spindle,
            further_spindles: machine.spindles.clone().into_iter().collect(),
            laser: machine.laser.clone(),
            flood: mask("flood"),
            mist: mask("mist"),
            plc,
            cabinet: CabinetRules::default(),
            tool_change: AXIS_NAMES.map(|name| machine.tool_change.position.get(name).copied()),
            has_probe: settings.io.probe != 0,
            has_torch: machine.hold.torch,
            undercutting_tools: machine.hold.undercutting_tools.clone(),
            has_adaptive_feed: machine.adaptive_feed.is_some(),
            surface_following: machine.surface_following.clone(),
            surface: super::surface_settings(machine, settings),
        }
    }

    /// The machine's geometry with the tool that is in use.
    pub fn geometry(&self, stored: &Stored) -> Geometry {
        match self.linkage {
            Some(linkage) => Geometry::Arm(linkage),
            None => self.setup.arm(stored, stored.tool_in_spindle).into(),
        }
    }

    /// Where `home` puts the tool, in the terms of G28.1.
    pub fn home_point(&self) -> Point {
        self.linkage.map_or(self.home, |it| it.forward(&self.home))
    }

    pub fn has_tool_post(&self) -> bool {
        self.setup.posts.wait.is_some() || self.setup.posts.gang.is_some()
    }

    /// Whether X and Z are all that place the tool.
    pub fn is_two_axis(&self) -> bool {
        [X, Y, Z].map(|slot| self.limits[slot].is_some()) == [true, false, true]
    }

    /// Whether its tools leave the work as a lathe's do: with no Y axis, or in diameters.
    pub fn turns(&self, modes: &Modes) -> bool {
        self.linkage.is_none() && (self.is_two_axis() || modes.diameter)
    }

    pub fn way_out(&self, modes: &Modes, tool: u32) -> WayOut {
        match modes.plane {
            _ if self.turns(modes) => WayOut::AlongX,
            Plane::Xy if !self.undercutting_tools.contains(&tool) => WayOut::Up,
            _ => WayOut::Sideways,
        }
    }

    /// Those of the axis in each place, if any axis has play or is shaped.
    pub(super) fn mechanics(&self) -> Option<[Mechanics; AXES]> {
        let of = |number: Option<usize>| number.map(|it| self.mechanics[it]).unwrap_or_default();
        (!self.mechanics.is_empty()).then(|| self.numbers.map(of))
    }

    /// The high end of an axis's travel.
    pub fn top(&self, slot: usize) -> f64 {
        self.limits[slot].map_or(0.0, |limits| limits.travel[1])
    }

    /// Whether an output does harm away from its place, as one that is off in a hold does.
    pub fn is_cutting_output(&self, output: &Output) -> bool {
        let names = match output.level {
            Level::Digital(_) => &self.io.outputs,
            Level::Analog(_) => &self.io.analog_outputs,
        };
        let is_named = |name: &str| {
            names
                .get(output.index)
                .is_some_and(|it| it.eq_ignore_ascii_case(name))
        };
        (self.io.in_hold.iter()).any(|(name, &it)| it == InHold::Off && is_named(name))
    }

    /// The path axes that the machine has: each one's place in a [`Point`], and its name.
    pub fn axes(&self) -> impl Iterator<Item = (usize, &str)> {
        let all = self.names.iter().map(String::as_str).enumerate();
        all.filter(|&(slot, _)| self.limits[slot].is_some())
    }

    /// The name of the axis in a place. On an arm that is a joint's, and not the coordinate's.
    pub fn axis_name(&self, slot: usize) -> &str {
        self.numbers[slot].map_or(&self.names[slot], |axis| &self.axis_names[axis])
    }

    pub fn coolant_switching(&self, coolant: motiond_gcode::Coolant) -> Switching {
        let wanted = |on: bool, mask: u64| if on { mask } else { 0 };
        let on = wanted(coolant.flood, self.flood) | wanted(coolant.mist, self.mist);
        Switching {
            on,
            off: (self.flood | self.mist) & !on,
        }
    }
}

fn wrap_of(axis: &config::Axis) -> Option<Wrap> {
    Some(match axis.wrap? {
        config::Wrap::Shortest => Wrap::Shortest,
        config::Wrap::Signed => Wrap::Signed,
    })
}

fn tool_of(entry: &motiond_config::Tool, length_axis: usize) -> Tool {
    let mut tool = Tool::new(entry.diameter, 0.0);
    (tool.offset[X], tool.orientation) = (entry.x_offset, entry.orientation);
    (tool.offset[Y], tool.offset[Z]) = (entry.y_offset, entry.z_offset);
    tool.offset[length_axis] += entry.length;
    tool
}

/// The place in a point of the axis with this letter.
pub(super) fn slot_named(name: &str) -> Option<usize> {
    AXIS_NAMES.iter().position(|&letter| letter == name)
}
