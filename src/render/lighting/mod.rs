//! Starlight on gas, and gas's shadows on everything.
//!
//! Each [cloud](clouds) has a grid of its [extinction] in its own frame. Each lit cloud in view chooses its own stars
//! ([survey]), and caches what reaches it from them in pages over its own box ([receivers]). A page is made by rays
//! through the grids of whatever lies in the way ([occluders], [fill]), and is kept until one of those changes.

mod atlas;
mod clouds;
mod extinction;
mod fill;
mod lights;
mod occluders;
mod receivers;
mod resolution;
mod shared;
mod starlight;
mod survey;

use glam::{DVec3, DVec4};

pub use lights::{PointLight, Source, choose, merge};
pub use occluders::is_between;
pub use shared::{MAX_SHADOW_MAPS, SHADOW_MAP_SIDE, SHADOW_MAPS_ACROSS, ShadowMap, header};
pub use starlight::{GasShadows, Receivers, Starlight};

use super::camera::{BoundView, View};
use super::medium::Medium;
use super::spectra::Spectra;
use crate::gpu::{Buffer, Commands, Format, GpuError, Image, Pass};
use crate::grid::{Ball, Viewpoint};
use crate::scene::{Material, Scattering, Settings};
use atlas::Atlas;
use clouds::Cloud;
use extinction::Grids;
use fill::Fill;
use occluders::{Rays, Shade};
use receivers::{Content, Receiver};
use resolution::Resolution;
use shared::{LitCloud, MAX_KEY_STARS, NO_SHADOW_MAP};
use starlight::Features;
use survey::Survey;

/// Each pixel of a solid follows a ray through this many clouds for each light, at most.
const MAX_SOLID_OCCLUDERS: usize = 16;

/// What is kept from one frame to the next. No picture depends on it.
#[derive(Default)]
pub struct LightCache {
    survey: Option<Survey>,
    extinction: Atlas,
    light: Atlas,
}

/// What a view asks of the lighting.
pub struct LightRequest<'a> {
    pub view: &'a View<'a>,
    pub viewpoint: Viewpoint,
    pub settings: &'a Settings,
    pub lights: &'a [PointLight],
    /// Around the solids, and where their lights are.
    pub solids: Option<(Ball, Vec<DVec3>)>,
}

/// The lighting of one view, with a place for each grid and page.
pub struct Lighting<'a> {
    features: Features,
    survey: &'a Survey,
    grids: Grids<'a>,
    /// The first is dark, and stands for every cloud that is not lit or not in view.
    table: Vec<LitCloud>,
    receivers: Vec<Receiver<'a>>,
    atlas: &'a Atlas,
    pages: Image,
    /// For each light of the solids.
    before_solids: Vec<(DVec3, Vec<Shade>)>,
}

impl LightCache {
    /// There is no lighting if no gas is lit and none can shadow a solid.
    pub fn prepare<'a>(
        &'a mut self,
        commands: &mut Commands,
        request: LightRequest,
        medium: &Medium,
        spectra: &Spectra,
    ) -> Result<(Receivers, Option<Lighting<'a>>), GpuError> {
        let LightRequest { view, viewpoint, settings, lights, solids } = request;
        let mut features = features(medium, settings, lights);
        let shadows_solids = solids.is_some() && !lights.is_empty() && medium.materials.any(Material::absorbs);
        if !(features.is_lit || features.is_ionised || shadows_solids) {
            *self = Self::default();
            return Ok(Default::default());
        }
        let survey = Survey::renew(&mut self.survey, Cloud::list(medium), lights);
        let receives = |it: &Cloud| features.is_lit && it.answers_starlight || features.is_ionised && it.recombines();
        let lit = survey.clouds.iter().enumerate().filter(|(_, cloud)| receives(cloud));

        let pages_each = lights.len().min(MAX_KEY_STARS as usize + 1)
            + 2 * usize::from(features.is_ionised)
            + 2 * usize::from(features.has_bounces);
        let resolution =
            Resolution::new(lit.clone().map(|it| it.1.ball), pages_each as f64, settings.shadows, viewpoint);
        let grids_across = Resolution::of_extinction(survey.grid_count, settings.shadows);
        let receiver = |(number, cloud): (usize, &Cloud)| {
            let across = resolution.of_light(cloud.ball, survey.illumination(number).overlaps);
            Receiver::new(survey, number, (across, grids_across), features.has_bounces)
        };
        let receivers: Vec<_> = lit.clone().filter(|(_, cloud)| view.may_see(cloud.ball)).map(receiver).collect();
        features.receiver_count = lit.count();

        let requests = receivers.iter().flat_map(|it| &it.pages).map(|page| (page.signature, page.size())).collect();
        let pages = self.light.reserve(commands, ("light", Format::Rgba32F), &requests)?;
        let before_solids: Vec<_> = (solids.iter().filter(|_| shadows_solids))
            .flat_map(|(region, lights)| {
                lights.iter().map(|&it| (it, survey.absorbers(it, *region, MAX_SOLID_OCCLUDERS)))
            })
            .collect();
        let for_pages = receivers.iter().flat_map(|receiver| {
            let new = receiver.pages.iter().filter(|page| self.light.slot(page.signature).is_new);
            new.flat_map(|page| receiver.occluders_of(page))
        });
        let needed = for_pages.chain(before_solids.iter().flat_map(|(_, shades)| shades).map(|it| it.0));
        let grids = Grids::reserve(commands, &mut self.extinction, needed.map(|it| &survey.clouds[it]), grids_across)?;

        let (mut table, mut of_layers) = (vec![LitCloud::default()], vec![None; medium.layers().len()]);
        table[0].receiver.radius = 1.0;
        for receiver in &receivers {
            receiver
                .cloud
                .layers
                .iter()
                .for_each(|&position| of_layers[position] = Some((table.len() as u32, receiver.cloud.ball)));
            table.push(receiver.encode(&self.light, view.position(), lights, spectra));
        }
        let samples = receivers.iter().map(Receiver::samples).max().unwrap_or(0);
        let lighting = Lighting { features, survey, grids, table, receivers, atlas: &self.light, pages, before_solids };
        Ok((Receivers { features, of_layers, samples }, Some(lighting)))
    }
}

