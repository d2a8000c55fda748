//! Coats of Gaussian kernels.

use std::f64::consts::TAU;

use glam::{DMat3, DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Image, Project};
use crate::reference::{assert_near, camera, photograph, rays};

/// Straight up from the entity's origin.
fn lone_strand(fields: &str) -> String {
    format!("strands {{ on = shape.plane {{ size = {{ 1e-5, 1e-5 }} }}, count = 1, scatter = 0, {fields} }}\n")
}

#[test]
fn a_sparse_coat_keeps_its_coverage_and_leaves_other_pixels_alone() {
    let script = "strands { on = shape.sphere { radius = 1 }, count = 3000, length = 0.4, width = 0.004, opacity = 1 }";
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let coverage = |image: &Image| image.total(3) / image.pixels.len() as f64;
        let large = coverage(&project.render("--size 1024x1024"));
        for side in [256, 64] {
            let image = project.render(&format!("--size {side}x{side}"));
            assert_near(coverage(&image), large, 0.1, &format!("coverage at {side}"));
            let is_away = |ray: &DVec3| ray.cross(DVec3::Z * 6.0).length() > 1.7;
            assert!(
                rays(DVec3::Z * 6.0, DVec3::ZERO, side)
                    .iter()
                    .zip(&image.pixels)
                    .all(|(ray, pixel)| !is_away(ray) || *pixel == [0.0; 4])
            );
        }
    }
}

#[test]
fn one_kernel_is_its_gaussian_integrated_along_rays() {
    let (view, root) = ([dvec3(0.0, 0.0, 6.0), DVec3::ZERO], dvec3(1.0, 0.5, 0.0));
    let axis = DMat3::from_rotation_z(50f64.to_radians()) * DMat3::from_rotation_x(30f64.to_radians()) * DVec3::Y;
    let column = |ray: DVec3| {
        let density = |t: f64| {
            let offset = view[0] + ray * t - root - axis * 0.15;
            (-0.5
                * TAU
                * ((offset.dot(axis) / 0.3).powi(2) + offset.reject_from(axis).length_squared() / 0.15f64.powi(2)))
            .exp()
        };
        (500..700).map(|step| density(f64::from(step) * 0.01)).sum::<f64>()
    };
    let peak = column((root + axis * 0.15 - view[0]).normalize());
    let reference = photograph(view[0], view[1], 512, |ray| [0.7 * column(ray) / peak; 4]);
    let fields = "length = 0.3, width = 0.15, segments = 1, opacity = 0.7, emission = spectrum.flat(),
                  position = { 1, 0.5, 0 }, rotation = { 30, 0, 50 }";
    for driver in DRIVERS {
        Project::new(driver, camera(view) + &lone_strand(fields)).render("--size 512x512").assert_within(
            0.02,
            &reference,
            "one kernel",
        );
    }
}

#[test]
fn a_bent_strand_has_no_joints() {
    let fields = "length = 3, width = 0.06, opacity = 0.6, gravity = { 1.5, 0, 0 }, position = { -0.7, -1.3, 0 }";
    let image = Project::new(Driver::Sparse, lone_strand(fields)).render("--size 512x512");
    let peaks: Vec<_> = (200..340).map(|y| (0..512).map(|x| image.at(x, y)[3]).fold(0.0, f64::max)).collect();
    assert!(peaks.iter().all(|peak| (0.56..0.62).contains(peak)), "{peaks:.2?}");
}

#[test]
fn the_default_blending_is_close_to_exact_sorting() {
    let project = Project::new(Driver::Sparse, include_str!("../../scenes/hair.lua"));
    let [layered, weighted, sorted] = ["layered", "weighted", "sorted"]
        .map(|it| project.render(&format!("--size 96x96 --set count=3000 --set blending={it}")));
    let error = layered.assert_within(0.05, &sorted, "layered blending");
    assert!(weighted.assert_within(1.0, &sorted, "weighted blending") > error);
    let outline = |image: &Image| {
        let pixels = image.pixels.iter().zip(&sorted.pixels).filter(|(_, exact)| (0.05..0.95).contains(&exact[3]));
        Image { width: 1, pixels: pixels.map(|(own, _)| *own).collect(), depths: Vec::new() }
    };
    outline(&layered).assert_within(0.05, &outline(&sorted), "at the outline");
}

