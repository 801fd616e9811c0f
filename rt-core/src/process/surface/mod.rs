//! Surface following: a sprung tool treats a surface that it finds by feel.
//!
//! ```text
//! sensor → contact ─┐                        ┌ raster (carriage, model, head) ┐
//!          hammer ──┴→ gauge → follower: Z ←─┴ on_path (chart, model, head)   ┴ X and Y
//! ```
//!
//! The surface is a height above XY, and all correction is along Z. So X and Y keep exactly to the
//! raster or the program. On an arm they are the tool's coordinates, and `tool` turns them into joints.

mod arm;
mod carriage;
mod chart;
mod contact;
mod edge;
mod feel;
mod follower;
mod force_control;
mod gauge;
mod hammer;
mod head;
mod model;
mod on_path;
mod overload;
mod own_moves;
mod path_speed;
mod peak;
mod plan;
mod pose;
mod raster;
mod recoil;
mod recorder;
mod rise;
mod sensor;
mod settings;
mod slide;
mod speeds;
mod spring;
mod timing;
mod tool;
mod vector;

use alloc::boxed::Box;

pub use crate::interface::process::surface::*;
pub use arm::{Arm, Duty};
use chart::Chart;
use force_control::Section;
pub use model::{Bins, Caution, MAX_LOOK_AHEAD, Model};
use on_path::OnPath;
use overload::Overload;
pub use plan::*;
use raster::Raster;
use rtrb::{Consumer, Producer, RingBuffer};
pub use settings::*;
pub use timing::{Conditions, PressingTime, RasterTime, Shape};
use tool::Tool;

