//! Runs ethercrab's futures a step at a time, with one frame on the wire and no waiting of its own.
//!
//! It also keeps four things from ethercrab, which would mishandle them:
//!
//! - A late or repeated reply. Only the stamp on the wire is let through.
//! - A lost frame. It is sent again, so that no frame slot is abandoned.
//! - A CoE emergency in place of an SDO reply, on which ethercrab panics. Its code is kept, and
//!   the mailbox is read again until the real reply is there.
//! - Link states that it cannot make a tree of, on which it panics too. They read as no answer.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ethercrab::{MainDevice, MainDeviceConfig, PduStorage, RetryBehaviour, Timeouts};
use motiond_config::MAX_DEVICES;

use crate::frame::{self, Datagram, FPRD, FPWR, Frame, MAX_FRAME};
use crate::port::Port;
use crate::topology::Topology;
use crate::{Health, Transport, bytes, clock};

/// A frame with no reply after this long is sent again. Far more than any round trip.
const RESEND_NS: u64 = 20_000_000;
/// Bounds the work of one cycle where no time passes, as on a simulated bus.
const ROUND_TRIPS_PER_CYCLE: usize = 64;
/// Patient enough for a busy PC. They only ever delay an error.
const TIMEOUTS: Timeouts = Timeouts {
    state_transition: Duration::from_secs(10),
    pdu: Duration::from_secs(1),
    eeprom: Duration::from_secs(2),
    wait_loop_delay: Duration::ZERO,
    mailbox_echo: Duration::from_secs(2),
    mailbox_response: Duration::from_secs(2),
};
const CONFIG: MainDeviceConfig = MainDeviceConfig {
    // Only a first alignment: the cyclic frames go on distributing the time before SYNC0 starts.
    dc_static_sync_iterations: 1000,
    retry_behaviour: RetryBehaviour::None,
};
/// One frame is on the wire at a time, so a slot is reused long before its index comes round.
type Storage = PduStorage<2, MAX_FRAME>;

/// Mailboxes lie in a device's memory from here up.
const PROCESS_RAM: u16 = 0x1000;
const MAILBOX_TYPE_COE: u8 = 3;
const COE_SERVICE_EMERGENCY: u16 = 1;

/// The frames that pass between a task's future and the code that polls it.
pub(crate) struct Channel {
    request: RefCell<Frame>,
    has_request: Cell<bool>,
    state: Cell<RequestState>,
    reply: RefCell<heapless::Vec<u8, MAX_FRAME>>,
    mailboxes: [Cell<Mailbox>; MAX_DEVICES],
    last_station: Cell<Option<u16>>,
    pub topology: Topology,
}

#[derive(Clone, Copy, Default)]
struct Mailbox {
    reply_pending: bool,
    emergency: Option<u16>,
}

/// Where the channel's request stands.
#[derive(Clone, Copy)]
enum RequestState {
    Idle,
    Sent {
        stamp: u32,
        at: u64,
        after_emergency: bool,
    },
    /// The mailbox held an emergency, or nothing after one.
    ReadAgain,
}

impl Channel {
    pub fn new() -> Rc<Self> {
        Rc::new(Self {
            request: RefCell::new(Frame::new()),
            has_request: Cell::new(false),
            state: Cell::new(RequestState::Idle),
            reply: RefCell::default(),
            mailboxes: std::array::from_fn(|_| Cell::default()),
            last_station: Cell::new(None),
            topology: Topology::new(),
        })
    }

    /// Runs `work` on a MainDevice whose frames go over this channel.
    pub async fn run<R>(&self, work: impl for<'a> AsyncFnOnce(&'a MainDevice<'a>) -> R) -> R {
        let storage = Storage::new();
        let Ok((mut tx, mut rx, pdu_loop)) = storage.try_split() else {
            // Only a second split fails.
            return std::future::pending().await;
        };
        let main = MainDevice::new(pdu_loop, TIMEOUTS, CONFIG);
        let mut work = pin!(work(&main));
        poll_fn(|context| {
            let mut reply = self.reply.borrow_mut();
            if !reply.is_empty() {
                // It fails if the request has timed out, which `work` has been told.
                _ = rx.receive_frame(&reply);
                reply.clear();
            }
            drop(reply);
            let progress = work.as_mut().poll(context);
            if let Some(frame) = tx.next_sendable_frame() {
                _ = frame.send_blocking(|bytes| {
                    self.request.borrow_mut().copy_from(bytes);
                    self.has_request.set(true);
                    Ok(bytes.len())
                });
            }
            progress
        })
        .await
    }

    /// For when the devices go to INIT, which empties their mailboxes.
    pub fn forget_mailboxes(&self) {
        for mailbox in &self.mailboxes {
            mailbox.update(|mailbox| Mailbox {
                reply_pending: false,
                ..mailbox
            });
        }
    }

    /// The code of the device's last emergency message, if it has not taken it back.
    pub fn emergency(&self, position: usize) -> Option<u16> {
        self.mailboxes.get(position)?.get().emergency
    }

    /// Whether the device sent an emergency and has yet to answer its last request.
    pub fn unanswered_emergency(&self, position: usize) -> Option<u16> {
        let mailbox = self.mailboxes.get(position)?.get();
        mailbox.emergency.filter(|_| mailbox.reply_pending)
    }

    /// The place of the device that the last frame was for, if it was for one.
    pub fn last_addressed(&self) -> Option<usize> {
        self.last_station.get().map(frame::position_of)
    }

