//! Imports run one way: between the top-level modules, and between the children of `render`.

mod graph;
mod modules;
mod tokens;

use std::path::Path;

use graph::{Graph, PARENT};
use modules::read_crate;

/// `known_edge` is a dependency that must be found, lest a reader that finds nothing should pass.
fn assert_no_cycle_among_children_of(parent: &[&str], known_edge: impl Fn(&str, &str) -> bool) {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let graph = Graph::of_children(&read_crate(&|file| std::fs::read_to_string(sources.join(file)).ok()), parent);
    assert!(graph.0.iter().any(|(from, edges)| edges.keys().any(|to| known_edge(from, to))));
    let cycles: Vec<_> = graph.cycles().iter().map(|cycle| graph.describe(cycle)).collect();
    assert!(cycles.is_empty(), "these imports form cycles:\n{}", cycles.join("\n"));
}

#[test]
fn the_top_level_modules_form_no_cycle() {
    assert_no_cycle_among_children_of(&[], |from, to| (from, to) == ("render", "gpu"));
}

#[test]
fn the_children_of_render_form_no_cycle() {
    assert_no_cycle_among_children_of(&["render"], |from, to| from != PARENT && to != PARENT);
}

/// In this made-up crate `render` imports `gpu`, and `render::post` imports `render::camera`.
fn cycles_with(file: &str, addition: &str, parent: &[&str]) -> Vec<String> {
    let source_of = |name: &str| {
        let source = match name {
            "lib.rs" => "mod gpu; mod render; pub use render::{Bloom, Bloom as Glare};",
            "gpu.rs" => "pub struct Gpu;",
            "render/mod.rs" => "mod camera; mod post; pub use post::Bloom; pub use post::tone::*; pub struct Frame;",
            "render/camera/mod.rs" => "mod lens; pub struct Camera;",
            "render/camera/lens.rs" => "use super::Camera;",
            "render/post.rs" => "use {super::camera::Camera, crate::gpu::Gpu}; pub struct Bloom; pub mod tone;",
            "render/post/tone.rs" => "pub fn tone_map() {}",
            _ => return None,
        };
        Some(format!("{source}\n{}", if name == file { addition } else { "" }))
    };
    Graph::of_children(&read_crate(&source_of), parent).cycles().iter().map(|cycle| cycle.join(" ")).collect()
}

#[test]
fn a_cycle_is_found_however_it_is_written() {
    for addition in [
        "use crate::render::Frame;",
        "use super::render;",
        "use crate::{gpu::{self}, Bloom as B,};",
        "fn f<'a>(_: &'a crate::Glare) -> char { '\"' }",
        "mod inner { use super::super::Bloom; }",
        "use crate::*;",
        "#[cfg(not(test))] use crate::Bloom;",
        "#[cfg(test)] mod tests; use crate::Bloom;",
        "struct S { #[cfg(test)] a: u8, b: crate::Bloom }",
    ] {
        assert_eq!(cycles_with("gpu.rs", addition, &[]), ["gpu render"], "{addition}");
    }
    for addition in [
        "use crate::render::post::Bloom;",
        "use super::super::{post::tone};",
        "use super::super::Bloom;",
        "use crate::Glare;",
        "fn f() { crate::render::tone_map() }",
        "use crate::render as up; fn f() { println!(\"{}\", up::Bloom::NAME) }",
    ] {
        assert_eq!(cycles_with("render/camera/lens.rs", addition, &["render"]), ["camera post"], "{addition}");
    }
}

#[test]
fn a_cycle_can_run_through_the_parents_own_items() {
    let addition = "mod stars { use super::Frame; pub fn draw() {} } fn draw() { stars::draw() }";
    assert_eq!(cycles_with("render/mod.rs", addition, &["render"]), [format!("{PARENT} stars")]);
}

#[test]
fn tests_comments_and_strings_import_nothing() {
    for addition in [
        "",
        "#[cfg(test)] mod tests { use crate::Bloom; }",
        "#[cfg(all(unix, test))] use crate::{Bloom, Glare};",
        "#[cfg(test)] fn f<A, B>(_: crate::Bloom) {}",
        "/// [`crate::Bloom`]\n/* /* */ crate::Bloom */",
        r##"const A: [&str; 2] = ["\" crate::Bloom", r#"" crate::Bloom"#];"##,
        "pub(in crate::render) struct S;",
    ] {
        for (file, parent) in [("gpu.rs", &[][..]), ("render/camera/lens.rs", &["render"])] {
            assert_eq!(cycles_with(file, addition, parent), [""; 0], "{addition}");
        }
    }
}
