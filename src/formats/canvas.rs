//! A picture's pixels in memory, which can be filled a window at a time.

use std::sync::Arc;

use bytemuck::Pod;
use glam::{IVec2, UVec2, Vec3, Vec4};
use rayon::prelude::*;

/// Which of a picture's pixels are wanted. A large one is drawn in much less memory if they are not all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Planes {
    /// The light and the depths.
    Linear,
    /// The colours for a screen.
    Display,
    All,
}

/// Row by row from the top. A plane that was not wanted may be empty. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Canvas {
    pub size: UVec2,
    pub linear: Arc<Vec<[f32; 4]>>,
    pub display: Arc<Display>,
    /// The distance to the first solid surface. It is empty if there are none.
    pub depths: Arc<Vec<f32>>,
}

/// Opaque sRGB.
#[derive(Clone, Debug)]
pub enum Display {
    Plain(Vec<[u8; 4]>),
    Deep(Vec<[u16; 4]>),
}

impl Canvas {
    /// A black one, unless there is no room. It takes up memory only as it is filled.
    pub fn new(size: UVec2, is_deep: bool, planes: Planes) -> Option<Self> {
        let count_unless = |other| if planes == other { 0 } else { size.as_usizevec2().element_product() };
        let (linear, shown) = (count_unless(Planes::Display), count_unless(Planes::Linear));
        let display = if is_deep { Display::Deep(black(shown)?) } else { Display::Plain(black(shown)?) };
        Some(Self::of(size, black(linear)?, display))
    }

    pub fn of(size: UVec2, linear: Vec<[f32; 4]>, display: Display) -> Self {
        Self { size, linear: linear.into(), display: display.into(), depths: Arc::default() }
    }

    pub fn put_depths(&mut self, corner: UVec2, size: UVec2, depths: &[f32]) {
        let whole = Arc::make_mut(&mut self.depths);
        whole.resize(self.linear.len(), f32::INFINITY);
        paste(whole, self.size.x, corner, size.x, depths);
    }

    pub fn depth(&self, index: usize) -> f32 {
        self.depths.get(index).copied().unwrap_or(f32::INFINITY)
    }

    pub fn linear_in(&self, corner: UVec2, size: UVec2) -> Vec<[f32; 4]> {
        let rows = self.linear.chunks(self.size.x as usize).skip(corner.y as usize).take(size.y as usize);
        rows.flat_map(|row| &row[corner.x as usize..][..size.x as usize]).copied().collect()
    }

    pub fn put_linear(&mut self, corner: UVec2, size: UVec2, pixels: &[[f32; 4]]) {
        paste(Arc::<Vec<_>>::make_mut(&mut self.linear), self.size.x, corner, size.x, pixels);
    }

    pub fn put_display(&mut self, corner: UVec2, size: UVec2, pixels: &Display) {
        match (Arc::make_mut(&mut self.display), pixels) {
            (Display::Plain(whole), Display::Plain(part)) => paste(whole, self.size.x, corner, size.x, part),
            (Display::Deep(whole), Display::Deep(part)) => paste(whole, self.size.x, corner, size.x, part),
            _ => unreachable!("a frame has one depth"),
        }
    }

    /// Each entry of the map is a place, from 0 to 1 across and down, and a brightness for the screen's values.
    pub fn resampled(&self, map: &[Vec3], size: UVec2, wraps: bool) -> Self {
        let (width, last) = (self.size.x as i32, self.size.as_ivec2() - 1);
        let blend = |place: Vec3, texel: &dyn Fn(usize) -> Vec4| {
            let at = place.truncate() * self.size.as_vec2() - 0.5;
            let tap = |offset: IVec2| {
                let pixel = at.floor().as_ivec2().saturating_add(offset);
                let pixel =
                    (if wraps { pixel.with_x(pixel.x.rem_euclid(width)) } else { pixel }).clamp(IVec2::ZERO, last);
                texel(pixel.y as usize * width as usize + pixel.x as usize)
            };
            let (row, share) = (|y| [0, 1].map(|x| tap(IVec2::new(x, y))), at - at.floor());
            let [upper, lower] = [0, 1].map(row).map(|[left, right]| left.lerp(right, share.x));
            upper.lerp(lower, share.y)
        };
        let lit = |place: Vec3| f32::from(place.z > 0.0);
        let places = |is_absent: bool| if is_absent { &[] } else { map }.par_iter();
        let linear =
            places(self.linear.is_empty()).map(|&it| (blend(it, &|index| self.linear[index].into()) * lit(it)).into());
        let shown = |place: Vec3, texel: &dyn Fn(usize) -> [f32; 4]| {
            (blend(place, &|index| texel(index).into()) * place.z + 0.5).with_w(f32::MAX).to_array()
        };
        let display = match &*self.display {
            Display::Plain(pixels) => Display::Plain(
                places(pixels.is_empty())
                    .map(|&it| shown(it, &|index| pixels[index].map(f32::from)).map(|it| it as u8))
                    .collect(),
            ),
            Display::Deep(pixels) => Display::Deep(
                places(pixels.is_empty())
                    .map(|&it| shown(it, &|index| pixels[index].map(f32::from)).map(|it| it as u16))
                    .collect(),
            ),
        };
        // A blend of two distances would lie on neither surface.
        let depth = |place: &Vec3| {
            let pixel = (place.truncate() * self.size.as_vec2()).as_ivec2().clamp(IVec2::ZERO, last).as_usizevec2();
            if place.z > 0.0 { self.depth(pixel.y * width as usize + pixel.x) } else { f32::INFINITY }
        };
        let depths = if self.depths.is_empty() { Vec::new() } else { map.iter().map(depth).collect() };
        Self { depths: depths.into(), ..Self::of(size, linear.collect(), display) }
    }
}

fn black<T: Pod>(count: usize) -> Option<Vec<T>> {
    bytemuck::try_zeroed_vec(count).ok()
}

fn paste<T: Copy>(whole: &mut [T], width: u32, corner: UVec2, part_width: u32, part: &[T]) {
    for (row, pixels) in whole.chunks_mut(width as usize).skip(corner.y as usize).zip(part.chunks(part_width as usize))
    {
        row[corner.x as usize..][..pixels.len()].copy_from_slice(pixels);
    }
}
