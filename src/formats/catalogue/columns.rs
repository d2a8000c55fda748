//! Finds the column and the unit of each quantity.

use std::collections::BTreeMap;

use super::CatalogueOptions;
use super::frame::Frame;
use super::quantity::Quantity::{self, *};
use crate::diagnostic::Diagnostic;
use crate::formats::table::{Column, Table};
use crate::formats::unit::{Dimension, Unit};

/// The sets of quantities that say where a star is, best first.
const COORDINATES: [(&[Quantity], Frame); 4] = [
    (&[Ra, Dec], Frame::Equatorial),
    (&[GalacticLongitude, GalacticLatitude], Frame::Galactic),
    (&[EclipticLongitude, EclipticLatitude], Frame::Ecliptic),
    (&[X, Y, Z], Frame::Equatorial),
];
/// Within each, a quantity that the scene names displaces the others.
pub const DISTANCES: [Quantity; 4] = [Distance, Parallax, EstimatedDistance, DistanceModulus];
pub const BRIGHTNESSES: [Quantity; 3] = [Magnitude, AbsoluteMagnitude, Luminosity];
const COLOURS: [Quantity; 3] = [Temperature, BMinusV, BpMinusRp];

/// Where a quantity is read.
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub column: usize,
    /// As the scene or the file gives it.
    pub unit: Option<Unit>,
    /// The CDS spreads an angle over columns: its sign, minutes and seconds follow the degrees or hours.
    pub parts: [Option<usize>; 3],
}

pub struct Bindings {
    pub of: BTreeMap<Quantity, Binding>,
    /// Two angles or three lengths.
    pub coordinates: &'static [Quantity],
    pub frame: Frame,
}

/// A heading in lower case and without punctuation. A last dash stays, for it tells `DE-` from `DE`.
fn key_of(name: &str) -> String {
    let letters = name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.chain(name.ends_with('-').then_some('-')).collect()
}

pub fn column_called(columns: &[Column], key: &str) -> Option<usize> {
    columns.iter().position(|column| key_of(column.name()) == key)
}

/// Matches quantities to one header.
struct Matcher<'a> {
    columns: &'a [Column],
    /// Astropy calls the parts of a coordinate `coord.ra` and `coord.dec`.
    keys: Vec<String>,
    options: &'a CatalogueOptions,
}

impl<'a> Matcher<'a> {
    fn new(columns: &'a [Column], options: &'a CatalogueOptions) -> Self {
        let key = |column: &Column| match column.name().rsplit_once('.') {
            Some((_, last)) if !last.is_empty() && !last.eq_ignore_ascii_case("icrs") => key_of(last),
            _ => key_of(column.name()),
        };
        Self { columns, keys: columns.iter().map(key).collect(), options }
    }

    /// The column, and the unit with which its name ends, as in `dist_kpc`.
    fn find(&self, quantity: Quantity) -> Option<(usize, Option<Unit>)> {
        if let Some(choice) = self.options.columns.get(&quantity) {
            let column = choice.among(self.columns)?;
            let ending = self.columns[column].name().rsplit_once(['_', ' ']).and_then(|(_, it)| Unit::named(it));
            return Some((column, ending.filter(|&unit| measures(unit, quantity))));
        }
        let naming = quantity.naming();
        let by_heading = |heading: &str, has_unit: bool| {
            let found = self.keys.iter().enumerate().filter_map(|(index, key)| {
                let ending = key.strip_prefix(heading).filter(|it| it.is_empty() != has_unit)?;
                let is_set_off = heading.len() > 1 || self.columns[index].name().contains(['_', ' ']);
                let unit = Unit::named(ending).filter(|&unit| is_set_off && measures(unit, quantity));
                (unit.is_some() == has_unit && self.could_be(index, quantity)).then_some((index, unit))
            });
            // `b` is a latitude where `B` is a magnitude, and `Gmag` is apparent where `GMAG` is absolute.
            found.min_by_key(|(index, _)| self.columns[*index].name().matches(char::is_uppercase).count())
        };
        let by_ucd = |ucd: &str| {
            let found =
                (0..self.columns.len()).filter(|&it| self.columns[it].has_ucd(ucd) && self.could_be(it, quantity));
            let lacks = |index: usize, word: &str| !self.columns[index].ucd.to_lowercase().contains(word);
            found.min_by_key(|&index| (lacks(index, "meta.main"), lacks(index, "em.opt.v"))).map(|index| (index, None))
        };
        (naming.headings.split_whitespace().find_map(|heading| by_heading(heading, false)))
            .or_else(|| naming.headings.split_whitespace().find_map(|heading| by_heading(heading, true)))
            .or_else(|| naming.ucds.split_whitespace().find_map(by_ucd))
    }

