//! A lathe's bar, and how far a program's feeds have turned it down and bored it out.

use std::collections::BTreeMap;
use std::sync::Arc;

/// Places along the bar are kept to this many in a mm.
const PLACES: f64 = 100.0;

/// The bar that rapids keep clear of. Heights are on the approach axis, for a tool with no offset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bar {
    /// The height of its axis.
    pub center: f64,
    /// In mm.
    pub radius: f64,
    /// The radius of the hole through it, if it is known whether it has one.
    pub bore: Option<f64>,
    /// Where its free end is on the machine's Z. With `None` it is at the work's Z0.
    pub end: Option<f64>,
    /// Whether a rapid into it is refused, and not only warned of.
    pub refuses_rapids: bool,
}

/// What feeds have made of the bar, and have shown of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Turned {
    /// During a visit, as it is if the tool turns the outside.
    pub(crate) stock: Stock,
    pub(crate) visit: Option<Box<Visit>>,
    pub(crate) end: FreeEnd,
    /// The last tool that has come in through the face and turned the outside.
    pub(crate) turner: Option<u32>,
    /// The bar's radius where a swivelling tool has plunged, while it feeds only along itself.
    pub(crate) plunge: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stock {
    /// Heights of the surface.
    pub outside: Profile,
    /// Radii of the hole along its axis, with a minus sign.
    inside: Profile,
}

/// A tool that has come in through the bar's face, for as long as it may be boring.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Visit {
    pub tool: u32,
    /// Where on Z it has met the bar: at its end, or at a shoulder.
    pub mouth: f64,
    /// The bar as it is if so.
    pub bored: Stock,
    /// Whether it cannot be turning.
    pub is_bore: bool,
    /// The place and the radius of its widest feed.
    pub widest: (f64, f64),
    /// The first line that needs a hole which is not known of.
    pub guess: Option<u32>,
    /// The deepest place and the widest radius of rapids that have gone ahead of any feed.
    pub ahead: Option<(f64, f64)>,
}

/// What feeds have shown of the bar's free end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum FreeEnd {
    #[default]
    Unknown,
    AtZero,
    /// It is at least at this place on the machine's Z.
    Beyond(f64),
}

/// The lowest value at each place along the bar. Each holds from its place to the next one's, and
/// infinity is uncut.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Profile(Arc<BTreeMap<i64, f64>>);

impl Stock {
    pub fn bore(&mut self, span: [f64; 2], radius: f64) {
        self.inside.lower(span, -radius);
    }

    /// The least radius that has been bored between two Z.
    pub fn hole(&self, span: [f64; 2]) -> f64 {
        (-self.inside.highest(span)).max(0.0)
    }
}

fn place(z: f64) -> i64 {
    (z * PLACES).round() as i64
}

impl Profile {
    fn at(&self, place: i64) -> f64 {
        let last = self.0.range(..=place).next_back();
        last.map_or(f64::INFINITY, |(_, &height)| height)
    }

    /// Notes a feed from one Z up to another, and a place further each way for rounding.
    pub fn lower(&mut self, [low, high]: [f64; 2], height: f64) {
        let (first, past) = (place(low).saturating_sub(1), place(high).saturating_add(2));
        if first >= past {
            return;
        }
        let ends = [first, past].map(|it| (it, self.at(it)));
        let mut before = self.at(first.saturating_sub(1));
        let heights = Arc::make_mut(&mut self.0);
        heights.extend(ends);
        (heights.range_mut(first..past)).for_each(|(_, it)| *it = it.min(height));
        let repeats = |_: &i64, it: &mut f64| std::mem::replace(&mut before, *it) == *it;
        heights.extract_if(first..=past, repeats).for_each(drop);
    }

    /// The highest between two Z. It is infinite if any of that is uncut.
    pub fn highest(&self, [low, high]: [f64; 2]) -> f64 {
        let (first, last) = (place(low), place(high).max(place(low)));
        let within = self.0.range(first..=last).map(|(_, &height)| height);
        within.fold(self.at(first), f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_that_overlap_leave_the_lowest_at_each_place_and_a_collar_between_them_stands() {
        let mut turned = Profile::default();
        turned.lower([-10.0, 0.0], 5.0);
        turned.lower([-4.0, 1.0], 3.0);
        turned.lower([-6.0, -2.0], 4.0);
        turned.lower([-20.0, -10.1], 5.0);
        for (span, height) in [
            ([-4.0, 1.0], 3.0),
            ([-6.0, 0.0], 4.0),
            ([-10.0, -5.0], 5.0),
            ([-15.0, -5.0], f64::INFINITY),
            ([1.1, 1.1], f64::INFINITY),
        ] {
            assert_eq!(turned.highest(span), height, "{span:?}");
        }
        turned.lower([-30.0, 30.0], 1.0);
        assert_eq!(turned.0.len(), 2);
    }
}
