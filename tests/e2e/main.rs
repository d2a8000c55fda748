//! End-to-end tests, which run the `barnard` binary on both Mesa versions with validation on.

mod accuracy;
mod animation;
mod bad_input;
mod bodies;
mod commands;
mod data_files;
mod detail;
mod farm;
mod frozen;
mod golden;
mod harness;
mod light;
mod manual;
mod prefiltered;
mod projections;
mod recording;
mod reference;
mod shapes;
mod snapshot;
mod spectral_reference;
mod stars;
mod strands;
mod swiftshader;
mod terrain;
mod viewer;
mod x11;
