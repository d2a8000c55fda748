//! Star catalogues, with the columns of the HYG database or of the Gaia archive.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::read_text;
use super::table::{Row, Table};
use crate::diagnostic::{Diagnostic, Source};
use crate::scene::{Point, Points};

const MAX_MIB: u64 = 1024;
const SUN_ABSOLUTE_MAGNITUDE: f64 = 4.83;
const SUN_KELVIN: f64 = 5772.0;
/// HYG's mark for a distance that is not known.
const UNKNOWN_PARSECS: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum RaUnit {
    Hours,
    Degrees,
}

/// The stars that could be placed, in parsecs and in units of the Sun's light, and an account of the rest.
#[derive(Debug)]
pub struct Catalogue {
    pub points: Vec<Point>,
    pub rows: usize,
    pub ra_unit: RaUnit,
    /// What each quantity was read from.
    pub columns: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
}

/// The quantities, and the headings that each may have, best first.
const HEADINGS: [(&str, &[&str]); 8] = [
    ("right ascension", &["ra", "ra_icrs", "raj2000", "ra_deg", "radeg"]),
    ("declination", &["dec", "de_icrs", "dej2000", "dec_deg", "dedeg"]),
    ("distance", &["dist", "distance", "dist_pc"]),
    ("parallax", &["parallax", "plx"]),
    ("magnitude", &["mag", "vmag", "phot_g_mean_mag", "gmag"]),
    ("temperature", &["teff_gspphot", "teff", "temperature"]),
    ("B-V", &["ci", "b-v", "b_v"]),
    ("BP-RP", &["bp_rp", "bp-rp"]),
];

fn find_columns(row: &Row) -> [Option<usize>; 8] {
    let position =
        |name: &&str| row.cells.iter().position(|cell| cell.trim_start_matches(['#', ' ']).eq_ignore_ascii_case(name));
    HEADINGS.map(|(_, names)| names.iter().find_map(position))
}

fn is_header(row: &Row) -> bool {
    matches!(find_columns(row), [Some(_), Some(_), ..])
}

pub(super) fn is_catalogue(source: &Arc<Source>) -> bool {
    Table::new(source.clone()).rows().take(2000).any(|row| is_header(&row))
}

pub fn read_catalogue(path: &Path, ra_unit: Option<RaUnit>) -> Result<Catalogue, Diagnostic> {
    parse(read_source(path)?, ra_unit)
}

pub(super) fn read_source(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    read_text(path, MAX_MIB).map(Arc::new)
}

pub(super) fn parse(source: Arc<Source>, asked: Option<RaUnit>) -> Result<Catalogue, Diagnostic> {
    let table = Table::new(source.clone());
    let mut rows = table.rows();
    let needs = "it needs `ra`, `dec`, `dist` or `parallax`, and `mag` or `phot_g_mean_mag`";
    let header = rows
        .find(is_header)
        .ok_or_else(|| table.fault(1, "the catalogue has no header with `ra` and `dec`").help(needs))?;
    let columns = find_columns(&header);
    if columns[2].or(columns[3]).and(columns[4]).is_none() {
        return Err(table.fault(header.line, "the catalogue lacks a column of distances or of magnitudes").help(needs));
    }

    let (mut stars, mut count, mut colourless) = (Vec::new(), 0, 0);
    // The count and the first line, by cause.
    let mut unplaced = BTreeMap::<&str, (usize, usize)>::new();
    for row in rows.filter(|row| !row.is_comment() || row.cells.len() == header.cells.len()) {
        count += 1;
        if count > Points::MAX_COUNT {
            return Err(
                table.fault(row.line, format!("the catalogue has more than the limit of {} rows", Points::MAX_COUNT))
            );
        }
        let is_aligned = row.cells.iter().skip(header.cells.len()).all(String::is_empty);
        let values = columns.map(|column| table.number(row.cell(column?)));
        match Sighting::new(values).and_then(|it| if is_aligned { Ok(it) } else { Err("more cells than the header") }) {
            Ok(sighting) => {
                colourless += usize::from(sighting.kelvin.is_none());
                stars.push(sighting);
            }
            Err(cause) => unplaced.entry(cause).or_insert((0, row.line)).0 += 1,
        }
    }
    let causes: Vec<_> =
        unplaced.iter().map(|(cause, (count, line))| format!("{count} with {cause} (first on line {line})")).collect();
    if stars.is_empty() {
        return Err(table.fault(header.line, format!("no star of the catalogue can be placed. {}", causes.join(", "))));
    }

    let mut warnings = Vec::new();
    if stars.len() < count {
        warnings.push(format!("{} of {count} rows cannot be placed: {}", count - stars.len(), causes.join(", ")));
    }
    if colourless > 0 {
        warnings.push(format!("{colourless} stars have no colour, and were given the Sun's"));
    }
    let has = |name: &str| header.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
    let ra_unit = asked.unwrap_or_else(|| match stars.iter().all(|star| star.ra <= 24.0) {
        true if has("rarad") || has("hip") && has("absmag") => RaUnit::Hours,
        true if !has("source_id")
            && !has("phot_g_mean_mag")
            && columns[0].is_some_and(|it| header.cell(it).len() == 2) =>
        {
            warnings.push(
                "no right ascension is above 24, so they were read as hours; the option `ra_unit` settles it".into(),
            );
            RaUnit::Hours
        }
        _ => RaUnit::Degrees,
    });
    let used = HEADINGS
        .iter()
        .zip(columns)
        .filter_map(|((quantity, _), column)| Some((*quantity, header.cell(column?).into())));
    Ok(Catalogue {
        points: stars.iter().map(|star| star.point(ra_unit)).collect(),
        rows: count,
        ra_unit,
        columns: used.collect(),
        warnings: warnings.iter().map(|warning| format!("{}: {warning}", source.name)).collect(),
    })
}

