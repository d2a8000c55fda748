//! The crate's error, sorted by whose fault it is.

use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::gpu::GpuError;

/// Anything that stops a job.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fault in the options, the scene or an input file.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// A fault of the device.
    #[error(transparent)]
    Gpu(#[from] GpuError),
    /// Anything else that the machine or another program did, such as a missing display or a failed encoder.
    #[error("{0}")]
    System(String),
    /// An output could not be written. No part of it is left behind.
    #[error("cannot write {}: {source}\n  = help: {}", path.display(), output_help(source))]
    Output {
        /// The output.
        path: PathBuf,
        /// The cause.
        source: std::io::Error,
    },
}

impl Error {
    /// 2 for a fault in the input, and 1 for anything else.
    pub fn exit_status(&self) -> u8 {
        if matches!(self, Self::Input(_)) { 2 } else { 1 }
    }
}

fn output_help(error: &std::io::Error) -> &'static str {
    use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => "free some space, or write to another disk",
        _ => "choose a place where you can create files",
    }
}
