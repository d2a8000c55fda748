//! The celestial frames, and how each lies in a scene.

use glam::{DMat3, DVec3};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Frame {
    /// The ICRS, from which J2000 differs by far less than a pixel.
    Equatorial,
    B1950,
    Galactic,
    Ecliptic,
}

impl Frame {
    pub fn name(self) -> &'static str {
        match self {
            Self::Equatorial => "equatorial",
            Self::B1950 => "equatorial, of B1950",
            Self::Galactic => "galactic",
            Self::Ecliptic => "ecliptic",
        }
    }

    /// A frame's own Z is its north pole, and its X is longitude 0. In a scene the celestial pole is +Y.
    pub fn scene_from_frame(self) -> DMat3 {
        // Right ascension and declination, in degrees.
        let (origin, pole) = match self {
            Self::Equatorial => return DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
            Self::B1950 => ([0.640_666, 0.278_399], [180.321_423, 89.721_597]),
            Self::Galactic => ([266.404_988, -28.936_178], [192.859_478, 27.128_252]),
            Self::Ecliptic => ([0.0, 0.0], [270.0, 66.560_721]),
        };
        let [origin, pole] = [origin, pole].map(|[ra, dec]| direction(ra, dec));
        let east = pole.cross(origin).normalize();
        Self::Equatorial.scene_from_frame() * DMat3::from_cols(east.cross(pole), east, pole)
    }
}

/// In the frame of the angles, which are in degrees.
pub fn direction(longitude: f64, latitude: f64) -> DVec3 {
    let ((sine, cosine), (height, across)) = (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
    DVec3::new(across * cosine, across * sine, height)
}
