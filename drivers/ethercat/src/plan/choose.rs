//! Chooses a drive's PDOs among those of its ESI file.
//!
//! PDOs that can be filled freely are tried first, as they carry no more than is used. Then the
//! fixed ones, greedily: each time the one that brings the most of what is still missing.

use motiond_config::esi::{self, AXIS_STRIDE, Description};

use super::{Assignment, as_described, terminal::buffer_for};
use crate::layout::Entry;
use crate::node::FIRST_ASSIGNMENT;
use crate::profile::Pdo;

/// The entries that a free PDO takes where no dictionary says. CANopen's always do.
const USUAL_ENTRIES: usize = 8;
const GAP_BYTE: u32 = 0x0000_0008;

/// An entry to map.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub index: u16,
    pub subindex: u8,
    /// What cannot be done without it, if anything.
    pub purpose: Option<&'static str>,
}

struct Offer<'a> {
    esi: &'a Description,
    is_output: bool,
    /// Those that may be assigned.
    pdos: Vec<&'a esi::Pdo>,
    most_pdos: usize,
    most_bits: usize,
}

/// `requests` are in falling order of worth.
pub(super) fn choose(
    esi: &Description,
    is_output: bool,
    requests: &[Request],
) -> Result<Assignment, String> {
    let coe = esi.coe.clone().unwrap_or_default();
    let direction = if is_output { "outputs" } else { "inputs" };
    let in_use = esi
        .assigned(is_output)
        .first()
        .and_then(|pdo| pdo.sync_manager);
    let sync_manager = in_use.or(buffer_for(esi, is_output));
    let sync_manager =
        sync_manager.ok_or_else(|| format!("it lacks a sync manager for {direction}"))?;
    let buffer = esi.sync_managers.get(usize::from(sync_manager));
    let offer = Offer {
        esi,
        is_output,
        pdos: esi
            .pdos(is_output)
            .filter(|pdo| coe.can_assign || pdo.sync_manager.is_some())
            .collect(),
        most_pdos: items_of(esi, FIRST_ASSIGNMENT + u16::from(sync_manager))
            .unwrap_or(u8::MAX.into()),
        most_bits: buffer
            .and_then(|it| it.max_size)
            .map_or(usize::MAX, |bytes| 8 * usize::from(bytes)),
    };
    let is_kept =
        |pdo: &&&esi::Pdo| !coe.can_assign || pdo.is_mandatory && pdo.sync_manager.is_some();
    let kept = Vec::from_iter(offer.pdos.iter().filter(is_kept).copied());
    let candidates = [
        coe.can_map.then(|| offer.fill(&kept, requests)),
        Some(offer.combine(&kept, requests)),
    ];
    let missing =
        |pdos: &[Pdo]| Vec::from_iter(requests.iter().filter(|request| !request.is_in(pdos)));
    let shortfall = |pdos: &Vec<Pdo>| {
        (
            missing(pdos)
                .iter()
                .filter(|it| it.purpose.is_some())
                .count(),
            missing(pdos).len(),
        )
    };
    let pdos = candidates
        .into_iter()
        .flatten()
        .min_by_key(shortfall)
        .unwrap_or_default();
    let mut lacked = missing(&pdos).into_iter();
    if let Some(complaint) = lacked.find_map(|it| it.complaint(direction)) {
        return Err(complaint);
    }
    Ok(Assignment {
        sync_manager,
        is_output,
        pdos,
        is_written: coe.can_assign,
    })
}

/// How many items the dictionary gives a list.
fn items_of(esi: &Description, index: u16) -> Option<usize> {
    let count = esi
        .objects
        .iter()
        .filter(|it| it.index == index && it.subindex > 0)
        .count();
    (count > 0).then_some(count)
}

impl Request {
    /// What to say if it cannot be mapped, unless it can be done without.
    fn complaint(&self, direction: &str) -> Option<String> {
        let (index, subindex, purpose) = (self.index, self.subindex, self.purpose?);
        let remedy = match index % AXIS_STRIDE {
            0x7A | 0xFF => "; change the axis's `mode`, or the device's `modules`",
            0xFD => "; put the switch on a terminal",
            0xFE => "; set the axis's `own_brake` or `brake_output`",
            _ => "",
        };
        Some(format!(
            "it lacks a PDO with {index:#06X}:{subindex:X} among its {direction}, which {purpose} needs{remedy}"
        ))
    }

    fn is_in(&self, pdos: &[Pdo]) -> bool {
        let key = u32::from(self.index) << 8 | u32::from(self.subindex);
        pdos.iter()
            .flat_map(|pdo| &pdo.entries)
            .any(|entry| entry >> 8 == key)
    }
}

fn bits(pdos: &[Pdo]) -> usize {
    pdos.iter()
        .flat_map(|pdo| &pdo.entries)
        .map(|&entry| usize::from(entry as u8))
        .sum()
}

/// The axis whose objects these are, if they are of the drive profile.
fn axis_of(index: u16) -> Option<u16> {
    index.checked_sub(0x6000).map(|offset| offset / AXIS_STRIDE)
}

