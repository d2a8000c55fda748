//! The rows of a table of text.

use std::ops::Range;

use super::dialect::{Dialect, is_comment, is_rule};
use super::splitter::{Boundaries, Splitter, word_spans};
use super::{Cell, Fit, Position, Rows};
use crate::diagnostic::Diagnostic;

/// A quoted cell may run over so many lines. A quote that is not closed by then spoils only its own line.
const MAX_LINES_IN_A_CELL: usize = 20;

/// The text that is yet to be read.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub rest: &'a str,
    /// Of the line with which the rest starts.
    pub number: usize,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { rest: text, number: 1 }
    }

    /// The next line's number and text, with any lines into which a quoted cell runs.
    pub fn next_record(&mut self, boundaries: &Boundaries) -> Option<(usize, &'a str)> {
        let start = *self;
        let (number, line) = self.next()?;
        let is_unbalanced = |line: &str| line.contains('"') && line.matches('"').count() % 2 == 1;
        if let &Boundaries::Separator(separator) = boundaries
            && is_unbalanced(line)
            && !is_comment(line)
        {
            let is_edge = |beside: Option<u8>| beside.is_none_or(|byte| byte == separator);
            let opens = line.match_indices('"').any(|(at, _)| is_edge(line[..at].bytes().next_back()));
            let closes = |line: &str| line.match_indices('"').any(|(at, _)| is_edge(line[at + 1..].bytes().next()));
            let mut ahead = *self;
            let closing = ahead.by_ref().take(MAX_LINES_IN_A_CELL).find(|(_, line)| is_unbalanced(line));
            if opens && closing.is_some_and(|(_, line)| closes(line)) {
                *self = ahead;
                return Some((number, start.rest[..start.rest.len() - ahead.rest.len()].trim_end_matches('\n')));
            }
        }
        Some((number, line))
    }

    /// Takes the lines for which a test holds, and stops before the first other.
    pub fn take_leading(&mut self, test: impl Fn(&str) -> bool) -> impl Iterator<Item = &'a str> {
        std::iter::from_fn(move || {
            let mut ahead = *self;
            let (_, line) = ahead.next().filter(|(_, line)| test(line))?;
            *self = ahead;
            Some(line)
        })
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let text = Some(self.rest).filter(|rest| !rest.is_empty())?;
        let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
        (self.rest, self.number) = (rest, self.number + 1);
        Some((self.number - 1, line))
    }
}

pub struct TextRows<'a> {
    lines: Lines<'a>,
    splitter: Splitter,
    has_decimal_commas: bool,
    width: usize,
    fit: Fit,
    /// What stands for a missing value, in each column.
    pub nulls: Vec<String>,
    /// Where the headings stand. Cells that line up under them show which others are missing.
    pub heading_spans: Vec<Range<usize>>,
}

impl<'a> TextRows<'a> {
    pub fn new(lines: Lines<'a>, dialect: Dialect, width: usize) -> Self {
        let (splitter, has_decimal_commas) = (Splitter::new(dialect.boundaries), dialect.has_decimal_commas);
        Self {
            lines,
            splitter,
            has_decimal_commas,
            width,
            fit: Fit::Whole,
            nulls: Vec::new(),
            heading_spans: Vec::new(),
        }
    }

    fn fit_to_columns(&mut self, line: &str) -> Fit {
        let surplus = self.splitter.cells().skip(self.width).find(|cell| !cell.is_empty());
        if self.splitter.is_misaligned {
            Fit::Misaligned
        } else if surplus.is_some_and(|cell| !cell.starts_with('#')) {
            Fit::Long
        } else if self.splitter.width() >= self.width || self.splitter.boundaries != Boundaries::Separator(b' ') {
            Fit::Whole
        } else if let Some(columns) = columns_under(&self.heading_spans, line) {
            self.splitter.spread(&columns, self.width);
            Fit::Whole
        } else {
            Fit::Short
        }
    }
}

/// For each word of a line, the heading with which it starts or ends, if each has one of its own.
pub fn columns_under(headings: &[Range<usize>], line: &str) -> Option<Vec<usize>> {
    let column_of = |word: Range<usize>| {
        let by_start = headings.binary_search_by_key(&word.start, |span| span.start);
        by_start.or_else(|_| headings.binary_search_by_key(&word.end, |span| span.end)).ok()
    };
    let columns: Vec<_> = word_spans(line).into_iter().map(column_of).collect::<Option<_>>()?;
    (columns.is_sorted_by(|a, b| a < b) && !line.contains('"')).then_some(columns)
}

fn is_row(line: &str) -> bool {
    !line.trim().is_empty() && !is_comment(line) && !is_rule(line)
}

impl Rows for TextRows<'_> {
    fn advance(&mut self) -> Result<Option<Position>, Diagnostic> {
        while let Some((number, line)) = self.lines.next_record(&self.splitter.boundaries) {
            if is_row(line) {
                self.splitter.split(line);
                if self.splitter.cells().any(|cell| !cell.is_empty()) {
                    self.fit = self.fit_to_columns(line);
                    return Ok(Some(Position::Line(number)));
                }
            }
        }
        Ok(None)
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        match self.splitter.cell(column) {
            text if self.nulls.get(column).is_some_and(|null| null == text) => Cell::Empty,
            text => Cell::of_text(text, self.has_decimal_commas),
        }
    }

    fn count(&self) -> usize {
        self.lines.filter(|(_, line)| is_row(line) && line.contains(|it: char| it.is_ascii_digit())).count()
    }

    fn fit(&self) -> Fit {
        self.fit
    }
}
