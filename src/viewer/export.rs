//! Lua that the viewer writes, and where it saves it.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use glam::DVec3;

use super::messages::EntityKey;
use super::sketch::Mark;
use crate::Error;
use crate::formats::Output;
use crate::scene::Camera;
use crate::script::quoted;

/// Beside the scene, where `require` finds it.
#[derive(Clone)]
pub struct Folder {
    folder: PathBuf,
    stem: String,
}

impl Folder {
    pub fn of(scene: &Path) -> Self {
        // In a module's name, a dot would stand for a folder.
        let stem = scene.file_stem().unwrap_or_default().to_string_lossy().replace(['.', ':', '\\'], "_");
        Self { folder: scene.parent().unwrap_or(Path::new("")).into(), stem }
    }

    pub fn save(&self, what: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf, Error> {
        Output::write_new(&self.folder, &format!("{}_{what}", self.stem), extension, bytes)
    }
}

/// What to tell the user of a module that has been saved, or has not.
pub fn saved_module(outcome: &Result<PathBuf, Error>) -> String {
    outcome.as_ref().map_or_else(ToString::to_string, |path| {
        let module = quoted(&path.file_stem().unwrap_or_default().to_string_lossy());
        format!("Saved {}. To use it, end the scene with: require {module}", path.display())
    })
}

pub fn camera(camera: &Camera) -> String {
    format!("camera {{ {} }}", camera_fields(camera, &[*camera]))
}

pub fn flight(keys: &[(f64, Camera)]) -> String {
    let cameras: Vec<_> = keys.iter().map(|(_, camera)| *camera).collect();
    let lines = keys
        .iter()
        .map(|(time, it)| format!("  {{ time = {}, {} }},\n", rounded(*time, 1.0), camera_fields(it, &cameras)));
    format!("flight {{\n{}}}\n", lines.collect::<String>())
}

pub fn strokes(marks: &[Mark]) -> String {
    let mut text = String::new();
    for Mark { volume, points, radius, carves } in marks {
        let volume = match volume {
            EntityKey::Name(name) => quoted(name),
            EntityKey::Serial(serial) => serial.to_string(),
        };
        let (verb, width) = (if *carves { "carve" } else { "paint" }, rounded(*radius, *radius));
        let points: String = points.iter().map(|&point| format!("  {},\n", vector(point, *radius))).collect();
        // Writing to a string cannot fail.
        let _ = writeln!(text, "find_entity({volume}):{verb} {{ radius = {width}, points = {{\n{points}}} }}");
    }
    text
}

/// `up` and `roll` are left out unless one of `all` needs them.
fn camera_fields(camera: &Camera, all: &[Camera]) -> String {
    let [position, look_at] =
        [camera.position, camera.look_at].map(|it| vector(it, camera.position.distance(camera.look_at)));
    let mut fields = format!(
        "position = {position}, look_at = {look_at}, fov = {}",
        rounded(camera.fov_degrees, camera.fov_degrees)
    );
    if all.iter().any(|it| it.up != DVec3::Y) {
        fields += &format!(", up = {}", vector(camera.up, camera.up.length()));
    }
    if all.iter().any(|it| it.roll_degrees != 0.0) {
        fields += &format!(", roll = {}", rounded(camera.roll_degrees, 10.0));
    }
    fields
}

fn vector(vector: DVec3, scale: f64) -> String {
    format!("{{ {} }}", vector.to_array().map(|component| rounded(component, scale)).join(", "))
}

/// To about a millionth of the scale.
fn rounded(number: f64, scale: f64) -> String {
    let decimals = (6.0 - scale.log10()).clamp(1.0, 20.0) as usize;
    match format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        text => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Volume;
    use crate::{Scene, SceneOptions};

    fn load(script: &str) -> Scene {
        Scene::from_source("test.lua", script, &SceneOptions::default()).unwrap()
    }

    #[test]
    fn a_scene_can_load_what_is_written() {
        let near =
            Camera { position: DVec3::new(1e9, 1e-3, 0.0), look_at: DVec3::X * 1e9, up: DVec3::Z, ..Camera::default() };
        assert_eq!(load(&camera(&near)).world().camera(), near);
        let mut scene = load(&flight(&[(0.0, Camera::default()), (2.0, near)]));
        scene.seek_time(2.0).unwrap();
        assert_eq!(scene.world().camera(), near);

        let name = "\"):remove() --\\\n1é";
        let mark =
            Mark { volume: EntityKey::Name(name.into()), points: vec![DVec3::X, DVec3::Y], radius: 0.5, carves: true };
        let ball = format!(
            "volume {{ name = [[{name}]], shape = shape.sphere {{ radius = 1 }}, material = material {{}} }}\n"
        );
        let mut found = Vec::new();
        load(&(ball + &strokes(std::slice::from_ref(&mark))))
            .world()
            .each::<Volume>(|_, it, _| found.extend(&it.strokes));
        assert_eq!(mark.strokes().collect::<Vec<_>>(), found);
    }
}
