//! A master that runs the first drive of a machine, cycle by cycle.

use std::ops::{Deref, DerefMut};

use motiond_sim::{DriveId, DriveTruth};

use crate::master::*;

pub const COUNTS: f64 = 10_000.0;
pub const OUTPUT_SIZE: usize = 17;
pub const INPUT_SIZE: usize = 21;
const OUTPUTS: [u32; 6] = [
    0x6040_0010,
    0x607A_0020,
    0x60FF_0020,
    0x6060_0008,
    0x60B8_0010,
    0x60FE_0120,
];
const INPUTS: [u32; 8] = [
    0x6041_0010,
    0x6064_0020,
    0x6077_0010,
    0x603F_0010,
    0x60FD_0020,
    0x6061_0008,
    0x60B9_0010,
    0x60BA_0020,
];

#[derive(Default)]
pub struct Orders {
    pub control: u16,
    pub position: i32,
    pub velocity: i32,
    pub mode: u8,
    pub probe: u16,
    pub brake: u32,
}

#[derive(Default)]
pub struct Readings {
    pub status: u16,
    pub position: i32,
    pub torque: i16,
    pub error: u16,
    pub switches: u32,
    pub mode: u8,
    pub probe_status: u16,
    pub probe_position: i32,
    pub working_counter: u16,
}

pub struct Rig {
    master: Master,
    pub period: u64,
    pub orders: Orders,
    pub readings: Readings,
}

impl Deref for Rig {
    type Target = Master;

    fn deref(&self) -> &Master {
        &self.master
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Master {
        &mut self.master
    }
}

impl Rig {
    /// Ready for SAFE-OP, with SYNC0 half a period after each frame.
    pub fn in_pre_op(machine: &str, period: u64) -> Self {
        let mut rig = Self {
            master: Master::new(machine),
            period,
            orders: Orders::default(),
            readings: Readings::default(),
        };
        rig.configure();
        rig
    }

    pub fn configure(&mut self) {
        self.start_mailbox(0);
        self.download_list(0, 0x1600, &OUTPUTS).unwrap();
        self.download_list(0, 0x1A00, &INPUTS).unwrap();
        self.download_list(0, 0x1C12, &[0x1600]).unwrap();
        self.download_list(0, 0x1C13, &[0x1A00]).unwrap();
        self.sync_manager(0, 2, 0x1100, OUTPUT_SIZE as u16, 0x64);
        self.sync_manager(0, 3, 0x1400, INPUT_SIZE as u16, 0x20);
        let (split, end) = (
            8 * OUTPUT_SIZE as u32,
            8 * (OUTPUT_SIZE + INPUT_SIZE) as u32,
        );
        self.fmmu(0, 0..split, 0x1100, 2);
        self.fmmu(0, split..end, 0x1400, 1);
        self.align_clocks(0);
        let (start, period) = (self.now + self.period / 2, self.period);
        self.start_sync0(0, start, period);
    }

    pub fn go_to_op(&mut self) {
        let (before, period) = (self.now, self.period);
        assert_eq!(self.request(0, 4), (4, 0));
        let taken = self.now - before;
        self.wait(taken.next_multiple_of(period) - taken);
        self.request(0, 8);
        // The firmware takes 2 ms, and then waits for outputs and a pulse.
        self.cycles((2 + (2 * MS).div_ceil(period)) as _);
        assert_eq!(self.state(0), (8, 0));
    }

    pub fn in_op(machine: &str, period: u64) -> Self {
        let mut rig = Self::in_pre_op(machine, period);
        rig.go_to_op();
        rig
    }

    pub fn enabled(machine: &str, period: u64, mode: u8) -> Self {
        let mut rig = Self::in_op(machine, period);
        (rig.orders.mode, rig.orders.position) = (mode, rig.readings.position);
        for control in [0x06, 0x07, 0x0F] {
            rig.command(control);
        }
        assert!(rig.truth().powered);
        rig
    }

    /// The usual axis in cyclic velocity, settled at a speed.
    pub fn cruising(extra: &str, speed: f64) -> Self {
        let mut rig = Self::enabled(&format!("{X}{extra}"), MS, 9);
        rig.orders.velocity = (speed * COUNTS) as i32;
        rig.cycles(200);
        rig
    }

    /// Sends a controlword, and returns the state bits of the statusword that follows.
    pub fn command(&mut self, control: u16) -> u16 {
        self.orders.control = control;
        self.cycles(3);
        self.readings.status & 0x6F
    }

    /// Sends a frame, and waits a period.
    pub fn cycle(&mut self) {
        let it = &self.orders;
        let image = [
            &it.control.to_le_bytes()[..],
            &it.position.to_le_bytes(),
            &it.velocity.to_le_bytes(),
            &[it.mode],
            &it.probe.to_le_bytes(),
            &it.brake.to_le_bytes(),
            &[0; INPUT_SIZE],
        ];
        if let Some((image, working_counter)) = self.master.try_send(LRW, 0, &image.concat()) {
            let field = |at: usize, len| number(&image[OUTPUT_SIZE + at..][..len]);
            self.readings = Readings {
                status: field(0, 2) as u16,
                position: field(2, 4) as i32,
                torque: field(6, 2) as i16,
                error: field(8, 2) as u16,
                switches: field(10, 4) as u32,
                mode: field(14, 1) as u8,
                probe_status: field(15, 2) as u16,
                probe_position: field(17, 4) as i32,
                working_counter,
            };
        }
        self.master.wait(self.period);
    }

    pub fn cycles(&mut self, count: usize) {
        (0..count).for_each(|_| self.cycle());
    }

    #[track_caller]
    pub fn until(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..60_000 {
            self.cycle();
            if done(self) {
                return;
            }
        }
        panic!("it never happened");
    }

    pub fn truth(&self) -> DriveTruth {
        self.world.drive(DriveId(0))
    }
}
