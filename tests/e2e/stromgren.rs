//! Strömgren's sphere in closed form: the gas that a star ionises in a uniform cloud.

use std::f64::consts::PI;

use glam::DVec3;

use crate::harness::Image;
use crate::reference::photograph;

#[derive(Clone, Copy)]
pub struct Stromgren {
    pub star: DVec3,
    pub ionising: f64,
    pub recombination: f64,
    pub density: f64,
}

impl Stromgren {
    pub fn radius(self) -> f64 {
        (3.0 * self.ionising / (4.0 * PI * self.recombination * self.density.powi(2))).cbrt()
    }

    /// The colour is that of the emission at U, the share of the photons that is used up, which is (r / radius)³.
    /// With one colour throughout, the sum over the steps is exactly the chord.
    pub fn draw(self, eye: DVec3, side: usize, colour: impl Fn(f64) -> DVec3 + Sync) -> Image {
        const STEPS: u32 = 200;
        photograph(eye, DVec3::ZERO, side, |ray| {
            let miss = (self.star - eye).reject_from(ray).length();
            let step = (self.radius().powi(2) - miss * miss).max(0.0).sqrt() / f64::from(STEPS);
            let used = |index: u32| (miss.hypot((f64::from(index) + 0.5) * step) / self.radius()).powi(3);
            let half: DVec3 = (0..STEPS).map(|index| step * colour(used(index))).sum();
            (2.0 * self.density.powi(2) * half).extend(0.0).to_array()
        })
    }
}

/// All the light that transparent gas emits, from a square picture of it with a field of view of 40°.
pub fn luminosity(image: &Image, distance: f64) -> DVec3 {
    let pixel_size = 2.0 * 20f64.to_radians().tan() / image.width as f64;
    let tangent = |index: usize| (index as f64 + 0.5 - image.width as f64 / 2.0) * pixel_size;
    let flux = |(index, pixel): (usize, &[f64; 4])| {
        let secant_squared = 1.0 + tangent(index % image.width).powi(2) + tangent(index / image.width).powi(2);
        DVec3::from_slice(pixel) * pixel_size.powi(2) / secant_squared.powf(1.5)
    };
    image.pixels.iter().enumerate().map(flux).sum::<DVec3>() * distance * distance
}

#[test]
fn the_sphere_has_the_textbook_radius_and_gives_back_every_photon() {
    let in_centimetres = Stromgren { star: DVec3::ZERO, ionising: 1e49, recombination: 2.59e-13, density: 100.0 };
    assert!((in_centimetres.radius() / 3.0857e18 / 3.15 - 1.0).abs() < 0.002);

    let sphere = Stromgren { star: DVec3::ZERO, ionising: 30.0, recombination: 2.0, density: 2.0 };
    let image = sphere.draw(12.0 * DVec3::Z, 96, |used| DVec3::new(1.0, used, 0.0));
    // U grows in step with the volume, so its mean is a half.
    assert!(luminosity(&image, 12.0).abs_diff_eq(DVec3::new(15.0, 7.5, 0.0), 0.1));
}
