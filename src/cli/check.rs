//! `barnard check`: everything that can be known of a scene without a device.

use std::collections::HashSet;
use std::path::Path;

use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::render::ExpressionChecker;
use crate::scene::{Body, Coat, Points, Star, Volume, World};
use crate::script::Scene;

/// What the frames after the first may cost between them, in instructions, unless all are asked for.
const QUICK_CHECK_COST: u64 = 50_000_000;
const FRAME_COST: u64 = 200;
/// Of looking up a volume's material.
const VOLUME_COST: u64 = 2;
/// Of compiling one.
const EXPRESSION_COST: u64 = 5_000_000;

pub fn run(path: &Path, mut scene: Scene, runs_all_frames: bool, console: &mut Console) -> Result<(), Error> {
    let mut expressions = ExpressionChecker::default();
    check_expressions(&scene.world(), &mut expressions)?;
    let summary = summary(&scene);

    let (frames, mut checked, mut cost) = (scene.frame_count(), 1, 0u64);
    if !runs_all_frames {
        // A scene that prints in every frame would bury the summary.
        scene.mute();
    }
    while checked < frames && (runs_all_frames || cost < QUICK_CHECK_COST) {
        scene.seek_frame(checked)?;
        console.warn_all(scene.take_warnings());
        let of_expressions = check_expressions(&scene.world(), &mut expressions).map_err(|it| it.in_frame(checked))?;
        cost = cost.saturating_add(FRAME_COST + of_expressions).saturating_add(scene.frame_cost());
        checked += 1;
    }
    console.result(format_args!("{} is a valid scene", path.display()))?;
    summary.iter().try_for_each(|line| console.result(format_args!("  {line}")))?;
    match checked < frames {
        true => console.result(format_args!("  ran frames 0 to {}; `--timeline` runs them all", checked - 1)),
        false => console.result("  ran every frame"),
    }
}

/// Returns the cost.
fn check_expressions(world: &World, checker: &mut ExpressionChecker) -> Result<u64, Diagnostic> {
    let (mut expressions, mut volumes) = (Vec::new(), 0);
    world.each::<Volume>(|_, volume, _| {
        volumes += 1;
        expressions.extend(world.material(&volume.material).expression.clone());
    });
    expressions.sort_by_key(|expression| expression.place.line);
    Ok(VOLUME_COST * volumes + EXPRESSION_COST * checker.check(&expressions)?)
}

/// Of the first frame.
fn summary(scene: &Scene) -> Vec<String> {
    let world = scene.world();
    let (mut volumes, mut materials, mut shapes) = (0, HashSet::new(), HashSet::new());
    world.each::<Volume>(|_, volume, _| {
        volumes += 1;
        materials.insert(volume.material.clone());
        shapes.insert(volume.shape.fingerprint());
    });
    let (mut stars, mut bodies, mut strands) = (0, 0, 0);
    world.each::<Star>(|_, _, _| stars += 1);
    world.each::<Points>(|_, crowd, _| stars += crowd.points.len());
    world.each::<Body>(|_, _, _| bodies += 1);
    world.each::<Coat>(|_, coat, _| strands += coat.count);
    let counts = [
        format!("volumes: {volumes}, shapes: {}, materials: {}", shapes.len(), materials.len()),
        format!("stars: {stars}"),
        format!("bodies: {bodies}, strands: {strands}"),
        format!("frames: {}, at {} a second", scene.frame_count(), scene.fps()),
    ];
    counts.into_iter().chain(scene.params().iter().map(|(name, it)| format!("param {name} = {}", it.value))).collect()
}
