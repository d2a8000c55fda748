//! Rows in a stream of big-endian values, in base 64. `BINARY2` puts a bit for each null before each row.

use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::Field;
use super::xml::{Node, Xml, attribute};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;
use crate::formats::sample::SampleType;
use crate::formats::table::{Cell, Position, Rows};

#[derive(Clone, Copy)]
enum Element {
    Number(SampleType),
    Char,
    UnicodeChar,
    /// Of so many bits.
    Other(usize),
}

struct Layout {
    element: Element,
    /// `None` if the number of elements comes before them.
    length: Option<usize>,
    null: Option<f64>,
}

impl Layout {
    fn of(field: &Field) -> Option<Self> {
        let element = match &*field.datatype {
            "unsignedByte" => Element::Number(SampleType::Uint8),
            "short" => Element::Number(SampleType::Int16),
            "int" => Element::Number(SampleType::Int32),
            "long" => Element::Number(SampleType::Int64),
            "float" => Element::Number(SampleType::Float32),
            "double" => Element::Number(SampleType::Float64),
            "char" => Element::Char,
            "unicodeChar" => Element::UnicodeChar,
            "bit" => Element::Other(1),
            "boolean" => Element::Other(8),
            "floatComplex" => Element::Other(64),
            "doubleComplex" => Element::Other(128),
            _ => return None,
        };
        let mut sides = field.arraysize.split('x').filter(|side| !side.is_empty());
        let length = match field.arraysize.ends_with('*') {
            true => None,
            false => Some(sides.try_fold(1u32, |product, side| product.checked_mul(side.parse().ok()?))? as usize),
        };
        Some(Self { element, length, null: field.null })
    }

    fn bytes_of(&self, length: usize) -> usize {
        match self.element {
            Element::Number(sample) => length * sample.bytes(),
            Element::Char => length,
            Element::UnicodeChar => 2 * length,
            Element::Other(bits) => (length * bits).div_ceil(8),
        }
    }
}

pub struct BinaryRows<'a> {
    input: &'a Input,
    stream: Vec<u8>,
    layouts: Vec<Layout>,
    flag_bytes: usize,
    /// Of the row that is held: its number from 1, its bytes and its cells' bytes.
    number: usize,
    row: Range<usize>,
    cells: Vec<Range<usize>>,
}

impl<'a> BinaryRows<'a> {
    /// `xml` has just entered the `BINARY` or `BINARY2`.
    pub fn new(mut xml: Xml<'a>, fields: &[Field], has_null_flags: bool) -> Result<Self, Diagnostic> {
        let layouts = (1..).zip(fields).map(|(number, field)| {
            Layout::of(field)
                .ok_or_else(|| xml.fault(format!("FIELD {number} has no valid `datatype` and `arraysize`")))
        });
        let layouts = layouts.collect::<Result<Vec<_>, _>>()?;
        let encoding = loop {
            match xml.next()? {
                Node::Start(tag) if attribute(&tag, "href").is_empty() => break attribute(&tag, "encoding"),
                Node::Text(_) => {}
                _ => {
                    return Err(xml
                        .fault("the VOTable's rows are not in the file")
                        .help("save it with its data inline"));
                }
            }
        };
        let line = xml.line();
        if !["base64", ""].contains(&&*encoding) {
            return Err(
                xml.fault(format!("the VOTable's stream is in `{encoding:.40}`, and barnard reads only base64"))
            );
        }
        let mut digits = xml.text()?.into_owned().into_bytes();
        digits.retain(|&digit| !digit.is_ascii_whitespace() && digit != b'=');
        let damaged =
            |error| xml.input.fault_at(line, format!("the VOTable's stream is truncated or damaged: {error}"));
        let stream = STANDARD_NO_PAD.decode(digits).map_err(damaged)?;
        let flag_bytes = if has_null_flags { layouts.len().div_ceil(8) } else { 0 };
        Ok(Self { input: xml.input, stream, layouts, flag_bytes, number: 0, row: 0..0, cells: Vec::new() })
    }

    /// Finds the cells of the row that starts here, and gives its end. `None` if the stream ends first.
    fn lay_out(&mut self, start: usize) -> Option<usize> {
        let mut at = start + self.flag_bytes;
        self.cells.clear();
        for layout in &self.layouts {
            let length = layout.length.or_else(|| {
                at += 4;
                Some(u32::from_be_bytes(*self.stream.get(at - 4..)?.first_chunk()?) as usize)
            })?;
            self.cells.push(at..at + layout.bytes_of(length));
            at += layout.bytes_of(length);
        }
        // Columns that take no bytes would let a small file ask for much work.
        (at <= self.stream.len() && 8 * (at - start) >= self.layouts.len().max(1)).then_some(at)
    }
}

impl Rows for BinaryRows<'_> {
    fn advance(&mut self) -> Result<Option<Position>, Diagnostic> {
        let start = self.row.end;
        if start == self.stream.len() {
            return Ok(None);
        }
        self.number += 1;
        let end = self.lay_out(start).ok_or_else(|| {
            self.input
                .fault(format!("row {}: the VOTable's stream is truncated, or does not match its fields", self.number))
        })?;
        self.row = start..end;
        Ok(Some(Position::Row(self.number)))
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        let Some((layout, span)) = self.layouts.get(column).zip(self.cells.get(column)) else { return Cell::Empty };
        let bytes = &self.stream[span.clone()];
        match layout.element {
            _ if self.flag_bytes > 0 && self.stream[self.row.start + column / 8] & (0x80 >> (column % 8)) != 0 => {
                Cell::Empty
            }
            Element::Number(sample) if bytes.len() == sample.bytes() => Some(sample.read(bytes, true))
                .filter(|&it| Some(it) != layout.null)
                .map_or(Cell::Empty, Cell::of_number),
            Element::Char => Cell::of_bytes(bytes),
            Element::UnicodeChar => {
                let (text, _) = encoding_rs::UTF_16BE.decode_without_bom_handling(bytes);
                match Cell::of_bytes(text.as_bytes()) {
                    Cell::Empty => Cell::Empty,
                    Cell::Number(number) => Cell::Number(number),
                    Cell::Text(text) => Cell::Text(text.into_owned().into()),
                }
            }
            Element::Number(_) | Element::Other(_) => Cell::Text("an array or a flag".into()),
        }
    }

    fn count(&self) -> usize {
        let fixed: Option<usize> = self.layouts.iter().map(|layout| Some(layout.bytes_of(layout.length?))).sum();
        fixed.and_then(|bytes| self.stream.len().checked_div(bytes + self.flag_bytes)).unwrap_or(0)
    }
}
