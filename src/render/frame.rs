//! What all the passes of one frame share.

use glam::{DAffine3, UVec2, UVec3, Vec3};

use super::lens::Lens;
use super::materials::{Look, Materials};
use super::slabs::StepRule;
use super::{RenderOptions, shared};
use crate::diagnostic::Diagnostic;
use crate::gpu::{Buffer, Commands, GpuError, Pass, Variant};
use crate::grid::{Layer, LayerIndex, MARGIN_CELLS, Programs};
use crate::scene::{Settings, World};
use crate::shape::rows;

/// Mesa 22's lavapipe allows a shader 65,535 loop turns in all. It keeps a real GPU's dispatches short too.
pub const TURNS_PER_DISPATCH: u32 = 60_000;
/// Behind a long lens, steps as fine as the pixels would number in the hundreds of thousands.
const FINEST_STEPPING_ANGLE: f64 = 1.0 / 4000.0;
/// Detail much finer than a step only adds grain.
const BLURS_PER_STEP: f64 = 8.0;
const MOST_FIXED_STEPS: f64 = 2e6;

pub struct Frame<'a> {
    pub options: &'a RenderOptions,
    pub settings: &'a Settings,
    pub index: &'a LayerIndex,
    pub time: f64,
    pub lens: Lens,
    pub materials: Materials,
    /// Specialised to the materials.
    pub variant: Variant,
}

/// The buffers that every pass along rays takes.
pub struct Common {
    view: Buffer,
    materials: Buffer,
    pub faults: Buffer,
}

impl Common {
    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        pass.read("view", &self.view).read("materials", &self.materials).write("loops_were_cut", &self.faults)
    }
}

pub fn too_many_steps() -> Diagnostic {
    Diagnostic::new("the rays of this frame would take millions of steps each")
        .help("raise `settings.step` or leave it out, or use fewer overlapping volumes")
}

pub fn base_variant() -> Variant {
    Variant::default().include("shared", shared::GLSL.clone()).include("expressions", String::new())
}

impl<'a> Frame<'a> {
    pub fn new(world: &'a World, index: &'a LayerIndex, options: &'a RenderOptions) -> Self {
        let materials = Materials::new(world, index.layers());
        let (lens, variant) = (Lens::new(&world.camera(), options.size.into()), materials.specialise(base_variant()));
        Self { options, settings: &world.settings, index, time: world.time, lens, materials, variant }
    }

    pub fn upload(&self, commands: &mut Commands, pool_size: UVec3) -> Result<Common, GpuError> {
        let blur_angle = self.lens.pixel_angle * (self.options.quality.step_pixels() / BLURS_PER_STEP).max(1.0);
        let view = shared::View {
            forward: self.lens.axes.z_axis.as_vec3(),
            blur_angle: blur_angle as f32,
            right: self.lens.axes.x_axis.as_vec3(),
            fixed_step: self.settings.step.unwrap_or(0.0) as f32,
            down: self.lens.axes.y_axis.as_vec3(),
            time: self.time as f32,
            pool_texel: Vec3::ONE / pool_size.as_vec3(),
            two: 2,
            size: self.lens.size,
            unused: UVec2::ZERO,
        };
        Ok(Common {
            view: commands.upload("view", &[view])?,
            materials: commands.upload("materials", &self.materials.encoded)?,
            faults: commands.upload("faults", &[0u32])?,
        })
    }

    /// Refuses a fixed step so short that the frame would never finish.
    pub fn check_step(&self) -> Result<(), Diagnostic> {
        let is_endless =
            |step: f64| self.index.layers().iter().any(|it| 2.0 * it.ball.radius / step > MOST_FIXED_STEPS);
        if self.settings.step.is_some_and(is_endless) { Err(too_many_steps()) } else { Ok(()) }
    }

    pub fn step_unit(&self) -> f64 {
        self.settings.step.unwrap_or(1.0)
    }

    fn step_angle(&self) -> f64 {
        // A small image must not be a wrong one, so steps never grow past a fraction of their distance.
        self.lens.pixel_angle.clamp(FINEST_STEPPING_ANGLE, 1.0 / 400.0) * self.options.quality.step_pixels()
    }

    /// `cell` is in the form's units.
    pub fn step_rule(&self, layer: &Layer, look: &Look, cell: f64) -> StepRule {
        // A ray that only grazes a sharp edge can slip between two nodes, which stipples the outline.
        let cells = (look.softness / cell).clamp(self.options.quality.shortest_edge_step_cells(), MARGIN_CELLS.into());
        let cell = cell / layer.form_per_world;
        let coarsest = self.settings.step.unwrap_or(cells * cell);
        StepRule {
            finest: self.settings.step.unwrap_or((look.detail / layer.form_per_world).max(1e-5 * cell).min(coarsest)),
            coarsest,
            // Undersampled density averages out along a ray. An undersampled boundary does not.
            angle: self.step_angle() * if look.is_eroded { 0.5 } else { 1.0 },
            unit: self.step_unit(),
            cell,
            pixel_angle: self.lens.pixel_angle,
        }
    }

    /// A layer as `march/exact.glsl` takes it, for points given in any frame.
    pub fn exact_layer(&self, layer: &Layer, form_from_frame: DAffine3, programs: &mut Programs) -> shared::ExactLayer {
        let (look, outline) = (self.materials.look(layer), layer.shape.outline());
        let rule = self.step_rule(layer, &look, outline.cell / (self.settings.resolution * layer.resolution));
        shared::ExactLayer {
            form_from_view: rows(form_from_frame),
            words: programs.add(&layer.shape, &layer.strokes),
            finest_step: rule.finest as f32,
            coarsest_step: rule.coarsest as f32,
            trust: outline.overstatement.recip() as f32,
            hollow_depth: look.hollow_depth,
            unused: UVec2::ZERO,
            step_angle: rule.angle as f32,
            material: look.material,
            flow: look.flow,
        }
    }

    /// An upper bound on the loop turns of one exact evaluation of a layer and its gas.
    pub fn exact_turns(&self, layer: &Layer) -> u32 {
        layer.shape.program().turns + layer.strokes.len() as u32 + self.materials.most_octaves + 6
    }
}
