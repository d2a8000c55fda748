//! Ionisation fronts, against Strömgren's sphere and the count of a star's photons.

use glam::{DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Image, assert_all_within};
use crate::reference::lua;
use crate::sequence::stills;
use crate::stromgren::{Stromgren, luminosity};

const SIDE: usize = 48;
const SIZE: &str = "--size 48x48";
const EYE: DVec3 = DVec3::new(0.0, 0.0, 6.0);
const SPHERE: Stromgren = Stromgren { star: DVec3::ZERO, ionising: 8.0, recombination: 1.0, density: 1.0 };

/// A uniform cloud, and the sphere's star split into equal parts.
fn scene(sphere: Stromgren, stars: u32, star_fields: &str, material_fields: &str) -> String {
    let Stromgren { star, ionising, recombination, density } = sphere;
    format!(
        "volume {{ shape = shape.sphere {{ radius = 2 }}, material = material {{
           emission = spectrum.flat(), recombination = {recombination:e}, density = {density}, {material_fields} }} }}
         for _ = 1, {stars} do star {{ position = {}, ionising = {:e}, point = false, {star_fields} }} end",
        lua(star),
        ionising / f64::from(stars)
    )
}

#[test]
fn a_uniform_cloud_shows_stromgrens_sphere() {
    let cases = [
        ("one star", SPHERE, 1, ""),
        ("denser gas", Stromgren { density: 1.6, ..SPHERE }, 1, ""),
        ("a star off the centre", Stromgren { star: dvec3(0.5, -0.3, 0.2), ..SPHERE }, 1, ""),
        ("vast rates", Stromgren { ionising: 8e60, recombination: 1e60, ..SPHERE }, 1, ""),
        ("tiny rates", Stromgren { ionising: 8e-60, recombination: 1e-60, ..SPHERE }, 1, ""),
        ("two stars together", SPHERE, 2, ""),
        ("forty stars together", SPHERE, 40, ""),
        ("a star with no visible light", SPHERE, 1, "intensity = 0"),
    ];
    let scripts = cases.map(|(_, sphere, stars, fields)| scene(sphere, stars, fields, ""));
    for driver in DRIVERS {
        let errors = cases.iter().zip(stills(driver, &scripts, SIZE)).map(|((name, sphere, ..), image)| {
            (format!("{name}, {driver:?}"), image.error_against(&sphere.draw(EYE, SIDE, |_| DVec3::ONE)))
        });
        assert_all_within(0.05, errors);
    }
}

#[test]
fn the_ramp_runs_from_the_star_to_the_front() {
    let keys = "by_ionisation = {
        { at = 0.2, emission = spectrum.rgb(0.1, 0.5, 1) }, { at = 0.9, emission = spectrum.rgb(1, 0.5, 0.1), brightness = 2 } }";
    let colour = |used: f64| {
        let along = ((used - 0.2) / 0.7).clamp(0.0, 1.0);
        dvec3(0.1, 0.5, 1.0).lerp(2.0 * dvec3(1.0, 0.5, 0.1), along * along * (3.0 - 2.0 * along))
    };
    let images = stills(Driver::Sparse, &[scene(SPHERE, 1, "", keys)], SIZE);
    images[0].assert_within(0.05, &SPHERE.draw(EYE, SIDE, colour), "by_ionisation");
}

#[test]
fn gas_is_dark_with_no_photons_and_dust_takes_none() {
    // The star lies out of view, and uses up its photons about half way through the cloud.
    let from_afar = scene(Stromgren { star: dvec3(-10.0, 0.0, 0.0), ionising: 1800.0, ..SPHERE }, 1, "", "");
    let wall = "volume { shape = shape.box { size = { 1, 5, 5 } }, position = { -7, 0, 0 }, material = material { dust = 5 } }";
    let unlit = scene(Stromgren { ionising: 0.0, ..SPHERE }, 1, "", "");
    let images = stills(Driver::Sparse, &[format!("{from_afar} {wall}"), from_afar, unlit], SIZE);
    images[0].assert_within(0.01, &images[1], "behind dust");
    let [toward, away] = [SIDE / 4, 3 * SIDE / 4].map(|x| images[1].at(x, SIDE / 2)[1]);
    assert!(toward > 1.0 && away < 0.01 * toward, "{toward} toward the star, and {away} away from it");
    assert_eq!(images[2].flux(), DVec3::ZERO);
}

