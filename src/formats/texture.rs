//! Images that colour surfaces.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageReader, RgbaImage};

use super::binary::read_bytes;
use crate::diagnostic::Diagnostic;

const MAX_MIB: u64 = 512;
const LONGEST_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 1 << 27;

/// A PNG or a JPEG, as sRGB.
pub fn read_texture(path: &Path) -> Result<RgbaImage, Diagnostic> {
    let read = || {
        let fault = |error: image::ImageError| Diagnostic::new(format!("it is no whole PNG or JPEG: {error}"));
        let reader = ImageReader::new(Cursor::new(read_bytes(path, MAX_MIB)?)).with_guessed_format();
        let decoder = reader.map_err(|error| fault(error.into()))?.into_decoder().map_err(fault)?;
        let (width, height) = decoder.dimensions();
        if width.max(height) > LONGEST_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
            let limit = format!("{LONGEST_SIDE} pixels a side and {MAX_PIXELS} in all");
            return Err(Diagnostic::new(format!("the image is {width} x {height}, larger than the limit of {limit}")));
        }
        DynamicImage::from_decoder(decoder).map(DynamicImage::into_rgba8).map_err(fault)
    };
    read().map_err(|fault| fault.in_file(&path.display().to_string()))
}
