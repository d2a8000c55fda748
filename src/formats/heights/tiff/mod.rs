//! Heights in a TIFF, with GDAL's masks and what GeoTIFF says of their orientation.

mod georeference;
mod raster;
#[cfg(test)]
mod tests;

use std::io::Cursor;

use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use super::{HeightMap, MAX_MIB, check_size, damaged};
use crate::diagnostic::Diagnostic;
use crate::formats::binary::read_bytes;
use crate::formats::input::Input;
use raster::Raster;

/// A file holds an image, its overviews and their masks.
const MAX_DIRECTORIES: usize = 100;
/// In `NewSubfileType`: a mask of the full size.
const MASK: u32 = 4;

type Reader<'a> = Decoder<Cursor<&'a [u8]>>;

fn fault(error: tiff::TiffError) -> Diagnostic {
    match error {
        tiff::TiffError::UnsupportedError(cause) => {
            Diagnostic::new(format!("this kind of TIFF cannot be read: {cause}"))
        }
        other => damaged("TIFF", other),
    }
}

/// The reader, and the first image.
fn open(bytes: &[u8]) -> Result<(Reader<'_>, Raster), Diagnostic> {
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = (MAX_MIB as usize) << 20;
    let mut reader = Decoder::new(Cursor::new(bytes)).map_err(fault)?.with_limits(limits);
    let raster = Raster::describe(&mut reader.image_ifd()).map_err(fault)?;
    check_size(raster.size.x.into(), raster.size.y.into())?;
    Ok((reader, raster))
}

/// Voids are where the file has its no-data value, no tile, a mask of zero or an alpha of zero.
pub fn parse(input: &Input) -> Result<HeightMap, Diagnostic> {
    let bytes = input.bytes();
    let (mut reader, raster) = open(bytes)?;
    let band = |reader: &mut Reader, index| raster.read_band(bytes, reader, index);
    let mut samples = band(&mut reader, 0)?;
    let colours = raster.bands - usize::from(raster.has_alpha);
    // A painting program may save grey as three equal bands.
    let is_like_first = |other: Vec<f32>| other.iter().zip(&samples).all(|(a, b)| a.to_bits() == b.to_bits());
    if colours != 1 && !(colours == 3 && is_like_first(band(&mut reader, 1)?) && is_like_first(band(&mut reader, 2)?)) {
        return Err(Diagnostic::new("the TIFF has several bands, so it has no one height for each pixel")
            .help("save the heights' band alone"));
    }

    let alpha = raster.has_alpha.then(|| band(&mut reader, colours)).transpose()?;
    for mask in [alpha, inner_mask(bytes, &mut reader, &raster)?, outer_mask(input, &raster)?].into_iter().flatten() {
        // A tile that a mask lacks hides all that it covers.
        samples
            .iter_mut()
            .zip(mask)
            .filter(|(_, shown)| *shown == 0.0 || shown.is_nan())
            .for_each(|(it, _)| *it = f32::NAN);
    }
    let no_data = reader
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|it| it.trim_matches(['\0', ' ']).parse::<f64>().ok());
    let mut map = HeightMap::new("TIFF".into(), raster.size, samples, no_data.map(|it| it as f32).as_slice())?;
    (map.orientation, map.calibration) =
        (georeference::orientation(&mut reader), georeference::calibration(&mut reader));
    Ok(map)
}

fn inner_mask(bytes: &[u8], reader: &mut Reader, image: &Raster) -> Result<Option<Vec<f32>>, Diagnostic> {
    let mut next = reader.image_ifd().directory().next();
    for _ in 0..MAX_DIRECTORIES {
        let Some(pointer) = next else { break };
        let directory = reader.read_directory(pointer).map_err(fault)?;
        let mut tags = reader.read_directory_tags(&directory);
        if tags.find_tag_unsigned(Tag::NewSubfileType).map_err(fault)? == Some(MASK) {
            let mask = Raster::describe(&mut tags).map_err(fault)?;
            return (mask.size == image.size).then(|| mask.read_band(bytes, reader, 0)).transpose();
        }
        next = directory.next();
    }
    Ok(None)
}

/// GDAL may keep the mask beside the image, in a TIFF with `.msk` after its name.
fn outer_mask(input: &Input, image: &Raster) -> Result<Option<Vec<f32>>, Diagnostic> {
    let path = input.path.with_added_extension("msk");
    let read = || {
        let bytes = read_bytes(&path, MAX_MIB)?;
        let (mut reader, mask) = open(&bytes)?;
        match mask.size == image.size {
            true => mask.read_band(&bytes, &mut reader, 0),
            false => Err(Diagnostic::new("the mask is not of its image's size")),
        }
    };
    path.is_file().then(read).transpose().map_err(|fault| fault.in_file(&path.display().to_string()))
}
