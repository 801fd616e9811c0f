//! The one future behind a master: it takes the bus to OP, serves SDO transfers, and starts over
//! when asked. It is boxed once, so none of that allocates.
//!
//! ```text
//! Searching ──> Configuring ──> Operational
//!   ▲     └────────┴──> Failed      │
//!   └──────── recover ────┴─────────┘
//! ```
//!
//! A new start leaves alone each terminal that is still in OP, so that its outputs do not blink.

mod clocks;
mod objects;
mod process_data;

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::pin::pin;
use std::rc::Rc;

use ethercrab::{MainDevice, SubDeviceState};
use motiond_config::esi::VelocityUnit;
use motiond_config::{DeviceKind, Download};

use self::clocks::Clock;
use crate::acyclic::Channel;
use crate::clock::{self, until};
use crate::codec::Heard;
use crate::cycle::Cycle;
use crate::layout::Layout;
use crate::network::ExpectedDevice;
use crate::node::{Info, Mailbox, Node, count_devices};
use crate::{BusError, Cause, Network, SdoData, SdoRequest};

/// A start that a loose cable may have spoilt is made this often before it is reported.
const TRIES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// Counting the devices.
    Searching,
    /// All are there, and on their way to OP.
    Configuring,
    Operational,
    Failed(BusError),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SdoSlot {
    Free,
    Asked(Transfer),
    Answered(Result<SdoData, BusError>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Transfer {
    Short(SdoRequest),
    /// A write of [`Setup::long_data`].
    Long {
        position: u16,
        object: (u16, u8),
        is_complete: bool,
    },
}

pub(crate) type LongData = heapless::Vec<u8, { Download::MAX_BYTES }>;

/// What has been learnt of a device.
#[derive(Default)]
struct Known {
    info: Cell<Info>,
    clock: Cell<Clock>,
    mailbox_counter: Cell<u8>,
}

/// What the future shares with its master. No borrow is held across an `await`.
pub(crate) struct Setup {
    pub network: Network,
    pub channel: Rc<Channel>,
    pub stage: Cell<Stage>,
    pub cycle: RefCell<Cycle>,
    pub sdo: Cell<SdoSlot>,
    pub long_data: Cell<LongData>,
    known: Vec<Known>,
    layouts: Vec<RefCell<Layout>>,
    /// The devices that this start leaves in OP.
    kept: Cell<Heard>,
}

/// One device in a start.
#[derive(Clone, Copy)]
struct Member<'a> {
    node: Node<'a>,
    expected: &'a ExpectedDevice,
    known: &'a Known,
    layout: &'a RefCell<Layout>,
}

impl<'a> Member<'a> {
    fn error(&self, cause: Cause) -> BusError {
        self.expected.label.error(cause)
    }

    fn mailbox(&self) -> Result<Mailbox<'a>, Cause> {
        Mailbox::of(
            self.node,
            &self.known.info.get(),
            &self.known.mailbox_counter,
        )
    }

    /// Reads who it is, and checks that against the machine file.
    async fn identify(self) -> Result<(), Cause> {
        let mut info = self.node.read_info().await?;
        if !self.expected.is(info.identity()) {
            return Err(Cause::WrongDevice(info.identity()));
        }
        if let Some(expected) = self.expected.alias.filter(|&alias| alias != info.alias) {
            return Err(Cause::WrongAlias {
                expected,
                found: info.alias,
            });
        }
        // Unlike an axis, a spindle has no following error to stop it.
        let unit = VelocityUnit::of_maker(info.identity().vendor);
        if self.expected.plan.guesses_spindle_unit && matches!(unit, Some(VelocityUnit::Rpm(_))) {
            return Err(Cause::VelocityInRpm);
        }
        self.expected.esi.iter().for_each(|esi| info.complete(esi));
        self.known.info.set(info);
        self.find_clock().await
    }
}

impl Setup {
    pub fn new(network: Network) -> Self {
        let layout = |it: &ExpectedDevice| RefCell::new(Layout::new(it.plan.entry_count()));
        Self {
            channel: Channel::new(),
            stage: Cell::new(Stage::Searching),
            cycle: RefCell::new(Cycle::new(&network)),
            sdo: Cell::new(SdoSlot::Free),
            long_data: Cell::default(),
            known: network.devices.iter().map(|_| Known::default()).collect(),
            layouts: network.devices.iter().map(layout).collect(),
            kept: Cell::default(),
            network,
        }
    }

