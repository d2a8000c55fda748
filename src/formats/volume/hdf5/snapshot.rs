//! Snapshots in the layout of Gadget, which SWIFT, EAGLE, GIZMO and Arepo share: a group for each type of particle.

use std::path::{Path, PathBuf};

use hdf5_reader::Hdf5File;

use super::dataset::{self, Entry, attribute, attribute_number};
use super::particles::{self, Request};
use super::{MAX_VOXELS, open};
use crate::data::{Kernel, Particle, Raster, estimate_radii};
use crate::diagnostic::Diagnostic;
use crate::formats::volume::array::check_magnitude;
use crate::formats::volume::describe::{number, to_digits};
use crate::formats::volume::field::{self, Field, Fitness};
use crate::formats::volume::file::DataFile;
use crate::formats::volume::{MAX_GIB, Result, Volume, VolumeOptions};

const MAX_FILES: f64 = 65_536.0;
/// Of all the cells that all the kernels cover. True smoothing lengths cover each cell about a hundred times.
const MAX_VISITS: f64 = 2e11;

pub fn is_snapshot(entries: &[Entry]) -> bool {
    !families(entries).is_empty()
}

/// The name of each group of particles that has any, and their number.
fn families(entries: &[Entry]) -> Vec<(&str, u64)> {
    let mut families = Vec::new();
    for entry in entries {
        if let (Some((name, "Coordinates")), &[count, 3]) = (entry.path.split_once('/'), entry.shape()) {
            families.extend((count > 0).then_some((name, count)));
        }
    }
    families
}

pub fn read(file: &DataFile, hdf5: &Hdf5File, entries: &[Entry], options: &VolumeOptions) -> Result<Volume> {
    let (fields, requests): (Vec<_>, Vec<_>) = offers(entries, options.component).into_iter().unzip();
    let index = field::choose(&fields, options.field.as_deref())?;
    let (request, mut warnings) = (&requests[index], Vec::new());
    if options.field.is_none() && request.family != "PartType0" {
        warnings.push(format!("it has no gas, so the density is that of {}", request.family));
    }

    let mut particles = Vec::new();
    for path in parts(&file.path, hdf5, &mut warnings) {
        if path == file.path {
            particles::append(file, hdf5, entries, request, &mut particles)?;
            continue;
        }
        let append = |part: DataFile| {
            let hdf5 = open(&part)?;
            particles::append(&part, &hdf5, &dataset::list(&hdf5)?, request, &mut particles)?;
            part.finish()
        };
        DataFile::open(&path)
            .and_then(append)
            .map_err(|fault| fault.in_file(&format!("its part {}", path.display())))?;
    }
    let count = particles.len();
    particles.retain(Particle::is_sound);
    if particles.is_empty() {
        return Err(Diagnostic::new("it is all blank: no particle has both a finite position and a positive mass"));
    } else if particles.len() < count {
        warnings.push(format!("{} particles with no finite position or no mass are left out", count - particles.len()));
    }

    let mass: f64 = particles.iter().map(|particle| particle.mass).sum();
    let mut facts = vec![format!("particles: {count}, of {}", request.family), format!("mass: {}", to_digits(mass, 8))];
    let (kernel, support) = kernel_of(hdf5);
    particles.iter_mut().for_each(|particle| particle.radius *= support);
    if estimate_radii(&mut particles) {
        facts.push("smoothing lengths: estimated from the nearest neighbours".into());
    }
    let volume = spread(&particles, kernel, request.dataset.is_some(), options)?;
    let unit = match entries.iter().find(|entry| Some(&entry.path) == request.dataset.as_ref()) {
        Some(entry) => entry.unit(),
        None => "the file's mass per its length cubed".into(),
    };
    Ok(Volume {
        noun: "a snapshot of particles",
        name: fields[index].name.clone(),
        unit,
        fields,
        facts,
        warnings,
        ..volume
    })
}

