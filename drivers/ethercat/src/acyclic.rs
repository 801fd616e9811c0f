//! Runs ethercrab's futures a step at a time, with one frame on the wire and no waiting of its own.
//!
//! It also keeps two things from ethercrab, which would mishandle them:
//!
//! - A late or repeated reply. Only the stamp on the wire is let through.
//! - A lost frame. It is sent again, so that no frame slot is abandoned.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ethercrab::{MainDevice, MainDeviceConfig, PduStorage, RetryBehaviour, Timeouts};
use motiond_config::MAX_DEVICES;

use crate::error::Emergency;
use crate::frame::{self, Frame, MAX_FRAME};
use crate::port::Port;
use crate::{Health, Transport, clock};

/// A frame with no reply after this long is sent again. Far more than any round trip.
const RESEND_NS: u64 = 20_000_000;
/// Bounds the work of one cycle where no time passes, as on a simulated bus.
const ROUND_TRIPS_PER_CYCLE: usize = 64;
/// Patient enough for a busy PC. It only ever delays an error.
const PDU_TIMEOUT: Duration = Duration::from_secs(1);
/// One frame is on the wire at a time, so a slot is reused long before its index comes round.
type Storage = PduStorage<2, MAX_FRAME>;

/// The frames that pass between a task's future and the code that polls it.
pub(crate) struct Channel {
    request: RefCell<Frame>,
    has_request: Cell<bool>,
    state: Cell<RequestState>,
    reply: RefCell<heapless::Vec<u8, MAX_FRAME>>,
    /// Each device's last emergency message, if it has not taken it back.
    emergencies: [Cell<Option<Emergency>>; MAX_DEVICES],
    pub emergency_count: Cell<u64>,
}

/// Where the channel's request stands.
#[derive(Clone, Copy)]
enum RequestState {
    Idle,
    Sent { stamp: u32, at: u64 },
}

impl Channel {
    pub fn new() -> Rc<Self> {
        Rc::new(Self {
            request: RefCell::new(Frame::new()),
            has_request: Cell::new(false),
            state: Cell::new(RequestState::Idle),
            reply: RefCell::default(),
            emergencies: std::array::from_fn(|_| Cell::default()),
            emergency_count: Cell::new(0),
        })
    }

    /// Runs `work` on a MainDevice whose frames go over this channel.
    pub async fn run<R>(&self, work: impl for<'a> AsyncFnOnce(&'a MainDevice<'a>) -> R) -> R {
        let storage = Storage::new();
        let Ok((mut tx, mut rx, pdu_loop)) = storage.try_split() else {
            // Only a second split fails.
            return std::future::pending().await;
        };
        let timeouts = Timeouts {
            pdu: PDU_TIMEOUT,
            ..Timeouts::default()
        };
        let config = MainDeviceConfig {
            retry_behaviour: RetryBehaviour::None,
            ..MainDeviceConfig::default()
        };
        let main = MainDevice::new(pdu_loop, timeouts, config);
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

    pub fn note_emergency(&self, position: usize, code: u16) {
        self.emergency_count.update(|count| count + 1);
        if let Some(cell) = self.emergencies.get(position) {
            let number = self.emergency_count.get();
            cell.set((code != 0).then_some(Emergency { code, number }));
        }
    }

    pub fn forget_emergency(&self, position: usize) {
        self.emergencies.get(position).map(Cell::take);
    }

    pub fn emergency(&self, position: usize) -> Option<Emergency> {
        self.emergencies.get(position)?.get()
    }

    /// Stops sending the request that is on the wire.
    pub fn give_up(&self) {
        self.state.set(RequestState::Idle);
    }

    /// Takes a frame that came in, or counts it if it is not the one awaited.
    pub fn accept(&self, reply: &mut [u8], health: &mut Health) {
        match self.state.get() {
            RequestState::Sent { stamp, .. }
                if frame::stamp_of(reply) == Some(stamp)
                    && self.request.borrow().is_answered_by(reply) =>
            {
                frame::mark_as_reply(reply);
                _ = self.reply.borrow_mut().extend_from_slice(reply);
                self.state.set(RequestState::Idle);
            }
            _ => health.late_frames += 1,
        }
    }

    fn send_what_is_due(&self, port: &mut Port<impl Transport>, now: u64) {
        let mut request = self.request.borrow_mut();
        let stamp = match self.state.get() {
            _ if self.has_request.take() => port.send(&mut request),
            RequestState::Sent { stamp, at } if now >= at + RESEND_NS => {
                port.send_again(&request);
                stamp
            }
            _ => return,
        };
        self.state.set(RequestState::Sent { stamp, at: now });
    }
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
        if let Poll::Ready(result) = self
            .future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return Poll::Ready(result);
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
