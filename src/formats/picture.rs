//! A finished frame, and the image files that it can become.

use std::io::{self, Cursor};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use exr::prelude::{Encoding, SpecificChannels, Vec2, WritableImage};
use glam::UVec2;
use image::codecs::{jpeg::JpegEncoder, png::PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use super::{Canvas, Display, Output, WarpMesh};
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
    canvas: Canvas,
    /// Made from a deep picture when it is first asked for.
    plain: OnceLock<Vec<[u8; 4]>>,
    filters: [Arc<str>; 3],
}

impl Picture {
    pub(crate) fn new(canvas: Canvas, filters: [Arc<str>; 3]) -> Self {
        Self { canvas, plain: OnceLock::new(), filters }
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.canvas.size.into()
    }

    /// Linear red, green and blue before exposure, and one minus the transmittance.
    pub fn linear(&self) -> &[[f32; 4]] {
        &self.canvas.linear
    }

    /// Opaque sRGB, after exposure and the tone curve.
    pub fn display(&self) -> &[[u8; 4]] {
        match &*self.canvas.display {
            Display::Plain(pixels) => pixels,
            Display::Deep(pixels) => self.plain.get_or_init(|| {
                pixels.iter().map(|pixel| pixel.map(|level| ((u32::from(level) + 128) / 257) as u8)).collect()
            }),
        }
    }

    /// Writes the format that the path's extension names. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        Output::prepare(path)?.write(&self.encode_for(path)?)
    }

    pub(crate) fn warped(self, mesh: &WarpMesh, size: UVec2) -> Self {
        Self::new(self.canvas.resampled(&mesh.rasterise(size), size, mesh.kind() == 4), self.filters)
    }

    /// Red, green and blue for a screen, in one byte each or, for a deep picture, two in the machine's order.
    pub(crate) fn rgb_bytes(&self) -> Vec<u8> {
        match &*self.canvas.display {
            Display::Plain(pixels) => without_alpha(pixels),
            Display::Deep(pixels) => without_alpha(pixels),
        }
    }

    /// In the format that the path's extension names.
    pub(crate) fn encode_for(&self, path: &Path) -> Result<Vec<u8>, Error> {
        self.encode(ImageFormat::of(path)?).map_err(|source| Error::Output { path: path.into(), source })
    }

    fn encode(&self, format: ImageFormat) -> io::Result<Vec<u8>> {
        let ([width, height], mut bytes) = (self.size(), Vec::new());
        let is_deep = matches!(*self.canvas.display, Display::Deep(_));
        let layout = if is_deep { ExtendedColorType::Rgb16 } else { ExtendedColorType::Rgb8 };
        match format {
            ImageFormat::Png => PngEncoder::new(&mut bytes)
                .write_image(&self.rgb_bytes(), width, height, layout)
                .map_err(io::Error::other)?,
            ImageFormat::Jpeg => JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)
                .write_image(&without_alpha(self.display()), width, height, ExtendedColorType::Rgb8)
                .map_err(io::Error::other)?,
            ImageFormat::Fits => {
                bytes = super::fits::encode(self.size(), self.linear(), self.filters.each_ref().map(|it| &**it))
            }
            ImageFormat::Exr => self.encode_exr(&mut bytes).map_err(io::Error::other)?,
        }
        Ok(bytes)
    }

    fn encode_exr(&self, bytes: &mut Vec<u8>) -> exr::error::UnitResult {
        let [width, height] = self.size().map(|side| side as usize);
        let named = SpecificChannels::build().with_channel("R").with_channel("G").with_channel("B").with_channel("A");
        let channels = named.with_channel("Z").with_pixel_fn(|Vec2(x, y)| {
            let [r, g, b, a] = self.linear()[y * width + x];
            (r, g, b, a, self.canvas.depth(y * width + x))
        });
        // Scan lines in order, so that equal pictures are equal files.
        let image = exr::image::Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, channels);
        image.write().to_buffered(Cursor::new(bytes))
    }
}

fn without_alpha<T: Pod>(pixels: &[[T; 4]]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(3 * size_of::<T>() * pixels.len());
    pixels.iter().for_each(|pixel| bytes.extend_from_slice(bytemuck::cast_slice(&pixel[..3])));
    bytes
}