/// The density of each family comes first, and the gas's is simply `density`.
fn offers(entries: &[Entry], component: Option<u64>) -> Vec<(Field, Request)> {
    let families = families(entries);
    let request = |family: &str, dataset| Request { family: family.into(), dataset, component };
    let density = |name: &str, (family, count): (&str, u64)| {
        let summary = format!("the mass per volume of {count} particles");
        (Field::new(name, summary, Fitness::Fit), request(family, None))
    };
    let mut offers = vec![density("density", families[0])];
    offers.extend(families.iter().map(|&family| density(family.0, family)));
    for &(family, count) in &families {
        let members =
            entries.iter().filter(|entry| entry.path.split('/').next() == Some(family) && entry.has_numbers());
        for entry in members {
            let summary = match *entry.shape() {
                [rows] | [rows, 1] if rows == count => "a mean, weighted by mass".into(),
                [rows, width] if rows == count => format!("a mean of {width} components, weighted by mass"),
                _ => continue,
            };
            offers.push((Field::new(&entry.path, summary, Fitness::ByName), request(family, Some(entry.path.clone()))));
        }
    }
    offers
}

/// A large snapshot is split into `NAME.0.hdf5`, `NAME.1.hdf5` and so on.
fn parts(path: &Path, hdf5: &Hdf5File, warnings: &mut Vec<String>) -> Vec<PathBuf> {
    let count = attribute_number(hdf5, "Header", "NumFilesPerSnapshot", 0).unwrap_or(1.0).min(MAX_FILES) as usize;
    let named = || {
        let (stem, extension) = path.file_name()?.to_str()?.rsplit_once('.')?;
        let (base, _) = stem.rsplit_once('.')?;
        let paths: Vec<_> = (0..count).map(|part| path.with_file_name(format!("{base}.{part}.{extension}"))).collect();
        (paths.iter().any(|part| part == path) && paths.iter().all(|part| part.exists())).then_some(paths)
    };
    named().unwrap_or_else(|| {
        warnings
            .extend((count > 1).then(|| format!("it is one of {count} parts, and the others are not all beside it")));
        vec![path.into()]
    })
}

/// Also the radius of its support, in the file's smoothing lengths. Only SWIFT's are shorter than that radius.
fn kernel_of(hdf5: &Hdf5File) -> (Kernel, f64) {
    let Some(name) = attribute(hdf5, "HydroScheme", "Kernel function").and_then(|it| it.read_string().ok()) else {
        return (Kernel::CubicSpline, 1.0);
    };
    // The ratios are those of Dehnen and Aly (2012), for three dimensions.
    let kernels = [
        ("Quartic", Kernel::QuarticSpline, 2.018932),
        ("Quintic", Kernel::QuinticSpline, 2.195775),
        ("C2", Kernel::WendlandC2, 1.936492),
        ("C4", Kernel::WendlandC4, 2.207940),
        ("C6", Kernel::WendlandC6, 2.449490),
    ];
    let named = kernels.into_iter().find(|(word, ..)| name.contains(word));
    named.map_or((Kernel::CubicSpline, 1.825742), |(_, kernel, support)| (kernel, support))
}

fn spread(particles: &[Particle], kernel: Kernel, is_mean: bool, options: &VolumeOptions) -> Result<Volume> {
    // Gas gathers, so it holds detail far below the mean distance between its particles.
    let suitable = (4.0 * (particles.len() as f64).cbrt()).clamp(128.0, 256.0) as u32;
    let voxels = options.voxels.unwrap_or(suitable).clamp(1, MAX_VOXELS);
    let raster = Raster::new(particles, kernel, voxels, options.region).ok_or_else(|| {
        Diagnostic::new("its particles, or the `region`, span no volume that can be divided into cells")
    })?;
    let advice = "lower `voxels`";
    if raster.visits() > MAX_VISITS {
        let message =
            format!("its kernels cover {} cells in all, and the limit is {MAX_VISITS:e}", number(raster.visits()));
        return Err(Diagnostic::new(message).help(advice));
    } else if raster.most_cells() * size_of::<f32>() as f64 > (MAX_GIB << 30) as f64 {
        return Err(Diagnostic::new(format!("its cells would take more than the limit of {MAX_GIB} GiB")).help(advice));
    }
    let (samples, greatest_magnitude) = if is_mean { raster.weighted_means() } else { raster.densities() };
    check_magnitude(greatest_magnitude)?;
    Ok(Volume { samples, object_from_cells: Some(raster.object_from_cells()), ..Volume::default() })
}
