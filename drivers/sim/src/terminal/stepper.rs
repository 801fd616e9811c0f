//! A stepper terminal such as the EL7041, in its velocity mode.
//!
//! Its counter adds up the microsteps that it makes, whether or not the motor follows them.

use crate::bytes::{bit_at, bits_at, put_bits};
use crate::dictionary::{Dictionary, Field};
use crate::drive::Drive;

const MICROSTEPS: f64 = 64.0;
/// Full steps a second at the highest velocity value in speed range 0. Each range doubles that.
const LOWEST_RANGE: f64 = 1000.0;
const SPEED_RANGE: (u16, u8) = (0x8012, 5);

pub struct Stepper {
    /// Microsteps, and microsteps a second.
    count: f64,
    velocity: f64,
    now: u64,
}

impl Stepper {
    pub fn new(motor: &Drive) -> Self {
        Self {
            count: motor.truth().count.into(),
            velocity: 0.0,
            now: 0,
        }
    }

    pub fn run_to(&mut self, now: u64) {
        self.count += self.velocity * now.saturating_sub(self.now) as f64 * 1e-9;
        self.now = self.now.max(now);
    }

    /// With no memory, its outputs are lost.
    pub fn apply(&mut self, dictionary: &Dictionary, memory: &[u8], motor: &mut Drive) {
        let find =
            |sub| (dictionary.mapping.fields.iter()).find(|it| (it.index, it.sub) == (0x7010, sub));
        let is_set = |sub| find(sub).is_some_and(|it: &Field| bit_at(memory, it.at));
        let value = find(0x21).map_or(0, |it| bits_at(memory, it.at, 16) as i16);
        let range = dictionary
            .number(SPEED_RANGE.0, SPEED_RANGE.1)
            .unwrap_or(1)
            .min(5);
        let top = MICROSTEPS * LOWEST_RANGE * f64::from(1 << range);
        let is_on = is_set(1) && !motor.truth().faulted;
        self.velocity = if is_on {
            f64::from(value) / 32_767.0 * top
        } else {
            0.0
        };
        motor.amplify(is_on.then_some(self.velocity), is_set(2));
    }

    pub fn sample(&self, fields: &[Field], memory: &mut [u8], motor: &Drive) {
        let truth = motor.truth();
        for field in fields {
            let value = match (field.index, field.sub) {
                (0x6000, 0x11) => self.count.floor() as i64 as u32,
                (0x6010, 1) => (!truth.powered && !truth.faulted).into(),
                (0x6010, 2) => (truth.powered && !truth.faulted).into(),
                (0x6010, 4) => truth.faulted.into(),
                _ => continue,
            };
            put_bits(memory, field.at, field.bits, value);
        }
    }
}
