//! End-to-end tests, which run the `barnard` binary on both Mesa versions with validation on.

mod accuracy;
mod animation;
mod bad_input;
mod commands;
mod detail;
mod harness;
mod reference;
mod shapes;
