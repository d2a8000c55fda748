//! FITS images that are stored as tables of compressed tiles, as `fpack` writes them.

use fitsio_pure::bintable::{BinaryColumnType, binary_type_byte_size, parse_tform_binary};
use fitsio_pure::hdu::{Hdu, HduInfo, parse_fits};
use fitsio_pure::header::Card;
use fitsio_pure::image::read_image_physical;
use fitsio_pure::value::Value;

use super::array::{ArrayBuilder, BATCH};
use super::file::Content;
use super::{MAX_GIB, Result, Volume};
use crate::diagnostic::Diagnostic;
use crate::formats::fits::BLOCK_BYTES;

/// In one layer of tiles, which must be unpacked as a whole.
const MAX_LAYER_SAMPLES: usize = 1 << 28;
/// The dither of each tile starts at the next place in a table of this length.
const DITHER_PERIOD: usize = 10_000;

/// The `content` is at the header of the table, which takes `length` bytes with its data.
pub fn read(content: &mut Content, length: u64, axes: &[u64], mut builder: ArrayBuilder) -> Result<Volume> {
    if length > MAX_GIB << 30 {
        return Err(Diagnostic::new(format!("its tiles take more than the limit of {MAX_GIB} GiB")));
    }
    // The crate parses only whole files.
    let cards =
        ["SIMPLE  =                    T", "BITPIX  =                    8", "NAXIS   =                    0", "END"];
    let mut bytes = content.exactly(length)?;
    bytes.splice(..0, format!("{:BLOCK_BYTES$}", cards.map(|card| format!("{card:80}")).concat()).into_bytes());
    let table = parse_fits(&bytes).map_err(damaged)?.hdus.into_iter().nth(1).ok_or_else(|| damaged("a bad header"))?;
    let layers = Layers::of(&table, axes)?;
    check_columns(&table, &bytes).ok_or_else(|| damaged("its columns do not match its rows"))?;
    if layers.samples_in_each > MAX_LAYER_SAMPLES {
        return Err(Diagnostic::new(format!(
            "a layer of its tiles has more than the limit of {MAX_LAYER_SAMPLES} samples"
        ))
        .help("unpack it with funpack"));
    }
    let step = BATCH.div_ceil(layers.samples_in_each);
    for first in (0..layers.count).step_by(step) {
        builder.push_doubles(&read_image_physical(&bytes, &layers.part(&table, first, step)).map_err(damaged)?)?;
    }
    builder.finish()
}

/// The tiles that share a place along the slowest axis are in consecutive rows of the table.
struct Layers {
    axis: usize,
    count: usize,
    tiles_in_each: usize,
    samples_in_each: usize,
}

impl Layers {
    fn of(table: &Hdu, checked_axes: &[u64]) -> Result<Self> {
        let HduInfo::CompressedImage { znaxes: axes, ztile: tile, naxis1, naxis2: rows, zcmptype, blocksize, .. } =
            &table.info
        else {
            return Err(damaged("the table is not marked as an image"));
        };
        if !axes.iter().map(|&length| length as u64).eq(checked_axes.iter().copied()) {
            return Err(damaged("its header gives two shapes"));
        } else if tile.len() != axes.len() || tile.contains(&0) || zcmptype.starts_with("RICE") && *blocksize == 0 {
            return Err(damaged("a tile is empty"));
        } else if integer(table, "THEAP").is_some_and(|start| start != naxis1 * rows) {
            return Err(Diagnostic::new("it has a gap before its compressed tiles").help("unpack it with funpack"));
        }
        let axis = axes.iter().rposition(|&length| length > 1).unwrap_or(0);
        let tiles_along = |axis: usize| axes[axis].div_ceil(tile[axis]);
        let (count, tiles_in_each) = (tiles_along(axis), (0..axis).map(tiles_along).product());
        if count * tiles_in_each != *rows {
            return Err(damaged(format!("its header claims {} tiles where it holds {rows}", count * tiles_in_each)));
        }
        let samples_in_each = axes[..axis].iter().product::<usize>() * tile[axis].min(axes[axis]);
        Ok(Self { axis, count, tiles_in_each, samples_in_each })
    }

    /// The crate unpacks only whole images, so this describes some of the layers as one.
    fn part(&self, table: &Hdu, first: usize, count: usize) -> Hdu {
        let (mut part, skipped_rows) = (table.clone(), first * self.tiles_in_each);
        if let HduInfo::CompressedImage { znaxes, ztile, naxis1, naxis2, .. } = &mut part.info {
            let thickness = ztile[self.axis].min(znaxes[self.axis]);
            znaxes[self.axis] = (znaxes[self.axis] - first * thickness).min(count * thickness);
            // The heap is found after the last row, so it stays where it is.
            part.data_start += skipped_rows * *naxis1;
            *naxis2 -= skipped_rows;
        }
        let seed = (integer(table, "ZDITHER0").unwrap_or(1).max(1) - 1 + skipped_rows) % DITHER_PERIOD + 1;
        part.cards.retain(|card| card.keyword_str() != "ZDITHER0");
        part.cards.push(Card { keyword: *b"ZDITHER0", value: Some(Value::Integer(seed as i64)), comment: None });
        part
    }
}

/// The crate trusts what the header says of the columns, and what a row says of its place in the heap.
fn check_columns(table: &Hdu, bytes: &[u8]) -> Option<()> {
    let (row_bytes, mut start) = (integer(table, "NAXIS1").filter(|&bytes| bytes > 0)?, 0usize);
    let rows = bytes.get(table.data_start..)?.get(..row_bytes.checked_mul(integer(table, "NAXIS2")?)?)?;
    for column in 1..=integer(table, "TFIELDS")? {
        let Value::String(form) = value(table, &format!("TFORM{column}"))? else { return None };
        let (repeat, kind) = form.is_ascii().then(|| parse_tform_binary(form).ok())??;
        let end = repeat.checked_mul(binary_type_byte_size(&kind))?.checked_add(start);
        let end = end.filter(|&end| start < end && end <= row_bytes)?;
        if matches!(kind, BinaryColumnType::VarArrayQ(_)) {
            let mut words = rows.chunks(row_bytes).flat_map(|row| row[start..end].as_chunks().0);
            words.all(|&word| u64::from_be_bytes(word) <= table.data_len as u64).then_some(())?;
        }
        start = end;
    }
    Some(())
}

fn value<'a>(table: &'a Hdu, keyword: &str) -> Option<&'a Value> {
    table.cards.iter().find(|card| card.keyword_str() == keyword)?.value.as_ref()
}

fn integer(table: &Hdu, keyword: &str) -> Option<usize> {
    match *value(table, keyword)? {
        Value::Integer(number) => number.try_into().ok(),
        _ => None,
    }
}

fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("its compressed tiles are truncated or damaged: {cause}"))
}
