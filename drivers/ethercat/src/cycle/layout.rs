//! Lays out the process image and its frames, each time the bus is started.

use std::ops::Range;

use ethercrab::RegisterAddress;
use motiond_rt_core::image::Outputs;

use super::{AlStatus, Cycle, MAX_IMAGE, PhaseLock, Station};
use crate::codec::Codec;
use crate::frame::{self, BRD, FPRD, FRMW, MAX_DATA};
use crate::{BusError, Cause};

/// What one device adds to a working counter for its inputs, and for its outputs.
const INPUTS_COUNT: u16 = 1;
const OUTPUTS_COUNT: u16 = 2;

impl Cycle {
    /// `sizes` gives each device's bytes of inputs and of outputs. `reference` is the place of
    /// the reference clock.
    pub fn lay_out(
        &mut self,
        sizes: impl Iterator<Item = [usize; 2]>,
        reference: Option<usize>,
    ) -> Result<(), BusError> {
        for (station, sizes) in self.stations.iter_mut().zip(sizes) {
            station
                .fit(sizes)
                .map_err(|cause| station.label.error(cause))?;
        }
        self.place_areas()?;
        for batch in [&mut self.combined, &mut self.diagnostic] {
            batch.clear();
            let register = RegisterAddress::DcSystemTime.into();
            let address = reference.map(|at| frame::physical(frame::station_at(at), register));
            self.time = address
                .map(|address| batch.push(FRMW, address, 4))
                .transpose()?;
        }
        self.lay_out_combined()?;
        self.lay_out_diagnostic()?;

        self.phase = PhaseLock::new(self.period_ns);
        self.needs_diagnosis = false;
        self.fault = None;
        self.sent.fill(0);
        self.encode(&Outputs::default())
    }

    /// As ethercrab sets the FMMUs: all inputs from address 0, then all outputs.
    fn place_areas(&mut self) -> Result<(), Cause> {
        let mut end = 0;
        let mut place = |area: &mut Range<usize>| {
            *area = end..end + area.len();
            end = area.end;
        };
        for station in &mut self.stations {
            place(&mut station.inputs);
        }
        for station in &mut self.stations {
            place(&mut station.outputs);
        }
        if end > MAX_IMAGE {
            Err(Cause::ImageTooLarge)
        } else {
            Ok(())
        }
    }

    /// The image goes in as few datagrams as it can, cut only between devices.
    fn lay_out_combined(&mut self) -> Result<(), Cause> {
        let states = frame::physical(0, RegisterAddress::AlStatus.into());
        self.all_states = self.combined.push(BRD, states, 2)?;
        let (mut part, mut expected, mut room) = (0..0, 0, self.combined.room());
        let inputs = self.stations.iter().map(|it| (&it.inputs, INPUTS_COUNT));
        let outputs = self.stations.iter().map(|it| (&it.outputs, OUTPUTS_COUNT));
        for (area, count) in inputs.chain(outputs).filter(|(area, _)| !area.is_empty()) {
            if part.len() + area.len() > room {
                self.combined.push_transfer(part, expected)?;
                (part, expected, room) = (area.start..area.start, 0, MAX_DATA);
            }
            part.end = area.end;
            expected += count;
        }
        self.combined.push_transfer(part, expected)?;
        Ok(())
    }

    fn lay_out_diagnostic(&mut self) -> Result<(), Cause> {
        let batch = &mut self.diagnostic;
        for (position, station) in self.stations.iter_mut().enumerate() {
            let register = RegisterAddress::AlStatus.into();
            let address = frame::physical(frame::station_at(position), register);
            station.status = batch.push(FPRD, address, AlStatus::SIZE)?;
            station.transfers = [
                (batch.push_transfer(station.inputs.clone(), INPUTS_COUNT)?).cloned(),
                (batch.push_transfer(station.outputs.clone(), OUTPUTS_COUNT)?).cloned(),
            ];
        }
        Ok(())
    }
}

impl Station {
    /// Checks the sizes that the device has against those that its codec needs.
    fn fit(&mut self, sizes: [usize; 2]) -> Result<(), Cause> {
        let (expected, fits) = match &mut self.codec {
            Codec::Drive(drive) => {
                drive.forget();
                let expected = [drive.mapping.input_bytes, drive.mapping.output_bytes];
                (expected, [sizes[0] == expected[0], sizes[1] == expected[1]])
            }
            Codec::Terminal(terminal) => (terminal.least_sizes(), terminal.fit(sizes)),
        };
        let wrong = |direction, expected, found| Cause::ProcessDataSize {
            direction,
            expected,
            found,
        };
        match fits {
            [false, _] => return Err(wrong("inputs", expected[0], sizes[0])),
            [_, false] => return Err(wrong("outputs", expected[1], sizes[1])),
            [true, true] => [self.inputs, self.outputs] = sizes.map(|size| 0..size),
        }
        Ok(())
    }
}
