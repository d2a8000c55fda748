//! Both methods against the independent integrator, and the grid against `direct`.

use glam::{DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Project};
use crate::reference::{BALL, Cloud, Solid, Stage};

const SIDE: usize = 64;

fn holds_to_the_reference(name: &str, stage: &Stage) {
    let reference = stage.draw(SIDE);
    for driver in DRIVERS {
        let project = Project::new(driver, stage.lua());
        for (method, limit) in [("direct", 0.01), ("grid", 0.02)] {
            let image = project.render(&format!("--size {SIDE}x{SIDE} --method {method}"));
            image.assert_within(limit, &reference, &format!("{name}, {method}, {driver:?}"));
        }
    }
}

#[test]
fn twelve_volumes_overlap_at_one_point() {
    let cloud = |index: i32| {
        let angle = f64::from(index);
        let heading = dvec3(angle.cos(), (2.3 * angle).sin(), angle.sin()).normalize();
        let solid = match index % 3 {
            0 => Solid::Sphere { radius: 0.75 },
            1 => Solid::Box { size: dvec3(1.2, 0.9, 1.0) },
            _ => Solid::Capsule { half: heading * 0.8, radius: 0.2 },
        };
        Cloud {
            solid,
            position: heading * 0.4,
            colour: heading.abs(),
            grey: 0.3 * f64::from(index % 4),
            softness: 0.15,
        }
    };
    let stage = Stage::of((0..12).map(cloud).collect());
    assert!(stage.clouds.iter().all(|cloud| cloud.solid.depth(-cloud.position) > 0.0));
    holds_to_the_reference("twelve overlapping", &stage);
    assert_eq!(Project::new(Driver::Sparse, stage.lua()).profile("--size 64x64 --count 1")["grid"]["max_layers"], 12);
}

#[test]
fn a_dark_bar_runs_through_a_bright_cloud() {
    let cloud = Cloud { solid: Solid::Sphere { radius: 1.4 }, colour: dvec3(3.0, 2.0, 1.0), softness: 0.5, ..BALL };
    let dark = Cloud { colour: DVec3::ZERO, grey: 30.0, ..BALL };
    let bar = Cloud { solid: Solid::Box { size: dvec3(3.6, 0.3, 0.3) }, ..dark };
    let rod = Cloud { solid: Solid::Capsule { half: dvec3(0.3, 1.5, 0.7), radius: 0.12 }, ..dark };
    holds_to_the_reference("dark bar", &Stage::of(vec![cloud, bar, rod]));
}

#[test]
fn edges_are_hard() {
    let hard = Cloud { grey: 2.0, ..BALL };
    let clouds = vec![
        Cloud { solid: Solid::Sphere { radius: 0.7 }, position: dvec3(-0.9, 0.5, 0.0), colour: DVec3::X, ..hard },
        Cloud {
            solid: Solid::Box { size: dvec3(1.1, 1.3, 0.8) },
            position: dvec3(0.8, 0.4, 0.0),
            colour: DVec3::Y,
            ..hard
        },
        Cloud {
            solid: Solid::Capsule { half: dvec3(1.2, 0.2, 0.3), radius: 0.3 },
            position: -DVec3::Y,
            colour: DVec3::Z,
            ..hard
        },
    ];
    holds_to_the_reference("hard edges", &Stage::of(clouds));
}

#[test]
fn the_camera_is_inside_a_volume() {
    let around = Cloud { solid: Solid::Sphere { radius: 2.0 }, grey: 0.8, softness: 0.3, ..BALL };
    let ahead = Cloud { solid: Solid::Sphere { radius: 0.3 }, colour: dvec3(4.0, 0.0, 1.0), grey: 3.0, ..BALL };
    let stage = Stage { eye: dvec3(0.3, 0.2, 1.2), background: dvec3(0.1, 0.2, 0.5), ..Stage::of(vec![around, ahead]) };
    holds_to_the_reference("camera inside", &stage);
}

