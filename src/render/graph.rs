//! Record: the passes of one view, in order.

use super::camera::{Counters, Rays, View};
use super::lighting::Starlight;
use super::post::{Film, GrainFilter, Reprojector};
use super::prepare::Prepared;
use super::solids::{DepthLayers, Interval};
use super::volume::Gas;
use crate::gpu::{Commands, GpuError};

/// What the passes write and keep from one frame to the next.
#[derive(Default)]
pub struct Graph {
    depth_layers: Option<DepthLayers>,
    grain_filter: Option<GrainFilter>,
}

/// Where a view's light goes.
pub struct Targets<'a> {
    /// One for each pixel of the window.
    pub rays: &'a Rays,
    /// For a preview, which traces only some of them.
    pub reprojector: Option<&'a mut Reprojector>,
    pub film: &'a mut Film,
    pub counters: &'a Counters,
}

impl Graph {
    pub fn record(
        &mut self,
        commands: &mut Commands,
        view: &View,
        prepared: Prepared,
        targets: Targets,
    ) -> Result<(), GpuError> {
        let Prepared {
            constants,
            spectra,
            medium,
            bricks,
            crowd,
            impostors,
            gas_plan,
            mut lighting,
            stars,
            solids,
            coats,
            grade,
        } = prepared;
        let Targets { rays: full_rays, mut reprojector, film, counters } = targets;
        let grain_filter = match view.filters_grain {
            true => Some(GrainFilter::fitted(&mut self.grain_filter, commands.gpu(), full_rays.size())?),
            false => None,
        };
        let traced_rays = reprojector.as_ref().map(|it| &it.traced).or(grain_filter.map(|it| &it.traced));
        let rays = traced_rays.unwrap_or(full_rays).clone();
        let centred = view.traced.upload_sample(commands, &view.samples[0].centred(), constants, counters)?;

        // What holds for every sample.
        commands.begin_step("light");
        bricks.iter().try_for_each(|(grid, fill)| fill.record(commands, grid))?;
        crowd.iter().try_for_each(|crowd| crowd.fill(commands, &centred, &medium))?;
        let gas_shadows = lighting.as_ref().map_or(Ok(None), |it| it.gas_shadows(commands, view.position()))?;
        let mut solids = solids.map(|solids| solids.upload(commands, view, &spectra, gas_shadows)).transpose()?;
        let mut starlight = Starlight::default();
        if let Some(lighting) = &mut lighting {
            let body_shadows =
                solids.as_mut().map_or(Ok(None), |it| it.draw_shadow_maps(commands, &centred, lighting))?;
            starlight = lighting.record(commands, &centred, &medium, body_shadows)?;
        }
        let mut solid_passes = None;
        if let Some(solids) = &solids {
            let strands = coats.pose(commands, &centred, solids)?;
            solids.draw_sprites(commands, &centred)?;
            let layers = DepthLayers::fitted(&mut self.depth_layers, commands.gpu(), rays.size(), solids.is_opaque())?;
            solid_passes = Some((solids, strands, layers));
        }
        let gas = Gas {
            medium: &medium,
            spectra: &spectra,
            starlight: &starlight,
            impostors: &impostors,
            crowd: crowd.as_ref(),
        };
        impostors.draw(commands, &centred, gas)?;
        let gas_plan = gas_plan.cull(commands, &centred, &impostors)?;

        commands.begin_step("record");
        for (number, sample) in view.samples.iter().enumerate() {
            let sampled = view.traced.upload_sample(commands, sample, constants, counters)?;
            // Stars need no smoothing, so the first sample draws them for all.
            let stars = stars.as_ref().filter(|_| number == 0);
            let traced_stars = stars.filter(|_| !view.is_preview);

            rays.clear(commands, spectra.has_dust)?;
            if let Some((solids, strands, layers)) = &solid_passes {
                let depths = film.depths(commands)?;
                solids.trace(commands, &sampled, sample, layers, depths)?;
                strands.splat(commands, &sampled, solids, layers, traced_stars)?;
                for interval in layers.intervals() {
                    gas_plan.march(commands, &sampled, gas, interval, &rays)?;
                    solids.composite(commands, &sampled, interval, &rays)?;
                }
            } else {
                gas_plan.march(commands, &sampled, gas, Interval::WHOLE_RAY, &rays)?;
            }
            traced_stars.iter().try_for_each(|stars| gas_plan.march_to_stars(commands, &centred, gas, stars))?;

            let full = view.full.upload_sample(commands, sample, constants, counters)?;
            if let Some(reprojector) = &mut reprojector {
                reprojector.reproject(commands, &full, &spectra, stars, full_rays)?;
            }
            grain_filter
                .iter()
                .try_for_each(|it| it.apply(commands, &full, view.traced.window, &spectra, full_rays))?;
            if let Some(stars) = stars {
                stars.colour(commands, &full)?;
                solid_passes.iter().try_for_each(|(solids, ..)| solids.occlude_stars(commands, &full, stars))?;
                stars.splat(commands, &full, full_rays)?;
                film.collect_bright_stars(commands, view, stars, &grade)?;
            }
            film.accumulate(commands, &full, sample, (&spectra, &grade), full_rays)?;
            // A frame of many samples must not wait for its last to begin its first.
            if sample.index + 1 < sample.count {
                commands.submit()?;
                commands.checkpoint(sample.index as f32 / sample.count as f32)?;
            }
        }
        Ok(())
    }
}
