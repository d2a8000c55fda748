//! The wings of bright stars on a screen: a round halo, and diffraction spikes. They are laid out by
//! direction, so they carry on across windows, a panorama's seam and a cube's edges.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec2, DVec3, Vec3, Vec4, Vec4Swizzles};

use super::bins::bin;
use super::frame::Frame;
use super::lens::{Cone, Lens, Rect};
use super::shared::Wing;
use super::shot::Shot;
use super::{Projection, stars::StarBuffers};
use crate::gpu::{Buffer, Commands, GpuError};

/// Of a star's light, in all its spikes.
const SPIKE_SHARE: f64 = 0.1;
/// Spikes and the halo fall to a quarter within these shares of the image's height.
const SPIKE_CORE: f64 = 0.006;
const HALO_CORE: f64 = 0.0025;
/// After exposure, fainter light than this does not show.
const FAINTEST: f64 = 0.003;
/// In one window, over all its samples.
const MOST_STARS: usize = 2000;
const SPIKE_HALF_WIDTH_PIXELS: f64 = 3.0;

/// The wings of one eye's picture.
pub struct Wings {
    pub listed: Vec<Wing>,
    /// Of their stars, as the gas has dimmed them.
    pub colours: Option<Buffer>,
    stars: usize,
    capacity: usize,
    projection: Projection,
}

impl Wings {
    pub fn new(shot: &Shot) -> Self {
        let capacity = shot.eyes[0].len() * MOST_STARS.max(shot.samples.len() * MOST_STARS / 4);
        Self {
            listed: Vec::new(),
            colours: None,
            stars: 0,
            capacity: capacity.min(1 << 22),
            projection: shot.projection,
        }
    }

    /// Takes on the bright stars of one sample of one window, once their colours have been recorded.
    pub fn collect(
        &mut self,
        commands: &mut Commands,
        frame: &Frame,
        stars: &StarBuffers,
        (exposure, glow): (DVec3, f64),
    ) -> Result<(), GpuError> {
        let (telescope, sky, weight) = (&frame.bands.telescope, &frame.sky, f64::from(frame.sample.count).recip());
        let shown_light = |(index, (point, &spectrum)): (u32, (&Vec4, &u32))| {
            let band = frame.bands.band(spectrum).weights.iter().sum::<DVec3>();
            let light = f64::from(point.z) * (telescope.rgb_from_channels * band * exposure).max_element();
            let is_own = point.xy().min_element() >= 0.0 && frame.star_window.contains(point.xy().as_uvec2());
            (is_own && light > frame.sample.star_weight).then_some((light * weight, index))
        };
        let mut bright: Vec<_> = (0..).zip(sky.points.iter().zip(&sky.spectra)).filter_map(shown_light).collect();
        bright.sort_by(|a, b| b.0.total_cmp(&a.0));
        let sharers = (f64::from(frame.sample.count) / frame.sample.star_weight).min(4.0);
        bright.truncate((MOST_STARS / sharers as usize).min(self.capacity - self.stars));
        if bright.is_empty() {
            return Ok(());
        }

        let colours = match &self.colours {
            Some(colours) => colours.clone(),
            None => Buffer::new(commands.gpu(), "wings' colours", (self.capacity * size_of::<Vec4>()) as u64)?,
        };
        let points: Vec<_> = bright.iter().map(|(_, point)| *point).collect();
        commands.gather::<Vec4>("stars", &stars.colours, &points, self.colours.insert(colours), self.stars)?;
        for (light, point) in bright {
            let axis = frame.star_lens.ray_through(sky.points[point as usize].xy().as_dvec2());
            self.add_star(frame, axis, (light, weight), glow);
        }
        Ok(())
    }

    fn add_star(&mut self, frame: &Frame, axis: DVec3, (light, weight): (f64, f64), glow: f64) {
        let (lens, lines, point) = (&frame.star_lens, frame.bands.telescope.spikes / 2, self.stars as u32);
        let (height, pixels) = (f64::from(lens.size.y), lens.pixel_solid_angle(axis) / lens.pixel_angle.powi(2));
        let wing = |core: f64, across: DVec3, strength: f64| Wing {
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
            wing(spike_core, axis.cross(spike_heading(self.projection, frame, axis, heading)).normalize(), strength)
        };
        let halo = wing(halo_core, DVec3::ZERO, glow / (PI * halo_core * halo_core));
        let wings: Vec<_> = std::iter::once(halo).chain((0..lines).map(spike)).collect();
        self.listed.extend(wings.into_iter().filter(|wing| wing.reach > 0.0));
        self.stars += 1;
    }

    pub fn bins(&self, lens: &Lens, window: Rect) -> Vec<u32> {
        bin(lens, window, self.listed.len(), |cone, number| may_show(&self.listed[number], cone, lens.pixel_angle))
    }
}

/// Spikes are parallel in a flat picture. On a sphere they cannot be, and turn as little as they can.
fn spike_heading(projection: Projection, frame: &Frame, axis: DVec3, heading: DVec2) -> DVec3 {
    let axes: DMat3 = if projection == Projection::Cubemap { frame.camera.axes() } else { frame.star_lens.axes };
    match projection {
        Projection::Perspective => axes * heading.extend(0.0),
        _ => DQuat::from_rotation_arc(axes.z_axis, axis) * (axes * heading.extend(0.0)),
    }
}

fn may_show(wing: &Wing, cone: &Cone, pixel_angle: f64) -> bool {
    let (offset, is_halo) = (cone.axis - wing.axis.as_dvec3(), wing.across == Vec3::ZERO);
    let length = f64::from(wing.core * if is_halo { wing.reach.sqrt() } else { wing.reach });
    let pixels_aside = offset.dot(wing.across.as_dvec3()).abs();
    offset.length() < cone.spread + length && pixels_aside < cone.spread / pixel_angle + SPIKE_HALF_WIDTH_PIXELS
}
