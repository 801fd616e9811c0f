//! Surface following: a sprung tool treats a surface that it finds by feel.
//!
//! ```text
//! sensor → contact ─┐                        ┌ raster (carriage, model, head) ┐
//!          hammer ──┴→ gauge → follower: Z ←─┴ on_path                        ┴ X and Y
//! ```
//!
//! The surface is a height above XY, and all correction is along Z. So X and Y keep exactly to the
//! raster or the program.

mod carriage;
mod contact;
mod edge;
mod follower;
mod gauge;
mod hammer;
mod head;
mod model;
mod on_path;
mod plan;
mod raster;
mod recorder;
mod sensor;
mod settings;
mod slide;
mod spring;
mod tool;
mod vector;

use alloc::boxed::Box;

pub use crate::interface::surface::*;
pub use model::{Bins, Caution, MAX_LOOK_AHEAD, Model};
use on_path::OnPath;
pub(crate) use on_path::{Guide, Wish};
pub use plan::*;
use raster::Raster;
use rtrb::{Consumer, Producer, RingBuffer};
pub use settings::*;
use tool::Tool;

use crate::base::History;
use crate::base::image::{Inputs, Link};
use crate::interface::{Cause, ProcessCause, Refusal};
use crate::machine::{Equipment, Intent, MotionSource, Process, Progress};

/// The lengths of the rings. The samples' holds seconds of them at any speed.
const PLANS: usize = 4;
const SAMPLES: usize = 8192;

/// The control plane's ends of the rings.
#[derive(Debug)]
pub struct Remote {
    /// The next raster job runs the last plan that was pushed.
    pub plans: Producer<Box<Plan>>,
    /// Plans that are done with, to be freed. Empty this before each push.
    pub spent: Consumer<Box<Plan>>,
    /// What has been treated.
    pub samples: Consumer<Sample>,
}

/// The process.
#[derive(Debug)]
pub struct Surface {
    tool: Tool,
    plans: Consumer<Box<Plan>>,
    spent: Producer<Box<Plan>>,
    next: Option<Box<Plan>>,
    raster: Option<Raster>,
    on_path: Option<OnPath>,
    treating: History<bool>,
}

impl Surface {
    /// The process at rest, and the far ends of its rings.
    pub fn new(settings: &Settings) -> (Self, Remote) {
        let (plan_sender, plans) = RingBuffer::new(PLANS);
        // Room for all that is queued, the next plan and the running one.
        let (spent, spent_receiver) = RingBuffer::new(PLANS + 2);
        let (sample_sender, samples) = RingBuffer::new(SAMPLES);
        let surface = Self {
            tool: Tool::new(settings, sample_sender),
            plans,
            spent,
            next: None,
            raster: None,
            on_path: None,
            treating: History::default(),
        };
        let remote = Remote {
            plans: plan_sender,
            spent: spent_receiver,
            samples,
        };
        (surface, remote)
    }

    pub(crate) fn obey(&mut self, command: Command) -> Result<(), Refusal> {
        let Command::Tare = command;
        if self.tool.follower.phase != Phase::Clear {
            let words = "the tool is at work; hold the job, which lifts it, and then tare";
            return Err(Refusal::Process(words));
        }
        self.tool.follower.gauge.sensor.tare();
        Ok(())
    }

    /// Runs one cycle on a program's path. Returns the share of its feed at which the job may go
    /// on, if it may.
    pub(crate) fn press(
        &mut self,
        equipment: &mut Equipment,
        guide: &Guide,
    ) -> Result<Option<f64>, Cause> {
        let tool = &mut self.tool;
        if !tool.has_power(equipment) {
            self.leave_path(equipment);
            return Ok(None);
        }
        let begin = || OnPath::new(tool, equipment, &guide.point);
        let on_path = self.on_path.get_or_insert_with(begin);
        on_path.run(tool, equipment, guide).map_err(cause)
    }

