//! Moves the camera from Rust: eight views around a cloud.
//!
//!     cargo run --release --example orbit

use barnard::{Error, RenderOptions, Renderer, Scene, SceneOptions, Storage};

const CLOUD: &str = r#"
    volume {
      shape = shape.torus { radius = 1.3, thickness = 0.9 }, rotation = { 60, 0, 0 },
      material = material { emission = spectrum.lines { H_alpha = 1, OIII = 0.4 }, softness = 0.3, noise = noise.fbm {} },
    }"#;

fn main() -> Result<(), Error> {
    let mut scene = Scene::from_source("cloud.lua", CLOUD, &SceneOptions::default())?;
    let mut renderer = Renderer::new(None, Storage::Auto)?;
    let mut options = RenderOptions::default();
    options.size = [320, 240];

    for view in 0..8 {
        let (sine, cosine) = (45.0 * f64::from(view)).to_radians().sin_cos();
        let mut camera = scene.camera();
        camera.position = [6.0 * sine, 1.0, 6.0 * cosine];
        scene.set_camera(camera)?;
        renderer.draw(&scene, &options)?;
        renderer.picture()?.save(format!("out/orbit_{view}.png"))?;
    }
    Ok(())
}
