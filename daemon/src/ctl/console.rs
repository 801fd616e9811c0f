//! The connection to the daemon, and the way results reach the user.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use motiond_api::{Client, ClientError, Done, Method};
use motiond_text::printable;
use serde_json::{Value, json};

use super::{Failure, Finished};

const RETRY: Duration = Duration::from_millis(10);

pub struct Console {
    pub client: Client,
    pub socket: PathBuf,
    pub json: bool,
}

impl Console {
    /// With no socket named, it looks for the daemon anew at each try.
    pub fn connect(named: Option<PathBuf>, timeout: Duration, json: bool) -> Result<Self, Failure> {
        let start = Instant::now();
        loop {
            let socket = named.clone().unwrap_or_else(motiond_api::find_socket);
            let error = match Client::connect(&socket) {
                Ok(client) => {
                    return Ok(Self {
                        client,
                        socket,
                        json,
                    });
                }
                Err(error) => error,
            };
            let is_denied = error.kind() == ErrorKind::PermissionDenied;
            if is_denied || start.elapsed() >= timeout {
                let advice = match is_denied {
                    true => "join its command or watch group, and log in again",
                    false => "start it with `motiond serve`, or give its socket with --socket",
                };
                let socket = socket.display();
                return Err(Failure::Other(format!(
                    "cannot reach motiond at {socket}: {error}; {advice}"
                )));
            }
            thread::sleep(RETRY);
        }
    }

    /// Makes a call whose success needs no words.
    pub fn order(&mut self, params: &impl Method<Result = Done>) -> Finished {
        self.show(params, |_| String::new())
    }

    /// Makes a call and prints its result, in these words or as the daemon's own JSON.
    pub fn show<M: Method>(
        &mut self,
        params: &M,
        words: impl Fn(&M::Result) -> String,
    ) -> Finished {
        let result = self.client.call_named(M::NAME, params)?;
        if self.json {
            return print(result);
        }
        print(words(
            &serde_json::from_value(result).map_err(ClientError::from)?,
        ))
    }

    pub fn call_named(&mut self, method: &str, params: &Value) -> Finished {
        match self.client.call_named(method, params)? {
            result if self.json => print(result),
            result => print(format_args!("{result:#}")),
        }
    }

    /// Prints a result that is already in hand.
    pub fn report(&self, result: impl serde::Serialize, words: impl Display) -> Finished {
        match self.json {
            true => print(json!(result)),
            false => print(words),
        }
    }
}

/// All that goes to stdout passes here, so that no program's text can drive the terminal.
pub fn print(text: impl Display) -> Finished {
    match printable(&text.to_string()).trim_end() {
        "" => Ok(()),
        text => Ok(writeln!(io::stdout(), "{text}")?),
    }
}
