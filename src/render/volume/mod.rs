//! Drawing the gas: through the grid, or directly from the shapes as the reference does.

mod casting;
mod crowd;
mod direct;
mod impostors;
mod march;
mod shared;
mod slabs;
mod tiles;
mod visible;
mod voxelise;

pub use casting::{Caster, Casting};
pub use crowd::{Crowd, CrowdRequest, CrowdStore};
pub use impostors::Impostors;
pub use shared::header;
pub use tiles::{Demands, Tiles};
pub use voxelise::{VoxelSink, Voxeliser};

use super::camera::{BoundView, Rays, View};
use super::lighting::{PointLight, Receivers, Starlight};
use super::medium::Medium;
use super::options::Spectral;
use super::solids::Interval;
use super::spectra::SpectrumTable;
use super::stars::Stars;
use crate::gpu::{Bind, Commands, GpuError, Pass};
use crate::scene::Material;
use casting::Role;
use direct::Direct;
use march::Culled;

/// What planning needs to know of the gas.
#[derive(Clone, Copy)]
pub struct Lit<'a> {
    pub medium: &'a Medium<'a>,
    pub spectra: &'a SpectrumTable<'a>,
    pub receivers: &'a Receivers,
    pub crowd: Option<&'a Crowd<'a>>,
    pub casting: &'a Casting<'a>,
}

/// What a pass needs to shade gas.
#[derive(Clone, Copy)]
pub struct Gas<'a> {
    pub medium: &'a Medium<'a>,
    pub spectra: &'a SpectrumTable<'a>,
    pub starlight: &'a Starlight,
    pub impostors: &'a Impostors,
    pub crowd: Option<&'a Crowd<'a>>,
}

impl Bind for Gas<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.with(self.medium).with(self.spectra).with(self.starlight).with(self.impostors).with_any(self.crowd)
    }
}

/// What the CPU has worked out of where a view's rays meet gas.
pub enum GasPlan<'a> {
    Grid(Tiles<'a>),
    Direct(Direct),
}

/// The same, narrowed down on the device.
pub enum GasMarch<'a> {
    Grid(Culled<'a>),
    Direct(Direct),
}

impl<'a> GasPlan<'a> {
    pub fn direct(
        commands: &mut Commands,
        view: &View,
        gas: Lit,
        lights: &[PointLight],
        spectral: Spectral,
    ) -> Result<Self, GpuError> {
        let casts_rays = spectral == Spectral::Reference && gas.receivers.features.is_lit;
        Direct::new(commands, view, gas, casts_rays.then_some(lights)).map(Self::Direct)
    }

    /// The most layers that any slab integrates together.
    pub fn max_layers(&self) -> usize {
        if let Self::Grid(tiles) = self { tiles.max_layers } else { 0 }
    }

    pub fn cull(
        self,
        commands: &mut Commands,
        view: &BoundView,
        impostors: &Impostors,
    ) -> Result<GasMarch<'a>, GpuError> {
        match self {
            Self::Grid(tiles) => Culled::new(commands, view, tiles, impostors).map(GasMarch::Grid),
            Self::Direct(direct) => Ok(GasMarch::Direct(direct)),
        }
    }
}

impl GasMarch<'_> {
    /// Adds the gas in one interval of each ray to its light.
    pub fn march(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        gas: Gas,
        interval: Interval,
        rays: &Rays,
    ) -> Result<(), GpuError> {
        let complete = |pass: Pass| pass.with(view).with(gas).with(interval).with(rays).define("STAR_RAYS", false);
        match self {
            _ if gas.medium.layers().is_empty() => Ok(()),
            Self::Grid(culled) => culled.march(commands, complete, view.viewport.window, interval),
            Self::Direct(direct) => direct.march(commands, complete, view.viewport, gas.impostors, interval),
        }
    }

    /// Adds the gas in front of each star to its depths.
    pub fn march_to_stars(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        gas: Gas,
        stars: &Stars,
    ) -> Result<(), GpuError> {
        let unlit = Gas { starlight: &Starlight::default(), ..gas };
        let complete = |pass: Pass| {
            pass.with(view)
                .with(unlit)
                .with(Interval::WHOLE_RAY)
                .with(stars)
                .define("STAR_RAYS", true)
                .define("NEARNESS", false)
                .define("GRAIN", false)
        };
        match self {
            _ if !gas.medium.materials.any(Material::absorbs) => Ok(()),
            Self::Grid(culled) => culled.march_to_stars(commands, complete, &stars.projected),
            Self::Direct(direct) => direct.march_to_stars(commands, complete, gas.impostors, stars.count()),
        }
    }
}
