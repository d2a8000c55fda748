//! Samples with no header.

use std::path::Path;

use clap::ValueEnum;

use super::{HeightMap, check_size};
use crate::diagnostic::Diagnostic;
use crate::formats::binary::read_bytes;

const MAX_MIB: u64 = 1100;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum SampleType {
    Uint8,
    Int16,
    Uint16,
    Int32,
    Float32,
    Float64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub width: u64,
    pub height: u64,
    pub sample_type: SampleType,
    pub is_big_endian: bool,
    /// The bytes before the first sample.
    pub offset: u64,
    pub no_data: Option<f32>,
}

impl SampleType {
    fn bytes(self) -> usize {
        match self {
            Self::Uint8 => 1,
            Self::Int16 | Self::Uint16 => 2,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    fn decode(self, bits: u64) -> f32 {
        match self {
            Self::Uint8 | Self::Uint16 => bits as f32,
            Self::Int16 => (bits as i16).into(),
            Self::Int32 => bits as i32 as f32,
            Self::Float32 => f32::from_bits(bits as u32),
            Self::Float64 => f64::from_bits(bits) as f32,
        }
    }
}

impl Layout {
    /// The layout of this type that fills a file with a map this many times as wide as high, if one does.
    fn filling(bytes: &[u8], sample_type: SampleType, ratio: u64, is_big_endian: bool) -> Option<Self> {
        let per_square = sample_type.bytes() as u64 * ratio;
        let height = (bytes.len() as u64 / per_square).isqrt();
        let layout = Self { width: ratio * height, height, sample_type, is_big_endian, offset: 0, no_data: None };
        (height * height * per_square == bytes.len() as u64).then_some(layout)
    }

    fn parse(self, bytes: &[u8], format: String) -> Result<HeightMap, Diagnostic> {
        let size = check_size(self.width, self.height)?;
        let needed = self.offset + self.width * self.height * self.sample_type.bytes() as u64;
        if needed != bytes.len() as u64 {
            let cause =
                if needed > bytes.len() as u64 { "it is truncated, or the size is wrong" } else { "the size is wrong" };
            let Self { width, height, .. } = self;
            return Err(Diagnostic::new(format!(
                "{width} x {height} samples take {needed} bytes, but the file has {}: {cause}",
                bytes.len()
            ))
            .help("check `width`, `height`, `type` and `offset` against the file's label"));
        }
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = |sample: &[u8]| {
            if self.is_big_endian { sample.iter().fold(0, append) } else { sample.iter().rfold(0, append) }
        };
        let samples =
            bytes[self.offset as usize..].chunks(self.sample_type.bytes()).map(|it| self.sample_type.decode(bits(it)));
        HeightMap::new(format, size, samples.collect(), self.no_data)
    }
}

pub fn read(path: &Path, layout: Layout) -> Result<HeightMap, Diagnostic> {
    check_size(layout.width, layout.height)?;
    layout.parse(&read_bytes(path, MAX_MIB)?, "raw samples".into())
}

pub fn read_srtm(path: &Path) -> Result<HeightMap, Diagnostic> {
    let bytes = read_bytes(path, MAX_MIB)?;
    let layout = Layout::filling(&bytes, SampleType::Int16, 1, true).ok_or_else(|| {
        Diagnostic::new(format!(
            "its {} bytes are no square of 16-bit samples: it is truncated, or of the wrong size",
            bytes.len()
        ))
        .help("an SRTM tile has 2884802 or 25934402 bytes")
    })?;
    Layout { no_data: Some(-32768.0), ..layout }.parse(&bytes, "SRTM".into())
}

/// Of the square and the 2:1 layouts that fit, takes the one whose neighbouring samples are most alike.
pub fn guess(path: &Path) -> Result<HeightMap, Diagnostic> {
    let bytes = read_bytes(path, MAX_MIB)?;
    let kinds = [SampleType::Int16, SampleType::Float32].into_iter().flat_map(|it| [(it, false), (it, true)]);
    let layouts =
        kinds.flat_map(|(kind, is_big)| [1, 2].map(|ratio| Layout::filling(&bytes, kind, ratio, is_big))).flatten();
    let maps = layouts.filter_map(|layout| {
        let (name, order) =
            (format!("{:?}", layout.sample_type).to_lowercase(), if layout.is_big_endian { "big" } else { "little" });
        let Layout { width, height, .. } = layout;
        let fields = format!("width = {width}, height = {height}, type = \"{name}\", byte_order = \"{order}\"");
        layout.parse(&bytes, format!("raw samples, at a guess with `layout = {{ {fields} }}`")).ok()
    });
    let roughness = |map: &HeightMap| {
        let mean = map.samples.iter().map(|&it| f64::from(it)).sum::<f64>() / map.samples.len() as f64;
        let steps: f64 = map.samples.windows(2).map(|pair| f64::from(pair[1] - pair[0]).abs()).sum();
        (steps + 1e-300) / map.samples.iter().map(|&it| (f64::from(it) - mean).abs()).sum::<f64>() + map.voids as f64
    };
    maps.min_by(|a, b| roughness(a).total_cmp(&roughness(b))).ok_or_else(|| {
        Diagnostic::new(format!("the size of raw samples cannot be guessed from their {} bytes", bytes.len()))
            .help("the file may be truncated; if it is not, give its `layout` in a scene")
    })
}
