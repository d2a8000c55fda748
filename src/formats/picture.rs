//! A finished frame, and the image files that it can become.

use std::io::{self, Cursor};
use std::path::Path;
use std::sync::Arc;

use exr::prelude::{Encoding, SpecificChannels, Vec2, WritableImage};
use image::codecs::{jpeg::JpegEncoder, png::PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use super::Output;
use crate::diagnostic::Diagnostic;
use crate::error::Error;

const JPEG_QUALITY: u8 = 95;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ImageFormat {
    Png,
    Jpeg,
    Exr,
    Fits,
}

impl ImageFormat {
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "exr" => Ok(Self::Exr),
            "fits" | "fit" | "fts" => Ok(Self::Fits),
            _ => Err(Diagnostic::new(format!("cannot tell an image format from the name {}", path.display()))
                .help("end it in .png, .jpg, .exr or .fits")),
        }
    }
}

/// A frame's pixels, row by row from the top.
#[derive(Clone, Debug)]
pub struct Picture {
    size: [u32; 2],
    linear: Vec<[f32; 4]>,
    display: Vec<[u8; 4]>,
    filters: [Arc<str>; 3],
}

impl Picture {
    pub(crate) fn new(size: [u32; 2], linear: Vec<[f32; 4]>, display: Vec<[u8; 4]>, filters: [Arc<str>; 3]) -> Self {
        Self { size, linear, display, filters }
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Linear red, green and blue before exposure, and one minus the transmittance.
    pub fn linear(&self) -> &[[f32; 4]] {
        &self.linear
    }

    /// Opaque sRGB, after exposure and the tone curve.
    pub fn display(&self) -> &[[u8; 4]] {
        &self.display
    }

    /// Writes the format that the path's extension names. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let bytes =
            self.encode(ImageFormat::of(path)?).map_err(|source| Error::Output { path: path.into(), source })?;
        Output::prepare(path)?.write(&bytes)
    }

    fn encode(&self, format: ImageFormat) -> io::Result<Vec<u8>> {
        let ([width, height], mut bytes) = (self.size, Vec::new());
        let rgb = || self.display.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect::<Vec<_>>();
        match format {
            ImageFormat::Png => PngEncoder::new(&mut bytes)
                .write_image(&rgb(), width, height, ExtendedColorType::Rgb8)
                .map_err(io::Error::other)?,
            ImageFormat::Jpeg => JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)
                .write_image(&rgb(), width, height, ExtendedColorType::Rgb8)
                .map_err(io::Error::other)?,
            ImageFormat::Fits => {
                bytes = super::fits::encode(self.size, &self.linear, self.filters.each_ref().map(|it| &**it))
            }
            ImageFormat::Exr => self.encode_exr(&mut bytes).map_err(io::Error::other)?,
        }
        Ok(bytes)
    }

    fn encode_exr(&self, bytes: &mut Vec<u8>) -> exr::error::UnitResult {
        let [width, height] = self.size.map(|side| side as usize);
        let named = SpecificChannels::build().with_channel("R").with_channel("G").with_channel("B").with_channel("A");
        let channels = named.with_channel("Z").with_pixel_fn(|Vec2(x, y)| {
            let [r, g, b, a] = self.linear[y * width + x];
            // Gas has no surface.
            (r, g, b, a, f32::INFINITY)
        });
        // Scan lines in order, so that equal pictures are equal files.
        let image = exr::image::Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, channels);
        image.write().to_buffered(Cursor::new(bytes))
    }
}
