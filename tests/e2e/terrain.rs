//! Height maps and relief.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, Vec3Swizzles, dvec2, dvec3};

use crate::harness::{DRIVERS, Driver, Project, real_file};
use crate::reference::{camera, first_root, lua, rays, share_agreeing};

fn bilinear(place: DVec2, sample: impl Fn(i64, i64) -> f64) -> f64 {
    let ([x, y], share) = (place.floor().as_i64vec2().to_array(), place - place.floor());
    let row = |y| sample(x, y) * (1.0 - share.x) + sample(x + 1, y) * share.x;
    row(y) * (1.0 - share.y) + row(y + 1) * share.y
}

/// The height of a point above a square map of so many samples a side, or NaN beside it.
fn above_map(point: DVec3, size: f64, side: i64, sample: impl Fn(i64, i64) -> f64) -> f64 {
    let place = (point.xz() / size + 0.5) * (side - 1) as f64;
    if place.min_element() >= 0.0 && place.max_element() < (side - 1) as f64 {
        point.y - bilinear(place, sample)
    } else {
        f64::NAN
    }
}

#[test]
fn the_alps_have_the_depths_of_brute_force() {
    let Some(file) = real_file("terrain/alps-montblanc.png") else { return };
    let map = image::open(&file).unwrap().into_luma16();
    let scale = 1.2 / f64::from(*map.iter().max().unwrap());
    let body = format!(
        "body {{ shape = shape.terrain {{ base = shape.plane {{ size = {{ 8, 8 }} }}, heightmap = {file:?}, height_scale = {scale} }} }}"
    );
    for (driver, eye) in DRIVERS.into_iter().flat_map(|it| [(it, dvec3(2.0, 5.0, 9.0)), (it, dvec3(-3.0, 1.4, 3.5))]) {
        let view = [eye, DVec3::Y * 0.4];
        let image = Project::new(driver, camera(view) + &body).render("--size 96x96");
        let above = |point| above_map(point, 8.0, 647, |x, y| scale * f64::from(map[(x as u32, y as u32)][0]));
        assert!(share_agreeing(&image, view, 0.01, |ray| first_root(0.0..16.0, 1e-3, |t| above(eye + ray * t))) > 0.99);
    }
}

#[test]
fn a_map_400_kilometres_wide_is_exact_underfoot() {
    let height = |x: i64, y: i64| (x * 7 % 23 + y * 5 % 17 + (x + y) / 4) as i16;
    let row = |y| (0..8193).flat_map(move |x| height(x, y).to_le_bytes());
    let project = Project::new(Driver::Sparse, "");
    project.write("vast.raw", (0..8193).flat_map(row).collect::<Vec<_>>());
    let above = |point| above_map(point, 4e5, 8193, |x, y| f64::from(height(x, y)));
    let body = "body { shape = shape.terrain { base = shape.plane { size = { 4e5, 4e5 } }, heightmap = 'vast.raw',
                                               layout = { width = 8193, height = 8193, type = 'int16' } } }";
    // A 32-bit float cannot tell these two places apart.
    for shift in [0.0, 0.004] {
        let foot = dvec3(187_654.321 + shift, 0.0, 176_543.21);
        let eye = foot + DVec3::Y * (1.7 - above(foot));
        let view = [eye, eye + dvec3(-1.0, -1.0, -0.6)];
        project.write("scene.lua", camera(view) + body);
        let image = project.render("--size 64x64");
        assert!(
            share_agreeing(&image, view, 0.002, |ray| first_root(0.0..60.0, 0.01, |t| above(eye + ray * t))) > 0.999
        );
    }
    let eye = dvec3(187_654.321, 3950.0, 176_543.21);
    project.write("scene.lua", camera([eye, eye + dvec3(1.0, -0.4, 1.0)]) + body);
    assert!(
        project.render("--size 256x256").depths[256 * 64..].iter().all(|depth| depth.is_finite()),
        "there is a crack"
    );
}

#[test]
fn the_moon_has_no_seam_and_no_pinch() {
    let Some(file) = real_file("terrain/ldem_4.img") else { return };
    let samples: Vec<_> = std::fs::read(&file)
        .unwrap()
        .as_chunks()
        .0
        .iter()
        .map(|it| 2e-6 * f64::from(i16::from_le_bytes(*it)))
        .collect();
    let sample = |x: i64, y: i64| samples[(y.clamp(0, 719) * 1440 + x.rem_euclid(1440)) as usize];
    let above = |p: DVec3| {
        let place = dvec2((p.x.atan2(p.z) / TAU + 0.5) * 1440.0, (p.y / p.length()).acos() / PI * 720.0) - 0.5;
        p.length() - 1.0 - bilinear(place, sample)
    };
    let body = format!(
        "body {{ surface = surface {{ specular = 0 }}, shape = shape.terrain {{ base = shape.sphere {{ radius = 1 }},
           heightmap = {file:?}, layout = {{ width = 1440, height = 720, type = 'int16' }}, height_scale = 2e-6 }} }}\n"
    );
    for (driver, site) in
        DRIVERS.into_iter().flat_map(|it| [DVec3::Y, DVec3::NEG_Y, DVec3::NEG_Z].map(|site| (it, site)))
    {
        let view = [site * 1.25 + DVec3::X * 0.02, site];
        let sun = format!("star {{ position = {}, intensity = 1e4 }}", lua(site * 100.0));
        let image = Project::new(driver, camera(view) + &body + &sun).render("--size 96x96");
        assert!(
            share_agreeing(&image, view, 2e-4, |ray| first_root(0.15..0.4, 1e-4, |t| above(view[0] + ray * t))) > 0.995
        );
        // A seam or a pinch would be a cliff, and dark under a light from above.
        let light = |pixel: &[f64; 4]| pixel[1] / (0.8 / PI);
        assert!(
            image.pixels.iter().map(light).all(|light| light > 0.15),
            "{}",
            image.pixels.iter().map(light).fold(1.0, f64::min)
        );
    }
}

