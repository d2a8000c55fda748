//! Cubes of data as volumes, and scenes exported as cubes.

use glam::{DVec3, UVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Image, Project, assert_all_within, real_file};

const GLOW: &str = "material { emission = spectrum.flat() }";

/// A NumPy array of floats. Its last axis is X.
fn npy(size: UVec3, sample: impl Fn(UVec3) -> f64) -> Vec<u8> {
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}, {}, {}), }}", size.z, size.y, size.x);
    let places =
        (0..size.element_product()).map(|index| UVec3::new(index, index / size.x, index / size.x / size.y) % size);
    let samples = places.flat_map(|place| (sample(place) as f32).to_le_bytes());
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(format!("{header:117}\n").bytes()).chain(samples).collect()
}

/// Two clumps and a sheet with empty space between them, and no symmetry. It takes places from 0 to 1.
fn clumps(place: DVec3) -> f64 {
    let clump =
        |centre: DVec3, radius: f64| (1.0 - place.distance_squared(centre) / (radius * radius)).max(0.0).powi(2);
    clump(dvec3(0.3, 0.6, 0.4), 0.25) + 2.0 * clump(dvec3(0.8, 0.2, 0.7), 0.15) + 0.3 * (5.0 * place.y - 4.0).max(0.0)
}

#[test]
fn from_afar_a_cube_is_its_sum_along_each_axis() {
    const SIDE: u32 = 48;
    let sample = |place: UVec3| clumps((place.as_dvec3() + 0.5) / f64::from(SIDE));
    let script = format!(
        "timeline {{ duration = 3, fps = 1 }}
        volume {{ shape = shape.data {{ file = 'cube.npy', range = {{ 0, 1 }} }}, material = {GLOW} }}
        local ways, fov = {{ vec(0, 0, 1), vec(1, 0, 0), vec(0, 1, 0) }}, 2 * math.deg(math.atan(1e-3))
        function update(t)
          camera {{ position = ways[t + 1] * 1000, up = t == 2 and {{ 0, 0, -1 }} or {{ 0, 1, 0 }}, fov = fov }}
        end"
    );
    // From a pixel's column and row, and a count along its ray, to a sample.
    let views: [fn(u32, u32, u32) -> UVec3; 3] = [
        |x, y, along| UVec3::new(x, SIDE - 1 - y, along),
        |x, y, along| UVec3::new(along, SIDE - 1 - y, SIDE - 1 - x),
        |x, y, along| UVec3::new(x, along, y),
    ];
    for driver in DRIVERS {
        let project = Project::new(driver, &script);
        project.write("cube.npy", npy(UVec3::splat(SIDE), sample));
        let errors =
            project.record("--size 48x48").into_iter().zip(views).zip(["Z", "X", "Y"]).map(|((image, view), axis)| {
                let sum = |x, y| (0..SIDE).map(|along| sample(view(x, y, along))).sum::<f64>() * 2.0 / f64::from(SIDE);
                let pixels =
                    (0..SIDE * SIDE).map(|index| sum(index % SIDE, index / SIDE)).map(|it| [it, it, it, 0.0]).collect();
                (format!("along {axis}"), image.error_against(&Image { pixels, ..image.clone() }))
            });
        assert_all_within(0.02, errors);
    }
}

