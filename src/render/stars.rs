//! Stars as points: finding those in view, and the passes that dim them and add them to the image.

use std::ops::Range;

use glam::{DVec2, DVec3, DVec4, UVec2, UVec3, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use super::Recorder;
use super::bands::Bands;
use super::frame::{Common, Frame};
use super::lens::{Lens, Rect};
use super::shared::{PATCH_PIXELS, POINTS_PER_ROUND};
use super::targets::LightImages;
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::scene::{Point, Points, Star, World, smoothstep};
use crate::spectrum::Spectrum;

/// The point spread reaches this far, from a sample that is off the pixel's centre.
const SPREAD_PIXELS: f64 = 2.5;
/// The radius of a star that is far out of focus.
const WIDEST_DISC_PIXELS: f64 = 256.0;
const CELL_PIXELS: u32 = PATCH_PIXELS / 2;
const CELLS_PER_PATCH: usize = 4;
const PATCHES_PER_DISPATCH: usize = 65_535;
/// Up to this many single stars each get their exact black body. More share those of the points.
const MOST_EXACT_SPECTRA: usize = 1000;

/// The stars in view, sorted by the cell of the image that they lie in.
#[derive(Default)]
pub struct Sky {
    /// A place in pixels, the light that it adds to the pixels in all, and a distance.
    pub points: Vec<Vec4>,
    pub spectra: Vec<u32>,
    cell_starts: Vec<u32>,
    patches_across: u32,
    /// In view or not.
    pub scene_has_stars: bool,
}

/// The lens's radius, and the distance at which it is sharp.
#[derive(Clone, Copy)]
pub struct Defocus {
    pub aperture: f64,
    pub focus: f64,
}

impl Defocus {
    /// Spreads each point over its disc of confusion, as a spiral of points.
    fn spread(self, lens: &Lens, window: Rect, seen: &[(Vec4, u32)]) -> Vec<(Vec4, u32)> {
        let most = (Points::MOST / 2 / seen.len().max(1)).max(1) as f64;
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

impl Sky {
    /// `weight` multiplies their light.
    pub fn new(world: &World, lens: &Lens, window: Rect, (weight, defocus): (f64, Defocus), bands: &mut Bands) -> Self {
        let (mut singles, mut crowds) = (Vec::new(), Vec::new());
        world.each::<Star>(|_, star, it| singles.extend((it.visible && star.is_drawn).then(|| (*it, star.clone()))));
        world.each::<Points>(|_, crowd, it| crowds.extend(it.visible.then(|| (*it, crowd.clone()))));
        singles.sort_unstable_by_key(|(placement, _)| placement.serial);
        crowds.sort_unstable_by_key(|(placement, _)| placement.serial);
        let scene_has_stars = !singles.is_empty() || !crowds.is_empty();
        if !scene_has_stars || weight == 0.0 {
            return Self { scene_has_stars, ..Self::default() };
        }
        let margin = SPREAD_PIXELS + if defocus.aperture > 0.0 { WIDEST_DISC_PIXELS } else { 0.0 };
        let project = |offset, intensity: f64| project(lens, (window, margin), offset, weight * intensity);

        let (mut seen, mut by_heat) = (Vec::new(), [None; 256]);
        let mut of_heat = |heat: u8, bands: &mut Bands| {
            *by_heat[usize::from(heat)]
                .get_or_insert_with(|| bands.number(Some(&Spectrum::blackbody(Point::kelvin_of(heat)))))
        };
        for (index, (placement, star)) in singles.iter().enumerate() {
            let shared =
                star.spectrum.kelvin().filter(|kelvin| index >= MOST_EXACT_SPECTRA && Point::KELVIN.contains(kelvin));
            let offset = placement.world_from_object.translation - lens.position;
            let in_beam = smoothstep(
                star.beam(placement.world_from_object).dot((-offset.normalize_or_zero()).extend(1.0)).clamp(0.0, 1.0),
            );
            for point in project(offset, star.intensity * in_beam) {
                let spectrum = match shared {
                    Some(kelvin) => of_heat(Point::heat_of(kelvin), bands),
                    None => bands.number(Some(&star.spectrum)),
                };
                seen.push((point, spectrum));
            }
        }
        for (placement, crowd) in &crowds {
            let (axes, origin) =
                (placement.world_from_object.matrix3, placement.world_from_object.translation - lens.position);
            let in_view = |it: &Point| {
                let heat = it.heat;
                project(origin + axes * it.position, crowd.intensity * f64::from(it.intensity))
                    .map(move |it| (it, heat))
            };
            let found: Vec<_> = crowd.points.par_iter().with_min_len(4096).flat_map_iter(in_view).collect();
            let own = crowd.spectrum.as_ref().map(|spectrum| bands.number(Some(spectrum)));
            seen.extend(found.into_iter().map(|(point, heat)| (point, own.unwrap_or_else(|| of_heat(heat, bands)))));
        }
        let seen = if defocus.aperture > 0.0 { defocus.spread(lens, window, &seen) } else { seen };
        Self::sorted(&seen, lens.size)
    }

    /// A counting sort, which keeps the order within a cell.
    fn sorted(seen: &[(Vec4, u32)], size: UVec2) -> Self {
        let patches = size.map(|side| side.div_ceil(PATCH_PIXELS));
        let cell_of = |point: Vec4| {
            let cell = point.truncate().truncate().as_uvec2().min(size - 1) / CELL_PIXELS;
            CELLS_PER_PATCH * (cell.x / 2 + patches.x * (cell.y / 2)) as usize
                + (cell.x % 2 + 2 * (cell.y % 2)) as usize
        };
        let mut cell_starts = vec![0u32; CELLS_PER_PATCH * patches.element_product() as usize + 1];
        seen.iter().for_each(|(point, _)| cell_starts[cell_of(*point)] += 1);
        for cell in 1..cell_starts.len() {
            cell_starts[cell] += cell_starts[cell - 1];
        }
        let (mut points, mut spectra) = (vec![Vec4::ZERO; seen.len()], vec![0; seen.len()]);
        for &(point, spectrum) in seen.iter().rev() {
            let slot = &mut cell_starts[cell_of(point)];
            *slot -= 1;
            (points[*slot as usize], spectra[*slot as usize]) = (point, spectrum);
        }
        Self { points, spectra, cell_starts, patches_across: patches.x, scene_has_stars: true }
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

/// The points that draw a star. A panorama needs one on each side of its seam, and toward its poles,
/// where pixels grow narrow, a row of them to keep the star round.
fn project(
    lens: &Lens,
    (window, margin): (Rect, f64),
    offset: DVec3,
    intensity: f64,
) -> impl Iterator<Item = Vec4> + use<> {
    let way = lens.toward(offset);
    let (low, high) = (window.low.as_dvec2() - margin, window.high.as_dvec2() + margin);
    let pixel = lens.pixel_of(way).filter(|pixel| intensity > 0.0 && (low.y..high.y).contains(&pixel.y));
    let solid_angle = if pixel.is_some() { lens.pixel_solid_angle(way) } else { 1.0 };
    let (count, period) = match (pixel, lens.period()) {
        (None, _) => (0, None),
        (_, None) => (1, None),
        (_, period) => ((2.0 * lens.pixel_angle.powi(2) / solid_angle - 1.0).round().max(1.0) as u32, period),
    };
    let (pixel, turns) = (pixel.unwrap_or_default(), i32::from(period.is_some()));
    let light = (intensity / (way.length_squared() * solid_angle * f64::from(count))).min(1e30);
    let row = (0..count).map(move |index| pixel.x + f64::from(index) - f64::from(count - 1) / 2.0);
    let places = row.flat_map(move |x| (-turns..=turns).map(move |turn| x + f64::from(turn) * period.unwrap_or(0.0)));
    places
        .filter(move |x| (low.x..high.x).contains(x))
        .map(move |x| DVec4::new(x, pixel.y, light, way.length()).as_vec4())
}

/// The stars in view, on the device.
pub struct StarBuffers {
    points: Buffer,
    depths: Buffer,
    pub colours: Buffer,
}

impl StarBuffers {
    pub fn upload(commands: &mut Commands, sky: &Sky) -> Result<Option<Self>, GpuError> {
        let count = sky.points.len() as u64;
        let upload = || {
            let (points, depths) =
                (commands.upload("stars", &sky.points)?, commands.zeros("stars' depths", 8 * count)?);
            Ok(Self { points, depths, colours: Buffer::new(commands.gpu(), "stars' colours", 16 * count)? })
        };
        (count > 0).then(upload).transpose()
    }

    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        pass.read("points", &self.points).write("point_depths", &self.depths)
    }

    /// Call once the rays to the stars have been followed.
    pub fn colour(&self, recorder: &mut Recorder, frame: &Frame, common: &Common) -> Result<(), GpuError> {
        let (commands, count) = (&mut recorder.commands, frame.sky.points.len() as u32);
        let spectra = commands.upload("stars' spectra", &frame.sky.spectra)?;
        commands
            .compute("stars", &recorder.pipelines.get("star_colours.comp", &frame.spectral_variant)?)
            .with(|pass| common.offer(self.offer(pass)))
            .read("point_spectra", &spectra)
            .write("point_colours", &self.colours)
            .constants(&count)
            .dispatch(UVec3::new(count.div_ceil(256), 1, 1))
    }

    /// Adds their colours to the pixels around them.
    pub fn draw(
        &self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        light: &LightImages,
    ) -> Result<(), GpuError> {
        let (sky, commands, count) = (&frame.sky, &mut recorder.commands, frame.sky.points.len() as u32);
        let cell_starts = commands.upload("cells", &sky.cell_starts)?;

        let pipeline = recorder.pipelines.get("star_points.comp", &frame.spectral_variant)?;
        let mut patches: Vec<_> = frame.star_window.squares(PATCH_PIXELS).map(|it| it.low / PATCH_PIXELS).collect();
        // A distant cluster can put a million stars in one cell, which then takes many rounds.
        for skipped in (0..count).step_by(POINTS_PER_ROUND as usize) {
            let neighbours =
                |patch: UVec2| (0..9).map(move |it| (patch + UVec2::new(it % 3, it / 3)).saturating_sub(UVec2::ONE));
            patches.retain(|&patch| neighbours(patch).any(|it| sky.in_patch(it).len() > skipped as usize));
            for batch in patches.chunks(PATCHES_PER_DISPATCH) {
                let listed = commands.upload("patches", batch)?;
                commands
                    .compute("stars", &pipeline)
                    .with(|pass| common.offer(self.offer(pass)))
                    .read("patches", &listed)
                    .read("cell_starts", &cell_starts)
                    .read("point_colours", &self.colours)
                    .write("light_so_far", &light.light)
                    .constants(&skipped)
                    .dispatch(UVec3::new(batch.len() as u32, 1, 1))?;
                commands.split()?;
            }
        }
        Ok(())
    }
}
