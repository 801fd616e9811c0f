//! Reading and writing a device's object dictionary.

use std::ops::Deref;

use ethercrab::error::Error;
use ethercrab::{SubDevice, SubDeviceRef};
use motiond_config::SdoType;

use crate::Cause;
use crate::bytes::{copy, prefix};

/// The longest object that can be read.
const MAX_BYTES: usize = 64;
/// ethercrab does not repeat a transfer whose reply was lost with its frame.
const TRIES: usize = 3;

/// One transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdoRequest {
    /// The device's place on the wire, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
    /// Its subindex.
    pub subindex: u8,
    /// The value to write, or `None` to read.
    pub write: Option<SdoData>,
}

/// An object's bytes: up to 64 when read, 4 when written. A write's reply has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdoData {
    bytes: [u8; MAX_BYTES],
    length: u8,
}

impl SdoData {
    /// A value to write. `None` if the type cannot hold it.
    pub fn encode(data_type: SdoType, value: f64) -> Option<Self> {
        let bytes = data_type.encode(value)?;
        bytes.get(..data_type.size()).map(Self::new)
    }

    pub(crate) fn new(data: &[u8]) -> Self {
        let mut bytes = [0; MAX_BYTES];
        let length = copy(&mut bytes, data) as u8;
        Self { bytes, length }
    }

    /// The bytes as on the wire, lowest first.
    pub fn bytes(&self) -> &[u8] {
        prefix(&self.bytes, self.length.into())
    }
}

/// Writes an object if given data, and reads it if not.
pub(crate) async fn transfer(
    device: &SubDeviceRef<'_, impl Deref<Target = SubDevice>>,
    index: u16,
    subindex: u8,
    write: Option<&[u8]>,
) -> Result<SdoData, Cause> {
    let mut tries = 1;
    loop {
        let result = transfer_once(device, index, subindex, write).await;
        match result.map_err(|error| Cause::of_sdo(index, subindex, error)) {
            Err(cause) if cause.is_transient() && tries < TRIES => tries += 1,
            result => return result,
        }
    }
}

async fn transfer_once(
    device: &SubDeviceRef<'_, impl Deref<Target = SubDevice>>,
    index: u16,
    subindex: u8,
    write: Option<&[u8]>,
) -> Result<SdoData, Error> {
    if let Some(data) = write {
        device.sdo_write(index, subindex, data).await?;
        return Ok(SdoData::new(&[]));
    }
    let data: heapless::Vec<u8, MAX_BYTES> = device.sdo_read(index, subindex).await?;
    Ok(SdoData::new(&data))
}
