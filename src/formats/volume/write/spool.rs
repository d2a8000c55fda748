//! Leaves that wait in a nameless file. Each format needs them in its own order, and channel by channel.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use glam::IVec3;

use crate::data::LEAF_VOLUME;

/// Density, then red, green and blue emission.
pub const CHANNELS: usize = 4;

pub type Channel = [f32; LEAF_VOLUME];

pub struct Spool {
    file: File,
    keys: Vec<IVec3>,
    /// Of all that it holds.
    pub hasher: blake3::Hasher,
}

impl Spool {
    /// The system's temporary folder is often in memory, so it is the second choice.
    pub fn beside(path: &Path) -> io::Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let file = tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?;
        Ok(Self { file, keys: Vec::new(), hasher: blake3::Hasher::new() })
    }

    pub fn add(&mut self, key: IVec3, channels: &[Channel; CHANNELS]) -> io::Result<()> {
        if channels.as_flattened().iter().any(|&value| value != 0.0) {
            self.file.write_all(bytemuck::cast_slice(channels))?;
            self.hasher.update(bytemuck::bytes_of(&key)).update(bytemuck::cast_slice(channels));
            self.keys.push(key);
        }
        Ok(())
    }

    /// Each key with the number by which its leaf is read.
    pub fn leaves(&self) -> Vec<(IVec3, usize)> {
        self.keys.iter().copied().zip(0..).collect()
    }

    pub fn read(&self, number: usize, channels: Range<usize>) -> io::Result<Vec<Channel>> {
        let (mut file, mut values) = (&self.file, vec![[0.0; LEAF_VOLUME]; channels.len()]);
        file.seek(SeekFrom::Start(((number * CHANNELS + channels.start) * size_of::<Channel>()) as u64))?;
        file.read_exact(bytemuck::cast_slice_mut(&mut values)).map(|()| values)
    }
}
