//! The machine-readable tables of the CDS and the AAS journals: fixed columns, under a description such as
//!
//! ```text
//!    Bytes Format Units  Label  Explanations
//!    1- 10 F10.6  deg    RAdeg  Right ascension
//!   12- 16 F5.1   mas    Plx    ?=-99.9 Parallax
//! ```

use std::ops::Range;

use super::dialect::{Dialect, is_rule};
use super::splitter::Boundaries;
use super::text_rows::{Lines, TextRows};
use super::{Column, MAX_COLUMNS, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

pub fn open(input: &Input) -> Result<Table<'_>, Diagnostic> {
    let mut lines = Lines::of(input.text());
    let is_title = |line: &str| line.to_lowercase().contains("byte-by-byte description");
    lines.take_leading(|line| !is_title(line)).for_each(drop);
    let header_line = lines.number;
    lines.take_leading(|line| read_column(line).is_none()).for_each(drop);
    let described = lines.take_leading(|line| !is_rule(line)).filter_map(read_column).take(MAX_COLUMNS + 1);
    let (spans, columns): (Vec<_>, Vec<_>) = described.unzip();
    if spans.is_empty() || !spans.is_sorted_by_key(|span| span.start) {
        return Err(input.fault_at(header_line, "the description lists no columns, or not in the order of their bytes"));
    }

    // Each block of notes ends with a rule, as the description does.
    let opens_block =
        |line: &str| ["Note", "Global", "See also", "History", "References"].iter().any(|it| line.starts_with(it));
    let mut ahead = lines;
    while let Some((_, line)) = ahead.find(|(_, line)| !is_rule(line) && !line.trim().is_empty()) {
        if is_title(line) || line.starts_with("(End)") || line.starts_with("Acknowledg") {
            break;
        } else if !opens_block(line) {
            let null_of = |column: &Column| Some(column.description.split_once("?=")?.1.split(' ').next()?.to_owned());
            let dialect = Dialect { boundaries: Boundaries::Fixed(spans), has_decimal_commas: false };
            let mut rows = TextRows::new(lines, dialect, columns.len());
            rows.nulls = columns.iter().map(|column| null_of(column).unwrap_or_default()).collect();
            return Ok(Table::new(input, columns, header_line, rows));
        }
        ahead.find(|(_, line)| is_rule(line));
        lines = ahead;
    }
    Err(input.fault_at(header_line, "this describes a table, but its rows do not follow").help(
        "a ReadMe keeps them in another file; ask VizieR for the table as a VOTable, FITS or tab-separated values",
    ))
}

/// `None` for any other line, such as one on which an explanation goes on.
fn read_column(line: &str) -> Option<(Range<usize>, Column)> {
    let (bytes, rest) = line.split_at(line.find(|it: char| it.is_ascii_alphabetic())?);
    let (first, last) = bytes.split_once('-').unwrap_or((bytes, bytes));
    let span = first.trim().parse::<usize>().ok()?.checked_sub(1)?..last.trim().parse().ok()?;
    let mut words = rest.split_whitespace();
    let (format, unit, label) = (words.next()?, words.next()?, words.next()?);
    let is_format = format.strip_prefix(['A', 'I', 'F', 'E']).is_some_and(|width| width.parse::<f64>().is_ok());
    let column = Column { unit: unit.into(), description: words.collect::<Vec<_>>().join(" "), ..Column::new(label) };
    (is_format && !span.is_empty()).then_some((span, column))
}
