//! The scene: entities in hecs, and a record of which of them changed. No Vulkan and no Lua.

mod body;
mod camera;
mod coat;
mod components;
mod flight;
mod ground;
mod material;
mod moment;
mod settings;
mod stars;
mod track;
mod turn;
mod world;

pub use body::{Atmosphere, Body, ColourKey, FogLayer, Surface, SurfaceId, Texture};
pub use camera::{Camera, Dome};
pub use coat::{Coat, Root};
pub use components::{Mapping, Node, Placement, Revision, Transform, Volume};
pub use flight::{Flight, Orbit, Target};
pub use hecs::Entity;
pub use material::{Basis, Expression, Material, MaterialId, Noise, RampKey};
pub use moment::Moment;
pub use settings::{Blending, Scattering, Settings, Telescopes, Timeline, Tone};
pub use stars::{Point, Points, Star, StarField};
pub use track::{Key, Track, fade_in, smoothstep};
pub use world::{ParentError, World};
