//! Crowds: thousands of small layers, merged into shared bricks of light and extinction. A ray then pays for the
//! distance that it goes, and not for the objects that it passes.

mod bins;
mod census;
mod choice;
mod fill;
mod level;
mod shelf;
mod visible;

use std::collections::HashMap;

use rayon::prelude::*;

pub use visible::VisibleSheet;

use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass, Storage};
use crate::grid::{BrickPool, Viewpoint};
use crate::render::camera::{BoundView, Lens};
use crate::render::medium::Medium;
use crate::render::spectra::Spectra;
use bins::Bins;
use census::{Census, Member, Sheet};
use choice::{POPULATION, choose, needed_sheets, own_share};
use fill::{Fill, StaleBrick};
use level::Shells;
use shelf::Shelf;
use visible::VisibleSheets;

/// What is kept from one view to the next. No picture depends on it.
#[derive(Default)]
pub struct CrowdStore {
    census: Census,
    /// Of the sheets that were needed lately.
    bins: HashMap<Sheet, Bins>,
    shelf: Option<Shelf>,
}

pub struct CrowdRequest<'a> {
    pub lens: &'a Lens,
    pub viewpoint: Viewpoint,
    pub has_starlight: bool,
    pub storage: Storage,
    pub budget_bytes: u64,
}

/// The merged gas that a lens sees. Binding it binds its sheets and their bricks.
pub struct Crowd<'a> {
    /// For each layer, the share of its gas that is left for it to draw.
    pub own_shares: Vec<f32>,
    pub sheets: Vec<VisibleSheet>,
    /// Of the bricks that this view needs.
    pub bytes: u64,
    fill: Fill<'a>,
    table: Buffer,
    pages: Buffer,
}

impl CrowdStore {
    /// `None` if the scene has too few layers that could be merged, from any viewpoint.
    pub fn prepare(
        &mut self,
        commands: &mut Commands,
        request: CrowdRequest,
        medium: &Medium,
        spectra: &Spectra,
    ) -> Result<Option<Crowd<'_>>, GpuError> {
        let is_many = |count: usize| count as f64 > POPULATION.start;
        if is_many(medium.layers().len()) {
            self.census.follow(medium, request.has_starlight);
        }
        if !is_many(medium.layers().len().min(self.census.members.len())) {
            self.shelf = None;
            return Ok(None);
        }
        let kept = self.shelf.take().filter(|shelf| shelf.budget_bytes == request.budget_bytes);
        let shelf = self
            .shelf
            .insert(kept.map_or_else(|| Shelf::new(commands.gpu(), request.storage, request.budget_bytes), Ok)?);

        let (census, layers) = (&self.census, medium.layers());
        let (shells, camera) = (Shells::new(request.viewpoint.pixel_angle), request.viewpoint.position);
        let sheets = needed_sheets(census, medium, shells, camera);
        self.bins.retain(|known, _| sheets.iter().any(|sheet| sheet.level.0.abs_diff(known.level.0) <= 1));
        sheets.iter().for_each(|&sheet| self.bins.entry(sheet).or_default().follow(census, layers, sheet));
        let known = &self.bins;
        let chosen = choose(&sheets, census, known, (request.lens, shells), shelf.pool.capacity());

        let wanted = chosen.iter().flat_map(|(&sheet, it)| it.bins.iter().map(move |&bin| (sheet, bin)));
        let places = shelf.stock(commands, wanted.clone())?;
        let shelf = &*shelf;
        let stale = wanted.zip(&places).filter(|(_, place)| place.is_stale).map(|((sheet, bin), place)| StaleBrick {
            level: sheet.level,
            bins: &known[&sheet],
            bin,
            slot: place.slot,
        });
        let fill = Fill { bricks: stale.collect(), census, shelf };

        let bytes = places.len() as u64 * shelf.pool.brick_bytes();
        let (mut visible, mut places) = (VisibleSheets::new(camera, shells, &shelf.pool, medium, spectra), &places[..]);
        for (&sheet, own) in chosen.iter().filter(|(_, it)| !it.bins.is_empty()) {
            visible.add(sheet, &known[&sheet], own, places.split_off(..own.bins.len()).unwrap_or_default());
        }

        let mut own_shares = vec![1.0; layers.len()];
        let share_of =
            |member: &Member| own_share(member, layers[member.position as usize].ball, camera, shells, &chosen);
        let shares: Vec<_> = census.members.par_iter().with_min_len(1024).map(share_of).collect();
        census.members.iter().zip(shares).for_each(|(member, share)| own_shares[member.position as usize] = share);
        Ok(Some(Crowd {
            own_shares,
            table: commands.upload("crowd's sheets", &visible.encode())?,
            pages: commands.upload("crowd's pages", &visible.pages)?,
            sheets: visible.sheets,
            bytes,
            fill,
        }))
    }
}

impl Crowd<'_> {
    /// Fills the bricks that are stale.
    pub fn fill(&self, commands: &mut Commands, view: &BoundView, medium: &Medium) -> Result<(), GpuError> {
        self.fill.record(commands, view, medium)
    }

    pub fn pool(&self) -> &BrickPool {
        &self.fill.shelf.pool
    }

    pub fn stale_bricks(&self) -> usize {
        self.fill.bricks.len()
    }
}

impl Bind for Crowd<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("CROWDS", true)
            .read("crowd_sheets", &self.table)
            .read("crowd_pages", &self.pages)
            .read("crowd_pool", self.pool().image())
            .read("crowd_cards", &self.fill.shelf.cards)
    }
}
