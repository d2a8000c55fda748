//! The cubes of a FITS file.

use super::array::{ArrayBuilder, Encoding, Shape};
use super::field::{self, Field, Fitness};
use super::file::{Content, DataFile};
use super::{Result, Volume, VolumeOptions, tiles};
use crate::diagnostic::Diagnostic;
use crate::formats::fits::{BLOCK_BYTES, CARD_BYTES, Hdu, MAX_HDUS};
use crate::formats::sample::SampleType;

/// Some pipelines log hundreds of thousands of HISTORY cards.
const MAX_HEADER_BYTES: usize = 64 << 20;

/// A header and the place of its data.
struct Unit {
    header: Hdu<'static>,
    header_start: u64,
    data_start: u64,
    data_bytes: u64,
}

/// Goes from header to header.
struct Walk<'a> {
    content: Content<'a>,
    count: usize,
    /// Of the data after the last header.
    unread_bytes: u64,
}

/// A catalogue may have an image beside its table, so only a cube counts there. A file with no whole header may be one.
pub fn has_image(file: &DataFile) -> bool {
    let Ok(mut walk) = Walk::new(file) else { return false };
    let (mut has_image, mut has_table) = (false, false);
    while let Ok(Some(unit)) = walk.next_unit() {
        match unit.axes() {
            Some(axes) if axes.len() >= 3 => return true,
            Some(axes) => has_image |= axes.len() == 2,
            None => has_table |= unit.data_bytes > 0,
        }
    }
    has_image && !has_table || walk.count == 0
}

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let (mut walk, mut places, mut fields) = (Walk::new(file)?, Vec::new(), Vec::new());
    while let Some(unit) = walk.next_unit()? {
        fields.push(unit.field(places.len()));
        places.push(unit.header_start);
    }
    field::number_repeats(&mut fields);
    let wanted = options.field.as_deref();
    let numbered = wanted.and_then(|number| fields.get(number.parse::<usize>().ok()?));
    let index = field::choose(&fields, numbered.map(|field| &*field.name).or(wanted))?;

    let mut walk = Walk { content: file.content_from(places[index])?, count: index, unread_bytes: 0 };
    let unit = walk.next_unit()?.ok_or_else(|| damaged(index, "has gone"))?;
    let axes = unit.axes().unwrap_or_default();
    let text = |keyword: &str| unit.header.text(keyword).unwrap_or_default();
    let axis_types: Vec<_> = (1..=axes.len()).map(|axis| text(&format!("CTYPE{axis}"))).collect();
    let fourth_axis = axis_types.iter().position(|name| name.eq_ignore_ascii_case("STOKES"));
    let builder = ArrayBuilder::new(Shape { fourth_axis, ..Shape::new(&axes) }, options.component)?;

    let mut volume = if unit.is_tiled() {
        let length = unit.data_start - unit.header_start + unit.data_bytes;
        tiles::read(&mut file.content_from(unit.header_start)?, length, &axes, builder)?
    } else {
        builder.read_all(&mut walk.content, unit.encoding().ok_or_else(|| damaged(index, "has no valid BITPIX"))?)?
    };
    if axis_types.iter().all(|name| !name.is_empty()) {
        volume.facts.push(format!("axes: {}", axis_types.join(", ")));
    }
    Ok(Volume { noun: "a FITS cube", name: fields[index].name.clone(), unit: text("BUNIT").into(), fields, ..volume })
}

impl<'a> Walk<'a> {
    fn new(file: &'a DataFile) -> Result<Self> {
        Ok(Self { content: file.content()?, count: 0, unread_bytes: 0 })
    }

    fn next_unit(&mut self) -> Result<Option<Unit>> {
        self.content.skip(self.unread_bytes)?;
        // Some writers leave out the padding at the end.
        self.content.up_to(self.unread_bytes.next_multiple_of(BLOCK_BYTES as u64) - self.unread_bytes)?;
        let header_start = self.content.position;
        let mut bytes = self.content.up_to(BLOCK_BYTES as u64)?;
        // The standard lets other records follow the last extension.
        if self.count > 0 && !bytes.starts_with(b"XTENSION") {
            return Ok(None);
        } else if self.count == MAX_HDUS {
            return Err(Diagnostic::new(format!("it has more than the limit of {MAX_HDUS} extensions")));
        }
        let mut searched = 0;
        let count = loop {
            let cards = bytes.as_chunks::<CARD_BYTES>().0;
            if let Some(end) = cards[searched..].iter().position(|card| card.starts_with(b"END     ")) {
                break searched + end;
            }
            searched = cards.len();
            let block = self.content.up_to(BLOCK_BYTES as u64)?;
            if block.is_empty() || bytes.len() > MAX_HEADER_BYTES {
                return Err(damaged(self.count, "has no END card"));
            }
            bytes.extend(block);
        };
        let (header, length) = Hdu::from_cards(&bytes.as_chunks().0[..count]).map_err(|it| damaged(self.count, &it))?;
        (self.count, self.unread_bytes) = (self.count + 1, length as u64);
        Ok(Some(Unit { header, header_start, data_start: self.content.position, data_bytes: length as u64 }))
    }
}

impl Unit {
    fn is_tiled(&self) -> bool {
        self.header.text("XTENSION") == Some("BINTABLE") && self.header.count("ZNAXIS").is_some()
    }

    /// Of an image.
    fn axes(&self) -> Option<Vec<u64>> {
        let axes = match self.header.text("XTENSION") {
            _ if self.is_tiled() => self.header.image_axes()?,
            None | Some("IMAGE") if !self.header.axes.is_empty() => self.header.axes.clone(),
            _ => return None,
        };
        Some(axes.into_iter().map(|length| length as u64).collect())
    }

    fn field(&self, index: usize) -> Field {
        let unnamed = || if index == 0 { "PRIMARY".into() } else { index.to_string() };
        let name = self.header.text("EXTNAME").filter(|name| !name.is_empty()).map_or_else(unnamed, String::from);
        match self.axes() {
            Some(axes) => Field::array(name, &axes),
            None => Field::new(name, if self.data_bytes > 0 { "a table" } else { "empty" }, Fitness::Unfit),
        }
    }

    fn encoding(&self) -> Option<Encoding> {
        let number = |keyword| self.header.number(keyword);
        let (sample_type, blank) = match number("BITPIX")? {
            bits @ (-32.0 | -64.0) => (SampleType::float(-bits as u64)?, None),
            bits => (SampleType::integer(bits as u64, bits > 8.0)?, number("BLANK")),
        };
        let (scale, zero) = (number("BSCALE").unwrap_or(1.0), number("BZERO").unwrap_or(0.0));
        Some(Encoding { sample_type, is_big_endian: true, scale, zero, blank })
    }
}

fn damaged(index: usize, cause: &str) -> Diagnostic {
    Diagnostic::new(format!("the FITS file is truncated or damaged: HDU {index} {cause}"))
}
