//! The binary and ASCII tables of a FITS file.

use std::ops::Range;

use super::{Cell, Column, Position, Rows, Sought, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::fits::{Hdu, read_hdus};
use crate::formats::input::Input;
use crate::formats::sample::SampleType;

const MAX_FIELDS: usize = 999;

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Binary(SampleType),
    /// A number with no point has this many decimals all the same.
    Text {
        implied_decimals: i32,
    },
    /// Flags, complex numbers, and arrays that lie in the heap.
    Other,
}

#[derive(Clone)]
struct Field {
    column: Column,
    /// In the first row.
    bytes: Range<usize>,
    /// From one row to the next.
    stride: usize,
    storage: Storage,
    scale: f64,
    zero: f64,
    null: Option<f64>,
}

struct FitsRows<'a> {
    data: &'a [u8],
    fields: Vec<Field>,
    count: usize,
    /// Of the row that is held, from 1.
    number: usize,
}

pub fn open<'a>(input: &'a Input, sought: Sought) -> Result<Table<'a>, Diagnostic> {
    let hdus = read_hdus(input.bytes()).map_err(|fault| input.named(fault))?;
    let mut first = None;
    for (index, hdu) in hdus.iter().enumerate().filter(|(_, hdu)| is_table(hdu)) {
        let rows =
            FitsRows::new(hdu).map_err(|cause| input.fault(format!("the table in HDU {index} is damaged: {cause}")))?;
        for rows in rows.unrolled().into_iter().chain([rows]) {
            let table = Table::new(input, rows.fields.iter().map(|field| field.column.clone()).collect(), 1, rows);
            if (sought.accepts)(&table.columns) {
                return Ok(table);
            }
            first.get_or_insert(table);
        }
    }
    first.ok_or_else(|| match hdus.iter().find_map(Hdu::image_axes) {
        Some(axes) => {
            let size = axes.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
            input.fault(format!("this is a FITS image of {size} samples, with no table"))
        }
        None => input.fault("the FITS file holds no table; it may be truncated"),
    })
}

fn is_table(hdu: &Hdu) -> bool {
    matches!(hdu.text("XTENSION"), Some("BINTABLE" | "A3DTABLE" | "TABLE")) && hdu.image_axes().is_none()
}

/// The storage and the width in bytes that a binary table's `TFORM` gives, such as `1D` or `12A`.
fn binary_form(form: &str) -> Option<(Storage, usize)> {
    let (repeat, code) = form.split_at(form.find(|it: char| !it.is_ascii_digit())?);
    let repeat = if repeat.is_empty() { 1 } else { repeat.parse::<u32>().ok()? as usize };
    let number = |sample: SampleType| (Storage::Binary(sample), repeat * sample.bytes());
    Some(match code.chars().next()? {
        'B' => number(SampleType::Uint8),
        'I' => number(SampleType::Int16),
        'J' => number(SampleType::Int32),
        'K' => number(SampleType::Int64),
        'E' => number(SampleType::Float32),
        'D' => number(SampleType::Float64),
        'A' => (Storage::Text { implied_decimals: 0 }, repeat),
        'L' => (Storage::Other, repeat),
        'X' => (Storage::Other, repeat.div_ceil(8)),
        'C' | 'P' => (Storage::Other, 8 * repeat),
        'M' | 'Q' => (Storage::Other, 16 * repeat),
        _ => return None,
    })
}

/// The same for an ASCII table's, such as `F8.3`.
fn ascii_form(form: &str) -> Option<(Storage, usize)> {
    let size = form.strip_prefix(['A', 'I', 'F', 'E', 'D'])?;
    let (width, decimals) = size.split_once('.').unwrap_or((size, "0"));
    Some((Storage::Text { implied_decimals: decimals.parse::<u8>().ok()?.into() }, width.parse::<u32>().ok()? as usize))
}

