//! Tables of text that declare nothing: CSV and its kin, columns of numbers, and what VizieR serves.
//!
//! The work is to tell the header, a row of units and the first row of values from titles and comments.

use super::dialect::{COMMENT_MARKS, Dialect, MAX_HEAD_BYTES, is_comment, is_rule};
use super::number::{self, Sexagesimal};
use super::splitter::{Boundaries, Splitter, word_spans};
use super::text_rows::{Lines, TextRows, columns_under};
use super::{Column, Sought, Table};
use crate::formats::input::Input;
use crate::formats::unit::Unit;

/// The header is looked for among so many lines that are no comments.
const MAX_HEAD_LINES: usize = 5000;
/// So many rows of numbers show that the header is past.
const ROWS_PAST_THE_HEADER: usize = 20;

/// A line near the top of the file, with something on it.
struct Line<'a> {
    /// The text from this line on.
    onward: Lines<'a>,
    number: usize,
    text: &'a str,
    /// Without a comment's mark.
    cells: Vec<String>,
    numbers: usize,
    starts_with_number: bool,
}

impl Line<'_> {
    fn has_values(&self) -> bool {
        self.numbers >= 2 && !is_comment(self.text)
    }

    fn is_units(&self) -> bool {
        let is_unit = |cell: &String| Unit::parse(cell).is_some() || cell.trim_matches(['(', ')', '[', ']']) == "mag";
        // A heading such as `Wavelength (nm)` leaves a unit too, when white space cuts it in two.
        let is_name = |cell: &String| cell.len() > 6 && cell.chars().all(char::is_alphabetic) && !is_unit(cell);
        self.numbers == 0 && self.cells.iter().any(is_unit) && !self.cells.first().is_some_and(is_name)
    }

    /// Without the empty cells that a spreadsheet adds at the end.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The ways to read it as a header, best first. One above columns of numbers is often punctuated otherwise.
    fn readings(&self) -> impl Iterator<Item = Vec<Column>> {
        let text = without_mark(self.text).trim();
        let parted = move |mark| text.split(mark).filter(|it| !it.trim().is_empty()).map(Column::new).collect();
        let own = self.cells.iter().map(|cell| Column::new(cell)).collect();
        let others = [",", "\t", "|", "  "].into_iter().map(parted);
        [own].into_iter().chain(std::iter::once_with(move || words_with_their_remarks(text))).chain(others)
    }

    /// The reading that has a heading for each of a row's cells.
    fn reading_for(&self, row: &Self) -> Option<Vec<Column>> {
        let named =
            |columns: &[Column]| columns.iter().rposition(|it| !it.heading.is_empty()).map_or(0, |last| last + 1);
        self.readings().find(|columns| (row.width()..=row.cells.len()).contains(&named(columns)))
    }
}

fn without_mark(text: &str) -> &str {
    if is_comment(text) { text.trim_start().trim_start_matches(COMMENT_MARKS).trim_start_matches(' ') } else { text }
}

/// Parts `ra (deg) dec (deg)` in two.
fn words_with_their_remarks(text: &str) -> Vec<Column> {
    let (mut columns, mut is_open) = (Vec::<Column>::new(), false);
    for word in text.split_whitespace() {
        match columns.last_mut() {
            Some(column) if is_open || word.starts_with(['(', '[']) => column.heading.extend([" ", word]),
            _ => columns.push(Column::new(word.trim_end_matches(','))),
        }
        is_open = (is_open || word.contains(['(', '['])) && !word.contains([')', ']']);
    }
    columns
}

