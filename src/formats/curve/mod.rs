//! Filter curves and spectra, from a table in any format.

mod axis;
#[cfg(test)]
mod tests;
mod values;

use std::path::Path;

pub use values::Values;

use super::input::Input;
use super::table::{Cell, Column, ColumnChoice, Fit, Position, Sought, Table};
use super::unit::{Dimension, Unit};
use crate::diagnostic::Diagnostic;
use crate::spectrum::Curve;

pub const MAX_MIB: u64 = 256;
const PLAUSIBLE_NM: std::ops::RangeInclusive<f64> = 1e-3..=1e9;
/// Measured curves dip this far below zero, as a share of their peak.
const NOISE_BELOW_ZERO: f64 = 0.02;
const MAX_WARNINGS: usize = 5;
/// So many of the comments above a table may describe its columns.
const NOTES_ON_COLUMNS: usize = 20;

#[derive(Clone, Debug, Default)]
pub struct CurveOptions {
    /// A spectral one.
    pub unit: Option<Unit>,
    /// Of the values.
    pub column: Option<ColumnChoice>,
    pub values: Option<Values>,
}

/// A curve, and how its file was understood.
#[derive(Debug)]
pub struct CurveFile {
    pub curve: Curve,
    pub unit: Unit,
    /// As in "named in the file".
    pub unit_origin: &'static str,
    pub values: Values,
    /// Whether anything but the asking suggests that the table is a curve.
    pub is_evident: bool,
    pub warnings: Vec<String>,
}

/// A row, as it is stored.
struct Sample {
    at: f64,
    value: f64,
    position: Position,
}

pub fn read_curve(path: &Path, options: &CurveOptions) -> Result<CurveFile, Diagnostic> {
    let input = Input::read(path, MAX_MIB)?;
    let mut table = open(&input)?;
    let mut file = parse(&mut table, options)?;
    let doubt = || format!("nothing shows that the table is a curve: {}", table.listing());
    file.warnings.extend(input.warnings((!file.is_evident).then(doubt)));
    Ok(file)
}

pub fn open(input: &Input) -> Result<Table<'_>, Diagnostic> {
    Table::open(input, Sought { accepts: &has_axis, needs_header: false })
}

pub fn has_axis(columns: &[Column]) -> bool {
    columns.len() > 1 && columns.iter().any(|column| axis::dimension_of(column).is_some())
}

