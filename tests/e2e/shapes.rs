//! Each shape against its known volume, and what noise and ramps do to it.

use std::f64::consts::PI;

use crate::harness::{DRIVERS, Driver, Image, Project};

const SIDE: usize = 128;
const DISTANCE: f64 = 400.0;
const HEIGHT: f64 = 5.0;

/// Rays as good as parallel, through a window `HEIGHT` high.
fn from_afar(body: &str) -> String {
    let fov = 2.0 * (HEIGHT / 2.0 / DISTANCE).atan().to_degrees();
    format!("camera {{ position = vec(0.3, 0.5, 0.8):normalize() * {DISTANCE}, fov = {fov} }}\n{body}")
}

/// With no extinction, the picture's total is the integral of the emission over space.
fn integral(image: &Image, channel: usize) -> f64 {
    image.total(channel) * (HEIGHT / image.width as f64).powi(2)
}

fn render(project: &Project, options: &str) -> Image {
    project.render(&format!("--size {SIDE}x{SIDE} {options}"))
}

#[test]
fn every_shape_has_its_volume() {
    let ball = |radius: f64| 4.0 / 3.0 * PI * radius.powi(3);
    // Two unit spheres whose centres are a unit apart.
    let (pair, lens) =
        ("shape.sphere { radius = 1 }, shape.sphere { radius = 1, position = { 1, 0, 0 } }", 5.0 * PI / 12.0);
    let circle = "(function() local p = {} for i = 1, 24 do p[i] = { 1.5 * math.cos(i * math.pi / 12), \
                  1.5 * math.sin(i * math.pi / 12), 0 } end return p end)()";
    let cases = [
        ("shape.sphere { radius = 1.5 }".to_owned(), ball(1.5)),
        ("shape.box { size = { 1, 2, 3 }, rotation = { 10, 20, 30 } }".into(), 6.0),
        ("shape.ellipsoid { radii = { 2, 0.5, 1 } }".into(), ball(1.0)),
        ("shape.shell { radius = 1.5, thickness = 0.4 }".into(), ball(1.7) - ball(1.3)),
        ("shape.torus { radius = 1.5, thickness = 0.8 }".into(), 3.0 * PI * PI * 0.16),
        ("shape.disc { radius = 2, inner_radius = 1, thickness = 0.5 }".into(), 1.5 * PI),
        ("shape.cone { height = 3, radius = 1, top_radius = 0.5 }".into(), 1.75 * PI),
        ("shape.sheet { size = { 3, 2 }, thickness = 0.3 }".into(), 1.8),
        ("shape.tube { points = { { -1, 0, 0 }, { 1, 0, 0 } }, radius = 0.5 }".into(), 0.5 * PI + ball(0.5)),
        (format!("shape.tube {{ points = {circle}, radius = 0.4, closed = true }}"), 3.0 * PI * PI * 0.16),
        (format!("shape.union {{ {pair} }}"), 2.0 * ball(1.0) - lens),
        (format!("shape.subtract {{ {pair} }}"), ball(1.0) - lens),
        (format!("shape.intersect {{ {pair} }}"), lens),
        ("shape.morph { shape.sphere { radius = 1 }, shape.sphere { radius = 2 }, amount = 0.25 }".into(), ball(1.25)),
    ];
    // One scene holds every kind, so that each driver compiles its shaders once.
    let mut body = "local glow, shown = material { emission = spectrum.flat() }, param('shown', 0)\n".to_owned();
    for (index, (shape, _)) in cases.iter().enumerate() {
        body += &format!(
            "volume {{ shape = {shape}, material = glow, position = {{ 0, shown == {index} and 0 or 9, 0 }} }}\n"
        );
    }
    for driver in DRIVERS {
        let project = Project::new(driver, from_afar(&body));
        for (index, (shape, volume)) in cases.iter().enumerate() {
            let measured = integral(&render(&project, &format!("--set shown={index}")), 0);
            assert!((measured / volume - 1.0).abs() < 0.015, "{shape}: {measured} against {volume}");
        }
    }
}

