//! Spectra of light.

use glam::DVec3;

#[derive(Clone, Debug, PartialEq)]
pub enum Spectrum {
    Flat,
    /// What the eye sees as this linear sRGB colour.
    Rgb(DVec3),
}

impl Spectrum {
    pub fn colour(&self) -> DVec3 {
        match self {
            Self::Flat => DVec3::ONE,
            Self::Rgb(colour) => *colour,
        }
    }
}