#[test]
fn a_clumped_cloud_gives_back_its_stars_photons_from_near_and_from_far() {
    // From afar the finest octaves are left out, and at last the whole cloud lies within a pixel. On the way the
    // ionised part is a few pixels wide, and one ray through each would not add up its light.
    let sphere = Stromgren { ionising: 5.0, recombination: 2.0, ..SPHERE };
    let cloud =
        scene(sphere, 1, "", "brightness = 3, noise = noise.fbm { frequency = 3, octaves = 5, contrast = 0.9 }");
    let distances = [6.0, 20.0, 60.0, 600.0];
    let scripts = distances.map(|distance| format!("{cloud} camera {{ position = {{ 0, 0, {distance} }} }}"));
    let errors = distances.into_iter().zip(stills(Driver::Sparse, &scripts, "--size 64x64 --samples 16")).map(
        |(distance, image)| {
            let expected = 3.0 * sphere.ionising / sphere.recombination;
            (format!("photons, from {distance} away"), (luminosity(&image, distance).y / expected - 1.0).abs())
        },
    );
    assert_all_within(0.1, errors);
}

#[test]
fn a_dense_knot_has_a_bright_rim_and_a_dark_tail() {
    // The thin gas is a sheet that faces the camera, so that none of it lies before the tail or behind it.
    let script = r#"
        local function gas(density) return material { emission = spectrum.flat(), recombination = 1, density = density } end
        volume { shape = shape.box { size = { 4, 4, 0.2 } }, material = gas(1) }
        volume { shape = shape.sphere { radius = 0.4 }, material = gas(20) }
        star { position = { -1.2, 0, 0 }, ionising = 200, point = false }"#;
    let image = &stills(Driver::Sparse, &[script], "--size 96x96")[0];
    let pixel = |offset: f64| (48.0 + 48.0 * offset / EYE.z / 20f64.to_radians().tan()) as usize;
    let at = |x: f64, y: f64| image.at(pixel(x), pixel(-y))[1];
    let rim = (pixel(-0.45)..=pixel(-0.2)).map(|x| image.at(x, 48)[1]).fold(0.0, f64::max);
    let (beside, far_side, tail) = (at(0.5, 1.5), at(0.25, 0.0), at(1.1, 0.0));
    println!("rim {rim:.3}, far side {far_side:.3}, tail {tail:.4}, as far from the star beside the tail {beside:.3}");
    assert!((beside / 0.2 - 1.0).abs() < 0.1, "the thin gas is not ionised");
    assert!(rim > 100.0 * beside && far_side < 0.02 * rim, "the knot has no rim");
    assert!(tail < 0.05 * beside, "the knot has no tail");
}

#[test]
fn real_gas_has_its_real_radius_and_its_lines_in_order() {
    let script = |unit: &str| {
        format!(
            r#"local parsec = require "units".measured_in "{unit}".parsec
            telescope {{ filters = {{ filter.band(670, 675), filter.band(655.5, 657), filter.band(499, 502) }} }}
            camera {{ position = {{ 0, 0, 12 * parsec }} }}
            require "stars".main_sequence {{ type = "O5", unit = "{unit}", point = false }}.ionising = 1e49
            local gas = require "interstellar".gas {{ atoms = 100, dust = 0, unit = "{unit}" }}
            volume {{ shape = shape.sphere {{ radius = 4 * parsec }}, material = gas }}"#
        )
    };
    let images = stills(Driver::Sparse, &["parsec", "kilometre"].map(script), SIZE);

    // Each recombination gives 0.45 photons of H-alpha, of 3.03e-19 J. A black Sun gives 4.92e23 W/nm at 550 nm.
    let sphere = Stromgren { ionising: 4.0 / 3.0 * std::f64::consts::PI * 3.15f64.powi(3), ..SPHERE };
    let emission = 1e49 * 0.45 * 3.03e-19 / 4.92e23 / 1.5 / sphere.ionising;
    let exact = sphere.draw(2.0 * EYE, SIDE, |_| DVec3::Y * emission);
    let hydrogen = |image: &Image| Image {
        pixels: image.pixels.iter().map(|it| [0.0, it[1], 0.0, 0.0]).collect(),
        ..exact.clone()
    };
    let errors = ["parsecs", "kilometres"].iter().zip(&images);
    assert_all_within(
        0.05,
        errors.map(|(unit, image)| (format!("H-alpha in {unit}"), hydrogen(image).error_against(&exact))),
    );

    let [middle, edge] = [SIDE / 2, SIDE / 2 + 16].map(|x| DVec3::from_slice(&images[0].at(x, SIDE / 2)));
    let [middle, edge] = [middle / middle.y, edge / edge.y];
    assert!(middle.z > 3.0 * edge.z && edge.x > 2.0 * middle.x, "{middle} in the middle, and {edge} at the edge");
}
