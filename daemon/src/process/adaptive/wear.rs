//! Telling wear from stock that varies, from part to part.
//!
//! Wear creeps, and shows in each of the tool's cuts. Stock steps, and shows in other tools too.

use serde::{Deserialize, Serialize};

use super::records::Record;

/// A change from one run to the next by this share of `wear_warning` is a step.
const STEP: f64 = 0.75;
/// The share of `wear_warning` by which a step must exceed what stock explains.
const MARGIN: f64 = 1.0 / 3.0;

/// One cut's power per feed with one tool, in per cent over the learned run's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Trend {
    tool: u32,
    last: f64,
    /// The highest that it has come to in a step.
    stepped_to: f64,
}

/// One run of a cut, in per cent over the learned run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub tool: u32,
    pub rise: f64,
    /// As far as no deeper stock explains it.
    pub unexplained: f64,
}

/// What a rise of `wear_warning` or more is put down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// Another tool has shown it too.
    Stock,
    /// It has come in a step, and deeper stock would read just so.
    Either,
    Wear,
    /// Wear, and the tool's cut before this one was high too.
    WornOut,
}

/// Notes a run of the cut at `index`, and judges it.
pub(super) fn judge(
    records: &mut [Record],
    index: usize,
    now: Reading,
    limit: f64,
) -> Option<Cause> {
    let Reading { tool, rise, .. } = now;
    let (before, after) = records.split_at(index);
    let latest_first = || (after.iter().chain(before).rev()).filter_map(|it| it.trend);
    let was_high = (latest_first().find(|it| it.tool == tool)).is_some_and(|it| it.last >= limit);
    let other = latest_first().find(|it| it.tool != tool);
    let harder = other.map_or(0.0, |it| it.last.min(it.stepped_to).max(0.0));

    let own = records[index].trend.filter(|it| it.tool == tool);
    let mut trend = own.unwrap_or_default();
    if (rise - trend.last).abs() > STEP * limit {
        trend.stepped_to = trend.stepped_to.max(rise);
    }
    (trend.tool, trend.last) = (tool, rise);
    records[index].trend = Some(trend);

    let is_wear = rise - trend.stepped_to >= limit || now.unexplained - harder >= MARGIN * limit;
    (rise >= limit).then_some(match is_wear {
        true if was_high => Cause::WornOut,
        true => Cause::Wear,
        false if rise - harder < MARGIN * limit => Cause::Stock,
        false => Cause::Either,
    })
}

/// What a worn tool has shown says nothing of the stock, nor of the tool that replaces it.
pub(super) fn forget(records: &mut [Record], tool: u32) {
    for record in records {
        record.trend.take_if(|it| it.tool == tool);
    }
}

impl Cause {
    pub fn words(self, Reading { tool, rise, .. }: Reading) -> String {
        let advice = match self {
            Self::Stock => ", as another tool did, so the stock is harder or deeper".into(),
            Self::Either => format!(
                ", as deeper stock would; if the stock is as before, check tool {tool} for wear"
            ),
            Self::Wear | Self::WornOut => format!("; check tool {tool} for wear"),
        };
        format!("took {rise:.0} % more power per feed than when it was learned{advice}")
    }
}
