//! A finished frame, and the image files that it can become.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use exr::prelude::{Encoding, SpecificChannels, Vec2, WritableImage};
use glam::UVec2;
use image::codecs::jpeg::JpegEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::{Canvas, Display, Output, Planes, WarpMesh};
use crate::diagnostic::Diagnostic;
use crate::error::Error;

const JPEG_QUALITY: u8 = 95;
const PNG_CHUNK_BYTES: usize = 1 << 20;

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

    /// Those that a file is made from.
    pub fn planes(self) -> Planes {
        match self {
            Self::Png | Self::Jpeg => Planes::Display,
            Self::Exr | Self::Fits => Planes::Linear,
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
        let (output, format) = (Output::prepare(path)?, ImageFormat::of(path)?);
        output.write_with(|file| self.encode(format, file))
    }

    pub(crate) fn warped(self, mesh: &WarpMesh, size: UVec2) -> Self {
        Self::new(self.canvas.resampled(&mesh.rasterise(size), size, mesh.kind() == 4), self.filters)
    }

    /// Each row's red, green and blue for a screen: one byte each or, if it is deep, the two that `bytes_of` gives.
    pub(crate) fn rgb_rows(&self, bytes_of: impl Fn(u16) -> [u8; 2]) -> impl Iterator<Item = Vec<u8>> {
        let [width, height] = self.size().map(|side| side as usize);
        (0..height).map(move |row| match &*self.canvas.display {
            Display::Plain(pixels) => without_alpha(&pixels[row * width..][..width], |level| level),
            Display::Deep(pixels) => without_alpha(&pixels[row * width..][..width], &bytes_of).into_flattened(),
        })
    }

    /// It writes as it goes, since the file of a large picture takes about as much memory as the picture.
    pub(crate) fn encode(&self, format: ImageFormat, file: impl Write + Seek) -> io::Result<()> {
        let [width, height] = self.size();
        match format {
            ImageFormat::Png => Ok(self.encode_png(file)?),
            ImageFormat::Jpeg => JpegEncoder::new_with_quality(file, JPEG_QUALITY)
                .write_image(&without_alpha(self.display(), |level| level), width, height, ExtendedColorType::Rgb8)
                .map_err(io::Error::other),
            ImageFormat::Fits => {
                super::fits::encode(self.size(), self.linear(), self.filters.each_ref().map(|it| &**it), file)
            }
            ImageFormat::Exr => self.encode_exr(file).map_err(io::Error::other),
        }
    }

    fn encode_png(&self, file: impl Write) -> Result<(), png::EncodingError> {
        let ([width, height], is_deep) = (self.size(), matches!(*self.canvas.display, Display::Deep(_)));
        let mut encoder = png::Encoder::new(file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_depth(if is_deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Adaptive);
        let mut writer = encoder.write_header()?;
        let mut rows = writer.stream_writer_with_size(PNG_CHUNK_BYTES)?;
        self.rgb_rows(u16::to_be_bytes).try_for_each(|row| rows.write_all(&row))?;
        rows.finish()?;
        writer.finish()
    }

    fn encode_exr(&self, file: impl Write + Seek) -> exr::error::UnitResult {
        let [width, height] = self.size().map(|side| side as usize);
        let named = SpecificChannels::build().with_channel("R").with_channel("G").with_channel("B").with_channel("A");
        let channels = named.with_channel("Z").with_pixel_fn(|Vec2(x, y)| {
            let [r, g, b, a] = self.linear()[y * width + x];
            (r, g, b, a, self.canvas.depth(y * width + x))
        });
        // Scan lines in order, so that equal pictures are equal files.
        let image = exr::image::Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, channels);
        image.write().to_buffered(file)
    }
}

fn without_alpha<T: Copy, U>(pixels: &[[T; 4]], convert: impl Fn(T) -> U) -> Vec<U> {
    let colours = pixels.iter().map(|&[red, green, blue, _]| [red, green, blue].map(&convert));
    colours.collect::<Vec<_>>().into_flattened()
}
