//! Tables in any format, as named columns and a stream of rows.

mod cds;
mod column;
mod delimited;
mod dialect;
mod ecsv;
mod fits;
mod ipac;
mod number;
mod splitter;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod text_rows;
mod votable;

use std::borrow::Cow;
use std::fmt;

pub use column::Column;
pub use number::Sexagesimal;

use super::format::Format;
use super::input::Input;
use crate::diagnostic::Diagnostic;

pub const MAX_ROWS: usize = 8_000_000;
pub const MAX_COLUMNS: usize = 10_000;
/// Of the elements of XML, and of the lists and maps of YAML.
const MAX_NESTING: usize = 100;

/// What tells the table that a reader wants from the others in a file, and its header from a title.
#[derive(Clone, Copy)]
pub struct Sought<'a> {
    pub accepts: &'a dyn Fn(&[Column]) -> bool,
    /// Otherwise the rows of a text table are found by their numbers, and the header is what stands above them.
    pub needs_header: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// Blank, null or NaN.
    Empty,
    /// Always finite.
    Number(f64),
    Text(Cow<'a, str>),
}

/// Where a row is, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    Line(usize),
    Row(usize),
}

/// How a row's cells match the columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fit {
    Whole,
    /// It has too few, and only white space between them, so nothing shows which are missing.
    Short,
    Long,
    /// Its numbers cross the edges of fixed columns.
    Misaligned,
}

/// A cursor, which holds one row at a time, so that the columns that nobody reads take no memory.
pub trait Rows {
    /// Moves to the next row, if there is one.
    fn advance(&mut self) -> Result<Option<Position>, Diagnostic>;

    fn cell(&self, column: usize) -> Cell<'_>;

    /// How many rows are to come, as far as that can be told quickly. It may be too few.
    fn count(&self) -> usize;

    fn fit(&self) -> Fit {
        Fit::Whole
    }
}

pub struct Table<'a> {
    pub input: &'a Input,
    pub columns: Vec<Column>,
    /// The titles and comments above a text table.
    pub notes: Vec<&'a str>,
    /// The line of the header, or else the first.
    pub header_line: usize,
    pub warnings: Vec<String>,
    rows: Box<dyn Rows + 'a>,
    rows_read: usize,
}

pub fn is_table(format: Format) -> bool {
    matches!(format, Format::Fits | Format::VoTable | Format::Ecsv | Format::Ipac | Format::Cds | Format::Text)
}

impl<'a> Table<'a> {
    /// Opens the first table of a file that is as sought, or else its first.
    pub fn open(input: &'a Input, sought: Sought) -> Result<Self, Diagnostic> {
        let table = match input.format {
            Format::Fits => fits::open(input, sought),
            Format::VoTable => votable::open(input, sought),
            Format::Ecsv => ecsv::open(input),
            Format::Ipac => ipac::open(input),
            Format::Cds => cds::open(input),
            Format::Text => Ok(delimited::open(input, sought)),
            _ => Err(input.is_not("a table", "CSV or other text, ECSV, VOTable, FITS, IPAC or CDS, gzipped or not")),
        }?;
        if table.columns.len() > MAX_COLUMNS {
            return Err(table.header_fault(format!("the table has more than the limit of {MAX_COLUMNS} columns")));
        } else if table.rows.count() > MAX_ROWS {
            return Err(too_many_rows(input));
        }
        Ok(table)
    }

    fn new(input: &'a Input, columns: Vec<Column>, header_line: usize, rows: impl Rows + 'a) -> Self {
        Self {
            input,
            columns,
            notes: Vec::new(),
            header_line,
            warnings: Vec::new(),
            rows: Box::new(rows),
            rows_read: 0,
        }
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> Result<Option<Position>, Diagnostic> {
        let position = self.rows.advance()?;
        self.rows_read += usize::from(position.is_some());
        if self.rows_read > MAX_ROWS { Err(too_many_rows(self.input)) } else { Ok(position) }
    }

    pub fn cell(&self, column: usize) -> Cell<'_> {
        self.rows.cell(column)
    }

    pub fn number(&self, column: usize) -> Option<f64> {
        if let Cell::Number(number) = self.cell(column) { Some(number) } else { None }
    }

    pub fn fit(&self) -> Fit {
        self.rows.fit()
    }

    pub fn fault(&self, position: Position, message: impl Into<String>) -> Diagnostic {
        match position {
            Position::Line(line) => self.input.fault_at(line, message),
            Position::Row(_) => self.input.fault(format!("{position}: {}", message.into())),
        }
    }

    pub fn header_fault(&self, message: impl Into<String>) -> Diagnostic {
        self.input.fault_at(self.header_line, message)
    }

    /// The index of the column that a user chose.
    pub fn find(&self, choice: &ColumnChoice) -> Result<usize, Diagnostic> {
        choice.among(&self.columns).ok_or_else(|| match choice {
            ColumnChoice::Number(number) => self.header_fault(format!("the table has no column {number}")),
            ColumnChoice::Name(name) => self
                .header_fault(format!("the table has no column `{name}`"))
                .help(crate::diagnostic::suggest(name, self.headings().take(100))),
        })
    }

    /// The first few headings, for a message.
    pub fn listing(&self) -> String {
        let mut names: Vec<_> = self.headings().take(13).map(|heading| format!("`{heading:.40}`")).collect();
        names.get_mut(12).into_iter().for_each(|last| *last = "and more".into());
        if names.is_empty() { "it has no header".into() } else { format!("its columns are {}", names.join(", ")) }
    }

    fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.heading).filter(|heading| !heading.is_empty())
    }
}

fn too_many_rows(input: &Input) -> Diagnostic {
    input.fault(format!("the table has more than the limit of {MAX_ROWS} rows"))
}

/// A column, as a user names it.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnChoice {
    /// From 1.
    Number(usize),
    Name(String),
}

impl ColumnChoice {
    pub fn among(&self, columns: &[Column]) -> Option<usize> {
        match self {
            Self::Number(number) => number.checked_sub(1).filter(|&index| index < columns.len()),
            // Case is all that tells `b` from `B`, so it is ignored only as a last resort.
            Self::Name(name) => {
                (columns.iter().position(|it| it.heading == *name || it.name() == name)).or_else(|| {
                    columns
                        .iter()
                        .position(|it| [&*it.heading, it.name()].iter().any(|it| it.eq_ignore_ascii_case(name)))
                })
            }
        }
    }
}

impl Cell<'_> {
    fn of_number(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Empty }
    }
}

impl<'a> Cell<'a> {
    fn of_text(text: &'a str, has_decimal_commas: bool) -> Self {
        match text.trim() {
            "" => Self::Empty,
            text => number::parse(text, has_decimal_commas).map_or(Self::Text(text.into()), Self::Number),
        }
    }

    /// Of a string in a binary table, which ends at its first zero byte.
    fn of_bytes(bytes: &'a [u8]) -> Self {
        let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        str::from_utf8(bytes).map_or_else(|_| Self::Text(String::from_utf8_lossy(bytes)), |it| Self::of_text(it, false))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Row(row) => write!(formatter, "row {row}"),
        }
    }
}
