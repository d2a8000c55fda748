//! Lines, dust and starlight against the independent spectral integrator.

use glam::{DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Project, real_file};
use crate::spectral_reference::{Ball, Nebula, Passband, Sun};

const SIDE: usize = 40;
const BROAD: [&str; 3] = ["f814w", "f555w", "f438w"];
const NARROW: [&str; 3] = ["f673n", "f656n", "f502n"];

fn holds_to_the_reference(name: &str, nebula: &Nebula, filters: [&str; 3], fast_limit: f64) {
    let Some(folder) = real_file("filters") else { return };
    let paths = filters.map(|filter| folder.join(format!("hst_wfc3_{filter}.csv")));
    let reference = nebula.draw(SIDE, &paths.each_ref().map(|path| Passband::read(path)));
    let loads = paths.map(|path| format!("filter.load({path:?})")).join(", ");
    for driver in DRIVERS {
        let project = Project::new(driver, format!("telescope {{ filters = {{ {loads} }} }}\n{}", nebula.lua()));
        for (options, limit) in [("", fast_limit), ("--spectral reference", 0.02)] {
            let image = project.render(&format!("--size {SIDE}x{SIDE} {options}"));
            image.assert_within(limit, &reference, &format!("{name}, {filters:?}, {driver:?} {options}"));
        }
    }
}

fn dusty(anisotropy: f64) -> Ball {
    Ball { radius: 1.0, dust: 1.5, grey: 0.2, albedo: 0.6, anisotropy, ..Default::default() }
}

fn three_suns() -> Vec<Sun> {
    let sun = |position, kelvin, intensity| Sun { position, kelvin, intensity };
    vec![
        sun(dvec3(2.0, 1.0, 0.5), 20_000.0, 30.0),
        sun(dvec3(-1.5, -0.5, -2.0), 3500.0, 80.0),
        sun(dvec3(-0.4, 1.4, 0.6), 6000.0, 8.0),
    ]
}

#[test]
fn lines_are_seen_through_dust() {
    let lines = &[(656.28, 1.0), (500.7, 0.6), (671.64, 0.3), (434.05, 0.2), (486.13, 0.3), (906.9, 0.2)];
    let glowing = Ball { radius: 1.0, dust: 0.7, lines, kelvin: 8000.0, ..Default::default() };
    let dark = Ball { centre: dvec3(0.3, 0.2, 0.9), radius: 0.8, dust: 2.5, ..Default::default() };
    for filters in [BROAD, NARROW] {
        holds_to_the_reference(
            "lines through dust",
            &Nebula { balls: vec![glowing, dark], suns: vec![] },
            filters,
            0.02,
        );
    }
}

#[test]
fn three_stars_light_the_dust() {
    for anisotropy in [0.0, 0.6] {
        let nebula = Nebula { balls: vec![dusty(anisotropy)], suns: three_suns() };
        holds_to_the_reference(&format!("three stars, anisotropy {anisotropy}"), &nebula, BROAD, 0.05);
    }
}

#[test]
fn one_cloud_shadows_another() {
    let shade = Ball { centre: dvec3(1.2, 0.7, 0.9), radius: 0.25, dust: 6.0, ..Default::default() };
    let nebula = Nebula {
        balls: vec![dusty(0.3), shade],
        suns: vec![Sun { position: dvec3(4.0, 2.0, 3.0), kelvin: 9000.0, intensity: 200.0 }],
    };
    holds_to_the_reference("a cast shadow", &nebula, BROAD, 0.05);
}

#[test]
fn forty_stars_light_the_dust() {
    let sun = |index: i32| {
        let turn = f64::from(index);
        let position = dvec3(turn.cos() + 0.5, (1.7 * turn).sin(), turn.sin()).normalize() * (2.0 + turn / 20.0);
        Sun { position, kelvin: 4000.0 + 300.0 * turn, intensity: 3.0 }
    };
    let nebula = Nebula { balls: vec![dusty(0.3)], suns: (0..40).map(sun).collect() };
    let filters = [(700.0, 900.0), (500.0, 600.0), (400.0, 460.0)];
    let bands = filters.map(|(from, to)| format!("filter.band({from}, {to})")).join(", ");
    let passband = |(from, to): (f64, f64)| {
        Passband((0..=10).map(|it| (from + (to - from) * f64::from(it) / 10.0, 1.0)).collect())
    };
    let reference = nebula.draw(24, &filters.map(passband));
    for driver in DRIVERS {
        let project = Project::new(driver, format!("telescope {{ filters = {{ {bands} }} }}\n{}", nebula.lua()));
        for method in ["grid", "direct"] {
            project.render(&format!("--size 24x24 --method {method}")).assert_within(0.05, &reference, "forty stars");
        }
    }
}

