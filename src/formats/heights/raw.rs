//! Samples with no header.

use super::{HeightMap, check_size};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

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

impl Layout {
    /// The layout of this type that fills a file with a map this many times as wide as high, if one does.
    fn filling(bytes: &[u8], sample_type: SampleType, ratio: u64, is_big_endian: bool) -> Option<Self> {
        let per_square = sample_type.bytes() as u64 * ratio;
        let height = (bytes.len() as u64 / per_square).isqrt();
        let layout = Self { width: ratio * height, height, sample_type, is_big_endian, offset: 0, no_data: None };
        (height * height * per_square == bytes.len() as u64).then_some(layout)
    }

    /// As a scene would give it.
    pub fn in_lua(self) -> String {
        let Self { width, height, .. } = self;
        let (name, order) = (self.sample_type.name(), if self.is_big_endian { "big" } else { "little" });
        format!("`layout = {{ width = {width}, height = {height}, type = \"{name}\", byte_order = \"{order}\" }}`")
    }

    pub fn samples(self, bytes: &[u8]) -> impl Iterator<Item = f32> + Clone {
        bytes.chunks_exact(self.sample_type.bytes()).map(move |it| self.sample_type.read(it, self.is_big_endian) as f32)
    }

    fn read(self, bytes: &[u8], format: String) -> Result<HeightMap, Diagnostic> {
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
        HeightMap::new(format, size, self.samples(&bytes[self.offset as usize..]).collect(), self.no_data.as_slice())
    }

    /// The other 16-bit type, if the heights are continuous in that one alone.
    fn likelier_sign(self, bytes: &[u8]) -> Option<SampleType> {
        let rival = match self.sample_type {
            SampleType::Int16 => SampleType::Uint16,
            SampleType::Uint16 => SampleType::Int16,
            _ => return None,
        };
        (self.wraps_round(bytes) && !Self { sample_type: rival, ..self }.wraps_round(bytes)).then_some(rival)
    }

    /// Whether the samples leap from one end of a 16-bit range to the other.
    fn wraps_round(self, bytes: &[u8]) -> bool {
        bytes[self.offset as usize..].chunks(2 * self.width.max(1) as usize).any(|row| {
            let samples = self.samples(row).filter(|&it| Some(it) != self.no_data && it != f32::from(i16::MIN));
            samples.clone().zip(samples.skip(1)).any(|(from, to)| (to - from).abs() > 60_000.0)
        })
    }
}

pub fn parse(bytes: &[u8], layout: Layout) -> Result<HeightMap, Diagnostic> {
    let mut map = layout.read(bytes, "raw samples".into())?;
    map.warnings.extend(layout.likelier_sign(bytes).map(|rival| {
        let (own, rival) = (layout.sample_type.name(), rival.name());
        format!("as {own} the heights leap across their whole range; the `type` may be {rival}")
    }));
    Ok(map)
}

pub fn parse_srtm(bytes: &[u8]) -> Result<HeightMap, Diagnostic> {
    let layout = Layout::filling(bytes, SampleType::Int16, 1, true).ok_or_else(|| {
        Diagnostic::new(format!(
            "its {} bytes are no square of 16-bit samples: it is truncated, or of the wrong size",
            bytes.len()
        ))
        .help("an SRTM tile has 2884802 or 25934402 bytes")
    })?;
    Layout { no_data: Some(-32768.0), ..layout }.read(bytes, "SRTM".into())
}

/// Of the square and the 2:1 layouts that fit, takes the one whose neighbouring samples are most alike.
pub fn guess(bytes: &[u8], extension: &str) -> Result<HeightMap, Diagnostic> {
    use SampleType::*;
    // Where the values do not tell signed from unsigned, the first wins. Terrain editors write .r16 unsigned.
    let types = if extension == "r16" { [Uint16, Int16, Float32] } else { [Int16, Uint16, Float32] };
    let kinds = types.into_iter().flat_map(|it| [(it, false), (it, true)]);
    let layouts =
        kinds.flat_map(|(kind, is_big)| [1, 2].map(|ratio| Layout::filling(bytes, kind, ratio, is_big))).flatten();
    let layouts = layouts.filter(|layout| layout.likelier_sign(bytes).is_none());
    let maps = layouts.filter_map(|it| it.read(bytes, format!("raw samples, at a guess with {}", it.in_lua())).ok());
    let rated = maps.map(|map| (roughness(&map), map));
    let best = rated.reduce(|best, next| if next.0 < 0.999 * best.0 || best.0.is_nan() { next } else { best });
    best.map(|(_, map)| map).ok_or_else(|| {
        Diagnostic::new(format!("the size of raw samples cannot be guessed from their {} bytes", bytes.len()))
            .help("the file may be truncated; if it is not, give its `layout` in a scene")
    })
}

/// The steps between neighbours, along rows and down columns, against the spread. Squares make a few leaps count.
fn roughness(map: &HeightMap) -> f64 {
    let width = map.size.x as usize;
    let steps = |from: &[f32], to: &[f32]| from.iter().zip(to).map(|(a, b)| f64::from(b - a).powi(2)).sum::<f64>();
    let across: f64 = map.samples.chunks(width).map(|row| steps(row, &row[1..])).sum();
    let mean = map.samples.iter().map(|&it| f64::from(it)).sum::<f64>() / map.samples.len() as f64;
    let spread: f64 = map.samples.iter().map(|&it| (f64::from(it) - mean).powi(2)).sum();
    (across + steps(&map.samples, &map.samples[width..]) + 1e-300) / spread + map.voids as f64
}
