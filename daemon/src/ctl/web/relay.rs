//! One WebSocket, joined to one connection of the daemon.
//!
//! Nothing is buffered here, so a page that is slow or floods holds up only itself. When either
//! side ends, the other is closed, and the daemon then stops that connection's jog.

use std::time::{Duration, Instant};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::UnixStream;
use tokio::net::unix::{ReadHalf, WriteHalf};
use tokio::sync::mpsc;
use tokio::task::yield_now;
use tokio::time::{interval, timeout};
use tungstenite::Message;

use super::gate::{Clock, Gate};
use super::web_socket::WebSocket;

const PING_EVERY: Duration = Duration::from_secs(5);
/// A browser that has not even answered a ping for this long has gone.
const PATIENCE: Duration = Duration::from_secs(20);

pub async fn run(page: &WebSocket, mut daemon: UnixStream, gate: Gate) {
    let (from_daemon, to_daemon) = daemon.split();
    let (refuse, refusals) = mpsc::channel(1);
    tokio::select! {
        _ = pass_replies(from_daemon, refusals, page, gate.clock) => {}
        _ = pass_calls(page, to_daemon, refuse, gate) => {}
    }
}

async fn pass_calls(
    page: &WebSocket,
    mut daemon: WriteHalf<'_>,
    refuse: mpsc::Sender<String>,
    gate: Gate,
) -> Option<()> {
    loop {
        match timeout(PATIENCE, page.receive()).await.ok()?.ok()? {
            Message::Text(text) => {
                let passed = async {
                    match gate.judge(&text, Instant::now()) {
                        Ok(line) => daemon.write_all(line.as_bytes()).await.ok(),
                        Err(reply) => refuse.send(reply).await.ok(),
                    }
                };
                timeout(PATIENCE, passed).await.ok()??;
            }
            Message::Ping(_) | Message::Pong(_) => {}
            _ => return None,
        }
        // Links take turns, one message each.
        yield_now().await;
    }
}

async fn pass_replies(
    daemon: ReadHalf<'_>,
    mut refusals: mpsc::Receiver<String>,
    page: &WebSocket,
    clock: Clock,
) -> Option<()> {
    let (mut lines, mut pings) = (BufReader::new(daemon).lines(), interval(PING_EVERY));
    loop {
        let message = tokio::select! {
            line = lines.next_line() => Message::text(clock.stamp(&line.ok()??, Instant::now())),
            refusal = refusals.recv() => Message::text(refusal?),
            _ = pings.tick() => Message::Ping(Default::default()),
        };
        page.send(message).await.ok()?;
        yield_now().await;
    }
}
