//! The vertices and faces of a file, checked as they come.

use glam::DVec3;

use crate::shape::triangulate;

const MAX_TRIANGLES: usize = 10_000_000;
const MAX_VERTICES: usize = 3 * MAX_TRIANGLES;
/// Cutting a concave face into triangles can take the square of this in steps.
const MAX_CORNERS: usize = 20_000;
const LARGEST_COORDINATE: f64 = 1e15;

/// Its faults are causes, to which a reader adds the place.
#[derive(Default)]
pub struct Soup {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    pub warnings: Vec<String>,
}

pub fn check_triangle_count(count: usize) -> Result<(), String> {
    match count <= MAX_TRIANGLES {
        true => Ok(()),
        false => Err(format!("the mesh has more than the limit of {MAX_TRIANGLES} triangles")),
    }
}

impl Soup {
    pub fn add_vertex(&mut self, vertex: DVec3) -> Result<(), String> {
        if !vertex.abs().cmplt(DVec3::splat(LARGEST_COORDINATE)).all() {
            return Err(format!("a vertex is not finite, or is larger than {LARGEST_COORDINATE:e}"));
        } else if self.vertices.len() == MAX_VERTICES {
            return Err(format!("the mesh has more than the limit of {MAX_VERTICES} vertices"));
        }
        self.vertices.push(vertex);
        Ok(())
    }

    /// From the first three words. A comma in one is the decimal mark of an exporter's locale.
    pub fn add_written_vertex<'a>(&mut self, mut words: impl Iterator<Item = &'a str>) -> Result<(), String> {
        let mut coordinate = || {
            let word = words.next().ok_or("the vertex is truncated: it has fewer than three coordinates")?;
            let number = word.parse().or_else(|_| word.replace(',', ".").replace(['D', 'd'], "e").parse());
            number.map_err(|_| format!("`{word:.40}` is not a number"))
        };
        self.add_vertex(DVec3::new(coordinate()?, coordinate()?, coordinate()?))
    }

    /// The corners are indices, from 0, of vertices that have been added.
    pub fn add_face(&mut self, corners: &[u32]) -> Result<(), String> {
        if corners.len() < 3 {
            return Err("the face is truncated: it has fewer than three corners".into());
        } else if corners.len() > MAX_CORNERS {
            return Err(format!("a face has more than the limit of {MAX_CORNERS} corners"));
        } else if corners.iter().any(|&corner| corner as usize >= self.vertices.len()) {
            return Err("a face's index is out of range".into());
        }
        triangulate(&self.vertices, corners, &mut self.triangles);
        check_triangle_count(self.triangles.len())
    }
}
