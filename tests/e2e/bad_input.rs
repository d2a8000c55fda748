//! Mistakes on the command line and in files. `src/script/tests.rs` has those within a script.

use crate::harness::{Driver, Image, Outcome, Project};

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
fn hard_input_is_refused_within_six_gibibytes() {
    let project = Project::new(Driver::Absent, "");
    project.write("vast.asc", "ncols 100000\nnrows 100000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n");
    let terrain = "body { shape = shape.terrain { base = shape.plane { size = { 1, 1 } }, heightmap = 'vast.asc' } }";
    for (script, word) in [
        ("shape.sphere { radius = 0 / 0 }", "`radius`"),
        ("shape.sphere { radius = -1 }", "`radius`"),
        ("shape.sphere { radius = 'one' }", "`radius`"),
        ("camera { position = { 1, 2, 3 }, look_at = { 1, 2, 3 } }", "look_at"),
        ("shape.mesh { file = 'absent.obj' }", "absent.obj"),
        ("while true do pcall(function() while true do end end) end", "--max-instructions"),
        (
            "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
            "--max-instructions",
        ),
        ("local all = {} while true do all[#all + 1] = ('x'):rep(1 << 24) .. #all end", "memory"),
        ("local function deeper() return 1 + deeper() end deeper()", "stack overflow"),
        ("os.execute 'touch x'", "run programs"),
        ("local size =\u{a0}1", "no-break space"),
        ("local a = group {} a.parent = group { parent = a }", "parent"),
        (terrain, "100000"),
    ] {
        project.write("scene.lua", format!("\n{script}"));
        let place = match word {
            // Lua does not say where it ran out of memory.
            "memory" => "scene.lua",
            "100000" => "vast.asc:1",
            _ => "scene.lua:2",
        };
        let limit = if word == "memory" { "" } else { "--max-instructions 2e8" };
        project.run_limited(&format!("-v {}", 6 << 20), &format!("check scene.lua {limit}")).fails(2, &[place, word]);
    }
}

#[test]
fn each_limit_of_a_script_can_be_raised() {
    let project = Project::new(Driver::Absent, "for _ = 1, 1e6 do end local text = ('x'):rep(8 << 20)");
    project.run("check scene.lua --max-instructions 1e5").fails(2, &["--max-instructions"]);
    project.run("check scene.lua --max-memory 4").fails(2, &["--max-memory"]);
    project.run("check scene.lua --max-instructions 1e7 --max-memory 32").succeeds();
}

#[test]
fn a_scene_and_its_data_give_one_picture_however_they_were_saved() {
    let files = [
        (
            "Pléiades à voir.lua",
            "-- Pléiades\nrequire 'étoiles'\nsettings { background = spectrum.load 'ciel étoilé.csv' }
             telescope { filters = { filter.load 'ciel étoilé.csv', filter.band(500, 600), filter.band(400, 500) } }
             local gas = material { emission = spectrum.rgb(1, 0, 0), grey = 2 }
             volume { shape = shape.mesh { file = 'tétra.obj' }, material = gas, position = { -1.5, 0, 0 } }
             volume { shape = shape.mesh { file = 'tétra.ply' }, material = gas, position = { 0, 0.5, 0 } }
             volume { shape = shape.mesh { file = 'tétra.stl' }, material = gas, position = { 1, -0.5, 0 } }
             local ground = shape.terrain { base = shape.plane { size = { 3, 3 } }, heightmap = 'côte.asc' }
             volume { shape = ground, material = gas, position = { 0, -1.8, 0 } }\n"
                .to_owned(),
        ),
        ("étoiles.lua", "catalogue { file = 'étoiles.csv', intensity = 1e3 }\n".into()),
        ("étoiles.csv", "name,ra,dec,dist,mag\nMérope,90,3,10,1\nÉlectre,95,-4,12,2\n".into()),
        ("ciel étoilé.csv", "# Mesuré à midi\nnm,value\n400,0.1\n550,0.3\n700,0.2\n".into()),
        ("côte.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n0.1 0.9\n0.5 0.2\n".into()),
        (
            "tétra.obj",
            format!("# tétra\n{}f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n", CORNERS.map(|it| format!("v {it}\n")).concat()),
        ),
        (
            "tétra.ply",
            format!(
                "ply\nformat ascii 1.0\ncomment tétra\nelement vertex 4\nproperty float x\nproperty float y\n\
                 property float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n{}\n{}",
                CORNERS.join("\n"),
                FACES.map(|[a, b, c]| format!("3 {a} {b} {c}\n")).concat()
            ),
        ),
        ("tétra.stl", format!("solid tétra\n{}endsolid tétra\n", FACES.map(facet).concat())),
    ];
    let project = Project::new(Driver::Sparse, "");
    let picture = |save: fn(String) -> Vec<u8>| {
        files.iter().for_each(|(name, text)| project.write(name, save(text.clone())));
        Outcome::of(project.barnard("render -o out.exr --size 48x48").arg(files[0].0)).succeeds();
        Image::read(&project.path("out.exr"))
    };
    let clean = picture(String::into_bytes);
    assert!(clean.total(3) > 20.0);
    let savings: [fn(String) -> Vec<u8>; 3] = [
        |text| format!("\u{FEFF}{text}").replace('\n', "\r\n").into(),
        |text| format!("\u{FEFF}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(&text.replace('\n', "\r\n")).0.into(),
    ];
    assert!(savings.into_iter().all(|save| picture(save) == clean));
}

const CORNERS: [&str; 4] = ["0 0 0", "1 0 0", "0 1 0", "0 0 1"];
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

fn facet(face: [usize; 3]) -> String {
    let vertices = face.map(|corner| format!("vertex {}\n", CORNERS[corner])).concat();
    format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
}

#[test]
fn compiled_lua_is_refused() {
    Project::new(Driver::Absent, b"\x1bLuaT\0\x19\x93\r\n\x1a\n and more bytecode")
        .run("check scene.lua")
        .fails(2, &["not a text file"]);
}

#[test]
fn gas_that_cannot_fit_the_grid_is_the_scenes_fault() {
    let script = "settings { memory = 0.0625 }
        volume { shape = shape.box { size = { 1e9, 1, 1e9 } }, material = material { emission = spectrum.flat() } }";
    Project::new(Driver::Sparse, script).run("render scene.lua -o a.png --size 8x8").fails(2, &["`settings.memory`"]);
}