    /// Whether nothing else that the table says of a column speaks against it.
    fn could_be(&self, index: usize, quantity: Quantity) -> bool {
        let column = &self.columns[index];
        let unit = || Unit::parse(column.declared_unit().unwrap_or(column.remark()));
        let is_taken = self.options.columns.values().any(|choice| choice.among(self.columns) == Some(index));
        !is_taken
            && match quantity {
                // A cone search adds each star's angle from the centre, under such a name.
                Distance | EstimatedDistance => {
                    unit().is_none_or(|unit| unit.dimension != Dimension::Angle)
                        && !["angdistance", "galactocentric", "stat."]
                            .iter()
                            .any(|it| column.ucd.to_lowercase().contains(it))
                }
                // Beside `u` and `w`, it is a velocity.
                Magnitude if self.keys[index] == "v" => column.name() == "V" && !self.keys.iter().any(|key| key == "w"),
                Magnitude => !column.has_ucd("phys.magabs") && !column.remark().to_lowercase().starts_with("abs"),
                _ => true,
            }
    }

    fn is_asked(&self, quantity: &Quantity) -> bool {
        self.options.columns.contains_key(quantity)
    }

    fn coordinates(&self) -> Option<(&'static [Quantity], Frame)> {
        let is_any_asked = COORDINATES.iter().any(|(set, _)| set.iter().any(|it| self.is_asked(it)));
        let mut sets =
            COORDINATES.into_iter().filter(|(set, _)| !is_any_asked || set.iter().any(|it| self.is_asked(it)));
        sets.find(|(set, _)| set.iter().all(|&quantity| self.find(quantity).is_some()))
    }
}

fn measures(unit: Unit, quantity: Quantity) -> bool {
    quantity.naming().unit.is_some_and(|usual| usual.dimension == unit.dimension)
}

/// The quantities with which a header says where its stars are.
pub fn coordinates_in(columns: &[Column], options: &CatalogueOptions) -> Option<&'static [Quantity]> {
    Matcher::new(columns, options).coordinates().map(|(quantities, _)| quantities)
}

pub fn bind(table: &Table, options: &CatalogueOptions) -> Result<Bindings, Diagnostic> {
    options.columns.values().try_for_each(|choice| table.find(choice).map(drop))?;
    let matcher = Matcher::new(&table.columns, options);
    let (coordinates, own_frame) = matcher.coordinates().ok_or_else(|| {
        table
            .header_fault(format!(
                "the catalogue has no header with `ra` and `dec`, `l` and `b`, or `x`, `y` and `z`; {}",
                table.listing()
            ))
            .help("a scene can name the columns, as in `columns = { ra = \"alpha\", dec = 3 }`")
    })?;
    let chosen = |rivals: &[Quantity]| -> Vec<_> {
        let is_any_asked = rivals.iter().any(|it| matcher.is_asked(it));
        rivals.iter().copied().filter(|it| !is_any_asked || matcher.is_asked(it)).collect()
    };
    let distances = if coordinates.len() == 2 { chosen(&DISTANCES) } else { Vec::new() };
    let mut of = BTreeMap::<_, Binding>::new();
    for quantity in [coordinates.to_vec(), distances, chosen(&BRIGHTNESSES), chosen(&COLOURS)].concat() {
        let Some((column, ending)) = matcher.find(quantity) else { continue };
        let is_spare =
            matches!(quantity, EstimatedDistance) && of.contains_key(&Distance) && of[&Distance].column == column;
        let part_keys = match &*matcher.keys[column] {
            "rah" => ["ra-", "ram", "ras"].map(Some),
            "ded" => ["de-", "dem", "des"].map(Some),
            _ => [None; 3],
        };
        if !is_spare {
            let parts = part_keys.map(|key| column_called(&table.columns, key?));
            of.insert(quantity, Binding { column, unit: unit_of(table, column, quantity, options)?.or(ending), parts });
        }
    }
    let labels = coordinates.iter().map(|quantity| &table.columns[of[quantity].column]);
    let says = |word: &str| {
        labels.clone().all(|it| [&it.heading, &it.description].iter().any(|it| it.to_lowercase().contains(word)))
    };
    let frame = match coordinates[0] {
        Ra if says("1950") && !says("2000") && !says("icrs") => Frame::B1950,
        X if says("gal") => Frame::Galactic,
        _ => own_frame,
    };
    let is_open = matches!(coordinates[0], Ra | X);
    Ok(Bindings { of, coordinates, frame: options.frame.filter(|_| is_open).unwrap_or(frame) })
}