#[test]
fn a_cube_keeps_its_flux_from_512_pixels_to_2() {
    const SIDE: u32 = 101;
    // Lone bright samples are what a coarse level, or a sparse ray, would lose.
    let sample = |place: UVec3| match place.dot(UVec3::new(7, 131, 1009)) % 211 {
        0 => 40.0,
        _ => clumps((place.as_dvec3() + 0.5) / f64::from(SIDE)),
    };
    let script = format!(
        "timeline {{ duration = 9, fps = 1 }}
        volume {{ shape = shape.data {{ file = 'cube.npy', range = {{ 0, 1 }} }}, material = {GLOW} }}
        function update(t) camera {{ position = {{ 0, 0, 100 * 2 ^ t }}, fov = 2 * math.deg(math.atan(0.0105)) }} end"
    );
    let (project, size) = (Project::new(Driver::Sparse, script), UVec3::splat(SIDE));
    project.write("cube.npy", npy(size, sample));
    let sum: f64 =
        (0..SIDE.pow(3)).map(|index| sample(UVec3::new(index, index / SIDE, index / SIDE / SIDE) % size)).sum();
    let errors = (0..).zip(project.record("--size 538x538")).map(|(halvings, image)| {
        let pixel = 100.0 * 2f64.powi(halvings) * 0.0105 / 269.0;
        let ratio = image.total(1) * pixel * pixel / (sum * (2.0 / f64::from(SIDE)).powi(3));
        (format!("{} pixels wide", 512 >> halvings), (ratio - 1.0).abs())
    });
    assert_all_within(0.02, errors);
}

#[test]
fn values_are_linear_between_samples_and_hold_out_to_the_faces() {
    let script = format!(
        "camera {{ position = {{ 0, 0, 1000 }}, fov = 2 * math.deg(math.atan(1.5e-3)) }}
        volume {{ shape = shape.data {{ file = 'cube.npy', range = {{ 1, 3 }}, size = {{ 4, 2, 0.5 }} }}, material = {GLOW} }}"
    );
    let project = Project::new(Driver::Sparse, script);
    project.write("cube.npy", npy(UVec3::splat(2), |place| if place.x == 0 { -5.0 } else { 5.0 }));
    for method in ["grid", "direct"] {
        let image = project.render(&format!("--size 60x30 --method {method}"));
        let expected = |index: usize| {
            let (x, y) = (((index % 60) as f64 - 29.5) / 10.0, ((index / 60) as f64 - 14.5) / 10.0);
            let light = if x.abs() < 2.0 && y.abs() < 1.0 { 0.5 * (x + 1.0).clamp(0.0, 2.0) } else { 0.0 };
            [light, light, light, 0.0]
        };
        image.assert_within(0.02, &Image { pixels: (0..60 * 30).map(expected).collect(), ..image.clone() }, method);
    }
}

#[test]
fn an_even_cube_scatters_and_shadows_as_a_box_of_gas_does() {
    let script = r#"
        timeline { duration = 2, fps = 1 }
        camera { position = { 2, 1.5, 5 } }
        star { position = { -4, 3, 1 }, intensity = 30, point = false }
        local dust = material { dust = 1, albedo = 0.6, anisotropy = 0.3 }
        local turn = { 10, 20, 0 }
        local cube = shape.data { file = "cube.npy", range = { 0, 4 }, size = { 2, 1, 1.5 } }
        local of_data = volume { shape = cube, material = dust, rotation = turn }
        local of_shape = volume { shape = shape.box { size = { 2, 1, 1.5 } }, material = dust, rotation = turn }
        volume { shape = shape.sphere { radius = 0.7 }, position = { 1.3, -0.7, 0 }, material = dust }
        function update(t) of_data.visible, of_shape.visible = t == 0, t == 1 end"#;
    let project = Project::new(Driver::Sparse, script);
    project.write("cube.npy", npy(UVec3::new(20, 12, 9), |_| 4.0));
    let frames = project.record("--size 96x64");
    frames[0].assert_within(0.03, &frames[1], "data against a box");
}

#[test]
fn a_series_blends_its_files_and_reads_no_others() {
    let script = format!(
        "timeline {{ duration = 3, fps = 2 }}
        volume {{ shape = shape.data {{ file = 'snap_%03d.npy', rate = 1, range = {{ 0, 1 }}, position = {{ 0, 0, 1 }} }}, material = {GLOW} }}"
    );
    let project = Project::new(Driver::Sparse, script);
    for (number, value) in [(0, 1.0), (10, 3.0), (20, 2.0)] {
        project.write(&format!("snap_{number:03}.npy"), npy(UVec3::splat(4), |_| value));
    }
    let middles = project.record("--size 33x33").into_iter().map(|image| image.at(16, 16)[1] / 2.0);
    let errors = middles
        .zip([1.0, 2.0, 3.0, 2.5, 2.0, 2.0])
        .map(|(got, value)| (format!("a value of {value}"), (got / value - 1.0).abs()));
    assert_all_within(0.01, errors);

    project.write("snap_010.npy", "damaged");
    project.render("--size 33x33 --time 2");
    project.run("render scene.lua -o out.exr --time 0.5").fails(2, &["snap_010.npy"]);
}