#[test]
fn gas_fluoresces_in_proportion_to_the_starlight_that_reaches_it() {
    let script = r#"
        volume { shape = shape.sphere { radius = 1 }, material = material { emission = spectrum.flat(), brightness = 0, fluorescence = 3 } }
        volume { shape = shape.box { size = { 0.5, 3, 3 } }, position = { 2, 0, 0 }, material = material { dust = param("dust", 0) } }
        star { position = { 100, 0, 0 }, intensity = 1e4, point = false }"#;
    for options in ["", "--spectral reference"] {
        let project = Project::new(Driver::Sparse, script);
        for dust in [0.0, 2.0f64] {
            let seen = project.render(&format!("--size 33x33 --set dust={dust} {options}")).at(16, 16)[1];
            assert!((seen / (6.0 * (-0.5 * dust).exp()) - 1.0).abs() < 0.03, "{options}: {seen}");
        }
    }
}

#[test]
fn relief_brings_an_opaque_eroded_cloud_nearer_to_shadow_rays() {
    // Light gets less than a voxel into this cloud, so cached depths alone cannot give its relief.
    let script = r#"
        volume { shape = shape.sphere { radius = 1.7 }, material = material {
          dust = 25, albedo = 0.8, softness = 0.03, erosion = 0.5, erosion_noise = noise.fbm { frequency = 1.5, octaves = 3 },
        } }
        star { position = { 30, 20, 15 }, intensity = 1e4, point = false }"#;
    let project = Project::new(Driver::Sparse, script);
    let reference = project.render("--size 48x48 --spectral reference");
    for method in ["grid", "direct"] {
        project.render(&format!("--size 48x48 --method {method}")).assert_within(0.1, &reference, "relief");
    }
}

#[test]
fn a_lit_impostor_keeps_its_colour() {
    let nebula = Nebula { balls: vec![Ball { lines: &[(656.28, 0.05)], ..dusty(0.0) }], suns: three_suns() };
    let script =
        format!("{} camera {{ position = {{ 0, 0, 300 }}, fov = param('fov', 1) }} telescope 'hubble'", nebula.lua());
    let project = Project::new(Driver::Sparse, script);
    let light = |fov: f64| {
        let image = project.render(&format!("--size 64x64 --set fov={fov}"));
        DVec3::from([0, 1, 2].map(|channel| image.total(channel))) * (fov / 2.0).to_radians().tan().powi(2)
    };
    assert!((light(20.0) / light(0.5) - 1.0).abs().max_element() < 0.05);
}

#[test]
fn the_eye_is_the_cie_observer() {
    let Some(path) = real_file("filters/CIE_xyz_1931_2deg.csv") else { return };
    let text = std::fs::read_to_string(path).unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|it| it.parse().unwrap()).collect()).collect();
    let rgb = |row: &Vec<f64>| {
        let xyz = dvec3(row[1], row[2], row[3]);
        dvec3(
            xyz.dot(dvec3(3.2406, -1.5372, -0.4986)),
            xyz.dot(dvec3(-0.9689, 1.8758, 0.0415)),
            xyz.dot(dvec3(0.0557, -0.204, 1.057)),
        )
    };
    let white: DVec3 = rows.iter().map(rgb).sum();
    let project = Project::new(Driver::Sparse, "settings { background = spectrum.lines { [param('nm', 1)] = 1 } }");
    for nm in [434, 469, 486, 501, 550, 588, 630, 656, 672] {
        let exact = (100.0 * rgb(&rows[nm - 360]) / white).max(DVec3::ZERO);
        let seen = DVec3::from_slice(&project.render(&format!("--size 1x1 --set nm={nm}")).at(0, 0));
        assert!(seen.abs_diff_eq(exact, 0.015 * exact.max_element()), "{nm} nm: {seen} against {exact}");
    }
}

#[test]
fn a_telescope_is_chosen_by_name() {
    let script = r#"
        settings { background = spectrum.lines { SII = 1, H_alpha = 2, Pa_alpha = 3 } }
        telescope { name = "mine", filters = { filter.band(650, 660), filter.band(660, 680), filter.band(400, 500) } }
        telescope "webb""#;
    let project = Project::new(Driver::Dense, script);
    let seen = |options: &str| DVec3::from_slice(&project.render(&format!("--size 1x1 {options}")).at(0, 0));
    assert!(seen("--telescope mine").abs_diff_eq(dvec3(20.0, 5.0, 0.0), 1e-4));
    assert!(seen("").abs_diff_eq(dvec3(0.0, 300.0 / 472.0, 0.0), 1e-4));
    project.run("render scene.lua -o a.png --telescope hubbel").fails(2, &["did you mean `hubble`"]);
}
