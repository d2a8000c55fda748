//! A cloud's light does not depend on what else the scene holds, however large or far, unless that shades it.

use std::f64::consts::PI;

use glam::{DQuat, DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Image, assert_all_within};
use crate::reference::{lua, rays};
use crate::sequence::stills;
use crate::spectral_reference::{Ball, Nebula, Passband, Sun, narrow_telescope};

const SIDE: usize = 48;
const SIZE: &str = "--size 48x48";
const WAVELENGTHS: [f64; 3] = [800.0, 550.0, 430.0];
const LIMIT: f64 = 0.03;
const SUN: Sun = Sun { position: dvec3(-3.0, 1.0, 1.0), kelvin: 9000.0, intensity: 30.0 };

fn cloud(centre: DVec3, radius: f64) -> Ball {
    Ball { centre, radius, dust: 1.5 / radius, albedo: 0.6, anisotropy: 0.3, ..Default::default() }
}

/// A cloud with a dense knot, whose shadow crosses it, and then whatever else is given.
fn knotted(balls: impl IntoIterator<Item = Ball>, suns: impl IntoIterator<Item = Sun>) -> Nebula {
    let knot = Ball { dust: 8.0, ..cloud(dvec3(-0.45, 0.2, 0.4), 0.3) };
    Nebula {
        balls: [cloud(DVec3::ZERO, 1.0), knot].into_iter().chain(balls).collect(),
        suns: [SUN].into_iter().chain(suns).collect(),
    }
}

/// Clouds all around and behind the camera, each with a star a hundred times as bright as the first cloud's.
fn among_others(count: u32, spacing: f64) -> Nebula {
    let centre = |index: u32| {
        let (sin, cos) = (2.4 * f64::from(index)).sin_cos();
        dvec3(cos, sin, 0.5) * spacing * f64::from(index + 1).sqrt()
    };
    let sun = |index| Sun { position: centre(index) + SUN.position, kelvin: 5000.0, intensity: 100.0 * SUN.intensity };
    knotted((0..count).map(|index| cloud(centre(index), 1.0)), (0..count).map(sun))
}

fn hold_to_the_integrator(drivers: &[Driver], cases: &[(String, Nebula)]) {
    let scripts: Vec<_> = cases.iter().map(|(_, nebula)| narrow_telescope(WAVELENGTHS) + &nebula.lua()).collect();
    let exact: Vec<_> = cases.iter().map(|(_, nebula)| nebula.draw(SIDE, &WAVELENGTHS.map(Passband::narrow))).collect();
    let errors = drivers.iter().flat_map(|&driver| {
        let drawn = cases.iter().zip(&exact).zip(stills(driver, &scripts, SIZE));
        drawn.map(move |(((name, _), exact), image)| (format!("{name}, {driver:?}"), image.error_against(exact)))
    });
    assert_all_within(LIMIT, errors);
}

#[test]
fn a_cloud_with_a_knot_is_lit_rightly_whatever_lies_around_it() {
    let mut cases = vec![("alone".into(), knotted([], []))];
    for distance in [1e1, 1e2, 1e5, 1e9] {
        let second = cloud(DVec3::ONE.normalize() * distance, 1.0);
        cases.push((format!("a second cloud at {distance:e} radii"), knotted([second], [])));
    }
    cases.push(("among eight others".into(), among_others(8, 100.0)));
    cases.push(("inside a faint haze".into(), knotted([Ball { dust: 1e-4, ..cloud(DVec3::ZERO, 300.0) }], [])));
    hold_to_the_integrator(&DRIVERS, &cases);
}

#[test]
fn dust_casts_shadows_across_scales() {
    // Each shade lies out of view. The grain is so near its star that it hides it from a part of the cloud.
    let toward = SUN.position.normalize();
    let far_sun = Sun { position: 1e6 * toward, intensity: 3e12, ..SUN };
    let vast = Nebula { suns: vec![far_sun], ..knotted([Ball { dust: 5e-5, ..cloud(1e5 * toward, 1e4) }], []) };
    let grain = Ball { dust: 1e3, albedo: 0.0, ..cloud(SUN.position - 0.005 * toward, 1e-3) };
    let cases = [("behind a vast cloud".into(), vast), ("behind a grain beside the star".into(), knotted([grain], []))];
    hold_to_the_integrator(&[Driver::Sparse], &cases);
}

#[test]
fn a_cloud_is_lit_alike_at_any_scale_and_place() {
    let alone = knotted([], []);
    // Three nested groups carry a star beyond the range of a shader's floats.
    let lost_star = "local frame for _ = 1, 3 do frame = group { parent = frame, scale = 1e15 } end
        star { parent = frame, position = { 1, 1, 1 }, point = false }";
    let cases = [
        ("alone", alone.lua()),
        ("a billion times smaller", alone.lua_placed(1e-9, DVec3::ZERO)),
        ("a billion times larger", alone.lua_placed(1e9, DVec3::ZERO)),
        ("a billion radii from the origin", alone.lua_placed(1.0, dvec3(1e9, -2e8, 5e8))),
        ("with a star at 1e45", alone.lua() + lost_star),
        ("with 99 nebulae out of view", among_others(99, 1e4).lua()),
    ];
    let images = stills(Driver::Sparse, &cases.each_ref().map(|(_, script)| script), SIZE);
    let errors = cases.iter().zip(&images).skip(1);
    assert_all_within(LIMIT, errors.map(|((name, _), image)| (name.to_string(), image.error_against(&images[0]))));
}

