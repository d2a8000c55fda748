//! Spectra, filters and telescopes, and how a spectrum seen through a filter fades behind dust.

mod band;
mod curve;
mod dust_law;
mod eye;
mod lines;
mod telescope;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::DVec3;

pub use band::{Band, FAST_NODES};
pub use curve::Curve;
pub use dust_law::DustLaw;
pub use lines::NAMED_LINES;
pub use telescope::{Filter, Telescope};

/// Extinction and black bodies are given at this wavelength.
pub const REFERENCE_NM: f64 = 550.0;
/// A line of strength 1 carries as much as a flat spectrum does over this.
const LINE_EQUIVALENT_NM: f64 = 100.0;
/// hc/k.
const SECOND_RADIATION_NM_KELVIN: f64 = 1.438_776_877e7;

/// Light per unit of wavelength: a sum of scaled terms. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum(Arc<[(f64, Term)]>);

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Flat,
    Blackbody { kelvin: f64 },
    Bump { centre_nm: f64, width_nm: f64 },
    Line { wavelength_nm: f64 },
    Table(Curve),
}

impl Spectrum {
    pub fn flat() -> Self {
        Self([(1.0, Term::Flat)].into())
    }

    pub fn blackbody(kelvin: f64) -> Self {
        Self([(1.0, Term::Blackbody { kelvin })].into())
    }

    /// From wavelengths and strengths.
    pub fn lines(lines: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self(lines.into_iter().map(|(wavelength_nm, strength)| (strength, Term::Line { wavelength_nm })).collect())
    }

    pub fn table(curve: Curve) -> Self {
        Self([(1.0, Term::Table(curve))].into())
    }

    /// Flat for the colour's grey part, and three broad bumps for the rest. It is never negative.
    pub fn rgb(colour: DVec3) -> Self {
        let grey = colour.min_element();
        let heights = *eye::BUMPS_FROM_RGB * (colour - grey);
        let bumps = heights.to_array().into_iter().zip(eye::BUMPS);
        Self(bumps.chain([(grey, Term::Flat)]).filter(|(scale, _)| *scale > 0.0).collect())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.0.iter().map(|(scale, term)| (scale * factor, term.clone())).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(self.0.iter().chain(other.0.iter()).cloned().collect())
    }

    pub fn term_count(&self) -> usize {
        self.0.len()
    }

    /// The temperature of a plain black body.
    pub fn kelvin(&self) -> Option<f64> {
        match self.0[..] {
            [(1.0, Term::Blackbody { kelvin })] => Some(kelvin),
            _ => None,
        }
    }

    /// Everything but the lines.
    fn continuum(&self, nm: f64) -> f64 {
        let of_term = |term: &Term| match *term {
            Term::Flat => 1.0,
            Term::Blackbody { kelvin } => {
                let [here, there] = [nm, REFERENCE_NM].map(|nm| SECOND_RADIATION_NM_KELVIN / (nm * kelvin));
                (REFERENCE_NM / nm).powi(5) * (there - here).exp() * (-there).exp_m1() / (-here).exp_m1()
            }
            Term::Bump { centre_nm, width_nm } => (-0.5 * ((nm - centre_nm) / width_nm).powi(2)).exp(),
            Term::Line { .. } => 0.0,
            Term::Table(ref curve) => curve.at(nm),
        };
        self.0.iter().map(|(scale, term)| scale * of_term(term)).sum()
    }

    /// The wavelength of each line, and the light that it carries.
    fn line_light(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().filter_map(|(strength, term)| match term {
            Term::Line { wavelength_nm } => Some((*wavelength_nm, strength * LINE_EQUIVALENT_NM)),
            _ => None,
        })
    }

    /// Where the continuum has corners.
    fn knots(&self) -> impl Iterator<Item = f64> {
        let tables =
            self.0.iter().filter_map(|(_, term)| if let Term::Table(curve) = term { Some(curve) } else { None });
        tables.flat_map(|curve| curve.points().iter().map(|(nm, _)| *nm))
    }
}

/// No constructor is given a NaN.
impl Eq for Spectrum {}

impl Hash for Spectrum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for (scale, term) in self.0.iter() {
            let mark = match term {
                Term::Flat => 0.0,
                Term::Blackbody { kelvin } => *kelvin,
                Term::Bump { centre_nm: nm, .. } | Term::Line { wavelength_nm: nm } => *nm,
                Term::Table(curve) => curve.points().len() as f64,
            };
            // Adding zero makes -0 and 0 one value, as they are to `==`.
            [scale + 0.0, mark].map(f64::to_bits).hash(state);
        }
    }
}
