//! `[sim.surface]`: the part, and the tool and sensor as they really are.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Key};

/// A surface that the controller cannot see.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct World {
    /// A CSV file of x, y and z on a grid.
    pub heights: Option<PathBuf>,
    /// A formula, in place of that file.
    pub shape: Option<Shape>,
    /// The tool's true spring, in N/mm. By default as calibrated.
    pub stiffness: Option<f64>,
    /// The coefficient of friction.
    pub friction: f64,
    /// N rms on each sensor.
    pub force_noise: f64,
    /// N that each sensor reads with no load.
    pub force_offset: [f64; 3],
    /// Seconds by which the sensors lag. By default as calibrated.
    pub sensor_delay: Option<f64>,
    /// The stiffness that a blow meets, in N/mm.
    pub hardness: f64,
    /// The rms error of a blow's measurements, as a share of them.
    pub blow_noise: f64,
    /// The furthest that the striker flies, in mm.
    pub stroke: f64,
    /// The radius of a spacer sleeve's rim, in mm.
    pub sleeve_radius: f64,
}

impl Default for World {
    fn default() -> Self {
        Self {
            heights: None,
            shape: None,
            stiffness: None,
            friction: 0.1,
            force_noise: 0.0,
            force_offset: [0.0; 3],
            sensor_delay: None,
            hardness: 5000.0,
            blow_noise: 0.005,
            stroke: 3.0,
            sleeve_radius: 2.0,
        }
    }
}

/// A plane, with waves and ridges added to it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Shape {
    /// The plane's Z at X0 Y0.
    pub level: f64,
    /// Its rise for each mm of X and of Y.
    pub slope: [f64; 2],
    /// Sine waves.
    pub waves: Vec<Wave>,
    /// Sharp ridges.
    pub ridges: Vec<Ridge>,
}

/// A sine wave that rises through X0 Y0.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    /// Mm from the middle to a crest.
    pub amplitude: f64,
    /// Mm from crest to crest.
    pub length: f64,
    /// Across the crests, in degrees from X.
    #[serde(default)]
    pub direction: f64,
}

/// A ridge with straight flanks.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Ridge {
    /// How far its crest is from X0 Y0 along `direction`, in mm.
    pub at: f64,
    /// In mm. Below 0 it is a groove.
    pub height: f64,
    /// From foot to foot, in mm.
    pub width: f64,
    /// Across it, in degrees from X.
    #[serde(default)]
    pub direction: f64,
}

impl World {
    pub(crate) fn check(&self, at: &Key) -> Checked {
        let is_one = self.heights.is_some() != self.shape.is_some();
        at.require(is_one, "needs either `heights` or `shape`")?;
        (self.stiffness).map_or(Ok(()), |it| at.key("stiffness").positive(it))?;
        (self.sensor_delay).map_or(Ok(()), |it| at.key("sensor_delay").within(it, 0.0, 0.25))?;
        at.key("friction").within(self.friction, 0.0, 2.0)?;
        at.key("force_noise").not_negative(self.force_noise)?;
        at.key("force_offset")
            .finite(self.force_offset.iter().sum())?;
        at.key("hardness").positive(self.hardness)?;
        at.key("blow_noise").within(self.blow_noise, 0.0, 0.2)?;
        at.key("stroke").positive(self.stroke)?;
        at.key("sleeve_radius").not_negative(self.sleeve_radius)?;
        (self.shape.as_ref()).map_or(Ok(()), |shape| check_shape(shape, &at.key("shape")))
    }
}

fn check_shape(shape: &Shape, at: &Key) -> Checked {
    at.key("level").finite(shape.level)?;
    at.key("slope").finite(shape.slope.iter().sum())?;
    for (number, wave) in shape.waves.iter().enumerate() {
        let at = at.key("waves").index(number);
        at.key("amplitude").finite(wave.amplitude)?;
        at.key("length").positive(wave.length)?;
        at.key("direction").finite(wave.direction)?;
    }
    for (number, ridge) in shape.ridges.iter().enumerate() {
        let at = at.key("ridges").index(number);
        at.key("at").finite(ridge.at)?;
        at.key("height").finite(ridge.height)?;
        at.key("width").positive(ridge.width)?;
        at.key("direction").finite(ridge.direction)?;
    }
    Ok(())
}