const TANGLE: &str = r#"
    camera { position = { 0.5, 0.6, 4 } }
    local gas = material {
      emission = spectrum.rgb(1, 0.6, 0.3), brightness = 3, grey = 2, softness = 0.12,
      noise = noise.fbm { frequency = 3, octaves = 5 },
    }
    for i = 1, 5 do
      local points = {}
      for k = 1, 5 do points[k] = { 0.55 * (k - 3), 0.45 * math.sin(1.3 * k + 2 * i), 0.4 * math.cos(k + i) } end
      volume {
        shape = shape.tube { points = points, radius = 0.22 }, material = gas, rotation = { 0, 0, 72 * i },
        mapping = { stretch = 2, twist = 360 },
      }
    end"#;

#[test]
fn every_interpolation_follows_bent_twisted_noisy_tubes() {
    for driver in DRIVERS {
        let project = Project::new(driver, TANGLE);
        let direct = project.render("--size 192x192 --method direct");
        let error_of = |scheme: &str, limit| {
            let image = project.render(&format!("--size 192x192 --interpolation {scheme}"));
            image.assert_within(limit, &direct, &format!("{scheme}, {driver:?}"))
        };
        let linear = error_of("linear", 0.03);
        error_of("bspline", 0.1);
        error_of("catmull-rom", linear);
        error_of("hermite", linear);
    }
}

#[test]
fn storages_and_drivers_agree() {
    let [old, new] = DRIVERS.map(|driver| Project::new(driver, TANGLE));
    let sparse = new.render("--size 96x96 --storage sparse");
    new.render("--size 96x96 --storage dense").assert_within(0.001, &sparse, "dense against sparse");
    old.render("--size 96x96").assert_within(0.01, &sparse, "one Mesa against the other");
}

/// The ball, with a fixed step. A ramp that changes nothing keeps its steps from being merged.
fn ball_with_fixed_step() -> Project {
    let ramp = "if param('ramp', true) then find_entity(1).material.along = { { at = 0 }, { at = 1 } } end";
    Project::new(
        Driver::Sparse,
        format!("settings {{ step = param('step', 1) }}\n{}\n{ramp}", Stage::of(vec![BALL]).lua()),
    )
}

#[test]
fn merged_steps_give_the_same_picture_from_fewer_samples() {
    let project = ball_with_fixed_step();
    let draw = |options: &str| project.render(&format!("--size 33x33 --set step=0.001 {options}"));
    draw("--set ramp=false").assert_within(0.002, &draw(""), "merged steps");
    assert!(draw("--show samples --set ramp=false").at(16, 16)[0] < 0.7 * draw("--show samples").at(16, 16)[0]);
}

#[test]
fn a_fixed_step_is_taken() {
    let project = ball_with_fixed_step();
    let samples =
        |step: f64| project.render(&format!("--size 333x333 --show samples --set step={step}")).at(166, 166)[0];
    // Steps this short share two fetches among eight, across two units and at most a cell on either side.
    for step in [0.002, 0.0007] {
        let share = samples(step) / (2.0 / step * 2.0 / 8.0);
        assert!((0.99..1.0 + 1.0 / 12.0).contains(&share), "{share}");
    }
    project.run("render scene.lua -o out.exr --size 33x33 --set step=1e-11").fails(2, &["settings.step"]);
}

#[test]
fn long_rays_and_crowds_outlast_the_old_drivers_loop_limit() {
    let script = r#"
        settings { step = param("step", 1) }
        local count = param("count", 1)
        local gas = material { emission = spectrum.flat(), brightness = 1 / count }
        for _ = 1, count do volume { shape = shape.sphere { radius = 1 }, material = gas } end"#;
    for driver in DRIVERS {
        for case in ["--set step=0.00002", "--set step=0.05 --set count=3000"] {
            for method in ["grid", "direct"] {
                let image = Project::new(driver, script).render(&format!("--size 3x3 --method {method} {case}"));
                assert!((image.at(1, 1)[0] - 2.0).abs() < 0.01, "{driver:?} {method} {case}: {:?}", image.at(1, 1));
            }
        }
    }
}
