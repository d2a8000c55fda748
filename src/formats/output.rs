//! Output files that appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Cursor, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::Error;

/// What an encoder writes to.
pub trait Sink: Write + Seek {}

impl<T: Write + Seek> Sink for T {}

/// A place that a file can be written to.
pub struct Output {
    path: PathBuf,
}

impl Output {
    /// Makes the missing folders and tries the place out, so that a bad one is found before the work is done.
    pub fn prepare(path: &Path) -> Result<Self, Error> {
        let output = Self::prepared(path);
        if !output.is_device() {
            output.temporary().map_err(|source| output.fault(source))?;
        }
        Ok(output)
    }

    /// For a place that has been tried out.
    pub fn prepared(path: &Path) -> Self {
        Self { path: path.into() }
    }

    /// For a caller that wants to choose the temporary name.
    pub fn write_by_way_of(
        &self,
        temporary: &Path,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<(), Error> {
        let written =
            File::create(temporary).and_then(|file| fill_buffered(&file, fill)).map_err(|source| self.fault(source));
        written.and_then(|()| self.adopt(temporary)).inspect_err(|_| _ = std::fs::remove_file(temporary))
    }

    /// Moves a finished file into place.
    pub fn adopt(&self, file: &Path) -> Result<(), Error> {
        let adopt = || {
            let mut finished = File::options().read(true).write(true).open(file)?;
            finished.sync_all()?;
            if self.is_device() {
                io::copy(&mut finished, &mut File::create(&self.path)?)?;
            } else if std::fs::rename(file, self.target()).is_err() {
                // The place is on another file system, or its folder has yet to be made.
                let mut copy = self.temporary()?;
                io::copy(&mut finished, copy.as_file_mut()).and_then(|_| copy.as_file().sync_all())?;
                copy.persist(self.target())?;
            } else {
                return Ok(());
            }
            std::fs::remove_file(file)
        };
        adopt().map_err(|source| self.fault(source))
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Error> {
        self.write_with(|file| file.write_all(bytes))
    }

    pub fn write_with(&self, fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>) -> Result<(), Error> {
        let written = if self.is_device() {
            // A pipe cannot seek.
            let mut bytes = Cursor::new(Vec::new());
            fill(&mut bytes).and_then(|()| std::fs::write(&self.path, bytes.get_ref()))
        } else {
            self.filled(fill).and_then(|file| file.persist(self.target()).map(drop).map_err(|error| error.error))
        };
        written.map_err(|source| self.fault(source))
    }

    /// Writes `stem.extension`, or `stem_2.extension` if that is taken, and so on. It never replaces a file.
    #[cfg(feature = "viewer")]
    pub fn write_new(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf, Error> {
        let named = |suffix: String| folder.join(format!("{stem}{suffix}.{extension}"));
        let output = Self { path: folder.join(".barnard-new") };
        let fault = |source| Error::Output { path: named(String::new()), source };
        let mut file = output.filled(|file| file.write_all(bytes)).map_err(fault)?;
        for path in (1..).map(|number| named(if number > 1 { format!("_{number}") } else { String::new() })) {
            match file.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => file = taken.file,
                Err(other) => return Err(fault(other.error)),
            }
        }
        unreachable!("there is no end to the names")
    }

    fn filled(&self, fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>) -> io::Result<NamedTempFile> {
        let file = self.temporary()?;
        fill_buffered(file.as_file(), fill)?;
        // Some file systems report a full disk only now.
        file.as_file().sync_all().map(|()| file)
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
        tempfile::Builder::new().prefix(".barnard-").make_in(folder, |path| File::create_new(path))
    }

    fn fault(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }
}

fn fill_buffered(file: &File, fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>) -> io::Result<()> {
    let mut buffered = BufWriter::new(WatchedFile { file, fault: None });
    let outcome = fill(&mut buffered).and_then(|()| buffered.flush());
    buffered.get_mut().fault.take().map_or(outcome, Err)
}

/// Keeps a file's first fault. Encoders reword or drop it, and only its kind tells a full disk from other causes.
struct WatchedFile<'a> {
    file: &'a File,
    fault: Option<io::Error>,
}

impl Write for WatchedFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes).map(|()| bytes.len()).map_err(|error| self.fault.get_or_insert(error).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for WatchedFile<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}