pub fn parse(table: &mut Table, options: &CurveOptions) -> Result<CurveFile, Diagnostic> {
    let mut warnings = std::mem::take(&mut table.warnings);
    let first = table.advance()?;
    let numeric: Vec<_> =
        (0..table.columns.len()).filter(|&it| first.is_some() && table.number(it).is_some()).collect();
    let Some(first) = first.filter(|_| numeric.len() > 1 || has_axis(&table.columns)) else {
        return Err(table
            .header_fault("the file has no table of wavelengths and values")
            .help("it needs two columns of numbers"));
    };
    let [axis_index, values_index] = choose_columns(table, &numeric, options, &mut warnings)?;
    let mut samples = read_samples(table, first, [axis_index, values_index], &mut warnings)?;
    let has_curves_order = has_curves_order(&samples, numeric.len());

    let (axis, column) = (&table.columns[axis_index], &table.columns[values_index]);
    let named_values =
        Values::of(column).or_else(|| values_in_notes(table, values_index).filter(|_| column.heading.is_empty()));
    let values = options.values.or(named_values).unwrap_or(Values::Linear);
    values.undo_logarithm(samples.iter_mut().map(|sample| &mut sample.value));
    let peak = samples.iter().fold(&samples[0], |peak, next| if next.value > peak.value { next } else { peak });
    if let Some(Sample { value, position, .. }) = samples.iter().find(|it| it.value < -NOISE_BELOW_ZERO * peak.value) {
        warnings.push(format!("{position} has the value {value}; negative values count as zero"));
    }

    let named_unit = if options.unit.is_some() { None } else { axis::named_unit(table, axis)? };
    let (unit, unit_origin) = choose_unit(options.unit, named_unit, axis, peak.at, &mut warnings);
    if let Some(sample) = samples.iter().find(|it| !PLAUSIBLE_NM.contains(&unit.wavelength_nm(it.at))) {
        return Err(table
            .fault(sample.position, format!("in {unit}, this is no wavelength of light"))
            .help("the option `unit` gives the table's unit"));
    }
    let is_bare_flux =
        values == Values::Linear && column.heading.to_lowercase().contains("flux") && column.remark().is_empty();
    if unit.dimension != Dimension::Length
        && options.values.is_none()
        && is_bare_flux
        && column.declared_unit().is_none()
    {
        warnings
            .push("the flux has no unit, and was taken to be per wavelength; the option `values` settles it".into());
    }

    let mut points: Vec<_> = samples.iter().map(|it| (unit.wavelength_nm(it.at), it.value.max(0.0))).collect();
    values.make_per_wavelength(&mut points);
    // Reversed first, so that the two sides of a step keep their places.
    if points[0].0 > points[points.len() - 1].0 {
        points.reverse();
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let curve = Curve::new(points);
    if !(1e-300..1e300).contains(&curve.area()) {
        return Err(table
            .fault(first, "the curve has no area")
            .help("it needs two wavelengths, and a value above zero"));
    }

    let is_asked = options.unit.is_some() || options.column.is_some() || options.values.is_some();
    let is_evident = is_asked || is_evident(axis, named_unit, named_values, has_curves_order);
    warnings.truncate(MAX_WARNINGS);
    Ok(CurveFile { curve, unit, unit_origin, values, is_evident, warnings: table.input.warnings(warnings) })
}

/// Whether a table that was read as a curve shows itself to be one.
fn is_evident(axis: &Column, named_unit: Option<Unit>, named_values: Option<Values>, has_curves_order: bool) -> bool {
    let name = axis.name().trim_end_matches(|it: char| it.is_ascii_digit() || it == ' ').to_lowercase();
    let is_unnamed = ["", "x", "y", "col", "column"].contains(&&*name);
    match axis::dimension_of(axis) {
        // Tables of other things have these too.
        Some(Dimension::Frequency | Dimension::Energy) => {
            named_unit.is_some() || has_curves_order && named_values.is_some()
        }
        Some(_) => true,
        None if named_unit.is_some_and(|unit| is_unnamed || axis::USUAL_UNITS.contains(&unit)) => true,
        None => has_curves_order && (is_unnamed || named_values == Some(Values::Linear)),
    }
}

/// The columns of the axis and of the values. `numeric` lists those that have a number in the first row.
fn choose_columns(
    table: &Table,
    numeric: &[usize],
    options: &CurveOptions,
    warnings: &mut Vec<String>,
) -> Result<[usize; 2], Diagnostic> {
    let asked = options.column.as_ref().map(|choice| table.find(choice)).transpose()?;
    let dimension = |index: usize| axis::dimension_of(&table.columns[index]);
    let others = || (0..table.columns.len()).filter(|&index| Some(index) != asked);
    let axis = others().find(|&index| dimension(index).is_some()).or(numeric.first().copied()).unwrap_or(0);
    // A table may give its axis twice, in different units.
    let is_values = |index: &usize| {
        *index != axis
            && (dimension(*index).is_none()
                || dimension(*index) == dimension(axis) && Values::of(&table.columns[*index]).is_some())
    };
    let after: Vec<_> = numeric.iter().copied().filter(|&index| index > axis).filter(is_values).collect();
    let is_named = |index: &usize| Values::of(&table.columns[*index]).is_some();
    let values = asked
        .or_else(|| after.first().copied().filter(is_named))
        .or_else(|| others().filter(is_values).find(is_named))
        .or(after.first().copied())
        .or_else(|| numeric.iter().copied().find(|&index| index != axis))
        .unwrap_or(usize::from(axis == 0));
    if asked.is_none() && after.len() > 1 {
        warnings.push(format!(
            "there are several columns of values, and column {} was taken; `column` chooses another",
            values + 1
        ));
    }
    Ok([axis, values])
}

/// Reads from the row that the table holds, which is at `first`. There is at least one sample.
fn read_samples(
    table: &mut Table,
    first: Position,
    [axis, values]: [usize; 2],
    warnings: &mut Vec<String>,
) -> Result<Vec<Sample>, Diagnostic> {
    let (mut samples, mut next, is_logarithmic) = (Vec::new(), Some(first), axis::is_logarithmic(&table.columns[axis]));
    // Text is a footer if no row follows it, and otherwise a fault.
    let mut footer = None;
    while let Some(position) = next {
        let number = |column: usize| match table.cell(column) {
            Cell::Number(number) => Ok(number),
            Cell::Empty => Err(table.fault(position, format!("column {} is empty", column + 1))),
            Cell::Text(text) => {
                Err(table.fault(position, format!("column {} holds `{text:.40}`, which is not a number", column + 1)))
            }
        };
        match number(axis).map(|at| if is_logarithmic { 10f64.powf(at) } else { at }) {
            Err(fault) if samples.is_empty() => return Err(fault),
            Err(fault) => {
                warnings.extend(
                    (warnings.len() < MAX_WARNINGS).then(|| format!("{position} follows the table and was left out")),
                );
                footer.get_or_insert(fault);
            }
            Ok(_) if table.fit() == Fit::Misaligned => {
                return Err(table.fault(position, "the cells are not under their headings"));
            }
            Ok(at) if at <= 0.0 => return Err(table.fault(position, "a wavelength must be positive")),
            Ok(at) => samples.push(Sample { at, value: footer.take().map_or_else(|| number(values), Err)?, position }),
        }
        next = table.advance()?;
    }
    Ok(samples)
}

/// Whether the rows are in the order of their first column, or else lie on a smooth line once they are.
fn has_curves_order(samples: &[Sample], columns: usize) -> bool {
    let rising = samples.windows(2).filter(|pair| pair[1].at >= pair[0].at).count();
    let falling = samples.windows(2).filter(|pair| pair[1].at <= pair[0].at).count();
    let is_row_numbers = columns > 2 && samples.iter().zip(1..).all(|(sample, number)| sample.at == f64::from(number));
    let mut points: Vec<_> = samples.iter().map(|sample| (sample.at, sample.value)).collect();
    let variation = |points: &[(f64, f64)]| points.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs()).sum::<f64>();
    let as_stored = variation(&points);
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    !is_row_numbers && (10 * rising.max(falling) >= 9 * (samples.len() - 1) || variation(&points) < 0.6 * as_stored)
}

