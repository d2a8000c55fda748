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

    /// The mean of two independent pictures, whose difference shows that little of an error is their noise.
    fn traced(&self) -> Image {
        let paths = (300.0 * (1.0 + self.nebula.balls[0].grey + self.nebula.balls[0].dust)) as u32;
        let [first, second] =
            [1, 2].map(|seed| PathTracer { seed, ..PathTracer::new(SIDE, paths) }.draw(&self.nebula, self.wavelengths));
        let noise = first.error_against(&second) / 2.0;
        assert!(noise < LIMIT / 4.0, "{}: the path tracer's noise is {noise}", self.name);
        let mean = |(first, second): (&[f64; 4], &[f64; 4])| std::array::from_fn(|it| (first[it] + second[it]) / 2.0);
        Image { pixels: first.pixels.iter().zip(&second.pixels).map(mean).collect(), ..first }
    }
}

fn drawn(driver: Driver, cases: &[Case], options: &str) -> Vec<Image> {
    stills(driver, &cases.iter().map(Case::lua).collect::<Vec<_>>(), &format!("--size {SIDE}x{SIDE} {options}"))
}

fn hold_to_the_path_tracer(driver: Driver, cases: &[Case]) {
    let pairs = cases.iter().zip(drawn(driver, cases, ""));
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

    // Its rays spread over each pixel, so the reference is drawn finer. Both are then binned to quieten their noise.
    let images = drawn(Driver::Sparse, &cases, "--spectral reference --samples 256");
    let exact =
        cases.each_ref().map(|case| PathTracer::new(4 * SIDE, 100).draw(&case.nebula, case.wavelengths).binned(12));
    let pairs = || cases.iter().zip(images.iter().map(|image| image.binned(3))).zip(&exact);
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
    let fast = stills(Driver::Sparse, &["single", "multiple"].map(script), "--size 32x32 --samples 4");
    let traced = &stills(Driver::Sparse, &[script("multiple")], "--size 32x32 --spectral reference --samples 256")[0];
    let gain = traced.total(1) / fast[0].total(1);
    println!("all bounces give {gain:.2} times the light of one");
    assert!(gain > 1.5, "the reference lacks the later bounces");
    fast[1].binned(2).assert_within(LIMIT, &traced.binned(2), "a star inside a noisy cloud");
}