impl Offer<'_> {
    fn admits(&self, pdo: &esi::Pdo, taken: &[&esi::Pdo]) -> bool {
        taken.len() < self.most_pdos
            && taken
                .iter()
                .all(|it| it.index != pdo.index && !it.clashes_with(pdo))
    }

    fn fill(&self, kept: &[&esi::Pdo], requests: &[Request]) -> Vec<Pdo> {
        let mut taken = kept.to_vec();
        let empty = |pdo: &esi::Pdo| Pdo {
            entries: Vec::new(),
            ..as_described(pdo, false)
        };
        let mut pdos = Vec::from_iter(kept.iter().map(|it| {
            if it.is_fixed {
                as_described(it, true)
            } else {
                empty(it)
            }
        }));
        for request in requests {
            let Some(length @ ..=255) = self.esi.mappable_bits(request.index, request.subindex)
            else {
                continue;
            };
            if request.is_in(&pdos) || bits(&pdos) + usize::from(length) > self.most_bits {
                continue;
            }
            // A PDO that comes with one axis's objects may take no other's.
            let suits = |pdo: &esi::Pdo| {
                let own = pdo.entries.iter().find_map(|it| axis_of(it.index));
                !pdo.is_fixed
                    && own
                        .zip(axis_of(request.index))
                        .is_none_or(|(own, axis)| own == axis)
            };
            let has_room = |(described, pdo): &(&&esi::Pdo, &Pdo)| {
                suits(described) && pdo.entries.len() < self.room(described)
            };
            let open = taken.iter().zip(&pdos).position(|it| has_room(&it));
            let next = self
                .pdos
                .iter()
                .find(|pdo| suits(pdo) && self.admits(pdo, &taken));
            let pdo = match (open, next) {
                (Some(place), _) => pdos.get_mut(place),
                (None, Some(&next)) => {
                    taken.push(next);
                    Some(pdos.push_mut(empty(next)))
                }
                (None, None) => None,
            };
            let entry = Entry {
                index: request.index,
                subindex: request.subindex,
                bits: length,
                ..Entry::default()
            };
            pdo.into_iter()
                .for_each(|pdo| pdo.entries.push(entry.pack()));
        }
        // Words go on even addresses. A vendor who pads bytes to words may need that.
        let all = self.esi.pdos(self.is_output).flat_map(|pdo| &pdo.entries);
        let pads = all.into_iter().any(|it| (it.index, it.bits) == (0, 8));
        for (pdo, described) in pdos.iter_mut().zip(taken).filter(|(pdo, _)| !pdo.fixed) {
            pdo.entries
                .sort_by_key(|&entry| !(entry as u8).is_multiple_of(16));
            let is_odd = !bits(std::slice::from_ref(pdo)).is_multiple_of(16);
            if pads && is_odd && pdo.entries.len() < self.room(described) {
                pdo.entries.push(GAP_BYTE);
            }
        }
        pdos
    }

    fn room(&self, pdo: &esi::Pdo) -> usize {
        items_of(self.esi, pdo.index)
            .unwrap_or(USUAL_ENTRIES)
            .max(pdo.entries.len())
    }

    /// Tries each PDO as the first, since a good one may rule out a better pair.
    fn combine(&self, kept: &[&esi::Pdo], requests: &[Request]) -> Vec<Pdo> {
        let worth = |taken: &[&esi::Pdo]| {
            let met = requests.iter().filter(|request| {
                taken
                    .iter()
                    .any(|pdo| pdo.has(request.index, request.subindex))
            });
            let size: usize = taken.iter().map(|pdo| pdo.bits()).sum();
            let (needed, all) = met.fold((0, 0), |(needed, all), it| {
                (needed + usize::from(it.purpose.is_some()), all + 1)
            });
            (needed, all, std::cmp::Reverse(size))
        };
        let useful = self
            .pdos
            .iter()
            .filter(|pdo| requests.iter().any(|it| pdo.has(it.index, it.subindex)));
        let useful = Vec::from_iter(useful.copied().take(128));
        let with = |taken: &[&'_ esi::Pdo], pdo: &esi::Pdo| {
            let repeats = |entry: &esi::Entry| {
                entry.index > 7 && taken.iter().any(|it| it.has(entry.index, entry.subindex))
            };
            let size = taken.iter().map(|it| it.bits()).sum::<usize>() + pdo.bits();
            self.admits(pdo, taken) && !pdo.entries.iter().any(repeats) && size <= self.most_bits
        };
        let grow =
            |first: Option<&'_ esi::Pdo>| {
                let mut taken = kept.to_vec();
                taken.extend(useful.iter().find(|it| {
                    first.is_some_and(|first| first.index == it.index) && with(kept, it)
                }));
                loop {
                    let larger = useful
                        .iter()
                        .filter(|pdo| with(&taken, pdo))
                        .map(|&pdo| [&taken[..], &[pdo]].concat());
                    match larger.max_by_key(|it| worth(it)) {
                        Some(larger) => taken = larger,
                        None => return taken,
                    }
                }
            };
        let starts = [None]
            .into_iter()
            .chain(useful.iter().copied().map(Some).take(16));
        let mut best = starts
            .map(grow)
            .max_by_key(|it| worth(it))
            .unwrap_or_default();
        best.sort_by_key(|pdo| pdo.index);
        let can_map = self.esi.coe.as_ref().is_some_and(|coe| coe.can_map);
        best.into_iter()
            .map(|pdo| as_described(pdo, pdo.is_fixed || !can_map))
            .collect()
    }
}