#[test]
fn a_ramp_colours_by_value_or_by_a_second_field() {
    let Some(file) = real_file("vdb/made_l1448_zip.vdb") else { return };
    let script = format!(
        r#"timeline {{ duration = 3, fps = 1 }}
        local ramp = {{ {{ at = 0, emission = spectrum.rgb(1, 0, 0) }}, {{ at = 1, emission = spectrum.rgb(0, 0, 1) }} }}
        local function cube(color) return shape.data {{ file = {file:?}, range = {{ 0, 4 }}, color = color, color_range = {{ 0, 4 }} }} end
        local volumes = {{
          volume {{ shape = cube(), material = material {{ by_value = ramp }} }},
          volume {{ shape = cube("density"), material = material {{ along = ramp }} }},
          volume {{ shape = cube("temperature"), material = material {{ along = ramp }} }},
        }}
        local extent = shape.measure(cube())
        camera {{ position = extent.center + vec(0, 0, 1.5 * extent.size:length()), look_at = extent.center }}
        function update(t) for index, own in ipairs(volumes) do own.visible = index == t + 1 end end"#
    );
    let frames = Project::new(Driver::Sparse, script).record("--size 96x96");
    assert!(frames[0].flux().x > 0.1 * frames[0].flux().z && frames[0].flux().z > 0.1 * frames[0].flux().x);
    // A field is not the same as its own colour where it falls to zero, since empty cells give none.
    frames[1].assert_within(0.2, &frames[0], "coloured by itself");
    assert!(frames[2].error_against(&frames[1]) > 0.3);
}

#[test]
fn past_the_memory_cap_a_cube_is_coarser_and_as_bright() {
    let script = format!(
        "settings {{ memory = param('memory', 64) }}
        volume {{ shape = shape.data {{ file = 'cube.npy', range = {{ 0, 1 }} }}, material = {GLOW} }}"
    );
    let project = Project::new(Driver::Sparse, script);
    project.write("cube.npy", npy(UVec3::splat(96), |place| 0.1 + clumps((place.as_dvec3() + 0.5) / 96.0)));
    let whole = project.render("--size 128x128");
    assert!(
        project
            .run("render scene.lua -o out.exr --size 128x128 --set memory=1")
            .succeeds()
            .stderr
            .contains("memory cap")
    );
    assert_all_within(0.01, [("capped".into(), Image::read(&project.path("out.exr")).flux_error_against(&whole))]);
}

#[test]
fn exported_gas_reads_back_with_its_own_opacity_and_light() {
    let scene = r#"
        camera { position = { 11, 2, 5 }, look_at = { 10, 1, 0 } }
        local gas = material { emission = spectrum.flat(), brightness = 0.5, grey = 2, softness = 0.2, noise = noise.fbm { frequency = 1.5, octaves = 2 } }
        volume { shape = shape.sphere { radius = 0.8 }, position = { 9.5, 1, 0 }, material = gas }
        volume { shape = shape.torus { radius = 0.8, thickness = 0.5 }, position = { 10.5, 1.2, 0 }, rotation = { 40, 0, 0 }, material = gas }"#;
    let project = Project::new(Driver::Sparse, scene);
    let original = project.render("--size 96x64");
    project.run("export scene.lua -o gas.vdb --voxels 80").succeeds();
    project.run("export scene.lua -o gas.fits --voxels 20").succeeds();
    assert!(project.run("inspect gas.fits").succeeds().stdout.contains("20"));

    project.write(
        "scene.lua",
        r#"camera { position = { 11, 2, 5 }, look_at = { 10, 1, 0 } }
        volume { shape = shape.data { file = "gas.vdb", range = { 0, 1 } }, material = material { grey = 1 } }
        volume {
          shape = shape.data { file = "gas.vdb", field = "emission", component = 2, range = { 0, 1 } },
          material = material { emission = spectrum.flat() },
        }"#,
    );
    project.render("--size 96x64").assert_within(0.05, &original, "read back");
}