fn features(medium: &Medium, settings: &Settings, lights: &[PointLight]) -> Features {
    let is_lit = medium.materials.any(Material::answers_starlight) && lights.iter().any(|it| it.intensity > 0.0);
    Features {
        receiver_count: 0,
        is_lit,
        is_ionised: medium.materials.any(Material::recombines) && lights.iter().any(|it| it.ionising > 0.0),
        key_stars: if is_lit { (lights.len() as u32).next_power_of_two().min(shared::MAX_KEY_STARS) } else { 1 },
        has_spots: is_lit && lights.iter().any(|light| light.beam != DVec4::W),
        has_bounces: is_lit && settings.scattering == Scattering::Multiple,
        has_relief: is_lit && medium.materials.any(|it| it.answers_starlight() && it.absorbs()),
    }
}

impl Lighting<'_> {
    /// Gives each key star of each cloud the map of the bodies that `aim` makes for them, and lists those maps.
    pub fn assign_shadow_maps(&mut self, aim: impl Fn(DVec3, Ball) -> Option<ShadowMap>) -> Vec<ShadowMap> {
        let mut maps = Vec::new();
        let mut lit: Vec<_> = self.receivers.iter().zip(&mut self.table[1..]).collect();
        // The maps may run out, so the clouds that look largest choose first.
        let smallness = |it: &LitCloud| it.receiver.centre.length() / it.receiver.radius;
        lit.sort_by(|a, b| smallness(a.1).total_cmp(&smallness(b.1)));
        for (receiver, encoded) in lit {
            for (key, encoded) in receiver.light.keys.iter().zip(&mut encoded.keys) {
                let Some(map) = aim(key.source.position, receiver.cloud.ball) else { continue };
                let number = maps.iter().position(|it| *it == map).unwrap_or(maps.len());
                maps.extend((number == maps.len() && number < MAX_SHADOW_MAPS as usize).then_some(map));
                encoded.shadow_map = (number as u32).min(NO_SHADOW_MAP);
            }
        }
        maps
    }

    /// Whether any gas in the scene scatters starlight or fluoresces.
    pub fn lights_gas(&self) -> bool {
        self.features.is_lit
    }

    /// Fills the grids and the pages that are new.
    pub fn record(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        medium: &Medium,
        body_shadows: Option<(Buffer, Image)>,
    ) -> Result<Starlight, GpuError> {
        self.grids.fill(commands, view, medium)?;
        let Features { is_lit, is_ionised, key_stars, has_bounces, .. } = self.features;
        let resources = Some((commands.upload("lit clouds", &self.table)?, self.pages.clone()));
        let starlight = Starlight { variant: self.features.variant(), resources, body_shadows: None };
        let passes = [
            (is_lit, Content::Shadows, Pass::new("shadows", "lighting/shadows.comp")),
            (key_stars > 1, Content::Merged, Pass::new("merge", "lighting/merge.comp")),
            (is_ionised, Content::Ionisation, Pass::new("ionisation", "lighting/ionisation.comp")),
            (has_bounces, Content::Medium, Pass::new("bounces", "lighting/medium.comp")),
            (has_bounces, Content::Bounces, Pass::new("bounces", "lighting/bounces.comp").with(&starlight)),
        ];
        for (_, content, pass) in passes.into_iter().filter(|(is_needed, ..)| *is_needed) {
            let fill = Fill::new(commands, content, (&self.receivers, self.atlas), (&self.survey.clouds, &self.grids));
            fill.run(commands, pass.write("new_pages", &self.pages))?;
        }
        Ok(Starlight { body_shadows, ..starlight })
    }

    /// `None` if no gas in the scene absorbs, or there are no solids.
    pub fn gas_shadows(&self, commands: &mut Commands, camera: DVec3) -> Result<Option<GasShadows>, GpuError> {
        if self.before_solids.is_empty() {
            return Ok(None);
        }
        let count: usize = self.before_solids.iter().map(|(_, shades)| shades.len()).sum();
        // The rays through the bodies need most of the turns.
        let max_steps = (f64::from(commands.gpu().max_loop_turns() / 4) / count as f64).max(2.0);
        let (mut occluders, mut of_lights) = (Vec::new(), Vec::new());
        for &(source, ref shades) in &self.before_solids {
            let first = occluders.len() as u32;
            // In this unit the source is never so far that it must be drawn in.
            let frame = Ball { centre: camera, radius: source.distance(camera).max(1e-18) };
            let rays = Rays { frame, source, spacing: 0.0, ionising: 0.0, max_steps };
            occluders
                .extend(shades.iter().map(|&(it, weight)| rays.through(&self.survey.clouds[it], weight, &self.grids)));
            of_lights.push((first..occluders.len() as u32, frame.radius.recip() as f32));
        }
        Ok(Some(GasShadows {
            turns: occluders.iter().map(|it| it.turns()).sum(),
            occluders: commands.upload("occluders", &occluders)?,
            extinction: self.grids.image.clone(),
            texel: self.grids.texel(),
            of_lights,
        }))
    }
}
