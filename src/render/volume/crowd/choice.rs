//! Which sheets one view draws, and what that leaves for each layer to draw by itself.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::bins::{Bin, Bins};
use super::census::{Census, Member, Sheet};
use super::level::{Level, Shells};
use crate::grid::Ball;
use crate::render::camera::{Lens, Rect};
use crate::render::medium::Medium;
use crate::scene::fade_in;

/// Between these numbers of members, a level takes over from their own forms, which are sharper.
pub const POPULATION: Range<f64> = 1200.0..2400.0;
/// Between these shares of the pool, the finest levels give their members back.
const FULLNESS: Range<f64> = 0.8..1.0;

/// A sheet's bins that are in view, and how far it stands in for its members.
pub struct Chosen<'a> {
    pub strength: f64,
    pub bins: Vec<&'a Bin>,
}

/// Those that have members within their shells.
pub fn needed_sheets(census: &Census, medium: &Medium, shells: Shells, camera: DVec3) -> BTreeSet<Sheet> {
    let add = |mut sheets: BTreeSet<_>, member: &Member| {
        let Ball { centre, radius } = medium.layers()[member.position as usize].ball;
        let distance = centre.distance(camera);
        let levels = shells.levels_in(distance - radius..distance + radius);
        let own = member.first_level.0.max(*levels.start())..=*levels.end();
        sheets.extend(own.map(|level| Sheet { level: Level(level), dustiness: member.dustiness }));
        sheets
    };
    let parts = census.members.par_iter().with_min_len(1024).fold(BTreeSet::new, add);
    parts.flatten_iter().filter(|sheet| census.population(sheet.level) as f64 > POPULATION.start).collect()
}

/// From the coarsest on, for as long as they fit.
pub fn choose<'a>(
    sheets: &BTreeSet<Sheet>,
    census: &Census,
    known: &'a HashMap<Sheet, Bins>,
    (lens, shells): (&Lens, Shells),
    capacity: usize,
) -> BTreeMap<Sheet, Chosen<'a>> {
    // The whole lens, so that the choice does not depend on the window.
    let (cone, mut count) = (lens.cone_around(Rect::of_size(lens.size)), 0);
    let choose = |&sheet: &Sheet| {
        let span = shells.span(sheet.level);
        let is_seen = |bin: &&Bin| {
            let ball = sheet.level.ball(bin.brick);
            let (distance, reach) = (ball.centre.distance(lens.position), ball.radius + cone.slack);
            distance + reach > span.start && distance - reach < span.end && lens.may_see(&cone, ball)
        };
        let bins: Vec<_> = known[&sheet].bins.par_iter().with_min_len(4096).filter(is_seen).collect();
        count += bins.len();
        let room = 1.0 - fade_in(count as f64 / capacity as f64, FULLNESS.start, FULLNESS.end);
        let strength = room * fade_in(census.population(sheet.level) as f64, POPULATION.start, POPULATION.end);
        (strength > 0.0).then_some((sheet, Chosen { strength, bins }))
    };
    sheets.iter().rev().map_while(choose).collect()
}

pub fn own_share(member: &Member, ball: Ball, camera: DVec3, shells: Shells, chosen: &BTreeMap<Sheet, Chosen>) -> f32 {
    let distance = ball.centre.distance(camera);
    let levels = shells.levels_in(distance..distance);
    let merged = (member.first_level.0.max(*levels.start())..=*levels.end()).map(Level).filter_map(|level| {
        Some(chosen.get(&Sheet { level, dustiness: member.dustiness })?.strength * shells.share(level, distance))
    });
    // Rounding must not leave a trace to be drawn.
    let left = 1.0 - merged.sum::<f64>();
    if left > 1e-6 { left as f32 } else { 0.0 }
}
