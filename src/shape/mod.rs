//! Shapes: the distance, bounds and mapping of each.
//!
//! A form is written twice. Its Rust file gives the distance, with which the CPU chooses bricks.
//! Its twin in `glsl/shape/` gives the distance and the mapping, with which the GPU fills them.
//! [`Kind`] and the list in `glsl/shape/program.glsl` join the two.

mod bounds;
mod bvh;
mod clearance;
mod combination;
mod cone;
mod cuboid;
mod data;
mod disc;
mod ellipsoid;
mod freeform;
mod level_set;
mod mesh;
mod quadric;
mod query;
mod relief;
mod rough;
mod sampled;
mod scatter;
mod sheet;
mod shell;
mod slender;
mod smoothness;
mod sphere;
mod spiral;
mod spline;
mod stroke;
mod terrain;
#[cfg(test)]
pub mod testing;
mod torus;
mod tube;

use std::any::Any;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3, Vec4};

pub use bounds::Bounds;
pub use bvh::Bvh;
pub use combination::{Combination, Operation};
pub use cone::Cone;
pub use cuboid::Cuboid;
pub use data::{Data, Values};
pub use disc::Disc;
pub use ellipsoid::Ellipsoid;
pub use freeform::Freeform;
pub use level_set::LevelSet;
pub use mesh::{Mesh, triangulate};
pub use quadric::Quadric;
pub use query::Placed;
pub use relief::{Relief, SIMPLEX_SCALE};
pub use rough::Rough;
pub use scatter::{Scatter, Spot, uniform};
pub use sheet::Sheet;
pub use shell::Shell;
pub use slender::Slender;
pub use sphere::Sphere;
pub use spiral::Spiral;
pub use stroke::Stroke;
pub use terrain::{Base, Heights, Impact, Rows, Seams, Terrain};
pub use torus::Torus;
pub use tube::Tube;

/// The instructions of a shape's program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Sphere,
    Cuboid,
    Ellipsoid,
    Shell,
    Torus,
    Disc,
    Cone,
    Sheet,
    Tube,
    Combination,
    Freeform,
    Sampled,
    Data,
}

impl Kind {
    /// In the order of their numbers, by their names in GLSL.
    pub const NAMES: [&str; 13] = [
        "SHAPE_SPHERE",
        "SHAPE_CUBOID",
        "SHAPE_ELLIPSOID",
        "SHAPE_SHELL",
        "SHAPE_TORUS",
        "SHAPE_DISC",
        "SHAPE_CONE",
        "SHAPE_SHEET",
        "SHAPE_TUBE",
        "SHAPE_COMBINATION",
        "SHAPE_FREEFORM",
        "SHAPE_SAMPLED",
        "SHAPE_DATA",
    ];
}

/// How to read a form's mapping coordinates, so that noise can be stretched, twisted and
/// scrolled along the form without touching its bricks. Z is always the axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// Along Z, from `-length / 2` to `length / 2`.
    Axial { length: f64 },
    /// Around a circle in the XY plane.
    Ring { radius: f64 },
    /// Around the axis, in a disc of this radius.
    Disc { radius: f64 },
    /// Outward through a spherical shell.
    Radial { radius: f64, thickness: f64 },
}

/// What the grid needs to know of a form, beside its distance.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub bounds: Bounds,
    /// No point is further than this from the centre of the bounds.
    pub radius: f64,
    /// Half the thickness of its thinnest part. Wider cells could miss that part altogether.
    pub feature: f64,
    /// The cell with which linear interpolation draws it to about 1%.
    pub cell: f64,
    pub flow: Flow,
    /// The most by which the distance overstates the true one, as a factor. 1 for an exact distance.
    pub overstatement: f64,
}

impl Outline {
    /// For a form with an exact distance, centred on the origin.
    fn exact(half_size: DVec3, feature: f64, cell: f64, flow: Flow) -> Self {
        let (bounds, radius) = (Bounds::around(DVec3::ZERO, half_size), half_size.length());
        Self { bounds, radius, feature, cell, flow, overstatement: 1.0 }
    }

    /// For a form that keeps out of its box's corners.
    fn within(self, radius: f64) -> Self {
        Self { radius, ..self }
    }
}

/// How a form's surface lies from a point.
#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    /// Negative inside. It is the true distance to first order.
    pub distance: f64,
    /// The way out of the form, along the shortest path to its surface.
    pub normal: DVec3,
    /// Smoothed over a mesh's facets.
    pub shading_normal: DVec3,
}

/// A kind of shape, in a frame of its own.
pub trait Form: Any + Debug + Send + Sync {
    fn outline(&self) -> Outline;

    /// Negative inside.
    fn distance(&self, point: DVec3) -> f64;

    /// Appends the instructions that evaluate the form at a point given in another frame.
    fn encode(&self, form_from_frame: DAffine3, program: &mut Program);

    /// About how many times as long as a sphere's its distance takes. Scripts are charged by it.
    fn effort(&self) -> u64 {
        1
    }

    /// The effort of [`Form::encode`], for a form that is sampled or has parts that are.
    fn encoding_effort(&self) -> u64 {
        self.identity().map_or(0, |_| sampled::effort(self.outline().bounds, self.effort()))
    }

    /// The distance, without the walls that close an open surface.
    fn level(&self, point: DVec3) -> f64 {
        self.distance(point)
    }

    fn nearest(&self, point: DVec3) -> Nearest {
        let (level, step) = (self.level(point), 1e-7 * point.length() + 1e-12);
        let gradient = DVec3::from(DVec3::AXES.map(|axis| self.level(point + axis * step) - level)) / step;
        let normal = gradient.normalize_or(DVec3::Y);
        Nearest { distance: level / gradient.length().max(1.0), normal, shading_normal: normal }
    }

