//! Where the axes and the tool are.

use motiond_api::{Coordinates, Error, ProbeStatus};
use motiond_rt_core::kinematics::{Geometry, KeepOut, wrapped};
use motiond_rt_core::path::{Point, X};
use motiond_rt_core::{Command, State};

use super::reply::unknown;
use super::{Core, Purpose};

/// What a jog moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Jogged {
    Axis(usize),
    /// The tool, along the coordinate in this place of a point.
    Tool(usize),
}

impl Core {
    pub fn axis_number(&self, name: &str) -> Result<usize, Error> {
        let names = || self.machine.axes.keys().map(String::as_str);
        let found = names().position(|known| known.eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("axis", name, names()))
    }

    pub fn is_jogging(&self, axis: usize) -> bool {
        let status = self.status();
        matches!(status.state, State::Ready | State::Held) && status.axes[axis].moving
    }

    /// The number of the path axis in this slot of a [`Point`], if it is not homed.
    pub fn unhomed_axis(&self, slot: usize) -> Option<usize> {
        let axis = self.rules.numbers[slot]?;
        (!self.status().axes[axis].homed).then_some(axis)
    }

    /// Whether the coordinate in this place is not simply its axis's position.
    pub fn is_transformed(&self, slot: usize) -> bool {
        self.rules
            .linkage
            .is_some_and(|it| it.kinematics().transforms(slot))
    }

    /// What the points of a line that is typed now would pass through.
    pub fn geometry(&self) -> Geometry {
        let state = &self.program_state;
        match state.modes.tilt.is_on().then(|| self.part_frame()) {
            Some(Some(frame)) => Geometry::Tip(frame),
            _ => self.rules.geometry(&state.stored),
        }
    }

    /// Where the machine is, as a program would name it with no offsets.
    pub fn programmed_point(&self) -> Point {
        self.geometry()
            .kinematics()
            .forward(&self.status().position)
    }

    /// Where the machine is, as a program would name it.
    pub fn work_point(&self) -> Point {
        self.work_point_in(&self.geometry())
    }

    fn work_point_in(&self, geometry: &Geometry) -> Point {
        let (state, axes) = (&self.program_state, &self.status().position);
        let point =
            (state.stored.frame(&state.modes)).to_work(&geometry.kinematics().forward(axes));
        self.rules.setup.wraps.reading(point)
    }

    /// The point that these positions of the axes stand for, beside the present one.
    fn point_at(&self, axes: &Point) -> Point {
        (self.geometry().kinematics()).forward_like(axes, &self.programmed_point())
    }

    fn in_work_frame(&self, point: &Point) -> Point {
        let state = &self.program_state;
        let mut work = state.stored.frame(&state.modes).to_work(point);
        if self.rules.language.dialect.is_lathe() {
            work[X] *= 2.0;
        }
        work
    }

    pub fn coordinates(&self, point: &Point) -> Coordinates {
        let axes = self.rules.axes();
        axes.map(|(slot, name)| (name.into(), point[slot]))
            .collect()
    }

    /// How far the work position is from what it will be with the axes there.
    pub fn way_to(&self, axes: &Point) -> Coordinates {
        let ends = [self.programmed_point(), self.point_at(axes)];
        let [from, to] = ends.map(|it| self.in_work_frame(&it));
        self.coordinates(&std::array::from_fn(|slot| to[slot] - from[slot]))
    }

    pub fn note_probe(&mut self, tripped: bool, axes: &Point) {
        let (point, wraps) = (self.point_at(axes), &self.rules.setup.wraps);
        self.last_probe = Some(ProbeStatus {
            count: self.last_probe.as_ref().map_or(0, |it| it.count) + 1,
            tripped,
            position: self.coordinates(&wraps.reading(point)),
            work: self.coordinates(&wraps.reading(self.in_work_frame(&point))),
        });
    }

    /// An axis's setpoint, without its whole turns if it wraps.
    pub fn axis_reading(&self, axis: usize) -> f64 {
        let commanded = self.status().axes[axis].commanded;
        (self.machine.axes[axis].wrap).map_or(commanded, |_| wrapped(commanded))
    }

    /// The columns and values of a table's row for where the machine is. A table has no G43.4 or G68.2.
    pub fn work_position(&self) -> Coordinates {
        let work = self.work_point_in(&self.rules.geometry(&self.program_state.stored));
        let path = self.rules.axes().map(|(slot, it)| (it.into(), work[slot]));
        let auxiliary = self.rules.auxiliary_axes.iter();
        (path.chain(auxiliary.map(|it| (it.name.clone(), self.axis_reading(it.axis))))).collect()
    }

    fn keep_out(&self) -> Option<KeepOut<'_>> {
        let (modes, stored) = (&self.program_state.modes, &self.program_state.stored);
        let tools = [Some(stored.tool_in_spindle), self.doubted_tool()];
        self.rules.keep_out_for(&modes.tool_offset, stored, tools)
    }

    /// Lets the controller keep all of an arm's tool out of its boxes.
    pub fn tell_tool_reach(&mut self) {
        if let Some(reach) = self.keep_out().map(|it| it.tool)
            && std::mem::replace(&mut self.told_reach, reach) != reach
        {
            self.order(Command::ToolReach(reach), Purpose::None);
        }
    }

    /// The first box that the tool comes within `margin` of, as an arm's joints move evenly between two poses.
    pub fn box_entered(&self, from: Point, to: Point, margin: f64) -> Option<usize> {
        let way = self.rules.linkage.as_ref()?.joint_way(from, to);
        Some(self.keep_out()?.entry(&way, margin, usize::MAX)?.number)
    }
}
