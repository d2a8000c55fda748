//! `barnard check`: everything that can be known of a scene without a device.

use std::collections::HashSet;
use std::path::Path;

use crate::console::Console;
use crate::error::Error;
use crate::render::ExpressionChecker;
use crate::scene::{Body, Coat, Points, Star, Volume};
use crate::script::Scene;

pub fn run(path: &Path, scene: Scene, console: &Console) -> Result<(), Error> {
    let world = scene.world();
    let (mut volumes, mut materials, mut shapes) = (0, HashSet::new(), HashSet::new());
    world.each::<Volume>(|_, volume, _| {
        volumes += 1;
        materials.insert(volume.material.clone());
        shapes.insert(volume.shape.fingerprint());
    });
    let mut expressions: Vec<_> = materials.iter().filter_map(|id| world.material(id).expression.clone()).collect();
    expressions.sort_by_key(|expression| expression.place.line);
    ExpressionChecker::default().check(&expressions)?;

    console.result(format_args!("{} is a valid scene", path.display()))?;
    console.result(format_args!("  volumes: {volumes}, shapes: {}, materials: {}", shapes.len(), materials.len()))?;
    let mut stars = 0;
    world.each::<Star>(|_, _, _| stars += 1);
    world.each::<Points>(|_, crowd, _| stars += crowd.points.len());
    console.result(format_args!("  stars: {stars}"))?;
    let (mut bodies, mut strands) = (0, 0);
    world.each::<Body>(|_, _, _| bodies += 1);
    world.each::<Coat>(|_, coat, _| strands += coat.count);
    console.result(format_args!("  bodies: {bodies}, strands: {strands}"))?;
    console.result(format_args!("  frames: {}, at {} a second", scene.frame_count(), scene.fps()))?;
    scene.params().iter().try_for_each(|(name, it)| console.result(format_args!("  param {name} = {}", it.value)))
}
