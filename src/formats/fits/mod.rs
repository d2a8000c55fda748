//! FITS files, to version 4.0 of the standard.

mod encode;
mod hdu;

pub use encode::encode;
pub use hdu::{Hdu, read_hdus};

const BLOCK_BYTES: usize = 2880;
