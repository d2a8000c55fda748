//! What each command prints, writes and exits with.

use crate::harness::{DRIVERS, Driver, Project};

const CORNER: &str = r#"
    settings { exposure = param("exposure", 0) }
    volume { shape = shape.sphere { radius = 0.8 }, position = { 1.2, 1.2, 0 }, material = material { emission = spectrum.rgb(0.2, 0, 0) } }"#;

#[test]
fn images_are_upright_and_only_display_formats_are_exposed() {
    let project = Project::new(Driver::Sparse, CORNER);
    let red_at = |file: &str, options: &str| {
        project.run(&format!("render scene.lua -o {file} --size 64x48 {options}")).succeeds();
        let picture = image::open(project.path(file)).unwrap().into_rgb8();
        assert_eq!((picture.dimensions(), picture[(19, 37)].0), ((64, 48), [0; 3]));
        picture[(45, 11)][0]
    };
    assert!(red_at("new/folders/a.png", "").abs_diff(red_at("a.JPG", "")) < 6);
    assert!(red_at("a.png", "--set exposure=1") > red_at("a.png", "") + 20);
    assert_eq!(project.render("--size 64x48"), project.render("--size 64x48 --set exposure=3"));
}

#[test]
fn auto_storage_is_sparse_where_the_device_has_it() {
    for (driver, storage, answer) in [(Driver::Dense, "dense", "no"), (Driver::Sparse, "sparse", "yes")] {
        let project = Project::new(driver, CORNER);
        assert!(project.run("devices").succeeds().stdout.contains(&format!("sparse 3D images: {answer}")));
        assert_eq!(project.profile("--size 64x64 --count 1")["storage"], storage);
    }
    Project::new(Driver::Dense, CORNER)
        .run("render scene.lua -o a.png --storage sparse")
        .fails(1, &["--storage dense"]);
}

#[test]
fn a_profile_has_every_figure() {
    for driver in DRIVERS {
        let profile = Project::new(driver, CORNER).profile("--size 256x256 --count 3 --device LLVMpipe");
        for figure in ["objects", "bricks", "max_layers", "resident_bytes", "build_ms"] {
            assert!(profile["grid"][figure].as_f64().unwrap() > 0.0, "{figure}");
        }
        let frames = profile["frames"].as_array().unwrap();
        assert_eq!(frames.len(), 3);
        for frame in frames {
            let figure = |name: &str| frame[name].as_f64().unwrap();
            let passes: f64 = frame["passes"].as_object().unwrap().values().map(|ms| ms.as_f64().unwrap()).sum();
            assert!(frame["passes"]["march"].as_f64().unwrap() > 0.0);
            assert!(passes <= figure("gpu_ms") + 1e-9 && figure("gpu_ms") <= figure("wall_ms"));
            assert_eq!((figure("bricks_rebuilt"), figure("rebuild_ms")), (0.0, 0.0));
        }
    }
}

#[test]
fn the_passes_fill_the_frame_and_the_trace_names_each() {
    for driver in DRIVERS {
        let project = Project::new(driver, "");
        project.run("profile prominence --size 160x90 --count 3 --json p.json --trace t.json").succeeds();
        let [profile, trace] = ["p.json", "t.json"].map(|name| {
            serde_json::from_slice::<serde_json::Value>(&std::fs::read(project.path(name)).unwrap()).unwrap()
        });
        let on_track = |track: &str, name: &str| {
            let events = trace["traceEvents"].as_array().unwrap().iter();
            events.filter(|it| it["ph"] == "X" && it["cat"] == track && it["name"] == name).count()
        };
        assert_eq!(on_track("cpu", "script"), 3);
        let share_in_passes = |frame: &serde_json::Value| {
            let passes = frame["passes"].as_object().unwrap();
            assert!(passes.keys().all(|name| on_track("gpu", name) > 0), "{passes:?}");
            passes.values().map(|ms| ms.as_f64().unwrap()).sum::<f64>() / frame["gpu_ms"].as_f64().unwrap()
        };
        // Another test can take the processor between two passes, but hardly in every frame.
        let best = profile["frames"].as_array().unwrap().iter().map(share_in_passes).fold(0.0, f64::max);
        assert!((0.95..=1.0 + 1e-9).contains(&best), "{best}");
    }
}