/// Reads a comment that describes the column of values, such as "column 2: optical density". A title may name the
/// filter's blocking or the star's magnitude, and has numbers for that.
fn values_in_notes(table: &Table, column: usize) -> Option<Values> {
    let describes_column = |(from_last, note): &(usize, &&str)| {
        let note = note.to_lowercase();
        let mut words = note.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
        match words.position(|word| ["col", "column", "yunits"].contains(&word)) {
            Some(_) => words.next().and_then(|word| word.parse().ok()).is_none_or(|number: usize| number == column + 1),
            None => {
                let has_amount = note.split_whitespace().any(|word| word.parse::<f64>().is_ok());
                let names_axis = axis::dimension_of(&Column::new(note.trim_start_matches(['#', ' ']))).is_some();
                *from_last < 3 && names_axis && !has_amount
            }
        }
    };
    let notes = table.notes.iter().rev().take(NOTES_ON_COLUMNS).enumerate();
    notes.filter(describes_column).find_map(|(_, note)| Values::named_in(note))
}

fn choose_unit(
    asked: Option<Unit>,
    named: Option<Unit>,
    axis: &Column,
    peak_at: f64,
    warnings: &mut Vec<String>,
) -> (Unit, &'static str) {
    let (guess, rival) = axis::guess_unit(axis, peak_at);
    // Nobody writes the rarer units by habit, but a table that was converted may keep its old heading.
    let is_suspect = |unit: Unit| axis::USUAL_UNITS.contains(&unit) && unit != guess && Some(unit) != rival;
    let (unit, origin, doubt) = match (asked, named) {
        (Some(unit), _) => (unit, "as asked", None),
        (None, Some(named)) => (named, "named in the file", is_suspect(named).then_some(guess)),
        (None, None) => (guess, "guessed from the peak", rival),
    };
    warnings.extend(doubt.map(|other| {
        format!(
            "the table was read as {unit} ({origin}), but a peak at {peak_at} could be in {other}; \
             the option `unit` settles it"
        )
    }));
    (unit, origin)
}
