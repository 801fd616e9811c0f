//! Lets clients in, up to the limit. Past it, a client can still stop the machine.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use tokio::net::UnixListener;
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinHandle, spawn_local, yield_now};
use tokio::time::{sleep, timeout};

use super::connection::Connection;
use super::framing::LinePool;
use super::hub::Event;
use super::peer::{Groups, Role};
use crate::session::ClientId;

/// The most clients at one time.
pub const MAX_CLIENTS: usize = 128;
/// The most that may only watch, so that they cannot lock the operator out.
pub const MAX_WATCHERS: usize = 64;
/// The most clients past the limit. A further one takes the place of the oldest.
const MAX_OVER_LIMIT: usize = 128;
/// How long a client past the limit has for its one message.
const OVER_LIMIT_TIME: Duration = Duration::from_secs(1);
/// The pause after `accept` has failed, as it does while file descriptors have run out.
const RETRY_TIME: Duration = Duration::from_millis(20);

/// The clients that have a place.
#[derive(Default)]
struct Places(Vec<(Role, JoinHandle<()>)>);

impl Places {
    fn offer(&mut self, role: Role) -> Role {
        self.0.retain(|(_, task)| !task.is_finished());
        let watchers = self.0.iter().filter(|(role, _)| *role == Role::Watcher);
        match role {
            Role::Commander | Role::Watcher if self.0.len() >= MAX_CLIENTS => Role::OverLimit,
            Role::Watcher if watchers.count() >= MAX_WATCHERS => Role::OverLimit,
            _ => role,
        }
    }
}

/// Accepts connections for ever, and starts a task for each.
pub async fn admit(listener: UnixListener, groups: Groups, hub: mpsc::Sender<Event>) {
    let pool = Rc::new(LinePool::default());
    let mut places = Places::default();
    let mut over_limit = VecDeque::new();
    for client in (1..).map(ClientId) {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(RETRY_TIME).await;
            continue;
        };
        let role = places.offer(groups.role_of(&stream).unwrap_or(Role::Unauthorised));
        let connection = Connection::new(client, role, pool.clone(), hub.clone());
        if role.may_stay() {
            let task = spawn_local(connection.serve(stream, std::future::pending()));
            places.0.push((role, task));
        } else {
            let (keep, evicted) = oneshot::channel::<()>();
            if over_limit.len() == MAX_OVER_LIMIT {
                over_limit.pop_front();
            }
            over_limit.push_back(keep);
            spawn_local(connection.serve(stream, async {
                let _ = timeout(OVER_LIMIT_TIME, evicted).await;
            }));
        }
        yield_now().await;
    }
}
