//! One cut, from the regulator's question at its start to its record at its end.

use motiond_api::{CutRecord, Level};
use motiond_rt_core::adaptive::{Command, Event, LoadInterval, Plan, Summary};
use motiond_rt_core::path::Y;
use motiond_rt_core::{self as rt, ProcessCommand};

use super::records::{CutKey, Learned, MAX_RECORDS, Record};
use super::wear::{self, Cause};
use super::{AdaptiveFeed, settings, tool_in_spindle};
use crate::control::{Core, JobKind, JobState, Purpose};

/// Seconds after a cut's start by which the session knows of an M61 just before it.
const TOOL_DELAY: f64 = 0.02;
/// Finished cuts that the status shows.
const SHOWN_CUTS: usize = 20;
/// The share by which a cut's length may differ from the learned one, besides by the tool's radius.
const LENGTH_SLACK: f64 = 0.002;
/// The share by which a tool's radius may change, as by wear, and its records still hold.
const RADIUS_SLACK: f64 = 0.02;
/// A tool that cuts this many radii, and this share of the length, past the last contact that was
/// learned shows that the stock or the tool was missing then.
const UNLEARNED: (f64, f64) = (6.0, 0.1);

pub(super) struct Cut {
    number: u32,
    /// The tool that makes it. A sister makes it by the record of the tool that it stands in for.
    tool: u32,
    stage: Stage,
}

enum Stage {
    /// The regulator gets its answer at this cycle.
    Asking { line: u32, due: u64 },
    /// Nothing is kept of it.
    Passing,
    Learning {
        key: CutKey,
        radius: f64,
        profile: String,
        loads: Vec<[f64; 2]>,
        room: usize,
    },
    Regulating {
        key: CutKey,
        radius: f64,
        loads: Vec<[f64; 2]>,
        sent: usize,
    },
}

impl AdaptiveFeed {
    pub(super) fn on_cut_event(&mut self, core: &mut Core, job: JobState, event: Event) {
        match event {
            Event::Began { cut: number, line } => {
                let due = core.after(TOOL_DELAY);
                let (tool, stage) = (0, Stage::Asking { line, due });
                self.cut = Some(Cut {
                    number,
                    tool,
                    stage,
                });
            }
            Event::Ended(summary) => {
                self.exchange_loads();
                if let (Some(cut), Some(summary)) = (self.cut.take(), summary) {
                    self.conclude_cut(core, cut, &summary);
                }
            }
            Event::Overloaded(overload) => {
                let words = format!("{} at line {}", overload.words(), job.line);
                core.outbox
                    .tell(Level::Warning, words + "; check the tool and the stock");
            }
        }
    }

    pub(super) fn poll_cut(&mut self, core: &mut Core, job: JobState) {
        let answer = match self.cut {
            Some(Cut {
                number,
                stage: Stage::Asking { line, due },
                ..
            }) if core.heartbeat() >= due => Some(self.answer_cut(core, job, number, line)),
            _ => None,
        };
        self.exchange_loads();
        if let Some(answer) = answer {
            let command = rt::Command::Process(ProcessCommand::Adaptive(answer));
            core.order(command, Purpose::None);
        }
    }

    fn answer_cut(&mut self, core: &mut Core, job: JobState, number: u32, line: u32) -> Command {
        let (tool, size) = tool_in_spindle(core);
        let line = self.records.lines.count_to(line);
        let pass = self.passes.entry(line).or_default();
        *pass = pass.saturating_add(1);
        let key = CutKey {
            line,
            pass: *pass,
            tool,
            block_delete: self.block_delete,
        };
        let key = self.key_among_sisters(core, key, 0.5 * size.diameter);
        self.forget_if_resized(core, key, 0.5 * size.diameter);
        let (plan, stage) = self.plan_cut(core, job, key, (tool, &size)).unzip();
        let stage = stage.unwrap_or(Stage::Passing);
        self.cut = Some(Cut {
            number,
            tool,
            stage,
        });
        match self.tools.locked.contains(&tool) {
            true => Command::Forbid(tool),
            false => Command::Run { cut: number, plan },
        }
    }

    /// A tool with no record of a cut takes that of a sister of its size.
    fn key_among_sisters(&self, core: &Core, key: CutKey, radius: f64) -> CutKey {
        let (sisters, Some(learned)) = (self.sisters(core), self.records.open()) else {
            return key;
        };
        let own = self.record_for(learned, key);
        let tools = core.machine.tools.keys().copied();
        let related =
            tools.filter(|&it| sisters.follows(it, key.tool) || sisters.follows(key.tool, it));
        let fits = |&other: &CutKey| {
            (self.record_for(learned, other)).is_some_and(|record| has_radius(record, radius))
        };
        let other = related.map(|tool| CutKey { tool, ..key }).find(fits);
        other.filter(|_| own.is_none()).unwrap_or(key)
    }

