//! Where a Rust program's scenes meet the renderer, which itself knows nothing of Lua.

use glam::DVec3;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::Planes;
use crate::render::{FrameReport, FrameRequest, RenderOptions, Renderer};
use crate::scene;
use crate::script::Scene;

/// Where a picture is taken from. Start from [`Scene::camera`], or from [`Default`], and set what differs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// In the scene's units.
    pub position: [f64; 3],
    /// A point straight ahead.
    pub look_at: [f64; 3],
    /// The direction that is up in the picture.
    pub up: [f64; 3],
    /// The vertical field of view, from 0.0001 to 179.
    pub fov_degrees: f64,
    /// Clockwise, as seen from behind.
    pub roll_degrees: f64,
    /// The lens's radius. With zero, everything is sharp.
    pub aperture: f64,
    /// The distance that is sharp. By default it is that of `look_at`.
    pub focus: Option<f64>,
    /// How far above a dome's rim the view direction lands.
    pub dome_elevation_degrees: f64,
}

impl Default for Camera {
    fn default() -> Self {
        Self::of(scene::Camera::default())
    }
}

impl Camera {
    fn of(camera: scene::Camera) -> Self {
        let scene::Camera { position, look_at, up, fov_degrees, roll_degrees, focus, aperture, dome_elevation_degrees } =
            camera;
        let [position, look_at, up] = [position, look_at, up].map(Into::into);
        Self { position, look_at, up, fov_degrees, roll_degrees, aperture, focus, dome_elevation_degrees }
    }

    fn checked(self) -> Result<scene::Camera, Diagnostic> {
        let Self { position, look_at, up, fov_degrees, roll_degrees, aperture, focus, dome_elevation_degrees } = self;
        let [position, look_at, up] = [position, look_at, up].map(DVec3::from);
        let numbers = DVec3::new(roll_degrees, aperture, dome_elevation_degrees);
        let faults = [
            (![position, look_at, up, numbers].iter().all(|it| it.is_finite()), "has a number that is not finite"),
            (position == look_at, "has no direction, since its `look_at` equals its `position`"),
            (!scene::Camera::FOV_DEGREES.contains(&fov_degrees), "must have a `fov_degrees` from 0.0001 to 179"),
            (aperture < 0.0, "cannot have a negative `aperture`"),
            (focus.is_some_and(|focus| !(focus > 0.0 && focus.is_finite())), "must have a positive `focus`"),
        ];
        match faults.iter().find(|(is_wrong, _)| *is_wrong) {
            Some((_, cause)) => Err(Diagnostic::new(format!("the camera {cause}"))),
            None => Ok(scene::Camera {
                position,
                look_at,
                up,
                fov_degrees,
                roll_degrees,
                focus,
                aperture,
                dome_elevation_degrees,
            }),
        }
    }
}

impl Scene {
    /// The current time, in seconds.
    pub fn time(&self) -> f64 {
        self.world().time
    }

    /// The camera that the next picture is taken from.
    pub fn camera(&self) -> Camera {
        Camera::of(self.fixed_camera.unwrap_or_else(|| self.world().camera()))
    }

    /// Takes the pictures from this camera, whatever the script and its flight do, until [`Self::release_camera`].
    pub fn set_camera(&mut self, camera: Camera) -> Result<(), Error> {
        self.fixed_camera = Some(camera.checked()?);
        Ok(())
    }

    /// Gives the camera back to the script.
    pub fn release_camera(&mut self) {
        self.fixed_camera = None;
    }
}

impl Renderer {
    /// Draws the scene at its current time, and waits for the frame to finish.
    pub fn draw(&mut self, scene: &Scene, options: &RenderOptions) -> Result<FrameReport, Error> {
        self.draw_planes(scene, options, Planes::All)
    }

    /// The picture may then lack the other planes.
    pub(crate) fn draw_planes(
        &mut self,
        scene: &Scene,
        options: &RenderOptions,
        planes: Planes,
    ) -> Result<FrameReport, Error> {
        let frame = self.submit(FrameRequest {
            camera: scene.fixed_camera,
            planes,
            ..FrameRequest::new(&scene.world(), scene.fps(), options)
        })?;
        self.finish(frame).map(|(report, _)| report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{SceneOptions, Storage};

    /// The ball and the script's camera both move.
    fn scene_with_camera(position: &str) -> Scene {
        let script = format!(
            "timeline {{ duration = 2, fps = 10 }}
             local eye = camera {{}}
             local ball = volume {{ shape = shape.sphere {{ radius = 1 }}, material = material {{ emission = spectrum.flat() }} }}
             function update(t) ball.position, eye.position = {{ t, 0, 0 }}, {position} end"
        );
        Scene::from_source("test.lua", &script, &SceneOptions::default()).unwrap()
    }

    fn light_of(renderer: &mut Renderer, scene: &Scene) -> Vec<[f32; 4]> {
        renderer.draw(scene, &RenderOptions { size: [32, 32], ..Default::default() }).unwrap();
        renderer.picture().unwrap().linear().to_vec()
    }

    #[test]
    fn a_camera_that_is_set_outlasts_seeking_and_sees_what_a_scripted_one_does() {
        let renderer = &mut Renderer::new(None, Storage::Auto).unwrap();
        let (mut scene, mut scripted) = (scene_with_camera("{ 0, t, 6 }"), scene_with_camera("{ 3, 1, 4 }"));
        scripted.seek_frame(5).unwrap();
        scene.seek_time(0.5).unwrap();
        assert_eq!((scene.time(), scene.camera().position), (0.5, [0.0, 0.5, 6.0]));
        let through_own = light_of(renderer, &scene);

        scene.set_camera(Camera { position: [3.0, 1.0, 4.0], ..scene.camera() }).unwrap();
        scene.seek_frame(12).unwrap();
        let later = light_of(renderer, &scene);
        // Going back starts the script afresh.
        scene.seek_frame(5).unwrap();
        let through_set = light_of(renderer, &scene);
        assert_eq!(scene.camera(), scripted.camera());
        assert!(through_set == light_of(renderer, &scripted) && through_set != through_own && through_set != later);

        scene.release_camera();
        assert!(light_of(renderer, &scene) == through_own);
    }

    #[test]
    fn a_camera_that_can_take_no_picture_is_refused_and_changes_nothing() {
        let mut scene = scene_with_camera("{ 0, 0, 6 }");
        let sound = scene.camera();
        for (camera, cause) in [
            (Camera { up: [f64::NAN, 1.0, 0.0], ..sound }, "not finite"),
            (Camera { look_at: sound.position, ..sound }, "no direction"),
            (Camera { fov_degrees: 180.0, ..sound }, "`fov_degrees`"),
            (Camera { fov_degrees: f64::NAN, ..sound }, "`fov_degrees`"),
            (Camera { aperture: -1.0, ..sound }, "`aperture`"),
            (Camera { focus: Some(0.0), ..sound }, "`focus`"),
        ] {
            let error = scene.set_camera(camera).unwrap_err();
            assert!(error.to_string().contains(cause) && scene.camera() == sound, "{error}");
        }
    }

    #[test]
    fn a_time_that_is_on_no_timeline_is_refused() {
        let mut scene = scene_with_camera("{ 0, 0, 6 }");
        for time in [-1.0, f64::NAN, f64::INFINITY] {
            assert!(scene.seek_time(time).is_err() && scene.time() == 0.0, "{time}");
        }
    }
}
