//! The bytes of a user's file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::diagnostic::Diagnostic;

/// Reads a file of at most `most_mib`. Every reader's bytes come from here. Its faults do not name the file.
pub fn read_bytes(path: &Path, most_mib: u64) -> Result<Vec<u8>, Diagnostic> {
    let unreadable = |error: std::io::Error| Diagnostic::new(format!("cannot read it: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    check_length(length, most_mib)?;
    // A pipe has no length until it has been read.
    let mut bytes = Vec::with_capacity(length as usize);
    file.take((most_mib << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_length(bytes.len() as u64, most_mib)?;
    super::digests::note(path, &bytes);
    Ok(bytes)
}

pub fn check_length(bytes: u64, most_mib: u64) -> Result<(), Diagnostic> {
    match bytes <= most_mib << 20 {
        true => Ok(()),
        false => Err(Diagnostic::new(format!("it is larger than the limit of {most_mib} MiB"))),
    }
}
