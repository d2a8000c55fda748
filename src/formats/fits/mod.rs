//! FITS files, to version 4.0 of the standard.

mod encode;
mod hdu;

pub use encode::encode;
pub use hdu::{CARD_BYTES, Hdu, MAX_HDUS, read_hdus};

pub const BLOCK_BYTES: usize = 2880;
