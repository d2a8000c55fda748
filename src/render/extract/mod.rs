//! Extract: copies what one instant needs out of the world. No later step looks at the world, and nothing changes it.

mod placed;

use std::collections::HashMap;

use glam::DAffine3;

pub use placed::{Placed, PlacedBody};

use crate::diagnostic::Diagnostic;
use crate::grid::LayerIndex;
use crate::scene::{
    Atmosphere, Body, Camera, Coat, Dome, Material, MaterialId, Moment, Points, Settings, Star, Surface, Volume,
};
use crate::spectrum::Telescope;

/// A scene at one instant, as plain data. It has only what is visible, and lists each kind in the order of its making.
pub struct Snapshot<'a> {
    pub time: f64,
    pub camera: Camera,
    pub dome: Dome,
    pub settings: Settings,
    pub telescope: Telescope,
    /// These alone are in no particular order.
    pub volumes: &'a LayerIndex,
    pub materials: HashMap<MaterialId, Material>,
    pub stars: Vec<(Star, DAffine3)>,
    pub point_clouds: Vec<(Points, DAffine3)>,
    pub bodies: Vec<Placed<PlacedBody>>,
    pub surfaces: Vec<Surface>,
    pub coats: Vec<Placed<Coat>>,
    pub atmospheres: Vec<(Atmosphere, DAffine3)>,
}

/// Keeps the volumes from one instant to the next, so that only those that have changed are copied again.
#[derive(Default)]
pub struct Extractor {
    volumes: LayerIndex,
}

impl Extractor {
    /// Those of the last snapshot.
    #[cfg(feature = "viewer")]
    pub fn volumes(&self) -> &LayerIndex {
        &self.volumes
    }

    /// The camera and the telescope take the place of the scene's own.
    pub fn extract(
        &mut self,
        moment: &Moment,
        camera: Option<Camera>,
        telescope: Option<&str>,
    ) -> Result<Snapshot<'_>, Diagnostic> {
        let (world, mut materials) = (moment.world, HashMap::new());
        self.volumes.follow(moment);
        for layer in self.volumes.layers() {
            materials.entry(layer.material.clone()).or_insert_with(|| (*world.material(&layer.material)).clone());
        }
        let (bodies, surfaces) = placed::bodies(visible(moment));
        Ok(Snapshot {
            time: moment.time,
            camera: camera.unwrap_or_else(|| moment.camera()),
            dome: world.dome,
            settings: world.settings.clone(),
            telescope: world.telescopes.choose(telescope)?,
            volumes: &self.volumes,
            materials,
            stars: visible(moment),
            point_clouds: visible(moment),
            bodies,
            surfaces,
            coats: placed::coats(visible(moment)),
            atmospheres: visible(moment),
        })
    }
}

impl Snapshot<'_> {
    /// In view or not.
    pub fn has_drawn_stars(&self) -> bool {
        self.stars.iter().any(|(star, _)| star.is_drawn) || !self.point_clouds.is_empty()
    }

    /// Whether any gas has noise, which a ray's steps may be too far apart to resolve.
    pub fn has_noise(&self) -> bool {
        self.materials.values().any(|it| it.noise.is_some() || it.eroding_noise().is_some() || it.expression.is_some())
    }

    /// Leaves only the gas, for the debug views.
    pub fn without_stars_and_solids(self) -> Self {
        let (stars, point_clouds, bodies, surfaces, coats, atmospheres) = Default::default();
        Self { stars, point_clouds, bodies, surfaces, coats, atmospheres, ..self }
    }
}

/// Whether the scene is out of focus, and has more in it than cones can blur. They blur pre-filtered bodies, strands
/// and stars in one sample. All else must be seen from many places on the lens.
pub fn needs_lens_samples(moment: &Moment, camera: &Camera) -> bool {
    let mut is_needed = false;
    if camera.aperture > 0.0 {
        moment.each::<Volume>(|_, _, placement| is_needed |= placement.visible);
        moment.each_body(|_, body: &Body, _| is_needed |= !body.is_prefiltered());
    }
    is_needed
}

fn visible<T: hecs::Component + Clone>(moment: &Moment) -> Vec<(T, DAffine3)> {
    let mut found = Vec::new();
    moment.each::<T>(|_, content, it| {
        found.extend(it.visible.then(|| (it.serial, content.clone(), it.world_from_object)))
    });
    found.sort_unstable_by_key(|(serial, ..)| *serial);
    found.into_iter().map(|(_, content, world_from_object)| (content, world_from_object)).collect()
}
