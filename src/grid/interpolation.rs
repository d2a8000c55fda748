//! The ways to reconstruct a field from a brick. `glsl/grid/interpolation.glsl` has the kernels.

/// How the grid is interpolated between its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
#[non_exhaustive]
pub enum Interpolation {
    /// One fetch a sample.
    #[default]
    Linear,
    /// Eight fetches. The smoothest.
    Bspline,
    /// Eight fetches. Passes through the nodes.
    CatmullRom,
    /// Eight fetches. Passes through the nodes with their true slopes.
    Hermite,
}

impl Interpolation {
    /// The cells along a brick's side that are left once the kernel has its apron.
    pub(crate) fn cells_per_brick(self) -> u32 {
        match self {
            Self::Linear => 7,
            Self::Bspline | Self::CatmullRom => 5,
            // Two texels a node: the value with its slope taken away, and added.
            Self::Hermite => 3,
        }
    }
}
