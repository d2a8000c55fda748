//! One window of the picture, as the camera sees it at one instant.

use glam::{DVec3, UVec2, UVec3, Vec3};

use super::Cone;
use super::{Counters, Lens, Rect, Sample, shared};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::grid::Ball;
use crate::scene::Camera;

/// A lens, and the part of its image that is being drawn.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub lens: Lens,
    pub window: Rect,
}

/// Its samples differ only in where within each pixel their rays pass, so they share all that is prepared.
pub struct View<'a> {
    pub camera: Camera,
    pub samples: &'a [Sample],
    /// With every pixel of the picture.
    pub full: Viewport,
    /// With a pixel for each ray that is traced. A preview has fewer, and the grain filter needs a few more.
    pub traced: Viewport,
    pub is_preview: bool,
    pub filters_grain: bool,
    /// The lens's radius.
    pub aperture: f64,
}

/// What every ray of a view shares beside its lens. They ride in the view's block, since devices limit their number.
#[derive(Clone, Copy)]
pub struct RayConstants {
    pub time: f64,
    /// Detail narrower than this is averaged over.
    pub blur_angle: f64,
    pub sharing: f64,
    pub fixed_step: Option<f64>,
    /// The least κ that the telescope sees, and at most 1.
    pub least_rate: f64,
    /// Of the brick pool, in texels.
    pub pool_size: UVec3,
}

/// A viewport on the device, as `camera/view.glsl` reads it.
pub struct BoundView {
    pub viewport: Viewport,
    uniforms: Buffer,
    counters: Option<Counters>,
}

impl<'a> View<'a> {
    /// `viewport` is from the middle of the lens. Only a flat one has depth of field.
    pub fn new(camera: Camera, viewport: Viewport, samples: &'a [Sample], has_depth_of_field: bool) -> Self {
        let aperture = if has_depth_of_field { camera.aperture } else { 0.0 };
        let lens = viewport.lens.stepped_aside(samples[0].on_lens * aperture, camera.focus_distance());
        let full = Viewport { lens, ..viewport };
        Self { camera, samples, full, traced: full, is_preview: false, filters_grain: false, aperture }
    }

    /// For a preview, which traces one pixel in each square of `stride` a side: the one at `phase` in it.
    pub fn thinned(self, stride: u32, phase: UVec2) -> Self {
        let lens = self.full.lens.thinned(stride, phase);
        Self { traced: Viewport { lens, window: Rect::of_size(lens.size) }, is_preview: true, ..self }
    }

    /// For the grain filter, which reads one pixel beyond the window.
    pub fn with_apron(self) -> Self {
        let window = self.full.window.grown(1).intersection(Rect::of_size(self.full.lens.size));
        Self { traced: Viewport { window, ..self.full }, filters_grain: true, ..self }
    }

    /// Where its rays start. It is the origin of view coordinates.
    pub fn position(&self) -> DVec3 {
        self.full.lens.position
    }

    /// Of each pixel, in the whole frame.
    pub fn sample_count(&self) -> u32 {
        self.samples[0].count
    }

    /// The radius of the part of the lens that one sample stands for.
    pub fn cone_aperture(&self) -> f64 {
        self.aperture * self.samples[0].lens_share
    }

    /// The angular radius of a cone with the area of one sample's share of a pixel.
    pub fn cone_spread(&self) -> f64 {
        self.full.lens.pixel_angle / (std::f64::consts::PI * f64::from(self.sample_count())).sqrt()
    }

    /// The angle between the rays of neighbouring samples.
    pub fn ray_gap(&self) -> f64 {
        self.full.lens.pixel_angle / f64::from(self.sample_count()).sqrt()
    }

    /// The radius to which the lens widens a cone at a point.
    pub fn blur_at(&self, point: DVec3) -> f64 {
        let depth = (point - self.position()).dot(self.full.lens.axes.z_axis);
        self.cone_aperture() * (1.0 - depth / self.camera.focus_distance()).abs()
    }

    /// Whether any ray of any sample may meet a ball.
    pub fn may_see(&self, ball: Ball) -> bool {
        let Viewport { lens, window } = &self.traced;
        let (cone, blur) =
            (lens.cone_around(*window), self.cone_aperture() * ball.radius / self.camera.focus_distance());
        // A sample's rays lie up to a pixel aside, and an impostor's light spreads further still.
        let cone = Cone { spread: cone.spread + 4.0 * lens.pixel_angle, ..cone };
        lens.may_see(&cone, Ball { radius: 1.1 * ball.radius + self.blur_at(ball.centre) + blur, ..ball })
    }
}

impl Viewport {
    /// For a pass that follows no ray.
    pub fn upload(self, commands: &mut Commands) -> Result<BoundView, GpuError> {
        Ok(BoundView {
            viewport: self,
            uniforms: commands.upload("view", &[self.lens.encode(self.window)])?,
            counters: None,
        })
    }

    /// For the rays of one sample.
    pub fn upload_sample(
        self,
        commands: &mut Commands,
        sample: &Sample,
        constants: RayConstants,
        counters: &Counters,
    ) -> Result<BoundView, GpuError> {
        let uniforms = shared::View {
            blur_angle: constants.blur_angle as f32,
            sharing: constants.sharing as f32,
            fixed_step: constants.fixed_step.unwrap_or(0.0) as f32,
            time: constants.time as f32,
            least_rate: constants.least_rate as f32,
            pool_texel: Vec3::ONE / constants.pool_size.as_vec3(),
            shift: sample.shift.as_vec2(),
            step_share: (sample.count as f32).recip(),
            jitter_turn: sample.index as f32 / sample.count as f32,
            ..self.lens.encode(self.window)
        };
        Ok(BoundView {
            viewport: self,
            uniforms: commands.upload("view", &[uniforms])?,
            counters: Some(counters.clone()),
        })
    }
}

impl Bind for BoundView {
    fn bind(&self, pass: Pass) -> Pass {
        let pass = pass.define("LENS", self.viewport.lens.kind()).read("view", &self.uniforms);
        self.counters.iter().fold(pass, |pass, counters| pass.write("loops_were_cut", &counters.0))
    }
}
