//! Images that colour surfaces.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};

use super::format::Format;
use super::input::Input;
use crate::diagnostic::Diagnostic;

pub const MAX_MIB: u64 = 512;
const LONGEST_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 1 << 27;

/// A PNG or a JPEG, as sRGB.
pub fn read_texture(path: &Path) -> Result<RgbaImage, Diagnostic> {
    parse(&Input::read(path, MAX_MIB)?)
}

pub fn parse(input: &Input) -> Result<RgbaImage, Diagnostic> {
    let format = match input.format {
        Format::Png => ImageFormat::Png,
        Format::Jpeg => ImageFormat::Jpeg,
        _ => return Err(input.is_not("a surface's image", "PNG or JPEG")),
    };
    let fault = |error: image::ImageError| input.fault(format!("it is no whole PNG or JPEG: {error}"));
    let decoder = ImageReader::with_format(Cursor::new(input.bytes()), format).into_decoder().map_err(fault)?;
    let (width, height) = decoder.dimensions();
    if width.max(height) > LONGEST_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
        let limit = format!("{LONGEST_SIDE} pixels a side and {MAX_PIXELS} in all");
        return Err(input.fault(format!("the image is {width} x {height}, larger than the limit of {limit}")));
    }
    DynamicImage::from_decoder(decoder).map(DynamicImage::into_rgba8).map_err(fault)
}

/// For an image on a surface, which has one opacity all over.
pub fn alpha_warning(path: &Path, image: &RgbaImage) -> Option<String> {
    let count = image.pixels().filter(|pixel| pixel[3] < u8::MAX).count();
    (count > 0).then(|| {
        format!(
            "{}: {count} pixels are transparent, but a surface ignores an image's alpha and shows the colour that they \
             hide; flatten the image onto a background",
            path.display()
        )
    })
}
