//! Reads one family of particles from one file of a snapshot.

use std::f64::consts::PI;

use glam::DVec3;
use hdf5_reader::Hdf5File;

use super::dataset::{Entry, attribute_number, damaged};
use crate::data::Particle;
use crate::diagnostic::Diagnostic;
use crate::formats::volume::Result;
use crate::formats::volume::field::component_index;
use crate::formats::volume::file::DataFile;

/// A cube of 512 a side.
const MAX_PARTICLES: u64 = 1 << 27;
/// The radius of the kernel that stands for a cell of a moving mesh, over that of a sphere of its volume.
const MESH_CELL_RADII: f64 = 2.5;

pub struct Request {
    pub family: String,
    /// The path of the values to average. Without one, only the masses count.
    pub dataset: Option<String>,
    pub component: Option<u64>,
}

/// A particle whose size the file does not tell gets a radius of zero.
pub fn append(
    file: &DataFile,
    hdf5: &Hdf5File,
    entries: &[Entry],
    request: &Request,
    all: &mut Vec<Particle>,
) -> Result<()> {
    let at = |path: &str| entries.iter().find(|entry| entry.path == path);
    let member = |names: &[&str]| names.iter().find_map(|name| at(&format!("{}/{name}", request.family)));
    // One part of a snapshot may have none of a family.
    let Some(coordinates) = member(&["Coordinates"]) else { return Ok(()) };
    let &[count, 3] = coordinates.shape() else { return Err(damaged("its coordinates are not triples")) };
    if count > MAX_PARTICLES - all.len() as u64 {
        return Err(Diagnostic::new(format!(
            "its header claims {count} particles, and the limit is {MAX_PARTICLES} in all"
        )));
    }
    coordinates.check_fits_in(file)?;
    let first = all.len();
    coordinates.read(|values| {
        all.extend(
            values.as_chunks().0.iter().map(|&it| Particle { position: DVec3::from(it), ..Particle::default() }),
        );
        Ok(())
    })?;
    let particles = &mut all[first..];

    if let Some(masses) = member(&["Masses", "Mass", "DynamicalMasses"]) {
        fill(particles, masses, |particle, row| particle.mass = row[0])?;
    } else {
        let mass = tabled_mass(hdf5, &request.family)?;
        particles.iter_mut().for_each(|particle| particle.mass = mass);
    }
    if let Some(lengths) = member(&["SmoothingLength", "SmoothingLengths"]) {
        fill(particles, lengths, |particle, row| particle.radius = row[0])?;
    } else if let Some(densities) = member(&["Density", "Densities"]) {
        let radius = |volume: f64| MESH_CELL_RADII * (volume * 3.0 / (4.0 * PI)).cbrt();
        fill(particles, densities, |particle, row| particle.radius = radius(particle.mass / row[0]))?;
    }
    let Some(path) = &request.dataset else { return Ok(()) };
    let values = at(path).ok_or_else(|| Diagnostic::new(format!("it has no `{path}`")))?;
    let width = values.shape().get(1).copied().unwrap_or(1);
    let component = request.component.or((width == 1).then_some(1)).map(|it| component_index(it, width)).transpose()?;
    fill(particles, values, |particle, row| {
        particle.value =
            component.map_or_else(|| row.iter().copied().fold(0.0, f64::hypot), |index| row[index as usize]);
    })
}

/// Particles of one mass have it in the header.
fn tabled_mass(hdf5: &Hdf5File, family: &str) -> Result<f64> {
    let index = family.strip_prefix("PartType").and_then(|number| number.parse().ok());
    let mass = index.and_then(|index| attribute_number(hdf5, "Header", "MassTable", index)).filter(|&mass| mass > 0.0);
    mass.ok_or_else(|| Diagnostic::new(format!("{family} has no `Masses`, and no mass in the header's `MassTable`")))
}

/// Gives each particle its row of a dataset.
fn fill(particles: &mut [Particle], entry: &Entry, set: impl Fn(&mut Particle, &[f64])) -> Result<()> {
    const MAX_WIDTH: u64 = 4096;
    let width = match *entry.shape() {
        [rows] if rows == particles.len() as u64 => 1,
        [rows, width @ 1..=MAX_WIDTH] if rows == particles.len() as u64 => width as usize,
        _ => return Err(damaged(format!("`{}` does not have one row for each particle", entry.path))),
    };
    let mut waiting = particles.iter_mut();
    entry.read(|values| {
        values.chunks_exact(width).zip(&mut waiting).for_each(|(row, particle)| set(particle, row));
        Ok(())
    })
}
