//! A Monte Carlo path tracer for the spectral integrator's balls, which shares nothing with the renderer. It follows
//! one wavelength at a time, and asks a star for its light at every bounce. The balls' own emission is left out.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, dvec3};
use rayon::prelude::*;

use crate::harness::Image;
use crate::reference::rays;
use crate::spectral_reference::{Ball, Nebula, Passband, Sun, planck};

/// Below this weight a path plays Russian roulette.
const FAINT: f64 = 0.1;

/// Steele, Lea and Flood's SplitMix64.
struct Random(u64);

impl Random {
    /// From 0 up to 1.
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[derive(Clone, Copy)]
pub struct PathTracer {
    pub side: usize,
    /// Through each pixel's centre, at each wavelength.
    pub paths: u32,
    pub max_bounces: u32,
    pub seed: u64,
}

impl PathTracer {
    pub fn new(side: usize, paths: u32) -> Self {
        Self { side, paths, max_bounces: u32::MAX, seed: 0 }
    }

    /// Red, green and blue are the light at three wavelengths. Those that are equal are traced once.
    pub fn draw(self, nebula: &Nebula, wavelengths: [f64; 3]) -> Image {
        let pixel = |(index, ray): (usize, DVec3)| {
            let (grey, dust) = nebula.depths_along(Nebula::EYE, ray, f64::MAX);
            let mut pixel = [0.0, 0.0, 0.0, 1.0 - (-grey - dust).exp()];
            for (channel, nm) in wavelengths.into_iter().enumerate() {
                pixel[channel] = match wavelengths[..channel].iter().position(|earlier| *earlier == nm) {
                    Some(earlier) => pixel[earlier],
                    None => self.radiance(nebula, nm, ray, &mut Random(self.seed << 32 | index as u64)),
                };
            }
            pixel
        };
        let pixels = rays(Nebula::EYE, DVec3::ZERO, self.side).into_par_iter().enumerate().map(pixel).collect();
        Image { width: self.side, pixels, depths: Vec::new() }
    }

    fn radiance(self, nebula: &Nebula, nm: f64, ray: DVec3, random: &mut Random) -> f64 {
        let intensities = nebula.suns.iter().map(|sun| sun.intensity * planck(sun.kelvin, nm)).collect();
        let medium = Medium { nebula, rate: 550.0 / nm, intensities };
        // The first bounce gives the most light, so its depths are stratified.
        let path = |index: u32| {
            let first_share = (f64::from(index) + random.uniform()) / f64::from(self.paths);
            medium.follow(ray, first_share, self.max_bounces, random)
        };
        (0..self.paths).map(path).sum::<f64>() / f64::from(self.paths)
    }
}

/// The balls and the stars at one wavelength.
struct Medium<'a> {
    nebula: &'a Nebula,
    rate: f64,
    intensities: Vec<f64>,
}

impl Medium<'_> {
    fn extinction(&self, ball: &Ball) -> f64 {
        ball.grey + ball.dust * self.rate
    }

    fn depth(&self, from: DVec3, direction: DVec3, length: f64) -> f64 {
        let (grey, dust) = self.nebula.depths_along(from, direction, length);
        grey + dust * self.rate
    }

    /// How far a ray goes to gather an optical depth, and one of the balls there, chosen by its extinction.
    fn collision(&self, from: DVec3, direction: DVec3, mut depth: f64, choice: f64) -> Option<(f64, &Ball)> {
        let chords = || self.nebula.balls.iter().map(|ball| (ball, ball.chord(from, direction, f64::MAX)));
        let mut t = 0.0;
        loop {
            let edge = chords().flat_map(|(_, it)| [it.0, it.1]).filter(|edge| *edge > t).reduce(f64::min)?;
            let around = || chords().filter(|(_, it)| it.0 <= t && t < it.1).map(|(ball, _)| ball);
            let extinction: f64 = around().map(|ball| self.extinction(ball)).sum();
            if depth < extinction * (edge - t) {
                let mut rest = choice * extinction;
                let ball = around().find(|ball| {
                    rest -= self.extinction(ball);
                    rest < 0.0
                });
                return Some((t + depth / extinction, ball?));
            }
            (t, depth) = (edge, depth - extinction * (edge - t));
        }
    }

    /// Every flight is made to end inside the dust, and the path's weight pays for the chance that it would not have.
    fn follow(&self, mut direction: DVec3, mut share: f64, max_bounces: u32, random: &mut Random) -> f64 {
        let (mut point, mut weight, mut light) = (Nebula::EYE, 1.0, 0.0);
        for _ in 0..max_bounces {
            let stopped = 1.0 - (-self.depth(point, direction, f64::MAX)).exp();
            let depth = -(1.0 - share * stopped).ln();
            let Some((distance, ball)) = self.collision(point, direction, depth, random.uniform()) else { break };
            (point, weight) = (point + distance * direction, weight * stopped * ball.albedo);

            let stars = self.intensities.len() as f64;
            let star = (random.uniform() * stars) as usize;
            let (to_star, length) = (self.nebula.suns[star].position - point).normalize_and_length();
            let arriving =
                stars * self.intensities[star] * (-self.depth(point, to_star, length)).exp() / length.powi(2);
            light += weight * arriving * ball.phase(to_star.dot(direction));

            if random.uniform() * FAINT >= weight {
                break;
            }
            (weight, direction, share) =
                (weight.max(FAINT), scatter(direction, ball.anisotropy, random), random.uniform());
        }
        light
    }
}