fn read_head<'a>(text: &'a str, dialect: &Dialect) -> Vec<Line<'a>> {
    let (mut lines, mut splitter) = (Lines::of(text), Splitter::new(dialect.boundaries.clone()));
    let (mut head, mut plain, mut numeric) = (Vec::new(), 0, 0);
    let total = text.len();
    while plain < MAX_HEAD_LINES && numeric < ROWS_PAST_THE_HEADER {
        let onward = lines;
        let Some((number, text)) = lines.next_record(&dialect.boundaries) else { break };
        if total - lines.rest.len() > MAX_HEAD_BYTES {
            break;
        }
        splitter.split(if let Boundaries::Fixed(_) = dialect.boundaries { text } else { without_mark(text) });
        let mut cells: Vec<_> = splitter.cells().map(String::from).collect();
        if let Some(first) = cells.first_mut().filter(|_| is_comment(text)) {
            *first = first.trim_start_matches(COMMENT_MARKS).trim().into();
        }
        let is_number = |cell: &&String| number::parse(cell, dialect.has_decimal_commas).is_some();
        let numbers = cells.iter().filter(|cell| is_number(cell) || Sexagesimal::parse(cell).is_some()).count();
        let Some(starts_with_number) = cells.iter().find(|cell| !cell.is_empty()).map(|it| is_number(&it)) else {
            continue;
        };
        let line = Line { onward, number, text, cells, numbers, starts_with_number };
        plain += usize::from(!is_comment(text));
        numeric += usize::from(line.has_values() && starts_with_number);
        head.push(line);
    }
    head
}

/// Indices are into the head.
struct Header {
    index: usize,
    columns: Vec<Column>,
}

/// VizieR's plain text has its header between two rules, and wraps each heading to its column's width.
fn wrapped_header(head: &[Line], dialect: &Dialect) -> Option<Header> {
    let mut rules = (0..head.len()).filter(|&index| is_rule(head[index].text) && head[index].width() > 1);
    let (first, second) = (rules.next()?, rules.next()?);
    let lines = &head[first + 1..second];
    let column =
        |at: usize| Column::new(&lines.iter().filter_map(|line| line.cells.get(at)).cloned().collect::<String>());
    let is_header = matches!(dialect.boundaries, Boundaries::Fixed(_)) && !lines.iter().any(Line::has_values);
    let units_stand_apart = matches!(lines, [_, units] if units.is_units() && !units.text.contains('('));
    (is_header && !units_stand_apart)
        .then(|| Header { index: second, columns: (0..head[first].cells.len()).map(column).collect() })
}

/// Of the lines that name the columns sought, the one that best matches the rows.
fn header_by_names(head: &[Line], sought: Sought) -> Option<Header> {
    let accepted = |line: &Line| line.readings().find(|columns| (sought.accepts)(columns));
    let first = head.iter().position(|line| 2 * line.numbers < line.cells.len().max(1) && accepted(line).is_some())?;
    let end = head[first + 1..].iter().position(Line::has_values).map_or(head.len(), |at| first + 1 + at);
    let candidates = (first..end).filter_map(|index| {
        let (line, mut rows) = (&head[index], head[end..].iter().filter(|row| row.has_values()).take(5));
        let fallback = accepted(line)?;
        let fitting = rows.find_map(|row| line.reading_for(row).filter(|columns| (sought.accepts)(columns)));
        let merit = (fitting.is_some(), !is_comment(line.text));
        Some((merit, Header { index, columns: fitting.unwrap_or(fallback) }))
    });
    candidates.max_by_key(|(merit, _)| *merit).map(|(_, header)| header)
}

/// The nearest line above the first row that has a heading for each of its cells.
fn header_above(head: &[Line], first_row: usize, sought: Sought) -> Option<Header> {
    let above = (0..first_row).rev().filter(|&index| !is_rule(head[index].text)).take(3);
    let candidates = above.filter_map(|index| {
        let line = &head[index];
        // A row can end early, but a title that is padded with empty cells names nothing.
        let is_wider = line.width() > head[first_row].width() && line.cells.len() == head[first_row].cells.len();
        let columns = line.reading_for(&head[first_row]).or_else(|| line.readings().next().filter(|_| is_wider))?;
        let has_numbers = columns.iter().any(|column| number::parse(&column.heading, true).is_some());
        (!has_numbers || !is_comment(line.text) && (sought.accepts)(&columns)).then_some(Header { index, columns })
    });
    let mut candidates = candidates.peekable();
    let nearest = candidates.next()?;
    let is_beneath = |header: &Header| {
        let (names, units) = (&head[header.index], &head[nearest.index]);
        let is_units = match [header, &nearest].map(|it| (sought.accepts)(&it.columns)) {
            [true, false] => true,
            [false, true] => false,
            _ => units.is_units(),
        };
        header.index + 1 == nearest.index && is_units && is_comment(names.text) == is_comment(units.text)
    };
    Some(candidates.next_if(is_beneath).unwrap_or(nearest))
}

