//! A raster job: its check, and its place on the machine.

use std::path::Path;
use std::sync::Arc;

use motiond_api::JobSummary;
use motiond_config::surface::{self as config, Points};
use motiond_config::{Key, Machine, Problem};
use motiond_gcode::{COMMON_OFFSET, State};
use motiond_rt_core::path::{Point, X, Y, Z};
use motiond_rt_core::surface::{Plan, RasterTime, Sample, Shape};

use super::heights::Heights;
use super::layout::{Area, Layout};
use super::passes::{Frame, extent};
use super::{Place, store};
use crate::control::systems::system_named;
use crate::job::{
    Rules, easing_warning, slowing_warning, surface_conditions, surface_settings, wall_warning,
};

/// The most strokes on which an arm's reach is checked, and the places on each.
const REACH: (usize, u32) = (200, 8);

/// A raster job that has passed its check.
#[derive(Clone, Debug)]
pub(super) struct Job {
    pub area: Arc<Area>,
    /// Until a survey has been made, as on a flat part.
    pub layout: Arc<Layout>,
    survey: Option<Arc<Plan>>,
    seed: Option<Arc<Heights>>,
}

/// Where a job's coordinates lie on the machine.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Placement {
    origin: [f64; 3],
    degrees: f64,
}

impl Job {
    /// Seeds are looked for in the state directory alone.
    pub fn check(
        job: &config::Job,
        machine: &Machine,
        state_dir: Option<&Path>,
        summary: &mut JobSummary,
    ) -> Result<Self, Problem> {
        job.check(machine)?;
        let at = Key::new("surface_following");
        let settings = surface_settings(machine, &crate::settings::controller(machine));
        let settings = settings.ok_or_else(|| at.problem("lacks an axis or a channel"))?;
        // What an arm allows depends on its pose, so it slows where it must.
        let most = settings.stroke_limits().velocity;
        let too_fast = format_args!("is over the {most} mm/s that X and Y allow");
        (at.key("speed")).require(job.speed <= most || settings.arm.is_some(), too_fast)?;

        let seed = (job.seed.as_deref()).map(|name| read_seed(name, state_dir));
        let seed = (seed.transpose()).map_err(|cause| at.key("seed").problem(cause))?;
        let area = Area::new(job, settings);
        let heights = seed
            .as_ref()
            .and_then(|it| Heights::new(it, &area.boundary));
        let survey = (job.needs_shape() && seed.is_none()).then(|| area.survey());
        let layout = area.lay_out(seed)?;
        if layout.misses_seed {
            (summary.warnings).push("the seed has nothing inside the boundary".into());
        }
        Ok(Self {
            seed: heights.filter(|_| !layout.misses_seed).map(Arc::new),
            survey: survey.transpose()?.map(Arc::new),
            layout: Arc::new(layout),
            area: Arc::new(area),
        })
    }

    /// The plan that it begins with.
    pub fn first_plan(&self) -> &Plan {
        self.survey.as_deref().unwrap_or(&self.layout.plan)
    }

    /// By the offsets as they stand, which must leave it within the travel.
    pub fn placement(
        &self,
        machine: &Machine,
        rules: &Rules,
        state: &State,
    ) -> Result<Placement, Problem> {
        let job = &self.area.job;
        let Some(name) = &job.work_offset else {
            return Ok(Placement::default());
        };
        let system = match name.eq_ignore_ascii_case("active") {
            true => Some(state.modes.work_system),
            false => system_named(name, rules.language.dialect).filter(|&it| it != COMMON_OFFSET),
        };
        let at = Key::new("surface_following").key("work_offset");
        let system = system.ok_or_else(|| {
            at.problem("is no work offset; give one such as \"G54\", or \"active\"")
        })?;
        let [work, common] = [system, COMMON_OFFSET].map(|it| state.stored.work_offset(it));
        let placement = Placement {
            origin: [X, Y, Z].map(|slot| work.origin[slot] + common.origin[slot]),
            degrees: work.rotation,
        };
        job.check_reach(&placement.of_all(&self.area.boundary), machine)?;
        Ok(placement)
    }

    /// Refuses if an arm that stands at `joints` cannot cross the area at that height. How far it can
    /// come down and tilt shows only on the surface.
    pub fn check_arm(&self, placement: Placement, joints: &Point) -> Result<(), Problem> {
        let Some(arm) = self.area.settings.arm else {
            return Ok(());
        };
        let (mut pose, strokes) = (arm.linkage.forward(joints), &self.layout.plan.strokes);
        let mut from = [pose[X], pose[Y]];
        let every = strokes.len().div_ceil(REACH.0) | 1;
        for to in strokes.iter().step_by(every).map(|it| placement.of(it.to)) {
            for share in (0..=REACH.1).map(|n| f64::from(n) / f64::from(REACH.1)) {
                let [x, y] = [X, Y].map(|n| from[n] + (to[n] - from[n]) * share);
                (pose[X], pose[Y]) = (x, y);
                let message = format_args!(
                    "takes the arm to X{x:.3} Y{y:.3} Z{:.3}, which it cannot reach or where it is \
                     singular; move the part, or start at another height",
                    pose[Z]
                );
                Key::new("surface_following")
                    .require(arm.reach(&pose, joints).is_some(), message)?;
            }
            from = to;
        }
        Ok(())
    }

