//! Heights in a grey PNG.

use std::io::Cursor;

use image::codecs::png::PngDecoder;
use image::{DynamicImage, ImageDecoder};

use super::{HeightMap, check_size, damaged};
use crate::diagnostic::Diagnostic;

/// A transparent pixel is a void.
pub fn parse(bytes: &[u8]) -> Result<HeightMap, Diagnostic> {
    let decoder = PngDecoder::new(Cursor::new(bytes)).map_err(|error| damaged("PNG", error))?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let size = check_size(width.into(), height.into())?;
    let image = DynamicImage::from_decoder(decoder).map_err(|error| damaged("PNG", error))?;
    let (pixel_bytes, channels) = (usize::from(colour.bytes_per_pixel()), usize::from(colour.channel_count()));
    let level = |pixel: &[u8], channel: usize| match pixel_bytes / channels {
        1 => f32::from(pixel[channel]),
        _ => f32::from(u16::from_ne_bytes([pixel[2 * channel], pixel[2 * channel + 1]])),
    };
    let pixels = || image.as_bytes().chunks(pixel_bytes);
    if colour.has_color() && pixels().any(|it| level(it, 0) != level(it, 1) || level(it, 0) != level(it, 2)) {
        return Err(
            Diagnostic::new("the PNG is in colour, so it has no one height for each pixel").help("save it as grey")
        );
    }
    let samples =
        pixels().map(|it| if colour.has_alpha() && level(it, channels - 1) == 0.0 { f32::NAN } else { level(it, 0) });
    HeightMap::new(format!("{}-bit PNG", 8 * pixel_bytes / channels), size, samples.collect(), &[])
}
