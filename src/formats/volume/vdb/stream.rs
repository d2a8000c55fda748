//! The numbers, strings and packed blocks of which an OpenVDB file is made.

use std::collections::HashMap;
use std::io::Read;

use flate2::read::ZlibDecoder;
use glam::{DVec3, IVec3};

use super::blosc;
use super::tree::{BLOSC, Level, Mask, ZIP};
use crate::data::MAX_COORDINATE;
use crate::diagnostic::Diagnostic;
use crate::formats::volume::Result;
use crate::formats::volume::file::{Content, unreadable};

/// Of a name, or of a string in the metadata that is kept.
const MAX_STRING_BYTES: u32 = 4096;

pub struct Stream<'a>(pub Content<'a>);

impl Stream<'_> {
    /// The format has the byte order of the machines that use it, all of which are little-endian.
    pub fn read<T: bytemuck::Pod>(&mut self) -> Result<T> {
        let mut value = T::zeroed();
        self.0.read_exact(bytemuck::bytes_of_mut(&mut value)).map(|()| value).map_err(unreadable)
    }

    pub fn vector(&mut self) -> Result<DVec3> {
        self.read::<[f64; 3]>().map(DVec3::from)
    }

    /// Of a node of this level.
    pub fn origin(&mut self, level: Level) -> Result<IVec3> {
        match IVec3::from(self.read::<[i32; 3]>()?) {
            origin if origin != level.origin_of(origin) => Err(damaged("a node that is out of line")),
            origin if origin.min_element() > -MAX_COORDINATE && origin.max_element() < MAX_COORDINATE => Ok(origin),
            _ => Err(Diagnostic::new(format!("it has voxels beyond the limit of {MAX_COORDINATE} from its origin"))),
        }
    }

    pub fn mask(&mut self, level: Level) -> Result<Mask> {
        self.0.exactly(level.slots() as u64 / 8).map(Mask)
    }

    pub fn string(&mut self) -> Result<String> {
        match self.read::<u32>()? {
            length @ ..=MAX_STRING_BYTES => Ok(String::from_utf8_lossy(&self.0.exactly(length.into())?).into()),
            length => Err(damaged(format!("a name of {length} bytes"))),
        }
    }

    /// Returns the entries that are strings.
    pub fn metadata(&mut self) -> Result<HashMap<String, String>> {
        let mut strings = HashMap::new();
        for _ in 0..self.read::<u32>()? {
            let (name, kind, length) = (self.string()?, self.string()?, self.read::<u32>()?);
            if kind == "string" && length <= MAX_STRING_BYTES {
                strings.insert(name, String::from_utf8_lossy(&self.0.exactly(length.into())?).into());
            } else {
                self.0.skip(length.into())?;
            }
        }
        Ok(strings)
    }

    /// A block that has `length` bytes when it is unpacked.
    pub fn block(&mut self, length: usize, compression: u32) -> Result<Vec<u8>> {
        let stored_length = if compression & (ZIP | BLOSC) != 0 { self.read()? } else { -(length as i64) };
        // Packing is given up long before it doubles a block.
        if stored_length.unsigned_abs() > 2 * length as u64 + 1024 {
            return Err(damaged("a block of the wrong length"));
        }
        let stored = self.0.exactly(stored_length.unsigned_abs())?;
        let bytes = match stored_length {
            ..=0 => Some(stored),
            _ if compression & BLOSC != 0 => blosc::unpack(&stored, length),
            _ => {
                let mut bytes = Vec::with_capacity(length);
                ZlibDecoder::new(&*stored).take(length as u64 + 1).read_to_end(&mut bytes).ok().map(|_| bytes)
            }
        };
        bytes.filter(|bytes| bytes.len() == length).ok_or_else(|| damaged("a block that does not unpack"))
    }
}

/// `finding` is a noun.
pub fn damaged(finding: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the OpenVDB file is truncated or damaged: it has {finding}"))
}
