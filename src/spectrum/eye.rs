//! The CIE 1931 2° observer, and linear sRGB.

use std::sync::LazyLock;

use glam::{DMat3, DVec3};

use super::{Band, Curve, DustLaw, Spectrum, Telescope, Term};

/// Our fit to the CIE's tables of x̄, ȳ and z̄, as sums of lobes: a height, a centre, and the
/// Gaussian widths below and above it, in nanometres.
const LOBES: [[[f64; 4]; 10]; 3] = [
    [
        [0.00073, 399.32, 1.77, 129.38],
        [-0.00196, 405.13, 2.53, 2.59],
        [0.15032, 433.0, 8.86, 77.08],
        [0.11085, 436.77, 17.14, 9.77],
        [0.16358, 457.16, 15.73, 12.79],
        [-0.15538, 508.34, 27.25, 18.49],
        [0.97223, 600.37, 34.56, 29.05],
        [0.10308, 604.92, 86.15, 42.25],
        [-0.02718, 627.39, 113.89, 10.61],
        [0.00189, 680.21, 3.17, 4.44],
    ],
    [
        [-0.00049, 419.74, 10.03, 3.01],
        [0.00187, 437.59, 9.09, 6.55],
        [-0.0066, 489.76, 4.94, 6.34],
        [-0.54422, 495.63, 21.98, 18.14],
        [-0.88885, 519.83, 20.35, 33.94],
        [1.81118, 521.32, 29.76, 54.83],
        [0.04075, 619.89, 60.1, 18.39],
        [-0.02019, 632.41, 8.54, 38.22],
        [-0.00249, 672.9, 9.31, 16.37],
        [0.00088, 680.02, 4.42, 5.42],
    ],
    [
        [-0.00094, 385.04, 2.18, 2.13],
        [-0.07986, 406.74, 3.82, 4.41],
        [0.12833, 408.99, 5.34, 25.42],
        [-0.17647, 429.75, 4.31, 3.61],
        [1.08721, 432.09, 7.49, 37.83],
        [0.79588, 458.19, 24.78, 15.34],
        [0.02443, 465.46, 4.62, 2.19],
        [0.03625, 503.52, 45.97, 14.86],
        [-0.01568, 517.15, 5.94, 7.4],
        [0.00109, 581.96, 12.89, 19.3],
    ],
];

/// From IEC 61966-2-1, row by row.
const SRGB_FROM_XYZ: [[f64; 3]; 3] = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]];

/// As broad as they can be while their colours still enclose sRGB's.
pub(super) const BUMPS: [Term; 3] = [
    Term::Bump { centre_nm: 660.0, width_nm: 28.0 },
    Term::Bump { centre_nm: 530.0, width_nm: 24.0 },
    Term::Bump { centre_nm: 455.0, width_nm: 20.0 },
];

pub(super) static BUMPS_FROM_RGB: LazyLock<DMat3> = LazyLock::new(|| {
    let eye = Telescope::eye();
    let seen = |bump| Band::fast(&Spectrum([(1.0, bump)].into()), &eye, DustLaw::default()).behind(0.0);
    let [red, green, blue] = BUMPS.map(|bump| eye.rgb_from_channels * seen(bump));
    DMat3::from_cols(red, green, blue).inverse()
});

pub(super) fn matching_function(channel: usize) -> Curve {
    let lobe = |nm: f64, [height, centre, below, above]: [f64; 4]| {
        height * (-0.5 * ((nm - centre) / if nm < centre { below } else { above }).powi(2)).exp()
    };
    let at = |nm: f64| LOBES[channel].iter().map(|&it| lobe(nm, it)).sum::<f64>().max(0.0);
    Curve::new((360..=830).map(f64::from).map(|nm| (nm, at(nm))).collect::<Vec<_>>())
}

/// Scaled so that a flat spectrum, whose X, Y and Z are equal, is white.
pub(super) fn rgb_from_xyz() -> DMat3 {
    let matrix = DMat3::from_cols_array_2d(&SRGB_FROM_XYZ).transpose();
    DMat3::from_diagonal((matrix * DVec3::ONE).recip()) * matrix
}