    /// Stops sending the request that is on the wire.
    pub fn give_up(&self) {
        self.state.set(RequestState::Idle);
    }

    /// Takes a frame that came in, or counts it if it is not the one awaited.
    pub fn accept(&self, reply: &mut [u8], health: &mut Health) {
        let (datagram, after_emergency) = match (self.state.get(), Datagram::first_of(reply)) {
            (
                RequestState::Sent {
                    stamp,
                    after_emergency,
                    ..
                },
                Some(datagram),
            ) if frame::stamp_of(reply) == Some(stamp) => (datagram, after_emergency),
            _ => {
                health.late_frames += 1;
                return;
            }
        };
        if let Some(cell) = self.mailbox_of(&datagram, FPRD) {
            let mut mailbox = cell.get();
            let emergency = emergency_in(datagram.data);
            if let Some(code) = emergency {
                health.emergencies += 1;
                mailbox.emergency = (code != 0).then_some(code);
            }
            let is_empty = datagram.working_counter == 0;
            mailbox.reply_pending &= emergency.is_some() || (is_empty && after_emergency);
            cell.set(mailbox);
            if mailbox.reply_pending {
                self.state.set(RequestState::ReadAgain);
                return;
            }
        }
        if !self.topology.admits(&datagram) {
            let size = datagram.data.len();
            frame::mark_as_unanswered(reply, size);
        }
        frame::mark_as_reply(reply);
        _ = self.reply.borrow_mut().extend_from_slice(reply);
        self.state.set(RequestState::Idle);
    }

    fn mailbox_of(&self, datagram: &Datagram, command: u8) -> Option<&Cell<Mailbox>> {
        let mailbox = self.mailboxes.get(frame::position_of(datagram.station));
        mailbox.filter(|_| datagram.command == command && datagram.register >= PROCESS_RAM)
    }

    fn send_what_is_due(&self, port: &mut Port<impl Transport>, now: u64) {
        let mut request = self.request.borrow_mut();
        let is_new = self.has_request.take();
        if is_new {
            self.note_request(&request);
        }
        let mut state = self.state.get();
        match &mut state {
            RequestState::Sent { at, .. } if !is_new && now >= *at + RESEND_NS => {
                *at = now;
                port.send_again(&request);
            }
            RequestState::Idle | RequestState::Sent { .. } if !is_new => {}
            _ => {
                state = RequestState::Sent {
                    stamp: port.send(&mut request),
                    at: now,
                    after_emergency: !is_new,
                };
            }
        }
        self.state.set(state);
    }

    fn note_request(&self, request: &Frame) {
        let Some(datagram) = Datagram::first_of(request.bytes()) else {
            return;
        };
        let is_addressed = matches!(datagram.command, FPRD | FPWR);
        self.last_station
            .set(is_addressed.then_some(datagram.station));
        if let Some(mailbox) = self.mailbox_of(&datagram, FPWR) {
            mailbox.update(|mailbox| Mailbox {
                reply_pending: true,
                ..mailbox
            });
        }
    }
}

/// The error code, if a mailbox holds a CoE emergency.
///
/// The mailbox type is not looked at unless the code is wanted: ethercrab panics on the service
/// bits alone.
fn emergency_in(mailbox: &[u8]) -> Option<u16> {
    let is_coe = bytes::read::<1>(mailbox, 5)[0] & 0x0F == MAILBOX_TYPE_COE;
    (bytes::read_u16(mailbox, 6) >> 12 == COE_SERVICE_EMERGENCY).then(|| {
        if is_coe {
            bytes::read_u16(mailbox, 8)
        } else {
            0
        }
    })
}

/// A future that talks over a [`Channel`].
pub(crate) struct Task<R> {
    future: Pin<Box<dyn Future<Output = R>>>,
    channel: Rc<Channel>,
}

impl<R> Task<R> {
    pub fn new(channel: Rc<Channel>, future: impl Future<Output = R> + 'static) -> Self {
        Self {
            future: Box::pin(future),
            channel,
        }
    }

    /// Lets the future go on, and sends the frame that is due, if any. Not to be called again
    /// once it has returned the result.
    pub fn step(&mut self, port: &mut Port<impl Transport>) -> Poll<R> {
        let now = port.transport.now();
        clock::set(now);
        let mut context = Context::from_waker(Waker::noop());
        // ethercrab yields once between two reads of a register that it is waiting for.
        for _ in 0..2 {
            if let Poll::Ready(result) = self.future.as_mut().poll(&mut context) {
                return Poll::Ready(result);
            }
            if self.channel.has_request.get() {
                break;
            }
        }
        self.channel.send_what_is_due(port, now);
        Poll::Pending
    }

    /// Steps and receives by turns, until `deadline` or until the future waits for something else.
    pub fn run_until(&mut self, port: &mut Port<impl Transport>, deadline: u64) -> Poll<R> {
        let mut buffer = [0; MAX_FRAME];
        for _ in 0..ROUND_TRIPS_PER_CYCLE {
            if let Poll::Ready(result) = self.step(port) {
                return Poll::Ready(result);
            }
            if matches!(self.channel.state.get(), RequestState::Idle) {
                break;
            }
            let Some(reply) = port.receive(&mut buffer, deadline) else {
                break;
            };
            self.channel.accept(reply, &mut port.health);
            if port.transport.now() >= deadline {
                break;
            }
        }
        Poll::Pending
    }
}
