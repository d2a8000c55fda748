//! Domes, panoramas, cube maps, stereo, warps and tiles, against the geometry of each.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec2, DVec3};

use crate::harness::{DRIVERS, Driver, Image, Project};

/// The camera is at the origin and looks along -Z.
fn cloud_at(place: DVec3, more: &str) -> String {
    format!(
        "camera {{ position = {{ 0, 0, 0 }}, look_at = {{ 0, 0, -1 }} }} {more}
         volume {{ shape = shape.sphere {{ radius = {} }}, position = {{ {}, {}, {} }},
                   material = material {{ emission = spectrum.flat(), softness = 0.1 }} }}",
        place.length() / 25.0,
        place.x,
        place.y,
        place.z
    )
}

/// In the dome's frame, with the view 30° above its front.
fn in_dome(direction: DVec3) -> DVec3 {
    glam::DQuat::from_rotation_x(30f64.to_radians()) * direction.normalize()
}

fn fisheye_pixel(beam: DVec3, degrees: f64, size: f64) -> DVec2 {
    let radius = beam.angle_between(DVec3::Y).to_degrees() / degrees;
    (DVec2::new(beam.x, -beam.z).normalize() * radius + 0.5) * size
}

#[track_caller]
fn assert_lands(image: &Image, place: DVec2) {
    let miss = image.centroid().distance(place);
    println!("{miss:.3} pixels off");
    assert!(miss < 0.25, "it is at {}, not {place}", image.centroid());
}

#[test]
fn a_cloud_lands_in_its_place_in_every_projection() {
    for (driver, place) in DRIVERS.into_iter().zip([DVec3::new(3.0, 2.0, -6.0), DVec3::new(-5.0, 4.0, 1.0)]) {
        let project = Project::new(driver, cloud_at(place, ""));
        let dome = project.render("--projection dome --size 256x256");
        assert_lands(&dome, fisheye_pixel(in_dome(place), 180.0, 256.0));

        let angles = DVec2::new(place.x.atan2(-place.z) / TAU, -place.normalize().y.asin() / PI);
        assert_lands(
            &project.render("--projection equirect --size 512x256"),
            (angles + 0.5) * DVec2::new(512.0, 256.0),
        );

        let (face, on_face) = match place.x > 0.0 {
            true => (DVec2::new(1.0, 1.0), DVec2::new(place.x, -place.y) / -place.z),
            false => (DVec2::new(1.0, 0.0), DVec2::new(-place.z, -place.y) / -place.x),
        };
        assert_lands(&project.render("--projection cubemap --size 384x256"), (face + 0.5 + on_face / 2.0) * 128.0);
    }
}

#[test]
fn an_off_centre_projector_throws_the_cloud_where_an_off_centre_viewer_looks_for_it() {
    let (place, projector, viewer) =
        (DVec3::new(3.0, 2.0, -6.0), DVec3::new(0.2, -0.3, 0.4), DVec3::new(-0.3, 0.0, 0.2));
    let theatre = "dome { fov = 240, projector = { 0.2, -0.3, 0.4 }, viewer = { -0.3, 0, 0.2 } }";
    let sight = (0..100_000).map(|step| viewer + in_dome(place) * f64::from(step) * 2e-5);
    let spot = sight.take_while(|point| point.length() < 1.0).last().unwrap();
    let image = Project::new(Driver::Sparse, cloud_at(place, theatre)).render("--projection dome --size 256x256");
    assert_lands(&image, fisheye_pixel(spot - projector, 240.0, 256.0));
}

#[test]
fn two_eyes_see_a_near_cloud_with_its_parallax() {
    let project = Project::new(Driver::Sparse, cloud_at(DVec3::X * 4.0, ""));
    let panoramas = project.render("--projection equirect --size 256x256 --stereo 0.8");
    let parallax = (0.4f64 / 4.0).asin() / TAU * 256.0;
    assert_lands(&panoramas.cropped([0, 0], [256, 128]), DVec2::new(192.0 + parallax, 64.0));
    assert_lands(&panoramas.cropped([0, 128], [256, 128]), DVec2::new(192.0 - parallax, 64.0));

    let project = Project::new(Driver::Sparse, cloud_at(DVec3::Z * -4.0, "camera { focus = 8 }"));
    let (pair, parallax) =
        (project.render("--size 256x128 --stereo 0.8"), (0.4 / 4.0 - 0.4 / 8.0) * 64.0 / 20f64.to_radians().tan());
    assert_lands(&pair.cropped([0, 0], [128, 128]), DVec2::new(64.0 + parallax, 64.0));
    assert_lands(&pair.cropped([128, 0], [128, 128]), DVec2::new(64.0 - parallax, 64.0));
}

