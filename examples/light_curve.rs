//! Steps through a timeline and reads the linear light: the light curve of a star behind a passing cloud.
//!
//!     cargo run --release --example light_curve

use barnard::{Error, RenderOptions, Renderer, Scene, SceneOptions, Storage};

const TRANSIT: &str = r#"
    timeline { duration = 2, fps = 10 }
    star { position = { 0, 0, -20 } }
    local cloud = volume { shape = shape.sphere { radius = 0.6 }, material = material { dust = 2, softness = 0.6 } }
    function update(t) cloud.position = { t - 1, 0, 0 } end"#;

fn main() -> Result<(), Error> {
    let mut scene = Scene::from_source("transit.lua", TRANSIT, &SceneOptions::default())?;
    let mut renderer = Renderer::new(None, Storage::Auto)?;
    renderer.compile_ahead();
    let mut options = RenderOptions::default();
    options.size = [128, 128];

    println!("seconds,red,green,blue");
    for frame in 0..scene.frame_count() {
        scene.seek_frame(frame)?;
        renderer.draw(&scene, &options)?;
        let picture = renderer.picture()?;
        let [red, green, blue] = [0, 1, 2].map(|channel| picture.linear().iter().map(|it| it[channel]).sum::<f32>());
        println!("{:.1},{red},{green},{blue}", scene.time());
    }
    Ok(())
}
