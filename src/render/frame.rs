//! What all the passes of one frame share.

use glam::{DAffine3, UVec2, UVec3, Vec3};

use super::bands::Bands;
use super::lens::Lens;
use super::light::{Lamps, Starlight};
use super::materials::{Look, Materials};
use super::slabs::StepRule;
use super::stars::Sky;
use super::{RenderOptions, Show, shared};
use crate::diagnostic::Diagnostic;
use crate::gpu::{Buffer, Commands, GpuError, Pass, Variant};
use crate::grid::{Interpolation, Layer, LayerIndex, MARGIN_CELLS, Programs};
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
    pub bands: Bands,
    pub lamps: Lamps,
    pub sky: Sky,
    /// The number of its spectrum.
    pub background: u32,
    /// Whether the channels can fade at different rates.
    pub is_spectral: bool,
    /// Specialised to the spectra.
    pub spectral_variant: Variant,
    /// Specialised to the materials.
    pub gas_variant: Variant,
}

/// What nearly every pass takes.
pub struct Common {
    view: Buffer,
    materials: Buffer,
    bands: Buffer,
    faults: Buffer,
    pub starlight: Starlight,
}

impl Common {
    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        (self.starlight.offer(pass))
            .read("view", &self.view)
            .read("materials", &self.materials)
            .read("bands", &self.bands)
            .write("loops_were_cut", &self.faults)
    }

    /// Runs what has been recorded, and fails if a shader could not finish.
    pub fn check_loops(&self, commands: &mut Commands) -> Result<(), GpuError> {
        if commands.read_buffer::<u32>(&self.faults)? == [0] {
            return Ok(());
        }
        Err(GpuError::Unsupported(format!(
            "{} cut a shader's loops short, so the picture would be wrong\n  = help: use Mesa 25 or later, or let \
             fewer volumes overlap",
            commands.gpu().info().name
        )))
    }
}

pub fn too_many_steps() -> Diagnostic {
    Diagnostic::new("the rays of this frame would take millions of steps each")
        .help("raise `settings.step` or leave it out, or use fewer overlapping volumes")
}

pub fn base_variant() -> Variant {
    Variant::default()
        .include("shared", shared::GLSL.clone())
        .include("expressions", String::new())
        .define("SPECTRAL", false)
}

impl<'a> Frame<'a> {
    pub fn new(world: &'a World, index: &'a LayerIndex, options: &'a RenderOptions, mut bands: Bands) -> Self {
        let (lens, settings) = (Lens::new(&world.camera(), options.size.into()), &world.settings);
        let materials = Materials::new(world, index.layers(), &mut bands);
        let is_picture = options.show == Show::Picture;
        let lamps = if is_picture { Lamps::new(world, index.layers(), &mut bands) } else { Lamps::default() };
        let sky = if is_picture { Sky::new(world, &lens, &mut bands) } else { Sky::default() };
        let background = bands.number(settings.background.as_ref());

        let is_spectral = is_picture && materials.any(|material| material.dust > 0.0);
        let spectral_variant =
            base_variant().define("SPECTRAL", is_spectral).define("BAND_NODES", bands.nodes() as u32);
        let (time, gas_variant) = (world.time, materials.specialise(spectral_variant.clone()));
        Self {
            options,
            settings,
            index,
            time,
            lens,
            materials,
            bands,
            lamps,
            sky,
            background,
            is_spectral,
            spectral_variant,
            gas_variant,
        }
    }

    /// For a pass that follows rays through the gas. Those to the stars need no light.
    pub fn ray_variant(&self, is_of_stars: bool) -> Variant {
        let is_lit = self.lamps.lit.is_some() && !is_of_stars;
        (self.gas_variant.clone())
            .define("STAR_RAYS", is_of_stars)
            .define("LIT", is_lit)
            .define("KEY_STARS", if is_lit { self.lamps.keys().len() as u32 } else { 0 })
            .define("MERGED_STARS", is_lit && !self.lamps.others().is_empty())
            .define("RELIEF", is_lit && self.materials.any(|it| it.answers_starlight() && it.eroding_noise().is_some()))
    }

    /// The loop turns of reddening a material's spectra and one star's.
    pub fn spectral_turns(&self) -> u32 {
        (self.materials.palette_keys() + 1) * (self.bands.nodes() as u32 + 1)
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
            least_rate: self.bands.least_rate() as f32,
            unused: 0,
        };
        Ok(Common {
            view: commands.upload("view", &[view])?,
            materials: commands.upload("materials", &self.materials.encoded)?,
            bands: commands.upload("spectra", &self.bands.encode())?,
            faults: commands.upload("faults", &[0u32])?,
            starlight: Starlight::default(),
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
        // Fine noise in a thin layer is grainy unless enough samples average it.
        let against_grain = look.detail.max(layer.shape.outline().feature / self.options.quality.steps_per_feature());
        let coarsest = self.settings.step.unwrap_or((cells * cell).min(against_grain) / layer.form_per_world);
        let cell = cell / layer.form_per_world;
        StepRule {
            finest: self.settings.step.unwrap_or((look.detail / layer.form_per_world).max(1e-5 * cell).min(coarsest)),
            coarsest,
            // Undersampled density averages out along a ray. An undersampled boundary does not.
            angle: self.step_angle() * if look.is_eroded { 0.5 } else { 1.0 },
            unit: self.step_unit(),
            // A cubic kernel is chosen for its curves, which a long stride would straighten again.
            longest_stride: cell
                * if self.options.interpolation == Interpolation::Linear { cells } else { cells.min(0.25) },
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
