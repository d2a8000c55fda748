//! `r_v`, against published values of Cardelli, Clayton and Mathis's law.

use glam::dvec3;

use crate::harness::{Driver, assert_all_within};
use crate::sequence::stills;
use crate::spectral_reference::{Ball, Nebula, Passband, Sun, narrow_telescope};

const NANOMETRES: [f64; 7] = [360.0, 440.0, 550.0, 660.0, 810.0, 1250.0, 2200.0];
/// R_V, and A(λ)/A(V) at those wavelengths, from the Python package dust_extinction.
const LAWS: [(f64, [f64; 7]); 2] = [
    (3.1, [1.568, 1.325, 0.999, 0.812, 0.583, 0.282, 0.114]),
    (5.5, [1.300, 1.183, 0.999, 0.853, 0.666, 0.334, 0.134]),
];

#[test]
fn extinction_follows_the_law() {
    let slab = "settings { background = spectrum.flat() }
        volume { shape = shape.box { size = { 8, 8, 1 } }, material = material { dust = 2 } }";
    // The default comes last, to show that a scene can go back to it.
    let laws = LAWS.map(|(r_v, rates)| (r_v.to_string(), rates)).into_iter();
    let laws = laws.chain([("false".into(), NANOMETRES.map(|nm| 550.0 / nm))]);
    let cases: Vec<_> =
        laws.flat_map(|(r_v, rates)| (0..7).map(move |it| (r_v.clone(), NANOMETRES[it], rates[it]))).collect();
    let scripts: Vec<_> = cases
        .iter()
        .map(|(r_v, nm, _)| format!("{slab} settings {{ r_v = {r_v} }} {}", narrow_telescope([*nm; 3])))
        .collect();
    for spectral in ["fast", "reference"] {
        let images = stills(Driver::Sparse, &scripts, &format!("--size 17x17 --spectral {spectral}"));
        let errors = cases.iter().zip(images).map(|((r_v, nm, rate), image)| {
            (format!("r_v = {r_v}, {nm} nm, {spectral}"), (-image.at(8, 8)[0].ln() / (2.0 * rate) - 1.0).abs())
        });
        assert_all_within(0.02, errors);
    }
}

#[test]
fn a_lit_cloud_scatters_and_reddens_by_the_law() {
    let nebula = Nebula {
        balls: vec![Ball { radius: 1.0, dust: 1.5, grey: 0.2, albedo: 0.6, anisotropy: 0.5, ..Default::default() }],
        suns: vec![Sun { position: dvec3(2.0, 1.0, -0.5), kelvin: 9000.0, intensity: 30.0 }],
    };
    // Only the law changes from one picture to the next, so nothing that was kept may hide it.
    let wavelengths = [2200.0, 810.0, 360.0];
    let scripts =
        LAWS.map(|(r_v, _)| format!("settings {{ r_v = {r_v} }} {}{}", narrow_telescope(wavelengths), nebula.lua()));
    let errors = LAWS.into_iter().zip(stills(Driver::Sparse, &scripts, "--size 40x40")).map(|((r_v, rates), image)| {
        let law = |nm: f64| rates[NANOMETRES.iter().position(|listed| (listed - nm).abs() < 1.0).unwrap()];
        let reference = nebula.draw_under_law(40, &wavelengths.map(Passband::narrow), law);
        (format!("a lit cloud, r_v = {r_v}"), image.error_against(&reference))
    });
    assert_all_within(0.02, errors);
}

#[test]
fn air_keeps_rayleighs_law_whatever_the_dusts() {
    let planet = r#"
        telescope "hubble"
        camera { position = { 0, 0, 3.5 } }
        body { shape = shape.sphere { radius = 1 }, surface = surface { color = 0.1 } }
        atmosphere { radius = 1, height = 0.02, air = 0.3 }
        star { position = { 6, 3, 8 }, intensity = 100, point = false }"#;
    let images = stills(Driver::Sparse, &[planet.into(), format!("{planet} settings {{ r_v = 5.5 }}")], "--size 64x36");
    images[1].assert_within(0.005, &images[0], "air under r_v = 5.5");
}
