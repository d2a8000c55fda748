//! To come.
pub mod tree;
use super::{Result, Volume, VolumeOptions, file::DataFile};
pub fn read(_: &DataFile, _: &VolumeOptions) -> Result<Volume> {
    Err(crate::diagnostic::Diagnostic::new("barnard does not read this format yet"))
}