/// Takes any units from beneath the header, and returns the index of the line after them.
fn take_units(head: &[Line], header: &mut Header, heading_spans: &[std::ops::Range<usize>]) -> usize {
    let (names, next) = (&head[header.index], header.index + 1);
    let is_ruled_off = head.get(next + 1).is_some_and(|line| is_rule(line.text));
    let Some(line) = head.get(next).filter(|line| line.is_units() || is_ruled_off && line.numbers == 0) else {
        return next;
    };
    let width = header.columns.len();
    let places = columns_under(heading_spans, &blank_mark(line.text));
    let is_prose = is_comment(line.text) && (!is_comment(names.text) || line.cells.len() != width && places.is_none());
    if !is_prose && line.width() <= width {
        let places = places.filter(|_| line.cells.len() < width).unwrap_or_else(|| (0..width).collect());
        places.iter().zip(&line.cells).for_each(|(&column, unit)| header.columns[column].unit.clone_from(unit));
    }
    next + 1
}

/// Keeps the words in their places.
fn blank_mark(text: &str) -> String {
    " ".repeat(text.len() - without_mark(text).len()) + without_mark(text)
}

/// VizieR describes each column in a comment: `#Column`, its name, its format, a description and `[ucd=...]`.
fn take_descriptions(notes: &[&str], columns: &mut [Column]) {
    let fields =
        notes.iter().filter_map(|note| note.strip_prefix("#Column\t")).map(|it| it.split('\t').collect::<Vec<_>>());
    for (fields, column) in fields.zip(columns) {
        if let [name, _, description, ref rest @ ..] = fields[..]
            && column.heading.starts_with(name)
        {
            column.description = description.into();
            column.ucd = rest
                .iter()
                .find_map(|it| it.trim().strip_prefix("[ucd=")?.strip_suffix(']'))
                .unwrap_or_default()
                .into();
        }
    }
}

