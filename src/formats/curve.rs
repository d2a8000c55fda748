//! Filter curves and spectra: columns of text, ECSV or a VOTable.

use std::path::Path;
use std::sync::Arc;

use super::table::{Row, Table};
use super::{Unit, read_text, votable};
use crate::diagnostic::{Diagnostic, Source};
use crate::spectrum::Curve;

const MAX_MIB: u64 = 64;
const PLAUSIBLE_NM: std::ops::RangeInclusive<f64> = 1e-3..=1e9;
/// Measured curves dip this far below zero, as a share of their peak.
const NOISE_BELOW_ZERO: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default)]
pub struct CurveOptions {
    pub unit: Option<Unit>,
    /// Of the values, from 1.
    pub column: Option<usize>,
}

/// A curve, and how its file was understood.
#[derive(Debug)]
pub struct CurveFile {
    pub curve: Curve,
    pub unit: Unit,
    /// As in "named in the file".
    pub unit_origin: &'static str,
    pub warnings: Vec<String>,
}

pub fn read_curve(path: &Path, options: CurveOptions) -> Result<CurveFile, Diagnostic> {
    parse(Arc::new(read_text(path, MAX_MIB)?), options)
}

pub(super) fn parse(source: Arc<Source>, options: CurveOptions) -> Result<CurveFile, Diagnostic> {
    let table = Table::new(source.clone());
    let rows: Vec<_> = if votable::is_votable(&source.text) {
        let found = votable::read(&source)?;
        [(1, found.headings)].into_iter().chain(found.rows).map(|(line, cells)| Row { line, text: "", cells }).collect()
    } else {
        table.rows().collect()
    };
    let numbers_in = |row: &Row| row.cells.iter().filter(|cell| table.number(cell).is_some()).count();
    let is_data = |row: &Row| {
        let first = row.cells.iter().find(|cell| !cell.is_empty());
        !row.is_comment() && numbers_in(row) >= 2 && first.is_some_and(|cell| table.number(cell).is_some())
    };
    let no_table =
        || table.fault(1, "the file has no table of wavelengths and values").help("it needs two columns of numbers");
    let (first, last) = rows.iter().position(is_data).zip(rows.iter().rposition(is_data)).ok_or_else(no_table)?;
    let (preamble, body) = (&rows[..first], &rows[first..]);
    let mut warnings = Vec::new();
    let (wavelengths, values) = choose_columns(&table, preamble, &body[0], options.column, &mut warnings);

    if let Some(row) = preamble.last().filter(|row| !row.is_comment() && table.number(row.cell(values)).is_some()) {
        warnings.push(format!("line {} has a value but no wavelength, and was left out", row.line));
    }

    let mut points = Vec::new();
    for (index, row) in body.iter().enumerate().filter(|(_, row)| !row.is_comment()) {
        let number = |column: usize| {
            table.number(row.cell(column)).ok_or_else(|| match row.cell(column) {
                "" => table.fault(row.line, format!("column {} is empty", column + 1)),
                cell => table.fault(row.line, format!("column {} holds `{cell}`, which is not a number", column + 1)),
            })
        };
        if first + index > last && table.number(row.cell(wavelengths)).is_none() {
            warnings.push(format!("line {} follows the table and was left out", row.line));
        } else if number(wavelengths)? <= 0.0 {
            return Err(table.fault(row.line, "a wavelength must be positive"));
        } else {
            points.push((number(wavelengths)?, number(values)?, row.line));
        }
    }
    // Reversed first, so that the two sides of a step keep their places.
    if points[0].0 > points[points.len() - 1].0 {
        points.reverse();
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));

    let raw = Curve::new(points.iter().map(|&(wavelength, value, _)| (wavelength, value.max(0.0))).collect::<Vec<_>>());
    if !(1e-300..1e300).contains(&raw.area()) {
        return Err(table
            .fault(body[0].line, "the curve has no area")
            .help("it needs two wavelengths, and a value above zero"));
    }
    let (peak_at, peak) = raw.peak();
    if let Some((_, value, line)) = points.iter().find(|(_, value, _)| *value < -NOISE_BELOW_ZERO * peak) {
        warnings.push(format!("line {line} has the value {value}; negative values count as zero"));
    }
    let (unit, unit_origin) = choose_unit(options.unit, preamble, wavelengths, peak_at, &mut warnings);
    if let Some((_, _, line)) = points.iter().find(|point| !PLAUSIBLE_NM.contains(&(point.0 * unit.nanometres()))) {
        return Err(table
            .fault(*line, format!("in {}, this is no wavelength of light", unit.plural()))
            .help("convert the table to nanometres"));
    }
    let curve = Curve::new(raw.points().iter().map(|&(at, value)| (at * unit.nanometres(), value)).collect::<Vec<_>>());
    warnings.truncate(5);
    let warnings = warnings.iter().map(|warning| format!("{}: {warning}", source.name)).collect();
    Ok(CurveFile { curve, unit, unit_origin, warnings })
}

fn names_wavelength(text: &str) -> bool {
    ["wave", "lambda", "λ", "wellenl", "longueur"].iter().any(|word| text.to_lowercase().contains(word))
}