    /// Adds its extents, its time with the axes at `start`, and what the user must know of its speeds.
    pub fn summarise(
        &self,
        machine: &Machine,
        placement: Placement,
        start: &Point,
        summary: &mut JobSummary,
    ) {
        let Area { job, settings, .. } = &*self.area;
        let boundary = placement.of_all(&self.area.boundary);
        let extents = [X, Y].map(|axis| extent(&boundary, axis));
        (summary.extents).extend(["x", "y"].map(String::from).into_iter().zip(extents));

        let amid = settings.arm.and_then(|arm| {
            let mut pose = arm.linkage.forward(start);
            [pose[X], pose[Y]] = extents.map(|[low, high]| low.midpoint(high));
            arm.reach(&pose, start)
        });
        let (seconds, slowing) = self.time(machine, placement, settings.tip(start), amid);
        summary.duration = Some(seconds);
        summary.warnings.extend(slowing_warning(settings, slowing));
        let treatment = self.layout.plan.treatment;
        let wall = wall_warning(settings, Some(treatment), job.speed, f64::INFINITY).map(|words| {
            let most = (10.0 * settings.guarded_feed(treatment)).floor() / 10.0;
            format!("`surface_following.speed`: {words}; give walls a `keep_out` area, or a speed of {most}")
        });
        let eased = easing_warning(settings, treatment.force);
        let eased = eased.map(|words| format!("`surface_following.force`: {words}"));
        summary.warnings.extend(wall.into_iter().chain(eased));
    }

    /// Its seconds from `tip`, and those that its crossings lose. The part is the one in `[sim.surface]`,
    /// or the seed, or else half-way down the search. An arm's joints are taken as `amid` the area.
    fn time(
        &self,
        machine: &Machine,
        placement: Placement,
        tip: [f64; 3],
        amid: Option<Point>,
    ) -> (f64, f64) {
        let Area { job, settings, .. } = &*self.area;
        let mut conditions = surface_conditions(machine);
        let mut level = tip[Z] - job.search_depth / 2.0;
        if let Some(seed) = self.seed.clone() {
            level = (seed.landing + placement.origin[Z]).max(tip[Z] - job.search_depth);
            conditions.shape.get_or_insert(placement.shape(seed));
        }
        let surveyed = (self.survey.as_ref().and(conditions.shape.as_ref())).and_then(|at| {
            self.area
                .lay_out_on(|place| Some(at(placement.of(place))?.0))
                .ok()
        });
        let mut time = RasterTime::new(tip, level, conditions);
        let layout = surveyed.as_ref().unwrap_or(&self.layout);
        for plan in self.survey.as_deref().into_iter().chain([&layout.plan]) {
            time.add(*placement.carry(plan, &self.area), settings, amid);
        }
        (time.seconds, time.slowing)
    }
}

impl Placement {
    fn of(self, place: Place) -> Place {
        let [x, y] = Frame::new(self.degrees).back(place);
        [x + self.origin[X], y + self.origin[Y]]
    }

    fn of_all(self, places: &[Place]) -> Vec<Place> {
        places.iter().map(|&place| self.of(place)).collect()
    }

    fn back(self, [x, y]: Place) -> Place {
        Frame::new(self.degrees).along([x - self.origin[X], y - self.origin[Y]])
    }

    /// A seed in machine coordinates.
    fn shape(self, seed: Arc<Heights>) -> Shape {
        Box::new(move |place| {
            let (height, gradient) = seed.at(self.back(place))?;
            Some((
                height + self.origin[Z],
                Frame::new(self.degrees).back(gradient),
            ))
        })
    }

    /// A plan in machine coordinates.
    pub fn carry(self, plan: &Plan, area: &Area) -> Box<Plan> {
        let mut plan = Box::new(plan.clone());
        plan.carry([self.origin[X], self.origin[Y]], self.degrees);
        // Turning there and back rounds, and a boundary may lie on the very end of the travel.
        for stroke in &mut plan.strokes {
            for (place, carrier) in stroke.to.iter_mut().zip(area.settings.axes) {
                *place = place.clamp(carrier.limits.travel[0], carrier.limits.travel[1]);
            }
        }
        plan
    }

    /// A sample in the job's coordinates.
    pub fn carry_back(self, sample: Sample) -> Sample {
        let ([x, y, z], [nx, ny, nz]) = (sample.point, sample.normal);
        let ([x, y], [nx, ny]) = (self.back([x, y]), Frame::new(self.degrees).along([nx, ny]));
        Sample {
            point: [x, y, z - self.origin[Z]],
            normal: [nx, ny, nz],
            ..sample
        }
    }
}

fn read_seed(name: &str, state_dir: Option<&Path>) -> Result<Vec<[f64; 3]>, String> {
    let folder = state_dir.ok_or("needs saved surfaces; give --state-dir")?;
    let points =
        Points::read(&store::csv_path(folder, name)).map_err(|error| match error.line {
            Some(line) => format!(
                "is unusable: {}:{}: {}",
                error.file, line.number, error.message
            ),
            None => format!("is unusable: {error}"),
        })?;
    Ok(points.points)
}
