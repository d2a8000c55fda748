//! To come.
use super::{Result, Volume, VolumeOptions, file::DataFile};
pub fn read(_: &DataFile, _: &VolumeOptions) -> Result<Volume> {
    Err(crate::diagnostic::Diagnostic::new("barnard does not read this format yet"))
}
pub const MAX_VOXELS: u32 = 1024;
pub fn has_signature(head: &[u8]) -> bool {
    head.starts_with(b"\x89HDF")
}
