//! The samples of one image in a TIFF, as they are stored.
//!
//! The `tiff` crate reads the tags. It would also read the samples, but as a picture: it inverts MinIsWhite, refuses
//! masks, takes a missing tile's from the file's header, and stumbles on LZW tiles that overhang the edge.

use std::io::Read;

use glam::UVec2;
use tiff::TiffResult;
use tiff::decoder::IfdDecoder;
use tiff::tags::{CompressionMethod, Tag};
use weezl::{BitOrder, LzwStatus};

use super::{Reader, fault};
use crate::diagnostic::Diagnostic;
use crate::formats::heights::{MAX_MIB, damaged};
use crate::formats::sample::SampleType;

const HORIZONTAL_PREDICTOR: u16 = 2;
const FLOATING_POINT_PREDICTOR: u16 = 3;
/// Of all the strips or tiles of one band, unpacked. Tiles may overhang the image.
const MAX_UNPACKED_BYTES: u64 = (2 * MAX_MIB) << 20;

pub struct Raster {
    pub size: UVec2,
    pub bands: usize,
    /// Whether the last band is one.
    pub has_alpha: bool,
    bits: usize,
    /// `None` for a width that is no type's. Such samples are unsigned, and packed from each byte's highest bit.
    sample_type: Option<SampleType>,
    is_palette: bool,
    is_planar: bool,
    compression: CompressionMethod,
    predictor: u16,
    /// Of a strip or a tile.
    chunk_size: UVec2,
    /// The offset and the length of each.
    chunks: Vec<(u64, u64)>,
}

impl Raster {
    pub fn describe(tags: &mut IfdDecoder) -> TiffResult<Self> {
        let size = UVec2::new(tags.get_tag_u32(Tag::ImageWidth)?, tags.get_tag_u32(Tag::ImageLength)?);
        let is_tiled = tags.find_entry(Tag::TileOffsets).is_some();
        let (chunk_size, offsets, lengths) = if is_tiled {
            (
                UVec2::new(tags.get_tag_u32(Tag::TileWidth)?, tags.get_tag_u32(Tag::TileLength)?),
                Tag::TileOffsets,
                Tag::TileByteCounts,
            )
        } else {
            let rows = tags.find_tag_unsigned(Tag::RowsPerStrip)?.unwrap_or(size.y);
            (size.with_y(rows.min(size.y)), Tag::StripOffsets, Tag::StripByteCounts)
        };
        let chunks = tags.get_tag_u64_vec(offsets)?.into_iter().zip(tags.get_tag_u64_vec(lengths)?).collect();
        let mut code = |tag, default: u16| -> TiffResult<u16> {
            Ok(tags.find_tag_unsigned_vec(tag)?.and_then(|codes| codes.last().copied()).unwrap_or(default))
        };
        let (bits, bands) = (code(Tag::BitsPerSample, 1)?, code(Tag::SamplesPerPixel, 1)?);
        Ok(Self {
            size,
            bands: bands.into(),
            has_alpha: bands > 1 && matches!(code(Tag::ExtraSamples, 0)?, 1 | 2),
            bits: bits.into(),
            sample_type: match code(Tag::SampleFormat, 1)? {
                3 => SampleType::float(bits.into()),
                format => SampleType::integer(bits.into(), format == 2),
            },
            is_palette: code(Tag::PhotometricInterpretation, 1)? == 3,
            is_planar: code(Tag::PlanarConfiguration, 1)? == 2,
            compression: CompressionMethod::from_u16_exhaustive(code(Tag::Compression, 1)?),
            predictor: code(Tag::Predictor, 1)?,
            chunk_size,
            chunks,
        })
    }

    /// Row by row, with NaN where a sparse file has no strip or tile. The size must have been checked.
    pub fn read_band(&self, file: &[u8], reader: &mut Reader, band: usize) -> Result<Vec<f32>, Diagnostic> {
        if self.is_palette {
            return Err(Diagnostic::new("the TIFF holds indices into a palette of colours, not heights"));
        } else if self.sample_type.is_none() && !(1..16).contains(&self.bits) {
            return Err(Diagnostic::new(format!("this kind of TIFF cannot be read: it has {}-bit samples", self.bits)));
        } else if self.chunk_size.min_element() == 0 || self.bands == 0 {
            return Err(damaged("TIFF", "its tiles are empty"));
        }
        let counts = UVec2::new(self.size.x.div_ceil(self.chunk_size.x), self.size.y.div_ceil(self.chunk_size.y));
        let count = counts.element_product() as usize;
        // The first chunk, the samples of a pixel in a chunk, and the band's place among them.
        let (first, stride, lane) = if self.is_planar { (band * count, 1, 0) } else { (0, self.bands, band) };
        let row_bytes = (self.chunk_size.x as usize * stride * self.bits).div_ceil(8);
        if (row_bytes as u64).saturating_mul(u64::from(counts.x) * u64::from(self.size.y)) > MAX_UNPACKED_BYTES {
            return Err(Diagnostic::new(format!(
                "unpacked, the TIFF is larger than the limit of {} MiB",
                MAX_UNPACKED_BYTES >> 20
            )));
        }
        let chunks = self.chunks.get(first..first + count).ok_or_else(|| damaged("TIFF", "it lists too few tiles"))?;

        let (mut samples, mut values) = (vec![f32::NAN; self.size.element_product() as usize], Vec::new());
        for (index, &(offset, length)) in chunks.iter().enumerate().filter(|(_, chunk)| chunk.0 != 0 && chunk.1 != 0) {
            let corner = UVec2::new(index as u32 % counts.x, index as u32 / counts.x) * self.chunk_size;
            let [width, height] = self.chunk_size.min(self.size - corner).to_array().map(|side| side as usize);
            // Some writers overstate the last strip's length.
            let packed = file.get(offset as usize..).map_or(&[][..], |rest| &rest[..rest.len().min(length as usize)]);
            let (bytes, row_bytes) = match self.compression {
                CompressionMethod::ModernJPEG if self.bits == 8 => {
                    let mut decoded = reader.read_chunk((first + index) as u32).map_err(fault)?;
                    (decoded.as_buffer(0).as_bytes().to_vec(), width * stride)
                }
                _ => (self.unpack(packed, row_bytes * height)?, row_bytes),
            };
            if bytes.len() < row_bytes * height {
                return Err(damaged("TIFF", format!("strip or tile {index} ends early")));
            }
            for (y, row) in (corner.y as usize..).zip(bytes.chunks(row_bytes).take(height)) {
                self.decode_row(row, stride, file.starts_with(b"MM"), &mut values);
                let targets = &mut samples[y * self.size.x as usize + corner.x as usize..][..width];
                for (target, &bits) in targets.iter_mut().zip(values.iter().skip(lane).step_by(stride)) {
                    *target = self.sample_type.map_or(bits as f32, |it| it.value(bits) as f32);
                }
            }
        }
        Ok(samples)
    }

