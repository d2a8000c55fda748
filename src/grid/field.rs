//! The bricks of one shape at one resolution.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use glam::{DVec3, IVec3};

use super::boxes::BoxTree;
use super::lattice::{Footprint, Lattice};
use super::pages::{PageTable, pack};
use super::pool::BrickPool;
use super::{MARGIN_CELLS, PAINTED_REACH_CELLS};
use crate::shape::{Bounds, Shape, Stroke};

/// Ordered, so that bricks are filled, and given slots, in the same order on every run.
type Place = [i32; 3];

pub struct Field {
    pub shape: Shape,
    footprint: Arc<Footprint>,
    slots: BTreeMap<Place, u32>,
    paint: Paint,
    /// Bricks whose texels are out of date.
    stale: BTreeSet<Place>,
    pub pages: PageTable,
    /// Where the page table starts in the buffer of all of them.
    pub first_page_entry: u32,
    /// Counted from the page table's corner.
    pub boxes: BoxTree,
}

/// A brick to fill.
pub struct StaleBrick {
    pub corner: DVec3,
    pub slot: u32,
    pub strokes: Vec<Stroke>,
}

/// Which strokes touch which bricks.
#[derive(Default)]
struct Paint {
    strokes: Vec<Stroke>,
    touching: HashMap<Place, Vec<usize>>,
}

/// The bricks whose texels a stroke may change, or `None` past `most`.
pub fn bricks_touched(lattice: &Lattice, stroke: &Stroke, most: usize) -> Option<Vec<IVec3>> {
    // The widest kernel reads texels two cells outside its brick.
    let influence = match stroke.carves {
        true => Stroke::INFLUENCE * stroke.radius,
        false => PAINTED_REACH_CELLS * lattice.cell,
    };
    lattice.bricks_near(stroke.bounds(), |point| stroke.distance(point), influence + 2.0 * lattice.cell, most)
}

impl Field {
    /// A field with no bricks yet.
    pub fn new(shape: Shape, footprint: Arc<Footprint>) -> Self {
        Self {
            shape,
            stale: footprint.bricks.iter().map(IVec3::to_array).collect(),
            footprint,
            slots: BTreeMap::new(),
            paint: Paint::default(),
            pages: PageTable::default(),
            first_page_entry: 0,
            boxes: BoxTree::default(),
        }
    }

    pub fn lattice(&self) -> &Lattice {
        &self.footprint.lattice
    }

    pub fn is_painted(&self) -> bool {
        !self.paint.strokes.is_empty()
    }

    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    /// Takes on these strokes, and frees the bricks that only the old ones needed.
    /// Only the strokes after the first difference cost anything.
    pub fn repaint(&mut self, strokes: &[Stroke], pool: &mut BrickPool) {
        let Paint { strokes: old, touching } = &mut self.paint;
        let kept = old.iter().zip(strokes).take_while(|(old, new)| old == new).count();
        if kept == old.len() && kept == strokes.len() {
            return;
        }
        let lattice = self.footprint.lattice;
        let touched = |stroke| bricks_touched(&lattice, stroke, usize::MAX).into_iter().flatten().map(Place::from);
        for place in old[kept..].iter().flat_map(touched) {
            touching.entry(place).or_default().retain(|&index| index < kept);
            self.stale.insert(place);
        }
        for (index, stroke) in strokes.iter().enumerate().skip(kept) {
            for place in touched(stroke) {
                touching.entry(place).or_default().push(index);
                self.stale.insert(place);
            }
        }
        let of_shape: BTreeSet<_> = self.footprint.bricks.iter().map(IVec3::to_array).collect();
        let is_needed = |place: &Place| {
            of_shape.contains(place)
                || touching.get(place).is_some_and(|list| list.iter().any(|&it| !strokes[it].carves))
        };
        for place in self.stale.extract_if(.., |place| !is_needed(place)) {
            self.slots.remove(&place).into_iter().for_each(|slot| pool.free(slot));
        }
        *old = strokes.to_vec();
        // Even with no brick to fill, the index may name ones that are gone.
        (self.pages, self.boxes) = Default::default();
    }

    /// Gives every stale brick a slot, and hands them over to be filled.
    pub fn take_stale(&mut self, pool: &mut BrickPool) -> Vec<StaleBrick> {
        let describe = |place: Place| StaleBrick {
            corner: self.footprint.lattice.point(IVec3::from(place).as_dvec3()),
            slot: *self.slots.entry(place).or_insert_with(|| pool.allocate()),
            strokes: self.paint.touching.get(&place).into_iter().flatten().map(|&it| self.paint.strokes[it]).collect(),
        };
        std::mem::take(&mut self.stale).into_iter().map(describe).collect()
    }

    pub fn needs_index(&self) -> bool {
        self.pages.entries.is_empty() && !self.slots.is_empty()
    }

    /// Makes the page table and the tree of boxes.
    pub fn index(&mut self, pool: &BrickPool) {
        let (lattice, outline) = (self.lattice(), self.shape.outline());
        let added = self.paint.strokes.iter().filter(|stroke| !stroke.carves).map(Stroke::bounds).collect::<Bounds>();
        let clearance = |bricks: DVec3| {
            let point = lattice.point(bricks);
            let to_shape = self.shape.form().distance(point) / outline.overstatement;
            (if added == Bounds::EMPTY { to_shape } else { to_shape.min(added.distance(point)) }) / lattice.brick_size()
        };
        let bricks: Vec<_> =
            self.slots.iter().map(|(&place, &slot)| (place.into(), pack(pool.position(slot)))).collect();
        let pages = PageTable::new(&bricks, clearance);

        // Interpolation can swell a shape slightly.
        let bounds = outline.bounds.union(added).grown(f64::from(MARGIN_CELLS) * lattice.cell / 2.0);
        let corner = lattice.point(pages.low.as_dvec3());
        let limits = [bounds.min, bounds.max].map(|point| ((point - corner) / lattice.brick_size()).as_vec3a());
        self.boxes = BoxTree::new(&mut bricks.iter().map(|(place, _)| place - pages.low).collect::<Vec<_>>(), limits);
        self.pages = pages;
    }

    pub fn release(&self, pool: &mut BrickPool) {
        self.slots.values().for_each(|&slot| pool.free(slot));
    }
}
