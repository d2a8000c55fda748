//! Finds the stars in view, and sorts them by where in the image they lie.

use std::ops::Range;

use glam::{DVec2, DVec3, DVec4, UVec2, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use crate::render::camera::{Lens, PATCH_PIXELS, Rect, View, Viewport};
use crate::render::extract::Snapshot;
use crate::render::spectra::Spectra;
use crate::scene::{Point, Points, smoothstep};
use crate::spectrum::Spectrum;

/// The point spread reaches this far, with half a pixel to spare.
const SPREAD_PIXELS: f64 = 2.5;
/// The radius of a star that is far out of focus.
const WIDEST_DISC_PIXELS: f64 = 256.0;
const CELL_PIXELS: u32 = PATCH_PIXELS / 2;
const CELLS_PER_PATCH: usize = 4;
/// Of a cloud, for one thread at a time.
const POINTS_PER_PART: usize = 4096;
/// Up to this many single stars each get their exact black body. More share those of the points.
const MAX_EXACT_SPECTRA: usize = 1000;

/// The stars in view, sorted by the cell of the image that they lie in.
pub struct ProjectedStars {
    /// A place in pixels, the light that it adds to the pixels in all, and a distance.
    pub points: Vec<Vec4>,
    pub spectra: Vec<u32>,
    cell_starts: Vec<u32>,
    patches_across: u32,
}

/// The lens's radius, and the distance at which it is sharp.
#[derive(Clone, Copy)]
struct Defocus {
    aperture: f64,
    focus: f64,
}

impl Defocus {
    /// Spreads each point over its disc of confusion, as a spiral of points.
    fn spread(self, lens: &Lens, window: Rect, seen: &[(Vec4, u32)]) -> Vec<(Vec4, u32)> {
        let most = (Points::MAX_COUNT / 2 / seen.len().max(1)).max(1) as f64;
        let disc = |&(point, spectrum): &(Vec4, u32)| {
            let depth = f64::from(point.w) * lens.ray_through(point.xy().as_dvec2()).dot(lens.axes.z_axis);
            let radius =
                (self.aperture * (depth.recip() - self.focus.recip()).abs() / lens.pixel_angle).min(WIDEST_DISC_PIXELS);
            let count = (2.0 * radius * radius).ceil().clamp(1.0, most);
            (0..count as u32).map(move |index| {
                let offset =
                    DVec2::from_angle(2.399_963 * f64::from(index)) * radius * (f64::from(index) / count).sqrt();
                ((point.xy() + offset.as_vec2()).extend(point.z / count as f32).extend(point.w), spectrum)
            })
        };
        let (low, high) = (window.low.as_dvec2() - SPREAD_PIXELS, window.high.as_dvec2() + SPREAD_PIXELS);
        let shows = |(point, _): &(Vec4, u32)| {
            point.xy().as_dvec2().cmpgt(low).all() && point.xy().as_dvec2().cmplt(high).all()
        };
        seen.par_iter().flat_map_iter(disc).filter(shows).collect()
    }
}

impl ProjectedStars {
    /// `None` if the scene has no stars, or if another view draws them.
    pub fn new(scene: &Snapshot, view: &View, spectra: &mut Spectra) -> Option<Self> {
        let (sample, Viewport { lens, window }) = (&view.samples[0], &view.full);
        if !scene.has_drawn_stars() || sample.star_weight == 0.0 {
            return None;
        }
        // A sample that draws the stars for all the others does so through the whole lens.
        let aperture = if sample.star_weight > 1.0 { view.aperture } else { view.cone_aperture() };
        let margin = SPREAD_PIXELS + if aperture > 0.0 { WIDEST_DISC_PIXELS } else { 0.0 };
        let projector = Projector { lens, low: window.low.as_dvec2() - margin, high: window.high.as_dvec2() + margin };

        let (mut seen, mut by_heat) = (Vec::new(), [None; 256]);
        let mut of_heat = |heat: u8, spectra: &mut Spectra| {
            *by_heat[usize::from(heat)]
                .get_or_insert_with(|| spectra.number(Some(&Spectrum::blackbody(Point::kelvin_of(heat)))))
        };
        for (index, (star, world_from_object)) in scene.stars.iter().filter(|(star, _)| star.is_drawn).enumerate() {
            let shared =
                star.spectrum.kelvin().filter(|kelvin| index >= MAX_EXACT_SPECTRA && Point::KELVIN.contains(kelvin));
            let offset = world_from_object.translation - lens.position;
            let in_beam = smoothstep(
                star.beam(*world_from_object).dot((-offset.normalize_or_zero()).extend(1.0)).clamp(0.0, 1.0),
            );
            projector.project(offset, sample.star_weight * star.intensity * in_beam, |point| {
                let spectrum = match shared {
                    Some(kelvin) => of_heat(Point::heat_of(kelvin), spectra),
                    None => spectra.number(Some(&star.spectrum)),
                };
                seen.push((point, spectrum));
            });
        }
        let mut parts = vec![seen];
        for (cloud, world_from_object) in &scene.point_clouds {
            let (axes, origin) = (world_from_object.matrix3, world_from_object.translation - lens.position);
            let project_part = |part: &[Point]| {
                let mut seen = Vec::with_capacity(part.len());
                for Point { position, intensity, heat } in part {
                    let intensity = sample.star_weight * cloud.intensity * f64::from(*intensity);
                    projector
                        .project(origin + axes * position, intensity, |point| seen.push((point, u32::from(*heat))));
                }
                seen
            };
            let first = parts.len();
            parts.par_extend(cloud.points.par_chunks(POINTS_PER_PART).map(project_part));
            let own = cloud.spectrum.as_ref().map(|spectrum| spectra.number(Some(spectrum)));
            for (_, spectrum) in parts[first..].iter_mut().flatten() {
                *spectrum = own.unwrap_or_else(|| of_heat(*spectrum as u8, spectra));
            }
        }
        if aperture > 0.0 {
            parts =
                vec![Defocus { aperture, focus: view.camera.focus_distance() }.spread(lens, *window, &parts.concat())];
        }
        Some(Self::sorted(&parts, lens.size))
    }

    /// A counting sort, which keeps the order within a cell.
    fn sorted(parts: &[Vec<(Vec4, u32)>], size: UVec2) -> Self {
        let patches = size.map(|side| side.div_ceil(PATCH_PIXELS));
        let cell_of = |point: Vec4| {
            let cell = point.truncate().truncate().as_uvec2().min(size - 1) / CELL_PIXELS;
            CELLS_PER_PATCH * (cell.x / 2 + patches.x * (cell.y / 2)) as usize
                + (cell.x % 2 + 2 * (cell.y % 2)) as usize
        };
        let mut cell_starts = vec![0u32; CELLS_PER_PATCH * patches.element_product() as usize + 1];
        parts.iter().flatten().for_each(|(point, _)| cell_starts[cell_of(*point)] += 1);
        for cell in 1..cell_starts.len() {
            cell_starts[cell] += cell_starts[cell - 1];
        }
        let count = parts.iter().map(Vec::len).sum();
        let (mut points, mut spectra) = (vec![Vec4::ZERO; count], vec![0; count]);
        for &(point, spectrum) in parts.iter().flatten().rev() {
            let slot = &mut cell_starts[cell_of(point)];
            *slot -= 1;
            (points[*slot as usize], spectra[*slot as usize]) = (point, spectrum);
        }
        Self { points, spectra, cell_starts, patches_across: patches.x }
    }

    /// For each cell, its first star. One more entry ends the last.
    pub(super) fn cell_starts(&self) -> &[u32] {
        &self.cell_starts
    }

    /// The patches of a window that stars may spread into, each with the most stars in it or in any neighbour.
    pub(super) fn patches_near_stars(&self, window: Rect) -> Vec<(UVec2, u32)> {
        let (low, high) = (window.low / PATCH_PIXELS, window.high.map(|side| side.div_ceil(PATCH_PIXELS)));
        // The greatest of three rows, for each column from the one before the window to the one after it.
        let (mut patches, mut columns) = (Vec::new(), Vec::new());
        for y in low.y..high.y {
            let count = |x: u32, y: u32| self.in_patch(UVec2::new(x, y)).len() as u32;
            let of_column = |x: u32| count(x, y.saturating_sub(1)).max(count(x, y)).max(count(x, y + 1));
            columns.clear();
            columns.extend((low.x..high.x + 2).map(|x| of_column(x.saturating_sub(1))));
            let nearby =
                (low.x..).zip(columns.array_windows()).map(|(x, &[a, b, c])| (UVec2::new(x, y), a.max(b).max(c)));
            patches.extend(nearby.filter(|(_, count)| *count > 0));
        }
        patches
    }

    /// The stars of a patch. One beyond the image has none.
    pub fn in_patch(&self, patch: UVec2) -> Range<u32> {
        let first = CELLS_PER_PATCH * (patch.x + self.patches_across * patch.y) as usize;
        match self.cell_starts.get(first + CELLS_PER_PATCH) {
            Some(&end) if patch.x < self.patches_across => self.cell_starts[first]..end,
            _ => 0..0,
        }
    }
}

/// Finds where stars land within a rectangle of the image's plane.
struct Projector<'a> {
    lens: &'a Lens,
    low: DVec2,
    high: DVec2,
}