#[test]
fn a_file_needs_no_script_and_can_start_one() {
    let project = Project::new(Driver::Sparse, "");
    project
        .write("it's \"a\" cube.npy", npy(UVec3::splat(24), |place| 1e-20 * clumps((place.as_dvec3() + 0.5) / 24.0)));
    let run =
        |arguments: &str, last: &str| crate::harness::Outcome::of(project.barnard(arguments).arg(last)).succeeds();
    run("render -o first.exr --size 64x36", "it's \"a\" cube.npy");
    run("new scene2 --from", "it's \"a\" cube.npy");
    project.run("render scene2.lua -o second.exr --size 64x36").succeeds();
    let [first, second] = ["first.exr", "second.exr"].map(|name| Image::read(&project.path(name)));
    let brightest = first.pixels.iter().map(|pixel| pixel[0]).fold(0.0, f64::max);
    assert!((0.3..4.0).contains(&brightest), "{brightest}");
    assert_eq!(first.pixels, second.pixels);
}

#[test]
fn a_level_set_is_a_solid_and_other_data_is_not() {
    let project = Project::new(Driver::Sparse, "body { shape = shape.data { file = 'cube.npy' } }");
    project.write("cube.npy", npy(UVec3::splat(2), |_| 1.0));
    project.run("check scene.lua").fails(2, &["scene.lua:1", "no surface"]);
    project.write("scene.lua", "star {}");
    project.run("export scene.lua -o gas.vdb").fails(2, &["no gas"]);

    let Some(file) = real_file("vdb/sphere.vdb") else { return };
    let script = format!(
        "local ball = shape.data {{ file = {file:?} }}
        body {{ shape = ball }}
        local extent = shape.measure(ball)
        local function depth(way) return raycast(extent.center + way * extent.size.x, -way).distance end
        assert(math.abs(depth(vec(1, 0, 0)) / depth(vec(1, 2, -2) / 3) - 1) < 0.01)
        assert(math.abs(depth(vec(1, 0, 0)) / extent.size.x - 0.52) < 0.03)"
    );
    project.write("scene.lua", script);
    project.run("check scene.lua").succeeds();
}

#[test]
fn a_noisy_radio_cube_is_its_sum_along_the_velocity_axis() {
    let Some(file) = real_file("cubes/l1448_13co.fits") else { return };
    let script = format!(
        "camera {{ position = {{ 0, 0, 1000 }}, fov = 2 * math.deg(math.atan(1e-3)) }}
        volume {{ shape = shape.data {{ file = {file:?}, range = {{ 0, 1 }} }}, material = {GLOW} }}"
    );
    let bytes = std::fs::read(&file).unwrap();
    let end_card = bytes.chunks(80).position(|card| card.starts_with(b"END ")).unwrap();
    let samples = bytes[(80 * end_card + 80).next_multiple_of(2880)..].as_chunks().0;
    let sum = |index: usize| {
        let along = (0..53).map(|z| f32::from_be_bytes(samples[index % 105 + 105 * (104 - index / 105 + 105 * z)]));
        along.map(|sample| f64::from(sample.max(0.0))).sum::<f64>() * 2.0 / 105.0
    };
    let image = Project::new(Driver::Sparse, script).render("--size 105x105");
    let pixels = (0..105 * 105).map(sum).map(|it| [it, it, it, 0.0]).collect();
    image.assert_within(0.02, &Image { pixels, ..image.clone() }, "L1448");
}