/// Draws a new direction from Henyey and Greenstein's phase function, by inverting its integral.
fn scatter(direction: DVec3, g: f64, random: &mut Random) -> DVec3 {
    let even = 2.0 * random.uniform() - 1.0;
    let cosine = if g == 0.0 { even } else { (1.0 + g * g - ((1.0 - g * g) / (1.0 + g * even)).powi(2)) / (2.0 * g) };
    let ((first, second), (sin, cos)) = (direction.any_orthonormal_pair(), (TAU * random.uniform()).sin_cos());
    (direction * cosine + (first * cos + second * sin) * (1.0 - cosine * cosine).max(0.0).sqrt()).normalize()
}

fn overlapping_balls(albedo: f64) -> Vec<Ball> {
    let cloud = Ball { radius: 1.0, dust: 1.0, grey: 0.5, albedo, anisotropy: 0.6, ..Default::default() };
    vec![cloud, Ball { centre: dvec3(0.6, 0.3, 0.4), radius: 0.6, dust: 3.0, anisotropy: -0.3, ..cloud }]
}

#[test]
fn one_bounce_matches_the_spectral_integrator() {
    let wavelengths = [800.0, 550.0, 400.0];
    let suns = vec![
        Sun { position: dvec3(2.0, 1.0, 0.5), kelvin: 20_000.0, intensity: 30.0 },
        Sun { position: dvec3(-1.5, -0.5, -2.0), kelvin: 3500.0, intensity: 20.0 },
    ];
    let mut nebula = Nebula { balls: overlapping_balls(0.8), suns };
    nebula.balls[1].albedo = 0.4;
    let traced = PathTracer { max_bounces: 1, ..PathTracer::new(8, 40_000) }.draw(&nebula, wavelengths);
    traced.assert_within(0.01, &nebula.draw(8, &wavelengths.map(Passband::narrow)), "one bounce");
}

#[test]
fn white_dust_under_an_even_sky_gives_back_all_that_it_hides() {
    // Far stars on a Fibonacci lattice stand for a sky of radiance 1, which dust that absorbs nothing cannot change.
    let (count, distance) = (500, 1e4);
    let sun = |index: u32| {
        let height = 1.0 - f64::from(2 * index + 1) / f64::from(count);
        let ((sin, cos), across) =
            ((f64::from(index) * PI * (3.0 - 5f64.sqrt())).sin_cos(), (1.0 - height * height).sqrt());
        let intensity = 4.0 * PI * distance * distance / f64::from(count);
        Sun { position: distance * dvec3(across * cos, height, across * sin), kelvin: 6000.0, intensity }
    };
    let nebula = Nebula { balls: overlapping_balls(1.0), suns: (0..count).map(sun).collect() };
    let traced = PathTracer::new(6, 40_000).draw(&nebula, [550.0; 3]);
    let hidden = Image { pixels: traced.pixels.iter().map(|pixel| [pixel[3]; 4]).collect(), ..traced.clone() };
    traced.assert_within(0.015, &hidden, "white furnace");
}

#[test]
fn scattered_directions_have_the_moments_of_the_phase_function() {
    // The mean of its nth Legendre polynomial is the nth power of the anisotropy.
    let (direction, mut random, count) = (dvec3(2.0, -1.0, 2.0) / 3.0, Random(1), 200_000);
    for g in [-0.3, 0.0, 0.6] {
        let turned: Vec<_> = (0..count).map(|_| scatter(direction, g, &mut random)).collect();
        let second = turned.iter().map(|it| 1.5 * it.dot(direction).powi(2) - 0.5).sum::<f64>() / f64::from(count);
        assert!((turned.iter().sum::<DVec3>() / f64::from(count)).abs_diff_eq(g * direction, 0.005));
        assert!((second - g * g).abs() < 0.005);
    }
}
