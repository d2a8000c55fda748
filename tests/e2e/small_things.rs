//! Things that are small or thin against the pixels keep their light, as they move among them and as they shrink.

use std::f64::consts::PI;

use crate::harness::{Driver, Image, Project, assert_all_within};
use crate::sequence::shots;

const SIZE: &str = "--size 160x90";
const PIXEL_ANGLE: f64 = 0.363_970_234_266_202_4 / 45.0;

/// Each makes a thing with a radius of about 1.
const PRELUDE: &str = r#"
    local ball, clumps = shape.sphere { radius = 1 }, noise.fbm { frequency = 2, octaves = 3 }
    local glow = material { emission = spectrum.flat(), softness = 0.2, noise = clumps }
    local hard = material { emission = spectrum.flat() }
    local function sun(way) star { position = way * 1e5, intensity = 1e10, point = false } end
    local function anywhere() return vec(math.random(), math.random(), math.random()) * 2 - vec(1, 1, 1) end
    local turn = anywhere() * 180
    local pixel = 2 * math.tan(math.rad(20)) / 90
    local function look_from(distance, aside) camera { position = aside + vec(0, 0, distance), look_at = aside } end
"#;

fn largest_departure(fluxes: &[f64], from: f64) -> f64 {
    fluxes.iter().map(|flux| (flux / from - 1.0).abs()).fold(0.0, |a, b| if b.is_nan() { b } else { b.max(a) })
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The camera backs away until each thing has shrunk from 20 pixels to a twentieth of one, and strays aside at random.
fn assert_inverse_square(driver: Driver, things: &[(&str, &str)]) {
    const FRAMES: usize = 24;
    let growth = 400f64.powf(1.0 / (FRAMES - 1) as f64);
    let script = |(seed, (_, thing)): (usize, &(&str, &str))| {
        format!(
            "math.randomseed({seed}) {PRELUDE} {thing}
            -- Through a wide lens it would be so near that the inverse square did not hold.
            local pixel = 2 * math.tan(math.rad(camera {{ fov = 1 }}.fov / 2)) / 90
            return function(frame)
              local distance = 2 / (20 * pixel) * {growth} ^ frame
              look_from(distance, anywhere() * vec(1, 1, 0) * pixel * distance)
            end"
        )
    };
    let scripts: Vec<_> = things.iter().enumerate().map(script).collect();
    let departure = |frames: Vec<Image>| {
        let fluxes: Vec<_> = (0..).zip(frames).map(|(frame, it)| it.total(1) * growth.powi(2 * frame)).collect();
        largest_departure(&fluxes, mean(&fluxes))
    };
    let films = shots(driver, &scripts, FRAMES, SIZE);
    assert_all_within(0.05, things.iter().zip(films).map(|((name, _), film)| (name.to_string(), departure(film))));
}

#[test]
fn receding_gas_keeps_to_the_inverse_square() {
    let things = [
        ("a glowing cloud", "volume { shape = ball, material = glow }"),
        ("a ring", "volume { shape = shape.torus { radius = 1, thickness = 0.01 }, material = hard, rotation = turn }"),
        (
            "a clumpy ring",
            "volume { shape = shape.torus { radius = 1, thickness = 0.1 }, material = glow, rotation = turn }",
        ),
        ("a disc, edge on", "volume { shape = shape.disc { radius = 1, thickness = 0.002 }, material = hard }"),
        ("a shell", "volume { shape = shape.shell { radius = 1, thickness = 0.05 }, material = hard }"),
    ];
    assert_inverse_square(Driver::Dense, &things);
}

#[test]
fn receding_lit_dust_keeps_to_the_inverse_square() {
    let dust = "sun(vec(-3, 1, 2)) volume { shape = ball, material = material {
        dust = 5, albedo = 0.6, anisotropy = 0.6, softness = 0.2, noise = clumps } }";
    assert_inverse_square(Driver::Sparse, &[("lit dust", dust)]);
}

#[test]
fn receding_solids_keep_to_the_inverse_square() {
    let things = [
        ("a crescent", "sun(vec(-2, 0, -3)) body { shape = ball }"),
        (
            "a plate",
            "sun(vec(-1, 2, 3)) body { shape = shape.box { size = { 1.6, 0.1, 1 } }, rotation = { 20, 0, 0 } }",
        ),
        (
            "a hoop",
            "sun(vec(-1, 2, 3)) body { shape = shape.torus { radius = 1, thickness = 0.002 }, rotation = turn }",
        ),
        ("a rock", "sun(vec(-3, 1, 2)) body { shape = require('asteroids').rock { radius = 0.8 }, voxels = 32 }"),
        ("a planet", "sun(vec(-3, 1, 2)) body { shape = ball } atmosphere { radius = 1, height = 0.02, air = 0.3 }"),
        (
            "a furry ball",
            "sun(vec(-3, 1, 2)) local core = shape.sphere { radius = 0.7 }
            strands { on = core, parent = body { shape = core }, count = 2000, length = 0.3, width = 0.006 }",
        ),
    ];
    assert_inverse_square(Driver::Sparse, &things);
}

