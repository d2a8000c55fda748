//! The height maps of a frame, and their pyramids, on the device.

use std::sync::Arc;

use glam::{UVec2, Vec2};

use super::atlas;
use crate::gpu::{Bind, Buffer, Commands, Format, GpuError, Image, Pass};
use crate::shape::{Heights, Rows};

/// Keeps a staging buffer to a few megabytes.
const ROWS_PER_UPLOAD: usize = 256;

pub struct HeightAtlas {
    maps: Vec<MapPlace>,
    image: Image,
    pyramids: Buffer,
}

pub struct MapPlace {
    heights: Arc<Heights>,
    pub corner: UVec2,
    /// Its pyramid's, from the finest level to the coarsest.
    pub nodes: std::ops::Range<usize>,
}

impl HeightAtlas {
    /// Sends only the rows that differ from those of the maps that it held, if those had the same sizes.
    pub fn update(kept: Option<Self>, commands: &mut Commands, wanted: Vec<Arc<Heights>>) -> Result<Self, GpuError> {
        let sizes: Vec<_> = wanted.iter().map(|heights| heights.cells() + 1).collect();
        let ((size, corners), mut maps, mut node_count) = (atlas::pack(&sizes), Vec::new(), 0);
        for (heights, corner) in wanted.into_iter().zip(corners) {
            let first = node_count;
            node_count += heights.pyramid.iter().map(|level| level.len() * level[0].len()).sum::<usize>();
            maps.push(MapPlace { heights, corner, nodes: first..node_count });
        }
        let (image, pyramids, earlier) =
            match kept.filter(|kept| kept.maps.iter().map(|it| it.heights.cells() + 1).eq(sizes)) {
                Some(kept) => (kept.image, kept.pyramids, kept.maps),
                None => (
                    Image::flat(commands.gpu(), "height maps", Format::R32F, size)?,
                    Buffer::new(commands.gpu(), "height maps' pyramids", (node_count * size_of::<Vec2>()) as u64)?,
                    Vec::new(),
                ),
            };
        for (index, MapPlace { heights, corner, nodes }) in maps.iter().enumerate() {
            let before = earlier.get(index).map(|it| &it.heights);
            if before.is_some_and(|before| before.fingerprint == heights.fingerprint) {
                continue;
            }
            for (row, samples) in changed(&heights.rows, before.map(|it| &it.rows)) {
                let width = heights.cells().x + 1;
                commands.write_rect(
                    &image,
                    corner + UVec2::Y * row as u32,
                    UVec2::new(width, samples.len() as u32 / width),
                    &samples,
                )?;
            }
            let mut first = nodes.start;
            for (number, level) in heights.pyramid.iter().enumerate() {
                for (row, extremes) in changed(level, before.map(|it| &it.pyramid[number])) {
                    commands.write(&pyramids, first + row * level[0].len(), &extremes)?;
                }
                first += level.len() * level[0].len();
            }
        }
        Ok(Self { maps, image, pyramids })
    }

    pub fn place_of(&self, heights: &Heights) -> Option<&MapPlace> {
        self.maps.iter().find(|it| it.heights.fingerprint == heights.fingerprint)
    }
}

impl Bind for HeightAtlas {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("height_maps", &self.image).read("pyramids", &self.pyramids)
    }
}

/// Each run of rows that are not shared with the earlier ones: the number of its first, and its contents.
fn changed<'a, T: Copy>(rows: &'a Rows<T>, before: Option<&'a Rows<T>>) -> impl Iterator<Item = (usize, Vec<T>)> {
    let differs = move |row: usize| before.is_none_or(|before| !Arc::ptr_eq(&before[row], &rows[row]));
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = (next..rows.len()).find(|&row| differs(row))?;
        next = first + (first..rows.len()).take(ROWS_PER_UPLOAD).take_while(|&row| differs(row)).count();
        Some((first, rows[first..next].iter().flat_map(|row| row.iter().copied()).collect()))
    })
}
