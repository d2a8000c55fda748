//! Cuts a line of a text table into cells.

use std::borrow::Cow;
use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::MAX_COLUMNS;

#[derive(Clone, Debug, PartialEq)]
pub enum Boundaries {
    /// A space stands for any run of white space.
    Separator(u8),
    /// Each column's characters, in rising order.
    Fixed(Vec<Range<usize>>),
}

/// Holds the cells of the last line that it cut.
pub struct Splitter {
    pub boundaries: Boundaries,
    reader: Box<Reader>,
    text: Vec<u8>,
    cells: Vec<Range<usize>>,
    /// Whether part of a number lay between fixed columns.
    pub is_misaligned: bool,
}

impl Splitter {
    pub fn new(boundaries: Boundaries) -> Self {
        let delimiter = if let Boundaries::Separator(separator) = boundaries { separator } else { b',' };
        // The caller finds where a record ends, and text has no zero bytes.
        let reader = Box::new(ReaderBuilder::new().delimiter(delimiter).terminator(Terminator::Any(0)).build());
        Self { boundaries, reader, text: Vec::new(), cells: Vec::new(), is_misaligned: false }
    }

    pub fn split(&mut self, line: &str) {
        self.cells.clear();
        match self.boundaries {
            Boundaries::Separator(b' ') => {
                let is_odd_space = |it: char| it.is_whitespace() && it != ' ';
                let line =
                    if line.contains(is_odd_space) { line.replace(is_odd_space, " ").into() } else { Cow::from(line) };
                self.split_at(b' ', line.trim().as_bytes());
            }
            Boundaries::Separator(separator) => self.split_at(separator, line.as_bytes()),
            Boundaries::Fixed(ref spans) => {
                self.text.clear();
                self.text.extend(line.as_bytes());
                let starts: Vec<_> =
                    if line.is_ascii() { Vec::new() } else { line.char_indices().map(|it| it.0).collect() };
                let byte_of =
                    |at: usize| if starts.is_empty() { at } else { *starts.get(at).unwrap_or(&at.max(line.len())) };
                let spans =
                    spans.iter().map(|span| byte_of(span.start).min(line.len())..byte_of(span.end).min(line.len()));
                self.cells.extend(spans.take_while(|span| span.start < line.len()));
                let mut gaps = self.cells.windows(2).filter_map(|pair| self.text.get(pair[0].end..pair[1].start));
                self.is_misaligned =
                    gaps.any(|gap| gap.iter().any(|byte| byte.is_ascii_digit() || b"-.".contains(byte)));
            }
        }
    }

    fn split_at(&mut self, separator: u8, mut rest: &[u8]) {
        self.reader.reset();
        self.text.resize(rest.len() + 1, 0);
        let mut filled = 0;
        while self.cells.len() <= MAX_COLUMNS {
            // The reader would take a quote after a space for a letter.
            rest = &rest[rest.iter().take_while(|&&byte| byte == b' ' || byte == b'\t' && byte != separator).count()..];
            let (result, read, written) = self.reader.read_field(rest, &mut self.text[filled..]);
            self.cells.push(filled..filled + written);
            (rest, filled) = (&rest[read..], filled + written);
            if !matches!(result, ReadFieldResult::Field { record_end: false }) {
                break;
            }
        }
    }

    /// Moves each cell to the column that is given for it, and leaves the other columns empty.
    pub fn spread(&mut self, columns: &[usize], width: usize) {
        let cells = std::mem::replace(&mut self.cells, vec![0..0; width]);
        columns.iter().zip(cells).for_each(|(&column, cell)| self.cells[column] = cell);
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        let bytes = self.cells.get(column).map_or(&[][..], |span| &self.text[span.clone()]);
        str::from_utf8(bytes).unwrap_or_default().trim()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }
}

/// The characters of each run that white space sets apart.
pub fn word_spans(line: &str) -> Vec<Range<usize>> {
    let mut spans = Vec::<Range<usize>>::new();
    for (at, _) in line.chars().enumerate().filter(|(_, letter)| !letter.is_whitespace()) {
        let is_full = spans.len() > MAX_COLUMNS;
        match spans.last_mut() {
            Some(span) if span.end == at => span.end += 1,
            _ if is_full => break,
            _ => spans.push(at..at + 1),
        }
    }
    spans
}