/// The fluxes of each thing, 100 away, as the camera creeps by a pixel along both axes. `px` is a pixel there.
fn creeping_past(things: &[&str]) -> Vec<Vec<f64>> {
    let script = |thing: &&str| {
        format!(
            "{PRELUDE} local px = 100 * pixel {thing}
            return function(frame) look_from(100, vec(1, 1, 0) * px * frame / 10) end"
        )
    };
    let films = shots(Driver::Sparse, &things.iter().map(script).collect::<Vec<_>>(), 10, SIZE);
    films.iter().map(|frames| frames.iter().map(|frame| frame.total(1)).collect()).collect()
}

#[test]
fn a_thread_has_the_light_of_its_volume_however_thin_and_wherever_the_rays_cross_it() {
    let radii = [0.001, 0.05, 0.5, 2.0];
    let threads = radii.map(|radius| {
        format!("volume {{ shape = shape.tube {{ points = {{ {{ -20, 0, 0 }}, {{ 20, 0, 0 }} }}, radius = {radius} * px }}, material = hard }}")
    });
    let departures =
        radii.iter().zip(creeping_past(&threads.each_ref().map(String::as_str))).map(|(pixels, fluxes)| {
            let (radius, px) = (pixels * 100.0 * PIXEL_ANGLE, 100.0 * PIXEL_ANGLE);
            let volume = PI * radius * radius * (40.0 + 4.0 / 3.0 * radius);
            let errors =
                [largest_departure(&fluxes, mean(&fluxes)), largest_departure(&[mean(&fluxes)], volume / (px * px))];
            errors.map(|error| (format!("a radius of {pixels} pixels"), error))
        });
    assert_all_within(0.03, departures.flatten());
}

#[test]
fn small_solids_keep_their_light_as_they_cross_the_pixels() {
    let things = [
        "sun(vec(-2, 0, -3)) body { shape = shape.sphere { radius = 3 * px } }",
        "sun(vec(-3, 1, 2)) body { shape = shape.sphere { radius = 0.2 * px }, surface = surface { color = 0.1 } }
        atmosphere { radius = 0.2 * px, height = 0.004 * px, air = 0.3 }",
        "sun(vec(0, 3, 2)) body { shape = shape.tube { points = { { -20, 0, 0 }, { 20, 0, 0 } }, radius = 0.2 * px } }",
    ];
    let departures = ["a crescent", "a planet with air", "a wire"].iter().zip(creeping_past(&things));
    assert_all_within(0.03, departures.map(|(name, it)| (name.to_string(), largest_departure(&it, mean(&it)))));
}

#[test]
fn a_turning_ring_keeps_the_light_of_its_volume() {
    let script = format!(
        "{PRELUDE} look_from(45, vec(0, 0, 0))
        local ring = volume {{ shape = shape.torus {{ radius = 1, thickness = 0.06 }}, material = hard }}
        return function(frame) ring.rotation = {{ 2 * frame, 0, 2 * frame }} end"
    );
    let fluxes: Vec<_> = shots(Driver::Sparse, &[script], 12, SIZE)[0].iter().map(|frame| frame.total(1)).collect();
    let expected = 2.0 * PI * PI * 0.03 * 0.03 / (45.0 * PIXEL_ANGLE).powi(2);
    assert_all_within(0.03, [("the ring".into(), largest_departure(&fluxes, expected))]);
}

#[test]
fn backlit_air_gives_the_same_light_through_any_lens() {
    let script = r#"
        timeline { duration = 7, fps = 1 }
        body { shape = shape.sphere { radius = 10 } }
        atmosphere { radius = 10, height = 0.1 }
        star { position = { 43580, 0, -498095 }, intensity = 2.5e11, point = false }
        function update(t) camera { position = { 0, 0, 8000 }, fov = 0.5 * 2 ^ t } end"#;
    let frames = Project::new(Driver::Sparse, script).record(SIZE);
    let flux =
        |(number, frame): (i32, Image)| frame.total(1) * ((0.25 * 2f64.powi(number)).to_radians().tan() / 45.0).powi(2);
    // As a picture in which the air is many pixels thick measures it.
    let resolved = 1.16e-8;
    let fluxes: Vec<_> = (0..).zip(frames).map(flux).collect();
    assert_all_within(0.04, [("the air".into(), largest_departure(&fluxes, resolved))]);
}