    pub async fn run<'a>(&'a self, main: &'a MainDevice<'a>) -> Infallible {
        let mut tries = 0;
        loop {
            tries += 1;
            self.stage.set(Stage::Searching);
            // Awaited by value, a future this large is first copied across the stack.
            match pin!(self.start(main)).await {
                Ok(()) => {
                    self.stage.set(Stage::Operational);
                    self.serve_sdos(main).await;
                }
                Err(error) if error.cause.is_transient() && tries < TRIES => continue,
                Err(error) => self.stage.set(Stage::Failed(error)),
            }
            until(|| self.stage.get() == Stage::Searching).await;
            tries = 0;
        }
    }

    fn members<'a>(&'a self, main: &'a MainDevice<'a>) -> impl Iterator<Item = Member<'a>> {
        let parts = self
            .network
            .devices
            .iter()
            .zip(&self.known)
            .zip(&self.layouts);
        parts
            .enumerate()
            .map(move |(position, ((expected, known), layout))| {
                let timeouts = expected
                    .esi
                    .as_ref()
                    .map(|esi| esi.timeouts)
                    .unwrap_or_default();
                let node = Node {
                    main,
                    channel: &self.channel,
                    position,
                    timeouts,
                };
                Member {
                    node,
                    expected,
                    known,
                    layout,
                }
            })
    }

    /// Takes a step with each device that is not kept.
    async fn each<'a>(
        &'a self,
        main: &'a MainDevice<'a>,
        step: impl AsyncFn(Member<'a>) -> Result<(), Cause>,
    ) -> Result<(), BusError> {
        for it in self
            .members(main)
            .filter(|it| !self.kept.get().has(it.node.position))
        {
            step(it).await.map_err(|cause| it.error(cause))?;
        }
        Ok(())
    }

    /// The devices take their time side by side.
    async fn await_state<'a>(
        &'a self,
        main: &'a MainDevice<'a>,
        state: SubDeviceState,
    ) -> Result<(), BusError> {
        let since = clock::now();
        self.each(main, async |it| it.node.await_state(state, since).await)
            .await
    }

    async fn start<'a>(&'a self, main: &'a MainDevice<'a>) -> Result<(), BusError> {
        // A reference clock that has lost its address would have the others steer to zero.
        self.cycle.borrow_mut().send_time_of(None)?;
        let (expected, found) = (self.network.devices.len(), count_devices(main).await?);
        if found != expected {
            return Err(Cause::DeviceCount { expected, found }.into());
        }
        self.stage.set(Stage::Configuring);
        self.choose_kept(main).await?;
        while !pin!(self.configure(main)).await? {
            self.kept.take();
        }
        self.each(main, async |it| {
            let starts = self.cycle.borrow().starts(it.node.position);
            it.map_process_data(starts, self.network.watchdog).await
        })
        .await?;
        self.start_clocks(main).await?;
        for state in [SubDeviceState::SafeOp, SubDeviceState::Op] {
            self.await_phase_lock().await;
            self.each(main, async |it| it.node.request(state).await)
                .await?;
            self.await_state(main, state).await?;
        }
        Ok(())
    }

    /// A drive is always started anew: it is off by now, and may have a fault of the bus to forget.
    async fn choose_kept<'a>(&'a self, main: &'a MainDevice<'a>) -> Result<(), BusError> {
        let (sound, mut kept) = (self.cycle.borrow().sound, Heard::default());
        for it in self.members(main) {
            let is_as_it_was = async {
                Ok(sound.has(it.node.position)
                    && it.expected.kind != DeviceKind::Drive
                    && it.node.has_its_address().await?
                    && it.node.status().await?.is_op())
            };
            if is_as_it_was.await.map_err(|cause| it.error(cause))? {
                kept.add(it.node.position);
            }
        }
        self.kept.set(kept);
        Ok(())
    }

    /// From any state to PRE-OP, with all objects written. Returns false if the kept devices
    /// cannot stay as they are.
    async fn configure<'a>(&'a self, main: &'a MainDevice<'a>) -> Result<bool, BusError> {
        self.each(main, async |it| it.node.give_address().await)
            .await?;
        self.each(main, async |it| it.node.request_init().await)
            .await?;
        self.await_state(main, SubDeviceState::Init).await?;
        self.each(main, async |it| it.node.clear().await).await?;
        // No object is written to any device until all are known to be the right ones.
        self.each(main, async |it| it.identify().await).await?;
        self.align_clocks(main).await?;
        self.each(main, async |it| {
            it.node.request_pre_op(&it.known.info.get()).await
        })
        .await?;
        self.await_state(main, SubDeviceState::PreOp).await?;
        self.each(main, async |it| it.write_objects().await).await?;
        self.each(main, async |it| it.read_process_data().await)
            .await?;
        self.cycle
            .borrow_mut()
            .lay_out(&self.layouts, self.kept.get())
    }

    /// Serves transfers until the bus is to be started again.
    async fn serve_sdos<'a>(&'a self, main: &'a MainDevice<'a>) {
        loop {
            let is_asked = || matches!(self.sdo.get(), SdoSlot::Asked(_));
            until(|| is_asked() || self.stage.get() != Stage::Operational).await;
            let SdoSlot::Asked(request) = self.sdo.get() else {
                return;
            };
            let (Transfer::Short(SdoRequest { position, .. }) | Transfer::Long { position, .. }) =
                request;
            let result = match self.members(main).nth(position.into()) {
                Some(it) => self
                    .transfer(it, request)
                    .await
                    .map_err(|cause| it.error(cause)),
                None => Err(Cause::NoSuchDevice(position).into()),
            };
            self.sdo.set(SdoSlot::Answered(result));
        }
    }

    async fn transfer(&self, device: Member<'_>, request: Transfer) -> Result<SdoData, Cause> {
        let mailbox = device.mailbox()?;
        let written = match request {
            Transfer::Short(it) => match it.write {
                Some(data) => mailbox.write((it.index, it.subindex), data.bytes()).await,
                None => return mailbox.read((it.index, it.subindex)).await,
            },
            Transfer::Long {
                object,
                is_complete,
                ..
            } => {
                mailbox
                    .write_as(object, &self.long_data.take(), is_complete)
                    .await
            }
        };
        written.map(|()| SdoData::new(&[]))
    }
}