#[test]
fn a_second_nebula_leaves_the_glowing_skin_of_the_first_as_it_is() {
    let script = |count: u32| {
        format!(
            r#"telescope "hubble-narrow"
            camera {{ position = {{ 0, 0, 9 }} }}
            for index = 0, {count} - 1 do
              local site = group {{ position = vec(700, 0, 700) * index }}
              require "nebulae".pillar {{ parent = site, haze = 0 }}
              star {{ parent = site, position = {{ 5, 11, -5 }}, spectrum = spectrum.blackbody(40000), intensity = 200, point = false }}
            end"#
        )
    };
    let images = stills(Driver::Sparse, &[1, 2].map(script), SIZE);
    images[1].assert_within(LIMIT, &images[0], "a second pillar");
}

#[test]
fn a_planet_and_its_rings_are_lit_as_they_are_with_no_nebula() {
    // In parsecs: Saturn, nine astronomical units from its sun. The nebula is behind the camera, and shades nothing.
    let planet = r#"
        local radius, orbit = 2e-9, 4.4e-5
        camera { position = vec(1, 1.2, 5.8) * radius }
        body { shape = shape.sphere { radius = radius } }
        volume {
          shape = shape.disc { radius = 2.3 * radius, inner_radius = 1.3 * radius, thickness = 0.02 * radius },
          rotation = { 15, 0, 20 }, material = material { grey = 60 / radius, albedo = 0.9 },
        }
        star { position = vec(-0.7, 0.3, 0.6) * orbit, intensity = 4 * orbit ^ 2, point = false }
        star { position = { 12, 31, -25 }, intensity = 1700, point = false }
        star { position = { -24, 19, 18 }, intensity = 50, point = false }"#;
    let nebula = "volume { shape = shape.sphere { radius = 3 }, position = { 3, -2, 9 }, material = material { dust = 9, albedo = 0.2 } }";
    let images = stills(Driver::Sparse, &[planet.into(), format!("{planet} {nebula}")], "--size 64x64");
    // The planet outshines the rings, so each is measured by itself.
    let part = |image: &Image, is_planet: bool| {
        let kept = |(pixel, depth): (&[f64; 4], &f64)| if depth.is_finite() == is_planet { *pixel } else { [0.0; 4] };
        Image { pixels: image.pixels.iter().zip(&images[0].depths).map(kept).collect(), ..image.clone() }
    };
    let errors = [("the planet", true), ("the rings", false)].map(|(name, is_planet)| {
        let alone = part(&images[0], is_planet);
        assert!(alone.total(1) > 10.0, "{name}: {} is too dark", alone.total(1));
        (name.to_string(), part(&images[1], is_planet).error_against(&alone))
    });
    assert_all_within(LIMIT, errors);
}

#[test]
fn a_thin_ring_is_lit_as_a_slab_is_at_any_tilt() {
    let (eye, sun, depth, albedo) = (dvec3(1.0, 1.2, 5.8), dvec3(-700.0, 500.0, 600.0), 1.2, 0.9);
    let script = |tilt: f64| {
        format!(
            "camera {{ position = {} }}
             star {{ position = {}, intensity = {:e}, point = false }}
             volume {{ shape = shape.disc {{ radius = 2.3, inner_radius = 1.3, thickness = 0.02 }}, rotation = {{ 15, 0, {tilt} }},
               material = material {{ grey = {depth} / 0.02, albedo = {albedo} }} }}",
            lua(eye),
            lua(sun),
            sun.length_squared()
        )
    };
    let tilts = [0.0, 20.0, 45.0];
    let errors =
        tilts.into_iter().zip(stills(Driver::Sparse, &tilts.map(script), "--size 96x96")).map(|(tilt, image)| {
            let normal =
                DQuat::from_rotation_z(tilt.to_radians()) * DQuat::from_rotation_x(15f64.to_radians()) * DVec3::Y;
            // Light that scatters once in a slab, seen from its lit side. The ring's edges are left out.
            let slab = |ray: DVec3| {
                let (lit, seen) = (sun.normalize().dot(normal), -ray.dot(normal));
                let radiance = albedo / (4.0 * PI) * lit / (lit + seen) * (1.0 - (-depth / lit - depth / seen).exp());
                (1.45..2.15).contains(&(eye + ray * eye.dot(normal) / seen).length()).then_some([radiance; 4])
            };
            let pairs = rays(eye, DVec3::ZERO, 96).into_iter().zip(&image.pixels);
            let (exact, drawn): (Vec<_>, Vec<_>) =
                pairs.filter_map(|(ray, pixel)| Some((slab(ray)?, [pixel[1]; 4]))).unzip();
            let [exact, drawn] = [exact, drawn].map(|pixels| Image { width: 1, pixels, depths: Vec::new() });
            (format!("a ring at {tilt}°"), drawn.error_against(&exact))
        });
    assert_all_within(LIMIT, errors);
}