use crate::base::History;
use crate::base::image::{Inputs, Link};
use crate::interface::{Activity, Cause, ProcessCause, Refusal};
use crate::machine::{Axis, Equipment, Intent, Job, MotionSource, Notice, Process, Progress, Stop};
use crate::path::{Overrides, Point};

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
    section: Option<Section>,
    /// The section that this cycle's steps began in, which the job's end may since have closed.
    paced: Option<Section>,
    /// That of the section, or of the next.
    manner: Manner,
    /// The way on which the next section is to feel.
    feel: Option<[f64; 3]>,
    /// Whether the fault that stands has had its recoil.
    has_recoiled: bool,
    /// The share of the limits that the path was last left.
    path_share: f64,
    /// Seconds of the path that are looked ahead, for its rate to fall in time.
    lead: f64,
    on_path: Option<OnPath>,
    chart: Chart,
    overload: Overload,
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
            section: None,
            paced: None,
            manner: Manner::default(),
            feel: None,
            has_recoiled: false,
            path_share: 1.0,
            lead: timing::ramp_time(settings.guarded_speed(), &settings.stroke_limits()),
            on_path: None,
            chart: Chart::new(),
            overload: Overload::default(),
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
        if self
            .overload
            .is_loaded(&self.tool.follower, &self.tool.settings)
        {
            let words = "the tool is pressing on something, and a tare would hide that from max_force; \
                         move it clear, and then tare";
            return Err(Refusal::Process(words));
        }
        self.tool.follower.gauge.tare();
        Ok(())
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
        (self.tool.follower.gauge).sense(equipment, inputs.link == Link::Good);
        self.tool.check_hold(equipment);
        (self.overload.watch(&mut self.tool, equipment)).map_err(cause)
    }

    fn admit(&self, command: &crate::interface::Command, _: &Equipment) -> Result<(), Refusal> {
        let words = "no line can run in a hold under force control; jog, or abort the job first";
        match (command, self.section) {
            (crate::interface::Command::Interject, Some(_)) => Err(Refusal::Process(words)),
            _ => Ok(()),
        }
    }

    fn pace_steps(&mut self) -> Option<f64> {
        self.paced = self.section;
        let goes = !self.tool.follower.must_halt();
        (self.section).map_or(Some(1.0), |it| it.pace.filter(|_| goes))
    }

    fn delay_step(&self, job: &dyn Job) -> Option<Activity> {
        (self.section?.awaits_release(job)).then(|| job.output().activity)
    }

    fn correct(
        &mut self,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        own_moves::slow(&self.tool.settings, equipment);
        self.share_limits(job, equipment);
        let controlled = match self.paced.take() {
            Some(paced) => self.control_force(&paced, job, equipment, overrides),
            None => Ok(()),
        };
        let is_due = recoil::is_due(equipment);
        if !core::mem::replace(&mut self.has_recoiled, is_due) && is_due {
            recoil::begin(&self.tool, equipment);
        }
        // The path brakes too, but with no axis on it.
        if let Some(setpoint) = job.setpoint_mut().filter(|_| is_due) {
            *setpoint = equipment.point(Axis::setpoint);
        }
        controlled
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        let (tool, gauge) = (&self.tool, &self.tool.follower.gauge);
        let hammer = gauge.hammer.as_ref();
        let normal = tool
            .follower
            .touch
            .map_or(gauge.contact.normal, |it| it.normal);
        let (spring, friction) = (&gauge.contact.spring, gauge.contact.friction);
        self.treating.push(tool.is_treating);
        status.processes.surface = Status {
            phase: tool.follower.phase,
            treating: self.treating.due(),
            force: gauge.contact.normal_force(),
            point: (tool.follower.touch).map_or(status.processes.surface.point, |it| {
                gauge.touched_point(&it).into()
            }),
            normal: normal.into(),
            friction,
            stiffness: spring.measured(friction).map_or(0.0, |(it, _)| it),
            surface_stiffness: spring.of_part(friction).unwrap_or(0.0),
            awaits_plan: self.raster.as_ref().is_some_and(|it| it.awaits_plan),
            impact: hammer.map_or(0.0, |hammer| hammer.impact),
            drive: hammer.map_or(0.0, |hammer| hammer.drive()),
            standoff: (hammer.and_then(|hammer| hammer.blow)).map_or(0.0, |blow| blow.gap),
            pass: tool.pass,
            lost_samples: tool.recorder.lost,
        };
    }

    fn remove_correction(&self, point: &mut Point) {
        self.section
            .iter()
            .for_each(|it| it.remove_correction(point));
    }

    fn notice(&mut self, notice: Notice) {
        if notice == Notice::JobEnded {
            (self.section, self.manner, self.feel) = (None, Manner::default(), None);
            self.chart.forget();
        }
    }

    fn on_stop(&mut self, stop: Stop) {
        if let (Some(section), Stop::GuardTrip) = (&mut self.section, stop) {
            section.is_abandoned = true;
        }
    }
}

impl MotionSource for Surface {
    fn start(&mut self, equipment: &mut Equipment) -> Result<(), Refusal> {
        self.take_plans();
        let pose = self.tool.settings.pose(&equipment.point(Axis::setpoint));
        if !self.tool.head.can_take(pose.attitude) {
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
        if let Some(raster) = self.raster.as_mut().filter(|it| it.awaits_plan)
            && matches!(intent, Intent::Go(_))
            && let Some(plan) = self.next.take()
        {
            let survey = raster.go_on(plan, &mut self.tool, equipment);
            self.give_back(Some(survey));
        }
        let tool = &mut self.tool;
        let (Some(raster), true) = (&mut self.raster, tool.has_power(equipment)) else {
            tool.let_go(equipment);
            return Ok(Progress::Stopped);
        };
        // Axes that it has given back stay so, unless the job goes on.
        let has_all = tool.hold_axes(equipment, matches!(intent, Intent::Go(_)));
        match intent {
            _ if has_all => raster.run(tool, equipment, intent).map_err(cause),
            Intent::Go(_) => Ok(Progress::Busy(Activity::Still)),
            Intent::Hold | Intent::Stop => Ok(Progress::Stopped),
        }
    }

    fn end(&mut self, equipment: &mut Equipment) {
        self.tool.let_go(equipment);
        let raster = self.raster.take();
        self.give_back(raster.map(|raster| raster.plan));
    }
}
