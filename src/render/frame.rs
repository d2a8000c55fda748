//! What all the passes of one frame share.

use glam::{DAffine3, DVec3, DVec4, UVec2, UVec3, Vec3};

use super::bands::Bands;
use super::lens::{Lens, Rect};
use super::light::{Lamps, Starlight};
use super::materials::{Look, Materials};
use super::shot::Sample;
use super::slabs::StepRule;
use super::solids::Cast;
use super::stars::{Defocus, Sky};
use super::weave::Weave;
use super::{Projection, Quality, Recorder, RenderOptions, Show, Steering, shared};
use crate::diagnostic::Diagnostic;
use crate::gpu::{Buffer, Commands, GpuError, Pass, Variant};
use crate::grid::{Interpolation, Layer, LayerIndex, MARGIN_CELLS, Programs, Viewpoint};
use crate::scene::{Camera, Settings, World};
use crate::shape::rows;

/// Mesa 22's lavapipe allows a shader 65,535 loop turns in all. It keeps a real GPU's dispatches short too.
pub const TURNS_PER_DISPATCH: u32 = 60_000;
/// Behind a long lens, steps as fine as the pixels would number in the hundreds of thousands.
const FINEST_STEPPING_ANGLE: f64 = 1.0 / 4000.0;
/// Detail much finer than a step only adds grain.
const BLURS_PER_STEP: f64 = 8.0;
/// If its noise is finer than the steps, half of a layer's thickness takes as many as this many pixels would.
const FEATURE_PIXELS: f64 = 48.0;
const MOST_FIXED_STEPS: f64 = 2e6;

/// One sample of one window.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    pub options: &'a RenderOptions,
    pub steering: Steering,
    pub camera: Camera,
    pub lens: Lens,
    pub window: Rect,
    pub sample: Sample,
}

pub struct Frame<'a> {
    pub options: &'a RenderOptions,
    pub settings: &'a Settings,
    pub index: &'a LayerIndex,
    pub time: f64,
    pub camera: Camera,
    pub sample: Sample,
    pub extra_stops: f64,
    pub viewpoint: Viewpoint,
    /// With a pixel for each ray through the gas, and the part of it that is drawn.
    pub lens: Lens,
    pub window: Rect,
    /// With every pixel of the picture. Only in a preview does it differ.
    pub star_lens: Lens,
    pub star_window: Rect,
    pub is_preview: bool,
    pub materials: Materials,
    pub bands: Bands,
    pub lamps: Lamps,
    pub sky: Sky,
    pub cast: Cast,
    /// The radius of the part of the lens that this sample stands for.
    pub cone_aperture: f64,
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
    pub view: Buffer,
    materials: Buffer,
    bands: Buffer,
    tallies: Buffer,
    pub starlight: Starlight,
}

impl Common {
    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        (self.starlight.offer(pass))
            .read("view", &self.view)
            .read("materials", &self.materials)
            .read("bands", &self.bands)
            .write("loops_were_cut", &self.tallies)
    }
}

/// What the shaders count over a whole picture. `march/loops.glsl` declares it.
pub struct Tallies(Buffer);

impl Tallies {
    pub fn new(commands: &mut Commands) -> Result<Self, GpuError> {
        commands.zeros("tallies", 12).map(Self)
    }

