//! Three filters, and how their light becomes red, green and blue.

use std::sync::{Arc, LazyLock};

use glam::{DMat3, DVec3};

use super::{Curve, LINE_EQUIVALENT_NM, eye};

#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub name: Arc<str>,
    /// Of any scale, and not zero throughout.
    pub curve: Curve,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Telescope {
    /// Never negative, so that the light in a channel only ever fades.
    pub filters: [Filter; 3],
    pub rgb_from_channels: DMat3,
    /// Balances red, green and blue on a screen. Linear outputs do not have it.
    pub gain: DVec3,
    /// How many diffraction spikes a star has.
    pub spikes: u32,
}

impl Filter {
    pub fn band(from_nm: f64, to_nm: f64) -> Self {
        Self { name: format!("{from_nm}-{to_nm} nm").into(), curve: Curve::new([(from_nm, 1.0), (to_nm, 1.0)]) }
    }

    /// A flat top between its half-maximum edges, with the sloping sides of an interference filter.
    fn modelled(name: &str, from_nm: f64, to_nm: f64) -> Self {
        let slope = 0.06 * (to_nm - from_nm);
        let points = [(from_nm - slope, 0.0), (from_nm + slope, 1.0), (to_nm - slope, 1.0), (to_nm + slope, 0.0)];
        Self { name: name.into(), curve: Curve::new(points) }
    }
}

impl Telescope {
    pub const PRESETS: [&str; 4] = ["eye", "hubble", "hubble-narrow", "webb"];

    pub fn new(filters: [Filter; 3]) -> Self {
        Self { filters, rgb_from_channels: DMat3::IDENTITY, gain: DVec3::ONE, spikes: 0 }
    }

    pub fn eye() -> Self {
        static FILTERS: LazyLock<[Filter; 3]> = LazyLock::new(|| {
            std::array::from_fn(|it| Filter {
                name: ["sRGB red", "sRGB green", "sRGB blue"][it].into(),
                curve: eye::matching_function(it),
            })
        });
        Self { rgb_from_channels: eye::rgb_from_xyz(), ..Self::new(FILTERS.clone()) }
    }

    pub fn preset(name: &str) -> Option<Self> {
        let with = |spikes, edges: [(&str, f64, f64); 3]| Self {
            spikes,
            ..Self::new(edges.map(|(name, from_nm, to_nm)| Filter::modelled(name, from_nm, to_nm)))
        };
        match name {
            "eye" => Some(Self::eye()),
            "hubble" => Some(with(4, [("F814W", 707.2, 960.3), ("F555W", 447.1, 606.2), ("F438W", 399.1, 465.1)])),
            "hubble-narrow" => {
                let raw = with(4, [("F673N", 670.6, 682.5), ("F656N", 655.3, 657.0), ("F502N", 497.7, 504.3)]);
                // Lines of one strength then look alike, whatever their filters' widths.
                let widths = DVec3::from(raw.filters.each_ref().map(|filter| filter.curve.area()));
                Some(Self { gain: widths / LINE_EQUIVALENT_NM, ..raw })
            }
            "webb" => {
                let raw = with(6, [("F444W", 3881.0, 4982.0), ("F200W", 1755.0, 2227.0), ("F090W", 795.5, 1005.0)]);
                // Starlight falls steeply through the infrared. This makes a star of 4,000 K white.
                Some(Self { gain: DVec3::new(75.0, 6.0, 1.0), ..raw })
            }
            _ => None,
        }
    }
}
