//! Prepare: each technique's work on the CPU, and its uploads, once for all the samples of a view.

use super::camera::{RayConstants, View};
use super::extract::Snapshot;
use super::lighting::{LightCache, LightRequest, Lighting, PointLight, Receivers};
use super::medium::expression::Checker;
use super::medium::{Materials, Medium, Stepping};
use super::options::{RenderOptions, Show};
use super::post::Grade;
use super::report::FrameReport;
use super::solids::{SolidList, SolidStore, Solids};
use super::spectra::{Observer, Spectra, SpectrumTable};
use super::stars::{ProjectedStars, Stars};
use super::strands::{Coats, RootStore};
use super::volume::{Caster, Crowd, CrowdRequest, CrowdStore, Demands, GasPlan, Impostors, Lit, Tiles};
use crate::error::Error;
use crate::gpu::{Commands, GpuError, Storage};
use crate::grid::{Fill, Grid, GridFormat, Viewpoint};

/// What is prepared for one view. Only the list of passes takes it apart.
pub struct Prepared<'a> {
    pub constants: RayConstants,
    pub spectra: SpectrumTable<'a>,
    pub medium: Medium<'a>,
    /// The grid and its stale bricks, unless a reference is drawn.
    pub bricks: Option<(&'a Grid, Fill)>,
    pub crowd: Option<Crowd<'a>>,
    pub impostors: Impostors,
    pub gas_plan: GasPlan<'a>,
    pub lighting: Option<Lighting<'a>>,
    pub receivers: Receivers,
    /// If the scene has any, and they fall to this view to draw.
    pub stars: Option<Stars<'a>>,
    pub solids: Option<Solids<'a>>,
    pub coats: Coats<'a>,
    pub grade: Grade,
}

/// What the viewer may change about a view's preparation.
#[derive(Clone, Copy, Default)]
pub struct Adjustments {
    pub extra_stops: f64,
    /// The grid is chosen for a picture this many times as large, so that a change of resolution rebuilds nothing.
    pub detail_scale: Option<f64>,
}

/// What preparing keeps from one frame to the next. No picture depends on it.
#[derive(Default)]
pub struct Preparer {
    storage: Storage,
    grid: Option<Grid>,
    crowds: CrowdStore,
    caster: Caster,
    spectra: Option<Spectra>,
    star_spectra: Option<Spectra>,
    light: LightCache,
    solids: SolidStore,
    roots: RootStore,
    expressions: Checker,
}

impl Preparer {
    pub fn new(storage: Storage) -> Self {
        Self { storage, ..Default::default() }
    }

