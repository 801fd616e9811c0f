//! What is written to a device at each start. It is worked out once, off the servo thread.

mod choose;
mod drive;
mod terminal;

use motiond_config::esi::Description;
use motiond_config::{Download, SdoWrite};

pub(crate) use self::drive::{plan_drive, requirements};
pub(crate) use self::terminal::plan_terminal;
use crate::layout::{Entry, Layout};
use crate::profile::Pdo;

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub vendor: Option<u32>,
    /// Any product of the vendor if empty.
    pub products: Vec<u32>,
    /// Written before the PDOs are set up, and after.
    pub first: Vec<Write>,
    pub last: Vec<Write>,
    /// In the order of the sync managers.
    pub assignments: Vec<Assignment>,
    /// Whether to take a later PDO where one is fixed, and leave out what the device lacks.
    pub is_flexible: bool,
    /// Whether a real spindle is sent counts a second only because no unit was given.
    pub guesses_spindle_unit: bool,
}

/// The PDOs of one sync manager.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub sync_manager: u8,
    pub is_output: bool,
    pub pdos: Vec<Pdo>,
    /// Whether the list is written, and not only what is in its PDOs.
    pub is_written: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Write {
    pub download: Download,
    pub need: Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// A refusal ends the start.
    Must,
    /// The device may lack the object.
    IfPresent,
    /// The object is a limit, to be raised if it is there and lower.
    AtLeast,
    /// The same in a unit that is guessed, so the device may refuse the value.
    AtLeastIfTaken,
}

impl Write {
    pub fn new(need: Need, index: u16, subindex: u8, bytes: &[u8]) -> Self {
        Self {
            download: Download::new(index, subindex, bytes),
            need,
        }
    }

    pub fn must(download: &Download) -> Self {
        Self {
            download: download.clone(),
            need: Need::Must,
        }
    }

    /// Values that do not fit were refused with the file they stood in.
    pub fn of_value(write: &SdoWrite) -> Option<Self> {
        let bytes = write.data_type.encode(write.value)?;
        Some(Self::new(
            Need::Must,
            write.index,
            write.subindex,
            bytes.get(..write.data_type.size())?,
        ))
    }
}

impl Plan {
    /// What any device with an ESI file gets.
    fn described(esi: &Description) -> Self {
        Self {
            vendor: Some(esi.vendor),
            products: esi.products.clone(),
            first: esi
                .coe
                .iter()
                .flat_map(|coe| &coe.startup)
                .map(Write::must)
                .collect(),
            ..Self::default()
        }
    }

    /// The process data, if the device takes all of the plan.
    pub fn lay_out(&self, layout: &mut Layout) {
        layout.clear();
        for it in &self.assignments {
            layout.open(it.sync_manager.into(), it.is_output);
            for pdo in &it.pdos {
                for &entry in &pdo.entries {
                    layout.push(pdo.index, it.is_output, Entry::unpack(entry));
                }
            }
        }
    }

    /// Whether an object is written at the start.
    pub fn writes(&self, index: u16, subindex: u8) -> bool {
        let mut all = self.first.iter().chain(&self.last).map(|it| &it.download);
        all.any(|it| it.index == index && (it.subindex == subindex || it.complete_access))
    }

    pub fn entry_count(&self) -> usize {
        self.assignments
            .iter()
            .flat_map(|it| &it.pdos)
            .map(|pdo| pdo.entries.len())
            .sum()
    }
}

/// A PDO with the entries that its vendor gave it.
fn as_described(pdo: &motiond_config::esi::Pdo, fixed: bool) -> Pdo {
    Pdo {
        index: pdo.index,
        entries: pdo
            .entries
            .iter()
            .map(|it| Entry::described(it).pack())
            .collect(),
        fixed,
        mode: None,
    }
}
