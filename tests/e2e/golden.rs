//! Golden images: pictures that change only on purpose. `tests/golden/README.md` says how to draw them anew.

use crate::harness::{DRIVERS, Driver, Project};
use crate::snapshot::{Snapshot, in_tests};

/// Other tests draw the built-in scenes like this too, so their shaders are compiled once.
pub const BUILT_IN_OPTIONS: &str = "--size 96x54 --time 1";
const NEBULAE: [&str; 6] = ["veil", "pillars", "galaxy", "ring", "pleiades", "prominence"];

/// Makes a module of each group and a test of each case. A case with no arguments is a built-in scene.
macro_rules! cases {
    ($($group:ident { $($name:ident $(: $arguments:literal)?,)* })*) => {
        const CASE_NAMES: &[&str] = &[$($(stringify!($name),)*)*];
        $(mod $group {
            $(#[test]
            fn $name() {
                super::check(stringify!($group), stringify!($name), concat!($($arguments)?));
            })*
        })*
    };
}

cases! {
    no_starlight {
        veil,
        galaxy,
        ring,
        prominence,
        perspective: "clouds.lua --size 64x36",
        dome: "clouds.lua --size 48x48 --projection dome",
        equirect: "clouds.lua --size 64x32 --projection equirect",
        cubemap: "clouds.lua --size 60x40 --projection cubemap",
        warp: "clouds.lua --size 48x48 --warp mirror.data",
        stereo: "clouds.lua --size 64x32 --stereo 0.3",
        stereo_panorama: "clouds.lua --size 48x48 --projection equirect --stereo 0.3",
        final_quality: "clouds.lua --size 64x36 --quality final",
        tiles: "clouds.lua --size 72x40 --tile 32",
        direct: "clouds.lua --size 64x36 --method direct",
        depth_of_field: "clouds.lua --size 64x36 --set aperture=0.2",
        motion_blur: "orbits.lua --size 64x36 --time 0.3",
        blurred_solids: "orbits.lua --size 64x36 --time 0.3 --set solids=true --set aperture=0.1",
        tiny_volumes: "swarm.lua --size 64x36",
        dense_coat: "dense_coat.lua --size 64x64",
    }
    starlight_on_gas {
        pillars,
        pleiades,
        comet,
        motion_blur: "orbits.lua --size 64x36 --time 0.3 --set lit=true",
        tiny_volumes: "swarm.lua --size 64x36 --set lit=true",
    }
    starlight_on_solids {
        moon,
        hair,
        grass,
    }
}

fn check(group: &str, name: &str, arguments: &str) {
    let arguments = if arguments.is_empty() { format!("{name} {BUILT_IN_OPTIONS}") } else { arguments.into() };
    let golden = Snapshot::stored(&format!("golden/{group}"), name);
    let project_on = |driver| {
        let project = Project::new(driver, "");
        project.copy_in(&in_tests("golden/scenes"));
        project
    };
    if let Some(binary) = std::env::var_os("BARNARD_REDRAW_WITH") {
        let (project, binary) = (project_on(Driver::Sparse), std::fs::canonicalize(binary).unwrap());
        golden.draw(|| {
            let mut command = project.command(binary.to_str().unwrap());
            command.arg("render").args(arguments.split_whitespace()).env_remove("BARNARD_TUNE");
            command
        });
    }

    let tuned_for_gpus = NEBULAE.contains(&name).then_some((Driver::Sparse, Some("gpu")));
    for (driver, tuning) in DRIVERS.map(|driver| (driver, None)).into_iter().chain(tuned_for_gpus) {
        let project = project_on(driver);
        let drawn = Snapshot::drawn(&project, || {
            let mut command = project.barnard(&format!("render {arguments}"));
            command.envs(tuning.map(|tuning| ("BARNARD_TUNE", tuning)));
            command
        });
        drawn
            .assert_matches(&golden, &format!("{group}::{name} on {driver:?}, tuning {}", tuning.unwrap_or("default")));
    }
}

#[test]
fn every_built_in_scene_has_a_case() {
    for name in barnard::Scene::built_in_names().chain(NEBULAE) {
        assert!(CASE_NAMES.contains(&name), "{name}");
    }
}

#[test]
#[should_panic(expected = "the light is off by")]
fn a_slight_change_is_caught() {
    let script = std::fs::read_to_string(in_tests("golden/scenes/clouds.lua")).unwrap();
    let project = Project::new(Driver::Sparse, script.replace("brightness = 0.5,", "brightness = 0.5025,"));
    Snapshot::drawn(&project, || project.barnard("render scene.lua --size 64x36"))
        .assert_matches(&Snapshot::stored("golden/no_starlight", "perspective"), "0.5% brighter");
}
