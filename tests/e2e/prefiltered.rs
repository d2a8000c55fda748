//! Meshes, pre-filtered voxels and depth of field.

use crate::harness::{DRIVERS, Driver, Image, Project, real_file};
use crate::reference::assert_near;

/// Its relief is a few voxels wide, and far smaller than a pixel of a small image.
const ROUGH_BALL: &str = "
    star { position = { -60, 30, 50 }, intensity = 2e4, point = false }
    camera { position = { 0, 0, param('distance', 4.0) } }
    body { shape = shape.rough { base = shape.sphere { radius = 1 },
                                               relief = { wavelength = 0.03, height = 0.0025, octaves = 1 } } }";

fn mean(image: &Image, channel: usize) -> f64 {
    image.total(channel) / image.pixels.len() as f64
}

fn kleopatra(driver: Driver) -> Option<Project> {
    let script = format!(
        "camera {{ position = {{ 60, 150, 400 }}, aperture = param('aperture', 0.0), focus = 200 }}
         star {{ position = {{ -6e3, 5e3, 4e3 }}, intensity = 2e8, point = false }}
         body {{ shape = shape.mesh {{ file = {:?} }} }}",
        real_file("meshes/216Kleopatra.obj")?
    );
    Some(Project::new(driver, script))
}

#[test]
fn kleopatra_keeps_its_coverage_and_brightness_at_any_size_and_focus() {
    for project in DRIVERS.into_iter().filter_map(kleopatra) {
        let large = project.render("--size 512x512");
        for side in [128, 64] {
            let small = project.render(&format!("--size {side}x{side}"));
            assert_near(mean(&small, 3), mean(&large, 3), 0.03, &format!("coverage at {side}"));
            assert_near(mean(&small, 1), mean(&large, 1), 0.05, &format!("brightness at {side}"));
        }
        let edge = |image: &Image| image.pixels.iter().filter(|pixel| (0.05..0.95).contains(&pixel[3])).count();
        for aperture in [6, 18, 25] {
            let blurred = project.render(&format!("--size 512x512 --set aperture={aperture}"));
            assert_near(mean(&blurred, 3), mean(&large, 3), 0.05, "coverage out of focus");
            println!("the edge is {:.1} times as wide", edge(&blurred) as f64 / edge(&large) as f64);
            assert!(edge(&blurred) > 4 * edge(&large));
        }
    }
}

#[test]
fn one_cone_is_closer_to_the_reference_than_sixteen_rays_and_a_zoom_does_not_pop() {
    for driver in DRIVERS {
        let project = Project::new(driver, ROUGH_BALL);
        let draw = |options: &str| project.render(&format!("--size 24x24 {options}"));
        let reference = draw("--method direct --samples 256");
        let [cone, rays] = ["", "--method direct --samples 16"].map(|options| draw(options).error_against(&reference));
        println!("one cone: {:.2}%, sixteen rays: {:.2}%", 100.0 * cone, 100.0 * rays);
        assert!(cone < rays);
    }

    let zoom = "timeline { duration = 4 } function update(t) camera { position = { 0, 0, 8 * 3 ^ t } } end";
    let project = Project::new(Driver::Sparse, format!("{ROUGH_BALL} {zoom}"));
    project.run("record scene.lua -o f/%03d.exr --size 256x256 --quality normal").succeeds();
    let flux = |frame: i32| {
        Image::read(&project.path(&format!("f/{frame:03}.exr"))).total(1) * 9f64.powf(f64::from(frame) / 30.0)
    };
    let fluxes: Vec<_> = (0..120).map(flux).collect();
    let worst = fluxes.windows(2).map(|pair| (pair[1] / pair[0] - 1.0).abs()).fold(0.0, f64::max);
    println!("over 80 times the distance, the flux changes by at most {:.2}% a frame: {fluxes:.0?}", 100.0 * worst);
    assert!(worst < 0.03);
    assert_near(fluxes[119], fluxes[30], 0.06, "the flux of a body one pixel wide");
}

