//! One row of a catalogue, and the star that it describes.

use glam::{DMat3, DVec3};

use super::columns::{Binding, Bindings};
use super::frame::direction;
use super::quantity::Quantity::{self, *};
use crate::formats::table::{Cell, Fit, Sexagesimal, Table};
use crate::formats::unit::Unit;
use crate::scene::Point;

const SUN_ABSOLUTE_MAGNITUDE: f64 = 4.83;
const SUN_KELVIN: f64 = 5772.0;
/// The marks of the HYG database's versions for a distance that is not known.
const UNKNOWN_PARSECS: [f64; 2] = [1e5, 1e7];
const PLAUSIBLE: std::ops::Range<f64> = 1e-9..1e12;

/// A row's values, each in its quantity's usual unit.
pub struct Entry {
    values: [Option<f64>; Quantity::ALL.len()],
    /// Whether the right ascension is still as it was written, because nothing has given its unit.
    pub is_ra_bare: bool,
    pub is_ra_sexagesimal: bool,
    pub fit: Fit,
}

/// A star that has a place, though the unit of its right ascension may have to wait for the last row.
pub struct Star {
    /// Two angles and a distance, or else x, y and z.
    coordinates: DVec3,
    is_cartesian: bool,
    is_ra_bare: bool,
    suns: f64,
    pub kelvin: Option<f32>,
}

/// The amount, and for an angle in sixtieths how it was marked.
fn read_value(table: &Table, binding: &Binding, is_angle: bool) -> Option<(f64, Option<Sexagesimal>)> {
    match table.cell(binding.column) {
        Cell::Number(whole) if binding.parts.iter().any(Option::is_some) => {
            let [sign, minutes, seconds] = binding.parts;
            let [minutes, seconds] = [minutes, seconds].map(|part| part.and_then(|it| table.number(it)).unwrap_or(0.0));
            let is_south = whole.is_sign_negative() || sign.is_some_and(|it| table.cell(it) == Cell::Text("-".into()));
            Some(((whole.abs() + minutes / 60.0 + seconds / 3600.0) * if is_south { -1.0 } else { 1.0 }, None))
        }
        Cell::Number(number) => Some((number, None)),
        Cell::Text(text) if is_angle => Sexagesimal::parse(&text).map(|angle| (angle.amount, Some(angle))),
        _ => None,
    }
}

impl Entry {
    pub fn read(table: &Table, bindings: &Bindings) -> Self {
        let values = [None; Quantity::ALL.len()];
        let mut entry = Self { values, is_ra_bare: false, is_ra_sexagesimal: false, fit: table.fit() };
        for (&quantity, binding) in &bindings.of {
            let usual = quantity.naming().unit;
            let Some((amount, angle)) = read_value(table, binding, usual == Some(Unit::DEGREE)) else { continue };
            let unit = angle.and_then(|it| it.unit).or(binding.unit);
            if quantity == Ra {
                (entry.is_ra_bare, entry.is_ra_sexagesimal) = (unit.is_none(), angle.is_some());
            }
            let value = amount * unit.zip(usual).map_or(1.0, |(unit, usual)| unit.in_units_of(usual));
            let is_unknown = quantity == Distance && unit.is_none() && UNKNOWN_PARSECS.contains(&value);
            entry.values[quantity as usize] = (!is_unknown).then_some(value);
        }
        entry
    }

    pub fn get(&self, quantity: Quantity) -> Option<f64> {
        self.values[quantity as usize]
    }

    pub fn forget(&mut self, quantity: Quantity) {
        self.values[quantity as usize] = None;
    }

