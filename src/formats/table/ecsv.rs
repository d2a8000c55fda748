//! Astropy's enhanced CSV, whose comments describe the columns in YAML.

use yaml_rust2::parser::{Event, Parser};

use super::dialect::Dialect;
use super::splitter::{Boundaries, Splitter};
use super::text_rows::{Lines, TextRows};
use super::{Column, MAX_NESTING, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

const MAX_HEADER_MIB: usize = 16;

pub fn open(input: &Input) -> Result<Table<'_>, Diagnostic> {
    let mut lines = Lines::of(input.text());
    let mut yaml = String::new();
    for line in lines.take_leading(|line| line.trim().is_empty() || line.trim_start().starts_with('#')) {
        // Every line keeps its number. The first is no YAML, and nor are those with two marks.
        let content = line.trim_start().strip_prefix("# ").filter(|it| !it.to_lowercase().starts_with("%ecsv"));
        yaml.extend([content.unwrap_or_default(), "\n"]);
        if yaml.len() > MAX_HEADER_MIB << 20 {
            return Err(input.fault(format!("the ECSV header is larger than the limit of {MAX_HEADER_MIB} MiB")));
        }
    }
    let (columns, separator) = read_header(&yaml).map_err(|(line, cause)| input.fault_at(line, cause))?;

    let last = lines.number - 1;
    let (header_line, names) =
        lines.next().ok_or_else(|| input.fault_at(last, "the ECSV is truncated: it has no rows"))?;
    let names_columns = |dialect: &Dialect| {
        let mut splitter = Splitter::new(dialect.boundaries.clone());
        splitter.split(names);
        splitter.width() == columns.len()
            && splitter.cells().zip(&columns).all(|(name, it)| name.eq_ignore_ascii_case(&it.heading))
    };
    // The rows may since have been through a spreadsheet.
    let sniffed = Dialect::sniff(lines.rest);
    let declared = Dialect { boundaries: Boundaries::Separator(separator), has_decimal_commas: false };
    let dialect = [sniffed, declared].into_iter().find(names_columns).ok_or_else(|| {
        input
            .fault_at(header_line, format!("these are not the {} columns that the ECSV header declares", columns.len()))
    })?;
    let rows = TextRows::new(lines, dialect, columns.len());
    Ok(Table::new(input, columns, header_line, rows))
}

/// A list or a map that has begun.
enum Open {
    List,
    /// With the key whose value is awaited.
    Map(Option<String>),
}

/// The columns and the separator, or a line and a cause. It builds no tree, in which aliases could multiply.
fn read_header(yaml: &str) -> Result<(Vec<Column>, u8), (usize, String)> {
    let (mut parser, mut open) = (Parser::new_from_str(yaml), Vec::new());
    let (mut columns, mut separator) = (Vec::<Column>::new(), b' ');
    loop {
        let (event, mark) = parser
            .next_token()
            .map_err(|error| (error.marker().line(), format!("the ECSV header is malformed: {}", error.info())))?;
        let is_in_columns = matches!(open.first(), Some(Open::Map(Some(key))) if key == "datatype");
        let depth = open.len();
        match event {
            Event::StreamEnd => return Ok((columns, separator)),
            Event::MappingStart(..) | Event::SequenceStart(..) if depth == MAX_NESTING => {
                return Err((mark.line(), format!("the ECSV header is nested deeper than the limit of {MAX_NESTING}")));
            }
            Event::MappingStart(..) => {
                columns.extend((is_in_columns && depth == 2).then(Column::default));
                open.push(Open::Map(None));
            }
            Event::SequenceStart(..) => open.push(Open::List),
            Event::MappingEnd | Event::SequenceEnd | Event::Alias(_) => {
                open.truncate(depth - usize::from(!matches!(event, Event::Alias(_))));
                if let Some(Open::Map(key)) = open.last_mut() {
                    *key = None;
                }
            }
            Event::Scalar(text, ..) => {
                let Some(Open::Map(awaiting)) = open.last_mut() else { continue };
                let Some(key) = awaiting.take() else {
                    *awaiting = Some(text);
                    continue;
                };
                match (&*key, depth, columns.last_mut().filter(|_| is_in_columns)) {
                    ("delimiter", 1, _) => separator = text.bytes().next().filter(u8::is_ascii).unwrap_or(b' '),
                    ("name", 3, Some(column)) => column.heading = text.trim().into(),
                    ("unit", 3, Some(column)) => column.unit = text,
                    ("description", 3, Some(column)) => column.description = text,
                    ("ucd", _, Some(column)) => column.ucd = text,
                    _ => {}
                }
            }
            _ => {}
        }
    }
}
