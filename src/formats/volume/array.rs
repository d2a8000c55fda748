//! Gathers the samples of a dense array into leaves as they stream past, so that its empty parts are never held.

use std::io::Read;

use glam::{IVec3, Vec3Swizzles, ivec3};
use rayon::prelude::*;

use super::field::{Field, choose, component_index};
use super::file::unreadable;
use super::{LeafBudget, MAX_LEAVES, Result, Volume, shape_text};
use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;

const MAX_EDGE: u64 = 1 << 15;
const MAX_SAMPLES: u64 = MAX_LEAVES * LEAF_VOLUME as u64;
/// So many samples are read at a time.
pub const BATCH: usize = 1 << 19;
const SIDE: usize = LEAF_SIDE as usize;

/// How a file stores a number.
#[derive(Clone, Copy)]
pub struct Encoding {
    pub sample_type: SampleType,
    pub is_big_endian: bool,
    /// A value is `zero + scale * stored`.
    pub scale: f64,
    pub zero: f64,
    /// As it is stored.
    pub blank: Option<f64>,
}

pub struct Shape<'a> {
    /// In the file's order, the fastest first.
    pub axes: &'a [u64],
    /// Whether the fastest axis is Z, and not X.
    pub is_transposed: bool,
    /// The axis that is not one of space, where the file says. Otherwise it is the one after Z.
    pub fourth_axis: Option<usize>,
}

pub struct ArrayBuilder {
    /// In the file's order.
    size: IVec3,
    is_transposed: bool,
    selection: Selection,
    /// Of the file's samples, selected or not.
    seen: u64,
    total: u64,
    /// Where the next selected sample goes.
    next: IVec3,
    /// The leaves of the eight planes that are being filled.
    slab: Vec<Option<Box<[f32; LEAF_VOLUME]>>>,
    volume: Volume,
    budget: LeafBudget,
    has_values: bool,
    /// Of the finite values that came as doubles.
    greatest_magnitude: f64,
}

/// The samples at one place along a fourth axis: a run of them in each period.
struct Selection {
    start: u64,
    run: u64,
    period: u64,
}

impl Encoding {
    pub fn new(sample_type: SampleType, is_big_endian: bool) -> Self {
        Self { sample_type, is_big_endian, scale: 1.0, zero: 0.0, blank: None }
    }

    /// Saturates, so that an absurd header fails any comparison with a file's length.
    pub fn bytes_for(self, axes: &[u64]) -> u64 {
        axes.iter().fold(self.sample_type.bytes() as u64, |bytes, &length| bytes.saturating_mul(length))
    }

    /// Returns the greatest finite magnitude, wherever that could be beyond a float.
    fn decode(self, bytes: &[u8], samples: &mut [f32]) -> f64 {
        // Plain floats are decoded in less time than it takes to hand them to other threads.
        if (self.sample_type, self.scale, self.zero, self.blank) == (SampleType::Float32, 1.0, 0.0, None) {
            for (sample, &bytes) in samples.iter_mut().zip(bytes.as_chunks().0) {
                *sample = if self.is_big_endian { f32::from_be_bytes(bytes) } else { f32::from_le_bytes(bytes) };
            }
            return 0.0;
        }
        let value = |bytes| match self.sample_type.read(bytes, self.is_big_endian) {
            stored if Some(stored) == self.blank => f64::NAN,
            stored => self.zero + self.scale * stored,
        };
        let (width, task) = (self.sample_type.bytes(), BATCH / 8);
        let tasks = bytes.par_chunks(task * width).zip(samples.par_chunks_mut(task));
        tasks.map(|(bytes, samples)| narrow(bytes.chunks_exact(width).map(value), samples)).reduce(|| 0.0, f64::max)
    }
}

impl<'a> Shape<'a> {
    pub fn new(axes: &'a [u64]) -> Self {
        Self { axes, is_transposed: false, fourth_axis: None }
    }
}

impl ArrayBuilder {
    pub fn new(Shape { axes, is_transposed, fourth_axis }: Shape, component: Option<u64>) -> Result<Self> {
        choose(&[Field::array("array", axes)], None)?;
        let mut spatial: Vec<_> = (0..axes.len()).filter(|&axis| axes.len() == 3 || axes[axis] > 1).collect();
        let fourth = (spatial.len() == 4).then(|| {
            let named = spatial.iter().position(|&axis| Some(axis) == fourth_axis);
            spatial.remove(named.unwrap_or(if is_transposed { 0 } else { 3 }))
        });
        let total = axes.iter().fold(1u64, |total, &length| total.saturating_mul(length));
        let count = fourth.map_or(1, |axis| axes[axis]);
        if spatial.iter().any(|&axis| axes[axis] > MAX_EDGE) || total / count > MAX_SAMPLES || total == u64::MAX {
            return Err(Diagnostic::new(format!(
                "its header claims {} samples: the limits are {MAX_EDGE} along an axis, and a cube of 2048 in all",
                shape_text(axes)
            )));
        }
        let run = fourth.map_or(total, |axis| axes[..axis].iter().product());
        let start = component.map_or(Ok(0), |component| component_index(component, count))? * run;
        let size = IVec3::from_array(std::array::from_fn(|axis| axes[spatial[axis]] as i32));

        let mut volume = Volume::default();
        volume.samples.high = if is_transposed { size.zyx() } else { size };
        if count > 1 && component.is_none() {
            volume
                .warnings
                .push(format!("it has {count} cubes along a fourth axis; `component` chooses another than the first"));
        }
        Ok(Self {
            size,
            is_transposed,
            selection: Selection { start, run, period: run * count },
            seen: 0,
            total,
            next: IVec3::ZERO,
            slab: vec![None; (size.x as usize).div_ceil(SIDE) * (size.y as usize).div_ceil(SIDE)],
            volume,
            budget: LeafBudget::default(),
            has_values: false,
            greatest_magnitude: 0.0,
        })
    }

