//! Height maps: PNG, GeoTIFF, SRTM, ESRI ASCII and raw samples.

mod esri;
mod pictures;
mod raw;
mod voids;

use std::path::Path;

use glam::UVec2;

pub use raw::{Layout, SampleType};

use super::binary::{extension_of, head_of};
use crate::diagnostic::Diagnostic;

/// Leaves room for the seams within the 16,384 texels that desktop GPUs take.
const LONGEST_SIDE: u64 = 16_000;
const MAX_SAMPLES: u64 = 1 << 27;
/// Planetary archives mark voids with the lowest float.
const LARGEST_HEIGHT: f32 = 1e30;

/// The values as they are stored, row by row. Voids have been filled in from around them.
#[derive(Debug)]
pub struct HeightMap {
    pub format: String,
    pub size: UVec2,
    pub samples: Vec<f32>,
    pub voids: usize,
}

impl HeightMap {
    /// Voids are the samples that are not numbers, or that equal `no_data`.
    fn new(format: String, size: UVec2, mut samples: Vec<f32>, no_data: Option<f32>) -> Result<Self, Diagnostic> {
        let mut voids = 0;
        for sample in samples.iter_mut().filter(|it| it.is_nan() || it.abs() > LARGEST_HEIGHT || Some(**it) == no_data)
        {
            (*sample, voids) = (f32::NAN, voids + 1);
        }
        if voids == samples.len() {
            return Err(Diagnostic::new("the height map holds no data, only voids"));
        }
        voids::fill(&mut samples, size);
        Ok(Self { format, size, samples, voids })
    }

    pub fn range(&self) -> [f32; 2] {
        [f32::min, f32::max].map(|extreme| self.samples.iter().copied().fold(f32::NAN, extreme))
    }
}

/// Refuses a size before any memory is spent on it.
pub fn check_size(width: u64, height: u64) -> Result<UVec2, Diagnostic> {
    if width.min(height) < 2 {
        Err(Diagnostic::new(format!("a height map needs two samples each way, but this is {width} x {height}")))
    } else if width.max(height) > LONGEST_SIDE || width * height > MAX_SAMPLES {
        let limit = format!("{LONGEST_SIDE} samples a side and {MAX_SAMPLES} in all");
        Err(Diagnostic::new(format!("the height map is {width} x {height}, larger than the limit of {limit}"))
            .help("crop or resample it"))
    } else {
        Ok(UVec2::new(width as u32, height as u32))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Png,
    Tiff,
    Srtm,
    Esri,
    Raw,
}

fn kind_of(path: &Path) -> Option<Kind> {
    let (head, extension) = (head_of(path), extension_of(path));
    let letters: Vec<_> = head.iter().filter(|it| it.is_ascii_alphabetic()).map(u8::to_ascii_lowercase).collect();
    match &*extension {
        _ if head.starts_with(b"\x89PNG") => Some(Kind::Png),
        "hgt" => Some(Kind::Srtm),
        "img" | "raw" | "r16" | "r32" | "bil" => Some(Kind::Raw),
        "png" => Some(Kind::Png),
        "tif" | "tiff" => Some(Kind::Tiff),
        _ if [b"ncols", b"nrows"].iter().all(|name| letters.windows(5).any(|word| word == *name)) => Some(Kind::Esri),
        _ => None,
    }
}

pub fn is_height_map(path: &Path) -> bool {
    kind_of(path).is_some()
}

/// A file with a layout is taken for raw samples, whatever its name.
pub fn read_height_map(path: &Path, layout: Option<Layout>) -> Result<HeightMap, Diagnostic> {
    let map = match (layout, kind_of(path)) {
        (Some(layout), _) => raw::read(path, layout),
        (_, Some(Kind::Png)) => pictures::read_png(path),
        (_, Some(Kind::Tiff)) => pictures::read_tiff(path),
        (_, Some(Kind::Srtm)) => raw::read_srtm(path),
        (_, Some(Kind::Raw)) => Err(Diagnostic::new("raw samples need a `layout`")
            .help("add `layout = { width = ..., height = ..., type = \"int16\" }`; `barnard inspect` guesses it")),
        (_, Some(Kind::Esri)) => return esri::read(path),
        (_, None) if extension_of(path) == "asc" => return esri::read(path),
        (_, None) => Err(Diagnostic::new("this is no PNG, GeoTIFF, SRTM .hgt or ESRI ASCII grid")
            .help("for raw samples, give a `layout`")),
    };
    map.map_err(|fault| fault.in_file(&path.display().to_string()))
}

/// For a description alone, the layout of raw samples is guessed.
pub fn guess_height_map(path: &Path) -> Result<HeightMap, Diagnostic> {
    match kind_of(path) {
        Some(Kind::Raw) => raw::guess(path).map_err(|fault| fault.in_file(&path.display().to_string())),
        _ => read_height_map(path, None),
    }
}