/// Exact sorting of all the hair takes minutes. A tenth of the strands, ten times as wide, are as dense.
#[test]
fn the_default_blending_sorts_a_dense_coat() {
    let script = include_str!("../../scenes/hair.lua");
    let wider = script.replace("width = 0.005", "width = 0.05");
    assert_ne!(wider, script);
    let project = Project::new(Driver::Sparse, wider);
    let [layered, sorted] =
        ["layered", "sorted"].map(|it| project.render(&format!("--size 96x96 --set count=3000 --set blending={it}")));
    layered.assert_within(0.04, &sorted, "a dense coat");
}

/// Tiles and a second coat both change which strands are culled. The golden image holds the coat to one drawn whole.
#[test]
fn culling_hidden_strands_leaves_no_trace() {
    let coat = include_str!("../golden/scenes/dense_coat.lua").replace("count = 16000", "count = 48000");
    let project = Project::new(Driver::Sparse, &coat);
    let alone = project.render("--size 64x64");
    assert!(project.render("--size 64x64 --tile 32") == alone, "tiles show");

    project.write("scene.lua", coat.clone() + &coat.replace("count =", "position = { 0, 0, -12 }, count ="));
    assert!(project.render("--size 64x64") == alone, "a hidden coat shows");
}

#[test]
fn bodies_gas_and_strands_hide_each_other_in_order() {
    let strand =
        lone_strand("length = 2, width = 0.6, opacity = 0.5, emission = spectrum.flat(), position = { 0, -1, 0 }");
    let fog = |z: i32| {
        format!(
            "volume {{ shape = shape.box {{ size = {{ 3, 3, 1 }} }}, position = {{ 0, 0, {z} }}, material = material {{ grey = 1, emission = spectrum.flat() }} }}"
        )
    };
    let wall = |z: i32| format!("body {{ shape = shape.sphere {{ radius = 0.5 }}, position = {{ 0, 0, {z} }} }}");
    let through = (-1f64).exp();
    let cases = [
        (fog(1), 1.0 - through + 0.5 * through),
        (fog(-1), 0.5 + 0.5 * (1.0 - through)),
        (wall(1), 0.0),
        (wall(-1), 0.5),
    ];
    for (driver, (other, expected)) in DRIVERS.into_iter().flat_map(|it| cases.clone().map(|case| (it, case))) {
        let light = Project::new(driver, strand.clone() + &other).render("--size 65x65").at(32, 32)[1];
        assert!((light - expected).abs() < 0.015, "{other}: {light} against {expected}");
    }
}

#[test]
fn a_strand_keeps_its_light_in_every_projection_and_across_the_seam() {
    let fields = "length = 0.5, width = 0.02, opacity = 0.3, emission = spectrum.flat(), position = { 0, -0.25, 0 }";
    let aim = "camera { position = { 0, 0, 6 }, look_at = { 0, 0, param('ahead', 0.0) }, dome_elevation = 90 }\n";
    let project = Project::new(Driver::Sparse, format!("{aim}{}", lone_strand(fields)));
    let flux = 0.3 * 0.5 * 0.02 / 36.0;
    for options in ["dome --size 256x256", "equirect --size 512x256", "equirect --size 512x256 --set ahead=9"] {
        let image = project.render(&format!("--projection {options}"));
        assert_near(image.total(1) * (TAU / 512.0).powi(2), flux, 0.03, options);
    }
}

#[test]
fn wind_moves_a_coat_whose_density_and_colour_vary() {
    let script = "strands { on = shape.sphere { radius = 1 }, count = 2000, length = 0.3, width = 0.01, ambient = 1, wind = { 1, 0, 0 },
                            density = function(p) return p.y > 0.3 and 1 or 0 end,
                            color = function(p) return p.x < 0 and { 1, 0, 0 } or { 0, 0, 1 } end }";
    let project = Project::new(Driver::Sparse, script);
    let [now, later, again] = [0, 1, 0].map(|time| project.render(&format!("--size 64x64 --time {time}")));
    assert!(now == again && later.error_against(&now) > 0.05);
    assert!(now.centroid().x < 30.0 && now.cropped([0, 36], [64, 28]).total(3) == 0.0);
}
