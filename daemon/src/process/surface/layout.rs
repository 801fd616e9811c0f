//! From a job's area to the plan that the servo cycle runs, in the job's own coordinates.

use motiond_config::surface::{self as config, Align, Spacing};
use motiond_config::{Key, Problem};
use motiond_rt_core::surface::{
    Bins, Blows, Caution, MAX_LOOK_AHEAD, Model, Plan, Sample, Settings, Stroke, StrokeKind,
    Treatment,
};
use nalgebra::{Vector2, Vector3};

use super::keep_out::KeepOuts;
use super::passes::{Frame, MAX_PASSES, Passes, extent};
use super::relief::Relief;
use super::{Place, mesh, seed};

/// Mm from one saved point to the next.
const SPACING: f64 = 0.25;
/// The model's finest bins in mm, the most in a row, and the most in a seed.
const BINS: (f64, f64, f64) = (0.1, 65_536.0, 4e6);
/// Step-overs between a survey's passes, and the fewest and most gaps between them.
const SURVEY: (f64, [f64; 2]) = (4.0, [4.0, 24.0]);

/// A job that has passed its check, with the machine that it is for.
#[derive(Clone, Debug)]
pub(super) struct Area {
    pub job: config::Job,
    pub settings: Settings,
    pub boundary: Vec<Place>,
    keep_outs: KeepOuts,
}

/// The passes that treat an area.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub plan: Plan,
    /// For each pass, the share of the job's time that comes before it.
    pub progress: Vec<f64>,
    /// Degrees from X.
    pub direction: f64,
    /// Whether it has a seed, with nothing of that on its passes.
    pub misses_seed: bool,
}

impl Area {
    pub fn new(job: &config::Job, settings: Settings) -> Self {
        Self {
            job: job.clone(),
            settings,
            boundary: job.corners(),
            keep_outs: KeepOuts::new(&job.keep_out, settings.tip_radius),
        }
    }

    pub fn contains(&self, place: Place) -> bool {
        mesh::is_inside(&self.boundary, place) && !self.keep_outs.contain(place)
    }

    /// The passes over a surface of which `seed` is all that is known.
    pub fn lay_out(&self, mut seed: Option<Vec<[f64; 3]>>) -> Result<Layout, Problem> {
        if let Some(points) = &mut seed {
            points.retain(|&[x, y, _]| !self.keep_outs.contain([x, y]));
        }
        let known = seed.as_deref().filter(|_| self.job.needs_shape());
        let relief = known.map(|points| Relief::new(points, None));
        self.lay_over(relief.as_ref(), seed.as_deref())
    }

    /// The passes over what a survey has found. Its points are too sparse for a seed.
    pub fn lay_out_surveyed(&self, samples: &[Sample]) -> Result<Layout, Problem> {
        let points = Vec::from_iter(samples.iter().map(|it| it.point));
        let normals = samples.iter().map(|it| Vector3::from(it.normal)).collect();
        self.lay_over(Some(&Relief::new(&points, Some(normals))), None)
    }

    /// The passes that a survey of these heights would give.
    pub fn lay_out_on(&self, height: impl Fn(Place) -> Option<f64>) -> Result<Layout, Problem> {
        /// Places along each side.
        const GRID: u32 = 40;
        let [xs, ys] = [0, 1].map(|axis| {
            let [low, high] = extent(&self.boundary, axis);
            (0..=GRID).map(move |n| low + (high - low) * f64::from(n) / f64::from(GRID))
        });
        let places = xs.flat_map(|x| ys.clone().map(move |y| [x, y]));
        let treated = places.filter(|&it| !self.keep_outs.contain(it));
        let points = Vec::from_iter(treated.filter_map(|[x, y]| Some([x, y, height([x, y])?])));
        self.lay_over(Some(&Relief::new(&points, None)), None)
    }

    fn lay_over(
        &self,
        relief: Option<&Relief>,
        seed: Option<&[[f64; 3]]>,
    ) -> Result<Layout, Problem> {
        let job = &self.job;
        let turn = relief
            .filter(|_| job.align == Align::LeastCurvature)
            .map(|relief| {
                let (frame, corners) = self.turned(job.direction);
                relief.least_curvature(frame, &corners)
            });
        let direction = job.direction + turn.unwrap_or(0.0);
        let (frame, corners) = self.turned(direction);
        let stretches = match relief.filter(|_| job.spacing == Spacing::Surface) {
            Some(relief) => relief.stretches(frame, &corners, job.stepover),
            None => vec![1.0],
        };
        let passes = Passes::cover(&corners, job.stepover, &stretches).ok_or_else(too_many)?;
        let bins = self.bins(
            frame,
            &corners,
            passes.rows.len() * usize::from(seed.is_some()),
        );
        let seed = seed.map(|points| {
            let turned = |&[x, y, z]: &[f64; 3]| {
                let [along, across] = frame.along([x, y]);
                [along, across, z]
            };
            seed::slopes(
                &Vec::from_iter(points.iter().map(turned)),
                &passes.rows,
                &bins,
            )
        });
        let misses_seed = (seed.as_ref()).is_some_and(|it| it.iter().all(|slope| slope.is_nan()));
        let plan = self.plan(self.strokes(&passes.strokes, frame)?, bins, seed);
        Ok(Layout {
            misses_seed,
            progress: plan.progress(&self.settings),
            plan,
            direction,
        })
    }

