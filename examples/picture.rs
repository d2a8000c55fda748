//! Saves one picture of a built-in scene, part of the way along its flight.
//!
//!     cargo run --release --example picture -- ring ring.png

use barnard::{Error, RenderOptions, Renderer, Scene, SceneOptions, Storage};

fn main() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1);
    let name = arguments.next().unwrap_or("veil".into());
    let output = arguments.next().unwrap_or("out/picture.png".into());

    let mut scene = Scene::load(name, &SceneOptions::default())?;
    scene.seek_time(1.5)?;
    let mut options = RenderOptions::default();
    options.size = [640, 360];

    let mut renderer = Renderer::new(None, Storage::Auto)?;
    let report = renderer.draw(&scene, &options)?;
    println!("{} drew {} volumes in {:.0} ms", renderer.device().name, report.objects, report.gpu_ms());
    renderer.picture()?.save(output)
}
