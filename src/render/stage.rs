//! One sample of one window, pass by pass, and what those passes keep from one to the next.

use glam::UVec3;

use super::bands::Bands;
use super::expression::Checker;
use super::film::Film;
use super::frame::{Common, Exposure, Frame};
use super::light::{self, LightVolume};
use super::solids::{Scenery, SolidStore, Stretch};
use super::specks::Specks;
use super::stars::StarBuffers;
use super::targets::LightImages;
use super::weave::Weave;
use super::{Recorder, Show, direct, march};
use crate::error::Error;
use crate::gpu::{GpuError, Pass, Storage};
use crate::grid::{Grid, GridFormat, Layer, LayerIndex};
use crate::scene::{Material, World};

#[derive(Default)]
pub struct Stage {
    pub storage: Storage,
    index: LayerIndex,
    grid: Option<Grid>,
    light: Option<LightVolume>,
    bands: Option<Bands>,
    weave: Option<Weave>,
    solids: Option<SolidStore>,
    expressions: Checker,
}

/// What the passes that follow rays read and write.
pub struct Inputs<'a> {
    pub common: &'a Common,
    pub specks: &'a Specks,
    /// Those that rays are to be followed to.
    pub stars: Option<&'a StarBuffers>,
    pub light: &'a LightImages,
}

impl Inputs<'_> {
    pub fn offer<'p>(&self, pass: Pass<'p>) -> Pass<'p> {
        let pass = self.common.offer(self.specks.offer(self.light.offer(pass)));
        self.stars.iter().fold(pass, |pass, stars| stars.offer(pass))
    }
}

impl Stage {
    pub fn new(storage: Storage) -> Self {
        Self { storage, ..Default::default() }
    }

    pub fn layers(&self) -> &[Layer] {
        self.index.layers()
    }

    pub fn expose(
        &mut self,
        recorder: &mut Recorder,
        world: &World,
        exposure: &Exposure,
        film: &mut Film,
    ) -> Result<(), Error> {
        if recorder.log.begin_exposure() > 0 {
            // Tiles are bound ahead of all that has not run, and what has not run holds on to its memory.
            recorder.commands.run()?;
            recorder.log.lap("wait");
        }
        self.index.follow(world);
        recorder.log.lap("octree");

        let options = exposure.options;
        let telescope = world.telescopes.choose(options.telescope.as_deref())?;
        let bands = Bands::new(self.bands.take(), telescope, options.spectral, world.settings.dust_law);
        let mut weave = self.weave_for(recorder, exposure)?;
        let frame = Frame::new(world, &self.index, exposure, weave.as_ref(), bands);
        frame.check_step()?;
        self.expressions.check(frame.materials.expressions.values())?;
        recorder.log.lap("setup");

        let grid =
            options.uses_grid().then(|| update_grid(&mut self.grid, self.storage, recorder, &frame)).transpose()?;
        let mut common = frame.upload(recorder, grid.map_or(UVec3::ONE, |grid| grid.bricks().size()))?;
        common.starlight = light::record(&mut self.light, recorder, &frame, &common)?;
        recorder.log.lap("light");

        let kept = self.solids.take();
        self.solids = (!frame.cast.is_empty())
            .then(|| SolidStore::update(kept, recorder, &frame, &common, self.storage))
            .transpose()?;
        let scenery = self.solids.as_ref().map(|solids| solids.scenery(recorder, &frame)).transpose()?;
        if let Some(scenery) = &scenery {
            scenery.shadow_gas(recorder, &frame, &mut common)?;
            let depths = film.depths(&mut recorder.commands)?;
            scenery.draw_bodies(recorder, &frame, &common, depths)?;
        }

        let layers = self.index.layers();
        let is_speck = |&at: &usize| match grid {
            Some(grid) => grid.field(at).is_none(),
            None => frame.viewpoint.sees_as_speck(&layers[at]),
        };
        let specks = Specks::record(recorder, &frame, &common, (0..layers.len()).filter(is_speck))?;
        let stars = StarBuffers::upload(&mut recorder.commands, &frame.sky)?;
        let inputs = match &weave {
            Some(weave) => Inputs { common: &common, specks: &specks, stars: None, light: &weave.traced },
            None => Inputs { common: &common, specks: &specks, stars: stars.as_ref(), light: &film.light },
        };
        inputs.light.clear(&mut recorder.commands, &frame)?;
        scenery.iter().try_for_each(|scenery| scenery.draw_strands(recorder, &frame, &inputs))?;
        let stretches = scenery.as_ref().map_or_else(|| vec![Stretch::default()], Scenery::stretches);
        let most_layers = match grid {
            Some(grid) => march::record(recorder, &frame, &inputs, &stretches, grid)?,
            None => direct::record(recorder, &frame, &inputs, &stretches, is_speck).map(|()| 0)?,
        };
        recorder.log.note_layers(layers.len(), most_layers);
        recorder.log.lap("tiles");

        if let Some(weave) = &mut weave {
            common.view = recorder.commands.upload("view", &[frame.view(&frame.star_lens, exposure.window)])?;
            weave.record(recorder, &frame, &common, stars.as_ref(), &film.light)?;
        }
        if let Some(stars) = &stars {
            stars.colour(recorder, &frame, &common)?;
            scenery.iter().try_for_each(|scenery| scenery.hide_stars_behind(recorder, &frame, &common, stars))?;
            stars.draw(recorder, &frame, &common, &film.light)?;
        }
        film.expose(recorder, &frame, &common, stars.as_ref())?;
        recorder.log.lap("stars");
        (self.bands, self.weave) = (Some(frame.bands), weave);
        Ok(())
    }

    fn weave_for(&mut self, recorder: &Recorder, exposure: &Exposure) -> Result<Option<Weave>, GpuError> {
        let (kept, size) = (self.weave.take(), exposure.lens.size);
        let suits = exposure.options.can_be_woven() && exposure.window.size() == size;
        let Some(preview) = exposure.steering.preview.filter(|_| suits) else { return Ok(None) };
        let mut weave = Weave::fitted(kept, recorder.commands.gpu(), size, preview.stride)?;
        if !preview.follows_on {
            weave.forget();
        }
        Ok(Some(weave))
    }
}

fn update_grid<'a>(
    kept: &'a mut Option<Grid>,
    storage: Storage,
    recorder: &mut Recorder,
    frame: &Frame,
) -> Result<&'a Grid, GpuError> {
    let budget_bytes = frame.settings.memory_bytes();
    let is_mapped = frame.materials.any(Material::reads_mapping) || frame.options.show == Show::Mapping;
    let format = GridFormat { storage, interpolation: frame.options.interpolation, is_mapped, budget_bytes };
    let suitable = kept.take().filter(|grid| grid.format() == format);
    let grid = kept.insert(suitable.map_or_else(|| Grid::new(recorder.commands.gpu(), format), Ok)?);
    let (layers, resolution) = (frame.index.layers(), frame.settings.resolution);
    let rebuild = grid.update(&mut recorder.commands, recorder.pipelines, layers, &frame.viewpoint, resolution)?;
    recorder.log.lap("bricks");
    recorder.log.note_rebuild(grid, rebuild);
    Ok(grid)
}