impl Projector<'_> {
    /// Gives the points that draw a star. A panorama needs one on each side of its seam, and toward its poles,
    /// where pixels grow narrow, a row of them to keep the star round.
    #[inline]
    fn project(&self, offset: DVec3, intensity: f64, mut found: impl FnMut(Vec4)) {
        let (lens, way, period) = (self.lens, self.lens.toward(offset), self.lens.period());
        let may_show =
            |pixel: &DVec2| (self.low.y..self.high.y).contains(&pixel.y) && (period.is_some() || self.holds(pixel.x));
        let Some(pixel) = lens.pixel_of(way).filter(|pixel| intensity > 0.0 && may_show(pixel)) else { return };
        let (solid_angle, distance) = (lens.pixel_solid_angle(way), way.length());
        let point = |x: f64, count: f64| {
            DVec4::new(x, pixel.y, (intensity / (distance * distance * solid_angle * count)).min(1e30), distance)
                .as_vec4()
        };
        let Some(period) = period else { return found(point(pixel.x, 1.0)) };
        let count = (2.0 * lens.pixel_angle.powi(2) / solid_angle - 1.0).round().max(1.0);
        let row = (0..count as u32).map(|index| pixel.x + f64::from(index) - (count - 1.0) / 2.0);
        row.flat_map(|x| [x - period, x, x + period]).filter(|&x| self.holds(x)).for_each(|x| found(point(x, count)));
    }

    fn holds(&self, x: f64) -> bool {
        (self.low.x..self.high.x).contains(&x)
    }
}