pub fn open<'a>(input: &'a Input, sought: Sought) -> Table<'a> {
    let (text, mut warnings) = (input.text(), Vec::new());
    // VizieR puts every table that a query found in one file.
    let text = match text.match_indices("\n#Table\t").nth(1) {
        Some((at, _)) => {
            warnings.push("the file has several tables, and only the first was read".into());
            &text[..at]
        }
        None => text,
    };
    let dialect = Dialect::sniff(text);
    let head = read_head(text, &dialect);
    let first_row = (head.iter().position(|line| line.has_values() && line.starts_with_number))
        .or_else(|| head.iter().position(Line::has_values));
    let header = wrapped_header(&head, &dialect)
        .or_else(|| sought.needs_header.then(|| header_by_names(&head, sought))?)
        .or_else(|| header_above(&head, first_row?, sought));

    let (mut columns, mut heading_spans, mut after_header, mut header_line) = (Vec::new(), Vec::new(), 0, None);
    if let Some(mut header) = header {
        let line = &head[header.index];
        if dialect.boundaries == Boundaries::Separator(b' ') {
            heading_spans = Some(word_spans(&blank_mark(line.text)))
                .filter(|it| it.len() == header.columns.len())
                .unwrap_or_default();
        }
        after_header = take_units(&head, &mut header, &heading_spans);
        (columns, header_line) = (header.columns, Some(line.number));
    } else if let Some(index) = first_row {
        columns = vec![Column::default(); head[index].cells.len()];
    }
    let start =
        if sought.needs_header && header_line.is_some() { after_header } else { first_row.unwrap_or(head.len()) };
    if let Some(line) = head.get(after_header..start).and_then(<[Line]>::last)
        && line.numbers > 0
        && line.cells.len() == columns.len()
        && !is_comment(line.text)
    {
        warnings.push(format!("line {} has a value, but is no whole row, and was left out", line.number));
    }

    let notes: Vec<_> = head[..start].iter().filter(|it| Some(it.number) != header_line).map(|it| it.text).collect();
    take_descriptions(&notes, &mut columns);
    let mut rows = TextRows::new(head.get(start).map_or(Lines::of(""), |line| line.onward), dialect, columns.len());
    rows.heading_spans = heading_spans;
    let header_line = header_line.or(head.get(start).map(|line| line.number)).unwrap_or(1);
    Table { notes, warnings, ..Table::new(input, columns, header_line, rows) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::formats::table::testing::contents;
    use crate::shape::testing::config;

    fn numbers_in(text: &str) -> Vec<Vec<Option<f64>>> {
        contents(text.into()).unwrap().1
    }

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn every_dialect_gives_the_same_numbers(rows in vec![(1..2_000_000, -9999..9999); 6], dialect in 0..7usize) {
            let (separator, mark, quote) =
                [(",", ".", ""), (", ", ".", ""), ("  ", ".", ""), ("\t", ",", ""), (";", ",", ""), (" ", ",", ""), (",", ",", "\"")][dialect];
            let rows: Vec<_> = rows.into_iter().map(|(a, b)| [f64::from(a) / 1000.0, f64::from(b) / 10_000.0]).collect();
            let line = |row: &[f64; 2]| row.map(|value| format!("{quote}{value}{quote}").replace('.', mark)).join(separator) + "\n\n";
            let text: String = rows.iter().map(line).collect();
            prop_assert_eq!(numbers_in(&text), rows.iter().map(|row| row.map(Some).to_vec()).collect::<Vec<_>>());
        }

        #[test]
        fn any_text_gives_only_finite_numbers(text in "([-0-9e.,;%\"\t \n#naif\u{2212}é]|--- --\n|1 2){0,60}") {
            let rows = contents(text.into()).map_or(Vec::new(), |(_, rows)| rows);
            prop_assert!(rows.iter().flatten().flatten().all(|number| number.is_finite()));
        }
    }

    #[test]
    fn an_empty_cell_keeps_its_column() {
        assert_eq!(numbers_in("1\t\tDR3 7\t2"), [[Some(1.0), None, None, Some(2.0)]]);
        for text in [
            "# one  two  three\n  1    2    3\n  4         6",
            "one two three\n--- --- -----\n  1   2     3\n  4         6",
        ] {
            assert_eq!(numbers_in(text)[1], [Some(4.0), None, Some(6.0)], "{text}");
        }
    }

    #[test]
    fn thousands_are_told_from_decimals() {
        for text in ["1.938;0,5\n11.005,25;50%", "\"1,938\",0.5\n\"11,005.25\",5D-1"] {
            assert_eq!(numbers_in(text), [[Some(1938.0), Some(0.5)], [Some(11_005.25), Some(0.5)]]);
        }
    }

    #[test]
    fn a_quoted_cell_may_run_over_lines_but_a_stray_quote_spoils_only_its_own() {
        let rows = [[Some(1.0), None, Some(2.0)], [Some(3.0), None, Some(4.0)]];
        assert_eq!(numbers_in("1,\"a, \"\"b\"\"\nc\",2\n3, \"d, e\",4"), rows);
        assert_eq!(numbers_in("1,5\" lens,2\n3,6\" lens,4"), rows);
        assert_eq!(numbers_in("1,x,2\n0,\"open,0\n3,y,4")[2], rows[1]);
    }
}
