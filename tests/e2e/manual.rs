//! Follows the manual as a new user would.

use std::path::Path;

use crate::harness::{Driver, Project};
use crate::recording::probe;

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

/// The language and the text of each fenced block.
fn examples(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

#[test]
fn the_tutorial_leads_from_an_empty_folder_to_a_film() {
    let project = Project::new(Driver::Sparse, "");
    for (language, text) in examples(&page("docs/tutorial.md")) {
        if language == "lua" {
            project.write("nebula.lua", std::fs::read_to_string(project.path("nebula.lua")).unwrap() + text);
            continue;
        }
        for arguments in text.lines().map(|line| line.strip_prefix("barnard ").unwrap()) {
            // The same commands, at a size that suits a test.
            match arguments.split(' ').next().unwrap() {
                "view" => project.run(&arguments.replacen("view", "check", 1)),
                "render" => project.run(&format!("{arguments} --size 64x36")),
                "record" => project.run(&format!("{} --fps 1", arguments.replace("480x270", "64x36"))),
                _ => project.run(arguments),
            }
            .succeeds();
        }
    }
    let light =
        |name| image::open(project.path(name)).unwrap().into_luma8().iter().map(|&it| u32::from(it)).sum::<u32>();
    assert!(light("first.png") > 64 * 36 && light("bright.png") > light("first.png"));
    assert_eq!(probe(&project, "draft.mp4")["nb_read_frames"], "6");
    assert_eq!(std::fs::read_to_string(project.path("spiral.lua")).unwrap(), page("scenes/galaxy.lua"));
}

#[test]
fn every_example_of_a_scene_loads() {
    let project = Project::new(Driver::Absent, "");
    project.write("ldem_4.img", vec![0; 2 * 1440 * 720]);
    let topics = ["scenes", "light", "bodies", "strands", "library"].map(|topic| format!("docs/{topic}.md"));
    for page in topics.iter().map(String::as_str).chain(["README.md"]).map(page) {
        let scenes: Vec<_> = examples(&page).filter(|(language, _)| *language == "lua").collect();
        assert!(!scenes.is_empty());
        for (_, script) in scenes {
            project.write("scene.lua", script);
            project.run("check scene.lua").succeeds();
        }
    }
}

#[test]
fn a_new_scene_overwrites_nothing() {
    let project = Project::new(Driver::Absent, "-- mine");
    project.write(".luarc.json", "{}");
    project.run("new scene").fails(2, &["scene.lua exists"]);
    project.run("new other --from galxy").fails(2, &["`galaxy`"]);
    project.run("new other").succeeds();
    assert_eq!(project.files_in("."), [".barnard", ".luarc.json", "other.lua", "scene.lua"]);
    assert_eq!(
        ["scene.lua", ".luarc.json"].map(|it| std::fs::read_to_string(project.path(it)).unwrap()),
        ["-- mine", "{}"]
    );
    assert!(project.files_in(".barnard").contains(&"barnard.lua".into()));
}

#[test]
fn the_reference_has_every_command_and_option() {
    let (project, reference) = (Project::new(Driver::Absent, ""), page("docs/commands.md"));
    let help = project.run("--help").succeeds().stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|it| *it != "help").collect();
    let completions = project.run("completions bash").succeeds().stdout;
    assert!(commands.contains(&"render"));
    for command in commands {
        assert!(reference.contains(&format!("`barnard {command}")) && completions.contains(command), "{command}");
        let help = project.run(&format!("{command} --help")).succeeds().stdout;
        let options = help.lines().filter_map(|line| line.split_whitespace().next()).filter(|it| it.starts_with("--"));
        options.for_each(|option| assert!(reference.contains(option), "{option}"));
    }
}

#[test]
fn the_page_on_data_leads_from_a_cube_to_a_film() {
    let project = Project::new(Driver::Sparse, "");
    for (language, text) in examples(&page("docs/data.md")) {
        if language == "lua" {
            project.write("cloud.lua", text);
            continue;
        }
        for arguments in text.lines().map(|line| line.strip_prefix("barnard ").unwrap()) {
            match arguments.split(' ').next().unwrap() {
                "view" => project.run(&arguments.replacen("view", "check", 1)),
                "export" => project.run(&arguments.replace("--voxels 96", "--voxels 24")),
                "record" => project.run(&format!("{arguments} --size 64x36 --fps 0.5 --quality draft")),
                _ => project.run(arguments),
            }
            .succeeds();
        }
    }
    assert_eq!(probe(&project, "cloud.mp4")["nb_read_frames"], "4");
}
