//! Files that are not text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::diagnostic::Diagnostic;

/// Reads a file of at most `most_mib`. Its faults do not name it.
pub fn read_bytes(path: &Path, most_mib: u64) -> Result<Vec<u8>, Diagnostic> {
    let unreadable = |error: std::io::Error| Diagnostic::new(format!("cannot read it: {error}"));
    let (file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
    if file.metadata().map_err(unreadable)?.len() > most_mib << 20 {
        return Err(Diagnostic::new(format!("it is larger than the limit of {most_mib} MiB")));
    }
    file.take(most_mib << 20).read_to_end(&mut bytes).map_err(unreadable)?;
    super::digests::note(path, &bytes);
    Ok(bytes)
}

/// Enough to tell a format by. Empty if the file cannot be read.
pub fn head_of(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    // Whoever goes on to read the file reports the fault.
    let _ = File::open(path).and_then(|file| file.take(1024).read_to_end(&mut head));
    head
}

/// In lower case.
pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