#[test]
fn a_star_keeps_its_flux_in_every_projection() {
    let script = "camera { position = { 0, 0, 0 }, look_at = { 0, 0, -1 }, fov = 90 }
                  star { position = { 2, 2, -4 }, spectrum = spectrum.flat(), intensity = 24 }";
    let project = Project::new(Driver::Dense, script);
    let direction = DVec3::new(2.0, 2.0, -4.0).normalize();
    let (flat, off_zenith) = ((-direction.z).powi(3) / 64f64.powi(2), in_dome(direction).angle_between(DVec3::Y));
    for (options, solid_angle) in [
        ("--size 128x128", flat),
        ("--size 384x256 --projection cubemap", flat),
        ("--size 128x128 --projection dome", (FRAC_PI_2 / 64.0).powi(2) * off_zenith.sin() / off_zenith),
        ("--size 256x128 --projection equirect", (PI / 128.0).powi(2) * direction.y.asin().cos()),
    ] {
        let flux = project.render(options).total(1) * solid_angle;
        assert!((flux - 1.0).abs() < 0.01, "{options}: {flux}");
    }
}

#[test]
fn tiles_do_not_show_in_gas_bloom_or_stars() {
    let project = Project::new(Driver::Sparse, "");
    let [whole, tiled] = ["", "--tile 64"].map(|option| {
        project.run(&format!("render pleiades -o a.png --size 200x120 {option}")).succeeds();
        image::open(project.path("a.png")).unwrap().into_rgb8().into_raw()
    });
    let worst = whole.iter().zip(tiled).map(|(whole, tiled)| whole.abs_diff(tiled)).max().unwrap();
    assert!(worst <= 2, "{worst}");
}

/// A tile this large crosses to the host in several strips, and waits there without its black corners.
#[test]
fn a_dome_master_in_large_tiles_is_the_one_drawn_whole() {
    let project =
        Project::new(Driver::Sparse, cloud_at(DVec3::NEG_Z, "settings { background = spectrum.rgb(0, 0, 0.1) }"));
    let [whole, tiled] = ["", "--tile 768"].map(|option| {
        let options = format!("--projection dome --size 800x800 --bits 16 {option}");
        project.run(&format!("render scene.lua -o a.png {options}")).succeeds();
        (image::open(project.path("a.png")).unwrap().into_rgb16().into_raw(), project.render(&options))
    });
    let worst = whole.0.iter().zip(tiled.0).map(|(whole, tiled)| whole.abs_diff(tiled)).max().unwrap();
    assert!(worst <= 64, "{worst}");
    tiled.1.assert_within(1e-3, &whole.1, "the light");
}

/// Over 640 rows, neighbouring tiles share their lists of segments and of PSF lobes.
#[test]
fn lists_that_tiles_share_do_not_show() {
    let script = r#"
        telescope { like = "eye", spikes = 4 }
        camera { fov = math.deg(2 * math.atan(param("rows", 1) / 2000)) }
        local gas = material { emission = spectrum.flat(), grey = 1, softness = 0.1 }
        for i = -3, 3 do
          volume { shape = shape.torus { radius = 0.3, thickness = 0.2 }, position = { i / 9, i / 2, -i % 3 }, rotation = { 40 * i, 0, 0 }, material = gas }
          star { position = { -i / 9, i / 2, 1 }, intensity = 0.01, lights = false }
        end"#;
    let project = Project::new(Driver::Sparse, script);
    // The pixels are of one size, and the pattern of their jitter repeats every 256 rows.
    let [unshared, shared] = [640, 1152].map(|rows| project.render(&format!("--size 160x{rows} --set rows={rows}")));
    shared.cropped([0, 256], [160, 640]).assert_within(1e-3, &unshared, "shared lists");

    // The lobes' squares start at a window's corner, so these windows cut them differently.
    let [whole, tiled] = ["", "--tile 96"].map(|option| {
        project.run(&format!("render scene.lua -o a.png --size 160x1152 --set rows=1152 {option}")).succeeds();
        image::open(project.path("a.png")).unwrap().into_rgb8().into_raw()
    });
    let worst = whole.iter().zip(tiled).map(|(whole, tiled)| whole.abs_diff(tiled)).max().unwrap();
    assert!(worst <= 2, "{worst}");
}

#[test]
fn a_warp_mesh_moves_and_dims_the_picture() {
    let place = DVec3::new(3.0, 2.0, -6.0);
    let project = Project::new(Driver::Sparse, cloud_at(place, ""));
    project.write("mirror.data", "2\n2 2\n-1 -1 1 0 0.5\n1 -1 0 0 0.5\n-1 1 1 1 0.5\n1 1 0 1 0.5\n");
    let [plain, warped] =
        ["--projection dome", "--warp mirror.data"].map(|it| project.render(&format!("--size 256x256 {it}")));
    assert_lands(&warped, plain.centroid().with_x(256.0 - plain.centroid().x));
    let [plain, warped] = ["--projection dome", "--warp mirror.data"].map(|options| {
        project.run(&format!("render scene.lua -o a.png --size 256x256 {options}")).succeeds();
        image::open(project.path("a.png")).unwrap().as_bytes().iter().map(|&level| f64::from(level)).sum::<f64>()
    });
    assert!((warped / plain - 0.5).abs() < 0.03, "a mesh's brightness multiplies the screen's values");

    project.write("short.data", "2\n2 2\n-1 -1 1 0 0.5\n1 -1 0 0\n");
    project.run("render scene.lua -o a.png --warp short.data").fails(2, &["short.data:4", "found 4 numbers"]);
    project.run("render scene.lua -o a.png --projection dome --size 64x48").fails(2, &["a dome master is square"]);
}
