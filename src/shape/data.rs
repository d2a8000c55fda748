//! A shape that carries values, which multiply the density of its gas.
//!
//! Within it, minus the value takes the place of the distance, and so the value that of a material's depth.

use std::sync::OnceLock;

use glam::{DAffine3, DVec2, DVec3, IVec3, Vec4};
use rayon::prelude::*;

use super::clearance::Clearance;
use super::smoothness::Smoothness;
use super::{Bounds, Fingerprint, Flow, Form, Kind, Outline, Program, Shape, fingerprint_of};
use crate::data::{LEAF_SIDE, Leaf, Samples, places_between};

/// The finest level that a program holds has no more samples than this, which take 32 MiB with their colours.
const MAX_PROGRAM_SAMPLES: f64 = (1 << 22) as f64;
/// However few its cells, a ray takes about this many steps along its longest side.
const LEAST_STEPS_ACROSS: f64 = 64.0;
const COLUMNS_ACROSS: f64 = 32.0;

/// What a data shape is made from.
pub struct Values {
    /// None is negative or NaN.
    pub densities: Samples,
    /// On the same cells, from 0 to 1: a second field, which takes the place of a material's `along`.
    pub colours: Option<Samples>,
    /// From the coordinates of [`Samples`]. It may stretch and shear.
    pub object_from_cells: DAffine3,
    /// Whether the outer samples hold out to the faces of their cells, and end there. Otherwise they fade to zero.
    pub fills_box: bool,
    /// Of all the above. Shapes with the same one share their bricks.
    pub identity: Fingerprint,
}

/// One level of detail. Its cells are cubes, since the shape's placement has whatever stretch they need.
pub struct Data {
    pub densities: Samples,
    /// Times the densities, so that empty cells tint no mean.
    pub colours: Option<Samples>,
    pub cell: f64,
    /// Where the samples' coordinates are zero.
    origin: DVec3,
    fills_box: bool,
    /// Of the finest level, along Z.
    length: f64,
    /// With cells twice as wide, and the same sum.
    coarser: Option<Shape>,
    identity: Fingerprint,
    /// Threads of a pool may ask for these two at once, so neither is worked out with that pool's help.
    clearance: OnceLock<Option<Clearance>>,
    smoothness: OnceLock<Smoothness>,
}

impl Data {
    pub fn shape(Values { densities, colours, object_from_cells, fills_box, identity }: Values) -> Shape {
        let colours = colours.map(|colours| {
            let weighted = |(&key, leaf): (&IVec3, &Leaf)| {
                let colours = colours.cube_from(key * LEAF_SIDE);
                Some((key, Leaf::new(&std::array::from_fn(|index| leaf.at(index) * colours[index]))?))
            };
            Samples { leaves: densities.leaves.par_iter().filter_map(weighted).collect(), ..densities }
        });
        let cell = object_from_cells.matrix3.determinant().abs().cbrt();
        let (origin, length) =
            (-cell * (densities.low + densities.high).as_dvec3() / 2.0, cell * f64::from(densities.size().z));
        let finest = Self {
            densities,
            colours,
            cell,
            origin,
            fills_box,
            length,
            coarser: None,
            identity,
            clearance: OnceLock::new(),
            smoothness: OnceLock::new(),
        };
        let cells_from_form = DAffine3::from_scale(DVec3::splat(cell.recip())) * DAffine3::from_translation(-origin);
        finest.with_coarser_levels().moved(object_from_cells * cells_from_form)
    }

    fn with_coarser_levels(self) -> Shape {
        let halved = || Self {
            densities: self.densities.halved(),
            colours: self.colours.as_ref().map(Samples::halved),
            cell: 2.0 * self.cell,
            // Its box may reach beyond the finest one, and then does not end where the gas does.
            fills_box: self.fills_box && (self.densities.low | self.densities.high) & 1 == IVec3::ZERO,
            coarser: None,
            identity: fingerprint_of(&self.identity),
            clearance: OnceLock::new(),
            smoothness: OnceLock::new(),
            ..self
        };
        let coarser = (self.densities.size().max_element() > 4).then(|| halved().with_coarser_levels());
        Shape::new(Self { coarser, ..self })
    }

    /// Of a sample's centre, in the form.
    pub fn centre_of(&self, sample: IVec3) -> DVec3 {
        self.origin + self.cell * (sample.as_dvec3() + 0.5)
    }

    /// Where there may be gas.
    pub fn bounds(&self) -> Bounds {
        self.varying_bounds().grown(self.held_margin())
    }

