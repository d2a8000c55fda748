//! Sorts the members of one sheet by the bricks that they touch.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec2, I64Vec3};
use rayon::prelude::*;

use super::census::{Census, Member, Sheet};
use super::level::{CELLS_PER_BRICK, Level};
use crate::grid::{Lattice, Layer};
use crate::render::signature::signature_of;

#[derive(Default)]
pub struct Bins {
    pub bins: Vec<Bin>,
    /// Numbers in the census.
    pub members: Vec<u32>,
    /// At least the greatest of the bins' bounds.
    pub bound: DVec2,
    /// The greatest extinction of any member.
    pub densest: f64,
    /// The bricks of each member, by its signature. Only those of a member that changes are traced again.
    footprints: HashMap<u64, Vec<I64Vec3>>,
    of_census: u64,
}

pub struct Bin {
    pub brick: I64Vec3,
    pub members: Range<usize>,
    /// No node has more light or extinction, noise aside.
    pub bound: DVec2,
    /// Covers all that its texels depend on.
    pub signature: u64,
}

impl Bins {
    /// Does nothing unless the census has changed.
    pub fn follow(&mut self, census: &Census, layers: &[Layer], Sheet { level, dustiness }: Sheet) {
        if std::mem::replace(&mut self.of_census, census.signature) == census.signature {
            return;
        }
        let layer_of = |member: &Member| &layers[member.position as usize];
        let own = (0..).zip(&census.members).filter(|(_, it)| it.first_level <= level && it.dustiness == dustiness);
        let mut own: Vec<_> = own.map(|(number, it)| (number, it, self.footprints.remove(&it.signature))).collect();
        own.par_iter_mut()
            .for_each(|(_, it, bricks)| _ = bricks.get_or_insert_with(|| footprint(it, layer_of(it), level)));
        let of_member = |(number, _, bricks): &(u32, &Member, Option<Vec<I64Vec3>>)| {
            Vec::from_iter(bricks.iter().flatten().map(|brick| (brick.to_array(), *number)))
        };
        let mut touches: Vec<_> = own.par_iter().flat_map_iter(of_member).collect();
        touches.par_sort_unstable();
        self.densest = own.iter().map(|(_, it, _)| it.peaks.y).fold(0.0, f64::max);
        self.footprints = own.into_iter().filter_map(|(_, it, bricks)| Some((it.signature, bricks?))).collect();

        self.bins.clear();
        for touching in touches.chunk_by(|a, b| a.0 == b.0) {
            let members = touching.iter().map(|(_, number)| &census.members[*number as usize]);
            let filled = |it: &Member| (2.0 * layer_of(it).ball.radius / level.cell()).powi(3).min(1.0);
            let first = self.bins.last().map_or(0, |last| last.members.end);
            self.bins.push(Bin {
                brick: touching[0].0.into(),
                members: first..first + touching.len(),
                bound: members.clone().map(|it| it.peaks * filled(it)).sum(),
                signature: members.map(|it| it.signature).fold(0, u64::wrapping_add),
            });
        }
        self.members = touches.into_iter().map(|(_, number)| number).collect();
        // It moves in large steps, since every brick of the sheet must be filled again when it does.
        let greatest = self.bins.iter().map(|bin| bin.bound).fold(DVec2::ZERO, DVec2::max);
        self.bound = greatest.map(|it| 8f64.powf(it.log(8.0).ceil()));
        let of_bound = signature_of(self.bound.to_array().map(f64::to_bits));
        self.bins.iter_mut().for_each(|bin| bin.signature ^= of_bound);
    }
}

/// The bricks that have a node that gets any of a member's gas.
fn footprint(member: &Member, layer: &Layer, level: Level) -> Vec<I64Vec3> {
    let near = (layer.ball.centre / level.brick_size()).floor().as_i64vec3();
    let lattice = Lattice { origin: level.corner(near), cell: level.cell(), cells_per_brick: CELLS_PER_BRICK as u32 };
    let scale = layer.shape.outline().overstatement * layer.form_per_world;
    let distance = |point| layer.shape.form().distance(layer.form_from(point).translation) / scale;
    // A sample between nodes is shared among all eight.
    let spread = if member.samples_across(level) > 1.0 { 3f64.sqrt() * level.cell() } else { 0.0 };
    let bricks = lattice.bricks_near(layer.world_bounds(), distance, spread + 0.2 * member.feature, usize::MAX);
    bricks.into_iter().flatten().map(|brick| near + brick.as_i64vec3()).collect()
}
