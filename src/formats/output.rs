//! Output files that appear whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::Error;

/// A place that a file can be written to.
pub struct Output {
    path: PathBuf,
}

impl Output {
    /// Makes the missing folders and tries the place out, so that a bad one is found before the work is done.
    pub fn prepare(path: &Path) -> Result<Self, Error> {
        let output = Self { path: path.into() };
        if !output.is_device() {
            output.temporary().map_err(|source| output.fault(source))?;
        }
        Ok(output)
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Error> {
        let replace = || {
            let mut file = self.temporary()?;
            file.as_file_mut().write_all(bytes)?;
            // Some file systems report a full disk only now.
            file.as_file().sync_all()?;
            file.persist(self.target()).map(drop).map_err(|error| error.error)
        };
        if self.is_device() { std::fs::write(&self.path, bytes) } else { replace() }
            .map_err(|source| self.fault(source))
    }

    /// Renaming over a pipe or a device would replace it.
    fn is_device(&self) -> bool {
        self.path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    /// What a link points to, so that the link survives.
    fn target(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| self.path.clone())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let target = self.target();
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Made as any new file is, since a temporary one is private to its owner.
        tempfile::Builder::new().prefix(".barnard-").make_in(folder, |path| std::fs::File::create_new(path))
    }

    fn fault(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }
}
