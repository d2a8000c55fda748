//! The reference pass, which evaluates every shape at every step.

use glam::{DVec3, UVec2, UVec3};

use super::impostors::TEXELS_PER_PIXEL;
use super::shared::{self, DirectBand, DirectRay, Path};
use super::{Impostors, Lit};
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::render::camera::{PATCH_PIXELS, View, Viewport};
use crate::render::lighting::PointLight;
use crate::render::medium::ExactLayer;
use crate::render::solids::Interval;
use crate::shape::Bounds;

const MARCH: &str = "volume/march_direct.comp";
/// A square of this many pixels a side, times the turns of a dispatch, suits a driver's watchdog.
const BAND_PIXELS: u32 = 128;
const TURNS_PER_DISPATCH: u32 = 60_000;
const THREADS: u32 = PATCH_PIXELS * PATCH_PIXELS;
/// A shadow ray is never cut short, and those of neighbouring pixels differ in length.
const SHADOW_RAY_HEADROOM: u32 = 4;

/// A view's layers, to be evaluated from their shapes.
pub struct Direct {
    objects: Buffer,
    programs: Buffer,
    lights: Buffer,
    shapes: ShapeVariant,
    band: DirectBand,
    /// The evaluations of a layer in one dispatch of the path tracer, if light scatters more than once.
    path_visits: Option<u32>,
}

impl Direct {
    /// With `shadowed`, each sample marches a ray to each of those stars. Only such rays meet the shapes of impostors.
    pub fn new(
        commands: &mut Commands,
        view: &View,
        Lit { medium, spectra, receivers, casting, .. }: Lit,
        shadowed: Option<&[PointLight]>,
    ) -> Result<Self, GpuError> {
        let cast = |(at, layer)| casting.marched(at).map_or((true, layer, at), |role| (false, role.layer, at));
        let mut listed: Vec<_> = medium.layers().iter().enumerate().map(cast).collect();
        listed.sort_unstable_by_key(|(is_impostor, layer, _)| (*is_impostor, layer.serial));
        let (traced, all) = (listed.partition_point(|(is_impostor, ..)| !is_impostor), listed.len());
        listed.truncate(if shadowed.is_some() { all } else { traced });
        let layers: Vec<_> = listed.iter().map(|&(_, layer, _)| layer).collect();
        let (camera, mut programs) = (view.position(), Programs::default());
        let encode = |&(_, layer, position): &(_, &Layer, _)| {
            let object = medium.exact_layer(layer, layer.form_from(camera), &mut programs);
            let flow = casting.marched(position).map_or(object.flow, |role| role.adjust(object.flow));
            ExactLayer { receiver: receivers.number(position), flow, ..object }
        };
        let objects: Vec<_> = listed.iter().map(encode).collect();
        let lights: Vec<_> = (shadowed.into_iter().flatten())
            .map(|light| shared::PointLight {
                position: (light.position - camera).as_vec3(),
                intensity: light.intensity as f32,
                beam: light.beam.as_vec4(),
                unused: UVec3::ZERO,
                spectrum: light.spectrum,
            })
            .collect();
        let in_view = |layer: &&Layer| {
            Bounds::around(layer.world_bounds().centre() - camera, layer.world_bounds().size() * 0.5001)
        };
        let bounds =
            layers.iter().map(in_view).reduce(Bounds::union).unwrap_or(Bounds::around(DVec3::ZERO, DVec3::ZERO));
        let of_impostor = if traced == all { 1 } else { TEXELS_PER_PIXEL };
        let turns_per_visit = layers.iter().map(|layer| 3 * medium.exact_turns(layer)).fold(of_impostor, u32::max);
        let turns = TURNS_PER_DISPATCH.min(commands.gpu().max_loop_turns());
        let visits = match shadowed {
            // Nearly all of these visits are a shadow ray's, which sums no spectrum.
            Some(_) => turns / SHADOW_RAY_HEADROOM / (turns_per_visit / 3 + 4),
            None => turns / (turns_per_visit * (1 + receivers.samples / 3) + medium.spectral_turns(spectra.nodes())),
        };
        let band = DirectBand {
            low: bounds.min.as_vec3(),
            object_count: traced as u32,
            high: bounds.max.as_vec3(),
            visits: visits.max(1),
            first_step: objects.iter().map(|object| object.finest_step).fold(f32::MAX, f32::min),
            occluder_count: objects.len() as u32,
            light_count: lights.len() as u32,
            ..Default::default()
        };
        Ok(Self {
            objects: commands.upload("layers", &objects)?,
            programs: commands.upload("shapes", programs.words())?,
            lights: commands.upload("lights", &lights)?,
            shapes: ShapeVariant::of(medium.layers()),
            band,
            path_visits: (shadowed.is_some() && receivers.features.has_bounces)
                .then(|| (turns / 2 / (turns_per_visit / 3 + 4)).max(1)),
        })
    }

