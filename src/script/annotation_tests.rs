//! Holds the editor's annotations and the manual against the API that a scene really gets.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

type Names = BTreeSet<String>;

#[derive(Default)]
struct Annotations {
    /// Each class's parents and its own fields.
    classes: BTreeMap<String, (Vec<String>, Names)>,
    /// With the class of the table of fields, for those that take one.
    functions: BTreeMap<String, Option<String>>,
}

impl Annotations {
    fn read(text: &str) -> Self {
        let (mut read, mut class, mut table) = (Self::default(), String::new(), None);
        for line in text.lines() {
            let words: Vec<_> = line.split([' ', ':', ',', '(', '|', '?']).filter(|word| !word.is_empty()).collect();
            match words[..] {
                ["---@class", name, ref parents @ ..] => {
                    class = name.into();
                    read.classes
                        .insert(class.clone(), (parents.iter().map(|it| it.to_string()).collect(), Names::new()));
                }
                ["---@field", name, ..] if name != "[integer]" => {
                    read.classes.get_mut(&class).unwrap().1.insert(name.into());
                }
                ["---@param", "fields" | "given", class, ..] => table = Some(class.into()),
                ["function", name, ..] => _ = read.functions.insert(name.into(), table.take()),
                _ => {}
            }
        }
        read
    }

    fn fields_of(&self, class: &str) -> Names {
        let (parents, own) = self.classes.get(class).unwrap_or_else(|| panic!("`{class}` is not declared"));
        parents.iter().flat_map(|parent| self.fields_of(parent)).chain(own.clone()).collect()
    }
}

/// The fields that the error lists, when `WRONG` in the script stands for a table with an unknown one.
fn fields_taken_by(script: &str) -> Names {
    let script = script.replace("WRONG", "{ ['#'] = 1 }");
    let error = Scene::from_source("test.lua", &script, &SceneOptions::default()).err().unwrap().to_string();
    let (_, listed) = error.split_once("choose from ").unwrap_or_else(|| panic!("{error}"));
    listed.lines().next().unwrap().split('`').skip(1).step_by(2).map(String::from).collect()
}

fn assert_documented(names: &Names) {
    let pages = ["scenes", "light", "bodies", "files", "strands", "recording", "library"];
    let read = |page| std::fs::read_to_string(format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let manual = pages.map(read).concat().replace("```", "`");
    let code = manual.split('`').skip(1).step_by(2);
    let words: BTreeSet<_> = code.flat_map(|code| code.split(|it: char| !it.is_alphanumeric() && it != '_')).collect();
    let missing: Vec<_> = names.iter().filter(|name| !name.split('.').all(|part| words.contains(part))).collect();
    assert!(missing.is_empty(), "the manual leaves out {missing:?}");
}

/// The functions in a table and in those within it, as `shape.sphere`.
fn functions_in(table: &mlua::Table, prefix: &str) -> Names {
    let names_of = |(name, value): (String, Value)| match value {
        Value::Function(_) => Names::from([format!("{prefix}{name}")]),
        Value::Table(inner) if prefix.is_empty() && name != "_G" => functions_in(&inner, &format!("{name}.")),
        _ => Names::new(),
    };
    table.pairs().flatten().flat_map(names_of).collect()
}

#[test]
fn every_function_and_field_is_annotated_and_in_the_manual() {
    let annotations = Annotations::read(library::script(library::ANNOTATIONS));
    let scene = Scene::from_source("test.lua", "", &SceneOptions::default()).unwrap();
    let real = &functions_in(&scene.lua.globals(), "") - &functions_in(&Lua::new().globals(), "");
    assert_eq!(annotations.functions.keys().cloned().collect::<Names>(), real);
    assert_documented(&real);

    let ball = "shape.sphere { radius = 1 }";
    let gas = format!("volume {{ shape = {ball}, material = material {{}} }}");
    let nested = [
        ("flight { WRONG }".into(), "FlightKey"),
        ("material { along = { WRONG } }".into(), "RampKey"),
        ("surface { by_height = { WRONG } }".into(), "ColorKey"),
        ("atmosphere { height = 1, fog = { WRONG } }".into(), "Fog"),
        ("filter.load('a', WRONG)".into(), "CurveOptions"),
        ("catalogue { file = 'a', columns = WRONG }".into(), "CatalogueColumns"),
        ("catalogue { file = 'a', units = WRONG }".into(), "CatalogueUnits"),
        (format!("shape.rough {{ base = {ball}, relief = WRONG }}"), "Relief"),
        (format!("shape.terrain {{ base = {ball}, heightmap = 'Cargo.toml', layout = WRONG }}"), "Layout"),
        (format!("{gas}.mapping = WRONG"), "Mapping"),
        (format!("{gas}:paint(WRONG)"), "Stroke"),
        (format!("body {{ shape = shape.terrain {{ base = {ball} }} }}:deform(WRONG)"), "Crater"),
    ];
    let calls =
        annotations.functions.iter().filter_map(|(name, class)| Some((format!("{name}(WRONG)"), class.as_deref()?)));
    for (script, class) in calls.chain(nested) {
        assert_eq!(annotations.fields_of(class), fields_taken_by(&script), "{script}");
        assert_documented(&annotations.fields_of(class));
    }
    for method in ["Entity", "Volume", "Body"].iter().flat_map(|class| &annotations.classes[*class].1) {
        assert!(scene.lua.load(format!("return type(group {{}}.{method}) == 'function'")).eval::<bool>().unwrap());
        assert_documented(&Names::from([method.clone()]));
    }
}

#[test]
fn every_generator_runs_with_its_defaults_and_is_annotated_and_in_the_manual() {
    let mut generators = 0;
    for module in library::module_names() {
        let mut annotations = Annotations::read(library::script(&format!("{module}.lua")));
        annotations.classes.extend(Annotations::read(library::script(library::ANNOTATIONS)).classes);
        assert_documented(&annotations.functions.keys().cloned().collect());
        for (name, class) in &annotations.functions {
            let Some(class) = class.as_deref().filter(|class| annotations.classes.contains_key(*class)) else {
                continue;
            };
            let call = format!("local {module} = require '{module}' {name}");
            Scene::from_source("test.lua", &format!("{call} {{}}"), &SceneOptions::default()).unwrap();
            assert_eq!(annotations.fields_of(class), fields_taken_by(&format!("{call}(WRONG)")), "{name}");
            assert_documented(&annotations.fields_of(class));
            generators += 1;
        }
    }
    assert!(generators >= 7);
}