    /// Runs what has been recorded, and estimates its fetches of the grid. Fails if a shader could not finish.
    pub fn read(&self, commands: &mut Commands) -> Result<f64, GpuError> {
        if let [0, low, high] = commands.read_buffer::<u32>(&self.0)?[..] {
            return Ok((u64::from(high) << 32 | u64::from(low)) as f64 * f64::from(shared::PATCH_PIXELS.pow(2)));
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
        .define("LENS", shared::LENS_FLAT)
}

pub fn lens_variant(lens: &Lens) -> Variant {
    base_variant().define("LENS", lens.kind())
}

impl<'a> Frame<'a> {
    pub fn new(
        world: &'a World,
        index: &'a LayerIndex,
        exposure: &Exposure<'a>,
        weave: Option<&Weave>,
        mut bands: Bands,
    ) -> Self {
        let (Exposure { options, camera, sample, window: star_window, .. }, settings) = (*exposure, &world.settings);
        let aperture = if options.projection == Projection::Perspective { camera.aperture } else { 0.0 };
        let star_lens =
            exposure.lens.shifted(sample.shift).stepped_aside(sample.on_lens * aperture, camera.focus_distance());
        let lens = weave.map_or(star_lens, |weave| weave.thin(star_lens));
        let window = if weave.is_some() { Rect::of_size(lens.size) } else { star_window };
        let pixel_angle = star_lens.pixel_angle / exposure.steering.detail_scale.unwrap_or(1.0);
        let materials = Materials::new(world, index.layers(), &mut bands);
        let is_picture = options.show == Show::Picture;
        let lamps = if is_picture { Lamps::new(world, index.layers(), &mut bands) } else { Lamps::default() };
        let cast = if is_picture { Cast::new(world, lens.position, &mut bands) } else { Cast::default() };
        // A sample that draws the stars for all the others does so through the whole lens.
        let defocus = Defocus {
            aperture: aperture * if sample.star_weight > 1.0 { 1.0 } else { sample.lens_share },
            focus: camera.focus_distance(),
        };
        let sky = if is_picture {
            Sky::new(world, &star_lens, star_window, (sample.star_weight, defocus), &mut bands)
        } else {
            Sky::default()
        };
        let background = bands.number(settings.background.as_ref());

        let is_spectral = is_picture && materials.any(|material| material.dust > 0.0);
        let spectral_variant = lens_variant(&lens)
            .define("SPECTRAL", is_spectral)
            .define("BAND_NODES", bands.nodes() as u32)
            .define("FEW_BANDS", bands.fits_table());
        let (time, gas_variant) = (world.time, materials.specialise(spectral_variant.clone()));
        Self {
            options,
            settings,
            index,
            time,
            camera,
            sample,
            extra_stops: exposure.steering.extra_stops,
            viewpoint: Viewpoint { position: camera.position, pixel_angle },
            lens,
            window,
            star_lens,
            star_window,
            is_preview: weave.is_some(),
            materials,
            bands,
            lamps,
            sky,
            cast,
            cone_aperture: aperture * sample.lens_share,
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
            .define("SPOTS", is_lit && self.lamps.all.iter().any(|lamp| lamp.beam != DVec4::W))
            .define("BODY_SHADOWS", is_lit && !self.cast.bodies.is_empty())
            .define("STRETCHES", !is_of_stars && !self.cast.is_empty())
            .define("MERGED_STARS", is_lit && !self.lamps.others().is_empty())
            .define("RELIEF", is_lit && self.materials.any(|it| it.answers_starlight() && it.eroding_noise().is_some()))
    }

    /// The angular radius of a cone with the area of one sample's share of a pixel.
    pub fn cone_spread(&self) -> f64 {
        self.star_lens.pixel_angle / (std::f64::consts::PI * f64::from(self.sample.count)).sqrt()
    }

    /// The radius to which the lens widens a cone at a point.
    pub fn blur_at(&self, point: DVec3) -> f64 {
        let depth = (point - self.lens.position).dot(self.lens.axes.z_axis);
        self.cone_aperture * (1.0 - depth / self.camera.focus_distance()).abs()
    }

    /// The loop turns of reddening a material's spectra and one star's.
    pub fn spectral_turns(&self) -> u32 {
        (self.materials.palette_keys() + 1) * (self.bands.nodes() as u32 + 1)
    }

    pub fn view(&self, lens: &Lens, window: Rect) -> shared::View {
        shared::View {
            blur_angle: (self.star_lens.pixel_angle * (self.step_pixels() / BLURS_PER_STEP).clamp(1.0, 3.0)) as f32,
            fixed_step: self.settings.step.unwrap_or(0.0) as f32,
            time: self.time as f32,
            least_rate: self.bands.least_rate() as f32,
            shift: self.sample.shift.as_vec2(),
            jitter_turn: self.sample.index as f32 / self.sample.count as f32,
            ..lens.encode(window)
        }
    }

    pub fn upload(&self, recorder: &mut Recorder, pool_size: UVec3) -> Result<Common, GpuError> {
        let commands = &mut recorder.commands;
        let view = shared::View { pool_texel: Vec3::ONE / pool_size.as_vec3(), ..self.view(&self.lens, self.window) };
        Ok(Common {
            view: commands.upload("view", &[view])?,
            materials: commands.upload("materials", &self.materials.encoded)?,
            bands: commands.upload("spectra", &self.bands.encode())?,
            tallies: recorder.tallies.0.clone(),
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

    /// The longest step through fine detail, in pixel widths. A pixel's samples fill in each other's gaps.
    fn step_pixels(&self) -> f64 {
        let own = self.options.quality.step_pixels();
        (own * f64::from(self.sample.count).sqrt()).min(own.max(Quality::Normal.step_pixels()))
    }

    fn step_angle(&self) -> f64 {
        // A small image must not be a wrong one, so steps never grow past a fraction of their distance.
        self.star_lens.pixel_angle.clamp(FINEST_STEPPING_ANGLE, 1.0 / 400.0) * self.step_pixels()
    }

    /// `cell` is in the form's units.
    pub fn step_rule(&self, layer: &Layer, look: &Look, cell: f64) -> StepRule {
        // A ray that only grazes a sharp edge can slip between two nodes, which stipples the outline.
        let cells = (look.softness / cell).clamp(self.options.quality.shortest_edge_step_cells(), MARGIN_CELLS.into());
        // Fine noise in a thin layer is grainy unless enough samples average it.
        let against_grain = look.detail.max(layer.shape.outline().feature / (FEATURE_PIXELS / self.step_pixels()));
        let coarsest = self.settings.step.unwrap_or((cells * cell).min(against_grain) / layer.form_per_world);
        let stride_cells = match self.options.interpolation {
            // Plain gas has no mapping to lose if a stride ends beyond the bricks.
            Interpolation::Linear if look.longest_merger > 0.0 => {
                (look.softness / cell).min(self.options.quality.longest_stride_cells()).max(cells)
            }
            Interpolation::Linear => cells,
            // A cubic kernel is chosen for its curves, which a long stride would straighten again.
            _ => cells.min(0.25),
        };
        let cell = cell / layer.form_per_world;
        StepRule {
            finest: self.settings.step.unwrap_or((look.detail / layer.form_per_world).max(1e-5 * cell).min(coarsest)),
            coarsest,
            // Undersampled density averages out along a ray. An undersampled boundary does not.
            angle: self.step_angle() * if look.is_eroded { 0.5 } else { 1.0 },
            unit: self.step_unit(),
            longest_stride: stride_cells * cell,
            cell,
            pixel_angle: self.viewpoint.pixel_angle,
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
