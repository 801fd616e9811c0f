//! From a `<Device>` element to its description.

use motiond_text::excerpt;

use super::modules::{self, Library, Module};
use super::pdo::{self, MAX_PDOS, Shift};
use super::xml::{Node, Read};
use super::{ClockMode, Coe, Description, SyncManager, Timeouts, Usage, channels, dictionary};
use crate::Download;

const MAX_SYNC_MANAGERS: usize = 32;
/// Ten minutes, in milliseconds. A start must end, whatever a file says.
const MAX_TIMEOUT: u32 = 600_000;
/// The modules that the master expects in the slots.
const MODULE_LIST: u16 = 0xF030;
const MODE_OF_OPERATION: u16 = 0x6060;
/// CiA 402's objects that have no subindex, and are given one in some files.
const SCALARS: [u16; 9] = [
    0x6041, 0x6060, 0x6061, 0x6064, 0x606C, 0x6071, 0x6077, 0x607A, 0x60FF,
];

/// Its product code, revision and order code. `None` for a heading that is no product.
pub(super) fn identity(device: &Node) -> Read<Option<(u32, u32, String)>> {
    let node = device.need("Type")?;
    let revision = node.number_at("RevisionNo")?.unwrap_or(0);
    let product = node.number_at("ProductCode")?;
    Ok(product.map(|product| (product, revision, excerpt(node.text(), 40))))
}

/// All but its identity.
pub(super) fn read(device: &Node, library: Library<'_>, wanted: &[Module]) -> Read<Description> {
    let mut it = Description {
        title: device.title(),
        timeouts: timeouts(device)?,
        lacks_lrw: device.need("Type")?.flag("UseLrdLwr"),
        coe: device.find(&["Mailbox", "CoE"]).map(|coe| Coe {
            can_assign: coe.flag("PdoAssign"),
            can_map: coe.flag("PdoConfig"),
            has_complete_access: coe.flag("CompleteAccess"),
            startup: Vec::new(),
        }),
        ..Description::default()
    };
    for node in device.at_most(MAX_SYNC_MANAGERS, "Sm")? {
        it.sync_managers.push(sync_manager(node)?);
    }
    for node in device.all("Dc").flat_map(|dc| dc.all("OpMode")).take(64) {
        it.clock_modes.push(clock_mode(node)?);
    }
    let setup = device.find(&["Eeprom", "ConfigData"]);
    it.chip_setup = setup.and_then(|node| node.bytes().ok()).unwrap_or_default();
    add_part(&mut it, (device, library.0), Shift::default())?;
    channels::find_roles(&mut it.pdos, &it.title, &it.profiles);
    if let Some(slots) = device.child("Slots") {
        add_modules(&mut it, slots, library, wanted)?;
    } else if !wanted.is_empty() {
        return Err(device.flaw("has no <Slots> for this device; remove its `modules`"));
    }
    assign_by_dictionary(&mut it);
    mend_drive(&mut it);
    Ok(it)
}

/// A drive has no channels, whatever its entries are called, and its mode is the master's to choose.
fn mend_drive(it: &mut Description) {
    let has_controlword = it.pdos(true).any(|pdo| pdo.has(0x6040, 0));
    let on_first_axis = |index: u16| match index {
        0x6000..0xA000 => 0x6000 + index % super::AXIS_STRIDE,
        _ => index,
    };
    if has_controlword || it.axes() > 0 {
        for entry in it.pdos.iter_mut().flat_map(|pdo| &mut pdo.entries) {
            entry.role = None;
            if SCALARS.contains(&on_first_axis(entry.index)) {
                entry.subindex = 0;
            }
        }
        if let Some(coe) = &mut it.coe {
            (coe.startup).retain(|write| on_first_axis(write.index) != MODE_OF_OPERATION);
        }
    }
}