    /// Force control on the path is over, however it ended.
    pub(crate) fn leave_path(&mut self, equipment: &mut Equipment) {
        self.on_path = None;
        self.tool.let_go(equipment);
        self.tool.release_z(equipment);
    }

    fn take_plans(&mut self) {
        for _ in 0..PLANS {
            let Ok(plan) = self.plans.pop() else { return };
            let old = self.next.replace(plan);
            self.give_back(old);
        }
    }

    fn give_back(&mut self, plan: Option<Box<Plan>>) {
        // The ring has room. If it had none, a leak would be better than a free.
        if let Some(Err(full)) = plan.map(|plan| self.spent.push(plan)) {
            core::mem::forget(full);
        }
    }
}

fn cause(failure: Failure) -> Cause {
    Cause::Process(ProcessCause::Surface(failure))
}

impl Process for Surface {
    fn sense(&mut self, inputs: &Inputs, _: u32, equipment: &mut Equipment) -> Result<(), Cause> {
        self.take_plans();
        let Tool { follower, head, .. } = &mut self.tool;
        (follower.gauge).sense(equipment, head, inputs.link == Link::Good);
        Ok(())
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        let (tool, gauge) = (&self.tool, &self.tool.follower.gauge);
        let hammer = gauge.hammer.as_ref();
        let normal = tool
            .follower
            .touch
            .map_or(gauge.contact.normal, |it| it.normal);
        self.treating.push(tool.is_treating);
        status.processes.surface = Status {
            phase: tool.follower.phase,
            treating: self.treating.due(),
            force: gauge.contact.normal_force(),
            point: (tool.follower.touch)
                .map_or(status.processes.surface.point, |it| it.point.to_array()),
            normal: normal.to_array(),
            friction: gauge.contact.friction,
            impact: hammer.map_or(0.0, |hammer| hammer.impact),
            drive: hammer.map_or(0.0, |hammer| hammer.drive()),
            standoff: (hammer.and_then(|hammer| hammer.blow)).map_or(0.0, |blow| blow.gap),
            pass: tool.pass,
            lost_samples: tool.recorder.lost,
        };
    }
}

impl MotionSource for Surface {
    fn start(&mut self, equipment: &mut Equipment) -> Result<(), Refusal> {
        self.take_plans();
        if !self.tool.head.is_within_reach(equipment) {
            let words = "the head is tilted past its max_angle; jog it upright, and start again";
            return Err(Refusal::Process(words));
        }
        let plan = self.next.take();
        let plan = plan.ok_or(Refusal::Process("no surface job has been laid out"))?;
        let old = (self.raster).replace(Raster::new(plan, &mut self.tool, equipment));
        self.give_back(old.map(|raster| raster.plan));
        Ok(())
    }

    fn run(&mut self, equipment: &mut Equipment, intent: Intent) -> Result<Progress, Cause> {
        let tool = &mut self.tool;
        let (Some(raster), true) = (&mut self.raster, tool.has_power(equipment)) else {
            tool.let_go(equipment);
            return Ok(Progress::Stopped);
        };
        // Axes that it has given back stay so, unless the job goes on.
        let goes = matches!(intent, Intent::Go(_));
        let mut has_all = true;
        for axis in tool.axes() {
            let axis = equipment.axes.get_mut(axis);
            has_all &= axis.is_some_and(|axis| axis.is_taken() || goes && axis.take());
        }
        match intent {
            _ if has_all => raster.run(tool, equipment, intent).map_err(cause),
            Intent::Go(_) => Ok(Progress::Busy(crate::Activity::Still)),
            Intent::Hold | Intent::Stop => Ok(Progress::Stopped),
        }
    }

    fn end(&mut self, equipment: &mut Equipment) {
        self.tool.let_go(equipment);
        let raster = self.raster.take();
        self.give_back(raster.map(|raster| raster.plan));
    }
}
