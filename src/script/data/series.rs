//! A numbered series of files, which plays along the timeline.
//!
//! A script sees one shape. Once a frame's `update` has run, each volume that has it is given the blend for that time.
//! So going to a late frame reads no file of the earlier ones.

use std::collections::HashMap;
use std::path::PathBuf;

use glam::DAffine3;

use super::recipe::{Prepared, Recipe};
use crate::diagnostic::Diagnostic;
use crate::scene::Volume;
use crate::script::context::Context;
use crate::script::fields::{Field, Result};
use crate::shape::{Fingerprint, Shape};

/// Of blending a leaf and making its levels, in instructions.
const LEAF_COST: u64 = 5000;

/// All the series of a scene.
#[derive(Default)]
pub struct Player {
    series: Vec<Series>,
    /// For each shape that a series has given: its number, and the way back from where the files put that shape.
    given: HashMap<Fingerprint, (usize, DAffine3)>,
}

struct Series {
    /// All that the scene said of it.
    key: String,
    paths: Vec<PathBuf>,
    recipe: Recipe,
    files_per_second: f64,
    /// At most two, by their places in the series.
    held: Vec<(usize, Prepared)>,
    /// The last shape, and where in the series it is.
    shown: Option<(f64, Shape)>,
}

impl Player {
    /// Returns its first shape, or its latest.
    pub fn open(&mut self, context: &Context, pattern: &Field, recipe: Recipe, files_per_second: f64) -> Result<Shape> {
        let key = format!("{:?} {recipe:?} {files_per_second}", pattern.text()?);
        let number = self.series.iter().position(|series| series.key == key).unwrap_or(self.series.len());
        if number == self.series.len() {
            let paths = numbered_files(context, pattern)?;
            self.series.push(Series { key, paths, recipe, files_per_second, held: Vec::new(), shown: None });
        }
        match &self.series[number].shown {
            Some((_, shape)) => Ok(shape.clone()),
            None => context.read_anew(|| Ok(self.shape_at(context, number, 0.0)?)),
        }
    }

    pub fn play(&mut self, context: &Context) -> std::result::Result<(), Diagnostic> {
        if self.series.is_empty() {
            return Ok(());
        }
        let (mut world, mut playing) = (context.world.borrow_mut(), Vec::new());
        world.each::<Volume>(|entity, volume, _| {
            playing.extend(
                self.given.get(&volume.shape.fingerprint()).map(|given| (entity, volume.shape.clone(), *given)),
            );
        });
        for (entity, before, (number, form_from_file)) in playing {
            let shape = context.noting(|| self.shape_at(context, number, world.time)).0?;
            world.meter.add(shape.data().map_or(0, |data| LEAF_COST * data.densities.leaves.len() as u64));
            if let Some(mut volume) =
                (shape.fingerprint() != before.fingerprint()).then(|| world.edit::<Volume>(entity)).flatten()
            {
                volume.shape = shape.moved(before.object_from_form() * form_from_file);
            }
        }
        world.settle();
        Ok(())
    }

    fn shape_at(&mut self, context: &Context, number: usize, time: f64) -> std::result::Result<Shape, Diagnostic> {
        let shape = self.series[number].shape_at(context, time)?;
        self.given.insert(shape.fingerprint(), (number, shape.form_from_object()));
        Ok(shape)
    }
}

impl Series {
    fn shape_at(&mut self, context: &Context, time: f64) -> std::result::Result<Shape, Diagnostic> {
        // A frame that is meant to fall on a file must not read the next one for a rounding error.
        let place = ((time * self.files_per_second * 1e6).round() / 1e6).min((self.paths.len() - 1) as f64);
        if let Some((_, shape)) = self.shown.as_ref().filter(|(shown, _)| *shown == place) {
            return Ok(shape.clone());
        }
        let needed = place.floor() as usize..=place.ceil() as usize;
        self.held.retain(|(held, _)| needed.contains(held));
        for file in needed.filter(|file| self.held.iter().all(|(held, _)| held != file)).collect::<Vec<_>>() {
            self.held.push((file, self.recipe.prepare(context, &self.paths[file])?));
        }
        self.held.sort_by_key(|(file, _)| *file);
        let shape = match &self.held[..] {
            [(_, before), (_, after)] => blend(before, after, place.fract()),
            held => held[0].1.clone(),
        };
        Ok(self.shown.insert((place, shape.into_shape())).1.clone())
    }
}

fn blend(before: &Prepared, after: &Prepared, weight: f64) -> Prepared {
    let identity = blake3::hash(&[&before.identity[..], &after.identity, &weight.to_le_bytes()].concat()).into();
    let colours = before.colours.as_ref().zip(after.colours.as_ref());
    Prepared {
        densities: before.densities.blend(&after.densities, weight as f32),
        colours: colours.map(|(before, after)| before.blend(after, weight as f32)),
        identity,
    }
}

/// Those whose names have digits where the pattern has `%d` or the like, in the order of their numbers.
fn numbered_files(context: &Context, pattern: &Field) -> Result<Vec<PathBuf>> {
    let path = context.folder.join(pattern.text()?);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let parts = name.rsplit_once('%').and_then(|(before, rest)| {
        Some((before, rest.trim_start_matches(|it: char| it.is_ascii_digit()).strip_prefix('d')?))
    });
    let (before, after) = parts.ok_or_else(|| {
        pattern
            .fault("has no place for a number, which a series with a `rate` needs")
            .help("write it as `snap_%03d.hdf5`")
    })?;
    let numbered = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let digits =
            name.strip_prefix(before)?.strip_suffix(after).filter(|it| it.bytes().all(|it| it.is_ascii_digit()))?;
        Some((digits.parse::<u64>().ok()?, path.with_file_name(&name))).filter(|(_, path)| path.is_file())
    };
    let mut files: Vec<_> =
        path.with_file_name(".").read_dir().into_iter().flatten().flatten().filter_map(numbered).collect();
    files.sort_unstable();
    match files.is_empty() {
        true => Err(pattern.fault(format!("names {}, and there is no such file of any number", path.display()))),
        false => Ok(files.into_iter().map(|(_, path)| path).collect()),
    }
}