    fn record_for<'a>(&self, learned: &'a Learned, key: CutKey) -> Option<&'a Record> {
        match self.is_partial {
            true => nearest_record(learned, key),
            false => learned.find(key),
        }
    }

    fn forget_if_resized(&mut self, core: &mut Core, key: CutKey, radius: f64) {
        let is_stale = |record: &Record| record.key.tool == key.tool && !has_radius(record, radius);
        let learned = self.records.open();
        if learned.is_some_and(|learned| learned.records.iter().any(is_stale)) {
            self.records.change(core, |learned| {
                learned.records.retain(|record| !is_stale(record))
            });
            self.warn_of_cut(
                core,
                key,
                "is learned again, for its tool has another diameter",
            );
        }
    }

    /// `None` leaves the cut alone.
    fn plan_cut(
        &self,
        core: &Core,
        job: JobState,
        key: CutKey,
        (number, tool): (u32, &motiond_gcode::Tool),
    ) -> Option<(Plan, Stage)> {
        let (radius, has_y) = (0.5 * tool.diameter, core.rules.setup.axes[Y]);
        let is_regulated = job.running == Some(JobKind::Program) && radius > 0.0;
        if !is_regulated {
            return None;
        }
        let (learned, of_tool) = (self.records.open()?, self.profile_of(core, number)?);
        let record = self.record_for(learned, key);
        if self.is_partial && record.is_none() {
            return None;
        }
        let profiles = core.machine.adaptive_feed.as_ref()?.all_profiles();
        let own = record.filter(|record| record.tool_profile == *of_tool);
        let own = own.and_then(|record| profiles.get(record.shown.profile.as_str()));
        let plan = Plan {
            tool: number,
            radius,
            is_turning: tool.orientation != 0 || !has_y,
            profile: settings::profile(own.or(profiles.get(of_tool.as_str()))?),
            reference: record.map(|record| record.shown.peak_power),
        };
        let stage = match record {
            Some(_) if self.is_partial => Stage::Passing,
            Some(record) => Stage::Regulating {
                key,
                radius,
                loads: record.loads_to_expect(),
                sent: 0,
            },
            None => Stage::Learning {
                key,
                radius,
                profile: of_tool.clone(),
                loads: Vec::new(),
                room: learned.room(),
            },
        };
        Some((plan, stage))
    }

    /// Takes what the regulator has learned, and gives it what it is about to need.
    fn exchange_loads(&mut self) {
        let (Some(rings), Some(cut)) = (&mut self.rings, &mut self.cut) else {
            return;
        };
        // A later cut's load intervals wait until its start has been heard of.
        let is_due = |it: &LoadInterval| crate::job::has_reached(cut.number, it.cut);
        while let Some(interval) = rings.learned.peek().ok().copied().filter(is_due) {
            _ = rings.learned.pop();
            if let Stage::Learning { loads, room, .. } = &mut cut.stage
                && interval.cut == cut.number
                && loads.len() < *room
            {
                loads.push([(interval.end * 1e3).round() / 1e3, interval.load.round()]);
            }
        }
        if let Stage::Regulating { loads, sent, .. } = &mut cut.stage {
            let cut = cut.number;
            while let Some(&[end, load]) = loads.get(*sent)
                && rings.known.push(LoadInterval { cut, end, load }).is_ok()
            {
                *sent += 1;
            }
        }
    }

    fn conclude_cut(&mut self, core: &mut Core, cut: Cut, summary: &Summary) {
        let key = match cut.stage {
            Stage::Asking { .. } | Stage::Passing => return,
            Stage::Learning {
                key,
                radius,
                profile,
                loads,
                ..
            } => {
                self.keep_record(core, key, radius, profile, loads, summary);
                key
            }
            Stage::Regulating { key, radius, .. } => {
                self.note_regulated_run(core, key, (cut.tool, radius), summary);
                key
            }
        };
        let record = self.records.open().and_then(|learned| learned.find(key));
        if summary.is_in_doubt {
            let fate = if record.is_some() {
                ""
            } else {
                ", so it is not learned"
            };
            let words = format!(
                "met no stock after a shock or where it had before{fate}; check tool {}",
                cut.tool
            );
            self.warn_of_cut(core, key, &words);
        }
        self.finished
            .extend(record.map(|record| record.shown.clone()));
        if self.finished.len() > SHOWN_CUTS {
            self.finished.pop_front();
        }
    }

    /// A cut that never met the stock, such as a dry run, has taught nothing.
    fn keep_record(
        &mut self,
        core: &mut Core,
        key: CutKey,
        radius: f64,
        profile: String,
        loads: Vec<[f64; 2]>,
        summary: &Summary,
    ) {
        let Some(peak_power) = summary.learned_peak.filter(|&peak| peak > summary.idle) else {
            return;
        };
        let kept = self
            .records
            .open()
            .map_or(0, |learned| learned.records.len());
        if kept >= MAX_RECORDS {
            let words =
                format!("is not learned, for a program keeps {MAX_RECORDS} records at most");
            return self.warn_of_cut(core, key, &words);
        }
        let record = Record {
            key,
            shown: CutRecord {
                cut: self.passes.values().sum(),
                line: self.records.lines.line_of(key.line),
                tool: key.tool,
                profile: profile.clone(),
                peak_power,
                idle_power: summary.idle,
                learning_time: summary.programmed_seconds,
                ..CutRecord::default()
            },
            tool_profile: profile,
            radius,
            length: summary.length,
            loads,
            heaviest: Some(summary.heaviest),
            trend: None,
        };
        let old = self.records.claim(&record);
        if old.is_some() {
            let words =
                "is the same as one that an earlier version learned, and takes over its record";
            self.warn_of_cut(core, key, words);
        }
        let record = old.unwrap_or(record);
        self.records.change(core, |learned| learned.add(record));
    }

    fn note_regulated_run(
        &mut self,
        core: &mut Core,
        key: CutKey,
        (tool, radius): (u32, f64),
        summary: &Summary,
    ) {
        let of_tool = self.profile_of(core, tool).cloned();
        let limit = (core.machine.adaptive_feed.as_ref()).map_or(0.0, |it| it.wear_warning);
        let mut is_worn = self.tools.worn.contains(&tool);
        let warning = self.records.change(core, |learned| {
            let index = learned
                .records
                .iter()
                .position(|record| record.key == key)?;
            let record = &mut learned.records[index];
            if let Some(words) = why_outdated(record, radius, summary) {
                learned.records.remove(index);
                return Some(format!("{words}; it is learned again"));
            }
            if let Some(profile) = of_tool.filter(|profile| *profile != record.tool_profile) {
                (record.shown.profile, record.tool_profile) = (profile.clone(), profile);
            }
            let reading = record.note_run(summary, tool)?;
            let cause = wear::judge(&mut learned.records, index, reading, limit);
            is_worn |= cause == Some(Cause::WornOut);
            if is_worn {
                wear::forget(&mut learned.records, tool);
            }
            Some(cause?.words(reading))
        });
        if let Some(words) = warning.flatten() {
            self.warn_of_cut(core, key, &words);
        }
        if is_worn && self.tools.worn.insert(tool) {
            core.program_state.sisters = self.sisters(core);
            core.unsaved.save_soon();
            let text = format!(
                "adaptive feed: tool {tool} counts as worn, so a sister stands in if it has one; replace it, then `motionctl adaptive unlock {tool}`"
            );
            core.outbox.tell(Level::Warning, text);
        }
    }

    fn warn_of_cut(&self, core: &mut Core, key: CutKey, words: &str) {
        let line = self.records.lines.line_of(key.line);
        let text = format!("adaptive feed: the cut from line {line} {words}");
        core.outbox.tell(Level::Warning, text);
    }
}

fn has_radius(record: &Record, radius: f64) -> bool {
    (radius - record.radius).abs() <= RADIUS_SLACK * radius
}

fn why_outdated(record: &Record, radius: f64, summary: &Summary) -> Option<&'static str> {
    if (summary.length - record.length).abs() > radius + LENGTH_SLACK * record.length {
        return Some("took another path than when it was learned");
    }
    let unlearned = summary.last_contact - record.last_contact()?;
    (unlearned > (UNLEARNED.0 * radius).max(UNLEARNED.1 * record.length))
        .then_some("met stock long after the learned run had ceased to")
}

/// For a job that was started at a line: this tool's last cut to begin at or before the key's line.
/// Of a line that runs several times, the lightest is taken.
fn nearest_record(learned: &Learned, key: CutKey) -> Option<&Record> {
    let before = |record: &&Record| record.key.tool == key.tool && record.key.line <= key.line;
    learned.records.iter().filter(before).max_by(|a, b| {
        let lighter = b.shown.peak_power.total_cmp(&a.shown.peak_power);
        a.key.line.cmp(&b.key.line).then(lighter)
    })
}
