//! The spindle's speed: S, constant surface speed and its cap, and orientation.

use std::f64::consts::TAU;

use motiond_rt_core::path::X;

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::syntax::Block;
use crate::{Action, MM_PER_INCH, Orient, Rotation, Spindle, Surface};

impl Executor {
    pub(super) fn run_spindle(&mut self, block: &mut Block) -> Outcome {
        if let Some(number) = block.spindle
            && !self.run_further_spindles(block, number)?
        {
            return Ok(());
        }
        let (codes, old) = (block.codes, self.state.modes.spindle);
        self.set_speed_cap(block)?;
        let word = block.take_unsigned('S')?;
        let is_surface = codes.surface_speed.unwrap_or(old.surface.is_some());
        let (speed, rate) = match (word, old.surface) {
            (Some(speed), _) => (speed, is_surface.then(|| speed * self.surface_unit(block))),
            (None, Some(surface)) if is_surface => (old.speed, Some(surface.rate)),
            (None, None) if is_surface => refuse!(
                "G96 has no surface speed",
                "give S in metres a minute, or in feet a minute in G20"
            ),
            // G97 alone keeps the speed that the spindle has.
            (None, _) => (old.speed_at(self.state.position[X]), None),
        };
        // A Haas keeps to its cap in G97 too.
        let cap = (self.state.modes.speed_cap).filter(|_| self.dialect().is_haas() && !is_surface);
        let speed = cap.map_or(speed, |cap| speed.min(cap));
        let spindle = Spindle {
            rotation: codes.rotation.unwrap_or(old.rotation),
            speed,
            surface: rate.map(|rate| self.surface(rate)).transpose()?,
        };
        self.state.modes.spindle = spindle;
        if codes.rotation.is_some() {
            self.held_at = None;
        }
        if codes.orient {
            return self.orient(block);
        }
        if codes.rotation.is_some() || spindle != old && spindle.rotation != Rotation::Stopped {
            self.emit(Action::Spindle(spindle))?;
        }
        Ok(())
    }

    /// `G96 D`, or `G50 S` as Fanuc-style posts write it. On their mills G50 only ends scaling.
    fn set_speed_cap(&mut self, block: &mut Block) -> Outcome {
        let is_mill = self.dialect().is_mill();
        let letter = match block.codes {
            codes if codes.cancel_scaling && block.has('S') && !is_mill => 'S',
            codes if codes.surface_speed == Some(true) && !self.dialect().is_fanuc_style() => 'D',
            _ => return Ok(()),
        };
        match block.take_unsigned(letter)? {
            Some(0.0) => refuse!("the speed cap is zero", "give the most rev/min in {letter}"),
            cap => self.state.modes.speed_cap = cap.or(self.state.modes.speed_cap),
        }
        Ok(())
    }

    /// The rev/min at a radius of 1 mm that one unit of S stands for.
    fn surface_unit(&self, block: &Block) -> f64 {
        let inches = block.codes.inches.unwrap_or(self.state.modes.inches);
        (if inches { 12.0 * MM_PER_INCH } else { 1000.0 }) / TAU
    }

    fn surface(&self, rate: f64) -> Outcome<Surface> {
        self.require_axes(&[X])?;
        let most = self.setup.max_spindle_speed;
        Ok(Surface {
            rate,
            cap: self.state.modes.speed_cap.map_or(most, |cap| cap.min(most)),
            center: self.frame.zero()[X],
        })
    }

    /// The spindle's axis is at the work's X0, so it moves with every offset.
    pub(super) fn recenter_surface(&mut self) -> Outcome {
        let (spindle, center) = (&mut self.state.modes.spindle, self.frame.zero()[X]);
        let Some(surface) = spindle.surface.as_mut().filter(|it| it.center != center) else {
            return Ok(());
        };
        surface.center = center;
        self.restart_spindle()
    }

    /// Has the spindle do as the modes say, if that is to turn.
    pub(super) fn restart_spindle(&mut self) -> Outcome {
        match self.state.modes.spindle {
            spindle if spindle.rotation == Rotation::Stopped => Ok(()),
            spindle => self.emit(Action::Spindle(spindle)),
        }
    }

    /// Its rev/min here, negative for M4.
    pub(super) fn require_turning(&self, what: &str) -> Outcome<f64> {
        match self.state.modes.spindle.velocity_at(self.state.position[X]) {
            0.0 => refuse!(
                "{what} needs a turning spindle",
                "start it with M3 or M4, and an S above zero"
            ),
            speed => Ok(speed),
        }
    }

    /// M19.
    fn orient(&mut self, block: &mut Block) -> Outcome {
        let angle = block.take('R').unwrap_or(0.0);
        if !(0.0..=360.0).contains(&angle) {
            refuse!("M19 cannot stop at R{angle}", "give 0 to 360 degrees");
        }
        let way = match block.take_whole('P')? {
            None | Some(0) => Rotation::Stopped,
            Some(1) => Rotation::Clockwise,
            Some(2) => Rotation::CounterClockwise,
            Some(way) => refuse!(
                "M19 has no direction P{way}",
                "give P0 for the quickest way, P1 for that of M3, or P2 for that of M4"
            ),
        };
        // Q is LinuxCNC's time-out. Here a spindle that does not arrive is a fault by itself.
        block.take_unsigned('Q')?;
        self.held_at = Some(angle);
        self.emit(Action::Orient(Orient { angle, way }))
    }
}
