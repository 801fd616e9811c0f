//! Reads a user's text file whole, up to a limit.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Error;

/// The largest file that [`read_text`] takes, in bytes.
pub const MAX_FILE_SIZE: u64 = 1 << 20;

/// Reads a small text file, in any encoding that [`decode`] knows.
pub fn read_text(path: &Path) -> Result<String, Error> {
    read_text_up_to(path, MAX_FILE_SIZE)
}

/// As [`read_text`], for a file of up to `limit` bytes.
pub(crate) fn read_text_up_to(path: &Path, limit: u64) -> Result<String, Error> {
    let name = path.to_string_lossy();
    read_limited(File::open(path).map_err(unreadable(&name))?, &name, limit)
}

fn unreadable(name: &str) -> impl Fn(std::io::Error) -> Error {
    move |error| Error::whole(name, format_args!("cannot be read: {error}"))
}

/// As [`read_text`], from a file that is open. `name` is for messages.
pub fn read_text_from(file: impl Read, name: &str) -> Result<String, Error> {
    read_limited(file, name, MAX_FILE_SIZE)
}

pub(crate) fn read_limited(file: impl Read, name: &str, limit: u64) -> Result<String, Error> {
    let mut bytes = Vec::new();
    (file.take(limit + 1).read_to_end(&mut bytes)).map_err(unreadable(name))?;
    if bytes.len() as u64 > limit {
        let limit = limit >> 20;
        let message = format_args!("is over the limit of {limit} MiB; is it the right file?");
        return Err(Error::whole(name, message));
    }
    Ok(decode(&bytes))
}

/// Decodes a file's bytes, as [`motiond_text::decode`] does.
// No re-export, for `cargo semver-checks` cannot follow one into another crate.
pub fn decode(bytes: &[u8]) -> String {
    motiond_text::decode(bytes)
}