    /// Of the samples in the file.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Reads the whole array.
    pub fn read_all(mut self, reader: &mut dyn Read, encoding: Encoding) -> Result<Volume> {
        self.read(reader, encoding, self.total)?;
        self.finish()
    }

    /// Reads the next `count` samples.
    pub fn read(&mut self, reader: &mut dyn Read, encoding: Encoding, count: u64) -> Result<()> {
        let (width, batch) = (encoding.sample_type.bytes(), count.min(BATCH as u64) as usize);
        let (mut bytes, mut samples) = (vec![0; batch * width], vec![0.0; batch]);
        for first in (0..count).step_by(BATCH) {
            let batch = (count - first).min(BATCH as u64) as usize;
            let (bytes, samples) = (&mut bytes[..batch * width], &mut samples[..batch]);
            reader.read_exact(bytes).map_err(unreadable)?;
            self.greatest_magnitude = self.greatest_magnitude.max(encoding.decode(bytes, samples));
            self.push(samples)?;
        }
        Ok(())
    }

    /// Takes the next samples, in the file's order.
    pub fn push_doubles(&mut self, values: &[f64]) -> Result<()> {
        let mut samples = vec![0.0; values.len()];
        self.greatest_magnitude = self.greatest_magnitude.max(narrow(values.iter().copied(), &mut samples));
        self.push(&samples)
    }

    /// Takes the next samples, in the file's order.
    pub fn push(&mut self, mut samples: &[f32]) -> Result<()> {
        let Selection { start, run, period } = self.selection;
        while !samples.is_empty() && self.seen < self.total {
            let phase = (self.seen + period - start) % period;
            let wanted =
                if phase < run { (run - phase).min((self.size.x - self.next.x) as u64) } else { period - phase };
            let (taken, rest) = samples.split_at(wanted.min(samples.len() as u64) as usize);
            if phase < run {
                self.extend_row(taken)?;
            }
            self.seen += taken.len() as u64;
            samples = rest;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Volume> {
        if self.seen < self.total {
            return Err(Diagnostic::new(format!(
                "it is truncated: it has {} of its {} samples",
                self.seen, self.total
            )));
        }
        check_magnitude(self.greatest_magnitude)?;
        match self.has_values {
            true => Ok(self.volume),
            false => Err(Diagnostic::new("it is all blank: every sample is NaN, infinite or marked as missing")),
        }
    }

    fn leaves_across(&self) -> usize {
        (self.size.x as usize).div_ceil(SIDE)
    }

    fn extend_row(&mut self, mut samples: &[f32]) -> Result<()> {
        self.has_values = self.has_values || samples.iter().any(|sample| sample.is_finite());
        let first_leaf = self.next.y as usize / SIDE * self.leaves_across();
        let first_index = Leaf::index_of(self.next.with_x(0) % LEAF_SIDE);
        let mut x = self.next.x as usize;
        self.next.x += samples.len() as i32;
        while let Some(zeros) = samples.iter().position(|&sample| sample != 0.0) {
            x += zeros;
            let (piece, rest) = samples[zeros..].split_at((SIDE - x % SIDE).min(samples.len() - zeros));
            let leaf = self.slab[first_leaf + x / SIDE].get_or_insert_with(|| Box::new([0.0; LEAF_VOLUME]));
            for (held, &sample) in leaf[first_index + x % SIDE..].iter_mut().zip(piece) {
                *held = if sample.is_finite() { sample } else { f32::NAN };
            }
            (x, samples) = (x + piece.len(), rest);
        }
        if self.next.x == self.size.x {
            self.next = ivec3(0, self.next.y + 1, self.next.z);
        }
        if self.next.y == self.size.y {
            self.next = ivec3(0, 0, self.next.z + 1);
            if self.next.z % LEAF_SIDE == 0 || self.next.z == self.size.z {
                self.close_slab()?;
            }
        }
        Ok(())
    }

    fn close_slab(&mut self) -> Result<()> {
        let (across, z) = (self.leaves_across(), (self.next.z - 1) / LEAF_SIDE);
        for (number, samples) in self.slab.iter_mut().enumerate() {
            let Some(samples) = samples.take() else { continue };
            let key = ivec3((number % across) as i32, (number / across) as i32, z);
            let (key, leaf) = match self.is_transposed {
                true => (key.zyx(), Leaf::from_fn(|place| samples[Leaf::index_of(place.zyx())])),
                false => (key, Leaf::new(&samples)),
            };
            if let Some(leaf) = leaf {
                self.budget.weigh(&leaf)?;
                self.volume.samples.leaves.insert(key, leaf);
            }
        }
        Ok(())
    }
}

/// Returns the greatest finite magnitude.
fn narrow(values: impl Iterator<Item = f64>, samples: &mut [f32]) -> f64 {
    values.zip(samples).fold(0.0, |greatest, (value, sample)| {
        *sample = value as f32;
        if value.is_finite() { value.abs().max(greatest) } else { greatest }
    })
}

/// Values in CGS units can be beyond what a float holds, and would silently become blanks or zeros.
pub fn check_magnitude(greatest: f64) -> Result<()> {
    match greatest == 0.0 || (greatest as f32).is_normal() {
        true => Ok(()),
        false => Err(Diagnostic::new(format!("its values reach {greatest:.1e}, and the limits are 1e-38 and 3e38"))
            .help("store it in another unit, or store its logarithm")),
    }
}
