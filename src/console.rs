//! Results go to standard output; progress and warnings to standard error.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{ErrorKind, Write, stderr, stdout};

use crate::error::Error;

/// Unlike `println!`, it does not panic when a stream is closed or full.
#[derive(Default)]
pub struct Console {
    warned: HashSet<String>,
}

impl Console {
    pub fn result(&self, text: impl Display) -> Result<(), Error> {
        match writeln!(stdout(), "{text}") {
            // A reader such as `head` has seen enough.
            Err(source) if source.kind() != ErrorKind::BrokenPipe => {
                Err(Error::Output { path: "standard output".into(), source })
            }
            _ => Ok(()),
        }
    }

    pub fn note(&self, text: impl Display) {
        // There is nowhere left to report a failure.
        let _ = writeln!(stderr(), "{text}");
    }

    /// Each warning is given once, however many frames repeat it.
    pub fn warn_all(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if self.warned.insert(warning.clone()) {
                self.note(format_args!("warning: {warning}"));
            }
        }
    }

    pub fn error(&self, error: &Error) {
        self.note(format_args!("error: {error}"));
    }
}
