//! What users made with release 0.1.0 keeps working. `tests/frozen/README.md` describes the files.

use crate::golden::BUILT_IN_OPTIONS;
use crate::harness::{Driver, Image, Project};
use crate::snapshot::{Snapshot, in_tests};

const SCENES_WITHOUT_STARLIGHT: [&str; 4] = ["veil", "galaxy", "ring", "prominence"];
const SCENES_WITH_STARLIGHT: [&str; 6] = ["pillars", "pleiades", "comet", "moon", "hair", "grass"];

/// Calls the generators that no built-in scene does.
const REST_OF_THE_LIBRARY: &str = r#"
    local asteroids, quadric, weather = require "asteroids", require "quadric", require "weather"
    require "clusters".globular { count = 100 }
    require "nebulae".bipolar {}
    require "remnants".shell {}
    asteroids.belt { count = 5 }
    weather.rain { count = 10 }
    weather.snow { count = 10 }
    body { shape = shape.freeform { base = quadric.sphere { radius = 1 } } }"#;

/// Each option here goes into a receipt.
const RECORDING: &str = "record film.lua -o frames/f_%03d.exr --size 32x32 --fps 10 --set radius=1.25 \
    --quality draft --projection dome --telescope hubble-narrow --samples 2 --shutter 90 --bits 16";

fn project_with(driver: Driver, folder: &str) -> Project {
    let project = Project::new(driver, REST_OF_THE_LIBRARY);
    project.copy_in(&in_tests(folder));
    project
}

#[test]
fn the_scenes_load_with_their_own_library_and_with_the_built_in_one() {
    let with_library = project_with(Driver::Absent, "frozen/scenes");
    for name in SCENES_WITHOUT_STARLIGHT.iter().chain(&SCENES_WITH_STARLIGHT).chain(&["scene"]) {
        let alone = Project::new(Driver::Absent, std::fs::read(with_library.path(&format!("{name}.lua"))).unwrap());
        for outcome in [with_library.run(&format!("check {name}.lua")), alone.run("check scene.lua")] {
            assert_eq!(outcome.succeeds().stderr, "", "{name}");
        }
    }
}

#[test]
fn the_scenes_take_the_library_that_lies_beside_them() {
    for module in ["remnants.lua", "internal/parts.lua"] {
        let project = project_with(Driver::Absent, "frozen/scenes");
        project.write(module, "error 'this copy was read'");
        project.run("check veil.lua").fails(2, &["this copy was read"]);
    }
}

#[test]
fn the_scenes_without_starlight_keep_their_pictures() {
    let project = project_with(Driver::Sparse, "frozen/scenes");
    Snapshot::drawn(&project, || project.barnard(&format!("render veil.lua {BUILT_IN_OPTIONS}")))
        .assert_matches(&Snapshot::stored("frozen/pictures", "veil"), "veil");
    // The others have parts that are thinner than a pixel, whose light the release got wrong.
    for name in SCENES_WITHOUT_STARLIGHT.into_iter().filter(|name| *name != "veil") {
        project.run(&format!("render {name}.lua {BUILT_IN_OPTIONS} -o out.exr")).succeeds();
        let [own, released] =
            [project.path("out.exr"), in_tests(&format!("frozen/pictures/{name}.exr"))].map(|path| Image::read(&path));
        own.assert_within(0.03, &released, name);
        assert!(own.flux_error_against(&released) < 0.005, "{name}");
    }
}

#[test]
fn a_recording_of_the_release_is_finished_without_drawing_its_frames_again() {
    let project = project_with(Driver::Sparse, "frozen/recording");
    let kept = project.contents_of("frames");
    assert_eq!(kept.len(), 3);
    // A frame drawn again could have the same bytes, but not the same date.
    let dates = || -> Vec<_> {
        kept.iter().map(|(name, _)| project.path("frames").join(name).metadata().unwrap().modified().unwrap()).collect()
    };
    let dates_before = dates();

    let resumed = project.run(&format!("{RECORDING} --resume")).succeeds();
    assert!(resumed.stderr.contains("3 of the kept frames were drawn by another release"), "{}", resumed.stderr);
    let finished = project.contents_of("frames");
    assert_eq!((finished.len(), &finished[..3], dates()), (5, &kept[..], dates_before));
    for (name, _) in &finished[3..] {
        let expected = Image::read(&in_tests("frozen/finished_recording").join(name));
        Image::read(&project.path("frames").join(name)).assert_within(1e-4, &expected, name);
    }
}

#[test]
fn the_receipts_of_the_release_still_guard_against_a_change() {
    let project = project_with(Driver::Sparse, "frozen/recording");
    project.run(&format!("{} --resume", RECORDING.replace("--samples 2", "--samples 3"))).fails(2, &["--samples"]);
    project.write("parts/drift.lua", "return { from = { 0, 0, 0 }, to = { 1, 0, 0 } }");
    project.run(&format!("{RECORDING} --resume")).fails(2, &["drift.lua has changed"]);
}