/// The columns of the wavelengths and of the values.
fn choose_columns(
    table: &Table,
    preamble: &[Row],
    first: &Row,
    asked: Option<usize>,
    warnings: &mut Vec<String>,
) -> (usize, usize) {
    let numeric: Vec<_> = (0..first.cells.len()).filter(|&column| table.number(first.cell(column)).is_some()).collect();
    let header =
        preamble.iter().rev().take(2).find(|row| row.cells.len() == first.cells.len() && !row.text.starts_with("# "));
    let heading = |column: usize| header.map_or("", |row| row.cell(column));
    let is_wavelength = |column: &usize| names_wavelength(heading(*column)) || Unit::named(heading(*column)).is_some();
    let wavelengths = numeric.iter().copied().find(is_wavelength).unwrap_or(numeric[0]);
    let after: Vec<_> = numeric.iter().copied().filter(|&column| column > wavelengths).collect();
    let values = after.first().copied().unwrap_or(numeric[0]);
    if asked.is_none() && after.len() > 1 {
        warnings.push(format!(
            "there are several columns of values, and column {} was taken; `column` chooses another",
            values + 1
        ));
    }
    (wavelengths, asked.map_or(values, |column| column - 1))
}

fn choose_unit(
    asked: Option<Unit>,
    preamble: &[Row],
    column: usize,
    peak_at: f64,
    warnings: &mut Vec<String>,
) -> (Unit, &'static str) {
    let in_heading = preamble
        .iter()
        .rev()
        .take(2)
        .filter(|row| !row.is_comment())
        .find_map(|row| Unit::mentioned_in(row.cell(column)));
    let is_about_units = |row: &&Row| names_wavelength(row.text) || row.text.to_lowercase().contains("unit");
    let in_comment =
        || preamble.iter().filter(is_about_units).chain(preamble.last()).find_map(|row| Unit::mentioned_in(row.text));
    let (guess, rival) = Unit::guess(peak_at);
    let (unit, origin, doubt) = match (asked, in_heading.or_else(in_comment)) {
        (Some(unit), _) => (unit, "as asked", None),
        (None, Some(named)) => (named, "named in the file", (named != guess && Some(named) != rival).then_some(guess)),
        (None, None) => (guess, "guessed from the peak", rival),
    };
    warnings.extend(doubt.map(|other| {
        format!(
            "the wavelengths were read as {} ({origin}), but a peak at {peak_at} could be in {}; the option `unit` settles it",
            unit.plural(),
            other.plural()
        )
    }));
    (unit, origin)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    fn read(text: &str) -> Result<CurveFile, Diagnostic> {
        parse(Arc::new(Source { name: "curve".into(), text: text.into() }), CurveOptions::default())
    }

    #[test]
    fn the_unit_is_read_where_it_is_named_and_doubted_where_it_could_be_another() {
        for (head, unit, doubts) in [
            ("", Unit::Angstrom, true),
            ("A 3 nm filter, or Ha-5nm\nWavelength,T\n", Unit::Angstrom, true),
            ("wavelength_nm,T\n", Unit::Nm, false),
            ("Wavelength,T\n(nm),(%)\n", Unit::Nm, false),
            ("Wavelength (A),T\n", Unit::Angstrom, false),
            ("# lambda is in Ångströms\n# Lambda (micron) 1.2\n", Unit::Angstrom, false),
            ("Wavelength [µm],T\n", Unit::Um, true),
        ] {
            let file = read(&format!("{head}3900,0\n4400,1\n4900,0\n")).unwrap();
            assert_eq!((file.unit, file.warnings.iter().any(|it| it.contains("`unit`"))), (unit, doubts), "{head}");
        }
    }

    #[test]
    fn a_column_of_row_numbers_is_passed_over() {
        assert_eq!(read(",wavelength,T\n0,500,0.5\n1,600,1\n").unwrap().curve.points(), [(500.0, 0.5), (600.0, 1.0)]);
    }

    #[test]
    fn a_spoilt_first_row_does_not_pass_for_a_title() {
        assert!(read("nm,T\nn/a,0.2\n500,0.5\n600,1\n").unwrap().warnings[0].contains("line 2"));
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, line) in [
            ("500 1\n550 n/a\n600 1", 2),
            ("500,1\n600,1\n700,", 3),
            ("500 1\n-600 1", 2),
            ("x y\n500 0\n600 0", 2),
            ("<VOTABLE>\n<TR>\n", 3),
        ] {
            assert_eq!(read(text).unwrap_err().location(), Some(("curve", line)), "{text}");
        }
    }

    proptest! {
        #![proptest_config(config(500))]

        #[test]
        fn any_text_is_refused_or_gives_a_sound_curve(text in "(([0-9]{1,3}|-1|1e308|nm|é|<TR>|<TD>|</TD>|#)[ ,;\n]){0,14}") {
            if let Ok(CurveFile { curve, .. }) = read(&text) {
                prop_assert!(curve.area() > 0.0 && curve.area().is_finite() && curve.points().is_sorted_by_key(|point| point.0));
            }
        }
    }
}
