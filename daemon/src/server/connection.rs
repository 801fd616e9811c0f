//! One client's task: its bytes become calls for the hub, and its outbox becomes bytes.

use std::rc::Rc;
use std::time::Duration;

use motiond_api::{Error, ErrorKind, MAX_MESSAGE_BYTES};
use tokio::io::Interest;
use tokio::net::UnixStream;
use tokio::net::unix::ReadHalf;
use tokio::sync::mpsc;
use tokio::task::{spawn_blocking, yield_now};
use tokio::time::sleep;

use super::framing::{Framer, Line, LinePool};
use super::hub::{Event, Order};
use super::outbox::Outbox;
use super::peer::Role;
use super::reply::{Batch, Responder};
use super::request::{self, MAX_PLAIN_BYTES, Message};
use crate::session::ClientId;

/// How often a client that has closed its sending half is checked for having left altogether.
const HANG_UP_CHECK: Duration = Duration::from_millis(50);

pub struct Connection {
    client: ClientId,
    role: Role,
    outbox: Rc<Outbox>,
    pool: Rc<LinePool>,
    hub: mpsc::Sender<Event>,
}

impl Connection {
    pub fn new(client: ClientId, role: Role, pool: Rc<LinePool>, hub: mpsc::Sender<Event>) -> Self {
        Self {
            client,
            role,
            outbox: Rc::default(),
            pool,
            hub,
        }
    }

    /// Serves the client until it leaves. When `turned_away` ends, it is refused and heard no more.
    pub async fn serve(self, mut stream: UnixStream, turned_away: impl Future<Output = ()>) {
        let (mut reader, writer) = stream.split();
        self.tell(Event::Joined(self.client, self.outbox.clone()))
            .await;
        let listen = async {
            tokio::select! {
                biased;
                () = self.read_messages(&mut reader) => {}
                () = turned_away => Responder::anonymous(&self.outbox).refuse(self.role.refusal()),
            }
            self.tell(Event::Finished(self.client)).await;
            hang_up(&reader).await;
        };
        tokio::select! {
            () = listen => {}
            () = self.outbox.deliver(writer) => {}
        }
        self.tell(Event::Left(self.client)).await;
    }

    async fn read_messages(&self, reader: &mut ReadHalf<'_>) {
        let limit = match self.role {
            Role::Commander => MAX_MESSAGE_BYTES,
            _ => MAX_PLAIN_BYTES,
        };
        let mut framer = Framer::new(reader, self.client, self.pool.clone(), limit);
        while let Some(line) = framer.next().await {
            match line {
                Ok(line) => self.pass_on(line).await,
                Err(error) => Responder::anonymous(&self.outbox).refuse(error),
            }
            if !self.role.may_stay() {
                return;
            }
            self.outbox.until_there_is_room().await;
        }
    }

    async fn pass_on(&self, Line { bytes, lease }: Line) {
        let message = match lease {
            None => request::parse(&bytes),
            Some(_) => parse_aside(bytes).await,
        };
        let (requests, batch) = match message {
            Message::Single(request) => (vec![request], None),
            Message::Batch(requests) => (requests, Some(Batch::new(&self.outbox))),
        };
        for request in requests {
            let responder = Responder::new(request.id, &self.outbox, batch.clone());
            match request.call.and_then(|call| self.role.permit(call)) {
                Ok(call) => {
                    let order = Order::new(call, responder, lease.clone());
                    self.tell(Event::Called(self.client, order)).await;
                }
                Err(error) => responder.refuse(error),
            }
            yield_now().await;
        }
    }

    async fn tell(&self, event: Event) {
        // The hub is gone only when the daemon is about to exit.
        let _ = self.hub.send(event).await;
    }
}

/// Parses on another thread, for a long message would hold up every other client.
async fn parse_aside(bytes: Vec<u8>) -> Message {
    spawn_blocking(move || request::parse(&bytes))
        .await
        .unwrap_or_else(|error| {
            Message::refused(Error::new(ErrorKind::Internal, error.to_string()))
        })
}

async fn hang_up(reader: &ReadHalf<'_>) {
    while let Ok(ready) = reader.ready(Interest::WRITABLE).await
        && !ready.is_write_closed()
    {
        sleep(HANG_UP_CHECK).await;
    }
}
