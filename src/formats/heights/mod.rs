//! Height maps: PNG, GeoTIFF, PDS3, SRTM, ESRI ASCII and raw samples.

mod esri;
mod pds;
mod png;
mod raw;
mod tiff;
mod voids;

use std::path::Path;

use glam::{BVec2, UVec2};

pub use raw::Layout;

use super::format::Format;
use super::input::{Input, read_unpacked};
use crate::diagnostic::Diagnostic;

pub const MAX_MIB: u64 = 1100;
/// Leaves room for the seams within the 16,384 texels that desktop GPUs take.
const LONGEST_SIDE: u64 = 16_000;
const MAX_SAMPLES: u64 = 1 << 27;
/// Planetary archives mark voids with the lowest float.
const LARGEST_HEIGHT: f32 = 1e30;

/// Where a choice is `None`, the map is read as it is stored, with a warning if its file says otherwise.
#[derive(Clone, Copy, Debug, Default)]
pub struct HeightOptions {
    /// A file with a layout is taken for raw samples, whatever it holds.
    pub layout: Option<Layout>,
    /// Whether to turn the map so that its first row is the northmost, and its first column the westmost.
    pub north_up: Option<bool>,
    /// Whether to apply the file's scale and offset.
    pub calibrated: Option<bool>,
}

/// The values, row by row. Voids have been filled in from around them.
#[derive(Debug)]
pub struct HeightMap {
    pub format: String,
    pub size: UVec2,
    pub samples: Vec<f32>,
    pub voids: usize,
    pub warnings: Vec<String>,
    /// What the file says, and has not been applied.
    orientation: Orientation,
    calibration: Calibration,
}

/// How the stored rows and columns become ones that run from north to south and from west to east.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Orientation {
    /// Whether the stored rows are the map's columns.
    is_transposed: bool,
    /// Along the map's X and Y, after any transposing.
    is_reversed: BVec2,
}

/// A height is `scale` times the stored value, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Calibration {
    scale: f64,
    offset: f64,
}

impl Calibration {
    const NONE: Self = Self { scale: 1.0, offset: 0.0 };

    fn new(scale: Option<f64>, offset: Option<f64>) -> Self {
        let usable = |number: Option<f64>| number.filter(|it| it.is_finite());
        Self { scale: usable(scale).unwrap_or(1.0), offset: usable(offset).unwrap_or(0.0) }
    }
}

impl HeightMap {
    /// Voids are the samples that are not numbers, or that are among `no_data`.
    fn new(format: String, size: UVec2, mut samples: Vec<f32>, no_data: &[f32]) -> Result<Self, Diagnostic> {
        let mut voids = 0;
        for sample in samples.iter_mut().filter(|it| it.is_nan() || it.abs() > LARGEST_HEIGHT || no_data.contains(it)) {
            (*sample, voids) = (f32::NAN, voids + 1);
        }
        if voids == samples.len() {
            return Err(Diagnostic::new("the height map holds no data, only voids"));
        }
        voids::fill(&mut samples, size);
        let (orientation, calibration) = (Orientation::default(), Calibration::NONE);
        Ok(Self { format, size, samples, voids, warnings: Vec::new(), orientation, calibration })
    }

    pub fn range(&self) -> [f32; 2] {
        [f32::min, f32::max].map(|extreme| self.samples.iter().copied().fold(f32::NAN, extreme))
    }

    fn orient(&mut self, north_up: Option<bool>) {
        let Orientation { is_transposed, is_reversed } = self.orientation;
        let stored = match (is_transposed, is_reversed.x, is_reversed.y) {
            (false, false, false) => return,
            (false, false, true) => "its first row is the southmost",
            (false, true, false) => "its first column is the eastmost",
            (false, true, true) => "it starts in the south-east",
            (true, ..) => "its rows run along the meridians",
        };
        if north_up.is_none() {
            self.warnings.push(format!("the map is read as it is stored, but {stored}; `north_up = true` turns it"));
        } else if north_up == Some(true) {
            let swap = |place: UVec2| if is_transposed { UVec2::new(place.y, place.x) } else { place };
            let size = swap(self.size);
            let places = (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y)));
            let sources = places.map(|place| swap(UVec2::select(is_reversed, size - 1 - place, place)));
            self.samples = sources.map(|source| self.samples[(source.x + self.size.x * source.y) as usize]).collect();
            self.size = size;
        }
    }

    fn calibrate(&mut self, calibrated: Option<bool>) -> Result<(), Diagnostic> {
        let Calibration { scale, offset } = self.calibration;
        if calibrated.is_none() && self.calibration != Calibration::NONE {
            self.warnings.push(format!(
                "the values are read as they are stored, but the file gives them a scale of {scale} and an offset of \
                 {offset}; `calibrated = true` applies both"
            ));
        } else if calibrated == Some(true) {
            self.samples.iter_mut().for_each(|sample| *sample = (scale * f64::from(*sample) + offset) as f32);
        }
        match self.samples.iter().all(|sample| sample.abs() <= 2.0 * LARGEST_HEIGHT) {
            true => Ok(()),
            false => {
                Err(Diagnostic::new(format!("with the file's scale and offset, a height is above {LARGEST_HEIGHT:e}")))
            }
        }
    }
}

/// Refuses a size before any memory is spent on it.
fn check_size(width: u64, height: u64) -> Result<UVec2, Diagnostic> {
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

pub fn is_height_map(format: Format) -> bool {
    matches!(format, Format::Png | Format::Tiff | Format::Pds3 | Format::Srtm | Format::EsriGrid | Format::RawSamples)
}

pub fn read_height_map(path: &Path, options: HeightOptions) -> Result<HeightMap, Diagnostic> {
    let Some(layout) = options.layout else { return parse(&Input::read(path, MAX_MIB)?, options) };
    let name = path.display().to_string();
    check_size(layout.width, layout.height).map_err(|fault| fault.in_file(&name))?;
    let mut map = raw::parse(&read_unpacked(path, MAX_MIB)?, layout).map_err(|fault| fault.in_file(&name))?;
    map.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok(map)
}

fn parse(input: &Input, options: HeightOptions) -> Result<HeightMap, Diagnostic> {
    let map = match input.format {
        Format::Png => png::parse(input.bytes()),
        Format::Tiff => tiff::parse(input),
        Format::Pds3 => pds::parse(input.bytes()),
        Format::Srtm => raw::parse_srtm(input.bytes()),
        Format::EsriGrid => return esri::parse(input),
        Format::Text if input.extension() == "asc" => return esri::parse(input),
        Format::RawSamples | Format::Unknown => {
            Err(Diagnostic::new("it has no known header, and raw samples need a `layout`")
                .help("add `layout = { width = ..., height = ..., type = \"int16\" }`; `barnard inspect` guesses it"))
        }
        _ => {
            return Err(input.is_not(
                "a height map",
                "PNG, GeoTIFF, PDS3, SRTM .hgt, an ESRI ASCII grid, or raw samples with a `layout`",
            ));
        }
    };
    let mut map = map.map_err(|fault| input.named(fault))?;
    map.orient(options.north_up);
    map.calibrate(options.calibrated).map_err(|fault| input.named(fault))?;
    map.warnings = input.warnings(map.warnings);
    Ok(map)
}

/// For a description alone, the layout of raw samples is guessed.
pub fn guess_height_map(input: &Input) -> Result<HeightMap, Diagnostic> {
    match input.format {
        Format::RawSamples => raw::guess(input.bytes(), &input.extension()).map_err(|fault| input.named(fault)),
        _ => parse(input, HeightOptions::default()),
    }
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the {format} is truncated or damaged: {cause}"))
}