#[test]
fn the_debug_views_measure_what_they_name() {
    let script = r#"
        local gas = material { emission = spectrum.flat(), density = 3 }
        for z = 0, 2 do volume { shape = shape.sphere { radius = 1 }, position = { 0, 0, z / 4 }, material = gas } end"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let [cells, layers, distance, mapping, density, samples] =
            ["cells", "layers", "distance", "mapping", "density", "samples"]
                .map(|view| project.render(&format!("--size 65x65 --show {view}")));
        assert_eq!(layers.at(32, 32)[0], 3.0);
        assert!((density.at(32, 32)[0] - 18.0).abs() < 0.1);
        for view in [cells, distance, mapping, samples] {
            assert!(view.at(0, 0)[0] == 0.0 && view.at(30, 30)[0] > 0.0 && view.at(30, 30) != view.at(44, 38));
        }
    }
}

#[test]
fn every_built_in_scene_checks() {
    for name in barnard::Scene::built_in_names() {
        let outcome = Project::new(Driver::Absent, "").run(&format!("check {name}")).succeeds();
        assert!(outcome.stdout.contains("volumes") && outcome.stderr.is_empty(), "{name}: {}", outcome.stderr);
    }
}

#[test]
fn an_empty_scene_is_its_background() {
    for method in ["grid", "direct"] {
        let image = Project::new(Driver::Dense, "settings { background = spectrum.flat() }")
            .render(&format!("--size 1x1 --method {method}"));
        assert!(image.at(0, 0)[..3].iter().all(|channel| (channel - 1.0).abs() < 1e-6) && image.at(0, 0)[3] == 0.0);
    }
}

#[test]
fn with_no_device_drawing_fails_and_says_what_to_install() {
    let project = Project::new(Driver::Absent, CORNER);
    project.run("render scene.lua -o a.png").fails(1, &["no Vulkan device", "mesa-vulkan-drivers"]);
    project.run("devices").fails(1, &["no Vulkan device"]);
    assert_eq!(project.files_in("."), ["scene.lua"]);
    Project::new(Driver::Dense, CORNER).run("render scene.lua -o a.png --device 7").fails(1, &["0: llvmpipe"]);
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let project = Project::new(Driver::Dense, CORNER);
    project.write("out/a.exr", "old");
    project
        .run_limited("-f 8", "render scene.lua -o out/a.exr --size 512x512")
        .fails(1, &["out/a.exr", "free some space"]);
    assert_eq!(project.files_in("out"), ["a.exr"]);
    assert_eq!(std::fs::read(project.path("out/a.exr")).unwrap(), b"old");
    project.run("render scene.lua -o scene.lua/a.png").fails(1, &["cannot write"]);
}

#[test]
fn too_little_memory_is_an_error() {
    for driver in DRIVERS {
        let project = Project::new(driver, CORNER);
        project
            .run_limited("-v 3000000", "render scene.lua -o a.png --size 11000x11000 --tile 11000")
            .fails(1, &["too little memory"]);
        assert_eq!(project.files_in("."), ["scene.lua"]);
    }
}

#[test]
fn check_runs_the_timeline_and_names_the_frame_of_a_fault() {
    for (update, cause) in [
        ("assert(t < 5, 'too late')", "too late"),
        ("camera { position = { 0, 0, 5 - t } }", "no direction"),
        ("if t >= 5 then gas.density = 'dpeth' end", "dpeth"),
    ] {
        let gas = "local gas = material {} volume { shape = shape.sphere { radius = 1 }, material = gas }";
        let project = Project::new(Driver::Absent, format!("{gas}\nfunction update(t) {update} end"));
        project.run("check scene.lua").fails(2, &["scene.lua:2", cause, "frame 150"]);
    }
    let slow = "function update(t) for _ = 1, 1e6 do end assert(t < 5) end";
    let project = Project::new(Driver::Absent, slow);
    assert!(project.run("check scene.lua").succeeds().stdout.contains("`--timeline` runs them all"));
    project.run("check scene.lua --timeline").fails(2, &["frame 150"]);
}

#[test]
fn a_scene_is_found_by_the_name_that_made_it() {
    let project = Project::new(Driver::Absent, "");
    for name in ["nebula", "shows/take.2"] {
        project.run(&format!("new {name}")).succeeds();
        project.run(&format!("check {name}")).succeeds();
    }
    project.run("new veil").succeeds();
    assert!(project.run("check veil").succeeds().stderr.contains("for your own, write `veil.lua`"));
}