/// As the scene, the column, its heading or a comment gives it.
fn unit_of(
    table: &Table,
    index: usize,
    quantity: Quantity,
    options: &CatalogueOptions,
) -> Result<Option<Unit>, Diagnostic> {
    let (column, naming) = (&table.columns[index], quantity.naming());
    let Some(usual) = naming.unit else { return Ok(None) };
    if let Some(&asked) = options.units.get(&quantity) {
        return Ok(Some(asked));
    }
    // A remark may name the frame, alone or beside the unit, as in `RA (J2000, deg)`.
    let is_frame = |word: &&str| {
        let word = word.to_lowercase();
        word.contains(|it: char| it.is_ascii_digit()) || ["", "icrs", "gal", "galactic", "epoch"].contains(&&*word)
    };
    let mut words = column.remark().split([' ', ',', ';', '(', ')', '[', ']']).filter(|word| !is_frame(word));
    let remark = Some(column.remark()).filter(|it| Unit::parse(it).is_some()).or_else(|| words.next_back());
    match column.declared_unit().or(remark).map(|text| (text, Unit::parse(text))) {
        Some((_, Some(unit))) if unit.dimension == usual.dimension => Ok(Some(unit)),
        // Colours are no reason to refuse a catalogue, and its logarithms of temperature are told by their size.
        Some(_) if quantity == Temperature => Ok(None),
        Some((text, _)) => {
            let key = if naming.key.is_empty() { "distance" } else { naming.key };
            Err(table
                .header_fault(format!(
                    "column `{:.40}` is in `{text:.40}`, which is no known unit of {}",
                    column.heading, naming.noun
                ))
                .help(format!(
                    "a scene can give the unit, as in `units = {{ {key} = \"{usual}\" }}`, or choose other `columns`"
                )))
        }
        None => Ok(table.notes.iter().find_map(|note| unit_in_note(note, column.name(), quantity))),
    }
}

/// Reads a comment such as "ra and dec in radians, distances in kpc".
fn unit_in_note(note: &str, name: &str, quantity: Quantity) -> Option<Unit> {
    let (note, name) = (note.to_lowercase(), name.to_lowercase());
    let is_name = |word: &&str| {
        [&*name, quantity.naming().noun]
            .iter()
            .any(|it| word.strip_prefix(it).is_some_and(|it| ["", "s", "es"].contains(&it)))
    };
    let word = note.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty()).find(is_name)?;
    let after = &note[word.as_ptr().addr() - note.as_ptr().addr()..];
    let first = Unit::mentions_in(after.split([';', '\t']).next()?).next()?;
    // A comment that lists a parallax beside other angles may give their unit.
    let is_fine = first.unit.in_units_of(Unit::DEGREE) < 1e-3;
    let is_likely = first.unit.dimension != Dimension::Angle || is_fine == (quantity == Parallax);
    (first.is_introduced && measures(first.unit, quantity) && is_likely).then_some(first.unit)
}
