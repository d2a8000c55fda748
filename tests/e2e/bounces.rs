//! `scattering = "multiple"`, against an independent path tracer and against the renderer's own.

use glam::{DVec3, dvec3};

use crate::harness::{Driver, Image, assert_all_within};
use crate::path_tracer::PathTracer;
use crate::sequence::stills;
use crate::spectral_reference::{Ball, Nebula, Sun, narrow_telescope};

const SIDE: usize = 24;
const LIMIT: f64 = 0.1;
const GREY: [f64; 3] = [550.0; 3];
const COLOURS: [f64; 3] = [800.0, 550.0, 400.0];
const FRONT: (&str, DVec3) = ("the front", dvec3(1.0, 1.5, 3.5));
const BESIDE: (&str, DVec3) = ("the side", dvec3(4.0, 0.5, -0.5));
const BEHIND: (&str, DVec3) = ("behind", dvec3(0.5, -0.5, -4.0));

struct Case {
    name: String,
    nebula: Nebula,
    wavelengths: [f64; 3],
}

impl Case {
    /// A ball of radius 1. Only dust that reddens needs three wavelengths.
    fn new([grey, dust]: [f64; 2], (albedo, anisotropy): (f64, f64), (side, position): (&str, DVec3)) -> Self {
        Self {
            name: format!("grey {grey}, dust {dust}, albedo {albedo}, anisotropy {anisotropy}, lit from {side}"),
            nebula: Nebula {
                balls: vec![Ball { radius: 1.0, grey, dust, albedo, anisotropy, ..Default::default() }],
                suns: vec![Sun { position, kelvin: 6000.0, intensity: 100.0 }],
            },
            wavelengths: if dust > 0.0 { COLOURS } else { GREY },
        }
    }

    fn lua(&self) -> String {
        format!("settings {{ scattering = 'multiple' }} {}{}", narrow_telescope(self.wavelengths), self.nebula.lua())
    }

    /// The mean of two independent pictures. Their difference gives its noise, which more paths bring under 2%.
    fn traced(&self) -> Image {
        let mut paths = 700;
        loop {
            let draw = |seed| PathTracer { seed, ..PathTracer::new(SIDE, paths) }.draw(&self.nebula, self.wavelengths);
            let [first, second] = [1, 2].map(draw);
            let noise = first.error_against(&second) / 2.0;
            if noise < 0.02 {
                let pairs = first.pixels.iter().zip(&second.pixels);
                let pixels = pairs.map(|(one, other)| std::array::from_fn(|it| (one[it] + other[it]) / 2.0)).collect();
                return Image { pixels, ..first };
            }
            paths = (f64::from(paths) * (noise / 0.017).powi(2)) as u32;
            assert!(paths < 200_000, "{}: the path tracer does not converge", self.name);
        }
    }
}

fn drawn(driver: Driver, cases: &[Case], side: usize, options: &str) -> Vec<Image> {
    stills(driver, &cases.iter().map(Case::lua).collect::<Vec<_>>(), &format!("--size {side}x{side} {options}"))
}

fn hold_to_the_path_tracer(driver: Driver, cases: &[Case]) {
    let pairs = cases.iter().zip(drawn(driver, cases, SIDE, ""));
    assert_all_within(LIMIT, pairs.map(|(case, image)| (case.name.clone(), image.error_against(&case.traced()))));
}

#[test]
fn balls_of_any_depth_match_the_path_tracer() {
    let mut cases = Vec::new();
    for depth in [0.5, 2.0, 6.0] {
        for grains in [(0.6, 0.0), (0.6, 0.6), (0.9, 0.0), (0.9, 0.6)] {
            cases.extend([FRONT, BESIDE, BEHIND].map(|side| Case::new([depth, 0.0], grains, side)));
        }
    }
    hold_to_the_path_tracer(Driver::Sparse, &cases);
}

#[test]
fn later_bounces_redden_as_the_path_tracers_do() {
    let cases = [FRONT, BESIDE, BEHIND].map(|side| Case::new([0.0, 3.0], (0.75, 0.5), side));
    hold_to_the_path_tracer(Driver::Dense, &cases);
}

#[test]
fn the_renderers_path_tracer_matches_the_independent_one() {
    let mut overlapping = Case::new([0.3, 1.5], (0.9, 0.6), BEHIND);
    overlapping.name += ", with a knot and a second star";
    overlapping.nebula.balls.push(Ball {
        centre: dvec3(0.5, 0.3, 0.4),
        radius: 0.5,
        dust: 4.0,
        albedo: 0.5,
        ..Default::default()
    });
    overlapping.nebula.suns.push(Sun { position: dvec3(-3.0, 1.0, 1.0), kelvin: 15_000.0, intensity: 60.0 });
    let cases = [Case::new([6.0, 0.0], (0.9, 0.0), FRONT), Case::new([0.0, 2.0], (0.6, 0.6), BESIDE), overlapping];

    // Both are binned to quieten their noise. Many pixels cost less than as many samples of a few.
    let images = drawn(Driver::Sparse, &cases, 4 * SIDE, "--spectral reference --samples 6");
    let exact =
        cases.each_ref().map(|case| PathTracer::new(4 * SIDE, 100).draw(&case.nebula, case.wavelengths).binned(12));
    let pairs = || cases.iter().zip(images.iter().map(|image| image.binned(12))).zip(&exact);
    assert_all_within(0.05, pairs().map(|((case, image), exact)| (case.name.clone(), image.error_against(exact))));
    assert_all_within(
        0.02,
        pairs().map(|((case, image), exact)| (format!("{}, flux", case.name), image.flux_error_against(exact))),
    );
}

#[test]
fn a_noisy_cloud_with_a_star_inside_matches_the_renderers_path_tracer() {
    let script = |scattering: &str| {
        format!(
            "settings {{ scattering = '{scattering}' }}
             camera {{ position = {{ 0, 0, 3.2 }} }}
             volume {{ shape = shape.sphere {{ radius = 1 }}, material = material {{
               dust = 3, albedo = 0.7, anisotropy = 0.55, softness = 0.2, noise = noise.fbm {{ frequency = 2, octaves = 3 }} }} }}
             star {{ position = {{ 0.2, 0.1, -0.1 }}, spectrum = spectrum.blackbody(12000), point = false }}"
        )
    };
    // Binning quietens the path tracer's noise, and evens out how each softens 1 / r² beside the star.
    let fast = stills(Driver::Sparse, &["single", "multiple"].map(script), "--size 64x64");
    let traced = &stills(Driver::Sparse, &[script("multiple")], "--size 64x64 --spectral reference --samples 32")[0];
    let gain = traced.total(1) / fast[0].total(1);
    println!("all bounces give {gain:.2} times the light of one");
    assert!(gain > 1.5, "the reference lacks the later bounces");
    fast[1].binned(4).assert_within(LIMIT, &traced.binned(4), "a star inside a noisy cloud");
}