/// Adds what the device itself, or one of its modules, brings, and returns how many PDOs that is.
fn add_part(
    it: &mut Description,
    (part, descriptions): (&Node, &Node),
    shift: Shift,
) -> Read<usize> {
    let mut added = 0;
    for node in part.children() {
        if node.is("RxPdo") || node.is("TxPdo") {
            if it.pdos.len() == MAX_PDOS {
                return Err(node.flaw(format!("has more than the limit of {MAX_PDOS} PDOs")));
            }
            let pdo = pdo::read(node, descriptions, shift, &it.sync_managers)?;
            // A module's PDO takes the place of the device's own.
            it.pdos.retain(|other| other.index != pdo.index);
            it.pdos.push(pdo);
            added += 1;
        }
    }
    for profile in part.all("Profile") {
        for channel in profile.all("ChannelInfo").chain([profile]) {
            if let Ok(Some(number)) = channel.number_in("ProfileNo") {
                let more = channel.number_in("AddInfo").ok().flatten();
                it.profiles.push((number, more.unwrap_or(0)));
            }
        }
        if let Some(node) = profile.child("Dictionary") {
            dictionary::read(node, shift, &mut it.objects)?;
        }
    }
    if let (Some(coe), Some(node)) = (&mut it.coe, part.find(&["Mailbox", "CoE"])) {
        for command in node.at_most(1024, "InitCmd")? {
            let is_upwards =
                |step: &Node| ["IP", "PS", "SO"].contains(&&*step.text().to_uppercase());
            if command.all("Transition").any(is_upwards) && !command.flag("Disabled") {
                coe.startup.push(Download {
                    index: shift.object.of(command.need("Index")?)?,
                    subindex: command.number_in("SubIndex")?.unwrap_or(0),
                    bytes: command.need("Data")?.bytes()?,
                    complete_access: command.flag("CompleteAccess"),
                });
            }
        }
    }
    Ok(added)
}

fn add_modules(
    it: &mut Description,
    slots: &Node,
    library: Library<'_>,
    wanted: &[Module],
) -> Read<()> {
    let mut idents = Vec::new();
    for fitted in modules::fit(slots, library, wanted)? {
        let (module, profiles) = (fitted.module, it.profiles.len());
        let added =
            add_part(it, (module, library.0), fitted.shift).map_err(|flaw| fitted.blame(flaw))?;
        let first = it.pdos.len().saturating_sub(added);
        channels::find_roles(
            &mut it.pdos[first..],
            &fitted.title(),
            &it.profiles[profiles..],
        );
        idents.resize(fitted.place, 0);
        idents.push(fitted.ident);
    }
    let is_drive = it.pdos(true).any(|pdo| pdo.has(0x6040, 0));
    let is_listed = slots.flag("DownloadModuleIdentList") && !idents.is_empty();
    let list = is_listed.then(|| module_list(it, &idents));
    if let Some(coe) = &mut it.coe {
        // A coupler with such groups sorts and pads its modules' PDOs by itself.
        coe.can_assign &= is_drive || slots.child("ModulePdoGroup").is_none();
        coe.startup.splice(0..0, list.into_iter().flatten());
    }
    if !wanted.is_empty() {
        it.modules = idents;
    }
    Ok(())
}

/// The writes that tell a device of its modules. Makers differ on the count's width, and on whether
/// it may be written alone.
fn module_list(it: &Description, idents: &[u32]) -> Vec<Download> {
    let write = |subindex, bytes: &[u8]| Download::new(MODULE_LIST, subindex, bytes);
    let count = (idents.len() as u16).to_le_bytes();
    let items = idents.iter().map(|it| it.to_le_bytes());
    if it.coe.as_ref().is_some_and(|coe| coe.has_complete_access) {
        return vec![Download {
            complete_access: true,
            ..write(0, &Vec::from_iter(count.into_iter().chain(items.flatten())))
        }];
    }
    let items = (items.zip(1..=u8::MAX)).map(|(ident, subindex)| write(subindex, &ident));
    let width = match it.object(MODULE_LIST, 0) {
        Some(own) if !own.is_writable => return items.collect(),
        Some(own) if own.bits == 16 => 2,
        _ => 1,
    };
    let [empty, full] = [[0; 2], count].map(|count| write(0, &count[..width]));
    [empty].into_iter().chain(items).chain([full]).collect()
}

