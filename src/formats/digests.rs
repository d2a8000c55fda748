//! The hashes of the bytes that readers take from files. A file can change at any time, so hashing it again later
//! would not tell what a scene was made from.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

pub type Digest = (PathBuf, blake3::Hash);

thread_local! {
    static COLLECTED: RefCell<Option<Vec<Digest>>> = const { RefCell::new(None) };
}

/// Also returns the digest of each file that `read` has read on this thread.
pub fn with_digests<T>(read: impl FnOnce() -> T) -> (T, Vec<Digest>) {
    let outer = COLLECTED.replace(Some(Vec::new()));
    (read(), COLLECTED.replace(outer).unwrap_or_default())
}

/// Takes the whole of a file, as it is stored.
pub(super) fn note(path: &Path, bytes: &[u8]) {
    note_with(path, || blake3::hash(bytes));
}

/// For a file that is too large to hold, and was hashed as it was read.
pub(super) fn note_with(path: &Path, hash: impl FnOnce() -> blake3::Hash) {
    COLLECTED.with_borrow_mut(|collected| {
        if let Some(digests) = collected {
            digests.push((path.into(), hash()));
        }
    });
}
