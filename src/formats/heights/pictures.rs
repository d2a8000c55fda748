//! Heights in image files.

use std::io::Cursor;
use std::path::Path;

use image::codecs::png::PngDecoder;
use image::{DynamicImage, ImageDecoder};
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::{HeightMap, check_size};
use crate::diagnostic::Diagnostic;
use crate::formats::binary::read_bytes;

const MAX_MIB: u64 = 1100;

fn damaged(format: &str, error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the {format} is truncated or damaged: {error}"))
}

/// A transparent pixel is a void.
pub fn read_png(path: &Path) -> Result<HeightMap, Diagnostic> {
    let decoder = PngDecoder::new(Cursor::new(read_bytes(path, MAX_MIB)?)).map_err(|error| damaged("PNG", error))?;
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
    HeightMap::new(format!("{}-bit PNG", 8 * pixel_bytes / channels), size, samples.collect(), None)
}

pub fn read_tiff(path: &Path) -> Result<HeightMap, Diagnostic> {
    let fault = |error| match error {
        tiff::TiffError::UnsupportedError(cause) => {
            Diagnostic::new(format!("this kind of TIFF cannot be read: {cause}"))
                .help("save it with LZW or Deflate compression")
        }
        other => damaged("TIFF", other),
    };
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        ((MAX_MIB as usize) << 20, (MAX_MIB as usize) << 20);
    let mut decoder = Decoder::new(Cursor::new(read_bytes(path, MAX_MIB)?)).map_err(fault)?.with_limits(limits);
    let (width, height) = decoder.dimensions().map_err(fault)?;
    let size = check_size(width.into(), height.into())?;
    let no_data =
        decoder.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim_matches(['\0', ' ']).parse().ok());
    macro_rules! widened {
        ($($kind:ident)*) => {
            match decoder.read_image().map_err(fault)? {
                DecodingResult::F32(values) => values,
                DecodingResult::F16(values) => values.into_iter().map(f32::from).collect(),
                $(DecodingResult::$kind(values) => values.into_iter().map(|value| value as f32).collect(),)*
            }
        };
    }
    let samples = widened!(U8 U16 U32 U64 I8 I16 I32 I64 F64);
    if samples.len() != size.element_product() as usize {
        return Err(Diagnostic::new("the TIFF has several bands, so it has no one height for each pixel")
            .help("save the heights' band alone"));
    }
    HeightMap::new("TIFF".into(), size, samples, no_data)
}
