//! From a job's table to the plan that the servo cycle runs.

use std::path::Path;
use std::sync::Arc;

use motiond_api::JobSummary;
use motiond_config::surface::{self as config, Points};
use motiond_config::{Key, Machine, Problem};
use motiond_rt_core::surface::{
    Bins, Blows, Caution, MAX_LOOK_AHEAD, Model, Plan, Settings, Stroke, StrokeKind, Treatment,
};
use nalgebra::{Rotation2, Vector2};

use super::passes::{MAX_PASSES, Passes, extent};
use super::{Place, seed, store};

/// Mm from one saved point to the next.
const SPACING: f64 = 0.25;
/// The model's finest bins in mm, the most in a row, and the most in a seed.
const BINS: (f64, f64, f64) = (0.1, 65_536.0, 4e6);
/// How far the tool slides out and back to learn the friction: in mm, and for the way that its
/// tip sticks, in depths of its spring.
const FEEL: (f64, f64) = (1.2, 0.6);

/// A raster job that has passed its check.
#[derive(Clone, Debug)]
pub(super) struct Job {
    pub plan: Arc<Plan>,
    pub boundary: Vec<Place>,
    pub passes: u32,
    /// The name under which its surface is saved.
    pub save: Option<String>,
}

/// The direction of the passes.
#[derive(Clone, Copy)]
struct Frame(Rotation2<f64>);

impl Frame {
    fn new(degrees: f64) -> Self {
        // So that a side at a right angle to X lies exactly along a row.
        let exact = |part: f64| if part.abs() < 1e-15 { 0.0 } else { part };
        let turn = Rotation2::new(degrees.to_radians()).matrix().map(exact);
        Self(Rotation2::from_matrix_unchecked(turn))
    }

    /// Along the passes, and across them.
    fn along(self, place: Place) -> Place {
        (self.0.inverse() * Vector2::from(place)).into()
    }

    fn machine(self, place: Place) -> Place {
        (self.0 * Vector2::from(place)).into()
    }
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
        let settings = super::settings::settings(machine, &crate::settings::controller(machine));
        let settings = settings.ok_or_else(|| at.problem("lacks an axis or a channel"))?;
        let most = settings.stroke_limits().velocity;
        let too_fast = format_args!("is over the {most} mm/s that X and Y allow");
        at.key("speed").require(job.speed <= most, too_fast)?;

        let (frame, boundary) = (Frame::new(job.direction), job.corners());
        let corners = Vec::from_iter(boundary.iter().map(|&corner| frame.along(corner)));
        let too_many = format!("makes over {MAX_PASSES} passes; widen it, or split the area");
        let passes = Passes::cover(&corners, job.stepover);
        let passes = passes.ok_or_else(|| at.key("stepover").problem(too_many))?;
        let bins = bins(job, &settings, frame, &corners, passes.rows.len());
        let seed = (job.seed.as_deref()).map(|name| read_seed(name, state_dir, frame));
        let seed = seed
            .transpose()
            .map_err(|cause| at.key("seed").problem(cause))?;
        let seed = seed.map(|points| seed::slopes(&points, &passes.rows, &bins));
        if seed
            .as_ref()
            .is_some_and(|seed| seed.iter().all(|slope| slope.is_nan()))
        {
            summary
                .warnings
                .push("the seed has nothing inside the boundary".into());
        }
        let caution = Caution {
            speed: job.unknown_speed,
            lightness: job.lighten,
        };
        let plan = Plan {
            strokes: strokes(&passes.strokes, frame, job, &settings),
            treatment: treatment(job, &settings),
            speed: job.speed,
            search_depth: job.search_depth,
            tilt: job.tilt,
            spacing: SPACING,
            model: (job.model)
                .then(|| Model::new(bins, job.stepover, caution, seed.unwrap_or_default())),
        };
        summarise(&plan, &boundary, summary);
        Ok(Self {
            plan: Arc::new(plan),
            boundary,
            passes: passes.rows.len() as u32,
            save: job.save.clone(),
        })
    }
}

fn treatment(job: &config::Job, settings: &Settings) -> Treatment {
    let blows = job.impact.zip(settings.hammer);
    Treatment {
        force: job.force.unwrap_or_default(),
        blows: blows.map(|(impact, hammer)| Blows {
            impact,
            frequency: job.frequency.unwrap_or(hammer.frequency),
            standoff: job.standoff.unwrap_or(hammer.standoff),
        }),
    }
}