    /// `complete` binds all that does not come from here.
    pub fn march(
        &self,
        commands: &mut Commands,
        complete: impl Fn(Pass) -> Pass,
        Viewport { lens, window }: Viewport,
        impostors: &Impostors,
        interval: Interval,
    ) -> Result<(), GpuError> {
        let pass = complete(self.pass("direct", MARCH).define("SHADOW_RAYS", self.band.light_count > 0));
        let paths = complete(self.pass("paths", "volume/trace_paths.comp"));
        window.squares(BAND_PIXELS).try_for_each(|rect| {
            let band = DirectBand {
                corner: rect.low,
                has_ends: interval.ends(),
                impostor_count: impostors.count(),
                ..self.band
            };
            let groups = rect.size().map(|side| side.div_ceil(PATCH_PIXELS));
            let share_done = rect.low.y as f32 / lens.size.y as f32;
            if let Some(visits) = self.path_visits {
                trace::<Path>(commands, paths.clone().constants(&DirectBand { visits, ..band }), groups, share_done)?;
            }
            trace::<DirectRay>(commands, pass.clone().constants(&band), groups, share_done)
        })
    }

    pub fn march_to_stars(
        &self,
        commands: &mut Commands,
        complete: impl Fn(Pass) -> Pass,
        impostors: &Impostors,
        count: u32,
    ) -> Result<(), GpuError> {
        let (pass, stride) =
            (complete(self.pass("star rays", MARCH).define("SHADOW_RAYS", false)), BAND_PIXELS * BAND_PIXELS);
        (0..count.max(1)).step_by(stride as usize).try_for_each(|first| {
            let band = DirectBand { corner: UVec2::new(first, count), impostor_count: impostors.count(), ..self.band };
            trace::<DirectRay>(
                commands,
                pass.clone().constants(&band),
                UVec2::new((count - first).min(stride).div_ceil(THREADS), 1),
                1.0,
            )
        })
    }

    fn pass(&self, name: &'static str, file: &'static str) -> Pass {
        Pass::new(name, file)
            .with(self.shapes)
            .read("objects", &self.objects)
            .read("programs", &self.programs)
            .read("lights", &self.lights)
    }
}

/// Dispatches a pass again and again, until each of its rays has ended.
fn trace<Ray>(commands: &mut Commands, pass: Pass, groups: UVec2, share_done: f32) -> Result<(), GpuError> {
    let rays = commands.zeros("rays", u64::from(groups.element_product() * THREADS) * size_of::<Ray>() as u64)?;
    loop {
        let is_unfinished = commands.zeros("flag", 4)?;
        pass.clone()
            .write("rays", &rays)
            .write("is_unfinished", &is_unfinished)
            .dispatch(commands, groups.extend(1))?;
        commands.checkpoint(share_done)?;
        if commands.read_word(&is_unfinished)? == 0 {
            return Ok(());
        }
    }
}
