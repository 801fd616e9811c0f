//! Reaching past the controller to the devices: their object dictionaries and error counters.

use std::collections::VecDeque;
use std::sync::Arc;

use motiond_api::method::{SdoDownload, SdoRead, SdoWrite};
use motiond_api::{Device, Error, ErrorKind, PortErrors, SdoType, SdoValue};
use motiond_config::Download;
use motiond_ethercat::{BusError, Network, SdoData, SdoRequest};
use serde_json::json;

use crate::control::reply::{Handled, LATER, done, invalid, unknown};
use crate::control::{Caller, Core};
use crate::link::Request;

struct Transfer {
    caller: Caller,
    /// Kept until the reply, so that the servo thread frees nothing.
    request: Request,
    read_as: Option<SdoType>,
}

pub(super) struct Devices {
    network: Network,
    /// The first is with the servo thread.
    transfers: VecDeque<Transfer>,
}

impl Devices {
    pub fn new(network: Network) -> Self {
        Self {
            network,
            transfers: VecDeque::new(),
        }
    }

    /// The ports that have counted an error.
    pub fn port_errors(&self) -> Vec<PortErrors> {
        let devices = self.network.port_errors().zip(0..);
        let ports = devices.flat_map(|(ports, device)| {
            let counted = (ports.into_iter().zip(0..)).filter(|it| it.0 != Default::default());
            counted.map(move |(it, port)| PortErrors {
                device,
                port,
                invalid_frames: it.invalid_frames,
                receive_errors: it.receive_errors,
                forwarded_errors: it.forwarded_errors,
                lost_links: it.lost_links,
            })
        });
        ports.collect()
    }

    pub fn read_sdo(&mut self, core: &mut Core, caller: Caller, read: SdoRead) -> Handled {
        let request = SdoRequest {
            position: place_of(&self.network, core, &read.device)?,
            index: read.index,
            subindex: read.subindex,
            write: None,
        };
        self.transfer(core, caller, Request::Sdo(request), read.r#type)
    }

    pub fn write_sdo(&mut self, core: &mut Core, caller: Caller, write: SdoWrite) -> Handled {
        let [low, high] = write.r#type.range();
        let unfit = || {
            invalid(format!(
                "{} does not fit a type that holds {low} to {high}",
                write.value
            ))
        };
        let request = SdoRequest {
            position: place_of(&self.network, core, &write.device)?,
            index: write.index,
            subindex: write.subindex,
            write: Some(SdoData::encode(write.r#type, write.value).ok_or_else(unfit)?),
        };
        self.transfer(core, caller, Request::Sdo(request), None)
    }

    pub fn download(&mut self, core: &mut Core, caller: Caller, it: SdoDownload) -> Handled {
        let mut download = Download::new(it.index, it.subindex, &it.bytes);
        download.complete_access = it.complete_access;
        if let Some((key, problem)) = download.flaw() {
            return Err(invalid(format!("`{key}` {problem}")));
        }
        let request = Request::Download(
            place_of(&self.network, core, &it.device)?,
            Arc::new(download),
        );
        self.transfer(core, caller, request, None)
    }

    fn transfer(
        &mut self,
        core: &mut Core,
        caller: Caller,
        request: Request,
        read_as: Option<SdoType>,
    ) -> Handled {
        if self.transfers.is_empty() {
            core.request(request.clone())?;
        }
        self.transfers.push_back(Transfer {
            caller,
            request,
            read_as,
        });
        LATER
    }

    pub fn on_sdo_reply(&mut self, core: &mut Core, reply: Result<SdoData, BusError>) {
        if let Some(transfer) = self.transfers.pop_front() {
            let data = reply.map_err(|error| Error::new(ErrorKind::Failed, error.to_string()));
            let outcome = data.and_then(|data| match transfer.request {
                Request::Sdo(SdoRequest { write: None, .. }) => {
                    value(data.bytes(), transfer.read_as).map(|value| json!(value))
                }
                _ => Ok(done()),
            });
            core.outbox.reply(transfer.caller, outcome);
        }
        while let Some(&Transfer {
            caller,
            ref request,
            ..
        }) = self.transfers.front()
            && let Err(error) = core.request(request.clone())
        {
            self.transfers.pop_front();
            core.outbox.reply(caller, Err(error));
        }
    }
}

/// A device's place on the wire.
pub(super) fn place_of(network: &Network, core: &Core, device: &Device) -> Result<u16, Error> {
    let name = device.to_string();
    network.position(&name).ok_or_else(|| {
        let drives = core.machine.drive_names();
        if drives.contains(&name.as_str()) {
            return invalid(format!(
                "{name} has no device of its own; give the place of one that `motionctl describe` lists"
            ));
        }
        unknown("device", &name, drives.into_iter())
    })
}

fn value(bytes: &[u8], read_as: Option<SdoType>) -> Result<SdoValue, Error> {
    let decode = |kind: SdoType| {
        let (found, wanted) = (bytes.len(), kind.size());
        let unfit = || {
            invalid(format!(
                "the object has {found} bytes and the type {wanted}"
            ))
        };
        kind.decode(bytes).ok_or_else(unfit)
    };
    Ok(SdoValue {
        bytes: bytes.to_vec(),
        value: read_as.map(decode).transpose()?,
    })
}
