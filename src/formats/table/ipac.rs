//! IPAC tables. Up to four lines of bars mark out the columns, and give their names, types, units and nulls.

use super::dialect::Dialect;
use super::splitter::Boundaries;
use super::text_rows::{Lines, TextRows};
use super::{Column, MAX_COLUMNS, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

pub fn open(input: &Input) -> Result<Table<'_>, Diagnostic> {
    let (mut lines, is_barred) = (Lines::of(input.text()), |line: &str| line.trim_start().starts_with('|'));
    lines.take_leading(|line| !is_barred(line)).for_each(drop);
    let header_line = lines.number;
    let header: Vec<_> = lines
        .take_leading(|line| is_barred(line) || line.trim().is_empty())
        .filter(|it| is_barred(it))
        .take(4)
        .collect();
    let fields = |index: usize| {
        header.get(index).copied().unwrap_or_default().split('|').skip(1).take(MAX_COLUMNS + 1).map(str::trim)
    };

    let bars = header.first().unwrap_or(&"").chars().enumerate().filter(|(_, letter)| *letter == '|');
    let bars: Vec<_> = bars.map(|(at, _)| at).take(MAX_COLUMNS + 2).collect();
    let mut spans: Vec<_> = bars.windows(2).map(|pair| pair[0] + 1..pair[1]).collect();
    let no_columns = || input.fault_at(header_line, "the IPAC header has no names between bars");
    spans.first_mut().ok_or_else(no_columns)?.start = 0;
    spans.last_mut().ok_or_else(no_columns)?.end = usize::MAX;

    let mut columns: Vec<_> = fields(0).take(spans.len()).map(|name| Column::new(name.trim_matches('-'))).collect();
    columns.iter_mut().zip(fields(2)).for_each(|(column, unit)| column.unit = unit.into());
    let dialect = Dialect { boundaries: Boundaries::Fixed(spans), has_decimal_commas: false };
    let mut rows = TextRows::new(lines, dialect, columns.len());
    rows.nulls = fields(3).map(String::from).collect();
    Ok(Table::new(input, columns, header_line, rows))
}
