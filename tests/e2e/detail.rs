//! From very far to very near.

use crate::harness::{DRIVERS, Driver, Project};

#[test]
fn a_receding_cloud_keeps_its_light() {
    let script = r#"
        camera { position = { 0, 0, param("distance", 1) }, look_at = { 0.004 * param("distance", 1), 0, 0 }, fov = 10 }
        volume { shape = shape.sphere { radius = 1 }, material = material {
          emission = spectrum.flat(), grey = param("grey", 0), softness = param("softness", 0),
          noise = noise.fbm { frequency = 3, contrast = param("contrast", 0) },
        } }"#;
    let pixel_angle = 2.0 * 5f64.to_radians().tan() / 128.0;
    let soft = "--set grey=1 --set softness=0.5 --set contrast=0.7";
    for (driver, options) in
        [(Driver::Dense, soft), (Driver::Sparse, "--set grey=3"), (Driver::Sparse, "--method direct")]
    {
        let project = Project::new(driver, script);
        let light = |pixels: f64| {
            let distance = 2.0 / (pixels * pixel_angle);
            project.render(&format!("--size 128x128 --set distance={distance} {options}")).total(0)
                * distance
                * distance
        };
        let near = light(100.0);
        let ratios = [30.0, 12.0, 8.2, 7.8, 5.0, 2.0, 1.0, 0.4, 0.1].map(|pixels| light(pixels) / near);
        println!("receding, {options}: {ratios:.3?}");
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1), "{options}: {ratios:?}");
    }
}

#[test]
fn an_impostor_lies_in_its_place_among_the_gas() {
    let script = r#"
        volume { shape = shape.box { size = { 2, 2, 2 } }, material = material { grey = 1 } }
        volume {
          shape = shape.sphere { radius = 0.001 }, position = { 0, 0, param("z", 0) },
          material = material { emission = spectrum.flat(), brightness = (6 - param("z", 0)) ^ 2 },
        }"#;
    for driver in DRIVERS {
        for method in ["grid", "direct"] {
            let project = Project::new(driver, script);
            let light = |z: f64| project.render(&format!("--size 33x33 --method {method} --set z={z}")).total(0);
            let [before, within, behind] = [2.0, 0.3, -2.0].map(light);
            assert!(((before / within).ln() - 0.7).abs() < 0.07 && ((before / behind).ln() - 2.0).abs() < 0.02);
        }
    }
}

#[test]
fn a_scene_far_from_the_origin_is_the_same_scene() {
    let script = r#"
        local far = vec(1, -0.7, 0.4) * param("far", 0)
        camera { position = far + { 0, 0, 6 }, look_at = far }
        local gas = material { emission = spectrum.flat(), grey = 1, softness = 0.2, noise = noise.fbm { frequency = 2 } }
        volume { shape = shape.sphere { radius = 1 }, material = gas, parent = group { position = far } }
        volume { shape = shape.tube { points = { far + { -2, 0, 0 }, far + { 0, 1.5, 0 }, far + { 2.2, 0, 1 } }, radius = 0.3 }, material = gas }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let home = project.render("--size 96x96");
        project.render("--size 96x96 --set far=1e9").assert_within(0.02, &home, "moved by 1e9");
    }
}

#[test]
fn a_hair_inside_a_shell_costs_the_shell_nothing() {
    let script = r#"
        camera { position = { 0, 0, 0.02 }, look_at = { 0, 0, 0 } }
        local function glow(r, b) return material { emission = spectrum.rgb(r, 0, b) } end
        volume { shape = shape.shell { radius = 100, thickness = 20 }, material = glow(1, 0), visible = param("shell", true) }
        volume {
          shape = shape.tube { points = { { -1, -0.5, -0.6 }, { 0, 0, 0 }, { 1, -0.4, -0.7 } }, radius = 0.001 },
          material = glow(0, 1), visible = param("hair", true),
        }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let bricks = |options: &str| {
            project.profile(&format!("--size 512x512 --count 1 {options}"))["grid"]["bricks"].as_u64().unwrap()
        };
        assert_eq!(bricks(""), bricks("--set hair=false") + bricks("--set shell=false"));
        let direct = project.render("--size 512x512 --method direct");
        project.render("--size 512x512").assert_within(0.05, &direct, "a hair in a shell");
    }
}

#[test]
fn a_magnified_cell_shows_no_steps() {
    let script = r#"
        camera { position = { 0.2, 0.1, 1.0005 }, look_at = { 0.2, 0.1, 0 } }
        volume { shape = shape.box { size = { 2, 2, 2 } }, material = material {
          emission = spectrum.flat(), grey = 1, density = 3000, noise = noise.fbm { frequency = 1000, octaves = 4 },
          by_depth = { { at = 0 }, { at = 0.0005, extinction = 0.2 } },
        } }"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let direct = project.render("--size 64x64 --method direct");
        project.render("--size 64x64").assert_within(0.01, &direct, "magnified");
    }
}

#[test]
fn the_memory_cap_coarsens_distant_volumes_and_says_so() {
    let script = r#"
        settings { memory = param("memory", 1024) }
        local glow = material { emission = spectrum.flat(), softness = 0.2 }
        for i = 0, 19 do
          volume { shape = shape.sphere { radius = 0.5 + i / 1000 }, material = glow, position = { i % 5 - 2, i // 5 - 1.5, -i / 2 } }
        end"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let whole = project.render("--size 400x400");
        assert!(project.run("render scene.lua -o out.exr --size 400x400").succeeds().stderr.is_empty());
        for (memory, limit) in [(1.0, 0.03), (0.0625, 0.3)] {
            let options = format!("--size 400x400 --set memory={memory}");
            assert!(
                project
                    .run(&format!("render scene.lua -o out.exr {options}"))
                    .succeeds()
                    .stderr
                    .contains("settings.memory")
            );
            project.render(&options).assert_within(limit, &whole, &format!("capped at {memory} MiB"));
            let resident = project.profile(&format!("--count 1 {options}"))["grid"]["resident_bytes"].as_f64().unwrap();
            assert!(resident <= f64::max(memory, 1.0) * 1048576.0);
        }
    }
}
