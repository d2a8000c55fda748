//! Star catalogues, from a table in any format.

mod columns;
mod entry;
mod frame;
mod guesses;
mod quantity;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

pub use frame::Frame;
pub use quantity::Quantity;

use super::input::Input;
use super::table::{Column, ColumnChoice, Fit, Position, Sought, Table};
use super::unit::Unit;
use crate::diagnostic::Diagnostic;
use crate::scene::Point;
use columns::{BRIGHTNESSES, Bindings, DISTANCES, coordinates_in};
use entry::Entry;
use guesses::BareAngles;

pub const MAX_MIB: u64 = 1024;
/// So many rows show whether a column holds what its name suggests.
const ROWS_TO_JUDGE_BY: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum RaUnit {
    Hours,
    Degrees,
}

/// What a scene says of a catalogue, in place of what its file does.
#[derive(Clone, Debug, Default)]
pub struct CatalogueOptions {
    pub columns: BTreeMap<Quantity, ColumnChoice>,
    pub units: BTreeMap<Quantity, Unit>,
    /// Of right ascension and declination, or of x, y and z.
    pub frame: Option<Frame>,
    /// The distance in parsecs at which to keep the stars that have none.
    pub far_sphere: Option<f64>,
}

impl CatalogueOptions {
    pub fn with_ra_unit(mut self, unit: Option<RaUnit>) -> Self {
        self.units.extend(unit.map(|it| (Quantity::Ra, if it == RaUnit::Hours { Unit::HOUR } else { Unit::DEGREE })));
        self
    }
}

/// The stars that could be placed, in parsecs and in units of the Sun's light, and an account of the rest.
#[derive(Debug)]
pub struct Catalogue {
    pub points: Vec<Point>,
    pub rows: usize,
    pub frame: Frame,
    /// Each quantity's heading and unit.
    pub columns: Vec<(Quantity, String, Option<Unit>)>,
    pub warnings: Vec<String>,
}

pub fn read_catalogue(path: &Path, options: &CatalogueOptions) -> Result<Catalogue, Diagnostic> {
    parse(open(&Input::read(path, MAX_MIB)?, options)?, options)
}

pub fn open<'a>(input: &'a Input, options: &CatalogueOptions) -> Result<Table<'a>, Diagnostic> {
    // Any line would do for a header if the scene numbers the columns, so then the rows are found by their numbers.
    let unnamed = |columns: &[Column]| vec![Column::default(); columns.len()];
    let accepts = |columns: &[Column]| {
        coordinates_in(columns, options).is_some() && coordinates_in(&unnamed(columns), options).is_none()
    };
    Table::open(input, Sought { accepts: &accepts, needs_header: true })
}

/// The quantities that say where a table's stars are, if it is a catalogue.
pub fn coordinates_of(table: &Table) -> Option<&'static [Quantity]> {
    coordinates_in(&table.columns, &CatalogueOptions::default())
}

pub fn parse(mut table: Table, options: &CatalogueOptions) -> Result<Catalogue, Diagnostic> {
    let mut bindings = columns::bind(&table, options)?;
    let mut warnings = std::mem::take(&mut table.warnings);
    let (mut positions, mut sample) = (Vec::new(), Vec::new());
    let mut tally = Tally::default();
    while sample.len() < ROWS_TO_JUDGE_BY
        && let Some(position) = table.advance()?
    {
        positions.push(position);
        sample.push(Entry::read(&table, &bindings));
    }
    if !options.columns.contains_key(&Quantity::Distance)
        && guesses::is_distance_false(&table, &bindings, &sample, &mut warnings)
    {
        bindings.of.remove(&Quantity::Distance);
        sample.iter_mut().for_each(|entry| entry.forget(Quantity::Distance));
    }
    check_completeness(&table, &bindings, options)?;

    let (mut stars, mut angles) = (Vec::new(), BareAngles::default());
    let mut place = |position, entry: &Entry| match entry.star(bindings.coordinates, options.far_sphere) {
        Ok(star) => {
            angles.note(entry);
            tally.count(None, position, entry.fit);
            stars.push(star);
        }
        Err(cause) => tally.count(Some(cause), position, entry.fit),
    };
    positions.into_iter().zip(&sample).for_each(|(position, entry)| place(position, entry));
    while let Some(position) = table.advance()? {
        place(position, &Entry::read(&table, &bindings));
    }
    if stars.is_empty() {
        return Err(table.header_fault(format!("no star of the catalogue can be placed: {}", tally.causes())));
    }

    warnings.extend(tally.warnings(stars.len()));
    let colourless = stars.iter().filter(|star| star.kelvin.is_none()).count();
    warnings.extend((colourless > 0).then(|| format!("{colourless} stars have no colour, and were given the Sun's")));
    let ra_unit = angles.ra_unit(&table, &bindings, &mut warnings);
    let scene_from_frame = bindings.frame.scene_from_frame();
    let columns = bindings.of.iter().map(|(&quantity, binding)| {
        let unit = binding.unit.or(ra_unit.filter(|_| quantity == Quantity::Ra)).or(quantity.naming().unit);
        (quantity, table.columns[binding.column].heading.clone(), unit)
    });
    Ok(Catalogue {
        points: stars.iter().map(|star| star.point(scene_from_frame, ra_unit.unwrap_or(Unit::DEGREE))).collect(),
        rows: tally.rows,
        frame: bindings.frame,
        columns: columns.collect(),
        warnings: table.input.warnings(warnings),
    })
}

fn check_completeness(table: &Table, bindings: &Bindings, options: &CatalogueOptions) -> Result<(), Diagnostic> {
    let has_any = |quantities: &[Quantity]| quantities.iter().any(|it| bindings.of.contains_key(it));
    let lacks = |what| table.header_fault(format!("the catalogue has no column of {what}; {}", table.listing()));
    if !has_any(&DISTANCES) && !has_any(&[Quantity::X]) && options.far_sphere.is_none() {
        Err(lacks("distances or parallaxes")
            .help("a scene can name one in `columns`, or keep the stars on a `far_sphere`"))
    } else if !has_any(&BRIGHTNESSES) {
        Err(lacks("magnitudes").help("a scene can name one, as in `columns = { magnitude = \"Jmag\" }`"))
    } else {
        Ok(())
    }
}

/// Counts the rows. For each thing that is amiss it keeps their number, and where the first is.
#[derive(Default)]
struct Tally {
    rows: usize,
    unplaced: BTreeMap<&'static str, (usize, Position)>,
    short: Option<(usize, Position)>,
}

impl Tally {
    fn count(&mut self, unplaced: Option<&'static str>, position: Position, fit: Fit) {
        self.rows += 1;
        match unplaced {
            Some(cause) => self.unplaced.entry(cause).or_insert((0, position)).0 += 1,
            None if fit == Fit::Short => self.short.get_or_insert((0, position)).0 += 1,
            None => {}
        }
    }

    fn causes(&self) -> String {
        let causes =
            self.unplaced.iter().map(|(cause, (count, first))| format!("{count} with {cause} (first on {first})"));
        if self.rows == 0 { "it has no rows".into() } else { causes.collect::<Vec<_>>().join(", ") }
    }

    fn warnings(&self, placed: usize) -> impl Iterator<Item = String> + use<> {
        let rows = self.rows;
        let unplaced =
            (placed < rows).then(|| format!("{} of {rows} rows cannot be placed: {}", rows - placed, self.causes()));
        let short = self.short.map(|(count, first)| {
            format!("{count} rows have fewer cells than the header, and were taken to lack the last (first on {first})")
        });
        unplaced.into_iter().chain(short)
    }
}
