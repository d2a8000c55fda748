//! A user's file, read once, unpacked and recognised.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::binary::{check_length, read_bytes};
use super::format::Format;
use super::gzip;
use super::text::decode;
use crate::diagnostic::{Diagnostic, Place, Source};

pub struct Input {
    pub path: PathBuf,
    pub format: Format,
    content: Content,
}

enum Content {
    Text(Arc<Source>),
    Binary(Vec<u8>),
}

/// The bytes of a file of at most `most_mib`, both before and after any gzip is undone.
pub fn read_unpacked(path: &Path, most_mib: u64) -> Result<Vec<u8>, Diagnostic> {
    let unpack = |bytes: Vec<u8>| if gzip::is_gzip(&bytes) { gzip::unpack(&bytes, most_mib) } else { Ok(bytes) };
    read_bytes(path, most_mib).and_then(unpack).map_err(|fault| fault.in_file(&path.display().to_string()))
}

/// Reads a text file of at most `most_mib`. Its lines then end in `\n`.
pub fn read_text(path: &Path, most_mib: u64) -> Result<Source, Diagnostic> {
    let (name, bytes) = (path.display().to_string(), read_unpacked(path, most_mib)?);
    let format = Format::of(&bytes, "");
    // A FITS header is text too, but has no lines.
    match decode(bytes).filter(|text| format != Format::Fits || text.bytes().take(80).any(|byte| byte == b'\n')) {
        Some(text) => Ok(Source { name, text }),
        None if format.is_text() => Err(Diagnostic::new(format!("{name} is not a text file: it has zero bytes"))),
        None => Err(Diagnostic::new(format!("{name} is not a text file, but {}", format.noun()))),
    }
}

impl Input {
    pub fn read(path: &Path, most_mib: u64) -> Result<Self, Diagnostic> {
        Self::new(path, read_unpacked(path, most_mib)?)
    }

    pub fn new(path: impl Into<PathBuf>, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        let path = path.into();
        let (name, format) = (path.display().to_string(), Format::of(&bytes, &extension_of(&path)));
        if bytes.is_empty() {
            return Err(Diagnostic::new("it is empty; it may be truncated").in_file(&name));
        }
        let content = match format.is_text() {
            true => {
                let damaged =
                    || Diagnostic::new("it begins as text but has zero bytes, so it is damaged").in_file(&name);
                Content::Text(Arc::new(Source { text: decode(bytes).ok_or_else(damaged)?, name }))
            }
            false => Content::Binary(bytes),
        };
        Ok(Self { path, format, content })
    }

    /// A text's are in UTF-8.
    pub fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Text(source) => source.text.as_bytes(),
            Content::Binary(bytes) => bytes,
        }
    }

    /// Empty unless the format is one of text.
    pub fn text(&self) -> &str {
        match &self.content {
            Content::Text(source) => &source.text,
            Content::Binary(_) => "",
        }
    }

    /// In lower case, and from before any `.gz`.
    pub fn extension(&self) -> String {
        extension_of(&self.path)
    }

    /// For a file whose purpose, and so its limit, was not known when it was read.
    pub fn check_length(&self, most_mib: u64) -> Result<(), Diagnostic> {
        check_length(self.bytes().len() as u64, most_mib).map_err(|fault| self.named(fault))
    }

    /// Puts the file's name before a fault that has no line.
    pub fn named(&self, fault: Diagnostic) -> Diagnostic {
        fault.in_file(&self.path.display().to_string())
    }

    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        self.named(Diagnostic::new(message))
    }

    /// Only a text has lines, so a fault in any other file gets just its name.
    pub fn placed(&self, line: usize, fault: Diagnostic) -> Diagnostic {
        match &self.content {
            Content::Text(source) => fault.at(Place { source: source.clone(), line }),
            Content::Binary(_) => self.named(fault),
        }
    }

    pub fn fault_at(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        self.placed(line, Diagnostic::new(message))
    }

    /// For a file of the wrong format. `wanted` is a noun, and `formats` lists those that would do.
    pub fn is_not(&self, wanted: &str, formats: &str) -> Diagnostic {
        self.fault(format!("this is {}, which barnard does not read as {wanted}", self.format.noun()))
            .help(format!("{wanted} can be {formats}"))
    }

    /// Puts the file's name before each.
    pub fn warnings(&self, warnings: impl IntoIterator<Item = String>) -> Vec<String> {
        warnings.into_iter().map(|warning| format!("{}: {warning}", self.path.display())).collect()
    }
}

fn extension_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}