#[test]
fn the_script_and_the_picture_agree_on_relief_over_every_base() {
    let cases = [
        ("shape.sphere { radius = 1737 }", dvec3(600.0, 1100.0, 1300.0)),
        ("shape.ellipsoid { radii = { 900, 700, 800 } }", dvec3(-600.0, 300.0, 500.0)),
        ("shape.cylinder { radius = 500, height = 900 }", dvec3(300.0, 100.0, -400.0)),
    ];
    for (driver, (base, site)) in DRIVERS.into_iter().flat_map(|it| cases.map(|case| (it, case))) {
        let ways: Vec<_> =
            rays(DVec3::ZERO, dvec3(0.3, 0.0, 0.0) - site.normalize(), 128).into_iter().step_by(811).map(lua).collect();
        let script = format!(
            "local world = body {{ shape = shape.terrain {{ base = {base}, heightmap = {{ {{ 0, 1, 2 }}, {{ 3, 1, 0 }} }},
                relief = {{ wavelength = 100, height = 1, octaves = 11, craters = 0.7 }} }} }}
             local eye = world:ground {} + vec {} * 0.05
             camera {{ position = eye, look_at = eye + vec(0.3, 0, 0) - vec {1} }}
             for _, way in ipairs {{ {} }} do print(raycast(eye, way).distance) end",
            lua(site),
            lua(site.normalize()),
            ways.join(", ")
        );
        let project = Project::new(driver, script);
        let printed = project.run("check scene.lua").succeeds().stderr;
        assert_eq!(printed.lines().count(), ways.len());
        for (line, depth) in printed.lines().zip(project.render("--size 128x128").depths.into_iter().step_by(811)) {
            assert!((line.parse::<f64>().unwrap() - depth).abs() < 2e-5, "{base}: {line} against {depth}");
        }
    }
}

#[test]
fn a_crater_made_between_frames_is_the_one_made_before_the_first() {
    let script = "camera { position = { 0, 6, 0 }, up = { 0, 0, -1 } }
        local plain = body { shape = shape.plane { size = { 8, 8 } } }
        function update(t) if t > 0 then plain:deform { position = { 30 * t - 2, 0, 0 }, radius = 0.4, depth = 0.3 } end end";
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        project.run("record scene.lua -o f%d.exr --frames 0..2 --size 65x65 --quality normal").succeeds();
        let alone = project.render("--size 65x65 --time 0.06666667");
        assert_eq!(crate::harness::Image::read(&project.path("f2.exr")).depths, alone.depths);
        assert!((alone.depths[32 * 65 + 32] - 6.3).abs() < 1e-3);
    }
}

#[test]
fn real_height_maps_are_described_and_cut_ones_refused() {
    let project = Project::new(Driver::Absent, "");
    let files = [
        ("alps-montblanc.png", &["647 x 647", "16-bit"][..]),
        ("N44W072.hgt", &["1201 x 1201", "voids: "]),
        ("elev.tif", &["95 x 90", "141 to 547", "voids: 3942"]),
        ("ldem_4.img", &["1440 x 720", "\"int16\", byte_order = \"little\""]),
    ];
    for (name, words) in files {
        let Some(file) = real_file(&format!("terrain/{name}")) else { return };
        let bytes = std::fs::read(file).unwrap();
        project.write(name, &bytes);
        let description = project.run(&format!("inspect {name}")).succeeds().stdout;
        assert!(words.iter().all(|word| description.contains(word)), "{description}");
        project.write(name, &bytes[..bytes.len() * 2 / 3]);
        project.run(&format!("inspect {name}")).fails(2, &[name, "truncated"]);
    }
    project.write("vast.asc", "ncols 100000\nnrows 100000\n1 2 3\n");
    project.run("inspect vast.asc").fails(2, &["vast.asc:1", "larger than the limit"]);
    project.write("scene.lua", "shape.terrain { base = shape.sphere { radius = 1 }, heightmap = 'ldem_4.img' }");
    project.run("check scene.lua").fails(2, &["scene.lua:1", "ldem_4.img", "`layout`"]);
}