    /// For a form whose program is dear to make, and so waits until a volume needs it.
    fn identity(&self) -> Option<Fingerprint> {
        None
    }
}

/// A shape as the GPU evaluates it: instructions for a small stack machine.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub words: Vec<Vec4>,
    /// A bit for each [`Kind`] in use.
    pub kinds: u32,
    pub stack_depth: u32,
    /// An upper bound on the loop turns of one evaluation.
    pub turns: u32,
    stack_height: u32,
}

impl Program {
    /// A header, the three rows of the transform, then the parameters.
    fn push(&mut self, kind: Kind, form_from_frame: DAffine3, parameters: &[Vec4], loop_turns: u32) {
        self.words.push(Vec4::new(kind as u32 as f32, (4 + parameters.len()) as f32, 0.0, 0.0));
        self.words.extend(rows(form_from_frame));
        self.words.extend(parameters);
        self.kinds |= 1 << kind as u32;
        self.turns += 1 + loop_turns;
        self.stack_height = if kind == Kind::Combination { self.stack_height - 1 } else { self.stack_height + 1 };
        self.stack_depth = self.stack_depth.max(self.stack_height);
    }
}

/// The rows of a transform, as `transform()` in GLSL takes them.
pub fn rows(transform: DAffine3) -> [Vec4; 3] {
    [0, 1, 2].map(|axis| transform.matrix3.row(axis).extend(transform.translation[axis]).as_vec4())
}

/// A form with a place in its object. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Shape {
    compiled: Arc<Compiled>,
    /// Rigid, so that distances mean the same on both sides. Only that of data, which has no distances, may stretch.
    object_from_form: DAffine3,
    form_from_object: DAffine3,
}

#[derive(Debug)]
struct Compiled {
    form: Box<dyn Form>,
    outline: Outline,
    effort: u64,
    program: OnceLock<Program>,
    fingerprint: Fingerprint,
}

/// Equal for equal forms, wherever they are placed. Such shapes share their bricks.
pub type Fingerprint = [u8; 32];

/// Of all that tells a form from others. Floats print with every bit that they have.
fn fingerprint_of(parameters: &impl Debug) -> Fingerprint {
    blake3::hash(format!("{parameters:?}").as_bytes()).into()
}

fn compile(form: &dyn Form) -> Program {
    let mut program = Program::default();
    form.encode(DAffine3::IDENTITY, &mut program);
    program
}

impl Shape {
    pub fn new(form: impl Form) -> Self {
        let (outline, program) = (form.outline(), OnceLock::new());
        let of_program = || blake3::hash(bytemuck::cast_slice(&program.get_or_init(|| compile(&form)).words)).into();
        let fingerprint = form.identity().unwrap_or_else(of_program);
        Self {
            compiled: Arc::new(Compiled { effort: form.effort(), form: Box::new(form), outline, program, fingerprint }),
            object_from_form: DAffine3::IDENTITY,
            form_from_object: DAffine3::IDENTITY,
        }
    }

    /// The same shape after a rigid motion.
    pub fn moved(self, motion: DAffine3) -> Self {
        let object_from_form = motion * self.object_from_form;
        Self { object_from_form, form_from_object: object_from_form.inverse(), ..self }
    }

    pub fn form(&self) -> &dyn Form {
        &*self.compiled.form
    }

    /// In the form's frame.
    pub fn outline(&self) -> &Outline {
        &self.compiled.outline
    }

    /// As [`Form::effort`].
    pub fn effort(&self) -> u64 {
        self.compiled.effort
    }

    /// Takes points in the form's frame.
    pub fn program(&self) -> &Program {
        self.compiled.program.get_or_init(|| compile(self.form()))
    }

    /// The form, if it is of this kind.
    pub fn downcast<F: Form>(&self) -> Option<&F> {
        (self.form() as &dyn Any).downcast_ref()
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.compiled.fingerprint
    }

    pub fn object_from_form(&self) -> DAffine3 {
        self.object_from_form
    }

    pub fn form_from_object(&self) -> DAffine3 {
        self.form_from_object
    }

    /// The distance to a point in the object's frame.
    pub fn distance(&self, point: DVec3) -> f64 {
        self.form().distance(self.form_from_object.transform_point3(point))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::testing::{any_point, any_shape, config};
    use super::*;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn nothing_lies_outside_the_bounds(shape in any_shape(), points in vec![any_point(3.0); 200]) {
            for point in points.into_iter().filter(|&point| shape.form().distance(point) < 0.0) {
                let outline = shape.outline();
                prop_assert!(outline.bounds.distance(point) == 0.0);
                prop_assert!(outline.bounds.centre().distance(point) <= outline.radius);
            }
        }

        /// Skipping empty space rests on this.
        #[test]
        fn a_step_of_the_safe_distance_never_lands_inside(
            shape in any_shape(),
            steps in vec![(any_point(3.0), any_point(1.0)); 200],
        ) {
            for (from, heading) in steps {
                let safe = shape.distance(from) / shape.outline().overstatement;
                if safe > 0.0 {
                    let landing = shape.distance(from + heading.normalize() * safe);
                    prop_assert!(landing > -0.02 * shape.outline().cell - 0.01 * safe, "{landing} after {safe}");
                }
            }
        }
    }

    #[test]
    fn a_moved_shape_keeps_its_fingerprint_and_a_changed_one_does_not() {
        let ball = |radius| Shape::new(Sphere { radius });
        let moved = ball(1.0).moved(DAffine3::from_translation(DVec3::X * 3.0));
        assert_eq!(moved.fingerprint(), ball(1.0).fingerprint());
        assert_ne!(moved.fingerprint(), ball(1.001).fingerprint());
        assert_eq!(moved.distance(DVec3::ZERO), 2.0);
    }
}