/// As fine as memory allows, and coarse enough for the look-ahead to span a stop.
fn bins(
    job: &config::Job,
    settings: &Settings,
    frame: Frame,
    corners: &[Place],
    rows: usize,
) -> Bins {
    let [first, last] = extent(corners, 0);
    let stop = 2.0 * job.speed.powi(2) / settings.stroke_limits().acceleration;
    let seeded_rows = if job.seed.is_some() { rows as f64 } else { 0.0 };
    let pitch = (BINS.0.max(stop / MAX_LOOK_AHEAD as f64))
        .max((last - first) / BINS.1)
        .max((last - first) * seeded_rows / BINS.2);
    Bins {
        direction: frame.machine([1.0, 0.0]),
        first,
        pitch,
        count: ((last - first) / pitch).ceil() as usize + 1,
    }
}

fn read_seed(name: &str, state_dir: Option<&Path>, frame: Frame) -> Result<Vec<[f64; 3]>, String> {
    let folder = state_dir.ok_or("needs saved surfaces; give --state-dir")?;
    let path = store::csv_path(folder, name);
    let points = Points::read(&path).map_err(|error| match error.line {
        Some(line) => format!(
            "is unusable: {}:{}: {}",
            error.file, line.number, error.message
        ),
        None => format!("is unusable: {error}"),
    })?;
    let turned = |&[x, y, z]: &[f64; 3]| {
        let [along, across] = frame.along([x, y]);
        [along, across, z]
    };
    Ok(points.points.iter().map(turned).collect())
}

/// A tool that hovers has no `force`, and no friction to learn. One that tilts feels after every
/// landing, for a tip that sticks feels no slope.
fn strokes(laid: &[Stroke], frame: Frame, job: &config::Job, settings: &Settings) -> Vec<Stroke> {
    let in_machine = |stroke: &Stroke| {
        let mut to = frame.machine(stroke.to);
        // Turning there and back rounds, and a boundary may lie on the very end of the travel.
        for (place, carrier) in to.iter_mut().zip(settings.axes) {
            *place = place.clamp(carrier.limits.travel[0], carrier.limits.travel[1]);
        }
        Stroke { to, ..*stroke }
    };
    let mut strokes = Vec::from_iter(laid.iter().map(in_machine));
    let Some(force) = job.force else {
        return strokes;
    };
    let landings = (0..strokes.len()).filter(|&n| strokes[n].kind == StrokeKind::Travel);
    let landings = Vec::from_iter(landings.take(if job.tilt { usize::MAX } else { 1 }));
    for &landing in landings.iter().rev() {
        let distance = FEEL.0 + FEEL.1 * force / settings.stiffness;
        let feel = feel(&strokes[landing..], distance);
        strokes.splice(landing + 1..landing + 1, feel);
    }
    strokes
}

/// Out along the first strokes, and back to where they begin.
fn feel(strokes: &[Stroke], distance: f64) -> Vec<Stroke> {
    let (mut way, mut left) = (vec![strokes[0].to], distance);
    for pair in strokes
        .windows(2)
        .take_while(|pair| pair[1].kind != StrokeKind::Travel)
    {
        let (from, to, length) = (pair[0].to, pair[1].to, length(pair));
        way.push([0, 1].map(|n| from[n] + (to[n] - from[n]) * (left / length).min(1.0)));
        left -= length;
        if left <= 0.0 {
            break;
        }
    }
    let there_and_back = way.iter().skip(1).chain(way.iter().rev().skip(1));
    let kind = StrokeKind::Feel;
    there_and_back.map(|&to| Stroke { to, kind }).collect()
}

fn length(pair: &[Stroke]) -> f64 {
    (Vector2::from(pair[1].to) - Vector2::from(pair[0].to)).norm()
}

/// The surface is unknown, so the time is that of the strokes on a flat one, at full speed.
fn summarise(plan: &Plan, boundary: &[Place], summary: &mut JobSummary) {
    let on_surface = (plan.strokes.windows(2)).filter(|pair| pair[1].kind != StrokeKind::Travel);
    summary.duration = Some(on_surface.map(length).sum::<f64>() / plan.speed);
    for (axis, name) in ["x", "y"].into_iter().enumerate() {
        summary.extents.insert(name.into(), extent(boundary, axis));
    }
}
