//! A file that may be too large to hold, hashed as it is read.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use flate2::bufread::MultiGzDecoder;

use super::Result;
use crate::diagnostic::Diagnostic;
use crate::formats::{digests, gzip};

const BUFFER_BYTES: usize = 1 << 16;
/// Deflate can pack no tighter than this.
pub const MAX_DEFLATE_RATIO: u64 = 1032;

pub struct DataFile {
    pub path: PathBuf,
    file: File,
    /// As it is stored.
    pub length: u64,
    modified: Option<SystemTime>,
    pub is_gzip: bool,
    /// Has the file from its start up to the first byte that has not been read.
    hasher: RefCell<blake3::Hasher>,
}

/// The bytes as they are stored. Each reader has its own place in them.
pub struct Stored<'a> {
    file: &'a DataFile,
    position: u64,
}

/// The bytes with any gzip undone, read from front to back.
pub struct Content<'a> {
    source: Source<'a>,
    pub position: u64,
    /// It cannot go on past this. Without gzip it ends exactly there.
    end: u64,
}

enum Source<'a> {
    Plain(BufReader<Stored<'a>>),
    Gzip(Box<BufReader<MultiGzDecoder<BufReader<Stored<'a>>>>>),
}

impl DataFile {
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(Diagnostic::new("cannot read it: a volume must be a regular file"));
        }
        let file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        let mut mark = Vec::new();
        (&file).take(4).read_to_end(&mut mark).map_err(unreadable)?;
        Ok(Self {
            path: path.into(),
            file,
            length: metadata.len(),
            modified: metadata.modified().ok(),
            is_gzip: gzip::is_gzip(&mark),
            hasher: RefCell::default(),
        })
    }

    pub fn content(&self) -> Result<Content<'_>> {
        self.content_from(0)
    }

    /// For the bulk of a file, which is then hashed from the very bytes that are parsed.
    pub fn content_from(&self, position: u64) -> Result<Content<'_>> {
        let mut content = self.section(0, self.is_gzip);
        if !self.is_gzip {
            self.hash_up_to(position)?;
        }
        content.skip(position).map(|()| content)
    }

    /// For a file that is packed only from some place on, or that only seems to be.
    pub fn section(&self, start: u64, is_gzip: bool) -> Content<'_> {
        let stored = BufReader::with_capacity(BUFFER_BYTES, Stored { file: self, position: start });
        let length = self.length.saturating_sub(start);
        let (source, end) = match is_gzip {
            true => {
                let unpacked = BufReader::with_capacity(BUFFER_BYTES, MultiGzDecoder::new(stored));
                (Source::Gzip(Box::new(unpacked)), length.saturating_mul(MAX_DEFLATE_RATIO))
            }
            false => (Source::Plain(stored), length),
        };
        Content { source, position: 0, end }
    }

    /// For a format that is read in no order.
    pub fn handle(&self) -> Result<File> {
        match self.is_gzip {
            true => Err(Diagnostic::new("a file of this format cannot be read through gzip").help("unpack it first")),
            false => self.file.try_clone().map_err(unreadable),
        }
    }

    /// Hashes what no reader has come to, and notes the digest.
    pub fn finish(&self) -> Result<()> {
        self.hash_up_to(self.length)?;
        // Headers, and formats that are read in no order, are read apart from their hashing.
        let now = self.file.metadata().map_err(unreadable)?;
        if (now.len(), now.modified().ok()) != (self.length, self.modified) {
            return Err(Diagnostic::new("it changed while it was being read"));
        }
        digests::note_with(&self.path, || self.hasher.borrow().finalize());
        Ok(())
    }

    fn hash_up_to(&self, end: u64) -> Result<()> {
        let position = self.hasher.borrow().count();
        let unhashed = Stored { file: self, position }.take(end.min(self.length).saturating_sub(position));
        io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, unhashed), &mut io::sink()).map(drop).map_err(unreadable)
    }
}

impl Read for Stored<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &self.file.file;
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        let mut hasher = self.file.hasher.borrow_mut();
        if let Some(hashed) = hasher.count().checked_sub(self.position).filter(|&hashed| hashed < count as u64) {
            hasher.update(&buffer[hashed as usize..count]);
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Content<'_> {
    /// Unknown under gzip.
    pub fn remaining(&self) -> Option<u64> {
        matches!(self.source, Source::Plain(_)).then_some(self.end.saturating_sub(self.position))
    }

    /// Holds what a header claims against the length of the file.
    pub fn check_holds(&self, bytes: u64) -> Result<()> {
        match self.remaining() {
            _ if bytes <= self.end.saturating_sub(self.position) => Ok(()),
            Some(remaining) => Err(too_short(bytes, remaining)),
            None => Err(Diagnostic::new(format!(
                "it is truncated: its header claims {bytes} bytes, which is more than a gzip file of its size can hold"
            ))),
        }
    }

    pub fn skip(&mut self, bytes: u64) -> Result<()> {
        self.check_holds(bytes)?;
        if let Source::Plain(reader) = &mut self.source {
            let buffered = bytes.min(reader.buffer().len() as u64);
            reader.consume(buffered as usize);
            reader.get_mut().position += bytes - buffered;
            self.position += bytes;
            return Ok(());
        }
        let skipped = io::copy(&mut self.take(bytes), &mut io::sink()).map_err(unreadable)?;
        if skipped == bytes { Ok(()) } else { Err(too_short(bytes, skipped)) }
    }

    /// Fewer only at the end. Room is taken as they arrive.
    pub fn up_to(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(BUFFER_BYTES as u64) as usize);
        self.take(count).read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable)
    }

    pub fn exactly(&mut self, count: u64) -> Result<Vec<u8>> {
        self.check_holds(count)?;
        let bytes = self.up_to(count)?;
        if bytes.len() as u64 == count { Ok(bytes) } else { Err(too_short(count, bytes.len() as u64)) }
    }

    /// A gzip file's checksum is tested only at its end.
    pub fn verify(mut self) -> Result<()> {
        match self.source {
            Source::Plain(_) => Ok(()),
            Source::Gzip(_) => io::copy(&mut self, &mut io::sink()).map(drop).map_err(unreadable),
        }
    }

    fn reader(&mut self) -> &mut dyn BufRead {
        match &mut self.source {
            Source::Plain(reader) => reader,
            Source::Gzip(reader) => reader,
        }
    }
}

impl Read for Content<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader().read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl BufRead for Content<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader().fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.reader().consume(count);
    }
}

fn too_short(claimed: u64, held: u64) -> Diagnostic {
    Diagnostic::new(format!("it is truncated: its header claims {claimed} bytes where the file holds {held}"))
}

pub fn unreadable(error: io::Error) -> Diagnostic {
    Diagnostic::new(match error.kind() {
        io::ErrorKind::UnexpectedEof => "it is truncated".into(),
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => format!("it is truncated or damaged: {error}"),
        _ => format!("cannot read it: {error}"),
    })
}
