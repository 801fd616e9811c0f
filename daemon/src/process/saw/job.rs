//! Checking a cut list against the machine.

use motiond_api::{CutSummary, JobSummary};
use motiond_config::{self as config, Key, Machine, Problem};
use motiond_rt_core::saw::{Cut, Entry, Law, Limit, MAX_ENTRIES, Marks, Recipe, Rounding, Sizing};

/// A cut list that fits the machine.
#[derive(Clone, Debug)]
pub(super) struct Job {
    pub sizing: Sizing,
    marks: Option<Marks>,
    /// As the job has them, and as the saw takes them.
    pub entries: Vec<(config::saw::Cut, Cut)>,
}

impl Job {
    pub fn check(
        job: &config::saw::Job,
        machine: &Machine,
        summary: &mut JobSummary,
    ) -> Result<Self, Problem> {
        let at = Key::new("flying_saw");
        let settings = super::settings::settings(machine, &crate::settings::controller(machine));
        let (settings, saw) = settings.zip(machine.flying_saw.as_ref()).ok_or_else(|| {
            at.problem("needs a machine with a saw; add [flying_saw] to the machine file")
        })?;
        job.check(&at)?;
        let too_many = format_args!("has {} entries; the limit is {MAX_ENTRIES}", job.cuts.len());
        (at.key("cuts")).require(job.cuts.len() <= MAX_ENTRIES, too_many)?;
        let recipe = Recipe {
            line_speed: job.line_speed,
            kerf: job.kerf.unwrap_or(saw.kerf),
            rounding: rounding(job),
        };
        let mut checked = Self {
            sizing: Sizing { settings, recipe },
            marks: marks(job, machine, &at)?,
            entries: Vec::new(),
        };
        for (index, &ordered) in job.cuts.iter().enumerate() {
            let cut = checked.fit(index, &ordered)?;
            checked.entries.push((ordered, cut));
        }
        checked.summarise(saw, summary);
        Ok(checked)
    }

    /// Gives an entry another length and count, if they fit.
    pub fn change(&mut self, index: usize, length: f64, count: u32) -> Result<Cut, Problem> {
        let ordered = config::saw::Cut {
            length,
            count,
            ..self.entries[index].0
        };
        ordered.check(&Key::default())?;
        let cut = self.fit(index, &ordered)?;
        self.entries[index] = (ordered, cut);
        Ok(cut)
    }

    fn fit(&self, index: usize, ordered: &config::saw::Cut) -> Result<Cut, Problem> {
        let at = Key::new("flying_saw").key("cuts").index(index);
        at.key("angle").require(
            ordered.angle == 0.0 || self.sizing.settings.cross.is_some(),
            "needs a cross axis; add `flying_saw.cross` to the machine file",
        )?;
        let window = self.marks.map_or(0.0, |it| it.window);
        at.key("length").require(
            ordered.length > window,
            format_args!("must be over the marks' `window` of {window}"),
        )?;
        let entry = Entry {
            length: ordered.length,
            count: ordered.count,
            cut_time: ordered.cut_time,
            incline: ordered.angle.to_radians().tan(),
        };
        let speed = self.sizing.recipe.line_speed;
        let cut = self.sizing.cut_at(entry, self.marks).map_err(|limit| {
            let remedy = match (limit, self.sizing.max_line_speed_at(&entry, self.marks)) {
                (Limit::CrossStroke(_), _) => "raise `cut_time`".into(),
                (_, 0.0) => "no line speed fits it".into(),
                (_, most) => format!("its highest line speed is {:.2} mm/s", floor(most)),
            };
            let why = self.why(limit);
            at.problem(format_args!(
                "does not fit at {speed} mm/s: {why}; {remedy}"
            ))
        })?;
        let Some((_, before)) = index.checked_sub(1).and_then(|it| self.entries.get(it)) else {
            return Ok(cut);
        };
        self.sizing.after(before, cut).map_err(|limit| {
            at.problem(format_args!(
                "does not fit after the longer cut before it: {}; lower `line_speed`",
                self.why(limit)
            ))
        })
    }

    /// The limit that binds, by its key in the machine file.
    fn why(&self, limit: Limit) -> String {
        let settings = &self.sizing.settings;
        let (limits, forward) = (settings.limits, settings.forward_acceleration);
        let top_speed = format!("the carriage's `max_velocity` of {} mm/s", limits.velocity);
        match limit {
            Limit::LineSpeed => format!("the line's speed is too high for {top_speed}"),
            Limit::Travel(reach) => format!(
                "the stroke reaches {reach:.1} mm, outside the carriage's `travel` of {:?}",
                limits.travel
            ),
            Limit::Time => format!(
                "the cut and the `forward_acceleration` of {forward} mm/s² leave no time to return"
            ),
            Limit::Velocity => format!("the return needs more speed than {top_speed}"),
            Limit::Acceleration => format!(
                "the return needs more acceleration than the `forward_acceleration` of {forward} \
                 mm/s², within {top_speed}"
            ),
            Limit::Jerk => format!(
                "the return needs more acceleration than the carriage's `max_jerk` of {} mm/s³ \
                 leaves time for",
                limits.jerk
            ),
            Limit::CrossStroke(time) => {
                format!("the cross axis needs {:.3} s for its stroke", time + 5e-4)
            }
            Limit::MarkSensor(short) => format!(
                "the launch needs `mark_sensor.distance` to be {:.0} mm more",
                short.ceil()
            ),
            Limit::LateMarks => "there is no time to wait at home for a `mark_sensor` that is \
                                 less than a length and a window up the line"
                .into(),
        }
    }

