//! The page table that takes a shader from a point of a field to its brick.
//!
//! The root is a dense grid. For nearly every shape its entries are the bricks themselves, so a
//! sample costs one load. A vast, thin shape gets further levels of pages. `glsl/grid/field.glsl` reads it.

use glam::{DVec3, IVec3, UVec3};

use super::lattice::positions;
use super::{CLEARANCE_STEPS_PER_BRICK, ENTRY_IS_BRICK, ENTRY_IS_PAGE, PAGE_BITS};

const LARGEST_ROOT: i64 = 1 << 16;

#[derive(Debug, Default)]
pub struct PageTable {
    /// The brick in the table's lowest corner.
    pub low: IVec3,
    pub root_size: UVec3,
    /// A root entry spans `1 << root_shift` bricks a side.
    pub root_shift: u32,
    /// The root, then the pages. Each entry is a brick's place in the pool, a page's offset
    /// in this list, or how much empty space surrounds the entry's centre.
    pub entries: Vec<u32>,
}

impl PageTable {
    /// `bricks` pairs a place in the lattice with the 30 bits that find it in a pool. `clearance` is a lower bound on
    /// the distance to the shape. It takes and gives lengths in bricks.
    pub fn new(bricks: &[(IVec3, u32)], clearance: impl Fn(DVec3) -> f64) -> Self {
        let places = || bricks.iter().map(|(place, _)| *place);
        let (Some(low), Some(high)) = (places().reduce(IVec3::min), places().reduce(IVec3::max)) else {
            return Self::default();
        };
        let root_shift = PAGE_BITS * levels_for(high - low + 1);
        let root_size = ((high - low) >> root_shift) + 1;
        let empty_page = |corner: IVec3, size: IVec3, shift: u32| {
            let clearance = &clearance;
            positions(size).map(move |entry| {
                let centre = (low + corner).as_dvec3() + (entry.as_dvec3() + 0.5) * f64::from(1 << shift);
                ((clearance(centre) * f64::from(CLEARANCE_STEPS_PER_BRICK)) as u32).min(ENTRY_IS_PAGE - 1)
            })
        };
        let index = |place: IVec3, size: IVec3| (place.x + size.x * (place.y + size.y * place.z)) as usize;
        let page_size = IVec3::splat(1 << PAGE_BITS);

        let mut entries: Vec<_> = empty_page(IVec3::ZERO, root_size, root_shift).collect();
        for &(place, in_pool) in bricks {
            let (place, mut shift) = (place - low, root_shift);
            let mut at = index(place >> shift, root_size);
            while shift > 0 {
                let corner = place >> shift << shift;
                shift -= PAGE_BITS;
                if entries[at] & ENTRY_IS_PAGE == 0 {
                    entries[at] = ENTRY_IS_PAGE | entries.len() as u32;
                    entries.extend(empty_page(corner, page_size, shift));
                }
                at = (entries[at] - ENTRY_IS_PAGE) as usize + index((place - corner) >> shift, page_size);
            }
            entries[at] = ENTRY_IS_BRICK | in_pool;
        }
        Self { low, root_size: root_size.as_uvec3(), root_shift, entries }
    }
}

/// The levels of pages below the root, for a box of so many bricks.
pub fn levels_for(size: IVec3) -> u32 {
    let root_entries = |levels: u32| (((size - 1) >> (PAGE_BITS * levels)) + 1).as_dvec3().element_product();
    (0..).take_while(|&levels| root_entries(levels) > LARGEST_ROOT as f64).count() as u32
}

/// Ten bits an axis.
pub fn pack(place_in_pool: UVec3) -> u32 {
    place_in_pool.x | place_in_pool.y << 10 | place_in_pool.z << 20
}