    /// Or else what the row has that keeps it from being one.
    pub fn star(&self, coordinates: &[Quantity], far_sphere: Option<f64>) -> Result<Star, &'static str> {
        match self.fit {
            Fit::Long => return Err("more cells than the header"),
            Fit::Misaligned => return Err("cells that are not under their headings"),
            Fit::Whole | Fit::Short => {}
        }
        let (place, parsecs) = match *coordinates {
            [longitude, latitude] => {
                let angles = self.get(longitude).zip(self.get(latitude));
                // A conversion from radians may overshoot by a rounding.
                let angles =
                    angles.filter(|(longitude, latitude)| longitude.abs() < 360.001 && latitude.abs() < 90.001);
                (
                    angles
                        .map(|(longitude, latitude)| DVec3::new(longitude, latitude, 0.0))
                        .ok_or("no valid direction")?,
                    self.parsecs(),
                )
            }
            _ => {
                let place = DVec3::from([X, Y, Z].map(|axis| self.get(axis).unwrap_or(f64::NAN)));
                let place = Some(place).filter(|it| it.length() < PLAUSIBLE.end).ok_or("no valid position")?;
                (place, Ok(place.length()))
            }
        };
        let (is_cartesian, is_on_far_sphere) = (coordinates.len() == 3, parsecs.is_err());
        // The HYG database lists the Sun, at a distance of zero.
        let is_sun = self.get(Magnitude).is_some_and(|magnitude| magnitude < -20.0);
        let parsecs = parsecs.or_else(|cause| far_sphere.filter(|_| !is_sun).ok_or(cause))?;

        let suns_at =
            |magnitude: f64| (magnitude.abs() < 40.0).then(|| 10f64.powf(0.4 * (SUN_ABSOLUTE_MAGNITUDE - magnitude)));
        let seen =
            self.get(Magnitude).filter(|_| parsecs > 0.0).and_then(suns_at).map(|it| it * (parsecs / 10.0).powi(2));
        let own = || self.get(AbsoluteMagnitude).and_then(suns_at).or(self.get(Luminosity).filter(|it| *it > 0.0));
        // On the far sphere, only the light that reaches us means anything.
        let suns = seen.or_else(|| own().filter(|_| !is_on_far_sphere)).ok_or("no magnitude")?;
        let coordinates = if is_cartesian { place } else { place.with_z(parsecs) };
        let kelvin = self.kelvin().map(|it| it as f32);
        Ok(Star { coordinates, is_cartesian, is_ra_bare: self.is_ra_bare, suns, kelvin })
    }

    fn parsecs(&self) -> Result<f64, &'static str> {
        let by_modulus = self.get(DistanceModulus).map(|modulus| 10f64.powf(modulus / 5.0 + 1.0));
        let inferred = self.get(EstimatedDistance).or(by_modulus).filter(|it| PLAUSIBLE.contains(it));
        match (self.get(Distance), self.get(Parallax)) {
            (Some(parsecs), _) if PLAUSIBLE.contains(&parsecs) => Ok(parsecs),
            (_, Some(milliarcseconds)) if PLAUSIBLE.contains(&milliarcseconds) => Ok(1000.0 / milliarcseconds),
            (_, Some(_)) => Err("a parallax that is not positive"),
            (Some(_), None) => inferred.ok_or("a distance that is not positive"),
            (None, None) => inferred.ok_or("no distance"),
        }
    }

    /// Catalogues mark a missing value with numbers such as -999 and 99.99.
    fn kelvin(&self) -> Option<f64> {
        // No star is as cold as its logarithm.
        let given = self.get(Temperature).map(|it| if (3.0..6.0).contains(&it) { 10f64.powf(it) } else { it });
        let colour = |index: Quantity| self.get(index).filter(|it| it.abs() < 9.9);
        // Ballesteros (2012). Over the main sequence B-V is roughly three quarters of BP-RP.
        let of_colour = |b_v: f64| 4600.0 * (1.0 / (0.92 * b_v + 1.7) + 1.0 / (0.92 * b_v + 0.62));
        let b_v = colour(BMinusV).or(colour(BpMinusRp).map(|it| 0.78 * it));
        given.filter(|it| *it >= 100.0).or(b_v.map(|it| of_colour(it.clamp(-0.45, 3.0))))
    }
}

impl Star {
    pub fn point(&self, scene_from_frame: DMat3, bare_ra_unit: Unit) -> Point {
        let DVec3 { x: longitude, y: latitude, z: parsecs } = self.coordinates;
        let longitude = longitude * if self.is_ra_bare { bare_ra_unit.in_units_of(Unit::DEGREE) } else { 1.0 };
        let place = if self.is_cartesian { self.coordinates } else { direction(longitude, latitude) * parsecs };
        Point::new(scene_from_frame * place, self.suns, self.kelvin.map_or(SUN_KELVIN, f64::from))
    }
}