#[test]
fn the_grid_follows_direct_through_every_mapping_and_noise() {
    let body = r#"
        local function gas(basis, extra)
          extra.emission, extra.softness, extra.grey = spectrum.flat(), 0.1, 0.5
          extra.noise = noise[basis] { frequency = 2, octaves = 3, warp = 0.3, threshold = 0.2, evolve = 1 }
          return material(extra)
        end
        local flow = { stretch = 2, twist = 360, scroll = 0.3 }
        local function add(x, y, form, material)
          volume { shape = form, material = material, mapping = flow, position = { x, y, 0 }, scale = { 0.6, 0.7, 0.6 } }
        end
        add(-1.6, 1, shape.spiral { radius = 1.2, inner_radius = 0.4, width = 0.5, thickness = 0.3 }, gas("fbm", {}))
        add(0, 1, shape.sheet { size = { 2, 2 }, thickness = 0.4, sag = { 0.3, -0.2 }, ripple = 0.1 }, gas("ridged", {}))
        add(1.6, 1, shape.shell { radius = 0.9, thickness = 0.4 }, gas("billow", { erosion = 0.1 }))
        add(-1.6, -1, shape.torus { radius = 0.9, thickness = 0.5 }, gas("cellular", {}))
        add(0, -1, shape.disc { radius = 1.1, thickness = 0.4 }, gas("fbm", { density = "1.0 + sin(3.0 * along + time)" }))
        add(1.6, -1, shape.union {
          shape.tube { points = { { -1, 0, 0 }, { 0, 0.5, 0 }, { 1, 0, 0 } }, radius = { 0.1, 0.4, 0.2 } },
          shape.cone { height = 1.5, radius = 0.5 }, blend = 0.3,
        }, gas("fbm", {}))"#;
    for driver in DRIVERS {
        let project = Project::new(driver, from_afar(body));
        let direct = render(&project, "--time 1 --method direct");
        render(&project, "--time 1").assert_within(0.03, &direct, &format!("all mappings, {driver:?}"));
    }
}

#[test]
fn noise_keeps_its_mean_as_octaves_are_dropped() {
    let body = r#"volume {
        shape = shape.box { size = { 2.5, 2.5, 2.5 } },
        material = material { emission = spectrum.flat(), noise = noise[param("basis", "")] {
          frequency = 4, octaves = 6, gain = 0.8, contrast = 0.7, threshold = param("threshold", 0),
        } },
    }"#;
    let project = Project::new(Driver::Sparse, from_afar(body));
    for case in ["fbm", "fbm --set threshold=0.6", "ridged", "billow", "cellular"] {
        for side in [24, 96, 256] {
            let mean =
                integral(&project.render(&format!("--size {side}x{side} --set basis={case}")), 0) / 2.5f64.powi(3);
            assert!((mean - 1.0).abs() < 0.05, "{case} at {side}: {mean}");
        }
    }
}

#[test]
fn a_skin_far_thinner_than_a_step_gives_its_exact_light() {
    let body = r#"volume { shape = shape.sphere { radius = 2 }, material = material { brightness = 100, by_depth = {
        { at = 0.01, emission = spectrum.rgb(1, 0, 0) }, { at = 0.01, emission = spectrum.rgb(0, 0, 1) },
        { at = 0.03, emission = spectrum.rgb(0, 0, 1) }, { at = 0.03, brightness = 0 },
    } } }"#;
    let wall = |outer: f64, inner: f64| 100.0 * 4.0 / 3.0 * PI * (outer.powi(3) - inner.powi(3));
    for driver in DRIVERS {
        let image = Project::new(driver, from_afar(body)).render("--size 256x256");
        assert!((integral(&image, 0) / wall(2.0, 1.99) - 1.0).abs() < 0.02);
        assert!((integral(&image, 2) / wall(1.99, 1.97) - 1.0).abs() < 0.02);
    }
}