struct Sighting {
    ra: f64,
    dec: f64,
    parsecs: f64,
    magnitude: f64,
    kelvin: Option<f64>,
}

impl Sighting {
    /// Takes the values in the order of [`HEADINGS`].
    fn new(
        [ra, dec, distance, parallax, magnitude, kelvin, b_v, bp_rp]: [Option<f64>; 8],
    ) -> Result<Self, &'static str> {
        let (ra, dec) =
            ra.zip(dec).filter(|(ra, dec)| ra.abs() <= 360.0 && dec.abs() <= 90.0).ok_or("no valid direction")?;
        let parsecs = match (distance.filter(|parsecs| *parsecs != UNKNOWN_PARSECS), parallax) {
            (Some(parsecs), _) if (1e-9..1e12).contains(&parsecs) => parsecs,
            (_, Some(milliarcseconds)) if (1e-9..1e12).contains(&milliarcseconds) => 1000.0 / milliarcseconds,
            (_, Some(_)) => return Err("a parallax that is not positive"),
            (Some(_), None) => return Err("a distance that is not positive"),
            (None, None) => return Err("no distance"),
        };
        // Ballesteros (2012). Over the main sequence B-V is roughly three quarters of BP-RP.
        let of_colour = |b_v: f64| 4600.0 * (1.0 / (0.92 * b_v + 1.7) + 1.0 / (0.92 * b_v + 0.62));
        let kelvin = kelvin.or(b_v.or(bp_rp.map(|it| 0.78 * it)).map(|it| of_colour(it.clamp(-0.45, 3.0))));
        let magnitude = magnitude.filter(|it| it.abs() < 40.0).ok_or("no magnitude")?;
        Ok(Self { ra, dec, parsecs, magnitude, kelvin })
    }

    /// The north celestial pole is +Y, and right ascension 0 is +X.
    fn point(&self, ra_unit: RaUnit) -> Point {
        let ra = (self.ra * if ra_unit == RaUnit::Hours { 15.0 } else { 1.0 }).to_radians();
        let (height, across) = self.dec.to_radians().sin_cos();
        let suns = 10f64.powf(0.4 * (SUN_ABSOLUTE_MAGNITUDE - self.magnitude)) * (self.parsecs / 10.0).powi(2);
        let position = DVec3::new(across * ra.cos(), height, -across * ra.sin()) * self.parsecs;
        Point::new(position, suns, self.kelvin.unwrap_or(SUN_KELVIN))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    fn read(text: &str) -> Result<Catalogue, Diagnostic> {
        parse(Arc::new(Source { name: "stars".into(), text: text.into() }), None)
    }

    #[test]
    fn the_sun_at_ten_parsecs_is_one_sun_in_either_catalogue() {
        for text in [
            "hip,RA,Dec,dist,mag,absmag,ci\n1,6,0,10,4.83,4.83,0.65",
            "Stars\n\nra;dec;parallax;phot_g_mean_mag;bp_rp\n90;0;100;4,83;0,82",
        ] {
            let Catalogue { points, warnings, .. } = read(text).unwrap();
            assert!(points[0].position.abs_diff_eq(DVec3::NEG_Z * 10.0, 1e-9) && warnings.is_empty());
            assert!(
                (points[0].intensity - 1.0).abs() < 1e-6
                    && (Point::kelvin_of(points[0].heat) / SUN_KELVIN - 1.0).abs() < 0.02
            );
        }
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn every_row_is_placed_or_reported(body in "(([0-9]{1,2}|-3|0|x|1e300|),){3}[0-9x]\n(([0-9]{1,2}|-3|x|),){3}[0-9x]\n") {
            let catalogue = read(&format!("ra,dec,parallax,mag\n30,1,2,3\n{body}")).unwrap();
            let left_out = 3 - catalogue.points.len();
            let report = format!("{left_out} of 3 rows");
            prop_assert_eq!(catalogue.warnings.iter().any(|warning| warning.contains(&report)), left_out > 0);
            prop_assert!(catalogue.points.iter().all(|point| point.position.is_finite() && point.intensity.is_finite()));
        }
    }
}
