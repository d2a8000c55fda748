//! Reading and writing files.

mod output;
mod picture;
mod text;

pub use output::Output;
pub use picture::{ImageFormat, Picture};
pub use text::read_text;
