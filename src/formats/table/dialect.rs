//! Works out how a text table that does not say so parts its cells and spells its numbers.

use super::number::{self, Sexagesimal};
use super::splitter::{Boundaries, Splitter, word_spans};

/// In order of preference.
const SEPARATORS: [u8; 5] = *b";\t|, ";
const LINES_TO_SNIFF: usize = 400;
/// The dialect and the header are worked out from so much of a file.
pub const MAX_HEAD_BYTES: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct Dialect {
    pub boundaries: Boundaries,
    pub has_decimal_commas: bool,
}

pub const COMMENT_MARKS: [char; 4] = ['#', '!', '%', '\\'];

/// A spreadsheet puts quotes round a comment that has commas. A colour such as #FFD423 is a cell, and so is #N/A.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    let is_cell = |rest: &str| {
        let word = rest.split([',', ';', '\t', ' ', '|', '"']).next().unwrap_or_default();
        let is_colour = word.len() == 6 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_colour && rest[6..].contains(|it: char| it.is_ascii_digit()) || word == "N/A"
    };
    line.starts_with(COMMENT_MARKS) && !line.strip_prefix('#').is_some_and(is_cell)
}

/// A line of dashes, as under a header.
pub fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+:|;, \t\"#".contains(&byte)) && (line.contains("--") || line.contains("=="))
}

impl Dialect {
    pub fn sniff(text: &str) -> Self {
        let lines = text[..text.floor_char_boundary(MAX_HEAD_BYTES)]
            .lines()
            .filter(|line| !is_comment(line) && !line.trim().is_empty());
        let sample: Vec<_> = lines.take(LINES_TO_SNIFF).collect();
        let boundaries = ruled_columns(&sample).unwrap_or_else(|| Boundaries::Separator(best_separator(&sample)));

        // A mark that three digits follow may be either kind. The other numbers settle it.
        let vote = |cell: &str| {
            let at = cell.rfind([',', '.']).filter(|_| number::parse(cell, true).is_some())?;
            (!number::is_group_of_three(&cell[at + 1..]) || cell.starts_with('0'))
                .then(|| if cell.as_bytes()[at] == b',' { 1 } else { -1 })
        };
        let mut splitter = Splitter::new(boundaries.clone());
        let votes = sample.iter().map(|line| {
            splitter.split(line);
            splitter.cells().filter_map(vote).sum::<i64>()
        });
        let lead: i64 = votes.sum();
        let has_decimal_commas = lead > 0 || lead == 0 && !sample.iter().any(|line| line.contains('.'));
        Self { boundaries, has_decimal_commas }
    }
}

/// The columns that a rule such as `---- ------` marks out, if the rows beneath it keep to them.
fn ruled_columns(sample: &[&str]) -> Option<Boundaries> {
    let at = sample
        .iter()
        .position(|line| is_rule(line) && line.chars().all(|it| "-= ".contains(it)) && line.trim().contains(' '))?;
    let mut spans = word_spans(sample[at]);
    spans.first_mut()?.start = 0;
    spans.last_mut()?.end = usize::MAX;
    let last_start = spans.last()?.start;
    let mut splitter = Splitter::new(Boundaries::Fixed(spans));
    let rows = || sample[at..].iter().filter(|line| !is_rule(line));
    let fitting = rows().filter(|line| {
        splitter.split(line);
        !splitter.is_misaligned && !line.contains('\t') && splitter.cells().filter(|it| !it.is_empty()).count() > 1
    });
    let is_kept_to = 10 * fitting.count() > 8 * rows().count() && rows().any(|line| line.len() > last_start);
    is_kept_to.then_some(splitter.boundaries)
}

/// The one that cuts the most lines most cleanly into numbers.
fn best_separator(sample: &[&str]) -> u8 {
    let numbers_in = |cell: &str| match number::parse(cell, true) {
        Some(_) => usize::from(!cell.ends_with(',')),
        // White space would cut such an angle into three.
        None => match cell.split_whitespace().map(str::len).collect::<Vec<_>>()[..] {
            [_, 2 | 3, seconds] if seconds > 1 => Sexagesimal::parse(cell).map_or(0, |_| 3),
            [_] => Sexagesimal::parse(cell).map_or(0, |_| 1),
            _ => 0,
        },
    };
    let score = |separator| {
        let mut splitter = Splitter::new(Boundaries::Separator(separator));
        let of_lines = sample.iter().map(|line| {
            splitter.split(line);
            // The whole of a line of three numbers could pass for an angle.
            let numbers: usize = splitter.cells().map(|cell| numbers_in(cell).min(splitter.width())).sum();
            let filled = splitter.cells().filter(|cell| !cell.is_empty()).count();
            // With no numbers at all, the number of cells decides.
            (numbers * numbers) as f64 / filled.max(1) as f64 + 1e-6 * splitter.width() as f64
        });
        // White space would swallow the empty cells between tabs, and shift the columns.
        let favour = if separator == b'\t' && sample.iter().any(|line| line.contains('\t')) { 2.0 } else { 1.0 };
        favour * of_lines.sum::<f64>()
    };
    let scores = SEPARATORS.map(|separator| (separator, score(separator)));
    scores.into_iter().fold(scores[0], |best, next| if next.1 > best.1 { next } else { best }).0
}
