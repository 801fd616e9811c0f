//! Between the controller's process image and the devices' process data.
//!
//! Whatever moves an axis or the spindle is shown to the controller as a drive with its switches.
//! The terminals behind that are found once, when the bus starts.

mod amplifier;
mod channels;
mod contactor;
mod drive;
mod inverter;
mod mapping;
mod motor;
mod power;
mod probe;
mod quick_stop;
mod runaway;
mod scale;

use motiond_config::Machine;
use motiond_config::cabinet::Cabinet;
use motiond_rt_core::image::{Inputs, Outputs};

pub(crate) use self::amplifier::{Amplifier, Stepper};
use self::channels::Channels;
pub(crate) use self::channels::{Levels, guess_channels};
use self::contactor::Contactor;
pub(crate) use self::drive::{Drive, QUICK_STOP_OPTION, cyclic_mode};
pub(crate) use self::inverter::Inverter;
pub(crate) use self::mapping::{Mapping, Object, Requirements};
pub(crate) use self::motor::{Actuator, Motor};
use self::probe::{Edge, ProbeLatch};
use crate::Cause;
use crate::bytes::Bits;
use crate::error::Emergency;
use crate::layout::{Entry, Layout};

/// A device's entries, and the bytes of the image at which its inputs and its outputs start.
#[derive(Clone, Copy)]
pub(crate) struct Area<'a> {
    pub layout: &'a Layout,
    pub starts: [usize; 2],
}

impl Area<'_> {
    /// Where one of its entries is in the image.
    fn place(self, entry: &Entry) -> Bits {
        let [inputs, outputs] = self.starts;
        entry.place(if entry.is_output { outputs } else { inputs })
    }
}

/// Bit n is set if the device at place n took part in a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Heard(pub u128);

impl Heard {
    #[inline]
    pub fn has(self, place: usize) -> bool {
        self.0.unbounded_shr(place as u32) & 1 != 0
    }

    pub fn add(&mut self, place: usize) {
        self.0 |= 1_u128.unbounded_shl(place as u32);
    }

    #[inline]
    fn has_all(self, others: Self) -> bool {
        self.0 & others.0 == others.0
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Codec {
    channels: Channels,
    motors: Vec<Motor>,
    contactor: Option<Contactor>,
    probe: Option<ProbeLatch>,
    /// The frames in a row that may be lost.
    ride_through: u32,
    /// As last sent.
    pub levels: Levels,
}

impl Codec {
    pub fn new(machine: &Machine, cabinet: &Cabinet, motors: Vec<Motor>) -> Self {
        let period = machine.servo.period;
        let is_latched = cabinet.motors.iter().any(|motor| motor.latches_probe);
        Self {
            channels: Channels::new(cabinet, &machine.io),
            motors,
            contactor: (cabinet.contactor)
                .map(|(output, delay)| Contactor::new(output, delay, period)),
            probe: (machine.io.input("probe").filter(|_| is_latched))
                .map(|input| ProbeLatch::new(input, cabinet.inverted, period)),
            ride_through: machine.bus.max_lost_frames,
            levels: Levels::default(),
        }
    }

    /// Finds all that it uses of the device at a place.
    pub fn bind(&mut self, place: usize, area: Area<'_>) -> Result<(), Cause> {
        self.channels.bind(place, area)?;
        let mut motors = self.motors.iter_mut();
        motors.try_for_each(|motor| motor.bind(place, area, &self.channels, self.ride_through))
    }

    pub fn encode(&mut self, outputs: &Outputs, image: &mut [u8]) {
        self.levels = Levels {
            digital: outputs.digital,
            analog: outputs.analog,
            ..Levels::default()
        };
        if let Some(contactor) = &mut self.contactor {
            contactor.follow(&self.motors, outputs, &mut self.levels);
        }
        let edge = self.probe.and_then(|probe| probe.awaited_edge());
        for motor in &mut self.motors {
            let Some(mut order) = outputs.drives.get(motor.number).copied() else {
                continue;
            };
            if let Some(contactor) = &self.contactor {
                order.request = contactor.request(order.request, motor.state);
            }
            motor.encode(order, edge, (&self.channels, &mut self.levels), image);
        }
        self.channels.encode(&self.levels, image);
    }

    /// More cycles have passed unheard, in which a narrow counter may have wrapped.
    pub fn prolong_silence(&mut self, cycles: u32) {
        for motor in &mut self.motors {
            motor.silence = motor.silence.saturating_add(cycles);
        }
    }

    /// `heard` is `None` if no frame came back. `emergency` gives a device's last emergency.
    pub fn decode(
        &mut self,
        image: &[u8],
        heard: Option<Heard>,
        inputs: &mut Inputs,
        emergency: impl Fn(usize) -> Option<Emergency>,
    ) {
        self.channels
            .decode(image, heard.unwrap_or_default(), inputs);
        for motor in &mut self.motors {
            let Some(input) = inputs.drives.get_mut(motor.number) else {
                continue;
            };
            match motor.decode(image, heard, &self.channels, &emergency) {
                Some(fresh) => *input = self.contactor.as_ref().map_or(fresh, |it| it.show(fresh)),
                None => input.fresh = false,
            }
        }
        if let Some(probe) = &mut self.probe {
            probe.follow(&self.motors, inputs);
        }
    }
}

/// Seconds as whole cycles, rounded up.
fn cycles(seconds: f64, period: f64) -> u32 {
    (seconds / period).ceil() as u32
}

/// Rounds, and carries the remainder so that the mean is exact.
#[derive(Clone, Copy, Debug, Default)]
struct Rounding(f64);

impl Rounding {
    fn round(&mut self, value: f64) -> i32 {
        if !value.is_finite() || value == 0.0 {
            self.0 = 0.0;
            return 0;
        }
        let exact = value + self.0;
        let rounded = (exact + 0.5_f64.copysign(exact)) as i32;
        self.0 = (exact - f64::from(rounded)).clamp(-0.5, 0.5);
        rounded
    }
}
