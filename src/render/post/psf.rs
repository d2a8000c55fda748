//! The outer lobes of the point-spread function, for bright stars on a screen: a round halo, and diffraction spikes.
//! They are laid out by direction, so they carry on across windows, a panorama's seam and a cube's edges.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec2, DVec3, Vec3, Vec4, Vec4Swizzles};

use super::Grade;
use super::shared::PsfLobe;
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::render::camera::{Cone, Layout, TILE_PIXELS, TileLists, View, Viewport};
use crate::render::options::Projection;
use crate::render::stars::Stars;
use crate::spectrum::Band;

/// Of a star's light, in all its spikes.
const SPIKE_SHARE: f64 = 0.1;
/// Spikes and the halo fall to a quarter within these shares of the image's height.
const SPIKE_CORE: f64 = 0.006;
const HALO_CORE: f64 = 0.0025;
/// After exposure, fainter light than this does not show.
const FAINTEST: f64 = 0.003;
/// In one window, over all its samples.
const MAX_STARS: usize = 2000;
const SPIKE_HALF_WIDTH_PIXELS: f64 = 3.0;
/// Lobes grow with the image, so in a higher one neighbouring tiles meet nearly the same, and four share a list.
const MAX_UNSHARED_HEIGHT: u32 = 640;

/// The lobes of one eye's picture.
#[derive(Default)]
pub struct PsfLobes {
    listed: Vec<PsfLobe>,
    /// Of their stars, as the gas has dimmed them.
    colours: Option<Buffer>,
    stars: usize,
    capacity: usize,
    projection: Projection,
}

impl PsfLobes {
    pub fn new(layout: &Layout) -> Self {
        let capacity = layout.eyes[0].len() * MAX_STARS.max(layout.samples.len() * MAX_STARS / 4);
        Self {
            listed: Vec::new(),
            colours: None,
            stars: 0,
            capacity: capacity.min(1 << 22),
            projection: layout.projection,
        }
    }

    /// Takes on the bright stars of one sample of one window, once their colours have been recorded.
    pub fn collect(
        &mut self,
        commands: &mut Commands,
        view: &View,
        stars: &Stars,
        grade: &Grade,
    ) -> Result<(), GpuError> {
        let (telescope, sample, points) = (stars.spectra.telescope(), &view.samples[0], &stars.projected.points);
        let shown_of = |band: &Band| (telescope.rgb_from_channels * band.behind(0.0) * grade.exposure).max_element();
        let (shown, weight) =
            (stars.spectra.bands().map(shown_of).collect::<Vec<_>>(), f64::from(sample.count).recip());
        let shown_light = |(index, (point, &spectrum)): (u32, (&Vec4, &u32))| {
            let light = f64::from(point.z) * shown[spectrum as usize];
            let is_own = || point.xy().min_element() >= 0.0 && view.full.window.contains(point.xy().as_uvec2());
            (light > sample.star_weight && is_own()).then_some((light * weight, index))
        };
        let mut bright: Vec<_> =
            (0..).zip(points.iter().zip(&stars.projected.spectra)).filter_map(shown_light).collect();
        bright.sort_by(|a, b| b.0.total_cmp(&a.0));
        let sharers = (f64::from(sample.count) / sample.star_weight).min(4.0);
        bright.truncate((MAX_STARS / sharers as usize).min(self.capacity - self.stars));
        if bright.is_empty() {
            return Ok(());
        }

        let colours = match &self.colours {
            Some(colours) => colours.clone(),
            None => commands.scratch("lobes' colours", (self.capacity * size_of::<Vec4>()) as u64)?,
        };
        let numbers: Vec<_> = bright.iter().map(|(_, point)| *point).collect();
        commands.gather::<Vec4>("stars", &stars.colours, &numbers, self.colours.insert(colours), self.stars)?;
        for (light, point) in bright {
            let axis = view.full.lens.ray_through(points[point as usize].xy().as_dvec2());
            self.add_star(view, axis, (light, weight), (grade.bloom, telescope.spikes));
        }
        Ok(())
    }

