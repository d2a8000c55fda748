//! Mistakes on the command line and in files. `src/script/tests.rs` has those within a script.

use crate::harness::{Driver, Project};

#[test]
fn a_misspelt_field_shows_its_line_and_the_right_name() {
    let script =
        "local gas = material {}\nvolume {\n  material = gas,\n  shape = shape.sphere {\n    raduis = 1,\n  },\n}";
    Project::new(Driver::Absent, script).run("check scene.lua").fails(
        2,
        &["error: shape.sphere has no field `raduis`", "scene.lua:5", "raduis = 1,", "did you mean `radius`?"],
    );
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let project = Project::new(Driver::Absent, "param('count', 1)");
    for (arguments, word) in [
        ("check missing.lua", "missing.lua"),
        ("check vail", "`veil`"),
        ("check .", "cannot read"),
        ("check scene.lua --set cuont=2", "did you mean `count`"),
        ("check scene.lua --set count=many", "scene.lua:1"),
        ("check scene.lua --set count", "NAME=VALUE"),
        ("render scene.lua -o a.tga", ".png"),
        ("render scene.lua -o a.png --size 0x9", "1920x1080"),
        ("render scene.lua -o a.png --time -1", "positive"),
        ("render scene.lua -o a.png --time nan", "positive"),
        ("render scene.lua -o a.png --time 1e30", "limit"),
        ("record scene.lua -o a.png", "%05d"),
        ("record scene.lua -o %d.png --fps 0", "frame rate"),
    ] {
        project.run(arguments).fails(2, &[word]);
    }
}

#[test]
fn a_mistake_in_a_module_names_the_module() {
    let project = Project::new(Driver::Absent, "");
    project.write("show/main.lua", "require 'parts.arc'");
    for mistake in ["shape.box {}", "local x = nil + 1", "if then", "require 'parts.arc'"] {
        project.write("show/parts/arc.lua", format!("\n\n{mistake}"));
        project.run("check show/main.lua").fails(2, &["show/parts/arc.lua:3"]);
    }
}

#[test]
fn a_mistake_in_glsl_is_reported_at_the_scenes_line() {
    for (glsl, word) in [
        ("dpeth * 2.0", "dpeth"),
        ("p", "compile"),
        ("1.0); while (true) {} (1.0", "do not match"),
        ("1.0;", "one expression"),
    ] {
        let script = format!(
            "volume {{ shape = shape.sphere {{ radius = 1 }}, material = material {{\n density = '{glsl}' }} }}"
        );
        Project::new(Driver::Absent, &script).run("check scene.lua").fails(2, &["scene.lua:2", word]);
        Project::new(Driver::Dense, &script).run("render scene.lua -o a.png").fails(2, &["scene.lua:2", word]);
    }
}

#[test]
fn a_scene_saved_on_windows_reads_the_same() {
    let script = "-- Pléiades\nparam('name', 'é')\n";
    let utf_16: Vec<_> =
        format!("\u{FEFF}{}", script.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let summary = |bytes: &[u8]| Project::new(Driver::Absent, bytes).run("check scene.lua").succeeds().stdout;
    assert_eq!(summary(&utf_16), summary(script.as_bytes()));
    Project::new(Driver::Absent, b"\x1bLuaT\0\x19\x93\r\n\x1a\n and more bytecode")
        .run("check scene.lua")
        .fails(2, &["not a text file"]);
}