    /// A few passes with the tool upright and the hammer off.
    pub fn survey(&self) -> Result<Plan, Problem> {
        let (frame, corners) = self.turned(self.job.direction);
        let ([low, high], (stepovers, [fewest, most])) = (extent(&corners, 1), SURVEY);
        let gaps = ((high - low) / (stepovers * self.job.stepover))
            .ceil()
            .clamp(fewest, most);
        let mut passes =
            Passes::cover(&corners, (high - low) / gaps, &[1.0]).ok_or_else(too_many)?;
        for stroke in passes
            .strokes
            .iter_mut()
            .filter(|it| it.kind != StrokeKind::Travel)
        {
            stroke.kind = StrokeKind::Survey;
        }
        let strokes = self.strokes(&passes.strokes, frame)?;
        let mut plan = self.plan(strokes, self.bins(frame, &corners, 0), None);
        (plan.tilt, plan.treatment.blows, plan.is_survey) = (false, None, true);
        Ok(plan)
    }

    /// The frame of passes at this angle, and the boundary in it. A circle has corners on its extremes.
    fn turned(&self, direction: f64) -> (Frame, Vec<Place>) {
        let (frame, job) = (Frame::new(direction), self.job.clone());
        let corners = config::Job { direction, ..job }.corners();
        (
            frame,
            corners.into_iter().map(|it| frame.along(it)).collect(),
        )
    }

    fn plan(&self, strokes: Vec<Stroke>, bins: Bins, seed: Option<Vec<f32>>) -> Plan {
        let job = &self.job;
        let caution = Caution {
            speed: job.unknown_speed,
            lightness: job.lighten,
        };
        let blows = job.impact.zip(self.settings.hammer);
        Plan {
            strokes,
            treatment: Treatment {
                force: job.force.unwrap_or_default(),
                blows: blows.map(|(impact, hammer)| Blows {
                    impact,
                    frequency: job.frequency.unwrap_or(hammer.frequency),
                    standoff: job.standoff.unwrap_or(hammer.standoff),
                }),
            },
            speed: job.speed,
            search_depth: job.search_depth,
            tilt: job.tilt,
            spacing: SPACING,
            model: (job.model)
                .then(|| Model::new(bins, job.stepover, caution, seed.unwrap_or_default())),
            is_survey: false,
        }
    }

    /// As fine as memory allows, and coarse enough for the look-ahead to span a stop.
    fn bins(&self, frame: Frame, corners: &[Place], seeded_rows: usize) -> Bins {
        let ([first, last], limits) = (extent(corners, 0), self.settings.stroke_limits());
        let stop = 2.0 * self.job.speed.min(limits.velocity).powi(2) / limits.acceleration;
        let pitch = (BINS.0.max(stop / MAX_LOOK_AHEAD as f64))
            .max((last - first) / BINS.1)
            .max((last - first) * seeded_rows as f64 / BINS.2);
        Bins {
            direction: frame.back([1.0, 0.0]),
            first,
            pitch,
            count: ((last - first) / pitch).ceil() as usize + 1,
        }
    }

    /// The tool feels after every landing: a tip that sticks feels no slope, and so presses too lightly.
    /// One that hovers has no `force`, and no friction.
    fn strokes(&self, laid: &[Stroke], frame: Frame) -> Result<Vec<Stroke>, Problem> {
        let turned = |stroke: &Stroke| Stroke {
            to: frame.back(stroke.to),
            ..*stroke
        };
        let laid = self.keep_outs.pass_over(laid.iter().map(turned).collect());
        let at = Key::new("surface_following").key("keep_out");
        at.require(!laid.is_empty(), "leaves nothing of the area to treat")?;
        let mut strokes = Vec::new();
        for (n, stroke) in laid.iter().enumerate() {
            strokes.push(*stroke);
            if let Some(force) = self.job.force
                && stroke.kind == StrokeKind::Travel
            {
                strokes.extend(feel(&laid[n..], self.settings.feeling_way(force)));
            }
        }
        Ok(strokes)
    }
}

fn too_many() -> Problem {
    let message = format!("makes over {MAX_PASSES} passes; widen it, or split the area");
    Key::new("surface_following")
        .key("stepover")
        .problem(message)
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