    fn add_star(&mut self, view: &View, axis: DVec3, (light, weight): (f64, f64), (bloom, spikes): (f64, u32)) {
        let (lens, lines, point) = (&view.full.lens, spikes / 2, self.stars as u32);
        let (height, pixels) = (f64::from(lens.size.y), lens.pixel_solid_angle(axis) / lens.pixel_angle.powi(2));
        let lobe = |core: f64, across: DVec3, strength: f64| PsfLobe {
            axis: axis.as_vec3(),
            core: (core * lens.pixel_angle) as f32,
            across: (across / lens.pixel_angle).as_vec3(),
            reach: ((light * pixels * strength / FAINTEST).sqrt() - 1.0).min(1e4) as f32,
            unused: Default::default(),
            strength: (weight * pixels * strength) as f32,
            point,
        };
        let (spike_core, halo_core) = (SPIKE_CORE * height, (HALO_CORE * height).max(1.5));
        let spike = |line: u32| {
            let heading = DVec2::from_angle(PI * (f64::from(line) + 0.5) / f64::from(lines));
            let strength = SPIKE_SHARE / (2.0 * f64::from(lines) * spike_core * PI.sqrt());
            lobe(spike_core, axis.cross(spike_heading(self.projection, view, axis, heading)).normalize(), strength)
        };
        let halo = lobe(halo_core, DVec3::ZERO, bloom / (PI * halo_core * halo_core));
        let lobes: Vec<_> = std::iter::once(halo).chain((0..lines).map(spike)).collect();
        self.listed.extend(lobes.into_iter().filter(|lobe| lobe.reach > 0.0));
        self.stars += 1;
    }

    pub fn tile_lists(&self, viewport: &Viewport) -> TileLists {
        let extents: Vec<_> = self.listed.iter().map(Extent::of).collect();
        let pixels_per_radian = viewport.lens.pixel_angle.recip();
        let side = if viewport.lens.size.y > MAX_UNSHARED_HEIGHT { 2 * TILE_PIXELS } else { TILE_PIXELS };
        TileLists::shared(viewport, side, extents.len(), |cone, number| extents[number].meets(cone, pixels_per_radian))
    }

    pub fn upload(&self, commands: &mut Commands) -> Result<impl Bind + use<>, GpuError> {
        let colours = self.colours.clone().map_or_else(|| commands.scratch("lobes' colours", 0), Ok)?;
        Ok(BoundLobes { lobes: commands.upload("lobes", &self.listed)?, colours })
    }
}

struct BoundLobes {
    lobes: Buffer,
    colours: Buffer,
}

impl Bind for BoundLobes {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("lobes", &self.lobes).read("psf_colours", &self.colours)
    }
}

/// Spikes are parallel in a flat picture. On a sphere they cannot be, and turn as little as they can.
fn spike_heading(projection: Projection, view: &View, axis: DVec3, heading: DVec2) -> DVec3 {
    let axes: DMat3 = if projection == Projection::Cubemap { view.camera.axes() } else { view.full.lens.axes };
    match projection {
        Projection::Perspective => axes * heading.extend(0.0),
        _ => DQuat::from_rotation_arc(axes.z_axis, axis) * (axes * heading.extend(0.0)),
    }
}

/// The directions in which a lobe shows.
struct Extent {
    axis: DVec3,
    across: DVec3,
    length: f64,
}

impl Extent {
    fn of(lobe: &PsfLobe) -> Self {
        let in_cores = if lobe.across == Vec3::ZERO { lobe.reach.sqrt() } else { lobe.reach };
        Self { axis: lobe.axis.as_dvec3(), across: lobe.across.as_dvec3(), length: f64::from(lobe.core * in_cores) }
    }

    fn meets(&self, cone: &Cone, pixels_per_radian: f64) -> bool {
        let offset = cone.axis - self.axis;
        (offset.length_squared() < (cone.spread + self.length).powi(2))
            & (offset.dot(self.across).abs() < cone.spread * pixels_per_radian + SPIKE_HALF_WIDTH_PIXELS)
    }
}
