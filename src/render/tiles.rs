//! Finds, through the octree, what each tile of the image may see.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{Affine3A, DAffine3, DVec3, Vec3A};
use rayon::prelude::*;

use super::frame::{Frame, too_many_steps};
use super::lens::{Cone, Rect};
use super::shared::{self, Item, TILE_PIXELS};
use super::slabs::{SlabList, StepRule};
use super::specks::Specks;
use crate::diagnostic::Diagnostic;
use crate::grid::{Beam, Field, Grid, PAINTED_REACH_CELLS};
use crate::shape::rows;

/// The octree is asked once for a square of this many tiles a side.
const TILES_PER_REGION: u32 = 4;
const MOST_ITEMS_IN_TILE: usize = 1 << 20;
const MOST_ITEMS: usize = 1 << 27;

pub struct Tile {
    /// X in the low half, Y in the high.
    pub position: u32,
    pub items: Vec<Item>,
}

/// A layer that has bricks, as the camera sees it.
pub struct Sighted<'a> {
    pub encoded: shared::Layer,
    field: &'a Field,
    bricks_from_view: Affine3A,
    /// How far a unit ball reaches along each axis of the lattice.
    bricks_per_world: Vec3A,
    rule: StepRule,
}

/// One for each layer. A speck has none.
pub fn sight<'a>(frame: &Frame, grid: &'a Grid) -> Vec<Option<Sighted<'a>>> {
    let layers = frame.index.layers().par_iter().with_min_len(1024).enumerate();
    layers
        .map(|(position, layer)| {
            let field = grid.field(position)?;
            let (lattice, look) = (field.lattice(), frame.materials.look(layer));
            let bricks_from_view = DAffine3::from_scale(DVec3::splat(lattice.brick_size().recip()))
                * DAffine3::from_translation(-lattice.point(field.pages.low.as_dvec3()))
                * layer.form_from(frame.lens.position);
            let encoded = shared::Layer {
                bricks_from_view: rows(bricks_from_view),
                root_size: field.pages.root_size,
                first_entry: field.first_page_entry,
                brick_size: lattice.brick_size() as f32,
                reach: if field.is_painted() { (PAINTED_REACH_CELLS * lattice.cell) as f32 } else { f32::MAX },
                trust: layer.shape.outline().overstatement.recip() as f32,
                hollow_depth: look.hollow_depth,
                material: look.material,
                root_shift: field.pages.root_shift,
                form_per_world: layer.form_per_world as f32,
                unused: 0,
                flow: look.flow,
            };
            Some(Sighted {
                encoded,
                field,
                bricks_from_view: bricks_from_view.as_affine3a(),
                bricks_per_world: encoded.bricks_from_view.map(|row| row.truncate().length()).into(),
                rule: frame.step_rule(layer, &look, lattice.cell).merged(look.longest_merger),
            })
        })
        .collect()
}

/// The tiles of an area that may see anything. `crowd` is how many items one dispatch can take.
pub fn plan(
    frame: &Frame,
    sighted: &[Option<Sighted>],
    specks: &Specks,
    crowd: usize,
    area: Rect,
) -> Result<Vec<Tile>, Diagnostic> {
    let lens = &frame.lens;
    let listed = AtomicUsize::new(0);
    let plan_region = |region: Rect| {
        let cone = lens.cone_around(region);
        let candidates = frame.index.find(|ball| lens.may_see(&cone, ball));
        let mut tiles = Vec::new();
        for rect in region.squares(TILE_PIXELS).filter(|&rect| !lens.is_blank(rect)) {
            let items = plan_tile(frame, rect, &candidates, sighted, specks, crowd);
            if items.len() >= MOST_ITEMS_IN_TILE || listed.fetch_add(items.len(), Ordering::Relaxed) > MOST_ITEMS {
                return None;
            }
            let tile = rect.low / TILE_PIXELS;
            tiles.extend((!items.is_empty()).then_some(Tile { position: tile.x | tile.y << 16, items }));
        }
        Some(tiles)
    };
    let regions: Vec<_> = area.squares(TILES_PER_REGION * TILE_PIXELS).collect();
    let planned: Option<Vec<_>> = regions.into_par_iter().map(plan_region).collect();
    planned.map(|regions| regions.into_iter().flatten().collect()).ok_or_else(too_many_steps)
}

fn plan_tile(
    frame: &Frame,
    rect: Rect,
    candidates: &[u32],
    sighted: &[Option<Sighted>],
    specks: &Specks,
    crowd: usize,
) -> Vec<Item> {
    let cone = frame.lens.cone_around(rect);
    let slack = cone.slack as f32;
    let (mut chunks, mut stretches, mut seen_specks) = (Vec::new(), Vec::new(), Vec::new());
    for &position in candidates {
        if !frame.lens.may_see(&cone, frame.index.layers()[position as usize].ball) {
            continue;
        }
        match &sighted[position as usize] {
            Some(layer) => {
                stretches.clear();
                layer.field.boxes.stretches(&layer.beam(&cone), |stretch| {
                    stretches.push((stretch.start - slack).max(0.0)..stretch.end - slack)
                });
                // A beam that widens faster than it advances never leaves a box.
                let ball = frame.index.layers()[position as usize].ball;
                let far_side =
                    (ball.centre.distance(frame.lens.position) + ball.radius + layer.rule.cell) as f32 + slack;
                stretches.iter_mut().for_each(|stretch| stretch.end = stretch.end.min(far_side));
                layer.rule.cover(position, &mut stretches, MOST_ITEMS_IN_TILE, &mut chunks);
            }
            None => seen_specks.extend(specks.of_layer(position)),
        }
    }
    seen_specks.sort_unstable_by_key(|(number, _)| *number);
    SlabList::build(&mut chunks, &seen_specks, frame.step_unit(), MOST_ITEMS_IN_TILE, crowd)
}

impl Sighted<'_> {
    /// It starts at the cone's apex, which lies the cone's slack behind its origin.
    fn beam(&self, cone: &Cone) -> Beam {
        let apex = self.bricks_from_view.transform_point3a((cone.origin - cone.axis * cone.slack).as_vec3a());
        let direction = self.bricks_from_view.transform_vector3a(cone.axis.as_vec3a());
        Beam::new(apex, direction, self.bricks_per_world * cone.spread as f32)
    }
}