    pub fn prepare<'a>(
        &'a mut self,
        commands: &mut Commands,
        scene: &'a Snapshot,
        view: &'a View,
        (options, adjustments): (&RenderOptions, Adjustments),
        report: &mut FrameReport,
    ) -> Result<Prepared<'a>, Error> {
        commands.begin_step("setup");
        let (settings, layers, pixel_angle) = (&scene.settings, scene.volumes.layers(), view.full.lens.pixel_angle);
        let detail_angle = pixel_angle / adjustments.detail_scale.unwrap_or(1.0);
        let viewpoint = Viewpoint::new(view.camera.position, detail_angle, layers);
        let viewpoint = if options.uses_grid() { viewpoint } else { viewpoint.without_large_impostors() };
        let observer =
            Observer { telescope: scene.telescope.clone(), spectral: options.spectral, dust_law: settings.dust_law };
        let spectra = Spectra::restart(&mut self.spectra, &observer);
        let materials = Materials::new(layers, &scene.materials, scene.time, spectra);
        let lights = PointLight::list(scene, spectra);
        let solid_list = SolidList::new(scene, view, &lights, spectra);
        let coats = Coats::new(commands, &mut self.roots, scene, view, spectra)?;
        let grade = Grade::new(commands, scene, options, adjustments.extra_stops, spectra)?;
        let has_dust = options.show == Show::Picture && materials.any(|material| material.dust > 0.0);
        let spectra = SpectrumTable::new(commands, spectra, has_dust)?;

        let stepping = Stepping {
            quality: options.quality,
            interpolation: options.interpolation,
            fixed_step: settings.step,
            resolution: settings.resolution,
            pixel_angle,
            lod_pixel_angle: viewpoint.pixel_angle,
            shorter_side: view.full.lens.size.min_element(),
            sample_count: view.sample_count(),
            worst_grain: materials.worst_grain(layers),
        };
        let medium = Medium::new(commands, scene.volumes, materials, stepping)?;
        medium.check_step()?;
        self.expressions.check(medium.materials.expressions.values())?;

        commands.begin_step("stars");
        let star_spectra = Spectra::restart(&mut self.star_spectra, &observer);
        let projected = ProjectedStars::new(scene, view, star_spectra);
        let stars = projected.map(|projected| Stars::upload(commands, projected, star_spectra)).transpose()?;

        commands.begin_step("bricks");
        let format = GridFormat {
            storage: self.storage,
            interpolation: options.interpolation,
            is_mapped: medium.materials.need_mapping(layers) || options.show == Show::Mapping,
            budget_bytes: settings.memory_bytes(),
        };
        let (mut bricks, mut crowd) = (None, None);
        if options.draws_through_grid() {
            let (lens, has_starlight) = (&view.full.lens, !lights.is_empty());
            // The rest, and all that it does not need, is for the layers that are not merged.
            let budget_bytes = settings.memory_bytes() / 4 * 3;
            let request = CrowdRequest { lens, viewpoint, has_starlight, storage: self.storage, budget_bytes };
            crowd = self.crowds.prepare(commands, request, &medium, spectra.spectra)?;
        }
        let mut casting = self.caster.begin(&medium, crowd.as_ref(), viewpoint);
        if options.uses_grid() {
            let grid = fitted_grid(&mut self.grid, commands, format)?;
            grid.spare(crowd.as_ref().map_or(0, |crowd| crowd.bytes));
            let drawn_as = |position| casting.marched(position).map(|role| role.layer);
            let fill = grid.update(commands, layers, drawn_as, &viewpoint, settings.resolution)?;
            casting.narrow(|position| grid.share(position));
            bricks = Some((&*grid, fill));
        }
        self.caster.finish(&mut casting, &medium);

        commands.begin_step("light");
        let solids = solid_list.as_ref().map(SolidList::lit_region);
        let request = LightRequest { view, viewpoint, settings, lights: &lights, solids };
        let (receivers, lighting) = self.light.prepare(commands, request, &medium, &spectra)?;

        commands.begin_step("bodies");
        let storage = (self.storage, settings.memory_bytes());
        let solids = self.solids.prepare(commands, solid_list, view, options.method, storage)?;

        commands.begin_step("tiles");
        let gas =
            Lit { medium: &medium, spectra: &spectra, receivers: &receivers, crowd: crowd.as_ref(), casting: &casting };
        let impostors = Impostors::new(commands, view, gas)?;
        let gas_plan = match &bricks {
            Some((grid, _)) => {
                let has_star_rays = stars.is_some() && !view.is_preview;
                let demands = Demands { has_star_rays, show: options.show };
                GasPlan::Grid(Tiles::plan(commands, view, gas, grid, &impostors, demands)?)
            }
            None => GasPlan::direct(commands, view, gas, &lights, options.spectral)?,
        };

        report.note_gas(layers.len(), gas_plan.max_layers(), bricks.as_ref());
        crowd.iter().for_each(|crowd| report.note_crowd(crowd));
        (report.voxels, report.voxel_bytes) = solids.as_ref().map_or((0, 0), Solids::voxel_totals);
        let constants = RayConstants {
            time: scene.time,
            blur_angle: stepping.blur_angle(),
            sharing: stepping.sharing(),
            fixed_step: settings.step,
            least_rate: spectra.least_rate(),
            pool_size: bricks.as_ref().map_or(glam::UVec3::ONE, |(grid, _)| grid.bricks().size()),
        };
        Ok(Prepared {
            constants,
            spectra,
            medium,
            bricks,
            crowd,
            impostors,
            gas_plan,
            lighting,
            receivers,
            stars,
            solids,
            coats,
            grade,
        })
    }
}

fn fitted_grid<'a>(
    kept: &'a mut Option<Grid>,
    commands: &Commands,
    format: GridFormat,
) -> Result<&'a mut Grid, GpuError> {
    let suitable = kept.take().filter(|grid| grid.format() == format);
    Ok(kept.insert(suitable.map_or_else(|| Grid::new(commands.gpu(), format), Ok)?))
}
