//! Who a client is, and what it may do.

use std::io;
use std::os::fd::AsRawFd;

use motiond_api::{Access, Call, Error, ErrorKind};
use nix::libc;
use nix::unistd::{Group, getegid, geteuid};
use tokio::net::UnixStream;

use super::BindError;
use super::acceptor::{MAX_CLIENTS, MAX_WATCHERS};

/// The watch group where the machine file names none. The sysusers file makes it.
const DEFAULT_WATCH_GROUP: &str = "motiond-watch";

/// The groups that may use the socket.
#[derive(Clone, Copy, Debug)]
pub struct Groups {
    pub command: u32,
    pub watch: Option<u32>,
}

/// What a connection may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Anything.
    Commander,
    /// Watch and stop.
    Watcher,
    /// It came when all places were taken. It may send one message, to stop the machine.
    OverLimit,
    /// Nothing: it is in neither group.
    Unauthorised,
}

impl Groups {
    pub fn look_up(settings: &motiond_config::Socket) -> Result<Self, BindError> {
        let named = |name: &Option<String>| {
            name.as_deref()
                .map(|name| group_id(name).ok_or_else(|| BindError::UnknownGroup(name.to_owned())))
                .transpose()
        };
        Ok(Self {
            command: named(&settings.command_group)?.unwrap_or(getegid().as_raw()),
            watch: named(&settings.watch_group)?.or_else(|| group_id(DEFAULT_WATCH_GROUP)),
        })
    }

    /// By the credentials that the peer had when it connected, as the kernel recorded them.
    pub fn role_of(self, stream: &UnixStream) -> io::Result<Role> {
        let peer = stream.peer_cred()?;
        if peer.uid() == 0 || peer.uid() == geteuid().as_raw() {
            return Ok(Role::Commander);
        }
        let mut groups = supplementary_groups(stream)?;
        groups.push(peer.gid());
        Ok(if groups.contains(&self.command) {
            Role::Commander
        } else if self.watch.is_some_and(|watch| groups.contains(&watch)) {
            Role::Watcher
        } else {
            Role::Unauthorised
        })
    }
}

impl Role {
    /// Whether it keeps its connection for as long as it likes.
    pub fn may_stay(self) -> bool {
        matches!(self, Self::Commander | Self::Watcher)
    }

    /// Lets a call pass, or says why not.
    pub fn permit(self, call: Call) -> Result<Call, Error> {
        match (self, call.access()) {
            (Self::Commander, _)
            | (Self::Watcher, Access::Watch | Access::Stop)
            | (Self::OverLimit, Access::Stop) => Ok(call),
            _ => Err(self.refusal()),
        }
    }

    /// What it is told when it asks for more than it may.
    pub fn refusal(self) -> Error {
        match self {
            Self::OverLimit => Error::new(
                ErrorKind::Limit,
                format!(
                    "too many clients: the limit is {MAX_CLIENTS}, of which {MAX_WATCHERS} may be \
                     watchers; until one leaves, a new one can only stop the machine"
                ),
            ),
            Self::Unauthorised => Error::new(
                ErrorKind::Forbidden,
                "this user is in neither motiond's command group nor its watch group",
            ),
            Self::Commander | Self::Watcher => Error::new(
                ErrorKind::Forbidden,
                "this user may only watch and stop the machine; the rest is for the command group",
            ),
        }
    }
}

fn group_id(name: &str) -> Option<u32> {
    let group = Group::from_name(name).ok().flatten();
    group.map(|group| group.gid.as_raw()).or(name.parse().ok())
}

/// `SO_PEERGROUPS`, which neither nix nor tokio wraps.
#[allow(unsafe_code, reason = "it is a system call with no safe wrapper")]
fn supplementary_groups(stream: &UnixStream) -> io::Result<Vec<libc::gid_t>> {
    let mut groups: Vec<libc::gid_t> = Vec::new();
    loop {
        let mut bytes = size_of_val(groups.as_slice()) as libc::socklen_t;
        // SAFETY: the kernel writes at most `bytes` bytes, which is the size of `groups`.
        let result = nix::errno::Errno::result(unsafe {
            libc::getsockopt(
                stream.as_raw_fd(),
                libc::SOL_SOCKET,
                libc::SO_PEERGROUPS,
                groups.as_mut_ptr().cast(),
                &raw mut bytes,
            )
        });
        groups.resize(bytes as usize / size_of::<libc::gid_t>(), 0);
        match result {
            Ok(_) => return Ok(groups),
            // It has told the size, which cannot change.
            Err(nix::errno::Errno::ERANGE) => {}
            Err(errno) => return Err(errno.into()),
        }
    }
}
