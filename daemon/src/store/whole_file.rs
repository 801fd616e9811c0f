//! Writing a file whole or not at all: by write, fsync and rename, so that a kill at any moment
//! leaves the old one or the new one.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// How a file's name begins while it is written.
const DRAFT: &str = ".motiond-draft-";

/// What becomes of a file that has the name already.
#[derive(Clone, Copy)]
pub(crate) enum Existing {
    Replaced,
    Kept,
}

pub(crate) fn write_whole(
    path: &Path,
    existing: Existing,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    // The umask has the last word, as with any new file.
    let mut draft = tempfile::Builder::new()
        .prefix(DRAFT)
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)?;
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    match existing {
        Existing::Replaced => draft.persist(path)?,
        Existing::Kept => draft.persist_noclobber(path)?,
    };
    File::open(folder)?.sync_all()
}

pub(super) fn is_draft(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(DRAFT.as_bytes())
}

/// Those that a kill has left in a folder, and in the folders in it. Nobody else may write there.
pub(super) fn remove_drafts(top: &Path) {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let inner = entries(top).flat_map(|it| entries(&it.path()));
    for entry in inner.chain(entries(top)) {
        if is_draft(&entry.file_name()) {
            _ = fs::remove_file(entry.path());
        }
    }
}
