//! `[sim.stock]`: simulated stock, and the load that cutting it puts on the spindle.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Cuboid;
use crate::{Checked, Key};

/// The most boxes, and the most hard spots. Each is looked at for every piece of stock.
const MAX_BOXES: usize = 1000;
/// How far from the origin a box may reach, in mm.
const MAX_REACH: f64 = 1e5;

/// Stock that the tool removes. Every job starts with it whole.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Stock {
    /// Joules to remove 1 mm³.
    pub specific_energy: f64,
    /// What it is made of. They may overlap.
    pub boxes: Vec<Cuboid>,
    /// Where it is harder or softer.
    pub hard_spots: Vec<HardSpot>,
    /// A lathe's stock, in place of `boxes`: lengths of bar about machine X0. They may overlap.
    pub bars: Vec<Bar>,
    /// Mm that a lathe tool's edge reaches from its tip towards +Z.
    pub insert_width: f64,
}

/// A length of round bar.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bar {
    /// Mm.
    pub diameter: f64,
    /// Its lowest and highest Z.
    pub z: [f64; 2],
}

impl Default for Stock {
    fn default() -> Self {
        Self {
            specific_energy: 2.5,
            boxes: Vec::new(),
            hard_spots: Vec::new(),
            bars: Vec::new(),
            insert_width: 4.0,
        }
    }
}

/// A box within which the stock takes another energy.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HardSpot {
    /// Its lowest X, Y and Z.
    pub min: [f64; 3],
    /// Its highest X, Y and Z.
    pub max: [f64; 3],
    /// What `specific_energy` is multiplied by.
    pub factor: f64,
}

pub(super) fn check(stock: &Stock, at: &Key) -> Checked {
    (at.key("specific_energy")).within(stock.specific_energy, 0.0, 1000.0)?;
    let corners = stock.boxes.iter().map(|it| (it.min, it.max));
    check_boxes(corners, &at.key("boxes"))?;
    check_bars(stock, at)?;
    let at = at.key("hard_spots");
    check_boxes(stock.hard_spots.iter().map(|it| (it.min, it.max)), &at)?;
    let mut spots = stock.hard_spots.iter().enumerate();
    spots.try_for_each(|(n, spot)| at.index(n).key("factor").within(spot.factor, 0.0, 1000.0))
}

fn check_bars(stock: &Stock, at: &Key) -> Checked {
    (at.key("insert_width")).within(stock.insert_width, 0.1, 100.0)?;
    let (at, bars) = (at.key("bars"), &stock.bars);
    let both = "cannot be cut together with `boxes`; keep one of them";
    at.require(bars.is_empty() || stock.boxes.is_empty(), both)?;
    let too_many = format_args!("is over the limit of {MAX_BOXES} bars");
    at.require(bars.len() <= MAX_BOXES, too_many)?;
    for (number, Bar { diameter, z }) in bars.iter().enumerate() {
        let at = at.index(number);
        at.key("diameter").within(*diameter, 0.0, MAX_REACH)?;
        at.key("z").within(z[0], -MAX_REACH, MAX_REACH)?;
        at.key("z").within(z[1], z[0], MAX_REACH)?;
    }
    Ok(())
}

fn check_boxes(boxes: impl ExactSizeIterator<Item = ([f64; 3], [f64; 3])>, at: &Key) -> Checked {
    let too_many = format_args!("is over the limit of {MAX_BOXES} boxes");
    at.require(boxes.len() <= MAX_BOXES, too_many)?;
    for (number, (min, max)) in boxes.enumerate() {
        let at = at.index(number);
        for (min, max) in min.into_iter().zip(max) {
            at.key("min").within(min, -MAX_REACH, MAX_REACH)?;
            at.key("max").within(max, min, MAX_REACH)?;
        }
    }
    Ok(())
}
