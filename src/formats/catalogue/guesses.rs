//! What has to be judged from the values, because a table does not declare it.

use super::columns::{Bindings, column_called};
use super::entry::Entry;
use super::quantity::Quantity::*;
use crate::formats::table::Table;
use crate::formats::unit::Unit;

/// Of Proxima Centauri.
const NEAREST_STAR_PARSECS: f64 = 1.3;

fn is_from_gaia(table: &Table) -> bool {
    ["sourceid", "photgmeanmag"].iter().any(|key| column_called(&table.columns, key).is_some())
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// Whether the column of distances, which has no unit, holds something else. The Gaia archive's cone search calls each
/// star's angle from the centre `dist`.
pub fn is_distance_false(table: &Table, bindings: &Bindings, sample: &[Entry], warnings: &mut Vec<String>) -> bool {
    let Some(binding) = bindings.of.get(&Distance).filter(|binding| binding.unit.is_none()) else { return false };
    let (heading, is_cone_search) = (&table.columns[binding.column].heading, is_from_gaia(table));
    let positive = |entry: &Entry, quantity| entry.get(quantity).filter(|it| *it > 0.0);
    let rival = |entry: &Entry| positive(entry, Parallax).map(|it| 1000.0 / it).or(positive(entry, EstimatedDistance));
    let ratios: Vec<_> = sample.iter().filter_map(|entry| Some(positive(entry, Distance)? / rival(entry)?)).collect();
    let most_are = |ratio: f64, factor: f64| {
        let agreeing = ratios.iter().filter(|&it| (ratio / factor..ratio * factor).contains(it));
        2 * agreeing.count() > ratios.len()
    };
    let is_too_near =
        || median(sample.iter().filter_map(|it| it.get(Distance))).is_some_and(|it| it < NEAREST_STAR_PARSECS);
    let doubt =
        |cause: &str| format!("column `{heading}` was read as parsecs, but {cause}; `units` or `columns` settles it");
    if ratios.is_empty() {
        warnings.extend(
            (is_too_near() && !is_cone_search).then(|| doubt("most of its stars are then nearer than any real one")),
        );
        return is_too_near() && is_cone_search;
    } else if most_are(1.0, 2.0) {
        return false;
    } else if most_are(1e-3, 1.1) && !is_cone_search && !is_too_near() {
        warnings.push(doubt("then the parallaxes are in arcseconds. If they are not, it is in kiloparsecs"));
        return false;
    } else if !(is_cone_search && heading == "dist") {
        warnings.push(format!(
            "in parsecs, column `{heading}` disagrees with the parallaxes, so it was ignored; \
             `units` or `columns` settles it"
        ));
    }
    true
}

/// What the right ascensions that have no unit look like.
#[derive(Default)]
pub struct BareAngles {
    count: usize,
    are_sexagesimal: bool,
    largest_ra: f64,
    largest_dec: f64,
}

impl BareAngles {
    pub fn note(&mut self, entry: &Entry) {
        if let Some((ra, dec)) = entry.get(Ra).zip(entry.get(Dec)).filter(|_| entry.is_ra_bare) {
            self.count += 1;
            self.are_sexagesimal |= entry.is_ra_sexagesimal;
            (self.largest_ra, self.largest_dec) = (self.largest_ra.max(ra), self.largest_dec.max(dec.abs()));
        }
    }

    /// `None` if there were none.
    pub fn ra_unit(&self, table: &Table, bindings: &Bindings, warnings: &mut Vec<String>) -> Option<Unit> {
        let name = table.columns[bindings.of.get(&Ra).filter(|_| self.count > 0)?.column].name().to_lowercase();
        let has = |key: &str| column_called(&table.columns, key).is_some();
        if self.largest_ra > 24.0 {
            return Some(Unit::DEGREE);
        } else if self.are_sexagesimal || has("rarad") || has("hip") && has("absmag") {
            return Some(Unit::HOUR);
        }
        // The archives whose names these are give degrees.
        let is_degrees = is_from_gaia(table) || name.contains("icrs") || name.contains("2000");
        let unit = if is_degrees { Unit::DEGREE } else { Unit::HOUR };
        if self.largest_ra <= std::f64::consts::TAU && self.largest_dec <= std::f64::consts::FRAC_PI_2 && self.count > 2
        {
            warnings.push(format!(
                "right ascension was read in {unit}, but both angles could be in radians; `units` settles it"
            ));
        } else if !is_degrees {
            warnings.push(
                "no right ascension is above 24, so they were read as hours; the option `ra_unit` settles it".into(),
            );
        }
        Some(unit)
    }
}
