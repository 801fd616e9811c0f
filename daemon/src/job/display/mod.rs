//! What a screen shows of a job: its path, its progress and its present block.

mod blocks;
mod estimate;
mod preview;

pub(crate) use blocks::Block;
pub(super) use blocks::Blocks;
pub(crate) use estimate::{Estimate, Forecast, Times};
pub(crate) use preview::Preview;