impl<'a> FitsRows<'a> {
    fn new(hdu: &Hdu<'a>) -> Result<Self, String> {
        let [stride, count] = hdu.axes[..] else { return Err("NAXIS is not 2".into()) };
        let field_count = hdu.count("TFIELDS").filter(|&it| it <= MAX_FIELDS).ok_or("it has no valid TFIELDS")?;
        if stride.saturating_mul(count) > hdu.data.len() {
            return Err("BITPIX is not 8".into());
        }
        let (is_ascii, mut fields) = (hdu.text("XTENSION") == Some("TABLE"), Vec::<Field>::new());
        for index in 1..=field_count {
            let text = |keyword: &str| hdu.text(&format!("{keyword}{index}")).unwrap_or_default();
            let number = |keyword: &str| hdu.number(&format!("{keyword}{index}"));
            let form = if is_ascii { ascii_form(text("TFORM")) } else { binary_form(text("TFORM")) };
            let (storage, width) = form.ok_or_else(|| format!("it has no valid TFORM{index}"))?;
            let start = match is_ascii {
                true => hdu.count(&format!("TBCOL{index}")).and_then(|first| first.checked_sub(1)),
                false => Some(fields.last().map_or(0, |field| field.bytes.end)),
            };
            let start = start
                .filter(|start| start + width <= stride)
                .ok_or_else(|| format!("column {index} lies outside its row"))?;
            let (ucd, description) = ([text("TUCD"), text("TBUCD")].concat(), text("TCOMM").into());
            fields.push(Field {
                column: Column { unit: text("TUNIT").into(), ucd, description, ..Column::new(text("TTYPE")) },
                bytes: start..start + width,
                stride,
                storage,
                scale: number("TSCAL").unwrap_or(1.0),
                zero: number("TZERO").unwrap_or(0.0),
                null: number("TNULL").or(text("TNULL").parse().ok()),
            });
        }
        Ok(Self { data: hdu.data, fields, count, number: 0 })
    }

    /// Archives store a spectrum as one row, whose cells are arrays of equal length. This makes columns of those.
    fn unrolled(&self) -> Option<Self> {
        let unroll = |field: &Field| {
            let Storage::Binary(sample) = field.storage else { return None };
            let (start, stride) = (field.bytes.start, sample.bytes());
            Some((field.bytes.len() / stride, Field { bytes: start..start + stride, stride, ..field.clone() }))
        };
        let arrays = || self.fields.iter().filter_map(unroll);
        let count = arrays().map(|(length, _)| length).max().filter(|&length| length > 1 && self.count == 1)?;
        let fields: Vec<_> = arrays().filter(|(length, _)| *length == count).map(|(_, field)| field).collect();
        (fields.len() > 1).then_some(Self { data: self.data, fields, count, number: 0 })
    }
}

impl Rows for FitsRows<'_> {
    fn advance(&mut self) -> Result<Option<Position>, Diagnostic> {
        let has_more = self.number < self.count;
        self.number += usize::from(has_more);
        Ok(has_more.then_some(Position::Row(self.number)))
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        let Some(field) = self.fields.get(column) else { return Cell::Empty };
        let bytes = &self.data[(self.number - 1) * field.stride..][field.bytes.clone()];
        let (stored, decimals) = match field.storage {
            Storage::Binary(sample) if bytes.len() == sample.bytes() => (sample.read(bytes, true), 0),
            Storage::Text { implied_decimals } => match Cell::of_bytes(bytes) {
                Cell::Number(number) => (number, if bytes.contains(&b'.') { 0 } else { implied_decimals }),
                other => return other,
            },
            Storage::Binary(_) | Storage::Other => return Cell::Text("an array or a flag".into()),
        };
        match field.null == Some(stored) {
            true => Cell::Empty,
            false => Cell::of_number(field.zero + field.scale * stored / 10f64.powi(decimals)),
        }
    }

    fn count(&self) -> usize {
        self.count
    }
}
