//! Writes one table in every format, for the tests of all that reads tables.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Column, Sought, Table};
use crate::diagnostic::Diagnostic;
use crate::formats::input::Input;

/// A heading, a unit that may be empty, and a cell for each row. An empty cell is a null.
pub type Written<'a> = (&'a str, &'a str, Vec<String>);

pub type Numbers = Vec<Vec<Option<f64>>>;

/// The columns and the numbers of any table.
pub fn contents(bytes: Vec<u8>) -> Result<(Vec<Column>, Numbers), Diagnostic> {
    let input = Input::new("table", bytes)?;
    let (mut table, mut rows) = (Table::open(&input, Sought { accepts: &|_| false, needs_header: false })?, Vec::new());
    while table.advance()?.is_some() {
        rows.push((0..table.columns.len()).map(|column| table.number(column)).collect());
    }
    Ok((table.columns, rows))
}

const WIDTH: usize = 30;

pub fn in_every_format(columns: &[Written]) -> Vec<(&'static str, Vec<u8>)> {
    let each = |write: &dyn Fn(usize, &str, &str) -> String| -> Vec<_> {
        columns.iter().enumerate().map(|(index, (name, unit, _))| write(index, name, unit)).collect()
    };
    let rows = |write: &dyn Fn(&str) -> String, between: &str, end: &str| -> String {
        let row =
            |row: usize| columns.iter().map(|(.., cells)| write(&cells[row])).collect::<Vec<_>>().join(between) + end;
        (0..columns[0].2.len()).map(row).collect()
    };
    let (plain, padded) = (|cell: &str| cell.to_owned(), |cell: &str| format!("{cell:>WIDTH$}"));
    let (names, units, rule) = (each(&|_, name, _| name.into()), each(&|_, _, unit| unit.into()), "-".repeat(WIDTH));
    let remarked = each(&|_, name, unit| if unit.is_empty() { name.into() } else { format!("{name} [{unit}]") });
    let aligned = |cells: &[String], between: &str| cells.iter().map(|it| padded(it)).collect::<Vec<_>>().join(between);
    let rules = each(&|_, _, _| rule.clone());

    let yaml = each(&|_, name, unit| format!("# - {{name: {name}, unit: '{unit}', datatype: float64}}\n")).concat();
    let described = each(&|index, name, unit| {
        let (first, unit) =
            (index * (WIDTH + 1) + 1, if unit.is_empty() { "---".into() } else { unit.replace(' ', "") });
        format!("{first:4}-{:3} F{WIDTH}.9 {unit} {name} ? A column\n", first + WIDTH - 1)
    });
    let texts = [
        ("CSV", format!("{}\n{}", remarked.join(","), rows(&plain, ",", "\n"))),
        (
            "a German CSV",
            format!("Titel\n\n{}\n{}", remarked.join(";"), rows(&|cell| cell.replace('.', ","), ";", "\n")),
        ),
        (
            "VizieR's TSV",
            format!(
                "#Title: A\n\n{}\n{}\n{}\n{}",
                names.join("\t"),
                units.join("\t"),
                rules.join("\t"),
                rows(&plain, "\t", "\n")
            ),
        ),
        (
            "ruled text",
            format!(
                "{}\n{}\n{}\n{}",
                aligned(&names, " "),
                aligned(&units, " "),
                rules.join(" "),
                rows(&padded, " ", "\n")
            ),
        ),
        (
            "ECSV",
            format!(
                "# %ECSV 1.0\n# ---\n# datatype:\n{yaml}{}\n{}",
                names.join(" "),
                rows(&|it| format!("\"{it}\""), " ", "\n")
            ),
        ),
        (
            "IPAC",
            format!(
                "\\a = 1\n|{0}|\n|{0}|\n|{1}|\n {2}",
                aligned(&names, "|"),
                aligned(&units, "|"),
                rows(&padded, " ", "\n ")
            ),
        ),
        (
            "CDS",
            format!(
                "Byte-by-byte Description\n{rule}\nBytes Format\n{rule}\n{}{rule}\n{}",
                described.concat(),
                rows(&padded, " ", "\n")
            ),
        ),
        (
            "TABLEDATA",
            votable(
                columns,
                &format!("<TABLEDATA><TR>{}</TR></TABLEDATA>", rows(&|it| format!("<TD>{it}</TD>"), "", "</TR>\n<TR>"))
                    .replace("<TR></TR>", ""),
            ),
        ),
        ("BINARY", votable(columns, &stream(columns, "BINARY"))),
        ("BINARY2", votable(columns, &stream(columns, "BINARY2"))),
    ];
    let fits = [("a binary FITS table", fits(columns, false)), ("an ASCII FITS table", fits(columns, true))];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(fits).collect()
}