#[test]
fn at_a_slant_the_mean_colour_is_that_of_the_visible_heights() {
    // The surface glows in its own colour, which rises with its height. The long lens resolves the noise.
    let script = "
        local slant = math.rad(param('slant', 0.0))
        camera { position = vec(0, math.cos(slant), math.sin(slant)) * 1000, fov = param('fov', 1.0), up = { 0, 0, -1 } }
        body { shape = shape.terrain { base = shape.plane { size = { 4000, 4000 } },
                                       relief = { wavelength = 0.1, height = 0.012, octaves = 1 } },
               surface = surface { emission = spectrum.flat(), by_height = { { at = -0.04, color = 0.2 }, { at = 0.04, color = 0.8 } } } }";
    for (driver, slant) in DRIVERS.into_iter().flat_map(|it| [0, 60, 75, 83].map(|slant| (it, slant))) {
        let project = Project::new(driver, script);
        let resolved = mean(&project.render(&format!("--size 512x512 --set slant={slant} --set fov=0.3")), 1);
        assert!(slant < 75 || resolved > 0.51);
        assert_near(
            mean(&project.render(&format!("--size 2x2 --set slant={slant}")), 1),
            resolved,
            0.01,
            &format!("equation 17 at {slant}°"),
        );
    }
}

#[test]
fn a_belt_adds_no_voxels() {
    let script = "camera { position = { 0, 40, 200 } } star { intensity = 1e4 }
                  local asteroids = require 'asteroids'
                  asteroids.belt { count = param('count', 1), shapes = { asteroids.rock() }, voxels = 64 }";
    let project = Project::new(Driver::Sparse, script);
    let [one, many] = [1, 10_000]
        .map(|count| project.profile(&format!("--size 32x32 --count 1 --set count={count}"))["grid"].clone());
    assert_eq!((&one["voxels"], &one["voxel_bytes"]), (&many["voxels"], &many["voxel_bytes"]));
    assert!(one["voxel_bytes"].as_f64().unwrap() < 20.0 * one["voxels"].as_f64().unwrap());
}

#[test]
fn gas_and_stars_blur_with_the_same_lens() {
    let lens = "camera { position = { 0, 0, 6 }, aperture = param('aperture', 0.0), focus = 3 }\n";
    let cloud = "volume { shape = shape.sphere { radius = 0.1 }, material = material { emission = spectrum.flat() } }";
    for subject in [cloud, "star {}"] {
        let project = Project::new(Driver::Sparse, format!("{lens}{subject}"));
        let [sharp, blurred] =
            [0.0, 0.5].map(|aperture| project.render(&format!("--size 65x65 --set aperture={aperture}")));
        let spread = |image: &Image| {
            let squared = |at: usize| ((at % 65) as f64 - 32.0).powi(2) + ((at / 65) as f64 - 32.0).powi(2);
            image.pixels.iter().enumerate().map(|(at, pixel)| pixel[1] * squared(at)).sum::<f64>() / image.total(1)
        };
        let radius = 0.5 * (1.0 / 3.0 - 1.0 / 6.0) / (2.0 * 20f64.to_radians().tan() / 65.0);
        assert_near(blurred.total(1), sharp.total(1), 0.03, "the light out of focus");
        assert_near(spread(&blurred) - spread(&sharp), radius * radius / 2.0, 0.1, "the disc of confusion");
    }
}

#[test]
fn real_meshes_are_described_and_hold_their_volume_of_gas() {
    let files = [
        ("216Kleopatra.obj", "4092 triangles"),
        ("67p-spc.ply", "holes: 0"),
        ("bennu.stl", "holes: 0"),
        ("spot_quadrangulated.obj", "5856 triangles"),
        ("stanford-bunny.obj", "holes: 5"),
    ];
    let project = Project::new(Driver::Sparse, "");
    let mut volume = f64::NAN;
    for (name, words) in files {
        let Some(file) = real_file(&format!("meshes/{name}")) else { return };
        project.write(name, std::fs::read(file).unwrap());
        let description = project.run(&format!("inspect {name}")).succeeds().stdout;
        assert!(description.contains(words), "{description}");
        volume = description.split_whitespace().last().unwrap().parse().unwrap();
    }
    project.write(
        "scene.lua",
        "camera { position = { 0, 0.1, 10 }, look_at = { 0, 0.1, 0 }, fov = 1.5 }
         volume { shape = shape.mesh { file = 'stanford-bunny.obj' }, material = material { emission = spectrum.flat() } }",
    );
    let view_area = (20.0 * 0.75f64.to_radians().tan()).powi(2);
    assert_near(mean(&project.render("--size 64x64"), 1) * view_area, volume, 0.02, "the bunny's volume");
}
