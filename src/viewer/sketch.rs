//! Brush strokes that have been made in the viewer, and are not yet part of the scene's files.

use glam::DVec3;

use super::messages::{Dab, EntityKey};
use super::survey;
use crate::grid::Layer;
use crate::scene::{Camera, Entity, Placement, Volume, World};
use crate::shape::Stroke;

/// A brush narrower than this many of its volume's cells would fall between them.
const LEAST_CELLS: f64 = 1.6;

/// One drag of the brush, in its volume's frame.
#[derive(Clone)]
pub struct Mark {
    pub volume: EntityKey,
    pub points: Vec<DVec3>,
    pub radius: f64,
    pub carves: bool,
}

impl Mark {
    pub fn strokes(&self) -> impl Iterator<Item = Stroke> {
        let ends = self.points.iter().zip(&self.points[1.min(self.points.len() - 1)..]);
        ends.map(|(&from, &to)| Stroke { from, to, radius: self.radius, carves: self.carves })
    }
}

#[derive(Default)]
pub struct Sketch {
    pub marks: Vec<Mark>,
    /// While a drag lasts: its volume, and how far ahead of the camera its plane lies.
    drag: Option<(Entity, f64)>,
}

impl Sketch {
    /// A drag begins on a volume's boundary, and stays at that depth.
    pub fn dab(
        &mut self,
        dab: Dab,
        world: &World,
        layers: &[Layer],
        camera: &Camera,
        ray: DVec3,
    ) -> Result<(), String> {
        let ahead = ray.dot(camera.forward());
        if dab.starts_stroke {
            self.drag = None;
            let (layer, distance) =
                survey::first_hit(layers, camera.position, ray).ok_or("Begin a stroke on a volume.")?;
            let rows = survey::list(world);
            let Some((_, row)) = rows.into_iter().find(|(entity, _)| *entity == layer.entity) else { return Ok(()) };
            let height = 2.0 * distance * (camera.fov_degrees.to_radians() / 2.0).tan();
            let cell = layer.shape.outline().cell / (world.settings.resolution * layer.resolution);
            let radius = (dab.radius * height * layer.form_per_world).max(LEAST_CELLS * cell);
            self.marks.push(Mark { volume: row.key, points: Vec::new(), radius, carves: dab.carves });
            self.drag = Some((layer.entity, distance * ahead));
        }
        let (Some((entity, depth)), Some(mark)) = (self.drag, self.marks.last_mut()) else { return Ok(()) };
        let (Some(placement), Some(volume)) = (world.get::<Placement>(entity), world.get::<Volume>(entity)) else {
            return Ok(());
        };
        if !mark.points.is_empty() && volume.strokes.len() + volume.sketch.len() + 100 >= Volume::MAX_STROKES {
            return Err("This volume can take no more strokes.".into());
        }
        let point = placement.world_from_object.inverse().transform_point3(camera.position + ray * depth / ahead);
        if mark.points.last().is_none_or(|last| last.distance(point) > mark.radius / 2.0 && point.is_finite()) {
            mark.points.push(point);
        }
        Ok(())
    }

    pub fn undo(&mut self) {
        self.marks.pop();
        self.drag = None;
    }

    /// Gives each volume its marks, and touches none that has them already.
    pub fn apply(&self, world: &mut World) {
        let owners: Vec<_> = self.marks.iter().map(|mark| survey::find(world, &mark.volume)).collect();
        let mut changes = Vec::new();
        world.each::<Volume>(|entity, volume, _| {
            let own = self
                .marks
                .iter()
                .zip(&owners)
                .filter(|(mark, owner)| **owner == Some(entity) && !mark.points.is_empty());
            let strokes: Vec<_> = own.flat_map(|(mark, _)| mark.strokes()).collect();
            changes.extend((strokes != volume.sketch).then_some((entity, strokes)));
        });
        for (entity, strokes) in changes {
            if let Some(mut volume) = world.edit::<Volume>(entity) {
                volume.sketch = strokes;
            }
        }
    }
}
