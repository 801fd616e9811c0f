//! One call of a motion block, and the standard's rules for its outputs.
//!
//! Of `Busy`, `Done`, `CommandAborted` and `Error`, one at most is true. The last three stand while
//! `Execute` does, and for one call if that has fallen before.

use super::Axes;
use super::blocks::{Kind, OWN_OUTPUT, TABLE};
use super::coupling::Law;
use super::error::{Error, Standing};
use super::instance::{Instance, Memory};
use crate::interface::process::plc::{Note, Word};
use crate::machine::Equipment;
use crate::process::plc::phase::Phase;

impl Axes {
    /// Returns what the control plane is to hear.
    pub fn call(
        &mut self,
        block: u8,
        first: usize,
        cells: &mut [Word],
        phase: Phase,
        equipment: &mut Equipment,
    ) -> Option<Note> {
        let (kind, signature) = TABLE.get(usize::from(block))?;
        let instance = &mut Instance {
            signature,
            first,
            cells,
        };
        match kind {
            Kind::Power
            | Kind::DigitalCamSwitch
            | Kind::ReadStatus
            | Kind::ReadAxisError
            | Kind::ReadActualPosition
            | Kind::ReadActualVelocity => self.read(*kind, instance, phase, equipment),
            _ => self.execute(*kind, instance, phase, equipment),
        }
    }

    fn execute(
        &mut self,
        kind: Kind,
        instance: &mut Instance,
        phase: Phase,
        equipment: &mut Equipment,
    ) -> Option<Note> {
        let (owner, execute) = (instance.owner(), instance.input("Execute"));
        let rises = instance.swap(Memory::Was, execute) < execute;
        let mut has_shown = instance.swap(Memory::HasShown, 0) != 0;
        let is_under_way = matches!(
            owner.standing(instance.cells),
            Standing::Active | Standing::Reached
        );
        let is_updated = kind == Kind::MoveVelocity && {
            let velocity = instance.input("Velocity");
            instance.swap(Memory::Last, velocity) != velocity
                && is_under_way
                && instance.is_on("ContinuousUpdate")
        };
        if rises || is_updated {
            // One whose new order is refused must not leave its old one going unwatched.
            let running = self.axes.iter().position(|it| it.owner == owner);
            self.disown(owner);
            owner.tell(Standing::Active, instance.cells);
            has_shown = false;
            if let Err(error) = self.command(kind, instance, is_updated, phase, equipment) {
                owner.tell(error.into(), instance.cells);
                if let Some(axis) = running.and_then(|it| self.axes.get_mut(it)) {
                    axis.brake(Standing::Aborted, instance.cells);
                }
            }
        } else if is_under_way {
            self.go_on(kind, instance, phase, equipment);
        }
        let mut standing = owner.standing(instance.cells);
        if execute == 0 && standing.is_over() {
            if kind == Kind::Stop {
                self.disown(owner);
            }
            if has_shown {
                standing = Standing::Idle;
                owner.tell(standing, instance.cells);
            }
        }
        instance.swap(Memory::HasShown, standing.is_over().into());
        let error = match standing {
            Standing::Failed(error) => error,
            _ => 0,
        };
        let flags = [
            matches!(standing, Standing::Done | Standing::Reached),
            standing != Standing::Idle && !standing.is_over(),
            matches!(standing, Standing::Active | Standing::Reached),
            standing == Standing::Aborted,
            error != 0,
        ];
        instance.show(0, &flags.map(Word::from));
        instance.show(flags.len(), &[error]);
        self.show_coupling(kind, instance);
        // A fault is told by itself.
        let is_news = error != 0 && error != Error::MachineFault as Word && !has_shown;
        let block = instance.signature.name;
        is_news.then(|| Note::BlockFailed {
            block,
            axis: instance.axis().ok(),
            error,
        })
    }

    /// `StartSync` and `EndOfProfile`.
    fn show_coupling(&self, kind: Kind, instance: &mut Instance) {
        if !matches!(kind, Kind::GearInPos | Kind::CamIn) {
            return;
        }
        let axis = self.axes.iter().find(|it| it.owner == instance.owner());
        let last = instance.swap(Memory::Last, Word::MIN);
        let is_on = match axis.and_then(|it| it.coupling()).map(|it| (it.law, it)) {
            Some((Law::Approach { piece, .. }, coupling)) => {
                let share = piece.share(coupling.seen);
                share > 0.0 && share < 1.0
            }
            Some((
                Law::Cam {
                    cam,
                    master: [factor, offset],
                    ..
                },
                coupling,
            )) => self.cams.get(cam).is_some_and(|cam| {
                let lap_at =
                    |aside: f64| cam.lap(factor * (coupling.seen + aside) + offset) as Word;
                let (lap, master) = (lap_at(0.0), self.axes.get(coupling.master));
                if !cam.is_periodic() {
                    return lap >= 1;
                }
                // A master that only shakes about a period's end passes it once.
                let is_noise = master.is_some_and(|it| {
                    let ahead = if it.went_back { -1.0 } else { 1.0 };
                    lap != last && lap_at(ahead * it.noise.position) == last
                });
                instance.swap(Memory::Last, if is_noise { last } else { lap });
                last != Word::MIN && lap != last && !is_noise
            }),
            _ => false,
        };
        instance.show(OWN_OUTPUT, &[is_on.into()]);
    }
}