/// Some files mark no PDO as assigned, and leave that to the defaults of 0x1C12 and 0x1C13.
fn assign_by_dictionary(it: &mut Description) {
    for (number, is_output) in [(2, true), (3, false)] {
        let list = 0x1C10 + u16::from(number);
        let count = it
            .object(list, 0)
            .and_then(|it| it.default.first().copied());
        if !it.assigned(is_output).is_empty() || it.sync_managers.len() < 4 {
            continue;
        }
        let item = |subindex| it.object(list, subindex)?.default.first_chunk().copied();
        let items = (1..=count.unwrap_or(0)).filter_map(item);
        let listed = Vec::from_iter(items.map(u16::from_le_bytes));
        for pdo in it.pdos.iter_mut().filter(|pdo| pdo.is_output == is_output) {
            pdo.sync_manager = listed.contains(&pdo.index).then_some(number);
        }
    }
}

fn sync_manager(node: &Node) -> Read<SyncManager> {
    let control = node.number_at("ControlByte")?.unwrap_or(0);
    let start = node.number_at("StartAddress")?.unwrap_or(0);
    // The control byte gives the mode and the direction, and is right where a label has slipped.
    let (is_mailbox, is_written) = (control & 0x02 != 0, control & 0x04 != 0);
    let usage = match node.text().to_lowercase().as_str() {
        "mboxout" => Usage::Requests,
        "mboxin" => Usage::Replies,
        "" if start == 0 => Usage::Unused,
        "" if is_mailbox && is_written => Usage::Requests,
        "" if is_mailbox => Usage::Replies,
        "" | "outputs" | "inputs" if is_written => Usage::Outputs,
        "outputs" if control != 0 || node.attribute("ControlByte").is_none() => Usage::Outputs,
        "" | "outputs" | "inputs" => Usage::Inputs,
        _ => Usage::Unused,
    };
    let size = node
        .number_at("DefaultSize")?
        .or(node.number_at("MinSize")?);
    Ok(SyncManager {
        start,
        size: size.unwrap_or(0),
        max_size: node.number_at("MaxSize")?.filter(|&size| size > 0),
        control,
        usage,
    })
}

fn clock_mode(node: &Node) -> Read<ClockMode> {
    let factor = |name| match node.child(name) {
        Some(time) => Ok(time.number_at("Factor")?.unwrap_or(0)),
        None => Ok(0),
    };
    Ok(ClockMode {
        activation: node.number_in("AssignActivate")?.unwrap_or(0),
        sync0_cycle: node.number_in("CycleTimeSync0")?.unwrap_or(0),
        sync0_factor: factor("CycleTimeSync0")?,
        sync1_cycle: node.number_in("CycleTimeSync1")?.unwrap_or(0),
        sync1_factor: factor("CycleTimeSync1")?,
        sync1_shift: node.number_in("ShiftTimeSync1")?.unwrap_or(0),
    })
}

fn timeouts(device: &Node) -> Read<Timeouts> {
    let time = |part, name| -> Read<Option<u32>> {
        let node = device.find(&["Info", part, "Timeout"]);
        let time = node.map(|node| node.number_in::<u32>(name)).transpose()?;
        Ok(time
            .flatten()
            .filter(|&it| it > 0)
            .map(|it| it.min(MAX_TIMEOUT)))
    };
    Ok(Timeouts {
        pre_op: time("StateMachine", "PreopTimeout")?,
        op: time("StateMachine", "SafeopOpTimeout")?,
        init: time("StateMachine", "BackToInitTimeout")?,
        mailbox: time("Mailbox", "ResponseTimeout")?,
    })
}