    fn doubt_travel(&self, saw: &config::saw::Saw) -> Option<String> {
        let (settings, deceleration) = (&self.sizing.settings, saw.line_deceleration);
        let reaches = (self.entries.iter()).map(|it| self.sizing.stuck_reach(&it.1, deceleration));
        let (reach, end) = (reaches.reduce(f64::max)?, settings.limits.travel[1]);
        (reach > end && (settings.done_input.is_some() || saw.blade_clear.is_some())).then(|| {
            format!(
                "a blade that sticks may be ridden to {reach:.0} mm before the line stands, at its \
                 `line_deceleration` of {deceleration} mm/s², and the carriage's travel ends at {end}"
            )
        })
    }

    fn doubt_estop_delay(&self, saw: &config::saw::Saw) -> Option<String> {
        let delay = saw.estop_delay.filter(|&it| it > 0.0)?;
        let needs = (self.entries.iter()).map(|it| self.sizing.least_estop_delay(&it.1));
        let need = needs.reduce(f64::max).filter(|&it| it > delay)?;
        Some(format!(
            "in an emergency stop the blade needs {:.2} s to come out and the carriage to stop, \
             and `estop_delay` is {delay} s",
            need + 5e-3
        ))
    }

    fn summarise(&self, saw: &config::saw::Saw, summary: &mut JobSummary) {
        let cuts = || self.entries.iter().map(|(_, cut)| cut);
        let pieces = cuts().map(|cut| f64::from(cut.entry.count) * cut.cycle.cycle_time);
        let crop_cut = cuts().next().map_or(0.0, |cut| cut.cycle.cycle_time);
        summary.duration = Some(crop_cut + pieces.sum::<f64>());
        let stroke = cuts().map(|cut| cut.cycle.stroke).fold(0.0, f64::max);
        let home = self.sizing.settings.home;
        summary.warnings.extend(self.doubt_travel(saw));
        summary.warnings.extend(self.doubt_estop_delay(saw));
        (summary.extents).insert(saw.carriage.clone(), [home, home + stroke]);
        if let Some((named, it)) = saw.cross.as_ref().zip(self.sizing.settings.cross) {
            let ends = [it.clear.min(it.through), it.clear.max(it.through)];
            summary.extents.insert(named.axis.clone(), ends);
        }
        summary.cuts.extend(cuts().map(|cut| CutSummary {
            length: cut.entry.length,
            count: cut.entry.count,
            cycle_time: cut.cycle.cycle_time,
            forward_time: cut.cycle.forward_time,
            return_time: cut.cycle.return_time,
            stroke: cut.cycle.stroke,
            return_velocity: cut.cycle.return_velocity,
            return_acceleration: cut.cycle.return_acceleration,
            max_line_speed: cut.max_line_speed,
        }));
    }
}

fn marks(job: &config::saw::Job, machine: &Machine, at: &Key) -> Result<Option<Marks>, Problem> {
    let Some(marks) = job.marks else {
        return Ok(None);
    };
    let sensor = super::settings::fittings(machine).and_then(|it| it.mark_sensor);
    let lack = "needs a sensor; add `flying_saw.mark_sensor` to the machine file";
    Ok(Some(Marks {
        sensor: sensor.ok_or_else(|| at.key("marks").problem(lack))?,
        offset: marks.offset,
        window: marks.window,
        cuts_unmarked: marks.missing == config::saw::Missing::Cut,
        max_missing: marks.max_missing.into(),
    }))
}

/// Rounded down to what is printed, so that the printed speed fits.
fn floor(speed: f64) -> f64 {
    (speed * 100.0).floor() / 100.0
}

fn rounding(job: &config::saw::Job) -> Rounding {
    use config::saw::Rounding as Named;
    Rounding {
        law: match job.rounding {
            Named::None => return Rounding::default(),
            Named::Linear => Law::Linear,
            Named::Quadratic => Law::Quadratic,
            Named::Sinusoidal => Law::Sinusoidal,
            Named::Polynomial => Law::Polynomial,
            Named::Cycloidal => Law::Cycloidal,
        },
        forward: job.shares.forward,
        return_start: job.shares.return_start,
        return_top: job.shares.return_top,
    }
}
