//! Vendors' device descriptions: EtherCAT SubDevice Information, ETG.2000.
//!
//! A file is untrusted. Its size, nesting and lists have limits, and no entity is expanded.

mod channels;
mod device;
mod dictionary;
mod model;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use channels::{Role, is_about_a_channel};
pub use model::*;

use crate::Error;

/// The largest file, in bytes. Beckhoff's largest has about 40 MB.
pub const MAX_FILE_SIZE: u64 = 64 << 20;

/// Whether a `profile` names an ESI file, and not a drive profile.
pub fn is_esi(profile: impl AsRef<Path>) -> bool {
    let ending = profile.as_ref().extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("xml") || ending.eq_ignore_ascii_case("esi")
}

/// The devices of an ESI file.
#[derive(Clone, Debug)]
pub struct Catalogue {
    file: String,
    vendor: u32,
    /// One that cannot be read spoils no other.
    devices: Vec<Listed>,
}

#[derive(Clone, Debug)]
struct Listed {
    product: u32,
    revision: u32,
    name: String,
    description: Result<Description, Error>,
}

impl Catalogue {
    /// Reads a file in any of the usual encodings.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let name = path.to_string_lossy();
        let unreadable = |error| Error::whole(&name, format_args!("cannot be read: {error}"));
        // Opening a pipe would wait for ever.
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(Error::whole(&name, "is not a plain file"));
        }
        if metadata.len() > MAX_FILE_SIZE {
            let limit = MAX_FILE_SIZE >> 20;
            let message = format_args!("is over the limit of {limit} MiB; is it the right file?");
            return Err(Error::whole(&name, message));
        }
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_FILE_SIZE).read_to_end(&mut bytes));
        read.map_err(unreadable)?;
        Self::parse(&xml::decode(&bytes), &name)
    }

    /// Reads a file's text. `file` is its name in messages.
    pub fn parse(text: &str, file: &str) -> Result<Self, Error> {
        let place = |flaw: xml::Flaw| Error::at(file, text, Some(flaw.at..flaw.at), flaw.message);
        let root = xml::parse(text).map_err(place)?;
        if !root.is("EtherCATInfo") {
            let message = format!("is no ESI file: it has <{}>, not <EtherCATInfo>", root.name);
            return Err(place(root.flaw(message)));
        }
        let vendor = root.need("Vendor").and_then(|it| it.need("Id")?.number());
        let vendor = vendor.map_err(place)?;
        let descriptions = root.need("Descriptions").map_err(place)?;
        let list = descriptions.need("Devices").map_err(place)?;
        let mut devices = Vec::new();
        // Finding a flaw's line takes a pass over the text.
        let mut places_left = 16_u32;
        for node in list.all("Device") {
            let Some((product, revision, name)) = device::identity(node).map_err(place)? else {
                continue;
            };
            let read = device::read(node, descriptions.child("Modules"));
            let description = read.map_err(|flaw| match places_left.checked_sub(1) {
                Some(left) => {
                    places_left = left;
                    place(flaw)
                }
                None => Error::whole(file, flaw.message),
            });
            devices.push(Listed {
                description: description.map(|description| Description {
                    vendor,
                    product,
                    revision,
                    name: name.clone(),
                    ..description
                }),
                product,
                revision,
                name,
            });
        }
        if devices.is_empty() {
            return Err(place(list.flaw("has no <Device> with a ProductCode")));
        }
        Ok(Self {
            file: file.to_owned(),
            vendor,
            devices,
        })
    }

    /// The revisions that it has of a product.
    pub fn revisions(&self, vendor: u32, product: u32) -> impl Iterator<Item = u32> {
        let is_it = move |it: &&Listed| (self.vendor, it.product) == (vendor, product);
        self.devices.iter().filter(is_it).map(|it| it.revision)
    }

    /// The device of this product code and revision. The code may be left out if the file has
    /// one product. Of several drives it is then the first, and those with the same process data.
    /// The default revision is the newest.
    pub fn device(
        &self,
        product: Option<u32>,
        revision: Option<u32>,
    ) -> Result<Description, Error> {
        let of_product = |it: &&Listed| product.is_none_or(|product| product == it.product);
        let mut found = Vec::from_iter(self.devices.iter().filter(of_product));
        let Some(&first) = found.first() else {
            let product = product.unwrap_or_default();
            return Err(self.lacks(format!("has no product {product:#x}"), "product"));
        };
        let is_alike = |other: &&Listed| match (&first.description, &other.description) {
            _ if other.product == first.product => true,
            (Ok(one), Ok(other)) => one.is_drive() && one.has_the_pdos_of(other),
            _ => false,
        };
        let is_drive = |it: &&Listed| it.description.as_ref().is_ok_and(Description::is_drive);
        if !found.iter().all(is_alike) && !found.iter().all(is_drive) {
            return Err(self.lacks("describes several devices".into(), "product"));
        }
        found.retain(is_alike);
        let mut products = Vec::from_iter(found.iter().map(|it| it.product));
        products.dedup();
        found.retain(|it| revision.is_none_or(|revision| revision == it.revision));
        // Beckhoff counts revisions in the high word, and variants in the low one.
        let rank = |it: &&&Listed| (it.revision & 0xFFFF == 0, it.revision);
        let Some(newest) = found.iter().rev().max_by_key(rank) else {
            let revision = revision.unwrap_or_default();
            return Err(self.lacks(format!("has no revision {revision:#x}"), "revision"));
        };
        let description = newest.description.clone()?;
        Ok(Description {
            products,
            ..description
        })
    }

    fn lacks(&self, problem: String, key: &str) -> Error {
        let choice = |it: &Listed| match key {
            "product" => format!("{:#x} ({})", it.product, it.name),
            _ => format!("{:#x} ({})", it.revision, it.name),
        };
        let choices = indexmap::IndexSet::<_>::from_iter(self.devices.iter().map(choice));
        let choices = Vec::from_iter(choices).join(", ");
        let message = format_args!("{problem}; set the device's `{key}` to one of {choices}");
        Error::whole(&self.file, message)
    }
}
