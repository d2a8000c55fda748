//! Finds the stars in view, and sorts them by where in the image they lie.

use std::ops::Range;

use glam::{DVec2, UVec2, Vec2, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use super::projector::Projector;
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
/// Fewer take less time to project than another thread takes to wake.
const PARTS_PER_THREAD: usize = 2;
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

/// One of [`ProjectedStars::points`], before they are sorted.
#[derive(Clone, Copy)]
struct Seen {
    /// A `Vec4`'s alignment would add a third to the memory that the sort goes through.
    point: [f32; 4],
    spectrum: u32,
    cell: u32,
}

impl Seen {
    fn new(point: Vec4, spectrum: u32, image_size: UVec2) -> Self {
        Self { point: point.into(), spectrum, cell: cell_of(point.xy(), image_size) }
    }
}

/// The cells of a patch are numbered together.
fn cell_of(place: Vec2, image_size: UVec2) -> u32 {
    let cell = place.as_uvec2().min(image_size - 1) / CELL_PIXELS;
    let patch = cell.x / 2 + image_size.x.div_ceil(PATCH_PIXELS) * (cell.y / 2);
    CELLS_PER_PATCH as u32 * patch + cell.x % 2 + 2 * (cell.y % 2)
}

/// The lens's radius, and the distance at which it is sharp.
#[derive(Clone, Copy)]
struct Defocus {
    aperture: f64,
    focus: f64,
}

impl Defocus {
    /// Spreads each point over its disc of confusion, as a spiral of points.
    fn spread(self, lens: &Lens, window: Rect, seen: &[Seen]) -> Vec<Seen> {
        let most = (Points::MAX_COUNT / 2 / seen.len().max(1)).max(1) as f64;
        let disc = |&Seen { point, spectrum, .. }: &Seen| {
            let point = Vec4::from(point);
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
        seen.par_iter()
            .flat_map_iter(disc)
            .filter(shows)
            .map(|(point, spectrum)| Seen::new(point, spectrum, lens.size))
            .collect()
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
                seen.push(Seen::new(point, spectrum, lens.size));
            });
        }
        // The threads share out the parts of all the clouds, since one cloud seldom has enough for them.
        let mut unprojected = Vec::new();
        for (cloud, world_from_object) in &scene.point_clouds {
            let own = cloud.spectrum.as_ref().map(|spectrum| spectra.number(Some(spectrum)));
            let gain = sample.star_weight * cloud.intensity;
            unprojected.extend(cloud.points.chunks(POINTS_PER_PART).map(|part| (part, *world_from_object, gain, own)));
        }
        let mut parts = vec![seen];
        parts.par_extend(unprojected.par_iter().with_min_len(PARTS_PER_THREAD).map(
            |&(part, world_from_object, gain, own)| {
                let mut seen = Vec::with_capacity(part.len());
                let keep = |point, heat: u8| seen.push(Seen::new(point, own.unwrap_or(heat.into()), lens.size));
                projector.project_cloud(part, world_from_object, gain, keep);
                seen
            },
        ));
        // A star with no spectrum but its heat has held that in place of a number.
        for (part, _) in parts[1..].iter_mut().zip(&unprojected).filter(|(_, (.., own))| own.is_none()) {
            part.iter_mut().for_each(|seen| seen.spectrum = of_heat(seen.spectrum as u8, spectra));
        }
        if aperture > 0.0 {
            parts =
                vec![Defocus { aperture, focus: view.camera.focus_distance() }.spread(lens, *window, &parts.concat())];
        }
        Some(Self::sorted(&parts, lens.size))
    }

    /// A counting sort, which keeps the order within a cell.
    fn sorted(parts: &[Vec<Seen>], size: UVec2) -> Self {
        let patches = size.map(|side| side.div_ceil(PATCH_PIXELS));
        let mut cell_starts = vec![0u32; CELLS_PER_PATCH * patches.element_product() as usize + 1];
        parts.iter().flatten().for_each(|seen| cell_starts[seen.cell as usize] += 1);
        let mut count = 0;
        for start in &mut cell_starts {
            count += *start;
            *start = count;
        }
        let (mut points, mut spectra) = (vec![Vec4::ZERO; count as usize], vec![0; count as usize]);
        parts.iter().flatten().rev().for_each(|seen| {
            let slot = &mut cell_starts[seen.cell as usize];
            *slot -= 1;
            (points[*slot as usize], spectra[*slot as usize]) = (seen.point.into(), seen.spectrum);
        });
        Self { points, spectra, cell_starts, patches_across: patches.x }
    }

    /// For each cell, its first star. One more entry ends the last.
    pub(super) fn cell_starts(&self) -> &[u32] {
        &self.cell_starts
    }

    /// The patches of a window that stars may spread into, each with the most stars in it or in any neighbour.
    pub(super) fn patches_near_stars(&self, window: Rect) -> Vec<(UVec2, u32)> {
        let (low, high) = (window.low / PATCH_PIXELS, window.high.map(|side| side.div_ceil(PATCH_PIXELS)));
        // Each row's counts, from the column before the window to the one after it.
        let row = |y: u32| -> Vec<u32> {
            (low.x..high.x + 2).map(|x| self.in_patch(UVec2::new(x.saturating_sub(1), y)).len() as u32).collect()
        };
        let (mut patches, mut above, mut own) = (Vec::new(), row(low.y.saturating_sub(1)), row(low.y));
        for y in low.y..high.y {
            let below = row(y + 1);
            let mut columns = std::mem::replace(&mut above, own);
            columns
                .iter_mut()
                .zip(above.iter().zip(&below))
                .for_each(|(most, (own, below))| *most = (*most).max(*own).max(*below));
            // Stars are scattered, so a branch for each patch would often be mispredicted.
            let mut end = patches.len();
            patches.resize(end + columns.len(), (UVec2::ZERO, 0));
            for (x, &[a, b, c]) in (low.x..).zip(columns.array_windows()) {
                patches[end] = (UVec2::new(x, y), a.max(b).max(c));
                end += usize::from(a | b | c > 0);
            }
            patches.truncate(end);
            own = below;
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
