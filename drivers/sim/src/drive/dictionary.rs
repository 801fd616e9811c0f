//! A drive's object dictionary, as SDOs see it.

use super::Mode;
use super::homing::Method;
use super::mapping::Mapping;
use super::model::Model;
use super::objects::{self, Access, ENTRIES, Object, Value, Values};
use crate::codes::Abort;
use crate::esc::Channel;
use crate::sii::{Description, Identity, ProcessData, REVISION};

/// The maker's own objects, and how many of them a drive keeps.
const PARAMETERS: std::ops::Range<u16> = 0x2000..0x6000;
const MAX_PARAMETERS: usize = 64;
/// A CiA 402 servo drive.
const DEVICE_TYPE: u32 = 0x0002_0192;
/// Homing, cyclic position and cyclic velocity.
const SUPPORTED_MODES: u32 = 0x01A0;

pub struct Dictionary {
    pub model: Model,
    identity: Identity,
    pub values: Values,
    pub outputs: Mapping,
    pub inputs: Mapping,
    parameters: heapless::LinearMap<(u16, u8), Value, MAX_PARAMETERS>,
}

impl Dictionary {
    pub fn new(model: Model, identity: Identity, values: Values) -> Self {
        Self {
            model,
            identity,
            values,
            outputs: Mapping::new(0x1C12, Access::Output, model.outputs, &model),
            inputs: Mapping::new(0x1C13, Access::Input, model.inputs, &model),
            parameters: heapless::LinearMap::new(),
        }
    }

    pub fn description(&self) -> Description {
        Description {
            identity: self.identity,
            name: self.model.name.to_owned(),
            is_drive: true,
            process_data: self.process_data(),
            output_pdos: self.outputs.describe(),
            input_pdos: self.inputs.describe(),
        }
    }

    /// Puts the mapping into effect.
    pub fn lay_out_process_data(&mut self) -> ProcessData {
        self.outputs.lay_out();
        self.inputs.lay_out();
        self.process_data()
    }

    fn process_data(&self) -> ProcessData {
        let channel = |number, start, len, control| Channel {
            number,
            start,
            len,
            control,
        };
        ProcessData {
            outputs: Some(channel(2, 0x1100, self.outputs.size(), 0x64)),
            inputs: Some(channel(3, 0x1400, self.inputs.size(), 0x20)),
        }
    }

    pub fn read(&self, index: u16, sub: u8) -> Result<Value, Abort> {
        if let Some(entry) = objects::find(index, sub) {
            let value = self.values[entry.object] & u32::MAX >> (32 - 8 * entry.size);
            let size = entry.size;
            return Ok(Value::Number { value, size });
        }
        (self.outputs.read(index, sub))
            .or_else(|| self.inputs.read(index, sub))
            .or_else(|| self.constant(index, sub).map(Ok))
            .or_else(|| self.parameters.get(&(index, sub)).copied().map(Ok))
            .unwrap_or_else(|| {
                match objects::find(index, 0).is_some() || self.constant(index, 0).is_some() {
                    true => Err(Abort::NoSubindex),
                    false => Err(Abort::NoObject),
                }
            })
    }

    fn constant(&self, index: u16, sub: u8) -> Option<Value> {
        let (value, size) = match (index, sub) {
            (0x1000, 0) => (DEVICE_TYPE, 4),
            (0x1008, 0) => return Some(Value::Text(self.model.name)),
            (0x1018 | 0x1C00, 0) => (4, 1),
            (0x1018, 1) => (self.identity.vendor, 4),
            (0x1018, 2) => (self.identity.product, 4),
            (0x1018, 3) => (REVISION, 4),
            (0x1018, 4) => (self.identity.serial, 4),
            // The sync managers' types are 1 to 4, in order.
            (0x1C00, 1..=4) => (sub.into(), 1),
            (0x6502, 0) => (SUPPORTED_MODES, 4),
            (_, 0) => {
                let members = ENTRIES.iter().filter(|entry| entry.index == index);
                (members.map(|entry| entry.sub).max()?.into(), 1)
            }
            _ => return None,
        };
        Some(Value::Number { value, size })
    }

    pub fn write(
        &mut self,
        index: u16,
        sub: u8,
        value: u32,
        size: usize,
        in_pre_op: bool,
    ) -> Result<(), Abort> {
        if self.model.has_parameters && PARAMETERS.contains(&index) {
            let stored = (self.parameters).insert((index, sub), Value::Number { value, size });
            return stored.map(drop).map_err(|_| Abort::OutOfMemory);
        }
        match self.read(index, sub)? {
            Value::Number { size: own, .. } if own == size => {}
            Value::Number { .. } => return Err(Abort::WrongLength),
            Value::Text(_) => return Err(Abort::ReadOnly),
        }
        if let Some(entry) = objects::find(index, sub) {
            return self.set(entry, value);
        }
        let is_mapping = self.outputs.read(index, 0).or(self.inputs.read(index, 0));
        if is_mapping.is_some() && !in_pre_op {
            return Err(Abort::WrongState);
        }
        (self.outputs.write(index, sub, value))
            .or_else(|| self.inputs.write(index, sub, value))
            .unwrap_or(Err(Abort::ReadOnly))
    }

    fn set(&mut self, entry: &objects::Entry, value: u32) -> Result<(), Abort> {
        let in_range = match entry.object {
            _ if entry.access == Access::Input => return Err(Abort::ReadOnly),
            Object::Mode => Mode::from_code(value).is_some(),
            Object::HomingMethod => Method::from_code(value).is_some(),
            Object::QuickStopOption => matches!(value, 0..=2 | 5 | 6),
            Object::QuickStopRamp | Object::HomingAcceleration => value > 0,
            _ => true,
        };
        if !in_range {
            return Err(Abort::OutOfRange);
        }
        self.values[entry.object] = value;
        Ok(())
    }
}