    /// Beyond this box, the value on its face holds.
    pub fn varying_bounds(&self) -> Bounds {
        let centres = Bounds { min: self.centre_of(self.densities.low), max: self.centre_of(self.densities.high - 1) };
        centres.grown(if self.fills_box { 0.0 } else { self.cell })
    }

    /// For how far it holds.
    pub fn held_margin(&self) -> f64 {
        if self.fills_box { self.cell / 2.0 } else { 0.0 }
    }

    /// With which the sums along rays are off by no more than this share.
    pub fn longest_step(&self, tolerable_error: f64) -> f64 {
        self.cell * self.smoothness.get_or_init(|| Smoothness::of(&self.densities)).longest_step(tolerable_error)
    }

    /// The level that the form's program holds.
    fn encoded_level(&self) -> &Self {
        let is_too_large = self.densities.size().as_dvec3().element_product() > MAX_PROGRAM_SAMPLES;
        self.coarser.as_ref().filter(|_| is_too_large).and_then(Shape::data).map_or(self, Self::encoded_level)
    }
}

impl Shape {
    pub fn data(&self) -> Option<&Data> {
        self.downcast()
    }

    /// The density summed along a ray through one of its brighter parts, in the object's units.
    pub fn typical_column(&self) -> f64 {
        let outline = self.outline();
        let Some(data) = self.coarsened_to(outline.bounds.size().max_element() / COLUMNS_ACROSS).data() else {
            return outline.bounds.size().min_element();
        };
        let (low, high) = (data.densities.low, data.densities.high);
        let along = |axis: usize| {
            let (way, mut ends) = (IVec3::AXES[axis], high);
            ends[axis] = low[axis] + 1;
            let step = data.cell * self.object_from_form().matrix3.col(axis).length();
            let sum = move |start: IVec3| {
                (0..high[axis] - low[axis]).map(|it| f64::from(data.densities.at(start + way * it))).sum::<f64>()
            };
            places_between(low, ends).map(move |start| step * sum(start))
        };
        // This mean is weighted by the columns themselves, so empty space does not count.
        let sums = (0..3).flat_map(along).fold(DVec2::ZERO, |sums, column| sums + DVec2::new(column * column, column));
        if sums.y > 0.0 { sums.x / sums.y } else { outline.bounds.size().min_element() }
    }

    /// The coarsest level of a data shape whose cells are no wider than this, or else its finest. It lies in the same
    /// form. Any other shape is left as it is.
    pub fn coarsened_to(&self, cell: f64) -> &Self {
        match self.data().filter(|data| 2.0 * data.cell <= cell).and_then(|data| data.coarser.as_ref()) {
            Some(coarser) => coarser.coarsened_to(cell),
            None => self,
        }
    }
}

impl std::fmt::Debug for Data {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Data {:?}", self.identity)
    }
}

impl Form for Data {
    fn outline(&self) -> Outline {
        let bounds = self.bounds();
        Outline {
            bounds,
            radius: bounds.size().length() / 2.0,
            feature: bounds.size().min_element() / 2.0,
            cell: self.cell.min(bounds.size().max_element() / LEAST_STEPS_ACROSS),
            flow: Flow::Axial { length: self.length },
            overstatement: 1.0,
        }
    }

    /// It is no more than the distance to any gas, and never negative.
    fn distance(&self, point: DVec3) -> f64 {
        let within = match self.clearance.get_or_init(|| Clearance::new(&self.densities)) {
            // A sample reaches half a cell beyond its own along each axis.
            Some(clearance) => self.cell * (clearance.at((point - self.origin) / self.cell) - 0.87),
            None => self.coarser.as_ref().map_or(0.0, |coarser| coarser.form().distance(point)),
        };
        self.bounds().distance(point).max(within).max(0.0)
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let level = self.encoded_level();
        let (low, size) = (level.densities.low, level.densities.size());
        let mut parameters = vec![
            level.centre_of(low).extend(level.cell).as_vec4(),
            size.as_vec3().extend(level.fills_box.into()),
            Vec4::X * f32::from(level.colours.is_some()),
        ];
        for samples in std::iter::once(&level.densities).chain(&level.colours) {
            let sample =
                |index: i32| samples.at(low + IVec3::new(index, index / size.x, index / (size.x * size.y)) % size);
            let words = (0..(size.element_product() + 3) / 4).into_par_iter();
            parameters.par_extend(words.map(|word| Vec4::from([0, 1, 2, 3].map(|lane| sample(4 * word + lane)))));
        }
        program.push(Kind::Data, form_from_frame, &parameters, 0);
    }

    fn identity(&self) -> Option<Fingerprint> {
        Some(self.identity)
    }
}
