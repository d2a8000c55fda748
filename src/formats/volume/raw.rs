//! Samples with no header.

use super::array::{ArrayBuilder, Encoding, Shape};
use super::field::Field;
use super::file::DataFile;
use super::{Result, Volume, shape_text};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawLayout {
    /// Along X, Y and Z. X runs fastest.
    pub counts: [u64; 3],
    pub sample_type: SampleType,
    pub is_big_endian: bool,
    /// The bytes before the first sample.
    pub offset: u64,
    /// The stored value that marks a blank.
    pub no_data: Option<f64>,
}

pub fn read(file: &DataFile, layout: RawLayout) -> Result<Volume> {
    let is_single = layout.sample_type == SampleType::Float32;
    let blank = layout.no_data.map(|blank| if is_single { (blank as f32).into() } else { blank });
    let encoding = Encoding { blank, ..Encoding::new(layout.sample_type, layout.is_big_endian) };
    let needed = encoding.bytes_for(&layout.counts).saturating_add(layout.offset);
    let mismatch = |held: String| {
        Diagnostic::new(format!(
            "{} samples of {} need {needed} bytes, but it has {held}: it is truncated, or the layout is wrong",
            shape_text(layout.counts),
            layout.sample_type.name()
        ))
    };
    // Samples can begin with the mark of gzip by chance.
    let mut content = file.section(0, file.is_gzip && file.length != needed);
    if content.remaining().is_some_and(|held| held != needed) {
        return Err(mismatch(file.length.to_string()));
    }
    content.check_holds(needed)?;
    content.skip(layout.offset)?;
    let volume = ArrayBuilder::new(Shape::new(&layout.counts), None)?.read_all(&mut content, encoding)?;
    if !content.up_to(1)?.is_empty() {
        return Err(mismatch("more".into()));
    }
    let field = Field::array("array", &layout.counts);
    Ok(Volume { noun: "an array of raw samples", name: field.name.clone(), fields: vec![field], ..volume })
}
