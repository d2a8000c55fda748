//! Stars as points, and what is done to light before it is shown.

use crate::harness::{DRIVERS, Driver, Image, Outcome, Project, tools};
use crate::spectral_reference::planck;

/// The light that arrives from a picture with a field of view of 40°: each pixel times its solid angle.
fn irradiance(image: &Image, channel: usize) -> f64 {
    let pixel = 2.0 * 20f64.to_radians().tan() / image.width as f64;
    let slope = |index: usize| (index as f64 + 0.5 - image.width as f64 / 2.0) * pixel;
    let solid_angle = |index: usize| {
        pixel * pixel * (1.0 + slope(index % image.width).powi(2) + slope(index / image.width).powi(2)).powf(-1.5)
    };
    image.pixels.iter().enumerate().map(|(index, light)| light[channel] * solid_angle(index)).sum()
}

#[test]
fn a_star_keeps_its_light_and_its_place_as_it_crosses_pixels() {
    let script = "timeline { duration = 1, fps = 12 } local it = star { intensity = 5 }
                  function update(t) it.position = { 1.02 + 0.15 * t, -0.9, 0 } end";
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        project.run("record scene.lua -o %d.exr --size 64x64").succeeds();
        for frame in 0..12 {
            let (image, x) =
                (Image::read(&project.path(&format!("{frame}.exr"))), 1.02 + 0.15 * f64::from(frame) / 12.0);
            assert!((irradiance(&image, 1) * (36.81 + x * x) / 5.0 - 1.0).abs() < 1e-3);
            let moment: f64 =
                image.pixels.iter().enumerate().map(|(index, light)| light[1] * ((index % 64) as f64 + 0.5)).sum();
            assert!((moment / image.total(1) - 32.0 - 32.0 * x / 6.0 / 20f64.to_radians().tan()).abs() < 1e-3);
        }
    }
}

#[test]
fn a_star_is_dimmed_and_reddened_by_the_dust_in_front_of_it() {
    let script = r#"
        telescope { filters = { filter.band(1099, 1101), filter.band(549, 551), filter.band(439, 441) } }
        volume { shape = shape.box { size = { 2, 2, 2 } }, material = material { dust = 1.2, grey = 0.3 } }
        star { position = { 0, 0, param("z", 0) }, spectrum = spectrum.blackbody(7000) }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        for (z, length) in [(2.0, 0.0), (0.23, 0.77), (-3.0, 2.0f64)] {
            for method in ["grid", "direct"] {
                let image = project.render(&format!("--size 32x32 --set z={z} --method {method}"));
                for (channel, nm) in [1100.0, 550.0, 440.0].into_iter().enumerate() {
                    let exact = planck(7000.0, nm) * (-length * (0.3 + 1.2 * 550.0 / nm)).exp() / f64::powi(6.0 - z, 2);
                    assert!((irradiance(&image, channel) / exact - 1.0).abs() < 0.01, "{method}, z = {z}, {nm} nm");
                }
            }
        }
    }
}

#[test]
fn a_million_points_give_the_same_light_spread_out_or_in_one_pixel() {
    let script = r#"
        star_field { count = 1000000, radius = 1, seed = 7, position = { 0, 0, -999994 }, scale = param("scale", 1) }
        volume { shape = shape.box { size = { 9, 9, 1 } }, material = material { grey = 1 } }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let [spread, gathered] =
            [3e4, 1.0].map(|scale| irradiance(&project.render(&format!("--size 64x64 --set scale={scale}")), 1));
        assert!(gathered > 1e-6 && (spread / gathered - 1.0).abs() < 0.005, "{spread} against {gathered}");
    }
}

#[test]
fn glow_spikes_and_the_stretch_change_only_what_is_shown() {
    let script = r#"
        telescope { like = "eye", spikes = param("spikes", 0) }
        settings { glow = param("glow", 0), tone = param("tone", "filmic"), background = 0.01 * spectrum.flat() }
        star { intensity = 1 }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let shown = |options: &str| {
            assert_eq!(project.render(&format!("--size 129x129 {options}")), project.render("--size 129x129"));
            project.run(&format!("render scene.lua -o a.png --size 129x129 {options}")).succeeds();
            let picture = image::open(project.path("a.png")).unwrap().into_luma8();
            [(74, 74), (78, 64), (5, 64)].map(|place| i32::from(picture[place][0]))
        };
        let [plain, glowing, spiked] = ["", "--set glow=0.3", "--set spikes=4"].map(shown);
        assert!(
            plain[0].abs_diff(plain[2]) <= 1 && glowing[1] > glowing[2] + 10 && glowing[0].abs_diff(glowing[1]) < 8
        );
        assert!(spiked[0] > plain[0] + 10 && spiked[1].abs_diff(plain[1]) <= 1);
        assert!((f64::from(shown("--set tone=asinh")[2]) - 255.0 * 0.3f64.asinh() / 30f64.asinh()).abs() <= 1.0);
    }
}

#[test]
fn astropy_reads_the_fits_planes_as_the_exr_upside_down() {
    let script = r#"
        telescope { filters = { filter.load("it's é.csv"), filter.band(500, 600), filter.band(400, 500) } }
        star { position = { 1, 1, 0 }, spectrum = spectrum.blackbody(4000) }"#;
    let project = Project::new(Driver::Sparse, script);
    project.write("it's é.csv", "600 1\n700 1");
    let exr = project.render("--size 21x14");
    project.run("render scene.lua -o a.fits --size 21x14").succeeds();
    let read = "from astropy.io import fits; f = fits.open('a.fits'); f.verify('exception'); \
                print(f[0].header['FILTER1'], f[0].data.shape); print(*f[0].data[:, ::-1].ravel().tolist())";
    let python = tools().join("python/bin/python");
    let printed =
        Outcome::of(project.command(python.to_str().unwrap()).args(["-W", "error", "-c", read])).succeeds().stdout;
    let (header, values) = printed.split_once('\n').unwrap();
    assert_eq!(header, "it's ? (3, 14, 21)");
    let planes: Vec<_> = (0..3).flat_map(|plane| exr.pixels.iter().map(move |pixel| pixel[plane])).collect();
    assert!(exr.total(0) > 0.0);
    assert_eq!(values.split_whitespace().map(|it| it.parse::<f64>().unwrap()).collect::<Vec<_>>(), planes);
}
