//! Tables of text, however their cells are separated and their numbers spelt.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Place, Source};

/// In order of preference. A space stands for any run of white space.
const SEPARATORS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];
const LINES_TO_SNIFF: usize = 400;

pub struct Table {
    source: Arc<Source>,
    separator: u8,
    has_decimal_commas: bool,
}

/// A line with something on it.
pub struct Row<'a> {
    /// From 1.
    pub line: usize,
    pub text: &'a str,
    pub cells: Vec<String>,
}

impl Row<'_> {
    pub fn is_comment(&self) -> bool {
        is_comment(self.text)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

fn is_comment(line: &str) -> bool {
    line.trim_start_matches([' ', '\t', '"']).starts_with(['#', '!', '%', '\\'])
}

impl Table {
    /// Takes the separator that cuts the most lines most cleanly into numbers.
    pub fn new(source: Arc<Source>) -> Self {
        // A row that starts with a colour, such as #FFD423, is no comment.
        let is_prose = |line: &str| is_comment(line) && line.matches([',', ';', '\t']).count() < 8;
        let sample: Vec<_> = source.text.lines().filter(|line| !is_prose(line)).take(LINES_TO_SNIFF).collect();
        let cells_by = |separator| sample.iter().map(move |line| split(line, separator));
        let score = |separator| -> f64 {
            let of_line = |cells: Vec<String>| {
                let numbers = cells.iter().filter(|cell| parse_number(cell, true).is_some()).count();
                (numbers * numbers) as f64 / cells.iter().filter(|cell| !cell.is_empty()).count().max(1) as f64
            };
            // White space would swallow the empty cells between tabs, and shift the columns.
            let favour = if separator == b'\t' && sample.iter().any(|line| line.contains('\t')) { 2.0 } else { 1.0 };
            // With no numbers at all, the number of cells decides.
            favour * cells_by(separator).map(|cells| 1e-6 * cells.len() as f64 + of_line(cells)).sum::<f64>()
        };
        let scores = SEPARATORS.map(|separator| (separator, score(separator)));
        let (separator, _) = scores.into_iter().fold(scores[0], |best, next| if next.1 > best.1 { next } else { best });
        // A mark that three digits follow may be either kind. The other numbers settle it.
        let decimal_mark = |cell: String| {
            let at = cell.rfind([',', '.']).filter(|_| parse_number(&cell, true).is_some())?;
            (cell.len() - at != 4 || cell.starts_with('0')).then(|| cell.as_bytes()[at])
        };
        let lead: i64 =
            cells_by(separator).flatten().filter_map(decimal_mark).map(|it| if it == b',' { 1 } else { -1 }).sum();
        let has_decimal_commas = lead > 0 || lead == 0 && !sample.iter().any(|line| line.contains('.'));
        Self { source, separator, has_decimal_commas }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let rows = (1..).zip(self.source.text.lines()).map(|(line, text)| Row {
            line,
            text,
            cells: split(text, self.separator),
        });
        rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
    }

    /// A finite number, if the cell holds one.
    pub fn number(&self, cell: &str) -> Option<f64> {
        parse_number(cell, self.has_decimal_commas)
    }

    pub fn fault(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(Place { source: self.source.clone(), line })
    }
}

/// Our tables have no line breaks within cells, so a stray quote spoils only its own line.
fn split(line: &str, separator: u8) -> Vec<String> {
    if separator == b' ' {
        return line.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect();
    }
    let (mut cells, mut cell, mut is_quoted) = (Vec::new(), String::new(), false);
    for character in line.chars() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if character == char::from(separator) && !is_quoted => {
                cells.push(std::mem::take(&mut cell).trim().into())
            }
            _ => cell.push(character),
        }
    }
    cells.push(cell.trim().into());
    cells
}

fn parse_number(cell: &str, has_decimal_commas: bool) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    if let Some(plain) = finite(cell).filter(|_| !has_decimal_commas) {
        return Some(plain);
    }
    let (cell, scale) = cell.strip_suffix('%').map_or((cell, 1.0), |rest| (rest.trim_end(), 0.01));
    // Fortran writes its exponents with a D.
    let cell = cell.replace('\u{2212}', "-").replace(['\u{A0}', '\u{202F}', '\''], "").replace(['D', 'd'], "e");
    let (decimal, grouping) = match (cell.rfind(','), cell.rfind('.')) {
        (Some(comma), Some(point)) if comma > point => (',', '.'),
        (Some(_), Some(_)) => ('.', ','),
        _ if has_decimal_commas => (',', '.'),
        _ => ('.', ','),
    };
    let whole = cell.split(decimal).next()?;
    let is_grouped = !whole.starts_with('0') && whole.split(grouping).skip(1).all(|group| group.len() == 3);
    let plain = if is_grouped { cell.replace(grouping, "") } else { cell };
    Some(finite(&plain.replace(',', "."))? * scale)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    fn numbers_in(text: String) -> Vec<Vec<Option<f64>>> {
        let table = Table::new(Arc::new(Source { name: "table".into(), text }));
        table.rows().map(|row| row.cells.iter().map(|cell| table.number(cell)).collect()).collect()
    }

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn every_dialect_gives_the_same_numbers(rows in vec![(1..2_000_000, -9999..9999); 6], dialect in 0..7usize) {
            let (separator, mark, quote) =
                [(",", ".", ""), (", ", ".", ""), ("  ", ".", ""), ("\t", ",", ""), (";", ",", ""), (" ", ",", ""), (",", ",", "\"")][dialect];
            let rows: Vec<_> = rows.into_iter().map(|(a, b)| [f64::from(a) / 1000.0, f64::from(b) / 10_000.0]).collect();
            let line = |row: &[f64; 2]| row.map(|value| format!("{quote}{value}{quote}").replace('.', mark)).join(separator) + "\n\n";
            prop_assert_eq!(numbers_in(rows.iter().map(line).collect()), rows.iter().map(|row| row.map(Some).to_vec()).collect::<Vec<_>>());
        }

        #[test]
        fn any_text_gives_only_finite_numbers(text in "[-0-9e.,;%\"\t \n#naif\u{2212}é]{0,80}") {
            prop_assert!(numbers_in(text).iter().flatten().flatten().all(|number| number.is_finite()));
        }
    }

    #[test]
    fn an_empty_cell_between_tabs_keeps_its_column() {
        assert_eq!(numbers_in("1\t\tDR3 7\t2".into()), [[Some(1.0), None, None, Some(2.0)]]);
    }

    #[test]
    fn thousands_are_told_from_decimals() {
        for text in ["1.938;0,5\n11.005,25;50%", "\"1,938\",0.5\n\"11,005.25\",5D-1"] {
            assert_eq!(numbers_in(text.into()), [[Some(1938.0), Some(0.5)], [Some(11_005.25), Some(0.5)]]);
        }
    }
}