/// `None` for a column of text.
fn numbers_of(cells: &[String]) -> Option<Vec<f64>> {
    cells.iter().map(|cell| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() }).collect()
}

fn votable(columns: &[Written], data: &str) -> String {
    let field = |(name, unit, cells): &Written| {
        let kind = if numbers_of(cells).is_some() { "double" } else { "char\" arraysize=\"*" };
        format!("<FIELD name=\"{name}\" unit=\"{unit}\" datatype=\"{kind}\"/>\n")
    };
    let fields: String = columns.iter().map(field).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VOTABLE><RESOURCE><TABLE>\n{fields}<DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>"
    )
}

fn stream(columns: &[Written], tag: &str) -> String {
    let mut bytes = Vec::new();
    for row in 0..columns[0].2.len() {
        let flags = columns.iter().rfold(0u8, |flags, (.., cells)| flags >> 1 | u8::from(cells[row].is_empty()) << 7);
        bytes.extend((tag == "BINARY2").then_some(flags));
        for (.., cells) in columns {
            match numbers_of(cells) {
                // Beneath a flag there may be any value.
                Some(_) if tag == "BINARY2" && cells[row].is_empty() => bytes.extend(7f64.to_be_bytes()),
                Some(numbers) => bytes.extend(numbers[row].to_be_bytes()),
                None => bytes.extend((cells[row].len() as u32).to_be_bytes().into_iter().chain(cells[row].bytes())),
            }
        }
    }
    format!("<{tag}><STREAM encoding=\"base64\">\n{}\n</STREAM></{tag}>", STANDARD.encode(bytes))
}

fn fits(columns: &[Written], is_ascii: bool) -> Vec<u8> {
    let numbers: Vec<_> = columns.iter().map(|(.., cells)| numbers_of(cells).filter(|_| !is_ascii)).collect();
    let cell = |column: usize, row: usize| match &numbers[column] {
        Some(numbers) => numbers[row].to_be_bytes().to_vec(),
        None => format!("{:WIDTH$}", columns[column].2[row]).into_bytes(),
    };
    let mut cards = Vec::new();
    for (index, (name, unit, _)) in (1..).zip(columns) {
        let form = if is_ascii {
            format!("A{WIDTH}")
        } else if numbers[index - 1].is_some() {
            "1D".into()
        } else {
            format!("{WIDTH}A")
        };
        cards.extend([
            format!("TTYPE{index}='{name}'"),
            format!("TUNIT{index}='{unit}'"),
            format!("TFORM{index}='{form}'"),
        ]);
        cards.extend(is_ascii.then(|| format!("TBCOL{index}={}", (index - 1) * WIDTH + 1)));
    }
    let rows: Vec<Vec<u8>> =
        (0..columns[0].2.len()).map(|row| (0..columns.len()).flat_map(|it| cell(it, row)).collect()).collect();
    fits_table(if is_ascii { "TABLE" } else { "BINTABLE" }, &cards.join(";"), &rows)
}

/// `cards` describes the columns, as in `TTYPE1='ra';TFORM1='D'`.
pub fn fits_table(kind: &str, cards: &str, rows: &[Vec<u8>]) -> Vec<u8> {
    let header = |cards: String| {
        let card = |(keyword, value)| format!("{keyword:8}= {value:70}");
        format!("{:2880}", cards.split(';').filter_map(|it| it.split_once('=')).map(card).collect::<String>() + "END")
    };
    let (width, count, fields) = (rows[0].len(), rows.len(), cards.matches("TFORM").count());
    let table = format!("XTENSION='{kind}';BITPIX=8;NAXIS=2;NAXIS1={width};NAXIS2={count};TFIELDS={fields};{cards}");
    [header("SIMPLE=T;BITPIX=8;NAXIS=0".into()).into_bytes(), header(table).into_bytes(), rows.concat()].concat()
}