#[test]
fn an_orbit_is_an_even_line_with_the_light_of_its_outline() {
    for thickness in [0.01, 1e-5] {
        let script = format!(
            "camera {{ position = {{ 0, 20, 0 }}, up = {{ 0, 0, -1 }} }}
            body {{ shape = shape.torus {{ radius = 6, thickness = {thickness} }},
              surface = surface {{ emission = spectrum.flat() }} }}"
        );
        let (image, px) = (Project::new(Driver::Sparse, script).render(SIZE), 20.0 * PIXEL_ANGLE);
        let mut arcs = [0.0; 24];
        for (index, pixel) in image.pixels.iter().enumerate() {
            let (x, y) = ((index % 160) as f64 - 79.5, (index / 160) as f64 - 44.5);
            // Each pixel is shared between the two nearest arcs, or their ends would add a noise of their own.
            let place = (y.atan2(x) / (2.0 * PI) + 1.0) * 24.0;
            arcs[place as usize % 24] += pixel[1] * (1.0 - place.fract());
            arcs[(place as usize + 1) % 24] += pixel[1] * place.fract();
        }
        let expected = 2.0 * PI * 6.0 * thickness / (px * px) * 20f64.hypot(6.0) / 20.0 / 24.0;
        assert_all_within(0.07, [(format!("a thickness of {thickness}"), largest_departure(&arcs, expected))]);
    }
}

#[test]
fn volumes_fade_to_impostors_at_the_memory_cap() {
    let script = r#"
        timeline { duration = 24, fps = 1 }
        settings { memory = 1 }
        local gas = material { emission = spectrum.flat(), softness = 0.2, noise = noise.fbm { frequency = 2, octaves = 3 } }
        local function anywhere() return { math.random() * 4 - 2, math.random() * 2 - 1, math.random() * 2 - 1 } end
        for _ = 1, 16 do
          volume { shape = shape.tube { points = { anywhere(), anywhere(), anywhere() }, radius = 0.1 }, material = gas }
        end
        function update(t) camera { position = { 0, 0, 5 * 1.006 ^ t } } end"#;
    let project = Project::new(Driver::Dense, script);
    assert!(project.run(&format!("render scene.lua -o one.exr {SIZE}")).succeeds().stderr.contains("memory cap"));
    let frames = project.record(SIZE);
    let mut changes: Vec<_> = frames.windows(2).map(|pair| pair[1].error_against(&pair[0])).collect();
    changes.sort_by(f64::total_cmp);
    assert!(changes[changes.len() - 1] < 1.5 * changes[changes.len() / 2], "{changes:.3?}");
}

#[test]
fn a_star_keeps_its_light_at_the_seams_of_a_cube() {
    let script = r#"
        timeline { duration = 4, fps = 1 }
        camera { position = { 0, 0, 0 }, look_at = { 0, 0, -1 } }
        local lamp, ways = star {}, { vec(1, 1, -1), vec(1, 0.97, -0.99), vec(1, 0, -1), vec(0.3, 0.2, -1) }
        function update(t) lamp.position = ways[t + 1]:normalize() * 10 end"#;
    let flux = |frame: &Image| -> f64 {
        let solid_angle = |index: usize| {
            let [x, y] = [index % 32, index / 96 % 32].map(|place| (place as f64 - 15.5) / 16.0);
            (1.0 + x * x + y * y).powf(-1.5) / 256.0
        };
        frame.pixels.iter().enumerate().map(|(index, pixel)| pixel[1] * solid_angle(index)).sum()
    };
    let fluxes: Vec<_> =
        Project::new(Driver::Sparse, script).record("--size 96x64 --projection cubemap").iter().map(flux).collect();
    assert_all_within(0.01, [("the star".into(), largest_departure(&fluxes, fluxes[3]))]);
}

#[test]
fn tiles_leave_no_seam_where_a_shadow_or_a_coat_lies_beyond_them() {
    let script = r#"
        timeline { duration = 6, fps = 1 }
        camera { position = { 0, 1, 5 } }
        local dust = material { dust = 1, albedo = 0.6, softness = 0.2 }
        volume { shape = shape.sphere { radius = 1.2 }, material = dust }
        local ball = shape.sphere { radius = 0.4 }
        local moon = body { shape = ball }
        strands { on = ball, parent = moon, count = 500, length = 0.3, width = 0.01 }
        star { position = { -3, 2, 2 }, intensity = 20 }
        function update(t) moon.position = { 1.2 - 0.2 * t, 0.3, 1 } end"#;
    let project = Project::new(Driver::Sparse, script);
    let pairs = project.record("--size 96x54 --tile 32").into_iter().zip(project.record("--size 96x54"));
    assert_all_within(1e-5, pairs.map(|(tiled, whole)| ("in tiles".into(), tiled.error_against(&whole))));
}
