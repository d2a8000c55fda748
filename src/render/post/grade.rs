//! How light is to be turned into a picture: the background, the exposure and the tone curve.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::shared::Grading;
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::render::extract::Snapshot;
use crate::render::options::{RenderOptions, Show};
use crate::render::spectra::Spectra;
use crate::scene::Tone;
use crate::shape::rows;

const BLOOM_AROUND_STARS: f64 = 0.08;

#[derive(Clone)]
pub struct Grade {
    uniforms: Buffer,
    show: Show,
    tone: Tone,
    pub(super) exposure: DVec3,
    /// The share of the light that is spread.
    pub(super) bloom: f64,
    pub(super) has_stars: bool,
    pub(super) filters: [Arc<str>; 3],
}

impl Grade {
    pub fn new(
        commands: &mut Commands,
        scene: &Snapshot,
        options: &RenderOptions,
        extra_stops: f64,
        spectra: &mut Spectra,
    ) -> Result<Self, GpuError> {
        let (settings, telescope, has_stars) = (&scene.settings, &scene.telescope, scene.has_drawn_stars());
        let exposure = telescope.gain * (settings.exposure_stops + extra_stops).exp2();
        let bloom = settings.glow.unwrap_or(if has_stars { BLOOM_AROUND_STARS } else { 0.0 });
        let bloom = if options.show == Show::Picture { bloom } else { 0.0 };
        let background = spectra.number(settings.background.as_ref());
        let grading = Grading {
            rgb_from_channels: rows(DAffine3::from_mat3(telescope.rgb_from_channels)),
            background: spectra.fast(background),
            exposure: exposure.as_vec3(),
            bloom: bloom as f32,
            unused: Vec3::ZERO,
            stretch: settings.stretch as f32,
        };
        let (uniforms, filters) =
            (commands.upload("grading", &[grading])?, telescope.filters.each_ref().map(|it| it.name.clone()));
        Ok(Self { uniforms, show: options.show, tone: settings.tone, exposure, bloom, has_stars, filters })
    }
}

impl Bind for Grade {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("SHOW", self.show as u32).define("ASINH", self.tone == Tone::Asinh).read("grading", &self.uniforms)
    }
}