    /// Stops at `length`, or earlier if the data do.
    fn unpack(&self, packed: &[u8], length: usize) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = Vec::new();
        match self.compression {
            CompressionMethod::None => bytes.extend(&packed[..packed.len().min(length)]),
            CompressionMethod::Deflate | CompressionMethod::OldDeflate => {
                let mut decoder = flate2::bufread::ZlibDecoder::new(packed).take(length as u64);
                decoder.read_to_end(&mut bytes).map_err(|error| damaged("TIFF", error))?;
            }
            CompressionMethod::LZW => bytes = unpack_lzw(packed, length)?,
            CompressionMethod::PackBits => bytes = unpack_bits(packed, length),
            other => {
                let name = match other.to_u16() {
                    34_887 => "LERC".into(),
                    34_925 => "LZMA".into(),
                    _ => format!("{other:?}"),
                };
                return Err(Diagnostic::new(format!("the TIFF's compression is {name}, which barnard does not read"))
                    .help("save it with LZW or Deflate compression"));
            }
        }
        Ok(bytes)
    }

    /// Gives the bits of each sample. A predictor stores the difference from the pixel before, `stride` samples back.
    fn decode_row(&self, row: &[u8], stride: usize, is_big_endian: bool, values: &mut Vec<u64>) {
        values.clear();
        match self.sample_type {
            Some(sample) if self.predictor == FLOATING_POINT_PREDICTOR => {
                // The differences are between bytes, and the highest bytes of all the samples come first.
                let mut bytes = row.to_vec();
                (stride..bytes.len()).for_each(|at| bytes[at] = bytes[at].wrapping_add(bytes[at - stride]));
                let count = bytes.len() / sample.bytes();
                let gather =
                    |index: usize| bytes[index..].iter().step_by(count).fold(0, |bits, &it| bits << 8 | u64::from(it));
                values.extend((0..count).map(gather));
            }
            Some(sample) => values.extend(row.chunks(sample.bytes()).map(|bytes| sample.bits(bytes, is_big_endian))),
            None => {
                let bit = |at: usize| u64::from(row[at / 8] >> (7 - at % 8) & 1);
                let gather =
                    |index: usize| (index * self.bits..(index + 1) * self.bits).fold(0, |bits, at| bits << 1 | bit(at));
                values.extend((0..8 * row.len() / self.bits).map(gather));
            }
        }
        if self.predictor == HORIZONTAL_PREDICTOR && self.sample_type.is_some() {
            (stride..values.len()).for_each(|at| values[at] = values[at].wrapping_add(values[at - stride]));
        }
    }
}

fn unpack_lzw(mut packed: &[u8], length: usize) -> Result<Vec<u8>, Diagnostic> {
    let (mut decoder, mut bytes, mut block) =
        (weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8), Vec::new(), [0; 1 << 13]);
    while bytes.len() < length {
        let step = decoder.decode_bytes(packed, &mut block);
        packed = &packed[step.consumed_in..];
        bytes.extend(&block[..step.consumed_out]);
        match step.status {
            // What follows the last sample does not matter. Some writers leave out the end code.
            Err(error) if bytes.len() < length => return Err(damaged("TIFF", error)),
            Ok(LzwStatus::Done) => break,
            Ok(LzwStatus::NoProgress) if step.consumed_in + step.consumed_out == 0 => break,
            _ => {}
        }
    }
    Ok(bytes)
}

/// Each run starts with a count: of bytes to copy, or if it is negative, of times to repeat the next.
fn unpack_bits(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length
        && let Some(&count) = packed.split_off_first()
    {
        match count as i8 {
            i8::MIN => {}
            count @ 0.. => {
                bytes.extend(packed.split_off(..count as usize + 1).unwrap_or_else(|| std::mem::take(&mut packed)))
            }
            count => {
                bytes.extend(packed.split_off_first().into_iter().cycle().take(usize::from(count.unsigned_abs()) + 1))
            }
        }
    }
    bytes
}
