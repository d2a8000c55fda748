//! The scene: entities in hecs, and a record of which of them changed. No Vulkan and no Lua.

mod camera;
mod components;
mod flight;
mod material;
mod settings;
mod stars;
mod track;
mod world;

pub use camera::{Camera, Dome};
pub use components::{Mapping, Node, Placement, Revision, Transform, Volume};
pub use flight::{Flight, Orbit, Target};
pub use hecs::Entity;
pub use material::{Basis, Expression, Material, MaterialId, Noise, RampKey};
pub use settings::{Settings, Telescopes, Timeline, Tone};
pub use stars::{Point, Points, Star, StarField};
pub use track::{Key, Track};
pub use world::{ParentError, World};
