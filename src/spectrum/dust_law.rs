//! How the extinction of dust varies with wavelength.

use std::ops::RangeInclusive;

use super::{Filter, REFERENCE_NM};

/// Cardelli's fit ends at 100 nm. Its last cubic runs away beyond that, so the value there is held.
const MAX_WAVENUMBER_PER_MICROMETRE: f64 = 10.0;
/// A filter sees much of the wavelengths at which it passes this share of its peak.
const SEEN_SHARE: f64 = 0.01;
/// Enough to find the floor of the trough that follows the bump at 217 nm.
const SEARCH_STEPS: u32 = 64;

/// Gives κ, the rate: the extinction at a wavelength for each unit of a material's `dust`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DustLaw {
    /// κ = 550 nm / λ.
    #[default]
    InverseWavelength,
    /// κ = A(λ)/A(V) of Cardelli, Clayton and Mathis (1989), where `r_v` is A(V) / E(B − V).
    Cardelli { r_v: f64 },
}

impl DustLaw {
    /// Wider than the Milky Way's 2 to 6, and narrow enough that κ is positive at every wavelength.
    pub const R_V: RangeInclusive<f64> = 1.0..=8.0;

    pub fn rate(self, nm: f64) -> f64 {
        match self {
            Self::InverseWavelength => REFERENCE_NM / nm,
            Self::Cardelli { r_v } => {
                let (a, b) = cardelli_terms((1e3 / nm).min(MAX_WAVENUMBER_PER_MICROMETRE));
                a + b / r_v
            }
        }
    }

    /// The least κ that a filter sees much of. In the ultraviolet it need not lie at the filter's red edge.
    pub fn least_rate(self, filter: &Filter) -> f64 {
        let (from, to) = filter.curve.edges(SEEN_SHARE);
        let wavelength = |step: u32| to * (from / to).powf(f64::from(step) / f64::from(SEARCH_STEPS));
        (0..=SEARCH_STEPS).map(|step| self.rate(wavelength(step))).fold(f64::INFINITY, f64::min)
    }
}

/// The paper's a(x) and b(x), for a wavenumber x in µm⁻¹. The infrared's power law goes on beyond its 3.3 µm.
fn cardelli_terms(x: f64) -> (f64, f64) {
    if x < 1.1 {
        (0.574 * x.powf(1.61), -0.527 * x.powf(1.61))
    } else if x < 3.3 {
        (
            polynomial(x - 1.82, &[1.0, 0.17699, -0.50447, -0.02427, 0.72085, 0.01979, -0.7753, 0.32999]),
            polynomial(x - 1.82, &[0.0, 1.41338, 2.28305, 1.07233, -5.38434, -0.62251, 5.3026, -2.09002]),
        )
    } else if x < 8.0 {
        let far = (x - 5.9).max(0.0);
        let bump = |centre: f64, width_squared: f64| ((x - centre).powi(2) + width_squared).recip();
        (
            1.752 - 0.316 * x - 0.104 * bump(4.67, 0.341) + polynomial(far, &[0.0, 0.0, -0.04473, -0.009779]),
            -3.09 + 1.825 * x + 1.206 * bump(4.62, 0.263) + polynomial(far, &[0.0, 0.0, 0.213, 0.1207]),
        )
    } else {
        (polynomial(x - 8.0, &[-1.073, -0.628, 0.137, -0.07]), polynomial(x - 8.0, &[13.67, 4.257, -0.42, 0.374]))
    }
}

/// The coefficients are in rising order of power.
fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cardellis_law_matches_another_implementation() {
        // Nanometres, then A(λ)/A(V) for R_V = 3.1 and 5.5, from the Python package dust_extinction.
        let table = [
            (105.0, 4.6550, 1.7687),
            (120.0, 3.5871, 1.4678),
            (135.0, 2.9648, 1.3494),
            (160.0, 2.5604, 1.3273),
            (217.5, 3.1851, 1.7947),
            (280.0, 1.9475, 1.3404),
            (360.0, 1.5682, 1.2999),
            (440.0, 1.3245, 1.1828),
            (550.0, 0.9989, 0.9992),
            (660.0, 0.8120, 0.8527),
            (810.0, 0.5833, 0.6659),
            (1250.0, 0.2821, 0.3339),
            (2200.0, 0.1135, 0.1344),
            (3300.0, 0.0591, 0.0699),
        ];
        for (nm, diffuse, dense) in table {
            for (r_v, expected) in [(3.1, diffuse), (5.5, dense)] {
                let rate = DustLaw::Cardelli { r_v }.rate(nm);
                assert!((rate - expected).abs() < 1e-4, "{nm} nm, R_V = {r_v}: {rate}");
            }
        }
    }

    #[test]
    fn the_law_goes_on_beyond_both_ends_of_its_fit() {
        let law = DustLaw::Cardelli { r_v: 3.1 };
        assert!((law.rate(22_000.0) / law.rate(2200.0) / 10f64.powf(-1.61) - 1.0).abs() < 1e-12);
        assert_eq!(law.rate(10.0), law.rate(100.0));
    }

    #[test]
    fn every_allowed_law_dims_every_wavelength() {
        // κ is linear in 1 / R_V, so the two ends stand for all between.
        for r_v in [*DustLaw::R_V.start(), *DustLaw::R_V.end()] {
            for nm in (0..=7000).map(|step| 10f64.powf(f64::from(step) / 1000.0)) {
                assert!(DustLaw::Cardelli { r_v }.rate(nm) > 0.0, "{nm} nm, R_V = {r_v}");
            }
        }
    }

    #[test]
    fn the_least_rate_is_found_inside_a_filter_too() {
        let (law, visible) = (DustLaw::Cardelli { r_v: 3.1 }, Filter::band(400.0, 700.0));
        assert_eq!(DustLaw::default().least_rate(&visible), 550.0 / 700.0);
        assert_eq!(law.least_rate(&visible), law.rate(700.0));

        let least = (120..=217).map(|nm| law.rate(nm.into())).fold(f64::INFINITY, f64::min);
        assert!(least < 0.9 * law.rate(217.0).min(law.rate(120.0)));
        assert!((law.least_rate(&Filter::band(120.0, 217.0)) / least - 1.0).abs() < 1e-3);
    }
}
