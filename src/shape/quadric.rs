//! Polynomials of the second degree in space.

use glam::{DMat3, DVec3, Vec4, dvec3};

use super::Bounds;

/// `pᵀ · matrix · p + linear · p + constant`.
#[derive(Clone, Copy, Debug)]
pub struct Quadric {
    matrix: DMat3,
    linear: DVec3,
    constant: f64,
    /// The least and the greatest eigenvalue.
    pub curvatures: [f64; 2],
}

impl Quadric {
    /// From the coefficients of xx, yy, zz, xy, xz, yz, x, y, z and 1.
    pub fn new([xx, yy, zz, xy, xz, yz, x, y, z, constant]: [f64; 10]) -> Self {
        let matrix = DMat3::from_cols_array(&[2.0 * xx, xy, xz, xy, 2.0 * yy, yz, xz, yz, 2.0 * zz]) * 0.5;
        Self { matrix, linear: dvec3(x, y, z), constant, curvatures: extreme_eigenvalues(matrix) }
    }

    /// Positive within an ellipsoid about the origin.
    pub fn ellipsoid(radii: DVec3) -> Self {
        let [xx, yy, zz] = (-radii.recip().powf(2.0)).to_array();
        Self::new([xx, yy, zz, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
    }

    pub fn at(&self, point: DVec3) -> f64 {
        point.dot(self.matrix * point + self.linear) + self.constant
    }

    pub fn gradient(&self, point: DVec3) -> DVec3 {
        2.0 * (self.matrix * point) + self.linear
    }

    /// The same function, of offsets from a point.
    pub fn about(&self, origin: DVec3) -> Self {
        Self { linear: self.gradient(origin), constant: self.at(origin), ..*self }
    }

    /// Its greatest value, if it has one. Along a cylinder's axis it is level, and has.
    pub fn peak(&self) -> Option<f64> {
        let softening = -1e-9 * self.curvatures[0];
        let top = (self.matrix - DMat3::IDENTITY * softening).try_inverse()? * self.linear * -0.5;
        let is_level = self.gradient(top).length() <= 1e-4 * self.linear.length();
        (self.curvatures[1] < 0.5 * softening && is_level).then(|| self.at(top))
    }

    /// The box around where it is above a level, if that is finite.
    pub fn above(&self, level: f64) -> Option<Bounds> {
        let spread = -self.matrix.try_inverse().filter(|_| self.curvatures[1] < 1e-7 * self.curvatures[0])?;
        let centre = spread * self.linear / 2.0;
        let squares = dvec3(spread.x_axis.x, spread.y_axis.y, spread.z_axis.z) * (self.at(centre) - level);
        Some(if squares.x > 0.0 { Bounds::around(centre, squares.map(f64::sqrt)) } else { Bounds::EMPTY })
    }

    /// Half the thickness of the part where it is positive, if that has one.
    pub fn half_thickness(&self) -> Option<f64> {
        self.peak().filter(|&peak| peak > 0.0).map(|peak| (peak / -self.curvatures[0]).sqrt())
    }

    /// As `glsl/shape/freeform.glsl` reads it.
    pub fn encode(&self) -> [Vec4; 3] {
        let (DMat3 { x_axis, y_axis, z_axis }, [least, most]) = (self.matrix, self.curvatures);
        let (squares, products) = (dvec3(x_axis.x, y_axis.y, z_axis.z), dvec3(x_axis.y, y_axis.z, z_axis.x));
        [squares.extend(least), products.extend(most), self.linear.extend(self.constant)].map(|word| word.as_vec4())
    }
}

/// Of a symmetric matrix, by the trigonometric solution of its cubic (Smith, 1961).
fn extreme_eigenvalues(matrix: DMat3) -> [f64; 2] {
    let mean = (matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z) / 3.0;
    let traceless = matrix - DMat3::IDENTITY * mean;
    let spread = (traceless.to_cols_array().iter().map(|it| it * it).sum::<f64>() / 6.0).sqrt();
    if spread <= 1e-12 * mean.abs() {
        return [mean; 2];
    }
    let angle = ((traceless / spread).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0;
    [angle + std::f64::consts::TAU / 3.0, angle].map(|angle| mean + 2.0 * spread * angle.cos())
}