#[test]
fn ramps_and_expressions_follow_the_shape() {
    let script = r#"
        local form = shape.tube { points = { { -2, 0, 0 }, { 2, 0, 0 } }, radius = 0.3 }
        volume { shape = form, position = { 0, 1, 0 }, material = material {
          along = { { at = 0.5, emission = spectrum.rgb(1, 0, 0) }, { at = 0.5, emission = spectrum.rgb(0, 1, 0) } },
        } }
        volume { shape = form, position = { 0, -1, 0 }, material = material {
          emission = spectrum.flat(), density = "along < 0.5 ? 2.0 * time : sqrt(-depth)",
        } }"#;
    for driver in DRIVERS {
        let image = Project::new(driver, script).render("--size 64x64 --time 1.5");
        let ([red, none, ..], [nothing, green, ..]) = (image.at(16, 17), image.at(47, 17));
        assert!(red > 0.5 && (green / red - 1.0).abs() < 0.02 && none + nothing < 1e-3);
        assert!((image.at(16, 46)[0] / red - 3.0).abs() < 0.05);
        assert!(image.at(47, 46)[0] < 1e-3, "a NaN counts as no gas");
    }
}

#[test]
fn closed_mappings_have_no_seam() {
    let script = r#"
        camera { position = { 0, 600, 0 }, up = { 0, 0, -1 }, fov = 0.4 }
        local points = {}
        for i = 1, 9 do points[i] = { 1.5 * math.cos(i * 0.6981), 0.3 * math.sin(i * 1.3963 + 1), 1.5 * math.sin(i * 0.6981) } end
        volume {
          shape = param("torus", true) and shape.torus { radius = 1.5, thickness = 0.7 }
            or shape.tube { points = points, radius = 0.35, closed = true },
          material = material { emission = spectrum.flat(), noise = noise.fbm { frequency = 2, octaves = 1 } },
          mapping = { stretch = 2, twist = 400, scroll = 0.7 },
        }"#;
    for torus in [true, false] {
        let image =
            Project::new(Driver::Sparse, script).render(&format!("--size 512x512 --time 1 --set torus={torus}"));
        let on_ring = |step: i32| {
            let (sine, cosine) = (f64::from(step) * PI / 400.0).sin_cos();
            image.at((256.0 + 183.0 * cosine) as usize, (256.0 + 183.0 * sine) as usize)[0]
        };
        let jumps: Vec<_> = (0..800).map(|step| (on_ring(step + 1) / on_ring(step)).ln().abs()).collect();
        let (largest, mean) = (jumps.iter().copied().fold(0.0, f64::max), jumps.iter().sum::<f64>() / 800.0);
        assert!(largest < 7.0 * mean, "torus {torus}: {largest} against a mean of {mean}");
    }
}

#[test]
fn erosion_takes_half_its_depth_on_average() {
    let body = r#"volume { shape = shape.sphere { radius = 2 }, material = material {
        emission = spectrum.flat(), erosion = 0.4, erosion_noise = noise.fbm { frequency = 2, octaves = 3 },
    } }"#;
    let radius = (integral(&render(&Project::new(Driver::Sparse, from_afar(body)), ""), 0) * 0.75 / PI).cbrt();
    assert!((radius - 1.8).abs() < 0.02, "{radius}");
}

#[test]
fn strokes_add_and_carve_their_volumes() {
    let body = r#"
        local cloud = volume { shape = shape.sphere { radius = 1 }, material = material { emission = spectrum.flat() } }
        cloud:paint { points = { { 1.7, -1, 0 }, { 1.7, 1, 0 } }, radius = 0.4 }
        cloud:carve { points = { { 0, 0, 0 } }, radius = 0.6 }"#;
    let volume = 4.0 / 3.0 * PI * (1.0 + 0.064 - 0.216) + 0.32 * PI;
    for driver in DRIVERS {
        for method in ["grid", "direct"] {
            let measured = integral(&render(&Project::new(driver, from_afar(body)), &format!("--method {method}")), 0);
            assert!((measured / volume - 1.0).abs() < 0.015, "{method}: {measured} against {volume}");
        }
    }
}
